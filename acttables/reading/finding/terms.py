"""Runs of terms down a column, which unlike ages can be known only by their heading."""

import math
import re

import numpy as np

from acttables.arrays import Floats, Ints
from acttables.errors import show
from acttables.files.grids.numerals import number
from acttables.files.grids.sheet import Sheet
from acttables.reading.finding.blocks import Block, block_of, side_by_side
from acttables.reading.finding.found import refuse
from acttables.reading.finding.header import header_above
from acttables.reading.finding.runs import Run, constant_keys

_TERM = re.compile(
    r"^\W*(n|t|years?|yrs?)\W*$|term|tenor|maturit|period|laufzeit|échéance|plazo", re.I
)
_TENOR = re.compile(r"(\d+(?:[.,]\d+)?)\s*(y|m|w|d)[a-z]*\.?", re.IGNORECASE)
_PER_YEAR = {"y": 1, "m": 12, "w": 365 / 7, "d": 365}


def term_blocks(sheet: Sheet, heading: re.Pattern[str] = _TERM) -> list[Block]:
    heads: dict[int, tuple[Ints, Floats]] = {}
    for row, k in np.argwhere(np.isinf(sheet.values[:60, :60])).tolist()[::-1]:
        if len(sheet.text(row, k)) <= 40 and heading.search(sheet.text(row, k)):
            heads |= _terms_under(sheet, row, k)
    blocks = []
    for k, (rows, terms) in sorted(heads.items()):
        last = min((j for j in heads if j > k), default=sheet.cells.shape[1])
        parts = _parts(rows, terms)
        keys = constant_keys(sheet, range(k), [rows[part] for part in parts])
        floor, header = -1, None
        for part, key in zip(parts, keys, strict=True):
            run = Run(k, rows[part], terms[part], rows[part][0], rows[part][-1], key)
            is_used = sheet.is_number[run.rows].mean(axis=0) > 0.5
            columns = [j for j in range(k + 1, last) if is_used[j]]
            if columns:
                header = header_above(sheet, run.top, floor, k, columns, header)
                blocks.append(block_of(sheet, run, columns, header))
            floor = run.bottom
    return side_by_side(blocks)


def check_terms(block: Block) -> None:
    for k in np.flatnonzero(np.diff(block.ages) <= 0)[:1]:
        before, after = map(show, block.ages[k : k + 2])
        refuse(block.age, k + 1, f"{after} follows {before}, and the rows must rise")


def _terms_under(sheet: Sheet, row: int, k: int) -> dict[int, tuple[Ints, Floats]]:
    below = np.flatnonzero(sheet.is_filled[row + 1 :, k]) + row + 1
    if all(math.isnan(_term(sheet, j, k)) for j in below[:3]):
        return {}
    terms = sheet.values[below, k]
    is_bare = np.isfinite(terms)
    terms[~is_bare] = [_term(sheet, j, k) for j in below[~is_bare]]
    # The heading gives the unit of those terms that have none of their own.
    unit = re.search(r"\b(month|week|day)", sheet.text(row, k).casefold())
    terms[is_bare] /= _PER_YEAR[unit[1][0]] if unit else 1
    is_term = (terms >= 0) & ((terms < 1000) | np.isinf(terms))
    # A greater number is a calendar year, unless the terms have climbed to it.
    for j in np.flatnonzero((terms[1:] >= 1000) & (terms[1:] <= 2 * terms[:-1])).tolist():
        is_term[j + 1] |= is_term[j]
    # The terms of a list of policies come in no order.
    steps = terms[is_term][1:] > terms[is_term][:-1]
    is_run = is_term[:3].any() and steps.sum() > 0.6 * steps.size
    return {k: (below[is_term], terms[is_term])} if is_run else {}


def _parts(rows: Ints, terms: Floats) -> list[Ints]:
    """Another table begins where the terms start again, or fall after a break."""
    with np.errstate(invalid="ignore"):
        falls = np.diff(terms) <= 0
    starts = np.flatnonzero(falls & ((terms[1:] <= terms[0]) | (np.diff(rows) > 1))) + 1
    return [part for part in np.split(np.arange(rows.size), starts) if part.size > 1]


def _term(sheet: Sheet, row: int, column: int) -> float:
    text = sheet.text(row, column)
    tenor = _TENOR.fullmatch(text)
    if tenor:
        return number(tenor[1]) / _PER_YEAR[tenor[2].casefold()]
    if text.casefold() in ("∞", "inf"):
        return math.inf
    return float(sheet.values[row, column]) if sheet.is_number[row, column] else math.nan
