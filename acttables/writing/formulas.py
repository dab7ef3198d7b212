"""Interest tables and loans as spreadsheet formulas.

In a template, {name} is that column's cell in the same row, {name@-1} is the one above it, {#3} is
that of the fourth column, and {$name} is an input by its key in the basis.
"""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from acttables.files.stamps import Stamp


class Rule(NamedTuple):
    """A column's formula, and the ones for its first and last rows if they differ: "" is none."""

    usual: str | None
    first: str | None = None
    last: str | None = None

    def over(self, rows: range) -> dict[int, str]:
        found: dict[int, str | None] = dict.fromkeys(rows, self.usual)
        for row, own in zip([*rows[:1], *rows[-1:]], (self.first, self.last), strict=False):
            found[row] = found[row] if own is None else own
        return {row: template for row, template in found.items() if template}


class Plan(NamedTuple):
    """The columns, their formulas by row, and which columns and keys of the basis are inputs."""

    frame: pd.DataFrame
    rules: Mapping[str, Mapping[int, str]] = {}
    inputs: tuple[str, ...] = ()

    @classmethod
    def of(cls, frame: pd.DataFrame, rules: Mapping[str, Rule], inputs: tuple[str, ...]) -> "Plan":
        return cls(
            frame, {name: rule.over(range(len(frame))) for name, rule in rules.items()}, inputs
        )


def interest_plan(frame: pd.DataFrame, stamp: Stamp) -> Plan:
    i = "{i}" if "i" in frame.columns else "{$i}"
    rules = {
        "un": Rule(f"(1+{i})^{{n}}"),
        "vn": Rule("1/{un}"),
        "sn": Rule(f"FV({i},{{n}},-1)"),
        "an": Rule(f"PV({i},{{n}},-1)"),
        "inv_sn": Rule("1/{sn}"),
        "Pn": Rule("{vn}/({an}+1-{vn})"),
        "inv_an": Rule("1/{an}"),
    }
    return Plan.of(frame, rules, (i[1:-1],))


def loan_plan(frame: pd.DataFrame, stamp: Stamp) -> Plan:
    """A level payment follows the rate. Given and extra payments are inputs."""
    j, due = _period_rate("i", stamp), int(stamp["due"])
    level = _rounded(f"PMT({j},{len(frame)},-{{$principal}},0,{due})", stamp)
    owed = "{balance@-1}" if len(frame) > 1 else "{$principal}"
    rules = {
        "payment": Rule(
            level if stamp["level"] else None,
            last=f"{owed}+{{interest}}" if stamp["cleared"] else None,
        ),
        "interest": Rule(
            _rounded(f"{{balance@-1}}*{j}", stamp),
            first="0" if due else _rounded(f"{{$principal}}*{j}", stamp),
        ),
        "principal": Rule("{payment}-{interest}"),
        "balance": Rule(
            _rounded("{balance@-1}-{principal}", stamp),
            first=_rounded("{$principal}-{principal}", stamp),
        ),
    }
    return Plan.of(frame, rules, ("$i", "$principal", "payment"))


def fund_plan(frame: pd.DataFrame, stamp: Stamp) -> Plan:
    j = _period_rate("i" if stamp["fund_i"] is None else "fund_i", stamp)
    held = "{fund@-1}" if len(frame) > 1 else "0"
    rules = {
        "payment": Rule("{interest}+{deposit}"),
        "interest": Rule(_rounded(f"{{$principal}}*{_period_rate('i', stamp)}", stamp)),
        "deposit": Rule(
            _rounded(f"PMT({j},{len(frame)},0,-{{$principal}})", stamp),
            last=f"{{$principal}}-{held}-{{fund_interest}}",
        ),
        "fund_interest": Rule(_rounded(f"{{fund@-1}}*{j}", stamp), first="0"),
        "fund": Rule("{fund@-1}+{fund_interest}+{deposit}", first="{deposit}"),
        "balance": Rule(_rounded("{$principal}-{fund}", stamp)),
    }
    second = () if stamp["fund_i"] is None else ("$fund_i",)
    return Plan.of(frame, rules, ("$i", "$principal", *second))


def _period_rate(key: str, stamp: Stamp) -> str:
    return f"{{${key}}}" if stamp["m"] == 1 else f"((1+{{${key}}})^(1/{stamp['m']})-1)"


def _rounded(formula: str, stamp: Stamp) -> str:
    """Twice, so that a half cent which a float's error has left a hair short still rounds up."""
    places = stamp["decimals"]
    return formula if places is None else f"ROUND(ROUND({formula},{places + 6}),{places})"
