"""A valuation as a workbook to file: the policies, a summary, and the basis in words."""

import datetime
import math
import re
from collections.abc import Iterable
from typing import Any, BinaryIO

import pandas as pd

from acttables.arrays import Floats
from acttables.portfolios import record
from acttables.portfolios.cells import is_blank, numbers
from acttables.portfolios.files.sources import Formats
from acttables.portfolios.headings import COLUMNS, is_label
from acttables.portfolios.projecting import measures_of
from acttables.portfolios.summary import NOT_VALUED, Summary
from acttables.portfolios.valuation import Valuation
from acttables.wording.valuation import basis_in_words, sections_of, valuation_title
from acttables.writing import cells
from acttables.writing.basis_sheet import write_sections
from acttables.writing.cells import MONEY, Style

Cell = tuple[Any, str | None]
"""A value and its number format."""


_FIGURE = re.compile(r"-?(0|[1-9]\d*|[1-9]\d{0,2}(,\d{3})+)(?:\.(\d+))?")
_SWAPPED = str.maketrans(".,", ",.")
USED = {"age at issue used": "General", "duration used, years": "0.0000"}
"""The columns that say what each policy was taken to be, with their formats."""

_PREMIUMS = "Premiums include those whose term has ended, and single premiums in full."


def write_workbook(
    batches: Iterable[pd.DataFrame],
    file: BinaryIO,
    valuation: Valuation,
    summary: Summary,
    derivatives: Floats | None,
) -> None:
    """The `summary` and the `derivatives` fill as the batches are read."""
    with cells.workbook(file, in_memory=False, constant_memory=True) as book:
        style = cells.styles(book)
        title = valuation_title(valuation.record)
        sheets = [book.add_worksheet(name) for name in ("Policies", "Summary", "Basis")]
        _policies(sheets[0], style, batches, valuation)
        _summary(sheets[1], style, summary, derivatives, valuation.record, title)
        write_sections(sheets[2], style, sections_of(valuation.record))
        for sheet in sheets:
            sheet.fit_to_pages(1, 0)
            cells.set_up_printing(sheet, title)
        sheets[0].set_header("&L&B " + title[:100].replace("&", "&&"))
        sheets[1].activate()


def _policies(
    sheet: Any, style: Style, batches: Iterable[pd.DataFrame], valuation: Valuation
) -> None:
    formats, row, theirs = valuation.source.formats(), 0, len(valuation.source.headings)
    for frame in batches:
        cells.check_fits(row + len(frame), frame.shape[1])
        columns = [
            _as_given(column, valuation, formats) if k < theirs else _ours(column)
            for k, (_, column) in enumerate(frame.items())
        ]
        if not row:
            _headings(sheet, style, [str(name) for name in frame.columns], columns)
        for line in zip(*columns, strict=True):
            row += 1
            for k, (value, pattern) in enumerate(line):
                look = style(num_format=pattern) if pattern else None
                look = style(indent=1) if isinstance(value, str) and not pattern else look
                is_empty = value is pd.NA or (isinstance(value, str) and not value)
                cells.write(sheet, row, k, None if is_empty else value, look)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, row, frame.shape[1] - 1)


def _ours(column: "pd.Series[Any]") -> list[Cell]:
    pattern = USED.get(str(column.name), MONEY if column.dtype.kind == "f" else None)
    return [(value, pattern) for value in column.tolist()]


def _headings(sheet: Any, style: Style, names: list[str], columns: list[list[Cell]]) -> None:
    for k, (name, column) in enumerate(zip(names, columns, strict=True)):
        some = [(v, pattern) for v, pattern in column[:5000] if not is_blank(v)]
        widths = (_width(value, pattern) for value, pattern in some)
        sheet.set_column(k, k, min(max(max(widths, default=0) + 2, len(name) + 4), 60))
        is_text = not some or isinstance(some[0][0], str)
        # A heading on the right leaves room for the filter's button.
        side = {"align": "left", "indent": 1} if is_text else {"align": "right", "indent": 2}
        sheet.write_string(0, k, name, style(**cells.HEADING, **side))


def _width(value: Any, pattern: str | None) -> int:
    if isinstance(value, datetime.date):
        return max(len(pattern or ""), 10) + 2
    if isinstance(value, float | int):
        return max(len(f"{value:,.2f}" if pattern else f"{value:.11g}"), len(pattern or "")) + 1
    return len(str(value)) + 1


def _as_given(column: "pd.Series[Any]", valuation: Valuation, formats: Formats) -> list[Cell]:
    """A workbook's cells keep their formats, and text becomes a number that looks the same."""
    values, heading = column.tolist(), column.name
    units = {COLUMNS[n].unit for n, own in valuation.sources.columns.items() if own == heading}
    if "money" in units:
        figures = numbers(values, heading, valuation.habits, is_money=True).tolist()
        found: list[Cell] = [
            (figure, MONEY) if math.isfinite(figure) else (value, None)
            for figure, value in zip(figures, values, strict=True)
        ]
    elif valuation.source.is_text:
        point = valuation.habits.known.get(heading) or valuation.source.point
        read = {text: _figure(text, point, is_id=is_label(heading)) for text in set(values)}
        is_mixed = any(text and isinstance(value, str) for text, (value, _) in read.items())
        # Among codes such as 000101, one that happens to be 100101 is text too.
        is_codes = is_mixed and (not units or units & {"word", "date"})
        found = [(text, None) if is_codes else read[text] for text in values]
    else:
        found = [(value, _pattern(value)) for value in values]
    if not formats:
        return found
    pairs = zip(column.index, found, strict=True)
    return [(value, formats.get((row, str(heading)), pattern)) for row, (value, pattern) in pairs]


def _figure(text: str, point: str | None, *, is_id: bool) -> Cell:
    plain = text.translate(_SWAPPED) if point == "," else text
    parts = _FIGURE.fullmatch(plain)
    is_in_doubt = not plain.lstrip("-").isdigit() and (is_id or point is None)
    if parts is None or is_in_doubt or len(re.sub(r"\D", "", plain).lstrip("0")) > 15:
        return text, None
    decimals = "." + "0" * len(parts[3]) if parts[3] else ""
    return float(plain.replace(",", "")), ("#,##0" if parts[2] else "0") + decimals


def _pattern(value: Any) -> str | None:
    """General would show a long id as 1.23457E+11."""
    if (
        isinstance(value, datetime.datetime)
        and value is not pd.NaT
        and value.time() != datetime.time()
    ):
        return "yyyy-mm-dd hh:mm:ss"
    return "0" if isinstance(value, int) else None


def _summary(
    sheet: Any,
    style: Style,
    summary: Summary,
    derivatives: Floats | None,
    about: record.Record,
    title: str,
) -> None:
    keys, total = about["by"], summary.total()
    names = ["Plan", *keys, "Status", "Policies", "Amount", "Yearly premium", "Reserve"]
    first = len(keys) + 2
    counts = "#,##0" if all(sums[1] % 1 == 0 for sums in summary.sums.values()) else MONEY
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 22)
    sheet.set_column(1, first - 1, max([12, *(len(key) + 2 for key in keys)]))
    sheet.set_column(first, first + 3, max(len(f"{max(abs(total)):,.2f}") + 4, 16))
    sheet.write_string(0, 0, title, style(**cells.TITLE))
    valued = [words for label, words in basis_in_words(about) if label.startswith("Valued on")]
    more = f", and {len(valued) - 1} more: see Basis" * (len(valued) > 1)
    cells.write(sheet, 1, 0, f"On {valued[0]}{more}" if valued else None)
    for k, name in enumerate(names):
        sheet.write_string(
            2, k, name, style(**cells.HEADING, align="left" if k < first else "right")
        )

    def line(row: int, words: list[str], sums: Floats, **look: Any) -> None:
        for k, word in enumerate([*words, *[""] * (first - len(words))]):
            cells.write(sheet, row, k, word or None, style(**look))
        for k, figure in enumerate(sums.tolist()):
            cells.write(
                sheet, row, first + k, figure, style(num_format=MONEY if k else counts, **look)
            )

    row = 2
    for label, sums in summary.lines():
        row += 1
        plan, key = (
            label.plan.replace("_", " ").capitalize(),
            map(record.key_in_words, zip(label.key)),
        )
        line(row, [plan, *key, label.status.capitalize()], sums[1:])
    line(row := row + 1, ["Total"], total[1:], bold=True, top=1)
    sheet.write_string(row := row + 1, 0, _PREMIUMS, style(italic=True))
    if summary.apart():
        sheet.write_string(row := row + 2, 0, "Counted apart, with no reserve", style(bold=True))
    for status, sums in summary.apart():
        line(row := row + 1, [status.capitalize()], sums[:1] if status == NOT_VALUED else sums[1:3])
    if derivatives is not None and derivatives[0]:
        sheet.write_string(row := row + 2, 0, "Interest risk, on fixed premiums", style(bold=True))
        for name, figure in measures_of(derivatives).iloc[1:].items():
            sheet.write_string(row := row + 1, 0, str(name).replace("_", " ").capitalize())
            cells.write(sheet, row, first, figure, style(num_format=MONEY))
