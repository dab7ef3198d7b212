"""The force of one move between states: a function of age, or a life table's own."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from acttables.arrays import Floats
from acttables.arrays.snapping import INSTANT, NEAR
from acttables.mortality.survival import Mortality

_LAST_MOMENT = 4 * NEAR
"""Whoever is left in a table's closing year dies so long before its end."""


class Force(Protocol):
    @property
    def ages(self) -> tuple[float, float]:
        """It is known from the first to the second."""

    @property
    def oldest(self) -> float:
        """The age that no one reaches under it."""

    def at(self, k: Floats, s: Floats) -> Floats:
        """At the ages k + s, where no row of s crosses a cut. It is infinite for a move at once."""

    def cuts(self, k: float) -> list[float]:
        """The times in a year of age at which it is known to jump."""


@dataclass(frozen=True)
class Level:
    """The same force at every age."""

    force: float

    def __call__(self, x: Floats) -> float:
        return self.force


@dataclass(frozen=True, eq=False)
class OfAge:
    """A function, which need not take arrays, of the age plus `gap`."""

    function: Callable[[Any], Any]
    gap: float = 0.0
    times: float = 1.0
    oldest: float = math.inf

    @property
    def ages(self) -> tuple[float, float]:
        return max(-self.gap, 0.0), math.inf

    def at(self, k: Floats, s: Floats) -> Floats:
        x = k + self.gap + s
        try:
            force = np.broadcast_to(np.asarray(self.function(x.ravel()), dtype=float), x.size)
        except (TypeError, ValueError, KeyError):
            force = np.array([self.function(age) for age in x.ravel().tolist()], dtype=float)
        return np.asarray(self.times * force.reshape(x.shape))

    def cuts(self, k: float) -> list[float]:
        return [-self.gap % 1]


@dataclass(frozen=True, eq=False)
class OfTable:
    """Under the table's assumption between birthdays, at the age plus `gap`."""

    table: Mortality
    gap: float = 0.0
    times: float = 1.0

    @property
    def ages(self) -> tuple[float, float]:
        end = math.inf if self.table.closed[0] else float(self.table.end[0])
        return self.table.first_age - self.gap, end - self.gap

    @property
    def oldest(self) -> float:
        return float(self.table.end[0]) - self.gap if self.table.closed[0] else math.inf

    def at(self, k: Floats, s: Floats) -> Floats:
        table, middle = self.table, s.mean(axis=-1, keepdims=True)
        year = np.floor(k + self.gap + middle + 1e-12)
        q, since = (
            table.q[0].take((year - table.first_age).astype(np.intp), mode="clip"),
            k + self.gap - year,
        )
        force = self.times * table.within.force(year, q, np.clip(since + s, 0, 1))
        is_last = (since + middle > 1 - _LAST_MOMENT) | (year >= table.end[0])
        is_over = (q == 1) & (is_last | (table.within.hazard(year, q, 0.0, INSTANT) > 1))
        return np.where(is_over, np.inf, force) + 0 * s

    def cuts(self, k: float) -> list[float]:
        last = float(self.table.end[0]) - self.gap - _LAST_MOMENT - k
        return [-self.gap % 1, *[last] * (0 < last < 1)]
