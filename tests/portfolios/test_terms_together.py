"""Terms drawn together, since faults live where two of them meet, against direct sums."""

import calendar
import datetime
import math
import random
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import acttables as at
from tests.portfolios import by_hand
from tests.portfolios.books import AT_ISSUE, TODAY

SULT = at.load("sult", i=0.04)
DATE = datetime.date(2025, 12, 31)
SPOTS = {0.3: 0.01, 2: 0.025, 5: 0.02, 12: 0.045}
CURVE, ALONG = at.Curve.spot(SPOTS), by_hand.spot_curve(SPOTS)
CHARGED = {"columns": {"premium": "premium"}}


def level(t):
    return 1.04**-t


def near(expected):
    return pytest.approx(np.asarray(expected, dtype=float), rel=1e-9, abs=1e-6)


def drawn(seed):
    draw = random.Random(seed)
    pick = draw.choice
    plan = pick(["term", "endowment", "endowment", "pure_endowment", "annuity"])
    term, defer = draw.randint(3, 9), draw.randint(2, 5) if plan == "annuity" else pick([0, 0, 2])
    pay = draw.randint(2, defer if plan == "annuity" else defer + term)
    refund = pick([None, None, "death", "survival"])

    def pattern(years):
        listed = [pick([1, 1, 2])] + [draw.uniform(0.5, 3) for _ in range(years - 1)]
        return pick([None, None, "increasing", "decreasing", listed[: draw.randint(1, years)]])

    costs = {"initial": 300, "renewal": 40, "initial_pct": 0.2, "renewal_pct": 0.03, "claim": 25}
    costs |= {"inflation": pick([0, 0.05]), "while_paying": draw.random() < 0.3}
    frequent = [1, 4, 12] + [math.inf] * (plan != "annuity")
    policy = by_hand.Policy(
        SULT["lx"],
        age=pick([35, 60, 71.5, 80]),
        plan=plan,
        term=term,
        amount=pick([5000, 20_000]),
        pay=pay,
        defer=defer,
        m=pick([1, 2, 12]),
        benefit_m=1 if plan == "pure_endowment" and refund != "death" else pick(frequent),
        vary=pattern(term),
        growth=pick([0, 0.03, -0.02]),
        premium_vary=pattern(pay),
        premium_growth=pick([0, 0.05]),
        maturity=pick([None, 7000]) if plan.endswith("endowment") else None,
        bonus=pick([(0, 0), (0, 0), (0.02, 0), (0.02, 0.04)]),
        refund=refund,
        costs=pick([{}, costs, costs]),
    )
    if policy.refund:  # or else it might take the whole of every premium
        policy.costs = policy.costs and policy.costs | {"initial_pct": 0, "renewal_pct": 0}
    days = draw.randint(0, 365 * (defer + term) - 1)
    return policy, pick([days // 365, days // 31 / 12, days / 365])


def row_of(policy, t, P, *, today=False):
    names = "age plan term pay defer m benefit_m vary growth premium_vary premium_growth refund"
    row = {name: getattr(policy, name) for name in names.split()}
    figures = policy.today(t, P) if today else (policy.amount, P, policy.maturity)
    prices = (1 + policy.costs.get("inflation", 0)) ** (math.floor(t) * today)
    costs = {name: policy.costs[name] * prices for name in ("renewal", "claim") if policy.costs}
    row |= dict(zip(("amount", "premium", "maturity"), figures, strict=True))
    row["bonus"] = at.Bonus(*policy.bonus) if policy.bonus[0] else None
    return row | {"expenses": at.Expenses(**policy.costs | costs), "duration": t}


def by_date(policy, t):
    """A date of issue near t years back; and the duration, between the payments either side."""
    issue = DATE - datetime.timedelta(round(t * 365))

    def passed(step):
        def due(k):
            year, month = divmod(12 * issue.year + issue.month - 1 + k * step, 12)
            last = calendar.monthrange(year, month + 1)[1]
            return datetime.date(year, month + 1, min(issue.day, last))

        k = sum(due(k) <= DATE for k in range(1, 300))
        return k + (DATE - due(k)) / (due(k + 1) - due(k))

    m = math.lcm(policy.m, 1 if policy.benefit_m == math.inf else policy.benefit_m)
    before, after = (near(passed(12 // m)) / m for near in (math.floor, math.ceil))
    return issue, before if before == after else np.clip(passed(12), before + 1e-7, after - 1e-7)


@pytest.mark.parametrize("seed", range(100))
def test_a_policy_and_its_book_agree_with_direct_sums(seed):
    policy, t = drawn(seed)
    P, row = policy.fair(level), row_of(policy, t, None)
    del row["premium"]
    expected = near([P, policy.reserve(t, P, level)])
    assert SULT.act.value(pd.DataFrame([row]), **AT_ISSUE).iloc[0].to_numpy() == expected

    terms = {name: row[name] for name in row if name not in ("age", "term", "duration")}
    for name, years in (("vary", policy.term), ("premium_vary", policy.pay)):
        if terms[name] == "decreasing":
            terms[name] = [1 - k / years for k in range(years)]
    own = SULT.act.policy(policy.age, policy.term, **terms)
    assert np.array([own.premium, own.reserve(t)]) == expected
    assert own.on(i=CURVE).reserve(0) == near(policy.reserve(0, P, ALONG, list(SPOTS)))

    today = row_of(policy, t, P, today=True)
    premium = today.pop("premium")
    found = SULT.act.value(pd.DataFrame([today]), **TODAY).iloc[0].to_numpy()
    assert found == near([premium, policy.reserve(t, P, level)])


@pytest.mark.parametrize("method", ["retrospective", "fpt", "zillmer"])
@pytest.mark.parametrize("priced_on", [None, SULT.act.rated(1.1)])
def test_by_every_method_todays_figures_are_the_same_policies(method, priced_on):
    policies = [drawn(seed) for seed in range(400, 430)]
    options = {"method": method, "ignore": ["premium", *["expenses"] * (method == "fpt")]}
    options |= {"priced_on": priced_on} if method == "retrospective" else {}
    first, today = (
        SULT.act.value(
            pd.DataFrame([row_of(*each, 1, today=k) for each in policies]), **options, **choice
        )
        for k, choice in ((False, AT_ISSUE), (True, TODAY))
    )
    assert today["reserve"].to_numpy() == near(first["reserve"])


@pytest.mark.parametrize("seed", range(0, 200, 20))
def test_a_dated_book_of_todays_figures_on_todays_curve(seed):
    rows, expected = [], []
    for policy, years in map(drawn, range(seed, seed + 20)):
        issue, t = by_date(policy, years)
        rows.append(row_of(policy, t, 900, today=True) | {"issue": issue})
        expected.append(policy.reserve(t, 900, ALONG, list(SPOTS)))
    book = pd.DataFrame(rows).drop(columns="duration")
    basis = {"i": CURVE, "valuation_date": DATE} | TODAY | CHARGED
    assert SULT.act.value(book, **basis)["reserve"].to_numpy() == near(expected)
    for options in ({}, {"every": "month"}, {"lapse": 0, "every": "quarter"}):
        flows = SULT.act.cashflows(book, **basis, **options)
        assert flows["present_value"].sum() == near(sum(expected))
    assert flows["profit"].to_numpy() == near(np.zeros(len(flows)))


@pytest.mark.parametrize("seed", range(200, 300, 10))
def test_a_book_with_lapses_agrees_with_direct_sums(seed):
    rows, expected = [], []
    for k, (policy, t) in enumerate(map(drawn, range(seed, seed + 10))):
        # Two of a kind, of which one is charged so much that its reserve is below nothing.
        for size, P in ((1, 100), (0.5, 3000)):
            each = replace(policy, amount=policy.amount * size)
            each.maturity = policy.maturity and policy.maturity * size
            rows.append(row_of(each, t, P, today=True) | {"rate": (k + 1) / 50})
            expected.append(pd.DataFrame(each.with_lapses(t, P, level, (k + 1) / 50, 0.9)))
    total = pd.concat(expected).groupby(level=0).sum()
    book = pd.DataFrame(rows)
    found = SULT.act.cashflows(book, lapse=book["rate"], surrender="90%", **TODAY, **CHARGED)
    found = found.set_axis(found.index - 1).reindex(total.index, fill_value=0)
    assert found[total.columns].to_numpy() == near(total)
    income = found[["opening_reserve", "premiums", "interest"]].sum(axis=1)
    outgo = found[["benefits", "expenses", "surrenders", "reserve"]].sum(axis=1)
    assert found["profit"].to_numpy() == near(income - outgo)


@pytest.mark.parametrize("seed", range(300, 330))
def test_a_book_of_one_has_its_policys_profits(seed):
    policy, _ = drawn(seed)
    policy = replace(policy, vary=None, premium_vary=None)
    row, every = row_of(policy, 0, 1500), ("year", "quarter", "month")[seed % 3]
    terms = {name: row[name] for name in row if name not in ("age", "term", "duration")}
    experience = {"earned": 0.05, "lapse": [0.2, 0.1], "surrender": "90%", "every": every}
    test = SULT.act.policy(policy.age, policy.term, **terms).profit_test(**experience).frame[1:]
    found = SULT.act.cashflows(pd.DataFrame([row]), **experience, **CHARGED)
    for name in ("surrenders", "interest", "profit"):
        assert found[name].to_numpy() == near(test[name] * test["in_force"])
