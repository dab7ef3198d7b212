"""Mortality by age and calendar year, followed along each year of birth."""

from dataclasses import dataclass

import numpy as np

from acttables.arrays import Floats, Ints, Real
from acttables.arrays.snapping import NEAR
from acttables.errors import require, warn
from acttables.mortality.closing import MATERIAL
from acttables.mortality.fractional import Assumption
from acttables.mortality.survival import Mortality


@dataclass(frozen=True, eq=False)
class Grid:
    """`q` has a row for each age and a column for each calendar year. What is not known is NaN."""

    first_age: int
    first_year: int
    q: Floats

    def __post_init__(self) -> None:
        place = {"age": self.ages[:, np.newaxis], "year": self.years}
        require(
            ~((self.q < 0) | (self.q > 1)),
            "qx at age {age} in {year} is {q}: a probability lies between 0 and 1",
            q=self.q,
            **place,
        )
        is_known = ~np.isnan(self.q)
        require(is_known.any(axis=1), "there is no rate for age {age}", age=self.ages)
        before, after = (
            np.logical_or.accumulate(is_known[:, ::k], axis=1)[:, ::k] for k in (1, -1)
        )
        require(is_known | ~(before & after), "qx at age {age} in {year} is missing", **place)

    @property
    def ages(self) -> Floats:
        return self.first_age + np.arange(len(self.q), dtype=float)

    @property
    def years(self) -> Floats:
        return self.first_year + np.arange(self.q.shape[1], dtype=float)

    @property
    def births(self) -> Floats:
        return np.arange(self.first_year - self.ages[-1], self.years[-1] - self.first_age + 1)

    def at(self, ages: Real, years: Real) -> Floats:
        """NaN outside the grid, but for 1 after the last age of a closed one."""
        row, column = (
            np.asarray(k, np.intp) for k in (ages - self.first_age, years - self.first_year)
        )
        q = self.q[row.clip(0, len(self.q) - 1), column.clip(0, self.q.shape[1] - 1)]
        is_inside = (row >= 0) & ((row < len(self.q)) | (q == 1))
        return np.where(is_inside & (column >= 0) & (column < self.q.shape[1]), q, np.nan)


@dataclass(frozen=True, eq=False)
class Generations(Mortality):
    """A row for each year of birth. Its rates are the grid's own from age `begin` to `covered`.

    Outside those, each age has the rate of the nearest year that has one.
    """

    first_born: int
    begin: Floats
    covered: Floats

    @classmethod
    def along(cls, name: str, grid: Grid, within: Assumption) -> "Generations":
        ages, born, has = grid.ages, grid.births[:, np.newaxis], ~np.isnan(grid.q)
        first, last = grid.years[has.argmax(axis=1)], grid.years[::-1][has[:, ::-1].argmax(axis=1)]
        q = grid.at(ages, np.clip(born + ages, first, last))
        begin = ages[0] + np.argmax(
            np.pad(born + ages >= first, ((0, 0), (0, 1)), constant_values=True), axis=1
        )
        is_over = np.logical_or.accumulate((q == 1) & (ages >= begin[:, np.newaxis]), axis=1)
        q = np.where(is_over, 1.0, np.minimum(q, np.where(ages < begin[:, np.newaxis], 0.5, 1.0)))
        closed = is_over[:, -1]
        end = ages[0] + np.where(closed, is_over.argmax(axis=1) + 1, ages.size)
        is_held = (born + ages > last) & (q < 1)
        covered = np.where(is_held.any(axis=1), ages[is_held.argmax(axis=1)], np.inf)
        q = np.pad(q, ((0, 0), (0, 2)), constant_values=1.0)
        return cls(name, grid.first_age, q, end, closed, within, int(born[0, 0]), begin, covered)

    def check_begun(self, row: int | Ints, x: Real) -> None:
        require(
            (x > self.begin[row] - NEAR) | (x < self.first_age),
            f"{self._title} has no rate at age {{x}} for those born in {{born}}",
            x=x,
            born=self.first_born + row,
        )

    def is_complete(self, row: int | Ints) -> bool:
        return bool(np.all(self.closed[row] & np.isinf(self.covered[row])))

    def check_known(self, row: int | Ints, x: Real) -> None:
        super().check_known(row, x)
        is_beyond = np.greater(x, self.covered[row] + NEAR)
        for k in np.unique(np.broadcast_to(row, is_beyond.shape)[is_beyond])[::-1][:1]:
            begin, age = float(self.begin[k]), float(self.covered[k])
            if np.exp(-self.hazard(k, min(begin, age), max(age - begin, 0))) > MATERIAL:
                warn(
                    f"{self.name} has no rates from age {age:g} for those born in "
                    f"{self.first_born + k}: each later age keeps the last rate that it has"
                )
