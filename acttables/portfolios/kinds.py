"""The different kinds of policy among many, so that each kind is priced once."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from acttables.arrays import Ints, Mask
from acttables.arrays.batches import over_blocks

BLOCK = 2**16
"""How many rows are worked on together, so as to stay in the CPU's cache."""

_DENSE = 2**21
_MOST_DAYS = 2**17


class Coded(NamedTuple):
    """A column as `levels[codes - offset]`. A single code stands for every row."""

    codes: NDArray[Any]
    levels: NDArray[Any]
    offset: int = 0

    @classmethod
    def of_one(cls, value: Any) -> "Coded":
        return cls(np.zeros((), dtype=np.intp), objects([value]))

    def places(self, rows: Ints | slice = slice(None)) -> Ints:
        """Where each row's value is among the levels."""
        codes = self.codes[rows] if self.codes.ndim else self.codes
        return np.asarray(np.subtract(codes, self.offset, dtype=np.intp))

    def values(self, rows: Ints | slice = slice(None)) -> NDArray[Any]:
        return np.asarray(self.levels.take(self.places(rows)))

    def where(self, holds: Callable[[Any], bool]) -> Mask:
        """Of each row; or one answer for all, if every level has the same."""
        answers = np.array([holds(level) for level in self.levels.tolist()], dtype=bool)
        return np.asarray(answers[0] if answers.all() == answers.any() else answers[self.places()])

    def merged(self) -> "Coded":
        """With equal levels made one, as "TERM" and "Term" are once they have been read."""
        same = coded(self.levels)
        return Coded(np.asarray(same.places()[self.places()]), same.levels)


class Kinds(NamedTuple):
    """Each row's kind, numbered from 0; how many kinds there are; and the terms of each."""

    of_row: NDArray[np.int32]
    size: int
    terms: dict[str, Coded]


def objects(values: Sequence[Any]) -> NDArray[np.object_]:
    """An array with one element for each value, even where that is a tuple."""
    return np.fromiter(values, dtype=object, count=len(values))


def coded(column: "pd.Series[Any] | NDArray[Any]") -> Coded:
    """Small whole numbers and days are their own codes, which saves hashing them."""
    if isinstance(column, pd.Series) and isinstance(column.dtype, pd.CategoricalDtype):
        return Coded(column.array.codes, _after_blank(column.dtype.categories), -1)
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iufM" and len(column):
        values = np.asarray(column)
        own = _of_days(values) if values.dtype.kind == "M" else _of_small_numbers(values)
        if own is not None:
            return own
    if isinstance(column.dtype, pd.StringDtype) and len(column) > BLOCK:
        own = _of_few_words(pd.Series(column))
        if own is not None:
            return own
    try:
        codes, distinct = pd.factorize(column, size_hint=min(len(column), 1024))
    except TypeError:
        codes, distinct = pd.factorize(objects([hashable(cell) for cell in column]))
    return Coded(codes, _after_blank(distinct), -1)


def hashable(cell: Any) -> Any:
    """Amounts by cause become their pairs. A list is no value, and stays only to be quoted."""
    if isinstance(cell, Mapping):
        return tuple(cell.items())
    return cell if isinstance(cell, Hashable) else repr(cell)


def kinds_of(columns: Mapping[str, Coded], count: int) -> Kinds:
    left = [column for column in columns.values() if column.codes.ndim and column.levels.size > 1]
    of_row, examples = np.zeros(count, dtype=np.int32), np.zeros(1, dtype=np.intp)
    while left:
        sizes = np.cumprod([float(column.levels.size) for column in left])
        together = max(int(np.sum(sizes <= _DENSE)), 2)
        of_row, examples = _numbered(left[:together], count)
        left = left[together:] and [Coded(of_row, examples), *left[together:]]
    terms = {name: Coded(c.places(examples), c.levels) for name, c in columns.items()}
    return Kinds(of_row, examples.size, terms)


def _numbered(columns: Sequence[Coded], count: int) -> tuple[NDArray[np.int32], Ints]:
    """A number for each different row of these columns, and one row that has each number."""

    def keys(run: slice) -> Ints:
        key = columns[0].places(run)
        for column in columns[1:]:
            key *= column.levels.size
            key += column.codes[run]
            key -= column.offset
        return key

    size = math.prod(column.levels.size for column in columns)
    if size > min(_DENSE, 64 * count):
        numbers, distinct = pd.factorize(keys(slice(None)))
        examples = np.empty(distinct.size, dtype=np.intp)
        examples[numbers] = np.arange(count)
        return numbers.astype(np.int32), examples

    of_row, example = np.empty(count, dtype=np.int32), np.zeros(size, dtype=np.int32)

    def note(run: slice) -> None:
        of_row[run] = key = keys(run)
        example[key] = np.arange(run.start + 1, run.stop + 1, dtype=np.int32)

    def renumber(run: slice) -> None:
        of_row[run] = number.take(of_row[run])

    over_blocks(note, count, BLOCK)
    used, number = np.flatnonzero(example), np.empty(size, dtype=np.int32)
    number[used] = np.arange(used.size)
    over_blocks(renumber, count, BLOCK)
    return of_row, example[used].astype(np.intp) - 1


def _of_small_numbers(values: NDArray[Any]) -> Coded | None:
    whole = values if values.dtype.kind == "i" else _whole(values)
    if whole is None:
        return None
    low, high = int(whole.min()), int(whole.max())
    if high - low >= 2000 or abs(low) >= 2000:
        return None
    levels = np.arange(low, high + 1.0)
    levels[0] = np.nan if whole is not values and low == -1 else low
    return Coded(whole, levels, low)


def _of_few_words(column: "pd.Series[str]") -> Coded | None:
    """Looking for the words that a sample has is quicker than collecting them."""
    import pyarrow as pa
    import pyarrow.compute as pc

    sample = column.iloc[:: len(column) // 1000].unique()
    if len(sample) > 50:
        return None
    texts, words = pa.array(column), pa.array(sample)
    codes, others = np.empty(len(column), dtype=np.int8), []

    def fill(run: slice) -> None:
        found = pc.index_in(texts[run], words)
        if found.null_count:
            others.append(run)
        else:
            codes[run] = np.asarray(found)

    over_blocks(fill, len(column), BLOCK)
    return None if others else Coded(codes, objects(words.to_pylist()))


def _of_days(moments: NDArray[np.datetime64]) -> Coded | None:
    unit, _ = np.datetime_data(moments.dtype)
    days = moments.view(np.int64) // int(np.timedelta64(1, "D") / np.timedelta64(1, unit))  # type: ignore[call-overload]
    is_blank = np.isnat(moments)
    high = int(days.max())
    low = int(days.min(initial=high, where=~is_blank) if is_blank.any() else days.min()) - 1
    if high - low > min(_MOST_DAYS, 4 * days.size) or is_blank.all():
        return None
    days[is_blank] = low
    levels = np.arange(low, high + 1).astype("M8[D]")
    levels[0] = np.datetime64("NaT", "D")
    return Coded(days, levels, low)


def _whole(values: NDArray[Any]) -> NDArray[Any] | None:
    """Whole numbers from 0 as small integers, with -1 for a blank."""
    whole = np.empty(values.size, dtype=np.int16)
    others: list[slice] = []

    def fill(run: slice) -> None:
        block = np.fmax(values[run], -1.0)
        whole[run] = block
        if (whole[run] != block).any() or (values[run] < 0).any():
            others.append(run)

    over_blocks(fill, values.size, BLOCK)
    return None if others else whole


def _after_blank(levels: Any) -> NDArray[Any]:
    if isinstance(levels.dtype, np.dtype) and levels.dtype.kind in "iuf":
        return np.append(np.nan, levels)
    return np.append(objects([None]), pd.Index(levels, tupleize_cols=False).to_numpy(dtype=object))
