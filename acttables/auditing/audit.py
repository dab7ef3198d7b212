"""Finding a printed table in a file, working out its basis, and listing its misprints."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from acttables.auditing.age_grids import age_audits
from acttables.auditing.exits import exit_audits
from acttables.auditing.factors import factor_audits
from acttables.auditing.figures import figures_of
from acttables.auditing.grid import unstacked
from acttables.auditing.interest import RATE, interest_audits
from acttables.auditing.lives import audit_of_lives
from acttables.auditing.report import Audit, combined
from acttables.errors import require
from acttables.files.grids.numerals import number
from acttables.files.grids.opening import File, name_of, naming, sheets_of
from acttables.files.grids.sheet import Sheet
from acttables.guidance.public import public
from acttables.interest.rates.level import single_rate
from acttables.interest.rates.time_value import Rate
from acttables.library import table_from_source
from acttables.reading.finding.blocks import Block, Column, blocks_in
from acttables.reading.finding.found import Built, Found, distinguishing
from acttables.reading.finding.header import without_column_numbers
from acttables.reading.picking import labelled, picked
from acttables.vocabulary import Pick


@public
def audit(
    path_or_frame: File,
    i: Rate | None = None,
    *,
    pick: Pick | None = None,
    table: pd.DataFrame | str | os.PathLike[str] | None = None,
) -> Audit:
    """Check someone's life, select, service, factor or interest table, cell by cell.

    It works out the table's rate and conventions, and lists each cell that rounding cannot explain.

    Examples
    --------
    >>> copy = at.printed("commutation", ilt).frame
    >>> copy.loc[40, "Nx"] += 90
    >>> at.audit(copy).findings
       age column    printed   expected
    0   40     Nx  134246.42  134156.42
    """
    rate = None if i is None else single_rate(i)
    lives = None if table is None else table_from_source(table)
    with naming(path_or_frame), np.errstate(all="ignore"):
        sheets = (each for sheet in sheets_of(path_or_frame) for each in unstacked(sheet))
        found = [each for sheet in sheets for each in _tables_in(sheet, rate, pick, lives)]
        require(
            len(found) > 0 or lives is None, "table= is for figures by age, and none were found"
        )
        require(
            len(found) > 0,
            "no table was found that has columns such as lx, Dx or (1+i)^n to check. For a grid "
            "of factors by age, give the life table that it rests on, as table=",
        )
        tables = labelled(found, name_of(path_or_frame))
        labels = list(tables) if pick is None else [picked(tables, pick)]
        audits: dict[str, Audit] = {label: tables[label].build().table for label in labels}
        done = {label: each for label, each in audits.items() if each.checked}
        loose = ", ".join(audits[labels[0]].unchecked)
        require(len(done) > 0, f"nothing ties its columns together: {loose}")
    return combined(done, [k for k in labels if k not in done]) if labels[1:] else done[labels[0]]


def _tables_in(
    sheet: Sheet, i: float | None, pick: Pick | None, table: pd.DataFrame | None
) -> list[Found]:
    """A table of factors is checked at all its rates together, unless one of them is picked."""
    grids = list(age_audits(sheet, i, table))
    if grids or table is not None:
        return [Found.of("life", block, block.age, partial(_built, work)) for block, work in grids]
    is_rate = isinstance(pick, str) and np.isfinite(number(pick))
    works = ([] if is_rate else list(factor_audits(sheet, i))) or list(exit_audits(sheet))
    sheet = without_column_numbers(sheet)
    blocks = [] if works else [b for b in blocks_in(sheet) if not RATE.match(b.age.heading)]
    lives = [table for block in blocks for table in _life_tables(block, i)]
    return lives or [
        Found.of("interest", block, block.age, partial(_built, work))
        for block, work in works or interest_audits(sheet, i)
    ]


def _built(work: Callable[[], Audit]) -> Built:
    return Built(work(), {})


def _life_tables(block: Block, i: float | None) -> Iterator[Found]:
    """Where headings come again, another table starts."""
    groups: list[list[Column]] = [[]]
    for column in block.columns:
        is_again = column.heading and column.heading in [other.heading for other in groups[-1]]
        groups += [[]] if is_again else []
        groups[-1].append(column)
    groups = [group for group in groups if any(figures_of(block, c, set()) for c in group)]
    for group, name in zip(groups, distinguishing([g[0].headings for g in groups]), strict=True):
        yield Found.of(
            "life",
            block,
            group[0],
            partial(_built, partial(audit_of_lives, replace(block, columns=tuple(group)), i)),
            name,
        )
