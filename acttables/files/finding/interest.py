"""Interest tables and yield curves: columns beside a run of terms."""

import math
import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from acttables.arrays import Floats, Mask
from acttables.errors import show
from acttables.files.finding.blocks import Block, Column
from acttables.files.finding.curves import curve, is_curve
from acttables.files.finding.found import Built, Found, Options, distinguishing, refuse
from acttables.files.finding.header import header_above
from acttables.files.grids.numerals import number
from acttables.files.grids.sheet import Sheet
from acttables.frames.agreement import half_unit
from acttables.interest.fitting import best_rate, functions_at
from acttables.interest.tables import interest_table

_TERM = re.compile(
    r"^\W*(n|t|years?|yrs?)\W*$|term|tenor|maturit|period|laufzeit|échéance|plazo", re.I
)
_TENOR = re.compile(r"(\d+(?:[.,]\d+)?)\s*(y|m|w|d)[a-z]*\.?", re.IGNORECASE)
_PER_YEAR = {"y": 1, "m": 12, "w": 365 / 7, "d": 365}


def term_blocks(sheet: Sheet) -> Iterator[Block]:
    """Rising terms under a heading that says so."""
    for row, k in np.argwhere(np.isinf(sheet.values[:60, :30])):
        heading = sheet.text(row, k)
        if len(heading) > 40 or not _TERM.search(heading):
            continue
        below = np.flatnonzero(sheet.is_filled[row + 1 : row + 2000, k]) + row + 1
        terms = np.array([_term(sheet, j, k) for j in below]) / _per_year(
            heading, sheet.is_number[below, k]
        )
        is_term = (terms >= 0) & (terms < 1000)
        rows, terms = below[is_term], terms[is_term]
        count = int(np.argmin(np.append(np.diff(terms) > 0, False))) + 1
        if count < 2 or not is_term[:3].any():
            continue
        rows, terms = rows[:count], terms[:count]
        columns = [
            j for j in np.flatnonzero(sheet.is_number[rows].mean(axis=0) > 0.5).tolist() if j > k
        ]
        header = header_above(sheet, rows[0], -1, k, columns, None)
        found = [
            Column(sheet, rows, np.full(count, j), header.own.get(j, ()), header.shared.get(j, ()))
            for j in [k, *columns]
        ]
        if columns:
            yield Block(found[0], terms, tuple(found[1:]), header.titles)


def interest_tables(block: Block, options: Options) -> Iterator[Found]:
    fits = {column: best_rate(block.ages, column.values) for column in block.columns}
    by_rate: dict[float, list[tuple[Column, str]]] = {}
    for column, fit in fits.items():
        if fit is not None:
            same = next((i for i in by_rate if abs(i - fit.i) < 2e-4), fit.i)
            by_rate.setdefault(same, []).append((column, fit.function))
    for i, columns in by_rate.items():
        name: tuple[str, ...] = (f"{show(i * 100)}%",) if len(by_rate) > 1 else ()
        yield Found.of("interest", block, columns[0][0], partial(_table, block, i, columns), name)
    curves = [
        column
        for column, fit in fits.items()
        if fit is None and not by_rate and is_curve(block, column, options)
    ]
    for column, name in zip(curves, distinguishing([c.headings for c in curves]), strict=True):
        yield Found.of("curve", block, column, partial(curve, block, column, options), name)


def _per_year(heading: str, is_bare: Mask) -> Floats:
    """The heading gives the unit of those terms that have none of their own."""
    unit = re.search(r"\b(month|week|day)", heading.casefold())
    return np.where(is_bare, _PER_YEAR[unit[1][0]] if unit else 1, 1.0)


def _term(sheet: Sheet, row: int, column: int) -> float:
    tenor = _TENOR.fullmatch(sheet.text(row, column))
    if tenor:
        return number(tenor[1]) / _PER_YEAR[tenor[2].casefold()]
    return float(sheet.values[row, column]) if sheet.is_number[row, column] else math.nan


def _table(block: Block, i: float, columns: list[tuple[Column, str]]) -> Built:
    terms = block.ages[block.ages > 0]
    expected = functions_at(i, block.ages)
    for column, function in columns:
        with np.errstate(invalid="ignore"):
            is_wrong = np.abs(column.values - expected[function]) > 1.01 * half_unit(column.values)
        for k in np.flatnonzero(is_wrong)[:1]:
            refuse(
                column,
                k,
                f"{function} for n = {show(block.ages[k])} at {show(i * 100)}% is "
                f"{expected[function][k]:.9g}, not {column.sheet.text(*column.cell(k))}: "
                "at.audit lists every such cell",
            )
    cells = {function: column.extent() for column, function in columns}
    return Built(interest_table(i, terms.tolist()), {"n": block.age.extent(), **cells})
