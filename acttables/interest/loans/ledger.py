"""A loan or a fund, period by period.

The sums are in decimal, to 50 figures: so cents round half up as on a statement, and without
rounding, no error builds up over a long term.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal, localcontext
from functools import lru_cache
from itertools import count
from typing import Any

import numpy as np

from acttables.arrays.arguments import as_float
from acttables.arrays.checks import not_negative
from acttables.errors import ActTablesError, require, show
from acttables.interest.rates.discount import Discount, Flat
from acttables.limits import LIMITS
from acttables.vocabulary import Argument

MOST_PERIODS = LIMITS["rows in a schedule"]

Row = tuple[Decimal, ...]


def exact(value: float) -> Decimal:
    """The number as it was typed."""
    return Decimal(repr(float(value)))


@contextmanager
def precisely() -> Iterator[None]:
    with localcontext(prec=50, rounding=ROUND_HALF_UP):
        yield


@dataclass(frozen=True)
class Ledger:
    """Payments `m` times a year, with every sum rounded to `decimals` if there are any."""

    discount: Discount
    m: float
    due: bool
    decimals: int | None

    def rounded(self, amount: Decimal) -> Decimal:
        if self.decimals is None:
            return amount
        if amount.adjusted() + self.decimals > 38:
            raise ActTablesError(f"{amount:.3g} is too large to keep to {self.decimals} decimals")
        # 1501.50 at a third of a percent is 5.005, though no decimal rate gives quite that.
        return Context(prec=40).plus(amount).quantize(Decimal(10) ** -self.decimals)

    def rate(self, k: int) -> Decimal:
        """The interest on 1 from payment k - 1 to payment k."""
        start = k - 1 - self.due
        if start < 0:
            return Decimal(0)
        force = float(self.discount.after(start / self.m).log(1 / self.m))
        if self.decimals is None:
            return exact(math.expm1(force))
        # Along a curve the force is a difference, which has lost its last digits.
        return _as_quoted(force, self.m, 1e-14 if isinstance(self.discount, Flat) else 5e-13)

    def annuities(self, periods: int) -> list[Decimal]:
        """After each number of payments, from none: the value of 1 at each that is left."""
        values = [Decimal(0)]
        for k in range(periods, 0, -1):
            values.append((1 + values[-1]) / (1 + self.rate(k)))
        return values[::-1]

    def amortized(
        self,
        principal: Decimal,
        periods: int | None,
        payments: Decimal | list[Decimal] | None,
        extra: Callable[[int], Decimal],
        recast: bool,
        waiting: int = 0,
    ) -> Iterator[Row]:
        """Rows of payment, interest, principal and balance. A loan with a term is cleared by it.

        The first `waiting` payments are of interest alone.
        """
        balance, negligible = principal, principal * Decimal("1e-12")
        a = self.annuities(periods or 0) if payments is None else []
        for k in count(1):
            interest = self.rounded(balance * self.rate(k))
            if payments is None and k > waiting:
                payments = self.rounded(balance / a[k - 1])
            if payments is None or k <= waiting:
                planned = interest
            else:
                planned = payments[k - 1] if isinstance(payments, list) else payments
            paid = self.rounded(planned + extra(k))
            is_last = k == periods or paid >= balance + interest - negligible
            paid = balance + interest if is_last else paid
            balance = Decimal(0) if is_last else balance + interest - paid
            yield paid, interest, paid - interest, balance
            if is_last or (isinstance(payments, list) and k == len(payments)):
                return
            if recast and periods and extra(k) and k > waiting:
                payments = self.rounded(balance / a[k])
            if k == MOST_PERIODS or (periods is None and balance > principal * 10**20):
                raise ActTablesError(
                    f"payments of {show(float(paid))} never repay the loan of "
                    f"{show(float(principal))}: they must be more than the interest on it"
                )

    def sinking_fund(self, principal: Decimal, periods: int, fund: "Ledger") -> Iterator[Row]:
        """Rows of payment, interest, deposit, the fund's interest, the fund, and the net debt."""
        s = Decimal(0)
        for k in range(1, periods + 1):
            s = s * (1 + fund.rate(k)) + 1
        level, held = self.rounded(principal / s), Decimal(0)
        for k in range(1, periods + 1):
            interest = self.rounded(principal * self.rate(k))
            earned = self.rounded(held * fund.rate(k))
            deposit = level if k < periods else principal - held - earned
            held = held + earned + deposit if k < periods else principal
            yield interest + deposit, interest, deposit, earned, held, principal - held


@lru_cache(maxsize=1024)
def _as_quoted(force: float, m: float, rounding: float) -> Decimal:
    """A period's rate exactly, if it comes from a round nominal rate of interest or discount.

    4% convertible monthly must be 1/300, and not a hair less, for half a cent to round up.
    """
    for times in (m * k for k in (1, 2, 3, 4, 6, 12, 13, 26, 52, 365)):
        for sign in (1, -1):
            nominal = sign * times * math.expm1(sign * force * m / times)
            quoted = Decimal(f"{nominal:.10g}")
            if abs(float(quoted) - nominal) <= rounding * abs(nominal):
                return (1 + sign * quoted / int(times)) ** (sign * int(times / m)) - 1
    return exact(math.expm1(force))


def extra_payments(extra: Any, periods: int | None) -> Callable[[int], Decimal]:
    """The extra paid with each payment: from one amount for all, a sequence, or a mapping."""
    if np.ndim(extra) == 0 and not hasattr(extra, "items"):
        amount = money("extra", 0 if extra is None else extra)
        return lambda _: amount
    numbered: Mapping[float, Argument] = dict(
        extra.items() if hasattr(extra, "items") else enumerate(extra, start=1)
    )
    last = periods or MOST_PERIODS
    for k in numbered:
        require(
            k in range(1, last + 1),
            f"extra is paid with payment {k!r}, but the payments are numbered from 1 to {last}",
        )
    amounts = {k: money("extra", amount) for k, amount in numbered.items()}
    return lambda k: amounts.get(k, Decimal(0))


def money(name: str, value: Argument) -> Decimal:
    amount = as_float(name, value)
    not_negative(name, amount)
    return exact(amount)
