"""Reading tables from files as people save them."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from acttables.arrays.arguments import as_float
from acttables.arrays.checks import positive, whole_number
from acttables.errors import ActTablesError, choose, require
from acttables.files.grids.opening import File, name_of, naming, sheets_of
from acttables.files.grids.sheet import Sheet
from acttables.frames.basis import KEY, basis_of, revised
from acttables.frames.select.making import LAYOUTS
from acttables.guidance.public import public
from acttables.interest.rates.time_value import Rate
from acttables.reading.finding.found import Found, Options
from acttables.reading.finding.generations import generational_tables
from acttables.reading.finding.search import tables_in
from acttables.reading.picking import labelled, picked
from acttables.reading.restoring import saved_tables
from acttables.vocabulary import Closing, Fractional, Pick

_GIVEN = {
    "life": ("qx", "px", "dx", "mx", "force", "nqx"),
    "generational": ("qx", "px", "mx", "force"),
    "decrement": ("dx", "qx", "independent", "force"),
    "scale": ("scale",),
    "curve": ("spot", "forward"),
}
_APPLIES = {
    "rows": ("select",),
    "year": ("generational",),
    "per": ("life", "select", "decrement", "generational", "scale", "curve"),
    "radix": ("life", "select", "decrement"),
    **dict.fromkeys(("i", "fractional", "close"), ("life", "select", "decrement", "generational")),
}


@public
def scan(
    path: File, *, sheet: str | int | None = None, encoding: str | None = None
) -> pd.DataFrame:
    """The tables in a file, one a row, each with a `label` that `read` takes as `pick`.

    `kind` is "life", "select", "decrement", "generational", "scale", "rates", "interest" or
    "curve". For the last two, `first_age` and `last_age` are terms.

    Examples
    --------
    >>> import io
    >>> at.scan(io.StringIO("age,male,female\\n98,0.4,0.3\\n99,0.5,0.4\\n100,1,1\\n"))
        label  kind sheet  first_age  last_age  cells
    0    male  life  None         98       100  B2:B4
    1  female  life  None         98       100  C2:C4
    """
    with naming(path):
        tables = _tables(path, Options(), sheet, encoding)
    rows = [
        (label, table.kind, table.sheet.name, *table.ages, table.cells)
        for label, table in tables.items()
        if table.listed
    ]
    found = pd.DataFrame(rows, columns=["label", "kind", "sheet", "first_age", "last_age", "cells"])
    is_whole = not np.any(found[["first_age", "last_age"]].to_numpy(dtype=float) % 1)
    return found.astype({"first_age": int, "last_age": int}) if is_whole else found


@public
def read(
    path: File,
    *,
    pick: Pick | None = None,
    i: Rate | None = None,
    sheet: str | int | None = None,
    age: str | None = None,
    qx: str | None = None,
    lx: str | None = None,
    per: float | None = None,
    given: Literal[
        "qx", "px", "dx", "mx", "force", "nqx", "independent", "scale", "spot", "forward"
    ]
    | None = None,
    rows: Literal["selection", "attained"] | None = None,
    first_age: int | None = None,
    fractional: Fractional | None = None,
    radix: float | None = None,
    close: Closing | None = None,
    encoding: str | None = None,
    year: int | None = None,
    years: Literal["birth", "calendar"] | None = None,
    base_year: int | None = None,
    trend: Literal["exponential", "yearly"] | None = None,
) -> Any:
    """A table from a workbook, text, Parquet or XTbML: a DataFrame, or for a curve, a `Curve`.

    Parameters
    ----------
    pick
        Where the file has several tables: a label from `scan`, or a list of words from just one.
    sheet
        The only sheet to look in, by its name or its position from 0.
    age, qx, lx
        The column to use, by its heading or its letter, in place of the guess.
    per
        What the rates are out of: 1, 100 or 1000, say.
    given
        What the rates are, if not qx: "px", "dx", central rates "mx", "force", or "nqx" for groups
        of ages; as in `decrement_table`; "scale"; or for a curve, "spot" or "forward".
    rows
        For a select table, as in `select_table`, where the file does not show it.
    first_age
        For a file with no ages, that of its first row.
    i, fractional, radix, close
        As in `life_table`. A file that acttables wrote has its own.
    encoding
        For text whose letters come out wrong: "cp1250", say.
    year, years, base_year, trend
        For a generational table: the year in which x is the age; whether its columns are years of
        "birth" or "calendar" ones; the year of its base rates; and whether their trend F is
        "exponential", exp(-F t), or "yearly", (1 - F)^t.

    Examples
    --------
    >>> import io
    >>> text = "Alter;Sterblichkeit in ‰\\n98;400,5\\n99;500,0\\n100;1000,0\\n"
    >>> at.read(io.StringIO(text))["qx"].tolist()
    [0.4005, 0.5, 1.0]
    """
    said = {"i": i, "fractional": fractional, "radix": radix, "close": close, "year": year}
    making = {name: value for name, value in said.items() if value is not None}
    revised({}, i, fractional)
    if per is not None:
        positive("per", per := as_float("per", per))
    held = (
        None if given is None else choose("given", given, dict.fromkeys(sum(_GIVEN.values(), ())))
    )
    options = Options(qx, lx, per, held, rows and choose("rows", rows, LAYOUTS), making)
    options = options._replace(
        years=years and choose("years", years, ("birth", "calendar")),
        base_year=None if base_year is None else whole_number("base_year", base_year),
        trend=trend and choose("trend", trend, ("exponential", "yearly")),
    )
    start = None if first_age is None else whole_number("first_age", first_age)
    require(age is None or start is None, "give age= for a column of ages, or first_age=, not both")

    with naming(path):
        tables = _tables(path, options, sheet, encoding, age, start, must_find=True)
        if any(each is not None for each in (year, years, base_year, trend)):
            tables = {
                k: replace(t, listed=True) for k, t in tables.items() if t.kind == "generational"
            }
            require(
                len(tables) > 0,
                "year=, years=, base_year= and trend= are for a generational table, and it has "
                "neither a run of years nor a trend beside its rates: a year is picked with pick=",
            )
        label = picked(tables, pick)
        found = tables[label]
        for name, value in {**said, "per": per, "rows": rows}.items():
            require(
                value is None or found.kind in _APPLIES[name],
                f"{name}= does not apply to this {found.kind} table",
            )
        require(
            held is None or held in _GIVEN.get(found.kind, ()),
            f"given={held!r} does not apply to this {found.kind} table",
        )
        with np.errstate(all="ignore"):
            table, record = found.build()
    if record and isinstance(table, pd.DataFrame):
        where = {"file": name_of(path), "sheet": found.sheet.name, "label": label}
        cells = record if found.sheet.has_cells else _without_cells(record)
        described = {
            "kind": found.kind,
            **basis_of(table),
            "name": _name(found, label, path, sum(t.listed or t is found for t in tables.values())),
        }
        table.attrs[KEY] = described | {"source": name_of(path), "read": where | cells}
    return table


def _tables(
    path: File,
    options: Options,
    wanted: str | int | None,
    encoding: str | None,
    age: str | None = None,
    first_age: int | None = None,
    *,
    must_find: bool = False,
) -> dict[str, Found]:
    sheets = sheets_of(path, encoding)
    is_overridden = any(value is not None for value in (age, first_age, *options[:5]))
    found = [] if is_overridden else saved_tables(sheets, options)
    chosen = _chosen(sheets, wanted)
    found = [table for table in found if table.sheet in chosen]
    with np.errstate(all="ignore"):
        for sheet in [] if found else chosen:
            found += tables_in(sheet, options, age, first_age)
    found += generational_tables(found, options)
    if must_find and not found:
        raise ActTablesError(_why_none(chosen, {"age": age, "qx": options.qx, "lx": options.lx}))
    return labelled(found, name_of(path))


def _chosen(sheets: list[Sheet], wanted: str | int | None) -> list[Sheet]:
    if wanted is None:
        return sheets
    names = [sheet.name for sheet in sheets if sheet.name]
    require(len(names) > 0, "it is not a workbook, so sheet= does not apply")
    if isinstance(wanted, int) and 0 <= wanted < len(sheets):
        return [sheets[wanted]]
    return [sheets[names.index(choose("sheet", str(wanted), names))]]


def _why_none(sheets: list[Sheet], named: dict[str, str | None]) -> str:
    for sheet in sheets[:5]:
        for (row, column), fault in sheet.hidden().faults.items():
            return f"{sheet.place(row, column)}: no table was found, and this cell {fault}"
    asked = " and ".join(f"{name}={value!r}" for name, value in named.items() if value is not None)
    if asked:
        texts = (
            sheet.text(*cell)
            for sheet in sheets
            for cell in np.argwhere(np.isinf(sheet.values))[:200]
        )
        headings = [repr(text) for text in dict.fromkeys(texts) if len(text) < 25][:15]
        given = [str(value) for value in named.values() if value is not None]
        if all(any(repr(name).casefold() == h.casefold() for h in headings) for name in given):
            return (
                f"no rates or survivors were found by {asked}: name their column, with qx= or lx="
            )
        return f"no table has {asked}: give a column's letter, or one of {', '.join(headings)}"
    return (
        "no table was found: there is no run of ages with rates or survivors beside it. Name the "
        "columns with age= and qx= or lx=; or if it has no ages, give first_age="
    )


def _name(found: Found, label: str, path: File, count: int) -> str:
    for title in found.titles:
        if title.casefold().startswith("table name:"):
            return title[11:].strip() + (f", {label}" if count > 1 else "")
    stem = Path(name_of(path)).stem
    return stem if count == 1 else f"{stem}, {label}"


def _without_cells(record: dict[str, Any]) -> dict[str, Any]:
    return {
        key: value
        for key, value in record.items()
        if key in ("per", "rows", "method", "given", "years")
    }
