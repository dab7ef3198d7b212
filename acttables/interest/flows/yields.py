"""The rates at which cash flows are worth nothing."""

from __future__ import annotations

import numpy as np

from acttables.arrays import Floats, Real, Values
from acttables.arrays.arguments import elementwise
from acttables.errors import require, show, warn
from acttables.guidance.public import public
from acttables.interest.flows.equation_of_value import forces
from acttables.interest.flows.present_value import Flows, lasting_growth
from acttables.vocabulary import Amounts, DayCount, Times


@public
def yields(
    flows: Amounts, times: Times | None = None, *, day_count: DayCount = "actual/365"
) -> Floats | list[Floats]:
    """Every effective yearly rate above -1 at which `npv` is 0, in rising order.

    For several streams, the result is a list with an array for each.

    Examples
    --------
    >>> at.yields([-100, 230, -132]).round(9)
    array([0.1, 0.2])
    """
    streams = Flows.of(flows, times, day_count, origin_matters=False)
    require(streams.amounts.any(axis=1), "flows that are all 0 are worth nothing at every rate")
    with np.errstate(all="ignore"):
        found = [
            np.full(1, np.nan) if np.isnan(row) else np.expm1(forces(*streams.at(row)))
            for row in np.ravel(streams.rows)
        ]
    return found if np.ndim(streams.rows) else found[0]


@public
def irr(
    flows: Amounts,
    times: Times | None = None,
    *,
    day_count: DayCount = "actual/365",
    forever: bool = False,
    growth: float | str = 0,
    outgo: Amounts | None = None,
    outgo_growth: float | str = 0,
) -> Values:
    """The internal rate of return, effective yearly. The arguments are those of `npv`.

    Of several `yields` it is the one whose force of interest is nearest zero, with a warning.

    Examples
    --------
    >>> round(at.irr([-1000, 1100], ["2025-01-01", "2026-01-01"]), 9)
    0.1
    >>> round(at.irr([-100, 2, 5], forever=True), 6)
    0.048609
    """
    streams = Flows.of(flows, times, day_count, origin_matters=False)
    force = lasting_growth(forever, growth)
    if outgo is None:
        require(not outgo_growth, "outgo_growth goes with outgo=")
        sides = [(streams.amounts, force)]
    else:
        paid = Flows.of(outgo, times, day_count, origin_matters=False)
        is_alike = paid.times.shape == streams.times.shape and np.all(paid.times == streams.times)
        require(is_alike, "outgo needs an amount at the time of each flow, which may be 0")
        require(paid.amounts >= 0, "outgo is what is paid out, so give it without a minus sign")
        sides = [(streams.amounts, force), (-paid.amounts, lasting_growth(forever, outgo_growth))]
    if force is None or sides[-1][1] == force:
        sides = [(np.sum([c for c, _ in sides], axis=0), force)]
    if force is None:
        return yield_of(streams._replace(amounts=sides[0][0]))
    # Times 1 - (growth · v)^interval, an endless series becomes a finite one, with the same roots.
    step, rises = streams.intervals(), [each or 0.0 for _, each in sides]
    amounts, years = [], []
    for k, (c, _) in enumerate(sides):
        t = streams.times
        for j in (k, *(j for j in range(len(sides)) if j != k)):
            kept = slice(-1 if j == k else None)
            c = np.hstack([c, -np.exp(rises[j] * step) * c[:, kept]])
            t = np.hstack([t, t[:, kept] + step])
        amounts.append(c)
        years.append(t)
    finite = streams._replace(amounts=np.hstack(amounts), times=np.hstack(years))
    return yield_of(finite, above=max(rises) + 1e-12)


def yield_of(streams: Flows, above: float = -np.inf) -> Values:
    several: list[Floats] = []

    def nearest(flows: Real) -> Floats:
        found = [forces(*streams.at(row)) for row in np.atleast_1d(flows)]
        found = [roots[roots > above] for roots in found]
        several.extend(roots for roots in found if roots.size > 1)
        return np.expm1([min(roots, key=abs, default=np.nan) for roots in found])

    reason = "these flows have no yield: no one rate above -100% makes their value 0"
    rates = elementwise(nearest, {"flows": streams.rows}, unsolved=reason)
    if several:
        listed = ", ".join(show(rate) for rate in np.expm1(several[0]))
        whose = f"{len(several)} streams" if np.ndim(streams.rows) else "these flows"
        warn(
            f"{whose} have several yields{', the first' if len(several) > 1 else ''} ({listed}): "
            "the one whose force of interest is nearest zero is given, and at.yields gives all"
        )
    return rates
