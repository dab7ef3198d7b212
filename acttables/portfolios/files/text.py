"""Policies in CSV and other text, read in batches, with every cell kept as the text that it is."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import pandas as pd

from acttables.errors import ActTablesError, require, warn
from acttables.files.grids.encodings import code_page, decoded
from acttables.files.grids.quotes import check_quotes
from acttables.files.grids.text import SPACES

CHARACTERS = 2**23
"""About how much text makes a batch."""

Flaws = dict[tuple[int, str], str]
"""What is wrong with a cell beyond its value, by its row's number and its heading."""

_LONGEST_CELL = 1000
"""How many lines one quoted cell may run over."""


class Batch(NamedTuple):
    """The frame's index is its rows' numbers in the file."""

    frame: pd.DataFrame
    flaws: Flaws


@dataclass
class _Counted:
    """A file's lines, and how many have been taken."""

    file: TextIO
    lines: int = 0

    def __iter__(self) -> Iterator[str]:
        for line in self.file:
            self.lines += 1
            yield line


def records(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == SPACES:
        lines = (line.expandtabs().strip() for line in lines)
    try:
        yield from csv.reader(lines, delimiter=separator, skipinitialspace=True)
    except csv.Error as error:
        raise ActTablesError(f"it is not a table of text ({error})") from None


def text_batches(
    path: Path, encoding: str, separator: str, top: int, headings: Sequence[str]
) -> Iterator[Batch]:
    """The rows below the heading, which is record `top`, from 0."""
    with path.open(encoding=encoding, errors="replace") as file:
        above = list(islice(records(counted := _Counted(file), separator), top + 1))
        first, line = len(above) + 1, counted.lines + 1
        while text := _whole_records(file):
            lines = text.count("\n") + (not text.endswith("\n"))
            found = _regular(text, separator, len(headings))
            if found is None or found[0].num_rows < lines:
                check_quotes(text, separator, line)
            table, flaws = found or _irregular(text, separator, headings, first)
            line += lines
            frame = table.to_pandas(types_mapper=lambda _: pd.StringDtype("pyarrow"))
            frame = frame.set_axis(pd.RangeIndex(first, first + len(frame)))
            first += len(frame)
            if (frame.iloc[:, 0] == "").any():
                frame = frame[(frame != "").any(axis="columns")]
            yield Batch(frame.set_axis(headings, axis="columns"), flaws)


def surveyed(path: Path, encoding: str, *, is_given: bool) -> tuple[str, int]:
    """The encoding that holds to the end of the file, and its lines."""
    decoded(b"", encoding)
    errors = "strict" if encoding == "utf-8" and not is_given else "replace"
    lines, decoder = 0, codecs.getincrementaldecoder(encoding)(errors)
    with path.open("rb") as file:
        while block := file.read(2**22):
            try:
                text = decoder.decode(block)
            except UnicodeDecodeError as error:
                return surveyed(path, code_page(block[max(error.start - 100, 0) :]), is_given=True)
            lines += text.count("\n") or text.count("\r")
    return encoding, lines


def _whole_records(file: TextIO) -> str:
    text = file.read(CHARACTERS) + file.readline()
    more: list[str] = []
    quotes = text.count('"') if '"' in text else 0
    while quotes % 2 and len(more) < _LONGEST_CELL and (line := file.readline()):
        more.append(line)
        quotes += line.count('"')
    return text + "".join(more)


def _regular(text: str, separator: str, width: int) -> tuple[Any, Flaws] | None:
    """At speed, if every row has a cell for each heading, with no space before it."""
    import pyarrow as pa
    import pyarrow.csv

    is_spaced = f"{separator} " in re.sub(r'"[^"]*("|$)', "", text[:10_000])
    if separator == SPACES or not separator.isascii() or is_spaced:
        return None
    names = [str(k) for k in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values='"' in text, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    return table.combine_chunks(), {}


def _irregular(text: str, separator: str, headings: Sequence[str], first: int) -> tuple[Any, Flaws]:
    import pyarrow as pa

    rows, width, short = list(records(io.StringIO(text), separator)), len(headings), {}
    ends_in_blanks = False
    for number, row in enumerate(rows, start=first):
        if len(row) > width:
            require(not any(row[width:]), f"row {number} has more cells than there are headings")
        elif len(row) < width and any(row):
            require(
                separator != SPACES,
                f"row {number} lacks a cell, and spaces do not show which: put - in its place",
            )
            short[number] = len(row)
        ends_in_blanks |= len(row) >= width and not row[-1] and any(row)
        row[width:], row[len(row) :] = [], [""] * (width - len(row))
    # Some programs leave out every blank at the end of a row. A lone short row is damage.
    if len(short) > 1 and not ends_in_blanks:
        warn("some rows have fewer cells than there are headings: the rest are taken as blank")
        short = {}
    flaws = {
        (number, heading): f"the row is cut short before its {heading!r}"
        for number, length in short.items()
        for heading in headings[length:]
    }
    columns = [pa.array(cells, pa.large_string()) for cells in zip(*rows, strict=True)]
    return pa.table(columns, names=[str(k) for k in range(width)]), flaws
