"""One policy, or an array of them, on one life or two. One in a model builds on it."""

from __future__ import annotations

import html
import os
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal, Protocol, cast

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Real, Values
from acttables.arrays.arguments import as_floats
from acttables.contracts import cash_values, reserves
from acttables.contracts.contract import TERMS
from acttables.contracts.expenses import Expenses
from acttables.contracts.experience import PERIODS, Experience, by_year, life_with, period_name
from acttables.contracts.insured import Insured, OnLives, insured
from acttables.contracts.items import Contract
from acttables.contracts.loss import Loss, policy_loss
from acttables.contracts.patterns import ByYear, check_multiplied, pattern_of, term_of
from acttables.contracts.profit import Assumed, Reserves, asset_shares, zeroised
from acttables.contracts.schedule import schedule
from acttables.contracts.two_lives import Couple, Cover
from acttables.errors import choose, require, show, warn
from acttables.frames.basis import KEY
from acttables.frames.calls import Call, Terms, policy_terms
from acttables.frames.recognising import table_of
from acttables.guidance.public import public
from acttables.interest.rates.discount import Discount
from acttables.interest.rates.level import single_rate
from acttables.interest.rates.time_value import Rate, TimeValue
from acttables.mortality.life import Life
from acttables.vocabulary import Every, Fractional, Numbers, OneOrMany, ReserveMethod, State, Yearly
from acttables.wording.basis import Lines
from acttables.wording.policy import assumptions_of, name_of, terms_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from acttables.profit_test import ProfitTest
    from acttables.workings.explaining import ExplainPolicy


_BY_YEAR = {
    "amount": "vary",
    "growth": "vary",
    "premium": "premium_vary",
    "premium_growth": "premium_vary",
}

_SUM_ASSURED = 50_000
"""An amount as large as this is more likely the whole cover than one year's fall in it."""


class _TwoTables(Protocol):
    @property
    def _frames(self) -> tuple[pd.DataFrame, pd.DataFrame]: ...


@public
@dataclass(frozen=True, eq=False, repr=False)
class Policy:
    """A policy's terms, its basis and its premium, from `policy` on a table, `Lives` or a model.

    On two lives, `state` is who is alive: "both" (the default), the "first" or the "second".

    Examples
    --------
    >>> policy = ilt.act.policy(40, 20, plan="endowment", amount=100_000)
    >>> round(policy.premium, 2), round(policy.reserve(5), 2)
    (2842.12, 15342.26)
    """

    _call: Call
    _arguments: Mapping[str, Any]

    @cached_property
    def _fair(self) -> Values:
        return self._call.value(reserves.premium, self._terms)

    @property
    def premium(self) -> Values:
        """The yearly premium: the one that was given, or else the fair one on the first basis."""
        if self._charged is None:
            return deepcopy(self._fair)
        return self._call.value(_as_charged, self._terms.plus(premium=self._charged))

    def reserve(
        self,
        t: Numbers,
        method: OneOrMany[ReserveMethod] = "prospective",
        *,
        state: OneOrMany[State] | None = None,
    ) -> Values:
        """The reserve at duration t, just before a premium then due: tV = A_(x+t) - P ä_(x+t).

        `method` is "prospective", "retrospective", "fpt" (full preliminary term), "zillmer" or
        "crvm" (the Commissioners Reserve Valuation Method).

        >>> policy = ilt.act.policy(40, 3, plan="endowment", amount=1000)
        >>> policy.reserve([1, 2]).round(2)
        array([313.23, 646.1 ])
        """
        terms = self._at(state).plus(t=t).choosing(method=method)
        return self._reaching(t).value(reserves.reserve, terms)

    def schedule(self, *, state: State | None = None) -> pd.DataFrame:
        """The policy year by year, for those in force at the start of each. In each row,

        opening_reserve + premium - expenses - survival_benefit + interest - cost_of_insurance
        = reserve, and cost_of_insurance = qx · amount_at_risk.

        >>> policy = ilt.act.policy(40, 3, plan="endowment", amount=1000)
        >>> policy.schedule()["reserve"].round(2).tolist()
        [313.23, 646.1, 1000.0]
        """
        columns, maturity = self._call.for_one(schedule, self._at(state))
        frame = pd.DataFrame(columns)
        frame = frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="year"))
        frame.attrs[KEY] = self._basis("schedule")
        if maturity:
            frame.attrs[KEY]["maturity"] = {"year": len(frame), "amount": maturity}
        if state is not None:
            frame.attrs[KEY]["terms"].append(["Who is alive", state])
        return frame

    def loss(self, t: Numbers = 0, *, state: OneOrMany[State] | None = None) -> Loss:
        """The insurer's loss at duration t, with its `mean`, `var`, `std`, `cdf` and `quantile`.

        >>> policy = ilt.act.policy(40, 3, plan="endowment", amount=1000)
        >>> round(policy.loss(1).std, 2)
        18.2
        """
        about = f"{self._name()}: loss" + f" at duration {show(t)}" * np.isscalar(t)
        return self._reaching(t).distribution(policy_loss, self._at(state).plus(t=t), about)

    def nonforfeiture(self, extended_term: pd.DataFrame | _TwoTables | None = None) -> pd.DataFrame:
        """The least values that the Standard Nonforfeiture Law allows, at the end of each year.

        They are the `cash`; the `paid_up` amount that it buys; or else the `term_years` of full
        cover, on the table `extended_term`, and a `pure_endowment` from what is left.

        >>> policy = at.load("sult", i=0.05).act.policy(45, amount=100_000)
        >>> policy.nonforfeiture().loc[[10]].round(2)
                 cash   paid_up  term_years  pure_endowment
        year
        10    7997.88  33998.15       21.98             0.0
        """
        return self._given_up("Minimum values", cash_values.statutory, extended_term)

    def surrender_values(
        self,
        share: Yearly = 0.9,
        charge: Yearly = 0,
        *,
        extended_term: pd.DataFrame | _TwoTables | None = None,
    ) -> pd.DataFrame:
        """As `nonforfeiture`, where the cash is a `share` of the reserve less a `charge`.

        >>> policy = ilt.act.policy(40, 3, plan="endowment", amount=1000)
        >>> policy.surrender_values(0.9)["cash"].round(2).tolist()
        [281.9, 581.49, 1000.0]
        """
        years = float(np.ceil(self._parts[0].end))
        shares, charges = (
            by_year("share", share, most=1, years=years),
            by_year("charge", charge, years=years),
        )
        cash = partial(cash_values.from_reserve, share=shares, charge=charges)
        return self._given_up("Surrender values", cash, extended_term, share=share, charge=charge)

    def asset_shares(
        self,
        earned: Yearly | TimeValue,
        mortality: Yearly | _TwoTables | None = None,
        expenses: Expenses | None = None,
    ) -> pd.Series[float]:
        """What has built up for each survivor by the end of each year, on the experience given.

        `mortality` is a table, or qx by policy year. What is left out is as the policy has it.

        >>> policy = ilt.act.policy(40, 20, plan="endowment", amount=1000)
        >>> print(policy.asset_shares(0.07)[20].round(2))
        1134.89
        """
        policy, lives = self.on(expenses=expenses)._parts[0], self._met(mortality)
        shares = asset_shares(policy, lives, Experience.of(1, None, None, earned), self._premium)
        given = {"earned": earned, "mortality": mortality, "actual expenses": expenses}
        return self._by_year("Asset shares", {"asset_share": shares}, given)["asset_share"]

    def profit_test(
        self,
        earned: Yearly | TimeValue | None = None,
        hurdle: Rate = 0.10,
        mortality: Yearly | _TwoTables | None = None,
        lapse: Yearly | None = 0,
        surrender: Yearly | None = None,
        expenses: Expenses | None = None,
        before: float | Expenses = 0,
        reserves: Yearly | Policy | ReserveMethod | Literal["zeroised"] | None = None,
        every: Every = "year",
    ) -> ProfitTest:
        """The profit of each period at this premium. What is left out is as the policy has it.

        Parameters
        ----------
        earned, hurdle
            The interest that is earned, and the rate at which profits are discounted.
        mortality, expenses
            What is experienced: a table or qx by policy year, and an `Expenses`.
        lapse, surrender
            The yearly share of survivors who leave, and what each is paid: money, a frame from
            `surrender_values`, or a share of the reserve written as "90%".
        before
            What is spent at time 0: a number, or the initial part of an `Expenses`.
        reserves
            A policy on the reserving basis, a method, "zeroised", or one for each duration from 0.

        Examples
        --------
        >>> policy = ilt.act.policy(40, 10, plan="term", amount=100_000, premium=500)
        >>> round(policy.profit_test(0.06, 0.10, lapse=0.05, reserves=0, before=100).npv, 2)
        755.26
        """
        from acttables.profit_test import ProfitTest

        held = reserves if isinstance(reserves, Policy) else self
        actual = Experience.of(PERIODS[period_name(every)], lapse, surrender, earned)
        (policy, _, discount), P = self._parts, self._premium
        costs = held._arguments.get("expenses")
        expected = Assumed(
            self._with(expenses=costs)._parts[0],
            held._parts[1],
            actual._replace(lapse=0 * actual.lapse, surrender=np.zeros(1), earned=held._parts[2]),
            0.0,
        )
        met = Assumed(
            policy if expenses is None else self._with(expenses=expenses)._parts[0],
            self._met(mortality),
            actual._replace(earned=actual.earned or discount),
            before,
        )
        given = {"earned": earned, "mortality": mortality, "lapse": lapse, "surrender": surrender}
        given |= {"actual expenses": expenses, "spent before": before, "reserves": reserves}  # type: ignore[dict-item]
        rate = single_rate(hurdle, "hurdle")
        return ProfitTest(
            expected, met, self._held(reserves), P, rate, self._basis("policy values", given)
        )

    @property
    def explain(self) -> ExplainPolicy:
        """The working of the `premium()`, or of a `reserve(t)`."""
        from acttables.workings.explaining import ExplainPolicy

        return ExplainPolicy(self._call, self._terms, self._charged)

    def on(
        self,
        table: pd.DataFrame | _TwoTables | None = None,
        *,
        i: Rate | None = None,
        fractional: Fractional | None = None,
        expenses: Expenses | None = None,
    ) -> Policy:
        """The same policy at the same premium, on another table (or `Lives`), rate or expenses.

        >>> policy = ilt.act.policy(40, 20, plan="term", amount=100_000)
        >>> round(policy.on(ilt.act.rated(1.1)).reserve(0) - policy.reserve(0), 2)
        589.46
        """
        call = self._call
        if table is not None:
            frames: Any = (table, table) if isinstance(table, pd.DataFrame) else None
            frames = frames or (getattr(table, "_frames", None) if call.second else None)
            require(frames is not None, "on takes a table; or for two lives, a table or a Lives")
            first, second = map(table_of, frames)
            # A table with no rate of its own keeps the policy's.
            has_rate = first.basis.get("i") is not None or second.basis.get("i") is not None
            rate = call.i if has_rate else call.interest()
            call = call._replace(table=first, second=call.second and second, i=rate)
        call = call._replace(
            i=call.i if i is None else i,
            fractional=call.fractional if fractional is None else fractional,
        )
        changes = {"premium": self.premium} | ({} if expenses is None else {"expenses": expenses})
        return replace(self, _call=call, _arguments={**self._arguments, **changes})._checked()

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """A chart of the reserve at each anniversary. It needs the extra "plot".

        >>> policy = ilt.act.policy(40, 3, plan="endowment", amount=1000)
        >>> axes = policy.plot()
        """
        from acttables.display.charts import plot

        return plot(self.schedule(), ax=ax)

    def to_excel(self, path: str | os.PathLike[str]) -> None:
        """Write a calculator: change its inputs in Excel, and the premium and reserves follow.

        An array of ages against one of terms gives a rate book. What formulas cannot express is
        written as values, and the sheet says why.

        >>> ilt.act.policy(40, 20, plan="endowment", amount=100_000).to_excel("policy.xlsx")
        """
        from acttables.calculators.choosing import write_policy
        from acttables.calculators.quote import Quote

        quote = Quote(self._call, self._given())
        write_policy(path, quote, self.premium, self._basis("policies"), self.schedule)

    def __repr__(self) -> str:
        lines = (f"  {name:<24}{text}" for name, text in self._lines())
        return "\n".join([self._name(), *lines])

    def _repr_html_(self) -> str:
        rows = (
            f'<tr><th>{name}</th><td style="text-align:left">{html.escape(text)}</td></tr>'
            for name, text in self._lines()
        )
        title = html.escape(self._name())
        return f'<table><caption style="caption-side:top">{title}</caption>{"".join(rows)}</table>'

    @property
    def _charged(self) -> Any:
        return self._arguments.get("premium")

    @cached_property
    def _terms(self) -> Terms:
        whose = ("status", "paid_while") if self._call.second else ()
        return policy_terms(self._arguments).choosing(**{k: self._arguments[k] for k in whose})

    @cached_property
    def _parts(self) -> tuple[Contract, Insured, Discount]:
        """Of a single policy."""

        def parts(lives: Life | Couple, discount: Discount, **terms: Any) -> tuple[Any, ...]:
            return *insured(lives, **terms), discount

        require(
            not np.ndim(self.premium), "this is for one policy: give each term as a single value"
        )
        return cast(tuple[Contract, Insured, Discount], self._call.for_one(parts, self._terms))

    @property
    def _premium(self) -> float:
        return cast(float, self.premium)

    def _with(self, **changes: float | Expenses | None) -> Policy:
        return replace(self, _arguments={**self._arguments, "premium": self.premium, **changes})

    def _met(self, mortality: Yearly | _TwoTables | None) -> Insured:
        """The same lives, on another table or with rates by year."""
        if mortality is None:
            return self._parts[1]
        if isinstance(mortality, pd.DataFrame) or hasattr(mortality, "_frames"):
            return self.on(cast(pd.DataFrame, mortality), i=self._call.interest())._parts[1]
        return life_with(by_year("mortality", mortality, most=1), *self._parts[:2])

    def _held(self, given: Yearly | Policy | None) -> Callable[[float], Reserves]:
        """A profit test's reserves at any premium. Those on this policy's premium move with it."""
        if isinstance(given, str) and given.casefold() in ("zeroised", "zeroized"):
            return partial(_whatever_the_premium, zeroised)
        if not (given is None or isinstance(given, str | Policy)):
            figures = by_year(
                "reserves", given, -np.inf, years=float(np.ceil(self._parts[0].end)) + 1, first=0
            )
            return partial(_whatever_the_premium, partial(_between, figures))
        policy = given if isinstance(given, Policy) else self
        how: Any = reserves.method_name(given if isinstance(given, str) else "prospective")
        ends = [float(each._parts[0].end) for each in (policy, self)]
        require(
            ends[0] == ends[1], f"reserves is a policy of {ends[0]:g} years, not of {ends[1]:g}"
        )
        moves = policy is self or (policy._charged is not None and policy.premium == self.premium)
        return partial(policy._held_at, how, bool(moves))

    def _held_at(self, method: ReserveMethod, moves: bool, P: float) -> Reserves:
        own = self._with(premium=P) if moves else self
        if method in reserves.MODIFIED:
            own = self._with(premium=None, **{"expenses": None} if method == "fpt" else {})
        return partial(own._held_in, method=method)

    def _held_in(self, state: str, t: Floats, method: ReserveMethod) -> Floats:
        """At the end of a profit test's periods."""
        has_states = isinstance(self._parts[1], Cover)
        return np.asarray(self.reserve(t, method, state=cast(State, state) if has_states else None))

    def _given_up(
        self,
        name: str,
        cash: cash_values.Cash,
        extended_term: pd.DataFrame | _TwoTables | None,
        **given: Yearly,
    ) -> pd.DataFrame:
        policy, lives, discount = self._parts
        with np.errstate(all="ignore"):
            columns = cash_values.options(
                policy,
                cast(OnLives, lives),
                cast(OnLives, self._met(extended_term)),
                discount,
                self._premium,
                cash,
            )
        return self._by_year(name, columns, {**given, "extended term": extended_term})

    def _by_year(
        self, name: str, columns: Mapping[str, Floats], given: Mapping[str, Any]
    ) -> pd.DataFrame:
        frame = pd.DataFrame(columns)
        frame = frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="year"))
        frame.attrs[KEY] = basis = self._basis("policy values", given)
        basis["name"] = f"{name}: {basis['name']}"
        return frame

    def _at(self, state: OneOrMany[State] | None) -> Terms:
        return self._terms.plus(premium=self._charged).choosing(state=state)

    def _reaching(self, t: Numbers) -> Call:
        """Of all ages, where none was given, those that are still in the table at t."""
        return self._call.reaching(t) if self._arguments["x"] is None else self._call

    def _checked(self) -> Policy:
        _ = self.premium
        return self

    def _given(self) -> dict[str, Any]:
        return {**self._arguments, "x": self._call.x, "y": self._call.y}

    def _basis(self, kind: str, assumed: Mapping[str, Any] = {}) -> dict[str, Any]:
        """What a frame of this policy rests on."""
        terms = self._in_words()
        terms += assumptions_of(
            {k: v._call.caption() if isinstance(v, Policy) else v for k, v in assumed.items()}
        )
        about = {"kind": kind, "name": self._name(), "terms": list(map(list, terms))}
        return about | self._call.basis()

    def _name(self) -> str:
        return name_of(self._given())

    def _in_words(self) -> Lines:
        return terms_of(self._given() | {"premium": self.premium})

    def _lines(self) -> Lines:
        return [*self._in_words(), ("Basis", self._call.caption())]


def policy_of(call: Call, terms: Mapping[str, Any], **others: Any) -> Policy:
    """From a user's arguments, which are copied so that the policy cannot change with them."""
    known = {choose("term of a policy", name, TERMS): value for name, value in terms.items()}
    known |= {
        name: pattern_of(name, known[name]) for name in ("vary", "premium_vary") if name in known
    }
    if known.get("vary") is not None:
        others["n"] = term_of(others.get("n"), known.get("plan"), known["vary"])
    check_not_by_year({**known, **others, "x": call.x, "y": call.y}, _BY_YEAR)
    ages = {name: deepcopy(getattr(call, name)) for name in ("x", "y", "i", "since")}
    policy = Policy(call._replace(**ages), deepcopy(known | others))._checked()
    amount = known.get("amount", 1)
    check_size_of_cover(known.get("vary"), others.get("n"), amount)
    if others.get("premium") is not None:
        premium = _largest(others["premium"])
        check_multiplied("premium_vary", known.get("premium_vary"), "premium", premium)
    return policy


def check_size_of_cover(
    vary: str | ByYear | None, n: Numbers | None, amount: Numbers | Mapping[str, Numbers]
) -> None:
    """`vary` multiplies the amount, where a user may have meant it to start from there."""
    if vary is None:
        return
    check_multiplied("vary", vary, "amount", largest := _largest(amount))
    if str(vary).casefold() == "decreasing" and n is not None and largest >= _SUM_ASSURED:
        years = _largest(n)
        if years * largest >= 20 * _SUM_ASSURED:
            warn(
                f"vary='decreasing' and amount multiply, so the benefit starts at {years:g} times "
                f"{largest:,.0f}. For one that starts at that sum, divide amount by the term"
            )


def _largest(given: Numbers | Mapping[str, Numbers]) -> float:
    each = given.values() if isinstance(given, Mapping) else [given]
    return max(float(np.max(np.nan_to_num(as_floats("amount", n)), initial=0)) for n in each)


def check_not_by_year(given: Mapping[str, Any], instead: Mapping[str, str]) -> None:
    """One array alone, with a figure for each year, was most likely meant for one policy."""
    arrays = [
        name
        for name, value in given.items()
        if isinstance(value, list | tuple | range | np.ndarray | pd.Series) and np.ndim(value)
    ]
    if len(arrays) == 1 and (name := arrays[0]) in instead and given["x"] is not None:
        count, is_rate = len(given[name]), name.endswith("growth")
        if count > 1 and (count in (given.get("n"), given.get("pay")) or (is_rate and count > 4)):
            warn(
                f"{name} has {count} figures, and so makes {count} policies. For one policy that "
                f"changes by year, use {instead[name]}= in policy(); "
                "for several, give x as a list too"
            )


def _as_charged(lives: Life | Couple, discount: Discount, premium: Real, **terms: Any) -> Real:
    return reserves.premium_charged(*insured(lives, **terms), discount, premium)


def _whatever_the_premium(held: Reserves, P: float) -> Reserves:
    return held


def _between(figures: Floats, state: str, t: Floats) -> Floats:
    return np.asarray(np.interp(t, np.arange(figures.size), figures))
