"""The headings and titles above a block of numbers."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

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
            if k in inside:
                label = sheet.text(row, k)
            elif label and k in group:
                spread[k] = label
    return spread


def _titles(
    sheet: Sheet, top: int, floor: int, span: Sequence[int], headed: Sequence[int]
) -> tuple[str, ...]:
    """The other lines above, the nearest first."""
    lines = []
    for row in range(top - 1, max(floor, top - _TITLE_ROWS), -1):
        if row not in headed:
            columns = span if sheet.is_filled[row, span].any() else range(span[-1] + 1)
            lines.append(" ".join(filter(None, (sheet.text(row, k) for k in columns))))
    return tuple(filter(None, lines))
