"""A policy's terms, and the list of items that they make.

Premiums, reserves, schedules and losses all read that one list, so a new plan or a new term is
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
)

import numpy as np

from acttables.arrays import Real
from acttables.arrays.checks import frequency, not_negative, whole_periods
from acttables.arrays.snapping import NEAR, ceil, is_whole
from acttables.contracts.bonus import Bonus
from acttables.contracts.expenses import Expenses, as_expenses
from acttables.contracts.items import Contract, Item, Role
from acttables.contracts.patterns import (
    MONEY,
    Pattern,
    amounts_of,
    premiums_of,
    running_total,
    shaped,
    years_paid,
)
from acttables.errors import ActTablesError, choose, require, show, warn
from acttables.interest.annuities.varying import Amounts
from acttables.values.benefits import last_amount
from acttables.values.payments import Annuity, Insurance
from acttables.values.summation import Lump, Stream
from acttables.vocabulary import Plan, Refund

PLANS: tuple[str, ...] = get_args(Plan)
MATURITY = "maturity"

N = TypeVar("N")
P = TypeVar("P")


class Term(NamedTuple):
    """How a term is given, and what it is when it is not.

    A `number` may differ from case to case within one formula. Each value of a `choice` has a
    formula of its own. An `object` is a choice that is never taken for an array.
    """

    role: Literal["number", "choice", "object"]
    unit: Literal["years", "times a year", "money", "rate", "count", "date", "word", "by year"]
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

    vary: Annotated[Pattern | None, Term("object", "by year", label="Benefit by year")]
    growth: Annotated[N | str, Term("number", "rate", 0, label="Growth of the benefit")]
    premium_vary: Annotated[Pattern | None, Term("object", "by year", label="Premium by year")]
    premium_growth: Annotated[N | str, Term("number", "rate", 0, label="Growth of the premium")]
    maturity: Annotated[N | None, Term("number", "money", label="At maturity")]
    bonus: Annotated[Bonus | None, Term("object", "word", label="Bonus")]


TERMS: dict[str, Term] = {"n": Term("number", "years", None, "for life", "Term, in years")} | {
    name: hint.__metadata__[0] for name, hint in PolicyTerms.__annotations__.items()
}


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
    vary: Pattern | None = None,
    growth: Real = 0.0,
    premium_vary: Pattern | None = None,
    premium_growth: Real = 0.0,
    maturity: Real | None = None,
    bonus: Bonus | None = None,
) -> Contract:
    """Check a policy's terms and list its items."""
    kind, n = _plan_and_term(plan, n)
    times, benefit_times = frequency("m", m), frequency("benefit_m", benefit_m)
    not_negative("defer", defer)
    claims, on_survival = _amounts(kind, amount, cause, refund)
    largest = reduce(np.maximum, claims.values(), on_survival)
    refunded = None if refund is None else choose("refund", refund, ("death", "survival"))
    if kind != "pure_endowment":
        whole_periods("n", n, benefit_times, "benefit_m")
    elif benefit_times != 1 and refunded != "death":
        warn(
            f"benefit_m={show(benefit_times)} has no effect: a pure endowment pays nothing on death"
        )
    if not (bonus is None or isinstance(bonus, Bonus)):
        raise ActTablesError(f"bonus must be an at.Bonus(rate, on_bonus), not {bonus!r}")
    if maturity is not None:
        _check_maturity(maturity, kind, amount)

    end = defer + n
    pay = _premium_term(kind, pay, defer, end, times)
    premiums = premiums_of(times, pay, premium_vary, premium_growth)
    amounts = amounts_of("vary", vary, growth, n, may_step=kind != "annuity")
    benefits = _benefits(kind, defer, n, benefit_times, claims, on_survival)
    items = [Item("premium", premiums, per_premium=-1.0, role="premiums")]
    items += [shaped(benefit, amounts, n, maturity) for benefit in benefits]
    items += [item for benefit in benefits if bonus for item in bonus._on(benefit, n)]
    refunds = []
    if refunded:
        until = defer if kind == "annuity" else end
        claim = Insurance(benefit_times, cause=cause)
        items += _refund(refunded, kind, premiums, defer, until, claim)
        refunds = [Stream(claim, term=until) if refunded == "death" else Lump(until)]
    if costs := as_expenses("expenses", expenses):
        items += expense_items(
            costs, premiums, [each.flow for each in benefits], refunds, end, largest
        )
        if amounts.listed and (costs.initial_per_amount or costs.renewal_per_amount):
            _check_per_amount(amounts)
    unusual = {
        "a benefit that varies": not amounts.is_level,
        "a bonus": bonus is not None,
        "a premium that varies": not premiums.payments.amounts.is_level,
        "a refund of premiums": bool(refunded),
        "deferred cover": bool(np.any(defer)),
        "an amount that goes by cause": None not in claims and bool(claims),
    }
    words = tuple(filter(unusual.get, unusual))
    return Contract(tuple(items), premiums, end, largest, expenses, kind, words)


def _check_maturity(maturity: Real, kind: str, amount: Real | Mapping[str, Real]) -> None:
    not_negative("maturity", maturity)
    require(
        kind.endswith("endowment") | (maturity == 0),
        f"the plan {kind!r} pays nothing at maturity: maturity= goes with plan='endowment'",
    )
    require(
        not (isinstance(amount, Mapping) and MATURITY in amount),
        "maturity is given twice: as a term, and among the amounts by cause",
    )


def _check_per_amount(amounts: Amounts) -> None:
    if np.max(amounts.at(0.0)) >= MONEY:
        warn(
            "expenses per amount go by amount=, which vary multiplies, and vary looks like money: "
            "give the sum insured as amount, and vary as shares of it"
        )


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
        # Premiums run through the deferral, which need not end on one of their dates.
        pay = np.where(defer > 0, defer if m == math.inf else ceil(defer * m) / m, 1.0)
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
    pay = premiums.term
    require(
        (pay <= until + NEAR) | (pay - 1 / premiums.payments.m < until - NEAR),
        "an annuity refunds premiums only until it begins, "
        "so pay={pay} must lie within defer={defer}",
        pay=pay,
        defer=defer,
    )
    paid_so_far, paid_in_all = running_total(premiums)
    if on == "survival":
        require(np.isfinite(until), "refund='survival' needs a term: no one survives for life")
        return [Item("survival", Lump(until), per_premium=paid_in_all)]
    if claim.m != math.inf and kind not in ("annuity", "pure_endowment"):
        require(
            is_whole(defer * claim.m),
            "with refund='death', defer={defer} must be a whole number of benefit periods",
            defer=defer,
        )
    while_paying = Stream(claim._replace(amounts=paid_so_far), term=np.minimum(pay, until))
    ends = np.isfinite(pay)
    afterwards = Stream(claim, term=np.where(ends, until, 0.0), skip=np.where(ends, pay, 0.0))
    return [
        Item("death", while_paying, per_premium=1.0),
        Item("death", afterwards, per_premium=paid_in_all),
    ]


def expense_items(
    costs: Expenses,
    premiums: Stream,
    claims: list[Stream | Lump],
    refunds: list[Stream | Lump],
    end: Real,
    amount: Real,
) -> list[Item]:
    first_year = premiums._replace(term=np.minimum(premiums.term, 1.0))
    every_year = years_paid(premiums) if costs.while_paying else Stream(Annuity(), term=end)
    later_years = every_year._replace(skip=1.0)
    role: Role = "premiums" if costs.while_paying else "policy"
    initial = costs.initial + costs.initial_per_amount * amount
    renewal = costs.renewal * (not costs.inflation) + costs.renewal_per_amount * amount
    rising = Amounts(log_growth=math.log1p(costs.inflation))
    items = [
        Item("expenses", Lump(0.0), initial, role="policy"),
        Item("expenses", later_years, renewal, role=role),
        _inflated(later_years, costs.renewal * bool(costs.inflation), rising)._replace(role=role),
        Item("expenses", first_year, 0.0, costs.initial_pct, "premiums"),
        Item("expenses", premiums._replace(skip=1.0), 0.0, costs.renewal_pct, "premiums"),
    ]
    items += [_inflated(flow, costs.per_refund, rising) for flow in refunds]
    for flow in claims if costs.claim else []:
        payments_a_year = 1.0
        if isinstance(flow, Stream) and isinstance(flow.payments, Annuity):
            payments_a_year = flow.payments.m
            require(
                payments_a_year < math.inf,
                "a claim expense falls on each instalment, and a continuous annuity has none",
            )
        items.append(_inflated(flow, costs.claim * payments_a_year, rising))
    return [item for item in items if np.any(item.fixed) or np.any(item.per_premium)]


def _inflated(flow: Stream | Lump, cost: float, rising: Amounts) -> Item:
    """Prices rise on each anniversary, and a maturity is paid at those of the last year."""
    if rising.is_level:
        return Item("expenses", flow, cost)
    if isinstance(flow, Lump):
        return Item("expenses", flow, cost * last_amount(rising, flow.time), inflates=True)
    amounts = flow.payments.amounts._replace(log_growth=rising.log_growth)
    later = flow._replace(payments=flow.payments._replace(amounts=amounts))
    return Item("expenses", later, cost * np.exp(rising.log_growth * flow.start), inflates=True)
