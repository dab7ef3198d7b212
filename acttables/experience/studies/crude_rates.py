"""Crude rates from a group's sums: their limits, and limited-fluctuation credibility."""

from collections.abc import Mapping

import numpy as np

from acttables.arrays import Floats

MANY_CLAIMS = 100


def crude_rates(
    sums: Mapping[str, Floats], confidence: float, tolerance: float
) -> dict[str, Floats]:
    """By count the limits are Clopper and Pearson's. By amount the amounts' spread counts too.

    With n claims, Z = √(n / ((z / r)² (1 - q + the amounts' variance over their squared mean))).
    """
    from scipy.special import ndtri

    claims, exposure, tail = sums["claims"], sums["exposure"], (1 - confidence) / 2
    n, z = sums.get("claim_count", claims), ndtri(1 - tail)
    with np.errstate(all="ignore"):
        q = claims / exposure
        p, spread = np.maximum(1 - q, 0.0), np.zeros_like(q)
        if "amount" in sums:
            rows, mean = sums["rows"], sums["amount"] / sums["rows"]
            variance = np.maximum(sums["square"] / rows - mean**2, 0.0)
            spread = variance / mean**2 * rows / np.maximum(rows - 1, 1)
            error = z * np.sqrt(n * (variance + mean**2 * p))
            lower, upper = np.maximum(claims - error, 0.0) / exposure, (claims + error) / exposure
            # With few claims the normal limits are too low, so they are those of so many lives.
            life = sums["square"] / sums["amount"]
            exact = _exact_limits(claims / life, exposure / life, tail)
            lower, upper = np.where(n < MANY_CLAIMS, exact, (lower, upper))
        else:
            lower, upper = _exact_limits(claims, exposure, tail)
        # With no claims, the amounts do not matter.
        upper = np.where(n > 0, upper, 1 - tail ** (1 / sums.get("years", exposure)))
        Z = np.minimum(np.sqrt(n / ((z / tolerance) ** 2 * (p + spread + q * (p == 0)))), 1.0)
        found = {"claims": claims, "exposure": exposure, "rate": q}
        found |= {"lower": lower, "upper": upper, "credibility": Z}
        if "expected" in sums:
            rate = sums["expected"] / exposure
            found |= {"expected_rate": rate, "ae": q / rate, "blended_rate": Z * q + (1 - Z) * rate}
    return found | {
        name: sums[name] for name in ("central_exposure", "claim_count") if name in sums
    }


def _exact_limits(claims: Floats, exposure: Floats, tail: float) -> tuple[Floats, Floats]:
    """The rates at which so many claims or more, and so many or fewer, have the chance `tail`."""
    from scipy.special import betaincinv

    # A claim that entered late in its year can outnumber its exposure.
    others, scale = np.maximum(exposure - claims, 0.0), np.maximum(claims / exposure, 1.0)
    lower = np.where(claims > 0, betaincinv(claims, others + 1, tail), 0.0)
    upper = np.where(others > 0, betaincinv(claims + 1, others, 1 - tail), 1.0)
    return lower * scale, upper * scale
