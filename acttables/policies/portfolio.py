"""A frame of policies, read: its kinds of policy, and what is wrong with any of its rows."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from acttables.arrays import Floats, Ints
from acttables.arrays.arguments import as_flag
from acttables.errors import ActTablesError, choose, require, show, warn
from acttables.policies import headings
from acttables.policies.dates import AGE_RULES, age_at, read_dates, years_since
from acttables.policies.kinds import Coded, Kinds, coded, kinds_of

SHOWN = 20

_BLANKS = {
    "defer": 0.0,
    "m": 1.0,
    "benefit_m": 1.0,
    "count": 1.0,
    "term": math.nan,
    "pay": math.nan,
}
_TERMS = ("by", "plan", "m", "benefit_m", "age", "term", "pay", "defer", "duration")


class BadRowsError(ActTablesError):
    """Rows that cannot be valued: the first few with their reasons, and how many there are."""

    def __init__(self, first: list[tuple[object, str]], count: int) -> None:
        super().__init__(first[:SHOWN], count)

    def __str__(self) -> str:
        first, count = self.args
        lines = [f"{count:,} of the policies cannot be valued (errors='coerce' values the rest):"]
        lines += [f"  row {show(row)}: {reason}" for row, reason in first]
        return "\n".join(lines + [f"  and {count - len(first):,} more"] * (count > len(first)))

    def plus(self, other: "BadRowsError | None") -> "BadRowsError":
        return (
            self
            if other is None
            else BadRowsError(other.args[0] + self.args[0], other.args[1] + self.args[1])
        )


class Reading(NamedTuple):
    """Where each term comes from: a column's heading, or one value for all."""

    columns: dict[str, Any]
    fixed: dict[str, Any]
    valuation_day: float | None
    age_rule: str | None
    dayfirst: bool | None

    @classmethod
    def of(
        cls,
        labels: Any,
        columns: Mapping[str, object] | None,
        by: object,
        fixed: Mapping[str, Any],
        valuation_date: object,
        age_rule: object,
        dayfirst: object,
    ) -> "Reading":
        fixed = {choose("argument or column", name, headings.NAMES): v for name, v in fixed.items()}
        found = headings.matched(labels, columns or {}, by)
        for name, value in fixed.items():
            require(
                name not in found,
                f"{name} is given both as a keyword and as the column {found.get(name)!r}",
            )
            require(
                np.ndim(value) == 0, f"{name}= stands for a whole column, so it must be one value"
            )
        given = {*found, *fixed}
        order = None if dayfirst is None else as_flag("dayfirst", dayfirst)
        day = None if valuation_date is None else read_dates([valuation_date], order)[0]
        if isinstance(day, str):
            raise ActTablesError(f"valuation_date: {day}")
        uses_birth = age_rule is not None or ("age" not in given and "birth" in given)
        needed = [
            "amount",
            *(["birth", "issue"] if uses_birth else ["age"]),
            *["issue"] * (day is not None),
        ]
        for name in needed:
            listed = ", ".join(map(repr, list(labels)[:30]))
            require(
                name in given,
                f"the policies have no column {name!r}, only {listed}: "
                f"name it, as in columns={{{name!r}: ...}}",
            )
        require(
            not uses_birth or age_rule is not None,
            f"say how a date of birth gives the age at issue: "
            f"age_rule is one of {', '.join(AGE_RULES)}",
        )
        if day is None and "duration" not in given:
            require("issue" not in given, "the policies have dates of issue: give valuation_date")
            warn("the policies have no duration, so they are valued at issue: duration=0 says so")
            fixed["duration"] = 0
        unused = {
            "age" if uses_birth else "birth",
            "duration" if day is not None else "issue" * (not uses_birth),
        }
        require(
            not unused & set(fixed), f"{' and '.join(unused & set(fixed))} would not be used here"
        )
        rule = choose("age_rule", age_rule, AGE_RULES) if uses_birth else None
        return cls(
            {name: found[name] for name in found if name not in unused}, fixed, day, rule, order
        )


@dataclass
class Portfolio:
    """Some rows of a frame. Each of `faults` is some rows, and the reason for each."""

    frame: pd.DataFrame
    reading: Reading
    faults: list[tuple[Ints, NDArray[Any]]] = field(default_factory=list)

    def kinds(self) -> Kinds:
        terms = {name: self._column(name) for name in _TERMS}
        for name in ("plan", "m", "benefit_m", "term", "pay"):
            if terms[name].levels.dtype == object:
                levels = [headings.in_our_words(name, cell) for cell in terms[name].levels.tolist()]
                terms[name] = terms[name]._replace(levels=np.array(levels, dtype=object))
        if "issue" in self.reading.columns or "issue" in self.reading.fixed:
            terms |= self._from_dates()
        for name in _TERMS[2:]:
            terms[name] = self._numbers(name, terms[name])
        return kinds_of(terms, len(self.frame))

    def sizes(self, name: str) -> Floats:
        """The amounts or the counts."""
        if name in self.reading.columns:
            values: Floats = self.frame[self.reading.columns[name]].to_numpy()
            if values.dtype.kind in "if" and values.min() >= 0 and values.max() < math.inf:
                return values
        codes, levels, offset = self._numbers(name, self._column(name))
        is_bad = (levels < 0) | np.isinf(levels)
        self._blame(
            Coded(codes, levels, offset), is_bad, f"{name} must be finite, and 0 or more, not {{}}"
        )
        return np.broadcast_to(levels[codes.astype(np.intp) - offset], len(self.frame))

    def _column(self, name: str) -> Coded:
        if name in self.reading.columns:
            return coded(self.frame[self.reading.columns[name]])
        return Coded(
            np.zeros((), dtype=np.intp), np.array([self.reading.fixed.get(name)], dtype=object)
        )

    def _numbers(self, name: str, column: Coded) -> Coded:
        levels = column.levels
        if levels.dtype == object:
            numbers = np.array([_number(level) for level in levels], dtype=float)
            is_blank = _are_blank(levels)
            self._blame(column, np.isnan(numbers) & ~is_blank, f"{name} is {{!r}}, not a number")
            levels = numbers
        if name in headings.TIMES and headings.is_in_months(self.reading.columns.get(name)):
            levels = levels / 12
        if name not in _BLANKS:
            self._blame(column, np.isnan(levels), f"{name} is blank")
        return column._replace(levels=np.where(np.isnan(levels), _BLANKS.get(name, np.nan), levels))

    def _from_dates(self) -> dict[str, Coded]:
        issue, terms = self._days("issue"), {}
        day, rule = self.reading.valuation_day, self.reading.age_rule
        if day is not None:
            self._blame(issue, issue.levels > day, "it was issued after the valuation date")
            terms["duration"] = issue._replace(levels=years_since(issue.levels, day))
        if rule is not None:
            born, issued = (
                np.broadcast_to(c.levels[c.codes.astype(np.intp) - c.offset], len(self.frame))
                for c in (self._days("birth"), issue)
            )
            self._blame(
                Coded((born > issued).astype(np.intp), np.zeros(2)),
                np.array([False, True]),
                "it was issued before the date of birth",
            )
            terms["age"] = coded(age_at(born, issued, rule))
        return terms

    def _days(self, name: str) -> Coded:
        column = self._column(name)
        is_blank = _are_blank(column.levels)
        days = read_dates(column.levels.tolist(), self.reading.dayfirst)
        is_bad = np.array([isinstance(day, str) for day in days])
        self._blame(column, is_blank, f"{name} is blank")
        self._blame(
            column._replace(levels=np.array(days, dtype=object)), is_bad & ~is_blank, f"{name} {{}}"
        )
        return column._replace(
            levels=np.array([0.0 if isinstance(day, str) else day for day in days])
        )

    def _blame(self, column: Coded, is_bad: NDArray[np.bool_], message: str) -> None:
        """Note the rows whose level is bad."""
        if not is_bad.any() or (
            column.offset == -1 and not is_bad[1:].any() and column.codes.min() >= 0
        ):
            return
        codes = np.broadcast_to(column.codes, len(self.frame)).astype(np.intp) - column.offset
        rows = np.flatnonzero(is_bad[codes])
        reasons = np.full(is_bad.size, None, dtype=object)
        reasons[is_bad] = [message.format(_tidy(level)) for level in column.levels[is_bad].tolist()]
        self.faults += [(rows, reasons[codes[rows]])] if rows.size else []

    def blame_kinds(self, kinds: Kinds, reasons: NDArray[Any]) -> None:
        """Note the rows of each kind that has a reason."""
        by_key = np.full(kinds.size, None, dtype=object)
        by_key[kinds.keys] = reasons
        rows = np.flatnonzero(pd.notna(by_key)[kinds.key])
        self.faults += [(rows, by_key[kinds.key[rows]])] if rows.size else []

    def reasons(self) -> NDArray[Any] | None:
        """Each row's first fault, if any row has one."""
        if not self.faults:
            return None
        reasons = np.full(len(self.frame), None, dtype=object)
        for rows, texts in reversed(self.faults):
            reasons[rows] = texts
        return reasons


def bad_rows(index: "pd.Index[Any]", reasons: NDArray[Any]) -> BadRowsError:
    rows = np.flatnonzero(pd.notna(reasons))
    return BadRowsError(
        list(zip(index[rows[:SHOWN]].tolist(), reasons[rows[:SHOWN]], strict=True)), rows.size
    )


def _are_blank(levels: NDArray[Any]) -> NDArray[np.bool_]:
    return np.array([pd.isna(level) or not str(level).strip() for level in levels.tolist()])


def _number(level: Any) -> float:
    try:
        return math.nan if isinstance(level, bool) else float(level)
    except (TypeError, ValueError):
        return math.nan


def _tidy(level: object) -> object:
    return show(level) if isinstance(level, float) else level
