"""Interest tables and yield curves: columns beside a run of terms."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from acttables.errors import show
from acttables.frames.life.agreement import half_unit
from acttables.interest.annuities.rate_of_table import best_rate, functions_at
from acttables.interest.annuities.tables import interest_table
from acttables.reading.finding.blocks import Block, Column
from acttables.reading.finding.curves import curve, is_curve
from acttables.reading.finding.found import Built, Found, Options, distinguishing, refuse
from acttables.reading.finding.terms import check_terms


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


def _table(block: Block, i: float, columns: list[tuple[Column, str]]) -> Built:
    check_terms(block)
    terms = block.ages[(block.ages > 0) & np.isfinite(block.ages)]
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
