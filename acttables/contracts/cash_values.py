"""What a policy gives up for: cash, a smaller policy that is paid up, or term cover."""

from collections.abc import Callable

import numpy as np

from acttables.arrays import Floats, Real
from acttables.arrays.snapping import NEAR, is_whole
from acttables.contracts.experience import in_years
from acttables.contracts.insured import OnLives, alive, worth
from acttables.contracts.items import Contract, Item
from acttables.contracts.reserves import prospective
from acttables.contracts.two_lives import Cover
from acttables.errors import require
from acttables.interest.rates.discount import NO_INTEREST, Discount
from acttables.values.outcomes import realised
from acttables.values.payments import Annuity
from acttables.values.summation import Lump, Stream

Cash = Callable[[Contract, OnLives, Discount, float, Floats], Real]
"""From a policy, its lives, its interest and its premium: the cash values at some durations."""


def statutory(policy: Contract, lives: OnLives, discount: Discount, P: float, t: Floats) -> Real:
    """The value of the benefits, less that of the adjusted premiums of the law's section 5c."""
    require(
        policy.plan not in ("annuity", "pure_endowment"),
        f"the Standard Nonforfeiture Law is for life insurance, not the plan {policy.plan!r}",
    )
    starts = np.arange(min(10, float(policy.end))) + 1e-6
    S = np.mean(
        sum(i.size(P) * realised(i.flow, NO_INTEREST, starts) for i in _of(policy, "death"))
    )
    (paid,) = _of(policy, "premium")
    level = paid._replace(flow=Stream(Annuity(), term=policy.premiums.term))
    B = _benefits(policy, lives, discount, P, 0.0)
    allowance = 0.01 * S + 1.25 * np.minimum(B / worth(level, lives, discount, 0.0), 0.04 * S)
    adjusted: Real = (B + allowance) / worth(paid, lives, discount, 0.0)
    return _benefits(policy, lives, discount, P, t) - adjusted * worth(paid, lives, discount, t)


def from_reserve(
    policy: Contract,
    lives: OnLives,
    discount: Discount,
    P: float,
    t: Floats,
    share: Floats,
    charge: Floats,
) -> Real:
    cash = in_years(share, t - 1) * prospective(policy, lives, discount, t, P) - in_years(
        charge, t - 1
    )
    return np.where(t > policy.end - NEAR, _benefits(policy, lives, discount, P, t), cash)


def options(
    policy: Contract, lives: OnLives, extended: OnLives, discount: Discount, P: float, cash: Cash
) -> dict[str, Floats]:
    """At the end of each year. Extended term cover is on the lives `extended`."""
    require(not isinstance(lives, Cover), "cash values are for one life, or for a joint one")
    require(
        is_whole(policy.end), "cash values go by whole years, and this term is {n}", n=policy.end
    )
    t = np.arange(1, min(float(policy.end), np.ceil(float(alive(lives).horizon())) - 1) + 1)
    value = np.maximum(cash(policy, lives, discount, P, t), 0.0)
    B = _benefits(policy, lives, discount, P, t)
    death = (i.size(P) * realised(i.flow, NO_INTEREST, t - 1e-6) for i in _of(policy, "death"))
    is_level = not {"a benefit that varies", "a bonus"} & set(policy.unusual)
    amount = policy.amount if is_level or not _of(policy, "death") else sum(death)
    terms = [_extended(policy, extended, discount, P, *each) for each in zip(t, value, strict=True)]
    years, endowment = np.reshape(terms, (-1, 2)).T
    paid_up = np.where(B > 0, value / B * amount, 0.0)
    return {"cash": value, "paid_up": paid_up, "term_years": years, "pure_endowment": endowment}


def _extended(
    policy: Contract, lives: OnLives, discount: Discount, P: float, t: float, cash: float
) -> tuple[float, float]:
    """The years of cover that the cash buys, the last of them pro rata; and the pure endowment."""
    if not cash or policy.plan in ("annuity", "pure_endowment"):
        return 0.0, 0.0
    left = max(min(float(policy.end), np.ceil(float(alive(lives).horizon()))) - t, 0.0)
    years = np.arange(left + 1)
    costs = sum(i.size(P) * worth(i, lives, discount, t, t + years) for i in _of(policy, "death"))
    costs = costs + 0 * years
    if cash < costs[-1]:
        return float(np.interp(cash, costs, years)), 0.0
    kept = float(worth(Item("survival", Lump(t + left)), lives, discount, t))
    return left, (cash - costs[-1]) / kept if kept > 0 and policy.plan == "endowment" else 0.0


def _of(policy: Contract, *accounts: str) -> list[Item]:
    return [item for item in policy.items if item.account in accounts]


def _benefits(policy: Contract, lives: OnLives, discount: Discount, P: float, t: Real) -> Floats:
    items = _of(policy, "death", "survival")
    return np.asarray(sum(item.size(P) * worth(item, lives, discount, t) for item in items))
