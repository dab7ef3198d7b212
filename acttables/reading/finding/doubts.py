"""Signs that a column with no survivors to check it by is not what it was taken for."""

import re
from collections.abc import Iterator, Mapping

from acttables.arrays import Floats
from acttables.errors import show
from acttables.reading.finding import words
from acttables.reading.finding.blocks import Block, Column
from acttables.reading.finding.rates import are_rivals, is_near_a_radix, usual_rate

_CENTRAL = re.compile(r"(death|central)\W+rates?\b", re.IGNORECASE)
# Between these ages, rates above those of any population on record.
_CEILINGS = ((15, 55, 0.05), (70, 80, 0.2))
_FLOOR = 0.08
_LIVES = re.compile(
    r"\d|^\W*(.|rates?|values?|obs_value|data|total|all|both.*|persons|people)\W*$|table|tafel|unisex"
    r"|smok|ultimate|aggregate|standard|preferred|annuit|pension|retire|employee|insured|lives",
    re.IGNORECASE,
)


def _is_unknown(block: Block, column: Column) -> bool:
    """A heading that names some lives, as those of rival columns do, leaves the rates to be qx."""
    rivals = [c for c in block.columns[:20] if are_rivals(c.values, column.values)]
    common = [text for text in column.headings if all(text in c.headings for c in rivals)]
    around = [*column.headings, *block.titles[:3], *block.keys, block.sheet.name or ""]
    is_about_lives = any(words.sex(t) or _LIVES.search(t) for t in common)
    is_said = any(words.MORTALITY.search(t) or words.phrase(t) == "qx" for t in around)
    return bool(common) and block.sheet.has_cells and not (is_about_lives or is_said)


def doubts(
    block: Block,
    column: Column,
    is_guess: bool,
    data: Mapping[str, Floats],
    part: slice,
    per: float | None,
) -> Iterator[str]:
    if (
        is_guess
        and "qx" in data
        and _CENTRAL.search(" ".join([*column.headings, *block.titles[:1]]))
    ):
        yield (
            "the title says death rates, which were taken as qx: pass given='mx' if they are "
            "central rates, or given='qx' to confirm"
        )
    elif is_guess and "qx" in data and _is_unknown(block, column):
        yield (
            f"the heading {column.headings[-1]!r} does not say what {column.extent(part)} holds, "
            "so it was taken as qx: pass given='mx' for central rates, given='force' for forces, "
            "or given='qx' to confirm"
        )
    if "dx" in data and not is_near_a_radix(total := float(data["dx"].sum())):
        yield (
            f"{column.extent(part)} was taken as the deaths of one group of lives, but adds up to "
            f"{show(total)}, which is no round radix. Observed deaths, Dx or part of a table give "
            "wrong rates: pass given='dx' to confirm"
        )
    if "qx" in data and per is None and block.sheet.has_cells:
        ages = block.ages[part][: data["qx"].size]
        if is_guess and 0 < usual_rate(ages, data["qx"], 95, 115) < _FLOOR:
            yield (
                f"{column.extent(part)} was taken as qx, but is far too low at ages from 95: pass "
                "given='spot' if it is a yield curve, given='scale', or given='qx' to confirm"
            )
        for youngest, oldest, ceiling in _CEILINGS:
            rate = usual_rate(ages, data["qx"], youngest, oldest)
            if rate > ceiling:
                yield (
                    f"{column.extent(part)} gives qx of about {rate:.2g} at ages {youngest} to "
                    f"{oldest}, far above human mortality: pass per=1000 or per=100 if it is per "
                    "mille or percent, or per=1 to confirm"
                )
                return
