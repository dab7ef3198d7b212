"""Terms that go with a product's code, and not with each policy."""

from collections.abc import Hashable, Mapping
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from acttables.contracts.expenses import Expenses
from acttables.errors import ActTablesError, choose, require, warn
from acttables.portfolios import headings
from acttables.portfolios.cells import is_blank, number, under_percent
from acttables.portfolios.shaping import SHAPES, shape_of
from acttables.portfolios.words import key_of, plain

_COSTS = {plain(field.name): field.name for field in fields(Expenses)}
_COSTS |= {
    f"{when}{word}": f"{when}_pct"
    for when in ("initial", "renewal")
    for word in ("percent", "percentage", "pctofpremium", "percentofpremium")
}
_FLAGS = {"true": 1, "yes": 1, "false": 0, "no": 0}
_MONEY = ("initial", "renewal", "claim", "per_refund")
_CODES = ("product", "code")
_NOTES = ("name", "productname", "planname", "description", "title", "note", "notes", "comment")


class Products(NamedTuple):
    """Each code's terms, by the names of their columns."""

    terms: dict[Hashable, dict[str, Any]]

    @classmethod
    def of(
        cls, given: Mapping[Any, Mapping[str, Any] | str] | pd.DataFrame | None, point: str = "."
    ) -> "Products":
        if given is None:
            return cls({})
        if not isinstance(given, Mapping | pd.DataFrame):
            raise ActTablesError('products is a dict such as {"WL": {"plan": ...}}, or a frame')
        pairs = _rows(given) if isinstance(given, pd.DataFrame) else list(given.items())
        keys = [key_of(code) for code, _ in pairs]
        for key, (code, _) in zip(keys, pairs, strict=True):
            require(keys.count(key) == 1, f"products has the code {code!r} twice")
        require(len(pairs) > 0, "products is empty")
        return cls({code: _entry(code, entry, point) for code, entry in pairs})

    @property
    def names(self) -> set[str]:
        """The terms that any product gives."""
        return {name for entry in self.terms.values() for name in entry}

    def all_give(self, name: str) -> bool:
        return bool(self.terms) and all(name in entry for entry in self.terms.values())

    def entry(self, code: Hashable) -> dict[str, Any] | None:
        return self.terms.get(self.code_for(code))

    def code_for(self, code: Hashable) -> Hashable:
        """As the products spell it."""
        for loosely in (False, True):
            wanted = key_of(code, loosely=loosely)
            found = [own for own in self.terms if key_of(own, loosely=loosely) == wanted]
            if len(found) == 1:
                return found[0]
        return None


def _rows(frame: pd.DataFrame) -> list[tuple[Hashable, Any]]:
    """The codes are in a column `product` or `code`; or else in the index, or the first column."""
    labels = list(frame.columns)
    codes = [
        label
        for label in labels
        if plain(label) not in _NOTES and (headings.name_for(label) or plain(label)) in _CODES
    ]
    if codes or (isinstance(frame.index, pd.RangeIndex) and frame.index.name is None):
        frame = frame.set_index([*codes, *labels][0])
    unknown = [c for c in frame if not (_cost_for(c) or headings.name_for(c))]
    notes = [c for c in frame if plain(c) in _NOTES or headings.name_for(c) == "product"]
    if strays := [label for label in unknown if label not in notes]:
        warn(
            f"the products' columns {headings.listed(strays)} are not used: a product has the "
            f"terms of a policy, and the expenses {', '.join(dict.fromkeys(_COSTS.values()))}"
        )
    kept = frame.drop(columns=[*unknown, *notes])
    repeated = kept.columns[kept.columns.duplicated()].tolist()
    require(not repeated, f"two of the products' columns are headed {headings.listed(repeated)}")
    return list(zip(kept.index, kept.to_dict("records"), strict=True))


def _entry(code: Hashable, given: Any, point: str) -> dict[str, Any]:
    given = {"plan": given} if isinstance(given, str) else given
    try:
        require(isinstance(given, Mapping), 'its terms are a dict, such as {"plan": "term"}')
        filled = {word: value for word, value in given.items() if not is_blank(value)}
        costs = {word: filled.pop(word) for word in list(filled) if _cost_for(word)}
        entry = {}
        for word, value in filled.items():
            name = headings.column_named(word, "term")
            unit = headings.COLUMNS[name].unit
            require(name not in entry, f"its {name} is given twice")
            require(name != "product" and unit != "date", f"{name} is no term of a product")
            require(name in SHAPES or np.ndim(value) == 0, f"its {name} must be one value")
            if name in SHAPES:
                value = shape_of(name, value)
            elif unit not in ("word", "rate") and np.isfinite(figure := number(value, point)):
                value = figure / 12 if headings.is_in_months(word) else figure
            elif unit == "rate" and headings.is_in_percent(word):
                value = _in_percent(name, value, point)
            entry[name] = value
        if costs:
            require("expenses" not in entry, "it has both expenses and single costs")
            entry["expenses"] = expenses_of(costs, point)
    except ActTablesError as error:
        raise ActTablesError(f"product {code!r}: {error}") from None
    return entry


def expenses_of(costs: Mapping[str, Any], point: str = ".") -> Expenses:
    """From figures that may be text, under headings such as "Renewal" and "Renewal %"."""
    figures: dict[str, float] = {}
    for word, cell in costs.items():
        name = _cost_for(word) or choose("expense", word, dict.fromkeys(_COSTS.values()))
        require(name not in figures, f"the expense {name} is given twice")
        given = _FLAGS.get(plain(cell), cell) if name == "while_paying" else cell
        given = _in_percent(name, given, point) if headings.is_in_percent(word) else given
        figures[name] = number(given, point)
        require(np.isfinite(figures[name]), f"the expense {name} is {cell!r}, not a number")
        require(
            "%" not in str(cell) or name not in _MONEY,
            f"the expense {name} is money for each policy, and not {cell!r}: "
            "a share of the premium is initial_pct or renewal_pct",
        )
    while_paying = bool(figures.pop("while_paying", False))
    return Expenses(**figures, while_paying=while_paying)


def _cost_for(heading: Hashable) -> str | None:
    """The sign % tells a share of the premium from money, which is headed alike without it."""
    word = plain(heading)
    if not headings.is_in_percent(heading):
        return _COSTS.get(word)
    name = _COSTS.get(plain(str(heading).replace("%", "pct"))) or _COSTS.get(word)
    return _COSTS.get(f"{word}pct") if name in _MONEY else name


def _in_percent(name: str, cell: Any, point: str) -> Any:
    figure = np.array([number(cell, point)])
    (share,) = under_percent(figure, [cell], headings.least_percent(name))
    return cell if share == figure[0] else float(share)
