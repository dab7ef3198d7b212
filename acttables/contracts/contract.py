"""A policy as a list of what is paid, by whom and when.

Premiums, reserves, schedules and losses all read this one list, so a new plan or a new term is
added here alone: declare it in `PolicyTerms`, and take it in `contract`.
"""

import math
from collections.abc import Mapping
from functools import reduce
from typing import (
    Annotated,
    Generic,
    Literal,
    NamedTuple,
    TypedDict,
    TypeVar,
    get_args,
    get_type_hints,
)

import numpy as np

from acttables.arrays import Real
from acttables.arrays.checks import frequency, not_negative, whole_periods
from acttables.arrays.snapping import NEAR, is_whole
from acttables.contracts.expenses import Expenses
from acttables.errors import ActTablesError, choose, require, show, warn
from acttables.interest.annuities.varying import Amounts
from acttables.values.payments import Annuity, Insurance
from acttables.values.summation import Lump, Stream
from acttables.vocabulary import Plan, Refund

PLANS: tuple[str, ...] = get_args(Plan)
MATURITY = "maturity"

Account = Literal["premium", "expenses", "death", "survival"]
Role = Literal["premiums", "benefit", "policy"]
N = TypeVar("N")
P = TypeVar("P")


class Term(NamedTuple):
    """How a term is given, and what it is when it is not.

    A `number` may differ from case to case within one formula. Each value of a `choice` has a
    formula of its own. An `object` is a choice that is never taken for an array.
    """

    role: Literal["number", "choice", "object"]
    unit: Literal["years", "times a year", "money", "rate", "count", "date", "word"]
    default: float | None = None
    default_in_words: str | None = None
    label: str = ""


class ShortTerms(TypedDict, Generic[N, P], total=False):
    """The terms after `n` that the short forms take too, with numbers as N and plans as P."""

    plan: Annotated[P | None, Term("choice", "word", None, "whole life", "Plan")]
    pay: Annotated[
        N | None, Term("number", "years", None, "premiums throughout", "Years of premiums")
    ]
    defer: Annotated[N, Term("number", "years", 0, "none", "Years deferred")]
    m: Annotated[N, Term("choice", "times a year", 1, "yearly premiums", "Premiums a year")]
    benefit_m: Annotated[
        N, Term("choice", "times a year", 1, "yearly benefits", "Benefit dates a year")
    ]
    amount: Annotated[N | Mapping[str, N], Term("number", "money", 1, None, "Amount")]
    expenses: Annotated[Expenses | None, Term("object", "word", None, "none", "Expenses")]
    refund: Annotated[Refund | None, Term("object", "word", None, "none", "Premiums refunded on")]
    cause: Annotated[str | None, Term("choice", "word", None, "any", "Cause")]


class PolicyTerms(ShortTerms[N, P], total=False):
    """Every term of a policy. A new one is declared here."""


TERMS: dict[str, Term] = {"n": Term("number", "years", None, "for life", "Term, in years")} | {
    name: hint.__metadata__[0]
    for name, hint in get_type_hints(PolicyTerms, include_extras=True).items()
}


class Item(NamedTuple):
    """An outgo of `fixed + per_premium * P` times a flow. Premiums are a negative outgo.

    On two lives, the `role` says whose survival it hangs on.
    """

    account: Account
    flow: Stream | Lump
    fixed: Real = 0.0
    per_premium: Real = 0.0
    role: Role = "benefit"

    def size(self, premium: Real) -> Real:
        return self.fixed + self.per_premium * premium

    @property
    def cause(self) -> str | None:
        """The one cause of exit on which this is paid, if it is not paid on all."""
        payments = self.flow.payments if isinstance(self.flow, Stream) else None
        return payments.cause if isinstance(payments, Insurance) else None


class Contract(NamedTuple):
    """A policy's items, and the terms that they were drawn from."""

    items: tuple[Item, ...]
    premiums: Stream
    end: Real
    amount: Real
    expenses: Expenses | None

    def net(self) -> "Contract":
        items = tuple(item for item in self.items if item.account != "expenses")
        return self._replace(items=items, expenses=None)


def contract(
    n: Real | None,
    plan: str | None,
    pay: Real | None,
    defer: Real,
    m: float,
    benefit_m: float,
    amount: Real | Mapping[str, Real],
    expenses: Expenses | None,
    refund: str | None,
    cause: str | None = None,
) -> Contract:
    """Check a policy's terms and list its items."""
    kind, n = _plan_and_term(plan, n)
    times, benefit_times = frequency("m", m), frequency("benefit_m", benefit_m)
    not_negative("defer", defer)
    claims, maturity = _amounts(kind, amount, cause, refund)
    largest = reduce(np.maximum, claims.values(), maturity)
    refunded = None if refund is None else choose("refund", refund, ("death", "survival"))
    if kind != "pure_endowment":
        whole_periods("n", n, benefit_times, "benefit_m")
    elif benefit_times != 1 and refunded != "death":
        warn(
            f"benefit_m={show(benefit_times)} has no effect: a pure endowment pays nothing on death"
        )
    if not (expenses is None or isinstance(expenses, Expenses)):
        raise ActTablesError(f"expenses must be an at.Expenses(...), not {expenses!r}")

    end = defer + n
    premiums = Stream(Annuity(times), term=_premium_term(kind, pay, defer, end, times))
    benefits = _benefits(kind, defer, n, benefit_times, claims, maturity)
    items = [Item("premium", premiums, per_premium=-1.0, role="premiums"), *benefits]
    if refunded:
        until = defer if kind == "annuity" else end
        items += _refund(
            refunded, kind, premiums, defer, until, Insurance(benefit_times, cause=cause)
        )
    if expenses:
        items += _expenses(expenses, premiums, benefits, end, largest)
    return Contract(tuple(items), premiums, end, largest, expenses)


def _plan_and_term(plan: str | None, n: Real | None) -> tuple[str, Real]:
    if n is not None:
        require(n > 0, "n must be more than 0, not {n}", n=n)
    term = math.inf if n is None else n
    if plan is None:
        require(
            np.isinf(term),
            "n={n} could be the term of several plans: "
            "say plan='term', 'endowment', 'pure_endowment' or 'annuity'",
            n=term,
        )
        return "whole_life", term
    kind = choose("plan", plan, PLANS)
    if kind == "whole_life":
        require(
            np.isinf(term),
            "a whole_life plan has no term, but n={n}: use pay= to limit the premiums, "
            "or plan='term' to limit the cover",
            n=term,
        )
    elif kind != "annuity" and n is None:
        raise ActTablesError(f"the plan {kind!r} needs a term: give n")
    return kind, term


def _premium_term(kind: str, pay: Real | None, defer: Real, end: Real, m: float) -> Real:
    if pay is not None:
        require(pay > 0, "pay must be more than 0, not {pay}; pay=1 is a single premium", pay=pay)
        require(
            pay <= end + NEAR,
            "pay={pay} runs beyond the contract, which ends after {end} years",
            pay=pay,
            end=end,
        )
    elif kind == "annuity":
        require(
            (defer > 0) | (m == 1),
            f"an annuity with no deferral is bought by a single premium, so m={show(m)} "
            "needs pay or defer; the annuity's own frequency is benefit_m",
        )
        pay = np.where(defer > 0, defer, 1.0)
    else:
        pay = end
    whole_periods("pay", pay, m)
    return pay


def _amounts(
    kind: str, amount: Real | Mapping[str, Real], cause: str | None, refund: str | None
) -> tuple[dict[str | None, Real], Real]:
    """What is paid on each cause (`None` is any), and on survival."""
    pays_on_exit = kind not in ("annuity", "pure_endowment")
    if not isinstance(amount, Mapping):
        not_negative("amount", amount)
        require(
            pays_on_exit or cause is None or refund == "death",
            f"plan={kind!r} pays nothing on exit, so it takes no cause",
        )
        return {cause: amount} if pays_on_exit else {}, amount
    require(
        pays_on_exit and cause is None and refund != "death",
        "amounts by cause go with a whole_life, term or endowment plan, "
        "and not with cause= or refund='death'",
    )
    require(
        (MATURITY in amount) == (kind == "endowment"),
        f"amounts by cause have the key {MATURITY!r} for an endowment, and for no other plan",
    )
    for value in amount.values():
        not_negative("amount", value)
    claims: dict[str | None, Real] = {key: amount[key] for key in amount if key != MATURITY}
    return claims, amount.get(MATURITY, 0.0)


def _benefits(
    kind: str, defer: Real, n: Real, m: float, claims: Mapping[str | None, Real], amount: Real
) -> list[Item]:
    if kind == "annuity":
        return [Item("survival", Stream(Annuity(m), defer, n), amount)]
    items = [
        Item("death", Stream(Insurance(m, cause=cause), defer, n), claim)
        for cause, claim in claims.items()
    ]
    if kind in ("endowment", "pure_endowment"):
        items.append(Item("survival", Lump(defer + n), amount))
    return items


def _refund(
    on: str, kind: str, premiums: Stream, defer: Real, until: Real, claim: Insurance
) -> list[Item]:
    """Premiums returned without interest: on death before `until`, or on survival to it."""
    pay, m = premiums.term, premiums.payments.m
    require(
        pay <= until + NEAR,
        "an annuity refunds premiums only until it begins, "
        "so pay={pay} must lie within defer={defer}",
        pay=pay,
        defer=defer,
    )
    paid_in_all = np.where(np.isfinite(pay), pay, 0.0)
    if on == "survival":
        require(np.isfinite(until), "refund='survival' needs a term: no one survives for life")
        return [Item("survival", Lump(until), per_premium=paid_in_all)]
    if claim.m != math.inf and kind not in ("annuity", "pure_endowment"):
        require(
            is_whole(defer * claim.m),
            "with refund='death', defer={defer} must be a whole number of benefit periods",
            defer=defer,
        )
    paid_so_far = Amounts(first=1 / m, slope=1.0, steps=m)
    afterwards = Stream(claim, 0.0, np.where(np.isfinite(pay), until, 0), paid_in_all)
    return [
        Item("death", Stream(claim._replace(amounts=paid_so_far), term=pay), per_premium=1.0),
        Item("death", afterwards, per_premium=paid_in_all),
    ]


def _expenses(
    costs: Expenses, premiums: Stream, benefits: list[Item], end: Real, amount: Real
) -> list[Item]:
    first_year = premiums._replace(term=np.minimum(premiums.term, 1.0))
    later_years = Stream(Annuity(), term=end, skip=1.0)
    initial = costs.initial + costs.initial_per_amount * amount
    renewal = costs.renewal + costs.renewal_per_amount * amount
    items = [
        Item("expenses", Lump(0.0), initial, role="policy"),
        Item("expenses", later_years, renewal, role="policy"),
        Item("expenses", first_year, 0.0, costs.initial_pct, "premiums"),
        Item("expenses", premiums._replace(skip=1.0), 0.0, costs.renewal_pct, "premiums"),
    ]
    for benefit in benefits if costs.claim else []:
        flow, payments_a_year = benefit.flow, 1.0
        if isinstance(flow, Stream) and isinstance(flow.payments, Annuity):
            payments_a_year = flow.payments.m
            require(
                payments_a_year < math.inf,
                "a claim expense falls on each instalment, and a continuous annuity has none",
            )
        items.append(Item("expenses", flow, costs.claim * payments_a_year))
    return [item for item in items if np.any(item.fixed) or np.any(item.per_premium)]
