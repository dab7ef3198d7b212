"""A model's states and moves, and the years of age that have been worked out for it so far."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import numpy as np

from acttables.arrays import Floats, Mask
from acttables.arrays.snapping import NEAR, ceil, floor
from acttables.errors import ActTablesError, choose, require
from acttables.limits import LIMITS
from acttables.states.forces import Force
from acttables.states.steps import Steps

NEGLIGIBLE = 1e-14
"""A value stops at the age at which no more than this share of it is left."""

_OLD = 100


class Chain(ABC):
    """`links` marks the moves that there are, and `ages` is from when to when they are known.

    No one is in a state from its `oldest` age on.
    """

    is_yearly = False

    def __init__(self, states: Sequence[str], links: Mask, ages: tuple[float, float]) -> None:
        self.states, self.links, self.ages = tuple(states), links, ages
        self.reaches = np.linalg.matrix_power(links | np.eye(len(links), dtype=bool), len(links))
        self.oldest = np.full(len(links), np.inf)
        self._done: tuple[int, int, Steps] | None = None

    @property
    def is_live(self) -> Mask:
        """The states that can be left."""
        return np.asarray(self.links.any(axis=1))

    def number(self, state: str) -> int:
        """By its name, or as the books number them. Where names are codes, a number is one too."""
        if isinstance(state, int | np.integer):
            codes = {k: int(name) for k, name in enumerate(self.states) if name.isdecimal()}
            numbers = codes or {k: k for k in range(len(self.states))}
            found = [k for k, code in numbers.items() if code == state]
            require(len(found) > 0, f"there is no state {state}: {self.named()}")
            require(len(found) == 1, f"{state} could be several states: {self.named()}")
            return found[0]
        return self.states.index(choose("state", str(state), self.states))

    def marked(self, states: str | Iterable[str]) -> Mask:
        some = [states] if isinstance(states, str) or not np.iterable(states) else list(states)
        return np.isin(np.arange(len(self.states)), [self.number(each) for each in some])

    def named(self, some: Mask | None = None) -> str:
        return ", ".join(repr(s) for k, s in enumerate(self.states) if some is None or some[k])

    def leading_to(self, some: Mask) -> Mask:
        """Those states, and any from which one of them can be reached."""
        return np.asarray(self.reaches[:, some].any(axis=1))

    def steps(self, youngest: float, oldest: float) -> Steps:
        """They cover these ages, and perhaps others."""
        self.check_known(youngest, oldest)
        first = int(min(floor(youngest), np.ceil(self.ages[1]) - 1))
        end = max(int(ceil(oldest)), first + 1)
        lo, hi, steps = self._done or (first, first, None)
        years = np.append(np.arange(first, lo), np.arange(hi, end)).astype(float)
        if steps is None or years.size:
            with np.errstate(all="ignore"):
                steps = Steps.joined([self._years(years), *filter(None, [steps])])
            self._done = min(lo, first), max(hi, end), steps
        return steps

    def check_known(self, youngest: float, oldest: float) -> None:
        first, end = self.ages
        require(youngest > first - NEAR, f"age {youngest:g} is before the model's first, {first:g}")
        require(
            oldest <= end + NEAR,
            f"this needs ages beyond {end:g}, where the model's rates stop: give a shorter term",
        )

    def horizon(
        self, age: float, end: float, among: Mask, v: Callable[[float], float] = lambda _: 1.0
    ) -> float:
        """`end`; or an earlier age by which next to none of those aged `age` is `among` the states.

        Those states are all that matter, and `v` is how much a time from now does.
        """
        if end == math.inf:
            is_stuck = among & ~self.leading_to(~among)
            is_stuck &= (self.reaches <= self.reaches.T).all(axis=1)
            require(
                not is_stuck.any(),
                f"no one leaves {self.named(is_stuck)} for good, so this value would never end: "
                "give a term n",
            )
        now, last = float(ceil(age)), min(end, self.ages[1])
        left = np.diag(among).astype(float)
        while now < last and (end > _OLD or end > last):
            if now - age > LIMITS["years in a model"]:
                break
            then = min(max(_OLD, now + (5 if now < 150 else 50)), last)
            steps = self.steps(now, then)
            first, after = np.searchsorted(steps.start, [now - NEAR, then - NEAR])
            for panel in range(first, after):
                left = left @ steps.whole[panel]
                reached = float(steps.start[panel] + steps.width[panel])
                share = float(left[:, among].sum(axis=1).max())
                if (
                    abs(reached - round(reached)) < NEAR
                    and share < 0.999
                    and share * v(reached - age) < NEGLIGIBLE
                ):
                    return min(float(round(reached)), end)
            now = then
        self.check_known(age, end)
        if end - age > LIMITS["years in a model"]:
            raise ActTablesError(
                f"next to no one leaves {self.named(among)}, so this value would not end within "
                f"{LIMITS['years in a model']:,} years: give a term n"
            )
        return end

    @abstractmethod
    def _years(self, years: Floats) -> Steps: ...


class ByForces(Chain):
    """Each of the `moves` is from one state's number to another's. Two of the same add up."""

    def __init__(self, states: Sequence[str], moves: Sequence[tuple[int, int, Force]]) -> None:
        links = np.zeros((len(states),) * 2, dtype=bool)
        for j, k, _ in moves:
            links[j, k] = True
        firsts, ends = zip((0.0, math.inf), *(force.ages for *_, force in moves), strict=True)
        super().__init__(states, links, (max(firsts), min(ends)))
        self.moves = tuple(moves)
        for j, _, force in moves:
            self.oldest[j] = min(self.oldest[j], force.oldest)

    def forces(self, k: Floats, s: Floats) -> Floats:
        """A matrix at each of the ages k + s, with 0 on its diagonal."""
        Q = np.zeros((*s.shape, *self.links.shape))
        for one, other, force in self.moves:
            values = force.at(k, s)
            if not np.all(values >= 0):
                ages = np.where(values >= 0, np.inf, k + s)
                place = np.unravel_index(
                    np.argmax(np.where(ages < ages.min() + 0.5, ages, -1)), s.shape
                )
                raise ActTablesError(
                    f"the force from {self.states[one]!r} to {self.states[other]!r} is "
                    f"{values[place]:.3g} at age {(k + s)[place]:.4g}: a force is 0 or more"
                )
            Q[..., one, other] += values
        return Q

    def _years(self, years: Floats) -> Steps:
        cuts = []
        for k in years.tolist():
            lo, hi = np.clip(np.subtract(self.ages, k), 0, 1)
            inside = {
                round(s, 13) for *_, force in self.moves for s in force.cuts(k) if lo < s < hi
            }
            cuts += [(k, *ends) for ends in pairwise(sorted({lo, hi, *inside}))]
        return Steps.of_forces(self.forces, np.array(cuts))


class ByMatrices(Chain):
    """One matrix for each age from the first; or, if it `goes_on`, one for all."""

    is_yearly = True

    def __init__(self, states: Sequence[str], matrices: Floats, first_age: int, *, goes_on: bool):
        links = (matrices > 0).any(axis=0) & ~np.eye(len(states), dtype=bool)
        super().__init__(
            states, links, (first_age, math.inf if goes_on else first_age + len(matrices))
        )
        self.matrices = matrices

    def _years(self, years: Floats) -> Steps:
        places = (years - self.ages[0]).astype(np.intp)
        return Steps.of_matrices(years, self.matrices.take(places, axis=0, mode="clip"))
