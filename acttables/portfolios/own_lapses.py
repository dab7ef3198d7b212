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
from acttables.portfolios.rows import Rows
from acttables.vocabulary import Yearly

_BY_YEAR = re.compile(r"year|duration|^t$|^age$", re.IGNORECASE)


class OwnLapses(NamedTuple):
    """The heading of each of `lapse` and `surrender` that goes by policy."""

    headings: dict[str, Hashable]

    def of(self, rows: Rows, experience: Experience) -> Experience:
        """The experience of these rows."""
        if "lapse" in self.headings:
            rates, _ = rows.figures(self.headings["lapse"], "lapse", 1.0)
            experience = experience._replace(own_lapse=_for_each(rates, rows))
        if "surrender" in self.headings:
            paid, is_share = rows.figures(self.headings["surrender"], "surrender", 1e17)
            experience = experience._replace(own_surrender=_for_each(paid, rows), is_share=is_share)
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
        if isinstance(value, str) and not re.fullmatch(r"[\d\s.,%eE+-]*", value):
            found[name] = value
        elif _is_aligned(name, value, policies):
            found[name] = heading = getattr(value, "name", None)
            if not _is_column(value, policies):
                sources += [heading] * (heading in policies.columns)
                found[name] = heading = f"{name} (given)"
                policies = policies.assign(**{heading: value})
    return policies, list(found), [*found.values(), *sources]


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
    if value.index.name != policies.index.name and _BY_YEAR.search(str(value.index.name)):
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


def _for_each(figures: Floats, rows: Rows) -> Floats:
    return np.broadcast_to(figures, rows.size)[:, np.newaxis]
