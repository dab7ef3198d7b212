"""Ages as tables write them, and what can be wrong with a run of them."""

import math
import re
from functools import lru_cache

import numpy as np

from acttables.arrays import Floats
from acttables.files.grids.sheet import Sheet, plain

OLDEST = 200

_INFANT = re.compile(
    r"(<|y_?lt|under|less than|unter|moins d|menos de|menor de)\D{0,3}1\D{0,12}", re.I
)
_AGE = re.compile(
    r"""(?:[\[(≥≤>=\s]*|<=\s?|y(?:_?ge)?|(?:ages?|de|von|ab)[\s_])
    (?P<age>\d{1,3})(?:[.,]0)?
    (?P<range>[^\d.]{1,14}\d{1,3})?
    (?P<words>[^\d.][^\d]{0,24})?""",
    re.IGNORECASE | re.VERBOSE,
)
_NOT_YEARS = re.compile(
    r"week|month|day|woche|monat|tag|mois|jour|semaine|mes|d[ií]a|週|月|日|%", re.I
)
_OPEN = re.compile(r"[+≥>]|ge\d|over|more|above|older|plus|mais|m[áa]s|mehr|älter|oltre|以上", re.I)


def ages_in(sheet: Sheet, column: int) -> Floats:
    """The age that each cell of a column gives, or NaN."""
    values = np.round(sheet.values[:, column], 9)
    ages = np.where(
        (values >= 0) & (values <= OLDEST) & (values == np.floor(values)), values, np.nan
    )
    rows = np.flatnonzero(np.isinf(values))
    cells = sheet.cells[rows, column]
    ages[rows] = [_age(cell) if isinstance(cell, str) else math.nan for cell in cells]
    return ages


def is_open_group(text: str, before: str) -> bool:
    """Whether an age is written as "85+" is; or in any language, with more words than the last."""
    own, usual = (re.sub(r"\(.\)|[\W\d_]", "", each) for each in (text, before))
    return _OPEN.search(text) is not None or len(own) > len(usual) + 1


def is_part_of_a_year(text: str) -> bool:
    """Whether it is "2 months", say, after which bare numbers count months too."""
    return text[:1].isdigit() and _NOT_YEARS.search(text) is not None


def is_abridged(ages: Floats) -> bool:
    """Whether ages rise by groups of years, rather than one by one with a gap."""
    steps = np.diff(ages)
    is_wide = steps >= 4
    has_neighbour = np.append(is_wide[1:], False) | np.append(False, is_wide[:-1])
    is_regular = (steps == 1) | (is_wide & has_neighbour & (steps <= 10))
    return bool(is_wide.any() and is_regular.all())


def faults(ages: Floats) -> list[tuple[int, str]]:
    """Each gap, repeat or reversal, with the position after it."""
    found = []
    for k in np.flatnonzero(np.diff(ages) != 1):
        before, after = int(ages[k]), int(ages[k + 1])
        if after == before:
            fault = f"age {after} is repeated"
        elif after < before:
            fault = f"age {after} is out of order, after {before}"
        else:
            fault = f"age {before + 1} is missing ({before} is followed by {after})"
        found.append((int(k) + 1, fault))
    return found


@lru_cache(maxsize=4096)
def _age(cell: str) -> float:
    text = plain(cell).rstrip(". ")
    if _INFANT.fullmatch(text):
        return 0.0
    parts = _AGE.fullmatch(text)
    if parts is None or _NOT_YEARS.search(text) or int(parts["age"]) > OLDEST:
        return math.nan
    return float(parts["age"])
