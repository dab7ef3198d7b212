"""Several causes of exit: at exact ages, and through the year under an assumption."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acttables.arrays import Floats, Ints, Real
from acttables.arrays.quadrature import integrate
from acttables.mortality.fractional import CERTAIN, Assumption, Uniform


@dataclass(frozen=True, eq=False)
class Decrements:
    """Dependent rates, a row a cause and a column an age.

    `exact` is the share of those who reach an age that leave at that very age, and `during` is the
    share of the rest that leave in the year.
    """

    causes: tuple[str, ...]
    exact: Floats
    during: Floats

    @classmethod
    def from_totals(cls, causes: tuple[str, ...], q: Floats, exact: Floats) -> "Decrements":
        stay = 1 - total(exact)
        return cls(causes, exact, np.maximum(q - exact, 0) / np.where(stay > 0, stay, np.inf))

    @property
    def q(self) -> Floats:
        """Each cause's whole rate, out of those who reach the age."""
        return self.exact + (1 - total(self.exact)) * self.during

    def until(self, count: int) -> "Decrements":
        return Decrements(self.causes, self.exact[:, :count], self.during[:, :count])


def total(rates: Floats) -> Floats:
    """The sum over causes. One that is 1 but for rounding is 1, since that closes a table."""
    summed = rates.sum(axis=0)
    return np.where(np.abs(summed - 1) < 1e-14, 1.0, summed)


def dependent(single: Floats, *, uniform: bool) -> Floats:
    """From associated single-decrement rates: each `uniform`, or with forces in proportion."""
    if uniform:
        return single * _exposure(single, 1.0)
    with np.errstate(divide="ignore"):
        return from_forces(np.minimum(-np.log1p(-single), CERTAIN))


def from_forces(forces: Floats) -> Floats:
    """From forces that are constant over each year."""
    return np.asarray(_shares(forces) * -np.expm1(-forces.sum(axis=0)))


def from_force_functions(
    forces: Sequence[Callable[[Real], Real]], hazard: Callable[[Real, Real], Real], ages: Floats
) -> Floats:
    """From each cause's force at any age, and the hazard of them all from an age for a time."""

    def rates(force: Callable[[Real], Real]) -> Floats:
        return integrate(lambda x, s: force(x + s) * np.exp(-hazard(x, s)), ages, 0.0, 1.0)

    return np.array([rates(force) for force in forces])


def independent(q: Floats, *, uniform: bool) -> Floats:
    """The associated single-decrement rates: the inverse of `dependent`."""
    if not uniform:
        with np.errstate(divide="ignore"):
            return np.asarray(-np.expm1(_shares(q) * np.maximum(np.log1p(-total(q)), -CERTAIN)))
    # If all leave, some cause takes everyone by itself. Knowing that makes the rest converge fast.
    is_certain = (total(q) == 1) & (q == q.max(axis=0))
    single = q
    for _ in range(100_000):
        before, single = (
            single,
            np.where(is_certain, 1.0, np.minimum(q / _exposure(single, 1.0), 1)),
        )
        if np.all(single - before <= 2e-16 * single):
            break
    return single


@dataclass(frozen=True, eq=False)
class Causes:
    """The assumption of a decrement table.

    `overall` holds for all causes together, and each has a fixed share of the force. Without one,
    each cause is uniform in its own single-decrement table.
    """

    first_age: int
    decrements: Decrements
    overall: Assumption | None

    def force(self, k: Floats, q: Floats, s: Real) -> Real:
        return sum(self.force_of(cause, k, s) for cause in self.decrements.causes)

    def hazard(self, k: Floats, q: Floats, s: Real, t: Real) -> Real:
        year = self._year(k)
        at_once = np.where(np.equal(s, 0) & np.greater(t, 0), self._jumps[year], 0.0)
        if self.overall is not None:
            return at_once + self.overall.hazard(k, self._totals[year], s, t)
        return at_once + sum(Uniform().hazard(k, row[year], s, t) for row in self._single)

    def force_of(self, cause: str, k: Floats, s: Real) -> Real:
        j, year = self.decrements.causes.index(cause), self._year(k)
        if self.overall is None:
            return Uniform().force(k, self._single[j, year], s)
        share = self._shares[j, year]
        return np.where(share > 0, share * self.overall.force(k, self._totals[year], s), 0.0)

    def exits(self, cause: str, k: Floats, s: Real, t: Real) -> Real:
        """The chance that a life aged k + s leaves by this cause within t, in the same year."""
        j = self.decrements.causes.index(cause)
        year, s, t = np.broadcast_arrays(self._year(k), s, t)
        if self.overall is None:
            forces = np.asarray(Uniform().force(k, self._single[:, year], s))
            later = forces[j] * _exposure(forces, t)[j]
        else:
            hazard = self.overall.hazard(k, self._totals[year], s, t)
            later = self._shares[j, year] * -np.expm1(-hazard)
        with_exact = self.decrements.exact[j, year] + np.exp(-self._jumps[year]) * later
        return np.asarray(np.where((s == 0) & (t > 0), with_exact, later))

    def _year(self, k: Floats) -> Ints:
        return np.asarray(np.minimum(k - self.first_age, self._totals.size - 1).astype(np.intp))

    @cached_property
    def _totals(self) -> Floats:
        return total(self.decrements.during)

    @cached_property
    def _shares(self) -> Floats:
        return _shares(self.decrements.during)

    @cached_property
    def _jumps(self) -> Floats:
        return np.asarray(np.minimum(-np.log1p(-total(self.decrements.exact)), CERTAIN))

    @cached_property
    def _single(self) -> Floats:
        return independent(self.decrements.during, uniform=True)


def _shares(parts: Floats) -> Floats:
    whole = parts.sum(axis=0)
    return np.asarray(parts / np.where(whole > 0, whole, 1.0))


def _exposure(rates: Floats, t: Real) -> Floats:
    """For each cause, ∫ Π (1 - u q) du over the others, from 0 to t: exact, by Gauss's rule."""
    points, weights = np.polynomial.legendre.leggauss(len(rates) // 2 + 1)
    result = np.zeros(rates.shape)
    for point, weight in zip((points + 1) / 2, weights / 2, strict=True):
        left = 1 - point * t * rates
        result += weight * t * np.prod(left, axis=0) / left
    return result
