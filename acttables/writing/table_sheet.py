"""One table's sheet in a workbook, under its title and the meanings of its columns."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from acttables.files.grids.sheet import letters
from acttables.files.stamps import FORMAT, LIVES, Stamp, defined_name
from acttables.frames.basis import grounds
from acttables.interest.rates.level import Interest
from acttables.wording.basis import title_of
from acttables.wording.columns import FLOWS, decimals_of, meaning
from acttables.wording.results import PERCENTS, meanings_in, unlike_theirs
from acttables.writing import cells
from acttables.writing.formulas import Plan, fund_plan, interest_plan, loan_plan
from acttables.writing.life_formulas import life_plan

_PLANS = dict.fromkeys(LIVES, life_plan)
_PLANS |= {"interest": interest_plan, "loan": loan_plan, "sinking fund": fund_plan}
_PLACE = re.compile(r"\{([$#]?)([^{}@]+)(?:@(-?\d+))?\}")
_TITLE_ROWS = 3
_PAGE = 240
"""The most characters across that are still legible on a page."""

_SELDOM_READ = (r"[SR]", r"[Cp]", r"[DNM]", r"[deAP]", "l")
"""The first letters of a wide table's columns, in the order in which they are folded away."""


@dataclass(frozen=True)
class TableSheet:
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
        if stamp["kind"] == "valuation":
            spaced |= {words: name for name, words in unlike_theirs(plan.frame.columns).items()}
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

    @cached_property
    def meanings(self) -> list[str]:
        names, kind = [str(name) for name in self.plan.frame], self.stamp["kind"]
        is_by_amount = any(label == "Weighted by" for label, _ in self.stamp.get("terms") or ())
        of_results = meanings_in(names, kind, is_by_amount=is_by_amount)
        return [meaning(name, kind) or other for name, other in zip(names, of_results, strict=True)]

    @cached_property
    def patterns(self) -> list[tuple[str, int]]:
        """Each column's number format and width."""
        frame, found = self.plan.frame, []
        for k, decimals in enumerate(decimals_of(frame, self.stamp)):
            name = str(frame.columns[k])
            pattern, width = cells.number_format(frame.iloc[:, k], decimals)
            pattern = "0.0%" if name in PERCENTS.get(self.stamp["kind"], ()) else pattern
            pattern = cells.PERCENT if (k, name) == (0, "i") else pattern
            found.append(
                (pattern, max(width, len(self.heading_of(name)), 11 * bool(self.meanings[k])) + 2)
            )
        return found

    @cached_property
    def folded(self) -> set[int]:
        """The columns that are grouped out of sight, so that the rest print on a page's width."""
        names, kind = [str(name) for name in self.plan.frame], self.stamp["kind"]
        found: set[int] = set()
        if kind == "generational" and self.stamp["top"]:
            years = [k for k, name in enumerate(names) if name.isdigit()]
            first = next((k for k in years if int(names[k]) >= (self.stamp.get("year") or 0)), 0)
            first = min(first, years[-1] - 20) if self.stamp.get("year") else years[len(years) // 2]
            return {k for k in years if not first <= k <= first + 20} if len(years) > 21 else found
        for initials in (
            _SELDOM_READ if kind in ("select", "decrement") and self.stamp["top"] else ()
        ):
            if self._width(found) > _PAGE:
                found |= {k for k, n in enumerate(names) if re.match(rf"{initials}(x|\[x)", n)}
        return found

    def heading_of(self, name: str) -> str:
        headings = (self.stamp["headings"] or {}).items()
        return next((str(text) for text, own in headings if own == name), name)

    def column_in_words(self, k: int) -> str:
        name, words = str(self.plan.frame.columns[k]), self.meanings[k]
        if self.stamp["kind"] in FLOWS:
            return name.replace("_", " ").capitalize().replace("Npv", "NPV")
        return words or (f"qx in {name}" if name.isdigit() else name.replace("_", " ").capitalize())

    def write(self, book: Any, note: str = "") -> Any:
        sheet, style = book.add_worksheet(self.name), cells.styles(book)
        frame, top, keys = self.plan.frame, self.stamp["top"], len(self.stamp["index"])
        cells.check_fits(top + len(frame), frame.shape[1])
        for k, name in enumerate(map(str, frame.columns)):
            self._column(sheet, style, k, self.heading_of(name))
        if top:
            self._title(sheet, style, note)
        sheet.freeze_panes(top + 1, keys)
        width = self._width(self.folded)
        cells.set_up_printing(sheet, title_of(self.stamp), top, is_wide=width > 100)
        sheet.fit_to_pages(math.ceil(width / (1.2 * _PAGE)), 0)
        if keys:
            sheet.repeat_columns(0, keys - 1)
        return sheet

    def write_grounds(self, sheet: Any, note: str = "") -> None:
        """The line under a title. Its rate follows the input, so that it is never stale."""
        tables, rate, assumed = grounds(self.stamp)
        i, m = self.stamp.get("i"), self.stamp.get("m") or 1
        line, name = (
            ", ".join(filter(None, [tables, rate, assumed])),
            defined_name("i", self.number),
        )
        formula = f'"i = "&ROUND(100*{name},8)&"%{f", {assumed}" * bool(assumed)}"'
        if self.stamp["kind"] in ("loan", "sinking fund") and i is not None and m != 1:
            words = f"% a year, convertible {m:g} times a year"
            line += f", which is {np.round(100 * Interest(i).i_m(m), 6):.10g}{words}"
            formula += f'&", which is "&ROUND(100*{m:g}*((1+{name})^(1/{m:g})-1),6)&"{words}"'
        if "i" in self.live and i is not None:
            cells.formula(sheet, 1, 0, formula, line, None)
        else:
            cells.write(sheet, 1, 0, ". ".join(filter(None, [line, note])) or None)

    def _width(self, folded: set[int]) -> int:
        return sum(width for k, (_, width) in enumerate(self.patterns) if k not in folded)

    def _title(self, sheet: Any, style: cells.Style, note: str) -> None:
        sheet.write_string(0, 0, title_of(self.stamp), style(**cells.TITLE))
        self.write_grounds(sheet, note)
        look = style(**cells.NOTE, font_size=8, text_wrap=True, align="right", valign="bottom")
        for k, words in enumerate(self.meanings):
            cells.write(sheet, 2, k, words or None, look)
        sheet.set_row(2, 36 if any(self.meanings) else 9)

    def _column(self, sheet: Any, style: cells.Style, k: int, heading: str) -> None:
        frame, top = self.plan.frame, self.stamp["top"]
        name, values = str(frame.columns[k]), frame.iloc[:, k]
        pattern, width = self.patterns[k]
        look: dict[str, Any] = {"num_format": pattern, "bold": k < len(self.stamp["index"])}
        side = "right" if values.dtype.kind in "fiu" else "left"
        look |= {"indent": 1} if side == "left" and k and top else {}
        sheet.set_column(
            k, k, width, None, {"level": 1, "hidden": True} if k in self.folded else {}
        )
        sheet.write_string(
            top, k, heading, style(**cells.HEADING, align=side, indent=look.get("indent", 0))
        )
        places = {str(label): j for j, label in enumerate(frame.columns)}
        rule, marks = self.plan.rules.get(name, {}), cells.INPUT if name in self.plan.inputs else {}
        for row, value in enumerate(values.tolist()):
            if row in rule:
                text = self._addressed(rule[row], top + row + 2, places)
                cells.formula(sheet, top + row + 1, k, text, value, style(**look))
            else:
                own = {} if pd.isna(value) is True else marks
                cells.write(sheet, top + row + 1, k, value, style(**look, **own))

    def _addressed(self, template: str, row: int, places: dict[str, int]) -> str:
        def address(place: re.Match[str]) -> str:
            if place[1] == "$":
                return defined_name(place[2], self.number)
            column = int(place[2]) if place[1] else places[place[2]]
            return f"{letters(column)}{row + int(place[3] or 0)}"

        return _PLACE.sub(address, template)


def _of_values(frame: pd.DataFrame, stamp: Stamp) -> Plan:
    """A schedule shows what its last reserve is paid out as."""
    paid = stamp.get("maturity")
    if paid and "year" in frame and "maturity" not in frame:
        frame = frame.assign(maturity=np.where(frame["year"] == paid["year"], paid["amount"], 0.0))
    return Plan(frame)
