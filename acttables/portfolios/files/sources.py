"""Files of policies, opened: their headings, and their rows in batches."""

import io
import math
import re
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from acttables.errors import ActTablesError, choose, require
from acttables.files.grids import numerals
from acttables.files.grids.encodings import decoded, encoding_of
from acttables.files.grids.hidden import number_formats
from acttables.files.grids.opening import PARQUET, sheets_of, unreadable
from acttables.files.grids.quotes import check_quotes
from acttables.files.grids.sheet import Sheet, plain
from acttables.files.grids.text import separator_of
from acttables.files.grids.workbooks import COMPOUND, ZIP, counts_from_1904, is_xlsx
from acttables.portfolios.dates import EPOCH_1904, SPREADSHEET_EPOCH
from acttables.portfolios.files.text import Batch, records, surveyed, text_batches
from acttables.portfolios.headings import is_known, name_for

BATCH = 2**19

Formats = dict[tuple[int, str], str]

_HEAD = 2**17
_NOT_ROWS = re.compile(
    rb'(\xef\xbb\xbf)?\s*(<[!?a-zA-Z]|("[^"\n]*[,;\t][^"\n]*"\s*\n){2}"[^"\n]*"\s*(\n|$))'
)
"""Markup, or whole lines in quotes, which are read at once as a sheet."""


class Source(NamedTuple):
    """`rows` is about how many there are, and `point` the decimal mark if the file shows one.

    `formats` gives a workbook's number formats, by row number and heading.
    """

    headings: list[Any]
    rows: int
    batches: Callable[[], Iterable[Batch]]
    point: str | None = "."
    epoch: int = SPREADSHEET_EPOCH
    schema: Any = None
    sheet: str | None = None
    formats: Callable[[], Formats] = dict
    is_text: bool = False


def opened(
    path: Path,
    names: Collection[Hashable],
    sheet: str | None,
    encoding: str | None,
    *,
    of_products: bool = False,
) -> Source:
    """`names` are headings that the user has named, which help to find their row."""
    try:
        with path.open("rb") as file:
            start = file.read(_HEAD)
    except OSError as error:
        raise ActTablesError(unreadable(path, error)) from None
    require(len(start.strip()) > 0, "it is empty")
    if start.startswith((ZIP, COMPOUND)) or _NOT_ROWS.match(start):
        sheets = sheets_of(path, encoding)
        if of_products:  # which may share a workbook with the policies
            sheets = [each for each in sheets if "product" in str(each.name).casefold()] or sheets
        return _from_sheets(sheets, path.read_bytes(), names, sheet)
    require(sheet is None, "it is not a workbook, so it has no sheets")
    if start.startswith(PARQUET):
        return _from_parquet(path)
    return _from_text(path, start, names, encoding)


def _heading_row(rows: Sequence[Sequence[Any]], names: Collection[Hashable]) -> tuple[int, int]:
    """The row with the most known headings, and how many it has."""
    counts: list[float] = [
        sum(is_known(cell, names) for cell in row[:200] if isinstance(cell, str) and cell)
        for row in rows
    ]
    if not any(counts):
        counts = [0.5 * (sum(cell != "" for cell in row) > 1) for row in rows]
    best = max(counts, default=0)
    return (counts.index(best) if counts else 0), int(best)


def _check_none_above(rows: Sequence[Sequence[Any]], top: int) -> None:
    """Rows above the headings are titles, unless they are just like the first row below."""

    def pattern(row: Sequence[Any]) -> list[tuple[int, bool]]:
        cells = ((k, numerals.number(cell)) for k, cell in enumerate(row))
        return [(k, math.isfinite(figure)) for k, figure in cells if not math.isnan(figure)]

    below = pattern(rows[top + 1]) if len(rows) > top + 1 else []
    for k, row in enumerate(rows[:top] if sum(is_figure for _, is_figure in below) > 2 else ()):
        figures = [numerals.number(cell) for cell in row if cell != ""]
        is_numbering = all(b == a + 1 for a, b in pairwise(figures))
        require(
            pattern(row) != below or is_numbering,
            f"row {k + 1} is like those below the headings, which are in row {top + 1}, and it "
            "would be lost: move the headings to the top",
        )


def _unique(cells: Iterable[Any]) -> list[str]:
    names: list[str] = []
    for k, cell in enumerate(cells, start=1):
        name = plain(cell) or f"column {k}"
        require(name not in names or not is_known(name), f"two columns are headed {name!r}")
        names.append(f"{name} ({k})" if name in names else name)
    return names


def _sheet_of_policies(
    sheets: list[Sheet], names: Collection[Hashable], wanted: str | None
) -> tuple[Sheet, int]:
    """The sheet, and its row of headings."""
    if wanted is not None:
        name = choose("sheet", wanted, [sheet.name or "" for sheet in sheets])
        sheets = [sheet for sheet in sheets if sheet.name == name]
    found = {s: _heading_row(s.cells[:50].tolist(), names) for s in sheets if s.cells.size}
    require(len(found) > 0, "it is empty")
    likely = [s for s in found if found[s][1] > 1] or [max(found, key=lambda s: found[s][1])]
    # A summary, or a sheet of products, has known headings too, but no ages.
    likely = [
        s for s in likely if {"age", "birth"} & {name_for(cell) for cell in s.cells[found[s][0]]}
    ] or likely
    require(
        len(likely) == 1,
        f"the sheets {', '.join(repr(s.name) for s in likely)} all hold policies: "
        "say which, with sheet=",
    )
    return likely[0], found[likely[0]][0]


def _from_sheets(
    sheets: list[Sheet], content: bytes, names: Collection[Hashable], wanted: str | None
) -> Source:
    sheet, top = _sheet_of_policies(sheets, names, wanted)
    _check_none_above(sheet.cells[: top + 2].tolist(), top)
    headings = _unique(sheet.cells[top])
    cells = np.where(sheet.cells == "", None, sheet.cells)[top + 1 :]  # type: ignore[call-overload]
    flaws = {}
    if pd.isna(cells[:, [is_known(heading, names) for heading in headings]]).any():
        flaws = {
            (row + 1, headings[k]): f"its {headings[k]!r} {fault}"
            for (row, k), fault in sheet.hidden().faults.items()
            if row > top and k < len(headings)
        }
    frame = pd.DataFrame(cells, pd.RangeIndex(top + 2, top + 2 + len(cells)), headings, object)
    is_used = (sheet.cells[top] != "") | frame.notna().any().to_numpy()
    frame = frame.loc[frame.notna().any(axis="columns"), is_used].infer_objects()
    whole = [
        name
        for name, values in frame.items()
        if values.dtype.kind == "f" and (values % 1 == 0).all() and values.abs().max() < 1e15
    ]
    batch = Batch(frame.astype(dict.fromkeys(whole, np.int64)), flaws)
    formats = partial(_formats, content, sheet.name or "", headings)
    epoch = EPOCH_1904 if counts_from_1904(content) else SPREADSHEET_EPOCH
    return Source(
        list(frame.columns),
        len(frame),
        partial(list, [batch]),
        None,
        epoch,
        None,
        sheet.name,
        formats,
    )


def _formats(content: bytes, sheet: str, headings: list[str]) -> Formats:
    found = number_formats(content, sheet) if is_xlsx(content) else {}
    return {(r + 1, headings[k]): each for (r, k), each in found.items() if k < len(headings)}


def _from_parquet(path: Path) -> Source:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(path)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise ActTablesError(f"it is damaged or cut short ({error})") from None
    schema, batches = file.schema_arrow.remove_metadata(), partial(_parquet_batches, path)
    return Source(schema.names, file.metadata.num_rows, batches, None, schema=schema)


def _parquet_batches(path: Path) -> Iterator[Batch]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    done = 0
    try:
        file = pq.ParquetFile(path, pre_buffer=False, buffer_size=2**20)
        for batch in file.iter_batches(BATCH, use_threads=False):
            frame = batch.replace_schema_metadata().to_pandas(
                integer_object_nulls=True, date_as_object=False
            )
            yield Batch(frame.set_axis(pd.RangeIndex(done + 1, done + len(frame) + 1)), {})
            done += len(frame)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise ActTablesError(f"it is damaged ({error})") from None


def _from_text(path: Path, start: bytes, names: Collection[Hashable], given: str | None) -> Source:
    encoding, lines = surveyed(path, given or encoding_of(start), is_given=given is not None)
    text = decoded(start, encoding)
    separator = separator_of(text)
    head = list(islice(records(io.StringIO(text, newline=None), separator), 350))
    top, _ = _heading_row(head[:50], names)
    require(any(map(any, head)), "it is empty")
    if any("\n" in cell for row in head[: top + 1] for cell in row):
        check_quotes("".join(text.splitlines(keepends=True)[: top + 100]), separator)
    _check_none_above(head, top)
    cells = head[top]
    # Separators after the last heading make no column, unless there is something under them.
    while len(cells) > 1 and not any("".join(row[len(cells) - 1 :]) for row in head[top:]):
        cells = cells[:-1]
    headings = _unique(cells)
    below = head[top + 1 : -1 if len(start) == _HEAD else None]
    point = numerals.decimal_point(cell for row in below for cell in row)
    return Source(
        headings,
        max(lines - top - 1, 0),
        partial(text_batches, path, encoding, separator, top, headings),
        point or ("." if separator == "," else None),
        is_text=True,
    )
