"""A status: something that survives for a time and then fails. The simplest is one life."""

from typing import NamedTuple, Protocol, Self

import numpy as np

from acttables.arrays import Ints, Mask, Real
from acttables.arrays.snapping import NEAR, floor, split
from acttables.mortality.decrements import Causes
from acttables.mortality.laws import FollowsLaw
from acttables.mortality.survival import SPENT, Mortality


class Lifetime(Protocol):
    """When a batch of lives will fail, and by what. Times are counted from now."""

    def hazard(self, t: Real) -> Real:
        """-log of the probability of surviving t years."""

    def failing(self, t: Real, cause: str | None) -> Real:
        """The probability of failing within t, a year or less, by `cause` or by any."""

    def causes(self) -> tuple[str, ...]: ...

    def aged(self, t: Real) -> Self:
        """The same lives t years on, if they survive."""

    def horizon(self) -> Real:
        """A time by which nothing is left to value."""

    def birthdays(self) -> list[Real]:
        """The times in the coming year at which the force may jump."""

    def check_known(self, t: Real) -> None:
        """Raise unless the table says who survives t years."""


class Status(Lifetime, Protocol):
    """Lives whose future hangs on their ages alone, so that they can share columns."""

    def smooth_force(self) -> Real:
        """The force now, free of the saw-tooth that a fractional assumption gives it."""

    def history(self) -> Real:
        """The whole years that these lives can be taken back and still be in their table."""

    def check_alive(self, unless: bool | Mask = False) -> None: ...


class Life(NamedTuple):
    """Lives aged `age`, following row `row` of a table, which they entered at age `entry`."""

    table: Mortality
    age: Real
    entry: Real
    row: int | Ints = 0

    def hazard(self, t: Real) -> Real:
        return self.table.hazard(self.row, self.age, t)

    def failing(self, t: Real, cause: str | None) -> Real:
        within = self.table.within
        if cause is None or not isinstance(within, Causes):
            return -np.expm1(-self.hazard(t))
        k, s = split(self.age)
        years, rest = split(s + t)
        value = within.exits(cause, k, s, np.where(years > 0, 1 - s, t))
        if np.any(years * rest):
            value = value + p(self, 1 - s) * within.exits(cause, k + 1, 0.0, years * rest)
        return value

    def force(self, cause: str | None = None) -> Real:
        if cause is not None and isinstance(self.table.within, Causes):
            return self.table.within.force_of(cause, *split(self.age))
        return self.table.force(self.row, self.age)

    def causes(self) -> tuple[str, ...]:
        within = self.table.within
        return within.decrements.causes if isinstance(within, Causes) else ()

    def smooth_force(self) -> Real:
        """The law's own force if it is followed; else the mean hazard of the years either side."""
        if isinstance(self.table.within, FollowsLaw):
            return self.force()
        before = self.aged(-np.minimum(self.history(), 1.0)).hazard(1.0)
        # The year ahead says nothing if it holds the forced end, or lies beyond an open one.
        is_ordinary = self.age + 1 < self.table.end[self.row] - self.table.closed[self.row] + NEAR
        force = (before + np.where(is_ordinary, self.hazard(1.0), before)) / 2
        return np.where(force < SPENT / 4, force, 0.0)

    def aged(self, t: Real) -> "Life":
        return self._replace(age=self.age + t)

    def horizon(self) -> Real:
        # An open table's lives reach its end, and a payment due then is known.
        return np.asarray(self.table.end[self.row] + ~self.table.closed[self.row] - self.age)

    def history(self) -> Real:
        return floor(self.age - self.entry)

    def birthdays(self) -> list[Real]:
        return [1 - split(self.age)[1]]

    def check_alive(self, unless: bool | Mask = False) -> None:
        self.table.check_alive(self.row, self.age, unless=unless)

    def check_known(self, t: Real) -> None:
        self.table.check_known(self.row, self.age + t)


def p(status: Lifetime, t: Real) -> Real:
    """The probability of surviving t years."""
    return np.asarray(np.exp(-status.hazard(t)))
