"""What a saved file says of its table: the basis, the format's version, and a check on edits."""

import hashlib
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from acttables.files.fidelity import KEYS, writable
from acttables.files.grids.numerals import is_ambiguous
from acttables.files.grids.sheet import Sheet
from acttables.frames.basis import basis_of
from acttables.frames.columns import source_labels
from acttables.frames.editing import with_basis
from acttables.frames.shown import warn_of_edits, with_shown
from acttables.interest.loans.schedules import fingerprint
from acttables.vocabulary import Cell

FORMAT = 3
"""The layout of workbooks. Other files are format 1, or 2 if they need anything of `fidelity`."""

SUMMARY = "Summary"
"""The sheet of a workbook that holds no table and no input."""

LIVES = ("life", "select", "decrement")
REMADE = ("interest", "loan", "sinking fund")
"""Those that are read by making them again from their inputs."""

DERIVED = ("ä_x", "A_x", "P_x")
"""Columns that workbooks before format 3 added to a life table. Later ones list their own."""

PLAIN_KEYS = ("kind", "name", "source", "fractional", "closing", "check")
"""Those that the sheet of stamps holds as they are, and not as JSON."""

OF_THE_FILE = ("format", "index", "check", "top", "derived", "headings", *KEYS)
"""The keys of a stamp that are no part of the basis."""

Stamp = dict[str, Any]

_MONEY = ("amount", "maturity", "premium", "instalment")
_CODE = re.compile(r"0\d|.*[%‰]")
_NAMES = {"i": "interest_rate", "radix": "radix", "principal": "principal", "fund_i": "fund_rate"}


def defined_name(key: str, table: int) -> str:
    """What a workbook's formulas call an input of its table of that number, from 0."""
    return _NAMES[key] + (f"_{table + 1}" if table else "")


def stamped(frame: pd.DataFrame, *, as_figures: bool = False) -> tuple[pd.DataFrame, Stamp]:
    """The frame to save. A life table is worked out afresh, so that nothing in it is stale.

    With `as_figures`, what a valuation read as numbers from a text file is saved as numbers.
    """
    basis = basis_of(frame)
    kind = basis.get("kind") or ("life" if {"qx", "lx"} & set(source_labels(frame)) else "values")
    if kind in LIVES:
        remade = with_basis(frame, None, None)
        warn_of_edits(remade, frame)
        frame = with_shown(remade, frame)
        radix = float(frame["lx"].dropna().iloc[0])
        basis = {**basis_of(frame), "radix": radix, "check": rates_check(frame)}
    elif kind == "generational":
        basis = basis_of(frame := with_basis(frame, None, None))
    elif kind == "valuation" and as_figures and basis.get("file"):
        frame = _with_figures(frame, basis["columns"])
    elif "check" in basis and not _is_as_made(frame, basis.pop("check")):
        basis = {"kind": "values"}  # edited or sliced since it was made
    frame, kept = writable(frame)
    if kind in REMADE and basis.get("kind") == kind:
        kept = {"index": kept["index"]}
    return frame, {"format": 2 if len(kept) > 1 else 1, "kind": kind, **basis, **kept}


def _with_figures(frame: pd.DataFrame, headings: Mapping[str, str]) -> pd.DataFrame:
    """Text that could be read two ways, or is a code such as 007, is left as it is."""
    frame = frame.copy()
    for term, name in (pair for pair in headings.items() if list(frame).count(pair[1]) == 1):
        texts = [cell for cell in frame[name].dropna().unique() if cell != ""]
        is_plain = all(
            isinstance(t, str) and not (is_ambiguous(t) or _CODE.match(t)) for t in texts
        )
        figures = (
            Sheet.of(None, [[cell] for cell in texts]).values.ravel() if is_plain else np.empty(0)
        )
        if figures.size and np.isfinite(figures).all():
            frame[name] = frame[name].map(dict(zip(texts, figures, strict=True))).astype(float)
            is_whole = frame[name].notna().all() and not np.any(figures % 1)
            frame[name] = frame[name].astype(np.int64 if is_whole and term not in _MONEY else float)
    return frame


def _is_as_made(frame: pd.DataFrame, check: str | None) -> bool:
    return check is None or (np.dtype("O") not in set(frame.dtypes) and check == fingerprint(frame))


def rates_check(frame: pd.DataFrame) -> str:
    """Tells, when rates and survivors disagree, whether it is the rates that were edited."""
    names = [name for name in frame.columns if str(name).startswith(("qx", "q[x]", "exact_"))]
    names += ["ax"] if "open_age" in basis_of(frame) and "ax" in frame else []
    rates = frame[names].apply(pd.to_numeric, errors="coerce").to_numpy(dtype=np.float32)
    return hashlib.sha256(np.nan_to_num(rates, nan=-1).astype("<f4").tobytes()).hexdigest()[:12]


def as_text(cell: Cell) -> Cell:
    """In CSV, a leading apostrophe keeps a spreadsheet from taking text for a formula."""
    is_risky = isinstance(cell, str) and cell.lstrip("'").startswith(
        ("=", "+", "-", "@", "\t", "\r")
    )
    return f"'{cell}" if is_risky else cell


def from_text(cell: Cell) -> Cell:
    is_guarded = isinstance(cell, str) and cell.startswith("'") and as_text(cell) != cell
    return str(cell)[1:] if is_guarded else cell
