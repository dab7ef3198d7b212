"""A run of ages with the columns beside it, their headings, and the titles above."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acttables.arrays import Floats, Ints
from acttables.files.grids.sheet import Sheet, letters
from acttables.reading.finding import words
from acttables.reading.finding.header import Header, header_above
from acttables.reading.finding.runs import Run, runs_in


@dataclass(frozen=True, eq=False)
class Column:
    """Cells of a sheet, one for each age. `own` headings stand right above it, the lowest first."""

    sheet: Sheet
    rows: Ints
    columns: Ints
    own: tuple[str, ...] = ()
    shared: tuple[str, ...] = ()

    @cached_property
    def values(self) -> Floats:
        return np.asarray(self.sheet.values[self.rows, self.columns])

    @cached_property
    def numbers(self) -> Floats:
        return self.values[np.isfinite(self.values)]

    @property
    def headings(self) -> tuple[str, ...]:
        return self.own + self.shared

    @property
    def heading(self) -> str:
        return self.own[0] if self.own else ""

    @property
    def letter(self) -> str:
        return letters(int(self.columns[0]))

    @property
    def shows_percent(self) -> bool:
        """Whether its cells have a sign of their own, so that they need no more scaling."""
        is_figure = np.isfinite(self.values) & (self.values != 0)
        return self.sheet.is_percent(*self.cell(int(np.argmax(is_figure))))

    def cell(self, k: int) -> tuple[int, int]:
        return int(self.rows[k]), int(self.columns[k])

    def place(self, k: int) -> str:
        return self.sheet.place(*self.cell(k))

    def extent(self, part: slice = slice(None)) -> str:
        rows, columns = self.rows[part], self.columns[part]
        return ":".join(
            self.sheet.address(int(end(rows)), int(end(columns))) for end in (np.min, np.max)
        )

    def is_named(self, name: str) -> bool:
        """By one of its headings, or by all of them together."""
        wanted = words.tokens(name)
        together = words.tokens(" ".join(self.headings))
        is_whole = any(words.tokens(text) == wanted for text in self.headings)
        return bool(wanted) and (is_whole or sorted(together) == sorted(wanted))

    def followed_by(self, other: "Column") -> "Column":
        rows, columns = np.append(self.rows, other.rows), np.append(self.columns, other.columns)
        return replace(self, rows=rows, columns=columns)


@dataclass(frozen=True, eq=False)
class Block:
    age: Column
    ages: Floats
    columns: tuple[Column, ...]
    titles: tuple[str, ...] = ()
    keys: tuple[str, ...] = ()

    @property
    def sheet(self) -> Sheet:
        return self.age.sheet

    @cached_property
    def context(self) -> str:
        """The titles that are short enough to be about the table, rather than notes on it."""
        return " | ".join(title for title in self.titles if len(title) < 400)


def blocks_in(sheet: Sheet, age: str | None = None, first_age: int | None = None) -> list[Block]:
    """`age` names the column of ages; with `first_age`, the rows of numbers stand for them."""
    if first_age is not None:
        return list(_without_ages(sheet, first_age))
    stretches: dict[tuple[int, int], list[Run]] = defaultdict(list)
    for run in runs_in(sheet):
        stretches[run.top, run.column].append(run)
    heads = _age_columns(sheet, [runs[0] for _, runs in sorted(stretches.items())], age)
    blocks: list[Block] = []
    headers: dict[int, tuple[int, Header]] = {}
    for head in heads.kept:
        columns = _columns_of(sheet, head, heads)
        floor, before = headers.get(head.column, (-1, None))
        header = header_above(sheet, head.top, floor, head.column, columns, before)
        headers[head.column] = head.bottom, header
        found = [block_of(sheet, run, columns, header) for run in stretches[head.top, head.column]]
        blocks += _pooled(found, stretches[head.top, head.column], header)
    return side_by_side([block for block in blocks if block.columns])


@dataclass(frozen=True)
class _Heads:
    """The runs that are ages, and those that only count the rows or repeat the ages."""

    kept: list[Run]
    dropped: list[Run]


def _age_columns(sheet: Sheet, runs: list[Run], named: str | None) -> _Heads:
    def headings(run: Run) -> list[str]:
        return [sheet.text(row, run.column) for row in range(max(run.top - 4, 0), run.top)]

    def rank(run: Run) -> int:
        texts = [text for text in headings(run) if text]
        if named is not None:
            is_letter = str(named) == letters(run.column)
            return 2 * (is_letter or words.tokens(named) in map(words.tokens, texts)) - 1
        if texts and words.NOT_AGE.search(texts[-1]) and not _heads_years(sheet, run):
            return -1
        is_age = any(words.AGE.search(text) and len(text) < 40 for text in texts)
        return (
            2 if is_age and not (texts and words.symbol(texts[-1])) else int(run.rows.size > 2) - 1
        )

    def has_own_rates(run: Run, other: Run) -> bool:
        """Whether each of the two has rates on one side, so that they are blocks side by side."""
        first, second = sorted((run.column, other.column))
        figures = sheet.values[run.rows]
        is_data = np.any(np.where(np.isfinite(figures), figures, 0) % 1, axis=0)
        is_ages = any(headings(run)[-1:]) and run.rows.size > 9 and (np.diff(run.ages) == 1).all()
        is_outside = is_data[:first].any() or is_data[second + 1 :].any()
        return bool(is_ages and is_data[first + 1 : second].any() and is_outside)

    ranks = [rank(run) for run in runs]
    tops, bottoms, columns = np.reshape([(r.top, r.bottom, r.column) for r in runs], (-1, 3)).T
    heads = _Heads([], [])
    for k, run in enumerate(runs):
        beside = np.flatnonzero(
            (tops <= run.bottom) & (bottoms >= run.top) & (columns != run.column)
        )
        is_outranked = any(
            (ranks[j] > ranks[k] and not (ranks[k] == 0 and has_own_rates(run, runs[j])))
            or (ranks[j] == ranks[k] and _gives_way(run, runs[j], is_headed=ranks[k] > 0))
            or (ranks[k] == 0 and runs[j].rows.size > 3 * run.rows.size)
            for j in beside
        )
        is_repeat = "+" in "".join(headings(run)[-1:]) and any(columns[beside] < run.column)
        (heads.dropped if ranks[k] < 0 or is_outranked or is_repeat else heads.kept).append(run)
    return heads


def _heads_years(sheet: Sheet, run: Run) -> bool:
    """Whether the heading in the corner is that of the calendar years beside it."""
    beside = sheet.values[run.top - 1, run.column + 1 : run.column + 3]
    is_years = beside.size and np.all((beside > 1700) & (beside < 2300))
    return bool(is_years and sheet.text(run.top - 1, run.column).casefold().startswith("year"))


def _gives_way(run: Run, other: Run, *, is_headed: bool) -> bool:
    """Of two neighbours: "from age" and "to age" if they are headed, else row numbers and ages."""
    if is_headed and other.column == run.column - 1:
        return bool(other.ages[0] <= run.ages[0] <= other.ages[0] + 5)
    return not is_headed and other.column == run.column + 1 and bool(run.ages[0] <= 1)


def _columns_of(sheet: Sheet, head: Run, heads: _Heads) -> list[int]:
    """The columns of numbers up to the next column of ages; for the first, those before it too."""

    def beside(runs: list[Run]) -> set[int]:
        return {run.column for run in runs if run.top <= head.bottom and run.bottom >= head.top}

    others = beside(heads.kept) - {head.column}
    first = head.column if any(k < head.column for k in others) else 0
    last = min((k for k in others if k > head.column), default=sheet.cells.shape[1])
    is_used = np.asarray(sheet.is_number[head.top : head.bottom + 1].any(axis=0))
    every = {head.column, *others}
    has_rates_first = np.any(np.nan_to_num(sheet.values[head.rows, : min(every)], posinf=0) % 1)
    if others and has_rates_first and not is_used[max(every) + 1 :].any():
        # Each column of ages stands after its own rates.
        first, last = max((k + 1 for k in others if k < head.column), default=0), head.column
    counters = beside([run for run in heads.dropped if run.rows.size > 0.9 * head.rows.size])
    skipped = {head.column, *counters, *(k for k, _ in head.keys)}
    return [k for k in range(first, last) if is_used[k] and k not in skipped]


def block_of(sheet: Sheet, run: Run, columns: Sequence[int], header: Header) -> Block:
    def column(k: int) -> Column:
        place = np.broadcast_to(k, run.rows.shape)
        return Column(sheet, run.rows, place, header.own.get(k, ()), header.shared.get(k, ()))

    keys = tuple(text for _, text in run.keys)
    return Block(column(run.column), run.ages, tuple(map(column, columns)), header.titles, keys)


def _pooled(blocks: list[Block], runs: list[Run], header: Header) -> list[Block]:
    """Where a key names the function or the duration, its groups are columns of one table."""
    for position, (k, _) in enumerate(runs[0].keys):
        texts = [block.keys[position] for block in blocks]
        is_duration = words.DURATION.search("".join(header.own.get(k, ())[:1]))
        roles = {words.symbol(text) or words.phrase(text) for text in texts}
        if not is_duration and not (len(roles) > 1 and roles & {"qx", "lx"}):
            continue
        pools: dict[tuple[Hashable, ...], Block] = {}
        for block, text in zip(blocks, texts, strict=True):
            heading = f"Duration {text}" if is_duration else text
            columns = tuple(
                replace(column, own=(heading,), shared=column.headings)
                for column in block.columns
                if np.unique(column.numbers).size > 1
            )
            keys = block.keys[:position] + block.keys[position + 1 :]
            pool = pools.get((keys, block.ages.tobytes()), replace(block, columns=(), keys=keys))
            pools[keys, block.ages.tobytes()] = replace(pool, columns=pool.columns + columns)
        return list(pools.values())
    return blocks


def side_by_side(blocks: list[Block]) -> list[Block]:
    """Print saves paper by carrying a table on beside itself."""
    joined: list[Block] = []
    for block in blocks:
        last = joined[-1] if joined else None
        if (
            last is not None
            and block.age.columns[0] != last.age.columns[-1]
            and 0 < block.ages[0] - last.ages[-1] <= 5
            and [c.own[:1] for c in block.columns] == [c.own[:1] for c in last.columns]
        ):
            columns = tuple(
                a.followed_by(b) for a, b in zip(last.columns, block.columns, strict=True)
            )
            ages = np.append(last.ages, block.ages)
            joined[-1] = replace(
                last, age=last.age.followed_by(block.age), ages=ages, columns=columns
            )
        else:
            joined.append(block)
    return joined


def _without_ages(sheet: Sheet, first_age: int) -> Iterator[Block]:
    rows = np.flatnonzero(sheet.is_number.any(axis=1))
    if rows.size:
        rows = np.arange(rows[0], rows[-1] + 1)
        columns = np.flatnonzero(sheet.is_number.any(axis=0)).tolist()
        run = Run(
            columns[0], rows, first_age + np.arange(rows.size, dtype=float), rows[0], rows[-1]
        )
        yield block_of(sheet, run, columns, header_above(sheet, run.top, -1, -1, columns, None))
