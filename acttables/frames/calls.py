"""One call on a table: from the user's arguments to lives and a discount, and back."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from acttables.arrays import Real, Values
from acttables.arrays.arguments import Arguments, as_floats, as_term, elementwise, on_grid
from acttables.arrays.snapping import split
from acttables.contracts.contract import MATURITY, TERMS
from acttables.contracts.loss import Loss
from acttables.contracts.patterns import term_of
from acttables.contracts.two_lives import Couple
from acttables.errors import ActTablesError, require
from acttables.frames.basis import caption
from acttables.frames.life.table import Table
from acttables.frames.recognising import table_of
from acttables.interest.annuities.varying import term_for
from acttables.interest.rates.discount import Discount
from acttables.interest.rates.level import Interest
from acttables.interest.rates.percent import percent, read_growth
from acttables.interest.rates.time_value import Formula, Rate, TimeValue, bind
from acttables.mortality.fractional import assumption_name
from acttables.mortality.life import Life, p
from acttables.values.distribution import Distribution, Simulated
from acttables.values.pensions import Form, Pension, numbers_of
from acttables.vocabulary import Argument, Fractional, Numbers, OneOrMany, Percents, Vary

OPTIONAL = ("n", "pay", "premium", "maturity")
_AMOUNT_FOR = "the amount for "


class Terms(NamedTuple):
    """A call's arguments: `numbers` and `choices` broadcast, and `fixed` ones are passed whole."""

    numbers: Mapping[str, Argument] = {}
    choices: Mapping[str, Argument] = {}
    fixed: Mapping[str, Any] = {}

    def plus(self, **numbers: Argument) -> "Terms":
        return self._replace(numbers={**self.numbers, **numbers})

    def choosing(self, **choices: Argument) -> "Terms":
        return self._replace(choices={**self.choices, **choices})


class Call(NamedTuple):
    """Lives aged `x` on a table; and if there is a `second`, lives aged `y` on that."""

    table: Table
    x: Numbers
    fractional: OneOrMany[Fractional] | None
    i: Rate | None
    since: Numbers
    second: Table | None = None
    y: Numbers | None = None

    @classmethod
    def on(
        cls,
        frame: pd.DataFrame,
        x: Numbers | None,
        fractional: OneOrMany[Fractional] | None,
        i: Rate | None,
        since: Numbers,
    ) -> "Call":
        table = table_of(frame)
        if x is None:
            ages = table.entry_ages
            x = pd.Series(ages, index=pd.Index(ages.astype(np.int64), name="age"))
            return cls(table, x, fractional, i, since).reaching(0)
        return cls(table, x, fractional, i, since)

    def reaching(self, t: Numbers) -> "Call":
        """Of a Series of all ages, only those that are still in the table t years on."""
        years = np.asarray(as_floats("t", t) + as_floats("since", self.since))
        if years.ndim or not years or not isinstance(self.x, pd.Series):
            return self
        return self._replace(x=self.x.where(self.x + years <= self.table.rates.last_age))

    def interest(self) -> TimeValue:
        rates = [table.basis.get("i") for table in (self.table, self.second or self.table)]
        if self.i is None and rates[0] != rates[1]:
            one, other = ("none" if rate is None else percent(rate) for rate in rates)
            raise ActTablesError(
                f"the two tables have different rates of interest, {one} and {other}: pass i="
            )
        return self.table.interest(self.i)

    def basis(self) -> dict[str, Any]:
        """The tables' names, the rate and the assumption, as a result keeps them."""
        rate, tables = self.interest(), [self.table, *filter(None, [self.second])]
        level = rate.i if isinstance(rate, Interest) and isinstance(rate.i, float) else None
        names = dict.fromkeys(caption(table.basis, brief=True) for table in tables)
        own = dict.fromkeys(table.basis.get("fractional") or "" for table in tables)
        assumed = " and ".join(own) if self.fractional is None else "several assumptions"
        assumed = assumption_name(self.fractional) if isinstance(self.fractional, str) else assumed
        how = "at several rates" if isinstance(rate, Interest) else f"on a curve, {repr(rate)[6:]}"
        basis = {"source": " and ".join(names), "i": level, "fractional": assumed or None}
        return basis | ({"interest": how} if level is None else {})

    def caption(self) -> str:
        return caption((basis := self.basis()) | {"name": basis["source"]})

    def survivors(self) -> Values:
        def l_x(x: Real, fractional: str | None, since: Real) -> Real:
            life = self.table.life(x, fractional, since)
            life.table.check_inside(life.row, life.age, to_end=True)
            k, s = split(life.age)
            l = self.table.survivors[life.row, (k - life.table.first_age).astype(np.intp)]
            return np.asarray(l * p(life._replace(age=k), s))

        return self._without_interest(l_x, Terms())

    def probability(self, formula: Formula, terms: Terms) -> Values:
        """`formula(life, ...)` for every case."""

        def for_lives(**case: Any) -> Any:
            return formula(self._lives(case), **self._with_causes(case), **terms.fixed)

        return self._without_interest(for_lives, terms)

    def value(self, formula: Formula, terms: Terms) -> Values:
        """`formula(life, discount, ...)` for every case."""
        bound, numbers, choices = self._bound(formula, terms)
        grid = None if self.second else on_grid(bound, numbers, choices, "i", OPTIONAL)
        return elementwise(bound, numbers, choices, optional=OPTIONAL) if grid is None else grid

    def distribution(
        self, formula: Callable[..., Distribution | Simulated], terms: Terms, about: str = ""
    ) -> Loss:
        build, numbers, choices = self._bound(formula, terms)
        return Loss(Arguments(numbers, choices, OPTIONAL), build, (about, self.caption()))

    def for_one(self, formula: Formula, terms: Terms) -> Any:
        """Whatever `formula(life, discount, ...)` gives for a single case."""
        build, numbers, choices = self._bound(formula, terms)
        arguments = Arguments(numbers, choices, OPTIONAL)
        require(
            not (arguments.shape or arguments.missing.any()),
            "this is for one policy: give each argument as a single value, none missing",
        )
        with np.errstate(all="ignore"):
            return build(**next(arguments.groups())[1])

    def _without_interest(self, formula: Formula, terms: Terms) -> Values:
        if self.i is not None:
            # Taken so that one basis can be passed to every method, and checked all the same.
            self.table.interest(self.i)
        return elementwise(formula, *self._arguments(terms))

    def _bound(
        self, formula: Formula, terms: Terms
    ) -> tuple[Formula, Mapping[str, Argument], Mapping[str, Argument]]:
        def for_lives(discount: Discount, **case: Any) -> Any:
            return formula(self._lives(case), discount, **self._with_causes(case), **terms.fixed)

        bound, rate = bind(self.interest(), for_lives)
        return bound, *self._arguments(terms.plus(**rate))

    def _arguments(self, terms: Terms) -> tuple[Mapping[str, Argument], Mapping[str, Argument]]:
        ages = {"x": self.x} if self.second is None else {"x": self.x, "y": self.y}
        numbers = {**ages, "since": self.since, **terms.numbers}
        return numbers, {"fractional": self.fractional, **terms.choices}

    def _with_causes(self, case: dict[str, Any]) -> dict[str, Any]:
        """The case with its causes as the table spells them, and amounts by cause as a dict."""
        if case.get("cause") is not None:
            case["cause"] = self._cause(case["cause"])
        for key in [key for key in case if key.startswith(_AMOUNT_FOR)]:
            name = key.removeprefix(_AMOUNT_FOR)
            cause = name if name == MATURITY else self._cause(name)
            case.setdefault("amount", {})[cause] = case.pop(key)
        return case

    def _cause(self, name: str) -> str:
        """Both tables must have it, by one name."""
        names = {table.cause(name) for table in filter(None, (self.table, self.second))}
        require(len(names) == 1, f"the two tables spell the cause {name!r} differently")
        return names.pop()

    def _lives(self, case: dict[str, Any]) -> Life | Couple:
        """Taken out of the case."""
        basis = case.pop("fractional"), case.pop("since")
        tables = zip(filter(None, (self.table, self.second)), "xy", strict=False)
        lives = [table.life(case.pop(age), *basis) for table, age in tables]
        for life in lives:
            life.check_alive()
        return Couple(*lives) if self.second else lives[0]


def policy_terms(arguments: Mapping[str, Any]) -> Terms:
    """A policy's terms, from among a call's arguments. Those that it lacks have their defaults."""
    given = {name: arguments.get(name, term.default) for name, term in TERMS.items()}
    numbers, choices, objects = (
        {name: given[name] for name, term in TERMS.items() if term.role == role}
        for role in ("number", "choice", "object")
    )
    n = term_of(given["n"], given["plan"], given["vary"])
    numbers["n"] = None if n is None else as_term(n)
    numbers |= {name: read_growth(given[name], name) for name in ("growth", "premium_growth")}
    if given["refund"] is not None and np.ndim(numbers["premium_growth"]):
        choices["premium_growth"] = numbers.pop("premium_growth")  # refunds add up at one rate
    if isinstance(given["amount"], Mapping):
        require(len(given["amount"]) > 0, "amount is an empty dict: give an amount for each cause")
        del numbers["amount"]
        numbers |= {f"{_AMOUNT_FOR}{name}": value for name, value in given["amount"].items()}
    return Terms(numbers, choices, objects)


def benefit_terms(
    n: Numbers | None,
    defer: Numbers,
    m: Numbers,
    vary: Vary | None,
    steps: Numbers,
    growth: Percents,
    **choices: Argument,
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


def insurance_terms(
    n: Numbers | None,
    endowment: Any,
    defer: Numbers,
    m: Numbers,
    vary: Vary | None,
    steps: Numbers,
    growth: Percents,
    moment: Numbers,
) -> Terms:
    if term_for(vary, n) is None:
        require(not np.any(endowment), "endowment=True pays at the end of a term: give n")
    return benefit_terms(n, defer, m, vary, steps, growth, endowment=endowment, moment=moment)


def conversion_terms(into: Form, of: Form | None, m: Numbers, **choices: Argument) -> Terms:
    forms = numbers_of("into", into) | numbers_of("of", Pension() if of is None else of)
    return Terms(forms, {"m": m, **choices})
