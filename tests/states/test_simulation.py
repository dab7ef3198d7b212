import math

import numpy as np
import pandas as pd
import pytest

import acttables as at
from tests.states.models import BRISK, STATES

SIZE = 20_000


def near(samples, mean):
    """Within four standard errors."""
    return np.all(
        np.abs(np.mean(samples, axis=0) - mean)
        <= 4 * np.std(samples, axis=0) / len(samples) ** 0.5 + 1e-9
    )


@pytest.fixture(scope="module")
def model():
    return at.MultiState(BRISK, i=0.04)


@pytest.mark.parametrize("fractional", ["udd", "balducci"])
def test_lifetimes_follow_each_kind_of_table(ilt, fractional):
    tables = [ilt, at.load("standard-select"), ilt.act.generational(0.02, 2020, 2025)]
    for table, x in zip(tables, ([30, 99.5], [70, 80], [60, 90]), strict=True):
        T = table.act.lifetimes(x, SIZE, seed=1, fractional=fractional)
        assert near(T, table.act.e_x(x, complete=True, fractional=fractional))
        assert near(T > 0.7, table.act.p_x(x, 0.7, fractional=fractional))
    ages = pd.Series([40, None], ["a", "b"])
    assert ilt.act.lifetimes(ages, seed=1).equals(ilt.act.lifetimes(ages, seed=1))
    assert ilt.act.lifetimes(ages).isna().to_dict() == {"a": False, "b": True}


def test_exits_have_their_causes():
    service = at.load("standard-service")
    _, causes = service.act.lifetimes(45, SIZE, seed=2, causes=True)
    for cause in service.act.basis["causes"]:
        assert near(causes == cause, service.act.q_x(45, 30, cause=cause))


def test_paths_spend_the_expected_time_in_each_state(model, ilt):
    chain = at.MultiState.yearly([[0.6, 0.3, 0.1], [0.5, 0.3, 0.2], [0, 0, 1]], STATES)
    ending = at.life_table(qx=[0.1, 0.5, 1], first_age=60, fractional="constant_force")
    for each in (model, chain, at.MultiState.bereavement(ending, ilt, 2)):
        paths = each.simulate(60.5, 6, size=SIZE, seed=3)
        years = paths.pivot_table("years", "path", "state", "sum", fill_value=0)
        assert near(years, [each.a_x(60.5, 6, while_in=s, m=math.inf, i=0) for s in years])
    assert paths.equals(each.simulate(60.5, 6, size=SIZE, seed=3))


def test_samples_have_their_losses_distribution(ilt):
    for loss in (
        ilt.act.loss(60, 20, plan="endowment", m=12, benefit_m=math.inf),
        at.Lives(ilt)
        .policy(90, 85, 5, plan="term", status="last", paid_while="joint", m=math.inf)
        .loss(),
    ):
        drawn = loss.sample(SIZE, seed=4)
        assert near(drawn, loss.mean)
        assert near((drawn - loss.mean) ** 2, loss.var)


@pytest.mark.parametrize(
    "terms",
    [
        {},
        {
            "m": 4,
            "benefit_m": 4,
            "expenses": at.Expenses(50, 10, 0.2, claim=30),
            "maturity": {"sick": 900},
        },
        {"benefit_m": 4, "due": False, "deferred_period": 0.25},
        {"benefit_m": 4, "deferred_period": 0.25},
    ],
)
def test_simulated_paths_pay_the_reserve(model, terms):
    policy = model.policy(60, 5, annuities={"sick": 1000}, lumps={"dead": 500, "sick": 20}, **terms)
    since = {"since": 0} if "deferred_period" in terms else {}
    loss = policy.loss([0, 2], state=["healthy", "sick"], size=100, **since)
    assert near(
        loss.sample(SIZE // 2, seed=5), policy.reserve([0, 2], state=["healthy", "sick"], **since)
    )


def test_a_books_loss_is_that_of_its_independent_policies(ilt):
    book = pd.DataFrame({"age": [50, 70.5, 60], "term": [20, None, 10], "duration": [5, 2.5, 10]})
    book = book.assign(
        plan=["term", "whole_life", "endowment"], amount=[5000, 800, 300], count=[30, 9, 1]
    )
    loss = at.simulate(book, ilt, size=4000, seed=6)
    own = [
        ilt.act.loss(x, None if n != n else n, t=t, plan=plan, amount=amount)
        for x, n, t, plan, amount, _ in book.to_numpy()
    ]
    drawn = loss.sample(4000, seed=6)
    assert loss.mean == pytest.approx(book["count"] @ [each.mean for each in own])
    assert near(drawn, loss.mean)
    assert near((drawn - loss.mean) ** 2, book["count"] @ [each.var for each in own])
    assert loss.percentiles([99])[99] == np.sort(drawn)[3959]
    assert at.plot(loss).get_title().startswith("The book's loss")


def test_a_book_in_a_model_is_simulated_too(model):
    book = pd.DataFrame(
        {"age": [50, 60], "duration": [1, 2.5], "state": STATES[:2], "amount": [3, 9]}
    )
    loss = at.simulate(book, model, 3000, 7, term=8, annuities={"sick": 1}, count=2)
    assert near(loss.sample(3000, seed=7), loss.mean)
