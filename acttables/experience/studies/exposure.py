"""Exposure to risk: a row for each year of each policy."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from copy import copy
from dataclasses import replace
from typing import Any, Literal, TypedDict, cast, get_args

import numpy as np
import pandas as pd

from acttables.arrays import Ints
from acttables.arrays.batches import slices, take
from acttables.errors import choose, require, warn
from acttables.experience.columns import Cells, Mapped, needed, with_index
from acttables.experience.studies import periods
from acttables.experience.studies.census import (
    CENSUS,
    DATES,
    Census,
    Policies,
    check_distinct,
    check_no_statuses,
    check_repeated,
)
from acttables.files.grids.opening import name_of, naming
from acttables.frames.basis import KEY
from acttables.guidance.public import public
from acttables.portfolios import dates, valuation
from acttables.portfolios.cells import Habits
from acttables.portfolios.faults import SHOWN
from acttables.portfolios.files.stray_rows import without_stray_rows
from acttables.portfolios.mapping import Day, as_list, day_of, order_of
from acttables.portfolios.partitions import as_one, habits_known, habits_shown
from acttables.portfolios.valuation import Headings, is_dask
from acttables.vocabulary import AgeRule

Period = Literal["policy_year", "calendar_year", "age"]
Partial = Literal["drop", "keep"]
PERIODS = get_args(Period)

_POLICIES = 2**16
"""How many a study exposes at a time."""


class _Default(str):
    """Equal to the word that a user may pass, but known not to have been passed."""


_UNSAID = cast(Partial, _Default("drop"))


class Exposing(TypedDict, total=False):
    """The arguments of `expose` that `study` takes with a census."""

    end: Day
    start: Day | None
    target: Headings
    partial: Partial
    age_rule: AgeRule | None
    dayfirst: bool | None
    sheet: str | None
    encoding: str | None


@public
def expose(
    census: valuation.Policies,
    end: Day,
    start: Day | None = None,
    target: Headings = None,
    by: Period = "policy_year",
    partial: Partial = _UNSAID,
    columns: Mapped = None,
    *,
    age_rule: AgeRule | None = None,
    dayfirst: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Any:
    """A row for each year that each policy was in a study, with its `exposure` and any `claim`.

    `exposure` is initial: a claim is exposed to the end of its year. `central_exposure` stops on
    the day of exit.

    Examples
    --------
    >>> import pandas as pd
    >>> census = pd.DataFrame({"issue_date": ["2018-03-01", "2019-07-02"]})
    >>> census["term_date"], census["status"] = ["2019-04-30", None], ["Death", "Active"]
    >>> at.expose(census, "2019-12-31", target="Death").iloc[:, -5:]
       policy_year exposed_from  exposure  central_exposure  claim
    0            1   2018-03-01       1.0          1.000000  False
    1            2   2019-03-01       1.0          0.166667   True
    2            1   2019-07-02       0.5          0.500000  False
    """
    return Exposure(
        census,
        by,
        columns,
        end=end,
        start=start,
        target=target,
        partial=partial,
        age_rule=age_rule,
        dayfirst=dayfirst,
        sheet=sheet,
        encoding=encoding,
    ).frame()


class Exposure:
    """One census in one study. The arguments are those of `expose`."""

    def __init__(
        self,
        census: valuation.Policies,
        by: str,
        columns: Mapped,
        *,
        end: Day,
        start: Day | None = None,
        target: Headings = None,
        partial: str = _UNSAID,
        age_rule: str | None = None,
        dayfirst: bool | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
    ) -> None:
        self.by = choose("period", "age" if by == "attained_age" else by, PERIODS)
        self.keeps = choose("partial", partial, get_args(Partial)) == "keep"
        self.has_chosen, self.left_out = partial is not _UNSAID, ""
        self.rule = age_rule and choose("age_rule", age_rule, ("last", "nearest", "next"))
        order = order_of(dayfirst)
        self.end = _day("end", end, order)
        self.start = None if start is None else _day("start", start, order)
        require(self.start is None or self.start <= self.end, "the study ends before it starts")
        self.path = census if isinstance(census, str | os.PathLike) else None
        with self.naming():
            self.cells = _cells(census, columns, sheet, encoding)
            labels: list[Hashable] = list(self.cells.frame.columns)
            self.labels = labels
            found = CENSUS.found(labels, columns)
            wanted = ["issue_date", "term_date"] + ["status"] * (target is not None)
            wanted += ["birth_date"] * bool(self.rule)
            wanted += ["age"] * (self.by == "age" and "birth_date" not in found)
            for name in wanted:
                needed(name, found, labels)
            self.census = Census(found, tuple(as_list(target)), order)
            if not is_dask(census):
                self._read()

    @property
    def size(self) -> int:
        return len(self.cells.frame)

    @property
    def basis(self) -> dict[str, Any]:
        first, last = (
            None if day is None else str(np.datetime64(day, "D")) for day in (self.start, self.end)
        )
        kept = "kept" if self.keeps or self.by == "calendar_year" else "left out"
        terms = {
            "Census": self.path and name_of(self.path),
            "Rows read": None if is_dask(self.cells.frame) else f"{self.size:,}",
            "Claims": ", ".join(map(str, self.census.target)) or "every exit",
            "Study": f"from {first or 'issue'} to {last}",
            "Exposed by": self.by.replace("_", " "),
            "Part years at the start": first and ": ".join(filter(None, [kept, self.left_out])),
            "Age at issue": self.rule and f"at the {self.rule} birthday",
            "Headings": ", ".join(
                f"{k} is {v!r}" for k, v in self.census.columns.items() if k != v
            ),
        }
        headed = {name: self._renamed().get(h, h) for name, h in self.census.columns.items()}
        return {
            "kind": "exposure",
            "terms": [[label, words] for label, words in terms.items() if words],
            "period": self.by,
            "columns": headed | ({"age": "issue_age"} if self.rule else {}),
        }

    def naming(self) -> AbstractContextManager[None]:
        return nullcontext() if self.path is None else naming(self.path)

    def frame(self) -> Any:
        if is_dask(self.cells.frame):
            return self._of_dask()
        frame = self._rows(slice(None), self.labels)
        if frame.empty:
            warn("no policy is in force during the study")
        frame.attrs[KEY] = self.basis
        return frame

    def batches(self, wanted: list[Hashable]) -> Iterator[tuple[int, pd.DataFrame]]:
        """Some policies at a time, and how many, with only these of the census' columns."""
        labels = [h for h in self.labels if h in wanted or self._renamed().get(h) in wanted]
        for run in slices(self.size, _POLICIES):
            yield run.stop - run.start, self._rows(run, labels)

    def columns(self) -> list[Hashable]:
        return [*(self._renamed().get(label, label) for label in self.labels), *self._added()]

    def _added(self) -> list[str]:
        own = [self.by, "exposed_from", "exposure", "central_exposure", "claim"]
        return ["issue_age"] * bool(self.rule) + own

    def _renamed(self) -> dict[Hashable, str]:
        names: dict[Hashable, str] = {
            label: f"{label} (given)" for label in self.labels if label in self._added()
        }
        if "age" in names and self.census.columns.get("age") == "age" and not self.rule:
            names["age"] = "issue_age"
        return names

    def _read(self, statuses: pd.Series[Any] | None = None) -> None:
        """`statuses` are those of the whole, where this is a part."""
        columns, cells = self.census.columns, self.cells
        if self.path is not None:
            cells.frame = without_stray_rows(cells.frame, columns["issue_date"])
        cells.check_flaws(list(columns.values()))
        if "policy_number" in columns:
            check_distinct(cells.frame[columns["policy_number"]])
        if "status" not in columns:
            check_no_statuses(cells.frame)
        typed = {h: cells.typed(h) for name, h in columns.items() if name == "status"}
        if typed and self.size:
            every = typed[columns["status"]] if statuses is None else statuses
            self.census = replace(self.census, target=self.census.targets_among(every.unique()))
        dated = [columns.get(name) for name in DATES]
        kept = {h: cells.frame[h] if h in dated else cells.typed(h) for h in self.labels}
        cells.frame, cells.is_text = pd.DataFrame(kept, copy=False), False
        by_age = self.by == "age" and "birth_date" not in columns
        self.policies = self.census.policies(cells, needs_ages=by_age, end=self.end)
        self.left_out = self._left_out()
        if self.left_out and not self.has_chosen:
            warn(
                f"the years under way at the start are left out: {self.left_out}. "
                "partial='keep' counts them, and partial='drop' says that this is meant"
            )

    def _rows(self, run: slice, labels: list[Hashable]) -> pd.DataFrame:
        policies, frame = take(self.policies, run), self.cells.frame.iloc[run]
        age = self._issue_ages(policies)
        origin, first = self._origins(policies, age)
        rows = self._periods(policies, origin)
        dated = {
            "issue_date": policies.issue,
            "term_date": policies.exit,
            "birth_date": policies.birth,
        }
        own: dict[Hashable, Any] = {
            self.census.columns[name]: days.astype("M8[D]").astype("M8[s]")
            for name, days in dated.items()
            if days is not None
        }
        given = [own[label] if label in own else frame[label].array for label in labels]
        # In place, and before the census' columns are repeated, to spare memory.
        period = np.add(rows.years, first.take(rows.policy), out=rows.years)
        added = [
            period,
            np.multiply(rows.begins, 86_400, out=rows.begins).view("M8[s]"),
            *rows[-3:],
        ]
        with ThreadPoolExecutor(2) as pool:
            taken = pool.map(lambda cells: cells.take(rows.policy), given + [age] * bool(self.rule))
        names = [*(self._renamed().get(label, label) for label in labels), *self._added()]
        is_labelled = self.path is None and frame.index.dtype.kind != "i"
        index = frame.index.take(rows.policy) if is_labelled else None
        return pd.DataFrame(dict(zip(names, [*taken, *added], strict=True)), index, copy=False)

    def _issue_ages(self, policies: Policies) -> Ints | None:
        """Where they, and not birthdays, give the age attained."""
        if not self.rule or policies.birth is None:
            return None if policies.age is None else np.floor(policies.age).astype(np.intp)
        marks = dates.month_marks(policies.issue.astype(float), is_end=True)
        marks -= dates.month_marks(policies.birth.astype(float), is_end=False)
        return dates.age_by(self.rule, marks >> 5).astype(np.intp)

    def _origins(self, policies: Policies, age: Ints | None) -> tuple[Ints, Ints]:
        """The day from which each policy's years run, and the number of the first."""
        issue = policies.issue
        if self.by == "calendar_year":
            return periods.new_year(issue), periods.year_of(issue)
        if self.by == "age" and age is None and policies.birth is not None:
            return policies.birth, np.zeros_like(issue)
        return issue, np.ones_like(issue) if age is None or self.by != "age" else age

    def _periods(self, policies: Policies, origin: Ints) -> periods.Periods:
        start = periods.EARLIEST if self.start is None else self.start
        entry = self._entries(policies, origin)
        last = np.fmin(policies.exit, self.end).astype(np.intp)
        is_claim = policies.is_target & (policies.exit <= self.end)
        is_out = (policies.issue >= self.end + is_claim) | (policies.exit < start)
        return periods.periods(origin, entry, np.where(is_out, periods.EARLIEST, last), is_claim)

    def _entries(self, policies: Policies, origin: Ints) -> Ints:
        """Each policy's first day in the study, once any part year at the start is dropped."""
        if self.start is None:
            return policies.issue
        entry = np.maximum(policies.issue, self.start)
        if self.keeps or self.by == "calendar_year":
            return entry
        years = periods.whole_years(origin, np.maximum(entry - 1, origin))
        return np.where(policies.issue < self.start, periods.anniversary(origin, years + 1), entry)

    def _left_out(self) -> str:
        """How many part years at the start are dropped, and how many claims with them."""
        if self.start is None:
            return ""
        policies = self.policies
        entry = self._entries(policies, self._origins(policies, self._issue_ages(policies))[0])
        is_dropped = (entry > np.maximum(policies.issue, self.start)) & ~(
            policies.exit < self.start
        )
        is_lost = (
            is_dropped & policies.is_target & (policies.exit < np.minimum(entry, self.end + 1))
        )
        years, claims = int(is_dropped.sum()), int(is_lost.sum())
        words = (
            f"{years:,} part year{'s' * (years != 1)}, with {claims:,} claim{'s' * (claims != 1)}"
        )
        return words if years else ""

    def _of_dask(self) -> Any:
        """What needs the whole census is worked out once, and given to each part."""
        frame: Any = self.cells.frame
        columns, bare = self.census.columns, copy(self)
        bare.cells = Cells(pd.DataFrame())
        shown = habits_shown(frame, {columns[name]: "date" for name in DATES if name in columns})
        statuses = repeated = None
        if "status" in columns:
            statuses = as_one(frame[columns["status"]].drop_duplicates(split_out=1))
        if "policy_number" in columns:
            counts = frame[columns["policy_number"]].value_counts(split_out=1)
            repeated = as_one(counts[counts > 1])
        meta = bare._of_part(frame._meta, None, None, None)
        return frame.map_partitions(
            bare._of_part, shown, statuses, repeated, meta=meta
        ).clear_divisions()

    def _of_part(
        self,
        part: pd.DataFrame,
        shown: pd.DataFrame | None,
        statuses: pd.Series[Any] | None,
        repeated: pd.Series[int] | None,
    ) -> pd.DataFrame:
        if repeated is not None:
            times = [f"{key} in {count} rows" for key, count in repeated.iloc[:SHOWN].items()]
            check_repeated(self.census.columns["policy_number"], times)
        own = copy(self)
        own.cells = Cells(part, Habits(known=habits_known(shown)))
        own._read(statuses)
        return own._rows(slice(None), self.labels)


def _cells(census: Any, columns: Mapped, sheet: str | None, encoding: str | None) -> Cells:
    if isinstance(census, str | os.PathLike):
        named = columns.values() if isinstance(columns, Mapping) else ()
        return Cells.of_file(census, [*CENSUS.words, *named], sheet, encoding)
    require(sheet is None and encoding is None, "sheet and encoding go with a path")
    require(
        isinstance(census, pd.DataFrame) or is_dask(census),
        "a census is a DataFrame, one row a policy, or the path of a file",
    )
    return Cells(with_index(census))


def _day(name: str, date: Day, order: str | None) -> int:
    day = day_of(name, date, order)
    require(periods.EARLIEST < day < periods.LATEST, f"{name}={date!r} is too far off")
    return int(day)
