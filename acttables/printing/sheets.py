"""Set tables as a workbook: rounded numbers, formatted as they are printed."""

from collections.abc import Sequence
from typing import Any, BinaryIO

from acttables.notation import Symbol
from acttables.printing.setting import Block
from acttables.writing import cells

_HEADING_ROW = 3


def write_sheets(title: str, basis: str, blocks: Sequence[Block], file: BinaryIO) -> None:
    with cells.workbook(file) as book:
        styles: dict[tuple[str, bool], Any] = {}
        for block in blocks:
            sheet = book.add_worksheet(cells.sheet_name(block.title or "Table", book.sheetnames))
            cells.check_fits(len(block.columns[0].texts) + _HEADING_ROW, len(block.columns))
            sheet.write_string(0, 0, title, book.add_format({"bold": True, "font_size": 13}))
            sheet.write_string(1, 0, ", ".join(filter(None, [block.title, basis])))
            for k, column in enumerate(block.columns):
                _heading(
                    book,
                    sheet,
                    k,
                    column.heading if column.heading.text() else Symbol(before="exact"),
                )
                width = max(
                    len(column.heading.text()), *(len(text) * 5 // 4 for text in column.texts)
                )
                sheet.set_column(k, k, width + 3)
                for row, (value, text) in enumerate(
                    zip(column.values.tolist(), column.texts, strict=True)
                ):
                    _, point, decimals = text.partition(".")
                    look = (
                        ("0" if k < block.keys else "#,##0") + point + "0" * len(decimals),
                        k < block.keys,
                    )
                    if look not in styles:
                        styles[look] = book.add_format(
                            {"num_format": look[0], "bold": look[1], "align": "right"}
                        )
                    cells.write(
                        sheet,
                        _HEADING_ROW + 1 + row,
                        k,
                        "∞" if text == "inf" else value,
                        styles[look],
                    )
            for row in range(0, len(block.columns[0].texts), block.group):
                sheet.set_row(_HEADING_ROW + 1 + row, 22)
            sheet.set_row(_HEADING_ROW, 21)
            sheet.hide_gridlines(2)
            sheet.freeze_panes(_HEADING_ROW + 1, block.keys)
            sheet.fit_to_pages(1, 0)
            cells.set_up_printing(sheet, title, _HEADING_ROW, is_wide=len(block.columns) > 9)


def _heading(book: Any, sheet: Any, column: int, symbol: Symbol) -> None:
    style = book.add_format({**cells.HEADING, "align": "right"})
    below = symbol.sub + (f"{symbol.angle}⌉" if symbol.angle else "")
    scripts = [(symbol.before, 0), (symbol.left_sup, 1), (symbol.left_sub, 2), (symbol.base, 0)]
    scripts += [(symbol.sup, 1), (below, 2), (symbol.after, 0)]
    runs = [
        (book.add_format({"bold": True, "font_script": script}), text)
        for text, script in scripts
        if text
    ]
    if len(runs) > 1:
        sheet.write_rich_string(
            _HEADING_ROW, column, *(part for run in runs for part in run), style
        )
    else:
        sheet.write_string(_HEADING_ROW, column, symbol.text(), style)
