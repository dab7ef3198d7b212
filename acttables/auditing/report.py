"""What an audit found."""

import html
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from acttables.errors import ActTablesError, show
from acttables.interest.rates.percent import percent
from acttables.reading.finding.blocks import Block, Column

Finding = tuple[float, str, float, float]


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
        `column`, `printed` and `expected`.
    checked, unchecked
        The headings of the columns that could be checked, and of those that could not.
    """

    i: float | None
    conventions: Mapping[str, object]
    findings: pd.DataFrame
    checked: tuple[str, ...]
    unchecked: tuple[str, ...]

    def __repr__(self) -> str:
        cells = [] if self.findings.empty else ["", self._shown().to_string(index=False)]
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
        return [
            *filter(None, lines),
            *([f"Not checked: {', '.join(self.unchecked)}"] if self.unchecked else []),
        ]

    def _shown(self) -> pd.DataFrame:
        return self.findings.map(lambda cell: f"{cell:.15g}" if isinstance(cell, float) else cell)


def agreed(found: float | None, given: float | None) -> float | None:
    if given is not None and found is not None and abs(given - found) > 5e-5:
        raise ActTablesError(f"it was computed at {percent(found)}, not at {percent(given)}")
    return found if given is None else given


def report(
    block: Block,
    i: float | None,
    conventions: dict[str, object],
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
