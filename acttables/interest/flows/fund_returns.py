"""The return on a fund, and on money whose interest is reinvested at another rate."""

from __future__ import annotations

from typing import Literal, cast

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Real, Values
from acttables.arrays.arguments import as_float, as_floats, elementwise
from acttables.arrays.checks import frequency, not_negative, positive
from acttables.arrays.roots import bisect
from acttables.errors import choose, require, warn
from acttables.guidance.public import public
from acttables.interest.flows.equation_of_value import HIGHEST, LOWEST
from acttables.interest.flows.present_value import Flows
from acttables.interest.flows.timing import per_year
from acttables.interest.flows.yields import yield_of
from acttables.interest.rates.curve import Curve
from acttables.interest.rates.day_counts import are_dates, year_fraction
from acttables.interest.rates.discount import Discount, Flat
from acttables.interest.rates.exponentials import exprel, span
from acttables.interest.rates.level import as_interest, level_interest
from acttables.interest.rates.time_value import Rate
from acttables.vocabulary import Amounts, Dates, DayCount, Numbers, Times


@public
def dollar_weighted(
    opening: Numbers,
    closing: Numbers,
    flows: Amounts,
    times: Times,
    *,
    start: Times = 0,
    end: Times = 1,
    method: Literal["simple", "compound"] = "simple",
) -> Values:
    """A fund's yearly dollar-weighted return: its interest over the money exposed to it.

    Parameters
    ----------
    opening, closing
        The fund at `start` and at `end`.
    flows, times
        What was paid in (or, if negative, taken out), and when. With dates, `start` and `end` are
        dates too.
    method
        "simple" is I / (A + Σ C (1 - t)) for one year; "compound" is the fund's `irr`.

    Examples
    --------
    >>> round(at.dollar_weighted(1000, 1560, [1000, -200, -500], [4 / 12, 6 / 12, 8 / 12]), 6)
    0.185714
    """
    is_simple = choose("method", method, ("simple", "compound")) == "simple"
    if are_dates(times):
        first, *later = cast(list[Dates], [start, times, end])
        (times, end), start = (year_fraction(first, dates) for dates in later), 0
    paid = Flows.of(flows, times)

    def between(first: Times, middle: Floats, last: Times) -> Floats:
        ends = as_floats("the opening", first), as_floats("the closing", last)
        shape = np.broadcast_shapes(np.shape(paid.rows), *(part.shape for part in ends))
        a, b = (np.broadcast_to(part, shape)[..., np.newaxis] for part in ends)
        middle = middle.reshape(*np.shape(paid.rows), -1)
        return np.concatenate([a, np.broadcast_to(middle, (*shape, middle.shape[-1])), b], axis=-1)

    amounts = between(opening, paid.amounts, -as_floats("closing", closing))
    years = np.broadcast_to(between(start, paid.times, end), amounts.shape)
    require(
        ~((years < years[..., :1]) | (years > years[..., -1:])),
        "the time {t} is not between the start and the end: give start= and end=",
        t=years,
    )
    whole = Flows.of(amounts, years)
    if np.shape(whole.rows) == np.shape(paid.rows):
        whole = whole._replace(rows=0 * paid.rows + whole.rows)
    if not is_simple:
        return yield_of(whole)

    def simple(flows: Real) -> Real:
        c, t = whole.at(flows)
        exposure = np.sum(c * (t[..., -1:] - t), axis=-1)
        return np.where(exposure > 0, -np.sum(c, axis=-1) / exposure, np.nan)

    return elementwise(simple, {"flows": whole.rows}, unsolved="on balance, nothing was invested")


@public
def time_weighted(values: Amounts, flows: Amounts, *, years: Numbers = 1) -> Values:
    """A fund's yearly time-weighted return: its growth between flows, linked together.

    `values` is the fund at the start, just before each of the `flows`, and at the end of `years`.

    Examples
    --------
    >>> round(at.time_weighted([100, 110, 176], [50]), 9)
    0.21
    """
    fund, paid = (Flows.of(_by_position(each), None) for each in (values, flows))
    if isinstance(values, pd.Series | pd.DataFrame) and as_floats("years", years).ndim == 0:
        times = Flows.of(values, None, origin_matters=False).times[0]
        is_timed = not np.array_equal(times, np.arange(times.size)) or per_year(values.index.name)
        if is_timed and abs(np.ptp(times) / as_float("years", years) - 1) > 0.02:
            warn(f"the values' index spans {np.ptp(times):.4g} years, but years={years}: pass that")
    count = paid.amounts.shape[1]
    require(
        fund.amounts.shape[1] == count + 2,
        f"{count} flows need {count + 2} values: at the start, before each flow, and at the end",
    )

    def linked(values: Real, flows: Real, years: Real) -> Real:
        positive("years", years)
        before, added = fund.at(values)[0], paid.at(flows)[0]
        not_negative("values", before)
        after = before[..., :-1] + np.insert(added, 0, 0.0, axis=-1)
        require(
            after > 0, "the fund stands at {value} after a flow: it must be above 0", value=after
        )
        return np.asarray(np.expm1(np.sum(np.log(before[..., 1:] / after), axis=-1) / years))

    return elementwise(linked, {"values": fund.rows, "flows": paid.rows, "years": years})


def _by_position(given: Amounts) -> Amounts:
    return given.reset_index(drop=True) if isinstance(given, pd.Series | pd.DataFrame) else given


@public
def reinvested_value(
    i: Rate,
    flows: Amounts,
    times: Times | None = None,
    *,
    reinvest_i: Rate,
    until: Numbers,
    m: float = 1,
) -> Values:
    """What deposits come to at time `until`, if they earn i and that interest earns `reinvest_i`.

    Interest is paid m times a year, so 1 left for n years comes to 1 + i(m) s(m)_n, with s at
    `reinvest_i`.

    Examples
    --------
    >>> round(at.reinvested_value(0.12, [541.47] * 10, reinvest_i=0.08, until=10))
    10000
    """

    def value(second: Flat, c: Floats, t: Floats, earned: Real, until: Real) -> Real:
        require(t <= until, "a deposit at time {t} comes after until={until}", t=t, until=until)
        s = span(-second.delta, until - t) / exprel(second.delta / times_a_year)
        return np.asarray(np.sum(c * (1 + earned * s), axis=-1))

    second, times_a_year = level_interest(reinvest_i, "reinvest_i"), frequency("m", m)
    earned = level_interest(i).i if m == 1 else level_interest(i).i_m(m)
    return Flows.of(flows, times).measure(second, value, earned=earned, until=until)


@public
def reinvested_yield(
    flows: Amounts,
    times: Times | None = None,
    *,
    reinvest_i: Rate,
    day_count: DayCount = "actual/365",
) -> Values:
    """The yield on the outlays, if each receipt earns `reinvest_i` until the last flow.

    Examples
    --------
    >>> round(at.reinvested_yield([-100, 60, 60], reinvest_i=0.02), 6)
    0.100909
    """

    def rate(discount: Discount, c: Floats, t: Floats) -> Real:
        left = t.max(axis=-1, keepdims=True) - t
        fund = np.sum(np.maximum(c, 0) * np.exp(discount.after(t).log(left)), axis=-1)

        def reached(delta: Real) -> np.typing.NDArray[np.bool_]:
            grown = np.where(c < 0, -c * np.exp(np.expand_dims(delta, -1) * left), 0.0)
            return np.asarray(np.sum(grown, axis=-1) >= fund)

        root = bisect(reached, LOWEST, HIGHEST)
        root = np.where(np.abs(root) < 1e-15, 0.0, root)
        return np.where(reached(HIGHEST) & ~reached(LOWEST), np.expm1(root), np.nan)

    reason = "these flows have no yield: they need an outlay before the last flow, and a receipt"
    streams = Flows.of(flows, times, day_count, origin_matters=isinstance(reinvest_i, Curve))
    return streams.measure(as_interest(reinvest_i, "reinvest_i"), rate, reason)
