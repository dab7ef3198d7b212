"""Set tables as text, Markdown, HTML, LaTeX and Typst."""

import html
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from acttables import notation
from acttables.printing.setting import Block, Cells

_STYLE = """<style>
.acttables{font-family:Georgia,"Times New Roman",serif}
.acttables table{border-collapse:collapse;margin:0 0 2em;border-block:2px solid;table-layout:auto;
font-family:"Times New Roman",serif;font-variant-numeric:tabular-nums lining-nums}
.acttables caption{caption-side:top;padding:.4em;text-align:left}
.acttables th,.acttables td{padding:.05em .8em;text-align:right;white-space:nowrap;font-weight:400}
.acttables thead th{border-bottom:1px solid;padding-block:.4em}
.acttables tbody{break-inside:avoid}
.acttables tbody tr:first-child>*{padding-top:.6em}
.acttables tbody th{font-weight:700}
</style>"""

_LATEX_START = r"""\documentclass[10pt]{article}
\usepackage[margin=18mm]{geometry}
\usepackage{amsmath,booktabs,longtable}
\newcommand{\across}[1]{\makebox[0pt]{\parbox{\textwidth}{\centering #1}}}
\begin{document}\footnotesize\setlength{\tabcolsep}{4pt}"""

_TYPST_START = """#set page(paper: "a4", margin: (x: 17mm, top: 27mm, bottom: 20mm), numbering: "1",
  header: align(center)[#text(12pt, smallcaps[TITLE]) #linebreak() #text(9pt)[BASIS]])
#set text(font: "New Computer Modern", size: SIZEpt)
#set par(leading: 0.42em)
#let term(n) = box(stroke: (top: 0.4pt, right: 0.4pt),
  inset: (top: 1.2pt, right: 1pt), $script(#n)$)
"""


class Page(NamedTuple):
    title: str
    basis: str
    sections: Sequence[Block]


def text(page: Page) -> str:
    lines = list(filter(None, [page.title, page.basis]))
    for block in page.sections:
        columns = [
            [
                column.heading.text(),
                *_lined_up(column, k < block.keys, str, lambda pad: " " * len(pad), block.decimal),
            ]
            for k, column in enumerate(block.columns)
        ]
        widths = [max(map(_width, column)) for column in columns]
        heading, *rows = (
            "  ".join(
                " " * (w - _width(cell)) + cell for cell, w in zip(row, widths, strict=True)
            ).rstrip()
            for row in zip(*columns, strict=True)
        )
        lines += [
            "",
            *filter(None, [block.title]),
            heading,
            "-" * (sum(widths) + 2 * len(widths) - 2),
        ]
        lines.append(
            "\n\n".join(
                "\n".join(rows[k : k + block.group]) for k in range(0, len(rows), block.group)
            )
        )
    return "\n".join(lines) + "\n"


def markdown(page: Page) -> str:
    lines = [f"# {notation.markdown(page.title)}\n\n{notation.markdown(page.basis)}".strip()]
    for block in page.sections:
        lines += ["", f"## {notation.markdown(block.title)}", ""] if block.title else [""]
        headings = (notation.markdown(column.heading.text()) for column in block.columns)
        lines += [f"| {' | '.join(headings)} |", "|" + " ---: |" * len(block.columns)]
        groups = _groups(
            block,
            notation.markdown,
            lambda pad: re.sub("[.,]", "\u2008", pad).replace("0", "\u2007"),
        )
        gap = "\n|" + " |" * len(block.columns) + "\n"
        lines.append(
            gap.join("\n".join(f"| {' | '.join(row)} |" for row in rows) for rows in groups)
        )
    return "\n".join(lines) + "\n"


def fragment(page: Page) -> str:
    """HTML to stand inside a page or a notebook."""
    lines = [_STYLE, '<div class="acttables">', f"<h3>{html.escape(page.title)}</h3>"]
    lines.append(f"<p>{html.escape(page.basis)}</p>")
    for block in page.sections:
        headings = "".join(f"<th>{column.heading.html()}</th>" for column in block.columns)
        lines.append(
            f"<table><caption>{html.escape(block.title)}</caption>" if block.title else "<table>"
        )
        lines.append(f"<thead><tr>{headings}</tr></thead>")
        for rows in _groups(block, html.escape, '<span style="visibility:hidden">{}</span>'.format):
            cells = (
                f"<tr><th>{key}</th><td>{'</td><td>'.join(rest)}</td></tr>" for key, *rest in rows
            )
            lines.append(f"<tbody>{''.join(cells)}</tbody>")
        lines.append("</table>")
    return "\n".join([*lines, "</div>"])


def web_page(page: Page) -> str:
    head = f'<meta charset="utf-8"><title>{html.escape(page.title)}</title>'
    body = f"<body>\n{fragment(page)}\n</body>"
    return f'<!doctype html>\n<html lang="en"><head>{head}</head>\n{body}</html>\n'


def latex(page: Page) -> str:
    lines = [_LATEX_START]
    for block in page.sections:
        count = len(block.columns)
        captions = [
            rf"\textsc{{{notation.latex(page.title)}}}",
            *map(notation.latex, (page.basis, block.title)),
        ]
        lines.append(rf"\begin{{longtable}}{{{'r' * count}}}")
        lines += [rf"\multicolumn{{{count}}}{{c}}{{\across{{{c}}}}}\\[2pt]" for c in captions if c]
        headings = " & ".join(column.heading.latex() for column in block.columns)
        lines.append(rf"\toprule {headings}\\ \midrule \endhead \bottomrule \endfoot")
        for rows in _groups(block, notation.latex, r"\phantom{{{}}}".format):
            lines.append("\\\\*\n".join(" & ".join(row) for row in rows) + r"\\[5pt]")
        lines.append(r"\end{longtable}")
    body = "\n".join([*lines, r"\end{document}", ""])
    return body.replace(r"\begin{document}", notation.latex_letters(body) + r"\begin{document}", 1)


def typst(page: Page) -> str:
    """Each group of rows is one row of Typst's table, so that no page breaks it."""
    widest = max(sum(_widest(column) + 3 for column in block.columns) for block in page.sections)
    words = {"TITLE": notation.typst(page.title), "BASIS": notation.typst(page.basis)}
    words["SIZE"] = f"{min(9.5, 1000 / widest):.2f}"
    lines = [re.sub("|".join(words), lambda word: words[word[0]], _TYPST_START)]
    is_narrow = widest < 56 and sum(len(block.columns[0].texts) for block in page.sections) > 55
    lines += ["#set page(columns: 2)"] if is_narrow else []
    for k, block in enumerate(page.sections):
        count, is_long = len(block.columns), len(block.columns[0].texts) > 25
        lines += ["#pagebreak(weak: true)"] if k and is_long else []
        title = f"#place(center + horizon, box(width: 15cm)[*{notation.typst(block.title)};*])"
        caption = f"table.cell(colspan: {count}, inset: 7pt)[{title}], "
        headings = ", ".join(f"[{column.heading.typst()}]" for column in block.columns)
        lines += [
            f"#align(center, block(breakable: {str(is_long).lower()}, table(columns: {count},",
            f"align: right, stroke: none, inset: (x: {min(10, 600 / widest - 1):.1f}pt, y: 3.6pt),",
            f"table.header({caption if block.title else ''}table.hline(stroke: 0.8pt),",
            f"{headings}, table.hline(stroke: 0.4pt)),",
        ]
        for rows in _groups(block, lambda cell: notation.typst(cell) + ";", "#hide[{}]".format):
            stacks = ("#linebreak()".join(cells) for cells in zip(*rows, strict=True))
            lines.append("".join(f"table.cell(breakable: false)[{stack}], " for stack in stacks))
        lines.append("table.footer(table.hline(stroke: 0.8pt), table.cell(inset: 0pt)[]))))")
    return "\n".join(lines) + "\n"


def _groups(
    block: Block, escaped: Callable[[str], str], hidden: Callable[[str], str]
) -> Iterator[list[tuple[str, ...]]]:
    columns = (
        _lined_up(c, k < block.keys, escaped, hidden, block.decimal)
        for k, c in enumerate(block.columns)
    )
    rows = list(zip(*columns, strict=True))
    return (rows[k : k + block.group] for k in range(0, len(rows), block.group))


def _lined_up(
    column: Cells,
    is_key: bool,
    escaped: Callable[[str], str],
    hidden: Callable[[str], str],
    decimal: str = ".",
) -> list[str]:
    """With thousands marked, and unseen digits that bring each point under the last."""
    if column.name == "exact_age":
        return [escaped("exact" if value else "") for value in column.values]
    parts = [text.replace("inf", "∞").partition(".") for text in column.texts]
    most = max(len(point + decimals) for _, point, decimals in parts)
    cells, marks = [], str.maketrans(".,", ".," if decimal == "." else ",\xa0")
    for whole, point, decimals in parts:
        pad = ("." + "0" * most)[len(point + decimals) : most]
        marked = (
            f"{int(whole):,}" if len(whole) > 3 and not is_key and whole[1:].isdigit() else whole
        )
        cells.append(
            escaped((marked + point + decimals).translate(marks))
            + (hidden(pad.translate(marks)) if pad and whole + decimals else "")
        )
    return cells


def _widest(column: Cells) -> int:
    cells = _lined_up(column, False, str, str)
    return max(len(column.heading.text()) * 3 // 4, *map(len, cells))


def _width(cell: str) -> int:
    return len(re.sub("[\u0300-\u036f]", "", cell))
