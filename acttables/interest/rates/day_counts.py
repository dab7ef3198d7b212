"""Dates, and the years between them."""

from __future__ import annotations

import datetime
import re
import reprlib
from typing import Any, get_args

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Mask, Real, Values
from acttables.arrays.arguments import elementwise, like
from acttables.errors import ActTablesError, choose, require
from acttables.guidance.public import public
from acttables.vocabulary import Argument, Dates, DayCount

DAY_COUNTS = get_args(DayCount)

_ISO = re.compile(r"\d{4}-\d\d-\d\d(?=$|[T ])")
_EPOCH = datetime.date(1970, 1, 1)


@public
def year_fraction(start: Dates, end: Dates, day_count: DayCount = "actual/365") -> Values:
    """The years from one date to another.

    `day_count` is "actual/365", "actual/360", "30/360" (the bond basis: a 31st is the 30th, but at
    the end only if the start is a 30th or 31st) or "30E/360" (every 31st is the 30th).
    "30/360 US" also takes the end of February as the 30th, and "actual/actual" divides by the mean
    length of the years touched: they are a spreadsheet's bases 0 and 1. "actual/actual ISDA"
    divides each calendar year's days by its own length.

    Examples
    --------
    >>> at.year_fraction("2026-01-31", "2026-07-31", "30/360")
    0.5
    """
    dates = {"start": as_days("start", start), "end": as_days("end", end)}
    return elementwise(years_between, dates, {"day_count": day_count})


def years_between(start: Real, end: Real, day_count: str) -> Real:
    how = choose("day count", day_count, DAY_COUNTS)
    if how in ("actual/365", "actual/360"):
        return (end - start) / int(how[-3:])
    if how == "actual/actual ISDA":
        return _calendar_years(end) - _calendar_years(start)
    if how == "actual/actual":
        return (end - start) / _mean_year(np.minimum(start, end), np.maximum(start, end))
    (month, day), (last_month, last_day) = month_and_day(start), month_and_day(end)
    is_cut = (day >= 30) | (how == "30E/360")
    last_day = np.where(is_cut, np.minimum(last_day, 30), last_day)
    if how == "30/360 US":
        starts, ends = (_ends_february(date) for date in (start, end))
        day, last_day = np.where(starts, 30, day), np.where(starts & ends, 30, last_day)
    return np.asarray((30 * (last_month - month) + last_day - np.minimum(day, 30)) / 360)


def _ends_february(days: Real) -> Mask:
    month, day = month_and_day(days + 1)
    return np.asarray((month % 12 == 2) & (day == 1))


def _calendar_years(days: Real) -> Floats:
    year = month_and_day(days)[0] // 12
    first, after = first_of(12 * year), first_of(12 * year + 12)
    return np.asarray(year + (days - first) / (after - first))


def _mean_year(start: Real, end: Real) -> Floats:
    """Across a new year but within twelve months, it is 366 days only if 29 February is touched."""
    (month, day), (last_month, last_day) = month_and_day(start), month_and_day(end)
    first, last = month // 12, last_month // 12
    mean = (first_of(12 * last + 12) - first_of(12 * first)) / (last - first + 1)
    is_short = (first < last) & (32 * (last_month - month - 12) + last_day - day <= 0)
    leap_days = (first_of(12 * year + 2) - 1 for year in (first, last))
    touched = [(month_and_day(d)[1] == 29) & (start <= d) & (d <= end) for d in leap_days]
    return np.where(is_short, 365.0 + np.logical_or(*touched), mean)


def month_and_day(days: Real) -> tuple[Floats, Floats]:
    """The months since January 1970, and the day of the month."""
    month = np.asarray(days).astype(np.int64).astype("M8[D]").astype("M8[M]").astype(float)
    return month, np.asarray(days - first_of(month) + 1)


def first_of(month: Real) -> Floats:
    return np.asarray(month).astype(np.int64).astype("M8[M]").astype("M8[D]").astype(float)


def are_dates(value: Argument) -> bool:
    items = np.asarray(value)
    if items.dtype.kind == "O":
        return any(isinstance(item, str | datetime.date | np.datetime64) for item in items.flat)
    return items.dtype.kind in "MU"


def as_days(name: str, value: Argument) -> Values:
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


def coupon_periods(start: Real, end: Real, m: float, day_count: DayCount) -> Real:
    """The coupon periods from `start` to `end`, their dates counted back from `end`.

    If `end` is the last of its month, so is every coupon date.
    """
    how = choose("day count", day_count, ("actual/actual", "30/360", "30E/360", "30/360 US"))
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
