"""Kinds of policy followed from issue, period by period, for a projection with lapses.

Each quantity has three layers: for each 1 of amount, for each 1 of premium, and for each policy.
Its other axes are the tracks and their periods. It is for a policy in force at the period's start.
"""

import math
from functools import cached_property
from typing import Any, cast

import numpy as np

from acttables.arrays import Floats, Mask, Real
from acttables.arrays.batches import take
from acttables.arrays.snapping import NEAR, are_whole, ceil, floor, is_whole
from acttables.contracts.experience import Experience
from acttables.contracts.items import Contract
from acttables.contracts.profit import left_over
from acttables.interest.rates.discount import NO_INTEREST, Discount, v
from acttables.mortality.life import Life
from acttables.portfolios.groups import Priced, linear
from acttables.values.payments import Annuity
from acttables.values.summation import Lump, Stream, present_value

_ACCOUNTS = {
    "premium": "premiums",
    "death": "benefits",
    "survival": "benefits",
    "expenses": "expenses",
}
_EACH_POLICY = np.array([0.0, 0.0, 1.0]).reshape(3, 1, 1)


class Tracks:
    """The first period of a track ends at its `phase`, and is for those issued within it.

    A track that `is_new` is of policies still to be issued, which have no reserve until they are.
    """

    def __init__(self, priced: Priced, phase: Floats, is_new: Mask, experience: Experience) -> None:
        self.policy, self.life, self.discount = priced.policy, *priced.group[1:]
        self.actual, self.met = cast(tuple[Contract, Life], priced.actual)
        self.experience, self._every, self._is_aligned = (
            experience,
            experience.every,
            not phase.any(),
        )
        horizon = np.maximum(self.life.horizon(), self.met.horizon())
        term = (np.minimum(self.policy.end, horizon) + 0 * phase)[:, np.newaxis]
        self._term, count = term, float(ceil(term.max() * self._every))
        self.edges = (np.arange(-1, count + 2) + phase[:, np.newaxis]) / self._every
        times = np.clip(self.edges, 0.0, term)
        self.start, self.end = times[:, :-1], times[:, 1:]
        self._holds = ~(is_new[:, np.newaxis] & (times < NEAR))
        self.is_counted = (self.edges[:, :-1] > -NEAR) & (self.edges[:, :-1] < term - NEAR)
        self._goes_on = self.end < term - NEAR
        self._cells = np.nonzero(self.end > self.start + NEAR)
        self._known: dict[tuple[int, ...], tuple[Floats, tuple[Any, ...]]] = {}

    def outgo(self, policy: Contract, life: Life, rate: Discount) -> dict[str, Floats]:
        """By account, at each period's start. A payment at the end belongs to the last period."""
        found = {name: np.zeros((3, *self.start.shape)) for name in _ACCOUNTS.values()}
        for item in policy.items:
            worth = self._worth(item.flow, life, rate)
            for layer, size in zip((0, 2, 1), (*linear(item.fixed), item.per_premium), strict=True):
                if np.any(size):
                    found[_ACCOUNTS[item.account]][layer] += np.reshape(size, (-1, 1)) * worth
        return found

    def value(self, policy: Contract, life: Life, rate: Discount) -> Floats:
        return cast(Floats, sum(self.outgo(policy, life, rate).values()))

    def discounting(self, rate: Discount) -> Floats:
        return np.asarray(v(_across(rate).after(self.start), self.end - self.start))

    def surviving(self, life: Life) -> Floats:
        """To the end of the period, with the policy still to run."""
        return np.asarray((1 - self._dying(life)) * self._goes_on)

    @cached_property
    def lapsing(self) -> Floats:
        return self.experience.lapsing(self.start, self.end)

    @cached_property
    def reserves(self) -> Floats:
        """At each edge, summed from the end back."""
        kept = (self.surviving(self.life) * self.discounting(self.discount)).T.copy()
        V = np.zeros((self.edges.shape[1], 3, len(self.edges)))
        V[:-1] = np.moveaxis(self.value(self.policy, self.life, self.discount), 2, 0)
        for k in range(len(kept) - 1, -1, -1):
            V[k] += kept[k] * V[k + 1]
        return np.asarray(np.moveaxis(V, 0, 2) * self._holds)

    def period(
        self, policy: Contract, life: Life, earned: Discount, *, lapses: bool
    ) -> dict[str, Floats]:
        """The flows, reserves and profit of each period, on one basis."""
        flows, V, growth = (
            self.outgo(policy, life, NO_INTEREST),
            self.reserves,
            1 / self.discounting(earned),
        )
        leaving = self.surviving(life) * self.lapsing * lapses
        paid = self.experience.paid(self.start, np.ones(1))
        surrenders = leaving * paid * (V[..., 1:] if self.experience.is_share else _EACH_POLICY)
        reserve, outgo = (self.surviving(life) - leaving) * V[..., 1:], sum(flows.values())
        grown = (V[..., :-1] - self.value(policy, life, earned)) * growth
        return flows | {
            "premiums": -flows["premiums"],
            "surrenders": surrenders,
            "in_force": self.is_counted * _EACH_POLICY,
            "opening_reserve": V[..., :-1],
            "interest": grown - V[..., :-1] + outgo,
            "reserve": reserve,
            "profit": left_over(grown, -surrenders, -reserve),
        }

    def _dying(self, life: Life) -> Floats:
        return self._worth(None, life, NO_INTEREST)

    def _worth(self, flow: Stream | Lump | None, life: Life, rate: Discount) -> Floats:
        """Of 1 of a flow; or of none, the chance of dying in the period."""
        key = id(flow), id(life), id(rate)
        if key not in self._known:
            worth = np.zeros(self.start.shape)
            own, lives, rates = take((flow, life, rate), self._cells[0])
            start, end = self.start[self._cells], self.end[self._cells]
            if own is None:
                worth[self._cells] = lives.aged(start).failing(end - start, None)
            elif isinstance(own, Stream) and self._has_one_date(cast(Stream, flow)):
                worth[self._cells] = self._on_one_date(own, life, rates, start)
            elif isinstance(own, Stream):
                worth[self._cells] = present_value(own, lives, rates, start, end)
            else:
                worth = self._of_lump(cast(Lump, flow), life, rate)
            # The objects are kept, so that no other can take their ids.
            self._known[key] = worth, (flow, life, rate)
        return self._known[key][0]

    def _of_lump(self, lump: Lump, life: Life, rate: Discount) -> Floats:
        """One at the end of the term is also due from a policy that is at that very end."""
        time = np.reshape(lump.time, (-1, 1))
        is_final = np.abs(time - self._term) < NEAR
        is_last = is_final & ~self._goes_on & (self.edges[:, :-1] < time + NEAR)
        is_due = is_last | ((time > self.start - NEAR) & (time < self.end - NEAR))
        track, period = np.nonzero(is_due)
        worth, at = np.zeros(self.start.shape), self.start[track, period]
        if track.size:
            worth[track, period] = present_value(*take((lump, life, rate), track), at)
        return worth

    def _has_one_date(self, flow: Stream) -> bool:
        """Whether in each period it pays one amount, on one date at most."""
        payments, every = flow.payments, self._every
        times = (flow.start, flow.skip, flow.term, self._term)
        return (
            self._is_aligned
            and every % math.lcm(int(min(payments.m, 1e9)), int(payments.amounts.steps)) == 0
            and all(are_whole(np.asarray(time * every)) for time in times)
            and getattr(payments, "cause", None) is None
        )

    def _on_one_date(self, flow: Stream, life: Life, rate: Discount, start: Floats) -> Real:
        payments, u = flow.payments, start - flow.start
        year = np.maximum(floor(u), 0.0)
        log_factor, amounts = payments.amounts.after(year)
        amount = (
            ((u > flow.skip - NEAR) & (u < flow.term - NEAR))
            * np.exp(log_factor)
            * amounts.at(u - year)
        )
        if isinstance(payments, Annuity):
            return np.asarray(amount * is_whole(u * payments.m) / payments.m)
        wait = (floor(u * payments.m) + 1) / payments.m - u
        return np.asarray(amount * self._dying(life)[self._cells] * v(rate.after(start), wait))


def _across(rate: Discount) -> Discount:
    return take(rate, (slice(None), np.newaxis))
