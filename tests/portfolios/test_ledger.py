"""Reserves looked up along the monthly columns are those that are summed policy by policy."""

import math

import numpy as np
import pandas as pd
import pytest

import acttables as at
from acttables.portfolios import book as books, from_today
from tests import reference
from tests.portfolios.books import AT_ISSUE, COSTS, EXPENSES, TODAY, office, one, terms_of
from tests.values.test_against_reference import close_to

CURVE = at.Curve.spot([0.01, 0.02, 0.04, 0.035], [1, 2.3, 10, 20])


def check(table, book, **basis):
    found = table.act.value(book, **basis, **AT_ISSUE)["reserve"]
    summed = table.act.reserve(book["age"], book["duration"], **terms_of(book), **basis)
    np.testing.assert_allclose(found / book["amount"], summed / book["amount"], 1e-10, 1e-11)


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize(
    "basis",
    [
        {},
        {"fractional": "constant_force", "expenses": EXPENSES},
        {"fractional": "balducci", "i": -0.01},
        {"i": -0.1},
        {"i": CURVE, "expenses": EXPENSES},
        {"method": "fpt"},
        {"method": "zillmer", "expenses": EXPENSES},
        {"method": "retrospective"},
    ],
)
def test_on_each_basis(ilt, basis, whole):
    check(ilt, office(300, whole=whole), **basis)


def test_on_each_kind_of_table(ilt, sult):
    book = office(150, seed=1)
    check(at.load("standard-select", i=0.05), book)
    check(sult, book, fractional="exact")
    check(ilt.loc[:100], book[book["plan"] != "whole_life"])
    check(ilt, book.assign(age=book["age"] + np.resize([0, 0.25, 0.3], 150)))


@pytest.mark.parametrize("fractional", ["udd", "constant_force", "balducci"])
def test_to_the_last_days_of_a_table_with_rates_near_one(fractional):
    table = at.life_table(qx=[0.01, 0.3, 0.9, 0.9999, 0.5, 1], i=0.05, fractional=fractional)
    last = 5.99 if fractional == "udd" else 5
    book = one(age=0, plan="whole_life", term=math.nan, m=12, duration=np.linspace(0, last, 200))
    check(table, book)


@pytest.mark.parametrize("fractional", ["udd", "constant_force", "balducci"])
def test_against_a_direct_sum(ilt, fractional):
    terms = {"plan": "endowment", "m": 12, "benefit_m": 4, "amount": 5000, "pay": 7}
    life = reference.Lifetime(ilt["qx"].to_numpy(), 70, fractional)
    policy = reference.Policy(life, 0.06, 10, expenses=COSTS, **terms)
    times = [0.01, 1 / 12, 3 + 100 / 365, 6.99, 7.3, 9.999, 10]
    book = one(age=70, term=10, duration=times, **terms)
    found = ilt.act.value(book, expenses=EXPENSES, fractional=fractional)["reserve"]
    assert found.tolist() == close_to([policy.mean(policy.premium(), t) for t in times], scale=5000)


@pytest.mark.parametrize("fractional", ["udd", "constant_force", "balducci"])
def test_an_ordinary_book_needs_no_sums_of_its_own(ilt, monkeypatch, fractional):
    monkeypatch.setattr(books, "reserve_of", None)
    values = ilt.act.value(office(300), fractional=fractional, expenses=EXPENSES)
    assert np.isfinite(values["reserve"]).all()


def test_cohorts_shared_among_several_ledgers(ilt, monkeypatch):
    monkeypatch.setattr(books, "MOST_CELLS", 20_000)
    check(ilt, office(200, seed=2))


def test_a_long_book_of_text_with_a_rare_word(ilt):
    book = pd.concat([one(duration=2.5)] * 7, ignore_index=True).loc[np.zeros(70_000, dtype=int)]
    book = book.reset_index(drop=True).astype({"plan": "string"})
    book.loc[69_999, "plan"] = "endowment"
    expected = ilt.act.reserve(40, 2.5, 20, plan=["term", "endowment"], amount=100_000)
    assert ilt.act.value(book)["reserve"][-2:].tolist() == close_to(list(expected))
    assert ilt.act.value(book[:-1])["reserve"][-1:].tolist() == close_to(list(expected[:1]))


def test_many_policies_of_few_kinds_at_whole_durations(ilt):
    book = one(duration=np.arange(2000) % 25, m=np.resize([1, 12], 2000), amount=np.arange(2000))
    book.loc[0, "duration"] = 500
    found, good = ilt.act.value(book, errors="coerce")["reserve"], book[book["duration"] <= 20]
    expected = ilt.act.reserve(40, good["duration"], **terms_of(good))
    pd.testing.assert_series_equal(found.dropna(), expected, check_names=False, rtol=1e-10)


def test_durations_outside_the_policy_or_the_table_are_bad_rows(ilt):
    book = one(duration=[-0.01, 20.001, 1e300, math.nan, 19.999])
    assert ilt.act.value(book, errors="coerce")["reserve"].notna().tolist() == [0, 0, 0, 0, 1]
    with pytest.raises(at.ActTablesError, match="beyond age 55"):
        ilt.loc[:55].act.value(one(), premium=500)


CURVES = {
    "spot": at.Curve.spot([0.01, 0.02, 0.04, 0.035], [1, 2, 10, 20]),
    "between months": CURVE,
    "segments": at.Curve.segments(0.0176, 0.0415, 0.0513),
    "force": at.Curve.force(lambda t: 0.01 + 1 / (30 + t)),
}


@pytest.mark.parametrize("fractional", ["udd", "constant_force", "balducci"])
@pytest.mark.parametrize("curve", CURVES)
def test_on_a_curve_from_today_looking_up_is_summing(monkeypatch, curve, fractional):
    """The table ends soon, so that all dying at once in its last year counts."""
    table = at.life_table(qx=[*at.load("ilt")["qx"][:95], 1])
    book = office(60 if curve == "force" else 200, seed=5).assign(premium=300)
    book["growth"] = np.resize([0, 0.03, 0], len(book))
    book["pay"] -= (book["m"] == 12) * 5 / 12
    basis = {"i": CURVES[curve], "fractional": fractional, "columns": {"premium": "premium"}}
    basis |= {"expenses": at.Expenses(**COSTS, inflation=0.02), **TODAY}
    summed, looked_up = [], []
    real = from_today.reserves_on

    def watched(*given):
        looked_up.append((found := real(*given))[1].sum())
        return found

    monkeypatch.setattr(from_today, "reserves_on", watched)
    for rows in (10**9, 0):
        monkeypatch.setattr(from_today, "_FEW_ROWS", rows)
        summed.append(table.act.value(book, **basis)["reserve"] / book["amount"])
    assert sum(looked_up) > len(book) / 2
    np.testing.assert_allclose(*summed, 1e-10, 1e-11)


@pytest.mark.parametrize("whole", [False, True])
def test_growth_and_inflation_are_looked_up_as_they_are_summed(ilt, whole):
    book = office(200, seed=7, whole=whole).assign(growth=np.resize([0.03, -0.1, 0], 200))
    terms = {"expenses": at.Expenses(**COSTS, inflation=0.04), "premium_growth": 0.02}
    policies = ilt.act.policy(book["age"], growth=book["growth"], **terms_of(book), **terms)
    found = ilt.act.value(book, **terms, **AT_ISSUE)["reserve"]
    np.testing.assert_allclose(found, policies.reserve(book["duration"]), 1e-10, 1e-6)
