"""Which workbook a policy gets: a calculator, a rate book, or values with the reason."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from acttables.arrays import Values
from acttables.calculators import calculator, inputs, rate_book
from acttables.calculators.quote import Quote
from acttables.files.paths import replacing
from acttables.files.stamps import stamped
from acttables.frames.basis import KEY
from acttables.writing import cells
from acttables.writing.basis_sheet import write_basis
from acttables.writing.save import ending_of
from acttables.writing.summary_sheet import write_summary
from acttables.writing.table_sheet import TableSheet


def write_policy(
    path: str | os.PathLike[str],
    quote: Quote,
    premium: Values,
    basis: dict[str, Any],
    schedule: Callable[[], pd.DataFrame],
) -> None:
    is_one, reason = not np.ndim(premium), quote.obstacle()
    if reason is None and not is_one:
        is_grid = rate_book.axes_of(quote) is not None
        reason = rate_book.obstacle(quote) if is_grid else "a list of unlike policies"
    with replacing(ending_of(path, [".xlsx"])[0]) as file, cells.workbook(file) as book:
        if reason is not None:
            frame = schedule() if is_one else _listed(quote, premium, basis)
            _write_values(book, frame, reason, premium if isinstance(premium, float) else None)
            return
        table = TableSheet.of("Table", *stamped(quote.frame()))
        (calculator.write_calculator if is_one else rate_book.write_rate_book)(book, quote, table)
        table.write(book)
        write_basis(book, {table.name: table.stamp}, [table.live], elsewhere="i")


def _listed(quote: Quote, premiums: Values, basis: dict[str, Any]) -> pd.DataFrame:
    """A row for each policy, with the terms in which they differ."""
    given = {name: np.asarray(quote.given[name]) for name in quote.arrays()}
    given |= {"i": np.asarray(getattr(quote.call.interest(), "i", 0.0))}
    given |= {"fractional": np.asarray(quote.call.fractional), "premium": np.asarray(premiums)}
    names = {"x": "age", "y": "age_y", "n": "term"}
    columns = {
        names.get(name, name): np.broadcast_to(values, np.shape(premiums)).ravel()
        for name, values in given.items()
        if values.ndim
    }
    index = premiums.index if isinstance(premiums, pd.Series) else None
    frame = pd.DataFrame(columns, None if index is None or index.name in columns else index)
    frame.attrs[KEY] = basis
    return frame


def _write_values(book: Any, frame: pd.DataFrame, reason: str, premium: float | None) -> None:
    table, style = TableSheet.of("Policy", *stamped(frame)), cells.styles(book)
    words = f"These are values, and will not recalculate: the formulas have no place for {reason}."
    sheet, columns = table.write(book, words), table.plan.frame.columns.tolist()
    write_summary(book, [table], words)
    write_basis(book, {table.name: table.stamp}, [()])
    if premium is not None:
        top, last, side = table.stamp["top"], table.stamp["top"] + len(frame), len(columns) - 1
        look = style(bold=True, num_format=cells.MONEY if premium >= 10 else "0.000000")
        sheet.write_string(0, side - 1, "Yearly premium", style(bold=True, align="right"))
        cells.write(sheet, 0, side, premium, look)
        inputs.define(book, sheet, "premium", 0, side)
        spans = ([sheet.name, top + 1, k, last, k] for k in (0, columns.index("reserve")))
        sheet.insert_chart(last + 2, 0, calculator.reserve_chart(book, *spans))
