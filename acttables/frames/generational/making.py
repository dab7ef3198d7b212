"""From a base table and a scale of improvement to a generational table, and back to life tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.arrays.arguments import as_floats
from acttables.arrays.checks import whole_number
from acttables.errors import ActTablesError, require
from acttables.frames.basis import title
from acttables.frames.columns import age_labels, column, numbers
from acttables.frames.editing import changed
from acttables.frames.generational.table import GenerationalTable
from acttables.frames.life.source_columns import stated_ages
from acttables.frames.life.table import Table
from acttables.frames.recognising import table_of
from acttables.interest.rates.percent import read_rate
from acttables.mortality.generations import Grid
from acttables.mortality.improvement import Scale
from acttables.vocabulary import Improvement

_LATER = 30
"""How many years after its own a table can be moved to, with rates for all of its youngest life."""


def generational(
    frame: pd.DataFrame, scale: Improvement, base_year: int, year: int | None, decimals: int | None
) -> pd.DataFrame:
    table, falls, base = table_of(frame), scale_of(scale), whole_number("base_year", base_year)
    require(
        table.KIND == Table.KIND,
        f"{title(table.basis)} is {table.KIND}, and this needs an ordinary life table",
    )
    now = base if year is None else whole_number("year", year)
    check_years(falls, base, "year", now, min(base, now))
    rates, ages = table.rates, table.rates.ages[:, np.newaxis]
    first = max(min(base, now) - rates.q.size, (falls.first_year or 0) - 1)
    years = np.arange(first, max(base, now) + rates.q.size + _LATER, dtype=np.float64)
    q = np.minimum(rates.q[:, np.newaxis] * falls.factor(ages, base, years), 1.0)
    q = q if decimals is None else _rounded(q, whole_number("decimals", decimals, 1), rates.q)
    q[rates.q == 1] = 1.0
    record = record_of(scale, falls, base) | ({} if decimals is None else {"decimals": decimals})
    basis = {**table.basis, "year": None if year is None else now}
    basis.pop("law", None)
    basis["adjustments"] = [*table.basis.get("adjustments", []), record]
    return changed(GenerationalTable.of(Grid(rates.first_age, first, q), basis), "generational")


def cohort(frame: pd.DataFrame, born: int) -> pd.DataFrame:
    return _generational(frame).cohort(whole_number("born", born)).frame()


def period(frame: pd.DataFrame, year: int) -> pd.DataFrame:
    return _generational(frame).period(whole_number("year", year)).frame()


def check_years(falls: Scale, base: int, key: str, when: int, earliest: int) -> None:
    require(
        abs(when - base) < 500, f"{key}={when} is far from base_year={base}: give calendar years"
    )
    require(
        falls.first_year is None or earliest + 1 >= falls.first_year,
        f"the scale starts in {falls.first_year}, and this projection needs it from {earliest + 1}",
    )


def record_of(scale: Improvement, falls: Scale, base_year: int) -> dict[str, Any]:
    attrs = getattr(scale, "attrs", {}).get("acttables", {})
    named = attrs.get("name") or getattr(scale, "name", None)
    described = named if isinstance(named, str) else "given"
    one = float(falls.rates[0, 0])
    return {"scale": one if falls.rates.size == 1 else described, "base_year": base_year}


def scale_of(scale: Improvement) -> Scale:
    """From one rate, a Series or dict by age, or a frame with ages and a column for each year."""
    if isinstance(scale, Mapping):
        scale = pd.Series(scale).rename_axis("age")
    if not isinstance(scale, pd.Series | pd.DataFrame):
        rate = as_floats("scale", read_rate("scale", scale))
        require(rate.ndim == 0, "a scale needs its ages: give a Series or a frame indexed by age")
        return Scale(0, None, rate.reshape(1, 1))
    frame = pd.DataFrame(scale)
    kind = scale.attrs.get("acttables", {}).get("kind", "scale")
    require(kind != "generational", "scale is a table of mortality, and not of its improvement")
    require(kind != "forecast", "scale is a forecast's rates, and not their fall: pass its .scale")
    ages = stated_ages(frame)
    frame = frame.drop(columns=age_labels(frame))
    rates = np.column_stack([column("the scale", values, ages) for _, values in frame.items()])
    years = numbers(frame.columns.astype(str).str.rstrip("+"))
    if years.size == 1 and (isinstance(scale, pd.Series) or not years[0] > 1000):
        return Scale(ages.first, None, rates)
    require(
        (years > 1000) & (years % 1 == 0),
        "the scale's column {label} is not a calendar year: pass one column, or one for each year",
        label=np.array([repr(label) for label in frame.columns]),
    )
    order = np.argsort(years)
    years = years[order]
    require(
        np.diff(years) == 1, "the scale's year {a} is followed by {b}", a=years[:-1], b=years[1:]
    )
    return Scale(ages.first, int(years[0]), rates[:, order])


def _rounded(q: Floats, decimals: int, base: Floats) -> Floats:
    """Halves go up, as a regulation's do, even where a float falls just short of one."""
    require(
        not np.any((base > 0) & (base < 0.5 * 10.0**-decimals)),
        f"decimals={decimals} would round some qx to nothing: 3 decimals per 1,000 is decimals=6",
    )
    return np.asarray(np.floor(q * 10.0**decimals + 0.5 + 1e-9) / 10.0**decimals)


def _generational(frame: pd.DataFrame) -> GenerationalTable:
    table = table_of(frame)
    if not isinstance(table, GenerationalTable):
        raise ActTablesError(
            f"{title(table.basis)} is not generational: make one with .act.generational(scale, ...)"
        )
    return table
