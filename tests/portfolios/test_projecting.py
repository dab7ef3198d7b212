import math

import numpy as np
import pandas as pd
import pytest

import acttables as at
from acttables.portfolios import flows as flowing
from tests import reference
from tests.portfolios.books import COSTS, EXPENSES, office, one
from tests.portfolios.test_valuing import mixed
from tests.values.test_against_reference import close_to


def test_cash_flows_by_hand():
    table = at.life_table(qx=[0.1, 0.2, 0.5, 1], i=0)
    policies = pd.DataFrame({"age": [0], "term": [3], "duration": [1], "count": [10]})
    flows = table.act.cashflows(policies, plan="endowment", amount=262)
    assert flows["premiums"].tolist() == close_to([1000, 800])
    assert flows["benefits"].tolist() == close_to([524, 2096])


@pytest.mark.parametrize("i", [0.06, at.Curve.spot([0.01, 0.02, 0.04])])
@pytest.mark.parametrize("expenses", [None, at.Expenses(**COSTS)])
def test_the_present_value_of_the_cash_flows_is_the_total_reserve(ilt, expenses, i):
    policies = mixed(8, seed=1)
    reserves = ilt.act.value(policies, expenses=expenses, i=i, basis_at="issue")["reserve"]
    flows = ilt.act.cashflows(policies, expenses=expenses, i=i, basis_at="issue")
    assert flows["present_value"].sum() == close_to(reserves @ policies["count"])


def test_undiscounted_cash_flows_agree_with_the_reference(ilt):
    terms = {"plan": "endowment", "m": 12, "benefit_m": math.inf, "amount": 5000}
    life = reference.Lifetime(ilt["qx"].to_numpy(), 40.5)
    P = reference.Policy(life, 0.06, 10, expenses=COSTS, **terms).premium()
    expected = reference.Policy(life, 0, 10, expenses=COSTS, **terms).mean(P, 2.3)
    policies = pd.DataFrame([terms | {"age": 40.5, "term": 10, "duration": 2.3}])
    flows = ilt.act.cashflows(policies, expenses=at.Expenses(**COSTS))
    assert flows.eval("benefits + expenses - premiums").sum() == close_to(expected)


def test_quarters_by_hand():

    table = at.life_table(qx=[0.1, 0.2, 1], i=0)
    book = one(age=0, plan="endowment", term=2, duration=0.9, m=2, amount=91, count=10)
    flows = table.act.cashflows(book, every="quarter", premium=182)
    assert flows.index.name == "quarter"
    # 91 alive now, 90 at age 1, 81 at 1.5 and 72 at 2: 18 a year die, and 10 a year before 1.
    assert flows["premiums"].tolist() == close_to([900, 0, 810, 0, 0])
    assert flows["benefits"].tolist() == close_to([37, 45, 45, 45, 18 + 720])


@pytest.mark.parametrize("every", ["year", "quarter", "month"])
@pytest.mark.parametrize(
    "basis",
    [
        {"expenses": EXPENSES},
        {"fractional": "balducci"},
        {
            "fractional": "constant_force",
            "i": at.Curve.spot([0.01, 0.02, 0.04]),
            "basis_at": "issue",
        },
    ],
)
def test_summing_by_kind_first_changes_no_period(ilt, monkeypatch, every, basis):
    book = pd.concat([office(12, seed=3), office(3, seed=4, whole=True)])
    monkeypatch.setattr(flowing, "_CELLS", 2000)
    flows = ilt.act.cashflows(book, every=every, **basis)
    total = ilt.act.value(book, **basis)["reserve"].to_numpy() @ book["count"].to_numpy()
    assert flows["present_value"].sum() == close_to(total)
    monkeypatch.undo()
    monkeypatch.setattr(flowing, "columns_or_none", lambda *_, **__: None)
    summed = ilt.act.cashflows(book, every=every, **basis)
    np.testing.assert_allclose(flows.reindex(summed.index, fill_value=0), summed, 1e-9, 1e-7)


@pytest.mark.parametrize("whole", [False, True])
def test_months_add_up_to_years(ilt, whole):
    book = office(200, seed=5, whole=whole)
    months, years = (ilt.act.cashflows(book, every=e, expenses=EXPENSES) for e in ("month", "year"))
    np.testing.assert_allclose(months.groupby((months.index + 11) // 12).sum(), years, 1e-9, 1e-7)
    assert (months[["premiums", "benefits", "expenses"]] >= 0).all(axis=None)


def test_nothing_is_paid_before_a_deferred_annuity_begins(ilt):
    book = one(plan="annuity", term=None, defer=[10, 12, 15], amount=[0.1, 7e6, 33.3], duration=0.4)
    assert not ilt.act.cashflows(book)["benefits"][:9].any()


def test_flows_are_on_the_premiums_charged_and_the_policies_in_force(ilt):
    book = one(status=["In force", "Paid-up", "Lapsed"], Modal=50, m=12)
    flows = ilt.act.cashflows(book, columns={"instalment": "Modal"}, every="month")
    assert flows["premiums"][1] == close_to(50)
    assert flows["benefits"][:12].sum() == close_to(2 * 100_000 * ilt["qx"][45])
    stressed = ilt.act.rated(1.1).act.cashflows(one(), priced_on=ilt)
    assert stressed["premiums"][1] == close_to(511.27, scale=1e7)


@pytest.mark.parametrize("curve", [False, True])
def test_duration_and_convexity_are_those_of_the_fixed_flows(ilt, curve):
    book = one(plan="endowment", term=10, duration=4, count=3)
    P, q = ilt.act.premium(40, 10, plan="endowment", amount=100_000), ilt["qx"][44:50].to_numpy()
    alive, t = np.cumprod([1, *(1 - q)]), np.arange(7)
    outgo = 100_000 * np.array([0, *(alive[:-1] * q)]) + alive * [*[-P] * 6, 100_000]
    worth, v = outgo * 1.06**-t, 1 if curve else 1 / 1.06
    found = ilt.act.sensitivity(book, i=at.Curve.spot([0.06]) if curve else None)
    duration, convexity = worth @ t / worth.sum(), worth @ (t * (t + (not curve))) / worth.sum()
    expected = [3 * worth.sum(), duration, duration * v, convexity * v**2]
    assert found.tolist() == pytest.approx(expected, rel=1e-7)
