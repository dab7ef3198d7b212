"""The ordinary life tables inside a select or a decrement table."""

import pandas as pd

from acttables.arrays.arguments import as_float
from acttables.errors import ActTablesError
from acttables.frames.basis import revised, title
from acttables.frames.decrement.table import DecrementTable
from acttables.frames.life.table import Table
from acttables.frames.recognising import table_of
from acttables.frames.select.table import SelectTable


def selected(frame: pd.DataFrame, x: float) -> pd.DataFrame:
    return _frame(_select(frame).selected(as_float("x", x)))


def ultimate(frame: pd.DataFrame) -> pd.DataFrame:
    return _frame(_select(frame).ultimate())


def single_decrement(
    frame: pd.DataFrame, cause: str, fractional: str | None, close: str | bool | None
) -> pd.DataFrame:
    table = table_of(frame)
    if not isinstance(table, DecrementTable):
        raise ActTablesError(f"{title(table.basis)} has one cause of exit already")
    return _frame(table.single(cause, fractional, close))


def _select(frame: pd.DataFrame) -> SelectTable:
    table = table_of(frame)
    if not isinstance(table, SelectTable):
        raise ActTablesError(f"{title(table.basis)} is not select: make one with at.select_table")
    return table


def _frame(table: Table) -> pd.DataFrame:
    return table.on(revised(table.basis)).frame()
