"""The distribution of a present value that depends on when each of two lives dies.

Given who dies first, it is a function of the first death plus a function of the second.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import cast

import numpy as np

from acttables.arrays import Floats, Ints, Real
from acttables.arrays.batches import Batch
from acttables.arrays.quadrature import Rule, integrate, lobatto
from acttables.arrays.snapping import INSTANT, NEAR
from acttables.limits import check_size
from acttables.mortality.life import Life, p
from acttables.values.distribution import Distribution, Outcome, Pieces, smooth_cuts

Role = tuple[Life, Sequence[Outcome]]


def by_both_deaths(orders: Sequence[tuple[Role, Role]], dates: Floats, end: float) -> Distribution:
    """For each order of the deaths: the life that dies first with its outcomes, then the other."""
    roles = [role for order in orders for role in order]
    cuts = smooth_cuts(roles, dates, end)
    cuts = cuts[: np.sum(sum(p(life, cuts) for life, _ in orders[0]) > 1e-18) + 1]
    check_size(cuts.size**2, "dates of payment in a loss", "on two lives, they count in pairs")
    after, pairs = np.array([cuts[-1] + 1e-6]), []
    for (one, firsts), (other, seconds) in orders if cuts.size > 1 else ():
        outlives, final = float(p(other, cuts[-1])), float(seconds[0][1](after)[0])
        for first, second in product(firsts, seconds):
            pieces = Pieces.fitted(one, first, cuts), Pieces.fitted(other, second, cuts)
            pairs.append(Pairs(*pieces, outlives * (second is seconds[0]), final))
    both = math.prod(float(p(life, cuts[-1])) for life, _ in orders[0])
    return Distribution(tuple(pairs), both, sum(float(own[0][1](after)[0]) for _, own in orders[0]))


@dataclass(frozen=True, eq=False)
class Pairs:
    """Each stretch k of the first death, with each stretch j ≥ k of the second.

    The last j is for the second life's outliving them all, which is worth `final`.
    """

    first: Pieces
    second: Pieces
    outlives: float
    final: float

    @property
    def size(self) -> int:
        return 100 * self.first.size if self._spread.size else 1

    @cached_property
    def weights(self) -> Floats:
        k, j = self._places
        weights = self.first.weights[k] * np.append(self.second.weights, self.outlives)[j]
        weights[k == j] = self._in_one_stretch(0.0, 0)
        return np.asarray(weights)

    @cached_property
    def ends(self) -> Floats:
        """The least and the greatest that the value can be in each pair."""
        k, j = self._places
        second = np.column_stack([self.second.ends, [self.final] * 2])
        return np.asarray(np.sort(self.first.ends, axis=0)[:, k] + np.sort(second, axis=0)[:, j])

    def moment(self, centre: float, power: int) -> float:
        def by_stretch(pieces: Pieces, less: float, r: int) -> Floats:
            k = np.arange(pieces.size)
            return _expected(pieces, k, lambda k, s: (pieces.value(k, s) - less) ** r, k)

        total = self._in_one_stretch(centre, power).sum()
        for r in range(power + 1):
            second = np.append(by_stretch(self.second, 0.0, r), self.outlives * self.final**r)
            later = np.cumsum(second[:0:-1])[::-1]
            total += math.comb(power, r) * by_stretch(self.first, centre, power - r) @ later
        return float(total)

    def below(self, levels: Floats, tie: float) -> Floats:
        tops, running = self._sorted
        total = running[np.searchsorted(tops, levels + tie, "right")]
        for case, level in enumerate(levels + tie if self._spread.size else ()):
            bottom, top = self.ends[:, self._spread]
            k, j = (each[self._spread[(bottom <= level) & (level < top)]] for each in self._places)
            if k.size:
                batch = k, j, np.full(k.size, level)
                total[case] += _expected(self.first, k, self._chance, batch, rule=lobatto()).sum()
        return np.asarray(total)

    def drawn(self, k: Ints, generator: np.random.Generator) -> Floats:
        """Deaths in one stretch are drawn again until they come in the right order."""
        k, j = (each[k] for each in self._places)
        s, u, left = np.zeros(k.size), np.zeros(k.size), np.arange(k.size)
        inside = np.minimum(j, self.second.size - 1)
        for _ in range(1000):
            s[left], u[left] = (
                self.first.times(k[left], generator),
                self.second.times(inside[left], generator),
            )
            left = left[(k[left] == j[left]) & (s[left] > u[left])]
            if not left.size:
                break
        return self.first.value(k, s) + np.where(
            j > inside, self.final, self.second.value(inside, u)
        )

    def _chance(self, batch: tuple[Ints, Ints, Floats], s: Floats) -> Floats:
        """That the second death is in stretch j, after the first, and keeps the sum to a level."""
        k, j, level, s = np.broadcast_arrays(*batch, s)
        level, inside = level - self.first.value(k, s), np.minimum(j, self.second.size - 1)
        below = self.second.below_in(inside.ravel(), level.ravel(), 0.0).reshape(s.shape)
        gone = self.second.deaths(inside, np.where(j == k, s, 0.0))
        rises = self.second.ends[1, inside] > self.second.ends[0, inside]
        below = np.where(rises, below - gone, np.minimum(below, self.second.weights[inside] - gone))
        return np.where(j > inside, self.outlives * (self.final <= level), np.maximum(below, 0.0))

    def _in_one_stretch(self, centre: float, power: int) -> Floats:
        def second(batch: tuple[Ints, Floats], s: Floats) -> Floats:
            return (batch[1] + self.second.value(batch[0], s)) ** power

        def first(k: Ints, s: Floats) -> Floats:
            k, s = np.broadcast_arrays(k, s)
            return _expected(self.second, k, second, (k, self.first.value(k, s) - centre), s)

        k = np.arange(self.first.size)
        return _expected(self.first, k, first, k)

    @cached_property
    def _places(self) -> tuple[Ints, Ints]:
        return np.triu_indices(self.first.size, m=self.first.size + 1)

    @cached_property
    def _spread(self) -> Ints:
        """The pairs in which the value moves."""
        return np.flatnonzero((self.ends[1] > self.ends[0]) & (self.weights > 1e-18))

    @cached_property
    def _sorted(self) -> tuple[Floats, Floats]:
        order = np.argsort(self.ends[1])
        return self.ends[1, order], np.append(0.0, np.cumsum(self.weights[order]))


def _expected(
    pieces: Pieces,
    k: Ints,
    f: Callable[[Batch, Floats], Floats],
    batch: Batch,
    lo: Real = 0.0,
    rule: Rule | None = None,
) -> Floats:
    """∫ f(batch, s) dF over stretch k, from `lo` into it.

    Some may die at its first instant or its last. If both lives do, either is as likely to be
    first, so there f is the mean of its values on the two sides.
    """

    def density(both: tuple[Ints, Batch], s: Floats) -> Floats:
        life = cast(Life, pieces.life).aged(pieces.start[both[0]])
        rate = pieces.alive[both[0]] * p(life, s) * life.aged(s).force(pieces.cause)
        return np.where(np.isfinite(rate) & (rate > 0), rate * f(both[1], s), 0.0)

    length = pieces.length[k]
    rule = rule and rule._replace(tolerance=1e-9)
    total = integrate(density, (k, batch), lo, length, rule)
    for a, b in ((0 * length, INSTANT + 0 * length), (length - 10 * NEAR, length)):
        jump = (pieces.deaths(k, b) - pieces.deaths(k, a)) * (lo <= a)
        jump = np.where(jump > 1e-6 * pieces.weights[k], jump, 0.0)
        if jump.any():
            total = total + jump * (f(batch, a) + f(batch, b)) / 2
    return total
