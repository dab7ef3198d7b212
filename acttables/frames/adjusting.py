"""Adjusted mortality: rated and projected tables."""

import re
from collections.abc import Iterable, Mapping
from typing import cast

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.arrays.arguments import as_float
from acttables.arrays.checks import positive, whole_number
from acttables.errors import require, show, warn
from acttables.frames.decrement.table import DecrementTable
from acttables.frames.editing import changed
from acttables.frames.generational.making import check_years, record_of, scale_of
from acttables.frames.life.table import Change
from acttables.frames.recognising import table_of
from acttables.interest.rates.percent import read_rate
from acttables.vocabulary import Improvement, Numbers, Percents


def rated(
    frame: pd.DataFrame,
    multiple: Percents,
    extra_force: Percents,
    age_shift: Numbers,
    cause: str | None = None,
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
    return _adjusted(frame, change, int(shift), "rated", record, cause)


def project(
    frame: pd.DataFrame,
    scale: Improvement,
    base_year: int,
    year: int | Iterable[int] | None,
    born: int | Iterable[int] | None,
) -> pd.DataFrame | dict[int, pd.DataFrame]:
    require(
        (year is None) != (born is None), "give year= for a period table, or born= for a cohort"
    )
    require(
        table_of(frame).KIND != "generational",
        "this table is projected already: take .act.period(year) or .act.cohort(born)",
    )
    base, falls = whole_number("base_year", base_year), scale_of(scale)
    key, given = ("year", year) if born is None else ("born", born)

    def projected(when: int) -> pd.DataFrame:
        check_years(falls, base, key, when, min(base, when) if born is None else base)

        def change(q: Floats, ages: Floats) -> Floats:
            return q * falls.factor(ages, base, when if born is None else when + ages)

        return _adjusted(frame, change, 0, "projected", record_of(scale, falls, base) | {key: when})

    if isinstance(given, Iterable) and not isinstance(given, str):
        return {when: projected(when) for when in (whole_number(key, each) for each in given)}
    return projected(whole_number(key, given))


def _adjusted(
    frame: pd.DataFrame,
    change: Change,
    shift: int,
    how: str,
    record: Mapping[str, str | float | None],
    cause: str | None = None,
) -> pd.DataFrame:
    table = table_of(frame)
    if cause is not None or len(table.basis.get("causes", ())) > 1:
        name = table.cause(cause or _death_among(table.basis["causes"]))
        require(not shift, "an age_shift would move one cause alone: use multiple or extra_force")
        table, record = (
            cast(DecrementTable, table).with_changed(name, change),
            {**record, "cause": name},
        )
    else:
        table = table.adjusted(change, shift)
    adjustments = [*table.basis.get("adjustments", []), dict(record)]
    return changed(table.on({**table.basis, "adjustments": adjustments}), how)


def _death_among(causes: list[str]) -> str:
    deaths = [name for name in causes if re.search("death|mortal|dead|die", name, re.IGNORECASE)]
    require(
        len(deaths) == 1,
        f"this table has several causes, {', '.join(causes)}: say which to rate, with cause=",
    )
    return deaths[0]
