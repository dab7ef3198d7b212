"""Text files, and what separates their columns."""

import csv
import io
import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from acttables.errors import ActTablesError
from acttables.files.grids.aligned import aligned_rows
from acttables.files.grids.numerals import number
from acttables.files.grids.quotes import check_quotes
from acttables.files.grids.sheet import Sheet
from acttables.limits import check_size

SPACES = " "

_BROKEN = re.compile(r"\d\W*[;\t|]|[;\t|]\W*\d")
_PACKED = re.compile(r'\d"?([,;|]|\s+)[\s"]*[.,]?\d|[,;|]\d+[,;|]')
_LEADERS = re.compile(r"(?: \.){4,}(?= )")
_SPACED = re.compile(r"\s*\d[\d+–-]*\s+\d[\d\s.]*")
_COMMENT = re.compile(r"""^#+ +(?!["']?\d)""", re.MULTILINE)
"""The mark before a heading. A row of figures that is commented out stays so."""

_SAVED = re.compile(r'[^\n]*([,;\t])"?acttables"?\n')
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)


def separator_of(text: str) -> str:
    """The separator under which the most cells are numbers and the fewest are broken ones."""
    declared = _DECLARED.match(text)
    if declared:
        return declared[1]
    if saved := _SAVED.match(text[:200_000]):
        return saved[1]
    lines = [line[:300] for line in text[:60_000].split("\n")[:200] if line.strip()]
    lines = lines[:: len(lines) // 40 + 1]

    def score(separator: str) -> int:
        total = 0
        for line in lines:
            cells = next(_reader(line, separator), []) if separator in line else []
            is_broken = any(map(_BROKEN.search, cells[:8]))
            is_row = (
                len(cells) > 1
                and not is_broken
                and any(math.isfinite(number(cell)) for cell in cells[:8])
            )
            # "20 0,001" is a row under spaces, and under commas only a phrase and a number.
            total += is_row * (1 + (not _SPACED.fullmatch("".join(cells[:1]))))
        return total

    # Without numbers to go by, the commonest will do.
    marks = ("\t", ";", "|", ",", SPACES)
    best = max(marks, key=score)
    return best if score(best) else max(marks[:-1], key=text[:60_000].count)


def text_sheet(text: str) -> Sheet:
    check_size(text.count("\n"), "cells in a file of tables")
    if not is_saved(text):
        text = _LEADERS.sub(lambda dots: " " * len(dots[0]), text) if ". . ." in text else text
        text = _COMMENT.sub("", text) if text.startswith("#") else text
    separator = separator_of(text)
    check_size(text.count(separator) * (separator != SPACES), "cells in a file of tables")
    if _DECLARED.match(text):
        text = text[text.index("\n") :]
    if separator == "\t" and _has_joined_keys(text):
        text = re.sub(r"(?m)^[^\t\n]*", lambda keys: keys[0].replace(",", "\t"), text)
    if separator == "\t" and _is_padded(text):
        text = re.sub(r"(?<=\S)\t+", "\t", text)
    if separator == SPACES:
        return Sheet.of(None, aligned_rows(text))
    point = "," if separator == ";" else "."
    check_quotes(text, separator)
    try:
        sheet = Sheet.of(None, _reader(text, separator), point=point, is_text=True)
    except csv.Error as error:
        raise ActTablesError(f"it cannot be read as a table of text: {error}") from None
    *before, last = (line.count(separator) for line in text[-20_000:].split("\n")[-6:])
    is_short = len(set(before)) == 1 and last < before[0] and not text.endswith("\n")
    if is_short and math.isfinite(number(sheet.cells[-1, 0])):
        raise ActTablesError(f"it is cut short: its last row, {len(sheet.cells)}, stops part way")
    return sheet


def unpacked(sheet: Sheet) -> Sheet:
    """A CSV that was opened under another separator, and saved, has whole lines in its cells."""
    if sheet.cells.shape[1] != 1:
        return sheet
    texts = sheet.cells[np.isinf(sheet.values)]
    if sum(bool(_PACKED.search(str(text))) for text in texts) <= 0.6 * sheet.is_filled.sum():
        return sheet
    lines = "".join(f"{cell}\n" for cell in sheet.cells[:, 0])
    return replace(text_sheet(lines), name=sheet.name)


def _is_padded(text: str) -> bool:
    """Whether tabs were typed to line the columns up, as many as it took."""
    rows = [line.strip().split("\t") for line in text[:20_000].split("\n")[:-1]]
    rows = [row for row in rows if row[0][:1].isdigit() and len(row) > 1]
    filled = {sum(map(bool, row)) for row in rows}
    return len(filled) == 1 and len({len(row) for row in rows}) > 1


def _has_joined_keys(text: str) -> bool:
    """Whether the first column is several, joined by commas, as statistical databases write it."""
    counts = {line.split("\t")[0].count(",") for line in text[:20_000].split("\n")[:-1][:20]}
    return len(counts) == 1 and min(counts) > 1


def _reader(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def is_saved(text: str) -> bool:
    """Whether its headings end as those of a CSV file that `save` wrote."""
    return _SAVED.match(text[:200_000]) is not None
