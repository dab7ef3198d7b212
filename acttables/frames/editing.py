"""A new frame from an old one: on another basis, or after the user has edited a column."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from acttables.errors import ActTablesError, choose, warn
from acttables.frames.basis import basis_of, revised
from acttables.frames.columns import SOURCES, age_labels, source_labels
from acttables.frames.reading import Sources, ends_as_made, stated_ages, table_of
from acttables.frames.table import Table
from acttables.mortality.closing import MATERIAL, closed, closing_name
from acttables.mortality.fractional import EXACT
from acttables.mortality.rates import Rates, capped
from acttables.values.columns import COMMUTATION_COLUMNS, LIFE_COLUMNS

_EDITED = " (edited)"


def with_basis(frame: pd.DataFrame, i: object, fractional: object) -> pd.DataFrame:
    table = table_of(frame)
    basis = revised(table.basis, i, fractional)
    basis["closing"] = basis.get("closing", "given") if table.rates.is_closed else "open"
    return with_own_columns(table.on(basis).frame(), frame)


def rebuild(frame: pd.DataFrame, source: object, close: object) -> pd.DataFrame:
    basis, ages = revised(basis_of(frame)), stated_ages(frame)
    sources = Sources.of(frame, ages)
    name = choose("source", source, SOURCES)
    if name not in sources.columns:
        raise ActTablesError(
            f"the frame has no {name} to rebuild from: choose from {', '.join(sources.columns)}"
        )
    rates = _edited_rates(sources, name)
    last_age = ages.first + len(frame) - 1
    if close is None and not rates.is_closed and ends_as_made(basis, last_age):
        # The row that closed the table is still there, so it closes it again.
        how = "last" if rates.last_age == last_age else "append"
        rates, _ = closed(rates, how, quietly=name == "lx")
    else:
        rates, closing = closed(rates, None if close is None else closing_name(close))
        basis["closing"] = basis.get("closing") if closing == "given" else closing
    if rates.is_closed and basis.get("closing") in (None, "open"):
        basis["closing"] = "given"
    if basis["name"] and not basis["name"].endswith(_EDITED):
        basis["name"] += _EDITED
    return with_own_columns(Table(rates, _without_broken_law(rates, basis)).frame(), frame)


def with_own_columns(
    new: pd.DataFrame, old: pd.DataFrame, ours: Iterable[str] = ()
) -> pd.DataFrame:
    """The new table, followed by whatever columns the user had added to the old one."""
    known = {*LIFE_COLUMNS, *COMMUTATION_COLUMNS, *new.columns, *ours}
    known |= {*source_labels(old).values(), *age_labels(old)}
    theirs = [k for k, label in enumerate(old.columns) if label not in known]
    result = new
    if theirs:
        ages = stated_ages(old)
        extra = old.iloc[ages.order, theirs].set_axis(ages.first + np.arange(len(old)))
        result = pd.concat([new, extra.reindex(new.index)], axis="columns")
    result.attrs = {**old.attrs, **new.attrs}
    return result


def _edited_rates(sources: Sources, name: str) -> Rates:
    if name != "qx":
        return sources.rates(name)
    q = sources.columns["qx"]
    rates = sources._replace(columns={**sources.columns, "qx": capped(q)}).rates(name)
    share = rates.l[-2] / rates.l[0]
    if rates.q.size < q.size and q[rates.q.size - 1] > 1 and share > MATERIAL:
        warn(
            f"qx is above 1 from age {rates.last_age}, which {share:.2%} of the lives reach: "
            "the table now ends there, with qx = 1"
        )
    return rates


def _without_broken_law(rates: Rates, basis: dict[str, Any]) -> dict[str, Any]:
    if basis["fractional"] != EXACT:
        return basis
    try:
        Table(rates, basis).law_followed()
    except ActTablesError:
        warn(
            "the edited rates no longer follow the table's law, so it has lost "
            "fractional='exact': set another assumption with .act.with_basis(fractional=...)"
        )
        return basis | {"fractional": None, "law": None}
    return basis
