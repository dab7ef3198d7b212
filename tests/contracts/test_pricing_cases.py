"""Published policies, with figures recomputed by direct sums, to the digits shown."""

import numpy as np
import pandas as pd
import pytest

import acttables as at


def to(digits, expected):
    return pytest.approx(expected, abs=0.51 * 10.0**-digits)


def table(qx, age, i=0.05):
    return at.life_table(qx=list(qx), first_age=age, i=i, close=False)


@pytest.fixture(scope="module")
def select():
    return at.load("standard-select", i=0.05)


def test_limited_premiums_with_expenses(select):
    costs = at.Expenses(initial_pct=0.1, renewal_pct=0.05, claim=200)
    terms = {"plan": "endowment", "amount": 100_000, "pay": 10, "premium": 5200}
    policy = select.act.policy(60, 20, expenses=costs, **terms)
    assert policy.reserve([0, 5, 6, 10]) == to(3, [2022.593, 29067.509, 35324.166, 63702.886])


@pytest.fixture(scope="module")
def deferred(select):
    costs = at.Expenses(initial_pct=0.1, renewal_pct=0.05, claim=25, per_refund=100)
    terms = {"plan": "annuity", "defer": 10, "amount": 10_000, "refund": "death"}
    return select.act.policy(50, premium=11_900, expenses=costs, **terms)


def test_a_deferred_annuity_with_a_refund(deferred):
    assert deferred.reserve([0, 5, 15]) == to(3, [485.387, 65469.539, 135836.645])


def test_a_stepped_benefit(sult):
    terms = {"amount": 1000, "vary": [1] * 11 + [5], "expenses": at.Expenses(100, 10)}
    fair = sult.act.policy(40, **terms).premium
    assert fair == to(6, 46.275454)
    assert sult.act.policy(40, premium=1.02 * fair, **terms).reserve(1) == to(4, -73.9422)


def test_an_opening_reserve():
    """What is in hand pays for so much of the policy's value at issue, which is linear."""
    q = [18408, 19861, 21465, 23300, 25421, 27869, 30667, 33833, 37564, 41399]
    q += [45680, 50300, 55472, 61496, 68047, 75040, 82511, 90463, 98740, 107795]
    census = table(np.array(q) / 1e6, 60, 0.03)
    yearly = {"initial_per_amount": 0.0005, "renewal_per_amount": 0.0005}

    def value(amount, premium, **costs):
        terms = {"amount": amount, "premium": premium, "expenses": at.Expenses(**yearly, **costs)}
        return census.act.policy(60, 20, plan="endowment", **terms).reserve(0)

    assert 10_000 / value(1, 0) == to(5, 15117.03896)
    free, of_one = (value(20_000, premium, initial_pct=0.04 * 20) for premium in (0, 1))
    gross = (free - 10_000) / (free - of_one)
    assert (gross, (gross + 10) * 1.04) == to(5, (292.98942, 315.10900))


def test_an_asset_share_and_the_annuity_that_it_buys(deferred, select):
    spent = at.Expenses(initial_pct=0.15, renewal_pct=0.06, per_refund=120)
    share = deferred.asset_shares([0.048, 0.056, 0.052, 0.049, 0.047], 0.0015, spent)[5]
    cash = 0.9 * share - 200
    assert (share, cash) == to(3, (63508.580, 56957.722))
    refund = 59_600 * select.act.A_x(50, 5, since=5)
    annuity = select.act.a_x(50, defer=5, due=True, since=5)
    assert (cash - refund) / annuity - 25 == to(3, 4858.769)


def test_minimum_values_of_whole_life(sult):
    values = sult.act.policy(45, amount=100_000).nonforfeiture().loc[[1, 3, 10]]
    assert values["cash"].tolist() == to(4, [0, 545.5724, 7997.8770])
    assert values["paid_up"].tolist() == to(3, [0, 3148.172, 33998.155])
    assert values["term_years"].tolist() == to(6, [0, 5.187683, 21.979648])
    assert not values["pure_endowment"].any()


def test_the_cap_on_the_allowance_and_extended_term_to_maturity():
    policy = at.load("soa:42", i=0.05).act.policy(45, 15, plan="endowment", amount=1000)
    values = policy.nonforfeiture(at.load("soa:30")).loc[[2, 3, 10]]
    expected = [
        [39.58154, 72.23057, 5.698574, 0],
        [92.97358, 162.22438, 11.380015, 0],
        [549.95339, 697.74206, 5, 667.94908],
    ]
    assert values.to_numpy() == to(5, np.array(expected))


def test_crvm_below_its_cap_and_on_it(sult):
    q, terms = [0.008, 0.010, 0.012], {"plan": "term", "amount": 100_000}
    short = at.life_table(qx=[*q, 1], first_age=40, i=0.04).act.policy(40, 3, **terms)
    assert short.reserve([1, 2], "crvm") == to(4, [0, 98.5222])
    with pytest.raises(at.ActTablesError, match="a cap that is for whole life"):
        table(q, 40).act.policy(40, 3, **terms).reserve(1, "crvm")
    policy = sult.act.policy(40, pay=10, amount=100_000)
    assert policy.reserve([0, 1, 5, 10], "crvm") == to(3, [0, 640.831, 7830.101, 18930.786])
    working = str(policy.explain.reserve(5, "crvm"))
    assert all(
        figure in working for figure in ("50.211", "1701.26", "1005.18", "954.97", "1615.18")
    )


def test_crvm_on_the_2017_cso():
    cso = at.load("soa:3287", i=0.035).act.ultimate()
    endowment = cso.act.policy(35, 20, plan="endowment", amount=1000).reserve(
        [1, 2, 10, 19], "crvm"
    )
    assert endowment == to(5, [20.46384, 57.43837, 402.56334, 929.78538])
    life = cso.act.policy(35, pay=20, amount=1000).reserve([1, 2, 10, 20], "crvm")
    assert life == to(5, [0, 15.75996, 159.82451, 402.98422])


def test_a_compound_bonus_with_expenses_that_inflate(select):
    costs = at.Expenses(5, 5, 0.6, 0.025, inflation=0.06, while_paying=True)
    terms = {"pay": 25, "benefit_m": 12, "amount": 200_000, "fractional": "udd"}
    policy = select.act.policy(40, bonus=at.Bonus(0.015, 0.015), expenses=costs, **terms)
    assert policy.premium == to(4, 3263.0178)


def test_a_bonus_declared_in_advance():
    am92 = at.load("soa:2360", i=0.04)

    def policy(amount=50_000, **terms):
        return am92.act.policy(35, 25, plan="endowment", amount=amount, **terms)

    compound, simple = at.Bonus(0.03, 0.03, "start"), at.Bonus(0.03, when="start")
    declared = 50_000 * (1 + compound.declared(5))
    assert (policy().premium, declared) == (to(4, 1196.2805), to(3, 57963.704))
    assert policy(declared, premium=policy().premium).reserve(5) == to(3, 10252.982)
    for bonus, premium, reserve in (
        (compound, 2460.9375, 13676.834),
        (simple, 2067.6084, 11456.626),
    ):
        priced = policy(bonus=bonus)
        assert (priced.premium, priced.reserve(5)) == (to(4, premium), to(3, reserve))


def test_a_profit_test_of_ten_year_term():
    k, terms = np.arange(10), {"plan": "term", "amount": 100_000}
    policy = table(0.010 + 0.001 * k, 60).act.policy(60, 10, premium=1500, **terms)
    net = table(0.011 + 0.001 * k, 60, 0.04).act.policy(60, 10, **terms)
    test = policy.profit_test(
        0.055, 0.10, expenses=at.Expenses(52.5, 52.5), before=700, reserves=net
    )
    vector = [-700, 121.166, 126.986, 131.700, 135.259, 137.607, 138.681, 138.411, 136.719]
    assert test.frame["profit"].tolist() == to(3, [*vector, 133.517, 128.707])
    assert (test.npv, test.payback) == (to(4, 74.1300), 9)
    assert (test.irr, test.margin) == to(7, (0.1242508, 0.0076545))
    held = net.reserve(range(10))
    first = policy.profit_test(0.055, expenses=at.Expenses(0, 52.5), before=700, reserves=held)
    assert (first.npv, first.irr) == (to(4, 124.4823), to(7, 0.1424266))


def test_lapses_and_pricing_to_a_margin():
    rates, terms = table([0.1, 0.2, 0.3], 50), {"plan": "term", "amount": 1e6}
    test = rates.act.policy(50, 3, premium=210_000, **terms).profit_test(
        earned=0.07,
        hurdle=0.12,
        lapse=0.1,
        expenses=at.Expenses(100, 100, 0.05, 0.05),
        before=at.Expenses(initial=4000, initial_pct=0.15),
        reserves=rates.act.policy(50, 3, **terms),
    )
    assert test.frame["profit"].tolist() == to(3, [-35500, 35797.024, 37766.311, 29347.160])
    assert (test.npv, test.margin) == (to(3, 33030.664), to(7, 0.0718825))
    assert test.premium_for(margin=0.10) == to(3, 217989.671)


def test_two_rates_of_return():
    policy = table([0.05, 0.10], 50).act.policy(50, 2, plan="term", amount=1e6, premium=80_000)
    basis = {"expenses": at.Expenses(4100, 4100), "before": 15_000, "reserves": 0}
    test = policy.profit_test(0.07, 0.20, lapse=0.1, **basis)
    assert test.frame["signature"].tolist() == to(3, [-15000, 31213, -16062.885])
    assert test.npv == to(4, -143.9479)
    with pytest.warns(at.ActTablesWarning, match=r"-0\.067467.*0\.148333"):
        assert test.irr == to(7, -0.0674672)
    assert "-6.75% and 14.83%" in repr(test)
    assert policy.profit_test(0.07, 0.20, lapse=0.15, **basis).npv == to(4, 475.7622)


@pytest.mark.parametrize(
    ("count", "months", "expected"),
    [
        (1, 0, to(4, [8252.0859, 5501.1949, 755.3660, 1084.6043])),
        (86, 1, to(3, [708392.199, 474813.509, 39078.593, 85875.092])),
    ],
)
def test_lifelibs_first_model_point(count, months, expected):
    """It discounts all of a month's flows from the month's start, and spends by the month."""
    q = [0.6592372537, 0.7673469353, 0.8944652534, 1.044141712, 1.220624839]
    q += [1.429006603, 1.523089085, 1.625737825, 1.737849746, 1.860427665]
    spot = np.array([0, 0.555, 0.684, 0.788, 0.866, 0.937, 0.997, 1.050, 1.098, 1.144]) / 100
    point = {"age": 47, "term": 10, "amount": 622_000, "count": count, "duration": months / 12}
    flows = table(np.array(q) / 1000, 47).act.cashflows(
        pd.DataFrame([point]),
        plan="term",
        m=12,
        instalment=94.84,
        expenses=at.Expenses(initial_pct=1),
        fractional="constant_force",
        lapse=[0.10, 0.08, 0.06, 0.04, 0.02],
        every="month",
    )
    t = np.arange(len(flows))
    flows["upkeep"] = 5 * 1.01 ** (t / 12) * flows["in_force"] + 300 * (t + months == 0)
    found = flows[["premiums", "benefits", "upkeep", "expenses"]].T @ (1 + spot[t // 12]) ** (
        -t / 12
    )
    assert found.tolist() == expected
