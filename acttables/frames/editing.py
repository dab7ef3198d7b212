"""A new frame from an old one: on another basis, or after the user has edited a column."""

import numpy as np
import pandas as pd

from acttables.arrays.checks import whole_number
from acttables.errors import ActTablesError, choose, require, warn
from acttables.frames.basis import revised
from acttables.frames.columns import SOURCES, age_labels, source_labels
from acttables.frames.life.source_columns import stated_ages
from acttables.frames.life.table import Table
from acttables.frames.recognising import kind_of, table_of
from acttables.interest.rates.time_value import Rate
from acttables.mortality.fractional import EXACT
from acttables.mortality.laws import law_from_json, yearly_rates
from acttables.values.columns import COMMUTATION_COLUMNS, LIFE_COLUMNS


def with_basis(
    frame: pd.DataFrame,
    i: Rate | None,
    fractional: str | None,
    year: int | None = None,
    name: str | None = None,
) -> pd.DataFrame:
    table = table_of(frame)
    basis = revised(table.basis, i, fractional)
    if year is not None:
        require(
            table.KIND == "generational", "year= is for a generational table: see .act.generational"
        )
        basis["year"] = whole_number("year", year)
    if name is not None:
        require(isinstance(name, str) and bool(name.strip()), f"name must be text, not {name!r}")
        basis["name"] = name
    return with_own_columns(_with_closing(table.on(basis)), frame)


def rebuild(frame: pd.DataFrame, source: str, close: str | bool | None) -> pd.DataFrame:
    table = kind_of(frame).rebuilt(frame, choose("source", source, SOURCES), close)
    return with_own_columns(changed(table, "edited"), frame)


def changed(table: Table, how: str) -> pd.DataFrame:
    """The frame of a table whose rates are no longer those that it is named for."""
    basis = revised(table.basis)
    if basis.get("law"):
        basis["source"] = f"The rates of {basis['name'] or 'a table made from a law'}, {how}"
        basis["law"] = basis["law"] if table.KIND == Table.KIND and _ends_by_law(table) else None
    if basis["name"] and not basis["name"].endswith(f"({how})"):
        basis["name"] += f" ({how})"
    if basis["fractional"] == EXACT:
        try:
            table.law_followed()
        except ActTablesError:
            warn(
                f"the {how} rates no longer follow the table's law, so it has lost "
                "fractional='exact': set another assumption with .act.with_basis(fractional=...)"
            )
            basis |= {"fractional": None, "law": None}
    return _with_closing(table.on(basis))


def _ends_by_law(table: Table) -> bool:
    """Whether the law gives every rate from some age on, as it does in a table of all ages."""
    q, by_law = table.rates.q, yearly_rates(law_from_json(table.basis["law"]), table.rates.ages)
    follows = np.isclose(q, by_law, rtol=1e-9, atol=1e-15)[q < 0.99]
    return bool(follows.any() and follows[follows.argmax() :].all())


def _with_closing(table: Table) -> pd.DataFrame:
    closing = table.basis.get("closing")
    if not table.rates.is_closed:
        closing = "open"
    elif closing in (None, "open"):
        closing = "given"
    return table.on({**table.basis, "closing": closing}).frame()


def with_own_columns(new: pd.DataFrame, old: pd.DataFrame) -> pd.DataFrame:
    """The new table, followed by whatever columns the user had added to the old one."""
    known = {*LIFE_COLUMNS, *COMMUTATION_COLUMNS, *new.columns, *map(str, new.columns)}
    known |= {*source_labels(old).values(), *age_labels(old)}
    theirs = [k for k, label in enumerate(old.columns) if label not in known]
    result = new
    if theirs:
        ages = stated_ages(old)
        extra = old.iloc[ages.order, theirs].set_axis(ages.first + np.arange(len(old)))
        result = pd.concat([new, extra.reindex(new.index)], axis="columns")
    result.attrs = {**old.attrs, **new.attrs}
    return result
