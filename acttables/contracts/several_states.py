"""A policy in a model of several states: annuities while in some, and sums on moves."""

import math
from collections.abc import Hashable, Mapping
from functools import reduce
from typing import Any, cast

import numpy as np

from acttables.arrays import Floats, Mask, Real
from acttables.arrays.arguments import as_flag, as_float
from acttables.arrays.checks import frequency, not_negative, whole_periods
from acttables.arrays.snapping import NEAR, floor, is_whole
from acttables.contracts.contract import expense_items
from acttables.contracts.expenses import Expenses, as_expenses
from acttables.contracts.items import Contract, Item
from acttables.contracts.patterns import Pattern, amounts_of
from acttables.errors import require, warn
from acttables.interest.annuities.varying import Amounts
from acttables.states.chain import Chain
from acttables.states.lives import InState, Reach, Trigger
from acttables.states.summation import chances, staying
from acttables.values.benefits import last_amount
from acttables.values.payments import Annuity, Insurance
from acttables.values.summation import Lump, Stream

BENEFITS = ("annuities", "lumps", "maturity")
"""The terms that are amounts by state, or by move."""


def in_model(
    lives: InState,
    *,
    n: Real | None,
    start: str | None,
    paid_while: Any,
    pay: Real | None,
    m: float,
    benefit_m: float,
    lump_m: float | None,
    due: bool,
    deferred_period: float,
    amount: Real,
    vary: Pattern | None,
    growth: Real,
    premium_growth: Real,
    expenses: Expenses | None,
    keyed: Mapping[str, tuple[str, Hashable]],
    **sizes: Real,
) -> tuple[Contract, InState]:
    """Check the terms and list the items. `keyed` says which benefit each of the `sizes` is."""
    benefits = {
        name: {key: sizes[word] for word, (kind, key) in keyed.items() if kind == name}
        for name in BENEFITS
    }
    lives, chain, end = lives.starting(start), lives.chain, math.inf if n is None else n
    require(end > 0, "n must be more than 0, not {n}", n=end)
    not_negative("amount", amount)
    pay = end if pay is None else pay
    require((pay > 0) & (pay <= end + NEAR), "pay={pay} must be within the term", pay=pay)
    times = {"m": m, "benefit_m": benefit_m, "lump_m": benefit_m if lump_m is None else lump_m}
    m, benefit_m, lump_m = (frequency(name, each) for name, each in times.items())
    whole_periods("pay", pay, m)
    waits, amounts = (
        as_float("deferred_period", deferred_period),
        amounts_of("vary", vary, growth, end, may_step=False),
    )
    not_negative("deferred_period", waits)
    require(not waits or bool(benefits["annuities"]), "deferred_period goes with annuities")
    require(waits < end, "deferred_period={d} is in years, and outlasts the term", d=waits)
    paying = chain.marked(chain.states[lives.start] if paid_while is None else paid_while)
    premiums = Stream(
        Annuity(m, amounts=amounts_of("vary", None, premium_growth, pay, may_step=False)), term=pay
    )

    paid: list[Item] = []
    for state, size in benefits["annuities"].items():
        whole_periods("n", end, benefit_m, "benefit_m")
        stream = Stream(Annuity(benefit_m, as_flag("due", due), amounts), term=end)
        paid.append(
            Item(
                "survival", stream, size, on=Trigger.while_in(chain.marked(cast(str, state)), waits)
            )
        )
    for move, size in benefits["lumps"].items():
        whole_periods("n", end, lump_m, "benefit_m")
        one, other = move if isinstance(move, tuple) and len(move) == 2 else (None, move)
        stream = Stream(Insurance(lump_m, amounts), term=end)
        paid.append(Item("death", stream, size, on=on_moves(chain, one, other)))
    for state, size in benefits["maturity"].items():
        require(np.isfinite(end), "a maturity needs a term n")
        on = Trigger.while_in(chain.marked(cast(str, state)))
        paid.append(Item("survival", Lump(end), size * _at_maturity(amounts, end), on=on))
    require(
        len(paid) > 0, "the policy pays nothing: give annuities={state: ...} or lumps={state: ...}"
    )
    for item in paid:
        not_negative("a benefit", item.fixed)
    paid = [item._replace(fixed=item.fixed * amount) for item in paid]

    wanted = reduce(np.logical_or, (cast(Trigger, item.on).states for item in paid), paying)
    reach = Reach(lives.among(wanted), paying)
    require(reach.in_force[paying].any(), f"no one who starts so can reach {chain.named(paying)}")
    largest = amount * reduce(np.maximum, sizes.values())
    items = [
        Item("premium", premiums, per_premium=-1.0, role="premiums", on=Trigger.while_in(paying)),
        *paid,
    ]
    if costs := as_expenses("expenses", expenses):
        items += _expenses(costs, premiums, paid, end, largest, reach)
    policy = Contract(tuple(items), premiums, end, largest, expenses, "several states")
    return policy, lives._replace(reach=reach, end=end)


def then_due(policy: Contract, lives: InState, t: Real) -> Real:
    """What annuities in arrears pay at t, which is part of the period that ends then."""
    total: Real = 0.0
    for item in policy.items:
        flow, on = item.flow, item.on
        if not (on and isinstance(flow, Stream) and is_in_arrears(flow)):
            continue
        m = flow.payments.m
        is_due = is_whole(t * m) & (t > NEAR) & on.states[lives.state]
        if np.any(is_due):
            each = flow.payments.amounts.in_year(floor(np.maximum(t - 1 / m, 0.0))) / m
            total = total + is_due * item.fixed * each * _have_waited(lives, on, t)
    return total


def is_in_arrears(flow: Stream | Lump) -> bool:
    payments = flow.payments if isinstance(flow, Stream) else None
    return isinstance(payments, Annuity) and not payments.due and payments.m < math.inf


def _have_waited(lives: InState, on: Trigger, t: Real) -> Real:
    """The share of those in the state at t who have been in it for its deferred period."""
    if not on.deferred:
        return 1.0
    known = np.greater(lives.since, on.deferred - NEAR) & (t > on.deferred + NEAR)
    if not np.any(np.less(lives.since, 0)):
        return np.asarray(known, dtype=float)
    at_issue, ends = lives._replace(state=lives.start), on.states.astype(float)
    before = np.maximum(t - on.deferred, 0.0)
    sick = lives._replace(state=int(np.argmax(on.states))).aged(before)
    stayed = chances(at_issue, before, ends) * staying(sick, t - before) * (before > NEAR)
    there = chances(at_issue, t, ends)
    return np.where(np.less(lives.since, 0), stayed / np.where(there > 0, there, 1.0), known)


def _at_maturity(amounts: Amounts, end: Real) -> Real:
    """As an endowment does, it pays at the level of the last year."""
    last = last_amount(amounts, end)
    if not amounts.is_geometric and np.any(last < amounts.at(0.0)):
        warn(
            "vary multiplies the maturity as it does every benefit, and leaves "
            f"{np.min(last / amounts.at(0.0)):.3g} of its first year's level by the end"
        )
    return last


def on_moves(chain: Chain, out_of: Any, into: Any) -> Trigger:
    """1 on each move into some states: from any other, unless it is said `out_of` which."""
    to = ~chain.is_live if into is None else chain.marked(into)
    origins: Mask = ~to if out_of is None else chain.marked(out_of)
    moves: Floats = 1.0 * np.outer(origins, to) * chain.links
    source = "" if out_of is None else f" from {chain.named(origins)}"
    require(moves.any(), f"the model has no move{source} into {chain.named(to) or 'a last state'}")
    return Trigger(moves)


def _expenses(
    costs: Expenses, premiums: Stream, paid: list[Item], end: Real, amount: Real, reach: Reach
) -> list[Item]:
    require(not costs.per_refund, "a policy in a model refunds nothing, so it takes no per_refund")
    on = {"premiums": Trigger.while_in(reach.paying), "policy": Trigger.while_in(reach.in_force)}
    general = expense_items(costs, premiums, [], [], end, amount)
    of_claims = Expenses(claim=costs.claim, inflation=costs.inflation)
    return [item._replace(on=on[item.role]) for item in general] + [
        item._replace(fixed=np.where(benefit.fixed > 0, item.fixed, 0.0), on=benefit.on)
        for benefit in paid
        for item in expense_items(of_claims, premiums, [benefit.flow], [], end, 0.0)
    ]
