"""Writing cells with XlsxWriter, so that numbers keep every bit and text stays text."""

import datetime
import io
import math
import re
import tempfile
from collections.abc import Callable, Collection, Hashable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import cache
from numbers import Integral, Real
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from acttables.errors import ActTablesError, require
from acttables.files.grids.sheet import letters

MOST_ROWS, MOST_COLUMNS, MOST_CHARACTERS = 1_048_576, 16_384, 32_767

HEADING = {"bold": True, "bottom": 1, "bg_color": "#DDE6F0"}
TITLE = {"bold": True, "font_size": 14}
NOTE = {"italic": True, "font_color": "#555555"}
INPUT = {"font_color": "#0000FF", "bg_color": "#FFF8DC"}
MONEY, PERCENT = "#,##0.00", "0.00##%"

Style = Callable[..., Any]


class _Unrounded(float):
    """XlsxWriter keeps 16 figures, and a float needs 17."""

    def __format__(self, spec: str) -> str:
        return repr(float(self))


@contextmanager
def workbook(file: BinaryIO, **options: bool) -> Iterator[Any]:
    import xlsxwriter

    content = io.BytesIO()
    settings = {"in_memory": True, "remove_timezone": True, "default_date_format": "yyyy-mm-dd"}
    # Long sheets wait in files, which must go however the writing ends.
    with tempfile.TemporaryDirectory(prefix="acttables-", ignore_cleanup_errors=True) as folder:
        book = xlsxwriter.Workbook(content, settings | {"tmpdir": folder} | options)
        try:
            yield book
            book.close()
        finally:
            for rows in filter(None, (sheet.row_data_fh for sheet in book.worksheets())):
                rows.close()
    file.write(content.getvalue())


def styles(book: Any) -> Style:
    """Gives the format that has some properties, which it makes once."""
    return cache(lambda **look: book.add_format(look))


def check_fits(rows: int, columns: int = 1) -> None:
    require(
        rows < MOST_ROWS and columns <= MOST_COLUMNS,
        f"{rows:,} rows by {columns:,} columns will not fit in an Excel sheet, which holds "
        f"{MOST_ROWS - 1:,} by {MOST_COLUMNS:,}: write .csv or .parquet",
    )


def sheet_name(wanted: Hashable, taken: Collection[str]) -> str:
    """As near as Excel allows, and unlike those taken in any case."""
    name = _cut(re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", str(wanted)), 31).strip("' ") or "Table"
    used = {"history", *(other.casefold() for other in taken)}
    names = (name if k == 1 else f"{_cut(name, 26)} ({k})" for k in range(1, len(used) + 2))
    return next(name for name in names if name.casefold() not in used)


def _cut(text: str, units: int) -> str:
    """Excel counts an emoji as two characters."""
    return text.encode("utf-16-le", "replace")[: 2 * units].decode("utf-16-le", "ignore")


def write(sheet: Any, row: int, column: int, value: Any, style: Any = None) -> None:
    """Nothing becomes a formula or a link."""
    if pd.isna(value) is True:
        sheet.write_blank(row, column, None, style)
    elif isinstance(value, bool | np.bool_):
        sheet.write_boolean(row, column, bool(value), style)
    elif isinstance(value, Integral | Decimal) and value % 1 == 0 and abs(int(value)) >= 10**15:
        sheet.write_string(row, column, str(value), style)  # a cell keeps only 15 figures
    elif isinstance(value, Decimal) and value.is_finite():
        sheet.write_number(row, column, _Unrounded(value), style)
    elif isinstance(value, Real) and math.isfinite(value):
        sheet.write_number(row, column, _Unrounded(value) if value % 1 else value, style)
    elif isinstance(value, datetime.date) and _is_plain_date(value):
        sheet.write_datetime(row, column, value, style if _shows_dates(style) else None)
    else:
        text = str(value)
        if len(text) > MOST_CHARACTERS // 2 and _cut(text, MOST_CHARACTERS) != text:
            raise ActTablesError(
                f'sheet "{sheet.name}", cell {letters(column)}{row + 1}: its text is longer than '
                f"the {MOST_CHARACTERS:,} characters that Excel holds: write .csv or .parquet"
            )
        sheet.write_string(row, column, text, style)


def formula(sheet: Any, row: int, column: int, text: str, value: Any, style: Any) -> None:
    """With its value, so that a preview or pandas sees one."""
    is_shown = isinstance(value, str) or (value is not None and math.isfinite(value))
    sheet.write_formula(row, column, f"={text}", style, value if is_shown else "")


def reference(sheet_name: str) -> str:
    """What stands before a cell of another sheet."""
    return "'" + sheet_name.replace("'", "''") + "'!"


def fixed(decimals: int) -> str:
    return ("#,##0." + "0" * decimals).rstrip(".")


def _is_plain_date(value: datetime.date) -> bool:
    """Excel has no time zones, no days before March 1900, and nothing under a millisecond."""
    is_fine = getattr(value, "microsecond", 0) % 1000 or getattr(value, "nanosecond", 0)
    return value.year > 1900 and getattr(value, "tzinfo", None) is None and not is_fine


def _shows_dates(style: Any) -> bool:
    return style is not None and re.search(r"yy|dd|mm", str(style.num_format).lower()) is not None


def set_up_printing(sheet: Any, title: str, repeated: int = 0, *, is_wide: bool = True) -> None:
    """The rows up to `repeated` stand on every page."""
    if is_wide:
        sheet.set_landscape()
    sheet.repeat_rows(0, repeated)
    sheet.set_footer("&L " + _cut(title, 100).replace("&", "&&") + "&RPage &P of &N")


def number_format(values: "pd.Series[Any]", decimals: int | None) -> tuple[str, int]:
    """A column's format, and the width that it needs."""
    if values.dtype.kind not in "fiu":
        lengths = (len(str(value)) for value in values.iloc[:1000])
        return "General", 10 if values.dtype.kind == "M" else min(max(lengths, default=0), 50)
    numbers = values.to_numpy(dtype=float, na_value=np.nan)
    digits = len(f"{np.abs(numbers[np.isfinite(numbers)]).max(initial=0):.0f}")
    if digits > 15:
        return "0.00000000E+00", 15
    if decimals is None or (decimals == 0 and digits < 5):
        return "0", digits + 1
    return fixed(decimals), digits + digits // 3 + decimals + 2
