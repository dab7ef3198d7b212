"""One table from several: blended at each age, or spliced at one."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.arrays.arguments import as_floats
from acttables.arrays.checks import not_negative, whole_number
from acttables.errors import require, show
from acttables.frames.basis import revised, title
from acttables.frames.decrement.table import DecrementTable
from acttables.frames.generational.table import GenerationalTable
from acttables.frames.life.table import Table
from acttables.frames.recognising import table_of
from acttables.frames.select.table import SelectTable
from acttables.guidance.public import public
from acttables.interest.rates.percent import read_rate
from acttables.interest.rates.time_value import Rate
from acttables.mortality.decrements import Decrements
from acttables.mortality.fractional import EXACT
from acttables.mortality.generations import Grid
from acttables.mortality.rates import from_qx
from acttables.mortality.select import Selection
from acttables.vocabulary import Fractional, Percents


@public
def blend(
    tables: Iterable[pd.DataFrame],
    weights: Percents | None = None,
    *,
    pivot: int | None = None,
    i: Rate | None = None,
    fractional: Fractional | None = None,
    name: str | None = None,
) -> pd.DataFrame:
    """One table from several: at each age, the weighted mean of their qx.

    They are all of one kind, though a life table can join select or generational ones.

    Parameters
    ----------
    weights
        They add up to 1. By default they are equal.
    pivot
        An age at which the lives are in these proportions. At other ages the weights then follow
        the survivors, so that the blend is a real mixed population.
    i, fractional
        By default the tables' own, where they agree.

    Examples
    --------
    >>> male, female = at.life_table(qx=[0.2, 1]), at.life_table(qx=[0.1, 1])
    >>> round(at.blend([male, female], weights=[0.6, 0.4]).act.q_x(0), 9)
    0.16
    """
    frames = list(tables)
    require(
        len(frames) > 0 and all(isinstance(frame, pd.DataFrame) for frame in frames),
        "blend takes a list of life tables",
    )
    parts = [table_of(frame) for frame in frames]
    shares = np.full(len(parts), 1 / len(parts))
    if weights is not None:
        shares = as_floats("weights", read_rate("weights", weights, meant=True))
    require(shares.shape == (len(parts),), f"give a weight for each of the {len(parts)} tables")
    not_negative("weights", shares)
    require(abs(shares.sum() - 1) < 1e-9, f"the weights add up to {show(shares.sum())}, not to 1")
    record = {"blend": [part.basis.get("name") for part in parts], "weights": shares.tolist()}
    basis = _basis(parts, "a blend", record | {"pivot": pivot}, name, i, fractional)
    age = None if pivot is None else whole_number("pivot", pivot)
    kinds = {
        part.KIND
        for part in parts
        if len(part.basis.get("causes", "1")) > 1 or part.KIND != "decrement"
    }
    require(
        len(kinds - {Table.KIND}) < 2 and not {"decrement", Table.KIND} <= kinds,
        f"{' and '.join(sorted(kinds))} tables do not blend: make them of one kind first, with "
        ".act.ultimate(), .act.period(year) or .act.single_decrement(cause)",
    )
    if "generational" in kinds:
        return _finished(GenerationalTable.of(_blended_grid(parts, shares, age), basis))
    ages, lives = _lives(parts, shares, age)
    rows = [(ages - part.rates.first_age).astype(np.intp) for part in parts]
    if "decrement" in kinds:
        exits = _blended_exits(cast(list[DecrementTable], parts), lives, rows)
        return _finished(DecrementTable.of(int(ages[0]), exits, parts[0].rates.l[0], basis))
    q = _mean(
        lives, [part.rates.q.take(k, mode="clip") for part, k in zip(parts, rows, strict=True)]
    )
    rates = from_qx(int(ages[0]), q, parts[0].rates.l[0])
    if "select" in kinds:
        return _finished(SelectTable(rates, basis, _blended_selection(parts, ages, lives)))
    return _finished(Table(rates, basis))


@public
def splice(
    first: pd.DataFrame,
    second: pd.DataFrame,
    age: int,
    *,
    i: Rate | None = None,
    fractional: Fractional | None = None,
    name: str | None = None,
) -> pd.DataFrame:
    """The first table's rates below an age, and the second's from that age on.

    Each is a life table or a generational one. `i` and `fractional` are by default the tables' own.

    Examples
    --------
    >>> employee, retiree = at.life_table(qx=[0.1, 0.2, 1]), at.life_table(qx=[0.3, 0.4, 1])
    >>> at.splice(employee, retiree, age=1)["qx"].tolist()
    [0.1, 0.4, 1.0]
    """
    require(
        all(isinstance(each, pd.DataFrame) for each in (first, second)), "splice takes two tables"
    )
    parts, x = [table_of(first), table_of(second)], whole_number("age", age)
    for part, needed in zip(parts, (x - 1, x), strict=True):
        require(
            part.KIND in (Table.KIND, GenerationalTable.KIND),
            f"{title(part.basis)} is {part.KIND}, and splice takes life or generational tables",
        )
        last = _ages(part)[-1] - (part is parts[0] and part.rates.is_closed)
        require(
            _ages(part)[0] <= needed <= last,
            f"the tables do not meet at age {x}: {title(part.basis)} has no rate for {needed}, "
            f"only for {_ages(part)[0]:g} to {last:g}",
        )
    record = {"splice": [part.basis.get("name") for part in parts], "age": x}
    names = [part.basis.get("name") for part in parts]
    name = name or (f"{names[0]}, and from {x} {names[1]}" if all(names) else None)
    basis = _basis(parts, "a splice", record, name, i, fractional)
    ages, years = (
        np.arange(_ages(parts[0])[0], _ages(parts[1])[-1] + 1)[:, np.newaxis],
        _years(parts),
    )
    q = np.where(ages < x, *(_rates(part, ages, years) for part in parts))
    if "year" in basis:
        return _finished(GenerationalTable.of(Grid(int(ages[0, 0]), int(years[0]), q), basis))
    return _finished(Table(from_qx(int(ages[0, 0]), q[:, 0], parts[0].rates.l[0]), basis))


def _basis(
    parts: Sequence[Table],
    source: str,
    record: dict[str, Any],
    name: str | None,
    i: Rate | None,
    fractional: str | None,
) -> dict[str, Any]:
    """What the tables agree on."""
    basis: dict[str, Any] = {"name": name, "source": source, "adjustments": [record]}
    for key in ("i", "fractional"):
        values = {part.basis.get(key) for part in parts} - (
            {None} if source == "a splice" else set()
        )
        basis[key] = values.pop() if len(values) == 1 and EXACT not in values else None
    if years := {part.basis.get("year") for part in parts if isinstance(part, GenerationalTable)}:
        known = sorted(filter(None, years))
        require(
            len(known) < 2,
            f"the tables are for different years, {known}: use .act.with_basis(year=)",
        )
        basis["year"] = known[0] if known else None
    return revised(basis, i, fractional)


def _finished(table: Table) -> pd.DataFrame:
    return table.on(
        {**table.basis, "closing": "given" if table.rates.is_closed else "open"}
    ).frame()


def _ages(table: Table) -> Floats:
    return table.grid.ages if isinstance(table, GenerationalTable) else table.rates.ages


def _years(parts: Sequence[Table]) -> Floats:
    """Those that all the generational tables have; or if there are none, any one year."""
    grids = [part.grid for part in parts if isinstance(part, GenerationalTable)]
    first = max((grid.years[0] for grid in grids), default=0.0)
    last = min((grid.years[-1] for grid in grids), default=0.0)
    require(first <= last, "these tables have no year in common")
    return np.arange(first, last + 1)


def _rates(table: Table, ages: Floats, years: Floats) -> Floats:
    if isinstance(table, GenerationalTable):
        return table.grid.at(ages, years)
    return (
        table.rates.q.take((ages - table.rates.first_age).astype(np.intp), mode="clip") + 0 * years
    )


def _shared_ages(parts: Sequence[Table], pivot: int | None) -> Floats:
    """Those that all have. Past its end, a closed table's rate stays 1."""
    first, ends = max(_ages(part)[0] for part in parts), [_ages(part)[-1] for part in parts]
    last = min((_ages(part)[-1] for part in parts if not part.rates.is_closed), default=max(ends))
    require(first <= min(ends), "these tables have no age in common")
    require(
        pivot is None or first <= pivot <= min(ends),
        f"pivot={pivot} must lie from {first:g} to {min(ends):g}",
    )
    return np.arange(first, last + 1)


def _lives(parts: Sequence[Table], shares: Floats, pivot: int | None) -> tuple[Floats, Floats]:
    """The ages, and each table's weight at each."""
    ages = _shared_ages(parts, pivot)
    if pivot is None:
        return ages, shares[:, np.newaxis] + 0 * ages
    l = np.array(
        [p.rates.l.take((ages - p.rates.first_age).astype(np.intp), mode="clip") for p in parts]
    )
    return ages, shares[:, np.newaxis] * l / l[:, ages == pivot]


def _mean(lives: Floats, rates: Sequence[Floats]) -> Floats:
    alive = lives.sum(axis=0)
    return np.where(alive == 0, 1.0, (lives * rates).sum(axis=0) / np.where(alive == 0, 1, alive))


def _blended_grid(parts: Sequence[Table], shares: Floats, pivot: int | None) -> Grid:
    """With a pivot, each year of birth is in those proportions at that age."""
    ages, years = _shared_ages(parts, pivot)[:, np.newaxis], _years(parts)
    lives = shares.reshape(-1, 1, 1) + np.zeros((ages.size, years.size))
    if pivot is not None:
        born = np.arange(years[0] - ages[-1, 0], years[-1] - ages[0, 0] + 1)
        q = np.array(
            [_rates(part, ages, np.clip(born + ages, years[0], years[-1])) for part in parts]
        )
        logs = np.log1p(-np.minimum(np.nan_to_num(q), 1 - 1e-16))
        l = np.cumsum(logs, axis=1) - logs
        l = np.exp((l - l[:, ages[:, 0] == pivot]).clip(-700, 700))
        lives *= l[:, np.arange(ages.size)[:, np.newaxis], (years - ages - born[0]).astype(np.intp)]
    q = _mean(lives, [_rates(part, ages, years) for part in parts])
    return Grid(int(ages[0, 0]), int(years[0]), q)


def _blended_exits(
    parts: Sequence[DecrementTable], lives: Floats, rows: Sequence[Any]
) -> Decrements:
    causes, every = parts[0].decrements.causes, [part.decrements for part in parts]
    require(
        all(set(each.causes) == set(causes) for each in every),
        f"the tables' causes differ: {' against '.join(', '.join(each.causes) for each in every)}",
    )
    orders = [[each.causes.index(cause) for cause in causes] for each in every]
    q, exact = (
        _mean(
            lives[:, np.newaxis],
            [
                getattr(e, name)[order].take(k, axis=1, mode="clip")
                for e, order, k in zip(every, orders, rows, strict=True)
            ],
        )
        for name in ("q", "exact")
    )
    return Decrements.from_totals(causes, q, exact)


def _blended_selection(parts: Sequence[Table], ages: Floats, lives: Floats) -> Selection:
    """Each rate has the weights of the age attained. The select period is the longest of theirs."""
    first, last = max(p.entry_ages[0] for p in parts), min(p.entry_ages[-1] for p in parts)
    require(first <= last, "these tables have no age at selection in common")
    x = np.arange(first, last + 1)[:, np.newaxis]
    attained = x + np.arange(max(part.basis.get("select_period", 1) for part in parts))
    rates = []
    for table, _, _, row in (part.life(x, "udd") for part in parts):
        q = table.q[row, (attained - table.first_age).astype(np.intp).clip(0, table.q.shape[1] - 1)]
        rates.append(np.where((attained < table.end[row]) | table.closed[row], q, np.nan))
    q = _mean(lives.take((attained - ages[0]).astype(np.intp), axis=1, mode="clip"), rates)
    return Selection.checked(int(first), np.where(attained > ages[-1], np.nan, q))
