"""Bonds."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Real, Values
from acttables.arrays.arguments import as_flag, as_float, as_floats, as_term, elementwise
from acttables.arrays.checks import not_negative, positive, whole_periods
from acttables.arrays.snapping import ceil, is_whole
from acttables.errors import choose, require, show
from acttables.guidance.public import public
from acttables.interest.bonds.pricing import AT_MATURITY, Instalments, Security
from acttables.interest.flows.hand_yields import ByHand, YieldMethod
from acttables.interest.loans.schedules import payments_a_year, periods_in, stacked
from acttables.interest.rates.day_counts import as_days, coupon_periods
from acttables.interest.rates.discount import Discount, Flat, v
from acttables.interest.rates.level import as_interest, level_interest
from acttables.interest.rates.percent import read_rate
from acttables.interest.rates.time_value import Formula, Rate, apply, bind
from acttables.vocabulary import Dates, DayCount, Numbers, Percents


@public
@dataclass(frozen=True, eq=False, repr=False)
class Bond:
    """A bond, or an array of them.

    Examples
    --------
    >>> round(at.Bond(1000, 0.08, 10).price(at.Interest.nominal(0.06, m=2)), 2)
    1148.77
    """

    face: Numbers
    coupon: Percents
    n: Numbers | None
    _: KW_ONLY
    m: Numbers = 2
    redemption: Numbers | None = None
    tax: Percents = 0
    last_period: Literal["compound", "simple"] = "compound"
    _instalments: Instalments = field(default=AT_MATURITY)

    def __post_init__(self) -> None:
        self.accrued()

    @classmethod
    def dated(
        cls,
        face: Numbers,
        coupon: Percents,
        settlement: Dates,
        maturity: Dates,
        *,
        day_count: DayCount = "actual/actual",
        **terms: Any,
    ) -> Bond:
        """A bond bought on one date and redeemed on another; `terms` are m, redemption and tax.

        The part of a coupon period is by "actual/actual", "30/360", "30/360 US" or "30E/360".

        >>> at.Bond.dated(100, 0.06, "2026-03-15", "2030-06-15", day_count="30/360").accrued()
        1.5
        """
        n = elementwise(
            lambda m, **case: coupon_periods(m=payments_a_year(m), **case) / m,
            {"start": as_days("settlement", settlement), "end": as_days("maturity", maturity)},
            {"m": terms.get("m", 2), "day_count": day_count},
        )
        return cls(face, coupon, n, **terms)

    @classmethod
    def serial(cls, instalments: Mapping[float, float], coupon: Percents, **terms: Any) -> Bond:
        """A bond redeemed by instalments: a dict from each time to the nominal amount drawn then.

        `terms` are m, redemption (the money for the whole face) and tax.

        >>> round(at.Bond.serial({5: 500, 10: 500}, 0.04, m=1).price(0.05), 2)
        939.74
        """
        require(
            hasattr(instalments, "items") and len(instalments) > 0, "instalments must be a dict"
        )
        times, amounts = as_floats("instalments", list(instalments.items())).T
        positive("the time of an instalment", times)
        not_negative("an instalment", amounts)
        face, n = float(amounts.sum()), float(times.max())
        positive("face", face)
        whole_periods("the time between instalments", n - times, payments_a_year(terms.get("m", 2)))
        return cls(face, coupon, n, _instalments=Instalments(n - times, amounts / face), **terms)

    @classmethod
    def cumulative(
        cls,
        face: float,
        coupon: Percents,
        n: float,
        *,
        denomination: float | None = None,
        purchases: bool = False,
        **terms: Any,
    ) -> Bond:
        """A loan with a cumulative sinking fund: a level sum pays the interest and the drawings.

        There is a drawing with each coupon. With a `denomination`, whole bonds are drawn, and the
        total drawn so far is always the nearest to the exact one. With `purchases`, the borrower
        buys bonds in the market whenever they cost less than drawing them.

        >>> at.Bond.cumulative(10_000, 0.05, 3, m=1, denomination=100).drawings()
                time  outstanding  interest   drawn  redeemed  payment
        period
        1        1.0      10000.0     500.0  3200.0    3200.0   3700.0
        2        2.0       6800.0     340.0  3300.0    3300.0   3640.0
        3        3.0       3500.0     175.0  3500.0    3500.0   3675.0
        """
        face, m = as_float("face", face), payments_a_year(terms.get("m", 2))
        plain = cls(face, coupon, as_float("n", n), **terms)
        rate = as_float("coupon", plain._numbers()["coupon"]) / m
        g = rate * face / as_float("redemption", plain._numbers()["redemption"])
        periods = np.arange(1, periods_in(n, m) + 1)
        amounts = (1 + g) ** (periods - periods[-1])
        amounts *= face / amounts.sum()
        if denomination is not None:
            unit = as_float("denomination", denomination)
            positive("denomination", unit)
            require(is_whole(face / unit), f"{show(face)} is not whole bonds of {show(unit)}")
            amounts = unit * np.diff(np.floor(np.cumsum(amounts) / unit + 0.5), prepend=0)
        loan = cls.serial(dict(zip(periods / m, amounts, strict=True)), coupon, **terms)
        if as_flag("purchases", purchases):
            is_plain = denomination is None and not np.any(plain._numbers()["tax"])
            require(is_plain, "purchases=True takes no denomination and no tax")
            loan._instalments.may_be_bought = True
        return loan

    def price(self, i: Rate, *, clean: bool = False, fund_i: Rate | None = None) -> Values:
        """The value at the effective yearly yield i; if `clean`, less the `accrued` coupon.

        By Makeham's formula it is K + (g / i(m)) (C - K), where g is the net coupon per 1 of C.
        With `fund_i`, the price yields i while a fund at that rate replaces the capital.

        >>> bond = at.Bond(100, 0.06, 10.25)
        >>> round(bond.price(0.05), 4), round(bond.price(0.05, clean=True), 4)
        (109.9445, 108.4445)
        """
        is_clean = as_flag("clean", clean)

        def value(bond: Security, discount: Discount) -> Real:
            worth = bond.price(discount) - is_clean * bond.accrued()
            return worth if fund_i is None else np.where(np.isinf(worth), np.nan, worth)

        return self._at(i, value, fund_i)

    def capital_value(self, i: Rate) -> Values:
        """Makeham's K: the present value of the redemption money alone.

        >>> loan = at.Bond.serial({1: 400, 2: 600}, 0.05, m=1)
        >>> round(loan.capital_value(0.04), 2)
        939.35
        """
        return self._at(i, Security.capital)

    def accrued(self) -> Values:
        """The share of the next coupon, after tax, for the time since the last.

        >>> bond = at.Bond(100, 0.06, 10.25)
        >>> bond.accrued()
        1.5
        """
        return elementwise(self._on(Security.accrued), self._numbers(), {"m": self.m})

    def yield_rate(
        self,
        price: Numbers,
        *,
        clean: bool = False,
        fund_i: Rate | None = None,
        method: YieldMethod = "exact",
        near: Percents | None = None,
    ) -> Values:
        """The effective yearly yield at a price, which is the inverse of `price`.

        >>> round(at.Bond(100, 0.05, None, m=1).yield_rate(80), 9)
        0.0625
        """
        is_clean, by_hand = as_flag("clean", clean), ByHand.of(method, near)

        def rate(bond: Security, price: Real) -> Real:
            positive("price", price)
            paid = price + is_clean * bond.accrued()
            if by_hand is None:
                return np.expm1(bond.force_at(paid))
            return by_hand.rate(
                lambda d: bond.price(Flat(d)), paid, bond.m, lambda: bond.expanded(paid)
            )

        numbers = {**self._numbers(fund_i), "price": price}
        reason = "no yield gives this bond a price of {price}"
        return elementwise(self._on(rate), numbers, {"m": self.m}, unsolved=reason)

    def schedule(self, i: Rate) -> pd.DataFrame:
        """The book value at a yield, after each coupon and before any redemption then.

        >>> at.Bond(1000, 0.08, 2, m=1).schedule(0.06).round(2)
                time  coupon  interest  amortization  book_value  redeemed
        period
        1        1.0    80.0     62.20         17.80     1018.87       0.0
        2        2.0    80.0     61.13         18.87     1000.00    1000.0
        """

        def rows(bond: Security, discount: Discount) -> pd.DataFrame:
            times, outstanding, drawn = self._drawn(bond)
            coupon, redeemed = bond.income / bond.m * outstanding, bond.redemption * drawn
            values = np.cumsum(((coupon + redeemed) * v(discount, times))[::-1])[::-1]
            before = np.append(0.0, times[:-1])
            interest = values / v(discount, before)
            interest *= np.expm1(discount.after(before).log(times - before))
            if bond.ends_simply and len(times) == 1:
                interest = coupon + redeemed - bond.price(discount)
            book_value = np.append(values[1:], 0.0) / v(discount, times) + redeemed
            columns = {"time": times, "coupon": coupon, "interest": interest}
            columns |= {"amortization": coupon - interest, "book_value": book_value}
            return _timed(pd.DataFrame(columns | {"redeemed": redeemed}), bond)

        build, rate = bind(as_interest(i), self._on(rows))
        return stacked(build, {**self._numbers(), "m": self.m, **rate}, "bond")

    def drawings(self) -> pd.DataFrame:
        """The borrower's schedule: the nominal `outstanding` and `drawn`, and the cost.

        >>> loan = at.Bond.serial({1: 400, 2: 600}, 0.05, m=1)
        >>> loan.drawings()["payment"].tolist()
        [450.0, 630.0]
        """

        def rows(**case: Any) -> pd.DataFrame:
            bond = self._on(lambda bond: bond)(**case)
            times, outstanding, drawn = self._drawn(bond)
            # Rounded so that whole bonds stay whole.
            outstanding, nominal = _tidy(case["face"] * outstanding), _tidy(case["face"] * drawn)
            interest, redeemed = (
                outstanding * case["coupon"] / bond.m,
                _tidy(bond.redemption * drawn),
            )
            columns = {"time": times, "outstanding": outstanding, "interest": interest}
            columns |= {"drawn": nominal, "redeemed": redeemed, "payment": interest + redeemed}
            return _timed(pd.DataFrame(columns), bond)

        return stacked(rows, {**self._numbers(), "m": self.m}, "bond")

    def __repr__(self) -> str:
        tax = self.tax if np.any(self._numbers()["tax"]) else None
        terms = {"m": self.m, "redemption": self.redemption, "tax": tax}
        terms |= {} if self.last_period == "compound" else {"last_period": repr(self.last_period)}
        terms |= {"purchases": True} if self._instalments.may_be_bought else {}
        shown = [show(value) for value in (self.face, self.coupon, self.n)]
        shown += [f"{name}={show(value)}" for name, value in terms.items() if value is not None]
        count = len(self._instalments.parts)
        return f"Bond({', '.join(shown)})" + (f" in {count} instalments" if count > 1 else "")

    def _numbers(self, fund_i: Rate | None = None) -> dict[str, Any]:
        return {
            **({} if fund_i is None else {"fund_i": level_interest(fund_i, "fund_i").i}),
            "face": self.face,
            "coupon": read_rate("coupon", self.coupon),
            "n": as_term(self.n),
            "redemption": self.face if self.redemption is None else self.redemption,
            "tax": read_rate("tax", self.tax),
        }

    def _on(self, formula: Formula) -> Formula:
        """`formula(security, ...)` as a formula of the bond's own numbers."""

        def checked(
            *discount: Discount,
            face: Real,
            coupon: Real,
            n: Real,
            redemption: Real,
            tax: Real,
            m: float,
            fund_i: Real | None = None,
            **case: Real,
        ) -> Any:
            positive("face", face)
            positive("redemption", redemption)
            not_negative("coupon", coupon)
            require((tax >= 0) & (tax <= 1), "tax must lie between 0 and 1, not {tax}", tax=tax)
            require(n > 0, "n must be more than 0, not {n}", n=n)
            require(
                np.isfinite(n).any() or self.redemption is None,
                "an irredeemable bond has no redemption: give a term n",
            )
            bond = Security(
                face * coupon * (1 - tax),
                redemption,
                n,
                payments_a_year(m),
                self._instalments,
                choose("last_period", self.last_period, ("compound", "simple")) == "simple",
                None if fund_i is None else Flat(np.log1p(fund_i)),
            )
            return formula(bond, *discount, **case)

        return checked

    def _at(self, i: Rate, formula: Formula, fund_i: Rate | None = None) -> Values:
        reason = "an irredeemable bond has no finite price unless the yield is above 0"
        reason = reason if fund_i is None else "no price gives this bond so low a yield"
        return apply(
            as_interest(i), self._on(formula), self._numbers(fund_i), {"m": self.m}, unsolved=reason
        )

    @staticmethod
    def _drawn(bond: Security) -> tuple[Floats, Floats, Floats]:
        require(bond.n < math.inf, "an irredeemable bond has no schedule: it never ends")
        require(
            not bond.instalments.may_be_bought,
            "with purchases=True, what is redeemed each year depends on the market's prices: "
            "leave it out to see the drawings",
        )
        periods_in(ceil(bond.n * bond.m) / bond.m, bond.m)
        return bond.drawn()


def _timed(frame: pd.DataFrame, bond: Security) -> pd.DataFrame:
    """With what `npv` needs to turn a period's number into its time."""
    early = round(1 - float(frame["time"].iloc[0]) * bond.m, 12)
    frame.attrs.update({"kind": "values", "m": int(bond.m), "due": early}.items())
    return frame


def _tidy(amounts: Floats) -> Floats:
    return np.where(
        np.abs(amounts - np.round(amounts)) < 1e-13 * amounts, np.round(amounts), amounts
    )
