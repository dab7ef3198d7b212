"""What a file cannot show of a frame, kept in its stamp so that the frame comes back equal.

That is each column's type, and any heading that had to be changed to be written.
"""

from collections.abc import Hashable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.errors import ActTablesError, require
from acttables.files.grids.sheet import letters
from acttables.frames.basis import KEY

KEYS = ("types", "labels", "levels", "rows")

_OBJECTS = {"string": "text", "date": "date", "decimal": "decimal", "boolean": "boolean"}


def writable(frame: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The frame with a heading of its own for each column and level, and what restores it."""
    require(frame.shape[1] > 0, "the frame has no columns, so there is nothing to save")
    is_numbered = frame.index.name is None and frame.index.equals(pd.RangeIndex(len(frame)))
    levels: list[Hashable] = [] if is_numbered else list(frame.index.names)
    columns = _headings(list(frame.columns), [KEY])
    names = _headings(["index" if name is None else name for name in levels], [KEY, *columns])
    written = frame.set_axis(columns, axis="columns")
    written = written.rename_axis(names) if names else written.reset_index(drop=True)
    flat = written.reset_index(drop=not names)
    types = {name: _type_of(column) for name, column in flat.items()}
    usual = dict.fromkeys(columns, "float64") | dict.fromkeys(names, "int64")
    has_gaps = flat.iloc[:, 0].isna().any() or next(iter(types.values())) == "text or empty"
    kept = {
        "types": {name: kind for name, kind in types.items() if kind != usual[str(name)]},
        "labels": {h: _plain(x) for h, x in zip(columns, frame.columns, strict=True) if h != x},
        "levels": [_plain(level) for level in levels] if levels != names else None,
        "rows": [len(flat)] if flat.empty or has_gaps else None,
    }
    return written, {"index": names, **{key: value for key, value in kept.items() if value}}


def typed(kind: str, cells: Sequence[Any], values: Floats) -> Any:
    """A column as it was, from its cells and their values as numbers. Blank cells are None."""
    if kind in ("text", "text or empty"):
        blank = None if kind == "text" else ""
        return [blank if cell is None else as_typed(cell) for cell in cells]
    if kind == "category":
        return pd.Categorical([None if cell is None else as_typed(cell) for cell in cells])
    if kind in ("bool", "boolean"):
        flags = {"true": True, "false": False, "none": None}
        return _array([flags[str(cell).casefold()] for cell in cells], kind)
    if kind == "decimal":
        return [None if cell is None else Decimal(as_typed(cell)) for cell in cells]
    if kind == "date" or kind.startswith("datetime64"):
        moments = pd.to_datetime(pd.Series(cells, dtype=object), format="ISO8601", utc="," in kind)
        if kind == "date":
            return [None if pd.isna(moment) else moment.date() for moment in moments]
        return moments.astype(pd.api.types.pandas_dtype(kind)).array
    if kind.startswith(("timedelta64", "period")):
        return _array([None if cell is None else str(cell) for cell in cells], kind)
    pairs = zip(cells, values.tolist(), strict=True)
    if "int" in kind.casefold():
        require(not np.any(values[np.isfinite(values)] % 1), "it is no longer whole")
        whole = [
            c if c is None else int(c if str(c).lstrip("-").isdigit() else x) for c, x in pairs
        ]
        return _array(whole, kind)
    if kind == "mixed":
        return _array([x if np.isfinite(x) else c for c, x in pairs], object)
    floats = [np.nan if c is None else x if np.isfinite(x) else float(c) for c, x in pairs]
    return _array(floats, kind.removesuffix(" with inf"))


def relabelled(frame: pd.DataFrame, stamp: dict[str, Any]) -> pd.DataFrame:
    if stamp.get("labels"):
        labels = (stamp["labels"].get(name, name) for name in frame.columns)
        frame.columns = pd.Index([tuple(x) if isinstance(x, list) else x for x in labels])
    return frame.rename_axis(stamp["levels"]) if stamp.get("levels") else frame


def check_equal(saved: pd.DataFrame, back: pd.DataFrame, ending: str) -> None:
    """Of the frames as they are written. Empty text and a missing value count as the same."""
    advice = "make that column text or numbers" + ", or write .parquet" * (ending != ".parquet")
    require(saved.shape == back.shape, f"{ending} would not give this frame back whole: {advice}")
    for k, (name, column) in enumerate(saved.items()):
        pairs = zip(column.tolist(), back.iloc[:, k].tolist(), strict=True)
        for row, (one, other) in enumerate(pairs if column.dtype != np.float64 else ()):
            if not _is_same(one, other):
                raise ActTablesError(
                    f"cell {letters(k)}{row + 2}, under {name!r}, would come back from {ending} as "
                    f"{other!r:.60}, and not as {one!r:.60}: {advice}"
                )


def _is_same(one: Any, other: Any) -> bool:
    is_blank = [pd.isna(x) is True or (isinstance(x, str) and not x) for x in (one, other)]
    if any(is_blank):
        return all(is_blank)
    return pd.api.types.is_scalar(one) and bool(one == other)


def _headings(labels: Sequence[Hashable], taken: list[str]) -> list[str]:
    names = dict.fromkeys(taken)
    for label in labels:
        parts = label if isinstance(label, tuple) else (label,)
        name = " ".join(" ".join(map(str, parts)).split()) or "column"
        others = (name if k == 1 else f"{name} ({k})" for k in range(1, len(names) + 2))
        names[next(other for other in others if other not in names)] = None
    return list(names)[len(taken) :]


def _type_of(column: "pd.Series[Any]") -> str:
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        kind = _type_of(pd.Series(np.asarray(column)))
        return "category" if kind == "text" else kind
    if isinstance(dtype, pd.ArrowDtype):
        dtype = (column := column.astype(object).convert_dtypes()).dtype
    if dtype.kind not in "OU" or isinstance(dtype, pd.PeriodDtype):
        return "float64 with inf" if dtype == np.float64 and np.isinf(column).any() else str(dtype)
    inferred = pd.api.types.infer_dtype(column, skipna=True)
    kind = _OBJECTS.get(inferred, "Int64" if inferred == "integer" else "mixed")
    return "text or empty" if kind == "text" and len(column) and column.eq("").any() else kind


def _array(values: list[Any], dtype: Any) -> Any:
    return pd.Series(values, dtype=dtype).array


def as_typed(cell: Any) -> str:
    """A cell as text. A spreadsheet makes a number of "7", and gives it as 7.0."""
    return repr(float(cell)).removesuffix(".0") if isinstance(cell, float) else str(cell)


def _plain(label: Any) -> Any:
    if isinstance(label, tuple):
        return [_plain(part) for part in label]
    label = label.item() if isinstance(label, np.number) else label
    return label if isinstance(label, str | int | float | None) else str(label)
