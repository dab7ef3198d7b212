"""A policy year by year."""

from typing import Any

import numpy as np

from acttables.arrays import Floats, Real
from acttables.arrays.snapping import NEAR, ceil
from acttables.contracts.insured import alive, in_state, insured, states_of, worth
from acttables.contracts.items import Account, Contract
from acttables.contracts.profit import ACCOUNTS, Periods
from acttables.contracts.reserves import just_before, premium_charged, prospective
from acttables.contracts.several_states import then_due
from acttables.contracts.two_lives import Couple, Cover
from acttables.errors import require
from acttables.interest.rates.discount import NO_INTEREST, Discount
from acttables.mortality.life import Life, p
from acttables.states.lives import InState
from acttables.values.outcomes import realised


def schedule(
    lives: Life | Couple, discount: Discount, premium: Real | None, state: str | None, **terms: Any
) -> tuple[dict[str, Floats], float]:
    """Each year's expected flows, for a policy in force at its start; and what it matures for.

    The flows and the interest on them are worked out apart from the reserves, so the recursion
    that ties them together is a real check:

    opening + premium - expenses - survival benefit + interest - cost of insurance = reserve

    Where a policy goes on after a death, the survivor's reserve is at risk as a claim is.
    """
    policy, at_issue = insured(lives, **terms)
    P, now = premium_charged(policy, at_issue, discount, premium), in_state(at_issue, state)
    life = alive(now)
    life.check_known(policy.end)
    start = np.arange(max(float(ceil(np.minimum(policy.end, life.horizon()))), 1.0))
    start = start[life.hazard(start) < 1e8]
    end = np.minimum(start + 1, policy.end)
    q = np.asarray(life.aged(start).failing(end - start, None))
    accumulation = np.exp(discount.after(start).log(end - start))

    opening = prospective(policy, now, discount, start, P) + np.zeros(start.size)
    is_left = (p(life.aged(start), end - start) > 0) | (end > policy.end - NEAR)
    closing = np.where(is_left, prospective(policy, now, discount, end, P), 0.0)

    accounts: tuple[Account, ...] = ("premium", "expenses", "survival", "death")
    paid = {account: np.zeros(start.size) for account in accounts}
    interest = opening * (accumulation - 1)
    for item in policy.items:
        amount = item.size(P) * worth(item, now, NO_INTEREST, start, end)
        value = item.size(P) * worth(item, now, discount, start, end)
        paid[item.account] += amount
        interest -= value * accumulation - amount

    death_benefit = np.where(q > 0, paid["death"] / q, _cover(policy, P, start, end))
    at_risk, survivors = death_benefit - closing, {}
    for later in now.after_a_death() if isinstance(now, Cover) else ():
        chance = p(alive(later).aged(start), end - start) - (1 - q)
        reserve = np.where(chance > 0, prospective(policy, later, discount, end, P), 0.0)
        at_risk += np.where(q > 0, chance * reserve / q, 0.0)
        survivors[f"reserve_{later.state}"] = reserve
    at_risk[np.abs(at_risk) < 1e-13 * np.abs(closing)] = 0.0
    at_the_end = (
        item.size(P) * worth(item, now, NO_INTEREST, end[-1])
        for item in policy.items
        if item.account == "survival" and end[-1] > policy.end - NEAR
    )
    return {
        **{name: life.age + start for name, life in _named(lives).items()},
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
        **survivors,
    }, float(sum(at_the_end))


def _named(lives: Life | Couple) -> dict[str, Life]:
    return {"age_x": lives.x, "age_y": lives.y} if isinstance(lives, Couple) else {"age": lives}


def _cover(policy: Contract, P: Real, start: Floats, end: Floats) -> Floats:
    """The most that a death at mid-year is paid, for a year in which the table expects none."""
    cover = {item.cause: np.zeros(start.size) for item in policy.items}
    for item in policy.items:
        if item.account == "death":
            cover[item.cause] += item.size(P) * realised(item.flow, NO_INTEREST, (start + end) / 2)
    return np.asarray(np.max(list(cover.values()), axis=0))


def schedule_in_model(
    policy: Contract, lives: InState, discount: Discount, P: float
) -> dict[str, Floats]:
    """For a policy that is in the lives' state at the start of each year. In each row,

    opening + premium - expenses - survival benefit - claims + interest = Σ p_k reserve_k
    """
    names = states_of(lives._replace(state=lives.start))
    states = {name: lives.now_in(name) for name in names}
    name = lives.chain.states[int(lives.state)]
    require(name in states, f"the policy is not in force in the state {name!r}")
    j, periods = (
        list(states).index(name),
        Periods.of(policy, states[next(iter(states))], P, discount, 1),
    )
    start, end = periods[:2]
    # A maturity is among the last year's payments, so nothing is held for it afterwards.
    is_over = end > policy.end - NEAR
    closing = {
        k: just_before(policy, each, discount, end, P) * ~is_over for k, each in states.items()
    }
    opening = prospective(policy, lives, discount, start, P) + 0 * start
    # A payment in arrears on an anniversary is in that day's reserve, and so in the next year.
    paid = {account: outgo[j] for account, outgo in periods.outgo.items()}
    for account in ("survival", "expenses"):
        own = policy._replace(items=tuple(i for i in policy.items if i.account == account))
        owing = [then_due(own, each, end) * ~is_over for each in states.values()]
        paid[account] += then_due(own, lives, start) - np.sum(periods.moves[j] * owing, axis=0)
    return {
        "age": lives.age + start,
        "qx": np.maximum(1 - periods.moves[j].sum(axis=0), 0.0),
        "opening_reserve": opening + then_due(policy, lives, start),
        "premium": 0.0 - paid["premium"],
        **{ACCOUNTS[account]: paid[account] for account in ("expenses", "survival", "death")},
        "interest": opening * (periods.growth - 1) - periods.earning[j],
        "reserve": closing[name],
        **{f"p_{k}": chances for k, chances in zip(states, periods.moves[j], strict=True)},
        **{f"reserve_{k}": reserve for k, reserve in closing.items()},
    }
