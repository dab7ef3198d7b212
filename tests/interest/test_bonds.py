import numpy as np
import pytest
from hypothesis import given, strategies as st

import acttables as at

rates = st.sampled_from([-0.02, 0.0, 1e-9, 0.06, 0.5])


def same(expected):
    return pytest.approx(expected, rel=1e-12, abs=1e-12)


@given(rates, st.integers(1, 300), st.sampled_from([1, 2, 12]), st.sampled_from([0, 0.07]))
def test_the_price_is_the_sum_of_the_payments_and_gives_back_the_yield(i, tenths, m, coupon):
    n = tenths / 10
    bond = at.Bond(100, coupon, n, m=m, redemption=105, tax=0.3)
    dates = n - np.arange(-(-tenths * m // 10)) / m
    price = np.sum(70 * coupon / m * (1 + i) ** -dates) + 105 * (1 + i) ** -n
    accrued = 70 * coupon * (1 / m - dates[-1])
    assert [bond.price(i), bond.accrued()] == same([price, accrued])
    assert bond.price(i, clean=True) == same(price - accrued)
    assert bond.yield_rate(price - accrued, clean=True) == same(i)

    book = bond.schedule(i)
    assert list(book["book_value"]) == same(list(price - book["amortization"].cumsum()))
    assert book["book_value"].iloc[-1] == same(105)


def test_an_irredeemable():
    assert at.Bond(100, "4%", None, m=1, tax=0.25).price(0.05) == same(60)
    assert at.Bond(100, 0.04, [1, None], m=1).yield_rate(80) == same([0.3, 0.05])


def test_a_bond_between_dates_matches_the_spreadsheet_function():
    # Excel's documented example of PRICE gives 94.63436.
    bond = at.Bond.dated(100, 0.0575, "2008-02-15", "2017-11-15", day_count="30/360")
    assert round(bond.price(at.Interest.nominal(0.065, m=2), clean=True), 5) == 94.63436


@pytest.mark.parametrize(
    ("settlement", "maturity", "elapsed"),
    [
        ("2026-03-15", "2030-06-15", 90 / 182),
        ("2026-06-14", "2030-06-15", 181 / 182),
        ("2026-06-15", "2030-06-15", 0),
        ("2026-09-10", "2030-02-28", 10 / 181),
    ],
)
def test_the_coupon_accrues_by_actual_days(settlement, maturity, elapsed):
    assert at.Bond.dated(100, 0.06, settlement, maturity).accrued() == same(3 * elapsed)


def test_instalments_follow_makehams_formula():
    bond = at.Bond.serial({5: 400, 7.5: 100, 10: 500}, 0.04, redemption=1100, tax=0.2)
    K = 1.1 * (400 / 1.05**5 + 100 / 1.05**7.5 + 500 / 1.05**10)
    price = K + 0.04 * 0.8 / 1.1 / (2 * (1.05**0.5 - 1)) * (1100 - K)
    assert [bond.capital_value(0.05), bond.price(0.05)] == same([K, price])
    assert bond.yield_rate(price) == same(0.05)
    book = bond.schedule(0.05)
    assert book["amortization"].sum() == same(price - 1100)
    assert book["redeemed"].sum() == same(1100)


def test_a_cumulative_sinking_fund_costs_the_same_each_year():
    bond = at.Bond.cumulative(10_000, 0.055, 8, m=1, redemption=11_000)
    service = 11_000 * 0.05 / (1 - 1.05**-8)
    assert list(bond.drawings()["payment"]) == same([service] * 8)
    assert bond.price(0.07) == same(service * (1 - 1.07**-8) / 0.07)


def test_whole_bonds_are_drawn():
    # Exactly, 31.72, 33.31 and 34.97 bonds would be.
    drawings = at.Bond.cumulative(10_000, 0.05, 3, m=1, denomination=100).drawings()
    assert list(drawings["drawn"]) == [3200, 3300, 3500]
    assert list(drawings["interest"]) == same([500, 340, 175])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: at.Bond(100, 5, 10), "coupon=5"),
        (lambda: at.Bond(100, 0.05, 0), "n must be more than 0"),
        (lambda: at.Bond(100, 0.05, None, redemption=105), "no redemption"),
        (lambda: at.Bond(100, 0.05, None).price(0), "no finite price"),
        (lambda: at.Bond(100, 0.05, None).schedule(0.05), "never ends"),
        (lambda: at.Bond(100, 0.05, 10).yield_rate(0), "price must be more than 0"),
        (lambda: at.Bond.serial({1.3: 5, 2: 5}, 0.05), "between instalments"),
        (lambda: at.Bond.cumulative(1050, 0.05, 3, denomination=100), "whole bonds"),
        (lambda: at.Bond.dated(100, 0.05, "2030-01-01", "2026-01-01"), "before maturity"),
    ],
)
def test_a_bond_with_no_meaning_says_why(call, message):
    with pytest.raises(at.ActTablesError, match=message):
        call()
