"""Lapses and surrender values that are each policy's own, and not one for each policy year."""

import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.contracts.experience import Experience
from acttables.errors import require, warn
from acttables.interest.rates.time_value import TimeValue
from acttables.portfolios.cells import numbers, under_percent
from acttables.portfolios.headings import is_in_percent
from acttables.portfolios.kinds import coded
from acttables.portfolios.rows import Rows
from acttables.vocabulary import Yearly

_BY_YEAR = re.compile(r"year|duration|^t$|^age$", re.IGNORECASE)


class OwnLapses(NamedTuple):
    """The heading of each of `lapse` and `surrender` that goes by policy."""

    headings: dict[str, Hashable]

    def of(self, rows: Rows, experience: Experience) -> Experience:
        """The experience of these rows."""
        if "lapse" in self.headings:
            rates, _ = _figures(rows, self.headings["lapse"], is_money=False)
            experience = experience._replace(own_lapse=rates)
        if "surrender" in self.headings:
            paid, is_share = _figures(rows, self.headings["surrender"], is_money=True)
            experience = experience._replace(own_surrender=paid, is_share=is_share)
        return experience


def by_policy(
    policies: Any, lapse: Yearly | None, surrender: Yearly | None, earned: Yearly | TimeValue | None
) -> tuple[Any, list[str], list[Hashable]]:
    """The policies, with a column for whichever goes by policy; their names; and the headings used.

    The first of the headings are theirs. Any more are columns that they were worked out from.
    """
    require(
        not (isinstance(earned, pd.Series) and earned.name in getattr(policies, "columns", ())),
        "earned goes by future year for the whole book, and not by policy: give a rate, a list "
        "or a curve",
    )
    found: dict[str, Hashable] = {}
    sources: list[Hashable] = []
    for name, value in (("lapse", lapse), ("surrender", surrender)):
        if isinstance(value, pd.DataFrame) and value.shape[1] == 1:
            value = value.iloc[:, 0]
        if isinstance(value, str) and not re.fullmatch(r"[\d\s.,%eE+-]*", value):
            found[name] = value
        elif _is_aligned(name, value, policies):
            found[name] = heading = getattr(value, "name", None)
            if not _is_column(value, policies):
                sources += [heading] * (heading in policies.columns)
                found[name] = heading = f"{name} (given)"
                policies = policies.assign(**{heading: value})
    return policies, list(found), [*found.values(), *sources]


def goes_by_year(figures: "pd.Series[Any]") -> bool:
    return _BY_YEAR.search(str(figures.index.name)) is not None


def _is_aligned(name: str, value: Any, policies: Any) -> bool:
    if hasattr(value, "map_partitions"):
        return True
    if not isinstance(policies, pd.DataFrame) or isinstance(value, pd.DataFrame):
        return False
    if isinstance(value, np.ndarray) and value.shape == (len(policies),) and value.size > 1:
        warn(
            f"{name} has as many figures as there are policies, and is taken to go by year, as a "
            "list does. For each policy's own, give a column's heading"
        )
    if not isinstance(value, pd.Series):
        return False
    if value.index.name != policies.index.name and goes_by_year(value):
        return False
    if value.name in policies.columns and value.index.is_unique:
        return bool(policies.index.isin(value.index).all())
    if not value.index.equals(policies.index):
        return False
    if value.name is None and isinstance(value.index, pd.RangeIndex) and len(value) > 1:
        warn(
            f"{name} has the policies' index, and is taken as each policy's own. For a figure "
            "for each year, give a list"
        )
    return True


def _is_column(value: Any, policies: Any) -> bool:
    """Whether it is one of the policies' columns as it stands, and not worked out from one."""
    if value.name not in policies.columns:
        return False
    if not isinstance(value, pd.Series):
        return bool(value._name == policies[value.name]._name)  # Dask names a result by its making
    own = value if value.index.equals(policies.index) else value.reindex(policies.index)
    return bool(own.equals(policies[value.name]))


def _figures(rows: Rows, heading: Hashable, *, is_money: bool) -> tuple[Floats, bool]:
    """As a column with a row for each policy; and whether they are written as shares."""
    name, most = ("surrender", np.finfo(float).max) if is_money else ("lapse", 1.0)
    column, faults = coded(rows.cells(heading)), rows.faults
    cells = column.levels.tolist()
    levels = numbers(cells, heading, rows.habits, is_money=is_money)
    levels = under_percent(levels, cells, 1.001) if is_in_percent(heading) else levels
    faults.of_levels(column, np.isnan(levels), f"{name} is blank: write 0 for none")
    is_bad, allowed = ~((levels >= 0) & (levels <= most)), "0 or more" if is_money else "0 to 1"
    faults.of_levels(column, is_bad, f"{name} is {{}}: it must be a number, {allowed}")
    is_share = np.array(["%" in str(cell) or is_in_percent(heading) for cell in cells])
    if is_money and is_share.any():
        faults.of_levels(column, ~is_share & (levels > 0), "surrender is {}, among shares like 90%")
    figures = column._replace(levels=np.where(is_bad, 0.0, levels)).values()
    return figures[:, np.newaxis], bool(is_share.any())
