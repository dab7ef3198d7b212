"""Interest tables and yield curves: columns beside a run of terms."""

import math
import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from acttables.arrays import Floats
from acttables.errors import show
from acttables.files.finding import words
from acttables.files.finding.blocks import Block, Column
from acttables.files.finding.found import Built, Found, Options, distinguishing, filled, refuse
from acttables.files.finding.header import header_above
from acttables.files.grids.numerals import number, scaled
from acttables.files.grids.sheet import Sheet
from acttables.frames.agreement import half_unit
from acttables.interest.curve import Curve
from acttables.interest.fitting import best_rate, functions_at
from acttables.interest.tables import interest_table

_TERM = re.compile(
    r"^\W*(n|t|years?|yrs?)\W*$|term|tenor|maturit|period|laufzeit|échéance|plazo", re.I
)
_TENOR = re.compile(r"(\d+(?:[.,]\d+)?)\s*(y|m|w|d)[a-z]*\.?", re.IGNORECASE)
_PER_YEAR = {"y": 1, "m": 12, "w": 365 / 7, "d": 365}
_CURVE = re.compile(r"spot|zero|forward|yield|curve|rate|zins|taux|tasa", re.IGNORECASE)
_NOT_SPOT = re.compile(r"\bpar\b|swap|constant maturity|coupon(?<!zero.coupon)", re.IGNORECASE)


def term_blocks(sheet: Sheet) -> Iterator[Block]:
    """Rising terms under a heading that says so."""
    for row, k in np.argwhere(np.isinf(sheet.values[:60, :30])):
        heading = sheet.text(row, k)
        if len(heading) > 40 or not _TERM.search(heading):
            continue
        below = np.flatnonzero(sheet.is_filled[row + 1 : row + 2000, k]) + row + 1
        terms = np.array([_term(sheet, j, k) for j in below]) / (
            12 if "month" in heading.casefold() else 1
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
        if fit is None and not by_rate and _is_curve(block, column)
    ]
    for column, name in zip(curves, distinguishing([c.headings for c in curves]), strict=True):
        yield Found.of("curve", block, column, partial(_curve, block, column, options), name)


def _term(sheet: Sheet, row: int, column: int) -> float:
    tenor = _TENOR.fullmatch(sheet.text(row, column))
    if tenor:
        return number(tenor[1]) / _PER_YEAR[tenor[2].casefold()]
    return float(sheet.values[row, column]) if sheet.is_number[row, column] else math.nan


def _is_curve(block: Block, column: Column) -> bool:
    about = " | ".join(column.headings)
    is_other = words.MORTALITY.search(about) or re.search(r"lapse|claim|factor", about, re.I)
    is_said = _CURVE.search(f"{about} | {block.context} | {block.sheet.name}")
    return bool(is_said and not is_other and np.abs(column.numbers).max() < 60)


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


def _curve(block: Block, column: Column, options: Options) -> Built:
    part, about = filled(column), " | ".join(column.headings)
    values: Floats = column.values[part]
    for k in np.flatnonzero(~np.isfinite(values))[:1] + part.start:
        refuse(column, k, f"the rate for the term {show(block.ages[k])} is not a number")
    kind = options.given or ("forward" if "forward" in about.casefold() else "spot")
    if options.given is None and _NOT_SPOT.search(about if _CURVE.search(about) else block.context):
        refuse(
            column,
            part.start,
            "these are par or swap rates, and a curve needs spot or forward ones",
        )
    largest, is_percent = np.abs(values).max(), words.per(f"{about} | {block.context}") == 100
    if options.per is None and 0.25 <= largest < 1 and not is_percent:
        refuse(column, part.start, "these rates could be percent or not: pass per=100 or per=1")
    is_scaled = largest >= 1 or (
        is_percent and not column.sheet.is_percent(*column.cell(part.start)) and largest >= 0.25
    )
    per = options.per or (100 if is_scaled else 1)
    is_future = block.ages[part] > 0
    make = Curve.forward if kind == "forward" else Curve.spot
    if kind == "forward" and not is_future.all():
        refuse(
            column,
            part.start,
            "forward rates are given by the end of their period, so none is at 0",
        )
    return Built(
        make([scaled(v, per) for v in values[is_future].tolist()], block.ages[part][is_future]), {}
    )
