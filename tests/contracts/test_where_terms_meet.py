"""Terms of one policy that are each right alone, taken together."""

import math

import numpy as np
import pandas as pd
import pytest

import acttables as at
from tests.workings.test_explaining import check_the_arithmetic

SULT = at.load("sult", i=0.04)
MODEL = at.load("standard-sickness-death", i=0.05)
SUM = {"amount": 100_000}


def cents(expected):
    return pytest.approx(expected, abs=0.005)


def test_a_refund_goes_on_from_the_last_premium_whatever_has_been_paid():
    terms = {"plan": "annuity", "defer": 15, "pay": 10, "amount": 10_000, "refund": "death"}
    terms |= {"i": 0.05}
    assert SULT.act.policy(50, premium_growth=0.03, **terms).premium == cents(7026.31)
    level, rates = SULT.act.policy(50, **terms).premium, [0.03, 0, 0.03]
    assert SULT.act.policy(50, premium_growth=rates, **terms).premium == cents(
        [7026.31, level, 7026.31]
    )
    rates = np.append(np.arange(12) / 400, 0.03)
    book = pd.DataFrame({"age": 50, "duration": 0, "premium_growth": rates})
    found = SULT.act.value(book, **terms)["premium"]
    assert found[[0, 12]].tolist() == cents([level, 7026.31])


def test_premiums_that_vary_to_nothing_have_stopped():
    costs = at.Expenses(renewal=50, while_paying=True)
    for terms in ({"premium_vary": [1] * 10 + [0]}, {"pay": 10}):
        assert SULT.act.policy(40, expenses=costs, **terms, **SUM).premium == cents(2155.06)
        assert SULT.act.policy(40, **terms, **SUM).nonforfeiture()["cash"][3] == cents(3990.33)
    holiday = SULT.act.policy(40, premium_vary=[1, 1, 0, 1], expenses=costs, **SUM)
    assert holiday.schedule()["expenses"][:5].tolist() == cents([0, 50, 0, 50, 50])


def test_the_laws_adjusted_premiums_are_yearly():
    table = at.load("soa:3287", i=0.04).act.ultimate()
    assert table.act.policy(75, m=12, **SUM).nonforfeiture()["cash"][10] == cents(36_774.95)


@pytest.mark.parametrize("terms", [{}, {"refund": "death"}, {"plan": "endowment"}])
@pytest.mark.parametrize(
    "slight", [{"growth": 1e-9}, {"vary": [1, 1 + 1e-9]}, {"bonus": at.Bonus(0)}]
)
def test_next_to_no_growth_is_next_to_none(terms, slight):
    terms = {"plan": "term", "defer": 10} | SUM | terms
    level, growing = (SULT.act.policy(40, 20, **terms, **s).nonforfeiture() for s in ({}, slight))
    assert growing.to_numpy() == pytest.approx(level.to_numpy(), abs=0.01)
    if terms == {"plan": "term", "defer": 10} | SUM:
        assert growing["paid_up"][8] == pytest.approx(39_473.39, abs=0.01)


def test_crvm_of_a_single_premium_is_the_value_of_the_benefits():
    policy = SULT.act.policy(40, pay=1, **SUM)
    assert policy.reserve([0, 5], "crvm") == cents([0, 21_341.74])
    check_the_arithmetic(policy.explain.reserve(5, "crvm"))
    book = pd.DataFrame({"age": 40, "duration": 5, "pay": [1, 20]} | SUM)
    expected = [21_341.74, SULT.act.policy(40, pay=20, **SUM).reserve(5, "crvm")]
    assert SULT.act.value(book, method="crvm")["reserve"].tolist() == cents(expected)


@pytest.mark.parametrize(
    "terms", [{}, {"m": 12, "certain": 5}, {"growth": 0.02, "i": at.Curve.spot([0.01, 0.03])}]
)
def test_the_working_with_no_deaths_before_is_true(terms):
    working = SULT.act.explain.a_x(55, due=True, defer=10, deaths_before=False, **terms)
    check_the_arithmetic(working)
    assert terms or "ä_65 = N_65 / D_65" in repr(working)
    assert terms or working.value == pytest.approx(10.048742)


@pytest.mark.parametrize("m", [1, 12])
def test_in_a_model_a_reserve_is_just_before_a_payment_in_arrears(m):
    model = at.MultiState({("alive", "dead"): SULT})
    terms = {"annuities": {"alive": 1200}, "pay": 1, "m": 1, "benefit_m": m, "due": False}
    policy = model.policy(60, 10, growth=0.02, **terms)
    later = 1200 * 1.02**4 * SULT.act.a_x(64, 6, m=m, growth=0.02)
    expected = later + 1200 * 1.02**3 / m
    assert policy.reserve([4 - 1e-8, 4, 4 + 1e-8]) == cents([expected, expected, later])
    assert policy.reserve([0, 10]) == cents([0, 1200 * 1.02**9 / m])
    years = policy.schedule()
    assert [years["reserve"][4], years["opening_reserve"][5]] == cents([expected] * 2)
    income = years.eval("opening_reserve + premium - survival_benefit + interest")
    assert income.to_numpy() == cents((years["p_alive"] * years["reserve"]).to_numpy())
    assert policy.profit_test().frame["profit"].to_numpy() == cents(np.zeros(11))
    loss = policy.loss(4, size=4000)
    assert loss.mean == cents(expected)
    assert abs(loss.sample(4000, seed=1).mean() - expected) < 4 * loss.std / 4000**0.5
    book = pd.DataFrame([{"age": 60, "term": 10, "duration": 4, "state": "alive", "amount": 1}])
    found = at.value(book, model, growth=0.02, amounts_at="issue", **terms)
    assert found["reserve"].item() == cents(expected)


@pytest.mark.parametrize("since", [None, 0.1, 2])
def test_with_a_deferred_period_the_payment_then_due_is_for_those_who_have_waited(since):
    terms = {"annuities": {"sick": 1200}, "benefit_m": 12, "due": False, "deferred_period": 0.3}
    before, on = MODEL.policy(50, 10, **terms).reserve([4 - 1e-8, 4], state="sick", since=since)
    assert on == pytest.approx(before, abs=0.01)


def test_in_a_model_a_maturity_grows_as_on_a_life_table():
    model, terms = at.MultiState({("alive", "dead"): SULT}), {"m": 1, "benefit_m": 1} | SUM
    benefits = {"lumps": {"dead": 1}, "maturity": {"alive": 1}}
    for shape in ({"growth": 0.03}, {"vary": [1, 2]}):
        expected = SULT.act.policy(40, 20, plan="endowment", **terms, **shape).premium
        assert model.policy(40, 20, **benefits, **terms, **shape).premium == cents(expected)
    with pytest.warns(at.ActTablesWarning, match="vary multiplies the maturity"):
        model.policy(40, 20, vary=[1, 0.5], **benefits)


def test_a_policy_and_a_curve_have_charts():
    policy = SULT.act.policy(40, 20, plan="endowment", **SUM)
    assert at.plot(policy).lines[0].get_ydata() == cents(policy.reserve(np.arange(21)))
    assert "while healthy" in at.plot(MODEL.policy(50, 9, lumps={"dead": 1})).get_title().replace(
        "\n", " "
    )
    t, spot = at.plot(at.Curve.spot({5: 0.02, 20: 0.04})).lines[0].get_data()
    assert np.interp([3, 20], t, spot) == pytest.approx([0.02, 0.04], abs=1e-6)
    for other in (at.Interest(0.05), at.Lives(SULT), math.pi):
        with pytest.raises(at.ActTablesError, match="plot takes"):
            at.plot(other)
