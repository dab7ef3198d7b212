"""Survival from any age for any time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acttables.arrays import Floats, Ints, Mask, Real
from acttables.arrays.snapping import NEAR, are_whole, split
from acttables.errors import require
from acttables.mortality.fractional import Assumption
from acttables.mortality.rates import Rates

SPENT = 1e9
"""A hazard that no one survives. It is finite so that sums of hazards can be subtracted."""


@dataclass(frozen=True, eq=False)
class Mortality:
    """Rates by age, with an assumption between birthdays.

    `q` has a row for each kind of life: one in an ordinary table, and one for each age at selection
    in a select table. A row's rates are known up to the age `end`, and are 1 from there on; at
    least two such columns follow the last known rate. A row is `closed` if no one reaches its end.

    Survival to an age includes those who die at that very age. So where all die at the start of a
    year, they are there for a payment due then.
    """

    name: str
    first_age: int
    q: Floats
    end: Floats
    closed: Mask
    within: Assumption

    @classmethod
    def of(cls, name: str, rates: Rates, within: Assumption) -> "Mortality":
        q = np.append(rates.q, [1.0, 1.0])[np.newaxis]
        end, closed = np.array([rates.last_age + 1.0]), np.array([rates.is_closed])
        return cls(name, rates.first_age, q, end, closed, within)

    def hazard(self, row: int | Ints, x: Real, t: Real) -> Real:
        """-log of the probability that a life aged x survives t years."""
        if are_whole(t) and are_whole(x):
            here, there = self._cell(row, x), self._cell(row, x + t)
            # The first year is not taken from the running total, so a small rate keeps its digits.
            later = self._accumulated.take(there) - self._accumulated.take(here + 1, mode="clip")
            return np.where(np.greater(t, 0), self._yearly.take(here) + later * (there > here), 0.0)
        k, s = split(x)
        years, last = split(s + np.minimum(t, self.q.shape[1]))
        crosses = years > 0
        here = self._cell(row, k)
        total = self._within(here, k, s, np.where(crosses, 1 - s, t))
        if crosses.any():
            there = self._cell(row, k + years)
            between = self._accumulated[there] - self._accumulated[np.minimum(here + 1, there)]
            if last.any():
                between = between + self._within(there, k + years, 0.0, np.where(crosses, last, 0))
            total = total + between
        return total

    def through_year(self, row: int | Ints, k: Real, m: int) -> Floats:
        """From whole ages: the chance of surviving each m-th of the year, along a new last axis."""
        if m not in self._through:
            ages = self.first_age + np.arange(self.q.shape[1], dtype=float)[:, np.newaxis]
            rows = np.arange(len(self.q)).reshape(-1, 1, 1)
            with np.errstate(all="ignore"):
                chances = np.exp(-self.hazard(rows, ages, np.arange(m + 1) / m))
            self._through[m] = chances.reshape(-1, m + 1)
        return np.asarray(self._through[m].take(self._cell(row, k), axis=0))

    def rate(self, row: int | Ints, k: Real) -> Floats:
        """qx at whole ages."""
        return self.q.take(self._cell(row, k))

    def force(self, row: int | Ints, x: Real) -> Real:
        k, s = split(x)
        return self.within.force(k, self.rate(row, k), s)

    def check_inside(self, row: int | Ints, x: Real, *, to_end: bool | Mask = False) -> None:
        """Ages in one of the table's years; or, if `to_end`, at the very end of the last."""
        end = self.end[row]
        require(
            (x > self.first_age - NEAR) & (x < end + np.where(to_end, NEAR, -NEAR)),
            f"age {{x}} is outside {self._title}, which covers ages {self.first_age} to {{last}}",
            x=x,
            last=end - 1,
        )

    def check_alive(self, row: int | Ints, x: Real, *, unless: bool | Mask = False) -> None:
        """Ages at which someone is left to be valued."""
        self.check_inside(row, x, to_end=unless)
        last = self.end[row] - 1
        late = (x > last + NEAR) & self.closed[row] & np.logical_not(unless)
        if np.any(late):
            require(
                ~late | (self.hazard(row, last, np.where(late, x - last, 0)) < SPENT),
                f"no one reaches age {{x}} in {self._title}: under this fractional assumption, "
                "qx = 1 means that all die on turning {last}",
                x=x,
                last=last,
            )

    def is_complete(self, row: int | Ints) -> bool:
        """Whether `check_known` can have nothing to say, at any age."""
        return bool(self.closed.all())

    def check_known(self, row: int | Ints, x: Real) -> None:
        """Ages to which survival is known: all of them, if the table is closed."""
        if not self.closed.all():
            require(
                self.closed[row] | (x < self.end[row] + NEAR),
                f"this value needs rates beyond age {{last}}, where {self._title} stops with qx "
                "below 1 (it is a slice, or was left open): use the whole table or a shorter "
                "term, or close it with at.life_table(table, close=...)",
                last=self.end[row] - 1,
            )

    @property
    def _title(self) -> str:
        return self.name.replace("{", "{{").replace("}", "}}")

    @cached_property
    def _through(self) -> dict[int, Floats]:
        return {}

    @cached_property
    def _yearly(self) -> Floats:
        """Each cell's hazard over its whole year."""
        ages = self.first_age + np.arange(self.q.shape[1], dtype=float)
        with np.errstate(all="ignore"):
            return np.broadcast_to(self.within.hazard(ages, self.q, 0.0, 1.0), self.q.shape).copy()

    @cached_property
    def _accumulated(self) -> Floats:
        """The hazard from the first age to each birthday, cell by cell."""
        total = np.zeros(self.q.shape)
        np.cumsum(np.minimum(self._yearly[:, :-1], SPENT), axis=1, out=total[:, 1:])
        return total.ravel()

    def _cell(self, row: int | Ints, k: Real) -> Ints:
        width = self.q.shape[1]
        return np.asarray(row * width + np.minimum(k - self.first_age, width - 1).astype(np.intp))

    def _within(self, cell: Ints, k: Floats, s: Real, t: Real) -> Real:
        return self.within.hazard(np.minimum(k, self._oldest), self.q.take(cell), s, t)

    @cached_property
    def _oldest(self) -> float:
        return float(self.end.max())
