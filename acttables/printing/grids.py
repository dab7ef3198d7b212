"""A layout's quantity as a grid: a column for each year, term or age of a spouse."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import is_dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from acttables.errors import choose, require, show
from acttables.frames.basis import Basis
from acttables.limits import check_size
from acttables.printing.layout import ACROSS, Column, Part, numbers
from acttables.wording.basis import in_words

Across: TypeAlias = Mapping[str, Iterable[float] | float | str]

_TITLES = {"born": "By year of birth", "year": "By calendar year", "spouse": "By the spouse's age"}
_TITLES["n"] = "By term in years"
_WITH_A_TERM = ("a_x", "A_x", "E_x", "e_x", "premium", "reserve", "a_xy", "A_xy", "E_xy", "e_xy")


def as_grids(
    parts: Iterable[Part], across: Across | None, terms: Mapping[str, Any] | None, basis: Basis
) -> tuple[Part, ...]:
    require(isinstance(terms, Mapping | None), "terms is a dict, such as {'start': 62}")
    require(
        across is None or (isinstance(across, Mapping) and len(across) == 1),
        "across is such as {'born': range(1950, 1961)}",
    )
    if across is not None and choose("across", next(iter(across)), ACROSS) == "n":
        parts = [each for part in parts for each in _for_terms(part)]
        require(len(parts) > 0, "this layout has no annuity, insurance or premium to give a term")
    return tuple(_as_grid(part, across, terms, basis) for part in parts)


def _for_terms(part: Part) -> Iterator[Part]:
    """A table for each of its quantities that can have a term, and has none."""
    for column in part.columns:
        value, title = column.value or column.name, part.title
        if len(part.columns) > 1:
            heading = column.symbol.text()
            kind = "term insurance" if value in ("A_x", "A_xy") else "for a term"
            title = ", ".join(filter(None, [title, heading if part.rows == "n" else ""]))
            title += "" if part.rows == "n" else f"{', ' * bool(title)}{heading} {kind}"
        column = replace(column, value=value, new_table=False)
        if part.rows == "n" and column.complement_of is None:
            yield replace(part, columns=(column,), title=title, rows="rate")
        elif value == "conversion":  # a pension for a term is a temporary annuity-due
            due = replace(column, value="a_x", terms={"due": True, **column.terms})
            yield replace(part, columns=(due,), title=title)
        elif value in _WITH_A_TERM and not {"n", "until"} & set(column.terms):
            yield replace(part, columns=(column,), title=title)


def _as_grid(
    part: Part, across: Across | None, terms: Mapping[str, Any] | None, basis: Basis
) -> Part:
    """With its one column given the terms, and repeated for each value across."""
    if across is None and terms is None and not isinstance(part.across, str):
        return part
    given = {str(part.across): part.over} if across is None else across
    ((word, over),) = given.items()
    name = choose("across", word, ACROSS) if across or isinstance(part.across, str) else None
    require(
        len(part.columns) == 1 and part.rows in ("x", "rate")[: 1 + (name == "n")],
        "across= and terms= are for a layout of one quantity by age, such as 'pension-factors'",
    )
    column = replace(part.columns[0], terms={**part.columns[0].terms, **(terms or {})})
    if name is None:
        return replace(part, columns=(column,))
    require(
        over is not None or (name == "year" and basis.get("year") is not None),
        f"give across={{{name!r}: ...}}",
    )
    require(name not in (terms or {}), f"{name} is both in terms and across: leave one out")
    values = basis["year"] + 5.0 * np.arange(9) if over is None else numbers(over)
    check_size(values.size, "columns in a printed grid")
    columns = tuple(_column_for(column, name, k) for k in values.tolist())
    title = f"{part.title}: by term in years" if name == "n" and part.title else _TITLES[name]
    return replace(part, columns=columns, across=False, title=title)


def _column_for(column: Column, name: str, k: float) -> Column:
    terms = {**column.terms, name: k}
    value = column.value or column.name
    return replace(column, name=show(k), value=value, heading=show(k), terms=terms)


def grid_notes(part: Part, basis: Basis, terms: Mapping[str, Any] | None) -> list[str]:
    first, last = part.columns[0], part.columns[-1]
    across = [n for n in ACROSS if n != "n" or first.terms.get(n) != last.terms.get(n)]
    own = {
        name: {k: v for k, v in vars(value).items() if v} if is_dataclass(value) else value
        for name, value in first.terms.items()
        if name not in across
    }
    is_plain_grid = "n" in across and part.title == _TITLES["n"]
    notes = (
        [in_words(own)] if own and (terms or first.value == "conversion" or is_plain_grid) else []
    )
    if basis.get("year") and not {"born", "year"} & set(first.terms):
        notes.append(f"ages in {basis['year']}")
    return notes
