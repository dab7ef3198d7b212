"""The distribution of a present value that depends on the time of one death."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.polynomial import legendre

from acttables.arrays import Floats, Ints, Mask
from acttables.arrays.batches import slices
from acttables.arrays.quadrature import gauss, integrate
from acttables.arrays.roots import bisect, halved
from acttables.arrays.snapping import INSTANT, NEAR
from acttables.mortality.life import Lifetime, p

Outcome = tuple[str | None, Callable[[Floats], Floats]]
"""A cause of death (or any), and the present value as a function of the time of such a death."""

_TIE = 1e-12


@dataclass(frozen=True, eq=False)
class Pieces:
    """The value over stretches of time in each of which it is smooth and moves one way only.

    Each stretch has a Legendre series, which holds so smooth a function to the last digit.
    """

    life: Lifetime
    cause: str | None
    start: Floats
    length: Floats
    series: Floats

    @classmethod
    def fitted(cls, life: Lifetime, outcome: Outcome, cuts: Floats) -> "Pieces":
        cause, value = outcome
        start, length = cuts[:-1], np.diff(cuts)
        samples = value(start + length * gauss().points[:, np.newaxis])
        series = gauss().to_series @ samples
        is_flat = np.ptp(samples, axis=0) == 0
        series[:, is_flat] = 0.0
        series[0, is_flat] = samples[0, is_flat]
        return cls(life, cause, start, length, series)

    def turning_times(self) -> Floats:
        """Where the value stops falling and starts to rise, or the reverse."""
        first, last = legendre.legval(np.array([-1.0, 1.0]), self._slopes).T
        k = np.flatnonzero(first * last < 0)
        if not k.size:
            return np.empty(0)
        s = bisect(lambda s: self._slope(k, s) * last[k] >= 0, np.zeros(k.size), self.length[k])
        return self.start[k] + s

    def value(self, k: Ints, s: Floats) -> Floats:
        return self._evaluated(self.series, k, s)

    def deaths(self, k: Ints, s: Floats) -> Floats:
        """The probability of death in the first `s` of stretch k."""
        return np.asarray(self.alive[k] * self.life.aged(self.start[k]).failing(s, self.cause))

    def moment(self, centre: float, power: int) -> float:
        """Σ ∫ (value - centre)^power dF, by parts."""
        total = np.sum((self.ends[1] - centre) ** power * self.weights)

        def change(k: Ints, s: Floats) -> Floats:
            slope = power * (self.value(k, s) - centre) ** (power - 1) * self._slope(k, s)
            return np.asarray(slope * self.deaths(k, s))

        k = np.flatnonzero(self.series[1:].any(axis=0))
        return float(total - (integrate(change, k, 0.0, self.length[k]).sum() if k.size else 0.0))

    def below(self, levels: Floats, tie: float) -> Floats:
        """The probability of a death here with a value of at most each level."""
        case, k = np.divmod(np.arange(levels.size * self.size), self.size)
        return np.bincount(case, self.below_in(k, levels[case], tie)).astype(float)

    def below_in(self, k: Ints, levels: Floats, tie: float) -> Floats:
        """The same of stretch k alone, for each level."""
        first, last = self.ends[:, k]
        wholly = np.maximum(first, last) <= levels + tie
        total = np.where(wholly, self.weights[k], 0.0)
        cut = np.flatnonzero(~wholly & (np.minimum(first, last) <= levels + tie))
        if cut.size:
            k, levels, rises = k[cut], levels[cut], last[cut] > first[cut]
            s = self._crossing(k, levels, rises)
            # Those who die at the first instant have the first value, whichever way it then moves.
            early = self.deaths(k, np.where(rises, np.maximum(s, INSTANT), s))
            early = np.where(~rises & (first[cut] <= levels + tie), 0.0, early)
            total[cut] = np.where(rises, early, self.weights[k] - early)
        return total

    def drawn(self, k: Ints, generator: np.random.Generator) -> Floats:
        """The values of deaths at random in these stretches."""
        values, moving = self.ends[0, k], np.flatnonzero(self.series[1:, k].any(axis=0))
        values[moving] = self.value(k[moving], self.times(k[moving], generator))
        return np.asarray(values)

    def times(self, k: Ints, generator: np.random.Generator) -> Floats:
        share, length = self.weights[k] * generator.random(k.size), self.length[k]
        return (
            length * halved(lambda u: self.deaths(k, u * length) >= share, k.size)
            if k.size
            else length
        )

    @property
    def size(self) -> int:
        return self.start.size

    @cached_property
    def weights(self) -> Floats:
        return self.deaths(np.arange(self.start.size), self.length)

    @cached_property
    def ends(self) -> Floats:
        """The value at the start and at the end of each stretch."""
        return np.asarray(legendre.legval(np.array([-1.0, 1.0]), self.series).T)

    def _crossing(self, k: Ints, levels: Floats, rises: Mask) -> Floats:
        """When in stretch k the value is the level, by Newton's method in a bracket."""
        lo, hi = np.zeros(k.size), self.length[k]
        s = hi / 2
        for _ in range(64):
            miss = self.value(k, s) - levels
            is_past = (miss > 0) == rises
            lo, hi = np.where(is_past, lo, s), np.where(is_past, s, hi)
            newton = s - miss / self._slope(k, s)
            before, s = s, np.where((newton >= lo) & (newton <= hi), newton, (lo + hi) / 2)
            if np.all(np.abs(s - before) < 1e-13):
                break
        return s

    @cached_property
    def alive(self) -> Floats:
        return np.asarray(p(self.life, self.start) + np.zeros(self.start.size))

    @cached_property
    def _slopes(self) -> Floats:
        return np.asarray(legendre.legder(self.series) * 2 / self.length)

    def _slope(self, k: Ints, s: Floats) -> Floats:
        return self._evaluated(self._slopes, k, s)

    def _evaluated(self, series: Floats, k: Ints, s: Floats) -> Floats:
        return np.asarray(legendre.legval(2 * s / self.length[k] - 1, series[:, k], tensor=False))


class Deaths(Protocol):
    """Some of the ways to die, with their chances and the values at their `ends`."""

    @property
    def size(self) -> int: ...
    @property
    def weights(self) -> Floats: ...
    @property
    def ends(self) -> Floats: ...
    def moment(self, centre: float, power: int) -> float: ...
    def below(self, levels: Floats, tie: float) -> Floats: ...
    def drawn(self, k: Ints, generator: np.random.Generator) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Distribution:
    """One random present value: its pieces, and its value to those who outlive them all."""

    pieces: tuple[Deaths, ...]
    survivors: float
    final: float

    @classmethod
    def of(
        cls, life: Lifetime, outcomes: Sequence[Outcome], dates: Floats, end: float
    ) -> "Distribution":
        """Nothing depends on a death after time `end`, and `dates` are where values jump."""
        cuts = smooth_cuts([(life, outcomes)], dates, end)
        pieces = [Pieces.fitted(life, outcome, cuts) for outcome in outcomes if cuts.size > 1]
        final = outcomes[0][1](np.array([end + 1e-6]))
        return cls(tuple(pieces), float(p(life, end)), float(final[0]))

    @cached_property
    def mean(self) -> float:
        return self._moment(0.0, 1)

    @cached_property
    def var(self) -> float:
        return max(self._moment(self.mean, 2), 0.0)

    def cdf(self, levels: Floats) -> Floats:
        return self._cdf(levels, _TIE * self._scale)

    def quantile(self, share: Floats) -> Floats:
        """The least value whose cdf is at least `share`."""
        lowest, highest = self._possible.min(), self._possible.max()
        level = bisect(
            lambda level: self._cdf(level, 0.0) >= share * (1 - 1e-14),
            np.full(share.shape, np.nextafter(lowest, -np.inf)),
            np.full(share.shape, highest),
        )
        return np.where(share == 1, highest, level)

    def sample(self, size: int, generator: np.random.Generator) -> Floats:
        weights = np.concatenate(
            [*(piece.weights for piece in self.pieces), [self.survivors]]
        ).clip(0)
        k, values = (
            generator.choice(weights.size, size, p=weights / weights.sum()),
            np.full(size, self.final),
        )
        for piece in self.pieces:
            is_own = (k >= 0) & (k < piece.weights.size)
            values[is_own] = piece.drawn(k[is_own], generator)
            k = k - piece.weights.size
        return values

    def _cdf(self, levels: Floats, tie: float) -> Floats:
        total = self.survivors * (self.final <= levels + tie)
        for piece in self.pieces:
            for run in slices(levels.size, 2**20 // piece.size):
                total[run] += piece.below(levels[run], tie)
        return np.where(levels + tie >= self._possible.max(), 1.0, np.clip(total, 0.0, 1.0))

    def _moment(self, centre: float, power: int) -> float:
        last = self.survivors * (self.final - centre) ** power if self.survivors else 0.0
        return last + sum(piece.moment(centre, power) for piece in self.pieces)

    @cached_property
    def _possible(self) -> Floats:
        """The values at the ends of each stretch in which a death can fall."""
        values = [piece.ends[:, piece.weights > 0].ravel() for piece in self.pieces]
        return np.concatenate([*values, [self.final] if self.survivors else []])

    @cached_property
    def _scale(self) -> float:
        return float(abs(self.mean) + self.var**0.5)


@dataclass(frozen=True, eq=False)
class Simulated:
    """A distribution that is known by some `outcomes`. `draw` gives more."""

    outcomes: Floats
    mean: float
    draw: Callable[[int, np.random.Generator], Floats]

    @property
    def var(self) -> float:
        return float(np.mean((self.outcomes - self.mean) ** 2))

    def cdf(self, levels: Floats) -> Floats:
        return np.searchsorted(np.sort(self.outcomes), levels, "right") / self.outcomes.size

    def quantile(self, share: Floats) -> Floats:
        return np.asarray(np.quantile(self.outcomes, share, method="inverted_cdf"))

    def sample(self, size: int, generator: np.random.Generator) -> Floats:
        return self.draw(size, generator)


def smooth_cuts(
    lives: Sequence[tuple[Lifetime, Sequence[Outcome]]], dates: Floats, end: float
) -> Floats:
    """Times between which each life's force and values are smooth, and each value is monotonic."""
    days = [np.arange(np.ceil(end)) + day for life, _ in lives for day in life.birthdays()]
    cuts = _cuts(np.concatenate([dates, *days]), end)
    turns = [
        Pieces.fitted(life, outcome, cuts).turning_times()
        for life, outcomes in lives
        for outcome in outcomes
        if cuts.size > 1
    ]
    return _cuts(np.concatenate([cuts, *turns]), end)


def _cuts(times: Floats, end: float) -> Floats:
    """0, `end` and the times between, in order, with no two that only rounding tells apart."""
    if end < NEAR:
        return np.zeros(1)
    inside = np.unique(times[(times > 10 * NEAR) & (times < end - 10 * NEAR)])
    inside = inside[np.diff(inside, prepend=0.0) > 10 * NEAR]
    return np.concatenate([[0.0], inside, [end]])
