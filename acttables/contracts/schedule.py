"""A policy year by year."""

import numpy as np

from acttables.arrays import Floats, Real
from acttables.arrays.snapping import NEAR, ceil
from acttables.contracts.contract import Account, Contract
from acttables.contracts.reserves import premium_charged, prospective
from acttables.interest.rates.discount import NO_INTEREST, Discount
from acttables.mortality.life import Status, p
from acttables.values.outcomes import realised
from acttables.values.summation import present_value


def schedule(
    policy: Contract, life: Status, discount: Discount, premium: Real | None
) -> dict[str, Floats]:
    """Each year's expected flows, for a policy in force at its start.

    The flows and the interest on them are worked out apart from the reserves, so the recursion
    that ties them together is a real check:

    opening + premium - expenses - survival benefit + interest - cost of insurance = reserve
    """
    P = premium_charged(policy, life, discount, premium)
    life.check_known(policy.end)
    start = np.arange(max(float(ceil(np.minimum(policy.end, life.horizon()))), 1.0))
    start = start[life.hazard(start) < 1e8]
    end = np.minimum(start + 1, policy.end)
    q = np.asarray(life.aged(start).failing(end - start, None))
    accumulation = np.exp(discount.after(start).log(end - start))

    opening = prospective(policy, life, discount, start, P) + np.zeros(start.size)
    is_left = (p(life.aged(start), end - start) > 0) | (end > policy.end - NEAR)
    closing = np.where(is_left, prospective(policy, life, discount, end, P), 0.0)

    accounts: tuple[Account, ...] = ("premium", "expenses", "survival", "death")
    paid = {account: np.zeros(start.size) for account in accounts}
    interest = opening * (accumulation - 1)
    for item in policy.items:
        amount = item.size(P) * present_value(item.flow, life, NO_INTEREST, start, end)
        worth = item.size(P) * present_value(item.flow, life, discount, start, end)
        paid[item.account] += amount
        interest -= worth * accumulation - amount

    death_benefit = np.where(q > 0, paid["death"] / q, _cover(policy, P, start, end))
    at_risk = death_benefit - closing
    at_risk[np.abs(at_risk) < 1e-13 * np.abs(closing)] = 0.0
    return {
        "start": start,
        "qx": q,
        "opening_reserve": opening,
        "premium": 0.0 - paid["premium"],
        "expenses": paid["expenses"],
        "survival_benefit": paid["survival"],
        "interest": interest,
        "death_benefit": death_benefit,
        "amount_at_risk": at_risk,
        "cost_of_insurance": q * at_risk,
        "reserve": closing,
    }


def _cover(policy: Contract, P: Real, start: Floats, end: Floats) -> Floats:
    """The most that a death at mid-year is paid, for a year in which the table expects none."""
    cover = {item.cause: np.zeros(start.size) for item in policy.items}
    for item in policy.items:
        if item.account == "death":
            cover[item.cause] += item.size(P) * realised(item.flow, NO_INTEREST, (start + end) / 2)
    return np.asarray(np.max(list(cover.values()), axis=0))
