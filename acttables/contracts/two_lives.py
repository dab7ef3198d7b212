"""Values on two lives. Each status is a sum, with signs, of each life and their joint life."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from acttables.arrays import Real
from acttables.contracts.contract import contract
from acttables.contracts.reserves import equivalent_premium
from acttables.errors import choose, require
from acttables.interest.rates.discount import Discount
from acttables.mortality.joint import Joint
from acttables.mortality.life import Life, Status
from acttables.values.summation import present_value

Parts = list[tuple[int, Status]]

STATUSES = ("joint", "last")
COVERS = (*STATUSES, "reversionary", "first", "second")


def parts(x: Life, y: Life, status: str) -> Parts:
    """The two lifetimes are the first and the last in some order, so last = x + y - joint."""
    joint, x_first = Joint(x, y), Joint(x, y, contingent=True)
    statuses: dict[str, Parts] = {
        "x": [(1, x)],
        "y": [(1, y)],
        "joint": [(1, joint)],
        "last": [(1, x), (1, y), (-1, joint)],
        "reversionary": [(1, y), (-1, joint)],
        "first": [(1, x_first)],
        "second": [(1, x), (-1, x_first)],
    }
    return statuses[status]


def summed(signed: Parts, formula: Callable[[Status], Real]) -> Real:
    total: Real = 0.0
    size: Real = 0.0
    for sign, status in signed:
        value = formula(status)
        total, size = total + sign * value, size + np.abs(value)
    return np.where(np.abs(total) < 1e-15 * size, 0.0, total)


def premium(
    x: Life, y: Life, discount: Discount, status: object, paid_while: object, **terms: Any
) -> Real:
    cover = choose("status", status, COVERS)
    if cover not in STATUSES:
        plans = ("annuity",) if cover == "reversionary" else ("whole_life", "term")
        if cover == "reversionary" and terms["plan"] is None:
            terms["plan"] = "annuity"
        if terms["plan"] is not None:
            terms["plan"] = choose(f"plan for status={cover!r},", terms["plan"], plans)
    if cover == "reversionary" and terms["pay"] is None:
        terms["pay"] = terms["defer"] + (np.inf if terms["n"] is None else terms["n"])
    payer = "last" if cover == "last" else "joint"
    if paid_while is not None:
        payer = choose("paid_while", paid_while, (*STATUSES, "x", "y"))
    in_force = {"reversionary": "y", "first": "joint", "second": "x"}.get(cover, cover)
    require(
        payer in ("joint", in_force) or in_force == "last",
        f"with paid_while={payer!r}, premiums could go on after this policy has ended",
    )

    policy = contract(**terms)
    benefits = [item.flow for item in policy.items if item.account in ("death", "survival")]
    outgo: Real = 0.0
    income: Real = 0.0
    for item in policy.items:
        is_claim = any(item.flow is flow for flow in benefits)
        lives = payer if np.any(item.per_premium) else cover if is_claim else in_force
        value = summed(parts(x, y, lives), partial(present_value, item.flow, discount=discount))
        outgo, income = outgo + item.fixed * value, income - item.per_premium * value
    return equivalent_premium(outgo, income)
