"""The rates at which cash flows are worth nothing."""

import numpy as np

from acttables.arrays import Floats, Real, Values
from acttables.arrays.arguments import elementwise
from acttables.errors import require, show, warn
from acttables.interest.flows.equation_of_value import forces
from acttables.interest.flows.present_value import Flows, lasting_growth
from acttables.vocabulary import Amounts, DayCount, Times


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


def irr(
    flows: Amounts,
    times: Times | None = None,
    *,
    day_count: DayCount = "actual/365",
    forever: bool = False,
    growth: float | str = 0,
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
    if force is None:
        return yield_of(streams)
    # Times 1 - (growth · v)^interval, the endless series becomes a finite one, with the same roots.
    step, (c, t, _) = streams.intervals(), streams
    amounts = np.hstack([c, -np.exp(force * step) * c[:, :-1]])
    finite = streams._replace(amounts=amounts, times=np.hstack([t, t[:, :-1] + step]))
    return yield_of(finite, above=force + 1e-12)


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
