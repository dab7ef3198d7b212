"""Two independent lives, as a status that fails at the first death, or at the second."""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from acttables.arrays import Floats, Mask, Real
from acttables.arrays.quadrature import integrate
from acttables.arrays.snapping import INSTANT, NEAR
from acttables.mortality.fractional import Uniform
from acttables.mortality.life import Life, Status, p
from acttables.mortality.survival import SPENT


class Joint(NamedTuple):
    """Each life keeps its own assumption. If `contingent`, only x's dying first is a claim."""

    x: Life
    y: Life
    contingent: bool = False

    def hazard(self, t: Real) -> Real:
        return self.x.hazard(t) + self.y.hazard(t)

    def failing(self, t: Real, cause: str | None) -> Real:
        if not self.contingent and cause is None:
            return -np.expm1(-self.hazard(t))
        if not self.contingent:
            pairs = (Joint(self.x, self.y, True), Joint(self.y, self.x, True))
            return sum(pair.failing(t, cause) for pair in pairs)
        one, other = (np.minimum(day, t) for day in self.birthdays())
        total: Real = 0.0
        for a, b in pairwise([0.0, np.minimum(one, other), np.maximum(one, other), t]):
            length = np.where(np.greater(b - a, NEAR) | np.equal(a, 0), b - a, 0.0)
            if length.any():
                total = total + p(self, a) * _x_first(self.aged(a), length, cause)
        return total

    def through_year(self, weights: Floats) -> Real:
        """From whole ages: Σ weight · survival, at even times from 0 to 1 along the last axis.

        Pairs seldom share a cohort, but each life's own year is worked out only once.
        """
        m = weights.shape[-1] - 1
        if all(isinstance(life.table.within, Uniform) for life in (self.x, self.y)):
            # Survival is (1 - s qx)(1 - s qy).
            qx, qy = (life.table.rate(life.row, life.age) for life in (self.x, self.y))
            a, b, c = (weights @ (np.arange(m + 1) / m) ** power for power in range(3))
            return np.asarray(a - b * (qx + qy) + c * qx * qy)
        x, y = (life.table.through_year(life.row, life.age, m) for life in (self.x, self.y))
        return np.asarray(np.einsum("...j,...j,...j", x, y, weights))

    def causes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.x.causes() + self.y.causes()))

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


class LastSurvivor(NamedTuple):
    """Lives who were both alive `elapsed` years ago, of whom one at least still is."""

    x: Life
    y: Life
    elapsed: Real = 0.0

    def hazard(self, t: Real) -> Real:
        left = self._chance(self.elapsed + t) / np.maximum(self._chance(self.elapsed), 1e-300)
        return np.asarray(-np.log(left))

    def failing(self, t: Real, cause: str | None) -> Real:
        parts: list[tuple[int, Status]] = [(1, self.x), (1, self.y), (-1, Joint(self.x, self.y))]
        chances = (
            sign * p(part, self.elapsed) * part.aged(self.elapsed).failing(t, cause)
            for sign, part in parts
        )
        failed = sum(np.nan_to_num(chance) for chance in chances)
        return np.clip(failed / np.maximum(self._chance(self.elapsed), 1e-300), 0, 1)

    def causes(self) -> tuple[str, ...]:
        return Joint(self.x, self.y).causes()

    def aged(self, t: Real) -> "LastSurvivor":
        return self._replace(elapsed=self.elapsed + t)

    def horizon(self) -> Real:
        return np.asarray(np.maximum(self.x.horizon(), self.y.horizon()) - self.elapsed)

    def birthdays(self) -> list[Real]:
        return Joint(self.x, self.y).aged(self.elapsed).birthdays()

    def check_known(self, t: Real) -> None:
        for life in (self.x, self.y):
            life.check_known(self.elapsed + t)

    def _chance(self, t: Real) -> Real:
        first, second = p(self.x, t), p(self.y, t)
        return first + second - first * second


def _x_first(pair: Joint, t: Floats, cause: str | None = None) -> Real:
    """The chance that x dies first within t, in which neither has a birthday.

    Some may die at the first instant, or at the last. If both do, either is as likely to be first.
    """
    x, y = pair.x, pair.y
    at_once = [life.failing(np.minimum(t, INSTANT), None) for life in (x, y)]
    at_once = [np.where(share > INSTANT**0.5, share, 0.0) for share in at_once]
    if cause is not None and np.all(x.hazard(t) < SPENT):
        own = x.failing(np.minimum(t, INSTANT), cause) * (1 - at_once[1] / 2)
        return own + integrate(partial(_density, cause=cause), pair, 0.0, t)
    value = at_once[0] * (1 - at_once[1] / 2) + integrate(_density, pair, 0.0, t)
    x_ends, y_ends = x.hazard(t) >= SPENT, y.hazard(t) >= SPENT
    if np.any(x_ends):
        others = at_once[1] * (1 - at_once[0] / 2) + integrate(_density, Joint(y, x), 0.0, t)
        left = np.maximum(1 - value - others, 0.0)
        value = value + np.where(x_ends & (left > 1e-9), left / (1 + y_ends), 0.0)
    if cause is None:
        return value
    # In the year that x cannot outlive, the cause has its share of the year's exits.
    share = x.failing(t, cause) / np.maximum(x.failing(t, None), 1e-300)
    return np.where(x_ends, value * share, _x_first(pair, np.where(x_ends, 0.0, t), cause))


def _density(pair: Joint, s: Floats, cause: str | None = None) -> Real:
    alive = p(pair, s)
    density = alive * pair.x.aged(s).force(cause)
    return np.where((alive > 0) & np.isfinite(density), density, 0.0)
