"""Life, select and decrement tables as spreadsheet formulas, in the templates of `formulas`."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from acttables.files.stamps import Stamp
from acttables.frames.select.table import label
from acttables.values.columns import COMMUTATION_COLUMNS
from acttables.writing.formulas import Plan, Rule

Rules = dict[str, dict[int, str]]

_SUMS = {"N": "D", "S": "N", "M": "C", "R": "M"}
_DERIVED = ("ex", *COMMUTATION_COLUMNS)
_RATIOS = {"ä": ("N", "D"), "A": ("M", "D"), "P": ("M", "N")}


def life_plan(frame: pd.DataFrame, stamp: Stamp) -> Plan:
    """Every column follows from the rates. Annuities, insurances and premiums are added."""
    known = np.flatnonzero(frame["qx"].notna())
    rows, has_rate = range(known[0], known[-1] + 1), stamp["i"] is not None
    is_closed = bool(frame["qx"].iloc[rows[-1]] == 1)
    rules = {
        "lx": Rule("{lx@-1}*{px@-1}", first="{$radix}"),
        "dx": Rule("{lx}*{qx}"),
        "px": Rule("1-{qx}"),
    }
    rules |= {"ex": Rule("{px}*(1+{ex@1})", last="{px}")} if is_closed else {}
    if has_rate:
        rules |= {"Dx": Rule("{lx}/(1+{$i})^{age}"), "Cx": Rule("{dx}/(1+{$i})^({age}+1)")}
    for total, part in _SUMS.items() if has_rate and is_closed else ():
        rules[f"{total}x"] = _summed(f"{total}x", f"{part}x")
    for suffix in ["x", "[x]"][: 1 + (stamp["kind"] == "select")] * (has_rate and is_closed):
        frame = _with_ratios(frame, suffix, rules)
    inputs = ["qx"]
    if "open_age" in stamp:
        rules["Lx"], inputs = Rule("{lx}-(1-{ax})*{dx}"), ["qx", "ax"]
        rules["mx"] = Rule("{dx}/{Lx}", last="" if is_closed else None)
        rules |= {"Tx": _summed("Tx", "Lx"), "ex_complete": Rule("{Tx}/{lx}")} if is_closed else {}
    if stamp["kind"] == "decrement":
        rules |= _by_cause(frame, stamp["causes"], has_rate=has_rate, is_closed=is_closed)
        inputs = [f"qx_{cause}" for cause in stamp["causes"]]
    if any(frame[name].notna().any() for name in _DERIVED if name in frame and name not in rules):
        return Plan(frame)  # such figures would go stale when an input was changed
    by_row = {
        name: rule.over(_filled(frame[name]) if "[" in name else rows)
        for name, rule in rules.items()
    }
    if stamp["kind"] == "select":
        by_row |= _select(frame, stamp["select_period"], rows)
        inputs += [label("q", s) for s in range(stamp["select_period"])]
    return Plan(frame, by_row, (*inputs, "$i", "$radix"))


def _summed(total: str, part: str) -> Rule:
    return Rule(f"{{{part}}}+{{{total}@1}}", last=f"{{{part}}}")


def _filled(column: "pd.Series[float]") -> range:
    known = np.flatnonzero(column.notna())
    return range(known[0], known[-1] + 1) if known.size else range(0)


def _with_ratios(frame: pd.DataFrame, suffix: str, rules: dict[str, Rule]) -> pd.DataFrame:
    frame, place = frame.copy(), frame.columns.tolist().index("Rx") + 1
    for letter, (top, bottom) in reversed(_RATIOS.items()):
        name, top, bottom = letter + suffix, top + suffix, bottom + suffix
        if name not in frame:
            frame.insert(place, name, frame[top] / frame[bottom])
            rules[name] = Rule(f'IF({{{bottom}}}>0,{{{top}}}/{{{bottom}}},"")')
    return frame


def _by_cause(
    frame: pd.DataFrame, causes: list[str], *, has_rate: bool, is_closed: bool
) -> dict[str, Rule]:
    def place(symbol: str, cause: str) -> str:
        """By position, since a cause may be called anything."""
        return f"#{frame.columns.tolist().index(f'{symbol}_{cause}')}"

    # The rounding keeps a last year's total at 1.
    every = "+".join(f"{{{place('qx', cause)}}}" for cause in causes)
    rules = {"qx": Rule(every, last=f"ROUND({every},14)" if is_closed else None)}
    for cause in causes:
        rules[f"dx_{cause}"] = Rule(f"{{lx}}*{{{place('qx', cause)}}}")
        if has_rate:
            rules[f"Cx_{cause}"] = Rule(f"{{{place('dx', cause)}}}/(1+{{$i}})^({{age}}+1)")
        for total, part in (("Mx", "Cx"), ("Rx", "Mx")) if has_rate and is_closed else ():
            rules[f"{total}_{cause}"] = _summed(place(total, cause), place(part, cause))
    return rules


def _select(frame: pd.DataFrame, period: int, ultimate: range) -> Rules:
    """Each row's lives run into the ultimate ones, and so do its sums."""
    values = {str(name): column.tolist() for name, column in frame.items()}
    rules: Rules = {}
    for row in _filled(frame[label("q", 0)]):

        def has(letter: str, s: int, row: int = row) -> bool:
            return label(letter, s) in values and not math.isnan(values[label(letter, s)][row])

        for s in range(period):
            formulas = _of_one_year(s, period, has, row + period in ultimate)
            formulas["l"] = formulas["l"] if s else _entrants(values, row, period, ultimate)
            for letter in (letter for letter in formulas if has(letter, s) and formulas[letter]):
                rules.setdefault(label(letter, s), {})[row] = formulas[letter]
    return rules


def _of_one_year(
    s: int, period: int, has: Callable[[str, int], bool], joins: bool
) -> dict[str, str]:
    def cell(letter: str, later: int = 0) -> str:
        return f"{{{label(letter, s + later)}}}"

    formulas = {
        "l": f"{cell('l', -1)}*(1-{cell('q', -1)})",
        "d": f"{cell('l')}*{cell('q')}",
        "D": f"{cell('l')}/(1+{{$i}})^({{age}}+{s})",
        "C": f"{cell('d')}/(1+{{$i}})^({{age}}+{s + 1})",
    }
    for total, part in _SUMS.items():
        if has(total, s + 1):
            rest = cell(total, 1)
        elif s + 1 == period and joins:
            rest = f"{{{total}x@{period}}}"
        else:  # any who are left are past the ultimate table's end, and have one more year
            rest = f"{cell('D')}*(1-{cell('q')})/(1+{{$i}})" + "^2" * (total in "MR")
        formulas[total] = f"{cell(part)}+{rest}"
    return formulas


def _entrants(values: dict[str, list[float]], row: int, period: int, ultimate: range) -> str:
    """l[x], from the last ultimate l that it runs into; or nothing, if it meets none."""
    for years in range(period, -1, -1):
        q = [values[label("q", s)][row] for s in range(years)]
        last = min(row + years, ultimate[-1])
        l = values["lx"][last] * (values["px"][last] if row + years > last else 1)
        if ultimate[0] <= row + years <= ultimate[-1] + 1 and l > 0 and all(r < 1 for r in q):
            later = f"{{lx@{last - row}}}" + f"*{{px@{last - row}}}" * (row + years > last)
            return later + "".join(f"/(1-{{{label('q', s)}}})" for s in range(years))
    return ""
