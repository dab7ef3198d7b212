"""Any number of independent lives, and the status that lasts while at least k of them do."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations
from typing import NamedTuple

import numpy as np

from acttables.arrays import Mask, Real
from acttables.mortality.life import Life, Status


class AllAlive(NamedTuple):
    """A status that fails at the first death."""

    lives: tuple[Life, ...]

    def hazard(self, t: Real) -> Real:
        return sum(life.hazard(t) for life in self.lives)

    def failing(self, t: Real, cause: str | None) -> Real:
        return -np.expm1(-self.hazard(t))

    def causes(self) -> tuple[str, ...]:
        return ()

    def smooth_force(self) -> Real:
        return sum(life.smooth_force() for life in self.lives)

    def aged(self, t: Real) -> "AllAlive":
        return AllAlive(tuple(life.aged(t) for life in self.lives))

    def horizon(self) -> Real:
        return reduce(np.minimum, (life.horizon() for life in self.lives))

    def history(self) -> Real:
        return reduce(np.minimum, (life.history() for life in self.lives))

    def birthdays(self) -> list[Real]:
        return [day for life in self.lives for day in life.birthdays()]

    def check_alive(self, unless: bool | Mask = False) -> None:
        for life in self.lives:
            life.check_alive(unless)

    def check_known(self, t: Real) -> None:
        for life in self.lives:
            life.check_known(np.minimum(t, self.horizon()))


def at_least(lives: Sequence[Life], k: int) -> Iterator[tuple[int, Status]]:
    """The joint statuses, with their weights, that add up to it: Schuette and Nesbitt's formula."""
    for j in range(k, len(lives) + 1):
        for some in combinations(lives, j):
            yield (-1) ** (j - k) * math.comb(j - 1, k - 1), AllAlive(some) if j > 1 else some[0]
