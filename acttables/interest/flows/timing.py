"""When flows fall, by what the user has labelled them with."""

import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.errors import warn
from acttables.interest.rates.day_counts import are_dates

_A_YEAR = {
    r"t|n|times?|years?|yrs?|terms?|durations?|tenors?|maturity|ages?|periods?|jahre?": 1.0,
    r"quarters?|qtrs?": 4.0,
    r"months?|mths?|monate?": 12.0,
    r"weeks?": 365 / 7,
    r"days?|tage?": 365.0,
}
_ISO_DAY, _ISO_PERIOD = re.compile(r"\d{4}-\d\d-\d\d.*"), re.compile(r"\d{4}(-\d\d|-?Q[1-4])")
_SOME_DATE = re.compile(r"\d[-/. ]\w+[-/. ]\d|(19|20)\d\d")


def per_year(name: Hashable) -> float | None:
    """How many of the unit that a name such as "month" or "term (years)" gives make a year."""
    words = re.findall(r"[^\W\d_]+", str(name).casefold()) if name is not None else []
    found = [size for unit, size in _A_YEAR.items() if any(re.fullmatch(unit, w) for w in words)]
    return max(found, default=None)


def as_times(times: Any) -> Any:
    """Periods as their first days, and lengths of time as years. Years are whole ones."""
    if isinstance(times, list | tuple) and times and isinstance(times[0], pd.Period | pd.Timedelta):
        times = pd.Index(times)
    dtype = getattr(times, "dtype", None)
    if isinstance(dtype, pd.PeriodDtype):
        periods = pd.PeriodIndex(times)
        if periods.freqstr.startswith(("Y", "A")):
            return np.asarray(periods.year - periods.year.min(), dtype=float)
        return periods.start_time
    if dtype is not None and dtype.kind == "m":
        return np.asarray(np.asarray(times) / np.timedelta64(365, "D"))
    return times


def labelled_times(flows: "pd.Series[Any] | pd.DataFrame", *, origin_matters: bool) -> Any:
    """The years or the dates that an index gives; or None, if the flows are a year apart from 0."""
    index, made = flows.index, flows.attrs.get("acttables") or {}
    if not len(index):
        return None
    if isinstance(index, pd.MultiIndex):
        _in_doubt("has several levels")
        return None
    if isinstance(index[0], str):
        return _from_text(index)
    if index.dtype.kind not in "iuf":
        times = as_times(index)
        return times if times is not index or are_dates([index[0]]) else None
    if made.get("kind") in ("schedule", "cash flows"):
        _in_doubt(f"numbers each {index.name}, within which flows fall at different times")
        return None
    numbers = index.to_numpy(dtype=float)
    if index.name == "period" and "m" in made:
        return (numbers - made.get("due", 0)) / made["m"]
    if index.name == "period" and numbers.max() > 100:
        warn(f"the flows' {numbers.max():.0f} periods are taken as years: if not, pass times=")
    return _from_numbers(numbers, index.name, origin_matters=origin_matters)


def _from_numbers(numbers: Floats, name: Hashable, *, origin_matters: bool) -> Floats | None:
    size = per_year(name)
    is_calendar = numbers.min() > 1500 and numbers.max() < 2500 and size in (None, 1)
    if size is not None and not (size > 1 and numbers.min() > 15_000):
        is_age = re.search(r"(?<![a-z])age", str(name).casefold()) is not None
        return np.asarray((numbers - numbers.min() * (is_calendar or is_age)) / size)
    is_counting = (np.diff(numbers) == 1).all() and size is None
    if not (is_counting and (numbers[0] == 0 or is_calendar or not origin_matters)):
        _in_doubt("is not 0, 1, 2, ..., and is not named as a time")
    return None


def _from_text(index: "pd.Index[Any]") -> Any:
    texts = [str(label).strip() for label in index]
    if all(map(_ISO_DAY.fullmatch, texts)):
        return texts
    if all(map(_ISO_PERIOD.fullmatch, texts)):
        try:
            return [pd.Period(text).start_time for text in texts]
        except ValueError:
            pass
    if all(re.fullmatch(r"\d+(\.\d+)?", text) for text in texts):
        return _from_numbers(np.array(texts, dtype=float), index.name, origin_matters=True)
    if any(map(_SOME_DATE.search, texts)):
        _in_doubt("looks like dates, which are read only in the form 2026-04-01")
    return None


def _in_doubt(why: str) -> None:
    warn(
        f"the flows' index {why}, so they are taken at times 0, 1, 2, ... years: pass times= to "
        "say when they fall, or .to_numpy() to confirm"
    )
