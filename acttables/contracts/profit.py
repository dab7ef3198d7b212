"""A policy's fund, period by period: its profits, and its asset shares."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from acttables.arrays import Floats
from acttables.arrays.arguments import as_float
from acttables.arrays.snapping import NEAR, ceil
from acttables.contracts.expenses import Expenses
from acttables.contracts.experience import Experience
from acttables.contracts.insured import Insured, chance, horizon, may_lapse, states_of, worth
from acttables.contracts.items import Contract
from acttables.errors import require
from acttables.interest.rates.discount import NO_INTEREST, Discount, Flat

ACCOUNTS = {
    "premium": "premium",
    "expenses": "expenses",
    "death": "claims",
    "survival": "survival_benefit",
}

Reserves = Callable[[str, Floats], Floats | None]
"""In a state, at some durations; or None, if they are to be zeroised."""


class Assumed(NamedTuple):
    """One basis for a profit test, with what is spent `before` the policy begins."""

    policy: Contract
    lives: Insured
    experience: Experience
    before: float | Expenses

    def towards(self, actual: "Assumed") -> list["Assumed"]:
        """This; and then with the actual interest, mortality, lapses and expenses in turn."""
        interest = self._replace(
            experience=self.experience._replace(earned=actual.experience.earned)
        )
        mortality = interest._replace(lives=actual.lives)
        return [self, interest, mortality, mortality._replace(experience=actual.experience), actual]


def zeroised(state: str, t: Floats) -> None:
    """As `Reserves`: the least with which no later period makes a loss."""


class Periods(NamedTuple):
    """A row for each state and a column for each period, for a policy in that state at its start.

    `moves[j, k]` is the chance of going from j to k. `outgo` is by account, and `earning` is the
    interest on it by the period's end. `matures` is what is due at the end of the term.
    """

    start: Floats
    end: Floats
    growth: Floats
    moves: Floats
    outgo: dict[str, Floats]
    earning: Floats
    matures: Floats

    @classmethod
    def of(
        cls, policy: Contract, lives: Insured, P: float, earned: Discount, every: int
    ) -> "Periods":
        states = list(states_of(lives).values())
        last = min(float(policy.end), max(map(horizon, states)))
        start = np.arange(max(float(ceil(last * every)), 1)) / every
        end = np.minimum(start + 1 / every, policy.end)
        moves = np.array([[chance(j, k, start, end) + 0 * start for k in states] for j in states])
        growth = np.exp(earned.after(start).log(end - start))
        outgo = {account: np.zeros(moves.shape[1:]) for account in ACCOUNTS}
        earning, matures = np.zeros(moves.shape[1:]), np.zeros(len(states))
        for item in policy.items:
            for j, state in enumerate(states):
                plain, value = (
                    item.size(P) * worth(item, state, d, start, end) for d in (NO_INTEREST, earned)
                )
                outgo[item.account][j] += plain
                earning[j] += value * growth - plain
                if end[-1] > policy.end - NEAR:
                    due = item.size(P) * worth(item, state, NO_INTEREST, end[-1])
                    outgo[item.account][:, -1] += moves[:, j, -1] * due
                    matures[j] += due
        return cls(start, end, growth, moves, outgo, earning, matures)

    @property
    def net(self) -> Floats:
        """The income less the outgo, with its interest."""
        return np.asarray(-sum(self.outgo.values()) - self.earning)


class Profits(NamedTuple):
    """Columns from time 0; the times; and what the premiums are worth at a rate."""

    columns: dict[str, Floats]
    times: Floats
    every: int
    premiums: Callable[[float], float]


def profits(assumed: Assumed, P: float, reserves: Reserves) -> Profits:
    policy, lives, experience, before = assumed
    policy.check_projected()
    with np.errstate(all="ignore"):
        periods = Periods.of(policy, lives, P, experience.earned or NO_INTEREST, experience.every)
    start, end, growth, moves = periods[:4]
    experience.check_for(float(end[-1]), float(policy.amount))
    require(experience.lapse_ages is None or hasattr(lives, "age"), "lapse by age is for one life")
    states, leaving = (
        states_of(lives),
        np.append(experience.lapsing(start, end, getattr(lives, "age", math.nan))[:-1], 0.0),
    )
    lapsing = np.outer([may_lapse(state) for state in states.values()], leaving)
    living, in_force = np.zeros((2, *moves.shape[1:]))
    living[0, 0] = in_force[0, 0] = 1.0
    for k in range(start.size - 1):
        living[:, k + 1] = living[:, k] @ moves[:, :, k]
        in_force[:, k + 1] = in_force[:, k] @ moves[:, :, k] * (1 - lapsing[:, k])

    V = np.zeros((len(states), start.size + 1))
    for j, name in enumerate(states):
        reached = np.flatnonzero(living[j] > 0)
        held = reserves(name, start[reached])
        if held is None:
            V = _zeroised(periods, experience, lapsing)
            break
        V[j, reached] = held
    paid = np.einsum("jkt,kt->jt", moves, lapsing * experience.paid(start, V[:, 1:]) + 0 * V[:, 1:])
    kept = np.einsum("jkt,kt->jt", moves, (1 - lapsing) * V[:, 1:])
    by_state = left_over(V[:, :-1] * growth, periods.net, -paid, -kept)
    flows = {"opening_reserve": V[:, :-1]}
    flows |= {name: periods.outgo[account] for account, name in ACCOUNTS.items()}
    flows |= {
        "premium": 0.0 - flows["premium"],
        "interest": V[:, :-1] * (growth - 1) - periods.earning,
    }
    flows |= {"surrenders": paid, "closing_reserve": kept, "profit": by_state}

    total = in_force.sum(axis=0)
    shares = in_force / np.where(total > 0, total, 1.0)
    columns = {name: np.append(0.0, (shares * each).sum(axis=0)) for name, each in flows.items()}
    columns["expenses"][0], columns["closing_reserve"][0] = _spent(before, policy, P), V[0, 0]
    columns["profit"][0] = 0.0 - columns["expenses"][0] - V[0, 0]
    for j, name in enumerate(states) if len(states) > 1 else ():
        columns[f"profit_{name}"] = np.append(
            np.nan, np.where(in_force[j] > 0, by_state[j], np.nan)
        )
    columns = {"in_force": np.append(1.0, total), **columns}
    columns["signature"] = columns["in_force"] * columns["profit"]

    premiums = partial(_premiums, policy, P, list(states.values()), periods, in_force)
    count = np.count_nonzero(total > 0) + 1
    columns = {name: column[:count] for name, column in columns.items()}
    return Profits(columns, np.append(0.0, end)[:count], experience.every, premiums)


def _premiums(
    policy: Contract, P: float, states: list[Insured], periods: Periods, in_force: Floats, i: float
) -> float:
    """What they are worth at the rate i."""
    rate, start, end = Flat(np.log1p(i)), periods.start, periods.end
    items = [each for each in policy.items if each.account == "premium"]
    with np.errstate(all="ignore"):
        due = [
            sum(-each.size(P) * worth(each, state, rate, start, end) for each in items) + 0 * start
            for state in states
        ]
    return float(np.sum(in_force * due * (1 + i) ** -start))


def asset_shares(policy: Contract, lives: Insured, experience: Experience, P: float) -> Floats:
    """Just before what is due at each year's end, for as long as any are left."""
    require(len(states_of(lives)) == 1, "asset shares are for one life, or for a joint one")
    require(experience.earned is not None, "asset shares need the rate that is earned")
    with np.errstate(all="ignore"):
        periods = Periods.of(policy, lives, P, experience.earned or NO_INTEREST, 1)
    experience.check_for(float(periods.end[-1]), 0.0)
    shares, staying, net = [0.0], periods.moves[0, 0], periods.net[0]
    net[-1] += staying[-1] * periods.matures[0]
    for growth, flow, p in zip(periods.growth, net, staying[staying > 0], strict=False):
        shares.append((shares[-1] * growth + flow) / p)
    return np.array(shares[1:])


def left_over(*parts: Floats) -> Floats:
    """Their sum. What rounding leaves of parts that cancel would pass for a profit or a loss."""
    total, size = (np.asarray(sum(each)) for each in (parts, map(np.abs, parts)))
    return np.where(np.abs(total) < 1e-11 * size, 0.0, total)


def _zeroised(periods: Periods, experience: Experience, lapsing: Floats) -> Floats:
    """From the end back, the least reserves with which no later period makes a loss."""
    start, net = periods.start, periods.net
    V = np.zeros((len(net), start.size + 1))
    for k in range(start.size - 1, -1, -1):
        later, leaving = V[:, k + 1], lapsing[:, k]
        later = leaving * experience.paid(start[k], later) + (1 - leaving) * later
        V[:, k] = np.maximum(periods.moves[:, :, k] @ later - net[:, k], 0.0) / periods.growth[k]
    return V


def _spent(before: float | Expenses, policy: Contract, P: float) -> float:
    if not isinstance(before, Expenses):
        return as_float("before", before)
    first = P * policy.premiums.payments.amounts.at(0.0)
    return float(
        before.initial + before.initial_per_amount * policy.amount + before.initial_pct * first
    )
