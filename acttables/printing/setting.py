"""From a layout and a basis to rounded cells."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from acttables.arrays import Floats
from acttables.arrays.checks import whole_number
from acttables.errors import choose, require, show
from acttables.interest.rates.level import Interest
from acttables.interest.rates.percent import percent
from acttables.notation import Symbol
from acttables.printing import rounding
from acttables.printing.layout import Column, Part, numbers
from acttables.printing.quantities import Life, by_rate, by_term

RATE = "rate_pct"

_RATES_ACROSS = 8


class Cells(NamedTuple):
    """One column: its name in CSV, its heading in print, and its values as numbers and as text."""

    name: str
    heading: Symbol
    values: Floats
    texts: list[str]

    def part(self, rows: slice) -> "Cells":
        return self._replace(values=self.values[rows], texts=self.texts[rows])


class Block(NamedTuple):
    """A table whose first `keys` columns say which row is which."""

    title: str
    columns: list[Cells]
    keys: int
    group: int

    def sections(self) -> Iterator["Block"]:
        """As it is set on the page: a table for each rate, or for each few rates across."""
        key, *rest = self.columns
        if self.keys == 2:
            starts = [0, *(np.flatnonzero(np.diff(key.values)) + 1), key.values.size]
            for a, b in pairwise(starts):
                title = ", ".join(filter(None, [self.title, f"i = {key.texts[a]}%"]))
                yield Block(title, [column.part(slice(a, b)) for column in rest], 1, self.group)
        elif all(column.name.endswith("%") for column in rest):
            for k in range(0, len(rest), _RATES_ACROSS):
                yield self._replace(columns=[key, *rest[k : k + _RATES_ACROSS]])
        else:
            yield self


def set_part(part: Part, rates: Floats | None, life: Life | None, *, by_rates: bool) -> Block:
    """`rates` is a column of them. With `by_rates`, the rate is a key even if there is only one."""
    rows, values = _values(part, rates, life)
    shape = (1 if rates is None else len(rates), rows.size)
    cells = {c.name: _cells(c, part, np.broadcast_to(raw, shape).ravel()) for c, raw in values}
    for column, _ in values:
        if column.complement_of is not None:
            other = cells[choose("column", column.complement_of, cells)]
            cells[column.name] = _cells(column, part, 1 - other.values)

    key = Cells(part.rows, Symbol(part.rows), rows, [show(row) for row in rows.tolist()])
    if rates is None or not (by_rates or part.rows == "rate"):
        return Block(part.title, [key, *cells.values()], 1, part.group)
    percents = np.round(100 * rates.ravel(), 10)
    digits = max(len(show(p).partition(".")[2]) for p in percents.tolist())
    labels = [f"{p:.{digits}f}" for p in percents.tolist()]
    if part.across:
        (only,) = cells.values()
        columns = [
            only.part(slice(k * rows.size, (k + 1) * rows.size))._replace(
                name=name, heading=Symbol(before=name)
            )
            for k, name in enumerate(map(percent, rates.ravel()))
        ]
        return Block(part.title, [key, *columns], 1, part.group)
    texts = [label for label in labels for _ in range(rows.size)]
    rate = Cells(RATE, Symbol("i", after=", %"), np.repeat(percents, rows.size), texts)
    if part.rows == "rate":
        return Block(part.title, [rate, *cells.values()], 1, part.group)
    key = key._replace(values=np.tile(rows, len(rates)), texts=key.texts * len(rates))
    return Block(part.title, [rate, key, *cells.values()], 2, part.group)


def _values(
    part: Part, rates: Floats | None, life: Life | None
) -> tuple[Floats, list[tuple[Column, Floats]]]:
    require(not part.across or len(part.columns) == 1, "a table with rates across has one column")
    if life is not None and part.rows == "x":
        return _by_age(part, life)
    require(rates is not None, "this layout needs a rate of interest: pass i")
    require(
        part.at is not None or part.rows == "rate", f"the layout must list its {part.rows}: give at"
    )
    rate, rows = Interest(rates), np.zeros(1) if part.rows == "rate" else numbers(part.at)

    def values(column: Column) -> Floats:
        name = column.value or column.name
        if column.complement_of is not None:
            return rows
        if part.rows == "n":
            return by_term(name, rate, rows, column.terms)
        return by_rate(name, rate, rows if part.rows == "m" else column.terms.get("m"))

    return rows, [(column, values(column)) for column in part.columns]


def _by_age(part: Part, life: Life) -> tuple[Floats, list[tuple[Column, Floats]]]:
    ages = life.table.entry_ages
    older = max(column.terms.get("older", 0) for column in part.columns)
    x = ages if part.at is None else numbers(part.at)
    x = x[(x >= ages[0]) & (x + older <= ages[-1])]
    require(x.size > 0, "none of the layout's ages is in the table")
    exits = [column for column in part.columns if column.value == "exits"]
    if not exits:
        return x, [
            (
                column,
                x
                if column.complement_of
                else life.values(column.value or column.name, x, column.terms),
            )
            for column in part.columns
        ]
    x, counts = life.exits(x)
    columns = list(part.columns)
    causes = [name[6:] for name in counts if name.startswith("exits ")]
    if set(causes) != {column.terms.get("cause") for column in exits}:
        # Another table has causes of its own.
        own = [replace(exits[0], name=name, heading=name, terms={"cause": name}) for name in causes]
        columns = [column for column in columns if column not in exits] + own
    names = [
        f"exits {c.terms['cause']}" if c.value == "exits" else c.value or c.name for c in columns
    ]
    return x, [
        (c, counts[choose("quantity", name, counts)])
        for c, name in zip(columns, names, strict=True)
    ]


def _cells(column: Column, part: Part, raw: Floats) -> Cells:
    digits = column if column.decimals is not None or column.figures is not None else part
    require(
        digits.decimals is not None or digits.figures is not None,
        f"{column.name} needs decimals or figures",
    )
    decimals = None if digits.decimals is None else whole_number("decimals", digits.decimals)
    figures = None if digits.figures is None else whole_number("figures", digits.figures, 1)
    require(max(decimals or 0, figures or 0) <= 17, "a float has 17 figures at most")
    values = raw * column.scale
    places = rounding.places(values, decimals, figures)
    values = rounding.rounded(values, places)
    texts = rounding.texts(values, places, leading_zero=column.leading_zero, zero=column.zero)
    return Cells(column.name, column.symbol, values, texts)
