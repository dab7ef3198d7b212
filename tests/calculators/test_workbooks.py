import math
import random
import shutil

import numpy as np
import openpyxl
import pytest

import acttables as at
from tests.spreadsheets import edit, named, recalculated, table_in

NAMES = {"n": "term", "m": "frequency", "benefit_m": "benefit_frequency", "i": "interest_rate"}
NAMES |= {"x": "age", "premium": "premium_charged"}
COSTS = {"initial": 90, "renewal": 7, "initial_pct": 0.4, "renewal_pct": 0.03}
COSTS |= {"initial_per_amount": 0.002, "renewal_per_amount": 0.0003, "claim": 25}
TABLES = [
    lambda: at.load("ilt", i=0.06),
    lambda: at.load("sult", i=0.05, fractional="constant_force"),
    lambda: at.life_table(
        qx=[*np.linspace(0.01, 0.6, 45), 1], first_age=20, i=0.02, fractional="balducci"
    ),
    lambda: at.load("standard-select", i=0.04),
]


def drawn(draw, times):
    plan = draw.choice(["whole_life", "term", "endowment", "pure_endowment", "annuity"])
    n = None if plan == "whole_life" else draw.randint(2, 40)
    terms = {"x": draw.randint(20, 60), "n": n, "plan": plan, "amount": draw.randint(1, 9) * 10_000}
    terms |= {
        "pay": draw.choice([None, 2]),
        "defer": draw.choice([0, 3]) or 2 * (plan == "annuity"),
    }
    terms |= {"m": draw.choice(times), "i": draw.choice([0, -0.005, 0.031, 0.12])}
    most = {"pure_endowment": 1, "annuity": 3}.get(plan, 9)
    return terms | {
        "benefit_m": draw.choice(times[:most]),
        "premium": draw.choice([None, None, 900]),
    }


def reserves_in(path):
    return table_in(path, header=20)["reserve"].dropna().to_numpy(dtype=float)


def as_inputs(terms):
    return {NAMES.get(k, k): "continuous" if v == math.inf else v for k, v in terms.items()}


def test_a_calculator_recalculates_to_the_librarys_values(tmp_path):
    draw, policies = random.Random(15), {}
    for k, make in enumerate(TABLES):
        table = make()
        table.act.policy(40, 20, plan="endowment", amount=1000).to_excel(tmp_path / "first.xlsx")
        for j in range(6):
            terms, costs = (
                drawn(draw, [1, 4, 12, math.inf][: 3 if k == 2 else 4]),
                COSTS if j % 2 else {},
            )
            path = shutil.copy(tmp_path / "first.xlsx", tmp_path / f"{k}-{j}.xlsx")
            edit(path, **as_inputs(terms), **costs)
            policies[path] = table.act.policy(**terms, expenses=at.Expenses(**costs))
    for path, policy in zip(recalculated(list(policies)), policies.values(), strict=True):
        found = reserves_in(path)
        assert named(path, "premium") == pytest.approx(policy.premium, rel=1e-9), policy
        assert len(found) >= len(policy.schedule())
        np.testing.assert_allclose(found, policy.reserve(range(len(found))), rtol=1e-8, atol=1e-5)
        # What is stored for a preview is what the formulas give.
        policy.to_excel(tmp_path / "own.xlsx")
        stored, worked = (table_in(p, header=20).iloc[:, :9] for p in (tmp_path / "own.xlsx", path))
        np.testing.assert_allclose(stored, worked.astype(float), rtol=1e-7, atol=1e-5)


def test_a_calculator_says_what_is_wrong_with_its_inputs(tmp_path, ilt):
    faults = {
        "age": (150, "whole age"),
        "pay": (30, "beyond the end"),
        "term": (None, "needs a term"),
    }
    for name, (value, _) in faults.items():
        ilt.act.policy(40, 20, plan="term").to_excel(tmp_path / f"{name}.xlsx")
        edit(tmp_path / f"{name}.xlsx", **{name: value})
    for path in recalculated([tmp_path / f"{name}.xlsx" for name in faults]):
        assert faults[path.stem][1] in named(path, "problem")
        assert not named(path, "premium")


def test_a_calculator_has_its_lists_its_chart_and_its_table(tmp_path, ilt):
    ilt.act.policy(35, amount=100_000).to_excel(tmp_path / "p.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "p.xlsx")["Calculator"]
    assert any("endowment" in rule.formula1 for rule in sheet.data_validations.dataValidation)
    assert len(sheet._charts) == 1
    assert named(tmp_path / "p.xlsx", "premium") == pytest.approx(836.240778632)
    edit(tmp_path / "p.xlsx", interest_rate=0.04)
    assert at.read(tmp_path / "p.xlsx").act.basis["i"] == 0.04


def test_a_rate_book_recalculates(tmp_path):
    ages, years, expected = np.array([[25], [40], [58]]), [1, 10, 25], {}
    cases = [
        (
            "ilt",
            {"n": years, "plan": "term"},
            {"plan": "endowment", "m": 12, "benefit_m": math.inf},
        ),
        ("standard-select", {"n": years, "plan": "endowment"}, {"plan": "term", "m": 4}),
        ("sult", {"pay": [*years, math.inf]}, {"amount": 5000}),
        ("sult", {"n": 30, "pay": years, "plan": "term"}, {"plan": "pure_endowment"}),
    ]
    for k, (name, terms, changes) in enumerate(cases):
        act, path = at.load(name, i=0.05).act, tmp_path / f"{k}.xlsx"
        act.policy(ages, **terms).to_excel(path)
        stored = table_in(path, header=14).dropna(axis=1)
        np.testing.assert_allclose(stored, act.premium(ages, **terms))
        edit(path, interest_rate=0.03, **as_inputs(changes), **COSTS)
        expected[path] = act.premium(ages, **terms | changes, i=0.03, expenses=at.Expenses(**COSTS))
    for path, premiums in zip(recalculated(list(expected)), expected.values(), strict=True):
        np.testing.assert_allclose(table_in(path, header=14).dropna(axis=1), premiums, rtol=1e-9)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda t: t.act.policy(40, 20, plan="term", refund="survival"), "refunded"),
        (lambda t: t.act.policy(40.5), "parts of a year"),
        (lambda t: t.act.policy(40, i=at.Curve.spot([0.02, 0.03])), "basis that varies"),
        (lambda t: t.act.policy(40, m=math.inf, fractional="balducci"), "this frequency"),
        (lambda t: at.Lives(t).policy(60, 58, status="last"), "two lives"),
        (lambda t: t.act.policy([40, 50], [5, 9], plan="term"), "unlike policies"),
    ],
)
def test_what_formulas_cannot_express_is_written_as_values_and_says_so(tmp_path, ilt, make, reason):
    policy, path = make(ilt), tmp_path / "p.xlsx"
    policy.to_excel(path)
    note = openpyxl.load_workbook(path)["Policy"]["A2"].value
    assert "These are values" in note
    assert reason in note
    found = table_in(path)["premium"] if np.ndim(policy.premium) else named(path, "premium")
    np.testing.assert_allclose(found, policy.premium)


BAD_INPUTS = [
    ({"interest_rate": None}, "yearly rate"),
    ({"interest_rate": 5}, "yearly rate"),
    ({"interest_rate": "6 %%"}, "yearly rate"),
    ({"frequency": "12.0"}, "Premiums a year"),
    ({"frequency": None}, "Premiums a year"),
    ({"benefit_frequency": 0.5}, "Benefit dates"),
    ({"amount": None}, "Amount"),
    ({"pay": "ten"}, "Years of premiums"),
    ({"pay": 2.5}, "whole years"),
    ({"initial": -5}, "At issue"),
    ({"plan": "trem"}, "plan"),
    ({"qx": None}, "rate in the table"),
    ({"qx": 1.2}, "rate in the table"),
    ({"qx": -0.1}, "rate in the table"),
    ({"q[x]+1": "n/a"}, "rate in the table"),
]


@pytest.mark.parametrize("is_grid", [False, True])
def test_inputs_that_cannot_be_priced_give_a_message_and_no_premium(tmp_path, is_grid):
    ages, terms = ([[40], [50]], [10, 20]) if is_grid else (40, 20)
    policy = at.load("standard-select", i=0.04).act.policy(ages, terms, plan="term", amount=1000)
    policy.to_excel(tmp_path / "sound.xlsx")
    paths = [shutil.copy(tmp_path / "sound.xlsx", tmp_path / f"{k}.xlsx") for k in range(15)]
    for path, (changes, _) in zip(paths, BAD_INPUTS, strict=True):
        ((name, value),) = changes.items()
        if name.startswith("q"):
            book = openpyxl.load_workbook(path)
            sheet = book["Table"]
            sheet.cell(26, [cell.value for cell in sheet[4]].index(name) + 1).value = value
            book.save(path)
        else:
            edit(path, **changes)
    *found, sound = recalculated([*paths, tmp_path / "sound.xlsx"])

    def premium(path):
        return openpyxl.load_workbook(path, data_only=True).worksheets[0]["B16"].value

    assert not named(sound, "problem")
    assert premium(sound) == pytest.approx(np.ravel(policy.premium)[0])
    for path, (changes, words) in zip(found, BAD_INPUTS, strict=True):
        assert words in (named(path, "problem") or ""), changes
        assert not premium(path), changes


def test_a_list_of_frequencies_has_no_decimal_mark(tmp_path, ilt):
    ilt.act.policy(35, m=12).to_excel(tmp_path / "p.xlsx")
    rules = openpyxl.load_workbook(tmp_path / "p.xlsx")["Calculator"].data_validations
    assert '"1,2,3,4,6,12,26,52,continuous"' in [rule.formula1 for rule in rules.dataValidation]
