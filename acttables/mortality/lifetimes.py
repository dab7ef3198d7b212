"""Simulated future lifetimes: the times at which the hazard reaches exponential draws."""

import numpy as np
from numpy.typing import NDArray

from acttables.arrays import Floats
from acttables.arrays.batches import flattened
from acttables.arrays.roots import halved
from acttables.arrays.snapping import split
from acttables.mortality.life import Life


def lifetimes(life: Life, hazards: Floats) -> Floats:
    """One for each of the `hazards`, against which the lives broadcast."""
    life, target = flattened(life, hazards.shape), hazards.ravel()
    table, (k, s) = life.table, split(life.age)
    target = target + table.hazard(life.row, k, s)
    years = np.zeros(target.size)
    for power in range(table.q.shape[1].bit_length())[::-1]:
        further = years + 2.0**power
        years = np.where(table.hazard(life.row, k, further) < target, further, years)
    life.check_known(years + 1 - s)
    rest, year = target - table.hazard(life.row, k, years), k + years
    q = table.q[life.row, (year - table.first_age).astype(np.intp)]
    u = halved(lambda u: np.asarray(table.within.hazard(year, q, 0.0, u) >= rest), target.size)
    return np.asarray(np.maximum(years + u - s, 1e-9).reshape(hazards.shape))


def causes_at(life: Life, T: Floats, generator: np.random.Generator) -> NDArray[np.str_]:
    """A cause for each exit, by the shares of those who leave within a moment of it."""
    then = life.aged(np.maximum(T - 1e-8, 0.0))
    odds = np.cumsum([then.failing(2e-8, cause) + 0 * T for cause in life.causes()], axis=0)
    which = np.sum(odds < odds[-1] * generator.random(T.shape), axis=0)
    return np.asarray(np.take(life.causes(), which))
