"""Closing a table: making its last rate 1."""

import numpy as np

from acttables.arrays import Floats
from acttables.errors import ActTablesError, choose, warn
from acttables.mortality.laws import Gompertz, table_rates
from acttables.mortality.rates import Rates

MATERIAL = 1e-3
"""The share of lives at a table's forced end that is worth a warning."""

FITTED_AGES = 15
OLDEST = 150
_YOUNG = 65


def closing_name(close: str | bool | None) -> str | None:
    """The way of closing that `close` asks for; `None` to leave the table open."""
    if close is False:
        return None
    if not isinstance(close, str):
        raise ActTablesError(
            f"close must be 'append', 'last', 'extrapolate' or False, not {close!r}"
        )
    return choose("way to close a table", close, ("append", "last", "extrapolate"))


def closed(rates: Rates, how: str | None, *, quietly: bool = False) -> tuple[Rates, str]:
    """The table closed, and the word for its basis: "given", "open", or `how`."""
    if rates.is_closed:
        return rates, "given"
    if how is None:
        return rates, "open"
    if how == "last":
        return _continued(Rates(rates.first_age, rates.q[:-1], rates.l[:-1]), np.ones(1)), how
    if how == "extrapolate":
        return _continued(rates, _extrapolated(rates)), how
    share = rates.l[-1] / rates.l[0]
    if share > MATERIAL and not quietly:
        warn(
            f"the table was closed by adding age {rates.last_age + 1} with qx = 1, but "
            f"{share:.2%} of its lives reach that age, so values for life will be off: "
            "consider close='extrapolate', or close=False to leave it open"
        )
    return with_last_age_added(rates), how


def with_last_age_added(rates: Rates) -> Rates:
    return _continued(rates, np.ones(1))


def logistic_tail(q: Floats, first_age: int, last_age: int) -> Floats:
    """Rates by age, or by age and year, continued to a 1 at `last_age`.

    From the last rate, the odds q/p grow as they did over the last ages.
    """
    more, oldest = last_age - first_age - len(q), first_age + len(q) - 1
    if more <= 0:
        return np.insert(q[: len(q) + more], len(q) + more, 1.0, axis=0)
    last = np.clip(q[-FITTED_AGES:], 1e-300, 1 - 1e-16)
    logits = np.log(last / (1 - last))
    slope = np.polyfit(np.arange(len(last)), logits, 1)[0] if len(last) > 1 else 0.0
    if np.median(slope) < 0.01:
        raise ActTablesError(
            f"the rates up to age {oldest} do not rise with age, so they cannot be continued: "
            f"fit other ages, or end the table at last_age={oldest + 1}"
        )
    if oldest < _YOUNG:
        warn(
            f"the rates end at age {oldest}, so those of old age are only a guess from their trend"
        )
    steps = np.multiply.outer(np.arange(1, more + 1), np.maximum(slope, np.median(slope) / 2))
    return np.insert(
        np.concatenate([q, 1 / (1 + np.exp(-logits[-1] - steps))]), len(q) + more, 1.0, axis=0
    )


def _continued(rates: Rates, q: Floats) -> Rates:
    l = rates.l[-1] * np.cumprod(1 - q)
    return Rates(rates.first_age, np.append(rates.q, q), np.append(rates.l, l))


def _extrapolated(rates: Rates) -> Floats:
    """Gompertz's law, fitted by least squares to the log of the last yearly hazards."""
    ages, q = rates.ages[-FITTED_AGES:], rates.q[-FITTED_AGES:]
    ages, q = ages[q > 0], q[q > 0]
    slope = level = 0.0
    if q.size >= 2:
        slope, level = np.polyfit(ages, np.log(-np.log1p(-q)), 1)
    if slope < 1e-6 or level < -700:
        raise ActTablesError(
            f"close='extrapolate' needs rates that rise with age, and those up to age "
            f"{rates.last_age} do not: use close='append', 'last' or False"
        )
    law = Gompertz(np.exp(level) * slope / np.expm1(slope), np.exp(slope))
    tail = table_rates(law, rates.last_age + 1, max(OLDEST, rates.last_age + 1))
    return tail[: int(np.argmax(tail == 1)) + 1]
