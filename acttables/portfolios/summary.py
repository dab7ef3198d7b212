"""A book's totals, by status, plan and key."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.contracts.contract import PLANS
from acttables.portfolios.book import Book
from acttables.portfolios.groups import Label
from acttables.portfolios.words import IN_FORCE, PAID_UP, STATUSES

SUMS = ("rows", "policies", "amount", "premium", "reserve")
NOT_VALUED = "not valued"

_STATUSES = [*dict.fromkeys(STATUSES.values()), NOT_VALUED]


@dataclass
class Summary:
    """Each of the `SUMS` but the first is weighted by the rows' counts."""

    sums: dict[Label, Floats] = field(default_factory=dict)

    def add(self, book: Book, reserves: Floats) -> None:
        rows = book.rows
        labels = [priced.label for priced in book.groups]
        labels += [Label(status or NOT_VALUED, "", ()) for status in (*rows.status.levels, None)]
        line = book.group_of.take(book.kinds.of_row)
        line = np.where(line < 0, len(book.groups) + rows.status.places(), line)
        if rows.faults.found:
            line[pd.notna(rows.faults.reasons())] = len(labels) - 1
        weights = [
            None,
            book.count,
            *(book.count * x for x in (book.amount, book.premium, reserves)),
        ]
        sums = np.array([np.bincount(line, weight, len(labels)) for weight in weights])
        for label, own in zip(labels, np.nan_to_num(sums.T), strict=True):
            if own[0]:
                self.sums[label] = self.sums.get(label, 0.0) + own

    @property
    def rows(self) -> int:
        return int(sum(sums[0] for sums in self.sums.values()))

    def lines(self) -> list[tuple[Label, Floats]]:
        """Those that have reserves, by plan and key."""

        def order(label: Label) -> tuple[int, str, int]:
            return PLANS.index(label.plan), str(label.key), _STATUSES.index(label.status)

        valued = sorted((label for label in self.sums if label.plan), key=order)
        return [(label, self.sums[label]) for label in valued]

    def total(self) -> Floats:
        return sum((sums for _, sums in self.lines()), np.zeros(len(SUMS)))

    def apart(self) -> list[tuple[str, Floats]]:
        """Those that have ended, by how; and the bad rows."""
        ended = [status for status in _STATUSES if status not in (IN_FORCE, PAID_UP)]
        labels = (Label(status, "", ()) for status in ended)
        return [(label.status, self.sums[label]) for label in labels if label in self.sums]
