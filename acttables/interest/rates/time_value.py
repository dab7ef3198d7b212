"""What a level rate and a curve have in common: moving money through time."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np

from acttables.arrays import Real, Values
from acttables.arrays.arguments import as_floats, as_term, elementwise
from acttables.arrays.checks import finite, not_negative
from acttables.arrays.snapping import split
from acttables.errors import choose
from acttables.guidance.public import public
from acttables.interest.annuities.certain import DIVERGES, certain
from acttables.interest.annuities.varying import term_for
from acttables.interest.rates.discount import Discount, Flat
from acttables.interest.rates.percent import read_growth
from acttables.vocabulary import Argument, CertainMethod, Numbers, OneOrMany, Percents, Vary

Formula = Callable[..., Any]

_BLOCK = 2**15


@public
class TimeValue(ABC):
    """Compound interest, at a level rate or along a curve."""

    _conversions: Numbers = 1
    """How many times a year interest is added."""

    @abstractmethod
    def _bind(self, formula: Formula) -> tuple[Formula, dict[str, Argument]]: ...

    def accumulate(
        self, t: Numbers, *, part_year: Literal["compound", "simple"] = "compound"
    ) -> Values:
        """What 1 grows to in t years: (1+i)^t, or with `part_year="simple"`, (1+i)^k (1 + s i).

        For a nominal rate, k and s count its periods of conversion.

        >>> round(at.Interest(0.06).accumulate(5.5, part_year="simple"), 6)
        1.378372
        """
        return self._moved(t, part_year, 1)

    def discount(
        self, t: Numbers, *, part_year: Literal["compound", "simple"] = "compound"
    ) -> Values:
        """The value now of 1 due in t years: v^t, the reciprocal of `accumulate`.

        >>> round(at.Interest(0.06).discount(10), 6)
        0.558395
        """
        return self._moved(t, part_year, -1)

    def a_n(
        self,
        n: Numbers | None = None,
        *,
        due: bool = False,
        defer: Numbers = 0,
        m: Numbers = 1,
        vary: Vary | Callable[[Any], Any] | None = None,
        steps: Numbers = 1,
        growth: Percents = 0,
        increase: Numbers = 0,
        every: Numbers = 1,
        method: OneOrMany[CertainMethod] = "exact",
    ) -> Values:
        """An annuity-certain of 1 a year: a_n = (1 - v^n) / i.

        Examples
        --------
        >>> round(at.Interest(0.06125).a_n(30, m=12), 6)
        13.959878
        """
        return apply(
            self,
            lambda discount, **case: certain(**case, vary=vary).present(discount),
            *annuity_terms(n, due, defer, m, vary, steps, growth, every, method, increase),
            unsolved=DIVERGES,
            block=_BLOCK,
        )

    def s_n(
        self,
        n: Numbers | None = None,
        *,
        due: bool = False,
        defer: Numbers = 0,
        m: Numbers = 1,
        vary: Vary | Callable[[Any], Any] | None = None,
        steps: Numbers = 1,
        growth: Percents = 0,
        increase: Numbers = 0,
        every: Numbers = 1,
        method: OneOrMany[CertainMethod] = "exact",
    ) -> Values:
        """The annuity `a_n` accumulated to the end of its term: s_n = ((1+i)^n - 1) / i.

        >>> round(at.Interest(0.06).s_n(2), 6)
        2.06
        """
        return apply(
            self,
            lambda discount, **case: certain(**case, vary=vary).accumulated(discount),
            *annuity_terms(n, due, defer, m, vary, steps, growth, every, method, increase),
            unsolved="the accumulation over n={n} years is beyond the range of a float",
            block=_BLOCK,
        )

    def _moved(self, t: Numbers, part_year: str, power: int) -> Values:
        numbers = {"t": t, "m": self._conversions}
        return apply(self, _accumulation, numbers, {"part_year": part_year, "power": power})


Rate: TypeAlias = Percents | TimeValue | Sequence[TimeValue]
"""Whatever may be passed as `i`."""


def bind(rate: TimeValue, formula: Formula) -> tuple[Formula, dict[str, Argument]]:
    """`formula(discount, ...)` as a formula of plain numbers, and those that the rate adds."""
    return rate._bind(formula)


def apply(
    rate: TimeValue,
    formula: Formula,
    numbers: Mapping[str, Argument],
    choices: Mapping[str, Argument] | None = None,
    *,
    optional: Collection[str] = (),
    unsolved: str | None = None,
    block: int | None = None,
) -> Values:
    """`formula(discount, ...)` for every case, as `elementwise` does it."""
    bound, own = bind(rate, formula)
    return elementwise(
        bound, {**own, **numbers}, choices, optional=optional, unsolved=unsolved, block=block
    )


def annuity_terms(
    n: Numbers | None,
    due: bool,
    defer: Numbers,
    m: Numbers,
    vary: Vary | Callable[[Any], Any] | None,
    steps: Numbers,
    growth: Percents,
    every: Numbers,
    method: OneOrMany[str] = "exact",
    increase: Numbers = 0,
) -> tuple[dict[str, Argument], dict[str, Argument]]:
    """The numbers and the choices of `certain`."""
    term = as_term(n if callable(vary) else term_for(vary, n, as_floats("every", every)))
    numbers = {"n": term, "defer": defer, "growth": read_growth(growth), "increase": increase}
    return numbers, {"due": due, "m": m, "steps": steps, "every": every, "method": method}


def _accumulation(discount: Discount, t: Real, m: Real, part_year: str, power: int) -> Real:
    finite("t", t)
    is_simple = choose("part_year", part_year, ("compound", "simple")) == "simple"
    if is_simple or not isinstance(discount, Flat):
        not_negative("t", t)
    if not is_simple:
        return np.asarray(np.exp(power * discount.log(t)))
    k, s = split(t * m)
    whole, last = np.exp(discount.log(k / m)), 1 + s * np.expm1(discount.after(k / m).log(1 / m))
    return np.where(np.isinf(m), np.exp(discount.log(t)), whole * last) ** power
