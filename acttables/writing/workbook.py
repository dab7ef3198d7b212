"""Tables as an Excel workbook: a sheet for each, and one for their bases."""

import json
import math
import re
from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any, BinaryIO

import pandas as pd

from acttables.files.grids.sheet import letters
from acttables.files.stamps import PLAIN_KEYS, Stamp
from acttables.frames.basis import KEY
from acttables.writing import cells
from acttables.writing.formulas import Plan, plan_for

BASIS = "Basis"

_NAMES = {"i": "interest_rate", "radix": "radix", "principal": "principal", "fund_i": "fund_rate"}
_FIRST = ("name", "i", "fund_i", "radix", "principal", "fractional", "closing", "source")
_INPUT = {"font_color": "#0000FF", "bg_color": "#FFF8DC"}
_PLACE = re.compile(r"\{(\$?)([^{}]+?)([+-]?)\}")
_TEXT_WIDTH = 80


def write_workbook(
    tables: Sequence[tuple[Hashable, pd.DataFrame, Stamp]], file: BinaryIO, *, formulas: bool = True
) -> None:
    names: list[str] = []
    for name, _, _ in tables:
        names.append(cells.sheet_name(name, [BASIS, *names]))
    stamps = [stamp for _, _, stamp in tables]
    plans = [plan_for(frame, stamp) for _, frame, stamp in tables]
    plans = plans if formulas else [Plan(plan.frame) for plan in plans]
    with cells.workbook(file) as book:
        for k, (name, plan, stamp) in enumerate(zip(names, plans, stamps, strict=True)):
            _table_sheet(book, book.add_worksheet(name), plan, stamp, _suffix(k))
        _basis_sheet(book, names, plans, stamps)


def _suffix(k: int) -> str:
    return f"_{k + 1}" if k else ""


def _table_sheet(book: Any, sheet: Any, plan: Plan, stamp: Stamp, suffix: str) -> None:
    frame = plan.frame
    cells.check_fits(*frame.shape)
    columns = {str(label): letters(k) for k, label in reversed(list(enumerate(frame.columns)))}

    def address(place: re.Match[str], row: int) -> str:
        if place[1]:
            return _NAMES[place[2]] + suffix
        return f"{columns[place[2]]}{row + 2 + {'': 0, '+': 1, '-': -1}[place[3]]}"

    keys = len(stamp["index"])
    is_money = stamp["kind"] in ("loan", "sinking fund")
    for k, (label, values) in enumerate(frame.items()):
        pattern, width = cells.number_format(
            values, max(stamp["decimals"] or 0, 2) if is_money else None
        )
        look = {"num_format": "0.00##%" if (k, label) == (0, "i") else pattern, "bold": k < keys}
        plain, marked = book.add_format(look), book.add_format(look | _INPUT)
        side = "right" if values.dtype.kind in "fiu" else "left"
        sheet.set_column(k, k, max(width, len(str(label))) + 2)
        sheet.write_string(0, k, str(label), book.add_format({**cells.HEADING, "align": side}))
        rule = plan.rules.get(str(label))
        for row, value in enumerate(values.tolist()):
            template = rule and rule.at(row, len(frame))
            if template:
                formula = _PLACE.sub(partial(address, row=row), template)
                sheet.write_formula(
                    row + 1, k, f"={formula}", plain, value if math.isfinite(value) else ""
                )
            else:
                cells.write(sheet, row + 1, k, value, marked if label in plan.inputs else plain)
    sheet.freeze_panes(1, keys)
    cells.set_up_printing(sheet, stamp.get("name") or sheet.name, is_wide=frame.shape[1] > 7)
    sheet.fit_to_pages(math.ceil(frame.shape[1] / 18), 0)
    if keys:
        sheet.repeat_columns(0, keys - 1)


def _basis_sheet(
    book: Any, names: Sequence[str], plans: Sequence[Plan], stamps: Sequence[Stamp]
) -> None:
    """A row for each key, and a column for each table."""
    sheet = book.add_worksheet(BASIS)
    every = [key for stamp in stamps for key in stamp]
    keys = list(dict.fromkeys([*(key for key in _FIRST if key in every), *every]))
    width = _TEXT_WIDTH if len(stamps) == 1 else _TEXT_WIDTH // 2
    sheet.set_column(0, 0, 14)
    sheet.set_column(1, len(stamps), width)
    for k, text in enumerate([KEY, *names]):
        sheet.write_string(0, k, text, book.add_format(cells.HEADING))
    for row, key in enumerate(keys, start=1):
        sheet.write_string(row, 0, key, book.add_format({"bold": True, "valign": "top"}))
        lines = 1
        for k, (plan, stamp) in enumerate(zip(plans, stamps, strict=True)):
            value = stamp.get(key)
            if not (value is None or key in PLAIN_KEYS or type(value) in (int, float)):
                value = json.dumps(value, ensure_ascii=False)
            look = {"align": "left", "valign": "top", "text_wrap": True}
            look |= {"num_format": "0.00##%"} if key in ("i", "fund_i") else {}
            if f"${key}" in plan.inputs and value is not None:
                look |= _INPUT
                book.define_name(_NAMES[key] + _suffix(k), f"={BASIS}!${letters(k + 1)}${row + 1}")
            cells.write(sheet, row, k + 1, value, book.add_format(look))
            lines = max(lines, math.ceil(len(str(value)) / width))
        sheet.set_row(row, min(15 * lines, 400))
    if any(plan.rules for plan in plans):
        note = "Blue cells, here and in the table, are inputs. The other columns follow by formula."
        sheet.write_string(len(keys) + 2, 1, note, book.add_format({"italic": True}))
    cells.set_up_printing(sheet, BASIS)
    sheet.fit_to_pages(1, 0)
