"""Capital redemption policies: endowments with no mortality."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from acttables.arrays import Real, Values
from acttables.arrays.checks import frequency, not_negative, positive, whole_periods
from acttables.arrays.snapping import NEAR, ceil
from acttables.errors import require
from acttables.guidance.public import public
from acttables.interest.annuities.certain import certain
from acttables.interest.rates.discount import Discount, v
from acttables.interest.rates.level import as_interest
from acttables.interest.rates.time_value import Rate, apply
from acttables.vocabulary import Numbers


class _Figures(NamedTuple):
    single_premium: Real
    premium: Real
    reserve: Real
    paid_up: Real


@public
@dataclass(frozen=True, eq=False)
class CapitalRedemption:
    """A policy for `amount` after n years. Premiums are in advance, `m` a year for `pay` years.

    Examples
    --------
    >>> policy = at.CapitalRedemption(0.04, 20, amount=1000)
    >>> round(policy.premium, 2), round(policy.reserve(10), 2), round(policy.paid_up(10), 2)
    (32.29, 403.19, 596.81)
    """

    i: Rate
    n: Numbers
    _: KW_ONLY
    amount: Numbers = 1
    pay: Numbers | None = None
    m: Numbers = 1

    def __post_init__(self) -> None:
        self.reserve(0)

    @property
    def single_premium(self) -> Values:
        """A_n = v^n."""
        return self._each(lambda figures: figures.single_premium)

    @property
    def premium(self) -> Values:
        """The yearly total of the premiums: P(m) = v^n / ä(m)."""
        return self._each(lambda figures: figures.premium)

    def reserve(self, t: Numbers) -> Values:
        """The policy value at time t, just before a premium then due: tV = P s̈_t.

        >>> policy = at.CapitalRedemption(0.04, 20, amount=1000)
        >>> round(policy.reserve(10), 2)
        403.19
        """
        return self._each(lambda figures: figures.reserve, t)

    def paid_up(self, t: Numbers) -> Values:
        """The amount that the reserve buys if premiums stop at time t: tW = tV / v^(n-t).

        >>> policy = at.CapitalRedemption(0.04, 20, amount=1000)
        >>> round(policy.paid_up(10), 2)
        596.81
        """
        return self._each(lambda figures: figures.paid_up, t)

    def _each(self, pick: Callable[[_Figures], Real], t: Numbers = 0) -> Values:
        pay = self.n if self.pay is None else self.pay
        return apply(
            as_interest(self.i),
            lambda discount, **case: pick(_figures(discount, **case)),
            {"n": self.n, "amount": self.amount, "pay": pay, "t": t},
            {"m": self.m},
        )


def _figures(discount: Discount, n: Real, amount: Real, pay: Real, t: Real, m: Numbers) -> _Figures:
    times = frequency("m", m)
    positive("n", n)
    positive("pay", pay)
    not_negative("amount", amount)
    not_negative("t", t)
    whole_periods("pay", pay, times)
    require(pay <= n + NEAR, "pay={pay} runs beyond the term of {n} years", pay=pay, n=n)
    require(t <= n + NEAR, "t={t} is after the policy has matured, at {n} years", t=t, n=n)
    paid = np.minimum(t if times == math.inf else ceil(t * times) / times, pay)
    whole, so_far = (certain(years, due=True, m=times).present(discount) for years in (pay, paid))
    single, bought = amount * v(discount, n), so_far / whole
    return _Figures(single, single / whole, single * bought / v(discount, t), amount * bought)
