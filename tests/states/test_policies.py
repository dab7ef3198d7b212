import math

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import acttables as at
from tests.states.models import BRISK, STATES, D

TERMS = {"annuities": {"sick": 12_000}, "lumps": {"dead": 50_000}}
COSTS = at.Expenses(200, 20, 0.3, 0.05, claim=5)


@pytest.fixture(scope="module")
def model():
    return at.MultiState(BRISK, i=0.04)


@pytest.fixture
def book():
    return pd.DataFrame(
        {
            "Age": [40, 51.5, 60, 45],
            "Term": [20, 10, None, 15],
            "Duration": [3, 2.25, 8, 1],
            "State": ["Healthy", "SICK", "sick", "dead"],
            "Benefit": [1000, 2000, 3000, 4000],
        }
    )


@pytest.mark.parametrize("state", STATES[:2])
def test_a_schedule_rolls_each_states_reserve_forward(model, state, tmp_path):
    policy = model.policy(
        50, 8, m=12, benefit_m=4, maturity={"healthy": 900}, expenses=COSTS, **TERMS
    )
    s = policy.schedule(state=state)
    fund = s.eval("opening_reserve + premium - expenses - survival_benefit - claims + interest")
    held = s.eval("p_healthy * reserve_healthy + p_sick * reserve_sick")
    assert fund.to_numpy() == pytest.approx(held.to_numpy(), abs=1e-6)
    assert s["opening_reserve"].to_numpy() == pytest.approx(
        policy.reserve(np.arange(8), state=state)
    )
    policy.to_excel(tmp_path / "p.xlsx")
    assert at.read(tmp_path / "p.xlsx", pick=state)["reserve"].tolist() == pytest.approx(
        s["reserve"].tolist()
    )


@pytest.mark.parametrize("deferred_period", [0, 0.25, 2])
def test_profits_are_nil_on_the_basis_and_else_are_worth_the_loading(model, deferred_period):
    policy = model.policy(50, 8, m=12, benefit_m=12, deferred_period=deferred_period, **TERMS)
    assert policy.profit_test(every="quarter").frame["profit"].to_numpy() == pytest.approx(
        0, abs=1e-6
    )
    other = at.MultiState(D)
    test = policy.profit_test(hurdle=0.04, mortality=other)
    assert test.npv == pytest.approx(-policy.on(other).reserve(0))
    assert policy.profit_test(reserves="zeroised", hurdle=0.04).npv == pytest.approx(0, abs=1e-6)


def test_only_those_who_pay_lapse(model):
    in_force = model.policy(50, 8, **TERMS).profit_test(lapse=0.1).frame["in_force"]
    assert in_force[2] == pytest.approx(
        0.9 * model.p_x(50, end="healthy") + model.p_x(50, end="sick")
    )


def test_a_claim_that_has_run_longer_is_worth_more(model):
    policy = model.policy(50, 8, deferred_period=0.5, **TERMS)
    new, old = policy.reserve(3, state="sick", since=[0, 1])
    assert new < policy.reserve(3, state="sick") < old
    assert policy.reserve(3, state="healthy", since=1) == policy.reserve(3)
    assert "Deferred period" in repr(policy)


def test_critical_illness_ends_the_policy_and_its_expenses():
    forces = {("well", "ill"): 0.02, ("well", "dead"): 0.01, ("ill", "dead"): 0.2}
    model = at.MultiState(forces, i=0)
    policy = model.policy(
        40, lumps={"ill": 1000, ("well", "dead"): 500}, expenses=at.Expenses(7, 7)
    )
    assert policy.premium == pytest.approx(25 + 7 * 0.03 / -math.expm1(-0.03))
    assert policy.reserve(5, state="ill") == 0


def test_a_book_takes_a_state_and_is_its_policies_one_by_one(model, book, tmp_path):
    terms = {"m": 12, "expenses": COSTS, "deferred_period": 0.25}
    wanted = []
    for x, n, t, state, size in book.to_numpy():
        policy = model.policy(
            x, None if n != n else n, annuities={"sick": size}, **terms | {"benefit_m": 4}
        )
        wanted.append([policy.premium, policy.reserve(t, state=state)])
    terms["benefit_m"] = 4
    book.to_csv(tmp_path / "b.csv", sep=";", decimal=",", index=False)
    scaled = {"annuities": {"sick": 1}, "columns": {"amount": "Benefit"}}
    for found in (
        at.value(book, model, annuities={"sick": "Benefit"}, **terms),
        at.value(tmp_path / "b.csv", model, **scaled, **terms),
        at.value(
            book,
            model,
            lumps={"dead": 0},
            annuities={"sick": "Benefit"},
            columns=scaled["columns"],
            **terms,
        ),
        at.value(dd.from_pandas(book, npartitions=2), model, **scaled, **terms).compute(),
        at.value(
            book.assign(product="di"),
            model,
            products={"DI": terms | {"annuities": {"sick": "Benefit"}}},
        ),
    ):
        assert found[["premium", "reserve"]].to_numpy() == pytest.approx(np.array(wanted))


@pytest.mark.parametrize("cells", [["01", "02"], [1, 2], [1.0, 2.0]])
def test_a_state_whose_name_is_a_code_is_never_taken_for_a_place(cells):
    model = at.MultiState({("01", "02"): 0.02, ("01", "09"): 0.01, ("02", "09"): 0.05}, 0.05)
    book = pd.DataFrame({"age": 40, "term": 20, "duration": 5, "amount": 1, "state": cells})
    found = at.value(book, model, annuities={"02": 1})
    policy = model.policy(40, 20, annuities={"02": 1})
    assert found["reserve"].tolist() == pytest.approx(
        [policy.reserve(5), (1 - 1.05**-15 * math.exp(-0.75)) / (0.05 + math.log(1.05))]
    )
    with pytest.raises(at.ActTablesError, match="there is no state 0"):
        at.value(book.assign(state=0), model, annuities={"02": 1})


def test_a_books_own_premiums_and_bad_rows(model, book):
    book = book.assign(
        State=["healthy", "il", None, "sick"], Paid=500, status=["active"] * 3 + ["lapsed"]
    )
    found = at.value(
        book, model, annuities={"sick": "Benefit"}, columns={"premium": "Paid"}, errors="coerce"
    )
    policy = model.policy(40, 20, annuities={"sick": 1000}, premium=500)
    assert found["reserve"][[0, 3]].tolist() == pytest.approx([policy.reserve(3), 0])
    assert "unknown state 'il'" in found["reason"][1]
    assert found["reason"][2] == "state is blank"
    with pytest.raises(at.ActTablesError, match="plan is no term"):
        at.value(book.assign(plan="term"), model, annuities={"sick": "Benefit"}, ignore="rest")
    with pytest.warns(at.ActTablesWarning, match="no column 'state'"):
        at.value(book.drop(columns="State"), model, annuities={"sick": "Benefit"}, ignore="rest")


def test_what_is_not_used_as_it_was_likely_meant_is_warned_of(model, book):
    for terms in ({"annuities": {"sick": [1, 2, 3]}}, TERMS | {"growth": [0.01, 0.02, 0.03]}):
        with pytest.warns(at.ActTablesWarning, match="makes 3 policies.* use vary="):
            model.policy(50, 3, **terms)
    with pytest.warns(at.ActTablesWarning, match="since is not used"):
        at.value(book.assign(since=1), model, annuities={"sick": "Benefit"})
    with pytest.warns(at.ActTablesWarning, match="state= serves only where it is blank"):
        at.value(book, model, annuities={"sick": "Benefit"}, state="sick")


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda m: m.a_x(60, while_in="sik"), "unknown state 'sik': did you mean 'sick'"),
        (lambda m: m.policy(60, lumps={"gone": 1}), "unknown state 'gone'"),
        (lambda m: m.policy(60, **TERMS).reserve(1, state="ill"), "unknown state 'ill'"),
        (lambda m: m.policy(60), "pays nothing"),
        (lambda m: m.policy(60, 5, **TERMS).reserve(6), "after the contract has ended"),
        (lambda m: m.policy(60, 5, **TERMS).reserve(1, "fpt"), "is for one life"),
        (
            lambda m: (
                m.with_basis(method="euler", step=0.1)
                .policy(60, 5, **TERMS)
                .reserve(1, "fpt", step=0.5)
            ),
            "is for one life",
        ),
        (lambda m: m.policy(60, 5, deferred_period=13, **TERMS), "is in years"),
        (lambda m: m.a_x(60, while_in="dead"), "no one leaves 'dead'"),
        (lambda m: m.A_x(60, into="healthy", out_of="dead"), "no move from 'dead' into 'healthy'"),
        (lambda m: m.p_x(60, method="euler"), "goes with a step"),
        (lambda m: m.p_x(60, 0.3, method="euler", step=0.25), "no whole number of steps"),
        (lambda _: at.MultiState({("a", "b"): at.load("ilt")}).p_x(150), "its table ends at 141"),
        (lambda m: m.p_x(-1), "before the model's first"),
        (lambda m: m.p_x(126, 1), "from 'sick' to 'healthy' is -0.0.* at age 12"),
        (lambda _: at.MultiState({("a", "b"): -1}), "from 'a' to 'b' must be 0 or more"),
        (lambda _: at.MultiState({("a", "b"): 1, ("B", "a"): 1}), "spelt in two ways"),
        (
            lambda _: at.MultiState({("a", "b"): 1, ("b", "a"): 1}, 0.05).a_x(60),
            "no one leaves 'a', 'b'",
        ),
        (lambda _: at.MultiState({("a", "b"): lambda x: 0 * x}, 0.05).a_x(60), "no one leaves 'a'"),
        (lambda _: at.MultiState({("a", "b"): 1}).a_x(60), "needs a rate of interest"),
        (lambda _: at.MultiState({("a", "b"): at.load("standard-select")}), "ultimate"),
        (
            lambda _: at.MultiState.yearly([[[0.9, 0.2], [0, 1]]], ["a", "b"], 60),
            "row for 'a' at age 60 adds up to 1.1",
        ),
        (
            lambda _: at.MultiState.yearly([[[0.9, 0.1], [0, 1]]], ["a", "b"], 60).p_x(60, 2),
            "beyond 61",
        ),
        (lambda _: at.Lives(*[at.load("ilt")] * 3).p_xy(60, 60), "this is for two lives"),
        (lambda _: at.Lives(*[at.load("ilt")] * 3).survival([60, 60]), "3 tables, and 2 ages"),
        (lambda _: at.Lives(at.load("ilt")).survival({60: 1, 65: 2}), "ages is a list"),
    ],
)
def test_bad_input_is_named(model, work, message):
    with pytest.raises(at.ActTablesError, match=message):
        work(model)


def test_a_matrix_goes_by_its_labels():
    matrix = pd.DataFrame({"b": [0.1, 1], "a": [0.9, 0]}, ["a", "b"])
    assert at.MultiState.yearly(matrix).p_x(0, 3) == pytest.approx(0.9**3)
    rows_alone = pd.DataFrame([[1, 0], [0.1, 0.9]], ["b", "a"])
    assert at.MultiState.yearly(rows_alone, ["a", "b"]).p_x(0, 3, "a", "a") == pytest.approx(0.9**3)


def test_the_chart_has_a_layer_for_each_state_and_the_diagram_an_arrow_for_each_move(model):
    assert [layer.get_label() for layer in model.plot(60).collections] == list(STATES)
    assert sum(hasattr(text, "arrow_patch") for text in model.diagram().texts) == 4
