"""Schedules as DataFrames: one for single arguments, and several stacked for arrays."""

import math
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from acttables.arrays import Real
from acttables.arrays.arguments import Arguments
from acttables.arrays.batches import take
from acttables.arrays.checks import frequency, positive, whole_periods
from acttables.errors import require
from acttables.interest.ledger import MOST_PERIODS
from acttables.interest.time_value import Formula


def stacked(
    build: Formula, numbers: Mapping[str, object], name: str, optional: Collection[str] = ()
) -> pd.DataFrame:
    """The frame `build(...)`, its rows numbered from 1; for arrays, under an index level `name`."""
    arguments = Arguments(numbers, {}, optional)
    require(
        arguments.size > 0 and not arguments.missing.any(),
        "a schedule needs every value: one is missing",
    )
    _, cases = next(arguments.groups())
    frames = []
    with np.errstate(all="ignore"):
        for k in range(arguments.size):
            frame = build(**{key: take(value, np.asarray(k)) for key, value in cases.items()})
            frames.append(frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="period")))
    if not arguments.shape:
        return (
            described(frames[0], **frames[0].attrs) if frames[0].attrs else pd.DataFrame(frames[0])
        )
    keys = range(arguments.size) if arguments.index is None else arguments.index.to_flat_index()
    whole = pd.DataFrame(pd.concat(frames, keys=list(keys), names=[name]))
    whole.attrs.clear()
    return whole


def described(frame: pd.DataFrame, **terms: object) -> pd.DataFrame:
    """The frame with what it was made from, so that a workbook can give it formulas."""
    frame.attrs["acttables"] = {**terms, "check": fingerprint(frame)}
    return frame


def fingerprint(frame: pd.DataFrame) -> str:
    """A short text that changes with any edit to a frame."""
    return f"{frame.shape[1]}:{pd.util.hash_pandas_object(frame).to_numpy().sum():x}"


def payments_a_year(m: object) -> float:
    times = frequency("m", m)
    require(times < math.inf, "these payments fall on dates, so m cannot be continuous")
    return times


def periods_in(n: Real, m: float) -> int:
    positive("n", n)
    whole_periods("n", n, m)
    require(n * m <= MOST_PERIODS, f"a schedule has at most {MOST_PERIODS:,} rows")
    return round(float(n * m))
