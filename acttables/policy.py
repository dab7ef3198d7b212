"""One policy, or an array of them, on one life or two."""

import html
import os
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pandas as pd

from acttables.arrays import Real, Values
from acttables.contracts import reserves
from acttables.contracts.contract import TERMS
from acttables.contracts.expenses import Expenses
from acttables.contracts.loss import Loss, policy_loss
from acttables.contracts.schedule import schedule
from acttables.contracts.two_lives import insured
from acttables.errors import choose, require, show
from acttables.frames.basis import KEY
from acttables.frames.calls import Call, Terms, policy_terms
from acttables.frames.recognising import table_of
from acttables.interest.rates.time_value import Rate
from acttables.vocabulary import Fractional, Numbers, OneOrMany, ReserveMethod, State
from acttables.wording.basis import Lines
from acttables.wording.policy import name_of, terms_of

if TYPE_CHECKING:
    from acttables.workings.explaining import ExplainPolicy


class _TwoTables(Protocol):
    _frames: tuple[pd.DataFrame, pd.DataFrame]


@dataclass(frozen=True, eq=False, repr=False)
class Policy:
    """A policy's terms, its basis and its premium, from `t.act.policy` or `Lives.policy`.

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

        `method` is "prospective", "retrospective", "fpt" (full preliminary term) or "zillmer".
        """
        terms = self._at(state).plus(t=t).choosing(method=method)
        return self._reaching(t).value(reserves.reserve, terms)

    def schedule(self, *, state: State | None = None) -> pd.DataFrame:
        """The policy year by year, for those in force at the start of each. In each row,

        opening_reserve + premium - expenses - survival_benefit + interest - cost_of_insurance
        = reserve, and cost_of_insurance = qx · amount_at_risk.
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
        """The insurer's loss at duration t, with its `mean`, `var`, `std`, `cdf` and `quantile`."""
        about = f"{name_of(self._given())}: loss" + f" at duration {show(t)}" * np.isscalar(t)
        return self._reaching(t).distribution(policy_loss, self._at(state).plus(t=t), about)

    @property
    def explain(self) -> "ExplainPolicy":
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
    ) -> "Policy":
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
        return "\n".join([name_of(self._given()), *lines])

    def _repr_html_(self) -> str:
        rows = (
            f'<tr><th>{name}</th><td style="text-align:left">{html.escape(text)}</td></tr>'
            for name, text in self._lines()
        )
        title = html.escape(name_of(self._given()))
        return f'<table><caption style="caption-side:top">{title}</caption>{"".join(rows)}</table>'

    @property
    def _charged(self) -> Any:
        return self._arguments.get("premium")

    @cached_property
    def _terms(self) -> Terms:
        whose = ("status", "paid_while") if self._call.second else ()
        return policy_terms(self._arguments).choosing(**{k: self._arguments[k] for k in whose})

    def _at(self, state: OneOrMany[State] | None) -> Terms:
        return self._terms.plus(premium=self._charged).choosing(state=state)

    def _reaching(self, t: Numbers) -> Call:
        """Of all ages, where none was given, those that are still in the table at t."""
        return self._call.reaching(t) if self._arguments["x"] is None else self._call

    def _checked(self) -> "Policy":
        _ = self.premium
        return self

    def _given(self) -> dict[str, Any]:
        return {**self._arguments, "x": self._call.x, "y": self._call.y}

    def _basis(self, kind: str) -> dict[str, Any]:
        """What a frame of this policy rests on."""
        terms = terms_of(self._given() | {"premium": self.premium})
        about = {"kind": kind, "name": name_of(self._given()), "terms": list(map(list, terms))}
        return about | self._call.basis()

    def _lines(self) -> Lines:
        terms = terms_of(self._given() | {"premium": self.premium})
        return [*terms, ("Basis", self._call.caption())]


def policy_of(call: Call, terms: Mapping[str, Any], **others: Any) -> Policy:
    """From a user's arguments, which are copied so that the policy cannot change with them."""
    known = {choose("term of a policy", name, TERMS): value for name, value in terms.items()}
    ages = {name: deepcopy(getattr(call, name)) for name in ("x", "y", "i", "since")}
    return Policy(call._replace(**ages), deepcopy(known | others))._checked()


def _as_charged(lives: Any, discount: Any, premium: Real, **terms: Any) -> Real:
    return reserves.premium_charged(*insured(lives, **terms), discount, premium)
