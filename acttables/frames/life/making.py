"""Making a life table from rates, survivors, deaths or a law."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.arrays.arguments import as_float
from acttables.arrays.checks import positive, whole_number
from acttables.errors import ActTablesError, choose, require
from acttables.frames.basis import revised
from acttables.frames.columns import Ages, ages_of, column, source_labels
from acttables.frames.life.agreement import check_agreement
from acttables.frames.life.source_columns import Sources
from acttables.frames.life.table import Table
from acttables.frames.select.table import SelectTable
from acttables.guidance.public import public
from acttables.interest.rates.time_value import Rate
from acttables.mortality.closing import closed, closing_name
from acttables.mortality.laws import LONGEST, Law, law_text, law_to_json, table_rates
from acttables.mortality.rates import RADIX, from_qx
from acttables.vocabulary import Closing, Column, Fractional

_NOT_QX = re.compile(r"^(m_?x|mu|μ)(_?x)?$|force|intensit|hazard|central", re.IGNORECASE)


@public
def life_table(
    data: Column | pd.DataFrame | Law | None = None,
    *,
    qx: Column | None = None,
    lx: Column | None = None,
    dx: Column | None = None,
    px: Column | None = None,
    first_age: int = 0,
    last_age: int | None = None,
    i: Rate | None = None,
    fractional: Fractional = "udd",
    radix: float | None = None,
    close: Closing = "append",
    name: str | None = None,
) -> pd.DataFrame:
    """A life table, as a DataFrame indexed by age.

    Parameters
    ----------
    data
        A frame with ages and a column qx, lx, px or dx; a Series indexed by age; or a law.
    qx, lx, dx, px
        One of these in place of `data`; or, beside a frame, the heading of the column to use.
    first_age
        The age of the first value, where the data does not carry its own ages.
    last_age
        For a law, the age whose qx is 1. By default it is where next to no one is left.
    i
        The rate of interest. With one, the table has commutation columns.
    fractional
        "udd", "constant_force" or "balducci"; for a law, also "exact".
    radix
        lx at the first age. By default 100,000 for rates, and the data's own for lx and dx.
        With dx, it is the number of lives that those deaths are out of.
    close
        If the last qx is not 1: "append" adds an age with qx = 1, "last" sets the last qx to 1,
        "extrapolate" continues the rates by Gompertz's law, and False leaves the table open.
    name
        What messages and files call the table.

    Examples
    --------
    >>> at.life_table(qx=[0.1, 0.5, 1], first_age=90, radix=1000)
             lx     dx   qx   px    ex
    age
    90   1000.0  100.0  0.1  0.9  1.35
    91    900.0  450.0  0.5  0.5  0.50
    92    450.0  450.0  1.0  0.0  0.00
    """
    named = {"qx": qx, "lx": lx, "px": px, "dx": dx}
    given = {source: values for source, values in named.items() if values is not None}
    first_age, how, size = (
        whole_number("first_age", first_age),
        closing_name(close),
        as_radix(radix),
    )
    basis = revised({"name": None if name is None else str(name)}, i, fractional)
    if len(given) > 1 or (data is None and not given):
        raise ActTablesError(
            "give a frame, a Series, a law, or just one of qx, lx, dx and px"
            + (f", not {' and '.join(given)}" if given else "")
        )

    if isinstance(data, pd.DataFrame) and not given and SelectTable.is_in(data):
        raise ActTablesError("this is a select table: take .act.ultimate() or .act.select(x)")
    if isinstance(data, Law):
        require(not given, f"a law makes its own rates, so it takes no {', '.join(given)}")
        q = table_rates(data, first_age, _last_age(first_age, last_age))
        basis |= {"source": law_text(data), "closing": "given", "law": law_to_json(data)}
        return Table(from_qx(first_age, q, size or RADIX), basis).frame()

    require(last_age is None, "last_age goes with a law: slice other data to the ages you want")
    sources = _sources(data, given, first_age)
    rates = sources.rates(sources.best, size)
    if sources.best != "dx":
        check_agreement(*sources, rounded=True)
    if sources.best == "lx" and how == "last":
        # The last age with an lx is the one whose rate becomes 1.
        rates, closing = closed(rates, "append", quietly=True)
        closing = "last" if closing == "append" else closing
    else:
        rates, closing = closed(rates, how)
    return Table(rates, basis | {"source": f"given {sources.best}", "closing": closing}).frame()


def as_radix(radix: float | None) -> float | None:
    if radix is None:
        return None
    size = as_float("radix", radix)
    positive("radix", size)
    return size


def ages_from(data: pd.DataFrame | pd.Series[Any], first_age: int) -> Ages:
    """The data's own ages, or else ages counted from `first_age`."""
    ages = ages_of(data) or Ages(first_age, np.arange(len(data)))
    require(
        first_age in (0, ages.first),
        f"first_age={first_age}, but the data has its own ages, from {ages.first}: "
        "leave first_age out, or pass the bare values",
    )
    return ages


def _last_age(first_age: int, last_age: int | None) -> int | None:
    if last_age is None:
        return None
    last = whole_number("last_age", last_age)
    require(
        first_age <= last < first_age + LONGEST,
        f"last_age={last} must be first_age={first_age} or more, and under {first_age + LONGEST:,}",
    )
    return last


def _sources(
    data: Column | pd.DataFrame | None, given: Mapping[str, Any], first_age: int
) -> Sources:
    if isinstance(data, pd.DataFrame):
        ages = ages_from(data, first_age)
        if not given:
            return Sources.of(data, ages)
        ((source, label),) = given.items()
        if not pd.api.types.is_hashable(label):
            raise ActTablesError(f"beside a frame, {source}= is the heading of one of its columns")
        if label not in data.columns:
            label = choose("column", label, map(str, data.columns))
        values = _series(source, data[label])
        return Sources(ages.first, {source: column(source, values, ages)})

    if data is not None and given:
        raise ActTablesError(f"give data or {', '.join(given)}, not both")
    source, raw = next(iter(given.items()), ("data", data))
    values = _series(source, raw)
    ages = ages_from(values, first_age)
    numbers = column(source, values, ages)
    return Sources(ages.first, {source if given else _kind(values, numbers): numbers})


def _series(name: str, values: Any) -> pd.Series[Any]:
    if isinstance(values, pd.Series):
        return values
    if isinstance(values, dict):
        return pd.Series(values).rename_axis("age")
    if np.asarray(values, dtype=object).ndim != 1:
        hint = ": at.load gives the built-in tables" if isinstance(values, str) else ""
        raise ActTablesError(
            f"{name} must be one column of numbers, one for each age, "
            f"not {type(values).__name__}{hint}"
        )
    return pd.Series(list(values))


def _kind(series: pd.Series[Any], values: Floats) -> str:
    """What a lone column is: by its name, or by numbers that can be nothing else."""
    named = source_labels(series.to_frame())
    if named:
        return next(iter(named))
    require(
        not _NOT_QX.search(str(series.name)),
        f"a Series named {series.name!r} holds central rates or forces, and not qx: "
        "read it with at.read(series.to_frame()), or pass it as qx= if it is",
    )
    if values.size > 1 and values[0] > 1 and (np.diff(values) <= 0).all():
        return "lx"
    if values.size > 1 and values[0] < min(values[-1], 0.5) and values.max() <= 1:
        return "qx"
    raise ActTablesError(
        "it is not clear what these numbers are: pass them as qx=, lx=, dx= or px="
    )
