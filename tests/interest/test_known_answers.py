"""Textbook problems, with answers worked at high precision, and the printed tables."""

import math

import pytest

import acttables as at
from acttables import Interest
from tests.shared import matching_cells, printed

MONTHLY = Interest.nominal(0.0599, m=12)


def digits(expected):
    return pytest.approx(expected, rel=1e-10)


def test_accumulation():
    assert 1000 * Interest.nominal(0.05, m=4).accumulate(3) == digits(1160.75451772)
    assert 1000 * Interest(delta=0.05).accumulate(3) == digits(1161.83424273)
    assert Interest(0.06).accumulate(5.5, part_year="simple") == digits(1.37837234493)
    assert Interest(0.06).discount(5.5, part_year="simple") == digits(1 / 1.37837234493)


def test_break_even_and_doubling():
    assert Interest.nominal(0.08, m=4).break_even(0.08) == digits(0.25)
    assert Interest(0.1).break_even(0.105) == digits(2)
    assert Interest(0.08).doubling_time() == digits(9.006468342)
    approximate = math.log(2) / math.sqrt(0.08 * 0.08 / 1.08)
    assert Interest(0.08).doubling_time(method="approximate") == digits(approximate)


def test_simple_interest_between_dates():
    dates = {"start": "2026-04-01", "end": "2026-05-18"}
    assert at.simple_interest(43_729.29, 0.05, **dates) == digits(281.544743836)
    assert at.commercial_discount(3600, 0.05, **dates, day_count="actual/360") == digits(23.5)


@pytest.mark.parametrize(
    ("start", "end", "bond", "european"),
    [
        ("2026-04-01", "2026-05-18", 47, 47),
        ("2026-01-31", "2026-03-31", 60, 60),
        ("2026-01-15", "2026-03-31", 76, 75),
        ("1969-12-31", "1972-02-29", 779, 779),
    ],
)
def test_thirty_day_months(start, end, bond, european):
    assert at.year_fraction(start, end, ["30/360", "30E/360"]) * 360 == digits([bond, european])


def test_monthly_payments():
    six = Interest.nominal(0.06, m=12)
    assert at.annuity_payment(six, 5, present=100_000, m=12) == digits(1933.28015294)
    assert at.amortize(18_731, MONTHLY, 5, m=12)["payment"].tolist() == digits([362.035615083] * 60)
    assert at.loan_balance(18_731, MONTHLY, 3, m=12, payment=355, due=True) == digits(8376.40919634)
    r = Interest(0.06125)
    assert [r.i_m(12), r.a_n(30, m=12)] == digits([0.0595949521156, 13.9598776801])
    assert at.annuity_payment(r, 30, present=123_789, m=12) == digits(738.957047934)


def test_varying_annuities():
    assert 100 * Interest(0.1).a_n(25, vary="decreasing") == digits(15922.9599818)
    r = Interest(0.09)
    assert 99 * r.a_n(50) + r.a_n(50, vary="increasing") == digits(1210.49335632)
    amounts = [100 * 1.05 ** min(k, 9) * 0.95 ** max(k - 9, 0) for k in range(20)]
    assert Interest(0.07).a_n(20, due=True, vary=amounts) == digits(1384.64543774)


def test_solving_for_the_rate():
    assert at.annuity_rate(200, None, increase=50, present=46_530) == digits(0.0350002453296)
    assert Interest(at.annuity_rate(400, 10, m=4, present=10_000)).i_m(12) == digits(0.10013744446)
    assert at.annuity_rate(1, 1, m=12, due=True, present=10) == digits(0.511621150401)
    assert Interest.nominal(0.189, m=12).d_m(12) == digits(0.186069406842)


def test_a_rate_of_zero():
    assert at.annuity_term(0, 10, present=100) == 10
    assert Interest(0).a_n(10) == 10
    assert at.annuity_rate(10, 10, present=100) == 0
    assert at.irr([-100, 30, 70]) == 0


def test_reinvestment():
    value = at.reinvested_value(0.12, [1] * 10, reinvest_i=0.08, until=10)
    assert 10_000 / value == digits(541.470371176)
    assert at.reinvested_yield([-100, 60, 60], reinvest_i=0.02) == digits(1.212**0.5 - 1)


def test_a_loan_refinanced_after_an_extra_payment():
    loan = at.amortize(300 * Interest(0.08).a_n(25), 0.08, 25, extra={10: 1000})
    left = loan.loc[10, "balance"]
    assert at.annuity_payment(0.08, 10, present=left) == digits(233.654931015)


def test_sinking_funds():
    assert at.sinking_fund(10_000, 0.05, 15)["deposit"].tolist() == digits([463.422876092] * 15)
    assert at.annuity_payment(0.05, 15, accumulated=10_000) == digits(463.422876092)
    assert at.sinking_fund(10_000, 0.09, 10, fund_i=0.08)["payment"].sum() == digits(15902.9488697)
    assert at.two_rate_annuity(0.09, 10, fund_i=0.08) == digits(10_000 / 1590.29488697)


def test_the_returns_on_a_fund():
    flows, times = [1000, -200, -500], [4 / 12, 6 / 12, 8 / 12]
    assert at.dollar_weighted(1000, 1560, flows, times) == digits(0.185714285714)
    assert at.dollar_weighted(100, 231, [100], [1], end=2, method="compound") == digits(0.1)
    dates = {"start": "2025-01-01", "end": "2026-01-01"}
    assert at.dollar_weighted(100, 218, [100], ["2025-03-15"], **dates) == digits(0.1)
    assert at.time_weighted([100, 110, 176], [50], years=[1, 2]) == digits([0.21, 0.1])


def test_the_mthly_factor_and_its_bounds():
    factors = Interest(0.06).mthly_factor(12, method=["closer", "exact", "usual"])
    assert factors == digits([1.02706639969, 1.02721069517, 1.0275])


def test_the_choice_of_root():
    flows = [-50, -100, 600, 300, -100]
    assert at.yields(flows) == digits([-0.768895470681, 1.85441782846])
    with pytest.warns(at.ActTablesWarning, match="-0.768895470681"):
        assert at.irr(flows) == digits(1.85441782846)
    assert at.irr([-440_000, *[263_175] * 7, 263_175 + 25_500]) == digits(0.583877911025)
    assert at.irr([-10_000, *[327.24625] * 16]) == digits(-0.0676541134497)


@pytest.mark.parametrize("percent", [5, 6])
def test_every_cell_of_the_printed_interest_functions(percent):
    table = printed(f"interest_functions_{percent}pct")
    ours = at.interest_constants(percent / 100, m=table["m"].astype(float))
    computed = {name: ours[name.replace("a_m", "a")] for name in table.columns[1:]}
    assert matching_cells(table, computed) == table.size - len(table)


def test_every_cell_of_the_printed_compound_interest_table():
    table = printed("compound_interest_6pct")
    ours = at.interest_table(0.06, table["n"].astype(int))
    names = dict(zip(table.columns[1:], ["un", "sn", "inv_sn", "vn", "an", "inv_an"], strict=True))
    assert matching_cells(table, {a: ours[b] for a, b in names.items()}) == 6 * len(table)


def test_a_table_for_many_rates_holds_each_rates_table():
    table = at.interest_table([0, "25%"], n=2)
    assert list(table.columns) == ["un", "vn", "sn", "an", "inv_sn", "inv_an"]
    assert list(table.loc[(0.0, 2)]) == digits([1, 1, 2, 2, 0.5, 0.5])
    assert list(table.loc[0.25].loc[2]) == digits([1.5625, 0.64, 2.25, 1.44, 1 / 2.25, 1 / 1.44])
