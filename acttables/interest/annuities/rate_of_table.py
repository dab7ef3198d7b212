"""Working back from a column of an interest table to its function and its rate."""

from typing import NamedTuple

import numpy as np

from acttables.arrays import Floats, Real
from acttables.arrays.roots import bisect
from acttables.interest.rates.exponentials import exprel, span

_RISING = ("un", "sn", "inv_an", "sn_due")


class Fit(NamedTuple):
    function: str
    i: float


def functions_at(i: Real, n: Floats) -> dict[str, Floats]:
    with np.errstate(all="ignore"):
        delta = np.log1p(i)
        u, a = np.exp(delta * n), span(delta, n) / exprel(delta)
        values = {
            "un": u,
            "vn": 1 / u,
            "sn": a * u,
            "an": a,
            "inv_sn": 1 / (a * u),
            "inv_an": 1 / a,
        }
        return values | {"an_due": a * (1 + i), "sn_due": a * u * (1 + i)}


def best_rate(n: Floats, values: Floats) -> Fit | None:
    """The function and the roundest rate above 0 that give most of the values, if any do."""
    is_known = np.isfinite(values) & (values > 0) & (n > 0)
    n, values = n[is_known], values[is_known]
    if n.size < 3:
        return None
    with np.errstate(all="ignore"):
        fits = [fit for name in functions_at(0.05, n[:1]) if (fit := _fit(name, n, values))]
    return min(fits)[1] if fits else None


def _fit(name: str, n: Floats, values: Floats) -> tuple[float, Fit] | None:
    sign, some = 1 if name in _RISING else -1, np.unique(np.linspace(1, n.size - 1, 7).astype(int))
    rates = bisect(lambda i: sign * (functions_at(i, n[some])[name] - values[some]) >= 0, 1e-5, 1.0)
    rate = float(np.median(rates))

    def misfit(i: float) -> float:
        return float(np.median(np.abs(functions_at(i, n)[name] / values - 1)))

    allowed = max(3 * misfit(rate), 1e-13)
    if not (allowed < 3e-3 and 2e-5 < rate < 0.99 and np.median(np.abs(rates / rate - 1)) < 0.01):
        return None
    roundest = next(i for i in (round(rate, k) for k in range(2, 25)) if misfit(i) <= allowed)
    return allowed, Fit(name, roundest)
