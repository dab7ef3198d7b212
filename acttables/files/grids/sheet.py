"""A grid of cells, and their values as numbers."""

import html
import math
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from acttables.arrays import Floats, Ints, Mask
from acttables.errors import show
from acttables.files.grids.numerals import (
    decimal_point,
    flagged_number,
    is_ambiguous,
    point_of_counts,
    without_footnotes,
)
from acttables.limits import check_size
from acttables.vocabulary import Cell


class Hidden(NamedTuple):
    """What a workbook knows of its cells beyond their values, by row and column."""

    faults: dict[tuple[int, int], str]
    percents: set[tuple[int, int]]


def _nothing_hidden() -> Hidden:
    return Hidden({}, set())


@dataclass(frozen=True, eq=False)
class Sheet:
    """`point` is the decimal mark to assume where the cells do not show one.

    `names` gives the defined names of the sheet's workbook.
    """

    name: str | None
    cells: NDArray[np.object_]
    point: str = "."
    has_cells: bool = True
    is_turned: bool = False
    is_text: bool = False
    stamp: str | None = None
    hidden: Callable[[], Hidden] = field(default=_nothing_hidden, repr=False)
    names: Callable[[], dict[str, str]] = field(default=dict, repr=False)

    @classmethod
    def of(cls, name: str | None, rows: Iterable[Sequence[Cell]], **details: Any) -> "Sheet":
        flat: list[Cell] = []
        widths = []
        for row in rows:
            flat += row
            widths.append(len(row))
        width = max(widths, default=0)
        check_size(width * len(widths), "cells in a file of tables")
        cells = np.full((len(widths), width), "", dtype=object)
        is_given = np.arange(width) < np.array(widths, dtype=int)[:, np.newaxis]
        cells[is_given] = np.fromiter(flat, dtype=object, count=len(flat))
        return cls(name, cells, **details)

    def turned(self) -> "Sheet":
        """With rows as columns, for ages that run across the top."""
        turned = replace(self, cells=self.cells.T, is_turned=True)
        turned.__dict__["values"] = self.values.T
        return turned

    def with_rows(self, count: int) -> "Sheet":
        """With blank rows after the last, which a file does not hold, up to so many in all."""
        check_size(count * self.cells.shape[1], "cells in a file of tables")
        blank = np.full((max(count - len(self.cells), 0), self.cells.shape[1]), "", dtype=object)
        return replace(self, cells=np.vstack([self.cells, blank])) if blank.size else self

    def with_blank(self, rows: list[int]) -> "Sheet":
        """With these rows taken as empty."""
        blanked = replace(self)
        blanked.__dict__["values"] = self.values.copy()
        blanked.values[rows] = math.nan
        return blanked

    @cached_property
    def values(self) -> Floats:
        """Each cell as a number: NaN if it is blank, and infinity if it is text."""
        shown = decimal_point(_some(self.cells, 60))
        point = shown or self.point
        values = np.empty(self.cells.shape)
        for k, column in enumerate(self.cells.T):
            sample, own = _some(column, 200), point
            if any(map(is_ambiguous, sample)):
                own = decimal_point(sample) or shown or point_of_counts(sample) or point
            values[:, k] = _numbers(column, own)
        return values

    @cached_property
    def is_number(self) -> Mask:
        return np.isfinite(self.values)

    @cached_property
    def is_filled(self) -> Mask:
        return ~np.isnan(self.values)

    def text(self, row: int, column: int) -> str:
        """The cell as one line of plain text."""
        return plain(self.cells[row, column]) if self.is_filled[row, column] else ""

    def address(self, row: int, column: int) -> str:
        if self.is_turned:
            row, column = column, row
        return f"{letters(column)}{row + 1}"

    def place(self, row: int | None = None, column: int = 0) -> str:
        """Where a message points, after the file's name."""
        sheet = f', sheet "{self.name}"' if self.name else ""
        has_cell = row is not None and self.has_cells
        return sheet + (f", cell {self.address(row or 0, column)}" if has_cell else "")

    def fault(self, row: int, column: int) -> str | None:
        """Why a cell that looks blank is not."""
        return self.hidden().faults.get((column, row) if self.is_turned else (row, column))

    def is_percent(self, row: int, column: int) -> bool:
        """Whether the cell shows a sign of its own, so that its value needs no more scaling."""
        if isinstance(self.cells[row, column], str):
            return self.text(row, column).endswith(("%", "‰"))
        return ((column, row) if self.is_turned else (row, column)) in self.hidden().percents


def plain(cell: Cell) -> str:
    text = without_footnotes(html.unescape(cell)) if isinstance(cell, str) else show(cell)
    text = unicodedata.normalize("NFKC", text).replace("\ufeff", "").replace("\u200b", "")
    return " ".join(text.split())


def letters(column: int) -> str:
    """A column's name in a spreadsheet."""
    before, last = divmod(column, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


def _some(cells: NDArray[np.object_], count: int) -> list[Cell]:
    """About `count` of the rows, spread evenly."""
    return list(cells[:: max(len(cells) // count, 1)].ravel())


def _numbers(column: NDArray[np.object_], point: str) -> Floats:
    read = lru_cache(maxsize=None, typed=True)(partial(flagged_number, point=point))
    values, rest = np.empty(column.size), np.arange(column.size)
    if point == "." and column.size > 1000:
        rest = _plain_numbers(column, values)
    values[rest] = [cell if type(cell) is float else read(cell) for cell in column[rest].tolist()]
    values[values == -math.inf] = math.inf
    return values


def _plain_numbers(column: NDArray[np.object_], values: Floats) -> Ints:
    """Fill in, all at once, the text that is plainly a number, and give the places of the rest."""
    import pyarrow as pa
    import pyarrow.compute as pc

    try:
        texts = pa.array(column, type=pa.string())
    except pa.ArrowException:
        return np.arange(column.size)
    is_plain = pc.ascii_is_decimal(pc.replace_substring(texts, ".", "", max_replacements=1))
    known = np.asarray(is_plain.fill_null(False))
    values[known] = np.asarray(texts.filter(is_plain).cast(pa.float64()))
    return np.flatnonzero(~known)
