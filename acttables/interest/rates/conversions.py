"""The functions of a level force of interest δ, with no loss of digits near zero."""

import numpy as np

from acttables.arrays import Floats, Real
from acttables.arrays.roots import bisect
from acttables.errors import choose, require
from acttables.interest.rates.exponentials import exprel, exprel2

METHODS = ("exact", "usual", "closer")


def check_times(m: Real) -> None:
    require(m > 0, "m must be more than 0, or math.inf for continuous, not {m}", m=m)


def nominal(delta: Real, m: Real) -> Real:
    """i(m); and for -m, d(m)."""
    return delta * exprel(delta / m)


def alpha(delta: Real, m: Real) -> Real:
    """i d / (i(m) d(m))."""
    return exprel(delta) * exprel(-delta) / (exprel(delta / m) * exprel(-delta / m))


def beta(delta: Real, m: Real) -> Real:
    """(i - i(m)) / (i(m) d(m))."""
    return (exprel2(delta) - exprel2(delta / m) / m) / (exprel(delta / m) * exprel(-delta / m))


def mthly_factor(delta: Real, m: Real, due: bool, method: str) -> Real:
    """i/i(m), or d/d(m) if `due`: the mean of (1+i)^(±k/m) over the year's m payments.

    The usual factor draws a chord above that convex function, and the closer one takes the
    geometric mean, which lies below. So they bound it at every rate.
    """
    how = choose("method", method, METHODS)
    force, early = (-delta if due else delta), (1 - 1 / m) / 2
    if how == "usual":
        return np.asarray(1 + np.expm1(force) * early)
    if how == "closer":
        return np.asarray(np.exp(force * early))
    return exprel(force) / exprel(force / m)


def approximate_force(delta: Real) -> Real:
    """√(i d), with the sign of δ."""
    return np.asarray(2 * np.sinh(delta / 2))


def break_even(delta: Real, simple: Real) -> Floats:
    """The t > 0 at which 1 + simple·t = e^(δt), or NaN."""
    ratio = np.divide(simple, delta)
    z = bisect(lambda z: exprel(z) >= ratio, np.full(ratio.shape, -1e300), 700.0)
    return np.where((simple > delta) & (ratio > 0) & np.isfinite(ratio), z / delta, np.nan)
