"""A table with sensible digits, for a notebook."""

import html
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from acttables.files.stamps import stamped
from acttables.frames.basis import caption

if TYPE_CHECKING:
    from pandas.io.formats.style import Styler

_LOOK: Any = [
    {"selector": "caption", "props": "caption-side: top; text-align: left; white-space: nowrap"},
    {"selector": "td, th", "props": "text-align: right; font-variant-numeric: tabular-nums"},
]


def styled(frame: pd.DataFrame) -> "Styler":
    # Stamping checks a life table. The frame itself is shown, since a slice keeps its sums.
    table, basis = frame, stamped(frame)[1]
    style = table.style.format(escape="html", na_rep="")
    for name, values in table.items():
        if values.dtype.kind == "f":
            sizes = np.abs(values[np.isfinite(values)].to_numpy(dtype=float))
            largest, is_whole = sizes.max(initial=0), not np.any(sizes % 1)
            decimals = 0 if is_whole else 6 if largest <= 1 else 4 if largest < 50 else 2
            style = style.format(partial(_shown, decimals=decimals), subset=[name], na_rep="")
    style = style.format_index(escape="html", axis=1).format_index(escape="html", axis=0)
    return style.set_caption(html.escape(caption(basis))).set_table_styles(_LOOK)


def _shown(value: Any, decimals: int) -> str:
    """What would round to 0 keeps its first figures."""
    return f"{value:.2e}" if 0 < abs(value) < 10.0**-decimals else f"{value:,.{decimals}f}"
