"""Select mortality: each age at selection has rates of its own until it joins the ultimate ones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acttables.arrays import Floats, Ints, Mask
from acttables.arrays.quadrature import integrate
from acttables.errors import require
from acttables.mortality.laws import Law
from acttables.mortality.rates import Rates


@dataclass(frozen=True, eq=False)
class Selection:
    """`q[k, s]` is q_[x]+s for x = `first_age` + k. Where a row ends early, it is NaN."""

    first_age: int
    q: Floats

    @classmethod
    def checked(cls, first_age: int, q: Floats) -> "Selection":
        """The rows from the first to the last that has a rate at selection."""
        rows = np.flatnonzero(~np.isnan(q[:, 0]))
        require(rows.size > 0, "there are no rates for the first year after selection")
        first_age, q = first_age + int(rows[0]), q[rows[0] : rows[-1] + 1]
        place = {"x": first_age + np.arange(len(q))[:, np.newaxis], "s": np.arange(q.shape[1])}
        is_followed = np.logical_or.accumulate(~np.isnan(q[:, ::-1]), axis=1)[:, ::-1]
        is_followed[:, 0] = True
        require(~(np.isnan(q) & is_followed), "the select rate q[{x}]+{s} is missing", **place)
        require(
            ~((q < 0) | (q > 1)),
            "the select rate q[{x}]+{s} is {q}: a probability lies between 0 and 1",
            q=q,
            **place,
        )
        return cls(first_age, q)

    @classmethod
    def by_law(cls, law: Law, ages: Floats, period: int, factor: float) -> "Selection":
        """The force at [x]+s is factor^(period - s) times the law's at x + s."""
        years = np.arange(period, dtype=float)
        hazard = integrate(
            lambda x, s: factor ** (period - s) * law.force(x + s),
            ages[:, np.newaxis],
            years,
            years + 1,
        )
        return cls(int(ages[0]), -np.expm1(-hazard))

    @property
    def period(self) -> int:
        return int(self.q.shape[1])

    @property
    def ages(self) -> Floats:
        return np.arange(self.first_age, self.first_age + len(self.q), dtype=float)

    def join(self, ultimate: Rates, *, late: int = 0) -> float:
        """The usual ratio of the first ultimate rate to the last select one, at adult ages.

        The ultimate rates are taken to be for lives older by `late`. NaN is where nothing shows.
        """
        attained = self.ages.astype(np.intp) + self.period
        later, last = _at(ultimate.first_age, ultimate.q, attained - late), self.q[:, -1]
        is_telling = (attained >= 40) & (attained <= 85) & (last > 0) & (later < 0.5)
        return (
            float(np.median(later[is_telling] / last[is_telling]))
            if is_telling.sum() > 9
            else np.nan
        )

    @property
    def cells(self) -> tuple[Ints, Ints]:
        """Where `q` stands in a matrix with a column for each attained age."""
        rows = np.arange(len(self.q))[:, np.newaxis]
        return rows, rows + np.arange(self.period)


@dataclass(frozen=True, eq=False)
class Paths:
    """Each age at selection followed to the end: `q` by attained age, as `Mortality` takes it."""

    first_age: int
    q: Floats
    end: Floats
    closed: Mask

    @classmethod
    def of(cls, selection: Selection, ultimate: Rates) -> "Paths":
        first = selection.first_age
        top = max(ultimate.last_age, int(selection.ages[-1]) + selection.period) + 4
        ages = np.arange(first, top)
        later = _at(ultimate.first_age, ultimate.q, ages)
        later[ages > ultimate.last_age] = 1.0 if ultimate.is_closed else np.nan
        q = np.where(ages >= selection.ages[:, np.newaxis], later, 0.0)
        q[selection.cells] = np.where(np.isnan(selection.q), q[selection.cells], selection.q)
        stop = np.argmax(~(q < 1), axis=1)
        closed = q[np.arange(len(q)), stop] == 1
        q[ages >= first + stop[:, np.newaxis]] = 1.0
        return cls(first, q, first + stop + closed.astype(float), closed)

    @cached_property
    def survival(self) -> Floats:
        """The chance of reaching each age, from selection."""
        return np.cumprod(np.insert(1 - self.q[:, :-1], 0, 1.0, axis=1), axis=1, dtype=np.float64)

    def entrants(self, period: int, ultimate: Rates) -> Floats:
        """l_[x], worked back from the ultimate l that it runs into, or the last that it can."""
        rows, columns = np.arange(len(self.q))[:, np.newaxis], np.arange(self.q.shape[1])
        l = _at(ultimate.first_age, ultimate.l, self.first_age + columns)
        meets = (l > 0) & (self.survival > 0) & (columns >= rows) & (columns <= rows + period)
        last = np.where(meets, columns, -1).max(axis=1)
        left = np.where(last < 0, ultimate.l[0], l[last])
        return np.asarray(left / self.survival[rows[:, 0], last.clip(0)])


def _at(first_age: int, column: Floats, ages: Ints) -> Floats:
    k = ages - first_age
    return np.where((k >= 0) & (k < column.size), column.take(k, mode="clip"), np.nan)
