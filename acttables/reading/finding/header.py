"""The headings and titles above a block of numbers."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from acttables.arrays import Ints
from acttables.files.grids.sheet import Sheet

_HEADING_ROWS = 6
_TITLE_ROWS = 40


class Header(NamedTuple):
    """By column, the lowest first: headings right above it, and those of a group that it is in."""

    own: Mapping[int, tuple[str, ...]]
    shared: Mapping[int, tuple[str, ...]]
    titles: tuple[str, ...]


def header_above(
    sheet: Sheet, top: int, floor: int, age: int, columns: Sequence[int], before: Header | None
) -> Header:
    """What stands between rows `floor` and `top`. Without headings, those `before` carry on."""
    span = range(min(age, *columns, age), max(age, *columns, age) + 1) if age >= 0 else columns
    rows: list[int] = []
    for row in range(top - 1, max(floor, top - _TITLE_ROWS), -1):
        is_found = any(sheet.is_filled[k, columns].any() for k in rows[:1] + rows[-1:])
        if not sheet.is_filled[row, span].any():
            if is_found:
                break
        elif len(rows) < _HEADING_ROWS and (is_found or len(rows) < 2):
            rows.append(row)
        else:
            break
    if not any(sheet.is_filled[row, columns].any() for row in rows):
        if before is not None:
            return before._replace(titles=_titles(sheet, top, floor, span, ()))
        rows = rows[:1]

    every = range(span[-1] + 1)
    own = {k: tuple(filter(None, (sheet.text(row, k) for row in rows))) for k in every}
    shared: dict[int, tuple[str, ...]] = dict.fromkeys(columns, ())
    groups = _groups(columns, own)
    for row in rows:
        for k, label in _spread(sheet, row, age, groups).items():
            shared[k] += (label,)
    headed = [row for row in rows if sheet.is_filled[row, span].sum() > 1]
    return Header(own, shared, _titles(sheet, top, floor, span, headed))


def without_column_numbers(sheet: Sheet) -> Sheet:
    """Print numbers its columns in a row under their headings, which would pass for an age's."""
    has_text = np.isinf(sheet.values).sum(axis=1) > 1
    has_text[:-1] &= sheet.is_filled[1:].sum(axis=1) > 1
    under = np.flatnonzero(has_text[:-2] & (sheet.is_number[2:].any(axis=1) | ~has_text[2:])) + 1
    rows = [row for row in under[:2000].tolist() if _numbers_its_columns(sheet, row)]
    rows += [0] * _is_headed_by_position(sheet)
    return sheet.with_blank(rows) if rows else sheet


def _is_headed_by_position(sheet: Sheet) -> bool:
    """pandas heads unnamed columns 0, 1, 2."""
    first = sheet.values[0]
    is_counting = first.size > 1 and np.array_equal(first, np.arange(first.size))
    return bool(is_counting and len(sheet.values) > 1 and sheet.values[1, 0] != 1)


def _numbers_its_columns(sheet: Sheet, row: int) -> bool:
    places = np.flatnonzero(sheet.is_filled[row])
    # A spreadsheet takes (1) for -1.
    parts = [re.fullmatch(r"[-(\[]?(\d{1,2})[)\]]?", sheet.text(row, k)) for k in places[:2]]
    if not all(parts) or sheet.is_filled[row + 1, : places[0]].any():
        return False
    texts = [sheet.text(row, k).strip("-()[]") for k in places.tolist()]
    first = int(texts[0])
    is_counting = first <= 1 and texts == [str(first + k) for k in range(places.size)]
    is_headed = sheet.is_filled[max(row - _HEADING_ROWS, 0) : row, places[0]].any()
    is_data = (
        places.size < 3 and sheet.values[row + 1, places[0]] == sheet.values[row, places[0]] + 1
    )
    return bool(is_counting and is_headed and not is_data and _is_each_named(sheet, row, places))


def _is_each_named(sheet: Sheet, row: int, places: Ints) -> bool:
    """Durations stand under one label that they share, and numbered columns each under its own."""
    above = np.isinf(sheet.values[max(row - _HEADING_ROWS, 0) : row, places])
    return bool(above.any(axis=0).mean() > 0.7)


def _groups(columns: Sequence[int], own: Mapping[int, tuple[str, ...]]) -> list[list[int]]:
    """The columns, cut wherever the first one's heading comes again."""
    groups: list[list[int]] = []
    for k in columns:
        is_again = bool(groups) and own[k][:1] == own[columns[0]][:1] and len(groups[-1]) > 1
        if not groups or (is_again and own[k][:2] != own[groups[-1][-1]][:2]):
            groups.append([])
        groups[-1].append(k)
    return groups


def _spread(sheet: Sheet, row: int, age: int, groups: list[list[int]]) -> dict[int, str]:
    """For the columns that are blank in a row of headings, the label that reaches over them."""
    spread, label = {}, ""
    for group in groups:
        inside = [k for k in range(group[0], group[-1] + 1) if sheet.is_filled[row, k] and k != age]
        if len(groups) > 1 and len(inside) == 1:
            label = sheet.text(row, inside[0])  # centred over its group, perhaps
        for k in range(group[0], group[-1] + 1):
            if k == age and k > groups[0][0]:
                label = ""
            elif k in inside:
                label = sheet.text(row, k)
            elif label and k in group:
                spread[k] = label
    return spread


def _titles(
    sheet: Sheet, top: int, floor: int, span: Sequence[int], headed: Sequence[int]
) -> tuple[str, ...]:
    """The other lines above, the nearest first."""
    lines, first, rows = [], span[0], range(top, min(top + 2, len(sheet.cells)))
    # A title may start over a column such as the year, which is the same from row to row.
    while first and len({sheet.text(row, first - 1) for row in rows} - {""}) == 1:
        first -= 1
    span = range(first, span[-1] + 1)
    for row in range(top - 1, max(floor, top - _TITLE_ROWS), -1):
        if row not in headed:
            columns = span if sheet.is_filled[row, span].any() else range(span[-1] + 1)
            lines.append(" ".join(filter(None, (sheet.text(row, k) for k in columns))))
    return tuple(filter(None, lines))
