"""Working back from a column of an interest table to its function and its rate."""

from collections.abc import Callable
from typing import Any, NamedTuple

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


_FORMS: tuple[tuple[Callable[..., Any], Callable[..., Any]], ...] = (
    (float, float),
    (np.log1p, np.expm1),
    (lambda i: i / (1 + i), lambda d: d / (1 - d)),
    *(
        (lambda i, m=m: m * ((1 + i) ** (1 / m) - 1), lambda j, m=m: (1 + j / m) ** m - 1)
        for m in (2, 4, 12)
    ),
)
"""To and from each way of stating a rate: i, δ, d and i(m)."""


def roundings(rate: float) -> list[float]:
    """Rates near this one that are round in some way of stating them; and last, itself."""
    others = [float(back(round(to(rate), k))) for to, back in _FORMS[1:] for k in (3, 4)]
    return [*(round(rate, k) for k in (2, 3, 4, 5, 7, 9, 12)), *others, rate]


def digits_in(rate: float) -> float:
    """How many decimals state it. A form other than i counts as a little longer."""
    return min(
        next(k for k in range(13) if k == 12 or abs(round(to(rate), k) - to(rate)) < 1e-15)
        + 1.5 * bool(form)
        for form, (to, _) in enumerate(_FORMS)
    )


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
    return allowed, Fit(
        name, min((i for i in roundings(rate) if misfit(i) <= allowed), key=digits_in)
    )
