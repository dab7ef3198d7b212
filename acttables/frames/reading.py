"""From a frame to its table, afresh whenever the frame's content changes."""

import threading
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.errors import ActTablesError
from acttables.frames.agreement import check_agreement
from acttables.frames.basis import KEY, Basis, basis_of
from acttables.frames.columns import Ages, ages_of, column, source_labels
from acttables.frames.table import Table
from acttables.mortality.closing import with_last_age_added
from acttables.mortality.rates import RADIX, Rates, from_dx, from_lx, from_px, from_qx

REMEMBERED = 64
_LARGEST_REMEMBERED = 2**17

_tables: dict[object, Table] = {}
_lock = threading.Lock()


class Sources(NamedTuple):
    """Those of qx, lx, px and dx that a frame has, in order of age."""

    first_age: int
    columns: Mapping[str, Floats]

    @classmethod
    def of(cls, frame: pd.DataFrame, ages: Ages) -> "Sources":
        labels = source_labels(frame)
        if not labels:
            headings = ", ".join(repr(label) for label in frame.columns[:12]) or "none"
            raise ActTablesError(
                f"a life table needs a column qx or lx, and this frame's are {headings}: "
                "name the one to use, as in at.life_table(frame, qx='male')"
            )
        return cls(ages.first, {name: column(name, frame[labels[name]], ages) for name in labels})

    @property
    def best(self) -> str:
        return next(iter(self.columns))

    def rates(self, source: str, radix: float | None = None) -> Rates:
        """The rates by one column. The radix is by default the table's own, or else 100,000."""
        values, l = self.columns[source], self.columns.get("lx")
        if source == "lx":
            rates = from_lx(self.first_age, values)
            return rates if radix is None else rates.with_radix(radix)
        own = float(l[0]) if l is not None and 0 < l[0] < np.inf else None
        if source == "dx":
            return from_dx(self.first_age, values, radix or own)
        if l is not None and np.isnan(values[-1]) and not np.isnan(l[-1]):
            values = values[:-1]  # a last lx has no rate of its own
        make = from_qx if source == "qx" else from_px
        return make(self.first_age, values, radix or own or RADIX)


def table_of(frame: pd.DataFrame) -> Table:
    """The frame's table. It is remembered by content, so an edit can never meet an old answer."""
    key = _content(frame)
    table = _tables.get(key)
    if table is None:
        table = _read(frame)
        if key is not None:
            with _lock:
                _tables[key] = table
                if len(_tables) > REMEMBERED:
                    del _tables[next(iter(_tables))]
    return table


def stated_ages(frame: pd.DataFrame) -> Ages:
    ages = ages_of(frame)
    if ages is None:
        raise ActTablesError(
            "this frame does not say its ages: name its index or a column 'age', "
            "or use at.life_table(frame, first_age=...)"
        )
    return ages


def ends_as_made(basis: Basis, last_age: int) -> bool:
    """Whether a frame that ends at `last_age` still has the row that closed it."""
    return basis.get("last_age") == last_age and basis.get("closing", "open") != "open"


def _read(frame: pd.DataFrame) -> Table:
    basis, ages = basis_of(frame), stated_ages(frame)
    sources = Sources.of(frame, ages)
    if sources.best == "dx":
        raise ActTablesError(
            "dx alone does not say how many lives there are: "
            "make a table of it with at.life_table(frame)"
        )
    check_agreement(*sources, rounded=not basis)
    rates = sources.rates(sources.best)
    if sources.best == "lx" and not rates.is_closed and ends_as_made(basis, rates.last_age + 1):
        rates = with_last_age_added(rates)
    elif basis and "lx" in sources.columns:
        # The frame's own lx, to the last bit.
        l = sources.columns["lx"][: rates.q.size]
        rates = Rates(rates.first_age, rates.q, np.append(l, rates.l[-1]))
    return Table(rates, basis)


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
