"""A census, read: when each policy began and ended, and whether that was the exit under study."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Ints, Mask
from acttables.errors import ActTablesError, require, show, warn
from acttables.experience.columns import Cells, Spellings
from acttables.experience.studies.periods import EARLIEST, LATEST, YEARS
from acttables.portfolios import headings, words
from acttables.portfolios.cells import coded_dates, days_in, is_blank
from acttables.portfolios.faults import SHOWN, Faults
from acttables.portfolios.kinds import coded


def _as_in_a_book(name: str) -> str:
    return ";".join(",".join(rank) for rank in headings.spellings(name))


CENSUS = Spellings(
    issue_date=_as_in_a_book("issue") + ";effective date, entry, date of entry",
    term_date="term date, termination date, date of termination, exit date, date of exit;"
    "end date, date terminated, leaving date, date of leaving, cease date, exit;"
    "date of death, death date, dod, lapse date, surrender date",
    birth_date=_as_in_a_book("birth"),
    status=_as_in_a_book("status") + "exit reason, exit type, termination reason, cause of exit,"
    "reason for exit, cause, decrement",
    age=_as_in_a_book("age"),
    policy_number=";".join(
        ",".join(
            f"{what}{end}" for what in whats for end in ("num", "number", "no", "nr", "id", "ref")
        )
        for whats in (("pol", "policy"), ("contract", "certificate", "cert"), ("member", "life"))
    )
    + ";policy, id",
)
DATES = ("issue_date", "term_date", "birth_date")
NOT_EXPOSED = "policies cannot be exposed"

_STAYING = (words.IN_FORCE, words.PAID_UP)


class Policies(NamedTuple):
    """In days since 1970. `exit` is NaN for one that is still in force."""

    issue: Ints
    exit: Floats
    is_target: Mask
    birth: Ints | None
    age: Floats | None


@dataclass(frozen=True)
class Census:
    """How to read one: the heading of each column, the statuses under study, the dates' order."""

    columns: Mapping[str, Hashable]
    target: tuple[Hashable, ...]
    order: str | None

    def policies(self, cells: Cells, *, needs_ages: bool, end: int) -> Policies:
        faults = Faults(len(cells.frame))
        issue, exit, birth = (self._days(name, cells, faults) for name in DATES)
        faults.where(exit < issue, "its exit is before its issue")
        faults.where(issue < birth, "it was issued before the date of birth")
        is_target = self._is_target(cells, exit, end, faults)
        age = None
        if needs_ages:
            age = cells.figures(self.columns["age"], is_money=False)
            age = age / 12 if headings.is_in_months(self.columns["age"]) else age
            faults.where(~((age >= 0) & (age < 150)), "its age at issue is blank, or is no age")
        faults.check(cells.frame.index, NOT_EXPOSED)
        born = birth.astype(np.intp) if "birth_date" in self.columns else None
        return Policies(issue.astype(np.intp), exit, is_target, born, age)

    def targets_among(self, statuses: Iterable[Hashable]) -> tuple[Hashable, ...]:
        """The target as the census spells it. With none given, its one kind of exit."""
        present = [each for each in dict.fromkeys(statuses) if not is_blank(each)]
        listed = headings.listed(present)
        exits = [each for each in present if _meaning(each) not in _STAYING]
        if not self.target:
            require(
                len(set(map(_meaning, exits))) == 1,
                f"say which exit is studied, with target=: the statuses are {listed}",
            )
            return tuple(exits)
        found: list[Hashable] = []
        for wanted in self.target:
            same = [each for each in present if words.key_of(each) == words.key_of(wanted)]
            alike = [each for each in present if _meaning(each) == _meaning(wanted)]
            require(len(alike) > 0, f"no row has the target {wanted!r}: the statuses are {listed}")
            require(_meaning(wanted) not in _STAYING, f"the target {wanted!r} is not an exit")
            found += alike if _meaning(wanted) == "dead" else same or alike
        return tuple(found)

    def _days(self, name: str, cells: Cells, faults: Faults) -> Floats:
        if name not in self.columns:
            return np.full(faults.size, np.nan)
        heading, is_exit = self.columns[name], name == "term_date"
        column = coded_dates(cells.frame[heading], heading, cells.habits, self.order)
        days, why = days_in(name, column, heading, cells.habits, self.order)
        is_bad = np.isnan(days)
        if is_exit:
            is_bad[is_bad] = [not _is_none(cell) for cell in column.levels[is_bad]]
        faults.of_levels(column, is_bad, why)
        is_far = (days < EARLIEST) | ((days >= LATEST) & (not is_exit))
        faults.of_levels(column, is_far, f"{name} {{}} is not from {YEARS[0]} to {YEARS[-2]}")
        # A date such as 9999-12-31 stands for none.
        return column._replace(levels=np.where(days >= LATEST, np.nan, days)).values()

    def _is_target(self, cells: Cells, exit: Floats, end: int, faults: Faults) -> Mask:
        has_left = ~np.isnan(exit)
        if "status" not in self.columns or faults.found:
            return has_left
        column = coded(cells.frame[self.columns["status"]])
        places, meanings = column.places(), [_meaning(level) for level in column.levels]
        is_target = np.array([level in self.target for level in column.levels.tolist()])
        is_staying = np.array([meaning in _STAYING for meaning in meanings])
        is_exit = is_target | np.isin(meanings, list(words.STATUSES.values())) & ~is_staying
        faults.where(is_exit[places] & ~has_left, "its status is an exit, and it has no term_date")
        is_unsaid = np.array([is_blank(level) for level in column.levels])
        faults.where(is_unsaid[places] & (exit <= end), "it has a term_date, and no status")
        dated = np.bincount(places, exit < end, is_staying.size)
        undated = np.bincount(places, ~has_left, is_staying.size)
        for k in np.flatnonzero((dated > 0) & (is_staying | (undated > 0)) & ~is_exit & ~is_unsaid):
            warn(
                f"{dated[k]:,.0f} policies whose status is {show(column.levels[k])!r} have a "
                "term_date before the end: they leave the study then, and any with none stay in it"
            )
        return np.asarray(is_target[places])


def check_distinct(ids: "pd.Series[Any]") -> None:
    if not pd.Index(ids).is_unique:
        is_twin = (ids.duplicated(keep=False) & ids.notna() & (ids != "")).to_numpy(dtype=bool)
        rows = ids[is_twin]
        places = {key: rows.index[rows == key].tolist() for key in rows.unique()[:SHOWN]}
        check_repeated(
            ids.name, [f"{show(k)} in rows {headings.listed(v)}" for k, v in places.items()]
        )


def check_no_statuses(census: pd.DataFrame) -> None:
    for heading, cells in census.iloc[:1000].items():
        if (
            len(
                {_meaning(cell) for cell in cells.astype(str).unique()}
                & set(words.STATUSES.values())
            )
            > 1
        ):
            warn(
                f"there is no column 'status', so every exit is a claim. If it is {heading!r}, "
                "name it, as in columns={'status': ...}"
            )


def check_repeated(heading: Hashable, repeated: Sequence[str]) -> None:
    if repeated:
        raise ActTablesError(
            f"a policy number ({heading!r}) is repeated: {'; '.join(repeated)}. A census has one "
            "row for each policy: if that is so, pass columns={'policy_number': None}"
        )


def _meaning(status: Hashable) -> str:
    return str(words.STATUSES.get(words.plain(status)) or words.key_of(status))


def _is_none(cell: Any) -> bool:
    return is_blank(cell) or words.plain(cell) in ("", "na", "nat", "nan", "null", "none")
