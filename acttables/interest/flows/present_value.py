"""Cash flows at given times: their value, duration, convexity and equated time."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Real, Values
from acttables.arrays.arguments import as_flag, as_float, as_floats, common_index
from acttables.arrays.batches import take
from acttables.arrays.checks import not_negative
from acttables.errors import choose, require
from acttables.guidance.public import public
from acttables.interest.flows.timing import as_times, labelled_times
from acttables.interest.rates.day_counts import are_dates, as_days, years_between
from acttables.interest.rates.discount import Discount, Flat, v
from acttables.interest.rates.exponentials import exprel
from acttables.interest.rates.level import as_interest, level_interest
from acttables.interest.rates.percent import read_growth
from acttables.interest.rates.time_value import Rate, TimeValue, apply
from acttables.vocabulary import Amounts, Argument, DayCount, Times


class Flows(NamedTuple):
    """Streams of flows, one a row. `rows` numbers them in the user's shape, NaN if incomplete."""

    amounts: Floats
    times: Floats
    rows: Values

    @classmethod
    def of(
        cls,
        flows: Amounts,
        times: Times | None,
        day_count: DayCount = "actual/365",
        *,
        origin_matters: bool = True,
    ) -> Flows:
        if isinstance(flows, Mapping):
            require(times is None, "a dict of flows has its own times, so leave times out")
            flows, times = list(flows.values()), list(flows)
        if isinstance(flows, pd.Series | pd.DataFrame):
            common_index({"flows": flows.index.to_series(), "times": times}, ())
            times = labelled_times(flows, origin_matters=origin_matters) if times is None else times
        amounts = as_floats("flows", flows.T if isinstance(flows, pd.DataFrame) else flows)
        require(amounts.ndim > 0 and amounts.shape[-1] > 0, "flows must be a sequence of amounts")
        count = amounts.shape[-1]
        years = np.arange(count, dtype=float) if times is None else _years(times, day_count)
        given = years.shape[-1] if years.ndim else 1
        require(
            years.shape in ((count,), amounts.shape),
            f"there are {count} flows but {given} times: give one time for each flow",
        )
        require(~(np.isinf(amounts) | np.isinf(years)), "flows and times must be finite")
        is_whole = ~(np.isnan(amounts) | np.isnan(years)).any(axis=-1)
        rows = np.where(is_whole, np.arange(is_whole.size).reshape(is_whole.shape), np.nan)
        return cls(
            amounts.reshape(-1, count),
            np.broadcast_to(years, amounts.shape).reshape(-1, count),
            pd.Series(rows, index=flows.columns) if isinstance(flows, pd.DataFrame) else rows,
        )

    def at(self, row: Real) -> tuple[Floats, Floats]:
        k = np.asarray(row).astype(np.intp)
        return self.amounts[k], self.times[k]

    def intervals(self) -> Floats:
        """Each stream's time between its last two flows, at which the last one is to repeat."""
        is_rising = self.times.shape[1] > 1 and not (np.diff(self.times) <= 0).any()
        require(is_rising, "forever=True needs two flows or more, in order of time")
        return np.diff(self.times[:, -2:])

    def measure(
        self,
        rate: TimeValue,
        formula: Callable[..., Real],
        unsolved: str | None = None,
        **numbers: Argument,
    ) -> Values:
        """`formula(discount, amounts, times, ...)` for each stream, with time on the last axis."""

        def for_rows(discount: Discount, flows: Real, **case: Real) -> Real:
            amounts, times = self.at(flows)
            if not isinstance(discount, Flat):
                not_negative("times on a curve", times)
            discount, values = take((discount, tuple(case.values())), (slice(None), np.newaxis))
            return formula(discount, amounts, times, *values)

        block = max(2**18 // self.amounts.shape[1], 1)
        return apply(
            rate, for_rows, {"flows": self.rows, **numbers}, unsolved=unsolved, block=block
        )


@public
def npv(
    i: Rate,
    flows: Amounts,
    times: Times | None = None,
    *,
    day_count: DayCount = "actual/365",
    forever: bool = False,
    growth: float | str = 0,
) -> Values:
    """The present value of cash flows: Σ c_t v^t.

    Examples
    --------
    >>> round(at.npv(0.1, [-100, 60, 60]), 4)
    4.1322
    """
    streams, force = Flows.of(flows, times, day_count), lasting_growth(forever, growth)
    if force is None:
        return streams.measure(as_interest(i), lambda rate, c, t: np.sum(c * v(rate, t), axis=-1))
    streams.intervals()

    def value(flat: Flat, c: Floats, t: Floats) -> Real:
        ratio = np.expm1((flat.delta - force) * (t[..., -1:] - t[..., -2:-1]))
        worths = c * v(flat, t)
        rest = np.where(ratio > 0, worths[..., -1:] / ratio, np.nan)
        return np.asarray(np.sum(worths, axis=-1) + rest[..., 0])

    reason = "flows that go on for ever have no finite value unless i is above their growth"
    return streams.measure(level_interest(i), value, reason)


def lasting_growth(forever: bool, growth: float | str) -> float | None:
    """The force at which the last flow grows, if it goes on for ever."""
    rate = as_float("growth", read_growth(growth))
    require(rate > -1, "growth must be above -1, not {growth}", growth=rate)
    require(as_flag("forever", forever) or not rate, "growth goes with forever=True")
    return math.log1p(rate) if forever else None


@public
def duration(
    i: Rate,
    flows: Amounts,
    times: Times | None = None,
    *,
    kind: Literal["macaulay", "modified"] = "macaulay",
    day_count: DayCount = "actual/365",
) -> Values:
    """The "macaulay" duration, Σ t c v^t / P, or the "modified" one, -P'(i) / P.

    >>> round(at.duration(0.05, [5, 5, 105], [1, 2, 3]), 4)
    2.8594
    """
    return _sensitivity(i, Flows.of(flows, times, day_count), 1, kind)


@public
def convexity(
    i: Rate,
    flows: Amounts,
    times: Times | None = None,
    *,
    kind: Literal["macaulay", "modified"] = "modified",
    day_count: DayCount = "actual/365",
) -> Values:
    """The "modified" convexity, P''(i) / P, or the "macaulay" one, Σ t² c v^t / P.

    >>> round(at.convexity(0.05, [5, 5, 105], [1, 2, 3]), 4)
    10.2056
    """
    return _sensitivity(i, Flows.of(flows, times, day_count), 2, kind)


@public
def equated_time(
    i: Rate,
    flows: Amounts,
    times: Times | None = None,
    *,
    method: Literal["exact", "approximate"] = "exact",
    day_count: DayCount = "actual/365",
) -> Values:
    """When one payment of their total is worth as much as several: v^t Σ c = Σ c_k v^(t_k).

    The "approximate" time is the mean Σ c t / Σ c, which is exact at a rate of 0.

    >>> round(at.equated_time(0.05, [100, 200, 500], [2, 3, 8]), 3)
    5.832
    """
    is_exact = choose("method", method, ("exact", "approximate")) == "exact"

    def time(discount: Flat, c: Floats, t: Floats) -> Real:
        not_negative("flows", c)
        delta = discount.delta * is_exact + np.zeros((1, 1))
        share = c / np.sum(c, axis=-1, keepdims=True)
        mean = np.sum(share * t * exprel(-delta * t), axis=-1)
        z = -delta[:, 0] * mean
        near = mean * np.where(z == 0, 1.0, np.log1p(z) / z)
        far = -np.log(np.sum(share * v(discount, t), axis=-1)) / delta[:, 0]
        return np.asarray(np.where(z > -0.5, near, far))

    streams = Flows.of(flows, times, day_count)
    return streams.measure(level_interest(i), time, "flows that are all 0 have no equated time")


def _sensitivity(i: Rate, streams: Flows, order: int, kind: str) -> Values:
    is_modified = choose("kind", kind, ("macaulay", "modified")) == "modified"

    def ratio(discount: Discount, c: Floats, t: Floats) -> Real:
        values = c * v(discount, t)
        weight = t**order
        if is_modified:
            require(isinstance(discount, Flat), "a curve has no one i to vary: use kind='macaulay'")
            weight = math.prod(t + k for k in range(order)) * v(discount, float(order))
        price = values.sum(axis=-1)
        is_nil = np.abs(price) <= 1e-14 * np.abs(values).sum(axis=-1)
        return np.where(is_nil, np.nan, np.sum(weight * values, axis=-1) / price)

    reason = "these flows have a present value of 0, so they have no duration or convexity"
    return streams.measure(as_interest(i), ratio, reason)


def _years(times: Times | None, day_count: str) -> Floats:
    times = as_times(times)
    if not are_dates(times):
        require(day_count == "actual/365", "day_count goes with dates, and these times are years")
        return as_floats("times", times)
    days = np.atleast_1d(as_floats("times", as_days("times", times)))
    known = np.nan_to_num(days)
    first = np.nan_to_num(np.fmin.reduce(days, axis=-1, keepdims=True))
    return np.where(np.isnan(days), np.nan, years_between(first, known, day_count))
