import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import acttables as at

rates = st.sampled_from([-0.02, 0.0, 1e-9, 0.06, 0.5])
frequencies = st.sampled_from([1, 4, 12])


def same(expected):
    return pytest.approx(expected, rel=1e-12, abs=1e-9)


def test_a_loan_by_hand():
    expected = [
        [367.21, 50, 317.21, 682.79],
        [367.21, 34.14, 333.07, 349.72],
        [367.21, 17.49, 349.72, 0],
    ]
    assert at.amortize(1000, 0.05, 3, decimals=2).to_numpy().tolist() == expected


def test_half_a_cent_rounds_up():
    loan = at.amortize(1001, at.Interest.nominal(0.06, m=12), 1, m=12, decimals=2)
    assert loan.loc[1, "interest"] == 5.01


@given(rates, st.integers(1, 30), frequencies, st.booleans())
def test_each_balance_is_the_value_of_the_payments_to_come(i, n, m, due):
    loan = at.amortize(1000, i, n, m=m, due=due)
    payment = 1000 / sum((1 + i) ** -((k + (not due)) / m) for k in range(n * m))
    assert list(loan["payment"]) == same([payment] * (n * m))
    left = [payment * sum((1 + i) ** -(j / m) for j in range(1, n * m - k + 1)) for k in loan.index]
    assert list(loan["balance"]) == same(left)
    assert list(loan["interest"] + loan["principal"]) == same(list(loan["payment"]))

    t = (loan.index.to_numpy() - due + 0.5) / m
    later = list(loan["balance"] * (1 + i) ** (0.5 / m))[:-1]
    for method in ("prospective", "retrospective"):
        balances = at.loan_balance(1000, i, t[:-1], n, m=m, due=due, method=method)
        assert list(balances) == pytest.approx(later, rel=1e-8)


@given(st.integers(10_000, 10**9), rates, st.integers(1, 30), frequencies)
def test_in_cents_the_last_payment_clears_the_loan_exactly(lent, i, n, m):
    loan = at.amortize(lent / 100, i, n, m=m, decimals=2)
    assert loan.equals(loan.round(2))
    cents = (loan * 100).round().astype(int)
    assert cents["principal"].sum() == lent
    assert (cents["payment"] == cents["interest"] + cents["principal"]).all()
    assert loan["balance"].iloc[-1] == 0
    fund = at.sinking_fund(lent / 100, i, n, m=m, fund_i=0.03, decimals=2)
    assert (fund[["deposit", "fund_interest"]] * 100).round().sum().sum() == lent


def test_given_payments():
    assert list(at.amortize(100, 0.1, payment=50)["payment"]) == same([50, 50, 17.6])
    assert list(at.amortize(100, 0.1, 2, payment=10)["payment"]) == same([10, 110])
    assert list(at.amortize(100, 0.1, payment=[0, 21])["balance"]) == same([110, 100])
    assert len(at.amortize(100, 0.05, payment=100 / at.Interest(0.05).a_n(10))) == 10


def test_an_extra_payment_shortens_the_term_or_lowers_the_payments():
    assert list(at.amortize(100, 0, 4, extra={1: 30})["payment"]) == same([55, 25, 20])
    assert list(at.amortize(100, 0, 4, extra=[30], recast=True)["payment"]) == same(
        [55, 15, 15, 15]
    )
    assert list(at.amortize(100, 0, 4, extra=25)["payment"]) == same([50, 50])


def test_a_loan_on_a_curve():
    loan = at.amortize(130, at.Curve.forward([0.25, 0.6]), 2)
    np.testing.assert_allclose(loan, [[100, 32.5, 67.5, 62.5], [100, 37.5, 62.5, 0]])


def test_several_loans_are_stacked():
    loans = at.amortize(pd.Series({"a": 100, "b": 60}), 0, [2, 3])
    assert loans["payment"].groupby("loan").agg(list).to_dict() == {"a": [50] * 2, "b": [20] * 3}


def test_a_sinking_fund_at_the_loans_rate_is_amortisation():
    fund, loan = at.sinking_fund(1000, 0.07, 5, m=4), at.amortize(1000, 0.07, 5, m=4)
    pd.testing.assert_frame_equal(fund[["payment", "balance"]], loan[["payment", "balance"]])


@pytest.mark.parametrize("i", [0, 0.04])
@pytest.mark.parametrize("m", [1, 12])
def test_a_capital_redemption_policy_is_its_premiums_accumulated(i, m):
    policy = at.CapitalRedemption(i, 20, amount=1000, pay=15, m=m)
    dates = np.arange(15 * m) / m
    P = 1000 * m / np.sum((1 + i) ** (20 - dates))
    assert [policy.premium, policy.single_premium] == same([P, 1000 / (1 + i) ** 20])
    for t in (0, 3, 7.3, 18, 20):
        fund = P / m * np.sum((1 + i) ** (t - dates[dates < t]))
        assert [policy.reserve(t), policy.paid_up(t)] == same([fund, fund * (1 + i) ** (20 - t)])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: at.amortize(1000, 0.05, payment=50), "never repay"),
        (lambda: at.amortize(1000, 0.05, payment=10), "never repay"),
        (lambda: at.amortize(1000, 0.05), "give the term"),
        (lambda: at.amortize(1000, 5, 10), "0.05"),
        (lambda: at.amortize(-1, 0.05, 10), "principal must be more than 0"),
        (lambda: at.amortize(1000, 0.05, 2.5), "whole number of periods"),
        (lambda: at.amortize(1000, 0.05, 2, m=math.inf), "cannot be continuous"),
        (lambda: at.amortize(1000, 0.05, 5, extra={6: 1}), "numbered from 1 to 5"),
        (lambda: at.amortize(1000, 0.05, 5, payment=[1, 2]), "2 payments, but"),
        (lambda: at.amortize(1000, 0.05, 5, recast=True), "needs extra"),
        (lambda: at.loan_balance(1000, 0.05, 6, 5), "after the loan's term"),
        (lambda: at.sinking_fund(1000, 0.05, 5, fund_i=4), "fund_i=4"),
        (lambda: at.CapitalRedemption(0.05, 5, pay=6), "beyond the term"),
        (lambda: at.CapitalRedemption(0.05, 5).reserve(6), "matured"),
    ],
)
def test_a_loan_with_no_meaning_says_why(call, message):
    with pytest.raises(at.ActTablesError, match=message):
        call()
