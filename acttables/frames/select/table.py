"""A select table as a frame: the ultimate columns, and beside them q[x], q[x]+1, l[x] and so on.

In the row for x, a select column is for lives selected at x, and the others for lives aged x.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import count, takewhile

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Real
from acttables.arrays.checks import not_negative
from acttables.arrays.snapping import is_whole
from acttables.errors import ActTablesError, require, show
from acttables.frames.basis import Basis, basis_of, title
from acttables.frames.columns import column, source_labels
from acttables.frames.life.source_columns import checked_rates, edited_rates, stated_ages
from acttables.frames.life.table import Change, Table, by_age
from acttables.mortality.fractional import Assumption
from acttables.mortality.life import Life
from acttables.mortality.rates import Rates, from_qx
from acttables.mortality.select import Paths, Selection
from acttables.mortality.survival import Mortality
from acttables.values.columns import columns_of


def label(letter: str, years: int) -> str:
    return f"{letter}[x]+{years}" if years else f"{letter}[x]"


@dataclass(frozen=True, eq=False)
class SelectTable(Table):
    """`rates` are the ultimate ones. `entrants` is l[x], where a frame has it already."""

    KIND = "select"

    selection: Selection
    entrants: Floats | None = None

    @classmethod
    def is_in(cls, frame: pd.DataFrame) -> bool:
        return any(isinstance(name, str) and name[1:4] == "[x]" for name in frame.columns)

    @classmethod
    def read(cls, frame: pd.DataFrame) -> "SelectTable":
        basis, first = basis_of(frame), stated_ages(frame).first
        selection = Selection.checked(first, _matrix(frame, "q"))
        rates = checked_rates(_ultimate_rows(frame), basis)
        if label("l", 0) not in frame.columns:
            return cls(rates, basis, selection)
        l = _matrix(frame, "l")[selection.first_age - first :][: len(selection.q)]
        implied = implied_rates(l, selection.first_age, rates)[:, : selection.period]
        differs = np.abs(implied - selection.q[:, : l.shape[1]]) > (1e-11 if basis else 1e-4)
        # A row that ends in its last select year does not run into the ultimate lx.
        differs[:, -1] &= selection.q[:, differs.shape[1] - 1] < 1
        if differs.any():
            k, s = np.argwhere(differs)[0]
            raise ActTablesError(
                f"{label('l', s)} and {label('q', s)} disagree at x = {selection.first_age + k}. "
                "After editing a column, say which to keep: t = t.act.rebuild(source='qx') for "
                "the rates, or source='lx' for the survivors"
            )
        return cls(rates, basis, selection, l[:, 0] if (l[:, 0] > 0).all() else None)

    @classmethod
    def rebuilt(cls, frame: pd.DataFrame, source: str, close: str | bool | None) -> "SelectTable":
        require(source in ("qx", "lx"), "a select table is rebuilt from source='qx' or 'lx'")
        first = stated_ages(frame).first
        rates, basis = edited_rates(_ultimate_rows(frame), source, close)
        q = (
            _matrix(frame, "q")
            if source == "qx"
            else implied_rates(_matrix(frame, "l"), first, rates)
        )
        return cls(rates, basis, Selection.checked(first, q))

    def adjusted(self, change: Change, shift: int) -> "SelectTable":
        old, ultimate = self.selection, super().adjusted(change, shift).rates
        ages = old.ages - shift
        q = change(old.q, ages[:, np.newaxis] + np.arange(old.period))
        q = np.where(old.q == 1, 1.0, np.minimum(q, 1.0))
        q[ages < 0] = np.nan
        return SelectTable(ultimate, self.basis, Selection.checked(int(ages[0]), q))

    def selected(self, x: float) -> Table:
        """The ordinary table of lives selected at age x."""
        row = int(self.life(x).row)
        q = self._paths.q[row, row : int(self._paths.end[row]) - self._paths.first_age]
        rates = from_qx(round(x), q, self.survivors[row, row])
        return self._ordinary(rates, f"selected at {show(x)}", law=None)

    def ultimate(self) -> Table:
        return self._ordinary(self.rates, "ultimate")

    @property
    def entry_ages(self) -> Floats:
        return self.selection.ages

    @cached_property
    def survivors(self) -> Floats:
        entrants = self.entrants
        if entrants is None:
            entrants = self._paths.entrants(self.selection.period, self.rates)
        return entrants[:, np.newaxis] * self._paths.survival

    def life(self, x: Real, fractional: str | None = None, since: Real = 0.0) -> Life:
        first, last = self.selection.ages[[0, -1]]
        entry = np.round(x)
        require(
            is_whole(x) & (entry >= first) & (entry <= last),
            "x={x} is not an age at selection in {table}, which has the whole ages {first} to "
            "{last}: give later years as since=, or use .act.ultimate()",
            x=x,
            table=title(self.basis),
            first=first,
            last=last,
        )
        not_negative("since", since)
        row = np.asarray(entry - first).astype(np.intp)
        return Life(self.mortality(fractional), entry + since, entry, row)

    @cached_property
    def _paths(self) -> Paths:
        return Paths.of(self.selection, self.rates)

    def _described(self) -> Basis:
        return {**super()._described(), "select_period": self.selection.period}

    def _mortality(self, within: Assumption) -> Mortality:
        paths = self._paths
        return Mortality(
            title(self.basis), paths.first_age, paths.q, paths.end, paths.closed, within
        )

    def _columns(self) -> pd.DataFrame:
        paths, cells = self._paths, self.selection.cells
        ages = np.arange(paths.first_age, paths.first_age + paths.q.shape[1] - 1, dtype=float)
        every = columns_of(ages, self.survivors, paths.q[:, :-1], paths.closed, self.basis.get("i"))
        is_inside = ages[cells[1]] < paths.end[:, np.newaxis]
        columns = {
            label(name[0], years): values
            for name in ("qx", "lx", "dx", "Dx", "Nx", "Sx", "Cx", "Mx", "Rx")
            if name in every
            for years, values in enumerate(np.where(is_inside, every[name][cells], np.nan).T)
        }
        parts = [by_age(columns, self.selection.ages), super()._columns()]
        return pd.concat(parts, axis="columns").sort_index()

    def _ordinary(self, rates: Rates, what: str, **changes: str | None) -> Table:
        name = self.basis.get("name")
        closing = self.basis.get("closing", "given") if rates.is_closed else "open"
        described = {"name": f"{name}, {what}" if name else None, "closing": closing}
        return Table(rates, {**self.basis, **described, **changes})


def _matrix(frame: pd.DataFrame, letter: str) -> Floats:
    """One letter's select columns, a row an age and a column a duration."""
    ages = stated_ages(frame)
    names = list(takewhile(frame.columns.__contains__, (label(letter, s) for s in count())))
    # Without one of its durations, the table would join the ultimate rates too soon.
    needed = {str(name)[1:] for name in frame.columns if str(name)[1:4] == "[x]"}
    period = max(len(needed), basis_of(frame).get("select_period", 1))
    if not names or (letter == "q" and len(names) < period):
        raise ActTablesError(f"this select table has lost its column {label(letter, len(names))}")
    return np.column_stack([column(name, frame[name], ages) for name in names])


def _ultimate_rows(frame: pd.DataFrame) -> pd.DataFrame:
    ages, labels = stated_ages(frame), list(source_labels(frame).values())
    rows = (
        frame[labels]
        .iloc[ages.order]
        .set_axis(pd.Index(ages.first + np.arange(len(frame)), name="age"))
    )
    known = np.flatnonzero(rows.notna().any(axis="columns"))
    require(known.size > 0, "a select table needs its ultimate rates, in a column qx")
    rows = rows.iloc[known[0] : known[-1] + 1]
    rows.attrs = frame.attrs
    return rows


def implied_rates(l: Floats, first_age: int, ultimate: Rates) -> Floats:
    """The select rates that survivors imply, as they run into the ultimate lx."""
    k = first_age + np.arange(len(l)) + l.shape[1] - ultimate.first_age
    joined = np.where((k >= 0) & (k < ultimate.l.size), ultimate.l.take(k, mode="clip"), np.nan)
    later = np.column_stack([l[:, 1:], np.where(joined > 0, joined, np.nan)])
    with np.errstate(all="ignore"):
        return np.where(l > 1e-290, (l - later) / l, np.nan)
