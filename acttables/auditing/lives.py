"""The audit of one table by age: its relations first, and then the table worked afresh."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from acttables.auditing import blame
from acttables.auditing.figures import Figures, figures_of, tidy
from acttables.auditing.recomputing import best_model, misses
from acttables.auditing.relations import relations
from acttables.auditing.report import Audit, Finding, agreed, report
from acttables.auditing.select import select_relations
from acttables.errors import require
from acttables.reading.finding.blocks import Block, Column


def audit_of_lives(block: Block, given: float | None, *, is_sure: bool = False) -> Audit:
    """`is_sure` says that the `given` rate is known to be the table's."""
    require(np.diff(block.ages) > 0, "age {age} is repeated or out of order", age=block.ages[1:])
    first = int(block.ages[0])
    known: dict[Column, Figures] = {}
    for column in block.columns:
        figures = figures_of(block, column, {other.kind for other in known.values()})
        known |= {column: figures} if figures else {}
    columns = list(known.values())
    # Once no one is left, some printers fill the row with zeros.
    counts = [column for column in columns if column.kind != "q"]
    is_empty = np.all([c.values == 0 for c in counts], axis=0) & any(c.kind == "ä" for c in counts)
    for each in columns:
        each.values[is_empty] = np.nan
    printed = {
        column: replace(column, values=column.values.copy(), half=column.half.copy())
        for column in columns
    }

    every = relations(columns) + select_relations(columns)
    i = given if is_sure else agreed(blame.rate_of(every), given)
    held = blame.kept(every, i)
    conventions: dict[str, Any] = dict(r.choice for r in held if r.choice)
    mended = list(blame.mend(held, i))
    conventions = _origin(columns, first, i) | conventions
    name, model = (None, {}) if is_sure else best_model(columns, first, i, conventions)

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
    wrong = blame.unreconciled(every, checked, i)
    cells, checked = cells | wrong, checked | {column for column, _ in wrong}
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
    found = report(block, i, conventions | ({"table": name} if name else {}), findings, used)
    return replace(found, unreconciled=tuple(column.name for column, _ in wrong))


def _origin(columns: list[Figures], first_age: int, i: float | None) -> dict[str, Any]:
    """The age that Dx is discounted to."""
    given = {
        column.kind: column.values
        for column in columns
        if column.since is None and not column.ahead
    }
    if not i or "D" not in given or "l" not in given:
        return {}
    origins = (
        first_age + np.arange(given["D"].size) + np.log(given["D"] / given["l"]) / math.log1p(i)
    )
    origins = origins[np.isfinite(origins)]
    origin = float(np.median(origins[: origins.size // 2 + 1])) if origins.size else math.nan
    return {"origin": round(origin)} if abs(origin - np.round(origin)) < 0.01 else {}
