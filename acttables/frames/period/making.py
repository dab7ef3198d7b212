"""Making a population table from central rates, or from deaths and exposures."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.arrays.arguments import as_float
from acttables.errors import ActTablesError, choose, require, warn
from acttables.frames.basis import revised
from acttables.frames.columns import age_labels, column
from acttables.frames.life.making import ages_from, as_radix
from acttables.frames.period.table import PeriodTable, check_lived
from acttables.guidance.public import public
from acttables.interest.rates.time_value import Rate
from acttables.mortality.closing import MATERIAL
from acttables.mortality.population import Years, infant_years, m_from, q_from
from acttables.mortality.rates import RADIX, from_qx
from acttables.vocabulary import Column, Fractional

_SEXES = {
    "male": "male",
    "female": "female",
    "m": "male",
    "f": "female",
    "both": None,
    "total": None,
}
_HEADINGS = {"mx": "mx", "qx": "qx", "deaths": "deaths?", "exposure": "exposures?", "ax": "ax"}
_OPEN = re.compile(r"^\s*(\d+)\s*(\+|and over)\s*$")


@public
def period_table(
    mx: Column | pd.DataFrame | None = None,
    *,
    qx: Column | None = None,
    deaths: Column | None = None,
    exposure: Column | None = None,
    ax: Column | None = None,
    sex: Literal["male", "female", "both"] | None = None,
    first_age: int = 0,
    i: Rate | None = None,
    fractional: Fractional = "udd",
    radix: float | None = None,
    name: str | None = None,
) -> pd.DataFrame:
    """A population's life table, with the further columns mx, ax, Lx, Tx and ex_complete.

    q_x = m_x / (1 + (1 - a_x) m_x). The last age is an open group, in which L = l / m.

    Parameters
    ----------
    mx, qx, deaths, exposure
        Central rates; or qx; or deaths and their central exposure. The first may be a frame, and
        the others are then its headings, unless they are the usual ones.
    ax
        The part of the year lived by those who die: for all ages, or in a dict, for some. By
        default 1/2, and at age 0, Andreev and Kingkade's rule for that `sex`. At the last age, one
        above 1 is the expectation of life there.
    first_age, i, fractional, radix, name
        As in `life_table`.

    Examples
    --------
    >>> t = at.period_table([0.1, 0.5], first_age=84, radix=1050)
    >>> t[["lx", "dx", "Lx", "Tx"]].round(6)
             lx     dx      Lx      Tx
    age
    84   1050.0  100.0  1000.0  2900.0
    85    950.0  950.0  1900.0  1900.0
    """
    given: dict[str, Any] = {"mx": mx, "qx": qx, "deaths": deaths, "exposure": exposure, "ax": ax}
    given = {key: value for key, value in given.items() if value is not None}
    given = _of_frame(mx, given) if isinstance(mx, pd.DataFrame) else given
    sources = [key for key in given if key != "ax"]
    require(
        sources in (["mx"], ["qx"], ["deaths", "exposure"]),
        f"give mx, or qx, or deaths and exposure; not {' and '.join(sources) or 'nothing'}",
    )
    columns = {key: _by_age(key, given[key], first_age) for key in sources}
    ages, other = columns[sources[0]].index, columns[sources[-1]].index
    require(ages.equals(other), "deaths and exposure are for different ages")
    values = {key: np.asarray(each, dtype=float) for key, each in columns.items()}
    m = _central(values, ages.to_numpy())
    own = _lived(given.get("ax"), ages)
    lived = np.where(np.isnan(own), 0.5, own)
    who = None if sex is None else _SEXES[choose("sex", sex, _SEXES)]
    if ages[0] == 0 and ages.size > 1 and np.isnan(own[0]):
        lived[0] = infant_years(who, q=values["qx"][0]) if m is None else infant_years(who, m=m[0])
    elif who is not None:
        warn("sex= is not used: it sets ax at age 0, which this table lacks or was given")

    q = values["qx"] if m is None else q_from(m, np.minimum(lived, 1))
    require(q[:-1] < 1, "no one would survive age {age}: end the table there", age=ages[:-1])
    rates = from_qx(int(ages[0]), np.append(q[:-1], 1), as_radix(radix) or RADIX)
    check_lived(rates, lived)
    last = float(m_from(q[-1], lived[-1] if q[-1] == 1 else 0.5) if m is None else m[-1])
    require(last > 0 and q[-1] <= 1, f"the open group from age {ages[-1]} needs a rate above 0")
    if m is None and q[-1] == 1 and np.isnan(own[-1]) and rates.l[-2] > MATERIAL * rates.l[0]:
        warn(
            f"qx = 1 does not say how long those aged {ages[-1]} and over live, so it is taken as "
            f"half a year: give their expectation, as in ax={{{ages[-1]}: 2.5}}"
        )
    # An ax that is only 1/m rounded, or the usual filler, gives way to 1/m.
    lived[-1] = lived[-1] if lived[-1] > 1 and abs(lived[-1] - 1 / last) > 0.006 else 1 / last
    basis = revised({"name": None if name is None else str(name)}, i, fractional)
    basis |= {"source": f"given {' and '.join(sources)}", "closing": "given"}
    return PeriodTable(rates, basis | {"open_age": int(ages[-1])}, Years(lived, last)).frame()


def _of_frame(frame: pd.DataFrame, given: Mapping[str, Any]) -> dict[str, Any]:
    named = {key: value for key, value in given.items() if isinstance(value, str)}
    found = {key: choose("column", value, map(str, frame.columns)) for key, value in named.items()}
    for key, pattern in _HEADINGS.items():
        for label in frame.columns:
            if key not in found and re.fullmatch(pattern, re.sub(r"[\W_]", "", str(label).lower())):
                found[key] = label
    kinds = (["mx"], ["deaths", "exposure"], ["qx"])
    usable = [kind for kind in kinds if set(kind) <= set(found)]
    require(bool(usable), "the frame needs a column mx, or qx, or deaths and exposure")
    used = [*max(usable, key=lambda kind: bool(set(kind) & set(named))), *{"ax"} & set(found)]
    ages = age_labels(frame)[:1]
    idle = [str(c) for c in frame if c not in (*ages, *(found[key] for key in used))]
    if idle:
        warn(f"the columns {', '.join(idle)} are not used: the table is from {' and '.join(used)}")
    by_age = frame.set_index(ages[0]).rename_axis("age") if ages else frame
    others = {key: value for key, value in given.items() if key not in (*named, "mx")}
    return {key: by_age[found[key]] for key in used} | others


def _by_age(name: str, values: Any, first_age: int) -> pd.Series[float]:
    if isinstance(values, Mapping):
        values = pd.Series(values).rename_axis("age")
    if np.ndim(values) != 1:
        raise ActTablesError(f"{name} must be one column of numbers, one for each age")
    series = pd.Series(values)
    if series.index.dtype.kind not in "iuf" and series.index.nlevels == 1:
        series = series.rename(lambda age: _OPEN.sub(r"\1", str(age)))
    ages = ages_from(series, first_age)
    index = pd.Index(ages.first + np.arange(len(series)))
    return pd.Series(column(name, series, ages), index)


def _central(values: Mapping[str, Floats], ages: Floats) -> Floats | None:
    for name, each in values.items():
        require(
            (each >= 0) & np.isfinite(each),
            f"{name} at age {{age}} is {{value}}: it must be a number, 0 or more",
            age=ages,
            value=each,
        )
    if "exposure" not in values:
        return values.get("mx")
    advice = "there is no exposure at age {age}: join the last ages into one open group"
    require(values["exposure"] > 0, advice, age=ages)
    return values["deaths"] / values["exposure"]


def _lived(ax: Any, ages: pd.Index[int]) -> Floats:
    """NaN where none is given."""
    if np.ndim(ax) == 0 and not isinstance(ax, Mapping):
        return np.full(ages.size, np.nan if ax is None else as_float("ax", ax))
    if isinstance(ax, Mapping):
        for age in (age for age in ax if age not in ages):
            raise ActTablesError(f"ax is given at age {age!r}, which the table does not have")
        return np.array([as_float("ax", ax[age]) if age in ax else np.nan for age in ages])
    given = _by_age("ax", ax, 0 if isinstance(ax, pd.Series) and ax.index[0] else ages[0])
    require(given.index.equals(ages), "ax is for other ages than the rates: give some in a dict")
    return np.asarray(given, dtype=float)
