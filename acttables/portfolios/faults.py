"""What is wrong with some of a batch's rows, and the error that reports them together."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from acttables.arrays import Ints, Mask
from acttables.errors import ActTablesError, show
from acttables.portfolios.kinds import Coded

SHOWN = 20

_NOT_VALUED = "policies cannot be valued (errors='coerce' values the rest)"


class BadRowsError(ActTablesError):
    """Rows that cannot be used: the first few with their reasons, and how many there are."""

    def __init__(self, first: Sequence[tuple[Hashable, str]], count: int, what: str) -> None:
        super().__init__(list(first[:SHOWN]), count, what)

    def __str__(self) -> str:
        first, count, what = self.args
        lines = [f"{count:,} of the {what}:"]
        lines += [f"  row {show(row)}: {reason}" for row, reason in first]
        return "\n".join(lines + [f"  and {count - len(first):,} more"] * (count > len(first)))

    def after(self, other: "BadRowsError | None") -> "BadRowsError":
        if other is None:
            return self
        return BadRowsError(
            other.args[0] + self.args[0], other.args[1] + self.args[1], self.args[2]
        )


@dataclass
class Faults:
    """Each of `found` is some rows, and the reason for each. Rows that are `excused` have none."""

    size: int
    found: list[tuple[Ints, NDArray[np.object_]]] = field(default_factory=list)
    excused: Mask | None = None

    def of_levels(self, column: Coded, is_bad: Mask, message: str | Sequence[str]) -> None:
        """Note the rows whose level is bad, by a message (or one a level) with a place for it."""
        only_blank = column.offset == -1 and not is_bad[1:].any()
        if not is_bad.any() or (only_blank and column.codes.min(initial=0) >= 0):
            return
        reasons = np.full(is_bad.size, None, dtype=object)
        for k in np.flatnonzero(is_bad).tolist():
            text = message if isinstance(message, str) else message[k]
            level = column.levels[k]
            reasons[k] = text.format(show(level) if isinstance(level, float) else level)
        self.of_kinds(np.broadcast_to(column.places(), self.size), reasons)

    def of_kinds(self, kind_of_row: NDArray[Any], reasons: NDArray[np.object_]) -> None:
        is_bad = pd.notna(reasons)
        if is_bad.any():
            rows = np.flatnonzero(is_bad.take(kind_of_row))
            self.of_rows(rows, reasons[kind_of_row[rows]])

    def of_rows(self, rows: Ints, reasons: NDArray[np.object_] | str) -> None:
        texts = np.broadcast_to(np.asarray(reasons, dtype=object), rows.shape)
        counts = pd.notna(texts) & (True if self.excused is None else ~self.excused[rows])
        if counts.any():
            self.found.append((rows[counts], texts[counts]))

    def where(self, is_bad: Mask, reason: str) -> None:
        if is_bad.any():
            self.of_rows(np.flatnonzero(np.broadcast_to(is_bad, self.size)), reason)

    def has(self, rows: Ints) -> Mask:
        is_bad = np.zeros(self.size, dtype=bool)
        for some, _ in self.found:
            is_bad[some] = True
        return is_bad[rows]

    def reasons(self) -> NDArray[np.object_]:
        """Each row's first fault, or None."""
        reasons = np.full(self.size, None, dtype=object)
        for rows, texts in reversed(self.found):
            reasons[rows] = texts
        return reasons

    def error(self, index: "pd.Index[Any]", what: str = _NOT_VALUED) -> BadRowsError:
        reasons = self.reasons()
        rows = np.flatnonzero(pd.notna(reasons))
        first = zip(index[rows[:SHOWN]].tolist(), reasons[rows[:SHOWN]], strict=True)
        return BadRowsError(list(first), rows.size, what)

    def check(self, index: "pd.Index[Any]", what: str) -> None:
        if self.found:
            raise self.error(index, what)
