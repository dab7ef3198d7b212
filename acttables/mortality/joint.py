"""Two independent lives, as a status that fails at the first death."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from acttables.arrays import Floats, Mask, Real
from acttables.arrays.quadrature import integrate
from acttables.arrays.snapping import NEAR
from acttables.mortality.life import Life, p
from acttables.mortality.survival import SPENT

_INSTANT = 1e-200


class Joint(NamedTuple):
    """Each life keeps its own assumption. If `contingent`, only x's dying first is a claim."""

    x: Life
    y: Life
    contingent: bool = False

    def hazard(self, t: Real) -> Real:
        return self.x.hazard(t) + self.y.hazard(t)

    def failing(self, t: Real, cause: str | None) -> Real:
        if not self.contingent:
            return -np.expm1(-self.hazard(t))
        one, other = (np.minimum(day, t) for day in self.birthdays())
        total: Real = 0.0
        for a, b in pairwise([0.0, np.minimum(one, other), np.maximum(one, other), t]):
            length = np.where(np.greater(b - a, NEAR) | np.equal(a, 0), b - a, 0.0)
            if length.any():
                total = total + p(self, a) * _x_first(self.aged(a), length)
        return total

    def smooth_force(self) -> Real:
        return self.x.smooth_force() + self.y.smooth_force()

    def aged(self, t: Real) -> "Joint":
        return self._replace(x=self.x.aged(t), y=self.y.aged(t))

    def horizon(self) -> Real:
        return np.minimum(self.x.horizon(), self.y.horizon())

    def history(self) -> Real:
        return np.minimum(self.x.history(), self.y.history())

    def birthdays(self) -> list[Real]:
        return self.x.birthdays() + self.y.birthdays()

    def check_alive(self, unless: bool | Mask = False) -> None:
        self.x.check_alive(unless)
        self.y.check_alive(unless)

    def check_known(self, t: Real) -> None:
        self.x.check_known(np.minimum(t, self.y.horizon()))
        self.y.check_known(np.minimum(t, self.x.horizon()))


def _x_first(pair: Joint, t: Floats) -> Real:
    """The chance that x dies first within t, in which neither has a birthday.

    Some may die at the first instant, or at the last. If both do, either is as likely to be first.
    """
    x, y = pair.x, pair.y
    at_once = [life.failing(np.minimum(t, _INSTANT), None) for life in (x, y)]
    at_once = [np.where(share > _INSTANT**0.5, share, 0.0) for share in at_once]
    value = at_once[0] * (1 - at_once[1] / 2) + integrate(_density, pair, 0.0, t)
    x_ends, y_ends = x.hazard(t) >= SPENT, y.hazard(t) >= SPENT
    if np.any(x_ends):
        others = at_once[1] * (1 - at_once[0] / 2) + integrate(_density, Joint(y, x), 0.0, t)
        left = np.maximum(1 - value - others, 0.0)
        value = value + np.where(x_ends & (left > 1e-9), left / (1 + y_ends), 0.0)
    return value


def _density(pair: Joint, s: Floats) -> Real:
    alive = p(pair, s)
    density = alive * pair.x.aged(s).force()
    return np.where((alive > 0) & np.isfinite(density), density, 0.0)
