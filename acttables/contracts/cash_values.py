"""What a policy gives up for: cash, a smaller policy that is paid up, or term cover."""

from collections.abc import Callable

import numpy as np

from acttables.arrays import Floats, Real
from acttables.arrays.snapping import NEAR, is_whole
from acttables.contracts.experience import in_years
from acttables.contracts.insured import OnLives, alive, worth
from acttables.contracts.items import Contract, Item
from acttables.contracts.patterns import years_paid
from acttables.contracts.reserves import prospective
from acttables.contracts.two_lives import Cover
from acttables.errors import require
from acttables.interest.rates.discount import NO_INTEREST, Discount
from acttables.values.outcomes import realised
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
    S = np.mean(_cover(policy, P, starts))
    (paid,) = _of(policy, "premium")
    # The law's premiums are yearly, however often the policy's own are paid.
    yearly = paid._replace(
        flow=policy.premiums._replace(payments=policy.premiums.payments._replace(m=1.0))
    )
    level = paid._replace(flow=years_paid(policy.premiums))
    B = _benefits(policy, lives, discount, P, 0.0)
    allowance = 0.01 * S + 1.25 * np.minimum(B / worth(level, lives, discount, 0.0), 0.04 * S)
    adjusted: Real = (B + allowance) / worth(yearly, lives, discount, 0.0)
    return _benefits(policy, lives, discount, P, t) - adjusted * worth(yearly, lives, discount, t)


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
    amount = _amount_then(policy, t)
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


def _cover(policy: Contract, P: float, T: Floats) -> Floats:
    """The most that is paid on a death at each time T, by any one cause."""
    by_cause = {item.cause: np.zeros(T.size) for item in _of(policy, "death")}
    for item in _of(policy, "death"):
        by_cause[item.cause] += item.size(P) * realised(item.flow, NO_INTEREST, T)
    return np.asarray(np.max([np.zeros(T.size), *by_cause.values()], axis=0))


def _amount_then(policy: Contract, t: Floats) -> Real:
    """The cover in the year that ends at t; or where it has none, in the next that has some."""
    claims = [item.flow for item in _of(policy, "death") if np.any(item.fixed)]
    begins = min((float(flow.start) for flow in claims if isinstance(flow, Stream)), default=0.0)
    cover = _cover(policy, 0.0, np.maximum(t - 1e-6, begins + 1e-6))
    covered = np.flatnonzero(cover > 0)
    if not covered.size:
        return policy.amount
    if all(isinstance(flow, Stream) and flow.payments.amounts.is_level for flow in claims):
        return np.maximum(policy.amount, cover)
    return cover[covered.take(np.searchsorted(covered, np.arange(t.size)), mode="clip")]


def _of(policy: Contract, *accounts: str) -> list[Item]:
    return [item for item in policy.items if item.account in accounts]


def _benefits(policy: Contract, lives: OnLives, discount: Discount, P: float, t: Real) -> Floats:
    items = _of(policy, "death", "survival")
    return np.asarray(sum(item.size(P) * worth(item, lives, discount, t) for item in items))
