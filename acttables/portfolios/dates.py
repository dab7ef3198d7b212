"""Dates as people spell them, and the ages and durations between them."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from acttables.arrays import Floats, Real
from acttables.interest.rates.day_counts import first_of, month_and_day
from acttables.vocabulary import AgeRule

AGE_RULES = get_args(AgeRule)
DAY_FIRST, MONTH_FIRST = "day first", "month first"

_EPOCH = datetime.date(1970, 1, 1).toordinal()
SPREADSHEET_EPOCH = datetime.date(1899, 12, 30).toordinal() - _EPOCH
EPOCH_1904 = datetime.date(1904, 1, 1).toordinal() - _EPOCH

_NAMES = "janfebmaraprmayjunjulaugsepoctnovdec"
_MONTHS = {_NAMES[3 * k : 3 * k + 3]: k + 1 for k in range(12)}
_TIME = re.compile(r"[T ]\s*\d{1,2}:\d\d.*$")


def parsed_at_once(column: "pd.Series[str]", order: str | None) -> NDArray[np.datetime64] | None:
    """Text that is all like 2020-04-03, or all like 03/04/2020 in a known order; or else None."""
    import pyarrow as pa

    with suppress(pa.ArrowException):
        texts = pa.array(column).cast(pa.large_string())
        chunks = getattr(texts, "chunks", [texts])
        chunks = chunks if order is None else [_as_iso(part, order) for part in chunks]
        return np.asarray(pa.chunked_array(chunks).cast(pa.date32()))
    return None


def _as_iso(texts: Any, order: str) -> Any:
    """With the year moved to the front, if each has ten characters and two marks in place."""
    import pyarrow as pa

    _, offsets, data = texts.buffers()
    starts = np.frombuffer(offsets, np.int64)[texts.offset :][: len(texts) + 1]
    if texts.null_count or not len(texts) or (np.diff(starts) != 10).any():
        return texts
    two = ("day", "month") if order == DAY_FIRST else ("month", "day")
    given = np.frombuffer(data, _layout(*two, "year"), len(texts), starts[0])
    marks = given["mark"]
    if marks.min() < ord("-") or marks.max() > ord("/") or (marks != given["second mark"]).any():
        return texts
    iso = np.full(10 * len(texts), ord("-"), np.uint8).view(_layout("year", "month", "day"))
    for part in ("year", "month", "day"):
        iso[part] = given[part]
    buffers = (pa.py_buffer(starts - starts[0]), pa.py_buffer(iso.view(np.uint8)))
    return pa.LargeStringArray.from_buffers(len(texts), *buffers)


def _layout(*parts: str) -> "np.dtype[np.void]":
    first, second, third = ((part, "u4" if part == "year" else "u2") for part in parts)
    return np.dtype([first, ("mark", "u1"), second, ("second mark", "u1"), third])


def readings(cells: NDArray[Any], epoch: int = SPREADSHEET_EPOCH) -> tuple[Floats, Floats]:
    """Days since 1970 with the day first, and with the month first. NaN is no date."""
    if cells.dtype.kind == "M":
        days = np.where(np.isnat(cells), np.nan, cells.astype("M8[D]").astype(float))
        return days, days
    parts = _of_ten_characters(cells)
    for k in np.flatnonzero(np.isnan(parts[0])):
        parts[:, k] = _parts(cells[k], epoch)
    year, month, day, is_either = parts
    first = _days(year, month, day)
    return first, np.where(is_either == 1, _days(year, day, month), first)


def order_in(first: Floats, second: Floats) -> str | None:
    """The order that the first date to have only one reading is in."""
    proofs = np.flatnonzero(np.isnan(first) != np.isnan(second))
    return None if not proofs.size else MONTH_FIRST if np.isnan(first[proofs[0]]) else DAY_FIRST


def order_shown(cells: Sequence[Any]) -> str | None:
    return order_in(*readings(np.fromiter(cells, dtype=object, count=len(cells))))


def in_order(first: Floats, second: Floats, order: str | None) -> tuple[Floats, NDArray[Any]]:
    """The days; and where there is none, what is wrong, with a place for the cell."""
    days = second if order == MONTH_FIRST else first
    faults = np.full(days.size, None, dtype=object)
    if order is None:
        in_doubt = np.abs(first - second) > 0
        faults[in_doubt] = "{!r} could have the day first or the month: pass dayfirst=True or False"
        days = np.where(in_doubt, np.nan, np.fmax(first, second))
    else:
        faults[np.isnan(days)] = f"{{!r}} is not a date with the {order}, as its column is read"
    faults[np.isnan(first) & np.isnan(second)] = "{!r} is not a date"
    return days, faults


def years_since(start: Real, end: Real) -> Floats:
    return anniversaries_since(start, end, 12)


def anniversaries_since(start: Real, end: Real, months: int) -> Floats:
    """Those passed, one every so many months, and the share gone of the time to the next.

    Each is on the day of the month of the start, or else on the month's last.
    """
    month, day = month_and_day(start)

    def anniversary(count: Floats) -> Floats:
        when = month + months * count
        return np.asarray(np.minimum(first_of(when) + day, first_of(when + 1)) - 1)

    count = np.floor((month_and_day(end)[0] - month) / months)
    count = count - (anniversary(count) > end)
    last = anniversary(count)
    return np.asarray(count + (end - last) / (anniversary(count + 1) - last))


def month_marks(days: Floats, *, is_end: bool) -> NDArray[np.int32]:
    """Marks whose difference, over 32, is the months completed. A last day completes any."""
    month, day = month_and_day(days)
    day = np.where(is_end & (days + 1 == first_of(month + 1)), 31, day)
    return np.asarray(32 * month + day, dtype=np.int32)


def age_by(rule: str, months: NDArray[np.int32]) -> NDArray[np.int32]:
    """A whole age, from the months completed."""
    return (months + {"last": 0, "nearest": 6, "next": 12}[rule]) // 12


def _of_ten_characters(cells: NDArray[Any]) -> Floats:
    """`_parts` at once for 2020-04-03 and 03/04/2020, as most files have them; else NaN."""
    if cells.dtype != object or pd.api.types.infer_dtype(cells) != "string":
        return np.full((4, cells.size), np.nan)
    letters = cells.astype("U11").view(np.uint32).reshape(-1, 11)
    digits = letters[:, :10].astype(float) - ord("0")
    digits[(digits < 0) | (digits > 9)] = np.nan
    is_mark = (letters > ord(",")) & (letters < ord("0")) & (letters[:, 10:] == 0)

    def figure(start: int, stop: int) -> Floats:
        return np.asarray(digits[:, start:stop] @ 10.0 ** np.arange(stop - start)[::-1])

    is_iso, is_either = is_mark[:, 4] & is_mark[:, 7], is_mark[:, 2] & is_mark[:, 5]
    iso, other = (
        (figure(0, 4), figure(5, 7), figure(8, 10)),
        (figure(6, 10), figure(3, 5), figure(0, 2)),
    )
    parts = np.vstack([np.where(is_iso, iso, other), is_either])
    return np.where((is_iso | is_either) & np.isfinite(parts).all(axis=0), parts, np.nan)


def _parts(cell: Any, epoch: int) -> tuple[float, float, float, float]:
    """The year, month and day, and 1 if those two might be the other way round."""
    text = "" if isinstance(cell, datetime.date) else _TIME.sub("", str(cell).strip())
    text = text.removesuffix(".0")
    if re.fullmatch(r"\d{5}", text):
        cell = datetime.date.fromordinal(int(text) + epoch + _EPOCH)
    if isinstance(cell, datetime.date):
        return cell.year, cell.month, cell.day, 0
    words = [text[:4], text[4:6], text[6:]] if re.fullmatch(r"\d{8}", text) else None
    words = words or re.findall(
        r"[a-z]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text.casefold())
    )
    a, b, c = words if len(words) == 3 else ("", "", "")
    is_iso = len(a) == 4 and a.isdigit()
    year, month, day = (a, b, c) if is_iso else (c, a, b) if a.isalpha() else (c, b, a)
    number = _MONTHS.get(month[:3]) or (month.isdigit() and int(month[:3]))
    if not (len(year) == 4 and year.isdigit() and day.isdigit() and number):
        return np.nan, np.nan, np.nan, np.nan
    return int(year), number, int(day[:3]), not is_iso and month.isdigit()


def _days(year: Floats, month: Floats, day: Floats) -> Floats:
    is_date = (year > 0) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(is_date, 12 * (year - 1970) + month - 1, 0)
    days = first_of(months) + day - 1
    return np.where(is_date & (days < first_of(months + 1)), days, np.nan)


def year_of(days: Floats) -> Floats:
    dated = np.nan_to_num(days).astype(np.int64).astype("M8[D]")
    return np.asarray(dated.astype("M8[Y]").astype(np.int64) + 1970.0)
