import math

import numpy as np
import pytest

import acttables as at
from tests import reference
from tests.draws import ASSUMPTIONS, RATES, Draw
from tests.shared import matching_cells, printed
from tests.values.test_against_reference import close_to


def test_every_cell_of_the_illustrative_joint_table(ilt):
    table = printed("ilt_exam_joint_6pct")
    pair, x, computed = at.Lives(ilt, ilt), table["x"].astype(int), {}
    for name, y in {"xx": x, "x_x10": x + 10}.items():
        computed[f"adue_{name}"] = pair.a_xy(x, y, due=True)
        computed[f"1000A{name}"] = 1000 * pair.A_xy(x, y)
        computed[f"1000_2A{name}"] = 1000 * pair.A_xy(x, y, moment=2)
    assert matching_cells(table, computed) == table.size - len(table)


def test_every_cell_of_the_standard_joint_table(sult):
    table = printed("sult_joint_5pct")
    pair, x, computed = at.Lives(sult), table["x"].astype(int), {}
    for name, y in {"xx": x, "x_x10": x + 10}.items():
        computed[f"adue_{name}"] = pair.a_xy(x, y, due=True)
        computed[f"adue_{name}_10"] = pair.a_xy(x, y, 10, due=True)
        computed[f"A{name}"] = pair.A_xy(x, y)
        computed[f"2A{name}"] = pair.A_xy(x, y, moment=2)
    assert matching_cells(table, computed) == table.size - len(table)


def test_the_last_survivor_counts_the_last_year(linear):
    value = at.Lives(linear, linear).a_xy(7, 8, status="last", due=True, i=0.04)
    assert value == close_to(2.10946745562)


def drawn(seed):
    draw, tables, ages, lives = Draw(seed), [], [], []
    i = draw.choice(RATES)
    for _ in range(2):
        q, fractional = draw.rates(), draw.choice(ASSUMPTIONS)
        tables.append(at.life_table(qx=q, i=i, fractional=fractional))
        ages.append(draw.time(len(q) - 1))
        lives.append(reference.Lifetime(q, ages[-1], fractional))
    return draw, at.Lives(*tables), ages, lives, i


@pytest.mark.parametrize("seed", range(80))
def test_values_on_two_lives_agree_with_the_reference(seed):
    draw, pair, ages, lives, i = drawn(seed)
    status = draw.choice(["joint", "last"])
    annuity, insurance = draw.benefit(annuity=True), draw.benefit(annuity=False)
    both = reference.Pair(*lives, status)
    assert pair.a_xy(*ages, status=status, **annuity) == close_to(reference.a_x(both, i, **annuity))
    expected = reference.A_x(both, i, **insurance)
    assert pair.A_xy(*ages, status=status, **insurance) == close_to(expected)
    assert pair.p_xy(*ages, 2.3, status=status) == close_to(float(both.survival(2.3)))

    del insurance["endowment"]
    order = draw.choice(["first", "second"])
    expected = reference.A_x(reference.Pair(*lives, order), i, **insurance)
    assert pair.contingent(*ages, order=order, **insurance) == close_to(expected, scale=0.01)

    terms = draw.policy() | {"refund": None, "benefit_m": 1}
    expected = reference.Policy(both, i, **terms).premium()
    del terms["refund"]
    terms["expenses"] = at.Expenses(**terms.get("expenses", {}))
    assert pair.premium(*ages, status=status, **terms) == close_to(expected, terms["amount"] / 100)


@pytest.mark.parametrize("fractional", [*ASSUMPTIONS, "exact"])
def test_one_of_two_lives_dies_first_even_at_the_end_of_the_table(fractional):
    law = at.Gompertz(0.01, 1.1)
    pair = at.Lives(at.life_table(law, last_age=5, fractional=fractional))
    x, y = [0, 5, 2.5, 5], [0, 5, 3.25, 4]
    first = pair.contingent(x, y, i=0)
    assert first[:2] == close_to([0.5, 0.5])
    assert list(first + pair.contingent(y, x, i=0)) == close_to([1] * 4)


def test_constant_forces_have_closed_forms():
    tables = [at.life_table(at.ConstantForce(mu), fractional="exact") for mu in (0.2, 0.3)]
    pair, terms = at.Lives(*tables), {"i": math.expm1(0.05), "m": math.inf}
    assert pair.contingent(40, 30.5, **terms) == close_to(0.2 / 0.55)
    assert pair.reversionary(40, 30.5, **terms) == close_to(1 / 0.35 - 1 / 0.55)
    assert pair.e_xy(40, 30.5, complete=True) == close_to(2)
    assert pair.q_xy(40, 30, 2, status="last") == close_to(math.expm1(-0.4) * math.expm1(-0.6))
    assert pair.E_xy(40, 30, 2, i=terms["i"]) == close_to(math.exp(-1.1))
    terms["benefit_m"] = math.inf
    assert pair.premium(40, 30, status="first", **terms) == close_to(0.2)
    assert pair.premium(40, 30, status="reversionary", **terms) == close_to(0.55 / 0.35 - 1)
    second = pair.premium(40, 30, status="second", paid_while="x", **terms)
    assert second == close_to((0.2 / 0.25 - 0.2 / 0.55) * 0.25)


def test_joint_plus_last_survivor_is_the_two_single_lives(ilt, sult):
    random = np.random.default_rng(0)
    x, y = random.integers(20, 100, (2, 500))
    pair, terms = at.Lives(ilt, sult), {"m": 12, "i": 0.03}
    both = pair.a_xy(x, y, **terms) + pair.a_xy(x, y, status="last", **terms)
    assert list(both) == close_to(list(ilt.act.a_x(x, **terms) + sult.act.a_x(y, **terms)))
    singly = [pair.a_xy(a, b, **terms) for a, b in zip(x[:10], y[:10], strict=True)]
    assert list(pair.a_xy(x, y, **terms)[:10]) == close_to(singly)


def test_a_select_life_in_a_pair_is_newly_selected(sult):
    select = at.load("standard-select", i=0.05)
    expected = at.Lives(select.act.select(60), sult).a_xy(60, 55)
    assert at.Lives(select, sult).a_xy([60, 70], 55)[0] == close_to(expected)


def test_a_pair_notices_an_edit_to_its_table(ilt):
    pair = at.Lives(ilt)
    ilt["qx"] *= 0.9
    with pytest.raises(at.ActTablesError, match="rebuild"):
        pair.p_xy(40, 40)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda a, b: at.Lives(a, b).a_xy(60, 60), "different rates of interest, 6% and 5%"),
        (lambda a, b: at.Lives(a, b).p_xy(60, 10), "age 10 is outside the Standard Ultimate"),
        (lambda a, b: at.Lives(a).a_xy(60, 60, status="lats"), "did you mean 'last'"),
        (lambda a, b: at.Lives(a, a.loc[:70]).a_xy(60, 60), "beyond age 70"),
        (
            lambda a, b: at.Lives(a).premium(60, 60, paid_while="last"),
            "after this policy has ended",
        ),
        (lambda a, b: at.Lives(a).premium(60, 60, 5, status="first", plan="endowment"), "term"),
        (lambda a, b: at.Lives("ilt"), "one life table, or two"),
    ],
)
def test_a_call_with_no_meaning_says_why(ilt, sult, call, message):
    with pytest.raises(at.ActTablesError, match=message):
        call(ilt, sult)
