"""Checks on the arguments that annuities, insurances and policies share."""

import math

import numpy as np

from acttables.arrays import Real
from acttables.arrays.arguments import as_float, as_floats
from acttables.arrays.snapping import is_whole
from acttables.errors import ActTablesError, require, show
from acttables.limits import LIMITS
from acttables.vocabulary import Argument

MOST_TIMES = LIMITS["payments a year"]


def not_negative(name: str, value: Real, *, endless: bool = False) -> None:
    """A time or an amount: 0 or more, and finite unless it may be `endless`."""
    require(value >= 0, f"{name} must be 0 or more, not {{value}}", value=value)
    if not endless:
        finite(name, value)


def positive(name: str, value: Real) -> None:
    require(value > 0, f"{name} must be more than 0, not {{value}}", value=value)
    finite(name, value)


def finite(name: str, value: Real) -> None:
    require(np.isfinite(value), f"{name} must be finite, not {{value}}", value=value)


def whole_number(name: str, value: Argument, least: int = 0) -> int:
    number = as_float(name, value)
    if number < least or not number.is_integer():
        raise ActTablesError(f"{name} must be a whole number, {least} or more, not {show(value)}")
    return int(number)


def frequency(name: str, value: Argument) -> float:
    """Times a year: a whole number, or infinity."""
    given = as_floats(name, value)
    if given.size != 1:
        raise ActTablesError(f"{name} must be one number here, not {show(value)}")
    times: float = given.item()
    if times != math.inf and not (1 <= times <= MOST_TIMES and times.is_integer()):
        raise ActTablesError(
            f"{name} must be a whole number of times a year, from 1 to {MOST_TIMES:,}, "
            f"or math.inf for continuous, not {show(value)}"
        )
    return times


def whole_periods(name: str, years: Real, m: float, m_name: str = "m") -> None:
    """A span of years that holds a whole number of periods of 1/m."""
    if m != math.inf:
        require(
            is_whole(years * m),
            f"{name}={{years}} is not a whole number of periods with {m_name}={show(m)}: "
            f"{name} * {m_name} must be whole",
            years=years,
        )
