"""From a layout and a basis to rounded cells."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from acttables.arrays import Floats
from acttables.arrays.checks import whole_number
from acttables.errors import choose, require, show, warn
from acttables.frames.generational.table import GenerationalTable
from acttables.frames.life.table import Table
from acttables.frames.select.making import LAYOUTS
from acttables.interest.rates.level import Interest
from acttables.interest.rates.percent import percent
from acttables.notation import Symbol
from acttables.printing import rounding
from acttables.printing.layout import Column, Layout, Part, numbers
from acttables.printing.quantities import COUNTS, Life, by_rate, by_term, by_timing, interest_of

_RATES_ACROSS, _MOST_COLUMNS = 8, 14


def marked(text: str, decimal: str) -> str:
    """With that decimal mark in its figures."""
    return text if decimal == "." else re.sub(r"(?<![^\W\d])\.(?=\d)", decimal, text)


class Cells(NamedTuple):
    """One column: its name in CSV, its heading in print, and its values as numbers and as text."""

    name: str
    heading: Symbol
    values: Floats
    texts: list[str]

    def part(self, rows: slice) -> "Cells":
        return self._replace(values=self.values[rows], texts=self.texts[rows])


class Block(NamedTuple):
    """A table whose first `keys` columns say which row is which.

    On the page a new table starts at each of the columns `breaks`, and if it is `by_rate`, at
    each value of the first key.
    """

    title: str
    columns: list[Cells]
    keys: int
    group: int
    breaks: tuple[int, ...] = ()
    by_rate: str = ""
    decimal: str = "."

    def marked(self, decimal: str) -> "Block":
        """With that decimal mark in its title and headings, and when it is set, in its cells."""
        columns = [
            c._replace(heading=Symbol(*(marked(part, decimal) for part in c.heading)))
            for c in self.columns
        ]
        return self._replace(title=marked(self.title, decimal), columns=columns, decimal=decimal)

    def sections(self) -> Iterator["Block"]:
        key, *rest = self.columns
        if self.by_rate:
            starts = [0, *(np.flatnonzero(np.diff(key.values)) + 1), key.values.size]
            for a, b in pairwise(starts):
                title = ", ".join(filter(None, [self.title, f"{self.by_rate} {key.texts[a]}%"]))
                columns = [column.part(slice(a, b)) for column in rest]
                yield from Block(title, columns, self.keys - 1, self.group, self.breaks).sections()
            return
        keys, values = self.columns[: self.keys], self.columns[self.keys :]
        for a, b in pairwise([0, *self.breaks, len(values)]):
            size = math.ceil((b - a) / math.ceil((b - a) / _MOST_COLUMNS))
            for k in range(a, b, size):
                yield self._replace(columns=keys + values[k : min(k + size, b)], breaks=())


def set_part(
    part: Part, plan: Layout, rates: Floats | None, life: Life | None, *, by_rates: bool
) -> Block:
    """`rates` is a column of them. With `by_rates`, the rate is a key even if there is only one."""
    rows, values = _values(
        part, interest_of(rates) if plan.payout and rates is not None else rates, life
    )
    keys = [
        Cells(
            name,
            Symbol(name) if len(name) == 1 else Symbol(before=name.capitalize()),
            own,
            [show(row) for row in own.tolist()],
        )
        for name, own in rows.items()
    ]
    size = keys[0].values.size
    shape = (1 if rates is None else len(rates), size)
    cells = {c.name: _cells(c, part, np.broadcast_to(raw, shape).ravel()) for c, raw in values}
    for column, _ in values:
        if column.complement_of is not None:
            other = cells[choose("column", column.complement_of, cells)]
            cells[column.name] = _cells(column, part, 1 - other.values)
    breaks = tuple(k for k, (column, _) in enumerate(values) if k and column.new_table)
    block = Block(part.title, [*keys, *cells.values()], len(keys), part.group, breaks)
    if rates is None or not (by_rates or part.rows == "rate"):
        return block

    percents = np.round(100 * rates.ravel(), 10)
    digits = max(len(show(p).partition(".")[2]) for p in percents.tolist())
    labels = [f"{p:.{digits}f}" for p in percents.tolist()]
    if part.across:
        (only,) = cells.values()
        headings = (
            [f"{label}%" for label in labels] if len(keys) > 1 else map(percent, rates.ravel())
        )
        columns = [
            only.part(slice(k * size, (k + 1) * size))._replace(
                name=labels[k] if len(keys) > 1 else heading, heading=Symbol(before=heading)
            )
            for k, heading in enumerate(headings)
        ]
        breaks = tuple(range(_RATES_ACROSS, len(columns), _RATES_ACROSS))
        return block._replace(columns=keys + columns, breaks=breaks)
    texts = [label for label in labels for _ in range(size)]
    rate = Cells(plan.rate_name, Symbol("i", after=", %"), np.repeat(percents, size), texts)
    rate = rate._replace(heading=Symbol(before="Payout, %")) if plan.payout else rate
    if part.rows == "rate":
        return block._replace(columns=[rate, *cells.values()])
    keys = [
        k._replace(values=np.tile(k.values, len(rates)), texts=k.texts * len(rates)) for k in keys
    ]
    words = "Payout rate" if plan.payout else "i ="
    return block._replace(columns=[rate, *keys, *cells.values()], keys=len(keys) + 1, by_rate=words)


def _values(
    part: Part, rates: Floats | None, life: Life | None
) -> tuple[dict[str, Floats], list[tuple[Column, Floats]]]:
    """The keys of the rows, and each column's values at each rate."""
    require(not part.across or len(part.columns) == 1, "a table with rates across has one column")
    if life is not None and part.rows == "x":
        x, values = _by_age(replace(part, columns=_for_table(part.columns, life.table)), life)
        return {"x": x}, values
    if life is not None and part.rows == "pairs":
        ages = _ages(part, life.table.entry_ages)
        older, younger = (ages[k] for k in np.tril_indices(ages.size))
        choose("quantity of a pair", part.columns[0].value or part.columns[0].name, ["remainder"])
        remainders = life.remainders(older, younger)
        return {"older": older, "younger": younger}, [(part.columns[0], remainders)]
    require(rates is not None, "this layout needs a rate of interest: pass i")
    require(
        part.at is not None or part.rows == "rate", f"the layout must list its {part.rows}: give at"
    )
    rate, rows = Interest(rates), np.zeros(1) if part.rows == "rate" else numbers(part.at)
    if part.rows == "timing":
        require((rows >= 1) & (rows <= 12), "m={m} is not from 1 to 12 payments a year", m=rows)
        m, months = np.array([(m, k) for m in rows for k in range(int(12 // m) + 1)]).T
        return {"m": m, "months": months}, [(part.columns[0], by_timing(rate, m, months))]

    def values_of(column: Column) -> Floats:
        name = column.value or column.name
        if column.complement_of is not None:
            return rows
        if part.rows == "n" or "n" in column.terms:
            terms = dict(column.terms)
            return by_term(name, rate, terms.pop("n", rows), terms)
        return by_rate(name, rate, rows if part.rows == "m" else column.terms.get("m"))

    return {part.rows: rows}, [(column, values_of(column)) for column in part.columns]


def _ages(part: Part, known: Floats) -> Floats:
    older = max(column.terms.get("older", 0) for column in part.columns)
    younger = min(0, *(column.terms.get("older", 0) for column in part.columns))
    x = known if part.at is None else numbers(part.at)
    inside = (x + younger >= known[0]) & (x + older <= known[-1])
    require(inside.any(), "none of the layout's ages is in the table")
    if isinstance(part.at, np.ndarray) and not inside.all():
        warn(
            f"the rows are cut to the table's ages, {known[0] - younger:g} to {known[-1] - older:g}"
        )
    return np.asarray(x[inside])


def _for_table(columns: tuple[Column, ...], table: Table) -> tuple[Column, ...]:
    """Without those for other kinds of table, and with one for each year of selection."""
    period, kept = table.basis.get("select_period", 1), []
    for column in (column for column in columns if column.only in (None, table.KIND)):
        if column.years is None:
            kept.append(column)
            continue
        letter, back = column.name[0], choose("years", column.years, LAYOUTS) == "attained"
        for s in range(period + 1):
            age = (f"[x-{s}]+{s}" if back else f"[x]+{s}") if s else "[x]"
            value, terms = f"{letter}[x]", {"since": s, "shift": -s * back}
            if s == period:
                age, value = "x" if back else f"x+{s}", "q_x" if letter == "q" else f"{letter}x"
                terms = {"ultimate": True, "shift": 0 if back else s}
            own: dict[str, Any] = {"name": letter + age, "value": value, "terms": terms}
            own |= {
                "heading": {"base": letter, "sub": age},
                "new_table": column.new_table and not s,
            }
            kept.append(replace(column, **own))
    return tuple(kept)


def _by_age(part: Part, life: Life) -> tuple[Floats, list[tuple[Column, Floats]]]:
    ages = life.table.entry_ages
    if isinstance(life.table, GenerationalTable) and {"born", "year"} & set(part.columns[0].terms):
        ages = life.table.grid.ages
    if any(c.terms.get("ultimate") or (c.value or c.name) in COUNTS for c in part.columns):
        ages = np.union1d(ages, life.table.rates.ages)
    x = _ages(part, ages)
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
