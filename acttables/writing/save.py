"""Saving tables in the format that the file's ending names."""

from __future__ import annotations

import csv
import io
import json
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from acttables.arrays.arguments import as_flag
from acttables.errors import ActTablesError, require
from acttables.files.fidelity import check_equal
from acttables.files.grids.opening import sheets_of
from acttables.files.paths import as_path, replacing
from acttables.files.stamps import Stamp, as_text, stamped
from acttables.frames.basis import KEY, basis_of
from acttables.guidance.public import public
from acttables.limits import LIMITS
from acttables.reading.restoring import as_written
from acttables.writing.workbook import write_workbook


def _write_csv(table: pd.DataFrame, stamp: Stamp, file: BinaryIO) -> None:
    """The stamp has a last column to itself, so that any CSV reader takes the file as it is."""
    flat = table.reset_index(drop=not stamp["index"])
    flat = flat.reindex([0]) if flat.empty else flat
    texts = [str(name) for name, column in flat.items() if column.dtype.kind in "OU"]
    flat[texts] = flat[texts].astype(object).map(as_text)
    flat[KEY] = pd.Series([json.dumps(stamp)], index=flat.index[:1])
    # A space at the start of a cell is kept only within quotes.
    is_spaced = any(str(cell).startswith(" ") for name in texts for cell in flat[name])
    text = flat.rename(columns=as_text).to_csv(
        index=False,
        lineterminator="\n",
        quoting=csv.QUOTE_NONNUMERIC if is_spaced else csv.QUOTE_MINIMAL,
    )
    file.write(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def _write_parquet(table: pd.DataFrame, stamp: Stamp, file: BinaryIO) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        columns = pa.Table.from_pandas(
            table.rename(columns=str), preserve_index=bool(stamp["index"])
        )
    except (pa.ArrowException, ValueError) as error:
        raise ActTablesError(f"Parquet cannot hold these columns: {error}") from None
    # pandas restores `attrs` from its own key.
    metadata = {KEY: json.dumps(stamp), "PANDAS_ATTRS": json.dumps({KEY: basis_of(table)})}
    pq.write_table(columns.replace_schema_metadata({**columns.schema.metadata, **metadata}), file)


_WRITERS: dict[str, Callable[[pd.DataFrame, Stamp, BinaryIO], None]] = {
    ".csv": _write_csv,
    ".parquet": _write_parquet,
}
ENDINGS = (".xlsx", *_WRITERS)


@public
def save(
    tables: pd.DataFrame | Sequence[pd.DataFrame] | Mapping[str, pd.DataFrame],
    path: str | os.PathLike[str],
    *,
    formulas: bool = True,
    title: bool = True,
) -> None:
    """Write a table with its basis to .xlsx, .csv or .parquet, for `read` to read back.

    A workbook takes several tables too: a list, or a dict by sheet name. With `formulas`, its
    tables and loans recalculate when an input is changed. Without `title`, the headings of each
    sheet are in its first row.

    Examples
    --------
    >>> at.save({"ILT": ilt, "Interest": at.interest_table(0.06)}, "tables.xlsx")
    >>> at.read("tables.xlsx", pick="ILT").act.basis["i"]
    0.06
    """
    target, ending = ending_of(path, ENDINGS)
    named: list[tuple[Any, Any]]
    if isinstance(tables, pd.DataFrame):
        basis = basis_of(tables)
        is_book = basis.get("kind") == "valuation" and basis.get("file")
        named = [("Policies" if is_book else "Table", tables)]
    elif isinstance(tables, Mapping):
        named = list(tables.items())
    else:
        named = [(None, table) for table in (tables if np.iterable(tables) else [tables])]
    require(
        len(named) > 0 and all(isinstance(table, pd.DataFrame) for _, table in named),
        "give a DataFrame to save, or a list or a dict of them",
    )
    require(len(named) == 1 or ending == ".xlsx", f"{ending} holds one table: write .xlsx")
    with replacing(target) as file:
        ready = [
            (name or basis_of(t).get("name") or "Table", *stamped(t, as_figures=ending == ".xlsx"))
            for name, t in named
        ]
        content = io.BytesIO()
        if ending == ".xlsx":
            write_workbook(
                ready,
                content,
                formulas=as_flag("formulas", formulas),
                title=as_flag("title", title),
            )
        else:
            _WRITERS[ending](*ready[0][1:], content)
        _check_it_reads_back([(table, stamp) for _, table, stamp in ready], content, ending)
        file.write(content.getvalue())


def _check_it_reads_back(
    tables: Sequence[tuple[pd.DataFrame, Stamp]], content: io.BytesIO, ending: str
) -> None:
    """Numbers always do. A file that is too large for `read` is saved unchecked."""
    cells = sum((len(table) + 1) * (table.shape[1] + 5) for table, _ in tables)
    fits = cells < LIMITS["cells in a file of tables"]
    fits &= content.getbuffer().nbytes < LIMITS["bytes in a file of tables"]
    if fits and any("types" in stamp for _, stamp in tables):
        found = as_written(sheets_of(io.BytesIO(content.getvalue())))
        require(
            len(found) == len(tables), f"{ending} would not give this frame back: write .parquet"
        )
        for (table, stamp), back in zip(tables, found, strict=True):
            flat = table.reset_index(drop=not stamp["index"])
            if "types" in stamp:
                check_equal(flat, back.loc[:, back.columns.isin(flat.columns)], ending)


def ending_of(path: str | os.PathLike[str], endings: Collection[str]) -> tuple[Path, str]:
    target = as_path(path)
    if target.suffix.lower() not in endings:
        raise ActTablesError(f"cannot write {path}: its name must end in {', '.join(endings)}")
    return target, target.suffix.lower()
