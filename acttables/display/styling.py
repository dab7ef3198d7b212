"""A table with sensible digits, for a notebook."""

import html
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from acttables.errors import ActTablesError
from acttables.files.stamps import LIVES, stamped
from acttables.frames.basis import basis_of, caption
from acttables.frames.columns import source_labels
from acttables.frames.recognising import table_of
from acttables.wording.columns import formats_of

if TYPE_CHECKING:
    from pandas.io.formats.style import Styler

_CAPTION = "caption-side: top; text-align: left; white-space: nowrap"
_LOOK: Any = [
    {"selector": "caption", "props": _CAPTION},
    {"selector": "td, th", "props": "text-align: right; font-variant-numeric: tabular-nums"},
]


def styled(frame: pd.DataFrame) -> "Styler":
    # Stamping checks a life table. The frame itself is shown, since a slice keeps its sums.
    basis = stamped(frame)[1]
    style = frame.style.format(escape="html", na_rep="")
    for name, shown in formats_of(frame, basis).items():
        style = style.format(shown, subset=[name], na_rep="")
    style = style.format_index(escape="html", axis=1).format_index(escape="html", axis=0)
    return style.set_caption(html.escape(caption(basis))).set_table_styles(_LOOK)


def install(shell: Any) -> None:
    """Have IPython show our frames styled, and any other as it did."""
    formatter = shell.display_formatter.formatters["text/html"]
    before = formatter.type_printers.get(pd.DataFrame)
    if getattr(before, "func", None) is not as_html:
        formatter.for_type(pd.DataFrame, partial(as_html, before))


def uninstall(shell: Any) -> None:
    formatter = shell.display_formatter.formatters["text/html"]
    (before,) = formatter.pop(pd.DataFrame).args
    formatter.for_type(pd.DataFrame, before)


def as_html(before: Callable[[pd.DataFrame], str] | None, frame: Any) -> str | None:
    basis = basis_of(frame)
    is_summary = basis.get("kind") in LIVES and "age" not in (frame.index.name, *frame.columns)
    if not basis or is_summary or not frame.columns.is_unique:
        return before(frame) if before else frame._repr_html_()
    words = caption(basis)
    try:
        if basis.get("kind") in LIVES and {"qx", "lx"} <= set(source_labels(frame)):
            table_of(frame)
    except ActTablesError:
        words += ": since edited or cut"
    most = pd.get_option("display.max_rows")
    page: str = frame.to_html(
        formatters=formats_of(frame, basis),
        na_rep="",
        notebook=True,
        max_rows=(pd.get_option("display.min_rows") or most)
        if most and len(frame) > most
        else None,
        max_cols=pd.get_option("display.max_columns"),
        show_dimensions="truncate",
    )
    return page.replace(
        "<thead>", f'<caption style="{_CAPTION}">{html.escape(words)}</caption><thead>', 1
    )
