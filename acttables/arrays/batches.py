"""Batches: nested tuples whose arrays hold one element for each of many cases.

Lives, rates and payments are named tuples. Whatever in them is not an array (a table, a frequency,
an age that all share) is common to every case. These functions treat such a tuple as a whole.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from types import EllipsisType
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from acttables.arrays import Ints

Batch = TypeVar("Batch")
Array = NDArray[Any]
Nested = tuple[Any, ...] | Array | float

_NESTED = (tuple, np.ndarray)
_MOST_THREADS = 4


def arrays_of(batch: Nested) -> list[Array]:
    arrays, parts = [], [batch]
    for part in parts:
        if isinstance(part, tuple):
            parts += part
        elif isinstance(part, np.ndarray) and part.ndim:
            arrays.append(part)
    return arrays


def mapped(batch: Batch, change: Callable[[Array], Array | float]) -> Batch:
    """The batch with `change` applied to each of its arrays."""
    if isinstance(batch, tuple):
        parts = [mapped(part, change) if isinstance(part, _NESTED) else part for part in batch]
        return cast(Batch, tuple.__new__(type(batch), parts))
    if isinstance(batch, np.ndarray) and batch.ndim:
        return cast(Batch, change(batch))
    return batch


def hashable(batch: Batch) -> Batch:
    """A batch of one case with plain numbers in it, to serve as a key."""
    if isinstance(batch, tuple):
        return cast(Batch, tuple.__new__(type(batch), [hashable(part) for part in batch]))
    return cast(Batch, batch.item()) if isinstance(batch, np.ndarray) else batch


def shape_of(batch: Nested) -> tuple[int, ...]:
    shapes = {array.shape for array in arrays_of(batch)}
    return np.broadcast_shapes(*shapes) if len(shapes) > 1 else next(iter(shapes), ())


def take(batch: Batch, index: Array | slice | tuple[slice | EllipsisType, None]) -> Batch:
    """Some of the cases of a flat batch."""
    return mapped(batch, lambda array: array[index])


def flattened(batch: Batch, shape: tuple[int, ...]) -> Batch:
    return mapped(batch, lambda array: np.broadcast_to(array, shape).ravel())


def joined(batches: Sequence[Batch], counts: Sequence[int]) -> Batch:
    """Flat batches of one form, with so many cases each, end to end. Every number gets an array."""
    first = batches[0]
    if isinstance(first, tuple):
        parts = [joined(same, counts) for same in zip(*batches, strict=True)]
        return cast(Batch, tuple.__new__(type(first), parts))
    if not isinstance(first, int | float | np.number | np.ndarray):
        return first
    pairs = zip(cast(Sequence[Array], batches), counts, strict=True)
    return cast(Batch, np.concatenate([np.broadcast_to(part, count) for part, count in pairs]))


def collapsed(batch: Batch) -> Batch:
    """The batch with each constant array made a scalar, so that work on it is done once."""
    return mapped(batch, lambda array: array.flat[0] if _is_constant(array) else array)


def distinct(batch: Batch) -> tuple[Batch, Ints]:
    """The different cases of a flat batch, and which of them each of its cases is."""
    batch = collapsed(batch)
    which: Ints = np.zeros((), dtype=np.intp)
    count = 1
    for array in arrays_of((batch,)):
        codes, size = _codes(array)
        if count * size >= 2**62:
            which, count = _numbered(which)
        which, count = (which * size + codes if count > 1 else codes), count * size
    if which.ndim == 0:
        return batch, which
    which, count = _numbered(which, count)
    examples = np.empty(count, dtype=np.intp)
    examples[which] = np.arange(which.size)
    return take(batch, examples), which


def slices(count: int, size: int) -> Iterator[slice]:
    """Runs of at most `size` that cover `count` cases."""
    size = max(size, 1)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def split_by(labels: Array) -> list[Ints]:
    """The places that have each label, from the lowest label up."""
    small = labels.astype(np.int16) if labels.max() < 2**15 else labels
    order = np.argsort(small, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(small[order])) + 1)


def over_blocks(work: Callable[[slice], None], count: int, size: int) -> None:
    """`work` on each run of `size` cases. Many runs are shared among threads, as NumPy allows."""
    runs = list(slices(count, size))
    threads = max(min(os.cpu_count() or 1, _MOST_THREADS, len(runs) // 4), 1)

    def share(k: int) -> None:
        with np.errstate(all="ignore"):
            for run in runs[k * len(runs) // threads : (k + 1) * len(runs) // threads]:
                work(run)

    with ThreadPoolExecutor(threads) as pool:
        others = [pool.submit(share, k) for k in range(1, threads)]
        share(0)
        for other in others:
            other.result()


def _is_constant(array: Array) -> bool:
    return bool(array.flat[0] == array.flat[-1] and (array == array.flat[0]).all())


def _codes(array: Array) -> tuple[Ints, int]:
    """Small integers that tell the values apart, and a bound on them."""
    low, high = (array.min(), array.max()) if array[0] % 1 == 0 else (-np.inf, np.inf)
    if low > -(2**31) and high < 2**31 and high - low < array.size:
        whole = array.astype(np.intp)
        if (whole == array).all():
            whole -= int(low)
            return whole, int(high - low) + 1
    return _numbered(array)


def _numbered(keys: Array, bound: int | None = None) -> tuple[Ints, int]:
    """Number the different keys from 0. Integers under a small bound need no hashing."""
    if bound is not None and bound <= 4 * keys.size:
        used = np.zeros(bound, dtype=bool)
        used[keys] = True
        found = np.flatnonzero(used)
        numbers = np.empty(bound, dtype=np.intp)
        numbers[found] = np.arange(found.size)
        return numbers[keys], found.size
    codes, values = pd.factorize(keys)
    return codes, len(values)
