"""Rows among the policies that are not policies: totals, notes, units and repeated headings."""

import re
from typing import Any

import pandas as pd

from acttables.errors import warn
from acttables.files.grids.sheet import plain

_TOTAL = re.compile(r"((grand|sub)\W?)?(totals?|sum|summe|gesamt)\b", re.IGNORECASE)
_TOTALS = [
    spelling(word) + end
    for word in ("total", "totals", "grand total", "subtotal", "sum")
    for spelling in (str.lower, str.upper, str.title, str.capitalize)
    for end in ("", ":")
]
_UNIT = re.compile(r"[(\[].*[)\]]|[-–$€£¥%]|years?|yrs", re.IGNORECASE)
_NOTE = re.compile(r"\w: |^[*†©]|(\w+\W+){4}")
_MOST = 1000


def without_stray_rows(frame: pd.DataFrame, key: Any) -> pd.DataFrame:
    """`key` is the column of ages or births. Any other row without one is a bad policy."""
    column = frame[key]
    if column.dtype.kind in "fiuM":
        is_suspect = column.isna()
    else:
        cells = pd.Series(column.unique())
        is_figure = cells.astype("string").str.match(r"(\W*\d|\w+\W+\d\d?\b)", na=False)
        is_suspect = column.isna() | column.isin(cells[~is_figure.astype(bool)])
    # A row of totals may have added the ages up too.
    first = frame.iloc[:, 0]
    if first.dtype.kind not in "fiubM":
        is_suspect |= first.isin(_TOTALS)
    if not is_suspect.any():
        return frame
    headings = [plain(heading) for heading in frame.columns]
    strays = [
        row
        for row, *cells in frame[is_suspect].head(_MOST).itertuples(name=None)
        if _is_stray(["" if pd.isna(cell) else plain(cell) for cell in cells], headings)
    ]
    if strays:
        listed = ", ".join(map(str, strays[:20])) + ", ..." * (len(strays) > 20)
        warn(f"left out as totals, notes or headings: row{'s' * (len(strays) > 1)} {listed}")
    return frame.drop(index=strays) if strays else frame


def _is_stray(cells: list[str], headings: list[str]) -> bool:
    texts = [cell for cell in cells if cell]
    words = [text for text in texts if text[0].isalpha()]
    is_total = len(words) == 1 and _TOTAL.match(words[0]) is not None
    is_note = len(texts) == 1 and _NOTE.search(texts[0]) is not None
    is_units = len(texts) > 0 and all(map(_UNIT.fullmatch, texts))
    return is_total or is_note or is_units or cells == headings
