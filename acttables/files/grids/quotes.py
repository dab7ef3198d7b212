"""Quotes in a text file that run on, and would take the rows below them into one cell."""

import csv
import io
import math

from acttables.errors import ActTablesError
from acttables.files.grids.numerals import number

_END = "\ue000"
"""A line of its own after the last, which only an open quote takes into its cell."""

_SEEN = 50


def check_quotes(text: str, separator: str, first_line: int = 1) -> None:
    """A quoted cell may run over several lines, as an address does, if they are not rows."""
    if '"' not in text:
        return
    lines = [*io.StringIO(text, newline=None), _END]
    reader, start = csv.reader(lines, delimiter=separator, skipinitialspace=True), 0
    try:
        for cells in reader:
            if reader.line_num > start + 1:
                own = lines[start : reader.line_num]
                _check_record(own, len(cells), separator, first_line + start)
            start = reader.line_num
    except csv.Error:  # the cell has outgrown any that is meant
        _check_record([*lines[start : start + _SEEN], _END], 0, separator, first_line + start)


def _check_record(lines: list[str], width: int, separator: str, line: int) -> None:
    first, *later = (each.replace('"', "").strip("\r\n").split(separator) for each in lines[:_SEEN])
    rows = [cells for cells in later if 2 * len(cells) > len(first) and _figures(cells)]
    if not rows:
        return
    if lines[-1] == _END:
        raise ActTablesError(
            f'line {line} opens a quote (") that is never closed, so the rows below it would be '
            "lost: close it, or take it out"
        )
    are_alike = len(first) == width and any(
        len(cells) == width and _figures(cells) & _figures(first) for cells in rows
    )
    if are_alike or not _is_well_formed(lines, separator):
        raise ActTablesError(
            f'line {line} opens a quote (") that runs on to line {line + len(lines) - 1}, so the '
            "rows between would be lost: close it, or take it out"
        )


def _figures(cells: list[str]) -> set[int]:
    return {k for k, cell in enumerate(cells) if math.isfinite(number(cell))}


def _is_well_formed(lines: list[str], separator: str) -> bool:
    try:
        list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True
