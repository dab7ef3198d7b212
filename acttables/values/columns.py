"""The columns of a life table, commutation columns included."""

import numpy as np

from acttables.arrays import Floats, Mask, Real
from acttables.mortality.rates import Rates

LIFE_COLUMNS = ("lx", "dx", "qx", "px", "ex")
COMMUTATION_COLUMNS = ("Dx", "Nx", "Sx", "Cx", "Mx", "Rx")


def tail_sums(column: Floats) -> Floats:
    """Each entry plus all that follow it, added from the last (and smallest) backwards."""
    return np.cumsum(column[..., ::-1], axis=-1)[..., ::-1]


def life_columns(rates: Rates, i: float | None) -> dict[str, Floats]:
    """Every column. On an open table, those that sum over later ages are unknown: NaN."""
    return columns_of(rates.ages, rates.l, rates.q, np.asarray(rates.is_closed), i)


def columns_of(
    ages: Floats, survivors: Floats, q: Floats, closed: Mask, i: Real | None
) -> dict[str, Floats]:
    """The columns along the last axis, for one or more rows. `survivors` has one age more."""
    l = survivors[..., :-1]
    d = l * q

    def onwards(column: Floats) -> Floats:
        return np.where(closed[..., np.newaxis], tail_sums(column), np.nan)

    with np.errstate(all="ignore"):
        columns = {"lx": l, "dx": d, "qx": q, "px": 1 - q, "ex": onwards(survivors[..., 1:]) / l}
        if i is not None:
            D = (1 + i) ** -ages * l
            C = (1 + i) ** -(ages + 1) * d
            N, M = onwards(D), onwards(C)
            columns |= {"Dx": D, "Nx": N, "Sx": onwards(N), "Cx": C, "Mx": M, "Rx": onwards(M)}
    return columns
