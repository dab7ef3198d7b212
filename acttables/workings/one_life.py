"""The working of a policy on one life: its premium, and its reserve by each method."""

import math
from dataclasses import replace
from typing import Any, cast

import numpy as np

from acttables.arrays.snapping import NEAR, are_whole
from acttables.contracts import reserves
from acttables.contracts.contract import contract
from acttables.contracts.expenses import Expenses
from acttables.contracts.items import Contract
from acttables.contracts.patterns import years_paid
from acttables.errors import show
from acttables.interest.rates.discount import NO_INTEREST, v
from acttables.notation import Symbol
from acttables.values.outcomes import realised
from acttables.values.payments import Annuity, Insurance
from acttables.values.summation import Lump, Stream
from acttables.workings import examination
from acttables.workings.expressions import ONE, Shown, combination, number
from acttables.workings.ratios import Sized, Steps, ratio
from acttables.workings.symbols import Flow, Terms


def premium(on: Terms, **terms: Any) -> Steps:
    return _premium(on, contract(**terms))


def reserve(on: Terms, t: float, premium: float | None, method: str, **terms: Any) -> Steps:
    policy, how, later = contract(**terms), reserves.method_name(method), replace(on, t=float(t))
    symbol = _premium_symbol(on, policy)._replace(base="V", sup="", left_sub=show(t))
    if how in _MODIFIED:
        mark, modified = _MODIFIED[how]
        steps, flows = modified(on, policy)
        steps += _at(later, symbol._replace(sup=mark), flows)
        if how == "crvm" and sum(size * later.value(flow) for size, flow in flows) < 0:
            steps.append([Shown("max(0, V)", r"\max(0, V)"), number(0)])
        return steps
    P = float(reserves.premium_charged(policy, on.life, on.discount, premium))
    flows = [(float(item.size(P)), item.flow) for item in policy.items]
    if premium is None:
        return _premium(on, policy) + _at(later, symbol, flows)
    if how != "retrospective":
        return _at(later, symbol, flows)
    own = Shown.of(symbol._replace(sup="R"))
    if t < NEAR:
        return [[own, number(0)]]
    at_issue, ahead = ratio(on, symbol._replace(left_sub="0"), flows), _at(later, symbol, flows)
    kept = ratio(on, on.symbol(Lump(t)), [(1, Lump(t))])
    forms = [
        combination([(1, ahead[-1][k]), (-1, at_issue[-1][k].over(kept[-1][k]))]) for k in (0, -1)
    ]
    now, then = (sum(size * each.value(flow) for size, flow in flows) for each in (later, on))
    return [*at_issue, *ahead, *kept, [own, *forms, number(now - then / on.value(Lump(t)))]]


def examined(
    on: Terms,
    t: float | None = None,
    premium: float | None = None,
    method: str = "prospective",
    **terms: Any,
) -> Steps:
    """The premium, or a prospective reserve, as an examination shows it."""
    policy, is_plain = contract(**terms), reserves.method_name(method) == "prospective"
    symbol = _premium_symbol(on, policy)
    return examination.of_policy(on, policy, symbol, premium, t) if is_plain else []


def _premium(on: Terms, policy: Contract) -> Steps:
    outgo = [(float(item.fixed), item.flow) for item in policy.items if item.fixed]
    income = [(-float(item.per_premium), item.flow) for item in policy.items if item.per_premium]
    return ratio(on, _premium_symbol(on, policy), outgo, income)


def _premium_symbol(on: Terms, policy: Contract) -> Symbol:
    m, pay, is_finite = policy.premiums.payments.m, policy.premiums.term, policy.end < math.inf
    return Symbol(
        ("G" if policy.expenses else "P") + "\u0304" * (m == math.inf),
        on.age() + ":" * bool(is_finite),
        f"({show(m)})" * (1 < m < math.inf),
        show(float(policy.end)) if is_finite else "",
        show(float(pay)) if pay < policy.end else "",
    )


def _at(on: Terms, symbol: Symbol, flows: Sized) -> Steps:
    """Between the anniversaries of a yearly policy, the reserve comes back from the next one."""
    if are_whole(on.t) or not all(_is_yearly(flow) for _, flow in flows):
        return ratio(on, symbol, flows)
    then = replace(on, t=float(math.ceil(on.t)))
    s, x = then.t - on.t, on.age(on.t)
    q = float(on.life.aged(on.t).failing(s, None))
    streams = ((size, flow) for size, flow in flows if isinstance(flow, Stream))
    T = np.array([on.t + s / 2])
    claim = sum(
        size * float(np.ravel(realised(flow, NO_INTEREST, T))[0])
        for size, flow in streams
        if isinstance(flow.payments, Insurance)
    )
    steps = ratio(then, symbol._replace(left_sub=show(then.t)), flows) if q < 1 else []
    names = [Shown.of(Symbol(letter, x, left_sub=show(s))) for letter in "qp"]
    forms = []
    for k, (dies, lives), discount in (
        (0, names, Shown.of(Symbol("v", sup=show(s)))),
        (-1, (number(q), number(1 - q)), number(float(v(on.discount.after(on.t), s)))),
    ):
        kept = [(1, lives.times(steps[-1][k]))] if steps else []
        forms.append(discount.times(combination([(claim, dies), *kept])))
    return [*steps, [Shown.of(symbol), *forms, number(sum(n * on.value(f) for n, f in flows))]]


def _is_yearly(flow: Flow) -> bool:
    if isinstance(flow, Lump):
        return are_whole(flow.time)
    payments, *times = flow
    is_plain = payments.m == payments.amounts.steps == 1 and not getattr(payments, "cause", None)
    return is_plain and all(map(are_whole, times))


def _outgo(on: Terms, policy: Contract) -> tuple[Steps, Sized]:
    """The benefits; and the level premium's working, if any of them refund it."""
    P = float(reserves.fair_premium(policy, on.life, on.discount))
    items = [item for item in policy.items if item.account != "premium"]
    steps = _premium(on, policy) if any(item.per_premium for item in items) else []
    return steps, [(float(item.size(P)), item.flow) for item in items]


def _between(flows: Sized, begin: float, end: float) -> Sized:
    return [
        (size, flow)
        if isinstance(flow, Lump)
        else (
            size,
            flow._replace(
                skip=np.maximum(flow.skip, begin - flow.start),
                term=np.minimum(flow.term, end - flow.start),
            ),
        )
        for size, flow in flows
        if isinstance(flow, Stream) or begin - NEAR < flow.time < end - NEAR
    ]


def _preliminary_term(on: Terms, policy: Contract) -> tuple[Steps, Sized]:
    """α pays for the first year's cover, and β for all that comes after."""
    steps, outgo = _outgo(on, policy)
    flows = list(outgo)
    for name, span in (("α", (0.0, 1.0)), ("β", (1.0, math.inf))):
        cover, paid = (_between(side, *span) for side in (outgo, [(1, policy.premiums)]))
        steps += ratio(on, Symbol(name), cover, paid)
        flows.append((-sum(n * on.value(f) for n, f in cover) / on.value(paid[0][1]), paid[0][1]))
    return steps, flows


def _zillmer(on: Terms, policy: Contract) -> tuple[Steps, Sized]:
    """Z is what the first year costs beyond a later one, and the premium is raised to repay it."""
    net, costs, premiums = policy.net(), policy.expenses or Expenses(), policy.premiums
    Z = float(reserves.zillmer_allowance(policy, on.life, on.discount))
    P, G = (float(reserves.fair_premium(each, on.life, on.discount)) for each in (net, policy))
    first_year = number(G * on.value(premiums._replace(term=np.minimum(premiums.term, 1.0))))
    extras = [
        (costs.initial - costs.renewal, ONE),
        (costs.initial_per_amount - costs.renewal_per_amount, number(float(policy.amount))),
        (costs.initial_pct - costs.renewal_pct, first_year),
    ]
    steps = _premium(on, net) + (_premium(on, policy) if extras[2][0] else [])
    own, paid = steps[len(_premium(on, net)) - 1], ratio(on, on.symbol(premiums), [(1, premiums)])
    allowance = [Shown("Z", "Z"), combination(extras), number(Z)]
    forms = [combination([(1, own[k]), (1, allowance[k].over(paid[-1][k]))]) for k in (0, -1)]
    raised = P + Z / on.value(premiums)
    steps += [allowance, *paid, [Shown.of(Symbol("P", sup="Z")), *forms, number(raised)]]
    return steps, [*_outgo(on, net)[1], (-raised, premiums)]


def _commissioners(on: Terms, policy: Contract) -> tuple[Steps, Sized]:
    """E is the excess of the later premium b, up to its cap, over the first year's cost c."""
    c, b, cap = map(float, reserves.commissioners_premiums(policy, on.life, on.discount))
    outgo, premiums = _outgo(on, policy.net())[1], policy.premiums
    if not on.value(years_paid(premiums)._replace(skip=1.0)):
        beta = sum(size * on.value(flow) for size, flow in outgo) / on.value(premiums)
        return ratio(on, Symbol("β"), outgo, [(1, premiums)]), [*outgo, (-beta, premiums)]
    S, cover = outgo[0]
    for_life = Stream(cast(Stream, cover).payments)
    later = Stream(Annuity(), term=premiums.term, skip=1.0)
    steps = ratio(on, Symbol("c"), _between(outgo, 0.0, 1.0))
    steps += ratio(on, Symbol("b"), _between(outgo, 1.0, math.inf), [(1, later)])
    steps += ratio(
        replace(on, t=1.0), Symbol("cap"), [(S, for_life)], [(1, Stream(Annuity(), 1.0, 19.0))]
    )
    E, least = max(min(b, cap) - c, 0.0), "b" if b <= cap else "cap"
    difference = combination([(1, Shown(least, least)), (-1, Shown("c", "c"))])
    steps.append([Shown("E", "E"), *[difference] * (E > 0), number(E)])
    steps += ratio(on, Symbol("β"), [*outgo, (E, Lump(0.0))], [(1, premiums)])
    beta = (sum(size * on.value(flow) for size, flow in outgo) + E) / on.value(premiums)
    return steps, [*outgo, (-beta, premiums)]


_MODIFIED = {
    "fpt": ("FPT", _preliminary_term),
    "zillmer": ("Z", _zillmer),
    "crvm": ("CRVM", _commissioners),
}
