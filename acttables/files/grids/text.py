"""Text files: their encoding, and what separates their columns."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterator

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
_BROKEN = re.compile(r"\d\W*[;\t|]|[;\t|]\W*\d")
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
            total += is_row * (1 + (not re.fullmatch(r"\s*\d+\s+\d[\d\s.]*", "".join(cells[:1]))))
        return total

    # Without numbers to go by, the commonest will do.
    marks = ("\t", ";", "|", ",", SPACES)
    best = max(marks, key=score)
    return best if score(best) else max(marks[:-1], key=text[:60_000].count)


def text_sheet(text: str) -> Sheet:
    check_size(text.count("\n"), "cells")
    separator = separator_of(text)
    check_size(text.count(separator) * (separator != SPACES), "cells")
    if _DECLARED.match(text):
        text = text[text.index("\n") :]
    if separator == "\t" and _has_joined_keys(text):
        text = re.sub(r"(?m)^[^\t\n]*", lambda keys: keys[0].replace(",", "\t"), text)
    if separator == SPACES:
        return Sheet.of(None, aligned_rows(text))
    try:
        sheet = Sheet.of(None, _reader(text, separator), point="," if separator == ";" else ".")
    except csv.Error as error:
        raise ActTablesError(f"it cannot be read as a table of text: {error}") from None
    *before, last = (line.count(separator) for line in text[-20_000:].split("\n")[-6:])
    is_short = len(set(before)) == 1 and last < before[0] and not text.endswith("\n")
    if is_short and math.isfinite(number(sheet.cells[-1, 0])):
        raise ActTablesError(f"it is cut short: its last row, {len(sheet.cells)}, stops part way")
    return sheet


def _has_joined_keys(text: str) -> bool:
    """Whether the first column is several, joined by commas, as statistical databases write it."""
    counts = {line.split("\t")[0].count(",") for line in text[:20_000].split("\n")[:-1][:20]}
    return len(counts) == 1 and min(counts) > 1


def _reader(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
