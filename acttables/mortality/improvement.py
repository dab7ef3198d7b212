"""Improvement in mortality over calendar years."""

from dataclasses import dataclass

import numpy as np

from acttables.arrays import Floats, Real
from acttables.errors import require, show, warn


@dataclass(frozen=True, eq=False)
class Scale:
    """Yearly falls in q: a row an age and a column a year, the fall from the year before to it.

    Ages beyond either end take that end's rates, and years after the last take the last's.
    A scale with no `first_year` has one column, which serves every year.
    """

    first_age: int
    first_year: int | None
    rates: Floats

    def __post_init__(self) -> None:
        age = self.first_age + np.arange(len(self.rates))[:, np.newaxis]
        year = (self.first_year or 0) + np.arange(self.rates.shape[1])
        place = "age {age}" if self.first_year is None else "age {age} in {year}"
        require(~np.isnan(self.rates), f"the scale has no rate for {place}", age=age, year=year)
        require(
            np.abs(self.rates) < 1,
            f"the scale's rate for {place} is {{rate}}: write 1.5% as 0.015",
            age=age,
            year=year,
            rate=self.rates,
        )
        if np.median(np.abs(self.rates)) > 0.1:
            warn(f"the scale has rates up to {show(self.rates.max())} a year: write 1.5% as 0.015")

    def factor(self, ages: Floats, base_year: int, year: Real) -> Floats:
        """q in `year` over q in `base_year`, or NaN where the scale starts too late."""
        row = np.clip(ages - self.first_age, 0, len(self.rates) - 1).astype(np.intp)
        logs = np.log1p(-self.rates)
        if self.first_year is None:
            return np.asarray(np.exp(logs[row, 0] * (year - base_year)))
        totals = np.cumsum(np.insert(logs, 0, 0.0, axis=1), axis=1)

        def fall(years: Real) -> Floats:
            column = np.clip(years, 0, logs.shape[1]).astype(np.intp)
            beyond = logs[row, -1] * (years - column)
            return np.where(np.less(years, 0), np.nan, totals[row, column] + beyond)

        start = self.first_year - 1
        return np.asarray(np.exp(fall(year - start) - fall(base_year - start)))
