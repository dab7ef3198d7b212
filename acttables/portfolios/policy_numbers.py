"""Policy numbers that come more than once in a book, which may be read in many batches."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from acttables.errors import show
from acttables.portfolios.faults import SHOWN
from acttables.portfolios.words import plain

_NUMBER = "(id|identifier|no|nr|num|number|nummer|ref|reference)"
_RANKS = (
    rf"(pol|policy|contract|certificate|cert|policen?|vertrags?|versicherungsschein|polis){_NUMBER}"
    r"|(n|no|num|numero)(de|di)?(police|poliza|polizza|apolice|contrat|contrato)",
    rf"(member|annuitant|pensioner|point|modelpoint|mp){_NUMBER}|policy|id",
)
"""A client's number is none, since one client may have several policies."""

Keys = NDArray[np.int64] | range


def heading_of_numbers(labels: Sequence[Hashable]) -> Hashable:
    found = (label for rank in _RANKS for label in labels if re.fullmatch(rank, plain(label)))
    return next(found, None)


def repeated_in_words(heading: Hashable, repeated: Sequence[Hashable]) -> str:
    more = ", and more" * (len(repeated) > SHOWN)
    return (
        f"the column {heading!r} has the same number more than once, and each of its rows is "
        f"valued: {', '.join(map(show, repeated[:SHOWN]))}{more}. If they are parts of one "
        f"policy, pass ignore=[{heading!r}]"
    )


@dataclass
class Numbers:
    """Those seen so far. Earlier batches are held as sorted keys, and a run of them as a range."""

    repeated: list[Hashable] = field(default_factory=list)
    _earlier: list[Keys] = field(default_factory=list)
    _first: "pd.Series[Any] | None" = None

    def add(self, cells: "pd.Series[Any]") -> None:
        cells = cells[cells.notna() & (cells != "")] if cells.dtype.kind not in "iu" else cells
        if len(self.repeated) > SHOWN or cells.empty:
            return
        is_repeated = np.zeros(len(cells), dtype=bool)
        if not _is_rising(cells):
            is_repeated |= cells.duplicated().to_numpy()
        # One batch alone, as most books are, needs no keys.
        if self._first is None and not self._earlier:
            self._first = cells
        else:
            if self._first is not None:
                self._earlier, self._first = [_packed(np.sort(_keys(self._first)))], None
            keys = _keys(cells)
            order = np.argsort(keys, kind="stable")
            for earlier in self._earlier:
                is_repeated[order] |= _among(keys[order], earlier)
            self._earlier.append(_packed(keys[order]))
        found = cells[is_repeated].unique()[: SHOWN + 1].tolist()
        self.repeated = list(dict.fromkeys([*self.repeated, *found]))


def _whole_numbers(cells: "pd.Series[Any]") -> NDArray[np.int64] | None:
    import pyarrow as pa

    if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "iu":
        return cells.to_numpy(dtype=np.int64)
    try:
        pa.array(cells.iloc[:10]).cast(pa.int64())
        return np.asarray(pa.array(cells).cast(pa.int64()))
    except (pa.ArrowException, OverflowError):
        return None


def _is_rising(cells: "pd.Series[Any]") -> bool:
    numbers = _whole_numbers(cells)
    if numbers is None and not isinstance(cells.dtype, pd.StringDtype):
        return False
    values = cells.array if numbers is None else numbers
    return bool((values[1:] > values[:-1]).all())


def _keys(cells: "pd.Series[Any]") -> NDArray[np.int64]:
    """A whole number is its own key, in whatever batch it comes."""
    keys = _whole_numbers(cells)
    if keys is None:
        texts = cells.astype("string")
        keys = pd.util.hash_array(texts.to_numpy(dtype=object), categorize=False).view(np.int64)
        is_number = texts.str.fullmatch(r"[0-9]{1,18}").to_numpy(dtype=bool)
        keys[is_number] = texts[is_number].astype(np.int64)
    return keys


def _packed(keys: NDArray[np.int64]) -> Keys:
    return range(keys[0], keys[-1] + 1) if (np.diff(keys) == 1).all() else keys


def _among(keys: NDArray[np.int64], others: Keys) -> NDArray[np.bool_] | bool:
    if keys[0] > others[-1] or keys[-1] < others[0]:
        return False
    if isinstance(others, range):
        return (keys >= others[0]) & (keys <= others[-1])
    return np.asarray(others.take(np.searchsorted(others, keys), mode="clip") == keys)
