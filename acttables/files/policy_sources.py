"""Files of policies, read in batches. Each batch's index is its row numbers in the file."""

import codecs
import csv
import io
import math
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from acttables.errors import ActTablesError, choose, require
from acttables.files.grids import numerals
from acttables.files.grids.encodings import code_page, decoded, encoding_of
from acttables.files.grids.opening import PARQUET, sheets_of, unreadable
from acttables.files.grids.sheet import Sheet, plain
from acttables.files.grids.text import SPACES, separator_of
from acttables.files.grids.workbooks import COMPOUND, ZIP
from acttables.policies.headings import is_known

BATCH = 2**19

_HEAD = 2**17
_NOT_ROWS = re.compile(
    rb'(\xef\xbb\xbf)?\s*(<[!?a-zA-Z]|("[^"\n]*[,;\t][^"\n]*"\s*\n){2}"[^"\n]*"\s*(\n|$))'
)
"""Markup, or whole lines in quotes, which are read at once as a sheet."""

_CURRENCY = re.compile(r"[$€£¥₹]|\b(USD|EUR|GBP|CHF|CAD|AUD|JPY)\b")


class Source(NamedTuple):
    """`rows` is about how many there are, and `point` the decimal mark if the file shows one."""

    headings: list[Any]
    rows: int
    batches: Iterable[pd.DataFrame]
    point: str | None = "."
    schema: Any = None


def policy_source(
    path: Path, names: Collection[object], sheet: str | None, encoding: str | None
) -> Source:
    """`names` are headings that the user has named, which help to find their row."""
    try:
        with path.open("rb") as file:
            start = file.read(_HEAD)
    except OSError as error:
        raise ActTablesError(unreadable(path, error)) from None
    require(len(start.strip()) > 0, "it is empty")
    if start.startswith((ZIP, COMPOUND)) or _NOT_ROWS.match(start):
        return _from_sheets(sheets_of(path, encoding), names, sheet)
    require(sheet is None, "it is not a workbook, so it has no sheets")
    return (
        _from_parquet(path)
        if start.startswith(PARQUET)
        else _from_text(path, start, names, encoding)
    )


def as_numbers(column: "pd.Series[Any]", point: str | None, *, is_money: bool) -> "pd.Series[Any]":
    """Text as numbers, where it is any. With no other sign, 1,234 is thousands only in money."""
    if column.dtype.kind in "fiu":
        return column
    codes, cells = pd.factorize(column)
    texts = [_CURRENCY.sub("", cell) if isinstance(cell, str) else cell for cell in cells.tolist()]
    mark = numerals.decimal_point(texts) or point

    def read(cell: object) -> float:
        if mark is None and numerals.is_ambiguous(cell):
            own = str(cell).strip()[-4]
            return numerals.number(cell, ",."[",.".index(own) ^ is_money])
        return numerals.number(cell, mark or ".")

    values = np.array([*map(read, texts), math.nan])
    if np.isinf(values).any():
        # What is no number stays as it is, for its row's error to quote.
        values = np.where(np.isinf(values), np.array([*cells.tolist(), None], dtype=object), values)
    return pd.Series(values[codes], index=column.index)


def _heading_row(rows: Sequence[Sequence[object]], names: Collection[object]) -> tuple[int, int]:
    """The row with the most known headings, and how many it has."""
    counts = [
        sum(is_known(cell, names) for cell in row[:200] if isinstance(cell, str) and cell)
        for row in rows
    ]
    if not any(counts):
        counts = [0.5 * (sum(cell != "" for cell in row) > 1) for row in rows]  # type: ignore[misc]
    best = max(counts, default=0)
    return (counts.index(best) if counts else 0), int(best)


def _unique(cells: Iterable[object]) -> list[str]:
    names: list[str] = []
    for k, cell in enumerate(cells, start=1):
        name = plain(cell) or f"column {k}"
        require(name not in names or not is_known(name), f"two columns are headed {name!r}")
        names.append(f"{name} ({k})" if name in names else name)
    return names


def _from_sheets(sheets: list[Sheet], names: Collection[object], wanted: str | None) -> Source:
    if wanted is not None:
        name = choose("sheet", wanted, [sheet.name or "" for sheet in sheets])
        sheets = [sheet for sheet in sheets if sheet.name == name]
    found = {
        sheet: _heading_row(sheet.cells[:50].tolist(), names)
        for sheet in sheets
        if sheet.cells.size
    }
    require(len(found) > 0, "it is empty")
    likely = [sheet for sheet in found if found[sheet][1] > 1] or [
        max(found, key=lambda s: found[s][1])
    ]
    require(
        len(likely) == 1,
        f"the sheets {', '.join(repr(s.name) for s in likely)} all hold policies: pass --sheet",
    )
    (sheet,), top = likely, found[likely[0]][0]
    cells = np.where(sheet.cells == "", None, sheet.cells)  # type: ignore[call-overload]
    if any(
        cell is None for cell in cells[top + 1 :, [is_known(c, names) for c in cells[top]]].flat
    ):
        for (row, k), fault in sheet.hidden().faults.items():
            cells[row, k] = (
                f"a cell that {fault}"
                if row > top and is_known(cells[top, k], names)
                else cells[row, k]
            )
    rows = pd.RangeIndex(top + 2, len(cells) + 1)
    frame = pd.DataFrame(cells[top + 1 :], index=rows, columns=_unique(sheet.cells[top]))
    is_used = (sheet.cells[top] != "") | frame.notna().any().to_numpy()
    frame = frame.loc[frame.notna().any(axis="columns"), is_used].infer_objects()
    whole = [
        name
        for name, values in frame.items()
        if values.dtype.kind == "f" and (values % 1 == 0).all() and values.abs().max() < 2**53
    ]
    frame = frame.astype(dict.fromkeys(whole, np.int64))
    return Source(list(frame.columns), len(frame), [frame], None)


def _from_parquet(path: Path) -> Source:
    import pyarrow as pa
    import pyarrow.parquet as pq

    def batches() -> Iterator[pd.DataFrame]:
        done = 0
        try:
            for batch in file.iter_batches(BATCH, use_threads=False):
                frame = batch.replace_schema_metadata().to_pandas(integer_object_nulls=True)
                yield frame.set_axis(pd.RangeIndex(done + 1, done + len(frame) + 1))
                done += len(frame)
        except (pa.ArrowException, OSError) as error:
            raise ActTablesError(f"it is damaged ({error})") from None

    try:
        file = pq.ParquetFile(path, pre_buffer=False, buffer_size=2**20)
    except (pa.ArrowException, OSError) as error:
        raise ActTablesError(f"it is damaged or cut short ({error})") from None
    schema = file.schema_arrow.remove_metadata()
    return Source(schema.names, file.metadata.num_rows, batches(), None, schema)


def _from_text(path: Path, start: bytes, names: Collection[object], given: str | None) -> Source:
    encoding, lines = _surveyed(path, given or encoding_of(start), is_given=given is not None)
    text = decoded(start, encoding)
    separator = separator_of(text)
    head = list(
        csv.reader(
            io.StringIO(text[: text.rfind("\n") + 1] or text),
            delimiter=separator,
            skipinitialspace=True,
        )
    )
    top, _ = _heading_row(head[:50], names)
    headings = _unique(cell for cell in head[top] if cell or separator != SPACES)
    width = len(headings) if separator == SPACES else max(map(len, head[top : top + 300]))
    point = numerals.decimal_point(cell for row in head[top + 1 : top + 300] for cell in row)

    def batches() -> Iterator[pd.DataFrame]:
        with path.open(encoding=encoding, errors="replace") as file:
            for _ in zip(range(top + 1), csv.reader(file, delimiter=separator), strict=False):
                pass
            # A spare column shows a row that is too long, which pandas would shift or cut.
            options: dict[str, Any] = {
                "names": range(width + 1),
                "dtype": str,
                "na_filter": False,
                "skip_blank_lines": False,
            }
            try:
                for frame in pd.read_csv(
                    file,
                    sep=r"\s+" if separator == SPACES else separator,
                    skipinitialspace=True,
                    chunksize=BATCH // 4,
                    **options,
                ):
                    require(
                        isinstance(frame.index, pd.RangeIndex),
                        f"row {top + 2} has more cells than there are headings",
                    )
                    frame = frame.fillna("").set_axis(frame.index + top + 2)
                    require(
                        (frame.iloc[:, len(headings) :] == "").all(axis="columns"),
                        "row {row} has more cells than there are headings",
                        row=frame.index,
                    )
                    frame = frame.iloc[:, : len(headings)]
                    require(
                        separator != SPACES or (frame.iloc[:, 0] == "") | (frame.iloc[:, -1] != ""),
                        "row {row} lacks a cell, and spaces do not show which: put - in its place",
                        row=frame.index,
                    )
                    yield frame[(frame != "").any(axis="columns")].set_axis(
                        headings, axis="columns"
                    )
            except pd.errors.ParserError as error:
                raise ActTablesError(
                    f"counting lines from row {top + 2}: {error}".strip()
                ) from None

    return Source(
        headings, max(lines - top - 1, 0), batches(), point or ("." if separator == "," else None)
    )


def _surveyed(path: Path, encoding: str, *, is_given: bool) -> tuple[str, int]:
    """The encoding that holds to the end of the file, and its lines."""
    decoded(b"", encoding)
    lines, decoder = (
        0,
        codecs.getincrementaldecoder(encoding)(
            "strict" if encoding == "utf-8" and not is_given else "replace"
        ),
    )
    with path.open("rb") as file:
        while block := file.read(2**22):
            try:
                text = decoder.decode(block)
            except UnicodeDecodeError as error:
                return _surveyed(path, code_page(block[max(error.start - 100, 0) :]), is_given=True)
            lines += text.count("\n") or text.count("\r")
    return encoding, lines
