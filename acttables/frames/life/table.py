"""What a frame means: its rates and its basis, checked."""

from collections.abc import Callable, Hashable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Real
from acttables.errors import ActTablesError, require
from acttables.frames.basis import KEY, Basis, basis_of, title
from acttables.frames.life.source_columns import checked_rates, edited_rates
from acttables.interest.rates.level import Interest, as_interest
from acttables.interest.rates.time_value import Rate, TimeValue
from acttables.mortality.fractional import (
    ASSUMPTIONS,
    EACH_UNIFORM,
    EXACT,
    Assumption,
    Unstated,
    assumption_name,
)
from acttables.mortality.laws import FollowsLaw, Law, law_from_json, law_text, yearly_rates
from acttables.mortality.life import Life
from acttables.mortality.rates import Rates, from_qx
from acttables.mortality.survival import Mortality
from acttables.values.columns import life_columns

Change = Callable[[Floats, Floats], Floats]
"""New rates, from the old ones and the attained ages. NaN drops the first ages."""


@dataclass(frozen=True, eq=False)
class Table:
    """An ordinary life table. Select and decrement tables build on it."""

    KIND: ClassVar[str] = "life"

    rates: Rates
    basis: Basis
    answers: dict[Hashable, float] = field(default_factory=dict, init=False, repr=False)
    _mortalities: dict[str | None, Mortality] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def is_in(cls, frame: pd.DataFrame) -> bool:
        """Whether a frame has the columns of this kind of table."""
        return True

    @classmethod
    def read(cls, frame: pd.DataFrame) -> "Table":
        basis = basis_of(frame)
        return Table(checked_rates(frame, basis), basis)

    @classmethod
    def rebuilt(cls, frame: pd.DataFrame, source: str, close: str | bool | None) -> "Table":
        """The table by one column of a frame that the user has edited."""
        return Table(*edited_rates(frame, source, close))

    def __getstate__(self) -> dict[str, Any]:
        """A copy leaves the answers behind: they are keyed by the accessor's own functions."""
        return self.__dict__ | {"answers": {}}

    def frame(self) -> pd.DataFrame:
        """The table as users hold it."""
        self.mortality()
        frame = self._columns().rename_axis("age")
        frame.attrs[KEY] = deepcopy(dict(self._described()))
        return frame

    def on(self, basis: Basis) -> Self:
        """The same lives on another basis."""
        return replace(self, basis=basis)

    def adjusted(self, change: Change, shift: int) -> "Table":
        """The table with each age given the changed rate of the age `shift` years older."""
        ages = self.rates.ages - shift
        q = np.where(self.rates.q == 1, 1.0, np.minimum(change(self.rates.q, ages), 1.0))
        kept = (ages >= 0) & ~np.isnan(q)
        require(kept.any(), f"this adjustment leaves no ages in {title(self.basis)}")
        return Table(from_qx(int(ages[kept][0]), q[kept], self.rates.l[0]), self.basis)

    @property
    def entry_ages(self) -> Floats:
        """The whole ages that x can be."""
        return self.rates.ages

    @property
    def survivors(self) -> Floats:
        """l at each whole age, with the rows and the first age of `mortality`."""
        return self.rates.l[np.newaxis]

    def life(self, x: Real, fractional: str | None = None, since: Real = 0.0) -> Life:
        """Lives aged x, who may yet turn out to be outside the table."""
        if np.any(since):
            raise ActTablesError(
                f"since= is the years since selection, and {title(self.basis)} is not select: "
                "add them to the age instead"
            )
        return Life(self.mortality(fractional), x, self.rates.first_age)

    def cause(self, name: str) -> str:
        raise ActTablesError(
            f"cause {name!r} needs a table with several causes of exit, and {title(self.basis)} "
            "has just one: make one with at.decrement_table"
        )

    def mortality(self, fractional: str | None = None) -> Mortality:
        given = self.basis.get("fractional") if fractional is None else fractional
        name = None if given is None else assumption_name(given)
        if name not in self._mortalities:
            self._mortalities[name] = self._mortality(self._within(name))
        return self._mortalities[name]

    def interest(self, i: Rate | None = None) -> TimeValue:
        """The rate for one call: the one given, or else the table's own."""
        return self._own_interest if i is None else as_interest(i)

    def law_followed(self) -> Law:
        """The law that gives every rate but the closing one."""
        if not self.basis.get("law") or self.KIND != Table.KIND:
            raise ActTablesError(
                f"fractional='exact' follows a law between birthdays, and {title(self.basis)} was "
                "not made from one: use 'udd', 'constant_force' or 'balducci'"
            )
        law = law_from_json(self.basis["law"])
        q = self.rates.q
        strays = ~np.isclose(q, yearly_rates(law, self.rates.ages), rtol=1e-9, atol=1e-15) & (q < 1)
        if strays.any():
            age = int(self.rates.ages[strays][-1])
            hint = "" if strays[-2:].any() else f", or take the ages that do, .loc[{age + 1}:]"
            raise ActTablesError(
                f"fractional='exact' follows the {law_text(law)}, and qx at age {age} does not: "
                f"use 'udd', 'constant_force' or 'balducci'{hint}"
            )
        return law

    def _described(self) -> Basis:
        of_a_kind = ("causes", "select_period", "open_age", "year")
        basis = {key: self.basis[key] for key in self.basis if key not in of_a_kind}
        return {**basis, "kind": self.KIND, "last_age": self.rates.last_age}

    def _columns(self) -> pd.DataFrame:
        return by_age(life_columns(self.rates, self.basis.get("i")), self.rates.ages)

    def _mortality(self, within: Assumption) -> Mortality:
        return Mortality.of(title(self.basis), self.rates, within)

    def _within(self, name: str | None) -> Assumption:
        if name == EXACT:
            return FollowsLaw(self.law_followed())
        require(name != EACH_UNIFORM, f"fractional={name!r} is for decrement tables: use 'udd'")
        return Unstated() if name is None else ASSUMPTIONS[name]

    @cached_property
    def _own_interest(self) -> Interest:
        if self.basis.get("i") is None:
            raise ActTablesError(
                f"this value needs a rate of interest, and {title(self.basis)} has none: "
                "pass i=0.05, say, or set one with .act.with_basis(i=...)"
            )
        return Interest(self.basis["i"])


def by_age(columns: dict[str, Any], ages: Floats) -> pd.DataFrame:
    return pd.DataFrame(columns, index=pd.Index(ages.astype(np.int64), name="age"))
