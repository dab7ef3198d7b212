"""The terms of an annuity-certain, checked."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from acttables.arrays import Real
from acttables.arrays.arguments import as_flag, as_float, as_floats
from acttables.arrays.checks import finite, frequency, not_negative, positive, whole_periods
from acttables.arrays.snapping import is_whole
from acttables.errors import choose, require, show
from acttables.interest.annuities.certain import annuity_certain, paid_at_rate
from acttables.interest.annuities.varying import Amounts, amounts_for, check_steps
from acttables.interest.rates.conversions import METHODS, mthly_factor
from acttables.interest.rates.discount import Discount, Flat, v
from acttables.vocabulary import Vary

DIVERGES = (
    "this perpetuity has no finite value: payments for ever need a rate of interest above "
    "their growth, which is {growth}"
)


class Certain(NamedTuple):
    """An annuity-certain on a clock whose year lasts `every` years, each amount times `size`."""

    amounts: Amounts
    n: Real
    due: bool
    defer: Real
    m: float
    every: float
    size: float
    method: str
    increase: Real = 0.0
    rate: Callable[[Any], Any] | None = None

    def present(self, discount: Discount) -> Real:
        if np.any(self.defer):
            return v(discount, self.defer) * self._at_start(discount.after(self.defer))
        return self._at_start(discount)

    def accumulated(self, discount: Discount) -> Real:
        require(np.isfinite(self.n), "a perpetuity has no accumulated value: give a term n")
        later = discount.after(self.defer)
        return np.asarray(self._at_start(later) * np.exp(later.log(self.n)))

    @property
    def instalment(self) -> float:
        """Each payment of the level annuity; if it is continuous, a year's."""
        return 1.0 if self.m == math.inf else self.size / self.m

    def rises(self) -> "Certain":
        """The annuity of 0, 1, 2, ... a year, which is what an increase of 1 adds."""
        require(self.size == 1, "increase goes by the year: for rarer payments use every=, not m")
        return self._replace(amounts=self.amounts._replace(first=0.0, slope=1.0), increase=0.0)

    def _at_start(self, discount: Discount) -> Real:
        if np.any(self.increase):
            level = self._replace(increase=0.0)._at_start(discount)
            return level + self.increase * self.rises()._at_start(discount)
        n = self.n
        if self.every != 1:
            discount, n = discount.stretched(self.every), n / self.every
        if self.rate is not None:
            whole_periods("n", n, self.m)
            return paid_at_rate(discount, self.rate, self.every, n, self.m, self.due)
        if not isinstance(discount, Flat):
            require(self.method == "exact", f"method={self.method!r} needs a level rate")
            whole_periods("n", n, self.m)
        elif self.method != "exact":
            factor = mthly_factor(discount.delta, self.m, self.due, self.method)
            return self.size * factor * annuity_certain(discount, self.amounts, n, 1.0, self.due)
        value = annuity_certain(discount, self.amounts, n, self.m, self.due)
        return value if self.size == 1 else self.size * value


def certain(
    n: Real,
    due: bool = False,
    defer: Real = 0.0,
    m: float = 1,
    vary: Vary | Callable[[Any], Any] | None = None,
    steps: float = 1,
    growth: Real = 0.0,
    every: float = 1,
    method: str = "exact",
    increase: Real = 0.0,
) -> Certain:
    finite("increase", increase)
    require(vary is None or not np.any(increase), "give vary or increase, not both")
    not_negative("n", n, endless=True)
    not_negative("defer", defer)
    years, size = as_float("every", every), 1.0
    positive("every", years)
    require(years == 1 or m == 1, f"give m={show(m)} or every={show(years)}, not both")
    if 0 < as_floats("m", m) < 1:
        require(
            vary is None and not np.any(growth),
            f"vary and growth go by the year, and m={show(m)} pays less often: "
            "use every=, with which they go by the payment",
        )
        years = size = 1 / as_float("m", m)
        m = 1
    times = frequency("m", m)
    rate = vary if callable(vary) else None
    if rate is not None:
        is_plain = steps == 1 and method == "exact" and not np.any(growth)
        require(
            is_plain, "a function as vary gives every amount: leave steps, growth and method out"
        )
        require(np.isfinite(n), "a function as vary needs a finite term n")
    amounts = amounts_for(
        None if callable(vary) else vary, steps, growth, n if years == 1 else n / years
    )
    check_steps(amounts, times)
    how = choose("method", method, METHODS)
    if how != "exact":
        require(
            is_whole(n) & (amounts.steps == 1) & (years == 1),
            f"method={how!r} scales a yearly annuity: n must be whole, steps 1, and m 1 or more",
        )
    return Certain(amounts, n, as_flag("due", due), defer, times, years, size, how, increase, rate)
