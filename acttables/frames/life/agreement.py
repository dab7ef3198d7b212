"""Whether qx, lx, px and dx still tell the same story."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from acttables.arrays import Floats, Real
from acttables.errors import ActTablesError, show

_ARITHMETIC = 1e-12
_SINGLE_PRECISION = 2e-7


class Disagreement(NamedTuple):
    position: int
    names: tuple[str, str]
    rates: tuple[float, float]


def disagreement(
    columns: Mapping[str, Floats], *, rounded: bool, share: float = 0.0
) -> Disagreement | None:
    """Where two columns' rates first differ: by more than a `share`, and than being `rounded`."""
    (first, (q, slack)), *others = _implied_rates(columns, rounded).items()
    for name, (other, other_slack) in others:
        for k in np.flatnonzero(np.abs(q - other) > slack + other_slack + share * q + _ARITHMETIC):
            return Disagreement(int(k), (first, name), (q[k], other[k]))
    return None


def check_agreement(first_age: int, columns: Mapping[str, Floats], *, rounded: bool) -> None:
    differs = disagreement(columns, rounded=rounded)
    if differs:
        k, (first, name), (q, other) = differs
        raise ActTablesError(
            f"{name} and {first} disagree at age {first_age + k}: the rate is {show(q)} by "
            f"{first} and {show(other)} by {name}. After editing a column, say which one to "
            f"keep: t = t.act.rebuild(source={first!r}), or source={name!r}"
        )


def _implied_rates(columns: Mapping[str, Floats], rounded: bool) -> dict[str, tuple[Floats, Real]]:
    """The rate by each column, and how far rounding may have moved it."""

    def error(name: str, most: float) -> Real:
        return np.minimum(half_unit(columns[name]), most) if rounded else 0.0

    implied: dict[str, tuple[Floats, Real]] = {}
    if "qx" in columns:
        implied["qx"] = columns["qx"], error("qx", 5e-4)
    with np.errstate(all="ignore"):
        if "lx" in columns:
            # Past the range of a float, lx says nothing.
            l = np.where(columns["lx"] > 1e-290, columns["lx"], np.nan)
            after = np.append(columns["lx"][1:], np.nan)
            most = 5e-4 * columns["lx"][0]
            implied["lx"] = (l - after) / l, 2 * error("lx", most) / l
            if "dx" in columns:
                implied["dx"] = columns["dx"] / l, 2 * (error("dx", most) + error("lx", most)) / l
    if "px" in columns:
        implied["px"] = 1 - columns["px"], error("px", 5e-4)
    return implied


def half_unit(column: Floats) -> Floats:
    """Half a unit in the last place, whether the column was cut to decimals or to figures."""
    shown = [
        Decimal(repr(value)).normalize().as_tuple()
        for value in column[np.isfinite(column)].tolist()
    ]
    decimals = max([0, *(-int(number.exponent) for number in shown)])
    figures = max([4, *(len(number.digits) for number in shown)])
    with np.errstate(all="ignore"):
        by_figures = 10.0 ** (np.floor(np.log10(np.abs(column))) + 1 - figures)
    unit = np.fmax(10.0**-decimals, by_figures)
    return np.asarray(unit / 2 + _SINGLE_PRECISION * np.abs(column))
