"""A policy's terms as a block of named inputs, with drop-downs and validation."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from acttables.contracts.expenses import Expenses
from acttables.files.grids.sheet import letters
from acttables.wording.basis import INPUTS
from acttables.writing import cells

TOP = 3
CONTINUOUS = "continuous"

_COSTS = {
    "initial": "At issue, for each policy",
    "renewal": "In later years, for each policy",
    "initial_pct": "Share of the first year's premiums",
    "renewal_pct": "Share of later premiums",
    "initial_per_amount": "At issue, for each 1 of amount",
    "renewal_per_amount": "In later years, for each 1 of amount",
    "claim": "With each benefit payment",
}


class Input(NamedTuple):
    """`rule` is its validation, as XlsxWriter takes it, with the message for a breach."""

    name: str
    label: str
    value: float | str | None
    pattern: str
    rule: dict[str, Any]


def whole(name: str, label: str, value: float | None, least: float, most: float) -> Input:
    rule = _between("integer", least, most, f"Give a whole number from {least:g} to {most:g}.")
    return Input(name, label, None if value == math.inf else value, "0", rule)


def money(name: str, label: str, value: float | None, pattern: str = cells.MONEY) -> Input:
    return Input(name, label, value, pattern, _between("decimal", 0, 1e15, "Give 0 or more."))


def choice(name: str, label: str, value: float | str, choices: Sequence[float | str]) -> Input:
    """A list holds its choices as text, and "12.0" is no number where the mark is a comma."""
    words = [
        each if isinstance(each, str) else CONTINUOUS if each == math.inf else int(each)
        for each in (value, *choices)
    ]
    rule = {"validate": "list", "source": words[1:], "error_message": "Choose from the list."}
    return Input(name, label, words[0], "General", rule)


def interest(i: float) -> Input:
    rule = _between("decimal", -0.5, 0.999, "Give a yearly rate, such as 5%.")
    return Input("interest_rate", INPUTS["i"], i, cells.PERCENT, rule)


def costs(expenses: Expenses | None) -> list[Input]:
    patterns = {"pct": cells.PERCENT, "amount": "0.00000"}
    return [
        money(
            name,
            label,
            getattr(expenses or Expenses(), name),
            patterns.get(name.split("_")[-1], cells.MONEY),
        )
        for name, label in _COSTS.items()
    ]


def write_block(
    book: Any, sheet: Any, column: int, width: int, heading: str, inputs: Sequence[Input]
) -> None:
    """Labels from `column`, and `width` columns on, their values."""
    style, at = cells.styles(book), column + width
    for k in range(column, at + 1):
        cells.write(sheet, TOP, k, heading if k == column else None, style(**cells.HEADING))
    for row, (name, label, value, pattern, rule) in enumerate(inputs, start=TOP + 1):
        sheet.write_string(row, column, label)
        cells.write(sheet, row, at, value, style(**cells.INPUT, num_format=pattern, align="right"))
        sheet.data_validation(row, at, row, at, dict(rule))
        define(book, sheet, name, row, at)


def define(book: Any, sheet: Any, name: str, row: int, column: int) -> None:
    book.define_name(name, f"={cells.reference(sheet.name)}${letters(column)}${row + 1}")


def title(book: Any, sheet: Any, words: str, basis: str, shown: str) -> None:
    """`basis` names the table, and the rate beside it follows its input."""
    sheet.hide_gridlines(2)
    sheet.write_string(0, 0, words, cells.styles(book)(**cells.TITLE))
    named = basis[:200].replace('"', '""')
    cells.formula(sheet, 1, 0, f'"{named}, i = "&ROUND(100*interest_rate,8)&"%"', shown, None)


def udd_factors(m: str) -> tuple[str, str]:
    """α(m) and β(m), for the input `m`."""
    i, u = "interest_rate", "(1+interest_rate)"
    i_m = f"IF(ISNUMBER({m}),{m}*({u}^(1/{m})-1),LN{u})"
    both = f"({i_m}*{discount_rate(m)})"
    is_plain = f"OR({m}=1,ABS({i})<0.000001)"
    return (
        f"IF({is_plain},1,{i}^2/{u}/{both})",
        f"IF({is_plain},IF(ISNUMBER({m}),({m}-1)/(2*{m}),0.5),({i}-{i_m})/{both})",
    )


def discount_rate(m: str) -> str:
    return f"IF(ISNUMBER({m}),{m}*(1-(1+interest_rate)^(-1/{m})),LN(1+interest_rate))"


def _between(kind: str, least: float, most: float, message: str) -> dict[str, Any]:
    limits = {"criteria": "between", "minimum": least, "maximum": most}
    return {"validate": kind, **limits, "error_message": message}
