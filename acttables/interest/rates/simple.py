"""Simple interest and commercial discount."""

from __future__ import annotations

from typing import Any, cast

from acttables.arrays import Real, Values
from acttables.arrays.arguments import elementwise
from acttables.arrays.checks import finite, not_negative
from acttables.errors import ActTablesError, require
from acttables.guidance.public import public
from acttables.interest.rates.day_counts import year_fraction
from acttables.interest.rates.percent import read_rate
from acttables.interest.rates.time_value import Rate
from acttables.vocabulary import Dates, DayCount, Numbers, Percents


@public
def simple_interest(
    principal: Numbers,
    i: Rate,
    t: Numbers | None = None,
    *,
    start: Dates | None = None,
    end: Dates | None = None,
    day_count: DayCount | None = None,
) -> Values:
    """The interest on a principal, principal · i · t, for t years or between two dates.

    `day_count` is as in `year_fraction`, and by default "actual/365".

    Examples
    --------
    >>> round(at.simple_interest(43_729.29, 0.05, start="2026-04-01", end="2026-05-18"), 2)
    281.54
    """

    def interest(principal: Real, i: Real, t: Real) -> Real:
        finite("principal", principal)
        not_negative("the time", t)
        require(i > -1, "i must be above -1 (-100%), not {i}", i=i)
        return principal * i * t

    years = _years(t, start, end, day_count)
    return elementwise(
        interest, {"principal": principal, "i": read_rate("i", cast(Percents, i)), "t": years}
    )


@public
def commercial_discount(
    amount: Numbers,
    d: Percents,
    t: Numbers | None = None,
    *,
    start: Dates | None = None,
    end: Dates | None = None,
    day_count: DayCount | None = None,
) -> Values:
    """What is taken off an amount that is paid early: amount · d · t.

    The time is given as in `simple_interest`.

    Examples
    --------
    >>> at.commercial_discount(1000, "8%", 0.25)
    20.0
    """

    def discount(amount: Real, d: Real, t: Real) -> Real:
        finite("amount", amount)
        not_negative("the time", t)
        require(d * t < 1, "a discount of {d} for {t} years takes the whole amount", d=d, t=t)
        return amount * d * t

    years = _years(t, start, end, day_count)
    return elementwise(discount, {"amount": amount, "d": read_rate("d", d), "t": years})


def _years(
    t: Numbers | None, start: Dates | None, end: Dates | None, day_count: DayCount | None
) -> Any:
    if t is not None:
        are_absent = start is None and end is None and day_count is None
        require(are_absent, "give t, or start and end with their day_count, but not both")
        return t
    if start is None or end is None:
        raise ActTablesError("give the time: t, or start and end")
    return year_fraction(start, end, "actual/365" if day_count is None else day_count)
