"""A table that has been found, and can be built; and the checked numbers of its columns."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

import numpy as np

from acttables.arrays import Floats
from acttables.errors import ActTablesError
from acttables.files.grids.sheet import Sheet
from acttables.reading.finding.ages import faults
from acttables.reading.finding.blocks import Block, Column

_MOST_FAULTS = 5


class Options(NamedTuple):
    """What the user has said of the file, and of the table to be made."""

    qx: str | None = None
    lx: str | None = None
    per: float | None = None
    given: str | None = None
    rows: str | None = None
    making: Mapping[str, Any] = {}
    years: str | None = None
    base_year: int | None = None
    trend: str | None = None


class Built(NamedTuple):
    """The table, and which cells it came from and how."""

    table: Any
    record: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Found:
    """`words` tell it from others in its sheet. One that is not `listed` is read only if picked.

    A generational one that is `whole` is meant where a pick matches both it and its parts. A life
    table can be built `again` with other options.
    """

    kind: str
    sheet: Sheet
    ages: tuple[float, float]
    cells: str
    build: Callable[[], Built] = field(repr=False)
    words: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()
    listed: bool = True
    whole: bool = False
    again: Callable[[Options], Built] | None = field(default=None, repr=False)

    @classmethod
    def of(
        cls,
        kind: str,
        block: Block,
        column: Column,
        build: Callable[[], Built],
        words: Iterable[str] = (),
        *,
        listed: bool = True,
    ) -> "Found":
        part = filled(column)
        ages = block.ages[part]
        titles = (*block.titles, *column.headings)
        described = (*block.keys, *words)
        return cls(
            kind,
            block.sheet,
            (ages.min(), ages.max()),
            column.extent(part),
            build,
            described,
            titles,
            listed,
        )


def refuse(column: Column, k: int, message: str) -> NoReturn:
    raise ActTablesError(f"{column.place(k)}: {message}")


def filled(column: Column) -> slice:
    """From the first cell that is not blank to the last."""
    rows = np.flatnonzero(~np.isnan(column.values))
    return slice(int(rows[0]), int(rows[-1]) + 1) if rows.size else slice(0, column.values.size)


def checked(block: Block, column: Column, name: str, part: slice, *, ends: bool = True) -> Floats:
    """The numbers in part of a column. A blank beside it must be real, unless the table `ends`."""
    values = column.values[part]
    for k in part.start + np.flatnonzero(~np.isfinite(values))[:1]:
        text = column.sheet.text(*column.cell(k))
        problem = f"is {text!r}, not a number" if text else column.sheet.fault(*column.cell(k))
        refuse(column, k, f"{name} at age {block.ages[k]:.0f} {problem or 'is blank, or an error'}")
    for k in (part.start - 1, *([] if ends else [part.stop])):
        if 0 <= k < block.ages.size and np.isnan(column.values[k]):
            problem = column.sheet.fault(*column.cell(k))
            if problem:
                refuse(column, k, f"{name} at age {block.ages[k]:.0f} {problem}")
    return values


def check_ages(block: Block, part: slice = slice(None)) -> None:
    """Every gap and repeat in one message."""
    start = part.start or 0
    found = faults(block.ages[part])
    if found:
        sheet = block.sheet.place()
        listed = [
            f"{block.age.place(start + k).removeprefix(sheet)}: {fault}".lstrip(",: ")
            for k, fault in found[:_MOST_FAULTS]
        ]
        more = f"; and {len(found) - _MOST_FAULTS} more" if len(found) > _MOST_FAULTS else ""
        joint = ", " if block.sheet.has_cells else ": "
        raise ActTablesError(f"{sheet}{joint}{'; '.join(listed)}{more}")


def distinguishing(groups: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """Of each table's headings, the uppermost first, those that not all the tables have."""
    common = set.intersection(*map(set, groups)) if groups else set()
    return [tuple(dict.fromkeys(t for t in reversed(texts) if t not in common)) for texts in groups]
