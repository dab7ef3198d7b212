"""The working of a policy on two lives: each item's value, and then their sum."""

import math
from collections.abc import Sequence
from typing import Any

from acttables.arrays.snapping import NEAR
from acttables.contracts.insured import OnLives, in_state, insured, worth
from acttables.contracts.items import Contract, Item
from acttables.contracts.reserves import method_name, premium_charged
from acttables.contracts.two_lives import Couple, Cover
from acttables.errors import require, show
from acttables.interest.rates.discount import Discount
from acttables.notation import Symbol
from acttables.values.payments import Insurance
from acttables.values.summation import Lump
from acttables.workings.expressions import ONE, Shown, combination, number, total
from acttables.workings.ratios import Steps


def premium(couple: Couple, discount: Discount, **terms: Any) -> Steps:
    return _premium(couple, *insured(couple, **terms), discount)


def reserve(
    couple: Couple,
    discount: Discount,
    t: float,
    premium: float | None,
    method: str,
    state: str | None,
    **terms: Any,
) -> Steps:
    require(
        method_name(method) == "prospective", "on two lives, explain is for prospective reserves"
    )
    policy, lives = insured(couple, **terms)
    P = float(premium_charged(policy, lives, discount, premium))
    steps = [] if premium is not None else _premium(couple, policy, lives, discount)
    sized = [(float(item.size(P)), item) for item in policy.items]
    now = in_state(lives, state)
    forms = _summed(sized, couple, now, discount, float(t))
    value = total(size * float(worth(item, now, discount, t)) for size, item in sized)
    return [*steps, [Shown.of(Symbol("V", left_sub=show(t))), *forms, number(value)]]


def _premium(couple: Couple, policy: Contract, lives: OnLives, discount: Discount) -> Steps:
    outgo = [(float(item.fixed), item) for item in policy.items]
    income = [(-float(item.per_premium), item) for item in policy.items]
    sides = (_summed(side, couple, lives, discount, 0.0) for side in (outgo, income))
    P = float(premium_charged(policy, lives, discount, None))
    name = Shown.of(Symbol("G" if policy.expenses else "P"))
    return [[name, *map(Shown.over, *sides), number(P)]]


def _summed(
    sized: Sequence[tuple[float, Item]],
    couple: Couple,
    lives: OnLives,
    discount: Discount,
    t: float,
) -> list[Shown]:
    """In symbols, and in figures. An item is a sum of parts, each on one life or the joint one."""
    symbols, figures = [], []
    for size, item in sized:
        signs = lives.signs(item.role) if isinstance(lives, Cover) else {"joint": 1}
        for name, sign in signs.items():
            value = float(worth(item, couple.part(name), discount, t))
            if value:
                symbols.append((size * sign, _symbol(item, couple, name, t)))
                figures.append((size * sign, number(value)))
    return [combination(symbols), combination(figures)]


def _symbol(item: Item, couple: Couple, part: str, t: float) -> Shown:
    x, y = (show(float(life.age) + t) for life in couple)
    ages, flow = {"x": x, "y": y}.get(part, f"{x}:{y}"), item.flow
    if isinstance(flow, Lump):
        wait = float(flow.time) - t
        return Shown.of(Symbol("E", ages, left_sub=show(wait))) if wait > NEAR else ONE
    begins = max(float(flow.start + flow.skip), t)
    years, m = float(flow.start + flow.term) - begins, flow.payments.m
    letter = "A" if isinstance(flow.payments, Insurance) else "a" if m == math.inf else "ä"
    symbol = Symbol(
        letter + "\u0304" * (m == math.inf),
        ages + ":" * (years < math.inf),
        "1" * (part == "x first" or (letter == "A" and years < math.inf))
        + f"({show(m)})" * (1 < m < math.inf)
        + "*" * (not flow.payments.amounts.slope and not flow.payments.amounts.is_level),
        show(years) if years < math.inf else "",
        f"{show(begins - t)}|" * (begins > t),
        before={1: "I", 0: "", -1: "D"}[int(flow.payments.amounts.slope)],
        after=f" by {item.cause}" if item.cause else "",
    )
    return Shown.of(symbol)
