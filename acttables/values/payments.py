"""The kinds of benefit, each defined by the worth of one year of it.

A year is cut into the periods in which payments fall and amounts step. `worth` values the part of
that year from `lo` to `hi`, at time `lo`, for lives that are alive then. Everything else, from
deferral to reserves, is the same for every kind and is in `summation`.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from acttables.arrays import Floats, Real
from acttables.arrays.batches import shape_of, slices, take
from acttables.arrays.quadrature import piecewise_integral
from acttables.arrays.snapping import NEAR, are_whole, floor
from acttables.interest.annuities.varying import Amounts
from acttables.interest.rates.discount import Discount, v
from acttables.limits import check_size
from acttables.mortality.joint import Joint
from acttables.mortality.life import Status, p

_WORKING_SIZE = 2**15


def E(life: Status, discount: Discount, t: Real) -> Real:
    """The value of 1 due at time t if the life survives."""
    if not np.any(t):
        return np.ones(np.shape(t))
    return np.asarray(np.exp(-life.hazard(t) - discount.log(t)))


class Annuity(NamedTuple):
    """Payments while the life survives, `m` times a year."""

    m: float = 1.0
    due: bool = True
    amounts: Amounts = Amounts()

    def worth(self, life: Status, discount: Discount, lo: Real, hi: Real) -> Real:
        batch = (self, life, discount, lo, hi)
        total: Real = 0.0
        if self.m == math.inf:
            for start, a, b in _periods(batch, _grid(self.amounts.steps), lo, hi):
                amount = self.amounts.at(lo + a if self.amounts.drift else start)
                part = _Period(life.aged(a), discount.after(a), amount, self.amounts.drift)
                total = total + np.sum(E(life, discount, a) * part.integral(_flow, b - a), axis=0)
            return total
        if isinstance(life, Joint) and _are_many_whole_years(self, life, lo, hi):
            times = np.arange(self.m + 1) / self.m
            paid = v(take(discount, (..., np.newaxis)), times) * (times != float(self.due))
            return np.asarray(self.amounts.at(0.0) * life.through_year(paid / self.m))
        for start, _, _ in _periods(batch, int(self.m), lo, hi):
            time = start if self.due else start + 1 / self.m
            edge = -NEAR if self.due else NEAR
            is_paid = (time > lo + edge) & (time < hi + edge)
            value = E(life, discount, np.where(is_paid, time - lo, 0.0)) * is_paid
            total = total + np.sum(self.amounts.at(start) * value, axis=0) / self.m
        return total


class Insurance(NamedTuple):
    """A payment at the end of the 1/m-th of a year of death, its amount raised to `moment`."""

    m: float = 1.0
    amounts: Amounts = Amounts()
    moment: float = 1.0
    cause: str | None = None

    def worth(self, life: Status, discount: Discount, lo: Real, hi: Real) -> Real:
        total: Real = 0.0
        batch = (self, life, discount, lo, hi)
        for start, a, b in _periods(batch, _grid(self.m, self.amounts.steps), lo, hi):
            amount = self.amounts.at(lo + a if self.amounts.drift else start)
            part = _Period(
                life.aged(a), discount.after(a), amount, self.amounts.drift, self.moment, self.cause
            )
            paid = b if self.m == math.inf else (floor(start * self.m) + 1) / self.m - lo
            # By parts, ∫ f dF = f F - ∫ f' F for a benefit f and deaths F. That needs no density,
            # so it holds where all die at one instant.
            benefit = (amount + part.drift * (b - a)) ** self.moment * v(discount, paid)
            value = benefit * part.life.failing(b - a, self.cause)
            if self.m == math.inf:
                value = value - v(discount, a) * part.integral(_change_at_death, b - a)
                value = value - v(discount, a) * _jumps_at_death(part, b - a)
            elif part.drift:
                value = value - v(discount, paid) * part.integral(_change_in_amount, b - a)
            total = total + np.sum(p(life, a) * value, axis=0)
        return total


class Woolhouse(NamedTuple):
    """An annuity by Woolhouse's formula, year by year. Over several years the corrections
    telescope to the familiar ones at the two ends of the term."""

    m: float
    due: bool
    amounts: Amounts
    terms: int

    def worth(self, life: Status, discount: Discount, lo: Real, hi: Real) -> Real:
        kept = later = E(life, discount, 1.0)
        for time, size in discount.jumps():  # the year keeps its own segment's rate to its end
            kept = kept * np.exp(size * (np.abs(time - 1) < NEAR))
        value = 1 - (1 - 1 / self.m) / 2 * (1 - kept) - (0 if self.due else (1 - later) / self.m)
        if self.terms == 3:
            first = discount.force(0.0) + life.smooth_force()
            last = discount.force(1 - 10 * NEAR) + life.aged(1.0).smooth_force()
            value = value - (1 - 1 / self.m**2) / 12 * (first - np.where(kept > 0, kept * last, 0))
        return self.amounts.at(0.0) * value


Payments: TypeAlias = Annuity | Insurance | Woolhouse


class _Period(NamedTuple):
    """One period seen from its start, when the amount is `amount`, rising by `drift` a year."""

    life: Status
    discount: Discount
    amount: Real
    drift: float = 0.0
    moment: float = 1.0
    cause: str | None = None

    def integral(self, f: "Callable[[_Period, Floats], Real]", length: Real) -> Real:
        return piecewise_integral(f, self, length, self.life.birthdays() + self.discount.kinks())


def _are_many_whole_years(payments: Annuity, life: Joint, lo: Real, hi: Real) -> bool:
    is_plain = payments.m <= 12 and payments.amounts.steps == 1 and np.ndim(lo) == np.ndim(hi) == 0
    is_many = is_plain and (lo, hi) == (0, 1) and math.prod(shape_of(life)) > 1000
    return is_many and are_whole(life.x.age) and are_whole(life.y.age)


def _flow(part: _Period, s: Floats) -> Real:
    return (part.amount + part.drift * s) * E(part.life, part.discount, s)


def _change_in_amount(part: _Period, s: Floats) -> Real:
    return _rise(part, s) * part.life.failing(s, part.cause)


def _change_at_death(part: _Period, s: Floats) -> Real:
    fall = part.discount.force(s) * (part.amount + part.drift * s) ** part.moment
    return (_rise(part, s) - fall) * v(part.discount, s) * part.life.failing(s, part.cause)


def _jumps_at_death(part: _Period, length: Real) -> Real:
    total: Real = 0.0
    for time, size in part.discount.jumps():
        s = np.where((time > NEAR) & (time < length + NEAR), time, 0.0)
        benefit = (part.amount + part.drift * s) ** part.moment * v(part.discount, s)
        total = total - benefit * np.expm1(size) * part.life.failing(s, part.cause)
    return total


def _rise(part: _Period, s: Floats) -> Real:
    if not part.drift:
        return 0.0
    return part.moment * part.drift * (part.amount + part.drift * s) ** (part.moment - 1)


def _grid(*frequencies: float) -> int:
    """The fewest equal periods of a year that fit each finite frequency."""
    return math.lcm(*(int(times) for times in frequencies if times != math.inf))


def _periods(
    batch: tuple[Any, ...], count: int, lo: Real, hi: Real
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """The year's periods along a new first axis, a few at a time.

    For each: its start within the year, and the times from `lo` at which its part begins and ends.
    """
    check_size(count, "periods a year in a value on lives", "m=math.inf is continuous")
    shape = shape_of(batch)
    for run in slices(count, _WORKING_SIZE // math.prod(shape)):
        j = np.arange(run.start, run.stop).reshape(-1, *[1] * len(shape))
        a, b = np.clip(j / count, lo, hi) - lo, np.clip((j + 1) / count, lo, hi) - lo
        # A sliver left by rounding must not catch those who all die at one instant.
        yield j / count, a, np.where(b - a < NEAR, a, b)
