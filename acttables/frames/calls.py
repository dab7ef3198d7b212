"""One call on a table: from the user's arguments to lives and a discount, and back."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from acttables.arrays import Real, Values
from acttables.arrays.arguments import Arguments, as_floats, as_term, elementwise
from acttables.arrays.snapping import split
from acttables.errors import ActTablesError
from acttables.frames.reading import table_of
from acttables.frames.table import Table
from acttables.interest.amounts import term_for
from acttables.interest.discount import Discount
from acttables.interest.rates import read_growth
from acttables.interest.time_value import Formula, bind
from acttables.mortality.life import Life, p
from acttables.values.contract import contract
from acttables.values.distribution import Distribution
from acttables.values.loss import Loss
from acttables.values.schedule import schedule

_OPTIONAL = ("n", "pay", "premium")


class Terms(NamedTuple):
    """A call's arguments: `numbers` and `choices` broadcast, and `fixed` ones are passed whole."""

    numbers: Mapping[str, object] = {}
    choices: Mapping[str, object] = {}
    fixed: Mapping[str, object] = {}

    def plus(self, **numbers: object) -> "Terms":
        return self._replace(numbers={**self.numbers, **numbers})

    def choosing(self, **choices: object) -> "Terms":
        return self._replace(choices={**self.choices, **choices})


class Call(NamedTuple):
    """Lives aged `x` on a table."""

    table: Table
    x: object
    fractional: object
    i: object

    @classmethod
    def on(cls, frame: pd.DataFrame, x: object, fractional: object, i: object) -> "Call":
        table = table_of(frame)
        if x is None:
            ages = table.rates.ages
            x = pd.Series(ages, index=pd.Index(ages.astype(np.int64), name="age"))
        return cls(table, x, fractional, i)

    def reaching(self, t: object) -> "Call":
        """Of a Series of all ages, only those that are still in the table t years on."""
        years = as_floats("t", t)
        if years.ndim or not isinstance(self.x, pd.Series):
            return self
        return self._replace(x=self.x.where(self.x + years <= self.table.rates.last_age))

    def survivors(self) -> Values:
        rates = self.table.rates

        def l_x(x: Real, fractional: object) -> Real:
            life = self.table.life(x, fractional)
            life.table.check_inside(0, x, to_end=True)
            k, s = split(x)
            return rates.l[(k - rates.first_age).astype(np.intp)] * p(life._replace(age=k), s)

        return self._without_interest(l_x, Terms())

    def probability(self, formula: Formula, terms: Terms) -> Values:
        """`formula(life, ...)` for every case."""

        def for_lives(x: Real, fractional: object, **case: Any) -> Any:
            return formula(self._life(x, fractional), **case, **terms.fixed)

        return self._without_interest(for_lives, terms)

    def value(self, formula: Formula, terms: Terms) -> Values:
        """`formula(life, discount, ...)` for every case."""
        return elementwise(*self._bound(formula, terms), optional=_OPTIONAL)

    def distribution(self, formula: Callable[..., Distribution], terms: Terms) -> Loss:
        build, numbers, choices = self._bound(formula, terms)
        return Loss(Arguments(numbers, choices, _OPTIONAL), build)

    def schedule(self, terms: Terms) -> pd.DataFrame:
        def columns(life: Life, discount: Discount, premium: Real | None, **policy: Any) -> Any:
            years = schedule(contract(**policy), life, discount, premium)
            return {"age": life.age + years.pop("start"), **years}

        build, numbers, choices = self._bound(columns, terms)
        arguments = Arguments(numbers, choices, _OPTIONAL)
        if arguments.shape or arguments.missing.any():
            raise ActTablesError(
                "a schedule is for one policy: give each argument as a single value, none missing"
            )
        with np.errstate(all="ignore"):
            frame = pd.DataFrame(build(**next(arguments.groups())[1]))
        return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="year"))

    def _without_interest(self, formula: Formula, terms: Terms) -> Values:
        if self.i is not None:
            # Taken so that one basis can be passed to every method, and checked all the same.
            self.table.interest(self.i)
        return elementwise(formula, *self._arguments(terms))

    def _bound(
        self, formula: Formula, terms: Terms
    ) -> tuple[Formula, Mapping[str, object], Mapping[str, object]]:
        def for_lives(discount: Discount, x: Real, fractional: object, **case: Any) -> Any:
            return formula(self._life(x, fractional), discount, **case, **terms.fixed)

        bound, rate = bind(self.table.interest(self.i), for_lives)
        return bound, *self._arguments(terms.plus(**rate))

    def _arguments(self, terms: Terms) -> tuple[Mapping[str, object], Mapping[str, object]]:
        return {"x": self.x, **terms.numbers}, {"fractional": self.fractional, **terms.choices}

    def _life(self, x: Real, fractional: object) -> Life:
        life = self.table.life(x, fractional)
        life.check_alive()
        return life


def policy_terms(
    n: object,
    plan: object,
    pay: object,
    defer: object,
    m: object,
    benefit_m: object,
    amount: object,
    expenses: object,
    refund: object,
) -> Terms:
    return Terms(
        {"n": None if n is None else as_term(n), "pay": pay, "defer": defer, "amount": amount},
        {"plan": plan, "m": m, "benefit_m": benefit_m},
        {"expenses": expenses, "refund": refund},
    )


def benefit_terms(
    n: object,
    defer: object,
    m: object,
    vary: object,
    steps: object,
    growth: object,
    **choices: object,
) -> Terms:
    return Terms(
        {
            "n": as_term(term_for(vary, n)),
            "defer": defer,
            "growth": read_growth(growth),
        },
        {"m": m, "steps": steps, **choices},
        {"vary": vary},
    )
