"""A printed table's columns as figures: what each heading means, and how far each was rounded."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from acttables.arrays import Floats
from acttables.reading.finding import words
from acttables.reading.finding.blocks import Block, Column

_HEADING = re.compile(
    r"""(?P<scale>1000)?[\s_*×]*(?P<left>\d{1,2})?_?(?P<letter>adue|aa|[äaAEqQlLdpeDNSCMRTm])
    (?P<second>2)?[\s_(]*
    (?:\[x(?:\s*[-−]\s*(?P<back>\d+))?\](?P<select>\s*\+\s*\d+|)
      |[xX](?:\s*\+\s*(?P<ahead>\d+)|(?P<other>[_:,]?x\+?(?P<older>\d*))?))
    \)?(?:[_:](?P<term>\d+)[|⌉]?)?""",
    re.VERBOSE,
)
_LETTERS = {"adue": "ä", "aa": "ä", "Q": "q"}
_NAMES = {
    r"e(x_?complete|[̊°o]_?x)": "e°",
    r"12_?\s*(adue|ä)\(?12\)?_?x": "12ä",
    r"UDx|D.factor": "D",
    r"Nx_ring|UNx|N[̊°]_?x": "N°",
    r"Mx_bar|UMx|M̄_?x": "M̄",
    r"Rx_bar|R.factor": "R̄",
    r"[Rr]emainder": "remainder",
    r"[Ll]ife.[Ee]state": "life_estate",
    r"[Aa]nnuity": "annuity",
}


@dataclass(frozen=True, eq=False)
class Figures:
    """`values` has a place for every age from the first; `half` is half a unit in its last digit.

    `kind` is the symbol's letter, "2A" for a second moment, and `term` is the n of nE or of a_x:n.
    On two lives, the second is `older` by so many years. A select column is for so many years
    `since` selection. In the row for x, a column's own x is x + `ahead`.
    """

    name: str
    kind: str
    values: Floats
    half: Floats
    term: int | None = None
    scale: float = 1
    older: int | None = None
    since: int | None = None
    ahead: int = 0

    @property
    def is_assumed(self) -> bool:
        """Whether it stands for an assumption, and not for anything printed."""
        return not self.name


def figures_of(block: Block, column: Column, kinds_so_far: set[str]) -> Figures | None:
    meaning = _meaning(column, kinds_so_far)
    if meaning is None or not column.numbers.size:
        return None
    middle = np.median(column.numbers)
    if meaning["kind"] in ("q", "A", "2A", "E") and middle > 1:
        meaning["scale"] = 1000
    if meaning["kind"] == "a" and 0.4 < middle < 0.6 and not meaning.get("term"):
        meaning["kind"] = "lived"
    places, scale = (block.ages - block.ages.min()).astype(np.intp), meaning.get("scale", 1)
    values, half = np.full((2, places.max() + 1), np.nan)
    values[places] = np.where(np.isfinite(column.values), column.values, np.nan) / scale
    half[places] = half_units(column.values) / scale
    return Figures(column.heading, values=values, half=half, **meaning)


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
    # Some printers give so many figures, but never more than so many decimals.
    finest = [
        max(-int(number.exponent), 0) for number in shown if len(number.digits) < figures[0] - 1
    ]
    if is_by_figures and len(finest) > 4:
        unit = np.maximum(unit, 10.0 ** -max(max(-int(n.exponent), 0) for n in shown))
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


def _meaning(column: Column, kinds_so_far: set[str]) -> dict[str, Any] | None:
    for text in column.own:
        for kind in (kind for names, kind in _NAMES.items() if re.fullmatch(names, text)):
            return {"kind": kind}
        if parts := _HEADING.fullmatch(text):
            return _of_symbol(parts, kinds_so_far)
    role = next(filter(None, map(words.symbol, column.own)), None)
    if role in ("qx", "lx", "dx", "px"):
        return {"kind": role[0], "scale": words.per(" | ".join(column.own)) or 1}
    return None


def _of_symbol(parts: re.Match[str], kinds_so_far: set[str]) -> dict[str, Any] | None:
    kind, left = _LETTERS.get(parts["letter"], parts["letter"]), parts["left"]
    if kind == "L" and "l" not in kinds_so_far:
        kind = "l"
    if kind == "A" and "2" in (left, parts["second"]):
        kind, left = "2A", None
    if kind == "E" and left is None:
        kind = "e"
    term = left or parts["term"]
    is_known = kind == "E" if left else kind in "aäA" or term is None
    older = int(parts["older"] or 0) if parts["other"] else None
    if not is_known or (older is not None and kind not in ("ä", "a", "A", "2A")):
        return None
    since = None if parts["select"] is None else int(parts["select"].replace(" ", "") or 0)
    return {
        "kind": kind,
        "term": int(term) if term else None,
        "scale": 1000 if parts["scale"] else 1,
        "older": older,
        "since": since,
        "ahead": int(parts["ahead"] or 0) - int(parts["back"] or 0),
    }


def tidy(value: float, column: Figures, row: int, more: int = 0) -> float:
    """As the column shows it."""
    half = column.half[row] * column.scale
    places = more - round(math.log10(2 * half)) if 0 < half < math.inf else 9
    return round(float(value * column.scale), places)
