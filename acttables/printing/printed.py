"""A printed table: made from a layout, shown in a notebook, and saved in any format."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from acttables import data
from acttables.arrays import Floats
from acttables.arrays.arguments import as_float
from acttables.errors import choose, extra, require, show
from acttables.files.paths import replacing
from acttables.files.stamps import as_text, from_text
from acttables.frames.basis import basis_of
from acttables.frames.life.making import as_radix
from acttables.frames.period.table import continued
from acttables.frames.recognising import table_of
from acttables.guidance.public import public
from acttables.interest.rates.curve import Curve
from acttables.interest.rates.level import level_interest
from acttables.interest.rates.percent import percent
from acttables.interest.rates.time_value import Rate
from acttables.library import MODELS, load, table_from_source
from acttables.limits import check_size
from acttables.lives import Lives
from acttables.multi_state import MultiState
from acttables.printing import pages
from acttables.printing.grids import Across, as_grids, grid_notes
from acttables.printing.layout import Layout, Part, layout_of, numbers
from acttables.printing.quantities import (
    ONE_LIFE,
    TWO_LIVES,
    Conventions,
    InModel,
    Life,
    interest_of,
)
from acttables.printing.setting import Block, marked, set_part
from acttables.printing.sheets import write_sheets
from acttables.writing.save import ending_of

_TEXTS: dict[str, Callable[[pages.Page], str]] = {
    ".txt": pages.text,
    ".md": pages.markdown,
    ".html": pages.web_page,
    ".tex": pages.latex,
    ".typ": pages.typst,
}
ENDINGS = (".csv", ".xlsx", ".pdf", *_TEXTS)

_SHOWN = 600


@public
@dataclass(frozen=True, eq=False, repr=False)
class Printed:
    """A table rounded and set as printed. `str` gives it as text."""

    title: str
    basis: str
    _blocks: Sequence[Block]
    _decimal: str = "."

    @property
    def frame(self) -> pd.DataFrame:
        """The rounded numbers. A layout of several tables gives a row for each cell."""
        if len(self._blocks) > 1:
            names, *rows = ([from_text(cell) for cell in row] for row in self._rows())
            cells = pd.DataFrame([row for row in rows if row[-1]], columns=names)
            return cells.astype({"row": float, "value": float}).set_index(names[:3])
        (block,) = self._blocks
        frame = pd.DataFrame({column.name: column.values for column in block.columns})
        whole = [c.name for c in block.columns[: block.keys] if all(map(str.isdigit, c.texts))]
        return frame.astype(dict.fromkeys(whole, int)).set_index(list(frame.columns[: block.keys]))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .txt, .csv, .md, .html, .tex, .typ, .xlsx, or with the extra "pdf", .pdf.

        >>> at.printed("ilt").save("ilt.html")
        """
        target, ending = ending_of(path, ENDINGS)
        with replacing(target) as file:
            if ending == ".xlsx":
                blocks = [block.marked(self._decimal) for block in self._blocks]
                write_sheets(self.title, self.basis, blocks, file)
            elif ending == ".pdf":
                file.write(extra("typst", "pdf").compile(pages.typst(self._page()).encode()))
            else:
                file.write(
                    (self._csv() if ending == ".csv" else _TEXTS[ending](self._page())).encode()
                )

    def __str__(self) -> str:
        return pages.text(self._page())

    def __repr__(self) -> str:
        return pages.text(self._page(_SHOWN)).rstrip()

    def _repr_html_(self) -> str:
        return pages.fragment(self._page(_SHOWN))

    def _page(self, most_rows: float = np.inf) -> pages.Page:
        sections = [s.marked(self._decimal) for block in self._blocks for s in block.sections()]
        ends = np.cumsum([len(section.columns[0].texts) for section in sections])
        count = max(int(np.sum(ends <= most_rows)), 1)
        note = f" (the first {count} of {len(sections)} tables: save it to see all)"
        if ends[0] > most_rows:
            head = [column.part(slice(int(most_rows))) for column in sections[0].columns]
            note = f" (the first {most_rows} rows: save it to see all)"
            return pages.Page(self.title, self.basis + note, [sections[0]._replace(columns=head)])
        return pages.Page(self.title, self.basis + note * (count < len(sections)), sections[:count])

    def _rows(self) -> list[Sequence[Any]]:
        if len(self._blocks) == 1:
            columns = self._blocks[0].columns
            return [
                [as_text(c.name) for c in columns],
                *zip(*(c.texts for c in columns), strict=True),
            ]
        cells = [
            (as_text(section.title), key, as_text(column.name), text)
            for block in self._blocks
            for section in block.sections()
            for column in section.columns[1:]
            for key, text in zip(section.columns[0].texts, column.texts, strict=True)
        ]
        return [("table", "row", "column", "value"), *cells]

    def _csv(self) -> str:
        rows = ([marked(cell, self._decimal) for cell in row] for row in self._rows())
        between = ";" if self._decimal == "," else ","
        csv.writer(text := io.StringIO(), delimiter=between, lineterminator="\n").writerows(rows)
        return text.getvalue()


@public
def printed(
    layout: str | os.PathLike[str] | Mapping[str, Any],
    table: pd.DataFrame | Lives | MultiState | str | os.PathLike[str] | None = None,
    i: Rate | None = None,
    *,
    radix: float | None = None,
    origin: float | None = None,
    deaths: Literal["end", "mid"] | None = None,
    sums: Literal["x", "x+1"] | None = None,
    decimals: int | None = None,
    figures: int | None = None,
    rows: Iterable[float] | float | str | None = None,
    across: Across | None = None,
    terms: Mapping[str, Any] | None = None,
    decimal: Literal[".", ","] = ".",
) -> Printed:
    """A table computed, rounded half up at the very end, and set as its printer set it.

    Parameters
    ----------
    layout
        A name such as "ilt", "commutation" or "classical-interest", or a TOML file of your own.
    table
        A table, its name or its file, in place of the layout's own.
    i
        A rate or several. By default it is the given table's, or else the layout's.
    radix
        lx at the table's first age.
    origin
        The age that commutation columns are discounted to: D_x = v^(x - origin) l_x.
    deaths
        Whether C_x pays deaths at the year's "end" or at "mid" year.
    sums
        Whether N_x is summed from "x" or from "x+1".
    decimals, figures
        For every column, in place of the layout's own: decimal places, or significant figures.
    rows
        The ages or terms: `range(1, 101)` or "20-100 by 5". One number is the last of them.
    across
        For a grid of one quantity: the terms "n", the years "born", the calendar "year" or the
        ages of the "spouse" that make its columns, as in `{"n": range(5, 41, 5)}`. For a spouse,
        `table` may be a `Lives`.
    terms
        Further arguments of that quantity, such as `{"start": 62, "share": 0.5}`.
    decimal
        The decimal mark. With ",", a space marks the thousands, and a CSV file has semicolons.

    Examples
    --------
    >>> at.printed("ilt").frame.loc[65:66, ["lx", "1000qx", "adue_x"]]
               lx  1000qx  adue_x
    x
    65  7533964.0   21.32  9.8969
    66  7373338.0   23.29  9.6362
    """
    plan = layout_of(layout)
    require(decimal in (".", ","), 'decimal is the mark, "." or ",". For places, give decimals=')
    table, spouse = table._frames if isinstance(table, Lives) else (table, None)
    source = plan.table if table is None else table
    has_ages = any(part.rows in ("x", "pairs") for part in plan.parts)
    such_as = f", such as {' or '.join(map(repr, plan.editions))}" * bool(plan.editions)
    require(
        not has_ages or source is not None, f"this layout needs a life table: pass table{such_as}"
    )
    if isinstance(source, str) and source.casefold() in data.names(MODELS):
        source = load(source)
    if isinstance(source, MultiState):
        others = (radix, origin, deaths, sums, across, terms)
        require(
            all(each is None for each in others), "a model takes only i, decimals, figures and rows"
        )
        parts = tuple(
            _with_rows(_with_digits(part, decimals, figures), rows) for part in plan.parts
        )
        return _of_model(replace(plan, parts=parts), source, i, decimal)
    frame = None if source is None else table_from_source(source)
    edition = None if frame is None else _edition(plan, frame)
    require(
        has_ages or table is None or bool(edition),
        "this layout is of interest alone, and takes no table",
    )
    plan, frame = plan.edition(edition) if edition else plan, frame if has_ages else None
    if frame is not None and plan.tail_growth is not None:
        frame = continued(table_of(frame), plan.tail_growth).frame()
    own = {} if frame is None else basis_of(frame)
    if table is None and plan.spouse is not None:
        spouse = table_from_source(plan.spouse)
    is_rate_given = i is not None or own.get("i") not in (None, plan.i)
    parts = tuple(
        part
        for part in plan.parts
        if (part.i in (None, plan.i) or not is_rate_given)
        and (part.lives != "second" or spouse is not None)
    )
    plan = replace(plan, parts=as_grids(parts, across, terms, own))
    is_curved = isinstance(i, Curve)
    require(
        not is_curved
        or all(
            (c.value or c.name) in (*ONE_LIFE, *TWO_LIVES) for p in plan.parts for c in p.columns
        ),
        "this layout needs a level rate, and not a curve",
    )
    rates = (
        None
        if is_curved
        else _rates(plan, own.get("i") if i is None and plan.percents is None else i)
    )

    is_commuted = any(
        (c.value or c.name) in (f"{letter}{age}" for letter in "DNSCMR" for age in ("x", "[x]"))
        for p in plan.parts
        for c in p.columns
    )
    require(
        is_commuted or (origin, deaths, sums) == (None, None, None),
        "origin, deaths and sums are for commutation columns, and this layout has none",
    )
    require(has_ages or radix is None, "this layout is of interest alone, and takes no radix")
    conventions = Conventions(
        as_float("origin", plan.origin if origin is None else origin),
        choose("deaths", deaths or plan.deaths, ("end", "mid")),
        choose("sums", sums or plan.sums, ("x", "x+1")),
    )
    require(not plan.payout or rates is None or rates.max() < 1, "a payout rate is under 100%")
    require(
        rows is None or any(p.rows != "rate" for p in plan.parts), "these rows are rates: pass i"
    )
    valued_at = interest_of(rates) if plan.payout and rates is not None else rates
    life = (
        None
        if frame is None
        else Life(
            frame,
            valued_at,
            _radix(plan, radix, rates),
            conventions,
            spouse,
            i if isinstance(i, Curve) else None,
        )
    )
    by_rates = plan.percents is not None or (rates is not None and rates.size > 1)
    with np.errstate(all="ignore"):
        cut = (_with_rows(_with_digits(part, decimals, figures), rows) for part in plan.parts)
        blocks = [_block(part, plan, rates, life, by_rates=by_rates) for part in cut]

    title = plan.title if table is None or plan.table is None else own.get("name") or "Life table"
    notes = [own.get("name") if own.get("name") != title else None, *_notes(conventions)]
    notes += [marked(note, decimal) for note in grid_notes(plan.parts[0], own, terms)]
    notes += [] if spouse is None else [f"spouse on {basis_of(spouse).get('name')}"]
    notes += [marked(f"on {repr(i)[6:]}", decimal)] * is_curved
    if "open_age" in own and plan.tail_growth is None:
        notes.append(f"the last age is {own['open_age']} and over")
    if rates is not None and not by_rates and all(p.i in (None, plan.i) for p in plan.parts):
        notes.insert(1, marked(f"i = {percent(rates.item())}", decimal))
    return Printed(title, ", ".join(filter(None, notes)), blocks, decimal)


def _block(
    part: Part, plan: Layout, rates: Floats | None, life: Life | None, *, by_rates: bool
) -> Block:
    """A part at its own rate and on its own lives, which its title may name."""
    if part.i not in (None, plan.i):
        rates = _rates(plan, part.i)
        life = life and replace(life, i=rates)
    if life is not None and part.lives != "both":
        frame = life.spouse if part.lives == "second" and life.spouse is not None else life.frame
        life = replace(life, frame=frame, spouse=None)
    rate = "a curve" if rates is None else "each rate" if rates.size > 1 else percent(rates.item())
    name = life and basis_of(life.frame).get("name")
    title = part.title.replace("{i}", rate).replace("{table}", name or "the table")
    return set_part(replace(part, title=title), plan, rates, life, by_rates=by_rates)


def _of_model(plan: Layout, model: MultiState, i: Rate | None, decimal: str) -> Printed:
    rate = model._table.rate if i is None else i
    curve = rate if isinstance(rate, Curve) else None
    rates = None if curve else _rates(plan, rate)
    by_rates = rates is not None and rates.size > 1
    life = InModel(pd.DataFrame(), rates, curve=curve, model=model)
    blocks = [set_part(part, plan, rates, life, by_rates=by_rates) for part in plan.parts]
    note = (
        f"on {repr(curve)[6:]}" * bool(curve)
        if rates is None or by_rates
        else f"i = {percent(rates.item())}"
    )
    return Printed(model._table.basis["name"], marked(note, decimal), blocks, decimal)


def _rates(plan: Layout, i: Rate | None) -> Floats | None:
    if i is None and plan.percents is not None:
        return np.round(numbers(plan.percents) / 100, 14)[:, np.newaxis]
    given = plan.i if i is None else i
    if given is None:
        return None
    rates = np.reshape(level_interest(given).i, (-1, 1))
    check_size(rates.size, "rates in a printed table")
    require(rates.size > 0 and not np.isnan(rates).any(), "a rate is missing")
    return rates


def _radix(plan: Layout, radix: float | None, rates: Floats | None) -> Floats | None:
    size = as_radix(plan.radix if radix is None else radix)
    if size is None:
        return None
    sizes = np.full((1, 1) if rates is None else rates.shape, size)
    for start, later in sorted(
        (float(key), value) for key, value in plan.radix_from_percent.items()
    ):
        if radix is None and rates is not None:
            sizes[100 * rates > start - 1e-9] = later
    return sizes


def _edition(plan: Layout, frame: pd.DataFrame) -> str | None:
    """The built-in table, of those that the layout knows, whose rates these are."""
    rates = table_of(frame).rates
    for name in plan.editions:
        own = table_of(load(name)).rates
        q = own.q[max(rates.first_age - own.first_age, 0) :]
        if q.size == rates.q.size and np.allclose(q, rates.q, rtol=0, atol=2e-6):
            return name
    return None


def _with_rows(part: Part, rows: Iterable[float] | float | str | None) -> Part:
    if rows is None or part.rows == "rate":
        return part
    at = numbers(rows)
    if at.size == 1 and np.isscalar(rows) and part.rows in ("x", "pairs", "n"):
        if part.at is None:
            return replace(part, at={"from": 0, "to": at[0]})
        own = numbers(part.at)
        at = np.append(own[own <= at[0]], numbers({"from": min(own[-1], at[0]), "to": at[0]})[1:])
    require(at.size > 0 and bool(np.all(np.diff(at) > 0)), "rows must be some numbers that rise")
    return replace(part, at=at)


def _with_digits(part: Part, decimals: int | None, figures: int | None) -> Part:
    require(decimals is None or figures is None, "give decimals or figures, not both")
    if decimals is None and figures is None:
        return part
    columns = (
        c if c.name == "exact_age" else replace(c, decimals=decimals, figures=figures)
        for c in part.columns
    )
    return replace(part, columns=tuple(columns))


def _notes(conventions: Conventions) -> list[str]:
    notes = {
        f"discounted to age {show(conventions.origin)}": conventions.origin != 0,
        "deaths at mid-year": conventions.deaths == "mid",
        "N summed from x+1": conventions.sums == "x+1",
    }
    return [note for note, applies in notes.items() if applies]
