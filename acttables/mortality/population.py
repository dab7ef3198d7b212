"""Years lived: central rates, the infant year and the open last age."""

from typing import NamedTuple

import numpy as np

from acttables.arrays import Floats, Real
from acttables.mortality.rates import Rates

_INFANTS = {
    "male": ((0.0, 0.14929, -1.99545), (0.02300, 0.02832, 3.26021), (0.08307, 0.29915, 0.0)),
    "female": ((0.0, 0.14903, -2.05527), (0.01724, 0.04667, 3.88089), (0.06891, 0.31411, 0.0)),
}
"""Andreev and Kingkade's rule (2015): from each m_0 on, a_0 is a constant plus a multiple of it."""


class Years(NamedTuple):
    """`lived` is a_x: the years lived at an age by those who die in it. In an open group it is
    their whole expectation, and `open_rate` is that age's central rate."""

    lived: Floats
    open_rate: float | None = None

    def last_rate(self, q: Floats) -> float:
        """qx at the last age, if it were a year like any other."""
        return float(q[-1] if self.open_rate is None else q_from(self.open_rate, 0.5))


def q_from(m: Real, a: Real) -> Floats:
    return np.asarray(np.minimum(m / (1 + (1 - a) * m), 1.0))


def m_from(q: Real, a: Real) -> Floats:
    return np.asarray(q / (1 - (1 - a) * q))


def infant_years(sex: str | None, *, m: float | None = None, q: float = 0.0) -> float:
    """a_0 from either rate. For both sexes together it is the mean of their two rules."""

    def by_rule(m: float) -> float:
        rules = _INFANTS.values() if sex is None else [_INFANTS[sex]]
        lines = (max(line for line in rule if line[0] <= m) for rule in rules)
        return float(np.mean([level + slope * m for _, level, slope in lines]))

    a = 0.2
    for _ in range(20 if m is None else 1):
        a = by_rule(float(m_from(q, a)) if m is None else m)
    return a


def usual_years(rates: Rates) -> Years:
    lived = np.full(rates.q.size, 0.5)
    if rates.first_age == 0 and rates.q.size > 1:
        lived[0] = infant_years(None, q=rates.q[0])
    return Years(lived)


def population_columns(q: Floats, survivors: Floats, years: Years) -> dict[str, Floats]:
    """Along the last axis. `survivors` has one age more, and on an open table T is unknown."""
    l, m = survivors[..., :-1], m_from(q, years.lived)
    m[-1] = years.open_rate or m[-1]
    L = l * (1 - (1 - years.lived) * q)
    T = np.cumsum(L[..., ::-1], axis=-1)[..., ::-1] * (1.0 if q[-1] == 1 else np.nan)
    with np.errstate(all="ignore"):
        return {"mx": m, "ax": years.lived, "Lx": L, "Tx": T, "ex_complete": T / l}
