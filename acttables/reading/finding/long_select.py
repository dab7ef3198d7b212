"""Select tables in long form: a row for each age at issue and each duration."""

import re
from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Ints
from acttables.errors import ActTablesError, warn
from acttables.files.grids.sheet import Sheet
from acttables.frames.select.making import select_table
from acttables.reading.finding import rates, words
from acttables.reading.finding.blocks import Block, Column
from acttables.reading.finding.found import Built, Found, Options, checked

_ISSUE = re.compile(
    r"(iss\w*?|entry|select\w*?)\W*_?age|age\W*_?at\W*_?(iss|entry|sel)|eintrittsalter|^\[x\]$",
    re.I,
)
_ATTAINED = re.compile(r"^\W*(att\w*\W*_?)?(age|alter)\W*$", re.IGNORECASE)


def long_selects(sheet: Sheet, options: Options) -> Iterator[Found]:
    """The ultimate rates are those that are called so, or that no longer depend on the duration."""
    for top in np.flatnonzero(np.isinf(sheet.values[:40, :60]).sum(axis=1) > 2).tolist():
        texts = [sheet.text(top, k) for k in range(min(sheet.cells.shape[1], 60))]
        issue, attained, duration = (
            next((k for k, text in enumerate(texts) if pattern.search(text)), None)
            for pattern in (_ISSUE, _ATTAINED, words.DURATION)
        )
        # A bare "age" beside a duration may be either age, and the wide reader knows how to tell.
        is_plain = issue is not None or (attained is not None and "att" in texts[attained].lower())
        if is_plain and [issue, attained, duration].count(None) < 2:
            yield from _tables(sheet, top, (issue, attained, duration), options)
            return


def _tables(
    sheet: Sheet, top: int, axes: tuple[int | None, ...], options: Options
) -> Iterator[Found]:
    others = [k for k in range(min(sheet.cells.shape[1], 60)) if k not in axes]
    below = sheet.values[top + 1 :]
    figures = [k for k in others if np.any(below[np.isfinite(below[:, k]), k] % 1)]
    figures = [k for k in figures if words.symbol(sheet.text(top, k)) == "qx"] or [
        k for k in figures if words.phrase(sheet.text(top, k)) in (None, "qx")
    ]
    is_timed = sheet.is_number[top + 1 :, [k for k in axes if k is not None]].any(axis=1)
    rows = top + 1 + np.flatnonzero(sheet.is_filled[top + 1 :, figures].any(axis=1) & is_timed)
    cells = pd.DataFrame(sheet.cells[rows][:, others], columns=others)
    cells = cells.map(lru_cache(maxsize=None)(words.tokens))
    keys = [k for k in others if 1 < cells[k].nunique() <= min(50, rows.size / 4)]
    keys = [k for k in keys if not np.any(np.nan_to_num(sheet.values[rows, k], posinf=0) % 1)]
    groups = cells.groupby(keys, sort=False).indices.values() if keys else [np.arange(rows.size)]
    strays = [int(rows[k]) for members in groups if len(members) <= 3 for k in members]
    for own in (rows[members] for members in groups if len(members) > 3):
        timed = _ages_and_years(sheet, own, axes)
        for k in figures:
            column = Column(sheet, own, np.full(own.size, k), (sheet.text(top, k),))
            period = timed and _select_period(*timed, column.values)
            if timed and period:
                titles = tuple(filter(None, (sheet.text(row, 0) for row in range(top))))
                names = tuple(sheet.text(own[0], key) for key in keys)
                block = Block(column, timed[0], (column,), titles[::-1], names)
                build = partial(_build, block, timed[1], period, strays, options)
                yield Found.of("select", block, column, build, column.own * (len(figures) > 1))


def _ages_and_years(
    sheet: Sheet, rows: Ints, axes: tuple[int | None, ...]
) -> tuple[Floats, Floats] | None:
    """Each row's attained age, and its years since selection: infinity for an ultimate row."""
    issue, attained, duration = (
        np.full(rows.size, np.nan) if k is None else sheet.values[rows, k] for k in axes
    )
    first = np.min(duration, initial=np.inf, where=np.isfinite(duration))
    if axes[2] is not None and first not in (0, 1):
        return None
    years = attained - issue if axes[2] is None else duration - first
    last = np.max(years, initial=0, where=np.isfinite(years))
    ages = np.where(np.isfinite(attained), attained, issue + np.fmin(years, last + 1))
    is_sound = np.isfinite(ages).all() and not np.any(ages % 1) and not np.any(years < 0)
    is_sound &= not np.any(np.abs(np.where(np.isfinite(years), issue + years, ages) - ages) > 0)
    return (ages, np.nan_to_num(years, nan=np.inf, posinf=np.inf)) if is_sound else None


def _select_period(ages: Floats, years: Floats, q: Floats) -> int | None:
    """The first duration from which lives of one age have one rate, if the table shows any."""
    frame = pd.DataFrame({"age": ages, "years": years, "q": q})
    if frame[np.isfinite(years)].duplicated(["age", "years"]).any():
        return None
    latest = frame.sort_values("years").groupby("age")["q"].transform("last").sort_index()
    is_apart = (frame["q"] != latest).to_numpy() & np.isfinite(q)
    if not is_apart.any() or np.isinf(years[is_apart]).any():
        return None
    period = int(years[is_apart].max()) + 1
    if np.isinf(years).any():
        return int(years[np.isfinite(years)].max()) + 1
    return period if frame[years >= period].duplicated("age").any() else None


def _build(block: Block, years: Floats, period: int, strays: list[int], options: Options) -> Built:
    if strays:
        listed = ", ".join(str(row + 1) for row in sorted(strays)[:10])
        warn(f"left out, as labelled unlike the others: row{'s' * (len(strays) > 1)} {listed}")
    (column,), whole = block.columns, slice(0, years.size)
    checked(block, column, "qx", whole)
    per = options.per or rates.unit(block, column)
    q = pd.Series(rates.probabilities(block, column, whole, per))
    ages, is_select = block.ages.astype(np.int64), years < period
    ultimate = q[~is_select].groupby(ages[~is_select]).first().rename_axis("age")
    since = years[is_select].astype(np.int64)
    select = q[is_select].set_axis([ages[is_select] - since, since]).unstack().rename_axis("age")
    try:
        table = select_table(select, rows="selection", ultimate=ultimate, **options.making)
    except ActTablesError as error:
        raise ActTablesError(f"{block.sheet.place()}: {error}") from None
    return Built(table, {"qx": column.extent(), "rows": "long", "per": per})
