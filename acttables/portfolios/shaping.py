"""The cells of a book that shape a benefit: amounts by year, bonuses, and maturities."""

import ast
import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from acttables.contracts.bonus import Bonus
from acttables.contracts.expenses import Expenses
from acttables.contracts.patterns import ByYear, pattern_of
from acttables.errors import ActTablesError, choose, require
from acttables.portfolios.cells import is_blank, number
from acttables.portfolios.headings import is_in_percent
from acttables.portfolios.kinds import Coded, coded, objects
from acttables.portfolios.words import plain

SHAPES = ("vary", "premium_vary", "bonus")

_BONUS = re.compile(r"(?i)(?=.*(simple|compound))[a-z ]*([\d.,]+ ?%?)[a-z ]*")


def shape_of(name: str, cell: Any) -> str | ByYear | Bonus | None:
    """One of the `SHAPES`, from its object or from text: "1, 0.8, 0.6", or "3% compound"."""
    if is_blank(cell) or (isinstance(cell, str) and plain(cell) in ("level", "none", "no")):
        return None
    if name == "bonus":
        return cell if isinstance(cell := restored(cell, Bonus), Bonus) else _bonus(cell)
    if isinstance(cell, str) and not re.search(r"\d", cell):
        return choose(name, cell, ("increasing", "decreasing"))
    return pattern_of(name, _amounts(name, cell) if isinstance(cell, str) else cell)


def restored(cell: Any, kind: type[Bonus | Expenses]) -> Any:
    """Dask and CSV keep an object as the text that it prints as. Any other cell is left alone."""
    if not (isinstance(cell, str) and cell.startswith(f"{kind.__name__}(")):
        return cell
    try:
        call = ast.parse(cell, mode="eval").body
        if isinstance(call, ast.Call):
            named = {str(each.arg): ast.literal_eval(each.value) for each in call.keywords}
            return kind(*map(ast.literal_eval, call.args), **named)
    except (SyntaxError, TypeError, ValueError):
        pass
    return cell


def shapes_in(name: str, cells: "pd.Series[Any]") -> Coded:
    """A cell that cannot be read has its error for a level."""
    known: dict[Hashable, Any] = {}

    def read(cell: Any) -> Any:
        key = cell if isinstance(cell, str) else id(cell)
        if key not in known:
            try:
                known[key] = shape_of(name, cell)
            except ActTablesError as error:
                known[key] = error
        return known[key]

    return coded(objects(list(map(read, cells.tolist()))))


def holds(name: str, cells: "pd.Series[Any]") -> bool:
    """Whether a column that is merely headed so has this term.

    "Maturity" is more often a date, a year or an age, and "Bonus" a sum that has been declared.
    """
    if name in SHAPES:
        read = [each for each in shapes_in(name, cells).levels if each is not None]
        return not read or any(isinstance(each, str | ByYear | Bonus) for each in read)
    figures = np.array([number(cell) for cell in cells.iloc[:1000].tolist() if not is_blank(cell)])
    # A row of units, or one bad cell, does not make it another column.
    is_number = np.isfinite(figures)
    figures = figures[is_number] if is_number.sum() > figures.size / 2 else figures
    figures = figures[figures != 0]
    if name == "growth" and is_in_percent(cells.name):
        return bool(np.all(np.abs(figures) < 100))
    if name != "maturity" or not np.isfinite(figures).all():
        return bool(np.all(np.abs(figures) < 1))
    is_a_time = (figures <= 130) | ((figures > 1900) & (figures < 2200) & (figures != 2000))
    is_a_day = (figures > 19000000) & (figures < 22000000) & (figures % 100 > 0)
    return not (figures.size and np.all((is_a_time | is_a_day) & (figures % 1 == 0)))


def _bonus(cell: Any) -> Bonus:
    found = _BONUS.fullmatch(str(cell).strip())
    if found is None or "super" in plain(cell):
        raise ActTablesError(f"bonus is {cell!r}: give an at.Bonus, '3% simple' or '3% compound'")
    rate = number(found[2].replace(",", "."))
    return Bonus(rate, rate * (plain(found[1]) == "compound"))


def _amounts(name: str, text: str) -> list[float]:
    bare = text.strip("[]() ")
    parts = re.split(r"\s*;\s*" if ";" in bare else r",?\s+" if " " in bare else ",", bare)
    amounts = [number(part, "," if ";" in bare and "." not in bare else ".") for part in parts]
    is_in_doubt = any(
        re.match(r"0\d", part) or (";" in bare and re.search(r"[1-9]\d*,\d{3}$", part))
        for part in parts
    )
    require(
        len(parts) > 1 and np.isfinite(amounts).all() and not is_in_doubt,
        f"{name} is {{text}}: write an amount for each year, as in '1, 0.8, 0.6'",
        text=text,
    )
    return amounts
