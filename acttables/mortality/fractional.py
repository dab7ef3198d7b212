"""What happens between birthdays: UDD, constant force and Balducci.

Each assumption answers two questions about a year of age `k` whose rate is `q`, for a life that
is `s` of the way through it: the force now, and its integral (the hazard) over the next `t`.
"""

from typing import Protocol

import numpy as np

from acttables.arrays import Floats, Real
from acttables.errors import ActTablesError, choose, require

CERTAIN = 1e300
"""A force under which death comes at once. It is finite so that no time at all carries no risk."""


class Assumption(Protocol):
    def force(self, k: Floats, q: Floats, s: Real) -> Real: ...

    def hazard(self, k: Floats, q: Floats, s: Real, t: Real) -> Real: ...


class Uniform:
    """Deaths are spread evenly over the year: l is a straight line."""

    def force(self, k: Floats, q: Floats, s: Real) -> Real:
        return q / (1 - s * q)

    def hazard(self, k: Floats, q: Floats, s: Real, t: Real) -> Real:
        return -np.log1p(-np.minimum(t * q / (1 - s * q), 1.0))


class Exponential:
    """The force is constant over the year: log l is a straight line."""

    def force(self, k: Floats, q: Floats, s: Real) -> Real:
        return -np.log1p(-q)

    def hazard(self, k: Floats, q: Floats, s: Real, t: Real) -> Real:
        return t * np.minimum(self.force(k, q, s), CERTAIN)


class Hyperbolic:
    """Balducci's assumption: 1/l is a straight line."""

    def force(self, k: Floats, q: Floats, s: Real) -> Real:
        return q / (1 - q + s * q)

    def hazard(self, k: Floats, q: Floats, s: Real, t: Real) -> Real:
        return np.where(q < 1, np.log1p(t * self.force(k, q, s)), t * CERTAIN)


class Unstated:
    """No assumption: whole years have an answer, and any part of one is an error."""

    MESSAGE = (
        "this value depends on what happens between birthdays, and the table has no assumption "
        "for that: pass fractional='udd', 'constant_force' or 'balducci', or set one with "
        ".act.with_basis(fractional=...)"
    )

    def force(self, k: Floats, q: Floats, s: Real) -> Real:
        raise ActTablesError(self.MESSAGE)

    def hazard(self, k: Floats, q: Floats, s: Real, t: Real) -> Real:
        require(np.equal(t, 0) | np.equal(t, 1), self.MESSAGE)
        return Exponential().hazard(k, q, s, t)


ASSUMPTIONS: dict[str, Assumption] = {
    "udd": Uniform(),
    "constant_force": Exponential(),
    "balducci": Hyperbolic(),
}
EXACT = "exact"
EACH_UNIFORM = "udd_single"


def assumption_name(given: str | None) -> str:
    return choose("fractional assumption", given, [*ASSUMPTIONS, EXACT, EACH_UNIFORM])
