"""Reversionary bonuses."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from acttables.arrays import Real, Values
from acttables.arrays.arguments import as_float, elementwise
from acttables.arrays.checks import not_negative
from acttables.arrays.snapping import ceil, floor
from acttables.contracts.items import Item
from acttables.contracts.patterns import shaped
from acttables.errors import choose, require
from acttables.guidance.public import public
from acttables.interest.annuities.varying import Amounts
from acttables.interest.rates.exponentials import exprel
from acttables.interest.rates.percent import read_rate
from acttables.values.summation import Lump
from acttables.vocabulary import Numbers


@public
@dataclass(frozen=True)
class Bonus:
    """What is added to a benefit at the "end" of each year, or `when` it is the "start".

    That is `rate` of the amount, and `on_bonus` of the earlier bonuses: 0 for a simple bonus, the
    same rate for a compound one, and more for a super-compound one.

    Examples
    --------
    >>> round(50_000 * (1 + at.Bonus(0.03, on_bonus=0.03).declared(5)), 2)
    57963.7
    """

    rate: float
    on_bonus: float = 0
    when: Literal["end", "start"] = "end"

    def __post_init__(self) -> None:
        for name in ("rate", "on_bonus"):
            rate = as_float(name, read_rate(name, getattr(self, name)))
            not_negative(name, rate)
            require(not 0 < rate < 1e-6, f"{name} is next to nothing: write 3% as 0.03")
            object.__setattr__(self, name, rate)
        object.__setattr__(self, "when", choose("when", self.when, ("end", "start")))

    def declared(self, count: Numbers) -> Values:
        """The sum of so many years' bonuses, for each 1 of the amount.

        >>> round(float(at.Bonus(0.03, on_bonus=0.03).declared(2)), 4)
        0.0609
        """
        return elementwise(self._after, {"count": count})

    def _after(self, count: Real) -> Real:
        not_negative("count", count)
        force = math.log1p(self.on_bonus)
        return np.asarray(self.rate * count * exprel(force * count) / exprel(force))

    def _on(self, benefit: Item, n: Real) -> list[Item]:
        """The bonuses on a level benefit of n years."""
        early, g = self.when == "start", self.on_bonus
        if isinstance(benefit.flow, Lump):
            count = np.where(np.isfinite(n), ceil(n) if early else floor(n), 0.0)
            return [benefit._replace(fixed=benefit.fixed * self._after(count))]
        parts = [(self.rate, Amounts(first=float(early), slope=1.0))]
        if g:  # rate ((1 + g)^k - 1) / g
            growing = self.rate / g * (1 + g) ** early, Amounts(log_growth=math.log1p(g))
            parts = [growing, (-self.rate / g, Amounts())]
        return [
            shaped(benefit._replace(fixed=benefit.fixed * size), amounts, n, None)
            for size, amounts in parts
        ]
