"""What an audit found."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from acttables.errors import ActTablesError, show
from acttables.guidance.public import public
from acttables.interest.rates.percent import percent
from acttables.reading.finding.blocks import Block, Column

Finding = tuple[float, str, float, float]


@public
@dataclass(frozen=True, eq=False, repr=False)
class Audit:
    """An audit's report.

    Attributes
    ----------
    i
        The table's rate of interest, or `None` if it shows none.
    conventions
        Those that it was found to follow, as `printed` names them.
    findings
        A row for each cell that rounding cannot explain: `age` (in an interest table, the term),
        `column`, `printed` and `expected`; and of several tables, which `table`.
    checked, unchecked
        The headings of the columns that could be checked, and of those that could not.
    unreconciled
        Those that are wrong throughout. Each is one finding, at the first age that shows it.
    """

    i: float | None
    conventions: Mapping[str, Any]
    findings: pd.DataFrame
    checked: tuple[str, ...]
    unchecked: tuple[str, ...]
    unreconciled: tuple[str, ...] = ()

    @property
    def is_partial(self) -> bool:
        """Whether most of the table went unchecked, so that a lack of findings says little."""
        return len(self.unchecked) > len(self.checked)

    def __repr__(self) -> str:
        cells = (
            [] if self.findings.empty else ["", self._shown().to_string(index=False, max_rows=200)]
        )
        return "\n".join([*self._summary(), *cells])

    def _repr_html_(self) -> str:
        cells = "" if self.findings.empty else self._shown().to_html(index=False)
        return f"<p>{'<br>'.join(map(html.escape, self._summary()))}</p>{cells}"

    def _summary(self) -> list[str]:
        basis = [f"i = {percent(self.i)}"] if self.i is not None else []
        for name, value in self.conventions.items():
            parts = value.items() if isinstance(value, Mapping) else [(name, value)]
            basis += [f"{key}: {show(part)}" for key, part in parts]
        count = len(self.findings)
        lines = [
            f"{count or 'No'} finding{'s' * (count != 1)} in {', '.join(self.checked)}",
            "; ".join(basis),
        ]
        share = f"{len(self.checked)} of its {len(self.checked) + len(self.unchecked)} columns"
        return [
            *[f"Most of the table was not checked: only {share} could be"] * self.is_partial,
            *filter(None, lines),
            *(
                f"The column {name} disagrees with the others throughout"
                for name in self.unreconciled
            ),
            *([f"Not checked: {', '.join(self.unchecked)}"] if self.unchecked else []),
        ]

    def _shown(self) -> pd.DataFrame:
        return self.findings.map(lambda cell: f"{cell:.15g}" if isinstance(cell, float) else cell)


def combined(audits: Mapping[str, Audit], skipped: Sequence[str] = ()) -> Audit:
    """Several tables' reports as one, with the rate and the conventions that they share."""
    first, *others = every = list(audits.values())
    parts = [each.findings.assign(table=label) for label, each in audits.items()]
    findings = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    shared = {
        name: value
        for name, value in first.conventions.items()
        if all(other.conventions.get(name) == value for other in others)
    }

    def of_any(part: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for each in every for name in getattr(each, part)))

    i = first.i if all(other.i == first.i for other in others) else None
    unchecked = (*of_any("unchecked"), *(f"the table {label}" for label in skipped))
    return Audit(i, shared, findings, of_any("checked"), unchecked, of_any("unreconciled"))


def agreed(found: float | None, given: float | None) -> float | None:
    if given is not None and found is not None and abs(given - found) > 5e-5:
        raise ActTablesError(f"it was computed at {percent(found)}, not at {percent(given)}")
    return found if given is None else given


def report(
    block: Block,
    i: float | None,
    conventions: dict[str, Any],
    findings: list[Finding],
    checked: list[Column],
) -> Audit:
    names = {column: column.heading or column.letter for column in block.columns}
    order = list(names.values())
    rows = sorted(
        findings,
        key=lambda finding: (finding[0], order.index(finding[1]) if finding[1] in order else 0),
    )
    frame = pd.DataFrame(rows, columns=["age", "column", "printed", "expected"])
    frame = frame.astype(
        {
            "age": float if np.any(np.nan_to_num(block.ages, posinf=0.5) % 1) else int,
            "printed": float,
            "expected": float,
        }
    )
    others = tuple(name for column, name in names.items() if column not in checked)
    return Audit(i, conventions, frame, tuple(names[column] for column in checked), others)
