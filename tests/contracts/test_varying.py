"""Benefits, premiums and expenses that change by year, against a sum over the year of death."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import acttables as at
from tests.portfolios.books import AT_ISSUE
from tests.values.test_against_reference import close_to

ILT = at.load("ilt", i=0.06)
N = 8
LISTS = st.none() | st.lists(st.integers(1, 9), min_size=1, max_size=N)
RATES = st.sampled_from([0, 0.02, 0.07])
SHAPES = st.fixed_dictionaries(
    {
        "vary": LISTS | st.sampled_from(["increasing", "decreasing"]),
        "growth": RATES,
        "premium_vary": LISTS,
        "premium_growth": RATES,
        "maturity": st.sampled_from([None, 0, 2500]),
        "bonus": st.none() | st.builds(at.Bonus, RATES, RATES, st.sampled_from(["end", "start"])),
        "expenses": st.builds(at.Expenses, renewal=st.just(7), claim=st.just(30), inflation=RATES),
        "refund": st.sampled_from([None, "death"]),
    }
)


def by_year(vary, growth):
    named = {"increasing": range(1, N + 1), "decreasing": range(N, 0, -1), None: [1]}
    listed = list(vary if isinstance(vary, list) else named[vary])
    return np.array((listed + listed[-1:] * N)[:N]) * (1 + growth) ** np.arange(N)


def losses(shape, P, t):
    """At time t, of an endowment of 1,000 at 50: on death in each year left, and on survival."""
    bonus, costs, added = shape["bonus"] or at.Bonus(0), shape["expenses"], [0.0]
    for _ in range(N):
        added.append(added[-1] * (1 + bonus.on_bonus) + 1000 * bonus.rate)
    basic, prices = 1000 * by_year(shape["vary"], shape["growth"]), by_year(None, costs.inflation)
    premiums = P * by_year(shape["premium_vary"], shape["premium_growth"])
    death = basic + (added[1:] if bonus.when == "start" else added[:-1]) + 30 * prices
    death += np.cumsum(premiums) * (shape["refund"] == "death")
    maturity = (basic[-1] if shape["maturity"] is None else shape["maturity"]) + added[-1]
    v = 1.06 ** -np.arange(N - t + 1)
    spent = np.cumsum(((7 * prices * (np.arange(N) > 0) - premiums)[t:]) * v[:-1])
    l = ILT["lx"].loc[50 + t : 50 + N].to_numpy()
    values = np.append(spent + death[t:] * v[1:], spent[-1] + (maturity + 30 * prices[-1]) * v[-1])
    return values, np.append(-np.diff(l), l[-1]) / l[0]


@given(SHAPES, st.integers(0, N - 1))
def test_every_shape_agrees_with_a_direct_sum_wherever_it_is_valued(shape, t):
    policy = ILT.act.policy(50, N, plan="endowment", amount=1000, **shape)
    assert np.dot(*losses(shape, policy.premium, 0)) == pytest.approx(0, abs=1e-8)
    values, chances = losses(shape, policy.premium, t)
    reserve = pytest.approx(values @ chances, abs=1e-8)
    book = pd.DataFrame([{"age": 50, "term": N, "duration": t, "amount": 1000}])
    assert policy.reserve(t) == reserve
    assert policy.schedule()["opening_reserve"].iloc[t] == reserve
    assert policy.explain.reserve(t).value == reserve
    # In a book, cover that decreases starts at the amount.
    listed = {"vary": list(range(N, 0, -1))} if shape["vary"] == "decreasing" else {}
    found = ILT.act.value(book, plan="endowment", **shape | listed, **AT_ISSUE)
    assert found["reserve"].item() == reserve
    variance = chances @ (values - values @ chances) ** 2
    assert policy.loss(t).var == pytest.approx(variance, rel=1e-7, abs=1e-6)


@pytest.mark.parametrize(("m", "due"), [(1, False), (12, False), (12, True)])
@pytest.mark.parametrize("benefit_m", [1, 12])
def test_mortgage_protection_pays_what_is_owed(ilt, m, due, benefit_m):
    loan = at.amortize(200_000, 0.05, 10, m=m, due=due)
    owed = loan["balance"].to_numpy() if due else np.append(200_000, loan["balance"][:-1])
    k = np.arange(10 * m)
    if m < benefit_m:
        k, owed = np.arange(120), np.repeat(owed, 12)
    steps = len(k) / 10
    l = np.interp(40 + np.arange(len(k) + 1) / steps, ilt.index, ilt["lx"])
    paid = np.ceil((k + 1) / steps * benefit_m - 1e-9) / benefit_m
    expected = np.sum(owed * -np.diff(l) / l[0] * 1.06**-paid)
    policy = ilt.act.policy(40, plan="term", vary=loan, pay=1, benefit_m=benefit_m)
    assert [policy.premium, policy.loss().mean + policy.premium] == close_to([expected] * 2)
    book = pd.DataFrame({"age": [40], "term": [12], "duration": [0], "amount": [1]})
    terms = {"plan": "term", "vary": loan, "pay": 1, "benefit_m": benefit_m}
    assert ilt.act.value(book, **terms)["premium"].item() == close_to(expected)


@pytest.mark.parametrize("name", ["standard-select", "sult"])
def test_a_growing_benefit_is_a_level_one_at_a_lower_rate(name):
    table = at.load(name, i=0.05)
    policy = table.act.policy(40, growth="2%", pay=1)
    assert policy.premium == close_to(table.act.A_x(40, i=1.05 / 1.02 - 1) / 1.02)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"vary": [1, 2, 3, 4]}, "vary has amounts for 4 years, but the term is 3"),
        ({"premium_vary": [1, 2, 3], "pay": 2}, "premium_vary has amounts for 3 years"),
        ({"vary": [1, -2]}, "vary is -2 in year 2"),
        ({"vary": [1, math.nan]}, "in year 2"),
        ({"vary": pd.DataFrame({"balance": [1]})}, "not one loan"),
        ({"vary": at.amortize(1, 0.05, 1, m=2)["balance"]}, "pass the whole loan"),
        ({"maturity": 5}, "'term' pays nothing at maturity"),
        ({"bonus": 0.03}, "must be an at.Bonus"),
    ],
)
def test_bad_shapes_are_refused(ilt, terms, words):
    with pytest.raises(at.ActTablesError, match=words):
        ilt.act.policy(40, 3, plan="term", **terms)


@pytest.mark.parametrize("name", ["amount", "premium", "growth", "premium_growth"])
def test_a_figure_for_each_year_does_not_become_several_policies_in_silence(ilt, name):
    with pytest.warns(at.ActTablesWarning, match="makes 3 policies.*vary="):
        ilt.act.policy(40, 3, plan="term", **{name: [0.03, 0.02, 0.01]})
    for make in (at.Bonus, lambda rates: at.Expenses(inflation=rates)):
        with pytest.raises(at.ActTablesError):
            make([0.03, 0.02])


def test_shapes_are_read_from_text_in_a_file(ilt, tmp_path):
    (tmp_path / "book.csv").write_text(
        "age,term,duration,amount,Vary,Bonus,Maturity,Growth\n"
        '40,3,1,1000,"1, 0.8, 0.5",3% compound,700,2%\n40,3,1,1000,,Simple 4%,,\n'
        "40,3,1,1000,1; -1,,,\n40,3,1,1000,,0.03,,\n"
    )
    found = ilt.act.value(tmp_path / "book.csv", plan="endowment", errors="coerce", **AT_ISSUE)
    shapes = [
        {"vary": [1, 0.8, 0.5], "bonus": at.Bonus(0.03, 0.03), "maturity": 700, "growth": 0.02},
        {"bonus": at.Bonus(0.04)},
    ]
    expected = [
        ilt.act.policy(40, 3, plan="endowment", amount=1000, **s).reserve(1) for s in shapes
    ]
    assert found["reserve"][:2].tolist() == close_to(expected)
    assert "vary is -1 in year 2" in found["reason"][2]
    assert "'3% simple'" in found["reason"][3]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("maturity", 2045),
        ("Maturity", 65),
        ("maturity", "2045-03-01"),
        ("maturity", pd.Timestamp("2045-03-01")),
        ("Bonus", 1520.5),
        ("growth", "Equity fund"),
    ],
)
def test_a_column_that_only_shares_a_terms_name_is_not_taken_for_it(ilt, heading, cell):
    book = pd.DataFrame([{"age": 40, "term": 20, "duration": 5, "amount": 100_000, heading: cell}])
    with pytest.warns(at.ActTablesWarning, match=f"'{heading}' is not used"):
        assert round(ilt.act.value(book, plan="endowment")["reserve"].item(), 2) == 15342.26
