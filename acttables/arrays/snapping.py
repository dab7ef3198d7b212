"""Whole numbers among floats.

A payment due at age 65.1 + 0.9 must fall on the birthday and not a rounding error to one side of
it, since survival can jump there. Anything within `NEAR` of a whole number counts as that number.
"""

import math

import numpy as np

from acttables.arrays import Floats, Mask, Real

NEAR = 1e-10

INSTANT = 1e-200
"""A time in which nothing happens but what happens at once."""


def floor(value: Real) -> Floats:
    return np.asarray(np.floor(value + NEAR))


def ceil(value: Real) -> Floats:
    return np.asarray(np.ceil(value - NEAR))


def split(value: Real) -> tuple[Floats, Floats]:
    """The whole part and the fraction of a finite value."""
    whole = floor(value)
    fraction = value - whole
    return whole, np.where(fraction < NEAR, 0.0, fraction)


def is_whole(value: Real) -> Mask:
    """Infinity counts as whole: a term for life never ends between two payments."""
    return np.asarray(floor(value) == ceil(value))


def are_whole(values: Real) -> bool:
    """Whether all are exactly whole, which lets the commonest case skip the work on fractions."""
    if isinstance(values, float):
        return values.is_integer() or math.isinf(values)
    return bool((np.floor(values) == values).all())
