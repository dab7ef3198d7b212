"""A table as an Excel workbook: one sheet of values, and one for the basis."""

import io
import json
import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from acttables.frames.basis import KEY

_HEADING = {"bold": True, "bottom": 1, "bg_color": "#DDE6F0"}
_TEXT_WIDTH = 90


def write_workbook(table: pd.DataFrame, stamp: Mapping[str, Any], file: BinaryIO) -> None:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        _table_sheet(book, table, stamp.get("name") or "")
        _basis_sheet(book, stamp)
    file.write(content.getvalue())


def _table_sheet(book: Any, table: pd.DataFrame, name: str) -> None:
    sheet = book.add_worksheet("Table")
    heading = book.add_format({**_HEADING, "align": "right"})
    columns = [(table.index.name, table.index.to_series()), *table.items()]
    for k, (label, values) in enumerate(columns):
        pattern, width = _number_format(values)
        style = book.add_format({"num_format": pattern, "bold": k == 0})
        sheet.set_column(k, k, max(width, len(str(label))) + 2)
        sheet.write_string(0, k, str(label), heading)
        for row, value in enumerate(values.tolist(), start=1):
            _write(sheet, row, k, value, style)
    sheet.freeze_panes(1, 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    sheet.set_header("&L" + name[:100].replace("&", "&&"))
    sheet.set_footer("&CPage &P of &N")


def _basis_sheet(book: Any, stamp: Mapping[str, Any]) -> None:
    sheet = book.add_worksheet("Basis")
    label = book.add_format({"bold": True, "valign": "top"})
    text = {"align": "left", "valign": "top", "text_wrap": True}
    styles = {"i": book.add_format({**text, "num_format": "0.00##%"})}
    plain = book.add_format(text)
    sheet.set_column(0, 0, 14)
    sheet.set_column(1, 1, _TEXT_WIDTH)
    sheet.write_row(0, 0, [KEY, "basis"], book.add_format(_HEADING))
    for row, (key, value) in enumerate(stamp.items(), start=1):
        cell = json.dumps(value) if isinstance(value, dict | list) else value
        sheet.write_string(row, 0, key, label)
        _write(sheet, row, 1, cell, styles.get(key, plain))
        sheet.set_row(row, 15 * math.ceil(len(str(cell)) / _TEXT_WIDTH or 1))
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _write(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    """A number as a number, and all else as text, so that nothing becomes a formula or a link."""
    if pd.isna(value) is True:
        return
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value, style)
    elif isinstance(value, Real) and math.isfinite(value):
        sheet.write_number(row, column, value, style)
    else:
        sheet.write_string(row, column, str(value), style)


def _number_format(values: "pd.Series[Any]") -> tuple[str, int]:
    """A format that shows about nine figures of the largest value, and the width it needs."""
    if values.dtype.kind not in "fiu":
        return "General", min(max(len(str(value)) for value in values), 50)
    sizes = np.abs(values.to_numpy(dtype=float, na_value=np.nan))
    digits = len(f"{sizes[np.isfinite(sizes)].max(initial=0):.0f}")
    if digits > 15:
        return "0.00000000E+00", 15
    if values.dtype.kind != "f":
        return "0", digits + 1
    decimals = max(9 - digits, 2)
    return "#,##0." + "0" * decimals, digits + digits // 3 + decimals + 2
