"""A workbook's defined names, and the cells that they stand for."""

import io
import re
import zipfile
from typing import NamedTuple

from acttables.files.grids.hidden import foreign_reader
from acttables.files.grids.xtbml import attribute, parsed

_CELL = re.compile(r"\$?(?:'((?:[^']|'')+)'|([^'!]+))[!.]\$?([A-Z]{1,3})\$?(\d+)")


class Place(NamedTuple):
    sheet: str
    row: int
    column: int


def place_of(reference: str) -> Place | None:
    """That of a reference to one cell, as Excel or LibreOffice writes it."""
    found = _CELL.fullmatch(reference)
    if found is None:
        return None
    column = sum((ord(letter) - 64) * 26**k for k, letter in enumerate(reversed(found[3])))
    return Place(found[2] or found[1].replace("''", "'"), int(found[4]) - 1, column - 1)


def defined_names(content: bytes) -> dict[str, str]:
    """What each name of the whole workbook refers to, by the name in lower case."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return _in_xls(content)
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        parts = sorted({"xl/workbook.xml", "content.xml"} & set(package.namelist()))
        roots = [parsed(package.read(part)) for part in parts]
    names = {
        name.get("name", ""): name.text or ""
        for root in roots
        for name in root.iter("definedName")
        if "localSheetId" not in name.attrib
    }
    names |= {
        attribute(name, "name") or "": (
            attribute(name, "cell-range-address") or attribute(name, "expression") or ""
        )
        for root in roots
        for name in root.iterfind("body/spreadsheet/named-expressions/*")
    }
    return {name.casefold(): text.removeprefix("of:").lstrip("=") for name, text in names.items()}


def _in_xls(content: bytes) -> dict[str, str]:
    import xlrd

    with foreign_reader():
        book = xlrd.open_workbook(file_contents=content, on_demand=True, logfile=io.StringIO())
    known = (name for name in book.name_obj_list if name.scope == -1 and name.result)
    return {name.name.casefold(): name.result.text for name in known}
