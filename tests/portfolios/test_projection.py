"""A book with lapses, against each of its policies followed month by month."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import acttables as at
from tests.portfolios.books import AT_ISSUE, EXPENSES

ILT = at.load("ilt", i=0.06)
HEAVY = ILT.act.rated(1.3)
SPENT = at.Expenses(90, 12, 0.3, 0.02, claim=40, inflation=0.03)
ROWS = st.fixed_dictionaries(
    {
        "age": st.sampled_from([30, 45.5, 60]),
        "plan": st.sampled_from(["term", "endowment", "pure_endowment"]),
        "term": st.sampled_from([5, 8]),
        "m": st.sampled_from([1, 12]),
        "growth": st.sampled_from([0, 0.03]),
        "duration": st.sampled_from([0, 1, 2.25, 3.3, 5]),
        "amount": st.sampled_from([1000, 35_000]),
        "count": st.sampled_from([1, 7]),
    }
)
BOOKS = st.lists(ROWS, min_size=1, max_size=5).map(pd.DataFrame)
EVERY = st.sampled_from(["year", "quarter", "month"])
EXPERIENCE = {
    "lapse": [0.2, 0.1, 0.05],
    "surrender": "80%",
    "earned": [0.07, 0.04],
    "mortality": HEAVY,
    "actual_expenses": SPENT,
} | AT_ISSUE


def near(expected):
    return pytest.approx(np.asarray(expected), rel=1e-9, abs=1e-6)


@given(BOOKS, EVERY)
def test_without_lapses_the_flows_are_the_same_and_there_is_no_profit(book, every):
    plain = ILT.act.cashflows(book, every=every, expenses=EXPENSES, **AT_ISSUE)
    found = ILT.act.cashflows(book, every=every, expenses=EXPENSES, lapse=0, **AT_ISSUE)
    assert found[plain.columns].to_numpy() == near(plain.reindex(found.index, fill_value=0))
    assert found["profit"].to_numpy() == near(np.zeros(len(found)))
    total = ILT.act.value(book, expenses=EXPENSES, **AT_ISSUE)["reserve"] @ book["count"]
    assert found["opening_reserve"].iloc[0] == near(total)


@given(BOOKS, EVERY)
def test_the_periods_chain_and_each_balances(book, every):
    found = ILT.act.cashflows(book, every=every, **EXPERIENCE)
    income = found[["opening_reserve", "premiums", "interest"]].sum(axis=1)
    outgo = found[["benefits", "expenses", "surrenders", "reserve"]].sum(axis=1)
    assert found["profit"].to_numpy() == near(income - outgo)
    assert found["opening_reserve"][1:].to_numpy() == near(found["reserve"][:-1])


@given(st.sampled_from([30, 60]), st.integers(0, 7), st.sampled_from(["term", "endowment"]))
def test_each_source_of_surplus_by_hand_in_every_year(x, t, plan):
    policy, years = ILT.act.policy(x, 8, plan=plan, amount=1000), np.arange(t, 8)
    before, after, q = policy.reserve(years), policy.reserve(years + 1), ILT["qx"][x + years].values
    lapsing = 0.1 * (years < 7)
    in_force = np.cumprod(np.append(1, (1 - 1.3 * q) * (1 - lapsing)))[:-1]
    sources = [0 * q, 0.01 * (before + policy.premium), -0.3 * q * (1000 - after)]
    sources += [(1 - 1.3 * q) * lapsing * (after - 0.8 * after.clip(0)), -3 * 1.07 * (years > 0)]
    book = pd.DataFrame([{"age": x, "term": 8, "duration": t, "amount": 1000, "plan": plan}])
    met = {"earned": 0.07, "mortality": HEAVY, "actual_expenses": at.Expenses(renewal=3)}
    met |= {"lapse": 0.1, "surrender": "80%"}
    assert near([*sources, sum(sources)] * in_force) == ILT.act.surplus(book, **met).to_numpy().T
    own = policy.profit_test(0.07, 0.1, HEAVY, 0.1, "80%", met["actual_expenses"]).surplus
    assert near([*sources, sum(sources)]) == own[t + 1 :].to_numpy().T
    interest = 0.07 * (before + policy.premium - 3 * (years > 0)) * in_force
    assert ILT.act.cashflows(book, **met)["interest"].to_numpy() == near(interest)


@given(ROWS, EVERY, st.sampled_from([0.1, [0.3, 1, 0.2], [0.95]]))
def test_a_book_of_one_is_its_profit_test(row, every, lapse):
    terms = {name: row[name] for name in ("plan", "m", "growth", "amount")}
    policy = ILT.act.policy(row["age"], row["term"], **terms)
    test = policy.profit_test([0.07, 0.04], 0.1, HEAVY, lapse, "80%", SPENT, every=every).frame[1:]
    book = pd.DataFrame([row | {"duration": 0}])
    found = ILT.act.cashflows(book, every=every, **EXPERIENCE | {"lapse": lapse}) / row["count"]
    assert found[["in_force", "profit"]].to_numpy() == near(test[["in_force", "signature"]])


@given(BOOKS, EVERY, st.sampled_from([0.1, [0.3, 1, 0.2]]))
def test_a_book_is_the_sum_of_its_policies(book, every, lapse):
    given = EXPERIENCE | {"every": every, "lapse": lapse}
    each = pd.concat([ILT.act.cashflows(book[k : k + 1], **given) for k in range(len(book))])
    assert ILT.act.cashflows(book, **given).to_numpy() == near(each.groupby(level=0).sum())


@pytest.mark.parametrize("every", ["year", "month"])
def test_one_kind_of_policy_at_every_duration_to_its_very_end(every):
    book = pd.DataFrame({"age": 40, "term": 3, "duration": np.arange(-4, 13) / 4, "amount": 1000})
    given = EXPERIENCE | {"every": every, "plan": "endowment", "new_business": True}
    each = pd.concat([ILT.act.cashflows(book[k : k + 1], **given) for k in range(len(book))])
    assert ILT.act.cashflows(book, **given).to_numpy() == near(each.groupby(level=0).sum())


def test_a_years_surplus_by_hand():
    policy = ILT.act.policy(50, 10, plan="endowment", amount=1000)
    book = pd.DataFrame([{"age": 50, "term": 10, "duration": 4, "amount": 1000, "count": 100}])
    (before, after), P, q = policy.reserve([4, 5]), policy.premium, ILT["qx"][54]
    experience = {"earned": 0.07, "mortality": HEAVY, "actual_expenses": at.Expenses(renewal=3)}
    found = ILT.act.surplus(book, plan="endowment", lapse=0.1, surrender=300, **experience).loc[1]
    expected = [0, 0.01 * (before + P), -0.3 * q * (1000 - after)]
    expected += [(1 - 1.3 * q) * 0.1 * (after - 300), -3 * 1.07]
    assert found.to_numpy() == near(100 * np.array([*expected, sum(expected)]))


def test_new_business_is_a_policy_at_issue_some_periods_later():
    now = pd.DataFrame([{"age": 40, "term": 3, "duration": 0, "amount": 1000, "premium": 9}])
    terms = {"plan": "term", "lapse": 0.1, "every": "month", "columns": {"premium": "premium"}}
    first = ILT.act.cashflows(now, **terms)
    later = ILT.act.cashflows(now.assign(duration=-5 / 12), new_business=True, **terms)
    assert not later[:5].to_numpy().any()
    assert later["in_force"][5:].to_numpy() == near(first["in_force"])
    assert later["present_value"][5:].to_numpy() == near(first["present_value"] / 1.06 ** (5 / 12))
    strain = first["opening_reserve"][1] * 1.06 ** (1 / 12)
    assert later["profit"][6] == near(first["profit"][1] - strain)
    with pytest.raises(at.ActTablesError, match="duration"):
        ILT.act.cashflows(now.assign(duration=-1), **terms)


def test_a_bad_rate_or_row_is_named():
    book = pd.DataFrame({"age": [40, 40], "term": 5, "duration": [1, 6], "amount": 1000})
    with pytest.raises(at.ActTablesError, match=r"lapse is 5 in year 2"):
        ILT.act.cashflows(book[:1], plan="term", lapse=[0.1, 5])
    with pytest.raises(at.ActTablesError, match="after the contract has ended"):
        ILT.act.cashflows(book, plan="term", lapse=0.1)
