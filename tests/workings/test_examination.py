import math
import random
import re

import pytest

import acttables as at
from tests.workings.test_explaining import check_the_arithmetic

ALSO = "As an examination shows it:"


def examined(working):
    return repr(working).partition(ALSO)[2].splitlines()[1:-1]


def forms(working):
    return " ".join(" ".join(examined(working)).split())


def test_an_endowment_comes_from_the_printed_columns(ilt):
    text = forms(ilt.act.explain.A_x(45, 20, endowment=True))
    assert "A¹_45:20| = A_45 - 20E_45 × A_65" in text
    assert "A_45:20| = A¹_45:20| + 20E_45" in text
    printed = [round(float(figure), 5) for figure in re.findall(r"0\.\d+", text)[:3]]
    assert printed == [0.2012, 0.25634, 0.4398]


def test_monthly_values_go_by_alpha_and_beta_or_by_woolhouse(ilt):
    explain = ilt.act.explain
    assert "α(12) × ä_65 - β(12)" in forms(explain.a_x(65, due=True, m=12))
    assert "ä_65 - 11/24" in forms(explain.a_x(65, due=True, m=12, method="woolhouse2"))
    assert "143/1728 × (δ + μ_65)" in forms(explain.a_x(65, due=True, m=12, method="woolhouse3"))
    assert "i / δ × A_65" in forms(explain.A_x(65, m=math.inf))


def test_a_reserve_is_benefits_less_premiums(ilt):
    text = forms(ilt.act.explain.reserve(35, 10))
    assert "P_35 = A_35 / ä_35" in text
    assert "10V_35 = A_45 - P_35 × ä_45" in text


@pytest.mark.parametrize(
    "terms",
    [{"m": 12, "fractional": "balducci"}, {"growth": 0.02}, {"i": at.Curve.spot({1: 0.03})}],
)
def test_there_is_none_where_no_such_form_holds(ilt, terms):
    assert ALSO not in repr(ilt.act.explain.a_x(65, 10, **terms))


@pytest.mark.parametrize("name", ["ilt", "am92"])
def test_each_line_of_figures_comes_to_the_next_and_the_last_to_the_value(name):
    draw, table = random.Random(24), at.load(name, i=0.04)
    for _ in range(30):
        plan = draw.choice(["whole_life", "term", "endowment", "pure_endowment", "annuity"])
        terms = {"n": None if plan == "whole_life" else 20, "plan": plan, "amount": 1000}
        terms |= {"m": draw.choice([1, 12]), "defer": 5 * (plan == "annuity")}
        terms |= {"pay": draw.choice([None, 5])}
        terms |= {"benefit_m": 1 if plan == "pure_endowment" else draw.choice([1, 4, math.inf])}
        terms |= {"expenses": draw.choice([None, at.Expenses(initial=40, renewal_pct=0.03)])}
        working = table.act.explain.reserve(draw.randint(20, 60), draw.randint(1, 12), **terms)
        assert examined(working), terms
        check_the_arithmetic(working)
