"""Loans, repaid by amortisation or by a sinking fund."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, Literal

import numpy as np
import pandas as pd

from acttables.arrays import Real, Values
from acttables.arrays.arguments import as_flag, as_float, as_floats, as_term, in_order
from acttables.arrays.checks import frequency, not_negative, positive, whole_number, whole_periods
from acttables.arrays.snapping import NEAR, ceil, floor
from acttables.errors import choose, require
from acttables.guidance.public import public
from acttables.interest.annuities.certain import certain
from acttables.interest.loans.ledger import Ledger, Row, exact, extra_payments, money, precisely
from acttables.interest.loans.schedules import (
    check_is_in_years,
    payments_a_year,
    periods_in,
    stacked,
)
from acttables.interest.rates.conversions import nominal
from acttables.interest.rates.discount import Discount, Flat, v
from acttables.interest.rates.level import as_interest, level_interest
from acttables.interest.rates.time_value import Rate, apply, bind
from acttables.vocabulary import Argument, Numbers


@public
def amortize(
    principal: Numbers,
    i: Rate,
    n: Numbers | None = None,
    *,
    m: int = 1,
    payment: Numbers | None = None,
    extra: Numbers | Mapping[int, float] | None = None,
    recast: bool = False,
    due: bool = False,
    decimals: int | None = None,
    interest_only: bool | float = False,
) -> pd.DataFrame:
    """A loan's schedule: `payment`, `interest`, `principal`, and the `balance` after each payment.

    Parameters
    ----------
    i
        The effective yearly rate. For one convertible monthly, use `Interest.nominal`.
    n
        The term in years. The last payment is whatever clears the loan by then.
    m, due
        Payments a year, and whether they are in advance.
    payment
        Each payment, or a sequence of them; by default, the level one. With it, `n` is optional.
    extra
        Paid on top: with every payment, or as a dict from the payment's number to the amount.
    recast
        Whether an extra payment lowers the later ones, rather than shortening the term.
    decimals
        2 rounds each payment and each period's interest to the cent, half up.
    interest_only
        True pays only the interest, and the principal with the last payment. A number is the years
        for which only interest is paid, before the payments that repay the loan.

    Examples
    --------
    >>> at.amortize(1000, 0.05, 3, decimals=2)
            payment  interest  principal  balance
    period
    1        367.21     50.00     317.21   682.79
    2        367.21     34.14     333.07   349.72
    3        367.21     17.49     349.72     0.00
    """
    times, in_advance, places = payments_a_year(m), as_flag("due", due), _places(decimals)
    require(n is not None or payment is not None, "give the term n, or the payment, or both")
    require(
        not as_flag("recast", recast) or (payment is None and extra is not None),
        "recast=True levels the payments after each extra one: it needs extra, and no payment",
    )
    is_throughout = isinstance(interest_only, bool | np.bool_) and bool(interest_only)
    waiting = 0 if isinstance(interest_only, bool | np.bool_) else _waiting(interest_only, times)
    if is_throughout or waiting:
        require(not in_advance, "interest_only is for payments in arrears: leave due out")
        require(
            payment is None or not (is_throughout or np.iterable(payment)),
            "interest_only sets the payments: give n; or give it as years, and one later payment",
        )
    payments: Decimal | list[Decimal] | None = None
    if payment is not None:
        given = as_floats("payment", in_order("payment", payment))
        amounts = [money("payment", amount) for amount in given.ravel()]
        require(given.ndim <= 1 and given.size > 0, "payment must be a number or a sequence")
        payments = amounts if given.ndim else amounts[0]

    def schedule(discount: Discount, principal: Real, n: Real | None) -> pd.DataFrame:
        periods = last = None if n is None else periods_in(n, times)
        if isinstance(payments, list):
            last = len(payments)
            require(periods in (None, last), f"there are {last} payments, but n * m is {periods}")
        ledger = Ledger(discount, times, in_advance, places)
        require(waiting <= (periods or waiting), "interest_only is longer than the term n")
        require(
            payment is None or waiting != periods,
            "interest_only runs for the whole term n, so payment would not be used: leave it out",
        )
        first = (periods or 0) if is_throughout else waiting
        rows = ledger.amortized(
            _lent(principal, ledger), periods, payments, extra_payments(extra, last), recast, first
        )
        frame = _frame(rows, "payment", "interest", "principal", "balance")
        is_level = payment is None and extra is None and not interest_only
        is_cleared = not frame["balance"].iloc[-1]
        return _with_terms(
            frame, "loan", principal, ledger, level=is_level, cleared=is_cleared, due=in_advance
        )

    build, rate = bind(as_interest(i), schedule)
    check_is_in_years(as_floats("n", n), times)
    with precisely():
        return stacked(build, {"principal": principal, "n": n, **rate}, "loan", optional=["n"])


@public
def loan_balance(
    principal: Numbers,
    i: Rate,
    t: Numbers,
    n: Numbers | None = None,
    *,
    m: Numbers = 1,
    payment: Numbers | None = None,
    due: bool = False,
    method: Literal["prospective", "retrospective"] | None = None,
) -> Values:
    """What is owed at time t: just after a payment in arrears, or just before one in advance.

    The "prospective" balance is the value of the payments still to come within the term `n`. The
    "retrospective" one is the loan less the payments made, with interest; it is the default if
    `payment` is given, and is negative once the loan is overpaid. For the level payment they agree.

    Examples
    --------
    >>> round(at.loan_balance(1000, 0.05, 1, 3), 2)
    682.79
    """
    require(n is not None or payment is not None, "give the term n, or the payment, or both")
    default = "prospective" if payment is None else "retrospective"

    def balance(
        discount: Discount, principal: Real, t: Real, n: Real, payment: Real | None, **case: Any
    ) -> Real:
        how = choose("method", case.pop("method"), ("prospective", "retrospective"))
        loan = certain(n, **case)
        not_negative("principal", principal)
        not_negative("t", t)
        whole_periods("n", n, frequency("m", case["m"]))
        check_is_in_years(n, loan.m)
        require(t <= n + NEAR, "t={t} is after the loan's term of {n} years", t=t, n=n)
        yearly = (
            principal / loan.present(discount) if payment is None else payment / loan.instalment
        )
        not_negative("payment", np.nan_to_num(yearly))
        paid = t if np.isinf(loan.m) else (ceil if loan.due else floor)(t * loan.m) / loan.m
        if how == "retrospective":
            owed = principal - yearly * loan._replace(n=paid).present(discount)
        else:
            require(np.isfinite(n) | (payment is None), "the prospective balance needs the term n")
            owed = yearly * loan._replace(n=np.maximum(n - paid, 0), defer=paid).present(discount)
        return owed / v(discount, t)

    return apply(
        as_interest(i),
        balance,
        {"principal": principal, "t": t, "n": as_term(n), "payment": payment},
        {"m": m, "due": due, "method": default if method is None else method},
        optional=["payment"],
        unsolved="no level payment repays this loan over n={n} years",
    )


@public
def sinking_fund(
    principal: Numbers,
    i: Rate,
    n: Numbers,
    *,
    fund_i: Rate | None = None,
    m: int = 1,
    decimals: int | None = None,
) -> pd.DataFrame:
    """A loan on which only interest is paid, while level deposits build a fund to repay it.

    The fund earns `fund_i`, by default the loan's rate. `payment` is `interest` plus `deposit`, and
    `balance` is the loan less the `fund`. The other arguments are those of `amortize`.

    Examples
    --------
    >>> at.sinking_fund(1000, 0.06, 2, fund_i=0.04, decimals=2)
            payment  interest  deposit  fund_interest    fund  balance
    period
    1        550.20      60.0   490.20           0.00   490.2    509.8
    2        550.19      60.0   490.19          19.61  1000.0      0.0
    """
    times, places = payments_a_year(m), _places(decimals)

    def schedule(discount: Discount, principal: Real, n: Real, fund_i: Real | None) -> pd.DataFrame:
        loan = Ledger(discount, times, False, places)
        fund = loan if fund_i is None else Ledger(Flat(np.log1p(fund_i)), times, False, places)
        rows = loan.sinking_fund(_lent(principal, loan), periods_in(n, times), fund)
        frame = _frame(rows, "payment", "interest", "deposit", "fund_interest", "fund", "balance")
        second = None if fund_i is None else float(fund_i)
        return _with_terms(frame, "sinking fund", principal, loan, fund_i=second)

    build, rate = bind(as_interest(i), schedule)
    check_is_in_years(as_floats("n", n), times)
    second = None if fund_i is None else level_interest(fund_i, "fund_i").i
    numbers = {"principal": principal, "n": n, "fund_i": second, **rate}
    with precisely():
        return stacked(build, numbers, "loan", optional=["fund_i"])


@public
def two_rate_annuity(i: Rate, n: Numbers, *, fund_i: Rate, m: Numbers = 1) -> Values:
    """The price of 1 a year that yields i, while a fund at `fund_i` replaces the price.

    It is 1 / (i + 1/s_n), with s_n at `fund_i`.

    Examples
    --------
    >>> round(at.two_rate_annuity(0.09, 10, fund_i=0.08), 4)
    6.2881
    """

    def price(flat: Flat, n: Real, fund_i: Real, m: float) -> Real:
        positive("n", n)
        annuity = certain(n, m=frequency("m", m))
        cost = nominal(flat.delta, annuity.m) + 1 / annuity.accumulated(Flat(np.log1p(fund_i)))
        return np.where(cost > 0, 1 / cost, np.nan)

    numbers = {"n": n, "fund_i": level_interest(fund_i, "fund_i").i}
    return apply(level_interest(i), price, numbers, {"m": m}, unsolved="no price yields i={i}")


def _places(decimals: int | None) -> int | None:
    places = None if decimals is None else whole_number("decimals", decimals)
    require(places is None or places <= 15, f"decimals must be 15 or fewer, not {places}")
    return places


def _lent(principal: Real, ledger: Ledger) -> Decimal:
    positive("principal", principal)
    return ledger.rounded(exact(float(principal)))


def _with_terms(
    frame: pd.DataFrame, kind: str, principal: Real, ledger: Ledger, **terms: Argument
) -> pd.DataFrame:
    if isinstance(ledger.discount, Flat) and ledger.discount.i is not None:
        loan = {
            "principal": float(_lent(principal, ledger)),
            "i": float(ledger.discount.i),
            "m": int(ledger.m),
        }
        frame.attrs.update({"kind": kind, **loan, "decimals": ledger.decimals, **terms}.items())
    else:
        frame.attrs.update({"kind": "values", "m": int(ledger.m), "due": ledger.due}.items())
    return frame


def _frame(rows: Iterable[Row], *columns: str) -> pd.DataFrame:
    return pd.DataFrame(np.array(list(rows), dtype=float), columns=list(columns))


def _waiting(interest_only: float, m: float) -> int:
    """How many payments are of interest alone."""
    years = as_float("interest_only", interest_only)
    not_negative("interest_only", years)
    return periods_in(years, m) if years else 0
