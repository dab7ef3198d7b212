"""Each kind of table as spreadsheet formulas.

In a template, {name} is that column's cell in the same row, {name-} and {name+} are those above and
below it, and {$name} is an input on the sheet Basis.
"""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from acttables.files.stamps import DERIVED, Stamp


class Rule(NamedTuple):
    """A column's formula, and the ones for its first and last rows if they differ."""

    usual: str | None
    first: str | None = None
    last: str | None = None

    def at(self, row: int, count: int) -> str | None:
        return (row == count - 1 and self.last) or (row == 0 and self.first) or self.usual


class Plan(NamedTuple):
    """The columns, their formulas, and which columns and keys of the basis are inputs."""

    frame: pd.DataFrame
    rules: Mapping[str, Rule] = {}
    inputs: tuple[str, ...] = ()


def plan_for(frame: pd.DataFrame, stamp: Stamp) -> Plan:
    flat = frame.reset_index() if stamp["index"] else frame
    if stamp["kind"] == "life":
        return _life(flat, stamp["i"] is not None)
    if stamp["kind"] == "interest":
        return _interest(flat)
    if stamp["kind"] == "loan":
        return _loan(flat, stamp)
    if stamp["kind"] == "sinking fund":
        return _sinking_fund(flat, stamp)
    return Plan(flat)


def _life(frame: pd.DataFrame, has_rate: bool) -> Plan:
    rules = {
        "lx": Rule("{lx-}*{px-}", first="{$radix}"),
        "dx": Rule("{lx}*{qx}"),
        "px": Rule("1-{qx}"),
    }
    is_closed = frame["qx"].iloc[-1] == 1
    if is_closed:
        rules["ex"] = Rule("{px}*(1+{ex+})", last="{px}")
    if has_rate:
        rules |= {"Dx": Rule("{lx}/(1+{$i})^{age}"), "Cx": Rule("{dx}/(1+{$i})^({age}+1)")}
    if has_rate and is_closed:
        for total, part in {"Nx": "Dx", "Sx": "Nx", "Mx": "Cx", "Rx": "Mx"}.items():
            rules[total] = Rule(f"{{{part}}}+{{{total}+}}", last=f"{{{part}}}")
        frame = frame.drop(columns=list(DERIVED), errors="ignore")
        for k, (name, (top, bottom)) in enumerate(
            zip(DERIVED, (("Nx", "Dx"), ("Mx", "Dx"), ("Mx", "Nx")), strict=True)
        ):
            frame.insert(
                frame.columns.tolist().index("Rx") + 1 + k, name, frame[top] / frame[bottom]
            )
            rules[name] = Rule(f'IF({{{bottom}}}>0,{{{top}}}/{{{bottom}}},"")')
    return Plan(frame, rules, ("qx", "$i", "$radix"))


def _interest(frame: pd.DataFrame) -> Plan:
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
    return Plan(frame, rules, (i[1:-1],))


def _loan(frame: pd.DataFrame, stamp: Stamp) -> Plan:
    """A level payment follows the rate. Given and extra payments are inputs."""
    j, due = _period_rate("i", stamp), int(stamp["due"])
    level = _rounded(f"PMT({j},{len(frame)},-{{$principal}},0,{due})", stamp)
    owed = "{balance-}" if len(frame) > 1 else "{$principal}"
    rules = {
        "payment": Rule(
            level if stamp["level"] else None,
            last=f"{owed}+{{interest}}" if stamp["cleared"] else None,
        ),
        "interest": Rule(
            _rounded(f"{{balance-}}*{j}", stamp),
            first="0" if due else _rounded(f"{{$principal}}*{j}", stamp),
        ),
        "principal": Rule("{payment}-{interest}"),
        "balance": Rule(
            _rounded("{balance-}-{principal}", stamp),
            first=_rounded("{$principal}-{principal}", stamp),
        ),
    }
    return Plan(frame, rules, ("$i", "$principal", "payment"))


def _sinking_fund(frame: pd.DataFrame, stamp: Stamp) -> Plan:
    j = _period_rate("i" if stamp["fund_i"] is None else "fund_i", stamp)
    held = "{fund-}" if len(frame) > 1 else "0"
    rules = {
        "payment": Rule("{interest}+{deposit}"),
        "interest": Rule(_rounded(f"{{$principal}}*{_period_rate('i', stamp)}", stamp)),
        "deposit": Rule(
            _rounded(f"PMT({j},{len(frame)},0,-{{$principal}})", stamp),
            last=f"{{$principal}}-{held}-{{fund_interest}}",
        ),
        "fund_interest": Rule(_rounded(f"{{fund-}}*{j}", stamp), first="0"),
        "fund": Rule("{fund-}+{fund_interest}+{deposit}", first="{deposit}"),
        "balance": Rule(_rounded("{$principal}-{fund}", stamp)),
    }
    second = () if stamp["fund_i"] is None else ("$fund_i",)
    return Plan(frame, rules, ("$i", "$principal", *second))


def _period_rate(key: str, stamp: Stamp) -> str:
    return f"{{${key}}}" if stamp["m"] == 1 else f"((1+{{${key}}})^(1/{stamp['m']})-1)"


def _rounded(formula: str, stamp: Stamp) -> str:
    """Twice, so that a half cent which a float's error has left a hair short still rounds up."""
    places = stamp["decimals"]
    return formula if places is None else f"ROUND(ROUND({formula},{places + 6}),{places})"
