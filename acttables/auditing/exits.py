"""The audit of a service table: the lives less the exits by each cause are the next lives."""

import re
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from acttables.arrays import Floats
from acttables.auditing.figures import half_units
from acttables.auditing.grid import listed_columns
from acttables.auditing.report import Audit, Finding, report
from acttables.files.grids.sheet import Sheet
from acttables.reading.finding.blocks import Block, Column

_LIVES = re.compile(r"\(?a?l\)?_?\(?x\)?(\W*(τ|tau|t)\W*)?", re.IGNORECASE)


def exit_audits(sheet: Sheet) -> Iterator[tuple[Block, Callable[[], Audit]]]:
    columns = listed_columns(sheet)
    lives = next((column for column in columns[1:] if _LIVES.fullmatch(column.heading)), None)
    if lives is None or not np.isin(np.diff(columns[0].values), (0, 1)).all():
        return
    age, exits = columns[0], columns[columns.index(lives) + 1 :]
    if len(exits) > 1 and np.mean(_breaks(lives, exits) == 0) > 0.75:
        block = Block(age, age.values, (lives, *exits))
        yield block, partial(_audited, block)


def _breaks(lives: Column, exits: list[Column]) -> Floats:
    """By how much each row's lives less its exits miss the next row's, beyond all rounding."""
    counts = np.nan_to_num([column.values for column in exits], posinf=0)
    miss = (lives.values - counts.sum(axis=0))[:-1] - lives.values[1:]
    room = 1.02 * (len(exits) + 2) * np.nanmin(half_units(lives.values))
    return np.where(np.abs(miss) <= room, 0.0, miss)


def _audited(block: Block) -> Audit:
    lives, *exits = block.columns
    miss = np.append(_breaks(lives, exits), 0.0)
    places = -round(np.log10(2 * np.nanmin(half_units(lives.values))))
    findings: list[Finding] = []
    for k in range(miss.size - 1):
        if miss[k] and miss[k + 1] * miss[k] < 0:
            column, row, miss[k + 1] = lives, k + 1, 0.0
        elif miss[k]:
            column, row = min(exits, key=partial(_roughening, lives, k, miss[k])), k
        else:
            continue
        printed = float(np.nan_to_num(column.values[row], posinf=0))
        findings.append(
            (block.ages[row], column.heading, printed, round(printed + miss[k], places))
        )
    return report(block, None, {}, findings, list(block.columns))


def _roughening(lives: Column, k: int, miss: float, exits: Column) -> float:
    """How much further from its neighbours' a cause's rate would be, if the miss were its own."""
    rates = np.nan_to_num(exits.values, posinf=0) / lives.values
    near = rates[[j for j in (k - 1, k + 1) if j >= 0]]
    near, mended = np.append(near, near.mean()), rates[k] + miss / lives.values[k]
    before, after = (np.abs(near - rate).min() + 1 / lives.values[k] for rate in (rates[k], mended))
    return float(after / before) if mended >= 0 else np.inf
