"""Values on any number of independent lives, which `Lives` has beside those on two."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from acttables.arrays import Real, Values
from acttables.arrays.checks import whole_number
from acttables.errors import require
from acttables.frames.calls import Call, Terms, benefit_terms, insurance_terms
from acttables.frames.recognising import table_of
from acttables.guidance.public import public
from acttables.interest.rates.discount import Discount
from acttables.interest.rates.time_value import Formula, Rate
from acttables.limits import check_size
from acttables.mortality import group
from acttables.mortality.life import Life
from acttables.values import benefits
from acttables.vocabulary import Fractional, Numbers, Percents, Vary


@public
class Group:
    """`ages` has one age, or one array, for each life. The status lasts while `at_least` so many
    are alive: by default, all. With one table, there may be any number of lives on it.
    """

    _tables: tuple[pd.DataFrame, ...]

    def survival(
        self,
        ages: Sequence[Numbers],
        t: Numbers = 1,
        *,
        at_least: Numbers | None = None,
        fractional: Fractional | None = None,
    ) -> Values:
        """The probability that at least so many are alive after t years.

        >>> round(at.Lives(ilt).survival([60, 65, 70], 10, at_least=2), 4)
        0.7957
        """
        call, formula, terms = self._over(
            benefits.survival, ages, at_least, Terms({"t": t}), None, fractional
        )
        return call.probability(formula, terms)

    def annuity(
        self,
        ages: Sequence[Numbers],
        n: Numbers | None = None,
        *,
        at_least: Numbers | None = None,
        due: bool = False,
        defer: Numbers = 0,
        m: Numbers = 1,
        vary: Vary | None = None,
        growth: Percents = 0,
        certain: Numbers = 0,
        i: Rate | None = None,
        fractional: Fractional | None = None,
    ) -> Values:
        """An annuity of 1 a year while at least so many are alive.

        >>> round(at.Lives(ilt).annuity([60, 65, 70], at_least=2), 4)
        9.188
        """
        terms = benefit_terms(n, defer, m, vary, 1, growth, due=due).plus(certain=certain)
        call, formula, terms = self._over(benefits.annuity, ages, at_least, terms, i, fractional)
        return self._with_rate(call).value(formula, terms)

    def insurance(
        self,
        ages: Sequence[Numbers],
        n: Numbers | None = None,
        *,
        at_least: Numbers | None = None,
        endowment: bool = False,
        defer: Numbers = 0,
        m: Numbers = 1,
        vary: Vary | None = None,
        growth: Percents = 0,
        moment: Numbers = 1,
        i: Rate | None = None,
        fractional: Fractional | None = None,
    ) -> Values:
        """An insurance of 1 on the death that leaves fewer than `at_least` alive.

        >>> round(at.Lives(ilt).insurance([60, 65, 70], at_least=1), 5)
        0.26643
        """
        terms = insurance_terms(n, endowment, defer, m, vary, 1, growth, moment)
        call, formula, terms = self._over(benefits.insurance, ages, at_least, terms, i, fractional)
        return self._with_rate(call).value(formula, terms)

    def _with_rate(self, call: Call) -> Call:
        for frame in self._tables:
            call._replace(second=table_of(frame)).interest()
        return call

    def _over(
        self,
        formula: Formula,
        ages: Sequence[Numbers],
        at_least: Numbers | None,
        terms: Terms,
        i: Rate | None,
        fractional: Fractional | None,
    ) -> tuple[Call, Formula, Terms]:
        require(
            hasattr(ages, "__len__")
            and len(ages) > 0
            and not isinstance(ages, Mapping | set | str),
            "ages is a list, with one for each life",
        )
        each = [ages[name] for name in ages] if isinstance(ages, pd.DataFrame) else list(ages)
        check_size(len(each), "lives in a group")
        tables = [table_of(frame) for frame in self._tables] * (
            len(each) if len(self._tables) == 1 else 1
        )
        require(len(tables) == len(each), f"there are {len(tables)} tables, and {len(each)} ages")
        others = {f"age {k}": x for k, x in enumerate(each[1:], start=2)}

        def summed(first: Life, *discount: Discount, at_least: float, **case: Any) -> Real:
            k = whole_number("at_least", at_least, 1)
            require(k <= len(each), f"at_least={k} is more than the {len(each)} lives")
            lives = [
                first,
                *(t.life(case.pop(x), fractional) for t, x in zip(tables[1:], others, strict=True)),
            ]
            group.AllAlive(tuple(lives)).check_alive()
            return sum(w * formula(part, *discount, **case) for w, part in group.at_least(lives, k))

        terms = terms.plus(**others).choosing(at_least=len(each) if at_least is None else at_least)
        return Call(tables[0], each[0], fractional, i, 0), summed, terms
