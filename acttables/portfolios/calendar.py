"""Durations from dates, counted so that every payment falls due on its day in the calendar.

Months are of unlike lengths, so 183 days of 365 are more than half a year, though the premium of
the 184th is not yet due. A policy that pays within its years therefore counts months and the share
gone of one. Any other counts years and the share gone of one.
"""

from collections.abc import Mapping

import numpy as np

from acttables.arrays import Floats, Mask
from acttables.arrays.batches import over_blocks
from acttables.arrays.snapping import NEAR, ceil, floor, is_whole
from acttables.portfolios.dates import years_since
from acttables.portfolios.kinds import BLOCK, Coded
from acttables.portfolios.words import PAID_UP

_MONTHS = 12


def has_monthly_dates(terms: Mapping[str, Coded]) -> Mask:
    """Whether anything starts, stops or is paid between anniversaries, at whole months."""
    found = terms["vary"].where(lambda pattern: _is_monthly(getattr(pattern, "steps", 1)))
    premiums, is_paying = terms["m"].where(_is_monthly), terms["status"].where(_is_paying)
    found = _either(found, premiums if is_paying.all() else np.asarray(premiums & is_paying))
    found = _either(found, terms["benefit_m"].where(_is_monthly))
    for name in ("term", "pay", "defer"):
        years = terms[name].levels
        is_part = is_whole(years * _MONTHS) & ~is_whole(years)
        found = _either(found, is_part[terms[name].places()]) if is_part.any() else found
    return found


def durations(
    issue: Coded, day: float, by_month: Mask, count: int, *, may_be_later: bool
) -> Floats:
    """Of each row on the `day`. One that is issued later has minus the time until then."""
    issued = issue.levels if may_be_later else np.minimum(issue.levels, day)

    def counted(*, by_month: bool) -> Floats:
        if by_month or not may_be_later:
            return years_since(issued, day, by_month=by_month)
        return years_since(np.minimum(issued, day), day) - years_since(day, np.maximum(issued, day))

    if not by_month.ndim:
        years = counted(by_month=bool(by_month))
        return np.broadcast_to(issue._replace(levels=years).values(), count)
    both, found = np.append(counted(by_month=False), counted(by_month=True)), np.empty(count)

    def fill(run: slice) -> None:
        both.take(issue.places(run) + by_month[run] * issued.size, out=found[run], mode="clip")

    over_blocks(fill, count, BLOCK)
    return found


def lags(t: Floats, by_month: Floats, every: int) -> Floats | None:
    """How much later its months end than a duration in years says, for the rows where it matters.

    From 31 December, 1 March is 60 days off. That is under two twelfths, yet in the third month.
    """
    periods, truly = t * every, by_month * every
    is_misplaced = (floor(periods) != floor(truly)) | (ceil(periods) != ceil(truly))
    is_misplaced &= np.abs(t - by_month) > NEAR
    return (by_month - t) * is_misplaced if is_misplaced.any() else None


def _is_monthly(m: float) -> bool:
    return 1 < m < np.inf and (_MONTHS % m == 0 or m % _MONTHS == 0)


def _is_paying(status: str | None) -> bool:
    return status != PAID_UP


def _either(one: Mask, other: Mask) -> Mask:
    """One answer for all rows stays one."""
    if one.ndim and other.ndim:
        return one | other
    single, rest = (other, one) if one.ndim else (one, other)
    return single if single else rest
