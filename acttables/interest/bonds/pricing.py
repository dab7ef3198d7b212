"""The mathematics of a bond."""

from typing import NamedTuple

import numpy as np

from acttables.arrays import Floats, Real
from acttables.arrays.roots import bisect
from acttables.arrays.snapping import NEAR, ceil, split
from acttables.errors import require
from acttables.interest.annuities.certain import annuity_certain
from acttables.interest.annuities.varying import Amounts
from acttables.interest.flows.hand_yields import of_bond
from acttables.interest.rates.discount import Discount, Flat, v
from acttables.limits import check_size

_STRONGEST = 30.0


class Instalments:
    """The share of a bond that is redeemed at each of some times before its last date."""

    def __init__(self, early: Floats, shares: Floats) -> None:
        self.parts = list(zip(early.tolist(), shares.tolist(), strict=True))
        self.may_be_bought = False


AT_MATURITY = Instalments(np.zeros(1), np.ones(1))


class Security(NamedTuple):
    """`income` a year after tax, in `m` coupons counted back from the last date, `n` years off."""

    income: Real
    redemption: Real
    n: Real
    m: float
    instalments: Instalments
    ends_simply: bool = False
    fund: Flat | None = None

    def price(self, discount: Discount) -> Real:
        if self.fund is not None:
            return self._with_fund(discount, self.fund)
        value = self._compound(discount)
        if self.instalments.may_be_bought:
            bought, _ = self._bought(discount)
            return np.where(np.isfinite(bought), bought, value)
        if not self.ends_simply:
            return value
        interest = self.n * self.m * np.expm1(discount.log(1 / self.m))
        simple = (self.redemption + self.income / self.m) / (1 + interest)
        return np.where(self.n * self.m < 1 + NEAR, simple, value)

    def _bought(self, discount: Discount) -> tuple[Real, Real]:
        """The price, and the value of the capital, if a cumulative fund buys at the market's price.

        Below par it retires more with each payment, and is done in the N periods for which s_N at
        the yield is s_n at the coupon. No holder need sell sooner, so it is a bond for N periods.
        """
        require(isinstance(discount, Flat), "purchases=True goes with a level yield")
        j, g = np.expm1(discount.log(1 / self.m)), self.income / self.m / self.redemption
        s = 1 / self.instalments.parts[0][1]
        v_N = 1 / (1 + j * s)
        price = self.redemption * (1 + g * s) * v_N
        return np.where(j > g, price, np.inf), self.redemption * v_N

    def expanded(self, price: Real) -> Real:
        """The yield for one period, by the first terms of its series."""
        is_plain = len(self.instalments.parts) == 1 and self.fund is None
        require(
            is_plain & np.isfinite(self.n) & (self._elapsed() == 0),
            "this series is for a bond that is redeemed at once, priced on a coupon date: expand "
            "about a rate, with near=",
        )
        C = self.redemption
        return of_bond(self.income / self.m / C, price / C - 1, self.n * self.m)

    def _with_fund(self, discount: Discount, fund: Flat) -> Real:
        """The coupon pays the yield on the price, and a fund's deposits for the premium."""
        is_plain = isinstance(discount, Flat) and len(self.instalments.parts) == 1
        require(
            is_plain & np.isfinite(self.n) & (self._elapsed() == 0),
            "fund_i goes with a level yield, and a bond that is redeemed at once, on a coupon date",
        )
        s = annuity_certain(fund, Amounts(), self.n, self.m, False) / v(fund, self.n)
        cost = self.m * np.expm1(discount.log(1 / self.m)) + 1 / s
        return np.where(cost > 0, (self.income + self.redemption / s) / cost, np.inf)

    def _compound(self, discount: Discount) -> Real:
        """The coupons and the capital of each instalment. Summed, this is Makeham's formula."""
        first = (1 - self._elapsed()) / self.m
        later = discount.after(first)
        coupons: Real = 0.0
        for early, share in self.instalments.parts:
            years = ceil((self.n - early) * self.m) / self.m
            coupons = coupons + share * annuity_certain(later, Amounts(), years, self.m, True)
        income = np.where(self.income > 0, self.income * v(discount, first) * coupons, 0.0)
        return income + self.capital(discount)

    def capital(self, discount: Discount) -> Real:
        """K: the value of the redemption money alone."""
        is_dated = np.isfinite(self.n)
        total: Real = 0.0
        for early, share in self.instalments.parts:
            total = total + share * v(discount, np.where(is_dated, self.n - early, 0.0))
        if self.instalments.may_be_bought:
            price, capital = self._bought(discount)
            return np.where(np.isfinite(price), capital, self.redemption * total)
        return np.where(is_dated, self.redemption * total, 0.0)

    def accrued(self) -> Real:
        return self.income / self.m * self._elapsed()

    def force_at(self, price: Real) -> Floats:
        """The δ that gives this price, or NaN."""
        check_size(len(self.instalments.parts), "instalments of a bond whose yield is sought")
        root = bisect(
            lambda delta: np.less_equal(self.price(Flat(delta)), price), -_STRONGEST, _STRONGEST
        )
        root = np.where(np.abs(self.price(Flat(0.0)) - price) <= 4e-16 * price, 0.0, root)
        return np.where(np.abs(self.price(Flat(root)) - price) <= 1e-9 * price, root, np.nan)

    def drawn(self) -> tuple[Floats, Floats, Floats]:
        """For one bond: each coupon's time, the share it is paid on, and the share redeemed."""
        count = int(ceil(self.n * self.m))
        shares = np.zeros(count)
        for early, share in self.instalments.parts:
            shares[count - 1 - round(early * self.m)] += share
        times = np.asarray(self.n - np.arange(count)[::-1] / self.m)
        return times, np.cumsum(shares[::-1])[::-1], shares

    def _elapsed(self) -> Floats:
        """The share of the current coupon period that has gone."""
        left = split(np.where(np.isfinite(self.n), self.n * self.m, 0.0))[1]
        return np.where(left > NEAR, 1 - left, 0.0)
