"""The one mechanism: the worth of each year, summed backwards into columns, then looked up.

Lives whose years differ only in where they join them form a cohort. For all whole ages at one rate
there is a single cohort, and its columns are the textbook's: D, and N or M. A fractional age, a
second rate or a varying benefit only makes more cohorts.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple, cast

import numpy as np

from acttables.arrays import Floats, Ints, Real
from acttables.arrays.batches import (
    collapsed,
    distinct,
    hashable,
    shape_of,
    take,
)
from acttables.interest.rates.discount import Discount, Flat
from acttables.limits import check_size
from acttables.mortality.life import Status
from acttables.values.payments import Insurance, Payments

CELLS = 2**14
"""How many years of how many cohorts are worked on together, so as to stay in the CPU's cache."""

_CANCELLED = 1e-4
"""A difference of two column entries that is this much smaller than they are is summed afresh."""


def later_payments(payments: Payments, years: Real) -> tuple[Real, Payments]:
    log_factor, amounts = payments.amounts.after(years)
    moment = payments.moment if isinstance(payments, Insurance) else 1.0
    return moment * log_factor, payments._replace(amounts=amounts)


class Years(NamedTuple):
    """Payments, lives and interest, all at the start of a year of the payments."""

    payments: Payments
    life: Status
    discount: Discount

    def after(self, years: Real) -> "Years":
        return Years(
            later_payments(self.payments, years)[1],
            self.life.aged(years),
            self.discount.after(years),
        )


def whole_years(years: Years, count: Floats, *, share: bool = True) -> Floats:
    """The value of `count` whole years: (N[entry] - N[entry + count]) / D[entry]."""
    value, counted = np.zeros(shape_of((years, count)) or 1), np.count_nonzero(count > 0)
    if not counted:
        return value
    if counted < count.size:
        some = np.flatnonzero(count)
        value[some] = whole_years(take(years, some), count[some], share=share)
        return value

    share = share and years.payments.amounts.is_geometric and isinstance(years.discount, Flat)
    back = years.life.history() if share else 0.0
    cohorts, row = distinct(years.after(-back))
    entry, end = (np.asarray(part).astype(np.intp) for part in (back, back + count))
    # A cohort's columns need run only from its first entry to its last exit.
    origin = np.full(shape_of(cohorts) or 1, entry.min())
    width = np.full_like(origin, end.max() - origin[0])
    if origin.size == 1 or (share and origin.size * width[0] <= CELLS):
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
        D, terms, N = _kept_columns(take(cohorts, rows), width[rows], keep=share)
        first = place * D.shape[1]
        a, b = first + entry[members], first + end[members]
        start = D.take(a)
        start[start < 1e-200] = np.nan
        value[members] = between(terms, N, a, b) / start

    # Over thousands of years, or at an extreme rate, D leaves the range of a float.
    if share and not math.isfinite(value.sum()):
        lost = np.flatnonzero(~np.isfinite(value))
        value[lost] = whole_years(*take((years, count), lost), share=False)
    return value


def _chunks(width: Ints, row: Ints) -> Iterator[tuple[Ints | slice, Ints | slice, Ints]]:
    """Cohorts of like length, a few at a time: which, their lives, and each life's row in them."""
    if width.size == 1 or width.size * width.max() <= CELLS:
        yield slice(None), slice(None), row
        return
    order = np.argsort(-width, kind="stable")
    rank = np.argsort(order)[row]
    members = np.argsort(rank, kind="stable")
    bounds = np.searchsorted(rank[members], np.arange(width.size + 1))
    first = 0
    while first < width.size:
        last = min(first + max(CELLS // width[order[first]], 1), width.size)
        chunk = members[bounds[first] : bounds[last]]
        yield order[first:last], chunk, rank[chunk] - first
        first = last


def _kept_columns(cohorts: Years, width: Ints, *, keep: bool) -> tuple[Floats, Floats, Floats]:
    """One cohort's columns are kept, since the next call is likely to want the same."""
    if not keep or width.size > 1 or shape_of(cohorts) or width[0] > 1000:
        return cohort_columns(cohorts, width)
    return _columns_of_one(cast(Any, hashable(cohorts)), int(width[0]))


@lru_cache(maxsize=128)
def _columns_of_one(cohort: Years, width: int) -> tuple[Floats, Floats, Floats]:
    return cohort_columns(cohort, np.array([width]))


def cohort_columns(cohorts: Years, width: Ints) -> tuple[Floats, Floats, Floats]:
    """D, D times each year's worth, and their sums N: a row a cohort, ending in a zero."""
    cohorts, width = take(collapsed((cohorts, width)), (slice(None), np.newaxis))
    paid = np.max(width) * (cohorts.payments.m if cohorts.payments.m < math.inf else 0)
    check_size(paid, "payments that are summed one by one", "m=math.inf is continuous")
    year = np.arange(np.max(width), dtype=float)[np.newaxis]
    k = np.minimum(year, width - 1)
    log_factor, _ = later_payments(cohorts.payments, k)
    log_D = log_factor - cohorts.life.hazard(k) - cohorts.discount.log(k)
    payments, life, discount = cohorts.after(k)
    worth = payments.worth(life, discount, 0.0, 1.0)

    rows, columns = np.broadcast_shapes(np.shape(log_D), np.shape(worth), shape_of(cohorts))
    D, terms, N = np.zeros((3, rows, columns + 1))
    np.exp(log_D, out=D[:, :-1])
    np.multiply(D[:, :-1], worth, out=terms[:, :-1], where=np.ndim(width) == 0 or year < width)
    np.cumsum(terms[:, ::-1], axis=1, out=N[:, ::-1])
    return D, terms, N


def between(terms: Floats, N: Floats, a: Ints, b: Ints) -> Floats:
    """The sums of the terms from flat position `a` up to `b`."""
    beyond = N.take(b)
    total = N.take(a) - beyond
    if not beyond.any():
        return total
    cancelled = np.flatnonzero(~(np.abs(total) >= _CANCELLED * np.abs(beyond)))
    if cancelled.size:
        bounds = np.column_stack([a[cancelled], b[cancelled]]).ravel()
        total[cancelled] = np.add.reduceat(terms.ravel(), bounds)[::2]
    return total
