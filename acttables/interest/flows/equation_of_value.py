"""Every root δ of an equation of value, Σ c_k e^(-δ t_k) = 0.

Let g be the log of the value of the receipts over that of the outlays. Its slope is the outlays'
duration less the receipts', and each duration falls as δ rises. So the two ends of an interval
bound the slope inside it, which proves most intervals to hold no root, or one at most. In the rest,
the roots are kept apart by those of a derivative, which has one change of sign fewer (Rolle).
"""

import math
from typing import NamedTuple

import numpy as np

from acttables.arrays import Floats

LOWEST, HIGHEST = -36.0, 700.0
"""Beyond these forces, a float can no longer hold the rate, or tell it from -1."""

_NOISE = 1e-15
_ROUNDS = 14


class _Sum(NamedTuple):
    """Amounts, none of them 0, at rising times from 0."""

    c: Floats
    t: Floats

    def survey(self, delta: Floats) -> Floats:
        """Three rows: g, and the durations of the receipts and of the outlays."""
        sides = []
        for side in (self.c > 0, self.c < 0):
            c, t = np.abs(self.c[side]), self.t[side]
            nearest = np.where(delta > 0, t[0], t[-1])
            weights = np.exp(delta[:, np.newaxis] * (nearest[:, np.newaxis] - t))
            total = weights @ c
            sides.append((total, nearest, weights @ (c * t) / total))
        (receipts, first, mean), (outlays, other_first, other_mean) = sides
        g = np.log(receipts / outlays) - delta * (first - other_first)
        return np.array([g, mean, other_mean])

    def derivative(self, k: int) -> "_Sum":
        """That of e^(δτ) times the sum, for a τ between flows k and k + 1."""
        c = self.c * ((self.t[k] + self.t[k + 1]) / 2 - self.t)
        return _Sum(c / np.abs(c).max(), self.t)


def forces(amounts: Floats, times: Floats) -> Floats:
    """The roots in rising order, a repeated one once."""
    t, which = np.unique(times, return_inverse=True)
    c = np.bincount(which, amounts).astype(np.float64)
    # Flows at one time that cancel leave only their rounding.
    kept = np.abs(c) > _NOISE * np.bincount(which, np.abs(amounts))
    c, t = c[kept], t[kept]
    if c.size < 2:
        return np.empty(0)
    terms, sizes = _Sum(c, t - t[0]), np.abs(c)
    # Beyond these, the first or the last flow outweighs all the others.
    hi = math.log(sizes.sum() / sizes[0]) / (t[1] - t[0]) + 1
    lo = -math.log(sizes.sum() / sizes[-1]) / (t[-1] - t[-2]) - 1
    return np.array(_roots(terms, max(lo, LOWEST), min(hi, HIGHEST)))


def _roots(terms: _Sum, lo: float, hi: float) -> list[float]:
    changes = np.flatnonzero(np.diff(np.sign(terms.c)))
    if not changes.size:
        return []
    cuts, turns = np.array([lo, hi]), []
    if changes.size > 1:
        cuts, unclear = _partition(terms, lo, hi)
        turns = [x for a, b in unclear for x in _roots(terms.derivative(changes[0]), a, b)]
        cuts = np.unique(np.append(cuts, turns))
    g = terms.survey(cuts)[0]
    sign = np.where(np.abs(g) < _NOISE, 0.0, np.sign(g))
    roots = [
        _crossing(terms, cuts[k], cuts[k + 1], sign[k])
        for k in np.flatnonzero(sign[:-1] * sign[1:] < 0)
    ]
    touches = np.flatnonzero(sign == 0)
    for run in np.split(touches, np.flatnonzero(np.diff(touches) > 1) + 1) if touches.size else []:
        roots.append(next((x for x in turns if x in cuts[run]), cuts[run].mean()))
    return sorted(0.0 if _is_zero(terms, root) else float(root) for root in roots)


def _partition(terms: _Sum, lo: float, hi: float) -> tuple[Floats, Floats]:
    """Cuts with one root at most between neighbours, but for the unclear intervals listed."""
    span = terms.t[-1]
    cuts = np.sinh(np.linspace(math.asinh(lo * span), math.asinh(hi * span), 24)) / span
    found = terms.survey(cuts)
    for attempt in range(_ROUNDS + 1):
        g, receipts, outlays = found
        least, most = outlays[1:] - receipts[:-1], outlays[:-1] - receipts[1:]
        # To reach zero and come back, g must travel this far, at no more than its greatest slope.
        way = np.abs(g[:-1]) + np.abs(g[1:]) - 4 * _NOISE
        is_clear = (least * most > 0) | (way > np.maximum(most, -least) * np.diff(cuts))
        unclear = np.flatnonzero(~is_clear)
        if not unclear.size or attempt == _ROUNDS or cuts.size > 2000:
            break
        middles = (cuts[unclear] + cuts[unclear + 1]) / 2
        cuts = np.insert(cuts, unclear + 1, middles)
        found = np.insert(found, unclear + 1, terms.survey(middles), axis=1)
    before, after = np.append(True, is_clear), np.append(is_clear, True)
    return cuts[before | after], np.column_stack([cuts[before & ~after], cuts[after & ~before]])


def _crossing(terms: _Sum, lo: float, hi: float, first_sign: float) -> float:
    """The one root in a bracket, by Newton's method, with bisection to fall back on."""
    delta, last_step = min(max(0.0, lo), hi), math.inf
    for _ in range(200):
        g, receipts, outlays = terms.survey(np.array([delta]))[:, 0]
        lo, hi = (delta, hi) if g * first_sign > 0 else (lo, delta)
        step = g / (receipts - outlays)
        if abs(g) < _NOISE or abs(step) < 1e-14 * abs(delta):
            return _polished(terms, delta + (step if lo <= delta + step <= hi else 0.0))
        if not (lo < delta + step < hi and abs(step) < 0.9 * last_step):
            step = (lo + hi) / 2 - delta
        if delta + step == delta:
            break
        delta, last_step = delta + step, abs(step)
    return delta


def _polished(terms: _Sum, delta: float) -> float:
    """Near zero, the flows' exact total and the interest on them give the last digits."""
    c, t = terms
    if abs(delta) * t[-1] > 1:
        return delta
    step = (math.fsum(c) + c @ np.expm1(-delta * t)) / ((c * t) @ np.exp(-delta * t))
    return float(delta + step) if abs(step) < 1e-10 else delta


def _is_zero(terms: _Sum, root: float) -> bool:
    return abs(root) < 1e-14 and abs(math.fsum(terms.c)) <= 1e-16 * np.abs(terms.c).sum()
