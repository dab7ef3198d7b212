"""A population table as a frame: a life table, with the years that are lived at each age."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.errors import require, warn
from acttables.frames.basis import Basis, basis_of, title
from acttables.frames.columns import column
from acttables.frames.life.source_columns import stated_ages
from acttables.frames.life.table import Table
from acttables.interest.rates.time_value import Rate, TimeValue
from acttables.mortality.population import Years, m_from, population_columns
from acttables.mortality.rates import Rates, from_qx

_MATERIAL = 0.05
"""The years of life, for each who starts, that are worth a warning if values leave them out."""


@dataclass(frozen=True, eq=False)
class PeriodTable(Table):
    """qx and ax say what it is. The other columns follow from them."""

    years: Years

    @classmethod
    def is_in(cls, frame: pd.DataFrame) -> bool:
        return "ax" in frame.columns and "open_age" in basis_of(frame)

    @classmethod
    def read(cls, frame: pd.DataFrame) -> "PeriodTable":
        table = cls._of(Table.read(frame), frame)
        if "mx" in frame.columns:
            q, lived = table.rates.q[:-1], table.years.lived[:-1]
            m = column("mx", frame["mx"], stated_ages(frame))[: q.size]
            require(
                ~(np.abs(m - m_from(q, lived)) > 1e-9),
                "mx disagrees with qx and ax at age {age}. After editing, say which to keep: "
                "t.act.rebuild() for those, or at.period_table(t['mx'], ax=t['ax'])",
                age=table.rates.ages[:-1],
            )
        return table

    @classmethod
    def rebuilt(cls, frame: pd.DataFrame, source: str, close: str | bool | None) -> "PeriodTable":
        return cls._of(Table.rebuilt(frame, source, close), frame)

    @classmethod
    def _of(cls, table: Table, frame: pd.DataFrame) -> "PeriodTable":
        ages, rates = stated_ages(frame), table.rates
        given = column("ax", frame["ax"], ages)[: rates.q.size]
        lived = np.append(given, np.full(rates.q.size - given.size, 0.5))
        check_lived(rates, lived)
        is_open_age = rates.last_age == table.basis["open_age"] and "mx" in frame
        m = column("mx", frame["mx"], ages)[given.size - 1] if is_open_age else np.nan
        return cls(rates, table.basis, Years(lived, float(m) if m > 0 else None))

    def interest(self, i: Rate | None = None) -> TimeValue:
        rates, left = self.rates, self.years.lived[-1]
        if (left - 0.5) * rates.l[-2] / rates.l[0] > _MATERIAL and rates.is_closed:
            warn(
                f"{title(self.basis)} ends in an open group, and values take all who reach age "
                f"{rates.last_age} to die within a year, though they have {left:.1f} to live: "
                "to value for life, use at.life_table(t.iloc[:-1], close='extrapolate')"
            )
        return super().interest(i)

    def _described(self) -> Basis:
        return {**super()._described(), "open_age": self.basis["open_age"]}

    def _columns(self) -> pd.DataFrame:
        return (
            super()._columns().assign(**population_columns(self.rates.q, self.rates.l, self.years))
        )


def check_lived(rates: Rates, lived: Floats) -> None:
    require(
        (lived >= 0) & ((lived <= 1) | (rates.q == 1)) & np.isfinite(lived),
        "ax at age {age} is {a}: it is the part of the year, from 0 to 1, lived by those who die",
        age=rates.ages,
        a=lived,
    )


def continued(table: Table, growth: float) -> Table:
    """In place of a forced end, the last real rate rises by so much a year until it is 1."""
    rates = table.rates
    q = rates.q[:-1] if table.basis.get("closing") == "append" else rates.q
    q = np.append(q[:-1], table.years.last_rate(q)) if isinstance(table, PeriodTable) else q
    if q[-1] == 1 or table.basis.get("closing") == "open" or table.KIND != Table.KIND:
        return table
    tail = np.append(np.minimum(q[-1] * (1 + growth) ** np.arange(1, 200), 1), 1)
    longer = from_qx(rates.first_age, np.append(q, tail), rates.l[0])
    if not isinstance(table, PeriodTable):
        return Table(longer, table.basis)
    lived = np.append(table.years.lived[:-1], np.full(longer.q.size - q.size + 1, 0.5))
    return PeriodTable(longer, table.basis, Years(lived))
