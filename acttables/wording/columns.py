"""What each column means, and how many decimals suit it."""

import re
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.frames.basis import Basis

FLOWS = ("schedule", "loan", "sinking fund", "cash flows", "valuation", "policies", "policy values")
"""The kinds of frame whose columns are money, unless they are named as something else."""

_MEANINGS = {
    "lx": "Survivors",
    "dx": "Deaths",
    "qx": "Rate of mortality",
    "px": "Chance of surviving the year",
    "ex": "Curtate expectation of life",
    "mx": "Central rate of mortality",
    "ax": "Part of the year lived by those who die",
    "Lx": "Years lived at this age",
    "Tx": "Years lived from this age on",
    "ex_complete": "Complete expectation of life",
    "Dx": "Discounted survivors",
    "Nx": "Sum of D",
    "Sx": "Sum of N",
    "Cx": "Discounted deaths",
    "Mx": "Sum of C",
    "Rx": "Sum of M",
    "äx": "Annuity in advance",
    "Ax": "Whole life insurance",
    "Px": "Whole life premium",
    "un": "Amount of 1",
    "vn": "Present value of 1",
    "sn": "Amount of 1 a year",
    "an": "Present value of 1 a year",
    "inv_sn": "Sinking fund for 1",
    "inv_an": "Annuity that 1 buys",
    "Pn": "Premium to redeem 1",
}
_OF_EXITS = {
    "lx": "Remaining",
    "dx": "Exits",
    "qx": "Rate of exit",
    "px": "Chance of staying the year",
    "ex": "Expected whole years",
    "Cx": "Discounted exits",
    "exact": "Rate at the exact age",
}
_DECIMALS = {
    r"q\[x\].*|[qpm]x(_.*)?|exact_.*|[AP](x|\[x\])|un|vn|sn|an|inv_.n|Pn|in_force|lapse_rate": 6,
    r"p_.*": 6,
    r"estimate|se": 10,
    r"z": 2,
    r"ä(x|\[x\])|ax|ae|credibility": 4,
    r"ex(_complete)?": 2,
}
_COUNTS = re.compile(r"[ldLTDNSCMR](x(_.*)?|\[x\].*)")
_TIMES = re.compile(r"age(_[xy])?|time|duration|term|pay|defer|year|period|n|m")


def meaning(name: Hashable, kind: str | None) -> str:
    """Of a column of one of our tables; empty if there is nothing to add to its heading."""
    label = str(name)
    select = re.fullmatch(r"(.)\[x\](?:\+(\d+))?", label)
    if select and f"{select[1]}x" in _MEANINGS:
        return f"{_MEANINGS[select[1] + 'x']}, select year {int(select[2] or 0) + 1}"
    if kind != "decrement":
        return _MEANINGS.get(label, "") if kind in ("life", "select", "interest") else ""
    symbol, _, cause = label.partition("_")
    words = _OF_EXITS.get(symbol) or _MEANINGS.get(symbol, "")
    by_all = ", all causes" * (symbol in ("dx", "qx", "Cx"))
    return words and words + (f" by {cause}" if cause else by_all)


def decimals_of(frame: pd.DataFrame, basis: Basis) -> list[int | None]:
    """For each column of floats. Money has cents, unless all of it is for each 1 of an amount."""
    sizes = [_sizes(column) for _, column in frame.items()]
    named = [_by_name(str(name), own) for name, own in zip(frame.columns, sizes, strict=True)]
    money = (own.max(initial=0) for own, known in zip(sizes, named, strict=True) if known is None)
    cents = max(basis.get("decimals") or 0, 2 if max(money, default=0) >= 100 else 6)
    is_money = basis.get("kind") in FLOWS
    return [
        None
        if dtype.kind != "f"
        else (cents if is_money else _by_size(own))
        if known is None
        else known
        for dtype, own, known in zip(frame.dtypes, sizes, named, strict=True)
    ]


def formats_of(frame: pd.DataFrame, basis: Basis) -> dict[Any, Callable[[Any], str]]:
    places = zip(frame.columns, decimals_of(frame, basis), strict=True)
    return {name: f"{{:z,.{k}f}}".format for name, k in places if k is not None}


def _sizes(column: "pd.Series[Any]") -> Floats:
    if column.dtype.kind != "f":
        return np.empty(0)
    values = column.to_numpy(dtype=float, na_value=np.nan)
    return np.asarray(np.abs(values[np.isfinite(values)]))


def _by_name(name: str, sizes: Floats) -> int | None:
    if _TIMES.fullmatch(name):
        return next((k for k in range(4) if np.allclose(sizes.round(k), sizes, 0, 1e-9)), 4)
    if _COUNTS.fullmatch(name):
        return 2 if sizes.max(initial=0) >= 50 else 6
    return next((k for names, k in _DECIMALS.items() if re.fullmatch(names, name)), None)


def _by_size(sizes: Floats) -> int:
    most = 6 if sizes.max(initial=0) <= 1 else 4 if sizes.max() < 50 else 2
    return 0 if not np.any(sizes % 1) else most
