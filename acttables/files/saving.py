"""Saving a table in the format that its file's ending names.

Every format holds a stamp: the table's basis, and the version of the format.
"""

import json
import os
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd

from acttables.errors import ActTablesError
from acttables.files.replacing import replacing
from acttables.files.workbook import write_workbook
from acttables.frames.basis import KEY, basis_of
from acttables.frames.editing import with_basis

FORMAT = 1

Stamp = Mapping[str, Any]


def _write_csv(table: pd.DataFrame, stamp: Stamp, file: BinaryIO) -> None:
    """The stamp has a last column to itself, so that any CSV reader takes the file as it is."""
    cells = [json.dumps(stamp), *[""] * (len(table) - 1)]
    stamped = pd.concat([table, pd.Series(cells, index=table.index, name=KEY)], axis="columns")
    file.write(stamped.to_csv(lineterminator="\n").encode())


def _write_parquet(table: pd.DataFrame, stamp: Stamp, file: BinaryIO) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    columns = pa.Table.from_pandas(table, preserve_index=True)
    # pandas restores `attrs` from its own key.
    metadata = {KEY: json.dumps(stamp), "PANDAS_ATTRS": json.dumps({KEY: basis_of(table)})}
    pq.write_table(columns.replace_schema_metadata({**columns.schema.metadata, **metadata}), file)


_WRITERS: dict[str, Callable[[pd.DataFrame, Stamp, BinaryIO], None]] = {
    ".xlsx": write_workbook,
    ".csv": _write_csv,
    ".parquet": _write_parquet,
}
ENDINGS = tuple(_WRITERS)


def save(
    frame: pd.DataFrame, path: str | os.PathLike[str], endings: Collection[str] = ENDINGS
) -> None:
    """Write the table with its columns worked out afresh, so that none is stale."""
    target = Path(path).expanduser()
    ending = target.suffix.lower()
    if ending not in endings:
        raise ActTablesError(f"cannot write {path}: its name must end in {', '.join(endings)}")
    table = with_basis(frame, None, None)
    with replacing(target) as file:
        _WRITERS[ending](table, {"format": FORMAT, **basis_of(table)}, file)
