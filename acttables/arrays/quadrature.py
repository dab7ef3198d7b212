"""Adaptive quadrature of many integrals at once.

SciPy's `quad_vec` subdivides every integral of an array alike. Here only a few cases are hard (the
oldest ages under Balducci, say), so each is subdivided on its own account.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from acttables.arrays import Floats, Real
from acttables.arrays.batches import Batch, flattened, shape_of, take

NODES = 12
_DEEPEST = 60
_MOST_PANELS = 2**21


class Rule(NamedTuple):
    """Points in [0, 1], and the matrix from values there to Legendre coefficients."""

    points: Floats
    to_series: Floats
    tolerance: float


@cache
def gauss() -> Rule:
    """For smooth integrands. It never looks at the ends, where survival may jump."""
    return _rule(np.polynomial.legendre.leggauss(NODES)[0], 1e-11)


@cache
def lobatto() -> Rule:
    """For integrands that may jump anywhere: it has a point just inside each end."""
    return _rule(-np.cos(np.linspace(0, np.pi, NODES)) * (1 - 1e-13), 1e-14)


def _rule(roots: Floats, tolerance: float) -> Rule:
    series = np.polynomial.legendre.legvander(roots, NODES - 1)
    return Rule((roots + 1) / 2, np.linalg.inv(series).astype(float), tolerance)


def integrate(
    f: Callable[[Batch, Floats], Real],
    batch: Batch,
    lo: Real,
    hi: Real,
    rule: Rule | None = None,
) -> Floats:
    """∫ f(batch, s) ds from `lo` to `hi`, for each case of the batch."""
    rule = rule or gauss()
    shape = shape_of((batch, lo, hi))
    total, error, size = _panel(f, batch, lo, hi, rule, shape)
    rough = error > rule.tolerance * size
    if not rough.any():
        return total

    owner = np.flatnonzero(rough)
    total = np.where(rough, 0.0, total).ravel()
    allowed = rule.tolerance * size.ravel()
    batch = flattened(batch, shape)
    a, b = (np.broadcast_to(end, shape).ravel()[owner] for end in (lo, hi))
    for depth in range(_DEEPEST + 1):
        middle = (a + b) / 2
        owner, a, b = np.tile(owner, 2), np.concatenate([a, middle]), np.concatenate([middle, b])
        part, error, _ = _panel(f, take(batch, owner), a, b, rule, owner.shape)
        rough = (error > allowed[owner]) & (depth < _DEEPEST and owner.size < _MOST_PANELS)
        np.add.at(total, owner[~rough], part[~rough])
        owner, a, b = owner[rough], a[rough], b[rough]
        if not owner.size:
            break
    return total.reshape(shape)


def piecewise_integral(
    f: Callable[[Batch, Floats], Real], batch: Batch, length: Real, kinks: Sequence[Real]
) -> Real:
    """∫ f(batch, s) ds from 0 to `length`, where f is smooth between the kinks."""
    inside = [np.clip(kink, 0, length) for kink in kinks]
    if len(inside) > 1:
        inside = list(np.sort(np.broadcast_arrays(*inside), axis=0))
    total: Real = 0.0
    for lo, hi in pairwise([0.0, *inside, length]):
        if np.any(hi > lo):
            total = total + integrate(f, batch, lo, hi)
    return total


def _panel(
    f: Callable[[Batch, Floats], Real],
    batch: Batch,
    lo: Real,
    hi: Real,
    rule: Rule,
    shape: tuple[int, ...],
) -> tuple[Floats, Floats, Floats]:
    """The integral, a bound on its error (the size of the last two terms), and ∫|f|."""
    width = hi - lo
    s = lo + width * rule.points.reshape(-1, *[1] * len(shape))
    values = np.broadcast_to(f(batch, s), (NODES, *shape))
    mean, before_last, last = np.tensordot(rule.to_series[[0, -2, -1]], values, axes=1)
    error = np.abs(before_last) + np.abs(last)
    size = np.abs(values).mean(axis=0)
    return np.asarray(mean * width), np.asarray(error * width), np.asarray(size * width)
