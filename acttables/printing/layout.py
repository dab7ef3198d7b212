"""A layout: the rows, columns, scale and digits of a printed table, from a small TOML file."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from acttables import data
from acttables.arrays import Floats
from acttables.arrays.arguments import as_floats
from acttables.arrays.checks import whole_number
from acttables.errors import ActTablesError, choose, require
from acttables.files.paths import as_path
from acttables.notation import Symbol

FOLDER = "layouts"
ROWS = ("x", "pairs", "n", "m", "timing", "rate")
ACROSS = ("born", "year", "spouse", "n")
LIVES = ("both", "first", "second")

_MOST_STEPS = 100_000
_RANGE = re.compile(
    r"\s*(\d+(?:\.\d+)?)(?:\s*(?:-|:|\.\.|to)\s*(\d+)(?:\s*(?:by|:)\s*(\d+(?:\.\d+)?))?)?\s*"
)

Spec = TypeVar("Spec")


@dataclass(frozen=True)
class Column:
    """`value` names a quantity, and `terms` are its arguments."""

    name: str
    value: str | None = None
    terms: Mapping[str, Any] = field(default_factory=dict)
    heading: Mapping[str, str] | str | None = None
    scale: float = 1
    decimals: int | None = None
    figures: int | None = None
    leading_zero: bool = True
    zero: str | None = None
    complement_of: str | None = None
    years: str | None = None
    only: str | None = None
    new_table: bool = False

    @property
    def symbol(self) -> Symbol:
        if not isinstance(self.heading, Mapping):
            return Symbol(before=self.name if self.heading is None else str(self.heading))
        parts = {
            choose("part of a heading", k, Symbol._fields): str(v) for k, v in self.heading.items()
        }
        return Symbol(**({"before": f"{self.scale:g} "} if self.scale != 1 else {}) | parts)


@dataclass(frozen=True)
class Part:
    """One table. `rows` is one of `ROWS`; with `across`, each rate has a column.

    `across` may instead be one of `ACROSS`, with a column for each of the values `over`.
    A part may have its own rate `i`, and be on just one of a layout's two `lives`.
    """

    columns: tuple[Column, ...]
    title: str = ""
    rows: str = "x"
    at: Any = None
    across: bool | str = False
    over: Any = None
    group: int = 5
    decimals: int | None = None
    figures: int | None = None
    i: float | None = None
    lives: str = "both"


@dataclass(frozen=True)
class Layout:
    title: str
    parts: tuple[Part, ...]
    table: str | None = None
    i: float | None = None
    percents: Any = None
    radix: float | None = None
    radix_from_percent: Mapping[str, float] = field(default_factory=dict)
    origin: float = 0
    deaths: str = "end"
    sums: str = "x"
    payout: bool = False
    rate_name: str = "rate_pct"
    tail_growth: float | None = None
    editions: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    spouse: str | None = None

    def edition(self, name: str) -> "Layout":
        """With the keys that go with that built-in table."""
        return _made(Layout, vars(self) | dict(self.editions[name]))


def layout_of(given: str | os.PathLike[str] | Mapping[str, Any]) -> Layout:
    """By its name, from a file, or from what such a file holds."""
    if isinstance(given, Mapping):
        return _layout(given)
    if not (isinstance(given, os.PathLike) or str(given).casefold().endswith(".toml")):
        return _layout(data.described(choose("layout", given, data.names(FOLDER)), FOLDER))
    import tomllib

    try:
        return _layout(tomllib.loads(as_path(str(given)).read_text(encoding="utf-8-sig")))
    except (OSError, ValueError) as error:
        raise ActTablesError(
            f"the layout {given}: {getattr(error, 'strerror', None) or error}"
        ) from None


def numbers(spec: Any) -> Floats:
    """A list of numbers and of ranges, such as {from = 20, to = 110, step = 5} or "20-110 by 5"."""
    if isinstance(spec, Mapping):
        require(
            {"from", "to"} <= set(spec) <= {"from", "to", "step"}, "a range has from, to and step"
        )
        first, last, step = as_floats("a range", [spec["from"], spec["to"], spec.get("step", 1)])
        require(
            step > 0 and 0 <= (last - first) / step < _MOST_STEPS,
            "a range rises, in under 100,000 steps",
        )
        steps = np.arange(int((last - first) / step + 1e-9) + 1)
        return np.asarray(np.round(first + step * steps, 10))
    if isinstance(spec, str):
        found = [_RANGE.fullmatch(part) for part in spec.split(",")]
        require(all(found), f"the rows {spec!r} are not such as '1-60' or '0, 20-100 by 5'")
        ranges = (part.groups() for part in found if part)
        return numbers(
            [{"from": float(a), "to": float(b or a), "step": float(c or 1)} for a, b, c in ranges]
        )
    if np.iterable(spec):
        parts = list(islice(spec, _MOST_STEPS + 1))
        if len(parts) > _MOST_STEPS:
            raise ActTablesError(f"it has more than {_MOST_STEPS:,} values, which is the limit")
        return np.concatenate([np.empty(0), *map(numbers, parts)])
    return as_floats("rows", [spec])


def _layout(described: Mapping[str, Any]) -> Layout:
    """A layout of one table may give that table's keys as its own."""
    keys = {f.name for f in fields(Part)} - {"title", "i"}
    shared = {key: value for key, value in described.items() if key in keys}
    parts = tuple(_part({**shared, **part}) for part in described.get("parts", [{}]))
    own = {key: value for key, value in described.items() if key not in keys}
    return _made(Layout, {"title": "", **own, "parts": parts}, keys)


def _part(described: Mapping[str, Any]) -> Part:
    listed = described.get("columns")
    if not (
        isinstance(listed, list)
        and listed
        and all(isinstance(c, Mapping) and "name" in c for c in listed)
    ):
        raise ActTablesError("a layout needs a list of columns, each with a name")
    columns = tuple(_made(Column, column) for column in listed)
    require(len({c.name for c in columns}) == len(columns), "two columns have the same name")
    rows = choose("kind of rows", described.get("rows", "x"), ROWS)
    group = whole_number("group", described.get("group", 5), 1)
    lives = choose("lives", described.get("lives", "both"), LIVES)
    own = {"columns": columns, "rows": rows, "group": group, "lives": lives}
    return _made(Part, {**described, **own})


def _made(kind: type[Spec], described: Mapping[str, Any], others: Any = ()) -> Spec:
    known = [*(f.name for f in fields(kind)), *others]  # type: ignore[arg-type]
    return kind(
        **{choose("key of a layout", key, known): value for key, value in described.items()}
    )
