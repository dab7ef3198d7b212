"""Kinds of policy followed from issue, period by period, for a projection with lapses.

An array has a row for each track and a column for each period, and is for a policy in force at
the period's start.
"""

import math
from functools import cached_property, partial
from typing import Any, Literal, cast

import numpy as np

from acttables.arrays import Floats, Mask, Real
from acttables.arrays.batches import take
from acttables.arrays.snapping import NEAR, are_whole, ceil, floor, is_whole
from acttables.contracts.experience import Experience
from acttables.contracts.items import Contract, Item
from acttables.contracts.profit import left_over
from acttables.interest.rates.discount import NO_INTEREST, Discount, v
from acttables.mortality.life import Life
from acttables.portfolios.groups import Priced, linear
from acttables.values.payments import Annuity
from acttables.values.summation import Lump, Stream, present_value

Layer = Literal["amount", "premium", "policy", "shortfall"]
Layers = dict[Layer, Floats]
"""A quantity for each 1 of amount, for each 1 of premium, and for each policy.

A `shortfall` is how far a policy's closing reserve is below nothing, which no surrender value is.
"""

SIZES: tuple[Layer, ...] = ("amount", "premium", "policy")


def combined(*parts: tuple[Real, Layers]) -> Layers:
    """The sum of each factor times its layers."""
    total: Layers = {}
    for factor, layers in parts:
        for k, layer in layers.items():
            total[k] = total[k] + factor * layer if k in total else factor * layer
    return total


class Tracks:
    """The first period of a track ends at its `phase`, and is for those issued within it.

    Policies that are still to be issued have no reserve until they are. So there is none at time
    0, unless the track is for those that are `at_issue` now. `lags` move the ends of its
    periods, and go round with the year.
    """

    def __init__(
        self, priced: Priced, phase: Floats, lags: Floats, at_issue: Mask, experience: Experience
    ) -> None:
        self.policy, self.life, self.discount = priced.policy, *priced.group[1:]
        self.actual, self.met = cast(tuple[Contract, Life], priced.actual)
        self.met = self.life if self.met.table is self.life.table else self.met
        if self.met is self.life and self.actual.expenses == self.policy.expenses:
            self.actual = self.policy
        self.experience, self._every = experience, experience.every
        self._is_aligned = not (phase.any() or lags.any())
        horizon = np.maximum(self.life.horizon(), self.met.horizon())
        term = (np.minimum(self.policy.end, horizon) + 0 * phase)[:, np.newaxis]
        self._term, count = term, float(ceil(term.max() * self._every))
        self.edges = (np.arange(-1, count + 2) + phase[:, np.newaxis]) / self._every
        if lags.any():
            self.edges += lags[:, np.arange(-1, int(count) + 2) % self._every]
        times = np.clip(self.edges, 0.0, term)
        self.start, self.end = times[:, :-1], times[:, 1:]
        self._holds = at_issue[:, np.newaxis] | (times > NEAR)
        self._goes_on = self.end < term - NEAR
        self._cells = self.end > self.start + NEAR
        self._track = np.repeat(np.arange(len(times)), self._cells.sum(axis=1))
        self._times = self.start[self._cells], self.end[self._cells]
        self._dated: dict[int, bool] = {}
        self._known: dict[tuple[int, ...], tuple[Floats, tuple[Any, ...]]] = {}

    def outgo(self, policy: Contract, life: Life, rate: Discount, *accounts: str) -> Layers:
        """In some accounts or in all, valued at each period's start.

        A payment at the end of the term belongs to the last period.
        """
        parts = (
            (np.reshape(size, (-1, 1)), {k: self._worth(item.flow, life, rate)})
            for item in policy.items
            if item.account in accounts or not accounts
            for k, size in _sizes(item).items()
            if np.any(size)
        )
        return combined(*parts)

    def discounting(self, rate: Discount) -> Floats:
        if (key := (id(rate),)) not in self._known:
            self._known[key] = v(across(rate).after(self.start), self.end - self.start), (rate,)
        return self._known[key][0]

    def surviving(self, life: Life) -> Floats:
        """To the end of the period, with the policy still to run."""
        return np.asarray((1 - self._dying(life)) * self._goes_on)

    @cached_property
    def lapsing(self) -> Floats:
        x = np.reshape(self.life.age, (-1, 1))
        if self._is_aligned and are_whole(self._term * self._every):
            edges = self.edges[:1].clip(0)
            return self.experience.lapsing(edges[:, :-1], edges[:, 1:], x)
        return self.experience.lapsing(self.start, self.end, x)

    @cached_property
    def in_force(self) -> Layers:
        return {
            "policy": np.where(
                (self.edges[:, :-1] > -NEAR) & (self.edges[:, :-1] < self._term - NEAR), 1.0, 0.0
            )
        }

    @cached_property
    def reserves(self) -> tuple[Layers, Layers]:
        """At each period's start and at its end, summed from the last back."""
        kept = (self.surviving(self.life) * self.discounting(self.discount)).T.copy()
        outgo = self.outgo(self.policy, self.life, self.discount)
        V = np.zeros((len(kept) + 1, len(outgo), len(self.edges)))
        V[:-1] = np.moveaxis(np.array(list(outgo.values())), 2, 0)
        for k in range(len(kept) - 1, -1, -1):
            V[k] += kept[k] * V[k + 1]
        layers = dict(zip(outgo, np.moveaxis(V, 0, 2) * self._holds, strict=True))
        return {k: layers[k][:, :-1] for k in layers}, {k: layers[k][:, 1:] for k in layers}

    def closing(
        self, policy: Contract, life: Life, earned: Discount, lapses: bool
    ) -> dict[str, Layers]:
        """What each period ends with, on one basis: `surrenders`, `reserve` and `profit`."""
        (before, after), surviving = self.reserves, self.surviving(life)
        leaving = surviving * self.lapsing * lapses
        surrenders: Layers = {}
        if self.experience.most_paid:
            paid = leaving * self.experience.paid(self.start, np.ones(1))
            surrenders = {"policy": paid}
            if self.experience.is_share:
                surrenders = combined((paid, after | {"shortfall": np.ones(1)}))
        reserve, growth = combined((surviving - leaving, after)), 1 / self.discounting(earned)
        grown = combined((growth, before), (-growth, self.outgo(policy, life, earned)))
        spent = combined((-1.0, surrenders), (-1.0, reserve))
        profit = {
            k: left_over(*(each[k] for each in (grown, spent) if k in each)) for k in grown | spent
        }
        return {"surrenders": surrenders, "reserve": reserve, "profit": profit}

    def interest(self, earned: Discount) -> Layers:
        """On the opening reserve, and on each of the period's flows from its own date."""
        growth = 1 / self.discounting(earned)
        outgo = partial(self.outgo, self.actual, self.met)
        return combined(
            (growth - 1, self.reserves[0]), (-growth, outgo(earned)), (1.0, outgo(NO_INTEREST))
        )

    def _dying(self, life: Life) -> Floats:
        return self._worth(None, life, NO_INTEREST)

    def _worth(self, flow: Stream | Lump | None, life: Life, rate: Discount) -> Floats:
        """Of 1 of a flow; or of none, the chance of dying in the period."""
        if (
            isinstance(flow, Stream)
            and isinstance(flow.payments, Annuity)
            and self._has_one_date(flow)
        ):
            life, rate = self.life, NO_INTEREST  # what is paid at once depends on neither
        key = id(flow), id(life), id(rate)
        if key not in self._known:
            worth = np.zeros(self.start.shape)
            (own, lives, rates), (start, end) = take((flow, life, rate), self._track), self._times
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
        if id(flow) not in self._dated:
            times = (flow.start, flow.skip, flow.term, self._term)
            self._dated[id(flow)] = (
                self._is_aligned
                and every % math.lcm(int(min(payments.m, 1e9)), int(payments.amounts.steps)) == 0
                and all(are_whole(np.asarray(time * every)) for time in times)
                and getattr(payments, "cause", None) is None
            )
        return self._dated[id(flow)]

    def _on_one_date(self, flow: Stream, life: Life, rate: Discount, start: Floats) -> Real:
        payments, u = flow.payments, start - flow.start
        year = np.maximum(floor(u), 0.0)
        amount = ((u > flow.skip - NEAR) & (u < flow.term - NEAR)) * payments.amounts.in_year(
            year, u - year
        )
        is_each = payments.m == self._every
        if isinstance(payments, Annuity):
            return np.asarray(amount * (is_each or is_whole(u * payments.m)) / payments.m)
        wait = 1 / payments.m if is_each else (floor(u * payments.m) + 1) / payments.m - u
        return np.asarray(amount * self._dying(life)[self._cells] * v(rate.after(start), wait))


def _sizes(item: Item) -> dict[Layer, Real]:
    per_amount, fixed = linear(item.fixed)
    return {"amount": per_amount, "policy": fixed, "premium": item.per_premium}


def across(rate: Discount) -> Discount:
    return take(rate, (slice(None), np.newaxis))
