"""The built-in tables: one TOML file each, under `tables/`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from acttables.errors import choose
from acttables.frames.basis import revised
from acttables.frames.described import table_from
from acttables.frames.making import as_radix

_PACKAGE = Path(__file__).parents[1]

# A wheel holds the data inside the package, and a checkout beside it.
FOLDER = _PACKAGE / "tables" if (_PACKAGE / "tables").is_dir() else _PACKAGE.parent / "tables"


def load(
    name: str, *, i: object = None, fractional: str = "udd", radix: float | None = None
) -> pd.DataFrame:
    """A built-in table, as a DataFrame indexed by age.

    Parameters
    ----------
    name
        One of the names that `catalog` lists, in any letter case.
    i
        The rate of interest. With one, the table has commutation columns.
    fractional
        "udd", "constant_force" or "balducci"; for a table that follows a law, also "exact".
    radix
        lx at the first age, if not the table's own.

    Examples
    --------
    >>> at.load("ilt", i=0.06).loc[65:66, ["lx", "Dx", "Nx"]].round(2)
               lx       Dx        Nx
    age
    65   75339.64  1706.64  16890.51
    66   73733.38  1575.71  15183.87
    """
    table = table_from(_described(choose("table", name, names())), as_radix(radix))
    return table.on(revised(table.basis, i, fractional)).frame()


def catalog(words: str | Iterable[str] | None = None) -> pd.DataFrame:
    """The tables that `load` knows; with `words`, those whose description has them all.

    Examples
    --------
    >>> at.catalog("illustrative")[["name", "title", "first_age", "last_age"]]
      name                    title  first_age  last_age
    0  ilt  Illustrative Life Table          0       140
    """
    wanted = (words if isinstance(words, str) else " ".join(words or ())).casefold().split()
    rows = []
    for name in names():
        described = _described(name)
        rates = table_from(described, None).rates
        text = f"{name} {described['title']} {described['source']}".casefold()
        if all(word in text for word in wanted):
            ages = rates.first_age, rates.last_age
            rate = described.get("printed_rate", np.nan)
            rows.append((name, described["title"], *ages, rate, described["source"]))
    headings = ["name", "title", "first_age", "last_age", "printed_rate", "source"]
    return pd.DataFrame(rows, columns=headings)


def names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def _described(name: str) -> dict[str, Any]:
    import tomllib

    return tomllib.loads((FOLDER / f"{name}.toml").read_text(encoding="utf-8"))
