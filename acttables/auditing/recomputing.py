"""A printed life table worked out afresh, which settles its very last digits."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from acttables import data
from acttables.arrays import Floats, Ints
from acttables.auditing.figures import Figures
from acttables.errors import ActTablesError
from acttables.frames.life.making import life_table
from acttables.library import load
from acttables.printing.quantities import Conventions, Life

Model = dict[Figures, Floats]

_MATCHED = 0.9
_MOST_FAILURES = 3


def best_model(
    columns: Sequence[Figures], first_age: int, i: float | None, conventions: Mapping[str, Any]
) -> tuple[str | None, Model]:
    """The name of a built-in table that it is, if any; and the columns that come out to the digit.

    Failing that, the table is worked from its own lx or qx, taken as exact.
    """

    def model(frame: pd.DataFrame) -> Model:
        return _model(frame, columns, first_age, i, conventions)

    columns = [column for column in columns if column.since is None and not column.ahead]
    if not columns:
        return None, {}
    given = {column.kind: column for column in columns if column.term is None}
    source = given.get("l") or given.get("q")
    if source is None:
        # With no lives to go by, it takes two columns of values to show which table it is.
        models = ((frame.act.basis["name"], model(frame)) for frame in built_in().values())
        return next(((name, found) for name, found in models if len(found) > 1), (None, {}))
    for frame in _standards(source, first_age):
        if source in _model(frame, [source], first_age, None, {}):
            return frame.act.basis["name"], model(frame)
    for source in filter(None, map(given.get, "lq")):
        radix = float(given["l"].values[0]) if source.kind == "q" and "l" in given else None
        found = _from_own(source, columns, first_age, radix, model)
        if found:
            return None, found
    return None, {}


def misses(column: Figures, expected: Floats) -> Ints:
    return np.flatnonzero(np.abs(column.values - expected) > 1.001 * column.half)


@cache
def built_in(*, with_select: bool = False) -> dict[str, pd.DataFrame]:
    frames = {name: load(name) for name in data.names()}
    select = {name: frame for name, frame in frames.items() if frame.act.basis["kind"] == "select"}
    lives = {name: frame for name, frame in frames.items() if frame.act.basis["kind"] == "life"}
    if with_select:
        lives |= select | {
            f"{name} ultimate": frame.act.ultimate() for name, frame in select.items()
        }
    return lives


def _standards(source: Figures, first_age: int) -> Iterator[pd.DataFrame]:
    for name, frame in built_in().items():
        own = frame["lx"].reindex(first_age + np.arange(source.values.size)).to_numpy()
        ratios = (source.values / own)[np.isfinite(source.values / own)]
        if ratios.size:
            radix = frame["lx"].iloc[0] * float(np.median(ratios)) if source.kind == "l" else 1e5
            yield load(name, radix=float(f"{radix:.3g}") or None)


def _from_own(
    source: Figures,
    columns: Sequence[Figures],
    first_age: int,
    radix: float | None,
    model: Callable[[pd.DataFrame], Model],
) -> Model:
    """The model, if the source is shown to be exact: any rounding in it would spoil many cells."""
    unit = 10.0 ** np.round(np.log10(2 * source.half))
    values = np.round(source.values / unit) * unit
    total = sum(int(np.isfinite(column.values).sum()) for column in columns)

    def tried(values: Floats) -> tuple[int, Model]:
        """How many cells it fails to give."""
        known: dict[str, Any] = {
            f"{source.kind}x": values[: np.flatnonzero(np.isfinite(values))[-1] + 1]
        }
        try:
            found = model(life_table(first_age=first_age, radix=radix, close="last", **known))
        except ActTablesError:
            return total, {}
        return total - sum(
            int(np.isfinite(c.values).sum()) - misses(c, e).size for c, e in found.items()
        ), found

    failures, best = tried(values)
    # A unit in the source's last digit may break no relation, and yet show in all that follows.
    rows = sorted({int(row) for c, e in best.items() for row in misses(c, e)[-1:]})
    for row, later, units in product(rows[-4:], (0, 1), (-2, -1, 1, 2)):
        fewer, found = tried(values + unit * units * (np.arange(values.size) == row + later))
        if fewer + 2 < failures:
            failures, best = fewer + 1, found
    wobble = 0.4 * unit * np.sin(np.arange(values.size) ** 2) * (values > unit)
    return (
        best
        if failures <= _MOST_FAILURES and tried(values + wobble)[0] > 30 * (failures + 1)
        else {}
    )


def _model(
    frame: pd.DataFrame,
    columns: Sequence[Figures],
    first_age: int,
    i: float | None,
    chosen: Mapping[str, Any],
) -> Model:
    known: dict[str, Any] = {
        name: chosen[name] for name in ("origin", "deaths", "sums") if name in chosen
    }
    life = Life(frame, None if i is None else np.array([[i]]), None, Conventions(**known))
    ages = first_age + np.arange(columns[0].values.size, dtype=float)
    model: Model = {}
    for column in columns:
        quantity = _quantity(column, chosen)
        if quantity is None or (i is None and column.kind not in "ldqpe"):
            continue
        inside = (ages >= frame.index[0]) & (ages + (column.older or 0) <= frame.index[-1])
        expected = np.full(ages.size, np.nan)
        expected[inside] = np.ravel(life.values(quantity[0], ages[inside], quantity[1]))
        count = np.isfinite(column.values * expected).sum()
        if count and misses(column, expected).size <= max(
            (1 - _MATCHED) * count, count < 3 and len(model) > 3
        ):
            model[column] = expected
    return model


def _quantity(column: Figures, chosen: Mapping[str, Any]) -> tuple[str, dict[str, Any]] | None:
    kind, n = column.kind, column.term
    if len(kind) == 1 and kind in "ldDNSCMR":
        return f"{kind}x", {}
    terms: dict[str, dict[str, Any]] = {
        "q": {},
        "p": {},
        "e": {},
        "E": {"n": n},
        "ä": {"n": n, "due": True},
        "a": {"n": n, "due": chosen.get("a") == "due"},
        "A": {"n": n, "endowment": n is not None and chosen.get("insurances") == "endowment"},
        "2A": {"moment": 2},
    }
    if kind not in terms:
        return None
    name = f"{kind[-1].replace('ä', 'a')}_x"
    return (
        (name, terms[kind])
        if column.older is None
        else (f"{name}y", terms[kind] | {"older": column.older})
    )
