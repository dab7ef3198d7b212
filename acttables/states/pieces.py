"""The worth of the payments in one piece of a panel, to a life in each state at its start."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from acttables.arrays import Floats, Ints
from acttables.arrays.batches import take
from acttables.arrays.snapping import NEAR, floor
from acttables.interest.rates.discount import Discount, v
from acttables.states.lives import Trigger
from acttables.states.steps import Steps, basis, integral_of
from acttables.values.payments import Annuity, Insurance

_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(12)


class Piece(NamedTuple):
    """From the share a of a panel to the share b. Payments count from the time `lo` into it.

    At its start, `phase` of the payments' year has gone. If they fall on dates, it has `count` of
    them, from the date numbered `first` in that year.
    """

    panel: Ints
    a: Floats
    b: Floats
    lo: Floats
    phase: Floats
    first: Floats
    count: Floats  # type: ignore[assignment]
    payments: Annuity | Insurance
    discount: Discount


def piece_of(
    panel: Ints,
    a: Floats,
    b: Floats,
    lo: Floats,
    t0: Floats,
    t1: Floats,
    payments: Annuity | Insurance,
    discount: Discount,
) -> Piece:
    """The times are on the payments' own clock."""
    m, year = payments.m, floor(t0)
    phase, first, count = np.round(t0 - year, 12), 0 * t0, 0 * t0
    if m == math.inf and payments.amounts.is_level:
        phase = 0 * t0
    elif m != math.inf and isinstance(payments, Annuity):
        # Two pieces that meet round the same time, so no date falls in both, or in neither.
        first, after = (
            np.ceil((t - NEAR) * m) if payments.due else np.floor((t + NEAR) * m) + 1
            for t in (lo, t1)
        )
        first, count = first - year * m, after - first
    later = payments._replace(amounts=payments.amounts.after(year)[1])
    return Piece(
        panel,
        a,
        b,
        np.where(lo < t1, np.round(lo - t0, 12), 2.0),
        phase,
        first,
        count,
        later,
        discount,
    )


def worth_of(steps: Steps, on: Trigger, *, stays: bool) -> Callable[[Piece], tuple[Floats, Floats]]:
    """It gives each piece's worth, and its discounted chances of moving."""
    state, d = int(np.argmax(on.states)), 0.0 if stays else on.deferred
    if on.is_on_moves:
        series, at_once = steps.counting(on.amounts)
        totals = integral_of(series, steps.width)
    else:
        series = steps.change @ on.amounts

    def worth(piece: Piece) -> tuple[Floats, Floats]:
        panel, a, b = piece[:3]
        width, wide = steps.width[panel], take(piece, (slice(None), np.newaxis))
        length = (b - a) * width
        is_by_period = on.is_on_moves and piece.payments.m != math.inf
        t, weights = (_periods if is_by_period else _dates)(wide, length[:, np.newaxis], d)
        u = np.clip(wide.a + t / width[:, np.newaxis], wide.a, wide.b)
        ages = steps.start[wide.panel] + u * width[:, np.newaxis]
        kept = v(piece.discount, length).reshape(-1, 1, 1)
        if stays:
            before = steps.within(panel, state, a)
            weights = weights * np.exp(before[:, np.newaxis] - steps.within(wide.panel, state, u))
            left = np.exp(before - steps.within(panel, state, b)).reshape(-1, 1, 1)
            return np.outer(weights.sum(axis=1), on.amounts), kept * left * np.diag(on.states)
        if d:
            weights = weights * np.exp(steps.hazard(state, ages) - steps.hazard(state, ages + d))
        terms = basis(u) if on.is_on_moves else basis(u) - basis(wide.a)
        change = np.einsum(
            "cn,cni->ci",
            np.einsum("ck,ckn->cn", weights, terms),
            (totals if is_by_period else series)[panel],
        )
        value = steps.since(panel, a, change[..., np.newaxis])[..., 0]
        if on.is_on_moves:
            m = wide.payments.m
            paid = 0 * wide.a if m == math.inf else (floor(wide.phase * m) + 1) / m - wide.phase
            value += (
                at_once[panel]
                * (wide.lo == 0)
                * _amounts(wide, 0 * wide.a)
                * v(wide.discount, paid)
            )
        else:
            # Those who leave at the first instant are there for a payment that is due then.
            is_first = (t < NEAR) & (piece.payments.m != math.inf)
            value += np.outer(np.sum(weights * is_first, axis=1), on.amounts)
            value += np.sum(weights * ~is_first, axis=1, keepdims=True) * (
                steps.settled[panel] @ on.amounts
            )
        return value, kept * steps.moves(panel, a, b)

    return worth


def _dates(piece: Piece, length: Floats, d: float) -> tuple[Floats, Floats]:
    """The times of the payments, or of a quadrature, and their weights. Each is paid d later."""
    payments, m = piece.payments, piece.payments.m
    if m != math.inf:
        j = np.arange(max(piece.count.max(), 1))
        t = (piece.first + j) / m - piece.phase
        earned = t if isinstance(payments, Annuity) and payments.due else t - 1 / m
        weights = (j < piece.count) / m * _amounts(piece, earned)
        return t, weights * v(piece.discount, np.clip(t, 0, length) + d)
    kinks = [*piece.discount.after(d).kinks(), *[1 - piece.phase] * (not payments.amounts.is_level)]
    lo = np.minimum(piece.lo, length)
    cuts = np.sort(np.hstack([lo, length, *(np.clip(kink, lo, length) for kink in kinks)]), axis=1)
    half = np.diff(cuts)[..., np.newaxis] / 2
    t = (cuts[:, :-1, np.newaxis] + half * (1 + _ROOTS)).reshape(len(cuts), -1)
    return t, (half * _WEIGHTS).reshape(t.shape) * _amounts(piece, t) * v(piece.discount, t + d)


def _periods(piece: Piece, length: Floats, d: float) -> tuple[Floats, Floats]:
    """The ends of the periods of a sum on a move, and the weight of the running count at each."""
    m = piece.payments.m
    ends = (floor(piece.phase * m) + np.arange(np.ceil(length.max() * m) + 2)) / m - piece.phase
    each = _amounts(piece, ends[:, :-1]) * v(piece.discount, ends[:, 1:])
    t = np.clip(ends, np.minimum(piece.lo, length), length)
    t[:, 0] = np.minimum(piece.lo, length)[:, 0]
    return t, -np.diff(each, prepend=0.0, append=0.0)


def _amounts(piece: Piece, t: Floats) -> Floats:
    return piece.payments.amounts.in_year(floor(piece.phase + t)) + 0 * t
