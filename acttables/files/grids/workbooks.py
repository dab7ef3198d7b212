"""Workbooks: .xlsx, .xlsm, .xlsb, .xls and .ods."""

import io
import re
import struct
import zipfile
import zlib
from collections.abc import Callable
from functools import cache, partial

from acttables.errors import ActTablesError
from acttables.files.grids.hidden import in_ods, in_xls, in_xlsx
from acttables.files.grids.names import defined_names
from acttables.files.grids.sheet import Hidden, Sheet
from acttables.limits import check_size

ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_ENCRYPTED = "it is encrypted: open it with its password, and save a copy without one"
_FILLED_CELL = re.compile(rb""" r=["']([A-Z]{1,3})(\d+)["'][^>/]*>""")
_FROM_1904 = re.compile(rb"""date1904=["'](1|true)|null-date [^>]*date-value=["']1904""")
_DATE_MODE = b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00"
"""In .xls: the record that says so, and the start of the one that always follows it."""

_REPEATED = re.compile(rb'number-(rows|columns)-repeated="(\d{3,})"')


def workbook_sheets(content: bytes) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

    hidden = _checked_package(content) if content.startswith(ZIP) else in_xls
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise ActTablesError(_ENCRYPTED)
    sheets, count, names = [], 0, cache(partial(defined_names, content))
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for about in book.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = book.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (0, 0)
            count += (last_row + 1) * (last_column + 1)
            check_size(count, "cells in a file of tables")
            details = {"hidden": cache(partial(hidden, content, about.name))} if hidden else {}
            rows = sheet.to_python(skip_empty_area=False)
            sheets.append(Sheet.of(about.name, rows, names=names, **details))
    except PasswordError:
        raise ActTablesError(_ENCRYPTED) from None
    except BaseException as error:
        # On some damaged files the reader panics, with an exception that cannot be imported.
        if not (isinstance(error, CalamineError) or type(error).__name__ == "PanicException"):
            raise
        raise ActTablesError(f"it is damaged or cut short, or is no workbook ({error})") from None
    return sheets


def is_xlsx(content: bytes) -> bool:
    if not content.startswith(ZIP):
        return False
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        return "xl/workbook.xml" in package.namelist()


def counts_from_1904(content: bytes) -> bool:
    """Whether day 0 is 1 January 1904, as in workbooks from old Macs."""
    if content.startswith(COMPOUND):
        return _DATE_MODE in content[: 2**16]
    if not content.startswith(ZIP):
        return False
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        names = {"xl/workbook.xml", "content.xml"} & set(package.namelist())
        return any(_FROM_1904.search(package.read(name)) for name in names)


def _checked_package(content: bytes) -> Callable[[bytes, str], Hidden] | None:
    """Refuse what would exhaust memory before it is parsed, and say how to find what it hides."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as package:
            check_size(
                sum(part.file_size for part in package.infolist()), "bytes in a workbook, unpacked"
            )
            for name in package.namelist():
                if name.endswith((".xml", ".rels")):
                    _check_part(name, package.read(name))
            if not any(name.endswith((".rels", "manifest.xml")) for name in package.namelist()):
                raise ActTablesError("it is an archive, and no workbook: unpack it first")
            is_ods = "content.xml" in package.namelist()
            return in_xlsx if is_xlsx(content) else in_ods if is_ods else None
    except ActTablesError:
        raise
    except RuntimeError:
        raise ActTablesError(_ENCRYPTED) from None
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, struct.error):
        raise ActTablesError("it is damaged or cut short: download or save it again") from None


def _check_part(name: str, xml: bytes) -> None:
    if b"<!ENTITY" in xml:
        raise ActTablesError("it declares XML entities, which are refused")
    if name.endswith("manifest.xml") and b"encryption-data" in xml:
        raise ActTablesError(_ENCRYPTED)
    # A sheet is held as a full rectangle, so one far cell costs as much as a full sheet.
    if "worksheets/" in name:
        cells = _FILLED_CELL.findall(xml)
        rows = max((int(row) for _, row in cells), default=0)
        widest = max({column for column, _ in cells}, key=lambda c: (len(c), c), default=b"")
        columns = sum((letter - 64) * 26**k for k, letter in enumerate(reversed(widest)))
        check_size(rows * columns, "cells in a file of tables")
    elif name == "content.xml":
        # Repeats after the last value are only formatting.
        for table in xml.split(b"</table:table>"):
            size = {b"rows": 1, b"columns": 1}
            for row in table[: table.rfind(b"office:value-type")].split(b"<table:table-row")[1:]:
                repeats = _REPEATED.findall(row)
                size[b"rows"] += sum(int(count) for axis, count in repeats if axis == b"rows")
                used = _REPEATED.findall(row[: row.rfind(b"</text:p>") + 1])
                across = sum(int(count) for axis, count in used if axis == b"columns")
                size[b"columns"] = max(size[b"columns"], across)
            check_size(size[b"rows"] * size[b"columns"], "cells in a file of tables")
