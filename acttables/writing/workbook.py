"""Tables as an Excel workbook: a sheet for each, under its title, and one for their bases."""

import math
import re
from collections.abc import Hashable, Sequence
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pandas as pd

from acttables.files.grids.sheet import letters
from acttables.files.stamps import FORMAT, LIVES, Stamp, defined_name
from acttables.frames.basis import KEY, grounds
from acttables.wording.basis import title_of
from acttables.wording.columns import FLOWS, decimals_of, meaning
from acttables.writing import cells
from acttables.writing.basis_sheet import BASIS, write_basis
from acttables.writing.formulas import Plan, fund_plan, interest_plan, loan_plan
from acttables.writing.life_formulas import life_plan

_PLANS = dict.fromkeys(LIVES, life_plan)
_PLANS |= {"interest": interest_plan, "loan": loan_plan, "sinking fund": fund_plan}
_PLACE = re.compile(r"\{([$#]?)([^{}@]+)(?:@(-?\d+))?\}")
_TITLE_ROWS = 3


class TableSheet(NamedTuple):
    """One table's sheet, which is the workbook's `number`, from 0."""

    name: str
    plan: Plan
    stamp: Stamp
    number: int

    @classmethod
    def of(
        cls,
        name: str,
        frame: pd.DataFrame,
        stamp: Stamp,
        number: int = 0,
        *,
        formulas: bool = True,
        title: bool = True,
    ) -> "TableSheet":
        flat = frame.reset_index() if stamp["index"] else frame
        plan = _PLANS.get(stamp["kind"], _of_values)(flat, stamp)
        is_titled = title and (stamp["kind"] != "values" or bool(stamp.get("name")))
        spaced = {str(n).replace("_", " "): str(n) for n in plan.frame if "_" in str(n)}
        is_spaced = is_titled and stamp["kind"] in FLOWS and not set(spaced) & set(plan.frame)
        layout = {
            "format": FORMAT,
            "top": _TITLE_ROWS * is_titled,
            "derived": [name for name in plan.frame if name not in flat] or None,
            "headings": spaced if is_spaced and spaced else None,
        }
        return cls(name, plan if formulas else Plan(plan.frame), stamp | layout, number)

    @property
    def live(self) -> list[str]:
        return [key[1:] for key in self.plan.inputs if key[0] == "$"]

    def span(self, first: str, last: str | None = None) -> str:
        """The address, from another sheet, of all the cells of a column or of several."""
        a, b = (letters(self.plan.frame.columns.tolist().index(n)) for n in (first, last or first))
        top = self.stamp["top"] + 2
        return f"{cells.reference(self.name)}${a}${top}:${b}${top + len(self.plan.frame) - 1}"

    def write(self, book: Any) -> Any:
        sheet, style = book.add_worksheet(self.name), cells.styles(book)
        frame, top, keys = self.plan.frame, self.stamp["top"], len(self.stamp["index"])
        cells.check_fits(top + len(frame), frame.shape[1])
        shown = {name: text for text, name in (self.stamp["headings"] or {}).items()}
        width = 0
        for k, decimals in enumerate(decimals_of(frame, self.stamp)):
            name = str(frame.columns[k])
            width += self._column(sheet, style, k, shown.get(name, name), decimals)
        if top:
            self._title(sheet, style)
        sheet.freeze_panes(top + 1, keys)
        cells.set_up_printing(sheet, title_of(self.stamp), top, is_wide=width > 100)
        sheet.fit_to_pages(math.ceil(width / 200), 0)
        if keys:
            sheet.repeat_columns(0, keys - 1)
        return sheet

    def _title(self, sheet: Any, style: cells.Style) -> None:
        """The rate in it follows the input, so that it is never stale."""
        sheet.write_string(0, 0, title_of(self.stamp), style(**cells.TITLE))
        tables, rate, assumed = grounds(self.stamp)
        line = ", ".join(filter(None, [tables, rate, assumed]))
        if "i" in self.live and self.stamp["i"] is not None:
            name, rest = defined_name("i", self.number), f", {assumed}" * bool(assumed)
            cells.formula(sheet, 1, 0, f'"i = "&ROUND(100*{name},8)&"%{rest}"', line, None)
        else:
            cells.write(sheet, 1, 0, line or None)
        meanings = [meaning(name, self.stamp["kind"]) for name in self.plan.frame]
        look = style(**cells.NOTE, font_size=8, text_wrap=True, align="right", valign="bottom")
        for k, words in enumerate(meanings):
            cells.write(sheet, 2, k, words or None, look)
        sheet.set_row(2, 36 if any(meanings) else 9)

    def _column(
        self, sheet: Any, style: cells.Style, k: int, heading: str, decimals: int | None
    ) -> int:
        """It gives the column's width."""
        frame, top = self.plan.frame, self.stamp["top"]
        name, values = str(frame.columns[k]), frame.iloc[:, k]
        pattern, width = cells.number_format(values, decimals)
        look: dict[str, Any] = {"num_format": cells.PERCENT if (k, name) == (0, "i") else pattern}
        look["bold"] = k < len(self.stamp["index"])
        side = "right" if values.dtype.kind in "fiu" else "left"
        width = max(width, len(heading), 9 * bool(meaning(name, self.stamp["kind"]))) + 2
        sheet.set_column(k, k, width)
        sheet.write_string(top, k, heading, style(**cells.HEADING, align=side))
        places = {str(label): j for j, label in enumerate(frame.columns)}
        rule, marks = self.plan.rules.get(name, {}), cells.INPUT if name in self.plan.inputs else {}
        for row, value in enumerate(values.tolist()):
            if row in rule:
                text = self._addressed(rule[row], top + row + 2, places)
                cells.formula(sheet, top + row + 1, k, text, value, style(**look))
            else:
                own = {} if pd.isna(value) is True else marks
                cells.write(sheet, top + row + 1, k, value, style(**look, **own))
        return width

    def _addressed(self, template: str, row: int, places: dict[str, int]) -> str:
        def address(place: re.Match[str]) -> str:
            if place[1] == "$":
                return defined_name(place[2], self.number)
            column = int(place[2]) if place[1] else places[place[2]]
            return f"{letters(column)}{row + int(place[3] or 0)}"

        return _PLACE.sub(address, template)


def write_workbook(
    tables: Sequence[tuple[Hashable, pd.DataFrame, Stamp]], file: BinaryIO, **options: bool
) -> None:
    sheets: list[TableSheet] = []
    for k, (wanted, frame, stamp) in enumerate(tables):
        name = cells.sheet_name(wanted, [BASIS, KEY, *(sheet.name for sheet in sheets)])
        sheets.append(TableSheet.of(name, frame, stamp, k, **options))
    with cells.workbook(file) as book:
        for sheet in sheets:
            sheet.write(book)
        write_basis(book, {s.name: s.stamp for s in sheets}, [s.live for s in sheets])


def _of_values(frame: pd.DataFrame, stamp: Stamp) -> Plan:
    """A schedule shows what its last reserve is paid out as."""
    paid = stamp.get("maturity")
    if paid and "year" in frame and "maturity" not in frame:
        frame = frame.assign(maturity=np.where(frame["year"] == paid["year"], paid["amount"], 0.0))
    return Plan(frame)
