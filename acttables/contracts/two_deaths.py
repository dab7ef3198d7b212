"""A loss that depends on when each of two lives dies, as a list of its values and chances."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from acttables.arrays import Floats
from acttables.arrays.snapping import NEAR
from acttables.contracts.contract import Item
from acttables.contracts.two_lives import Cover
from acttables.errors import require
from acttables.interest.rates.discount import Discount, v
from acttables.limits import check_size
from acttables.mortality.joint import Joint
from acttables.mortality.life import p
from acttables.values.outcomes import dates, realised
from acttables.values.summation import Stream


@dataclass(frozen=True, eq=False)
class Atoms:
    """`values` are in rising order."""

    values: Floats
    chances: Floats

    @property
    def mean(self) -> float:
        return float(self.values @ self.chances)

    @property
    def var(self) -> float:
        return float((self.values - self.mean) ** 2 @ self.chances)

    def cdf(self, levels: Floats) -> Floats:
        tie = 1e-12 * (abs(self.mean) + self.var**0.5)
        below = np.append(0.0, np.cumsum(self.chances))
        return np.asarray(below[np.searchsorted(self.values, levels + tie, "right")] / below[-1])

    def quantile(self, share: Floats) -> Floats:
        places = np.searchsorted(np.cumsum(self.chances), share * (1 - 1e-14))
        return np.where(share == 1, self.values[-1], self.values.take(places, mode="clip"))


def by_both_deaths(
    items: Sequence[Item], cover: Cover, discount: Discount, t: float, end: float
) -> Atoms:
    """Between two dates of payment it is all one when a life dies, but for which is first."""
    for item in items:
        require(
            item.cause is None
            and not (isinstance(item.flow, Stream) and item.flow.payments.m == math.inf),
            "this loss depends on both dates of death, so it needs a finite m and benefit_m, "
            "and takes no cause",
        )
    x, y = (life.aged(t) for life in cover.couple)
    for life in (x, y):
        life.check_known(end - t)
    last = max(min(end - t, float(max(x.horizon(), y.horizon()))), 0.0)
    cuts = np.concatenate([[0.0, last], *(dates(item.flow, t + last) - t for item in items)])
    cuts = np.unique(cuts[(cuts >= 0) & (cuts <= last)])
    cuts = cuts[np.diff(cuts, prepend=-1) > 10 * NEAR]
    cuts = cuts[: np.sum(p(x, cuts) + p(y, cuts) > 1e-18) + 1]
    check_size(cuts.size**2, "dates of payment in a loss", "on two lives, they count in pairs")
    T = t + np.append((cuts[:-1] + cuts[1:]) / 2, cuts[-1] + 1e-6)
    by_part = {name: np.zeros(T.size) for name in ("x", "y", "joint", "x first")}
    for item in items:
        value = item.fixed * realised(item.flow, discount, T, since=t) / v(discount, t)
        for name, sign in cover.signs(item.role).items():
            by_part[name] += sign * value

    j, k = np.ogrid[: T.size, : T.size]
    values = by_part["x"][j] + by_part["y"][k] + by_part["joint"][np.minimum(j, k)]
    values += by_part["x first"][j] * (j < k)
    chances = np.outer(*(-np.diff(p(life, cuts), append=0.0) for life in (x, y)))
    together, k = np.zeros(T.size), np.arange(T.size)
    if by_part["x first"].any():
        # In one period, x dies first and y after: all of x's being first, less y's outliving it.
        pair, lengths = Joint(x, y, contingent=True), np.diff(cuts)
        first = p(pair, cuts[:-1]) * pair.aged(cuts[:-1]).failing(lengths, None)
        outlived = -np.diff(p(x, cuts)) * p(y, cuts[1:])
        together[:-1] = np.clip(np.nan_to_num(first) - outlived, 0, chances[k, k][:-1])
        chances[k, k] -= together
    values = np.append(values, values[k, k] + by_part["x first"])
    chances = np.append(chances, together)
    order = np.argsort(values)
    order = order[chances[order] > 0]
    return Atoms(values[order], chances[order])
