"""Commutation columns by month from issue, which also hold for any day between two months.

Nothing falls due within a month but claims and continuous payments, and no birthday lies inside
one. So there D and N are smooth, and a short polynomial gives them to the last digits. Each
month's polynomial is checked against the exact values, and where it falls short (as Balducci's
assumption makes it do when qx is nearly 1) the columns say that they are not to be used.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acttables.arrays import Floats, Ints, Mask, Real
from acttables.arrays.batches import distinct, flattened, shape_of, take
from acttables.arrays.snapping import ceil
from acttables.interest.rates.discount import Discount
from acttables.mortality.life import Life
from acttables.values.payments import Annuity, E, Payments

MONTHS = 12

_SHARES = (1 - np.cos(np.pi * (np.arange(10) + 0.5) / 10)) / 2
"""The points of a month at which its polynomial is fitted and checked: Chebyshev's."""

_MOST_DEGREE = 7
_ROUNDING = 1e-13
_MOST_GROWTH = 100
"""Where a negative rate makes D grow by more, a difference of two N would lose its digits."""


class Columns(NamedTuple):
    """Cohorts end to end, each `width` cells long. `N` has such a run for each kind of payment.

    A share u of a period before a cell, D is greater by the polynomial in u whose coefficients,
    from the first power up, are `D_before`; and N likewise.
    """

    width: int
    D: Floats
    N: Floats
    D_before: Floats
    N_before: Floats
    is_usable: Mask

    def D_at(self, cell: Ints, u: Floats | None) -> Floats:
        D = self.D.take(cell, mode="clip")
        return D if u is None else D + polynomial(self.D_before, cell, u)


def is_continual(payments: Payments) -> bool:
    """Whether they arise between the dates of a grid, as claims do."""
    return not isinstance(payments, Annuity) or payments.m == np.inf


def polynomial(coefficients: Floats, cell: Ints, u: Floats) -> Floats:
    total: Floats = coefficients[-1].take(cell, mode="clip")
    total *= u
    for row in coefficients[-2::-1]:
        total += row.take(cell, mode="clip")
        total *= u
    return total


def columns_of(
    life: Life,
    discount: Discount,
    payments: Sequence[Payments],
    years: int,
    per_year: int,
    *,
    between: bool,
) -> Columns:
    """For so many years of each cohort, with the polynomials if times lie `between` the cells."""
    life, discount = take((life, discount), (slice(None), np.newaxis))
    year = np.minimum(np.arange(years, dtype=float), ceil(life.horizon()) - 1)
    shape = shape_of((life, discount, year))
    reached = np.where(np.arange(years) > year, 0.0, E(life, discount, year))
    reached = np.broadcast_to(reached, shape).reshape(-1, 1)
    # A year of age is worked out once, however many cohorts pass through it.
    alike, which = distinct(flattened((life.aged(year), discount.after(year)), shape))
    which = np.broadcast_to(which, len(reached))

    def by_cell(by_year: Floats, each: Payments | None = None) -> Floats:
        """The payments `each` may grow from year to year."""
        scale = reached
        if each is not None and not each.amounts.is_level:
            scale = reached * np.broadcast_to(each.amounts.in_year(year), shape).reshape(-1, 1)
        return np.reshape(scale * by_year.take(which, axis=-2), (*by_year.shape[:-2], -1))

    starts, width = np.arange(per_year) / per_year, years * per_year
    ends = starts + 1 / per_year
    opening, *terms = _values(*alike, payments, starts, ends)
    D = by_cell(opening).reshape(-1, width)
    paid = np.reshape([by_cell(*pair) for pair in zip(terms, payments, strict=True)], (-1, width))
    N = np.cumsum(paid[:, ::-1], axis=1)[:, ::-1]
    is_usable = (D > 1e-200) & (D.max(axis=1, keepdims=True) < _MOST_GROWTH)
    if not between:
        return Columns(width, D.ravel(), N.ravel(), np.empty(0), np.empty(0), is_usable.ravel())

    continual = [each for each in payments if is_continual(each)]
    inside, *rests = _values(*alike, continual, ends - _SHARES[:, None] / per_year, ends)
    (closing,) = _values(*alike, [], ends, ends)
    D_before, errors = _fitted(inside - closing[:, np.newaxis], opening)
    fits = {each: _fitted(rest, opening) for each, rest in zip(continual, rests, strict=True)}
    N_before = np.zeros((max((len(c) for c, _ in fits.values()), default=1), len(terms), D.size))
    for k, each in enumerate(payments):
        if each in fits:
            coefficients, error = fits[each]
            N_before[: len(coefficients), k] = np.roll(by_cell(coefficients, each), 1, axis=1)
            errors = np.maximum(errors, error)
    errors = np.roll(by_cell(errors), 1).reshape(-1, width)
    errors[:, 0] = 0
    is_usable &= np.maximum.accumulate(errors[:, ::-1], axis=1)[:, ::-1] < 2 * _ROUNDING * D
    return Columns(
        width,
        D.ravel(),
        N.ravel(),
        np.roll(by_cell(D_before), 1, axis=1),
        N_before.reshape(len(N_before), N.size),
        is_usable.ravel(),
    )


def _values(
    life: Life, discount: Discount, payments: Sequence[Payments], lo: Floats, hi: Real
) -> list[Floats]:
    """At the start of each year: 1 on survival to `lo`, then each payment from `lo` to `hi`."""
    count = max(shape_of((life, discount)), default=1)
    years = take((life, discount), np.repeat(np.arange(count), lo.size))
    (life, discount), (a, b) = years, flattened((lo, hi), (count, *lo.shape))
    reached = E(life, discount, a)
    worths = (each.worth(life.aged(a), discount.after(a), a, b) for each in payments)
    values = [reached, *(np.where(reached > 0, reached * worth, 0.0) for worth in worths)]
    return [np.reshape(value, (count, *lo.shape)) for value in values]


def _fitted(values: Floats, scale: Floats) -> tuple[Floats, Floats]:
    """The shortest polynomials through 0 and `values[year, :, period]`, and their errors."""
    points = np.moveaxis(values, 1, 0).reshape(len(_SHARES), -1)
    is_finite = np.isfinite(points).all(axis=0)
    points = np.where(is_finite, points, 0.0)
    for degree in range(1, _MOST_DEGREE + 1):
        powers = _SHARES[:, np.newaxis] ** np.arange(1, degree + 1)
        Q, R = np.linalg.qr(powers)
        coefficients = np.linalg.solve(R, Q.T @ points)
        errors = np.abs(powers @ coefficients - points).max(axis=0)
        if (errors <= _ROUNDING / 10 * scale.ravel()).all():
            break
    errors = np.where(is_finite, errors, 1.0)
    return coefficients.reshape(-1, *scale.shape), errors.reshape(scale.shape)
