"""Tables of factors at many rates, such as the IRS's. Each column is told by its numbers."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Ints
from acttables.auditing.figures import figures_of, half_units
from acttables.auditing.grid import listed_columns, some_rows, terms_across
from acttables.auditing.interest import RATE
from acttables.auditing.lives import audit_of_lives
from acttables.auditing.recomputing import built_in
from acttables.auditing.remainders import lives_behind
from acttables.auditing.report import Audit, combined
from acttables.errors import require
from acttables.files.grids.numerals import number
from acttables.files.grids.sheet import Sheet
from acttables.interest.annuities.rate_of_table import functions_at
from acttables.interest.rates.level import Interest
from acttables.interest.rates.percent import percent
from acttables.printing.quantities import BY_RATE, Life, by_rate, by_timing, interest_of
from acttables.reading.finding import words
from acttables.reading.finding.blocks import Block, Column

Candidates = Mapping[str, Floats]

_RATIOS = ("remainder", "life_estate", "annuity")
_COUNTS = ("Dx", "Nx_ring", "Mx_bar", "Rx_bar")
_TERM = re.compile(r"\W*(n|t|years?|term)\W*", re.IGNORECASE)
_CORNER = re.compile(r"[\\/|(,]")
_MATCHED = 0.85


class Factors(NamedTuple):
    """Columns of equal length, and for each row its rate as printed, and its other keys."""

    kind: str
    rates: Floats
    keys: tuple[Floats, ...]
    columns: tuple[Column, ...]


class Model(NamedTuple):
    """A reading of the rates, the columns that it gives, and the room that they are allowed."""

    conventions: dict[str, str]
    columns: dict[Column, tuple[str, Floats]]
    room: float = 1.001


def factor_audits(sheet: Sheet, i: float | None) -> Iterator[tuple[Block, Callable[[], Audit]]]:
    table = _factors_in(listed_columns(sheet))
    if table is None:
        return
    block = Block(table.columns[0], table.keys[0], table.columns)
    kinds = {
        f.kind for c in table.columns if table.kind == "x" and (f := figures_of(block, c, set()))
    }
    if not kinds - {"D", "N", "M", "N°", "M̄", "R̄", *_RATIOS}:
        model = max(_models(table), key=lambda model: len(model.columns))
        if model.columns or kinds - {"D", "N", "M"} or table.kind == "pairs":
            yield block, partial(_audited, table, model, i)


def _factors_in(columns: list[Column]) -> Factors | None:
    if len(columns) < 3:
        return None
    first, second, *rest = columns
    terms = terms_across(columns[1:])
    is_by_rate = RATE.match(_CORNER.split(first.heading)[0]) or first.shows_percent
    if terms is not None and is_by_rate and np.isfinite(first.values).all():
        keys: tuple[Floats, ...] = (np.repeat(terms, first.values.size),)
        rates = np.tile(first.values, terms.size)
        return Factors("n", rates, keys, (_stacked(columns[1:], "value"),))
    if (
        RATE.match(first.heading)
        and np.isfinite(first.values).all()
        and np.isfinite(second.values).any()
    ):
        kind = "n" if _TERM.fullmatch(second.heading) else second.heading.casefold()
        kind = "x" if kind == "x" or words.AGE.search(kind) else kind
        is_timed = kind == "m" and "month" in rest[0].heading.casefold()
        keys = (second.values, rest.pop(0).values) if is_timed else (second.values,)
        is_known = kind in ("x", "n", "m") and rest and (kind != "x" or np.all(keys[0] % 1 == 0))
        return Factors(kind, first.values, keys, tuple(rest)) if is_known else None
    rates = np.array([number(column.heading.rstrip("% ")) for column in rest])
    ages = np.array([first.values, second.values])
    if not (np.isfinite(rates).all() and np.all(ages % 1 == 0) and np.ptp(ages[0] - ages[1])):
        return None
    if np.unique(ages[0]).size == ages[0].size:
        return None
    keys = tuple(np.tile(ages, len(rest)))
    return Factors("pairs", np.repeat(rates, ages[0].size), keys, (_stacked(rest, "remainder"),))


def _stacked(columns: list[Column], heading: str) -> Column:
    rows, places = (
        np.concatenate([getattr(c, part) for c in columns]) for part in ("rows", "columns")
    )
    return Column(columns[0].sheet, rows, places, (heading,))


def _readings(table: Factors) -> Iterator[tuple[dict[str, str], Floats]]:
    """The rates of interest that the printed ones may stand for."""
    for per in (100, 1)[: 1 + (table.rates.max() < 1)]:
        yield {}, table.rates / per
        yield {"rates": "payout"}, interest_of(table.rates / per)


def _models(table: Factors) -> Iterator[Model]:
    """Of a large table, a sample is tried first."""
    some = np.zeros(table.rates.size, dtype=bool)
    some[:: max(some.size // 397, 1)] = True
    sample = Factors(
        table.kind,
        table.rates[some],
        tuple(key[some] for key in table.keys),
        tuple(some_rows(column, some) for column in table.columns),
    )
    lives = built_in().values() if table.kind in ("x", "pairs") else [pd.DataFrame()]
    for (conventions, i), (_, few) in zip(_readings(table), _readings(sample), strict=True):
        for frame in lives:
            if _recognised(sample, _candidates(sample, few, frame), 30):
                named = {"table": frame.act.basis["name"]} if len(frame) else {}
                yield Model(conventions | named, _recognised(table, _candidates(table, i, frame)))
    yield Model({}, {})


def _candidates(table: Factors, i: Floats, frame: pd.DataFrame) -> Candidates:
    key = table.keys[0]
    if table.kind == "n":
        functions = functions_at(i, key)
        return functions | {"1 - vn": 1 - functions["vn"]}
    if table.kind == "m" and len(table.keys) > 1:
        return {"deferred annuity": by_timing(Interest(i), key, table.keys[1])}
    if table.kind == "m":
        return {name: by_rate(name, Interest(i), key) + 0 * i for name in BY_RATE}
    if (
        min(map(np.min, table.keys)) < frame.index[0]
        or max(map(np.max, table.keys)) > frame.index[-1]
    ):
        return {}
    if table.kind == "pairs":
        return {"remainder": Life(frame, i).remainders(*table.keys)}
    rates, row = np.unique(i, return_inverse=True)
    life, ages = Life(frame, rates[:, np.newaxis]), frame.index.to_numpy(dtype=float)
    place = row, (key - ages[0]).astype(np.intp)
    return {name: life.values(name, ages, {})[place] for name in (*_RATIOS, *_COUNTS)}


def _recognised(
    table: Factors, candidates: Candidates, room: float = 1.001
) -> dict[Column, tuple[str, Floats]]:
    found = {}
    for column in table.columns:
        half = half_units(column.values)
        for name, values in candidates.items():
            if name in _COUNTS:  # each rate may have a radix of its own
                powers = pd.Series(np.log10(column.values / values)).groupby(table.rates)
                values = values * 10.0 ** powers.transform("median").round().to_numpy()
            if np.mean(np.abs(values - column.values) <= room * half) > _MATCHED:
                found[column] = name, values
                break
    return found


def _from_own_lives(table: Factors) -> Model:
    """Lives that are not built in show in the remainders, if those are at several rates."""
    column, is_one_life = table.columns[-1], np.ones(table.rates.size, dtype=bool)
    if table.kind == "pairs":  # beside a life in its last year, the other is all that counts
        is_one_life = np.max(table.keys, axis=0) == np.max(table.keys)
    ages, values = np.min(table.keys, axis=0)[is_one_life], column.values[is_one_life]
    half = half_units(column.values)[is_one_life]
    for conventions, i in _readings(table) if np.unique(table.rates).size > 2 else ():
        frame = lives_behind(ages, i[is_one_life], values, half)
        if frame is not None and (found := _recognised(table, _candidates(table, i, frame), 3)):
            return Model(conventions, found, 3)
    return Model({}, {})


def _by_relations(table: Factors) -> Audit:
    def at_one_rate(printed: float, i: Floats) -> Audit:
        rows = table.rates == printed
        columns = tuple(some_rows(column, rows) for column in table.columns)
        block = Block(columns[0], table.keys[0][rows], columns)
        return audit_of_lives(block, float(i[rows][0]), is_sure=True)

    def merit(reading: tuple[dict[str, str], Floats]) -> tuple[int, int]:
        found = at_one_rate(table.rates.max(), reading[1])
        return len(found.checked) - len(found.unreconciled), -len(found.findings)

    conventions, i = max(_readings(table), key=merit)
    audits = {_label(table, rate): at_one_rate(rate, i) for rate in np.unique(table.rates)}
    return replace(combined(audits), conventions=conventions)


def _misses(printed: Floats, expected: Floats, half: Floats) -> Ints:
    """A printer may be a hair out at a half, round twice, or end a long number in zeros."""
    out = np.abs(printed - expected) / half
    room = 1.1 if np.sum((out > 1) & (out <= 1.1)) > 2 else 1.04
    is_cut = (np.abs(expected) > 1e8) & (printed == np.round(expected, -1))
    return np.flatnonzero((out > room) & ~is_cut)


def _label(table: Factors, rate: float) -> str:
    return percent(rate / (100 if table.rates.max() >= 1 else 1))


def _audited(table: Factors, model: Model, given: float | None) -> Audit:
    is_among = given is None or np.isclose([[given], [100 * given]], table.rates).any()
    require(is_among, f"none of its rates is {percent(given or 0)}")
    if not model.columns and table.kind == "x" and len(table.columns) > 1:
        return _by_relations(table)
    model = model if model.columns else _from_own_lives(table)
    findings = []
    for column, (_, expected) in model.columns.items():
        half = half_units(column.values)
        for k in _misses(column.values, expected, model.room * half):
            places = -round(np.log10(2 * np.nan_to_num(half[k], nan=np.nanmin(half))))
            beside = {"pairs": "the other aged", "m": "months"}.get(table.kind)
            where = ", ".join(
                [_label(table, table.rates[k]), *(f"{beside} {key[k]:g}" for key in table.keys[1:])]
            )
            printed = column.values[k] if np.isfinite(column.values[k]) else np.nan
            findings.append(
                (table.keys[0][k], column.heading, printed, round(expected[k], places), where)
            )
    frame = pd.DataFrame(findings, columns=["age", "column", "printed", "expected", "table"])
    frame = frame.astype({"age": float if np.any(np.nan_to_num(table.keys[0] % 1, nan=1)) else int})
    functions = {column.heading: name for column, (name, _) in model.columns.items()}
    others = tuple(column.heading for column in table.columns if column not in model.columns)
    return Audit(
        None, {**model.conventions, "functions": functions}, frame, tuple(functions), others
    )
