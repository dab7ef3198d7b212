"""A workbook's basis: in words for its reader, and out of sight as stamps for `read`."""

import json
import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from acttables.files.grids.sheet import letters
from acttables.files.stamps import OF_THE_FILE, PLAIN_KEYS, Stamp, defined_name
from acttables.frames.basis import KEY
from acttables.version import __version__
from acttables.wording.basis import INPUTS, Lines, lines_of, title_of
from acttables.wording.valuation import sections_of
from acttables.writing import cells
from acttables.writing.cells import Style

BASIS = "Basis"

_TEXT_WIDTH = 95
_ABOUT_INPUTS = "Blue cells are inputs, here and in the tables. All else follows by formula."


def write_basis(
    book: Any, stamps: Mapping[str, Stamp], live: Sequence[Collection[str]], elsewhere: str = ""
) -> None:
    """A column for each table, with the keys that are `live` as inputs, but for one `elsewhere`."""
    sheet, style = book.add_worksheet(BASIS), cells.styles(book)
    width = _TEXT_WIDTH if len(stamps) == 1 else _TEXT_WIDTH // 2
    columns = [_described(stamp, elsewhere) for stamp in stamps.values()]
    labels = dict.fromkeys(label for column in columns for label in column)
    labels = (
        dict.fromkeys(["Name", *(label for label in INPUTS.values() if label in labels)]) | labels
    )
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, min(max(max(map(len, labels)) + 3, 28), 50))
    sheet.set_column(1, len(stamps), width)
    for k, text in enumerate([BASIS, *stamps]):
        sheet.write_string(0, k, text, style(**cells.HEADING))
    keys = {label: key for key, label in INPUTS.items()}
    for row, label in enumerate(labels, start=1):
        sheet.write_string(row, 0, label, style(bold=True, valign="top"))
        key = keys.get(label, "")
        for k, value in enumerate(column.get(label) for column in columns):
            look: dict[str, Any] = {"align": "left", "valign": "top", "text_wrap": True}
            if key and value is not None:
                look["num_format"] = cells.PERCENT if key.endswith("i") else cells.MONEY
            if key in live[k] and value is not None:
                look |= cells.INPUT
                book.define_name(defined_name(key, k), f"={BASIS}!${letters(k + 1)}${row + 1}")
            cells.write(sheet, row, k + 1, value, style(**look))
        longest = max(len(str(column.get(label))) for column in columns)
        sheet.set_row(row, min(15 * math.ceil(longest / width), 400))
    if any(live):
        sheet.write_string(len(labels) + 2, 0, _ABOUT_INPUTS, style(**cells.NOTE))
    cells.set_up_printing(sheet, BASIS)
    sheet.fit_to_pages(1, 0)
    _write_stamps(book, stamps)


def write_sections(sheet: Any, style: Style, sections: Mapping[str, Lines]) -> None:
    longest = max(len(name) for lines in sections.values() for name, _ in lines)
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, min(max(longest + 3, 28), 50))
    sheet.set_column(1, 1, _TEXT_WIDTH)
    row = 0
    for heading, lines in ((heading, lines) for heading, lines in sections.items() if lines):
        sheet.write_string(row, 0, heading, style(**cells.HEADING))
        sheet.write_blank(row, 1, None, style(**cells.HEADING))
        for name, words in lines:
            sheet.set_row(row := row + 1, 15 * math.ceil(len(words) / _TEXT_WIDTH))
            sheet.write_string(row, 0, name, style(valign="top"))
            sheet.write_string(row, 1, words, style(valign="top", text_wrap=True))
        row += 2


def _described(stamp: Stamp, elsewhere: str) -> dict[str, str | float]:
    basis = {key: value for key, value in stamp.items() if key not in OF_THE_FILE}
    described: dict[str, str | float] = {"Name": title_of(basis)}
    given = (key for key in INPUTS if basis.get(key) is not None and key != elsewhere)
    described |= {INPUTS[key]: basis[key] for key in given}
    sections = sections_of(basis).values() if "keywords" in basis else [lines_of(basis)]
    for label, words in (line for lines in sections for line in lines):
        label = label.strip() + ":" * (label in INPUTS.values())
        described[label] = f"{described[label]}; {words}" if label in described else words
    return described | {"Made by": f"acttables {__version__}"}


def _write_stamps(book: Any, stamps: Mapping[str, Stamp]) -> None:
    """A row for each key, and a column for each table."""
    sheet = book.add_worksheet(KEY)
    sheet.hide()
    keys = list(dict.fromkeys(key for stamp in stamps.values() for key in stamp))
    for k, text in enumerate([KEY, *stamps]):
        sheet.write_string(0, k, text)
    for row, key in enumerate(keys, start=1):
        sheet.write_string(row, 0, key)
        for k, value in enumerate((stamp.get(key) for stamp in stamps.values()), start=1):
            if not (value is None or key in PLAIN_KEYS or type(value) in (int, float)):
                value = json.dumps(value, ensure_ascii=False)
            cells.write(sheet, row, k, value)
