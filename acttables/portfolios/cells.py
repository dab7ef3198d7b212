"""Cells as numbers or dates, by their column's habits: its decimal mark, or its dates' order."""

import math
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.files.grids import numerals
from acttables.portfolios import dates
from acttables.portfolios.dates import SPREADSHEET_EPOCH, order_shown
from acttables.portfolios.kinds import Coded, coded

_CURRENCY = re.compile(r"[$€£¥₹]|\b(USD|EUR|GBP|CHF|CAD|AUD|JPY)\b")
_PLAIN = {
    ".": r"^([1-9]\d{0,2}(,\d{3})+|\d+)(\.\d+)?$",
    ",": r"^([1-9]\d{0,2}(\.\d{3})+|\d+)(,\d+)?$",
}

Proof = Callable[[Sequence[Any]], str | None]


def point_shown(cells: Sequence[Any]) -> str | None:
    texts = [
        _CURRENCY.sub("", cell) for cell in cells if isinstance(cell, str) and not cell.isdigit()
    ]
    return numerals.decimal_point(texts)


def _no_more(heading: Hashable) -> "Iterable[pd.Series[Any]]":
    return ()


@dataclass
class Habits:
    """`point` is the decimal mark for a column that shows none, and `epoch` the day numbered 0.

    `whole_column` gives a column from its start, in parts, for where one batch leaves a doubt.
    """

    point: str | None = "."
    epoch: int = SPREADSHEET_EPOCH
    whole_column: "Callable[[Hashable], Iterable[pd.Series[Any]]]" = field(default=_no_more)
    known: dict[Hashable, str | None] = field(default_factory=dict)

    def of(
        self, heading: Hashable, prove: Proof, cells: Sequence[Any], *, needed: bool
    ) -> str | None:
        """What the first cells to show anything show, so that every batch is read alike."""
        if heading is None:
            return prove(cells)
        if heading not in self.known:
            shown = prove(cells)
            if shown is None and not needed:
                return None
            self.known[heading] = shown or next(self._shown(heading, prove), None)
        return self.known[heading]

    def _shown(self, heading: Hashable, prove: Proof) -> Iterator[str]:
        return filter(None, (prove(part.unique().tolist()) for part in self.whole_column(heading)))


def proof_for(unit: str) -> Proof:
    return order_shown if unit == "date" else point_shown


def is_blank(cell: Any) -> bool:
    return not cell.strip() if isinstance(cell, str) else pd.isna(cell) is True


def number(cell: Any, point: str = ".") -> float:
    """NaN for a blank, and infinity for what is no number."""
    if isinstance(cell, str):
        return numerals.number(_CURRENCY.sub("", cell), point)
    return math.nan if is_blank(cell) else numerals.number(cell)


def numbers(cells: Sequence[Any], heading: Hashable, habits: Habits, *, is_money: bool) -> Floats:
    """As `number`. Where nothing shows the decimal mark, 1,234 is thousands only in money."""
    is_in_doubt = any(numerals.is_ambiguous(_bare(cell)) for cell in cells)
    mark = habits.of(heading, point_shown, cells, needed=is_in_doubt) or habits.point

    def read(cell: Any) -> float:
        if mark is None and numerals.is_ambiguous(_bare(cell)):
            return number(cell, ",."[",.".index(_bare(cell).strip()[-4]) ^ is_money])
        return number(cell, mark or ".")

    return np.array([read(cell) for cell in cells], dtype=float)


def under_percent(figures: Floats, cells: Sequence[Any], least: float) -> Floats:
    """Under a heading with %, a bare 3 is 3%. But a spreadsheet shows 0.03 as 3% there too.

    So the bare figures are all in percent if any is the `least` that no such share would be.
    """
    is_bare = np.array(["%" not in str(cell) for cell in cells], dtype=bool)
    is_large = is_bare & np.isfinite(figures) & (np.abs(figures) >= least)
    return np.where(is_bare, figures / 100, figures) if is_large.any() else figures


def plain_numbers(column: "pd.Series[Any]", heading: Hashable, habits: Habits) -> Floats | None:
    """A long column of text at once, if it has nothing but figures whose marks are in no doubt."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if len(column) < 1000 or not isinstance(column.dtype, pd.StringDtype):
        return None
    texts, head = pa.array(column), column.iloc[:1000].tolist()
    mark = habits.of(heading, point_shown, head, needed=False)
    try:
        if mark is None:
            texts = pc.cast(texts, pa.int64())
        elif mark == "," or pc.any(pc.match_substring(texts, ",")).as_py():
            if not pc.all(pc.match_substring_regex(texts, _PLAIN[mark])).as_py():
                return None
            texts = pc.replace_substring(texts, ",."[mark == ","], "")
            texts = pc.replace_substring(texts, ",", ".")
        return np.asarray(pc.cast(texts, pa.float64()), dtype=float)
    except pa.ArrowInvalid:
        return None


def coded_dates(
    cells: "pd.Series[Any]", heading: Hashable, habits: Habits, order: str | None
) -> Coded:
    """A long column of text that is all written alike is parsed at once."""
    if isinstance(cells.dtype, pd.StringDtype) and len(cells) > 1000:
        head = cells.iloc[:200].dropna().tolist()
        order = order or habits.of(heading, order_shown, head, needed=False)
        days = dates.parsed_at_once(cells, order)
        if days is not None:
            return coded(days)
    return coded(cells)


def days_in(
    name: str, column: Coded, heading: Hashable, habits: Habits, order: str | None
) -> tuple[Floats, list[str]]:
    """Each level's days since 1970; and where that is NaN, why, with a place for the cell."""
    first, second = dates.readings(column.levels, habits.epoch)
    order = order or habits.of(
        heading,
        order_shown,
        column.levels[np.isnan(first) != np.isnan(second)][:1].tolist(),
        needed=bool(np.any(np.abs(first - second) > 0)),
    )
    days, faults = dates.in_order(first, second, order)
    for k in np.flatnonzero(np.isnan(days)):
        faults[k] = f"{name} is blank" if is_blank(column.levels[k]) else f"{name} {faults[k]}"
    return days, faults.tolist()


def _bare(cell: Any) -> Any:
    return _CURRENCY.sub("", cell) if isinstance(cell, str) else cell
