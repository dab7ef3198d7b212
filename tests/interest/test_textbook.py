"""Problems that the textbooks set, each in one call."""

import math

import numpy as np
import pytest

import acttables as at


def shown(figure, decimals=6):
    return pytest.approx(figure, abs=0.51 * 10**-decimals)


def test_simple_interest_is_for_part_of_a_period_of_conversion():
    rate = at.Interest.nominal(0.06, 2)
    assert rate.accumulate(5.5, part_year="simple") == shown(1.384234)
    assert rate.discount(5.75, part_year="simple") == pytest.approx(1 / (1.03**11 * 1.015))
    both = at.Interest.nominal(0.06, [4, math.inf]).accumulate(0.3, part_year="simple")
    assert both == pytest.approx([1.015 * 1.003, math.exp(0.018)])


@pytest.mark.parametrize("m", [1, 4])
def test_payments_that_rise_by_a_fixed_sum(m):
    times, rate = np.arange(1, 10 * m + 1) / m, at.Interest(0.05)
    present = np.sum((200 + 50 * (np.ceil(times) - 1)) * 1.05**-times)
    assert 200 * m * rate.a_n(10, m=m, increase=0.25) == pytest.approx(present)
    assert 200 * m * rate.s_n(10, m=m, increase=0.25) == pytest.approx(present * 1.05**10)
    assert at.annuity_payment(0.05, 10, present=present, m=m, increase=50) == pytest.approx(200)
    assert rate.a_n(None, increase=2) == pytest.approx(20 + 2 * 400)


def test_the_time_to_triple():
    assert at.Interest(0.08).doubling_time(3) == shown(14.274915)
    with pytest.raises(at.ActTablesError, match="never"):
        at.Interest(0.08).doubling_time(0.5)


def test_interest_paid_monthly_and_reinvested():
    monthly = 1.12 ** (1 / 12) - 1
    expected = 100 + sum(100 * monthly * 1.08 ** (k / 12) for k in range(36))
    assert at.reinvested_value(0.12, [100], reinvest_i=0.08, until=3, m=12) == pytest.approx(
        expected
    )
    with pytest.raises(at.ActTablesError, match="m must be one number"):
        at.reinvested_value(0.12, [100], reinvest_i=0.08, until=3, m=[1, 12])


def test_flows_that_go_on_for_ever():
    assert at.irr([-100, 5], forever=True) == pytest.approx(0.05)
    assert at.irr([-100, 5], forever=True, growth="2%") == pytest.approx(0.07)
    flows, times = [-100, -20, 1, 4], [0, 0.7, 2, 2.5]
    i = at.irr(flows, times, forever=True, growth=0.01)
    later = np.arange(1, 20_000) / 2
    endless = [*flows, *(4 * 1.01**later)], [*times, *(2.5 + later)]
    assert at.npv(i, *endless) == pytest.approx(0, abs=1e-8)
    assert at.npv(0.1, flows, times, forever=True, growth=0.01) == pytest.approx(
        at.npv(0.1, *[part[:4000] for part in endless])
    )
    with pytest.raises(at.ActTablesError, match="no finite value"):
        at.npv(0.01, flows, forever=True, growth=0.02)


def test_capital_replaced_by_a_fund():
    bond = at.Bond(100, 0.05, 20, m=1)
    assert bond.price(0.06, fund_i=0.03) == shown(89.713596)
    assert bond.yield_rate(89.713596, fund_i=0.03) == shown(0.06)
    assert at.Bond(100, 0.05, 20).price(0.06, fund_i=0.06) == pytest.approx(
        at.Bond(100, 0.05, 20).price(0.06)
    )
    assert at.annuity_rate(1, 20, present=10, fund_i=0.03) == shown(0.0627843, 7)
    price = at.two_rate_annuity(0.07, 20, fund_i=0.03, m=4)
    assert at.annuity_rate(0.25, 20, present=price, fund_i=0.03, m=4) == pytest.approx(0.07)


def test_payments_at_a_rate_that_is_a_function_of_time(ilt):
    rate = at.Interest(0.05)
    assert rate.a_n(10, m=math.inf, vary=lambda t: t**2) == shown(232.246962)
    expected = [sum(math.sqrt(k / 2) / 2 * 1.05 ** (-k / 2) for k in range(n)) for n in (3, 8)]
    assert rate.a_n([1.5, 4], m=2, due=True, vary=math.sqrt) == pytest.approx(expected)
    with pytest.raises(at.ActTablesError, match="only in an annuity-certain"):
        ilt.act.a_x(65, vary=math.sqrt)


def test_the_capital_redemption_premium_as_a_column(tmp_path):
    table = at.interest_table(0.03, 10, premium=True)
    assert table["Pn"][10] == shown(0.0846898, 7)
    at.save(table, tmp_path / "table.xlsx")
    assert at.read(tmp_path / "table.xlsx").equals(table)


@pytest.mark.parametrize(
    ("start", "end", "day_count", "expected"),
    [
        ("2023-02-28", "2023-03-30", "30/360 US", 30 / 360),
        ("2023-02-28", "2024-02-29", "30/360 US", 1),
        ("2024-02-28", "2024-03-31", "30/360 US", 33 / 360),
        ("2012-01-01", "2012-07-30", "actual/actual", 211 / 366),
        ("2023-06-01", "2024-02-01", "actual/actual", 245 / 365),
        ("2023-06-01", "2024-03-01", "actual/actual", 274 / 366),
        ("2023-06-01", "2025-06-01", "actual/actual", 731 / (1096 / 3)),
        ("2003-11-01", "2004-05-01", "actual/actual ISDA", 61 / 365 + 121 / 366),
    ],
)
def test_day_counts(start, end, day_count, expected):
    assert at.year_fraction(start, end, day_count) == pytest.approx(expected)


def test_simple_interest_in_a_bond_s_last_period():
    terms = {"day_count": "30/360", "last_period": "simple"}
    bond, rate = (
        at.Bond.dated(100, 0.06, "2026-03-15", "2026-06-15", **terms),
        at.Interest.nominal(0.08, 2),
    )
    assert bond.price(rate, clean=True) == pytest.approx(103 / 1.02 - 1.5)
    assert bond.yield_rate(103 / 1.02) == pytest.approx(rate.i)
    row = bond.schedule(rate).loc[1]
    assert row["interest"] == pytest.approx(103 - 103 / 1.02)
    assert row["book_value"] + row["amortization"] == pytest.approx(103 / 1.02)
    longer = at.Bond(100, 0.06, 0.75, last_period="simple")
    assert longer.price(rate) == pytest.approx(3 / 1.04**0.5 + 103 / 1.04**1.5)


def test_complete_and_accumulated_life_annuities(ilt):
    assert ilt.act.a_x(65, m=12, complete=True) == shown(9.367095)
    apportionable = ilt.act.a_x(65, m=math.inf) * math.log(1.06) / (0.06 / 1.06)
    assert ilt.act.a_x(65, due=True, complete=True) == pytest.approx(apportionable)
    assert ilt.act.s_x(40, 10, due=True) == shown(14.341363)
    assert ilt.act.s_x(n=10)[40] == pytest.approx((ilt["Nx"][41] - ilt["Nx"][51]) / ilt["Dx"][50])
    assert at.load("standard-service").act.p_x(40, 10, cause="death") == shown(0.993942)
