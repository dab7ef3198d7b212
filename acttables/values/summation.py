"""The one mechanism: the worth of each year, summed backwards into columns, then looked up.

Lives whose years differ only in where they join them form a cohort. For all whole ages at one rate
there is a single cohort, and its columns are the textbook's: D, and N or M. A fractional age, a
second rate or a varying benefit only makes more cohorts.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from acttables.arrays import Floats, Ints, Mask, Real
from acttables.arrays.batches import collapsed, distinct, shape_of, slices, take
from acttables.arrays.snapping import NEAR, are_whole, ceil, floor, split
from acttables.interest.discount import Discount, Flat
from acttables.mortality.life import Life, Status
from acttables.values.columns import tail_sums
from acttables.values.payments import Annuity, E, Insurance, Payments

_CELLS = 2**14
"""How many years of how many cohorts are worked on together, so as to stay in the CPU's cache."""

_LIVES = 2**18

_FEW = 2**16
"""Up to this many cases, it is not worth finding those that are alike."""

_CANCELLED = 1e-4
"""A difference of two column entries that is this much smaller than they are is summed afresh."""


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
    log_factor, payments = _after(flow.payments, gone)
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
        and bool(life.table.closed.all())
        and math.prod(shape_of((times, life, discount))) <= _FEW
        and all(are_whole(time) for time in (life.age, *times))
    )


def _whole_stream_value(
    stream: Stream, life: Status, discount: Discount, at: Real, until: Real
) -> Real:
    wait = np.maximum(stream.start + stream.skip - at, 0.0)
    count = np.minimum(np.minimum(stream.start + stream.term, until) - at, life.horizon()) - wait
    factor: Real = 1.0
    if wait.any():
        factor = _survival_value(life, discount, wait)
        life, count = life.aged(wait), np.where(factor > 0, count, 0.0)
    shape = shape_of((stream, life, discount, count))
    years = _Years(stream.payments, life, discount)
    return factor * _whole_years(years, np.maximum(count, np.zeros(shape))).reshape(shape)


def _last_age_needed(stream: Stream) -> Real:
    """The time to which survival must be known."""
    payments, start, term, skip = stream
    last = term
    if isinstance(payments, Annuity) and payments.due and payments.m != math.inf:
        last = (ceil(term * payments.m) - 1) / payments.m
    return np.where((term > skip + NEAR) & (last > skip - NEAR), start + last, 0.0)


def _after(payments: Payments, years: Real) -> tuple[Real, Payments]:
    log_factor, amounts = payments.amounts.after(years)
    moment = payments.moment if isinstance(payments, Insurance) else 1.0
    return moment * log_factor, payments._replace(amounts=amounts)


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

    def seen_from(year: Real, offset: Real) -> tuple[Real, "_Years"]:
        time = np.where(term > skip, np.maximum(start + year + offset, 0.0), 0.0)
        log_factor, later = _after(payments, year)
        factor = np.exp(log_factor) * _survival_value(life, discount, time)
        return factor, _Years(later, life.aged(time), discount.after(time))

    value: Real = 0.0
    for year, lo, hi in ((0.0, skip, np.minimum(term, first)), (last, 0.0, term - last)):
        is_part = np.asarray((hi - lo > NEAR) & (year + lo > skip - NEAR))
        if is_part.any():
            factor, years = seen_from(year, lo)
            value = value + factor * _part_year(years, lo, hi, is_part & (factor > 0))
    factor, years = seen_from(first, 0.0)
    count = np.where(factor > 0, np.maximum(last - first, 0.0), 0.0)
    return value + factor * _whole_years(years, count)


def _is_exact(payments: Payments) -> bool:
    return isinstance(payments, Annuity | Insurance)


class _Years(NamedTuple):
    """Payments, lives and interest, all at the start of a year of the payments."""

    payments: Payments
    life: Status
    discount: Discount

    def after(self, years: Real) -> "_Years":
        return _Years(
            _after(self.payments, years)[1], self.life.aged(years), self.discount.after(years)
        )


def _part_year(years: _Years, lo: Real, hi: Real, wanted: Mask) -> Floats:
    value = np.zeros(shape_of((years, lo, hi, wanted)) or 1)
    cases = np.flatnonzero(np.broadcast_to(wanted, value.shape))
    for run in slices(cases.size, _CELLS):
        (payments, life, discount), a, b = collapsed(take((years, lo, hi), cases[run]))
        value[cases[run]] = payments.worth(life, discount, a, b)
    return value


def _whole_years(years: _Years, count: Floats, *, share: bool = True) -> Floats:
    """The value of `count` whole years: (N[entry] - N[entry + count]) / D[entry]."""
    value = np.zeros(shape_of((years, count)) or 1)
    if not count.any():
        return value
    if not count.all():
        some = np.flatnonzero(count)
        value[some] = _whole_years(take(years, some), count[some], share=share)
        return value

    share = share and years.payments.amounts.is_geometric and isinstance(years.discount, Flat)
    back = years.life.history() if share else 0.0
    cohorts, row = distinct(years.after(-back))
    entry, end = (np.asarray(part).astype(np.intp) for part in (back, back + count))
    # A cohort's columns need run only from its first entry to its last exit.
    origin = np.full(shape_of(cohorts) or 1, entry.min())
    width = np.full_like(origin, end.max() - origin[0])
    if origin.size == 1 or (share and origin.size * width[0] <= _CELLS):
        entry, end = entry - origin[0], end - origin[0]
    else:
        row, entry, end, _ = np.broadcast_arrays(row, entry, end, value)
        origin[:], width[:] = entry.max(), 0
        np.minimum.at(origin, row, entry)
        entry, end = entry - origin[row], end - origin[row]
        np.maximum.at(width, row, end)
    cohorts = cohorts.after(collapsed(origin.astype(float)))

    entry, end, _ = np.broadcast_arrays(entry, end, value)
    for rows, members, place in _chunks(width, row):
        D, terms = _columns(take(cohorts, rows), width[rows])
        first = place * D.shape[1]
        a, b = first + entry[members], first + end[members]
        start = D.take(a)
        value[members] = np.where(start > 1e-200, _between(terms, a, b) / start, np.nan)

    # Over thousands of years, or at an extreme rate, D leaves the range of a float.
    if share and not math.isfinite(value.sum()):
        lost = np.flatnonzero(~np.isfinite(value))
        value[lost] = _whole_years(*take((years, count), lost), share=False)
    return value


def _chunks(width: Ints, row: Ints) -> Iterator[tuple[Ints | slice, Ints | slice, Ints]]:
    """Cohorts of like length, a few at a time: which, their lives, and each life's row in them."""
    if width.size == 1 or width.size * width.max() <= _CELLS:
        yield slice(None), slice(None), row
        return
    order = np.argsort(-width, kind="stable")
    rank = np.argsort(order)[row]
    members = np.argsort(rank, kind="stable")
    bounds = np.searchsorted(rank[members], np.arange(width.size + 1))
    first = 0
    while first < width.size:
        last = min(first + max(_CELLS // width[order[first]], 1), width.size)
        chunk = members[bounds[first] : bounds[last]]
        yield order[first:last], chunk, rank[chunk] - first
        first = last


def _columns(cohorts: _Years, width: Ints) -> tuple[Floats, Floats]:
    """D, and D times each year's worth: a row a cohort, with a last column of zeros."""
    cohorts, width = take(collapsed((cohorts, width)), (slice(None), np.newaxis))
    year = np.arange(np.max(width), dtype=float)[np.newaxis]
    k = np.minimum(year, width - 1)
    log_factor, _ = _after(cohorts.payments, k)
    log_D = log_factor - cohorts.life.hazard(k) - cohorts.discount.log(k)
    payments, life, discount = cohorts.after(k)
    worth = payments.worth(life, discount, 0.0, 1.0)

    rows, columns = np.broadcast_shapes(np.shape(log_D), np.shape(worth), shape_of(cohorts))
    D, terms = np.zeros((2, rows, columns + 1))
    D[:, :-1] = np.exp(log_D)
    np.multiply(D[:, :-1], worth, out=terms[:, :-1], where=year < width)
    return D, terms


def _between(terms: Floats, a: Ints, b: Ints) -> Floats:
    """The sums of the terms from flat position `a` up to `b`."""
    N = np.ascontiguousarray(tail_sums(terms))
    beyond = N.take(b)
    total = N.take(a) - beyond
    cancelled = np.flatnonzero(~(np.abs(total) >= _CANCELLED * np.abs(beyond)))
    if cancelled.size:
        bounds = np.column_stack([a[cancelled], b[cancelled]]).ravel()
        total[cancelled] = np.add.reduceat(terms.ravel(), bounds)[::2]
    return total
