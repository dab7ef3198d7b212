"""A model of several states, in the place that a table has in a call."""

from typing import Any, NoReturn, cast

import numpy as np

from acttables.arrays import Floats, Real
from acttables.arrays.arguments import as_float
from acttables.arrays.checks import positive
from acttables.errors import ActTablesError, choose, require
from acttables.frames.basis import Basis, title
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

    def __init__(
        self, chain: Chain, basis: Basis, i: Rate | None, euler: Euler | None = None
    ) -> None:
        """A basis holds only a level rate, so a curve is kept beside it."""
        rate = None if i is None else as_interest(i)
        level = rate.i if isinstance(rate, Interest) and isinstance(rate.i, float) else None
        self.__dict__.update(chain=chain, basis={**basis, "i": level}, rate=rate, euler=euler)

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

    def by(self, method: str | None, step: float | None, *, backward: bool = False) -> "ModelTable":
        """The same model, solved by another method. `backward` is what "euler" means here."""
        if method is None:
            require(step is None, "step goes with method='euler'")
            return self
        how = choose("method", method, METHODS)
        require((step is None) == (how == "exact"), "method='euler' goes with a step, such as 1/12")
        if step is None:
            return ModelTable(self.chain, self.basis, self.rate)
        require(not self.chain.is_yearly, "a yearly chain is exact already, and takes no method")
        positive("step", h := as_float("step", step))
        name = f"{self.basis.get('name')}, by Euler's method in steps of {h:.4g}"
        scheme = Euler(h, "backward" if backward and how == "euler" else "forward")
        return ModelTable(self.chain, {**self.basis, "name": name}, self.rate, scheme)
