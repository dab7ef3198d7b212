"""Files of valued policies, written in batches."""

import re
from collections.abc import Callable, Iterable
from typing import Any, BinaryIO

import pandas as pd

from acttables.files import cells
from acttables.files.stamps import as_text

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d{0,14}[1-9])?")


def _write_csv(batches: Iterable[pd.DataFrame], file: BinaryIO, schema: Any) -> None:
    for k, frame in enumerate(batches):
        texts = [name for name, column in frame.items() if column.dtype.kind not in "fiubM"]
        safe = frame.assign(**{str(name): _guarded(frame[name]) for name in texts})
        text = safe.rename(columns=as_text).to_csv(index=False, header=not k, lineterminator="\n")
        file.write(text.encode("utf-8" if k or text.isascii() else "utf-8-sig"))


def _guarded(column: "pd.Series[Any]") -> "pd.Series[Any]":
    is_risky = (
        column.astype("string").str.match(r"'*([=@\t\r]|[+-](?![\d.,]+$))", na=False).astype(bool)
    )
    return (
        column.astype(object).mask(is_risky, column[is_risky].map(as_text))
        if is_risky.any()
        else column
    )


def _write_parquet(batches: Iterable[pd.DataFrame], file: BinaryIO, schema: Any) -> None:
    """Columns that came from Parquet keep their types."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    def array(name: Any, column: "pd.Series[Any]") -> Any:
        try:
            is_known = schema is not None and name in schema.names
            return pa.array(
                column, type=schema.field(name).type if is_known else None, from_pandas=True
            )
        except pa.ArrowException:
            return pa.array(column.astype("string"), from_pandas=True)

    writer = None
    try:
        for frame in batches:
            table = pa.table({str(name): array(name, column) for name, column in frame.items()})
            repeated = [
                field.name for field in table.schema if not pa.types.is_floating(field.type)
            ]
            writer = writer or pq.ParquetWriter(file, table.schema, use_dictionary=repeated)
            writer.write_table(table.cast(writer.schema))
    finally:
        if writer is not None:
            writer.close()


def _write_workbook(batches: Iterable[pd.DataFrame], file: BinaryIO, schema: Any) -> None:
    with cells.workbook(file, in_memory=False, constant_memory=True) as book:
        sheet, row = book.add_worksheet("Policies"), 0
        for frame in batches:
            cells.check_fits(row + len(frame), frame.shape[1])
            for k, (name, column) in enumerate(frame.items() if not row else ()):
                is_ours = k >= frame.shape[1] - 3 and str(name).startswith(("premium", "reserve"))
                pattern, width = cells.number_format(column, 2)
                style = book.add_format({"num_format": pattern}) if is_ours else None
                sheet.set_column(k, k, max(width, len(str(name))) + 2, style)
                is_figures = column.dtype.kind in "fiuM" or _PLAIN_NUMBER.fullmatch(
                    str(column.iloc[-1])
                )
                side = "right" if is_figures else "left"
                sheet.write_string(
                    0, k, str(name), book.add_format({**cells.HEADING, "align": side})
                )
            for values in frame.itertuples(index=False, name=None):
                row += 1
                for k, value in enumerate(values):
                    is_number = isinstance(value, str) and _PLAIN_NUMBER.fullmatch(value)
                    cells.write(
                        sheet,
                        row,
                        k,
                        float(value)
                        if is_number
                        else None
                        if value is pd.NA or value == ""
                        else value,
                    )
        sheet.freeze_panes(1, 0)
        sheet.fit_to_pages(1, 0)
        cells.set_up_printing(sheet, "Policies")


WRITERS: dict[str, Callable[[Iterable[pd.DataFrame], BinaryIO, Any], None]] = {
    ".xlsx": _write_workbook,
    ".csv": _write_csv,
    ".parquet": _write_parquet,
}
