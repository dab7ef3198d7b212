"""Text whose columns are set apart by spaces."""

import re

import numpy as np

from acttables.limits import check_size

Span = tuple[int, int]

_WORD = re.compile(r'"[^"]*"|\S+')
_PHRASE = re.compile(r"\S+(?: \S+)*")
_NUMERAL = re.compile(r"[-+<]?[.,]?\d")


def aligned_rows(text: str) -> list[list[str]]:
    """Where the columns line up, by position, so that blanks and headings fall in their own."""
    words = 0
    for start in range(0, len(text), 2**20):
        words += len(text[start : start + 2**20].split())
        check_size(words, "words in space-separated text", "save it as CSV, or only the table")
    lines = text.expandtabs().split("\n")
    sample = [line for line in lines[:: max(len(lines) // 300, 1)] if _is_data(line)]
    spans = _spans(sample)
    if not spans:
        return _by_words(lines)
    count = len(spans)
    is_simple = max(len(line.split()) for line in sample) <= count
    rows = []
    for line in lines:
        cells = line.split()
        is_full = is_simple and len(cells) == count and cells[-1][-1].isdigit()
        rows.append(cells if is_full else _by_position(line, spans))
    return rows


def _is_data(line: str) -> bool:
    words = line.split()
    numerals = sum(_NUMERAL.match(word) is not None for word in words)
    return numerals > 1 and numerals > len(words) / 2


def _spans(lines: list[str]) -> list[Span]:
    """The stretches that the data fills, or none if its columns do not line up."""
    filled = np.zeros(max(map(len, lines), default=0) + 2, dtype=int)
    for line in lines:
        for word in _WORD.finditer(line):
            filled[word.start() + 1 : word.end() + 1] += 1
    edges = np.flatnonzero(np.diff(filled > len(lines) // 50)).tolist()
    spans: list[Span] = list(zip(edges[::2], edges[1::2], strict=True))
    if not any("  " in line.strip() for line in lines):
        return []
    # Among wider gaps, one space before three digits marks thousands.
    for k in reversed(range(1, len(spans))):
        (a, b), (c, d) = spans[k - 1], spans[k]
        if c - b == 1 and d - c >= 3 and all(_is_grouped(line, b) for line in lines):
            spans[k - 1 : k + 1] = [(a, d)]
    is_apart = all(
        not re.search(r"\d\s{2,}\d|\.\d+ \d+\.", line[a:b]) for line in lines for a, b in spans
    )
    return spans if is_apart and len(spans) > 1 else []


def _is_grouped(line: str, gap: int) -> bool:
    return not line[gap - 1 : gap].strip() or bool(re.match(r" \d{3}(?!\d)", line[gap:]))


def _by_position(line: str, spans: list[Span]) -> list[str]:
    cells = [""] * len(spans)

    def nearest(start: int, end: int) -> int:
        return max(range(len(spans)), key=lambda k: min(end, spans[k][1]) - max(start, spans[k][0]))

    words = list(_WORD.finditer(line))
    if len(words) == len(spans) and not _is_data(line):
        places = [nearest(*word.span()) for word in words]
        if "  " in line.strip() or len(set(places)) == len(spans) or len(line) < 8 * len(spans):
            return [word[0].strip('"') for word in words]
    for part in words if _is_data(line) else _PHRASE.finditer(line):
        covered = [k for k, (a, b) in enumerate(spans) if part.start() < b and part.end() > a]
        k = covered[0] if len(covered) > 1 and part.re is _PHRASE else nearest(*part.span())
        cells[k] = f"{cells[k]} {part[0]}".strip()
    return cells


def _by_words(lines: list[str]) -> list[list[str]]:
    rows = [[word.strip('"') for word in _WORD.findall(line)] for line in lines]
    is_data = [_is_data(" ".join(row)) for row in rows]
    width = max((len(row) for row, data in zip(rows, is_data, strict=True) if data), default=0)
    for k, row in enumerate(rows):
        is_heading = k + 1 < len(rows) and is_data[k + 1]
        if is_heading and len(row) == width - 1 and not is_data[k]:
            rows[k] = ["", *row]  # R leaves its row names unheaded
        elif not is_data[k] and len(row) != width and not (row and _NUMERAL.match(row[0])):
            rows[k] = [" ".join(row)]
    return rows
