"""Figures by age, held to a life table: a grid by term or by rate, or columns side by side."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.auditing.figures import half_units
from acttables.auditing.grid import listed_columns, terms_across
from acttables.auditing.neighbours import by_neighbours
from acttables.auditing.recomputing import built_in
from acttables.auditing.report import Audit, report
from acttables.errors import ActTablesError, require
from acttables.files.grids.numerals import number
from acttables.files.grids.sheet import Sheet
from acttables.frames.basis import basis_of, title
from acttables.frames.recognising import table_of
from acttables.interest.rates.level import Interest
from acttables.interest.rates.percent import percent
from acttables.reading.finding import words
from acttables.reading.finding.blocks import Block, Column

_MONTHLY = {"due": True, "m": 12}
_FUNCTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "annuity-due": ("a_x", {"due": True}),
    "annuity in arrears": ("a_x", {}),
    "insurance": ("A_x", {}),
    "endowment insurance": ("A_x", {"endowment": True}),
    "pure endowment": ("E_x", {}),
    "premium for insurance": ("premium", {"plan": "term"}),
    "premium for an endowment": ("premium", {"plan": "endowment"}),
    "monthly annuity-due": ("a_x", _MONTHLY),
    "monthly annuity-due by Woolhouse": ("a_x", {**_MONTHLY, "method": "woolhouse2"}),
    "second moment of the insurance": ("A_x", {"moment": 2}),
}
_SCALES = (1, 100, 1000, 10_000, 100_000)
_RATES = np.union1d(np.arange(201) / 1000, np.arange(161) / 800)
_MATCHED = 0.6
_AGE = re.compile(r"\W*x\b", re.IGNORECASE)


class Grid(NamedTuple):
    """Columns of one function. Each has a term, which may be infinite, and perhaps its own rate."""

    ages: Floats
    columns: Sequence[Column]
    terms: Floats
    rates: Floats | None = None

    @property
    def values(self) -> Floats:
        return np.column_stack([column.values for column in self.columns])


class Match(NamedTuple):
    share: float
    function: str
    scale: float
    i: float | None


def age_audits(
    sheet: Sheet, i: float | None, table: pd.DataFrame | None
) -> Iterator[tuple[Block, Callable[[], Audit]]]:
    columns = listed_columns(sheet)
    heading = columns[0].heading.casefold() if columns else ""
    if not (_AGE.match(heading) or words.AGE.search(heading)):
        return
    key, figures = columns[0], tuple(columns[1:])
    filled = set(np.flatnonzero(sheet.is_number[key.rows].any(axis=0)).tolist())
    others = sorted(filled - {int(column.columns[0]) for column in columns})
    unheaded = (Column(sheet, key.rows, np.full(key.rows.size, k)) for k in others)
    headed, terms = Block(key, key.values, figures), terms_across(figures)
    block = replace(headed, columns=(*figures, *unheaded))
    if table is not None and figures:
        yield block, partial(_against, block, _grids(headed, terms), table, i)
    elif terms is not None and (found := _unaided(block, Grid(key.values, figures, terms), i)):
        yield block, lambda: found


def _grids(block: Block, terms: Floats | None) -> list[Grid]:
    if terms is not None:
        return [Grid(block.ages, block.columns, terms)]
    headings = [column.heading.removeprefix("i").lstrip(" =") for column in block.columns]
    rates = np.array([number(text.rstrip("% ")) for text in headings])
    if np.isfinite(rates).all():
        per = 100 if rates.max() >= 1 or "%" in headings[0] else 1
        return [Grid(block.ages, block.columns, np.full(rates.size, np.inf), rates / per)]
    return [Grid(block.ages, [column], np.array([np.inf])) for column in block.columns]


def _unaided(block: Block, grid: Grid, i: float | None) -> Audit | None:
    """A built-in table settles the last digits. On any other, neighbours are compared."""
    if np.nanmax(np.where(np.isfinite(grid.values), grid.values, 0)) <= 0:
        return None
    for frame in built_in(with_select=True).values():
        match = _best(grid, frame, _RATES if i is None else np.array([i]))
        if match.share > 0.85:
            return _report(block, [(grid, match)], frame)
    return by_neighbours(block, grid.columns, grid.terms, i)


def _against(block: Block, grids: list[Grid], frame: pd.DataFrame, i: float | None) -> Audit:
    name, own = title(basis_of(frame)), basis_of(frame).get("i")
    claimed = own if i is None else i
    tried = [] if claimed is None else [np.array([claimed])]
    found: list[tuple[Grid, Match]] = []
    for rates in (*tried, _RATES):
        matches = [(grid, _best(grid, frame, rates)) for grid in grids]
        good = [(grid, match) for grid, match in matches if match.share > _MATCHED]
        found = good if len(good) > len(found) else found
        if len(found) == len(grids):
            break
    require(len(found) > 0, f"its figures do not follow from {name}, at any rate up to 20%")
    for rate in {match.i for _, match in found} - {None, claimed} if tried else ():
        raise ActTablesError(
            f"it was computed at {percent(rate or 0)}, not at {percent(claimed or 0)}"
        )
    return _report(block, found, frame)


def _best(grid: Grid, frame: pd.DataFrame, rates: Floats) -> Match:
    """The function and the rate that give most of a sample of the cells."""
    rows = slice(None, None, max(grid.ages.size // 12, 1))
    across = slice(None, None, max(len(grid.columns) // 4, 1))
    values, half = grid.values[rows, across], _halves(grid)[rows, across]
    own = None if grid.rates is None else grid.rates[across]
    some = Grid(grid.ages[rows], grid.columns[across], grid.terms[across], own)
    is_life = np.isinf(grid.terms).all()
    names = [n for n in _FUNCTIONS if not (is_life and "endowment" in n)]
    names += ["qx", "px", "lx", "dx", "ex", "Dx", "Nx", "Cx", "Mx"] * (len(grid.columns) == 1)
    best = Match(0, "", 1, None)
    for name in names:
        expected = _values(name, some, frame, rates[:, np.newaxis, np.newaxis])
        for scale in _SCALES:
            is_near = (abs(scale * expected - values) <= 1.001 * half) & (values != 0)
            shares = is_near.sum(axis=(1, 2)) / max(np.sum(np.isfinite(values) & (values != 0)), 1)
            if shares.max() > best.share:
                has_rate = grid.rates is None and (name in _FUNCTIONS or not name.islower())
                rate = float(rates[shares.argmax()]) if has_rate else None
                best = Match(float(shares.max()), name, scale, rate)
    return best


def _values(name: str, grid: Grid, frame: pd.DataFrame, i: Floats) -> Floats:
    """By rate, age and column. There are none for the ages that the table lacks."""
    table, rate = table_of(frame), Interest(i if grid.rates is None else grid.rates[None, None])
    known = table.entry_ages
    inside = ((grid.ages >= known[0]) & (grid.ages <= known[-1]))[:, np.newaxis]
    x = np.where(inside, grid.ages[:, np.newaxis], known[0])
    try:
        values = _function(name, frame.act, x, grid.terms, rate)
    except ActTablesError:  # such as a value for life on an open table
        values = np.nan
    return np.where(inside & np.ones(grid.terms.size, bool), np.array(values, ndmin=3), np.nan)


def _function(name: str, act: Any, x: Floats, n: Floats, rate: Interest) -> Any:
    if name in _FUNCTIONS:
        method, terms = _FUNCTIONS[name]
        if np.isinf(n).all():
            return getattr(act, method)(x, i=rate, **{k: terms[k] for k in terms if k != "plan"})
        return getattr(act, method)(x, n, i=rate, **terms)
    l, q = act.l_x(x), act.q_x(x)
    if name.islower():
        return act.e_x(x) if name == "ex" else {"qx": q, "px": 1 - q, "lx": l, "dx": l * q}[name]
    D = l * rate.discount(x)
    if name in ("Nx", "Mx"):
        return D * (act.a_x(x, due=True, i=rate) if name == "Nx" else act.A_x(x, i=rate))
    return D if name == "Dx" else D * q * rate.v


def _halves(grid: Grid) -> Floats:
    return half_units(grid.values.ravel()).reshape(grid.values.shape)


def _report(block: Block, found: list[tuple[Grid, Match]], frame: pd.DataFrame) -> Audit:
    findings, functions = [], {}
    for grid, match in found:
        rate = np.full((1, 1, 1), match.i or 0.0)
        expected = match.scale * _values(match.function, grid, frame, rate)[0]
        values, half = grid.values, _halves(grid)
        is_wrong = abs(expected - values) > 1.04 * half
        for row, k in product(*map(range, values.shape)):
            if is_wrong[row, k] or (np.isinf(values[row, k]) and _is_garbled(grid, row, k)):
                places = -round(np.log10(2 * np.nanmin(np.where(half > 0, half, np.nan)[:, k])))
                printed = values[row, k] if np.isfinite(values[row, k]) else np.nan
                heading = grid.columns[k].heading
                findings.append((grid.ages[row], heading, printed, round(expected[row, k], places)))
        named = grid.columns[0].heading if len(grid.columns) == 1 else "each column"
        functions[named] = f"{match.scale:g} × " * (match.scale != 1) + match.function
    rates = {match.i for _, match in found} - {None}
    conventions = {"table": basis_of(frame).get("name") or "the one given", "functions": functions}
    checked = [column for grid, _ in found for column in grid.columns]
    return report(block, rates.pop() if len(rates) == 1 else None, conventions, findings, checked)


def _is_garbled(grid: Grid, row: int, k: int) -> bool:
    """Text with digits in it is a figure gone wrong. A dash is a blank."""
    column = grid.columns[k]
    return any(map(str.isdigit, column.sheet.text(*column.cell(row))))
