"""What a frame means: its rates and its basis, checked."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Real
from acttables.errors import ActTablesError
from acttables.frames.basis import KEY, Basis, title
from acttables.interest.compound import Interest, as_interest
from acttables.interest.time_value import TimeValue
from acttables.mortality.fractional import ASSUMPTIONS, EXACT, Assumption, Unstated, assumption_name
from acttables.mortality.laws import FollowsLaw, Law, law_from_json, law_text, yearly_rates
from acttables.mortality.life import Life
from acttables.mortality.rates import Rates
from acttables.mortality.survival import Mortality
from acttables.values.columns import life_columns


@dataclass(frozen=True, eq=False)
class Table:
    """An ordinary life table."""

    rates: Rates
    basis: Basis
    _mortalities: dict[str | None, Mortality] = field(default_factory=dict, init=False, repr=False)

    def frame(self) -> pd.DataFrame:
        """The table as users hold it."""
        if self.basis.get("fractional") == EXACT:
            self.law_followed()
        index = pd.Index(self.rates.ages.astype(np.int64), name="age")
        frame = pd.DataFrame(self.columns(), index=index)
        frame.attrs[KEY] = {**self.basis, "last_age": self.rates.last_age}
        return frame

    def columns(self) -> dict[str, Floats]:
        return life_columns(self.rates, self.basis.get("i"))

    def on(self, basis: Basis) -> Self:
        """The same lives on another basis."""
        return replace(self, basis=basis)

    def life(self, x: Real, fractional: object = None) -> Life:
        """Lives aged x, who may yet turn out to be outside the table."""
        return Life(self.mortality(fractional), x, self.rates.first_age)

    def mortality(self, fractional: object = None) -> Mortality:
        given = self.basis.get("fractional") if fractional is None else fractional
        name = None if given is None else assumption_name(given)
        if name not in self._mortalities:
            self._mortalities[name] = Mortality.of(
                title(self.basis), self.rates, self._within(name)
            )
        return self._mortalities[name]

    def interest(self, i: object = None) -> TimeValue:
        """The rate for one call: the one given, or else the table's own."""
        return self._own_interest if i is None else as_interest(i)

    def law_followed(self) -> Law:
        """The law that gives every rate but the closing one."""
        if not self.basis.get("law"):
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

    def _within(self, name: str | None) -> Assumption:
        if name == EXACT:
            return FollowsLaw(self.law_followed())
        return Unstated() if name is None else ASSUMPTIONS[name]

    @cached_property
    def _own_interest(self) -> Interest:
        if self.basis.get("i") is None:
            raise ActTablesError(
                f"this value needs a rate of interest, and {title(self.basis)} has none: "
                "pass i=0.05, say, or set one with .act.with_basis(i=...)"
            )
        return Interest(self.basis["i"])
