"""What a workbook's values do not show: errors, formulas never worked out, and percent formats.

These readers are slow, so they run only when a blank or a unit is in question.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from xml.etree.ElementTree import Element

from acttables.errors import ActTablesError
from acttables.files.grids.sheet import Hidden
from acttables.files.grids.xtbml import attribute, parsed

_HIDING = re.compile(rb'"e"|[<:]f[ >]|%|numFmtId="(9|10)"')


@contextmanager
def foreign_reader() -> Iterator[None]:
    """Neither openpyxl nor xlrd has one class of error for a damaged file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Exception as error:
        raise ActTablesError(f"it is damaged ({error}): save it again") from None


def in_xlsx(content: bytes, name: str) -> Hidden:
    hidden = Hidden({}, set())
    if not _may_hide(content):
        return hidden
    import openpyxl

    with foreign_reader():
        stored, written = (
            openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=only)[name]
            for only in (True, False)
        )
        stored.reset_dimensions()
        written.reset_dimensions()
        for k, (values, formulas) in enumerate(zip(stored.rows, written.rows, strict=False)):
            for j, (cell, formula) in enumerate(zip(values, formulas, strict=False)):
                if cell.data_type == "e":
                    hidden.faults[k, j] = f"is the error {cell.value}"
                elif formula.data_type == "f" and cell.value is None and cell.data_type == "n":
                    hidden.faults[k, j] = (
                        "is a formula with no stored value: open the workbook in a spreadsheet "
                        "program, and save it again"
                    )
                elif _is_percent(cell.number_format or ""):
                    hidden.percents.add((k, j))
    return hidden


def number_formats(content: bytes, name: str) -> dict[tuple[int, int], str]:
    """Those of an .xlsx sheet's cells that have one, by row and column."""
    import openpyxl

    with foreign_reader():
        sheet = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)[name]
        sheet.reset_dimensions()
        return {
            (k, j): cell.number_format
            for k, row in enumerate(sheet.rows)
            for j, cell in enumerate(row)
            if cell.value is not None and cell.number_format != "General"
        }


def in_xls(content: bytes, name: str) -> Hidden:
    import xlrd

    with foreign_reader():
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, on_demand=True, logfile=io.StringIO()
        )
        sheet = book.sheet_by_name(name)
    percents = {
        key for key, style in book.format_map.items() if _is_percent(style.format_str or "")
    }
    hidden = Hidden({}, set())
    for k, j in product(range(sheet.nrows), range(sheet.ncols)):
        cell = sheet.cell(k, j)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            hidden.faults[k, j] = f"is the error {xlrd.error_text_from_code.get(cell.value, '')}"
        elif (
            cell.ctype == xlrd.XL_CELL_NUMBER and book.xf_list[cell.xf_index].format_key in percents
        ):
            hidden.percents.add((k, j))
    return hidden


def in_ods(content: bytes, name: str) -> Hidden:
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        root = parsed(package.read("content.xml"))
    hidden, k = Hidden({}, set()), 0
    tables = [table for table in root.iter("table") if attribute(table, "name") == name]
    for row in (row for table in tables for row in table.iter("table-row")):
        rows, j = _repeats(row, "rows", k), 0
        for cell in row:
            columns = _repeats(cell, "columns", j)
            kinds = {kind for key, kind in cell.attrib.items() if key.endswith("}value-type")}
            if "error" in kinds:
                fault = f"is the error {''.join(cell.itertext())}"
                hidden.faults.update(dict.fromkeys(product(rows, columns), fault))
            elif "percentage" in kinds:
                hidden.percents.update(product(rows, columns))
            j = columns.stop
        k = rows.stop
    return hidden


def _repeats(element: Element, axis: str, start: int) -> range:
    count = attribute(element, f"number-{axis}-repeated") or ""
    return range(start, start + (int(count) if count.isdigit() else 1))


def _is_percent(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)


def _may_hide(content: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        parts = (name for name in package.namelist() if "worksheets/" in name or "styles" in name)
        return any(_HIDING.search(package.read(name)) for name in parts)
