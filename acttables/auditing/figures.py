"""A printed table's columns as figures: what each heading means, and how far each was rounded."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from acttables.arrays import Floats
from acttables.reading.finding import words
from acttables.reading.finding.blocks import Block, Column

_HEADING = re.compile(
    r"""(?P<scale>1000)?[\s_*×]*(?P<left>\d{1,2})?_?(?P<letter>adue|aa|[äaAEqQlLdpeDNSCMRT])
    [\s_(]*[xX](?P<other>[_:,]?x\+?(?P<older>\d*))?\)?(?:[_:](?P<term>\d+)\|?)?""",
    re.VERBOSE,
)
_LETTERS = {"adue": "ä", "aa": "ä", "Q": "q"}


@dataclass(frozen=True, eq=False)
class Figures:
    """`values` has a place for every age from the first; `half` is half a unit in its last digit.

    `kind` is the symbol's letter, "2A" for a second moment, and `term` is the n of nE or of a_x:n.
    On two lives, the second is `older` by so many years.
    """

    name: str
    kind: str
    term: int | None
    scale: float
    values: Floats
    half: Floats
    older: int | None = None


def figures_of(block: Block, column: Column, kinds_so_far: set[str]) -> Figures | None:
    meaning = _meaning(column, kinds_so_far)
    if meaning is None:
        return None
    kind, term, scale, older = meaning
    if scale == 1 and kind in ("q", "A", "2A", "E") and np.median(column.numbers) > 1:
        scale = 1000
    places = (block.ages - block.ages.min()).astype(np.intp)
    values, half = np.full((2, places.max() + 1), np.nan)
    values[places] = np.where(np.isfinite(column.values), column.values, np.nan) / scale
    half[places] = half_units(column.values) / scale
    return Figures(column.heading, kind, term, scale, values, half, older)


def half_units(values: Floats) -> Floats:
    """By the decimals, or the figures, that most of a column shows: one misprint cannot move it."""
    numbers = values[np.isfinite(values) & (values != 0)]
    fractions = numbers[numbers % 1 > 0]
    numbers = fractions if fractions.size > numbers.size / 5 else numbers
    shown = [Decimal(repr(value)).normalize().as_tuple() for value in numbers.tolist()]
    decimals = _usual([max(-int(number.exponent), 0) for number in shown])
    figures = _usual([len(number.digits) for number in shown])
    with np.errstate(all="ignore"):
        by_figures = 10.0 ** (np.floor(np.log10(np.abs(values))) + 1 - figures[0])
    is_by_figures = figures[1] > decimals[1] and figures[0] > 2 and decimals[0] > 0
    unit = np.minimum(by_figures, 1.0) if is_by_figures else 10.0 ** -decimals[0]
    # Figures that were never rounded may still have been worked in single precision.
    return np.asarray(
        unit / 2 + (1e-7 if figures[0] > 13 else 1e-13) * np.nan_to_num(np.abs(values), posinf=0)
    )


def _usual(counts: list[int]) -> tuple[int, int]:
    """The most digits that a good share of the cells have, and how many have them."""
    tally = Counter(counts)
    most = max(
        (count for count, cells in tally.items() if cells > len(counts) / 6),
        default=max(counts, default=0),
    )
    return most, tally[most]


def _meaning(
    column: Column, kinds_so_far: set[str]
) -> tuple[str, int | None, float, int | None] | None:
    for text in column.own:
        parts = _HEADING.fullmatch(text)
        if parts:
            kind, left = _LETTERS.get(parts["letter"], parts["letter"]), parts["left"]
            if kind == "L" and "l" not in kinds_so_far:
                kind = "l"
            if (kind, left) == ("A", "2"):
                kind, left = "2A", None
            if kind == "E" and left is None:
                kind = "e"
            term = left or parts["term"]
            is_known = kind == "E" if left else kind in "aäA" or term is None
            older = int(parts["older"] or 0) if parts["other"] else None
            if not is_known or (older is not None and kind not in ("ä", "a", "A", "2A")):
                return None
            return kind, int(term) if term else None, 1000 if parts["scale"] else 1, older
    role = next(filter(None, map(words.symbol, column.own)), None)
    if role in ("qx", "lx", "dx", "px"):
        return role[0], None, words.per(" | ".join(column.own)) or 1, None
    return None


def tidy(value: float, column: Figures, row: int, more: int = 0) -> float:
    """As the column shows it."""
    half = column.half[row] * column.scale
    places = more - round(math.log10(2 * half)) if 0 < half < math.inf else 9
    return round(float(value * column.scale), places)
