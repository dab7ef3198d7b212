"""Seeded random contracts, against the payment-by-payment reference."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import acttables as at
from tests import reference
from tests.draws import ASSUMPTIONS, RATES, Draw

SEEDS = range(150)


def close_to(expected, scale=0.0):
    return pytest.approx(expected, rel=1e-9, abs=2e-12 + 1e-10 * scale)


def drawn(seed):
    draw = Draw(seed)
    q, fractional, i = draw.rates(), draw.choice(ASSUMPTIONS), draw.choice(RATES)
    table = at.life_table(qx=q, first_age=50, i=i, fractional=fractional)
    x = 50 + draw.time(len(q) - 1)
    return draw, table, x, reference.Lifetime(q, x, fractional, 50), i


def with_expenses(terms):
    return terms | ({"expenses": at.Expenses(**terms["expenses"])} if "expenses" in terms else {})


@pytest.mark.parametrize("seed", SEEDS)
def test_an_annuity_is_the_mean_of_its_payments(seed):
    draw, table, x, life, i = drawn(seed)
    terms = draw.benefit(annuity=True)
    mean = reference.a_x(life, i, **terms)
    assert table.act.a_x(x, **terms) == close_to(mean)

    square = reference.expected(life, i, reference.Annuity(**terms), moment=2)
    distribution = table.act.annuity_distribution(x, **terms)
    assert distribution.mean == close_to(mean)
    assert distribution.var == close_to(square - mean**2, scale=square)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_insurance_is_the_mean_of_its_claim(seed):
    draw, table, x, life, i = drawn(seed)
    terms = draw.benefit(annuity=False)
    assert table.act.A_x(x, **terms) == close_to(reference.A_x(life, i, **terms))


@pytest.mark.parametrize("seed", SEEDS)
def test_premium_reserve_loss_and_schedule_follow_from_the_loss_on_each_death(seed):
    draw, table, x, life, i = drawn(seed)
    terms = draw.policy()
    policy, given = reference.Policy(life, i, **terms), with_expenses(terms)
    income = policy.mean(0.0) - policy.mean(1.0)
    if 1e-9 < income < 1e-4:
        # A refund leaves next to nothing of each premium, so the premium has few good digits.
        assert table.act.premium(x, **given) == pytest.approx(policy.premium(), rel=1e-5)
        return
    if income < 1e-9:
        with pytest.raises(at.ActTablesError, match="no premium can fund"):
            table.act.premium(x, **given)
        return
    P = table.act.premium(x, **given)
    assert table.act.premium(x, **given) == close_to(policy.premium())

    scale = terms["amount"] + P
    t = draw.time(min(policy.end, life.end - 1))
    for charged in (None, 0.9 * P):
        mean = policy.mean(P if charged is None else charged, t)
        assert table.act.reserve(x, t, premium=charged, **given) == close_to(mean, scale)
    loss = table.act.loss(x, t=t, **given)
    assert loss.mean == close_to(policy.mean(P, t), scale)
    assert loss.var == close_to(policy.variance(P, t), scale**2)

    years = table.act.schedule(x, **given)
    fund = years.eval("opening_reserve + premium - expenses - survival_benefit + interest")
    assert list(fund - years["cost_of_insurance"]) == close_to(list(years["reserve"]), scale)
    opening = [policy.mean(P, float(k)) for k in range(len(years))]
    assert list(years["opening_reserve"]) == close_to(opening, scale)


@pytest.mark.parametrize("seed", range(40))
def test_an_array_gives_what_its_elements_give_one_by_one(seed):
    draw, table, _, _, _ = drawn(seed)
    is_annuity = seed % 2 == 0
    terms = draw.benefit(annuity=is_annuity)
    value = table.act.a_x if is_annuity else table.act.A_x
    cases = {
        "x": [50 + draw.time(len(table) - 1) for _ in range(12)],
        "defer": [draw.time(3) for _ in range(12)],
        "i": [draw.choice(RATES) for _ in range(12)],
        "growth": [draw.choice([0, 0.02]) for _ in range(12)],
        "fractional": [draw.choice(ASSUMPTIONS) for _ in range(12)],
    }
    if terms.get("vary") in (None, "increasing", "decreasing"):
        cases["n"] = [draw.randint(4, 15) for _ in range(12)]
    singly = [value(**terms | {name: cases[name][k] for name in cases}) for k in range(12)]
    assert list(value(**terms | cases)) == close_to(singly)


@pytest.mark.parametrize("fractional", ASSUMPTIONS)
@pytest.mark.parametrize("i", RATES)
def test_the_whole_illustrative_table_agrees_at_a_fractional_age(ilt, fractional, i):
    life = reference.Lifetime(ilt["qx"].to_numpy(), 37.3, fractional)
    for m in (1, 12, math.inf):
        given = {"m": m, "i": i, "fractional": fractional}
        assert ilt.act.a_x(37.3, **given) == close_to(reference.a_x(life, i, m=m))
        assert ilt.act.A_x(37.3, **given) == close_to(reference.A_x(life, i, m=m))


@pytest.mark.parametrize("q", [0.99, 0.999999, 1 - 1e-12])
def test_a_rate_close_to_one_keeps_its_digits_under_balducci(q):
    table = at.life_table(qx=[q, 1], i=0.06, fractional="balducci")
    # With s = e^u - (1 - q), the steep start of the year is spread out.
    low = math.log(1 - q)
    integral, _ = quad(lambda u: 1.06 ** -((math.exp(u) - (1 - q)) / q), low, 0, epsrel=1e-12)
    assert table.act.a_x(0, m=math.inf) == pytest.approx(integral * (1 - q) / q, rel=1e-9, abs=0)


LAWS = [
    (at.Gompertz(0.0003, 1.07), lambda x: 0.0003 * 1.07**x),
    (at.Makeham(0.00022, 2.7e-6, 1.124), lambda x: 0.00022 + 2.7e-6 * 1.124**x),
    (at.Weibull(2e-7, 3), lambda x: 2e-7 * x**3),
    (at.ConstantForce(0.3), lambda x: 0.3 + 0 * x),
]


@pytest.mark.parametrize(("law", "force"), LAWS, ids=lambda law: type(law).__name__)
@pytest.mark.parametrize("m", [1, 4, math.inf])
def test_exact_values_follow_the_law_between_birthdays(law, force, m):
    table = at.life_table(law, i=0.04, fractional="exact")
    life = reference.LawLifetime(force, 61.7, end=110)
    terms = {"m": m, "defer": 1.5, "vary": "increasing"}
    assert table.act.a_x(61.7, **terms) == close_to(reference.a_x(life, 0.04, **terms))
    assert table.act.A_x(61.7, **terms) == close_to(reference.A_x(life, 0.04, **terms))
    assert table.act.p_x(61.7, 3.1) == close_to(float(life.survival(3.1)))
    assert table.act.mu_x(61.7) == close_to(force(61.7))


@pytest.mark.parametrize("seed", range(30))
def test_the_cdf_of_a_loss_counts_the_deaths_that_give_no_more(seed):
    draw, table, x, life, i = drawn(seed)
    terms = draw.policy() | {"refund": None, "benefit_m": 1, "m": draw.choice([1, 4])}
    terms["pay"] = None
    policy = reference.Policy(life, i, **terms)
    loss = table.act.loss(x, premium=0.1 * terms["amount"], **with_expenses(terms))
    T, weights = policy.deaths()
    outcomes = policy.loss(T, 0.1 * terms["amount"])
    for level in np.linspace(outcomes.min() - 0.01, outcomes.max() + 0.0123, 7):
        assert loss.cdf(level) == pytest.approx(weights[outcomes <= level].sum(), abs=1e-9)
    order = np.argsort(outcomes)
    for share in (0.123, 0.567, 0.951):
        expected = outcomes[order][np.searchsorted(np.cumsum(weights[order]), share)]
        assert loss.quantile(share) == close_to(expected, terms["amount"])


@pytest.mark.parametrize("seed", range(30))
def test_a_grid_of_rates_by_ages_gives_what_each_rate_gives(seed):
    draw, table, _, _, _ = drawn(seed)
    x, rates = 50 + np.array([0, 1, 3, draw.choice([2, 2.5])]), np.array(RATES[3:])
    level = {"m": draw.choice([1, 4]), "n": draw.choice([None, 3]), "defer": draw.choice([0, 1])}
    policy = with_expenses(draw.policy()) | {"refund": None, "benefit_m": 1, "t": 1}
    for value, terms in [
        (table.act.a_x, draw.benefit(annuity=True)),
        (table.act.A_x, draw.benefit(annuity=False)),
        (table.act.a_x, level),
        (table.act.A_x, level),
        (table.act.reserve, policy),
    ]:
        singly = np.array([value(x, i=i, **terms) for i in rates])
        np.testing.assert_allclose(value(x, i=rates[:, None], **terms), singly, 1e-10, 1e-10)
        np.testing.assert_allclose(value(x[:, None], i=rates, **terms), singly.T, 1e-10, 1e-10)
