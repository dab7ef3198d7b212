"""The sheet that a workbook of results opens on: what it is, its chief figures, and its sheets."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from acttables.files.grids.sheet import letters
from acttables.files.stamps import SUMMARY, Stamp, defined_name
from acttables.interest.rates.level import Interest
from acttables.wording.basis import Lines, title_of
from acttables.wording.valuation import basis_in_words, valuation_title
from acttables.writing import cells
from acttables.writing.basis_sheet import BASIS
from acttables.writing.table_sheet import TableSheet

_KINDS = ("select", "decrement", "generational", "loan", "sinking fund", "valuation")
_COLUMNS, _MOST_ROWS = 8, 14
_CHIEF = {
    "select": ("age", "q[x]", "qx", "l[x]", "lx", "ä[x]", "äx", "A[x]", "Ax"),
    "schedule": ("year", "premium", "expenses", "survival_benefit", "interest", "reserve"),
    "policy values": ("year", "period", "in_force", "profit", "signature", "npv_to_date"),
    "study": ("claims", "exposure", "rate", "lower", "upper", "expected_rate", "ae"),
    "graduation": ("deaths", "exposure", "crude", "rate", "lower", "upper"),
}


def has_summary(stamp: Stamp) -> bool:
    """A life or an interest table says all at the top of its own sheet."""
    return stamp["kind"] in _KINDS or "terms" in stamp


class _Page:
    """A sheet that is written from the top down."""

    def __init__(self, book: Any, sheet: Any) -> None:
        self.sheet, self.style, self.row = sheet, cells.styles(book), 2

    def heading(self, *words: str) -> None:
        self.row += 1
        for k in range(_COLUMNS + 1):
            look = self.style(**cells.HEADING, align="right" if k else "left", text_wrap=True)
            cells.write(self.sheet, self.row, k, words[k] if k < len(words) else None, look)
        self.sheet.set_row(self.row, 15 * math.ceil(max(map(len, words[1:]), default=1) / 12))
        self.row += 1

    def lines(self, lines: Lines) -> None:
        for label, words in lines:
            look = self.style(valign="top", text_wrap=True)
            self.sheet.write_string(self.row, 0, label, look)
            self.sheet.merge_range(self.row, 1, self.row, _COLUMNS, "", look)
            self.sheet.write_string(self.row, 1, words, look)
            height = max(math.ceil(len(words) / (14 * _COLUMNS)), math.ceil(len(label) / 30), 1)
            self.sheet.set_row(self.row, min(15 * height, 400))
            self.row += 1

    def figure(self, label: str, formula: str, value: float, pattern: str) -> None:
        self.sheet.write_string(self.row, 0, label)
        cells.formula(self.sheet, self.row, 1, formula, value, self.style(num_format=pattern))
        self.row += 1


def write_summary(book: Any, tables: Sequence[TableSheet], note: str = "") -> None:
    """A table's figures are formulas on its sheet, so that they follow the inputs."""
    sheet, first = book.add_worksheet(SUMMARY), tables[0]
    page, stamp = _Page(book, sheet), first.stamp
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 32)
    sheet.set_column(1, _COLUMNS, 15)
    title = title_of(stamp).removesuffix(f", while {first.name}")
    title = (
        valuation_title(stamp) if "keywords" in stamp and stamp["kind"] == "valuation" else title
    )
    sheet.write_string(0, 0, title, page.style(**cells.TITLE))
    first.write_grounds(sheet, note)
    lines = basis_in_words(stamp) if "keywords" in stamp else stamp.get("terms") or []
    if lines:
        page.heading("Basis" if "keywords" in stamp else "Terms and results")
        page.lines([(label, words) for label, words in lines if label == label.strip()])
    if stamp["kind"] in ("loan", "sinking fund"):
        _loan(page, first)
    elif stamp["kind"] == "valuation":
        _valuation(page, first)
    else:
        _extract(page, first)
    page.heading("Sheets")
    folded = ". Some columns are folded away: click + above them to see them"
    page.lines([(t.name, title_of(t.stamp) + folded * bool(t.folded)) for t in tables])
    page.lines([(BASIS, "What each sheet rests on, in full")])
    cells.set_up_printing(sheet, title)
    sheet.fit_to_pages(1, 0)
    sheet.activate()


def _loan(page: _Page, loan: TableSheet) -> None:
    frame, stamp, m = loan.plan.frame, loan.stamp, loan.stamp["m"]
    page.heading("Terms and results")
    for key, label in (("principal", "Amount lent"), ("i", "Effective yearly rate")):
        if stamp.get(key) is not None:
            source = defined_name(key, loan.number) if key in loan.live else repr(stamp[key])
            page.figure(label, source, stamp[key], cells.PERCENT if key == "i" else cells.MONEY)
    if stamp.get("i") is not None and m != 1:
        nominal = float(np.asarray(Interest(stamp["i"]).i_m(m)))
        formula = f"{m:g}*((1+B{page.row})^(1/{m:g})-1)"
        page.figure(f"Nominal rate, {m:g} times a year", formula, nominal, cells.PERCENT)
    paid, payments = loan.span("payment"), frame["payment"]
    page.figure("Number of payments", f"COUNT({paid})", len(frame), "0")
    page.figure("First payment", f"INDEX({paid},1)", payments.iloc[0], cells.MONEY)
    page.figure("Last payment", f"INDEX({paid},{len(frame)})", payments.iloc[-1], cells.MONEY)
    for name, label in (("payment", "Paid in all"), ("interest", "Of which interest")):
        page.figure(label, f"SUM({loan.span(name)})", frame[name].sum(), cells.MONEY)


def _valuation(page: _Page, table: TableSheet) -> None:
    """Each row's figures are for one policy, so a column of counts weights them."""
    frame, columns = table.plan.frame, table.stamp.get("columns") or {}
    count = columns.get("count", "")
    is_counted = count in frame and frame[count].dtype.kind in "fiu" and frame[count].notna().all()
    is_uncounted = not count and "count" in table.stamp.get("defaults", ())
    if frame.empty or not (is_counted or is_uncounted):
        return
    labels = {columns.get("amount"): "Amount", "premium": "Yearly premium", "reserve": "Reserve"}
    names = [name for name in labels if name in frame and frame[name].dtype.kind in "fiu"]
    weights = frame[count] if is_counted else pd.Series(1, frame.index)
    sums = frame[names].mul(weights, axis="index").set_axis(range(len(names)), axis="columns")
    sums.insert(0, "count", weights)
    keys = [columns.get(n) for n in ("plan", "product", "status")] + table.stamp.get("by", [])
    groups = [frame[key].fillna("").astype(str) for key in dict.fromkeys(keys) if key in frame]
    parts = sums.groupby(groups, sort=False) if groups else ()
    lines = [(", ".join(str(word) for word in key if word), part.sum()) for key, part in parts]
    page.heading("Totals, as saved", "Policies", *(labels[name] for name in names))
    # A lapsed row has no reserve, but it still has its count and its amount.
    is_in_force = "status" in table.stamp.get("defaults", ()) and "reason" not in frame
    total = "Total" if is_in_force else "All rows, in force or not"
    for words, figures in [*lines[: 100 * (len(lines) <= 100)], (total, sums.sum())]:
        look = {"bold": True, "top": 1} if words == total else {}
        page.sheet.write_string(page.row, 0, words, page.style(**look))
        for k, figure in enumerate(figures.tolist(), start=1):
            pattern = cells.MONEY if k > 1 or figure % 1 else "#,##0"
            cells.write(page.sheet, page.row, k, figure, page.style(num_format=pattern, **look))
        page.row += 1


def _extract(page: _Page, table: TableSheet) -> None:
    """The chief columns, at every row or at round ages."""
    frame, keys = table.plan.frame, table.plan.frame.columns[: len(table.stamp["index"])]
    names = [name for name in dict.fromkeys([*keys, *_chief(table)]) if name in frame]
    if len(names) < 2 or frame.empty:
        return
    step = next(s for s in (1, 2, 5, 10, 20, 50, len(frame)) if len(frame) <= _MOST_ROWS * s)
    key = pd.to_numeric(frame[names[0]], errors="coerce").fillna(0).to_numpy()
    rows = [k for k in range(len(frame)) if k == 0 or key[k] % step == 0][: _MOST_ROWS + 1]
    places = [frame.columns.tolist().index(name) for name in names[: _COLUMNS + 1]]
    words = [table.column_in_words(k) for k in places]
    page.heading(*words)
    for row in rows:
        for j, k in enumerate(places):
            cell = f"{cells.reference(table.name)}{letters(k)}{table.stamp['top'] + row + 2}"
            look = page.style(num_format=table.patterns[k][0], align="right" if j else "left")
            value: Any = frame.iloc[row, k]
            value = (
                None if pd.isna(value) else float(value) if isinstance(value, Real) else str(value)
            )
            cells.formula(page.sheet, page.row, j, f'IF({cell}="","",{cell})', value, look)
        page.row += 1


def _chief(table: TableSheet) -> Sequence[Any]:
    stamp, names = table.stamp, table.plan.frame.columns.tolist()
    if stamp["kind"] == "decrement":
        return ["lx", "qx", *(f"qx_{cause}" for cause in stamp["causes"])]
    if stamp["kind"] == "generational":
        return [name for k, name in enumerate(names) if k and k not in table.folded][::4]
    return _CHIEF.get(stamp["kind"], ())
