"""Loans in cents equal exact rational arithmetic."""

from fractions import Fraction
from math import floor

import pytest
from hypothesis import given, settings, strategies as st

import acttables as at


def half_up(cents):
    return floor(cents + Fraction(1, 2))


def loan(balance, j, count):
    level, rows = half_up(balance * j / (1 - (1 + j) ** -count)), []
    while balance:
        interest = half_up(balance * j)
        paid = balance + interest if len(rows) == count - 1 else min(level, balance + interest)
        balance += interest - paid
        rows.append([paid, interest, paid - interest, balance])
    return rows


def cents(frame):
    return (100 * frame).round().astype(int).to_numpy().tolist()


def test_known_cents():
    monthly = at.Interest.nominal(0.04, 12)
    assert at.amortize(1501.50, monthly, 1, m=12, decimals=2)["interest"][1] == 5.01
    assert at.sinking_fund(1501.50, monthly, 1, m=12, decimals=2)["interest"][1] == 5.01
    mortgage = at.amortize(100_000, at.Interest.nominal(0.1, 12), 30, m=12, decimals=2)
    assert mortgage["payment"][360] == 881.54


def test_half_a_cent_at_other_conversions():
    """135,000 (1.01003337037... - 1) is 1,354.505, and 12 cents at 1/24 earn half a cent."""
    quarterly = at.amortize(135_000, at.Interest.nominal(0.04, 12), 1, m=4, decimals=2)
    assert quarterly["interest"][1] == 1354.51
    assert at.amortize(240.12, at.Interest(d=0.04), 2, decimals=2)["interest"][1] == 10.01


@settings(max_examples=120)
@given(
    st.integers(1, 160),
    st.one_of(st.integers(10_000, 10**10), st.integers(1, 400).map(lambda k: k * 150_150)),
    st.sampled_from([(1, 1), (2, 2), (4, 4), (12, 12), (12, 4), (52, 52)]),
    st.integers(1, 30),
)
def test_round_rates(eighths, principal, times, years):
    (converted, m), rate = times, Fraction(eighths, 800)
    j, i = (
        (1 + rate / converted) ** (converted // m) - 1,
        at.Interest.nominal(float(rate), converted),
    )
    years = min(years, 400 // m)
    found = at.amortize(principal / 100, i, years, m=m, decimals=2)
    assert cents(found) == loan(principal, j, years * m)

    deposit, fund = half_up(principal * j / ((1 + j) ** (years * m) - 1)), [0]
    for _ in range(years * m - 1):
        fund.append(fund[-1] + half_up(fund[-1] * j) + deposit)
    found = at.sinking_fund(principal / 100, i, years, m=m, decimals=2)
    assert cents(found["fund"]) == [*fund[1:], principal]
    assert found["interest"][1] == pytest.approx(half_up(principal * j) / 100, abs=1e-9)
