"""Text files: their encoding, and what separates their columns."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterator
from itertools import islice

from acttables.errors import ActTablesError
from acttables.files.grids.aligned import aligned_rows
from acttables.files.grids.limits import check_size
from acttables.files.grids.numerals import number
from acttables.files.grids.sheet import Sheet

SPACES = " "

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)


def encoding_of(start: bytes) -> str:
    """By its mark, or else UTF-8 if it can be. Digits are the same in every Windows code page."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    even, odd = start[0:2000:2].count(0), start[1:2000:2].count(0)
    if max(even, odd) > min(len(start), 2000) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decoded(content: bytes, encoding: str | None) -> str:
    """The text, with every line ending as a newline."""
    try:
        text = content.decode(encoding or encoding_of(content), errors="replace")
    except LookupError:
        raise ActTablesError(f"unknown encoding {encoding!r}") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text[:100_000]:
        raise ActTablesError("it is not text, a workbook or Parquet, or else it is damaged")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def separator_of(text: str) -> str:
    """The separator under which the most cells are numbers and the fewest are broken ones."""
    declared = _DECLARED.match(text)
    if declared:
        return declared[1]
    lines = [line for line in text[:60_000].split("\n")[:200] if line.strip()]

    def score(separator: str) -> int:
        total = 0
        for line in lines:
            cells = next(_reader(line[:2000], separator), []) if separator in line else []
            numbers = sum(math.isfinite(number(cell)) for cell in cells[:8])
            broken = sum(bool(re.search(r"\d.*[;\t|]|[;\t|].*\d", cell)) for cell in cells[:8])
            is_row = numbers > 0 and len(cells) > 1 and not broken
            # "20 0,001" is a row under spaces, and under commas only a phrase and a number.
            total += is_row * (1 + (not re.fullmatch(r"\s*\d+\s+\d[\d\s.]*", "".join(cells[:1]))))
        return total

    return max(("\t", ";", "|", ",", SPACES), key=score)


def text_sheet(text: str) -> Sheet:
    check_size(text.count("\n"), "cells")
    separator = separator_of(text)
    check_size(text.count(separator) * (separator != SPACES), "cells")
    if _DECLARED.match(text):
        text = text[text.index("\n") :]
    if separator == SPACES:
        return Sheet.of(None, aligned_rows(text))
    try:
        rows = list(_reader(text, separator))
    except csv.Error as error:
        raise ActTablesError(f"it cannot be read as a table of text: {error}") from None
    sheet = Sheet.of(None, rows, point="," if separator == ";" else ".")
    widths = {len(row) for row in islice(reversed(rows), 1, 6)}
    is_short = len(widths) == 1 and len(rows[-1]) < min(widths) and not text.endswith("\n")
    if is_short and math.isfinite(number(rows[-1][0])):
        raise ActTablesError(f"it is cut short: its last line, {len(rows)}, stops part way")
    return sheet


def _reader(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
