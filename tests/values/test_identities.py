import math

import numpy as np
import pytest
from hypothesis import given, strategies as st

import acttables as at
from tests.draws import ASSUMPTIONS, RATES

rates = st.sampled_from(RATES) | st.floats(0.001, 0.2)
frequencies = st.sampled_from([1, 2, 4, 12, math.inf])
ages = st.integers(0, 400).map(lambda hundredths: hundredths / 100)
whole_ages = st.integers(0, 4)
terms = st.integers(1, 12)


@st.composite
def tables(draw, fractional=ASSUMPTIONS):
    q = draw(st.lists(st.just(0.0) | st.floats(1e-4, 0.7), min_size=8, max_size=15))
    return at.life_table(qx=[*q, 1], i=draw(rates), fractional=draw(st.sampled_from(fractional)))


def same(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-12)


def nominal(i, m):
    """i(m), and with -m, d(m)."""
    return math.log1p(i) if math.isinf(m) else m * math.expm1(math.log1p(i) / m)


@given(tables(), ages, st.none() | terms, frequencies)
def test_an_insurance_and_the_discount_on_its_annuity_make_one(t, x, n, m):
    A = t.act.A_x(x, n, endowment=n is not None, m=m)
    assert A + nominal(t.act.basis["i"], -m) * t.act.a_x(x, n, due=True, m=m) == same(1)


@given(tables(), ages, frequencies)
def test_without_interest_a_whole_life_insurance_is_one(t, x, m):
    assert t.act.A_x(x, m=m, i=0) == same(1)


@given(tables(), ages)
def test_the_annuity_recursion(t, x):
    later = t.act.p_x(x) * t.act.a_x(x + 1, due=True) / (1 + t.act.basis["i"])
    assert t.act.a_x(x, due=True) == same(1 + later)


@given(tables(), ages, terms, frequencies, st.sampled_from(["a_x", "A_x"]))
def test_temporary_plus_deferred_is_whole_life(t, x, n, m, name):
    value = getattr(t.act, name)
    assert value(x, n, m=m) + value(x, defer=n, m=m) == same(value(x, m=m))


@given(tables(), ages, terms, frequencies, st.sampled_from(["a_x", "A_x"]))
def test_increasing_plus_decreasing_is_level(t, x, n, m, name):
    value = getattr(t.act, name)
    both = value(x, n, m=m, vary="increasing") + value(x, n, m=m, vary="decreasing")
    assert both == same((n + 1) * value(x, n, m=m))


@given(tables(["udd"]), whole_ages, frequencies, st.floats(0.01, 0.2))
def test_under_udd_mthly_values_follow_from_yearly_ones(t, x, m, i):
    i_m, d_m = nominal(i, m), nominal(i, -m)
    alpha, beta = i * i / (1 + i) / (i_m * d_m), (i - i_m) / (i_m * d_m)
    assert t.act.A_x(x, m=m, i=i) == same(i / i_m * t.act.A_x(x, i=i))
    assert t.act.a_x(x, due=True, m=m, i=i) == same(alpha * t.act.a_x(x, due=True, i=i) - beta)


@given(tables(), ages, st.floats(0.01, 0.2))
def test_annuities_rise_from_arrears_through_continuous_to_advance(t, x, i):
    arrears = t.act.a_x(x, m=[1, 2, 12, math.inf], i=i)
    advance = t.act.a_x(x, m=[12, 2, 1], due=True, i=i)
    assert (np.diff([*arrears, *advance]) > 0).all()


@given(tables(), whole_ages, st.integers(0, 3), st.none() | st.floats(0, 0.3))
def test_the_retrospective_reserve_is_premiums_less_claims_accumulated(t, x, k, charged):
    P = t.act.premium(x) if charged is None else charged
    fund = (P * t.act.a_x(x, k, due=True) - t.act.A_x(x, k)) / t.act.E_x(x, k)
    assert t.act.reserve(x, k, method="retrospective", premium=charged) == same(fund)
    if charged is None:
        assert t.act.reserve(x, k) == same(fund)


@given(tables(), ages, st.integers(0, 3))
def test_the_reserve_by_annuities_and_by_recursion(t, x, k):
    V, later = t.act.reserve(x, [k, k + 1])
    assert same(1 - t.act.a_x(x + k, due=True) / t.act.a_x(x, due=True)) == V
    fund = (V + t.act.premium(x)) * (1 + t.act.basis["i"])
    assert fund == same(t.act.q_x(x + k) + t.act.p_x(x + k) * later)


@given(tables(), whole_ages, st.integers(1, 4), st.sampled_from([1, 12]))
def test_preliminary_term_is_the_reserve_of_a_policy_issued_a_year_later(t, x, k, m):
    policy = {"plan": "endowment", "m": m}
    expected = t.act.reserve(x + 1, k - 1, 5, **policy)
    assert t.act.reserve(x, k, 6, method="fpt", **policy) == same(expected)


@given(tables(), whole_ages, st.integers(0, 4))
def test_zillmer_is_the_net_reserve_less_what_is_unrecovered(t, x, k):
    costs = at.Expenses(initial_per_amount=0.035)
    net = t.act.reserve(x, k, 6, plan="endowment")
    zillmer = t.act.reserve(x, k, 6, plan="endowment", expenses=costs, method="zillmer")
    assert zillmer == same(net - 0.035 * (1 - net))


@given(tables(), ages, st.floats(0.01, 0.2), frequencies)
def test_the_variance_of_the_loss_follows_from_two_moments(t, x, i, m):
    A, second = t.act.A_x(x, m=m, i=i), t.act.A_x(x, m=m, i=i, moment=2)
    assert t.act.loss(x, m=m, benefit_m=m, i=i).var == same((second - A * A) / (1 - A) ** 2)


@given(tables(), ages, st.floats(0.01, 0.99))
def test_a_quantile_inverts_the_cdf_of_a_continuous_loss(t, x, share):
    loss = t.act.loss(x, m=math.inf, benefit_m=math.inf, i=0.05, fractional="udd")
    assert loss.cdf(loss.quantile(share)) == pytest.approx(share, abs=1e-8)
