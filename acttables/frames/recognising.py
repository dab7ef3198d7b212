"""From a frame to its table, afresh whenever the frame's content changes."""

import threading
from collections.abc import Hashable
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from acttables.errors import ActTablesError
from acttables.frames.basis import KEY, Basis, title
from acttables.frames.decrement.table import DecrementTable
from acttables.frames.generational.table import GenerationalTable
from acttables.frames.life.table import Table
from acttables.frames.period.table import PeriodTable
from acttables.frames.select.table import SelectTable

REMEMBERED = 64
_LARGEST_REMEMBERED = 2**17


class _Seen(NamedTuple):
    """A frame's content when its table was last wanted. Indexes cannot change, but for a name."""

    ages: "pd.Index[Any]"
    columns: "pd.Index[Any]"
    name: Hashable
    values: bytes
    basis: Basis | None
    table: Table


_tables: dict[Hashable, Table] = {}
_seen: dict[int, _Seen] = {}
_lock = threading.Lock()


def table_of(frame: pd.DataFrame) -> Table:
    """The frame's table. It is remembered by content, so an edit can never meet an old answer."""
    seen, index = _seen.get(id(frame)), frame.index
    if (
        seen is not None
        and seen.ages is index
        and seen.columns is frame.columns
        and seen.name is index.name
        and seen.values == frame.values.tobytes("F")
        and seen.basis == frame.attrs.get(KEY)
    ):
        return seen.table
    key = _content(frame)
    table = _tables.get(key) or kind_of(frame).read(frame)
    if key is not None:
        _remember(_tables, key, table)
        if frame.values.dtype == np.float64:
            content = frame.values.tobytes("F"), deepcopy(frame.attrs.get(KEY))
            _remember(_seen, id(frame), _Seen(index, frame.columns, index.name, *content, table))
    return table


def _remember(known: dict[Any, Any], key: Hashable, value: Table | _Seen) -> None:
    with _lock:
        known[key] = value
        if len(known) > REMEMBERED:
            del known[next(iter(known))]


def kind_of(frame: pd.DataFrame) -> type[Table]:
    basis = frame.attrs.get(KEY)
    if isinstance(basis, dict) and basis.get("kind") == "rates":
        raise ActTablesError(
            f"{title(basis)} is not a life table: it holds other rates ({basis.get('content')})"
        )
    kinds = (GenerationalTable, SelectTable, DecrementTable, PeriodTable)
    return next((kind for kind in kinds if kind.is_in(frame)), Table)


def _content(frame: pd.DataFrame) -> tuple[Hashable, ...] | None:
    """All that a table depends on, or `None` if that is too much to keep."""
    if frame.size > _LARGEST_REMEMBERED:
        return None
    values, index = frame.to_numpy(), frame.index
    ages = np.asarray(index)
    return (
        (values.dtype.str, values.tobytes())
        if values.dtype.kind in "fiu"
        else repr(values.tolist()),
        (ages.dtype.str, ages.tobytes()) if ages.dtype.kind in "fiu" else repr(ages.tolist()),
        type(index).__name__,
        tuple(index.names),
        tuple(frame.columns.tolist()),
        repr(frame.attrs.get(KEY)),
    )
