"""A level rate of compound interest, in each of its forms."""

from collections.abc import Callable
from typing import Any

import numpy as np

from acttables.arrays import Real
from acttables.arrays.arguments import as_floats, like
from acttables.errors import ActTablesError
from acttables.interest.discount import Flat
from acttables.interest.rates import above_total_loss, read_rate


class Interest:
    """A level rate of compound interest, or an array of them."""

    def __init__(self, i: object) -> None:
        given = read_rate("i", i, meant=True)
        rates = as_floats("i", given).copy()
        above_total_loss("i", rates)
        self.i = like(given, rates)


def bind(
    rate: Interest, formula: Callable[..., Any]
) -> tuple[Callable[..., Any], dict[str, object]]:
    def at_rate(i: Real, **case: Any) -> Any:
        return formula(Flat(np.log1p(i)), **case)

    return at_rate, {"i": rate.i}


def as_interest(i: object) -> Interest:
    """Whatever may be passed as `i`."""
    if isinstance(i, Interest):
        return i
    return Interest(read_rate("i", i, hint=". If it is meant, pass at.Interest(rate)"))


def single_rate(i: object) -> float:
    """`i` where only one level rate will do."""
    rate = as_interest(i).i
    if not isinstance(rate, float) or np.isnan(rate):
        raise ActTablesError("i must be a single rate here")
    return rate
