"""Adjusted mortality: rated, projected and blended tables."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.arrays.arguments import as_float, as_floats
from acttables.arrays.checks import not_negative, positive, whole_number
from acttables.errors import require, show, warn
from acttables.frames.basis import revised, title
from acttables.frames.columns import age_labels, column, numbers
from acttables.frames.editing import changed
from acttables.frames.life.source_columns import stated_ages
from acttables.frames.life.table import Change, Table
from acttables.frames.recognising import table_of
from acttables.interest.rates.percent import read_rate
from acttables.interest.rates.time_value import Rate
from acttables.mortality.fractional import EXACT
from acttables.mortality.improvement import Scale
from acttables.mortality.rates import from_qx
from acttables.vocabulary import Fractional, Improvement, Numbers, Percents


def rated(
    frame: pd.DataFrame, multiple: Percents, extra_force: Percents, age_shift: Numbers
) -> pd.DataFrame:
    times = as_float("multiple", read_rate("multiple", multiple, meant=True))
    extra, shift = (
        as_float("extra_force", read_rate("extra_force", extra_force)),
        as_float("age_shift", age_shift),
    )
    positive("multiple", times)
    require(shift.is_integer(), f"age_shift must be whole years, not {show(shift)}")
    if times >= 50:
        warn(f"multiple={show(times)} is {times:.0%} of the rates: write 150% as 1.5")

    def change(q: Floats, ages: Floats) -> Floats:
        q = np.minimum(times * q, 1.0)
        q = q - (1 - q) * np.expm1(-extra)
        require(~(q < 0), f"extra_force={show(extra)} makes qx negative at age {{age}}", age=ages)
        return np.asarray(q)

    record = {"multiple": times, "extra_force": extra, "age_shift": int(shift)}
    return _adjusted(frame, change, int(shift), "rated", record)


def project(
    frame: pd.DataFrame, scale: Improvement, base_year: int, year: int | None, born: int | None
) -> pd.DataFrame:
    require(
        (year is None) != (born is None), "give year= for a period table, or born= for a cohort"
    )
    base = whole_number("base_year", base_year)
    key = "year" if born is None else "born"
    when, falls = whole_number(key, year if born is None else born), _scale(scale)
    require(
        abs(when - base) < 500, f"{key}={when} is far from base_year={base}: give calendar years"
    )
    if falls.first_year is not None:
        needed = (min(base, when) if born is None else base) + 1
        require(
            needed >= falls.first_year,
            f"the scale starts in {falls.first_year}, and this projection needs it from {needed}",
        )

    def change(q: Floats, ages: Floats) -> Floats:
        return q * falls.factor(ages, base, when if born is None else when + ages)

    attrs = getattr(scale, "attrs", {}).get("acttables", {})
    named = attrs.get("name") or getattr(scale, "name", None)
    described = named if isinstance(named, str) else "given"
    record = {"scale": float(falls.rates[0, 0]) if falls.rates.size == 1 else described}
    return _adjusted(frame, change, 0, "projected", {**record, "base_year": base, key: when})


def blend(
    tables: Iterable[pd.DataFrame],
    weights: Percents | None = None,
    *,
    pivot: int | None = None,
    i: Rate | None = None,
    fractional: Fractional | None = None,
    name: str | None = None,
) -> pd.DataFrame:
    """One table from several: at each age, the weighted mean of their qx.

    Parameters
    ----------
    weights
        They add up to 1. By default they are equal.
    pivot
        An age at which the lives are in these proportions. At other ages the weights then follow
        the survivors, so that the blend is a real mixed population.
    i, fractional
        By default the tables' own, where they agree.

    Examples
    --------
    >>> male, female = at.life_table(qx=[0.2, 1]), at.life_table(qx=[0.1, 1])
    >>> round(at.blend([male, female], weights=[0.6, 0.4]).act.q_x(0), 9)
    0.16
    """
    frames = list(tables)
    require(
        len(frames) > 0 and all(isinstance(frame, pd.DataFrame) for frame in frames),
        "blend takes a list of life tables",
    )
    parts = [table_of(frame) for frame in frames]
    for part in parts:
        require(
            part.KIND == Table.KIND or len(part.basis.get("causes", ())) == 1,
            f"{title(part.basis)} is not an ordinary life table: blend what .act.select(x), "
            ".act.ultimate() or .act.single_decrement(cause) gives",
        )
    shares = np.full(len(parts), 1 / len(parts))
    if weights is not None:
        shares = as_floats("weights", read_rate("weights", weights, meant=True))
    require(shares.shape == (len(parts),), f"give a weight for each of the {len(parts)} tables")
    not_negative("weights", shares)
    require(abs(shares.sum() - 1) < 1e-9, f"the weights add up to {show(shares.sum())}, not to 1")

    first, q = _mixed(parts, shares, pivot)
    record = {"blend": [part.basis.get("name") for part in parts], "weights": shares.tolist()}
    basis: dict[str, Any] = {key: _common(parts, key) for key in ("i", "fractional")}
    basis |= {"name": name, "source": "a blend", "adjustments": [record | {"pivot": pivot}]}
    basis["fractional"] = None if basis["fractional"] == EXACT else basis["fractional"]
    basis["closing"] = "given" if (q == 1).any() else "open"
    return Table(from_qx(first, q, parts[0].rates.l[0]), revised(basis, i, fractional)).frame()


def _mixed(parts: list[Table], shares: Floats, pivot: int | None) -> tuple[int, Floats]:
    """The rates over the ages that all have. Past its end, a closed table's rate stays 1."""
    every = [part.rates for part in parts]
    first, ends = max(rates.first_age for rates in every), [rates.last_age for rates in every]
    last = min((rates.last_age for rates in every if not rates.is_closed), default=max(ends))
    require(first <= min(ends), "these tables have no age in common")
    ages = np.arange(first, last + 1)
    q = np.array([rates.q.take(ages - rates.first_age, mode="clip") for rates in every])
    lives = np.broadcast_to(shares[:, np.newaxis], q.shape)
    if pivot is not None:
        age = whole_number("pivot", pivot)
        require(first <= age <= min(ends), f"pivot={age} must lie from {first} to {min(ends)}")
        l = np.array([rates.l.take(ages - rates.first_age, mode="clip") for rates in every])
        lives = lives * l / l[:, [age - first]]
    alive = lives.sum(axis=0)
    return first, np.where(alive > 0, (lives * q).sum(axis=0) / np.where(alive > 0, alive, 1), 1.0)


def _common(parts: list[Table], key: str) -> str | float | None:
    values = {part.basis.get(key) for part in parts}
    return values.pop() if len(values) == 1 else None


def _adjusted(
    frame: pd.DataFrame,
    change: Change,
    shift: int,
    how: str,
    record: Mapping[str, str | float | None],
) -> pd.DataFrame:
    table = table_of(frame).adjusted(change, shift)
    adjustments = [*table.basis.get("adjustments", []), dict(record)]
    return changed(table.on({**table.basis, "adjustments": adjustments}), how)


def _scale(scale: Improvement) -> Scale:
    """From one rate, a Series or dict by age, or a frame with ages and a column for each year."""
    if isinstance(scale, Mapping):
        scale = pd.Series(scale).rename_axis("age")
    if not isinstance(scale, pd.Series | pd.DataFrame):
        rate = as_floats("scale", read_rate("scale", scale))
        require(rate.ndim == 0, "a scale needs its ages: give a Series or a frame indexed by age")
        return Scale(0, None, rate.reshape(1, 1))
    frame = pd.DataFrame(scale)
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
