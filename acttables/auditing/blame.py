"""Which relations a table keeps, at what rate, and which single cells explain those it breaks."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from acttables.arrays import Floats, Mask, Real
from acttables.arrays.roots import bisect
from acttables.auditing.figures import Figures
from acttables.auditing.relations import Relation
from acttables.interest.annuities.rate_of_table import digits_in, roundings

Cell = tuple[Figures, int]

_KEPT, _NEARLY_ALL = 0.75, 0.9


class Test(NamedTuple):
    """A relation at each age: its residual, and each cell's slope and rounding error in it."""

    relation: Relation
    residual: Floats
    slopes: Floats
    errors: Floats

    @classmethod
    def of(cls, relation: Relation, v: Real) -> "Test":
        cells, halves = (
            [_later(getattr(c, part), k) for c, k in relation.cells] for part in ("values", "half")
        )
        residual = relation.residual(v, *cells)

        def at(k: int, value: float) -> Floats:
            return np.asarray(
                relation.residual(v, *cells[:k], value + 0 * cells[k], *cells[k + 1 :])
            )

        scales = [np.nanmax(np.abs(cell), initial=1.0) for cell in cells]
        slopes = np.array([(at(k, size) - at(k, 0.0)) / size for k, size in enumerate(scales)])
        # Where a cell rounds to 0, the product of two roundings is all the error there is.
        second = np.abs(
            relation.residual(v, *(c + h for c, h in zip(cells, halves, strict=True))) - residual
        )
        errors = np.abs(slopes) * halves
        return cls(relation, residual, slopes, errors + np.maximum(second - errors.sum(axis=0), 0))

    @property
    def is_broken(self) -> Mask:
        return np.asarray(np.abs(self.residual) > 1.02 * self.errors.sum(axis=0))

    @property
    def size(self) -> int:
        return int(np.isfinite(self.residual).sum())

    @property
    def passes(self) -> int:
        return self.size - int(self.is_broken.sum())


def needs_rate(relation: Relation) -> bool:
    ones = np.arange(2.0, 2 + len(relation.cells)) ** 2
    return bool(relation.residual(0.5, *ones) != relation.residual(0.7, *ones))


def rate_of(relations: Sequence[Relation]) -> float | None:
    """The roundest rate at which the most relations hold."""
    dependent = [relation for relation in relations if needs_rate(relation)]
    guesses = {each for r in dependent for rate in _solved(r) for each in roundings(rate)}
    scores = {i: sum(Test.of(r, 1 / (1 + i)).passes for r in dependent) for i in guesses}
    if not scores or not any(
        needs_rate(r) for r in kept(dependent, max(scores, key=scores.__getitem__))
    ):
        return None
    good = [i for i, score in scores.items() if score >= 0.98 * max(scores.values())]
    return min(good, key=lambda i: (digits_in(i), -scores[i])) + 0.0


def kept(relations: Sequence[Relation], i: float | None) -> list[Relation]:
    """Those that hold at most ages, under the one reading of each convention that fits best."""
    usable = [r for r in relations if i is not None or not needs_rate(r)]
    tests = [Test.of(relation, 1 / (1 + (i or 0))) for relation in usable]
    scores: dict[tuple[str, str], int] = defaultdict(int)
    for test in tests:
        if test.relation.choice:
            scores[test.relation.choice] += test.passes
    best = {
        name: max((c for c in scores if c[0] == name), key=scores.__getitem__) for name, _ in scores
    }
    return [
        test.relation
        for test in tests
        if test.size > 1
        and test.passes
        >= min((_NEARLY_ALL if test.relation.doubtful else _KEPT) * test.size, test.size - 2)
        and test.passes > 1
        if test.relation.choice is None or test.relation.choice in best.values()
    ]


def unreconciled(
    relations: Sequence[Relation], checked: Collection[Figures], i: float | None
) -> dict[Cell, float]:
    """Of each column that keeps none of its relations with sound ones: a cell, and its due."""
    found: dict[Figures, tuple[int, float]] = {}
    for relation in (
        r for r in relations if not r.doubtful and (i is not None or not needs_rate(r))
    ):
        loose = {c for c, _ in relation.cells if c not in checked and not c.is_assumed}
        test = Test.of(relation, 1 / (1 + (i or 0)))
        if (len(loose) == 1 or not checked) and test.size > 2 and test.is_broken.any():
            k = next(k for k, (column, _) in enumerate(relation.cells) if column in loose)
            (column, later), j = relation.cells[k], int(np.argmax(test.is_broken))
            due = column.values[j + later] - test.residual[j] / test.slopes[k, j]
            found.setdefault(column, (j + later, due))
    return {(column, row): due for column, (row, due) in found.items()}


def mend(relations: Sequence[Relation], i: float | None) -> Iterator[Cell]:
    """Correct in place, one at a time, the cell that explains the most breaks."""
    done: set[Cell] = set()
    while True:
        tests = [Test.of(relation, 1 / (1 + (i or 0))) for relation in relations]
        suspects = {
            (column, int(row) + later)
            for test in tests
            for row in np.flatnonzero(test.is_broken)
            if not any((c, int(row) + k) in done for c, k in test.relation.cells)
            for column, later in test.relation.cells
            if not column.is_assumed
        }
        if not suspects:
            return
        cases = [
            (*_case(cell, tests), cell)
            for cell in sorted(suspects, key=lambda c: (c[1], c[0].name))
        ]
        _, value, error, (column, row) = max(cases, key=lambda case: case[0])
        yield column, row
        column.values[row], column.half[row] = value, max(error, column.half[row])
        done.add((column, row))


def _case(cell: Cell, tests: Sequence[Test]) -> tuple[tuple[float, ...], float, float]:
    """How well a misprint here would explain things, and the value that all its relations allow."""
    column, row = cell
    ranges = []
    for test in tests:
        for k, (other, later) in enumerate(test.relation.cells):
            j = row - later
            if (
                other is column
                and 0 <= j < column.values.size
                and np.isfinite(test.residual[j])
                and test.slopes[k, j]
            ):
                centre = column.values[row] - test.residual[j] / test.slopes[k, j]
                width = (
                    1.02 * (test.errors[:, j].sum() - test.errors[k, j]) / abs(test.slopes[k, j])
                )
                ranges.append((centre, width + column.half[row], test.is_broken[j], k == 0))
    if not ranges:
        return (-np.inf,), np.nan, np.nan
    centres, widths, is_broken, is_derived = np.array(ranges, dtype=float).T
    # The value that suits the most relations, as the closest of them gives it.
    suits = np.abs(centres[:, np.newaxis] - centres) <= widths[:, np.newaxis] + widths
    gains = suits @ is_broken - ~suits @ (1 - is_broken)
    best = max(range(centres.size), key=lambda k: (is_broken[k], gains[k], -widths[k]))
    closest = int(np.argmin(np.where(suits[best], widths, np.inf)))
    lowest, highest = (
        np.max((centres - widths)[suits[best]]),
        np.min((centres + widths)[suits[best]]),
    )
    slips = [v for v in _slips(column.values[row], column.half[row]) if lowest <= v <= highest]
    value = min(slips, key=lambda v: abs(v - centres[closest]), default=centres[closest])
    error = column.half[row] if len(slips) == 1 else widths[closest]
    return (gains[best], bool(slips), float(is_derived[best])), value, error


def _slips(printed: float, half: float) -> list[float]:
    """A misprint is most often one wrong digit, or two that have changed places."""
    unit = 10.0 ** np.round(np.log10(2 * half))
    digits = f"0{abs(printed) / unit:.0f}"
    texts = {digits[:k] + new + digits[k + 1 :] for k in range(len(digits)) for new in "0123456789"}
    texts |= {digits[:k] + digits[k : k + 2][::-1] + digits[k + 2 :] for k in range(len(digits))}
    return [float(text) * float(unit) for text in texts - {digits}]


def _solved(relation: Relation) -> list[float]:
    cells = [_later(column.values, k) for column, k in relation.cells]
    sign = np.sign(relation.residual(1.2, *cells))
    v = bisect(lambda v: np.sign(relation.residual(v, *cells)) == sign, 0.5, 1.2)
    v = v[np.isfinite(sign) & (v > 0.51) & (v < 1.19)]
    return [float(1 / np.median(part) - 1) for part in (v, v[: v.size // 3 + 1])] if v.size else []


def _later(values: Floats, ages: int) -> Floats:
    rows = np.arange(values.size) + ages
    return np.where((rows >= 0) & (rows < values.size), values.take(rows, mode="clip"), np.nan)
