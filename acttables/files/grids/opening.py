"""From a path, an open file or a frame to its sheets. The content says the format, not the name."""

import io
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd

from acttables.errors import ActTablesError
from acttables.files.grids.encodings import decoded
from acttables.files.grids.markup import markup_sheets
from acttables.files.grids.sheet import Sheet
from acttables.files.grids.text import is_saved, text_sheet, unpacked
from acttables.files.grids.workbooks import COMPOUND, ZIP, workbook_sheets
from acttables.files.paths import as_path
from acttables.frames.basis import KEY, basis_of
from acttables.limits import LIMITS, check_size

File: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str] | pd.DataFrame

PARQUET = b"PAR1"

_PACKED = (b"\x1f\x8b", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!\x1a")


def name_of(source: File) -> str:
    if isinstance(source, pd.DataFrame):
        return "the frame"
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return Path(path).name if isinstance(path, str | os.PathLike) else "the file"


@contextmanager
def naming(source: File) -> Iterator[None]:
    """Put the file's name before any error. One that starts with a comma goes on to its place."""
    try:
        yield
    except ActTablesError as error:
        message = str(error)
        joint = "" if message.startswith((",", ":")) else ": "
        raise ActTablesError(f"{name_of(source)}{joint}{message}") from None


def sheets_of(source: File, encoding: str | None = None) -> list[Sheet]:
    if isinstance(source, pd.DataFrame):
        return [frame_sheet(source)]
    content = _content(source)
    if not content.strip():
        raise ActTablesError("it is empty")
    if isinstance(content, bytes) and content.startswith((ZIP, COMPOUND)):
        return [unpacked(sheet) for sheet in workbook_sheets(content)]
    if isinstance(content, bytes) and content.startswith(PARQUET):
        return [_parquet(content)]
    if isinstance(content, bytes) and content.startswith(b"%PDF"):
        raise ActTablesError("it is a PDF: copy its table into a spreadsheet first")
    if isinstance(content, bytes) and content.startswith(_PACKED):
        raise ActTablesError("it is compressed: unpack it first")
    text = (
        decoded(content.encode(), "utf-8")
        if isinstance(content, str)
        else decoded(content, encoding)
    )
    start = text[:200].lstrip()
    is_markup = start.startswith("<") and (start[1:2].isalpha() or start[1:2] in "?!")
    is_markup = is_markup and not is_saved(text)
    return markup_sheets(text) if is_markup else [unpacked(text_sheet(text))]


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    """The frame as it would be saved, with its index unless that only numbers the rows."""
    check_size(frame.size, "cells in a file of tables")
    index = frame.index
    if not (isinstance(index, pd.RangeIndex) and index.name is None and index.start == 0):
        frame = frame.reset_index(allow_duplicates=True)
    headings = [frame.columns.get_level_values(k).tolist() for k in range(frame.columns.nlevels)]
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [[c if _is_hashable(c) else str(c) for c in row] for row in [*headings, *cells]]
    return Sheet.of(None, rows)


def unreadable(source: File, error: OSError) -> str:
    folder = Path(source).absolute().parent if isinstance(source, str | os.PathLike) else None
    return f"it cannot be read{f' from {folder}' if folder else ''}: {error.strerror or error}"


def _is_hashable(cell: Any) -> bool:
    return type(cell).__hash__ is not None


def _content(source: Any) -> bytes | str:
    try:
        if isinstance(source, str | os.PathLike):
            with as_path(source).open("rb") as file:
                check_size(os.fstat(file.fileno()).st_size, "bytes in a file of tables")
                return _content(file)
        if not hasattr(source, "read"):
            raise ActTablesError(f"give a path or an open file, not {type(source).__name__}")
        content: bytes | str = source.read(LIMITS["bytes in a file of tables"] + 1)
    except OSError as error:
        raise ActTablesError(unreadable(source, error)) from None
    except UnicodeError:
        raise ActTablesError(
            "it is not in the encoding that it was opened with: open it as 'rb'"
        ) from None
    check_size(len(content), "bytes in a file of tables")
    return content


def _parquet(content: bytes) -> Sheet:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(content))
        about = file.metadata
        check_size(about.num_rows * about.num_columns, "cells in a file of tables")
        groups = (about.row_group(k) for k in range(about.num_row_groups))
        check_size(sum(group.total_byte_size for group in groups), "bytes in a workbook, unpacked")
        frame: pd.DataFrame = file.read().to_pandas()
        metadata = file.schema_arrow.metadata or {}
        # pandas itself saves the basis, among the frame's attrs.
        basis = basis_of(frame) or json.loads(metadata.get(b"PANDAS_ATTRS", "{}")).get(KEY) or {}
        sheet = frame_sheet(frame)
    except ActTablesError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError, SyntaxError) as error:
        raise ActTablesError(f"it is damaged or cut short ({error})") from None
    stamp = metadata.get(KEY.encode())
    if stamp is None and "last_age" in basis and frame.index.name == "age" and "qx" in frame:
        stamp = json.dumps({**basis, "index": ["age"]}).encode()
    return replace(sheet, stamp=stamp.decode(errors="replace") if stamp else None)
