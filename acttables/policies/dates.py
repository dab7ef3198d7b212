"""Dates as people spell them, and the ages and durations between them."""

import datetime
import re
from typing import Any

import numpy as np

from acttables.arrays import Floats, Real
from acttables.interest.dates import first_of, month_and_day

AGE_RULES = ("last", "nearest", "next", "exact")

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30).toordinal()
_NAMES = "janfebmaraprmayjunjulaugsepoctnovdec"
_MONTHS = {_NAMES[3 * k : 3 * k + 3]: k + 1 for k in range(12)}
_TIME = re.compile(r"[T ]\s*\d{1,2}:\d\d.*$")

Reading = float | str


def read_dates(cells: list[Any], dayfirst: bool | None) -> list[Reading]:
    """Each as days since 1970, or else what is wrong with it.

    03/04/2020 follows `dayfirst`, or else the order that the other dates prove.
    """
    both = [_readings(cell) for cell in cells]
    proved = {first is not None for first, second in both if (first is None) != (second is None)}
    order = dayfirst if dayfirst is not None else next(iter(proved)) if len(proved) == 1 else None

    def chosen(cell: object, first: float | None, second: float | None) -> Reading:
        if order is None and None not in (first, second) and first != second:
            return f"{cell!r} could have the day first or the month: pass dayfirst=True or False"
        days = (second if first is None else first) if order is None else first if order else second
        return f"{cell!r} is not a date" if days is None else days

    return [chosen(cell, *readings) for cell, readings in zip(cells, both, strict=True)]


def years_since(start: Real, end: Real, *, step: int = 12) -> Floats:
    """Anniversaries passed, and the share gone of the time to the next. With `step`, of months."""
    month, day = month_and_day(start)

    def anniversary(count: Floats) -> Floats:
        when = month + step * count
        return np.asarray(np.minimum(first_of(when) + day, first_of(when + 1)) - 1)

    count = np.floor((month_and_day(end)[0] - month) / step)
    count = count - (anniversary(count) > end)
    last = anniversary(count)
    return np.asarray(count + (end - last) / (anniversary(count + 1) - last))


def age_at(birth: Real, when: Real, rule: str) -> Floats:
    if rule == "nearest":
        return np.asarray(np.ceil(np.floor(years_since(birth, when, step=6)) / 2))
    exact = years_since(birth, when)
    return exact if rule == "exact" else np.floor(exact) + (rule == "next")


def _readings(cell: Any) -> tuple[float | None, float | None]:
    """With the day first, and with the month first."""
    if isinstance(cell, datetime.date):
        return (cell.toordinal() - _EPOCH,) * 2
    text = _TIME.sub("", str(cell).strip()).removesuffix(".0")
    if re.fullmatch(r"\d{5}", text):
        return (int(text) + _SPREADSHEET_EPOCH - _EPOCH,) * 2
    parts = [text[:4], text[4:6], text[6:]] if re.fullmatch(r"\d{8}", text) else None
    parts = parts or re.findall(
        r"[a-z]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text.casefold())
    )
    if len(parts) != 3:
        return None, None
    a, b, c = parts
    if len(a) == 4 and a.isdigit():
        return (_days(a, b, c),) * 2
    if a.isalpha() or b.isalpha():
        return (_days(c, a, b) if a.isalpha() else _days(c, b, a),) * 2
    return _days(c, b, a), _days(c, a, b)


def _days(year: str, month: str, day: str) -> float | None:
    try:
        date = datetime.date(int(year), _MONTHS.get(month[:3]) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return date.toordinal() - _EPOCH if len(year) == 4 else None
