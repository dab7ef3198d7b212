"""Finding a printed table in a file, working out its basis, and listing its misprints."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from acttables.auditing import blame
from acttables.auditing.figures import Figures, figures_of, tidy
from acttables.auditing.interest import interest_audits
from acttables.auditing.recomputing import best_model, misses
from acttables.auditing.relations import relations
from acttables.auditing.report import Audit, Finding, agreed, report
from acttables.errors import require
from acttables.files.grids.opening import File, name_of, naming, sheets_of
from acttables.interest.rates.level import single_rate
from acttables.interest.rates.time_value import Rate
from acttables.reading.finding.blocks import Block, Column, blocks_in
from acttables.reading.finding.found import Built, Found, distinguishing
from acttables.reading.finding.header import without_column_numbers
from acttables.reading.picking import labelled, picked
from acttables.vocabulary import Pick


def audit(path_or_frame: File, i: Rate | None = None, *, pick: Pick | None = None) -> Audit:
    """Check someone's life, commutation or interest table, cell by cell.

    It works out the table's rate and conventions, and lists each cell that rounding cannot explain.
    `i` is the rate that the table should be at, and `pick` is as in `read`.

    Examples
    --------
    >>> copy = at.printed("commutation", ilt).frame
    >>> copy.loc[40, "Nx"] += 90
    >>> at.audit(copy).findings
       age column    printed   expected
    0   40     Nx  134246.42  134156.42
    """
    rate = None if i is None else single_rate(i)
    with naming(path_or_frame), np.errstate(all="ignore"):
        found = []
        for sheet in map(without_column_numbers, sheets_of(path_or_frame)):
            lives = [table for block in blocks_in(sheet) for table in _life_tables(block, rate)]
            found += lives or [
                Found.of("interest", block, block.age, partial(_built, work))
                for block, work in interest_audits(sheet, rate)
            ]
        require(
            len(found) > 0, "no table was found that has columns such as lx, Dx or (1+i)^n to check"
        )
        tables = labelled(found, name_of(path_or_frame))
        result: Audit = tables[picked(tables, pick)].build().table
        require(
            len(result.checked) > 0,
            f"nothing ties its columns together: {', '.join(result.unchecked)}",
        )
    return result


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
            partial(_built, partial(_of_lives, replace(block, columns=tuple(group)), i)),
            name,
        )


def _of_lives(block: Block, given: float | None) -> Audit:
    require(np.diff(block.ages) > 0, "age {age} is repeated or out of order", age=block.ages[1:])
    first = int(block.ages[0])
    known: dict[Column, Figures] = {}
    for column in block.columns:
        figures = figures_of(block, column, {other.kind for other in known.values()})
        known |= {column: figures} if figures else {}
    columns = list(known.values())
    printed = {
        column: replace(column, values=column.values.copy(), half=column.half.copy())
        for column in columns
    }

    every = relations(columns)
    i = agreed(blame.rate_of(every), given)
    held = blame.kept(every, i)
    conventions: dict[str, object] = dict(r.choice for r in held if r.choice)
    mended = list(blame.mend(held, i))
    conventions = _origin(columns, first, i) | conventions
    name, model = best_model(columns, first, i, conventions)

    cells = {(c, row): c.values[row] for c, row in mended if c not in model}
    for c, expected in model.items():
        cells |= {(c, row): expected[row] for row in misses(printed[c], expected).tolist()}
    checked = {*model, *(c for relation in held for c, _ in relation.cells)}
    for column, c in known.items():
        # Text among the numbers.
        for row in (
            (block.ages[np.isinf(column.values)] - first).astype(int) if c in checked else ()
        ):
            cells[c, row] = model[c][row] if c in model else math.nan
    findings: list[Finding] = [
        (
            first + row,
            c.name,
            tidy(printed[c].values[row], printed[c], row, 3),
            tidy(value, printed[c], row),
        )
        for (c, row), value in cells.items()
    ]
    used = [column for column, figures in known.items() if figures in checked]
    return report(block, i, conventions | ({"table": name} if name else {}), findings, used)


def _origin(columns: list[Figures], first_age: int, i: float | None) -> dict[str, object]:
    """The age that Dx is discounted to."""
    given = {column.kind: column.values for column in columns}
    if not i or "D" not in given or "l" not in given:
        return {}
    origins = (
        first_age + np.arange(given["D"].size) + np.log(given["D"] / given["l"]) / math.log1p(i)
    )
    origins = origins[np.isfinite(origins)]
    origin = float(np.median(origins[: origins.size // 2 + 1])) if origins.size else math.nan
    return {"origin": round(origin)} if abs(origin - np.round(origin)) < 0.01 else {}
