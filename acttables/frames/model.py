"""A model of several states, in the place that a table has in a call."""

from typing import Any, NoReturn, cast

import numpy as np

from acttables.arrays import Floats, Real
from acttables.arrays.arguments import as_float
from acttables.arrays.checks import positive
from acttables.errors import ActTablesError, choose, require
from acttables.frames.basis import title
from acttables.frames.life.table import Table
from acttables.interest.rates.level import Interest, as_interest
from acttables.interest.rates.time_value import Rate, TimeValue
from acttables.states.chain import Chain
from acttables.states.lives import UNSAID, Euler, InState

METHODS = ("exact", "euler", "euler_forward")


class ModelTable(Table):
    """Its lives are `InState`. Whatever asks for a life table's rates is refused."""

    KIND = "model"

    chain: Chain
    rate: TimeValue | None
    euler: Euler | None
    _name: str
    _method: str

    def __init__(
        self,
        chain: Chain,
        name: str,
        i: Rate | None,
        method: str = "exact",
        euler: Euler | None = None,
    ) -> None:
        """A basis holds only a level rate, so a curve is kept beside it."""
        rate = None if i is None else as_interest(i)
        level = rate.i if isinstance(rate, Interest) and isinstance(rate.i, float) else None
        how = "" if euler is None else f", by Euler's method in steps of {euler.step:.4g}"
        basis = {"kind": self.KIND, "name": name + how, "i": level}
        self.__dict__.update(
            chain=chain, basis=basis, rate=rate, euler=euler, _name=name, _method=method
        )

    def interest(self, i: Rate | None = None) -> TimeValue:
        if i is None and self.rate is None:
            raise ActTablesError(
                f"this value needs a rate of interest, and {title(self.basis)} has none: "
                "pass i=0.05, say, or set one with .with_basis(i=...)"
            )
        return as_interest(cast(Rate, self.rate if i is None else i))

    @property
    def rates(self) -> NoReturn:
        raise ActTablesError(f"this needs a life table, and {title(self.basis)} has several states")

    @property
    def entry_ages(self) -> Floats:
        first, end = self.chain.ages
        return np.arange(np.ceil(first), min(end, 111))

    def life(self, x: Real, fractional: str | None = None, since: Real = UNSAID) -> Any:
        self.mortality(fractional)
        return InState(self.chain, x, since=since, euler=self.euler)

    def mortality(self, fractional: str | None = None) -> Any:
        require(
            fractional is None,
            "a model's forces say what happens between birthdays: leave out fractional",
        )

    def by(
        self,
        method: str | None,
        step: float | None,
        i: Rate | None = None,
        *,
        backward: bool = False,
    ) -> "ModelTable":
        """By another method, or at another rate. `backward` is what "euler" means."""
        how, rate = choose("method", method or self._method, METHODS), self.rate if i is None else i
        if how == "exact":
            require(step is None, "step goes with method='euler'")
            return ModelTable(self.chain, self._name, rate)
        require(not self.chain.is_yearly, "a yearly chain is exact already, and takes no method")
        given = self.euler.step if step is None and self.euler else step
        require(given is not None, "method='euler' goes with a step, such as 1/12")
        positive("step", h := as_float("step", given))
        scheme = Euler(h, "backward" if backward and how == "euler" else "forward")
        return ModelTable(self.chain, self._name, rate, how, scheme)
