"""The insurer's loss on a policy, and the present value of an annuity, as random variables."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Ints, Real, Values
from acttables.arrays.arguments import Arguments, elementwise
from acttables.arrays.batches import distinct, shape_of, take
from acttables.arrays.checks import whole_number
from acttables.contracts.insured import alive, in_state, insured
from acttables.contracts.items import Item
from acttables.contracts.reserves import check_duration, premium_charged
from acttables.contracts.two_lives import Couple, Cover
from acttables.errors import require
from acttables.guidance.public import public
from acttables.interest.rates.discount import Discount, v
from acttables.limits import check_size
from acttables.mortality.joint import LastSurvivor
from acttables.mortality.life import Life, Lifetime
from acttables.values.benefits import life_annuity
from acttables.values.distribution import Distribution, Outcome, Simulated
from acttables.values.outcomes import dates, realised
from acttables.values.summation import Lump
from acttables.values.two_deaths import Role, by_both_deaths
from acttables.vocabulary import Argument, Numbers, Seed


@public
class Loss:
    """The distribution of a present value, or of one for each of an array of policies.

    Examples
    --------
    >>> loss = ilt.act.loss(35, amount=1000)
    >>> round(loss.std, 2), round(1 - loss.cdf(0), 4), round(loss.quantile(0.95), 2)
    (155.33, 0.2977, 304.07)
    """

    def __init__(
        self,
        arguments: Arguments,
        build: Callable[..., Distribution | Simulated],
        _words: tuple[str, str] = ("", ""),
    ) -> None:
        self._arguments, self._words = arguments, _words
        self._distributions: list[Distribution | Simulated] = []
        self._which = np.full(arguments.size, np.nan)
        with np.errstate(all="ignore"):
            for where, group in arguments.groups():
                cases, which = distinct(tuple(group.values()))
                self._which[where] = len(self._distributions) + which
                for k in range(math.prod(shape_of(cases))):
                    case = take(cases, np.asarray(k))
                    self._distributions.append(build(**dict(zip(group, case, strict=True))))

    @property
    def mean(self) -> Values:
        """The expected value. For a loss it is the prospective reserve."""
        return self._each(lambda distribution, _: distribution.mean)

    @property
    def var(self) -> Values:
        """The variance."""
        return self._each(lambda distribution, _: distribution.var)

    @property
    def std(self) -> Values:
        """The standard deviation."""
        return self._each(lambda distribution, _: distribution.var**0.5)

    def cdf(self, value: Numbers) -> Values:
        """The probability of `value` or less.

        >>> loss = ilt.act.loss(40, amount=1000)
        >>> round(loss.cdf(0), 4)
        0.6868
        """
        return self._each(lambda distribution, levels: distribution.cdf(levels), value=value)

    def quantile(self, p: Numbers) -> Values:
        """The least value whose cdf is `p` or more.

        >>> loss = ilt.act.loss(40, amount=1000)
        >>> round(loss.quantile(0.95), 2)
        400.21
        """

        def checked(distribution: Distribution | Simulated, share: Floats) -> Floats:
            require((share >= 0) & (share <= 1), "p must lie between 0 and 1, not {p}", p=share)
            return distribution.quantile(share)

        return self._each(checked, p=p)

    def percentiles(
        self, percents: Sequence[float] = (0.5, 5, 25, 50, 75, 95, 99, 99.5)
    ) -> pd.Series[float]:
        """Of one loss, its `quantile` at each of the percents.

        >>> loss = ilt.act.loss(40, amount=1000)
        >>> loss.percentiles([50, 99]).round(2).tolist()
        [-62.1, 752.1]
        """
        require(not self._arguments.shape, "percentiles are of one loss: for several, use quantile")
        index = pd.Index(np.atleast_1d(percents), dtype=float, name="percent")
        return pd.Series(self.quantile(index.to_numpy() / 100), index, name="loss")

    def sample(self, size: int, seed: Seed = None) -> Floats:
        """So many outcomes at random, along a first axis.

        >>> ilt.act.loss([35, 45], amount=1000).sample(500, seed=1).shape
        (500, 2)
        """
        count, generator = whole_number("size", size, 1), np.random.default_rng(seed)
        check_size(count * self._which.size, "values in one simulation")
        values = np.full((count, self._which.size), np.nan)
        with np.errstate(all="ignore"):
            for k, distribution in enumerate(self._distributions):
                own = np.flatnonzero(self._which == k)
                values[:, own] = distribution.sample(count * own.size, generator).reshape(count, -1)
        return values.reshape(count, *self._arguments.shape)

    def __repr__(self) -> str:
        if self._arguments.shape:
            return f"Loss(shape={self._arguments.shape})"
        return f"Loss(mean={self.mean:.6g}, std={self.std:.6g})"

    def _each(
        self, measure: Callable[[Distribution | Simulated, Floats], Real], **given: Argument
    ) -> Values:
        def measured(loss: Real, **case: Real) -> Floats:
            which, level = np.broadcast_arrays(np.atleast_1d(loss), *(case.values() or [0.0]))
            result = np.empty(which.shape)
            for members in _groups(which):
                distribution = self._distributions[int(which[members[0]])]
                result[members] = measure(distribution, level[members])
            return result

        return elementwise(measured, {"loss": self._arguments.shaped(self._which), **given})


def policy_loss(
    lives: Life | Couple,
    discount: Discount,
    t: Real,
    premium: Real | None,
    state: str | None,
    **terms: Any,
) -> Distribution:
    policy, at_issue = insured(lives, **terms)
    now, span = in_state(at_issue, state), (float(t), float(policy.end))
    check_duration(policy, alive(now), t)
    P = premium_charged(policy, at_issue, discount, premium)
    items = [item._replace(fixed=item.size(P)) for item in policy.items]
    if isinstance(now, Cover) and now.state == "both":
        if set(now.statuses.values()) != {"last"}:
            return _on_two_lives(items, now, discount, *span)
        return _distribution(
            items, LastSurvivor(now.couple.x.aged(t), now.couple.y.aged(t)), discount, *span
        )
    items = [item for item in items if not isinstance(now, Cover) or now.signs(item.role)]
    return _distribution(items, alive(now).aged(t), discount, *span)


def annuity_value(life: Life, discount: Discount, **terms: Any) -> Distribution:
    benefit = life_annuity(**terms)
    stream = benefit.stream
    items = [
        Item("survival", stream, 1.0),
        Item("survival", Lump(stream.start), benefit.guaranteed(discount)),
    ]
    return _distribution(items, life, discount, 0.0, float(stream.start + stream.term))


def _distribution(
    items: Sequence[Item], life: Lifetime, discount: Discount, t: float, end: float
) -> Distribution:
    """The value at time t of the items still to come, on lives as they are then."""
    life.check_known(end - t)
    last = max(min(end - t, float(life.horizon())), 0.0)
    outcomes = _outcomes(items, life, discount, t)
    return Distribution.of(life, outcomes, _dates(items, discount, t, last), last)


def _on_two_lives(
    items: Sequence[Item], cover: Cover, discount: Discount, t: float, end: float
) -> Distribution:
    """A life's death settles its own part of each status, and if it is first, the joint part."""
    x, y = (life.aged(t) for life in cover.couple)
    for life in (x, y):
        life.check_known(end - t)
    last = max(min(end - t, float(max(x.horizon(), y.horizon()))), 0.0)

    def role(life: Life, *parts: str) -> Role:
        signs = (sum(cover.signs(item.role).get(part, 0) for part in parts) for item in items)
        own = [i._replace(fixed=sign * i.fixed) for i, sign in zip(items, signs, strict=True)]
        return life, _outcomes(own, life, discount, t)

    orders = [
        (role(x, "x", "joint", "x first"), role(y, "y")),
        (role(y, "y", "joint"), role(x, "x")),
    ]
    return by_both_deaths(orders, _dates(items, discount, t, last), last)


def _outcomes(items: Sequence[Item], life: Lifetime, discount: Discount, t: float) -> list[Outcome]:
    def value(cause: str | None, T: Floats) -> Floats:
        paid = (item for item in items if item.cause in (None, cause) and item.fixed)
        parts = (item.fixed * realised(item.flow, discount, t + T, since=t) for item in paid)
        return np.asarray(sum(parts, start=np.zeros(T.shape)) / v(discount, t))

    causes = life.causes() if any(item.cause for item in items) else (None,)
    return [(cause, partial(value, cause)) for cause in causes]


def _dates(items: Sequence[Item], discount: Discount, t: float, last: float) -> Floats:
    years = np.arange(math.ceil(last), dtype=np.float64)
    cuts = [dates(item.flow, t + last) - t for item in items]
    return np.concatenate(cuts + [years + kink for kink in discount.after(t + years).kinks()])


def _groups(keys: Floats) -> list[Ints]:
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
