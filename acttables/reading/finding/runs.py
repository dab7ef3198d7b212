"""Runs of ages down a column: over page breaks, and apart from those stacked or mixed in."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Ints, Mask
from acttables.files.grids.sheet import Sheet
from acttables.reading.finding.ages import ages_in, is_abridged, is_part_of_a_year


class Run(NamedTuple):
    """`top` and `bottom` bound the rows that it shares with any runs that `keys` tell apart."""

    column: int
    rows: Ints
    ages: Floats
    top: int
    bottom: int
    keys: tuple[tuple[int, str], ...] = ()


def runs_in(sheet: Sheet) -> Iterator[Run]:
    numbers_in_row = sheet.is_number.sum(axis=1)
    for column in range(sheet.cells.shape[1]):
        ages = ages_in(sheet, column)
        if np.sum(~np.isnan(ages)) < 0.8 * sheet.is_number[:, column].sum() - 300:
            continue
        has_data = numbers_in_row > sheet.is_number[:, column]
        for rows in _stretches(sheet, column, ages, has_data):
            if rows.size < 10 and _is_among_numbers(sheet, column, rows, has_data):
                continue
            for members, keys in _groups(sheet, column, rows, ages[rows]):
                members = _in_order(members, ages)
                if _is_run(ages[members]):
                    span = (rows[0], rows[-1]) if keys else (members.min(), members.max())
                    yield Run(column, members, ages[members], int(span[0]), int(span[1]), keys)


def _stretches(sheet: Sheet, column: int, ages: Floats, has_data: Mask) -> list[Ints]:
    """Rows with ages, cut at any other row unless the ages carry on after it."""
    rows = np.flatnonzero(~np.isnan(ages))
    if rows.size < 2:
        return []
    others = np.cumsum(np.isnan(ages) & sheet.is_filled.any(axis=1))
    stretches: list[Ints] = []
    for part in np.split(rows, np.flatnonzero(np.diff(others[rows])) + 1):
        above = sheet.text(part[0] - 1, column) if part[0] else ""
        if is_part_of_a_year(above):
            starts = np.flatnonzero(ages[part[:12]] == 0)
            part = part[starts[0] :] if starts.size else part if part.size > 12 else part[:0]
        if not has_data[part].any():
            continue
        if stretches and _carries_on(sheet, column, stretches[-1], part, ages):
            stretches[-1] = np.append(stretches[-1], part)
        else:
            stretches.append(part)
    return [part for part in stretches if part.size > 1]


def _carries_on(sheet: Sheet, column: int, before: Ints, after: Ints, ages: Floats) -> bool:
    if not 0 <= ages[after[0]] - ages[before[-1]] <= 10 or ages[after[0]] == ages[before[0]]:
        return False
    if before.size == 1 and sheet.is_filled[before[0]].sum() != sheet.is_filled[after[0]].sum():
        return False
    # A page may repeat the headings. Other headings start another table.
    first, second = before[0] - 1, after[0] - 1
    own = np.flatnonzero(sheet.is_number[after[0]] & np.isinf(sheet.values[second]))
    own = own[own > column]
    return first < 0 or all(
        sheet.text(first, k).casefold() in ("", sheet.text(second, k).casefold()) for k in own[:1]
    )


def _is_among_numbers(sheet: Sheet, column: int, rows: Ints, has_data: Mask) -> bool:
    """A few deaths or survivors can look like ages, but the column around them does not."""
    around = [row for row in (rows[0] - 1, rows[-1] + 1) if 0 <= row < len(has_data)]
    return any(sheet.is_number[row, column] and has_data[row] for row in around)


def _groups(
    sheet: Sheet, column: int, rows: Ints, ages: Floats
) -> Iterator[tuple[Ints, tuple[tuple[int, str], ...]]]:
    """Where ages repeat: the rows of each year or sex, or else each fresh start."""
    distinct = np.unique(ages).size
    is_repeated = distinct < 0.8 * rows.size and distinct > 1
    found = _keys(sheet, column, rows, ages) if is_repeated else None
    if found is not None:
        group, keys = found
        order = np.argsort(group, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
            yield rows[members], tuple((k, sheet.text(at[members[0]], k)) for k, at in keys.items())
    elif is_repeated and np.mean(np.diff(ages) > 0) > 0.5:
        is_start = (np.diff(ages) < 0) & ((np.diff(ages) < -10) | (ages[1:] <= ages[0]))
        parts = np.split(rows, np.flatnonzero(is_start) + 1)
        yield from zip(parts, constant_keys(sheet, range(column), parts), strict=True)
    else:
        yield rows, ()


def constant_keys(
    sheet: Sheet, columns: Iterable[int], parts: list[Ints]
) -> list[tuple[tuple[int, str], ...]]:
    """Each part's text in those columns that are the same throughout it, and tell it apart."""
    keys = [
        k
        for k in columns
        if len({sheet.text(part[0], k) for part in parts} - {""}) > 1
        if all(np.all(sheet.cells[part, k] == sheet.cells[part[0], k]) for part in parts)
    ]
    return [tuple((k, sheet.text(part[0], k)) for k in keys) for part in parts]


def _keys(
    sheet: Sheet, column: int, rows: Ints, ages: Floats
) -> tuple[Ints, dict[int, Ints]] | None:
    """Columns under which no age comes twice: each row's group, and the row that holds its key."""
    group, age = np.zeros(rows.size, dtype=np.intp), pd.factorize(ages)[0]
    width, count = age.max() + 1, age.max() + 1
    keys: dict[int, Ints] = {}
    for k in range(min(sheet.cells.shape[1], column + 30)):
        values = sheet.values[rows, k]
        is_done = count >= 0.98 * rows.size
        if k == column or np.isnan(values[0]) or (is_done and not np.isinf(values[0])):
            continue
        if np.any(values[np.isfinite(values)] % 1):
            continue
        # A blank is a merged cell, or a label given only once.
        at = rows[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(rows.size)))]
        codes = pd.factorize(sheet.cells[at, k] if np.isinf(values).any() else sheet.values[at, k])[
            0
        ]
        finer, kinds = pd.factorize(group * (codes.max() + 1) + codes)
        pairs = pd.unique(finer * width + age).size
        is_synonym = kinds.size == group.max() + 1 and codes.any() and np.isinf(values[0])
        if is_synonym or (
            not is_done and pairs >= 1.2 * count and kinds.size * max(width / 5, 2) <= rows.size
        ):
            group, count, keys[k] = finer, pairs, at
    return (group, keys) if count >= 0.9 * rows.size else None


def _in_order(rows: Ints, ages: Floats) -> Ints:
    """A sheet may have been sorted some other way."""
    if np.all(np.diff(ages[rows]) == 1):
        return rows
    order = np.argsort(ages[rows], kind="stable")
    steps = np.diff(ages[rows][order])
    is_sorted = np.mean(np.diff(ages[rows]) == 1) > 0.95 and (steps != 1).any()
    is_table = steps.size > 0 and (np.mean(steps == 1) > 0.9 or is_abridged(ages[rows][order]))
    return rows[order] if is_table and not is_sorted else rows


def _is_run(ages: Floats) -> bool:
    steps = np.diff(ages)
    if not steps.size:
        return False
    return bool(np.mean(steps == 1) >= 0.5 or np.mean((steps > 0) & (steps <= 10)) >= 0.9)
