"""Dates, and the years between them."""

import datetime
import re
import reprlib
from typing import Any

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Real, Values
from acttables.arrays.arguments import elementwise, like
from acttables.errors import ActTablesError, choose, require

DAY_COUNTS = ("actual/365", "actual/360", "30/360", "30E/360")

_ISO = re.compile(r"\d{4}-\d\d-\d\d(?=$|[T ])")
_EPOCH = datetime.date(1970, 1, 1)


def year_fraction(start: object, end: object, day_count: str = "actual/365") -> Values:
    """The years from one date to another.

    `day_count` is "actual/365", "actual/360", "30/360" (the bond basis: a 31st is the 30th, but at
    the end only if the start is a 30th or 31st) or "30E/360" (every 31st is the 30th).

    Examples
    --------
    >>> at.year_fraction("2026-01-31", "2026-07-31", "30/360")
    0.5
    """
    dates = {"start": as_days("start", start), "end": as_days("end", end)}
    return elementwise(years_between, dates, {"day_count": day_count})


def years_between(start: Real, end: Real, day_count: object) -> Real:
    how = choose("day count", day_count, DAY_COUNTS)
    if how.startswith("actual"):
        return (end - start) / int(how[-3:])
    (month, day), (last_month, last_day) = month_and_day(start), month_and_day(end)
    is_cut = (day >= 30) | (how == "30E/360")
    last_day = np.where(is_cut, np.minimum(last_day, 30), last_day)
    return np.asarray((30 * (last_month - month) + last_day - np.minimum(day, 30)) / 360)


def month_and_day(days: Real) -> tuple[Floats, Floats]:
    """The months since January 1970, and the day of the month."""
    month = np.asarray(days).astype(np.int64).astype("M8[D]").astype("M8[M]").astype(float)
    return month, np.asarray(days - first_of(month) + 1)


def first_of(month: Real) -> Floats:
    return np.asarray(month).astype(np.int64).astype("M8[M]").astype("M8[D]").astype(float)


def are_dates(value: object) -> bool:
    items = np.asarray(value)
    if items.dtype.kind == "O":
        return any(isinstance(item, str | datetime.date | np.datetime64) for item in items.flat)
    return items.dtype.kind in "MU"


def as_days(name: str, value: object) -> Values:
    """Dates as days since 1970, with NaN for those that are missing. Times of day are dropped."""
    items = np.asarray(value)
    if items.dtype.kind == "M":
        return like(value, np.where(np.isnat(items), np.nan, items.astype("M8[D]").astype(float)))
    days = [_days(name, item) for item in np.asarray(value, dtype=object).flat]
    return like(value, np.array(days, dtype=float).reshape(items.shape))


def _days(name: str, item: Any) -> float:
    if pd.isna(item):
        return np.nan
    if isinstance(item, np.datetime64):
        return float(item.astype("M8[D]").astype(float))
    if isinstance(item, datetime.date):
        return item.toordinal() - _EPOCH.toordinal()
    written = _ISO.match(item.strip()) if isinstance(item, str) else None
    try:
        return (datetime.date.fromisoformat(written[0] if written else "") - _EPOCH).days
    except ValueError:
        raise ActTablesError(
            f"{name} must be a date, or text such as '2026-04-01', not {reprlib.repr(item)}"
        ) from None


def coupon_periods(start: Real, end: Real, m: float, day_count: object) -> Real:
    """The coupon periods from `start` to `end`, their dates counted back from `end`.

    If `end` is the last of its month, so is every coupon date.
    """
    how = choose("day count", day_count, ("actual/actual", "30/360", "30E/360"))
    require(12 % m == 0, "coupons fall whole months apart, so m must be 1, 2, 3, 4, 6 or 12")
    require(start < end, "settlement must come before maturity")
    month, day = month_and_day(end)
    day = np.where(end + 1 == first_of(month + 1), 31, day)

    def coupon_date(back: Real) -> Real:
        when = month - back * 12 / m
        return np.minimum(first_of(when) + day, first_of(when + 1)) - 1

    back = np.floor((month - month_and_day(start)[0]) * m / 12)
    back = back + (coupon_date(back) > start)
    last, coming = coupon_date(back), coupon_date(back - 1)
    if how == "actual/actual":
        return np.asarray(back - (start - last) / (coming - last))
    # After the end of February, 30/360 can count a whole period before the coupon is due.
    return np.asarray(back - np.minimum(years_between(last, start, how) * m, 1 - 1e-8))
