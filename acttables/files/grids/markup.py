"""Web pages and Excel's XML of 2003, which statistical offices often serve under the name .xls."""

import re
from html.parser import HTMLParser
from xml.etree.ElementTree import Element

from acttables.errors import ActTablesError
from acttables.files.grids.sheet import Sheet
from acttables.files.grids.xtbml import attribute, parsed, xtbml_sheets
from acttables.limits import check_size
from acttables.vocabulary import Cell

_PAGE = re.compile(r"<(!doctype html|html|body|table)\b", re.IGNORECASE)
_LINE_ENDS = {"tr", "table", "caption", "p", "div", "li", "h1", "h2", "h3", "h4", "h5", "h6"}
_UNSEEN = {"script", "style", "title"}


def markup_sheets(text: str) -> list[Sheet]:
    if "<!ENTITY" in text:
        raise ActTablesError("it declares XML entities, which are refused")
    if _PAGE.search(text[:2000]) and not re.search(r"<(\w+:)?(XTbML|Workbook)\b", text[:2000]):
        page = _Page()
        page.feed(text)
        page.close()
        if page.depth > 0:
            raise ActTablesError("it is cut short: its last table does not end")
        return [page.grid.sheet(None)]
    root = parsed(text.strip())
    if root.tag == "Workbook":
        return [_worksheet(sheet) for sheet in root.iter("Worksheet")]
    return xtbml_sheets(root)


class _Grid:
    """Cells by row and column, of which a merged one keeps its text in the first."""

    def __init__(self) -> None:
        self.cells: dict[tuple[int, int], Cell] = {}
        self.height = self.width = 0

    def put(self, row: int, column: int, value: Cell, down: int = 1, across: int = 1) -> None:
        self.height, self.width = max(self.height, row + down), max(self.width, column + across)
        check_size(self.height * self.width, "cells in a file of tables")
        self.cells |= {(row + j, column + k): "" for j in range(down) for k in range(across)}
        self.cells[row, column] = value

    def sheet(self, name: str | None) -> Sheet:
        rows = (
            [self.cells.get((row, k), "") for k in range(self.width)] for row in range(self.height)
        )
        return Sheet.of(name, rows)


class _Page(HTMLParser):
    """The page as one grid, with a row for each line of text between its tables."""

    def __init__(self) -> None:
        super().__init__()
        self.grid = _Grid()
        self.row = self.column = self.depth = 0
        self.texts: list[str] = []
        self.spans: tuple[int, int] | None = None
        self.is_seen, self.is_raised = True, False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._boundary(tag, is_start=True)
        if tag in ("td", "th"):
            self.spans = _count(dict(attrs).get("rowspan")), _count(dict(attrs).get("colspan"))

    def handle_endtag(self, tag: str) -> None:
        self._boundary(tag, is_start=False)

    def handle_data(self, data: str) -> None:
        # A footnote's mark must not become a digit of the number before it.
        is_mark = self.is_raised and "".join(self.texts).strip() != "10"
        if self.is_seen and not is_mark:
            self.texts.append(f"^{data}" if self.is_raised else data)

    def _boundary(self, tag: str, *, is_start: bool) -> None:
        self.depth += (tag == "table") * (1 if is_start else -1)
        self.is_seen = not (is_start and tag in _UNSEEN)
        self.is_raised = is_start if tag == "sup" else self.is_raised
        is_in_cell = self.spans is not None and tag not in ("tr", "table")
        if tag in ("td", "th"):
            self._end_cell()
        elif tag in _LINE_ENDS and not is_in_cell:
            self._end_cell()
            self.row, self.column = self.row + (self.column > 0 or tag == "table"), 0
        elif tag == "br" or tag in _LINE_ENDS:
            self.texts.append(" ")

    def _end_cell(self) -> None:
        text = " ".join("".join(self.texts).split())
        if text or self.spans:
            while (self.row, self.column) in self.grid.cells:
                self.column += 1
            self.grid.put(self.row, self.column, text, *(self.spans or ()))
            self.column += 1
        self.texts, self.spans, self.is_raised = [], None, False


def _worksheet(sheet: Element) -> Sheet:
    grid, row = _Grid(), 0
    for line in sheet.iter("Row"):
        row, column = _count(attribute(line, "Index"), row + 1), 0
        for cell in line.iter("Cell"):
            column = _count(attribute(cell, "Index"), column + 1)
            data = cell.find("Data")
            if data is not None:
                text = "".join(data.itertext())
                is_number = attribute(data, "Type") == "Number"
                grid.put(row - 1, column - 1, _float(text) if is_number else text)
            column += _count(attribute(cell, "MergeAcross"), 0)
        row += _count(attribute(line, "Span"), 0)
    return grid.sheet(attribute(sheet, "Name"))


def _count(text: str | None, default: int = 1) -> int:
    return max(int(text), default) if text and re.fullmatch(r"\s*\d{1,9}\s*", text) else default


def _float(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
