"""Finding the ages and the columns in a user's frame."""

import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Ints
from acttables.errors import ActTablesError, require

SOURCES = ("qx", "lx", "px", "dx")
"""The columns that a table can be made from, the most telling first."""

_AGE = ("age", "x", "ages")


class Ages(NamedTuple):
    """Consecutive ages from `first`, and the rows at which they stand."""

    first: int
    order: Ints


def ages_of(data: "pd.DataFrame | pd.Series[Any]") -> Ages | None:
    """The ages, from a column or from the index. `None` if the rows are merely numbered."""
    index = data.index
    labels = age_labels(data)
    if isinstance(index, pd.MultiIndex):
        levels = [name for name in index.names if _plain(name).casefold() in _AGE]
        if levels:
            return consecutive(index.get_level_values(index.names.index(levels[0])))
    elif _plain(index.name).casefold() in _AGE:
        if labels and not np.array_equal(data[labels[0]], index):
            raise ActTablesError(
                f"the column {labels[0]!r} and the index give different ages: drop one of them"
            )
        return consecutive(index)
    if labels:
        return consecutive(data[labels[0]])
    if isinstance(index, pd.MultiIndex) or _is_row_numbers(index):
        return None
    return consecutive(index)


def age_labels(data: "pd.DataFrame | pd.Series[Any]") -> list[Any]:
    if isinstance(data, pd.Series):
        return []
    return [label for name in _AGE for label in data.columns if _plain(label).casefold() == name]


def consecutive(given: "pd.Index[Any] | pd.Series[Any]") -> Ages:
    """Check that ages, in any order, are whole and leave no gap."""
    require(len(given) > 0, "the table has no rows")
    ages = numbers(given)
    bad = ~(np.isfinite(ages) & (ages >= 0) & (ages == np.round(ages)))
    if bad.any():
        first = given.tolist()[int(np.argmax(bad))]
        raise ActTablesError(f"{first!r} is not an age: ages are whole numbers, 0 or more")
    order = np.argsort(ages, kind="stable")
    ages = ages[order]
    require(ages[1:] > ages[:-1], "age {age} is repeated", age=ages[1:])
    require(
        ages[1:] == ages[:-1] + 1,
        "age {age} is missing ({before} is followed by {after})",
        age=ages[:-1] + 1,
        before=ages[:-1],
        after=ages[1:],
    )
    return Ages(int(ages[0]), order)


def source_labels(frame: pd.DataFrame) -> dict[str, Any]:
    """The frame's own headings for qx, lx, px and dx.

    Case matters where it has a meaning: Dx is never dx, and Lx is lx only for want of any other.
    """
    found: dict[str, Any] = {}
    for name in SOURCES:
        spellings = [name, name.upper()]
        if name in ("qx", "px") or (name == "lx" and not found):
            spellings.append(name.title())
        for spelling in spellings:
            labels = [label for label in frame.columns if _plain(label) == spelling]
            labels = [label for label in labels if label == name] or labels
            # Px is a premium wherever there is a qx beside it.
            if labels and not (spelling == "Px" and found):
                require(len(labels) == 1, f"the frame has {len(labels)} columns for {name}")
                found[name] = labels[0]
                break
    return found


def column(name: str, given: "pd.Series[Any]", ages: Ages) -> Floats:
    """A column's numbers in order of age. Blanks are NaN, and anything else is an error."""
    values = numbers(given)[ages.order]
    unread = np.isnan(values) & given.notna().to_numpy()[ages.order]
    if unread.any():
        k = int(np.argmax(unread))
        raise ActTablesError(
            f"{name} at age {ages.first + k} is {given.iloc[ages.order[k]]!r}, not a number"
        )
    return values


def numbers(given: "pd.Index[Any] | pd.Series[Any]") -> Floats:
    """Numbers, or numbers stored as text, with NaN for the rest."""
    if given.dtype.kind in "fiu":
        return np.array(given.to_numpy(dtype=float, na_value=np.nan))
    return np.array([_number(item) for item in given], dtype=float)


def _number(item: Any) -> float:
    try:
        return np.nan if isinstance(item, bool | np.bool_) else float(item)
    except (TypeError, ValueError):
        return np.nan


def _plain(label: Hashable) -> str:
    return re.sub(r"[\s_()]", "", str(label))


def _is_row_numbers(index: "pd.Index[Any]") -> bool:
    return isinstance(index, pd.RangeIndex) and index.name is None and index.start == 0
