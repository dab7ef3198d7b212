"""Tables by name: those built in, one TOML file each, and the Society of Actuaries' collection."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, cast, overload

import numpy as np
import pandas as pd

from acttables import data
from acttables.arrays import Floats
from acttables.errors import ActTablesError, choose, require, warn
from acttables.files.paths import as_path
from acttables.frames.basis import KEY, revised
from acttables.frames.life.built_in import table_from
from acttables.frames.life.making import as_radix
from acttables.guidance.public import public
from acttables.interest.rates.time_value import Rate
from acttables.vocabulary import Fractional

if TYPE_CHECKING:
    from acttables.multi_state import MultiState

MODELS = "models"


@overload
def load(name: Literal["standard-sickness-death"], *, i: Rate | None = ...) -> MultiState: ...  # type: ignore[overload-overlap]
@overload
def load(
    name: str,
    *,
    i: Rate | None = ...,
    fractional: Fractional = ...,
    radix: float | None = ...,
    **reading: Any,
) -> pd.DataFrame: ...
@public
def load(
    name: str,
    *,
    i: Rate | None = None,
    fractional: Fractional = "udd",
    radix: float | None = None,
    **reading: Any,
) -> pd.DataFrame | MultiState:
    """A table by its name, as a DataFrame indexed by age; or a model, as a `MultiState`.

    Parameters
    ----------
    name
        One of the names that `catalog` lists, in any letter case: "ilt", say, or with the extra
        "soa", "soa:3287".
    i
        The rate of interest. With one, the table has commutation columns.
    fractional
        "udd", "constant_force" or "balducci"; for a table that follows a law, also "exact".
    radix
        lx at the first age, if not the table's own.
    reading
        For a table of the collection, any other argument of `read`, such as `pick` or `close`.

    Examples
    --------
    >>> at.load("ilt", i=0.06).loc[65:66, ["lx", "Dx", "Nx"]].round(2)
               lx       Dx        Nx
    age
    65   75339.64  1706.64  16890.51
    66   73733.38  1575.71  15183.87
    """
    if isinstance(name, str) and name.casefold().startswith("soa:"):
        assumed = None if fractional == "udd" else fractional
        return _from_collection(name, i=i, fractional=assumed, radix=radix, **reading)
    try:
        known = choose("table", name, data.names() + data.names(MODELS))
    except ActTablesError as error:
        hint = f"at.catalog({str(name)!r}) searches the Society of Actuaries' tables, which load as"
        if str(name).strip().isdigit():
            hint = "The Society of Actuaries' table of that number loads as"
        elif re.search(r"\.[a-z]{3,7}$", str(name)):
            raise ActTablesError(f"{error}. at.read reads a file") from None
        example = name if str(name).strip().isdigit() else 3287
        raise ActTablesError(f"{error}. {hint} 'soa:{example}'") from None
    require(not reading, f"the built-in table {known!r} takes no {', '.join(reading)}")
    if known in data.names(MODELS):
        require(fractional == "udd" and radix is None, "a model takes no fractional and no radix")
        return _model(data.described(known, MODELS), i)
    table = table_from(data.described(known), as_radix(radix))
    return table.on(revised(table.basis, i, fractional)).frame()


@public
def catalog(words: str | Iterable[str] | None = None) -> pd.DataFrame:
    """The tables that `load` knows; with `words`, those whose title or keywords have them all.

    A model of several states is listed only when words ask for it.

    Examples
    --------
    >>> at.catalog("ilt")[["name", "title", "first_age", "last_age"]]
      name                    title  first_age  last_age
    0  ilt  Illustrative Life Table          0       140
    """
    from acttables.reading import soa
    from acttables.reading.finding.words import tokens

    wanted = set(tokens(words if isinstance(words, str) else " ".join(map(str, words or ()))))
    collection = soa.folder()

    def having(entries: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
        return [
            e for e in entries if wanted <= set(tokens(f"{e['name']} {e['title']} {e['keywords']}"))
        ]

    models = (
        data.described(name, MODELS) | {"name": name, "keywords": "multi-state model"}
        for name in data.names(MODELS)
    )
    # A model is no frame, so it is left out of any list of the built-in tables.
    rows = having(map(_entry, data.names())) or having(models)
    rows += having(soa.entries(collection) if collection else ())
    if collection is None and wanted and not rows:
        warn(f"no built-in table has these words. {soa.NEEDED}")
    headings = ["name", "title", "first_age", "last_age", "printed_rate", "keywords", "source"]
    return pd.DataFrame(rows, columns=headings).astype({"first_age": "Int64", "last_age": "Int64"})


def table_from_source(
    source: pd.DataFrame | str | os.PathLike[str] | None, **options: Any
) -> pd.DataFrame:
    """A table from itself, its name or its file."""
    from acttables.reading.read import read

    if isinstance(source, pd.DataFrame):
        return source
    name = str(source)
    is_known = name.casefold().startswith("soa:") or name.casefold() in data.names()
    if not is_known and (as_path(name).is_file() or Path(name).suffix):
        table = read(name, **options)
        require(isinstance(table, pd.DataFrame), f"{name} holds a curve of interest, not a table")
        return cast(pd.DataFrame, table)
    table = load(name, **options)
    require(isinstance(table, pd.DataFrame), f"{name} is a model of several states, not a table")
    return table


def _model(described: dict[str, Any], i: Rate | None) -> MultiState:
    from acttables.multi_state import MultiState

    forces = {
        (one, other): partial(_force, **parameters)
        for one, moves in described["forces"].items()
        for other, parameters in moves.items()
    }
    return MultiState(forces, i, name=described["title"])


def _force(x: Floats, A: float, B: float, C: float, origin: float = 0, factor: float = 1) -> Floats:
    return factor * (A + B * np.exp(C * (x - origin)))


def _entry(name: str) -> dict[str, Any]:
    described = data.described(name)
    table = table_from(described, None)
    ages = {"first_age": table.rates.first_age, "last_age": table.rates.last_age}
    return {**described, **ages, "name": name, "keywords": f"built in, {table.KIND}"}


def _from_collection(name: str, **options: Any) -> pd.DataFrame:
    from acttables.reading import soa
    from acttables.reading.read import read

    path = soa.path_of(name)
    table: pd.DataFrame = read(path, **options)
    about = soa.about(path)
    table.attrs[KEY]["source"] = f"Society of Actuaries, {about['name']}. {about['source']}"
    return table
