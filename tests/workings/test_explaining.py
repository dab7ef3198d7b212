import math
import re

import pytest

import acttables as at
from tests.values.test_against_reference import drawn, with_expenses

ARITHMETIC = re.compile(r"(?!.*\.\.\.)[-+×/() \d.e]+")


def check_the_arithmetic(working):
    """Within each step, every line of numbers must come to the same, and the last to the value."""
    for way in repr(working).rpartition("\n")[0].split("\n\nAs an examination shows it:\n"):
        check_one_way(way, working)


def check_one_way(text, working):
    for step in re.split(r"\n(?=\S)", text):
        forms = [line.split(" = ", 1)[1] for line in step.splitlines()]
        sums = [form for form in forms if ARITHMETIC.fullmatch(form)]
        size = max(
            float(figure) for form in sums for figure in re.findall(r"\d[\d.]*(?:e[-+]\d+)?", form)
        )
        for form in sums:
            result = eval(form.replace("×", "*"))
            assert result == pytest.approx(float(sums[-1]), rel=1e-4, abs=1e-6 * size), step
    assert float(sums[-1]) == pytest.approx(working.value, rel=1e-7)
    assert working._repr_latex_().count("{") == working._repr_latex_().count("}")


def test_an_annuity_is_shown_in_its_columns(ilt):
    working = ilt.act.explain.a_x(65, due=True)
    assert repr(working).split()[:11] == [
        "ä_65",
        "=",
        "N_65",
        "/",
        "D_65",
        "=",
        "16890.508",
        "/",
        "1706.6415",
        "=",
        "9.8969277",
    ]
    assert working.value == pytest.approx(9.89692768279)
    assert r"\ddot{a}_{65} &= \frac{N_{65}}{D_{65}}" in working._repr_latex_()


@pytest.mark.parametrize(
    ("name", "ages", "terms", "formula"),
    [
        ("A_x", (45, 20), {}, "A¹_45:20| = (M_45 - M_65) / D_45"),
        ("A_x", (40,), {"vary": "increasing"}, "(IA)_40 = R_40 / D_40"),
        ("a_x", (40, 10), {"due": True, "vary": "increasing"}, "(S_40 - S_50 - 10 × N_50) / D_40"),
        ("a_x", (90, 80), {}, "= N_91 / D_90"),
        ("E_x", (45, 20), {}, "20E_45 = D_65 / D_45"),
        ("premium", (35,), {"pay": 20}, "20P_35 = M_35 / (N_35 - N_55)"),
        ("reserve", (35, 10), {}, "10V_35 = (M_45 - 0.0083624078 × N_45) / D_45"),
        ("a_x", (65,), {"m": 12, "due": True}, "ä⁽¹²⁾_65 = Σ 1/12 v^t tp_65"),
        ("a_x", (65,), {"m": 12, "method": "woolhouse2"}, "Woolhouse"),
        ("A_x", (90,), {"m": math.inf}, "Ā_90 = ∫"),
    ],
)
def test_each_value_has_its_textbook_formula_or_its_sum(ilt, name, ages, terms, formula):
    working = getattr(ilt.act.explain, name)(*ages, **terms)
    assert formula in repr(working)
    check_the_arithmetic(working)


@pytest.mark.parametrize("seed", range(60))
def test_the_numbers_shown_come_to_the_value(seed):
    draw, table, x, life, _ = drawn(seed)
    explain, yearly = table.act.explain, {"m": 1, "n": 4, "defer": 1, "steps": 1}
    annuity, insurance = draw.benefit(annuity=True), draw.benefit(annuity=False)
    policy = with_expenses(draw.policy()) | {"refund": None, "benefit_m": 1}
    if seed % 2:
        x, policy = math.floor(x), policy | {"m": 1, "pay": None}
        annuity = yearly | {"vary": draw.choice([None, "increasing", "decreasing"]), "certain": 2}
        insurance = yearly | {"vary": annuity["vary"], "endowment": True}
    check_the_arithmetic(explain.a_x(x, **annuity))
    if annuity["defer"] < life.end - 1:
        check_the_arithmetic(explain.a_x(x, deaths_before=False, **annuity))
    check_the_arithmetic(explain.A_x(x, **insurance))
    check_the_arithmetic(explain.premium(x, **policy))
    check_the_arithmetic(explain.reserve(x, min(draw.choice([0, 0.5, 1]), life.end - 1), **policy))


@pytest.mark.parametrize("t", [0, 0.5, 7])
@pytest.mark.parametrize(
    "terms",
    [
        {"method": "fpt"},
        {"method": "zillmer", "expenses": at.Expenses(initial=0.03)},
        {"method": "retrospective", "premium": 0.05},
        {"refund": "death"},
        {"i": at.Curve.spot([0.01, 0.03])},
    ],
)
def test_each_kind_of_reserve_is_shown(ilt, terms, t):
    check_the_arithmetic(ilt.act.explain.reserve(40, t, 20, plan="endowment", **terms))


def test_other_tables_are_shown_in_their_own_terms(ilt):
    select = at.load("standard-select", i=0.05).act.explain.a_x(40, due=True, since=1)
    assert "N_[40]+1 / D_[40]+1" in repr(select)
    by_cause = at.load("standard-service", i=0.05).act.explain.A_x(62, cause="death")
    for working in (select, by_cause, ilt.loc[:60].act.explain.a_x(40, 3)):
        check_the_arithmetic(working)


def test_an_array_has_no_one_working(ilt):
    with pytest.raises(at.ActTablesError, match="one value"):
        ilt.act.explain.a_x([60, 65])


@pytest.mark.parametrize("t", [0, 0.3, 7.5, 19.5, 20])
@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"method": "fpt", "m": 4},
        {"m": 12, "benefit_m": 2, "expenses": at.Expenses(initial=5, renewal=1)},
        {"method": "zillmer", "expenses": at.Expenses(initial=5, initial_pct=0.3)},
        {"method": "retrospective", "premium": 30},
    ],
)
def test_a_working_has_no_negative_time_no_0E_and_no_line_twice(ilt, terms, t):
    terms = terms | {"plan": "endowment", "amount": 1000}
    workings = [ilt.act.explain.reserve(40, t, 20, **terms)]
    if "method" not in terms:
        workings += [at.Lives(ilt).policy(40, 45, 20, **terms).explain.reserve(t)]
    for working in workings:
        check_the_arithmetic(working)
        assert not re.search(r"(?<![\d.])0E|-[\d.]+ ≤|= (.+)\n += \1\n", repr(working))


def test_between_anniversaries_a_reserve_comes_back_from_the_next(ilt):
    text = repr(ilt.act.explain.reserve(35, 10.5, amount=1000, method="fpt"))
    assert "α = 1000 × (M_35 - M_36) / (N_35 - N_36)" in text
    assert "β = 1000 × M_36 / N_36" in text
    assert "v^0.5 × (1000 × 0.5q_45.5 + 0.5p_45.5 × 11V^FPT_35)" in text
