"""Discounting from a point in time, at a level rate or along a curve."""

from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from acttables.arrays import Floats, Real


class Shape(Protocol):
    """A force of interest that varies with time."""

    @property
    def level_from(self) -> float:
        """The time from which the force no longer changes."""

    @property
    def is_level(self) -> bool:
        """Whether it is known to be the same at all times."""

    @property
    def last_term(self) -> float:
        """The furthest that a rate was given for."""

    def force(self, t: Real) -> Floats: ...

    def integral(self, t: Real) -> Floats:
        """∫ δ(s) ds from 0 to t."""

    def kinks(self, t: Real) -> list[Real]:
        """The times in the year from `t` at which the force may jump."""

    def jumps(self) -> list[tuple[float, float]]:
        """The times at which the integral itself jumps, each with its size."""


class Flat(NamedTuple):
    """A level force of interest; and its effective rate, if that is at hand to save work."""

    delta: Real
    i: Real | None = None

    def log(self, t: Real) -> Real:
        """-log v(t)."""
        return self.delta * t

    def force(self, t: Real) -> Real:
        return self.delta

    def after(self, t: Real) -> "Flat":
        return Flat(self.delta)

    def kinks(self) -> list[Real]:
        return []

    def jumps(self) -> list[tuple[Real, float]]:
        """From now, the times at which `log` jumps, each with its size."""
        return []

    def raised(self, power: float) -> "Flat":
        """The discount whose v is this one's to a power, as moments need."""
        return Flat(self.delta * power)

    def stretched(self, years: float) -> "Flat":
        """The same discount on a clock whose year lasts so many years."""
        return Flat(self.delta * years)

    def shifted(self, by: float) -> "Flat":
        """With the force of interest higher by so much."""
        return Flat(self.delta + by)


class Curved(NamedTuple):
    """A curve, seen from time `now` on it."""

    shape: Shape
    now: Real = 0.0
    power: float = 1.0
    year: float = 1.0
    spread: float = 0.0

    def log(self, t: Real) -> Real:
        then = self.shape.integral(self.now + t * self.year)
        return self.power * (then - self.shape.integral(self.now) + self.spread * t * self.year)

    def force(self, t: Real) -> Real:
        return self.power * self.year * (self.shape.force(self.now + t * self.year) + self.spread)

    def after(self, t: Real) -> "Curved":
        return self._replace(now=self.now + t * self.year)

    def kinks(self) -> list[Real]:
        return [(time - self.now) / self.year for time in self.shape.kinks(self.now)]

    def jumps(self) -> list[tuple[Real, float]]:
        return [((time - self.now) / self.year, self.power * by) for time, by in self.shape.jumps()]

    def stretched(self, years: float) -> "Curved":
        return self._replace(year=self.year * years)

    def raised(self, power: float) -> "Curved":
        return self._replace(power=self.power * power)

    def shifted(self, by: float) -> "Curved":
        return self._replace(spread=self.spread + by)


Discount: TypeAlias = Flat | Curved

NO_INTEREST = Flat(0.0)


def varies(discount: Discount) -> bool:
    """Whether it matters when time 0 is."""
    return isinstance(discount, Curved) and not discount.shape.is_level


def v(discount: Discount, t: Real) -> Floats:
    """The value now of 1 due at time t."""
    return np.asarray(np.exp(-discount.log(t)))
