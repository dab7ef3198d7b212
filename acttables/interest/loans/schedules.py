"""Schedules as DataFrames: one for single arguments, and several stacked for arrays."""

import math
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from acttables.arrays import Real
from acttables.arrays.arguments import Arguments
from acttables.arrays.batches import take
from acttables.arrays.checks import frequency, positive, whole_periods
from acttables.errors import require, show, warn
from acttables.interest.loans.ledger import MOST_PERIODS
from acttables.interest.rates.time_value import Formula
from acttables.limits import check_size
from acttables.vocabulary import Argument

_ALL_ROWS = "rows in all the schedules of one call"


def stacked(
    build: Formula, numbers: Mapping[str, Argument], name: str, optional: Collection[str] = ()
) -> pd.DataFrame:
    """The frame `build(...)`, its rows numbered from 1; for arrays, under an index level `name`."""
    arguments = Arguments(numbers, {}, optional)
    require(
        arguments.size > 0 and not arguments.missing.any(),
        "a schedule needs every value: one is missing",
    )
    _, cases = next(arguments.groups())
    frames, rows = [], 0
    with np.errstate(all="ignore"):
        for k in range(arguments.size):
            frame = build(**{key: take(value, np.asarray(k)) for key, value in cases.items()})
            frames.append(frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="period")))
            rows += len(frame)
            # By the schedules so far, so that the refusal comes before the work.
            check_size(
                rows / (k + 1) * arguments.size * (k >= 9), _ALL_ROWS, "make fewer at a time"
            )
    if not arguments.shape:
        return (
            described(frames[0], **frames[0].attrs) if frames[0].attrs else pd.DataFrame(frames[0])
        )
    keys = range(arguments.size) if arguments.index is None else arguments.index.to_flat_index()
    whole = pd.DataFrame(pd.concat(frames, keys=list(keys), names=[name]))
    whole.attrs.clear()
    return whole


def described(frame: pd.DataFrame, **terms: Argument) -> pd.DataFrame:
    """The frame with what it was made from, so that a workbook can give it formulas."""
    # pandas 2 keeps the columns that it has handed out, which would lack these attrs.
    check, frame = fingerprint(frame), frame.copy()
    frame.attrs = {"acttables": {**terms, "check": check}}
    return frame


def fingerprint(frame: pd.DataFrame) -> str:
    """A short text that changes with any edit to a frame."""
    return f"{frame.shape[1]}:{pd.util.hash_pandas_object(frame).to_numpy().sum():x}"


def payments_a_year(m: float) -> float:
    times = frequency("m", m)
    require(times < math.inf, "these payments fall on dates, so m cannot be continuous")
    return times


def check_is_in_years(n: Real, m: float) -> None:
    """360 monthly payments are n=30, and many a user writes n=360."""
    years = np.asarray(n if 1 < m < math.inf else 0.0)
    is_odd = (
        (years > (50 if m >= 12 else 100))
        & (years <= 60 * m)
        & (np.where(np.isfinite(years), years, 1) % m == 0)
    )
    for count in years[is_odd][:1].tolist():
        warn(
            f"n={show(count)} is in years, so this is {count * m:,.0f} payments: "
            f"for {show(count)} payments, pass n={show(count / m)}"
        )


def periods_in(n: Real, m: float) -> int:
    positive("n", n)
    whole_periods("n", n, m)
    require(n * m <= MOST_PERIODS, f"a schedule has at most {MOST_PERIODS:,} rows")
    return round(float(n * m))
