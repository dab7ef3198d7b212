"""Deaths and central exposures by age, and perhaps by year or duration, from frames or files."""

import math
import os
from collections.abc import Hashable, Mapping, Sequence
from contextlib import nullcontext
from typing import Any, NamedTuple, TypeAlias, Unpack

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.arrays.arguments import as_floats
from acttables.errors import choose, require, warn
from acttables.experience.columns import Cells
from acttables.experience.observed_rows import (
    AXES,
    NOT_READ,
    Choosing,
    Part,
    cells_of,
    rows_of,
)
from acttables.files.grids.opening import name_of, naming
from acttables.frames.basis import basis_of
from acttables.limits import check_size
from acttables.portfolios.faults import Faults
from acttables.portfolios.kinds import objects

Data: TypeAlias = "Part | Sequence[Part] | Mapping[str, Any]"

_GAP, _OLDEST = 50, 150


class Observed(NamedTuple):
    """An axis for each of `axes`. A cell that was not given has no exposure."""

    deaths: Floats
    exposure: Floats
    axes: "list[pd.Index[int]]"
    terms: dict[str, str]

    def labelled(self, values: Floats, name: str) -> Any:
        """A Series, or for two axes a frame."""
        return (
            pd.Series(values, self.axes[0], name=name)
            if values.ndim == 1
            else pd.DataFrame(values, self.axes[0], self.axes[1])
        )

    @property
    def span(self) -> str:
        return ", ".join(f"{axis.name}s {axis[0]} to {axis[-1]}" for axis in self.axes)


def observed(data: "Data | None", **choosing: Unpack[Choosing]) -> Observed:
    for name in choosing:
        choose("argument", name, Choosing.__annotations__)
    require(
        choosing.get("year") is None or choosing.get("years") is None,
        "give year or years, not both",
    )
    columns = dict(choosing.get("columns") or {})
    apart = [choosing.get("deaths"), choosing.get("exposure")]
    if isinstance(data, Mapping) and set(data) == {"deaths", "exposure"}:
        data = [data["deaths"], data["exposure"]]
    source = pd.DataFrame(data) if isinstance(data, Mapping) else data
    for k, name in enumerate(("deaths", "exposure")):
        heading = apart[k]
        if source is not None and isinstance(heading, str) and not os.path.isfile(heading):
            columns[name], apart[k] = heading, None
    given = source if isinstance(source, list | tuple) else [source]
    parts = [part for part in (*given, *apart) if part is not None]
    require(len(parts) in (1, 2), "give one frame or file, or two: deaths, then exposures")
    if len(parts) == 1:
        with _naming(parts[0]):
            cells = cells_of(parts[0], columns, choosing)
            basis = basis_of(cells.frame)
            grid = _grid(rows_of(cells, ("deaths", "exposure"), columns, choosing), choosing)
    else:
        basis, grid = {}, _grid(_joined(parts, columns, choosing), choosing)
    files = " and ".join(name_of(part) for part in parts if isinstance(part, str | os.PathLike))
    own = {"Data": files, "Sex": choosing.get("sex")}
    kept = [
        t for t in basis.get("terms", []) if t[0] not in ("Limits", "Full credibility", "Expected")
    ]
    if "ages" in basis and "duration" not in [axis.name for axis in grid.axes]:
        warn("these are ages at issue, over all durations: for ages attained, expose by='age'")
    # By amount, the claims are as variable as this many fewer lives' would be.
    size = basis.get("amount_of_a_life", 1.0)
    terms = dict(kept) | {label: words for label, words in own.items() if words} | grid.terms
    return Observed(grid.deaths / size, grid.exposure / size, grid.axes, terms)


def _naming(part: Any) -> Any:
    return naming(part) if isinstance(part, str | os.PathLike) else nullcontext()


def _joined(
    parts: Sequence[Any], columns: Mapping[str, Hashable], choosing: Choosing
) -> pd.DataFrame:
    """Deaths in one place and exposures in another, as the Human Mortality Database has them."""
    both = []
    for part, name in zip(parts, ("deaths", "exposure"), strict=True):
        with _naming(part):
            own = {k: v for k, v in columns.items() if k == name or k not in ("deaths", "exposure")}
            both.append(rows_of(_long(cells_of(part, own, choosing), name), (name,), own, choosing))
    axes = [name for name in AXES if name in both[0]]
    require(
        axes == [name for name in AXES if name in both[1]],
        "the deaths and the exposures must both be by age, or both by age and year",
    )
    rows = both[0].merge(both[1], "outer", axes).fillna({"exposure": 0.0})
    places = rows[axes].astype(int).astype(str)
    return rows.set_axis(
        [", ".join(map(" ".join, zip(axes, each, strict=True))) for each in places.to_numpy()]
    )


def _long(cells: Cells, name: str) -> Cells:
    """With a row for each cell, if years are across the top."""
    years = [h for h in cells.frame if str(h).removesuffix(".0").isdigit() and float(str(h)) > 1000]
    if len(years) > 1:
        others = [heading for heading in cells.frame if heading not in years]
        cells.frame = cells.frame.melt(others, years, "year", name, ignore_index=False)
    return cells


def _grid(rows: pd.DataFrame, choosing: Choosing) -> Observed:
    spans = {"age": choosing.get("ages"), "year": choosing.get("year") or choosing.get("years")}
    axes, terms = [], {}
    for name in AXES:
        span = spans.get(name)
        require(span is None or name in rows, f"the data has no {name}s to choose from")
        if name in rows:
            require(len(rows) > 0, "there are no rows to fit")
            first, last = _ends(
                name, rows[name] if span is None else span, is_given=span is not None
            )
            have = f"{rows[name].min():g} to {rows[name].max():g}"
            rows = rows[rows[name].between(first, last)]
            require(len(rows) > 0, f"the data has the {name}s {have}, and not those asked for")
            _check_strays(rows[name], name)
            check_size(last - first + 1, "ages or years in a fit", f"these are {first} to {last}")
            if first == last and name != "age":
                terms[name.capitalize()] = str(first)
            else:
                axes.append(pd.Index(np.arange(first, last + 1), name=name))
    require(0 < len(axes) < 3, "the data is by age, or by age and one of year and duration")
    check_size(math.prod(map(len, axes)), "cells in a fit", "choose fewer, with ages= or years=")
    faults, deaths, exposure = Faults(len(rows)), rows["deaths"], rows["exposure"]
    faults.where(((deaths > 0) & ~(exposure > 0)).to_numpy(), "it has deaths, and no exposure")
    faults.where(
        (deaths.isna() & (exposure > 0)).to_numpy(), "its deaths are blank: write 0 for none"
    )
    faults.check(rows.index, NOT_READ)
    require(deaths.sum() > 0, "there are no deaths to fit")
    if deaths.sum() > exposure.sum():
        warn("there are more deaths than years of exposure: are the two the right way round?")
    elif deaths.median() < 1 and np.mean(deaths % 1 > 0) > 0.9 and exposure.median() > 1000:
        warn("the deaths look like rates, and are taken as numbers of deaths")
    grid = np.zeros((2, *map(len, axes)))
    places: list[Any] = [rows[axis.name].to_numpy(dtype=np.intp) - axis[0] for axis in axes]
    grid[:, *places] = rows[["deaths", "exposure"]].fillna(0).to_numpy().T
    return Observed(grid[0], grid[1], axes, terms)


def _check_strays(values: "pd.Series[float]", name: str) -> None:
    """A mistyped age or year would stretch the grid over all that lie between."""
    levels, faults = np.unique(values), Faults(len(values))
    runs = np.searchsorted(levels[1:][np.diff(levels) > _GAP], values, "right")
    is_apart = runs != np.bincount(runs).argmax()
    rows = np.flatnonzero(is_apart & ((values > _OLDEST) | (name == "year")))
    if name == "year" and levels[0] > 9999:
        rows, why = np.arange(len(values)), "is no year: write it with four figures"
    else:
        why = "is far from the others"
    faults.of_rows(rows, objects([f"the {name} {x:.0f} {why}" for x in values.iloc[rows]]))
    faults.check(values.index, NOT_READ)


def _ends(name: str, span: Any, *, is_given: bool) -> tuple[int, int]:
    values = np.atleast_1d(as_floats(f"{name}s", span))
    is_run = values.size == 2 or np.all(np.diff(values) == 1) or not is_given
    require(
        values.size > 0 and is_run and np.all(values % 1 == 0) and values.min() >= 0,
        f"{name}s is the first and the last, as in {name}s=(55, 89), or a range",
    )
    return int(values.min()), int(values.max())
