"""An index that says when flows fall is used, and one that may is warned of."""

import pandas as pd
import pytest

import acttables as at

HALF_YEAR = 1.1 ** (365 / 182) - 1


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        (["2020-01-01", "2020-07-01"], HALF_YEAR),
        (["2020-01", "2020-07"], HALF_YEAR),
        (pd.PeriodIndex(["2020Q1", "2020Q3"], freq="Q"), HALF_YEAR),
        (pd.to_timedelta([0, 182], unit="D"), HALF_YEAR),
        (pd.PeriodIndex(["2020", "2021"], freq="Y"), 0.1),
        (pd.Index([0, 5], name="Year"), 1.1**0.2 - 1),
        (pd.Index([2020, 2022], name="year"), 1.1**0.5 - 1),
        (pd.Index([0, 6], name="month"), 0.21),
        (["buy", "sell"], 0.1),
        ([2020, 2021], 0.1),
    ],
)
def test_an_index_gives_the_times(index, expected):
    flows = pd.Series([-100, 110], index=index)
    assert at.irr(flows) == pytest.approx(expected)
    assert at.irr(flows.to_frame()).item() == pytest.approx(expected)
    assert at.npv(expected, flows) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("index", [[0, 5], ["01/01/2020", "01/07/2020"]])
def test_an_index_that_may_be_times_is_warned_of(index):
    with pytest.warns(at.ActTablesWarning, match="taken at times 0, 1, 2"):
        assert at.irr(pd.Series([-100, 150], index=index)) == pytest.approx(0.5)


@pytest.mark.parametrize("i", [0.05, at.Curve.spot([0.02, 0.05])])
@pytest.mark.parametrize("terms", [{}, {"m": 12}, {"m": 4, "due": True}])
def test_a_loan_s_payments_are_worth_the_loan(i, terms):
    assert at.npv(i, at.amortize(1000, i, 3, **terms)["payment"]) == pytest.approx(1000)


def test_a_bond_s_schedule_is_worth_its_price():
    bond = at.Bond(100, 0.06, 3.3)
    schedule = bond.schedule(0.05)
    assert at.npv(0.05, schedule[["coupon", "redeemed"]]).sum() == pytest.approx(bond.price(0.05))


def test_a_policy_s_years_do_not_say_when_in_them(ilt):
    with pytest.warns(at.ActTablesWarning, match="numbers each year"):
        at.npv(0.06, ilt.act.schedule(40, 5, plan="term")["premium"])


def test_series_in_different_orders_are_not_paired():
    first, second = pd.Series({"a": 0.01, "b": 0.02}), pd.Series({"b": 2, "a": 1})
    for call in (at.irr, at.Curve.spot):
        with pytest.raises(at.ActTablesError, match="different indexes"):
            call(first, second)


def test_other_labels(ilt):
    months = pd.Series([0.01, 0.02], pd.Index([6, 24], name="Term (months)"))
    assert at.Curve.spot(months).spot_rate(2) == pytest.approx(0.02)
    with pytest.warns(at.ActTablesWarning, match="vary is taken one after another"):
        ilt.act.A_x(40, vary=pd.Series({3: 30, 1: 10, 2: 20}))
    fund = pd.Series([100, 110, 176], pd.to_datetime(["2020-01-01", "2021-01-01", "2022-01-01"]))
    with pytest.warns(at.ActTablesWarning, match="spans 2"):
        at.time_weighted(fund, [50])
    assert at.time_weighted(fund, [50], years=2) == pytest.approx(0.1)


@pytest.mark.parametrize(
    "call",
    [
        lambda n: at.amortize(1000, 0.05, n, m=12),
        lambda n: at.sinking_fund(1000, 0.05, n, m=12),
        lambda n: at.loan_balance(1000, 0.05, 1, n, m=12),
        lambda n: at.annuity_payment(0.05, n, present=1000, m=12),
    ],
)
def test_a_term_that_looks_like_months_is_warned_of(call):
    call(30)
    with pytest.warns(at.ActTablesWarning, match="n=360 is in years.*pass n=30"):
        call(360)
