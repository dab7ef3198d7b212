"""Roots of many equations at once."""

from collections.abc import Callable

import numpy as np

from acttables.arrays import Floats, Mask, Real

_SIGN = np.int64(-(2**63))


def bisect(reached: Callable[[Floats], Mask], lo: Real, hi: Real) -> Floats:
    """The least float above `lo` at which `reached` holds; it must hold from there up to `hi`.

    The interval is halved by the count of floats in it, not by length. So 64 steps end on two
    neighbouring floats, and a root near zero has as many right digits as any other.
    """
    a, b = _rank(lo), _rank(hi)
    for _ in range(64):
        middle = (a >> 1) + (b >> 1) + ((a | b) & 1)
        there = reached(_unrank(middle))
        a, b = np.where(there, a, middle), np.where(there, middle, b)
    return _unrank(b)


def halved(reached: Callable[[Floats], Mask], count: int) -> Floats:
    """Where between 0 and 1 each case is first `reached`, to nine places: enough for a sample."""
    middle = np.full(count, 0.5)
    for k in range(2, 31):
        middle += np.where(reached(middle), -(0.5**k), 0.5**k)
    return middle


def _rank(value: Real) -> np.ndarray[tuple[int, ...], np.dtype[np.int64]]:
    """Floats as integers in the same order."""
    bits = np.asarray(value, dtype=np.float64).view(np.int64)
    return np.where(bits < 0, -(bits & ~_SIGN), bits)


def _unrank(rank: np.ndarray[tuple[int, ...], np.dtype[np.int64]]) -> Floats:
    return np.where(rank < 0, -rank | _SIGN, rank).view(np.float64)
