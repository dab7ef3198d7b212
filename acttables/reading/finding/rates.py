"""Telling rates and survivors by their numbers, and bringing rates to probabilities."""

import math

import numpy as np

from acttables.arrays import Floats
from acttables.errors import show
from acttables.files.grids.numerals import scaled
from acttables.reading.finding import words
from acttables.reading.finding.blocks import Block, Column
from acttables.reading.finding.found import filled, refuse

_OUT_OF_ONE = "a probability lies between 0 and 1 (for central rates, pass given='mx')"


def is_full(column: Column) -> bool:
    """Whether it is a column of the table, rather than a note beside it."""
    part = filled(column)
    count = column.numbers.size
    return count >= min(column.values.size, 8) and count > 0.8 * (part.stop - part.start)


def looks_like_rates(values: Floats) -> bool:
    """Probabilities that are mostly small; or, at any scale, the shape of mortality."""
    if values.size < 2 or np.mean(values < 0) > 0.05 or np.ptp(values) == 0:
        return False
    if looks_like_survivors(values) and values[0] >= 0.5:
        return False
    early = np.median(values[: max(values.size // 3, 1)])
    if np.mean(values <= 1) > 0.9:
        return bool(early < 0.5 and (values.size < 30 or values[-1] >= early or early < 0.1))
    late = values[values.size * 2 // 3 :]
    return bool(values.size > 9 and late[-1] > 8 * early and np.mean(np.diff(late) >= 0) > 0.8)


def looks_like_survivors(values: Floats) -> bool:
    falls = np.diff(values)
    return bool(falls.size and values[0] > values[-1] >= 0 and np.mean(falls > 0) <= 0.03)


def is_near_a_radix(total: float) -> bool:
    return abs(float(f"{total:.0e}") - total) <= 1e-3 * total


def has_round_radix(values: Floats) -> bool:
    return bool(values[0] >= 1 and float(f"{values[0]:.0e}") == values[0])


def kind_of_survival(ages: Floats, values: Floats) -> str | None:
    """Whether chances of survival are for one year, "px", or from the first age, "lx"."""
    known = np.isfinite(values)
    ages, values = ages[known], values[known]
    if values[0] == 1 and looks_like_survivors(values):
        return "lx"
    # Survivors fall by more than 5% in the year from 95 and 15% from 105, and px by less.
    old = np.flatnonzero((ages[:-1] >= 95) & (ages[:-1] <= 105) & (values[1:] > 0))[-1:]
    is_slow = np.any(values[old + 1] / values[old] > 0.95 - 0.01 * (ages[old] - 95))
    has_rises = np.sum(np.diff(values) > 0) > 2 and values[:-1].min() > 0.5
    return "px" if is_slow or has_rises else None


def usual_rate(ages: Floats, q: Floats, youngest: int = 15, oldest: int = 55) -> float:
    """The median rate between two ages, or 0 if the table has few of them."""
    inside = q[(ages >= youngest) & (ages <= oldest) & np.isfinite(q)]
    return float(np.median(inside)) if inside.size > 9 else 0.0


def implied(l: Floats) -> Floats:
    """The rates that survivors give, where there are enough of them to say."""
    later = np.append(l[1:], np.nan)
    with np.errstate(all="ignore"):
        is_known = np.isfinite(l) & np.isfinite(later) & (later < l) & (later > 0)
        return np.where(is_known, 1 - later / l, np.nan)


def agreement(q: Floats, l: Floats) -> tuple[float, float]:
    """What rates must be out of to fit the survivors, and their typical relative misfit then."""
    with np.errstate(all="ignore"):
        ratios = q / implied(l)
    is_known = np.isfinite(ratios) & (ratios > 0)
    if not is_known.any():
        return 1.0, math.inf
    # Rounding matters least where most die.
    deaths = (l * implied(l))[is_known]
    ratios = ratios[is_known][deaths >= np.median(deaths)]
    per = 10.0 ** round(float(np.log10(np.median(ratios))))
    return per, float(np.median(np.abs(ratios / per - 1)))


def are_years_lived(L: Floats, l: Floats) -> bool:
    """Whether a column is Lx, half-way between one lx and the next."""
    with np.errstate(all="ignore"):
        share = (l[:-1] - L[:-1]) / (l[:-1] - l[1:])
    share = share[np.isfinite(share)]
    return bool(share.size and np.median(np.abs(share - 0.5)) < 0.03)


def are_central(m: Floats, q: Floats) -> bool:
    """Whether a column is mx, the central rate that goes with q."""
    with np.errstate(all="ignore"):
        per = max(10.0 ** np.ceil(np.log10(q[np.isfinite(q)].max())), 1.0)
        m, q = m / per, q / per
        excess = (m - q) / (q * q / (2 - q))
    excess = excess[np.isfinite(excess) & (q > 0.02) & (q < 1)]
    return bool(excess.size > 2 and np.median(np.abs(excess - 1)) < 0.15)


def ratios(one: Floats, other: Floats) -> Floats:
    """One column over another, at the ages where both are above 0."""
    is_known = np.isfinite(one + other) & (one > 0) & (other > 0)
    return np.asarray(one[is_known] / other[is_known])


def are_rivals(values: Floats, q: Floats) -> bool:
    """Whether a column is other lives' mortality: of q's size, and not q's own mx or force."""
    ratio = ratios(values, q)
    if ratio.size < 10 or np.mean(np.abs(np.log10(ratio)) < 1) < 0.9:
        return False
    return bool(
        looks_like_rates(values[np.isfinite(values)]) and np.quantile(np.abs(ratio - 1), 0.3) > 0.04
    )


def is_rescaled(values: Floats, q: Floats) -> bool:
    """Whether a column is q again, per mille say."""
    ratio = np.log10(ratios(values, q))
    power = np.round(np.median(ratio)) if ratio.size > 2 else 0
    return bool(power > 1 and np.median(np.abs(ratio - power)) < 1e-3)


def digits(values: Floats) -> int:
    return sum(len(f"{value:.12e}".partition("e")[0].rstrip("0")) for value in values.tolist())


def is_discount(values: Floats) -> bool:
    steps = ratios(values[1:], np.where(values > 0.05, values, 0)[:-1])
    return bool(values[0] <= 1 and steps.size > 4 and np.ptp(steps) < 2e-3 and steps[0] < 0.999)


def unit(block: Block, column: Column, survivors: Column | None = None, older: int = 0) -> float:
    """What a column's rates are out of: by the survivors, the headings, or their own size.

    The rates are for lives `older` than the ages beside them.
    """
    values = column.numbers
    if survivors is not None:
        per, misfit = agreement(column.values, survivors.values)
        if misfit < 0.2 and per >= 1:
            return per
    oldest = block.ages[filled(column)][-1] + older
    is_large = np.mean(values > 1) > 0.05
    said = words.per(" | ".join(column.headings))
    if not is_large:
        if said is None and usual_rate(block.ages, column.values) > 0.02:
            said = words.per(block.context)
        if said is None or (oldest >= 80 and values.max() <= 1):
            return 1.0
        return 1.0 if column.shows_percent else said
    per = said or words.per(block.context) or 0
    if per and (said or values.max() <= per) and (said or oldest < 90 or values.max() > per / 10):
        return per
    # At 95 and over, every table has rates above a tenth.
    ceiling = 10.0 ** math.ceil(math.log10(values.max()))
    if ceiling < 100 or (oldest < 95 and values[-1] != ceiling):
        k = int(np.argmax(np.isfinite(column.values) & (column.values > 1)))
        refuse(
            column,
            k,
            f"the rate at age {block.ages[k]:.0f} is {show(column.values[k])}, and a probability "
            "lies between 0 and 1: for rates per mille or percent, pass per=1000 or per=100",
        )
    return ceiling


def probabilities(
    block: Block, column: Column, part: slice, per: float, name: str = "qx"
) -> Floats:
    values = column.values[part]
    if per != 1:
        values = np.array([scaled(value, per) for value in values.tolist()])
    for k in np.flatnonzero((values < 0) | ((values > 1) & np.isfinite(values)))[:1] + part.start:
        out_of = _OUT_OF_ONE if per == 1 else f"it is out of {show(per)}"
        refuse(
            column, k, f"{name} at age {block.ages[k]:.0f} is {show(column.values[k])}: {out_of}"
        )
    return values
