"""One policy object: its short forms, its fixed premium, and every term everywhere."""

import dataclasses
import inspect

import numpy as np
import pandas as pd
import pytest

import acttables as at
from acttables.contracts.contract import TERMS, contract
from tests import reference
from tests.portfolios.books import COSTS, EXPENSES
from tests.portfolios.test_terms import EXAMPLES, EXITS, TERM, with_term
from tests.values.test_against_reference import close_to

ENDOWMENT = {"plan": "endowment", "amount": 5000, "m": 4, "pay": 7}


def direct(table, i, expenses=COSTS):
    life = reference.Lifetime(table["qx"].to_numpy(), 40)
    return reference.Policy(life, i, 10, expenses=expenses, **ENDOWMENT)


def test_a_policy_agrees_with_a_direct_sum_on_its_own_basis_and_on_another(ilt):
    policy, P = ilt.act.policy(40, 10, expenses=EXPENSES, **ENDOWMENT), direct(ilt, 0.06).premium()
    assert policy.premium == close_to(P)
    for value in (policy.reserve(3), policy.loss(3).mean, policy.schedule()["reserve"][3]):
        assert value == close_to(direct(ilt, 0.06).mean(P, 3))
    heavier, costs = ilt.act.rated(1.5), {"renewal": 40}
    stressed = policy.on(heavier, expenses=at.Expenses(**costs)).on(i=0.02)
    assert stressed.premium == policy.premium
    assert stressed.reserve(3.3) == close_to(direct(heavier, 0.02, costs).mean(P, 3.3))
    assert policy.on(at.load("ilt")).reserve(3) == policy.reserve(3)


def test_another_basis_may_be_several_assumptions(ilt):
    policy, names = ilt.act.policy(40, 10, **ENDOWMENT), pd.Series(["udd", "balducci"])
    expected = [policy.on(fractional=name).reserve(3.5) for name in names]
    assert expected[0] != expected[1]
    assert list(policy.on(fractional=names).reserve(3.5)) == close_to(expected)


def test_it_takes_arrays_and_does_not_change_with_them(ilt):
    ages = pd.Series([35, 47], index=["a", "b"])
    policy = ilt.act.policy(ages, amount=[100_000, 1])
    ages[:] = 99
    premiums = policy.premium
    premiums[:] = 0
    assert policy.premium["a"] == close_to(836.240778632)
    assert policy.on(i=0.06).reserve(10)["a"] == close_to(8319.12914891)
    assert ilt.act.policy().on(i=0.06).reserve(10)[35] == close_to(0.0831912914891)
    assert ilt.act.policy([35, 36], premium=5).premium.tolist() == [5, 5]
    with pytest.raises(dataclasses.FrozenInstanceError):
        policy.premium = 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda act: act.policy(40, 20, plan="endownment"), "did you mean 'endowment'"),
        (lambda act: act.policy(40, ammount=1), "did you mean 'amount'"),
        (lambda act: act.policy(40, 20, premium=1), "several plans"),
        (lambda act: act.policy(40).reserve(1, state="first"), "goes with two lives"),
        (lambda act: act.policy(40).on(0.05), "on takes a table"),
        (lambda act: act.policy(40).on(i=0.05).reserve(1, "fpt"), "sets its own premiums"),
    ],
)
def test_a_mistake_is_told_at_once(ilt, call, message):
    with pytest.raises(at.ActTablesError, match=message):
        call(ilt.act)


def test_it_shows_its_terms_its_basis_and_its_working(ilt):
    policy = ilt.act.policy(35, amount=100_000)
    for text in (repr(policy), policy._repr_html_()):
        for part in ("100,000", "836.24", "Illustrative Life Table, i = 6%, UDD"):
            assert part in text
    assert "<b>" not in at.life_table(qx=[0.1, 1], name="<b>", i=0).act.policy(0)._repr_html_()
    assert repr(policy.explain) == repr(ilt.act.explain.premium(35, amount=100_000))
    assert policy.explain.reserve(10).value == close_to(8319.12914891)


def test_the_declared_terms_are_those_of_a_contract():
    assert list(TERMS) == list(inspect.signature(contract).parameters) == list(EXAMPLES)


@pytest.mark.parametrize("name", TERMS)
def test_every_term_works_in_a_policy_in_a_book_and_on_two_lives(name):
    """Beside a life that never ends, a joint policy is one on the other life."""
    never = at.decrement_table(
        {"death": [0] * 30, "lapse": [0] * 30}, given="qx", first_age=40, i=0.05
    )
    terms = with_term(name, EXAMPLES[name])
    policy, pair = EXITS.act.policy(40, **terms), at.Lives(never, EXITS).policy(41, 40, **terms)
    expected = [policy.premium, policy.reserve(5.3)]
    assert policy.premium != EXITS.act.policy(40, **TERM).premium
    assert [pair.premium, pair.reserve(5.3)] == close_to(expected)
    assert pair.loss(5).std == pytest.approx(policy.loss(5).std, rel=1e-7)
    book = pd.DataFrame([{"age": 40, "duration": 5.3} | terms])
    assert np.ravel(EXITS.act.value(book, amounts_at="issue")).tolist() == close_to(expected)
