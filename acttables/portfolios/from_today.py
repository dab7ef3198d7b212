"""A ledger's reserves on a curve that starts at the valuation date.

Such a curve fits no column that starts at issue, so the columns here are at no interest. A row is
a share u of a month before its next cell, and so meets the cell k further on at the time k + u.
Rows of one cohort and one month differ only in u, in which the discount is smooth. So their sums
are worked out once, as polynomials in u, and each row looks its own up.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from acttables.arrays import Floats, Ints, Mask
from acttables.arrays.batches import over_blocks, split_by
from acttables.interest.rates.discount import Discount, v
from acttables.portfolios.commutation import MONTHS, Columns, is_continual
from acttables.portfolios.ledger import Ledger, Place, of
from acttables.values.payments import Payments

MOST_CELLS = 2**17
"""The longest that such a ledger's columns may be, since each has a sum from every month."""

_NODES = np.cos(np.pi * (np.arange(12) + 0.5) / 12)
_ROOTS, _WEIGHTS = legendre.leggauss(6)
_NEXT = np.arange(MONTHS + 1)
"""The cells of its policy year that can be a row's next."""

_ROUNDING, _ROUGH = 1e-13, 1e-11
_FEW_ROWS = 100
"""Fewer rows than this, to each polynomial, are sooner summed one by one."""


class _Discounts(NamedTuple):
    """Polynomials, whose coefficients are along the first axis.

    `ahead` is the discount to each cell after a row's next. For each column of payments, `parts`
    has the worth of its parts: by the years ahead, the part, and the row's next cell.
    """

    ahead: Floats
    parts: list[Floats]


def reserves_on(
    curve: Discount, ledger: Ledger, plain: Columns, at: Place, amount: Floats, premium: Floats
) -> tuple[Floats, Mask]:
    """The rows' reserves, and which of them hold. `plain` are the columns at no interest."""
    assert at.u is not None
    u, holds, found = at.u, ledger.holds(plain, at), np.zeros(at.j.size)
    cuts = _cuts(curve, ledger.years)
    if at.j.size < _FEW_ROWS * (cuts.size - 1):
        return found, np.zeros_like(holds)
    parts, at_stops = _parts(ledger, plain), ledger.at_stops(plain)
    year = np.clip((at.j - 1) // MONTHS, 0, ledger.years - 1)
    piece = np.searchsorted(cuts[1:-1], u, "right") if cuts.size > 2 else None

    def fill(discounts: _Discounts, rows: Ints, lo: float, hi: float) -> None:
        sums = _Sums(parts, discounts, int(year[rows[0]]))
        kind, j, share = at.kind.take(rows), at.j.take(rows), u.take(rows)
        origin, x = ledger.origin.take(kind), (2 * share - lo - hi) / (hi - lo)
        own = _Rows(origin // plain.width, np.minimum(j - MONTHS * sums.year, MONTHS), x)
        total, sizes = np.zeros(rows.size), (amount.take(rows), premium.take(rows))
        for leg, at_stop in zip(ledger.legs, at_stops, strict=True):
            stop, column = of(leg.stop, kind), of(leg.offset, kind) // plain.D.size
            if leg.is_lump:
                worth = at_stop.take(kind) * (stop >= j) * _horner(discounts.ahead, stop - j, x)
            else:
                worth = sums.until(stop, column, own)
                if np.any(leg.start):
                    worth -= sums.until(np.minimum(of(leg.start, kind), stop), column, own)
            total += worth * leg.size(kind, *sizes)
        found[rows] = total / plain.D_at(origin + j, share)

    def fill_piece(rows: Ints | None, lo: float, hi: float) -> None:
        discounts = _discounts(curve, ledger, plain, parts, cuts, lo + (hi - lo) * (_NODES + 1) / 2)
        if discounts is None:
            holds[slice(None) if rows is None else rows] = False
            return
        years = split_by(year) if rows is None else [rows[k] for k in split_by(year[rows])]
        years = years[::2] + years[1::2]  # the early years are the fullest, and threads share them
        over_blocks(lambda run: fill(discounts, years[run.start], lo, hi), len(years), 1)

    for rows in [None] if piece is None else split_by(piece):
        k = 0 if rows is None or piece is None else piece[rows[0]]
        fill_piece(rows, cuts[k], cuts[k + 1])
    return found, holds


class _Rows(NamedTuple):
    """Each one's cohort, its next cell within its policy year, and its polynomial's argument."""

    cohort: Ints
    cell: Ints
    x: Floats


class _Sums:
    """For rows in one policy `year`: each column's worth up to each later anniversary."""

    def __init__(self, parts: list[Floats], discounts: _Discounts, year: int) -> None:
        self.year, self._parts, self._discounts = year, parts, discounts
        years, cohorts = parts[0].shape[:2] if parts else (year, 0)
        shape = (len(discounts.ahead), years - year + 1, len(parts), cohorts, _NEXT.size)
        self._totals = np.zeros(shape)
        for k, (part, worth) in enumerate(zip(parts, discounts.parts, strict=True)):
            np.matmul(part[year:], worth[:, : years - year], out=self._totals[:, 1:, k])
        for k in range(2, shape[1]):
            self._totals[:, k] += self._totals[:, k - 1]

    def until(self, stop: Ints, column: Ints, rows: _Rows) -> Floats:
        """The worth of what arises before the cell `stop`."""
        _, _, columns, cohorts, cells = self._totals.shape
        ahead = np.maximum(stop - MONTHS * self.year, 0)
        years = ahead // MONTHS
        place = ((years * columns + column) * cohorts + rows.cohort) * cells + rows.cell
        worth = _horner(self._totals.reshape(len(self._totals), -1), place, rows.x)
        if np.any(months := ahead - MONTHS * years):
            years, months, column, _ = np.broadcast_arrays(years, months, column, place)
            for k in np.unique(column[months > 0]):
                own = np.flatnonzero((months > 0) & (column == k))
                part = self._parts[k][self.year + years[own], rows.cohort[own]]
                part *= np.arange(part.shape[1]) % MONTHS < months[own, np.newaxis]
                each = self._discounts.parts[k][:, years[own], :, rows.cell[own]]
                rest = np.einsum("rdp,rp->dr", each, part)
                worth[own] += _horner(rest, np.arange(own.size), rows.x[own])
        return worth


def _horner(coefficients: Floats, place: Ints, x: Floats) -> Floats:
    total: Floats = coefficients[-1].take(place, mode="clip")
    for row in coefficients[-2::-1]:
        total *= x
        total += row.take(place, mode="clip")
    return total


def _cuts(curve: Discount, years: int) -> Floats:
    """The shares of a month, from 0 to 1, at which the curve turns a corner in any month."""
    kinks = [np.ravel(each) for each in curve.after(np.arange(years + 1.0)).kinks()]
    return np.unique(np.round(np.concatenate([[0.0, 1.0], *(MONTHS * k % 1 for k in kinks)]), 9))


def _parts(ledger: Ledger, plain: Columns) -> list[Floats]:
    """For each column, by year and cohort: each month's payments, then each of their coefficients.

    Payments that arise within a month have, in its last share w, a polynomial in w.
    """
    shape, found = (ledger.cohorts, ledger.years, MONTHS), []
    N = plain.N.reshape(len(ledger.payments), ledger.cohorts, plain.width)
    within = np.roll(plain.N_before.reshape(len(plain.N_before), len(N), plain.D.size), -1, axis=2)
    for k, payments in enumerate(ledger.payments):
        each = [-np.diff(N[k], append=0.0).ravel()]
        if is_continual(payments):
            each += list(within[:, k])
        if payments.m == np.inf:
            each[0] -= within[:, k].sum(axis=0)  # what is left falls at the month's first instant
        by_year = np.reshape(each, (-1, *shape)).transpose(2, 1, 0, 3)
        found.append(by_year.reshape(ledger.years, ledger.cohorts, -1))
    return found


def _discounts(
    curve: Discount, ledger: Ledger, plain: Columns, parts: list[Floats], cuts: Floats, u: Floats
) -> _Discounts | None:
    """Fitted at the shares `u`, or None if the curve is too rough for that."""
    ahead = v(curve, (np.arange(plain.width + MONTHS + 1) + u[:, np.newaxis]) / MONTHS)
    fit = np.linalg.inv(chebyshev.chebvander(_NODES, _NODES.size - 1))
    series, sizes = [fit @ ahead], [np.abs(fit @ ahead).max(axis=1)]
    lives = np.where(plain.is_usable, plain.D, np.inf).reshape(ledger.cohorts, -1, 1, MONTHS)
    for payments, part in zip(ledger.payments, parts, strict=True):
        count = part.shape[2] // MONTHS
        series.append(np.tensordot(fit, _worths(payments, curve, ahead, count, cuts, u), 1))
        shares = part.reshape(ledger.years, -1, count, MONTHS) / lives.swapaxes(0, 1)
        weight = np.abs(shares).max(axis=(0, 1, 3)).clip(max=1.0)
        sizes.append((np.abs(series[-1]).max(axis=(2, 3)) * weight).max(axis=1))
    size = np.max(sizes, axis=0)
    if not size[-1] < _ROUGH:
        return None
    count = np.flatnonzero(size > _ROUNDING).max(initial=0) + 1
    powers = np.array([np.resize(_powers(k), count) for k in range(count)])
    first, *others = (np.tensordot(np.tril(powers).T, each[:count], 1) for each in series)
    by_year = (
        each.reshape(count, -1, ledger.years, MONTHS, _NEXT.size).swapaxes(1, 2) for each in others
    )
    return _Discounts(first, [e.reshape(count, ledger.years, -1, _NEXT.size) for e in by_year])


def _powers(k: int) -> Floats:
    """The coefficients of Chebyshev's kth polynomial."""
    return np.asarray(chebyshev.cheb2poly(np.eye(k + 1)[k]))


def _worths(
    payments: Payments, curve: Discount, ahead: Floats, count: int, cuts: Floats, u: Floats
) -> Floats:
    """Of 1 of each part: by share, part, month from the start of the row's year, and next cell."""
    month = np.arange(ahead.shape[1] - MONTHS - 1)[:, np.newaxis]
    k, power = month - _NEXT, np.arange(1, count)
    if not is_continual(payments):
        return np.asarray((ahead[:, k] * (k >= 0))[:, np.newaxis])
    if payments.m < np.inf:
        step = MONTHS // int(payments.m)
        paid = ahead[:, (month // step + 1) * step - _NEXT][:, np.newaxis]
        under_way = (u[:, np.newaxis] ** power)[..., np.newaxis, np.newaxis] * paid * (k == -1)
        return np.concatenate([paid * (k >= 0), under_way], axis=1)
    # ∫ v d(w^power), where w runs back from the month's end, in pieces between the curve's corners.
    edges = np.pad(np.sort((u[:, np.newaxis] - cuts[:-1]) % 1), ((0, 0), (1, 1)))
    edges[:, -1] = 1.0
    half = np.diff(edges)[..., np.newaxis] / 2
    w = (edges[:, :-1, np.newaxis] + half * (1 + _ROOTS)).reshape(u.size, 1, -1)
    weights = (half * _WEIGHTS).reshape(w.shape) * power[:, None] * w ** (power[:, None] - 1)
    time = np.arange(month.size + 1) + (u[:, None, None] - w).swapaxes(1, 2)
    by_lag = weights @ (v(curve, np.maximum(time, 0.0) / MONTHS) * (time >= 0))
    at_once = (ahead[:, k] * (k >= 0))[:, np.newaxis]
    return np.concatenate([at_once, by_lag[:, :, k + 1] * (k >= -1)], axis=1)
