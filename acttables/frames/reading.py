"""From a frame to its table, afresh whenever the frame's content changes."""

import threading

import numpy as np
import pandas as pd

from acttables.frames.basis import KEY
from acttables.frames.decrement_table import DecrementTable
from acttables.frames.select_table import SelectTable
from acttables.frames.table import Table

REMEMBERED = 64
_LARGEST_REMEMBERED = 2**17

_tables: dict[object, Table] = {}
_lock = threading.Lock()


def table_of(frame: pd.DataFrame) -> Table:
    """The frame's table. It is remembered by content, so an edit can never meet an old answer."""
    key = _content(frame)
    table = _tables.get(key)
    if table is None:
        table = kind_of(frame).read(frame)
        if key is not None:
            with _lock:
                _tables[key] = table
                if len(_tables) > REMEMBERED:
                    del _tables[next(iter(_tables))]
    return table


def kind_of(frame: pd.DataFrame) -> type[Table]:
    return next((kind for kind in (SelectTable, DecrementTable) if kind.is_in(frame)), Table)


def _content(frame: pd.DataFrame) -> tuple[object, ...] | None:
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
        type(index),
        tuple(index.names),
        tuple(frame.columns.tolist()),
        repr(frame.attrs.get(KEY)),
    )
