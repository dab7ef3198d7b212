"""Functions of e^z that the formulas of interest are built from.

The textbook forms, such as (1 - v^n)/i, are 0/0 at a rate of zero and lose digits near it. These
keep every digit there.
"""

import math

import numpy as np

from acttables.arrays import Floats, Real

_SERIES = [1 / math.factorial(k + 2) for k in reversed(range(16))]


def exprel(z: Real) -> Floats:
    """(e^z - 1)/z, and 1 at 0."""
    ratio = np.asarray(np.expm1(z) / z)
    np.copyto(ratio, 1.0, where=np.equal(z, 0))
    return ratio


def exprel2(z: Real) -> Floats:
    """(e^z - 1 - z)/z², and 1/2 at 0."""
    return np.where(np.abs(z) < 0.5, np.polyval(_SERIES, z), (np.expm1(z) - z) / np.square(z))


def span(delta: Real, n: Real) -> Floats:
    """ā_n: the integral of e^(-δt) over n years. NaN where it diverges."""
    value = np.asarray(np.expm1(-delta * n) / -delta)
    np.copyto(value, n, where=np.abs(delta) < 1e-300)
    np.copyto(value, np.nan, where=np.isinf(n) & np.less_equal(delta, 0))
    return value


def mean_time(delta: Real, n: Real) -> Floats:
    """(Īā)_n / ā_n: the mean time of n years of level payments, weighted by present value."""
    z = delta * n
    far = 1 / np.asarray(delta) - np.where(np.isinf(n), 0.0, n / np.expm1(z))
    return np.where(np.abs(z) < 0.5, n * exprel2(z) / exprel(z), far)
