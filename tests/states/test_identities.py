import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.integrate import quad

import acttables as at
from tests.states.models import BRISK, STATES, generator, kolmogorov, solved

ILT, SULT = at.load("ilt", i=0.06), at.load("sult", i=0.06)
CURVE = at.Curve.spot([0.01, 0.03, 0.035], [0.7, 3, 10])
SHORT = at.life_table(qx=[0.1, 0.2, 0.3, 0.5, 0.6, 1], first_age=60, i=0.06)
TABLES = [
    ILT,
    at.life_table(at.Makeham(0.001, 1e-4, 1.08), last_age=70, fractional="exact", i=0.06),
    *(SHORT.act.with_basis(fractional=name) for name in ("udd", "constant_force", "balducci")),
]
MODELS = [at.MultiState({("alive", "dead"): table}) for table in TABLES]
BRISK_MODEL = at.MultiState(BRISK, i=0.04)

AGES = st.sampled_from([60, 61.5, 63.25, 64.9]) | st.integers(6000, 6490).map(lambda k: k / 100)
TERMS, TIMES = st.sampled_from([None, 1, 3, 12]), st.sampled_from([1, 4, 12, math.inf])
RATES = st.sampled_from([0, 0.06, CURVE, at.Curve.segments(0.02, 0.04, 0.05)])
SOME = settings(max_examples=25)


def close(value):
    return pytest.approx(value, rel=1e-8, abs=1e-8)


@settings(max_examples=60)
@given(st.integers(0, 4), AGES, TERMS, TIMES, RATES, st.booleans(), st.sampled_from([0, 1.3, 2]))
def test_two_states_are_the_life_table(k, x, n, m, i, due, defer):
    model, act = MODELS[k], TABLES[k].act
    terms = {"m": m, "i": i, "defer": defer, "growth": 0.02 * due}
    assert model.p_x(x, defer) == close(act.p_x(x, defer))
    assert model.a_x(x, n, due=due, **terms) == close(act.a_x(x, n, due=due, **terms))
    assert model.A_x(x, n, **terms) == close(act.A_x(x, n, **terms))


@SOME
@given(AGES, TIMES, TIMES, RATES, st.sampled_from([0, 0.4, 3, 10]))
def test_a_policy_in_two_states_is_that_on_the_table(x, m, benefit_m, i, t):
    costs = at.Expenses(50, 5, 0.4, 0.03, 0.01, 0.001, 20, inflation=0.03)
    terms = {"m": m, "benefit_m": benefit_m, "i": i, "pay": 6, "expenses": costs, "amount": 1000}
    ours = MODELS[0].policy(x, 10, lumps={"dead": 1}, maturity={"alive": 1}, **terms)
    theirs = ILT.act.policy(x, 10, plan="endowment", **terms)
    assert (ours.premium, ours.reserve(t)) == close((theirs.premium, theirs.reserve(t)))


@SOME
@given(AGES, TERMS, TIMES, st.booleans())
def test_a_yearly_chain_of_two_states_is_the_table_under_udd(x, n, m, due):
    chain = at.MultiState.yearly(
        {age: [[1 - q, q], [0, 1]] for age, q in SHORT["qx"].items()}, ["a", "d"], i=0.06
    )
    assert chain.a_x(x, n, m=m, due=due) == close(SHORT.act.a_x(x, n, m=m, due=due))
    assert chain.A_x(x, n, m=m) == close(SHORT.act.A_x(x, n, m=m))


@SOME
@given(st.sampled_from(["constant_force", "udd_single"]), AGES, TIMES, st.integers(0, 9))
def test_absorbing_states_are_the_decrement_table(fractional, x, m, seed):
    rates = dict(
        zip(["death", "lapse"], np.random.default_rng(seed).uniform(0, 0.3, (2, 9)), strict=True)
    )
    exits = at.decrement_table(
        rates, first_age=60, given="independent", fractional=fractional, close=False, i=0.06
    )
    model = at.MultiState(
        {("in", cause): exits.act.single_decrement(cause, close=False) for cause in rates}
    )
    assert model.a_x(x, 4, m=m) == close(exits.act.a_x(x, 4, m=m))
    assert model.A_x(x, 4, into="lapse", m=m) == close(exits.act.A_x(x, 4, m=m, cause="lapse"))


@settings(max_examples=12)
@given(
    st.sampled_from([(ILT, SULT), (SHORT, ILT), (TABLES[3], SHORT)]),
    AGES,
    st.sampled_from([0, -0.6]),
    TIMES,
)
def test_four_states_are_two_lives(tables, x, gap, m):
    x = max(x, 60.6)
    model, lives, y = at.MultiState.bereavement(*tables, age_gap=gap), at.Lives(*tables), x + gap
    assert model.a_x(x, while_in="both", m=m) == close(lives.a_xy(x, y, m=m))
    assert model.a_x(x, while_in="second", m=m) == close(lives.reversionary(x, y, m=m))
    assert model.A_x(x, m=m) == close(lives.A_xy(x, y, m=m, status="last"))
    assert model.A_x(x, into="second", m=m) == close(lives.contingent(x, y, m=m))


@settings(max_examples=12)
@given(AGES, st.sampled_from([0, 1]), st.sampled_from([1, 12]))
def test_values_are_those_of_an_independent_solution(x, start, m):
    P, model, t = kolmogorov(BRISK, x, 5), BRISK_MODEL, np.arange(5 * m + 1) / m
    sick = solved(lambda t, _: [P(t)[start, 1] * 1.04**-t], [0], 5)(5)[0]
    falls = solved(lambda t, _: [P(t)[start, 0] * generator(BRISK, x + t)[0, 1]], [0], 5)(t)[0]
    assert model.p_x(x, t, start, "sick") == close([P(each)[start, 1] for each in t])
    assert model.a_x(x, 5, start, "sick", m=math.inf) == close(sick)
    assert model.A_x(x, 5, start, "sick", m=m) == close(np.diff(falls) @ 1.04 ** -t[1:])


@SOME
@given(AGES, st.floats(1.1, 9.9))
def test_reserves_satisfy_thieles_equation(x, t):
    lumps, h = {"dead": 500, ("healthy", "sick"): 30}, 1e-4
    policy = BRISK_MODEL.policy(x, 10, annuities={"sick": 100}, lumps=lumps)
    before, V, after = policy.reserve([[t - h], [t], [t + h]], state=STATES)
    Q, sums = generator(BRISK, x + t), np.array([[0, 30, 500], [0, 0, 500], [0, 0, 0]])
    slope = math.log(1.04) * V + [policy.premium, -100, 0] - (Q * sums).sum(axis=1) - Q @ V
    assert (after - before) / (2 * h) == pytest.approx(slope, abs=1e-4)


@pytest.mark.parametrize(("start", "since"), [(0, 0), (1, 0), (1, 0.1), (1, 2)])
def test_a_deferred_period_pays_only_stays_that_have_lasted(start, since):
    x, d, P = 50.3, 0.25, kolmogorov(BRISK, 50.3, 4)
    hazard = solved(lambda t, _: [-generator(BRISK, x + t)[1, 1]], [0], 4)

    def on_claim(t):
        if t < d - 1e-9:
            return start * (t + since > d - 1e-9) * math.exp(-hazard(t)[0])
        return P(t - d)[start, 1] * math.exp(hazard(t - d)[0] - hazard(t)[0])

    terms = {"deferred_period": d, "since": since, "i": CURVE}
    wanted = quad(lambda t: on_claim(t) * CURVE.discount(t), 0, 4, points=[0.15, d, 0.7, 3])[0]
    assert BRISK_MODEL.a_x(x, 4, start, "sick", math.inf, **terms) == close(wanted)
    wanted = sum(on_claim(k / 12) * CURVE.discount(k / 12) / 12 for k in range(48))
    assert BRISK_MODEL.a_x(x, 4, start, "sick", 12, True, **terms) == close(wanted)


def test_a_force_that_jumps_within_a_year():
    model = at.MultiState({("a", "b"): lambda x: 0.1 if x < 62.37 else 0.9})
    assert model.p_x(60, 5) == close(math.exp(-0.237 - 0.9 * 2.63))


def test_a_shock_and_a_bereavement_by_hand():
    shock = at.MultiState.common_shock(0.02, 0.03, 0.01, i=at.Interest(delta=0.04))
    assert shock.a_x(60, m=math.inf) == close(1 / 0.07 + 1 / 0.08 - 1 / 0.1)
    assert shock.A_x(60, out_of="both", m=math.inf) == close(0.1)
    for terms in ({"factor": (1, 2)}, {"widowed": (0.5, 0.06)}):
        pair = at.MultiState.bereavement(0.02, 0.03, i=at.Interest(delta=0.04), **terms)
        assert pair.a_x(60, while_in="second", m=math.inf) == close(0.02 / 0.09 / 0.1)


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_at_least_k_of_four_lives_against_a_count_of_the_living(k):
    tables, ages, t = [ILT, SULT, ILT, SHORT], [50, 70.5, 81, 61], np.arange(401) / 4
    living = np.eye(5, 1) + 0 * t
    for table, x in zip(tables, ages, strict=True):
        p = table.act.p_x(x, t)
        living = living * (1 - p) + np.roll(living, 1, axis=0) * p
    lasts, lives = living[k:].sum(axis=0), at.Lives(*tables)
    assert lives.survival(ages, t, at_least=k) == close(lasts)
    assert lives.annuity(ages, at_least=k, m=4, due=True) == close(lasts @ 1.06**-t / 4)
    assert lives.insurance(ages, at_least=k, m=4) == close(-np.diff(lasts) @ 1.06 ** -t[1:])
    A, a = (each(ages, at_least=k, m=math.inf) for each in (lives.insurance, lives.annuity))
    assert A + math.log(1.06) * a == close(1)


def test_a_column_of_rates_against_a_row_of_ages():
    i = np.array([[0.01], [0.05]])
    assert MODELS[0].a_x([50, 60.5], i=i) == close(ILT.act.a_x([50, 60.5], i=i))
