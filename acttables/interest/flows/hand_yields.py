"""A yield as it was found by hand, from a price that falls as the rate rises.

All rates here are for one period between payments, as they are in an interest table.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from acttables.arrays import Real
from acttables.arrays.arguments import as_floats
from acttables.errors import choose, require, warn
from acttables.interest.rates.percent import above_total_loss, percent, read_rate
from acttables.vocabulary import Percents

YieldMethod: TypeAlias = Literal["exact", "expansion", "interpolation"]

_STEP = 1e-6


class ByHand(NamedTuple):
    """No rates are an expansion in powers of the yield, one an expansion about it, two a line."""

    rates: tuple[float, ...]

    @classmethod
    def of(cls, method: str, near: Percents | None) -> "ByHand | None":
        how = choose("method", method, ("exact", "expansion", "interpolation"))
        rates = np.ravel([] if near is None else as_floats("near", read_rate("near", near)))
        above_total_loss("near", rates)
        if how == "exact":
            require(near is None, "near= goes with method='expansion' or 'interpolation'")
            return None
        if how == "expansion":
            require(rates.size < 2, "an expansion is about one rate: give near=0.05, say")
        else:
            is_pair = rates.size == 2 and rates[0] != rates[1]
            require(is_pair, "interpolation is between two rates: give near=(0.04, 0.05), say")
        return cls(tuple(rates.tolist()))

    def rate(
        self, price_at: Callable[[float], Real], price: Real, m: float, expanded: Callable[[], Real]
    ) -> Real:
        """The effective yearly yield. `price_at` takes a force, and there are m periods a year."""
        require(m < np.inf, "the hand methods are for payments at intervals, not continuous ones")

        def at(j: float) -> Real:
            return price_at(m * np.log1p(j))

        tabulated = [float(np.expm1(np.log1p(i) / m)) for i in self.rates]
        if not tabulated:
            return np.asarray((1 + expanded()) ** m - 1)
        j = tabulated[0]
        a, b = tabulated if len(tabulated) == 2 else (j - _STEP, j + _STEP)
        found = j + (price - at(j)) * (b - a) / (at(b) - at(a))
        if len(tabulated) == 2 and np.any((found - a) * (found - b) > _STEP**2):
            warn(
                f"the yield is not between {' and '.join(map(percent, self.rates))}, so the line "
                "is carried beyond them, and may be far out: give near= a rate on each side of it"
            )
        return np.asarray((1 + found) ** m - 1)


def of_annuity(a: Real, n: Real) -> Real:
    """From 1/a_n = (1 + (n+1) i / 2 + ...) / n."""
    return np.asarray(2 * (n - a) / (a * (n + 1)))


def of_bond(g: Real, k: Real, n: Real) -> Real:
    """The same series in k = (g - i) a_n, where g is the coupon and k the premium, per 1 repaid."""
    return np.asarray((g - k / n) / (1 + (n + 1) / (2 * n) * k))
