"""A generational table as a frame: qx, with a row for each age and a column for each year."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, cast

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Real
from acttables.arrays.checks import whole_number
from acttables.arrays.snapping import floor
from acttables.errors import ActTablesError, require
from acttables.frames.basis import Basis, basis_of, revised, title
from acttables.frames.columns import age_labels, column, numbers
from acttables.frames.life.source_columns import stated_ages
from acttables.frames.life.table import Change, Table, by_age
from acttables.mortality.fractional import ASSUMPTIONS, Assumption
from acttables.mortality.generations import Generations, Grid
from acttables.mortality.life import Life
from acttables.mortality.rates import RADIX, Rates, from_qx


@dataclass(frozen=True, eq=False)
class GenerationalTable(Table):
    """`rates` are those of the basis' `year`, in which x is the age."""

    KIND = "generational"

    grid: Grid

    @classmethod
    def of(cls, grid: Grid, basis: Basis) -> Self:
        year = basis.get("year")
        fullest = grid.years[np.isnan(grid.q).sum(axis=0).argmin()]
        return cls(_of_year(grid, fullest if year is None else year, basis), basis, grid)

    @classmethod
    def is_in(cls, frame: pd.DataFrame) -> bool:
        return basis_of(frame).get("kind") == cls.KIND

    @classmethod
    def read(cls, frame: pd.DataFrame) -> Self:
        ages, rates = stated_ages(frame), frame.drop(columns=age_labels(frame))
        years = numbers(rates.columns)
        require(
            years % 1 == 0,
            "the column {label} of this generational table is not a calendar year",
            label=np.array([repr(label) for label in rates.columns]),
        )
        require(
            years.size > 1, "a generational table needs several years: for one, use .act.period"
        )
        require(np.diff(years) == 1, "the year {a} is followed by {b}", a=years[:-1], b=years[1:])
        if set(rates.dtypes) == {np.dtype(float)}:
            q = rates.to_numpy()[ages.order]
        else:
            q = np.column_stack(
                [column(f"qx in {year}", each, ages) for year, each in rates.items()]
            )
        return cls.of(Grid(ages.first, int(years[0]), q), basis_of(frame))

    @classmethod
    def rebuilt(cls, frame: pd.DataFrame, source: str, close: str | bool | None) -> Self:
        require(
            source == "qx" and close is None, "a generational table has only qx to rebuild from"
        )
        return cls.read(frame)

    def on(self, basis: Basis) -> Self:
        return self.of(self.grid, basis)

    def adjusted(self, change: Change, shift: int) -> Self:
        old, ages = self.grid.q, self.grid.ages - shift
        q = np.where(old == 1, 1.0, np.minimum(change(old, ages[:, np.newaxis]), 1.0))
        require(ages[-1] >= 0, f"this adjustment leaves no ages in {title(self.basis)}")
        return self.of(
            replace(self.grid, first_age=int(max(ages[0], 0)), q=q[ages >= 0]), self.basis
        )

    def period(self, year: int) -> Table:
        return self._ordinary(_of_year(self.grid, year, self.basis), f"in {year}")

    def cohort(self, born: int) -> Table:
        paths, row = self._paths, int(self._row(born))
        begin, end = int(paths.begin[row]), int(paths.end[row])
        require(begin < end, f"{title(self.basis)} has no rates for those born in {born}")
        paths.check_known(row, float(end))
        q = paths.q[row, begin - paths.first_age : end - paths.first_age]
        return self._ordinary(from_qx(begin, q), f"born in {born}")

    @property
    def year(self) -> int:
        if self.basis.get("year") is None:
            raise ActTablesError(
                f"{title(self.basis)} is generational, so x is the age in some year: "
                "say which, with .act.with_basis(year=...)"
            )
        return int(self.basis["year"])

    @cached_property
    def entry_ages(self) -> Floats:
        """But for those at which the cohort has died out already."""
        ages = self.rates.ages
        return np.asarray(ages[ages < self._paths.end[self._row(self.year - ages).astype(np.intp)]])

    @cached_property
    def survivors(self) -> Floats:
        paths = self._paths
        l = np.cumprod(np.pad(1 - paths.q[:, :-2], ((0, 0), (1, 0)), constant_values=1.0), axis=1)
        first = l[np.arange(len(l)), (paths.begin - paths.first_age).astype(np.intp)]
        return np.asarray(RADIX * l / np.maximum(first, 1e-300)[:, np.newaxis])

    def life(self, x: Real, fractional: str | None = None, since: Real = 0.0) -> Life:
        require(not np.any(since), "since= is for a select table: here, use with_basis(year=)")
        age = np.clip(floor(x), self.grid.ages[0], self.grid.ages[-1])
        return self.life_born(x, self.year - age, fractional)

    def life_born(
        self, x: Real, born: Real, fractional: str | None, *, now: Real | None = None
    ) -> Life:
        """Lives aged x. If nothing hangs on their past, they need rates only from the age `now`."""
        table, row = cast(Generations, self.mortality(fractional)), self._row(born).astype(np.intp)
        table.check_begun(row, x if now is None else now)
        return Life(table, x, np.minimum(table.begin[row], floor(x)), row)

    @cached_property
    def _paths(self) -> Generations:
        return self._mortality(ASSUMPTIONS["udd"])

    def _row(self, born: Real) -> Floats:
        first, last = self.grid.births[[0, -1]]
        require(
            (born >= first) & (born <= last),
            "{table} has no rates for those born in {born}",
            table=title(self.basis),
            born=born,
        )
        return np.asarray(born - first)

    def _mortality(self, within: Assumption) -> Generations:
        return Generations.along(title(self.basis), self.grid, within)

    def _described(self) -> Basis:
        return {
            **super()._described(),
            "year": self.basis.get("year"),
            "last_age": int(self.grid.ages[-1]),
        }

    def _columns(self) -> pd.DataFrame:
        ages = by_age({}, self.grid.ages).index
        return pd.DataFrame(self.grid.q, ages, self.grid.years.astype(np.int64), copy=True)

    def _ordinary(self, rates: Rates, what: str) -> Table:
        name = self.basis.get("name")
        closing = self.basis.get("closing", "given") if rates.is_closed else "open"
        return Table(
            rates, revised({**self.basis, "name": name and f"{name}, {what}", "closing": closing})
        )


def _of_year(grid: Grid, year: float, basis: Basis) -> Rates:
    q = grid.at(grid.ages, whole_number("year", year) + 0 * grid.ages)
    known = np.flatnonzero(q < 1)
    require(
        known.size > 0,
        f"{title(basis)} has no rates for {year:g}: "
        f"its years are {grid.first_year} to {grid.years[-1]:g}",
    )
    q = q[known[0] :]
    return from_qx(grid.first_age + int(known[0]), q[np.logical_and.accumulate(~np.isnan(q))])
