"""Numbers as people write them: decimal commas, thousands marks, percent and per mille."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real

from acttables.vocabulary import Cell

TEXT = math.inf
"""What a cell that holds something other than a number counts as. A blank one is NaN."""

_BLANK = re.compile(r"[-–—.…:_=*\s]*|n/?a|n\.a\.|nan|null|none|<na>", re.IGNORECASE)
_NUMBER = re.compile(
    r"""['="]*(?P<sign>[+-]?)\s?(?P<digits>[.,]?\d[\d.,'’ ]*?)(?P<power>e[+-]?\d{1,3})?\s*
    (?P<unit>[%‰]?)"?""",
    re.IGNORECASE | re.VERBOSE,
)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([.,'’ ])\d{2,3})(?:\1\d{2,3})*(?<=\d{3})")
_SPACED_DECIMALS = re.compile(r"(?:\d{3} )*\d{0,3}|\d*")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SIGNS = str.maketrans("−·٫٬", "-..'")
_FOOTNOTE = re.compile(r"(?<=\d)(?<!(?<![\d.,])10)[⁰¹²³⁴-⁹]+⁾?|⁽.⁾")
_FLAG = re.compile(r"(?<=\d)(\s?[*†‡]+| [bepr]{1,2}|\s?[(\[][a-z][)\]])\s*$")
_UNITS = {"": 1, "%": 100, "‰": 1000}


def number(cell: Cell, point: str = ".") -> float:
    """The cell's value. `point` is the decimal mark if the cell leaves it open, as 1,234 does."""
    if not isinstance(cell, str):
        if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
            return _finite(float(cell))
        return math.nan if cell is None else TEXT
    if point == "." and "_" not in cell:
        try:
            return _finite(float(cell))
        except ValueError:
            pass
    text = unicodedata.normalize("NFKC", without_footnotes(cell)).strip().translate(_SIGNS)
    if _BLANK.fullmatch(text):
        return math.nan
    parts = _NUMBER.fullmatch(text)
    if parts is None:
        return TEXT
    digits = parts["digits"]
    if (parts["power"] or parts["unit"]) and _EITHER.fullmatch(digits):
        point = digits[-4]  # 1,234% and 1,234E-03 have no thousands
    whole, _, decimals = digits.partition(_own_point(digits) or point)
    if not (whole.isdigit() or not whole or _GROUPED.fullmatch(whole)):
        return TEXT
    if not _SPACED_DECIMALS.fullmatch(decimals):
        return TEXT
    plain = "{}0{}.{}{}".format(
        parts["sign"], re.sub(r"\D", "", whole), decimals.replace(" ", ""), parts["power"] or ""
    )
    return _finite(float(Decimal(plain) / _UNITS[parts["unit"]]))


def flagged_number(cell: Cell, point: str = ".") -> float:
    """As `number`, past a mark such as * or p, for provisional, which tables put after a figure."""
    value = number(cell, point)
    return number(_FLAG.sub("", cell), point) if value == TEXT and isinstance(cell, str) else value


def without_footnotes(text: str) -> str:
    """Raised digits would pass for ordinary ones. After 10 they are a power."""
    return text if text.isascii() else re.sub(r"(?<=10)(?=[²³⁴-⁹])", "^", _FOOTNOTE.sub("", text))


def _finite(value: float) -> float:
    return TEXT if math.isinf(value) else value


def scaled(value: float, per: float) -> float:
    """value / per in decimal, so that 1.2237 per 1,000 is the very float that 0.0012237 is."""
    return float(Decimal(repr(value)) / Decimal(repr(per))) if math.isfinite(value) else value


def decimal_point(cells: Iterable[Cell]) -> str | None:
    """The decimal mark that most of the cells that show one use."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        parts = _NUMBER.fullmatch(cell.strip()) if isinstance(cell, str) else None
        mark = parts and _own_point(parts["digits"])
        if mark:
            votes[mark] += 1
        if abs(votes["."] - votes[","]) > 20:
            break
    return None if votes["."] == votes[","] else max(votes, key=votes.__getitem__)


def point_of_counts(cells: Iterable[Cell]) -> str | None:
    """The decimal mark, if a column such as 1.234, 987, 12 shows the other to mark thousands."""
    texts = [cell.strip() for cell in cells if isinstance(cell, str)]
    marks = {text[-4] for text in texts if _EITHER.fullmatch(text)}
    if len(marks) != 1:
        return None
    # One small number may be only the column's heading.
    small = sum(re.fullmatch(r"[1-9]\d{1,2}", text) is not None for text in texts)
    is_count = small > 1 or any(re.fullmatch(r"\d{3}[.,]000", text) for text in texts)
    return {".": ",", ",": "."}[marks.pop()] if is_count else None


def is_ambiguous(cell: Cell) -> bool:
    return isinstance(cell, str) and _EITHER.fullmatch(cell.strip()) is not None


def _own_point(digits: str) -> str | None:
    marks = re.findall(r"[.,]", digits)
    if not marks or _EITHER.fullmatch(digits):
        return None
    if marks.count(marks[-1]) == 1:
        return str(marks[-1])
    return {".": ",", ",": "."}[marks[-1]]
