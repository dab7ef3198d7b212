"""A policy's time in a study, cut at its anniversaries. Dates are days since 1970."""

from functools import cache
from typing import NamedTuple

import numpy as np

from acttables.arrays import Floats, Ints, Mask
from acttables.interest.rates.day_counts import first_of

YEARS = range(1800, 2262)
"""Those that a date can be in."""

EARLIEST, LATEST = (int(first_of(12.0 * (year - 1970))) for year in (YEARS[0], YEARS[-1]))

_YEAR = 12 * 31
"""A date's mark counts 31 days to every month, so that the same day a year on is this much more."""


class Periods(NamedTuple):
    """A row for each year of each policy: whose it is, and the whole years from its origin."""

    policy: Ints
    years: Ints
    begins: Ints
    initial: Floats
    central: Floats
    claim: Mask


def periods(origin: Ints, entry: Ints, last: Ints, is_claim: Mask) -> Periods:
    """From the day of `entry` through the `last`. A claim is exposed on to the end of its year."""
    first, final = whole_years(origin, entry), whole_years(origin, last)
    counts = np.where(last < entry, 0, final - first + 1)
    ends = np.cumsum(counts)
    policy = np.repeat(np.arange(origin.size), counts)
    years = np.arange(policy.size)
    years -= np.repeat(ends - counts - first, counts)
    begins = _calendar().days.take(np.repeat(_marks(origin), counts) + _YEAR * years)
    initial, claim = np.ones(policy.size), np.zeros(policy.size, dtype=bool)
    central = initial.copy()
    # Only a policy's first row and its last can be less than a year.
    k = np.flatnonzero(counts)
    claim[ends[k] - 1] = is_claim[k]
    for rows, year in ((ends[k] - counts[k], first[k]), (ends[k] - 1, final[k])):
        opens, closes = anniversary(origin[k], year), anniversary(origin[k], year + 1)
        begins[rows] = start = np.maximum(opens, entry[k])
        central[rows] = lived = (np.minimum(closes, last[k] + 1) - start) / (closes - opens)
        initial[rows] = np.where(claim[rows], (closes - start) / (closes - opens), lived)
    return Periods(policy, years, begins, initial, central, claim)


def anniversary(origin: Ints, years: Ints) -> Ints:
    """That of 29 February is the 28th in a common year."""
    return _calendar().days.take(_marks(origin) + _YEAR * years)


def whole_years(origin: Ints, day: Ints) -> Ints:
    """The anniversaries that have come by the day."""
    years = year_of(day) - year_of(origin)
    return years - (anniversary(origin, years) > day)


def year_of(day: Ints) -> Ints:
    return _marks(day) // _YEAR + YEARS[0]


def new_year(day: Ints) -> Ints:
    return _calendar().days.take(_marks(day) // _YEAR * _YEAR)


class _Calendar(NamedTuple):
    """The day of each mark, and the mark of each day."""

    days: Ints
    marks: Ints


@cache
def _calendar() -> _Calendar:
    month, day = np.divmod(np.arange((len(YEARS) + 1) * _YEAR), 31)
    starts = first_of(12.0 * (YEARS[0] - 1970) + np.arange(month[-1] + 2)).astype(np.intp)
    days = np.minimum(starts[month] + day, starts[month + 1] - 1)
    return _Calendar(days, np.flatnonzero(np.diff(days, prepend=days[0] - 1)))


def _marks(day: Ints) -> Ints:
    return _calendar().marks.take(day - EARLIEST)
