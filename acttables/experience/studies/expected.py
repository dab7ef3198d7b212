"""The rate that each row of exposure is expected to have: from a column, or any kind of table."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Ints, Real
from acttables.arrays.arguments import as_float
from acttables.errors import ActTablesError, require
from acttables.experience.columns import Cells
from acttables.experience.studies import periods
from acttables.frames.basis import KEY, basis_of, caption, title
from acttables.frames.decrement.table import DecrementTable
from acttables.frames.generational.table import GenerationalTable
from acttables.frames.life.making import life_table
from acttables.frames.life.table import Table
from acttables.frames.recognising import table_of
from acttables.mortality.laws import Law, law_text
from acttables.portfolios.basis import flattened, matching
from acttables.portfolios.cells import Habits, coded_dates, days_in
from acttables.portfolios.faults import Faults
from acttables.portfolios.words import STATUSES, plain

One: TypeAlias = "pd.DataFrame | pd.Series[float] | Law | float"
Expected: TypeAlias = "One | Mapping[Any, Any] | str"

_DURATIONS = ("duration", "policyyear", "year")


@dataclass(frozen=True)
class Years:
    """Rows of exposure. `columns` has the headings of the age at issue and of the dates."""

    frame: pd.DataFrame
    columns: Mapping[str, Hashable]
    period: str | None

    def figures(self, heading: Hashable) -> Floats:
        values = Cells(self.frame).figures(heading)
        is_bad = ~np.isfinite(values)
        if is_bad.any():
            ids = self.frame[self.columns["policy_number"]] if self._has("policy_number") else None
            place = (
                f"row {self.frame.index[is_bad][0]}"
                if ids is None
                else f"policy {ids[is_bad].iloc[0]}"
            )
            raise ActTablesError(f"{heading!r} is blank, or no number, for {place}")
        return values

    def by_age(self, rate: Callable[[Floats], Real]) -> Real:
        """Birthdays give the age where there is no age at issue."""
        if self.period == "age":
            return rate(self.figures("age"))
        if not self._has("age") and self._has("birth_date"):
            return self._across("birth_date", rate)
        if self.period is None:
            return rate(self.issue_age)
        return self.by_duration(lambda k: rate(self.issue_age + k))

    def by_duration(self, rate: Callable[[Floats], Real]) -> Real:
        """`rate` takes the whole years since issue."""
        if self.period == "policy_year":
            return rate(self.figures("policy_year") - 1)
        return self._across("issue_date", rate)

    @property
    def issue_age(self) -> Floats:
        require(
            self._has("age"),
            "the expected rates need the age at issue: name it, as in columns={'age': ...}, or "
            "make it from dates of birth, with age_rule=",
        )
        return self.figures(self.columns["age"])

    @property
    def born(self) -> Floats:
        if self._has("birth_date"):
            return periods.year_of(self._days("birth_date")).astype(float)
        return np.asarray(periods.year_of(self._days("issue_date")) - np.floor(self.issue_age))

    def _across(self, name: str, rate: Callable[[Floats], Real]) -> Real:
        """A row that runs over an anniversary has each year's rate for its share of the time."""
        origin, begins = self._days(name), self._days("exposed_from")
        k = periods.whole_years(origin, begins)
        turn = periods.anniversary(origin, k + 1)
        left = (turn - begins) / (turn - periods.anniversary(origin, k))
        exposure = self.figures(self.columns["exposure"])
        # Years of 365 and of 366 days leave a sliver, of less than a day, that is no crossing.
        later = np.where(exposure - left > 1 / 366, 1 - left / np.maximum(exposure, left), 0.0)
        now = k.astype(float)
        return np.asarray((1 - later) * rate(now) + later * rate(now + (later > 0)))

    def _has(self, name: str) -> bool:
        return self.columns.get(name) in self.frame

    def _days(self, name: str) -> Ints:
        require(self._has(name), f"these expected rates need {name}, as at.expose gives it")
        heading, habits = self.columns[name], Habits()
        column = coded_dates(self.frame[heading], heading, habits, None)
        days, why = days_in(name, column, heading, habits, None)
        faults = Faults(len(self.frame))
        faults.of_levels(column, np.isnan(days), why)
        faults.check(self.frame.index, "rows have no expected rate")
        return column._replace(levels=np.nan_to_num(days).astype(np.intp)).values()


class Expectation:
    """`keys` are the columns that pick from a dict, and `causes` the exits under study."""

    def __init__(self, expected: Expected, keys: Sequence[Hashable], causes: Sequence[Hashable]):
        self.keys = list(keys)
        self.headings = [*keys, expected] if isinstance(expected, str) else self.keys
        each = flattened(expected) if isinstance(expected, Mapping) else {(): expected}
        require(
            len(each) > 0 and all(len(key) == len(keys) for key in each),
            "expected_by= names the column that picks from a dict of expected tables: "
            "one column for each part of a key",
        )
        self.rates = {key: _rates_of(one, causes) for key, one in each.items()}
        self.words = "; ".join(
            f"{', '.join(map(str, key))}: " * bool(key) + _in_words(one)
            for key, one in each.items()
        )

    def of(self, years: Years) -> Floats:
        rates = np.empty(len(years.frame))
        groups = (
            years.frame.groupby(self.keys, observed=True, dropna=False).indices
            if self.keys
            else {(): slice(None)}
        )
        for cells, rows in groups.items():
            key = matching(
                cells if isinstance(cells, tuple) else (cells,), list(self.rates), "table"
            )
            rates[rows] = self.rates[key](
                Years(years.frame.iloc[rows], years.columns, years.period)
            )
        require(
            (rates >= 0) & (rates <= 1), "an expected rate is {q}: write 1.5% as 0.015", q=rates
        )
        return rates


def _rates_of(given: Any, causes: Sequence[Hashable]) -> Callable[[Years], Real]:
    if isinstance(given, str):
        return partial(Years.figures, heading=given)
    if isinstance(given, Law):
        given = life_table(given)
    if isinstance(given, pd.Series):
        return partial(_of_other_rates, given.to_frame())
    if not isinstance(given, pd.DataFrame):
        return partial(_level, as_float("expected", given))
    if basis_of(given).get("kind") == "rates":
        return partial(_of_other_rates, given)
    table = table_of(given)
    if isinstance(table, DecrementTable):
        return partial(_of_tables, _single_causes(table, causes))
    return partial(_of_tables, [table])


def _level(rate: float, years: Years) -> float:
    return rate


def _single_causes(table: DecrementTable, causes: Sequence[Hashable]) -> list[Table]:
    """Other exits end the exposure, so a crude rate is that of its cause acting alone."""
    known = {STATUSES.get(plain(name), plain(name)): name for name in table.decrements.causes}
    names = [known.get(STATUSES.get(plain(cause), plain(cause))) for cause in causes]
    require(
        len(names) > 0 and None not in names,
        f"the study's target is not among the causes of {title(table.basis)} "
        f"({', '.join(known.values())}): pass expected=table.act.single_decrement(cause)",
    )
    return [table.single(str(name), None, False) for name in dict.fromkeys(names)]


def _of_tables(tables: Sequence[Table], years: Years) -> Real:
    hazard = partial(_hazard, years=years)
    if tables[0].KIND == "select":
        return years.by_duration(lambda k: -np.expm1(-hazard(tables[0], years.issue_age, k)))
    return years.by_age(lambda x: -np.expm1(-sum(hazard(table, x, 0.0) for table in tables)))


def _hazard(table: Table, x: Floats, since: Real, years: Years) -> Real:
    if isinstance(table, GenerationalTable):
        life = table.life_born(x, years.born, None)
    else:
        life = table.life(x, None, since)
    life.table.check_inside(life.row, life.age)
    return life.hazard(1.0)


def _of_other_rates(rates: pd.DataFrame, years: Years) -> Real:
    """By age attained; by policy year, of which the last continues; or by age at issue and year."""
    axis, values = plain(rates.index.name), rates.to_numpy(dtype=float)
    require(
        axis == "age" or (axis in _DURATIONS and rates.shape[1] == 1),
        "expected rates are one column, indexed by 'age' or by 'policy_year': "
        f"these are by {rates.index.name!r}",
    )

    def row(labels: Floats) -> Ints:
        found = rates.index.astype(float).get_indexer(pd.Index(np.floor(labels)))
        require(found >= 0, f"there is no expected rate for {rates.index.name} {{k}}", k=labels)
        return found

    if axis != "age":
        first, last = min(rates.index.min(), 1), rates.index.max()
        return years.by_duration(lambda k: values[row(np.minimum(first + k, last)), 0])
    if rates.shape[1] == 1:
        return years.by_age(lambda x: values[row(x), 0])
    last = rates.shape[1] - 1
    return years.by_duration(
        lambda k: values[row(years.issue_age), np.minimum(k, last).astype(int)]
    )


def _in_words(given: Any) -> str:
    if isinstance(given, pd.DataFrame | pd.Series):
        return caption(given.attrs.get(KEY) or {"name": "given rates"}, brief=True)
    if isinstance(given, Law):
        return law_text(given)
    return f"the column {given!r}" if isinstance(given, str) else str(given)
