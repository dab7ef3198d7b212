"""Crude rates from a group's sums: their limits, and limited-fluctuation credibility."""

from collections.abc import Mapping

import numpy as np

from acttables.arrays import Floats


def crude_rates(
    sums: Mapping[str, Floats], confidence: float, tolerance: float
) -> dict[str, Floats]:
    """By count the limits are binomial. By amount they are normal, and the amounts' spread counts.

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
        else:
            lower, upper = _binomial_limits(exposure, q, tail)
        # With no claims those limits would both be 0, as if the rate were known to be nothing.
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


def _binomial_limits(exposure: Floats, q: Floats, tail: float) -> tuple[Floats, Floats]:
    from scipy.stats import binom

    lower, upper = (
        binom.ppf(p, exposure.round(), q.clip(0, 1)) / exposure for p in (tail, 1 - tail)
    )
    # Where all claimed, the same holds of the lower limit as of the upper where none did.
    return np.where(q < 1, lower, tail ** (1 / exposure)), np.maximum(upper, q)
