"""The present value of a stream of payments: part of a year, whole years, and part of a year."""

import math
from typing import NamedTuple

import numpy as np

from acttables.arrays import Floats, Mask, Real
from acttables.arrays.batches import (
    collapsed,
    distinct,
    flattened,
    shape_of,
    slices,
    take,
)
from acttables.arrays.snapping import NEAR, are_whole, ceil, floor, split
from acttables.interest.rates.discount import Discount, Flat
from acttables.mortality.life import Life, Status
from acttables.values.cohorts import (
    CELLS,
    Years,
    between,
    cohort_columns,
    later_payments,
    whole_years,
)
from acttables.values.payments import Annuity, E, Insurance, Payments

_LIVES = 2**18

_FEW = 2**16
"""Up to this many cases, it is not worth finding those that are alike."""


class Stream(NamedTuple):
    """Payments whose years are counted from time `start`, made from `skip` to `term` after it."""

    payments: Payments
    start: Real = 0.0
    term: Real = math.inf
    skip: Real = 0.0


class Lump(NamedTuple):
    """A payment of 1 at `time`, on survival."""

    time: Real


def present_value(
    flow: Stream | Lump, life: Status, discount: Discount, at: Real = 0.0, until: Real = math.inf
) -> Real:
    """The value at time `at`, to a life alive then, of what falls due from then to `until`.

    A payment due at `at` counts, and one due at `until` does not. A claim belongs to the time of
    death, whenever it is paid.
    """
    if isinstance(flow, Stream) and len(shape_of(discount)) > 1:
        return _at_each_rate(flow, life, discount, at, until)
    life, discount = life.aged(at), discount.after(at)
    if isinstance(flow, Lump):
        counts = (flow.time > at - NEAR) & (flow.time < until - NEAR)
        time = np.where(counts, np.maximum(flow.time - at, 0.0), 0.0)
        life.check_known(time)
        return np.where(counts, _survival_value(life, discount, time), 0.0)

    if _is_in_whole_years(flow, life, discount, at, until):
        return _whole_stream_value(flow, life, discount, at, until)

    # Count the years afresh from the last whole one gone by, so that like cases look alike.
    skip = np.maximum(flow.skip, at - flow.start)
    gone, skip = split(skip)
    log_factor, payments = later_payments(flow.payments, gone)
    term = np.maximum(np.minimum(flow.term, until - flow.start) - gone, skip)
    stream = Stream(payments, flow.start + gone - at, term, skip)
    life.check_known(_last_age_needed(stream))

    cases, which = distinct((stream, life, discount))
    value = np.empty(shape_of(cases) or 1)
    for run in slices(value.size, _LIVES):
        value[run] = _stream_value(*take(cases, run))
    return np.asarray(np.exp(log_factor) * value[which])


def _is_in_whole_years(
    stream: Stream, life: Status, discount: Discount, at: Real, until: Real
) -> bool:
    """Whether few lives have level payments with no part years, so that a look-up is all."""
    times = (stream.start, stream.term, stream.skip, at, until)
    return (
        isinstance(life, Life)
        and isinstance(discount, Flat)
        and stream.payments.amounts.is_level
        and life.table.is_complete(life.row)
        and math.prod(shape_of((times, life, discount))) <= _FEW
        and all(are_whole(time) for time in (life.age, *times))
    )


def _whole_stream_value(
    stream: Stream, life: Status, discount: Discount, at: Real, until: Real
) -> Real:
    wait, count = _whole_span(stream, life, at, until)
    factor: Real = 1.0
    if wait.any():
        factor = _survival_value(life, discount, wait)
        life, count = life.aged(wait), np.where(factor > 0, count, 0.0)
    shape = shape_of((stream, life, discount, count))
    years = Years(stream.payments, life, discount)
    return factor * whole_years(years, np.maximum(count, np.zeros(shape))).reshape(shape)


def _at_each_rate(stream: Stream, life: Status, discount: Discount, at: Real, until: Real) -> Real:
    """A column of rates against a row of lives: for whole years, a cohort for each rate."""
    batch = (stream, life, discount, at, until)
    shape, now = shape_of(batch), life.aged(at)
    if (
        isinstance(now, Life)
        and not np.ndim(now.row)
        and _is_in_whole_years(stream, now, discount, at, until)
    ):
        wait, count = _whole_span(stream, now, at, until)
        entry = now.age - np.min(now.age) + np.zeros(shape[1:])
        entry, first, last = np.array([entry, entry + wait, entry + wait + count], dtype=np.intp)
        width = last.max()
        if count.min() > 0 and width * shape[0] <= _LIVES:
            cohorts = Years(
                stream.payments,
                now._replace(age=np.min(now.age)),
                flattened(discount.after(0), (shape[0], 1)),
            )
            D, terms, N = cohort_columns(cohorts, np.array([width]))
            rows = np.arange(0, D.size, D.shape[1])[:, np.newaxis]
            start = D[:, entry]
            if start.min() > 1e-200 and math.isfinite(N[:, 0].sum()):
                return (
                    between(terms, N, (rows + first).ravel(), (rows + last).ravel()).reshape(shape)
                    / start
                )
    return np.reshape(present_value(*flattened(batch, shape)), shape)


def _whole_span(stream: Stream, life: Status, at: Real, until: Real) -> tuple[Floats, Floats]:
    """The years before the payments begin, and the years that they last."""
    wait = np.maximum(stream.start + stream.skip - at, 0.0)
    count = np.minimum(np.minimum(stream.start + stream.term, until) - at, life.horizon()) - wait
    return np.asarray(wait), np.asarray(count)


def _last_age_needed(stream: Stream) -> Real:
    """The time to which survival must be known."""
    payments, start, term, skip = stream
    last = term
    if isinstance(payments, Annuity) and payments.due and payments.m != math.inf:
        last = (ceil(term * payments.m) - 1) / payments.m
    return np.where((term > skip + NEAR) & (last > skip - NEAR), start + last, 0.0)


def _survival_value(life: Status, discount: Discount, t: Real) -> Real:
    reachable = t < life.horizon()
    return np.where(reachable, E(life, discount, np.where(reachable, t, 0.0)), 0.0)


def _stream_value(stream: Stream, life: Status, discount: Discount) -> Real:
    """A part of a year, then whole years, then a part of a year."""
    payments, start, term, skip = stream
    if payments.m == math.inf and payments.amounts.is_level and _is_exact(payments):
        # A level flow has no dates of its own. Counted from a birthday, all ages share a cohort.
        shift = split(1 - life.aged(start + skip).birthdays()[0])[1] - skip
        start, term, skip = start - shift, term + shift, skip + shift
    term = np.maximum(np.minimum(term, ceil(life.horizon() - start)), skip)
    first, last = ceil(skip), floor(term)

    def seen_from(year: Real, offset: Real) -> tuple[Real, "Years"]:
        time = np.where(term > skip, np.maximum(start + year + offset, 0.0), 0.0)
        log_factor, later = later_payments(payments, year)
        factor = np.exp(log_factor) * _survival_value(life, discount, time)
        return factor, Years(later, life.aged(time), discount.after(time))

    value: Real = 0.0
    for year, lo, hi in ((0.0, skip, np.minimum(term, first)), (last, 0.0, term - last)):
        is_part = np.asarray((hi - lo > NEAR) & (year + lo > skip - NEAR))
        if is_part.any():
            factor, years = seen_from(year, lo)
            value = value + factor * _part_year(years, lo, hi, is_part & (factor > 0))
    factor, years = seen_from(first, 0.0)
    count = np.where(factor > 0, np.maximum(last - first, 0.0), 0.0)
    return value + factor * whole_years(years, count)


def _is_exact(payments: Payments) -> bool:
    return isinstance(payments, Annuity | Insurance)


def _part_year(years: Years, lo: Real, hi: Real, wanted: Mask) -> Floats:
    value = np.zeros(shape_of((years, lo, hi, wanted)) or 1)
    cases = np.flatnonzero(np.broadcast_to(wanted, value.shape))
    for run in slices(cases.size, CELLS):
        (payments, life, discount), a, b = collapsed(take((years, lo, hi), cases[run]))
        value[cases[run]] = payments.worth(life, discount, a, b)
    return value
