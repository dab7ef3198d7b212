"""Forces of interest that vary with time: in steps, or by a function."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from acttables.arrays import Floats, Ints, Real
from acttables.arrays.batches import slices
from acttables.arrays.quadrature import integrate, lobatto
from acttables.arrays.snapping import NEAR, floor
from acttables.errors import require
from acttables.limits import LIMITS

_LONGEST = LIMITS["years along a force function"]


@dataclass(frozen=True, eq=False)
class Stepped:
    """`forces[k]` holds from `starts[k]` to the next start, and the last of them for ever."""

    starts: Floats
    forces: Floats
    last_term: float

    @property
    def level_from(self) -> float:
        return float(self.starts[-1])

    @property
    def is_level(self) -> bool:
        return bool(np.ptp(self.forces) < 1e-14)

    def force(self, t: Real) -> Floats:
        return np.asarray(self.forces[self._step(t)])

    def integral(self, t: Real) -> Floats:
        k = self._step(t)
        return np.asarray(self._totals[k] + self.forces[k] * (t - self.starts[k]))

    def kinks(self, t: Real) -> list[Real]:
        most = np.max(np.searchsorted(self.starts, self.starts + 1) - np.arange(self.starts.size))
        return [self.starts.take(self._step(t) + k + 1, mode="clip") for k in range(most)]

    def jumps(self) -> list[tuple[float, float]]:
        return []

    def _step(self, t: Real) -> Ints:
        return np.asarray(np.searchsorted(self.starts[1:], t, side="right"))

    @cached_property
    def _totals(self) -> Floats:
        return np.append(0.0, np.cumsum(self.forces[:-1] * np.diff(self.starts)))


@dataclass(frozen=True, eq=False)
class Segments(Stepped):
    """Each force is that of a spot rate: it holds all the way from time 0, so v(t) jumps."""

    def integral(self, t: Real) -> Floats:
        return np.asarray(self.force(t + NEAR) * t)

    def jumps(self) -> list[tuple[float, float]]:
        return list(zip(self.starts[1:], self.starts[1:] * np.diff(self.forces), strict=True))


class Function:
    """The user's own δ(t), integrated numerically. It may jump, and need not take arrays."""

    level_from, last_term, is_level = math.inf, math.inf, False

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function = function

    def force(self, t: Real) -> Floats:
        return evaluated(self.function, np.maximum(t, 0.0), "the force of interest")

    def integral(self, t: Real) -> Floats:
        require(t < _LONGEST, f"a force function is followed for {_LONGEST:,} years at most")
        times, which = np.unique(np.maximum(t, 0.0), return_inverse=True)
        years = np.floor(times)
        whole = np.arange(years.max(initial=0))
        totals = np.append(0.0, np.cumsum(self._between(whole, whole + 1)))
        values = totals[years.astype(np.intp)]
        parts = np.flatnonzero(times - years > NEAR / 1e4)
        values[parts] += self._between(years[parts], times[parts])
        return np.asarray(values[which].reshape(np.shape(t)))

    def kinks(self, t: Real) -> list[Real]:
        return [floor(t) + 1]

    def jumps(self) -> list[tuple[float, float]]:
        return []

    def _between(self, lo: Floats, hi: Floats) -> Floats:
        total = np.empty(lo.size)
        for run in slices(lo.size, 2**14):
            total[run] = integrate(lambda _, s: self.force(s), (), lo[run], hi[run], lobatto())
        return total


def evaluated(function: Callable[[Any], Any], t: Real, what: str) -> Floats:
    """The user's function of time, which need not take arrays."""
    times = np.asarray(t, dtype=float)
    try:
        # A function of one number, with an `if` or `math.exp` in it, fails on two.
        values = np.asarray(function(np.append(times, [0.5, 0.5])), dtype=float)
        values = np.broadcast_to(values, times.size + 2)[:-2].reshape(times.shape)
    except (TypeError, ValueError):
        values = np.array([function(s) for s in times.ravel().tolist()], dtype=float)
        values = values.reshape(times.shape)
    require(np.isfinite(values), f"{what} at t={{t}} is {{value}}", t=times, value=values)
    return values
