"""Ages and durations from a book's dates, so that every payment falls due on its own day.

A duration is the anniversaries passed, and the share gone of the policy year's days. But months
are of unlike lengths: 183 days of 365 are more than half a year, though the premium of the 184th is
not yet due. So a duration is moved, by two days or so at most, to the right side of such a date.
"""

import math
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from acttables.arrays import Floats
from acttables.arrays.batches import over_blocks
from acttables.arrays.snapping import NEAR, ceil, floor
from acttables.portfolios.cells import Habits, coded_dates, days_in
from acttables.portfolios.dates import (
    age_by,
    anniversaries_since,
    month_marks,
    year_of,
    years_since,
)
from acttables.portfolios.faults import Faults
from acttables.portfolios.kinds import BLOCK, Coded, coded
from acttables.portfolios.mapping import Sources
from acttables.portfolios.words import PAID_UP

Steps = NDArray[np.integer[Any]]

_MONTHS = 12
_STEPS = np.arange(_MONTHS + 1)
_COMMON = np.gcd.outer(_STEPS, _STEPS).astype(np.int8)
_MOMENT = 1e-7
"""In years: the least that parts a duration from a date that it is not on."""


def months_apart(terms: Mapping[str, Coded]) -> Steps:
    """Of each row, or of all: the months between the dates on which anything may fall due."""
    premiums = _steps(terms["m"], _of_frequency)
    is_paid_up = terms["status"].where(lambda status: status == PAID_UP)
    each = [
        np.where(is_paid_up, _MONTHS, premiums) if is_paid_up.any() else premiums,
        _steps(terms["benefit_m"], _of_frequency),
        _steps(terms["vary"], lambda pattern: _of_frequency(getattr(pattern, "steps", 1))),
        *(_steps(terms[name], _of_years) for name in ("term", "pay", "defer")),
    ]
    found = [steps for steps in each if steps.ndim or steps != _MONTHS]
    return reduce(lambda a, b: _COMMON[a, b], found) if found else np.array(_MONTHS)


@dataclass
class RowDates:
    """A batch's dates of birth and issue. `cells` gives a column by its heading."""

    cells: "Callable[[Hashable], pd.Series[Any]]"
    sources: Sources
    habits: Habits
    faults: Faults

    def durations(self, steps: Steps) -> Floats:
        """For rows whose dates are so many months apart. One still to be sold has less than 0."""
        issue, count = self._issue, self.faults.size
        years, months = self._years_and_months
        by_step = np.zeros((_STEPS.size, years.size))
        for step in (1, 2, 3, 4, 6) if steps.ndim or steps != _MONTHS else ():
            last, coming = (near(months / step) * step / _MONTHS for near in (floor, ceil))
            within = np.clip(years, last + _MOMENT, coming - _MOMENT)
            by_step[step] = np.where(last == coming, last, within)
        by_step[_MONTHS] = years
        if not steps.ndim:
            return np.broadcast_to(issue._replace(levels=by_step[steps]).values(), count)
        found, starts = np.empty(count), _STEPS * years.size

        def fill(run: slice) -> None:
            by_step.take(starts.take(steps[run]) + issue.places(run), out=found[run], mode="clip")

        over_blocks(fill, count, BLOCK)
        return found

    def lags(self, t: Floats, every: int) -> Floats | None:
        """How much later the calendar's periods end than a duration in years says, if it matters.

        From 31 December, 1 March is 60 days off: under two twelfths, yet in the third month.
        """
        if every == 1 or not self.sources.is_dated:
            return None
        by_month = self._issue._replace(levels=self._years_and_months[1] / _MONTHS).values()
        periods, truly = t * every, by_month * every
        is_misplaced = (floor(periods) != floor(truly)) | (ceil(periods) != ceil(truly))
        is_misplaced &= np.abs(t - by_month) > NEAR
        return (by_month - t) * is_misplaced if is_misplaced.any() else None

    def ages(self, rule: str) -> Coded:
        born, issued, count = self._days("birth"), self._issue, self.faults.size
        since = issued._replace(levels=month_marks(issued.levels, is_end=True)).values()
        since = since - born._replace(levels=month_marks(born.levels, is_end=False)).values()
        self.faults.where(since < 0, "it was issued before the date of birth")
        if rule == "exact":
            return coded(np.broadcast_to(years_since(born.values(), issued.values()), count))
        return coded(np.broadcast_to(age_by(rule, since >> 5), count))

    def generation(self, age: Coded, t: Floats) -> dict[str, Coded]:
        """The age `now`; and the year `born`, if there are dates to say it."""
        zeros, day = np.zeros(self.faults.size), self.sources.valuation_day
        at_issue = np.nan_to_num(age.values()) + zeros
        found = {"now": floor(at_issue + t)}
        if self.sources.gives("birth"):
            born = self._days("birth")
            found["born"] = born._replace(levels=year_of(born.levels)).values()
        elif self.sources.is_dated:
            issued = self._issue._replace(levels=year_of(self._issue.levels))
            found["born"] = issued.values() - floor(at_issue)
        elif day is not None:
            found["born"] = year_of(np.array(day)) - found["now"]
        return {name: coded(each + zeros) for name, each in found.items()}

    @cached_property
    def _years_and_months(self) -> tuple[Floats, Floats]:
        """From each level of the dates of issue to the valuation date."""
        issue, day = self._issue, self.sources.valuation_day
        assert day is not None
        past, to_come = np.minimum(issue.levels, day), np.maximum(issue.levels, day)
        if self.sources.new_business:
            years = years_since(past, day) - years_since(day, to_come)
            return years, anniversaries_since(issue.levels, day, 1)
        self.faults.of_levels(issue, to_come > day, "it was issued after the valuation date")
        return years_since(past, day), anniversaries_since(past, day, 1)

    @cached_property
    def _columns(self) -> dict[str, Coded | None]:
        """Coding a column of written dates is the slowest step, so the two go side by side."""
        with ThreadPoolExecutor(1) as pool:
            birth = pool.submit(self._column, "birth")
            return {"issue": self._column("issue"), "birth": birth.result()}

    def _column(self, name: str) -> Coded | None:
        heading = self.sources.columns.get(name)
        if heading is None:
            return None
        return coded_dates(self.cells(heading), heading, self.habits, self.sources.order)

    @cached_property
    def _issue(self) -> Coded:
        return self._days("issue")

    def _days(self, name: str) -> Coded:
        column = self._columns[name] or Coded.of_one(self.sources.fixed.get(name))
        heading, order = self.sources.columns.get(name), self.sources.order
        days, faults = days_in(name, column, heading, self.habits, order)
        self.faults.of_levels(column, np.isnan(days), faults)
        return column._replace(levels=np.nan_to_num(days))


def _steps(column: Coded, step_of: Callable[[Any], int]) -> Steps:
    steps = np.array([step_of(level) for level in column.levels.tolist()], dtype=np.int8)
    return np.asarray(steps[0] if np.all(steps == steps[0]) else steps.take(column.places()))


def _of_frequency(m: float) -> int:
    """Weekly payments keep to no months, and continuous ones have no dates."""
    is_monthly = 1 <= m < math.inf and m % 1 == 0 and (_MONTHS % m == 0 or m % _MONTHS == 0)
    return max(int(_MONTHS // m), 1) if is_monthly else _MONTHS


def _of_years(years: float) -> int:
    months = years * _MONTHS
    is_monthly = math.isfinite(months) and abs(months - round(months)) < NEAR
    return math.gcd(round(months), _MONTHS) if is_monthly else _MONTHS
