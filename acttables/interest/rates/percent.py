"""Reading a rate as people write it: 0.06, "6%", or an array of either."""

import re
from decimal import Decimal

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Values
from acttables.arrays.arguments import as_floats, like
from acttables.errors import ActTablesError, require, show, warn
from acttables.vocabulary import Argument

_RATE = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,3})?)\s*(%?)", re.IGNORECASE)


def read_rate(name: str, given: Argument, *, meant: bool = False, hint: str = "") -> Values:
    """A rate as a number. A bare 6 is taken for a slip, unless it is `meant` or has its % sign."""
    if _has_text(given):
        items = np.asarray(given, dtype=object)
        parsed = [_parsed(name, item) for item in items.flat]
        rates = as_floats(name, [number for number, _ in parsed]).reshape(items.shape)
        bare = np.where(np.reshape([percent for _, percent in parsed], items.shape), 0.0, rates)
    else:
        rates = bare = as_floats(name, given)
    if rates.size and rates.min() > -1 and rates.max() < 1:
        return like(given, rates)
    if not meant and (bare >= 1).any():
        slip = float(bare[bare >= 1][0])
        raise ActTablesError(
            f"{name}={show(slip)} would be {show(slip * 100)}% a year: "
            f"write {show(slip)}% as {show(slip / 100)} or '{show(slip)}%'{hint}"
        )
    require(~np.isinf(rates), f"{name} must be finite, not {{rate}}", rate=rates)
    return like(given, rates)


def read_growth(given: Argument, name: str = "growth") -> Values:
    """Payments can double each year, but seldom do."""
    growth = read_rate(name, given, meant=True)
    if not _has_text(given) and np.any(np.greater_equal(growth, 1)):
        most = float(np.nanmax(growth))
        warn(f"{name}={show(most)} is {most:.0%} a year: write 3% as 0.03, or this as '{most:.0%}'")
    return growth


def above_total_loss(name: str, rates: Floats) -> None:
    if rates.size and not rates.min() > -1:
        require(~(rates <= -1), f"{name} must be above -1 (-100%), not {{rate}}", rate=rates)


def percent(rate: float) -> str:
    return f"{rate * 100:.10g}%"


def _has_text(given: Argument) -> bool:
    if isinstance(given, np.ndarray | pd.Series | pd.Index) and given.dtype.kind in "fiu":
        return False
    return any(isinstance(item, str) for item in np.asarray(given, dtype=object).flat)


def _parsed(name: str, item: Argument) -> tuple[Argument, bool]:
    if not isinstance(item, str):
        return item, False
    match = _RATE.fullmatch(item.strip().replace("−", "-"))
    if match is None:
        raise ActTablesError(f"{name}={item!r} is not a rate: write it as 0.06 or '6%'")
    # In decimal, so that "4.1%" is the very float that 0.041 is.
    number = Decimal(match[1].replace(",", "."))
    return float(number / 100 if match[2] else number), bool(match[2])
