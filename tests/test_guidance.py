"""`help` is enough, and a wrong guess leads to the right call."""

import inspect
import math
import re

import pandas as pd
import pytest

import acttables as at
from acttables.contracts.contract import TERMS
from acttables.experience.observed import Choosing
from acttables.guidance import guesses
from acttables.guidance.docstrings import arguments_of
from acttables.portfolios.valuation import Valuation

RESULTS = ("Audit", "Curve", "Forecast", "Graduation", "Loss", "Printed", "ProfitTest")
"""Users are given these, and do not call the class."""


def members():
    for name in at.__all__:
        member = getattr(at, name)
        if callable(member) and not name.startswith("ActTables"):
            yield from [(name, member)] * (name not in RESULTS)
            parts = [p for p in dir(member) if p[0] != "_"] if inspect.isclass(member) else []
            found = ((f"{name}.{part}", getattr(member, part)) for part in parts)
            yield from (pair for pair in found if callable(pair[1]))


def listed(member):
    section = inspect.getdoc(member).partition("Parameters\n----------\n")[2].split("\n\n")[0]
    return {name for line in section.splitlines() if line[0] != " " for name in line.split(", ")}


@pytest.mark.parametrize(("name", "member"), dict(members()).items(), ids=dict(members()))
def test_help_has_a_short_signature_every_argument_and_an_example(name, member):
    signature = str(inspect.signature(member))
    assert len(signature) <= 900
    assert "numpy." not in signature
    assert set(arguments_of(member.__qualname__, member)) <= listed(member)
    assert ">>> " in inspect.getdoc(member)


def test_the_arguments_behind_two_stars_are_listed():
    assert set(TERMS) <= listed(at.Act.policy)
    assert set(Choosing.__annotations__) <= listed(at.graduate) & listed(at.forecast)
    settings = set(inspect.signature(Valuation).parameters) - {"keywords", "_besides", "tables"}
    for member in (at.Act.value, at.Act.cashflows, at.sensitivity, at.simulate, at.surplus):
        assert settings - {"method"} <= listed(member)
    assert "method" in listed(at.Act.value) - listed(at.Act.cashflows)


@pytest.mark.parametrize(
    ("guess", "meant"),
    [
        ("Ax", "A_x(x)"),
        ("ax", "a_x(x)"),
        ("tpx", "p_x(x, t)"),
        ("t_p_x", "p_x(x, t)"),
        ("nEx", "E_x(x, n)"),
        ("IA_x", "vary='increasing'"),
        ("a_xy", "at.Lives(table).a_xy"),
        ("A_xy", "at.Lives(table).A_xy"),
        ("policy_value", "reserve(x, t)"),
        ("N_x", "table['Nx']"),
        ("lx", "'l_x'"),
        ("premuim", "'premium'"),
    ],
)
def test_a_textbooks_symbol_leads_to_the_call_and_is_no_alias(ilt, guess, meant):
    with pytest.raises(AttributeError, match=re.escape(meant)):
        getattr(ilt.act, guess)


def test_guesses_on_other_things(ilt):
    for owner, guess, meant in [
        (at, "LifeTable", "at.life_table("),
        (at, "ILT", "at.load('ilt')"),
        (at, "a_x", "table.act.a_x("),
        (ilt.act.policy(40), "policy_value", "policy.reserve(t)"),
        (at.Lives(ilt), "axy", "a_xy"),
        (at.Interest(0.05), "an", "a_n"),
    ]:
        with pytest.raises(AttributeError, match=re.escape(meant)):
            getattr(owner, guess)


def test_a_guessed_keyword_keeps_its_usual_error(ilt):
    for call, kind, meant in [
        (lambda: ilt.act.a_x(65, continuous=True), TypeError, "m=math.inf"),
        (lambda: ilt.act.A_x(65, deferred=5), TypeError, "use defer="),
        (lambda: ilt.act.a_x(65, guarantee=5), TypeError, "use certain="),
        (lambda: ilt.act.p_x(65, n=5), TypeError, "use t="),
        (lambda: ilt.act.premium(35, sum_assured=9), TypeError, "use amount="),
        (lambda: ilt.act.explain.a_x(65, deferred=5), TypeError, "use defer="),
        (lambda: ilt.act.policy(35, sum_assured=9), at.ActTablesError, "use amount="),
        (lambda: at.load("ilt", rate=0.05), at.ActTablesError, "use i="),
        (lambda: at.Expenses(intial=5), TypeError, "initial="),
        (lambda: ilt.act.E_x(40, zebra=1), TypeError, "It takes x, n, since"),
    ]:
        with pytest.raises(kind, match=re.escape(meant)) as caught:
            call()
        assert str(caught.value).count(meant) == 1


def test_an_error_of_another_cause_gains_no_hint(ilt):
    with pytest.raises(at.ActTablesError) as caught:
        ilt.act.value(pd.DataFrame({"age": [400], "duration": [1]}), term=5, plan="term")
    assert "For term=" not in str(caught.value)


def test_each_call_that_a_table_suggests_runs(ilt):
    names = {"act": ilt.act, "x": 40, "n": 10, "t": 5, "u": 2, "math": math}
    calls = [call for call in guesses._ON_A_TABLE.values() if "..." not in call]
    assert all(eval(f"act.{call}", names) is not None for call in calls)
