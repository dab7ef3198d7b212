"""A sheet that is one plain list: a row of headings, and under it rows of figures."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Mask
from acttables.files.grids.numerals import number
from acttables.files.grids.sheet import Sheet
from acttables.reading.finding.blocks import Column

_TERM = re.compile(r"(?:n|t|term|years?)?\W*(\d{1,3})(?:\.0)?\W?(?:years?|yrs?|y)?", re.IGNORECASE)


def listed_columns(sheet: Sheet) -> list[Column]:
    """Those with a heading, if its first column is a heading and then nothing but numbers."""
    if not sheet.cells.size:
        return []
    first = int(np.argmax(sheet.is_filled.any(axis=0)))
    rows = np.flatnonzero(sheet.is_number[:, first] & (sheet.is_filled.sum(axis=1) > 1))
    if rows.size < 3 or np.isinf(sheet.values[rows[0] : rows[-1], first]).any():
        return []

    def under(top: int) -> list[Column]:
        headings = {k: sheet.text(top, k) for k in range(first, sheet.cells.shape[1])}
        return [
            Column(sheet, rows, np.full(rows.size, k), (heading,))
            for k, heading in headings.items()
            if heading and sheet.is_filled[rows, k].any()
        ]

    top = int(rows[0]) - 1
    if top >= 0 and not sheet.is_filled[top, first] and terms_across(under(top)) is not None:
        key = Column(sheet, rows, np.full(rows.size, first))  # a grid whose corner is blank
        is_rate = key.shows_percent or bool(np.any(key.values % 1)) or key.values.max() <= 20
        return [replace(key, own=("rate" if is_rate else "age",)), *under(top)]
    above = np.flatnonzero(sheet.is_filled[: rows[0], first])
    return under(int(above[-1])) if above.size else []


def terms_across(columns: Sequence[Column]) -> Floats | None:
    """The terms in years that the columns are headed by, if they all are. One may be "life"."""
    terms = []
    for heading in (column.heading for column in columns):
        found = None if "%" in heading else _TERM.fullmatch(heading)
        is_life = "life" in heading.casefold() or heading in ("∞", "inf")
        terms.append(float(found[1]) if found else np.inf if is_life else _whole(heading))
    is_grid = len(set(terms)) == len(terms) > 1 and all(term > 0 for term in terms)
    return np.array(terms) if is_grid else None


def _whole(heading: str) -> float:
    figure = number(heading)
    return figure if "%" not in heading and figure < 1000 and figure % 1 == 0 else np.nan


def some_rows(column: Column, rows: Mask) -> Column:
    return replace(column, rows=column.rows[rows], columns=column.columns[rows])


def unstacked(sheet: Sheet) -> Iterator[Sheet]:
    """A list with a row for each cell, as a layout of several tables saves, as those tables."""
    if sheet.cells[:1].ravel().tolist() != ["table", "row", "column", "value"]:
        yield sheet
        return
    cells = pd.DataFrame(sheet.cells[1:], columns=sheet.cells[0])
    for name, own in cells.groupby("table", sort=False):
        grid = own.pivot_table("value", "row", "column", "first", sort=False)
        is_across = all(str(heading).endswith("%") for heading in grid.columns)
        is_ages = any(str(heading).endswith("x") for heading in grid.columns)
        key = "n" if is_across else "x" if is_ages else "rate"
        yield Sheet.of(str(name), [[key, *grid.columns], *grid.reset_index().to_numpy().tolist()])
