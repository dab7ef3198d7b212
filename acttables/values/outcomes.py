"""What payments turn out to be worth, once the time of death is known."""

import math

import numpy as np

from acttables.arrays import Floats, Real
from acttables.arrays.snapping import NEAR
from acttables.interest.annuities.certain import annuity_certain
from acttables.interest.rates.discount import Discount, v
from acttables.limits import check_size
from acttables.values.payments import Insurance
from acttables.values.summation import Lump, Stream


def realised(flow: Stream | Lump, discount: Discount, T: Floats, since: Real = 0.0) -> Real:
    """The value at time 0 of what falls due from time `since` on, if death comes at time T.

    T must not be one of the flow's `dates`.
    """
    if isinstance(flow, Lump):
        is_paid = (flow.time > since - NEAR) & (flow.time < T)
        return is_paid * v(discount, np.minimum(flow.time, T))

    payments, start, term, skip = flow
    m, u = payments.m, T - start
    if isinstance(payments, Insurance):
        year = np.floor(np.maximum(u, 0.0))
        paid = T if m == math.inf else start + np.ceil(u * m) / m
        return (
            ((u > skip) & (u < term)) * payments.amounts.in_year(year, u - year) * v(discount, paid)
        )

    lo = np.maximum(skip, since - start)
    hi = np.maximum(np.minimum(u, term), lo)
    if m != math.inf and payments.due:
        lo, hi = (np.ceil(time * m - NEAR) / m for time in (lo, hi))
    elif m != math.inf:
        lo, hi = (np.floor(time * m + NEAR) / m for time in (lo, hi))
    later = discount.after(start)
    before, through = (
        annuity_certain(later, payments.amounts, time, m, payments.due) for time in (lo, hi)
    )
    return v(discount, start) * (through - before)


def dates(flow: Stream | Lump, until: float) -> Floats:
    """The times up to `until` at which a flow's realised value may jump or turn a corner."""
    if isinstance(flow, Lump):
        return np.atleast_1d(flow.time)
    payments, start, term, skip = flow
    span = max(min(float(term), until - float(start)), 0.0)
    times = [np.array([skip, span], dtype=float)]
    for count in {1.0, payments.m, payments.amounts.steps} - {math.inf}:
        check_size(span * count, "dates of payment in a loss", "m=math.inf is continuous")
        times.append(np.arange(math.floor(span * count + NEAR) + 1) / count)
    return np.asarray(start + np.concatenate(times))
