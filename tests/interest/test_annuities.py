"""Rates and annuities-certain against sums in 40-figure arithmetic."""

import math
from itertools import pairwise

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import acttables as at
from acttables import Interest
from tests import reference
from tests.draws import Draw

mp.mp.dps = 40
RATES = [-0.5, -0.01, -1e-9, 0.0, 1e-15, 1e-9, 1e-5, 0.03, 0.2, 0.9]


def exactly(expected):
    return pytest.approx(float(expected), rel=1e-12, abs=0)


@pytest.mark.parametrize("i", [rate for rate in RATES if rate])
@pytest.mark.parametrize("m", [0.5, 2, 12, math.inf])
def test_each_form_of_a_rate(i, m):
    with mp.workdps(80):
        u = 1 + mp.mpf(i)
        delta, d = mp.log(u), 1 - 1 / u
        i_m, d_m = (delta if m == math.inf else k * mp.expm1(delta / k) for k in (m, -m))
        alpha, beta = i * d / (i_m * d_m), (i - i_m) / (i_m * d_m)
    r = Interest(i)
    assert [r.d, r.delta, r.i_m(m), r.d_m(m)] == [exactly(x) for x in (d, delta, i_m, d_m)]
    assert [r.alpha(m), r.beta(m), r.v] == [exactly(x) for x in (alpha, beta, 1 / u)]
    again = [
        Interest(d=r.d),
        Interest(delta=r.delta),
        Interest.nominal(r.i_m(m), m),
        Interest.nominal_discount(r.d_m(m), m),
    ]
    assert [other.i for other in again] == [exactly(i)] * 4


def test_the_limits_at_a_rate_of_zero():
    r = Interest(v=1)
    assert [r.i_m(12), r.alpha(12), r.beta(12), r.mthly_factor(12)] == [0, 1, exactly(11 / 24), 1]


def direct(i, n, m, due, vary, steps, growth, defer):
    benefit, u = reference.Benefit(n, 0, m, vary, steps), 1 + mp.mpf(i)
    if m < math.inf:
        return mp.fsum(
            float(benefit.rate(np.float64((k + 0.5) / m)))
            * (1 + mp.mpf(growth)) ** (k // m)
            * u ** -(defer + mp.mpf(k + (not due)) / m)
            / m
            for k in range(round(n * m))
        )
    cuts = np.unique(benefit.dates(n))
    total = 0
    for a, b in pairwise(cuts):
        middle = (a + b) / 2
        level = float(benefit.rate(middle))
        slope = (steps == math.inf) * (1 if vary == "increasing" else -1)
        part = mp.quad(
            lambda t, c=(level, slope, middle): (c[0] + c[1] * (t - c[2])) * u**-t,
            [a, b],
            method="gauss-legendre",
        )
        total += part * (1 + mp.mpf(growth)) ** math.floor(middle)
    return total * u**-defer


@pytest.mark.parametrize("seed", range(120))
def test_an_annuity_certain_is_the_sum_of_its_payments(seed):
    draw = Draw(seed)
    i = draw.choice(RATES)
    terms = {"vary": None, "steps": 1} | draw.benefit(annuity=True)
    terms.pop("certain", None)
    terms |= {"n": terms["n"] or 30, "growth": draw.choice([0, i, i + 1e-10, terms["growth"]])}
    expected = direct(i, **terms)
    assert Interest(i).a_n(**terms) == exactly(expected)
    assert Interest(i).s_n(**terms) == exactly(
        expected * (1 + mp.mpf(i)) ** (terms["n"] + terms["defer"])
    )


def test_perpetuities():
    r = Interest(0.05)
    assert r.a_n(None) == exactly(20)
    assert r.a_n(math.inf, due=True, defer=1) == exactly(20)
    assert r.a_n(None, growth=0.03) == exactly(50)
    assert r.a_n(None, vary="increasing") == exactly(420)
    assert r.a_n(None, m=math.inf, vary="increasing", steps=math.inf) == exactly(
        math.log(1.05) ** -2
    )
    assert Interest(-0.01).a_n(None, growth=-0.03) == exactly(50)


def test_payments_every_few_years():
    r, v = Interest(0.05), 1.05**-3
    assert r.a_n(9, every=3) == exactly(v + v**2 + v**3)
    assert r.a_n(9, m=1 / 3, due=True) == exactly(3 * (1 + v + v**2))
    assert r.a_n(9, every=3, vary="decreasing") == exactly(3 * v + 2 * v**2 + v**3)
    assert r.s_n(every=3, vary=[4, 7]) == exactly(4 / v + 7)
    assert at.annuity_payment(r, 9, m=1 / 3, present=v + v**2 + v**3) == exactly(1)


def test_a_fractional_term_keeps_the_formula():
    assert Interest(0.05).a_n(10.5) == exactly((1 - 1.05**-10.5) / 0.05)


positive_rates = st.floats(0.001, 0.9)
frequencies = st.integers(2, 365)


@given(positive_rates, frequencies)
def test_rates_and_annuities_are_in_order(i, m):
    r = Interest(i)
    rates = [r.d, r.d_m(m), r.d_m(m + 1), r.delta, r.i_m(m + 1), r.i_m(m), r.i]
    annuities = [*r.a_n(10, m=[1, m, m + 1, math.inf]), *r.a_n(10, m=[m + 1, m, 1], due=True)]
    assert (np.diff([rates, annuities]) > 0).all()
    assert r.delta**2 <= r.approximate_delta**2 == exactly(r.i * r.d)


@given(
    positive_rates | st.floats(-0.5, -0.001), st.booleans(), st.sampled_from([None, "increasing"])
)
def test_the_approximations_bound_the_exact_value(i, due, vary):
    table = at.mthly_bounds(i, 12, due=due, vary=vary)
    assert (table["closer"] <= table["exact"] * (1 + 1e-14)).all()
    assert (table["exact"] <= table["usual"] * (1 + 1e-14)).all()
    rate = -i / (1 + i) if due else i
    assert table.loc[12, "usual"] == exactly(table.loc[1, "exact"] * (1 + rate * 11 / 24))
    assert table.loc[12, "closer"] == exactly(table.loc[1, "exact"] * (1 + rate) ** (11 / 24))


@given(
    st.sampled_from([-0.05, 0.0, 1e-6, 0.04, 0.15]),
    st.integers(2, 40),
    st.sampled_from([1, 12, math.inf]),
    st.booleans(),
    st.sampled_from([0, 0.02]),
    st.sampled_from([0, 3]),
    st.sampled_from(["present", "accumulated"]),
)
def test_solving_recovers_the_term_and_the_rate(i, n, m, due, growth, increase, target):
    terms = {"m": m, "due": due, "growth": growth}
    value = Interest(i).a_n if target == "present" else Interest(i).s_n
    yearly = (50 - increase) * value(n, **terms) + increase * value(n, vary="increasing", **terms)
    terms |= {target: yearly * (1 if m == math.inf else m), "increase": increase}
    assert at.annuity_term(i, 50, **terms) == pytest.approx(n, rel=1e-11)
    assert at.annuity_rate(50, n, **terms) == pytest.approx(i, rel=1e-11, abs=1e-14)


def test_a_series_of_rates_keeps_its_index():
    r = Interest(pd.Series([0.25, np.nan], index=["a", "b"]))
    for values, first in [(r.v, 0.8), (r.a_n(2), 1.44), (r.i_m(1), 0.25)]:
        pd.testing.assert_series_equal(values, pd.Series([first, np.nan], index=["a", "b"]))


@pytest.mark.parametrize(
    ("solve", "expected"),
    [
        (lambda: Interest([0.05, 0.0]).a_n(None), 20),
        (lambda: at.annuity_term(0.25, [125, 25], present=100), 1),
        (lambda: at.annuity_rate(10, 2, due=True, present=[18, 9]), 0.25),
        (lambda: Interest([1.0, -0.01]).doubling_time(), 1),
        (lambda: at.irr([[-100, 110], [100, 110]]), 0.1),
        (lambda: at.Bond(100, 0.05, None, m=1).price([0.04, 0]), 125),
    ],
)
def test_an_element_with_no_answer_is_nan_with_one_warning(solve, expected):
    with pytest.warns(at.ActTablesWarning, match="no answer for 1 of 2") as caught:
        assert list(solve()) == pytest.approx([expected, np.nan], nan_ok=True)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Interest(-1), "above -1"),
        (lambda: Interest(d=1), "below 1"),
        (lambda: Interest(v=0), "more than 0"),
        (lambda: Interest(0.05, d=0.04), "just one"),
        (lambda: Interest.nominal(-2, m=2), "100% or more"),
        (lambda: Interest(0.05).i_m(0), "m must be more than 0"),
        (lambda: Interest(0).a_n(None), "no finite value"),
        (lambda: Interest(0.05).a_n(None, growth=0.05), "no finite value"),
        (lambda: Interest(0.05).s_n(None), "no accumulated value"),
        (lambda: Interest(0.05).a_n(-1), "n must be 0 or more"),
        (lambda: Interest(0.05).a_n(6, m=2, every=3), "not both"),
        (lambda: Interest(0.05).a_n(2.5, m=2, method="usual"), "n must be whole"),
        (lambda: Interest(0.05).accumulate(None), "t is needed"),
        (lambda: Interest(0.05).break_even(0.04), "never cross"),
        (lambda: at.annuity_term(0.05, 50, present=1000), "never repay"),
        (lambda: at.annuity_term(0.05, 50), "just one of present and accumulated"),
        (lambda: at.annuity_rate(10, 1, due=True, present=10), "no one rate"),
        (lambda: at.annuity_rate(10, 9, increase=-5, present=10), "several rates"),
        (lambda: at.annuity_payment(0.05, 0, present=10), "no payment"),
        (lambda: at.interest_table(6), "0.06"),
        (lambda: at.simple_interest(1, 0.05, start="01/04/2026", end="2026-05-01"), "01/04/2026"),
        (lambda: at.simple_interest(1, 0.05, start="2026-06-01", end="2026-05-01"), "0 or more"),
        (lambda: at.commercial_discount(1, 0.25, 4), "whole amount"),
    ],
)
def test_a_scalar_with_no_answer_says_why(call, message):
    with pytest.raises(at.ActTablesError, match=message):
        call()


def test_growth_that_looks_like_a_percentage_is_doubted():
    with pytest.warns(at.ActTablesWarning, match="write 3% as 0.03"):
        Interest(0.05).a_n(10, growth=3)
