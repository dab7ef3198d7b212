"""A grid by age and term, on a table that is not known, checked by its own cells.

For an annuity or a term insurance, f(x, h + n) = f(x, h) + hE_x f(x + h, n). So at each age x and
term h, every n gives hE_x, within the rounding of three cells, and these ranges must overlap.
An endowment insurance is 1 - dä, so that 1 less it obeys the same rule.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acttables.arrays import Floats, Ints, Mask
from acttables.auditing.figures import half_units
from acttables.auditing.report import Audit, Finding, report
from acttables.errors import warn
from acttables.interest.rates.percent import percent
from acttables.reading.finding.blocks import Block, Column

_MOST_BROKEN, _FEW = 0.4, 15


class Family(NamedTuple):
    """The relations of one cell f(x, h), by the places of their cells in the flattened grid."""

    base: int
    longer: Ints
    later: Ints

    @property
    def cells(self) -> set[int]:
        return {self.base, *self.longer.tolist(), *self.later.tolist()}

    def ranges(self, f: Floats, half: Floats) -> tuple[Floats, Floats]:
        rise, room = f[self.longer] - f[self.base], half[self.longer] + half[self.base]
        ends = [
            (rise + a * room) / (f[self.later] + b * half[self.later])
            for a in (-1, 1)
            for b in (-1, 1)
        ]
        return np.min(ends, axis=0), np.max(ends, axis=0)

    def gap(self, f: Floats, half: Floats) -> float:
        """By how much its ranges fail to overlap."""
        low, high = self.ranges(f, half)
        return max(float(low.max() - high.min()), 0.0)


def by_neighbours(
    block: Block, columns: Sequence[Column], terms: Floats, i: float | None
) -> Audit | None:
    printed = np.column_stack([column.values for column in columns]).ravel()
    half = 1.04 * half_units(printed)
    whole = 10.0 ** np.ceil(np.log10(np.max(printed[np.isfinite(printed)])))
    readings = {"an annuity or a term insurance": (0, 1), "an endowment insurance": (whole, -1)}
    for name, (start, sign) in readings.items():
        f = start + sign * printed
        families = _families(block.ages, terms, np.isfinite(f) & (f > 2 * half))
        broken = [family for family in families if family.gap(f, half)]
        # In a small grid, one misprint may break most of the relations.
        is_doubtful = len(broken) > _MOST_BROKEN * len(families)
        if len(families) < 3 or (is_doubtful and len(families) > _FEW):
            continue
        mended, after = _mended(families, f, half, terms.size), f.copy()
        after[list(mended)] = list(mended.values())
        if is_doubtful and (len(mended) > 1 or any(each.gap(after, half) for each in families)):
            continue
        if not _are_discounts(families, after, half):
            continue
        if i is not None:
            warn(f"its neighbours do not show that it is at {percent(i)}: give table= too")
        findings: list[Finding] = []
        for cell, value in mended.items():
            row, k = divmod(cell, terms.size)
            places = -round(np.log10(2 * half[cell] / 1.04))
            expected = round((value - start) * sign, places)
            findings.append((block.ages[row], columns[k].heading, printed[cell], expected))
        is_reached = np.isin(np.arange(f.size), list(set().union(*(e.cells for e in families))))
        reached, filled = (a.reshape(-1, terms.size).sum(0) for a in (is_reached, np.isfinite(f)))
        checked = [c for k, c in enumerate(columns) if 2 * reached[k] >= filled[k]]
        about = {
            "each column": name,
            "cells that neighbours reach": f"{reached.sum()} of {filled.sum()}",
        }
        return report(block, None, {"functions": about}, findings, checked)
    return None


def _families(ages: Floats, terms: Floats, is_usable: Mask) -> list[Family]:
    rows, columns = ({key: k for k, key in enumerate(keys.tolist())} for keys in (ages, terms))
    found, width = [], terms.size
    for (x, row), (h, k) in ((a, b) for a in rows.items() for b in columns.items()):
        if x + h in rows and is_usable[row * width + k]:
            pairs = [(columns[n + h], j) for n, j in columns.items() if n + h in columns]
            places = np.array(pairs, dtype=np.intp).reshape(-1, 2)
            places += [row * width, rows[x + h] * width]
            places = places[is_usable[places].all(axis=1)]
            found += [Family(row * width + k, *places.T)] * (len(places) > 1)
    return found


def _are_discounts(families: list[Family], f: Floats, half: Floats) -> bool:
    """A flat or a coarse grid would obey the relations too, and prove nothing."""
    ranges = np.array([np.median(family.ranges(f, half), axis=1) for family in families])
    low, high = np.median(ranges, axis=0)
    return bool(low > 0 and high < min(1.2 * low, 1.5))


def _mended(families: list[Family], f: Floats, half: Floats, width: int) -> dict[int, float]:
    """One at a time, the cell whose change mends the most relations, and what it should be."""
    f, found = f.copy(), dict[int, float]()
    members: dict[int, list[Family]] = {}
    for family in families:
        for cell in family.cells:
            members.setdefault(cell, []).append(family)
    while broken := [family for family in families if family.gap(f, half)]:
        options = []
        for cell in set().union(*(family.cells for family in broken[:3])) - set(found):
            trial = f.copy()
            trial[cell] = _implied(cell, members[cell], f, half)
            before, after = (sum(e.gap(g, half) > 0 for e in members[cell]) for g in (f, trial))
            smoother = _bend(f, cell, width) - _bend(trial, cell, width)
            options.append((before - after, smoother, cell, trial[cell]))
        mends, _, cell, value = max(options)
        f[cell] = found[cell] = value
        families = families if mends > 0 else [e for e in families if e is not broken[0]]
    return found


def _implied(cell: int, families: list[Family], f: Floats, half: Floats) -> float:
    """The middle of what each of its families makes it."""
    values = []
    for base, longer, later in families:
        others = (longer != cell) & (later != cell)
        if cell == base:
            if np.ptp(f[later]) > 0:
                values.append(np.polyfit(f[later], f[longer], 1)[1])
        elif others.any():
            low, high = Family(base, longer[others], later[others]).ranges(f, half)
            E = (
                (low.max() + high.min()) / 2
                if low.max() <= high.min()
                else np.median(low + high) / 2
            )
            values += [*(f[base] + E * f[later[longer == cell]])]
            values += [*((f[longer[later == cell]] - f[base]) / E)]
    return float(np.median(values)) if values else float(f[cell])


def _bend(f: Floats, cell: int, width: int) -> float:
    """How rough its column is, from age to age."""
    return float(np.nansum(np.abs(np.diff(f[cell % width :: width], 2))))
