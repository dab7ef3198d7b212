"""Interest tables by term, by m or by rate. Each column is told by its numbers, and recomputed."""

import math
import re
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from acttables.arrays import Floats
from acttables.auditing.figures import Figures, half_units, tidy
from acttables.auditing.recomputing import misses
from acttables.auditing.report import Audit, agreed, report
from acttables.files.grids.sheet import Sheet
from acttables.interest.annuities.rate_of_table import (
    Fit,
    best_rate,
    digits_in,
    functions_at,
    roundings,
)
from acttables.interest.rates.level import Interest
from acttables.interest.rates.percent import percent
from acttables.printing.quantities import BY_RATE, by_rate
from acttables.reading.finding.blocks import Block, Column
from acttables.reading.finding.terms import check_terms, term_blocks

Functions = dict[Column, tuple[str, Floats]]

_M = re.compile(r"^\W*[mp]\W*$")
RATE = re.compile(
    r"^\W*(i|(interest.|payout.)?rate(.?(pct|percent))?|percent|payout)\W*$", re.IGNORECASE
)
_RATES = np.arange(1, 6001) / 20_000
_TIMES = (1, 2, 3, 4, 6, 12, 26, 52, 365, math.inf)


def interest_audits(sheet: Sheet, i: float | None) -> Iterator[tuple[Block, Callable[[], Audit]]]:
    for blocks, work in (
        (term_blocks(sheet), _by_term),
        (term_blocks(sheet, _M), _by_m),
        ([b for b in term_blocks(sheet, RATE) if np.all(np.diff(b.ages) > 0)], _by_rate),
    ):
        yield from ((block, partial(work, block, i)) for block in blocks)
        if blocks:
            return


def _by_term(block: Block, given: float | None) -> Audit:
    check_terms(block)
    if np.any(block.ages % 1) and len((other := _by_rate(block, given)).checked) > 1:
        return other  # a table by rate, that stands under those by term
    fits = {c: fit for c in block.columns if (fit := best_rate(block.ages, c.values))}
    rates = [fit.i for fit in fits.values()]
    is_one_rate = bool(rates) and max(rates) - min(rates) < 2e-4
    i = agreed(_rate_of(block, fits), given) if is_one_rate else None
    fits = {c: fit._replace(i=i or _rate_of(block, {c: fit})) for c, fit in fits.items()}
    functions = {
        column: (
            fit.function + f" at {percent(fit.i)}" * (i is None),
            functions_at(fit.i, block.ages)[fit.function],
        )
        for column, fit in fits.items()
    }
    return _compared(block, i, functions)


def _rate_of(block: Block, fits: dict[Column, Fit]) -> float:
    """The roundest rate that gives all but a few of the cells that any rate gives."""
    first = next(iter(fits.values())).i
    rates = np.array([*(i for fit in fits.values() for i in roundings(fit.i))])

    def matches(rates: Floats) -> Floats:
        every = functions_at(rates[:, np.newaxis], block.ages)
        return np.asarray(sum(_matches(c, every[fit.function]) for c, fit in fits.items()))

    for width in 10.0 ** -np.arange(4, 11):
        near = first + width * np.linspace(-1, 1, 41)
        first = float(np.median(near[(count := matches(near)) == count.max()]))
    rates = np.append(rates, roundings(first))
    count = matches(rates)
    good = np.flatnonzero(count >= 0.93 * count.max())
    return float(rates[min(good, key=lambda k: (digits_in(rates[k]), -count[k]))])


def _by_m(block: Block, given: float | None) -> Audit:
    def constants(i: Floats) -> dict[str, Floats]:
        m = np.where(block.ages > 0, block.ages, np.nan)
        return {name: by_rate(name, Interest(i), m) + np.zeros(m.size) for name in BY_RATE}

    every = constants(_RATES[:, np.newaxis])
    matches = sum(
        np.max([_matches(column, values) for values in every.values()], axis=0)
        for column in block.columns
    )
    found = min(_RATES[matches == np.max(matches)].tolist(), key=lambda i: len(repr(i)))
    functions = _recognised(block, constants(np.array(found)))
    return _compared(block, agreed(found, given) if functions else None, functions)


def _by_rate(block: Block, given: float | None) -> Audit:
    def constants(per: float) -> dict[str, Floats]:
        rate = Interest(np.where(np.isfinite(block.ages), block.ages / per, np.nan))
        timed = {f"{n} at m = {m}": by_rate(n, rate, m) for n in BY_RATE[5:] for m in _TIMES}
        return {name: by_rate(name, rate, None) for name in BY_RATE[:5]} | timed

    functions = max((_recognised(block, constants(per)) for per in (1, 100)), key=len)
    return _compared(block, None, functions)


def _matches(column: Column, expected: Floats) -> Floats:
    is_near = np.abs(expected - column.values) <= 1.001 * half_units(column.values)
    return np.asarray(is_near.sum(axis=-1))


def _recognised(block: Block, candidates: dict[str, Floats]) -> Functions:
    functions = {}
    for column in block.columns:
        misfits = {name: np.nanmedian(np.abs(v - column.values)) for name, v in candidates.items()}
        name = min(misfits, key=misfits.__getitem__)
        if _matches(column, candidates[name]) >= max(0.6 * column.numbers.size, 3):
            functions[column] = name, candidates[name]
    return functions


def _compared(block: Block, i: float | None, functions: Functions) -> Audit:
    findings = []
    for column, (name, expected) in functions.items():
        figures = Figures(column.heading, name, column.values, half_units(column.values))
        printed = np.where(np.isfinite(column.values), column.values, np.nan)
        findings += [
            (block.ages[k], column.heading, printed[k], tidy(expected[k], figures, k))
            for k in misses(figures, expected).tolist()
        ]
    names = {column.heading: name for column, (name, _) in functions.items()}
    return report(block, i, {"functions": names}, findings, list(functions))
