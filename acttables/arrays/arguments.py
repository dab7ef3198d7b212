"""The public edge: scalars, arrays and Series in, and a result of the same shape out."""

import math
import reprlib
from collections.abc import Callable, Collection, Iterator, Mapping
from numbers import Number
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from acttables.arrays import Floats, Ints, Real, Values
from acttables.arrays.batches import distinct, flattened, slices, take
from acttables.errors import ActTablesError, require, show, warn
from acttables.vocabulary import Argument

_Given = TypeVar("_Given")
_SEQUENCES = (list, tuple, range, np.ndarray, pd.Series, pd.Index, pd.api.extensions.ExtensionArray)


def as_floats(name: str, value: Argument) -> Floats:
    """An argument as an array of floats, with NaN for whatever is missing."""
    return _as_numbers(name, value).astype(np.float64, copy=False)


def _as_numbers(name: str, value: Argument) -> NDArray[Any]:
    try:
        array = np.asarray(value)
    except ValueError:
        raise _not_a_number(name, value) from None
    if isinstance(value, np.ma.MaskedArray):
        array = np.where(np.ma.getmaskarray(value), np.nan, array)
    if array.dtype.kind in "fiu":
        return array
    if array.dtype.kind in "mM":
        raise _not_a_number(name, value)
    array = np.asarray(value, dtype=object)
    missing = pd.isna(array)
    for item in array[~missing]:
        if isinstance(item, bool | complex) or not isinstance(item, Number):
            raise _not_a_number(name, item)
    return np.where(missing, np.nan, array).astype(np.float64)


def as_float(name: str, value: Argument) -> float:
    """An argument that must be one finite number."""
    array = as_floats(name, value)
    if array.ndim or not np.isfinite(array):
        raise ActTablesError(f"{name} must be one finite number, not {reprlib.repr(value)}")
    return float(array)


def as_flag(name: str, value: Argument) -> bool:
    if isinstance(value, bool | np.bool_ | int | np.integer) and value in (0, 1):
        return bool(value)
    raise ActTablesError(f"{name} must be True or False, not {reprlib.repr(value)}")


def as_term(n: Argument) -> Argument:
    """A term with `None`, alone or among numbers, as infinity: for life, or for ever."""
    if n is None:
        return math.inf
    if isinstance(n, list | tuple):
        return [as_term(item) for item in n]
    if isinstance(n, np.ndarray | pd.Series) and n.dtype == object:
        return like(n, as_floats("n", as_term(n.tolist())))
    return n


def in_order(name: str, values: _Given) -> _Given:
    """Amounts that are taken by position, with a warning if a Series' labels say otherwise."""
    if isinstance(values, pd.Series) and values.index.dtype.kind in "iuf":
        labels = values.index.to_numpy()
        for k in np.flatnonzero(np.diff(labels) != 1)[:1]:
            warn(
                f"{name} is taken one after another, but its index goes from {show(labels[k])} "
                f"to {show(labels[k + 1])}: sort and fill it, or pass .to_numpy() to confirm"
            )
    return values


def like(given: Argument, values: Floats) -> Values:
    """`values` as the kind of thing that `given` is."""
    if isinstance(given, pd.Series):
        return pd.Series(values, index=given.index)
    return values if np.ndim(values) else float(values)


class Arguments:
    """The arguments of one call, broadcast together.

    `numbers` reach a formula as flat arrays, or as scalars where one value serves all. `choices`
    (a frequency, a plan) change the shape of the formula, so they reach it one value at a time.
    An `optional` number may be `None`. Cases with anything missing never reach the formula.
    """

    def __init__(
        self,
        numbers: Mapping[str, Argument],
        choices: Mapping[str, Argument],
        optional: Collection[str] = (),
    ) -> None:
        self._common: dict[str, Argument] = {}
        self._labels: dict[str, list[Argument]] = {}
        arrays: dict[str, Floats] = {}
        for name, value in numbers.items():
            if value is None:
                require(name in optional, f"{name} is needed here: give it as a number or an array")
                self._common[name] = None
            else:
                arrays[name] = _as_numbers(name, value)
        for name, value in choices.items():
            if type(value) in (int, bool, str):
                self._common[name] = value
            elif isinstance(value, _SEQUENCES) or (value is not None and pd.isna(value) is True):
                arrays[name], self._labels[name] = _coded(value)
            else:
                self._common[name] = value

        self.shape = _common_shape(arrays)
        self.size = math.prod(self.shape)
        self.index = common_index({**numbers, **choices}, self.shape)
        self._arrays = {
            name: array.reshape(()) if array.size == 1 else flattened(array, self.shape)
            for name, array in arrays.items()
        }
        self.missing: Any = np.False_
        for array in self._arrays.values():
            if array.size and array.dtype.kind == "f" and math.isnan(array.min()):
                self.missing = self.missing | np.isnan(array)

    def groups(self, block: int | None = None) -> Iterator[tuple[Ints | slice, dict[str, Any]]]:
        """Sets of at most `block` cases that share their choices: their places and arguments."""
        for members, chosen in self._kinds():
            count = self.size if members is None else members.size
            for run in slices(count, block or count):
                where = run if members is None else members[run]
                numbers = {
                    name: take(array, where).astype(np.float64, copy=False)[()]
                    for name, array in self._arrays.items()
                    if name not in self._labels
                }
                yield where, {**self._common, **numbers, **chosen}

    def _kinds(self) -> Iterator[tuple[Ints | None, dict[str, Argument]]]:
        """Each different set of choices, and the cases that make it; `None` is all of them."""
        if self.size == 0 or self.missing.all():
            return
        present = np.flatnonzero(~self.missing) if self.missing.any() else None
        if not self._labels:
            yield present, {}
            return
        codes = tuple(self._arrays[name] for name in self._labels)
        kinds, which = distinct(codes if present is None else take(codes, present))
        for kind in range(int(which.max()) + 1):
            members = present
            if which.ndim:
                members = np.flatnonzero(which == kind)
                members = members if present is None else present[members]
            chosen = zip(self._labels.items(), take(kinds, np.asarray(kind)), strict=True)
            yield members, {name: labels[int(code)] for (name, labels), code in chosen}

    def shaped(self, flat: Floats) -> Values:
        """Flat results as a float, an array or a Series, to match the arguments."""
        if self.index is not None:
            return pd.Series(flat, index=self.index, copy=False)
        return flat.reshape(self.shape) if self.shape else float(flat[0])

    def describe(self, position: int) -> dict[str, str]:
        """The numbers of one case, for a message."""
        return {
            name: show(array[position] if array.ndim else array[()])
            for name, array in self._arrays.items()
        }


def elementwise(
    formula: Callable[..., Real],
    numbers: Mapping[str, Argument],
    choices: Mapping[str, Argument] | None = None,
    *,
    optional: Collection[str] = (),
    unsolved: str | None = None,
    block: int | None = None,
) -> Values:
    """Apply a formula to every case.

    A formula that may have no answer returns NaN there, and `unsolved` says why: an error for a
    scalar, one warning for an array. `block` is how many cases to work on at a time.
    """
    arguments = Arguments(numbers, choices or {}, optional)
    result = (
        np.full(arguments.size, np.nan) if arguments.missing.any() else np.empty(arguments.size)
    )
    # Limits such as log(0) are taken on purpose, and np.where works out the branch that it drops.
    with np.errstate(all="ignore"):
        for where, case in arguments.groups(block):
            result[where] = formula(**case)
    if unsolved and result.size and math.isnan(result.min()):
        _report(arguments, np.isnan(result) & ~arguments.missing, unsolved)
    return arguments.shaped(result)


def on_grid(
    formula: Callable[..., Real],
    numbers: Mapping[str, Argument],
    choices: Mapping[str, Argument],
    name: str,
    optional: Collection[str],
) -> Floats | None:
    """The formula on a column of `name` against a row of all else, if they are so arranged."""
    column = numbers.get(name)
    if not isinstance(column, np.ndarray) or column.size < 2 or np.isnan(column).any():
        return None
    rest = Arguments({key: numbers[key] for key in numbers if key != name}, choices, optional)
    sizes = zip(column.shape[::-1], rest.shape[::-1], strict=False)
    if rest.size < 2 or rest.missing.any() or any(min(pair) > 1 for pair in sizes):
        return None
    values = np.empty((column.size, rest.size))
    with np.errstate(all="ignore"):
        for where, case in rest.groups():
            values[:, where] = formula(**case, **{name: column.reshape(-1, 1)})
    rows, places = np.arange(column.size).reshape(column.shape), np.arange(rest.size)
    return np.asarray(values.take(rows * rest.size + places.reshape(rest.shape)))


def _report(arguments: Arguments, failed: NDArray[np.bool_], reason: str) -> None:
    if not failed.any():
        return
    first = int(np.argmax(failed))
    reason = reason.format(**arguments.describe(first))
    if not arguments.shape:
        raise ActTablesError(reason)
    warn(
        f"no answer for {failed.sum()} of {failed.size}, left as NaN; at position {first}, {reason}"
    )


def _coded(value: Any) -> tuple[Floats, list[Argument]]:
    """Choices as numbers that point into a list of the different ones."""
    if isinstance(value, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        items: Any = value
    else:
        items = value if isinstance(value, np.ndarray) else np.asarray(value, dtype=object)
        items = items.ravel()
    codes, labels = pd.factorize(items)
    shape = np.shape(value)
    return np.where(codes < 0, np.nan, codes).reshape(shape), labels.tolist()


def _common_shape(arrays: Mapping[str, Floats]) -> tuple[int, ...]:
    shapes = {name: array.shape for name, array in arrays.items() if array.ndim}
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} has shape {shape}" for name, shape in shapes.items())
        raise ActTablesError(f"the arguments do not broadcast together: {listed}") from None


def common_index(given: Mapping[str, Argument], shape: tuple[int, ...]) -> "pd.Index[Any] | None":
    series = [(name, value.index) for name, value in given.items() if isinstance(value, pd.Series)]
    if not series:
        return None
    (first, index), *others = series
    for name, other in others:
        if not index.equals(other):
            raise ActTablesError(
                f"{first} and {name} are Series with different indexes: align them, "
                "or pass .to_numpy() to pair them by position"
            )
    return index if shape == (len(index),) else None


def _not_a_number(name: str, value: Argument | complex) -> ActTablesError:
    return ActTablesError(
        f"{name} must be a number or an array of numbers, not {reprlib.repr(value)}"
    )
