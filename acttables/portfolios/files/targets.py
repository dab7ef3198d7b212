"""Valued policies as CSV or Parquet, written in batches."""

import codecs
import json
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from acttables.files.fidelity import as_typed
from acttables.frames.basis import KEY
from acttables.portfolios.record import Record

_FORMULA = r"^'*([=+@\t\r]|-($|[\d.,]*[^\d.,]))"
"""Text that a spreadsheet would run. A negative number is none."""


def write_csv(batches: Iterable[pd.DataFrame], file: BinaryIO) -> None:
    """Each batch is written while the next is valued."""

    def write(frame: pd.DataFrame, *, is_first: bool) -> None:
        text = _lines([_cells(column) for _, column in frame.items()])
        if is_first:
            text = _lines([_cells(pd.Series([str(name)])) for name in frame.columns]) + text
            text = text if text.isascii() else codecs.BOM_UTF8 + text
        file.write(text)

    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(lambda: None)
        for k, frame in enumerate(batches):
            writing.result()
            writing = pool.submit(write, frame, is_first=not k)
        writing.result()


def _cells(column: "pd.Series[Any]") -> Any:
    """As text, quoted where it must be, and with an apostrophe before what looks like a formula."""
    import pyarrow as pa
    import pyarrow.compute as pc

    is_numeric = column.dtype.kind in "fiu"
    if column.dtype == object:
        column = column.map(as_typed, na_action="ignore")
    texts = pa.array(column if is_numeric else column.astype("string"), from_pandas=True)
    texts = texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts
    texts = texts.cast(pa.large_string()).fill_null("")
    content = b"" if is_numeric else _content(texts)
    if any(mark in content for mark in b"=@+-\t\r"):
        texts = pc.if_else(pc.match_substring_regex(texts, _FORMULA), _joined("'", texts), texts)
    if any(mark in content for mark in b',"\n\r'):
        quoted = _joined('"', pc.replace_substring(texts, '"', '""'), '"')
        texts = pc.if_else(pc.match_substring_regex(texts, r'[,"\n\r]'), quoted, texts)
    return texts


def _lines(columns: list[Any]) -> bytes:
    return _content(_joined(*columns[:-1], _joined(columns[-1], "\n"), between=","))


def _joined(*parts: Any, between: str = "") -> Any:
    import pyarrow as pa
    import pyarrow.compute as pc

    return pc.binary_join_element_wise(
        *(pa.scalar(p, pa.large_string()) if isinstance(p, str) else p for p in (*parts, between))
    )


def _content(texts: Any) -> bytes:
    """An array's strings, end to end."""
    _, offsets, data = texts.buffers()
    start, stop = np.frombuffer(offsets, np.int64)[[texts.offset, texts.offset + len(texts)]]
    return bytes(memoryview(data)[start:stop]) if stop > start else b""


def write_parquet(
    batches: Iterable[pd.DataFrame], file: BinaryIO, schema: Any, record: Record
) -> None:
    """Columns that came from Parquet keep their types. pandas reads the record as `attrs`."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    def array(name: Any, column: "pd.Series[Any]") -> Any:
        try:
            values = pa.array(column, from_pandas=True)
            is_known = schema is not None and name in schema.names
            return values.cast(schema.field(name).type) if is_known else values
        except pa.ArrowException:
            return pa.array(column.astype("string"), from_pandas=True)

    writer, metadata = None, {"PANDAS_ATTRS": json.dumps({KEY: record})}
    try:
        for frame in batches:
            table = pa.table({str(name): array(name, column) for name, column in frame.items()})
            repeated = [each.name for each in table.schema if not pa.types.is_floating(each.type)]
            writer = writer or pq.ParquetWriter(
                file, table.schema.with_metadata(metadata), use_dictionary=repeated
            )
            writer.write_table(table.cast(writer.schema))
    finally:
        if writer is not None:
            writer.close()
