"""The identities of cash values, CRVM, asset shares and profit tests."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import acttables as at
from tests.portfolios.books import EXPENSES
from tests.values.test_against_reference import close_to

ILT = at.load("ilt", i=0.06)
AGES = st.integers(25, 70)
PLANS = st.sampled_from(
    [
        {"plan": "term", "n": 12},
        {"plan": "endowment", "n": 10, "pay": 6, "m": 4, "benefit_m": math.inf},
        {"plan": "endowment", "n": 7, "bonus": at.Bonus(0.02, 0.03), "premium_growth": 0.02},
        {"plan": "annuity", "n": 10, "defer": 5, "benefit_m": 12, "refund": "death"},
        {"pay": 20},
    ]
)
EVERY = st.sampled_from(["year", "quarter", "month"])
ENDOWMENT = ILT.act.policy(40, 10, plan="endowment", amount=1000, expenses=EXPENSES)


def nil(frame):
    return pytest.approx(np.zeros(np.shape(frame)), abs=1e-7)


@given(AGES, PLANS, EVERY)
def test_there_is_no_profit_when_all_three_bases_agree(x, terms, every):
    test = ILT.act.policy(x, amount=1000, expenses=EXPENSES, **terms).profit_test(every=every)
    assert test.frame["profit"].to_numpy() == nil(test.frame["profit"])


@pytest.mark.parametrize("status", ["joint", "last", "reversionary"])
def test_nor_on_two_lives(status):
    policy = at.Lives(ILT, ILT.act.rated(0.8)).policy(60, 55, status=status, amount=1000)
    assert policy.profit_test().frame["profit"].abs().max() < 1e-8


@given(AGES, PLANS, EVERY, st.sampled_from([0, [5, 80], "zeroised"]))
def test_reserves_do_not_change_the_npv_at_the_rate_that_is_earned(x, terms, every, reserves):
    policy = ILT.act.policy(x, amount=1000, premium=90, **terms)
    test = policy.profit_test(0.07, 0.07, ILT.act.rated(1.2), reserves=reserves, every=every)
    assert test.npv == close_to(-policy.on(ILT.act.rated(1.2), i=0.07).reserve(0))


@given(AGES, PLANS)
def test_each_row_balances_and_no_profit_is_expected_on_the_policys_own_basis(x, terms):
    policy = ILT.act.policy(x, amount=1000, **terms)
    test = policy.profit_test(
        [0.07, 0.05], 0.1, ILT.act.rated(0.9), [0.1, 0.05], "80%", EXPENSES, 20
    )
    rows, parts = test.frame, test.surplus
    income = rows[["opening_reserve", "premium", "interest"]].sum(axis=1)
    outgo = rows[["expenses", "claims", "survival_benefit", "surrenders", "closing_reserve"]]
    assert rows["profit"].to_numpy() == pytest.approx(income - outgo.sum(axis=1), abs=1e-8)
    assert parts["expected"].to_numpy() == nil(parts["expected"])


def test_a_lapse_that_is_paid_its_reserve_makes_no_profit():
    policy = ILT.act.policy(40, 10, plan="endowment", amount=1000)
    for surrender in ("100%", policy.surrender_values(1)):
        profit = policy.profit_test(lapse=0.2, surrender=surrender).frame["profit"]
        assert profit.to_numpy() == nil(profit)


def test_zeroised_reserves_leave_no_later_loss_and_no_profit_that_follows_one():
    policy = ILT.act.policy(50, 15, plan="term", amount=100_000, premium=1200)
    held = policy.profit_test(reserves=0, lapse=0.03).zeroised
    profit = policy.profit_test(reserves=held, lapse=0.03).frame["profit"][1:].to_numpy()
    assert min(held.max(), profit.max()) > 100
    assert profit.min() > -1e-9
    assert profit[held > 0] == nil(profit[held > 0])


@pytest.mark.parametrize("reserves", [None, "fpt", 0])
def test_the_premium_for_a_margin_has_that_margin(reserves):
    def test(premium):
        terms = {"plan": "endowment", "amount": 1000, "premium": premium, "expenses": EXPENSES}
        return ILT.act.policy(40, 10, **terms).profit_test(0.07, lapse=0.05, reserves=reserves)

    assert test(test(None).premium_for("4%")).margin == pytest.approx(0.04)
    assert test(test(None).premium_for(npv=50)).npv == pytest.approx(50)


@given(AGES, PLANS)
def test_an_asset_share_on_the_pricing_basis_is_the_reserve(x, terms):
    policy = ILT.act.policy(x, amount=1000, expenses=EXPENSES, **terms)
    shares = policy.asset_shares(0.06)[:7]
    assert shares.to_numpy() == pytest.approx(policy.reserve(range(1, 8)), abs=1e-7)


@given(AGES, st.integers(2, 30))
def test_crvm_lies_between_full_preliminary_term_and_the_net_reserve(x, pay):
    policy, t = ILT.act.policy(x, pay=pay, amount=1000), np.arange(1, 30)
    fpt, crvm, net = (policy.reserve(t, how) for how in ("fpt", "crvm", "prospective"))
    assert np.all((fpt - 1e-9 <= crvm) & (crvm <= net + 1e-9))
    assert np.allclose(crvm, fpt) == (pay >= 20)
    book = pd.DataFrame({"age": x, "duration": [0, *t], "amount": 1000})
    assert ILT.act.value(book, pay=pay, method="crvm")["reserve"].tolist() == close_to([0, *crvm])


def test_crvm_is_net_and_says_when_the_premium_is_deficient():
    net = ILT.act.policy(40, 10, plan="endowment", amount=1000)
    assert ENDOWMENT.on(i=0.07).reserve(4, "crvm") == close_to(net.on(i=0.07).reserve(4, "crvm"))
    with pytest.warns(at.ActTablesWarning, match="deficiency reserve"):
        net.on(i=0.03).reserve(4, "crvm")


@given(AGES, st.sampled_from([0.5, 0.9, 1]), st.integers(3, 19))
def test_each_option_is_worth_the_cash(x, share, t):
    policy = ILT.act.policy(x, 20, plan="endowment", amount=1000)
    cash, paid_up, years, rest = policy.surrender_values(share, 10).loc[t]
    assert cash == close_to(share * policy.reserve(t) - 10)
    assert paid_up * ILT.act.A_x(x + t, 20 - t, endowment=True) == close_to(cash)
    cover = np.interp(years, range(21 - t), ILT.act.A_x(x + t, np.arange(21 - t)))
    assert 1000 * cover + rest * ILT.act.E_x(x + t, 20 - t) == close_to(cash)
    assert policy.nonforfeiture()["cash"][t] < policy.reserve(t)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"growth": 0.02}, "a benefit that varies"),
        ({"premium_vary": [1, 2]}, "a premium that varies"),
        ({"bonus": at.Bonus(0.01)}, "a bonus"),
        ({"plan": "annuity", "defer": 5}, "the plan 'annuity'"),
    ],
)
def test_crvm_refuses_what_the_law_does_not_define(terms, words):
    with pytest.raises(at.ActTablesError, match=words):
        ILT.act.policy(40, **terms).reserve(3, "crvm")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"lapse": [0.1, 1.5]}, "lapse is 1.5 in year 2"),
        ({"lapse": -0.1}, "lapse is -0.1 in year 1"),
        ({"lapse": [0.1] * 11}, "lapse has figures for 11 years, of 10"),
        ({"earned": 6}, "6%"),
        ({"hurdle": [0.1, 0.2]}, "hurdle"),
        ({"mortality": 1.1}, "mortality is 1.1"),
        ({"mortality": 0.9}, "rated"),
        ({"mortality": ILT["qx"]}, "goes by age"),
        ({"reserves": [0] * 12}, "reserves has 12 figures"),
        ({"reserves": ILT.act.policy(40)}, "not of 10"),
        ({"before": [1, 2]}, "before"),
        ({"every": "week"}, "month"),
    ],
)
def test_bad_experience_is_refused(given, words):
    with pytest.raises(at.ActTablesError, match=words):
        ENDOWMENT.profit_test(**given)


def test_a_test_is_of_one_policy():
    with pytest.raises(at.ActTablesError, match="one policy"):
        ILT.act.policy([40, 50]).profit_test()


def test_a_test_shows_itself_and_saves(tmp_path):
    test = ENDOWMENT.profit_test(0.08, lapse=0.05, surrender="90%", before=30)
    assert f"{test.npv:,.2f}" in test._repr_html_()
    bars = [bar.get_height() for bar in test.plot().patches]
    assert bars == close_to(test.frame["signature"].tolist())
    test.to_excel(tmp_path / "test.xlsx")
    sheets = pd.read_excel(tmp_path / "test.xlsx", None, header=3, engine="openpyxl")
    assert sheets["Profit test"]["profit"].tolist() == close_to(test.frame["profit"].tolist())
    assert "Surplus" in sheets
