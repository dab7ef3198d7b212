"""The different kinds of policy among many, so that each kind is valued once."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from acttables.arrays import Ints
from acttables.arrays.batches import over_blocks

_BLOCK = 2**16
_DENSE = 2**21


class Coded(NamedTuple):
    """A column as `levels[codes - offset]`."""

    codes: NDArray[Any]
    levels: NDArray[Any]
    offset: int = 0


class Kinds(NamedTuple):
    """Each row's `key`, the `keys` that are in use, all below `size`, and the terms of those."""

    key: NDArray[Any]
    keys: Ints
    size: int
    terms: dict[str, Coded]


def coded(column: "pd.Series[Any] | NDArray[Any]") -> Coded:
    """Small whole numbers are their own codes, which saves hashing them."""
    if isinstance(column, pd.Series) and isinstance(column.dtype, pd.CategoricalDtype):
        return Coded(column.array.codes, _after_blank(column.dtype.categories), -1)
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf" and len(column):
        values = np.asarray(column)
        whole = values if values.dtype.kind == "i" else _whole(values)
        if whole is not None:
            low, high = int(whole.min()), int(whole.max())
            if high - low < 2000 and abs(low) < 2000:
                levels = np.arange(low, high + 1.0)
                levels[0] = np.nan if whole is not values and low == -1 else low
                return Coded(whole, levels, low)
    codes, distinct = pd.factorize(column)
    return Coded(codes, _after_blank(distinct), -1)


def kinds_of(columns: Mapping[str, Coded], count: int) -> Kinds:
    sizes = [column.levels.size for column in columns.values()]
    size = math.prod(sizes)
    if size > min(_DENSE, 64 * count + 4096):
        return _sparse(columns, count)
    key, used = np.empty(count, dtype=np.int32), np.zeros(size, dtype=bool)
    varying = [column for column in columns.values() if column.levels.size > 1]

    def fill(run: slice) -> None:
        block, offset = key[run], 0
        block[:] = 0
        for column in varying:
            block *= column.levels.size
            block += column.codes[run].astype(np.int32)
            offset = offset * column.levels.size + column.offset
        block -= (offset + 2**31) % 2**32 - 2**31  # any overflow cancels
        used[block.astype(np.intp)] = True

    over_blocks(fill, count, _BLOCK)
    keys = np.flatnonzero(used)
    terms, rest = {}, keys
    for name, column in reversed(list(columns.items())):
        higher = rest // column.levels.size if column.levels.size > 1 else rest
        codes = (
            rest - higher * column.levels.size
            if column.levels.size > 1
            else np.zeros((), dtype=np.intp)
        )
        terms[name], rest = Coded(codes, column.levels), higher
    return Kinds(key, keys, size, terms)


def _sparse(columns: Mapping[str, Coded], count: int) -> Kinds:
    key, size = np.zeros(count, dtype=np.int64), 1
    for column in columns.values():
        if size * column.levels.size >= 2**62:
            key, size = pd.factorize(key)[0], count
        key *= column.levels.size
        key += column.codes
        key -= column.offset
        size *= column.levels.size
    key, distinct = pd.factorize(key)
    examples = np.empty(distinct.size, dtype=np.intp)
    examples[key] = np.arange(count)
    terms = {
        name: Coded(
            (c.codes[examples] if c.codes.ndim else c.codes).astype(np.intp) - c.offset, c.levels
        )
        for name, c in columns.items()
    }
    return Kinds(key, np.arange(distinct.size), distinct.size, terms)


def _whole(values: NDArray[Any]) -> NDArray[Any] | None:
    """Whole numbers from 0 as small integers, with -1 for a blank."""
    whole = np.empty(values.size, dtype=np.int16)
    others: list[slice] = []

    def fill(run: slice) -> None:
        block = np.fmax(values[run], -1.0)
        whole[run] = block
        if (whole[run] != block).any() or (values[run] < 0).any():
            others.append(run)

    over_blocks(fill, values.size, _BLOCK)
    return None if others else whole


def _after_blank(levels: Any) -> NDArray[Any]:
    if isinstance(levels.dtype, np.dtype) and levels.dtype.kind in "iuf":
        return np.append(np.nan, levels)
    return np.array([None, *pd.Index(levels).tolist()], dtype=object)
