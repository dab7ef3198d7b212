"""Rules of thumb, yields by hand, and the rarer kinds of loan."""

import math

import numpy as np
import pytest

import acttables as at


def a(n, i):
    return sum((1 + i) ** -k for k in range(1, n + 1))


def test_the_rules_of_70_and_72():
    found = at.Interest(0.06).doubling_time(method=["rule of 70", "rule_of_72", "exact"])
    assert found == pytest.approx([70 / 6, 12, math.log(2) / math.log(1.06)])
    assert at.Interest(0.06).doubling_time(4, method="rule_of_72") == pytest.approx(24)


@pytest.mark.parametrize("i", [-0.02, 0.001, 0.06, 0.5])
def test_the_frequency_of_a_nominal_rate(i):
    m = np.array([0.5, 1, 2, 12, 365])
    assert at.Interest(i).frequency_of(m * np.expm1(np.log1p(i) / m)) == pytest.approx(m, rel=1e-6)
    assert at.Interest(i).frequency_of(math.log1p(i)) == math.inf
    with pytest.raises(at.ActTablesError, match="however often"):
        at.Interest(i).frequency_of(math.log1p(i) - 0.01)


def test_an_annuitys_yield_by_hand():
    def rate(**how):
        return at.annuity_rate(1, 20, present=13, **how)

    assert rate(method="expansion") == pytest.approx(2 * 7 / (13 * 21))
    step = 0.045 * (a(20, 0.045) - 13) / (a(20, 0.045) - 20 * 1.045**-21)
    assert rate(method="expansion", near="4.5%") == pytest.approx(0.045 + step, rel=1e-9)
    share = (a(20, 0.04) - 13) / (a(20, 0.04) - a(20, 0.05))
    assert rate(method="interpolation", near=(0.04, 0.05)) == pytest.approx(0.04 + 0.01 * share)


def test_a_bonds_yield_by_hand_is_by_the_half_year():
    def price(j):
        return 4 * a(20, j) + 100 * (1 + j) ** -20

    def half(**how):
        return (1 + at.Bond(100, 0.08, 10).yield_rate(90, **how)) ** 0.5 - 1

    assert half(method="expansion") == pytest.approx((0.04 + 0.1 / 20) / (1 - 21 / 40 * 0.1))
    share = (price(0.045) - 90) / (price(0.045) - price(0.05))
    between = half(method="interpolation", near=[1.045**2 - 1, 1.05**2 - 1])
    assert between == pytest.approx(0.045 + 0.005 * share)
    assert half(method="expansion", near=1.0475**2 - 1) == pytest.approx(half(), abs=2e-6)


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ({"near": 0.05}, "near= goes with"),
        ({"method": "interpolation", "near": 0.05}, "two rates"),
        ({"method": "expansion", "due": True}, "expand about a rate"),
    ],
)
def test_a_hand_method_says_what_it_needs(how, words):
    with pytest.raises(at.ActTablesError, match=words):
        at.annuity_rate(1, 20, present=13, **how)


def test_a_fund_that_buys_below_par_is_done_sooner():
    """Where s_18 at the yield is s_20 at 4%, the level sum buys in the loan in 18 years."""
    j = at.annuity_rate(1, 18, accumulated=a(20, 0.04) * 1.04**20)
    loan = at.Bond.cumulative(100, 0.04, 20, m=1, purchases=True)
    outstanding, service = 100.0, 100 / a(20, 0.04)
    for year in range(1, 19):
        market = 0.04 * a(18 - year, j) + (1 + j) ** (year - 18)
        outstanding -= (service - 0.04 * outstanding) / market
    assert outstanding == pytest.approx(0, abs=1e-9)
    assert loan.price(j) == pytest.approx(4 * a(18, j) + 100 * (1 + j) ** -18)
    assert loan.capital_value(j) == pytest.approx(100 * (1 + j) ** -18)
    assert loan.yield_rate(loan.price(j)) == pytest.approx(j)
    assert loan.price(0.03) == pytest.approx(service * a(20, 0.03))  # above par it draws
    with pytest.raises(at.ActTablesError, match="market's prices"):
        loan.drawings()


def test_an_interest_only_loan(tmp_path):
    loan = at.amortize(1000, 0.05, 3, interest_only=True)
    assert loan["payment"].tolist() == pytest.approx([50, 50, 1050])
    later = at.amortize(1000, 0.05, 5, interest_only=2, decimals=2)
    assert later["payment"].tolist() == [50, 50, 367.21, 367.21, 367.21]
    at.save(later, tmp_path / "loan.xlsx")
    assert at.read(tmp_path / "loan.xlsx")["payment"].tolist() == later["payment"].tolist()
    with pytest.raises(at.ActTablesError, match="longer than the term"):
        at.amortize(1000, 0.05, 3, interest_only=4)


@pytest.mark.parametrize(("g", "h"), [(0.03, 0.01), (0.02, 0.02), (0.04, 0)])
def test_income_and_outgo_that_grow_apart_for_ever(g, h):
    i = at.irr([0, 0, 30], outgo=[200, 9, 10], forever=True, growth=g, outgo_growth=h)
    worth = -200 - 9 / (1 + i) + (30 / (i - g) - 10 / (i - h)) / (1 + i)
    assert worth == pytest.approx(0, abs=1e-8)


def test_outgo_for_a_term_is_taken_off():
    assert at.irr([0, 120], outgo=[100, 10]) == pytest.approx(0.1)


def test_interpolation_beyond_its_two_rates_is_warned_of():
    with pytest.warns(at.ActTablesWarning, match="not between 4% and 5%"):
        at.annuity_rate(1, 20, present=5, method="interpolation", near=(0.04, 0.05))
    at_an_end = at.annuity_rate(
        1, 20, present=a(20, 0.05), method="interpolation", near=(0.04, 0.05)
    )
    assert at_an_end == pytest.approx(0.05)


@pytest.mark.parametrize(
    "terms",
    [{"interest_only": [1, 2]}, {"interest_only": -1}, {"interest_only": 5, "payment": 300}],
)
def test_a_fault_in_interest_only_is_named(terms):
    with pytest.raises(at.ActTablesError, match="interest_only"):
        at.amortize(1000, 0.05, 5, **terms)


def test_a_loan_shows_that_it_may_be_bought():
    assert "purchases=True" in repr(at.Bond.cumulative(100, 0.04, 20, purchases=True))
