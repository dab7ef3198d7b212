"""Tests of whether the deaths stray from a graduation more than chance would have them."""

from typing import NamedTuple

import numpy as np

from acttables.arrays import Floats


class Test(NamedTuple):
    statistic: float
    expected: float
    p_value: float


def adherence(deaths: Floats, expected: Floats, edf: float) -> dict[str, Test]:
    """Of cells with exposure, in order of age. The chi-square's `expected` is its freedom."""
    from scipy import stats

    z = (deaths - expected) / np.sqrt(expected)
    is_above, n = z > 0, z.size
    above, changes = int(is_above.sum()), int(np.sum(is_above[1:] != is_above[:-1]))
    groups, pairs = (changes + 1 + int(is_above[0])) // 2, 2 * above * (n - above)
    runs, spread = 1 + pairs / n, np.sqrt(pairs * (pairs - n) / (n * n * max(n - 1, 1)))

    def cumulative(part: slice) -> Test:
        deviation = np.sum((deaths - expected)[part]) / np.sqrt(expected[part].sum())
        return Test(deviation, 0.0, 2 * stats.norm.sf(abs(deviation)))

    with np.errstate(all="ignore"):
        return {
            "chi_square": Test(float(z @ z), n - edf, stats.chi2.sf(z @ z, n - edf)),
            "signs": Test(above, n / 2, stats.binomtest(above, n).pvalue),
            "runs": Test(changes + 1, runs, 2 * stats.norm.sf(abs(changes + 1 - runs) / spread)),
            # Stevens' test: the chance of so few groups of positive signs.
            "groups": Test(
                groups,
                above * (n - above + 1) / n,
                stats.hypergeom.cdf(groups, n, n - above + 1, above) if above else np.nan,
            ),
            "cumulative_deviations": cumulative(slice(None)),
            "cumulative_first_half": cumulative(slice(n // 2)),
            "cumulative_second_half": cumulative(slice(n // 2, None)),
        }
