"""Tables as an Excel workbook: a sheet for each, a summary of results, and their bases."""

from collections.abc import Hashable, Sequence
from typing import BinaryIO

import pandas as pd

from acttables.files.stamps import SUMMARY, Stamp
from acttables.frames.basis import KEY
from acttables.writing import cells
from acttables.writing.basis_sheet import BASIS, write_basis
from acttables.writing.summary_sheet import has_summary, write_summary
from acttables.writing.table_sheet import TableSheet


def write_workbook(
    tables: Sequence[tuple[Hashable, pd.DataFrame, Stamp]], file: BinaryIO, **options: bool
) -> None:
    """The tables come first, where pandas looks for them, but the workbook opens on its summary."""
    sheets: list[TableSheet] = []
    for k, (wanted, frame, stamp) in enumerate(tables):
        name = cells.sheet_name(wanted, [BASIS, KEY, *(sheet.name for sheet in sheets)])
        sheets.append(TableSheet.of(name, frame, stamp, k, **options))
    is_free = SUMMARY.casefold() not in (sheet.name.casefold() for sheet in sheets)
    with cells.workbook(file) as book:
        for sheet in sheets:
            sheet.write(book)
        if is_free and sheets[0].stamp["top"] and has_summary(sheets[0].stamp):
            write_summary(book, sheets)
        write_basis(book, {s.name: s.stamp for s in sheets}, [s.live for s in sheets])
