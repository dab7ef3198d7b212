"""A loan or a fund, period by period.

The sums are in decimal, to 50 figures: so cents round half up as on a statement, and without
rounding, no error builds up over a long term.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal, localcontext
from itertools import accumulate, count
from typing import Any

import numpy as np

from acttables.arrays.arguments import as_float
from acttables.arrays.checks import not_negative
from acttables.errors import ActTablesError, require, show
from acttables.interest.discount import Discount

MOST_PERIODS = 100_000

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
        return amount if self.decimals is None else amount.quantize(Decimal(10) ** -self.decimals)

    def rate(self, k: int) -> Decimal:
        """The interest on 1 from payment k - 1 to payment k."""
        start = k - 1 - self.due
        if start < 0:
            return Decimal(0)
        rate = math.expm1(self.discount.after(start / self.m).log(1 / self.m))
        # 6% convertible monthly must be 0.005, and not a hair less, for half a cent to round up.
        return exact(rate) if self.decimals is None else Decimal(f"{rate:.14g}")

    def level_payment(self, balance: Decimal, first: int, last: int) -> Decimal:
        """What repays the balance before period `first` by the end of period `last`."""
        factors = (1 / (1 + self.rate(k)) for k in range(first, last + 1))
        return self.rounded(balance / sum(accumulate(factors, lambda a, b: a * b)))

    def amortized(
        self,
        principal: Decimal,
        periods: int | None,
        payments: Decimal | list[Decimal] | None,
        extra: Callable[[int], Decimal],
        recast: bool,
    ) -> Iterator[Row]:
        """Rows of payment, interest, principal and balance. A loan with a term is cleared by it."""
        balance, negligible = principal, principal * Decimal("1e-12")
        if payments is None:
            payments = self.level_payment(balance, 1, periods or 0)
        for k in count(1):
            interest = self.rounded(balance * self.rate(k))
            planned = payments[k - 1] if isinstance(payments, list) else payments
            paid = self.rounded(planned + extra(k))
            is_last = k == periods or paid >= balance + interest - negligible
            paid = balance + interest if is_last else paid
            balance = Decimal(0) if is_last else balance + interest - paid
            yield paid, interest, paid - interest, balance
            if is_last or (isinstance(payments, list) and k == len(payments)):
                return
            if recast and periods and extra(k):
                payments = self.level_payment(balance, k + 1, periods)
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


def extra_payments(extra: Any, periods: int | None) -> Callable[[int], Decimal]:
    """The extra paid with each payment: from one amount for all, a sequence, or a mapping."""
    if np.ndim(extra) == 0 and not hasattr(extra, "items"):
        amount = money("extra", 0 if extra is None else extra)
        return lambda _: amount
    numbered: Mapping[float, object] = dict(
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


def money(name: str, value: object) -> Decimal:
    amount = as_float(name, value)
    not_negative(name, amount)
    return exact(amount)
