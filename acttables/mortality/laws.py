"""Laws of mortality: a force given by a formula."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np

from acttables.arrays import Floats, Real
from acttables.arrays.arguments import as_float
from acttables.arrays.checks import not_negative, positive
from acttables.arrays.snapping import NEAR, floor
from acttables.errors import ActTablesError, choose, require, show
from acttables.guidance.public import public
from acttables.limits import LIMITS

LONGEST = LIMITS["ages in a table"]
"""The most ages that a law's table may have."""

NEGLIGIBLE = 1e-40
"""A law's table ends when no more than this share of its lives is left."""


@public
@dataclass(frozen=True)
class Law(ABC):
    """A law of mortality. Pass one to `life_table` to make its table."""

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, as_float(field.name, getattr(self, field.name)))
        self._check()

    @abstractmethod
    def _check(self) -> None: ...

    @abstractmethod
    def force(self, x: Real) -> Real:
        """μ at age x.

        >>> round(float(at.Gompertz(0.00005, 1.1).force(60)), 6)
        0.015224
        """

    @abstractmethod
    def hazard(self, x: Real, t: Real) -> Real:
        """The integral of μ from age x to age x + t.

        >>> round(float(at.Gompertz(0.00005, 1.1).hazard(60, 10)), 6)
        0.254572
        """


@public
@dataclass(frozen=True)
class DeMoivre(Law):
    """Deaths spread evenly up to the whole age ω: μ = 1/(ω - x).

    >>> round(at.life_table(at.DeMoivre(100)).act.e_x(40, complete=True), 9)
    30.0
    """

    omega: float

    def _check(self) -> None:
        require(
            self.omega >= 1 and self.omega.is_integer(),
            "omega must be a whole age of 1 or more, not {omega}",
            omega=self.omega,
        )

    def force(self, x: Real) -> Real:
        return np.asarray(1 / np.maximum(self.omega - x, 0.0))

    def hazard(self, x: Real, t: Real) -> Real:
        return np.where(np.equal(t, 0), 0.0, -np.log1p(-np.minimum(t * self.force(x), 1.0)))


@public
@dataclass(frozen=True)
class ConstantForce(Law):
    """The same force μ at every age.

    >>> t = at.life_table(at.ConstantForce(0.02), fractional="exact")
    >>> round(t.act.e_x(40, complete=True), 9)
    50.0
    """

    mu: float

    def _check(self) -> None:
        positive("mu", self.mu)

    def force(self, x: Real) -> Real:
        return np.full(np.shape(x), self.mu)

    def hazard(self, x: Real, t: Real) -> Real:
        return self.force(x) * t


@public
@dataclass(frozen=True)
class Gompertz(Law):
    """A force that grows geometrically: μ = B c^x.

    >>> at.life_table(at.Gompertz(B=0.0003, c=1.07), fractional="exact").act.mu_x(50)
    0.008837...
    """

    B: float
    c: float

    def _check(self) -> None:
        positive("B", self.B)
        require(self.c > 1, "c must be more than 1, not {c}", c=self.c)

    def force(self, x: Real) -> Real:
        return np.asarray(self.B * np.power(self.c, x))

    def hazard(self, x: Real, t: Real) -> Real:
        return np.asarray(self.force(x) * np.expm1(t * math.log(self.c)) / math.log(self.c))


@public
@dataclass(frozen=True)
class Makeham(Law):
    """Gompertz's law plus a constant: μ = A + B c^x.

    >>> at.life_table(at.Makeham(A=0.00022, B=2.7e-6, c=1.124)).act.q_x(60)
    0.003398...
    """

    A: float
    B: float
    c: float

    def _check(self) -> None:
        Gompertz(self.B, self.c)

    def force(self, x: Real) -> Real:
        return self.A + Gompertz(self.B, self.c).force(x)

    def hazard(self, x: Real, t: Real) -> Real:
        return self.A * t + Gompertz(self.B, self.c).hazard(x, t)


@public
@dataclass(frozen=True)
class Weibull(Law):
    """A force that grows as a power of age: μ = k x^n.

    >>> at.life_table(at.Weibull(k=2e-6, n=2), fractional="exact").act.mu_x(50)
    0.005
    """

    k: float
    n: float

    def _check(self) -> None:
        positive("k", self.k)
        not_negative("n", self.n)

    def force(self, x: Real) -> Real:
        return np.asarray(self.k * np.power(x, self.n))

    def hazard(self, x: Real, t: Real) -> Real:
        power = self.n + 1
        # (x + t)^power - x^power, without the subtraction.
        rise = np.power(x, power) * np.expm1(power * np.log1p(np.divide(t, x)))
        return np.asarray(self.k / power * np.where(np.equal(x, 0), np.power(t, power), rise))


@public
@dataclass(frozen=True)
class Beard(Law):
    """Gompertz's law, levelling off at 1/K: μ = B c^x / (1 + K B c^x).

    >>> at.life_table(at.Beard(B=1e-5, c=1.11, K=0.5), fractional="exact").act.mu_x(100)
    0.291066...
    """

    B: float
    c: float
    K: float

    def _check(self) -> None:
        Gompertz(self.B, self.c)
        not_negative("K", self.K)

    def force(self, x: Real) -> Real:
        return np.asarray(1 / (self.K + np.power(self.c, -np.asarray(x)) / self.B))

    def hazard(self, x: Real, t: Real) -> Real:
        rise = self.force(x) * np.expm1(t * math.log(self.c))
        return np.asarray((np.log1p(self.K * rise) / self.K if self.K else rise) / math.log(self.c))


@public
@dataclass(frozen=True)
class Kannisto(Law):
    """Gompertz's law, levelling off at 1: μ = B c^x / (1 + B c^x).

    >>> at.life_table(at.Kannisto(B=1e-5, c=1.11), fractional="exact").act.mu_x(100)
    0.254088...
    """

    B: float
    c: float

    def _check(self) -> None:
        Gompertz(self.B, self.c)

    def force(self, x: Real) -> Real:
        return Beard(self.B, self.c, 1.0).force(x)

    def hazard(self, x: Real, t: Real) -> Real:
        return Beard(self.B, self.c, 1.0).hazard(x, t)


@public
@dataclass(frozen=True)
class HeligmanPollard(Law):
    """Childhood, an accident hump and old age: q/p = A^((x + B)^C) + D e^(-E ln²(x/F)) + G H^x.

    It gives the rate at each whole age, so its force is level from one birthday to the next.

    >>> law = at.HeligmanPollard(0.0005, 0.01, 0.1, 0.001, 10, 20, 5e-5, 1.1)
    >>> at.life_table(law, last_age=120).act.q_x(20)
    0.001369...
    """

    A: float
    B: float
    C: float
    D: float
    E: float
    F: float
    G: float
    H: float

    def _check(self) -> None:
        for name, value in asdict(self).items():
            (not_negative if name in "BD" else positive)(name, value)

    def force(self, x: Real) -> Real:
        return np.asarray(np.log1p(heligman_pollard_odds(floor(x), *asdict(self).values())))

    def hazard(self, x: Real, t: Real) -> Real:
        ages = np.arange(min(np.max(x + t, initial=0), 2 * LONGEST) + 2)
        total = np.append(0.0, np.cumsum(self.force(ages[:-1])))
        across = np.interp(x + t, ages, total) - np.interp(x, ages, total)
        return np.where(x + t <= floor(x) + 1, self.force(x) * t, across)


def heligman_pollard_odds(x: Floats, *parameters: Any) -> Any:
    A, B, C, D, E, F, G, H = parameters
    hump = D * np.exp(-E * np.log(np.maximum(x, 1) / F) ** 2) * (x > 0)
    return A ** ((x + B) ** C) + hump + G * H**x


LAWS: dict[str, type[Law]] = {law.__name__: law for law in Law.__subclasses__()}


@dataclass(frozen=True)
class FollowsLaw:
    """The assumption `"exact"`. In a table's closing year, those whom the law spares die last."""

    law: Law

    def force(self, k: Floats, q: Floats, s: Real) -> Real:
        return self.law.force(k + s)

    def hazard(self, k: Floats, q: Floats, s: Real, t: Real) -> Real:
        return np.where((q == 1) & (s + t > 1 - NEAR), np.inf, self.law.hazard(k + s, t))


def law_to_json(law: Law) -> dict[str, Any]:
    return {"name": type(law).__name__, **asdict(law)}


def law_from_json(described: Mapping[str, Any]) -> Law:
    parameters = dict(described)
    return LAWS[choose("law", parameters.pop("name"), LAWS)](**parameters)


def law_text(law: Law) -> str:
    parameters = ", ".join(f"{name} = {show(value)}" for name, value in asdict(law).items())
    return f"{type(law).__name__} law, {parameters}"


def yearly_rates(law: Law, ages: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.asarray(-np.expm1(-law.hazard(ages, 1.0)))


def table_rates(law: Law, first_age: int, last_age: int | None = None) -> Floats:
    """The law's rates up to `last_age`, or else until next to no one is left, with the last 1."""
    with np.errstate(all="ignore"):
        force = law.force(float(first_age))
    require(
        0 <= force < math.inf,
        f"the force at age {first_age} is {{force}} under the {law_text(law)}",
        force=force,
    )
    if last_age is not None:
        q = yearly_rates(law, np.arange(first_age, last_age + 1.0))
    else:
        for count in (200, LONGEST):
            q = yearly_rates(law, np.arange(first_age, first_age + count, dtype=float))
            spent = np.flatnonzero(np.cumprod(1 - q) <= NEGLIGIBLE)
            if spent.size:
                q = q[: spent[0] + 1]
                break
        else:
            raise ActTablesError(
                f"under the {law_text(law)}, lives remain after {LONGEST:,} years: "
                "give last_age to say where the table ends"
            )
    q[-1] = 1.0
    return q
