"""What a book is valued on, and priced on: each policy's table and interest."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias, get_args

import numpy as np
import pandas as pd

from acttables.arrays import Real
from acttables.arrays.arguments import as_floats
from acttables.contracts.expenses import Expenses, as_expenses
from acttables.contracts.reserves import METHODS, MODIFIED
from acttables.errors import ActTablesError, choose, require
from acttables.frames.adjusting import rated
from acttables.frames.life.table import Table
from acttables.frames.recognising import table_of
from acttables.interest.rates.discount import Discount, Flat, varies
from acttables.interest.rates.time_value import TimeValue, bind
from acttables.multi_state import MultiState
from acttables.portfolios.words import key_of
from acttables.vocabulary import AsAt

RATINGS = ("rating", "extra_force", "age_shift")
"""The columns that adjust a policy's table, in the order that `rated` takes them."""

Key: TypeAlias = tuple[Any, ...]
Tables: TypeAlias = pd.DataFrame | MultiState | Mapping[Any, Any]
Rate: TypeAlias = float | str | TimeValue

VALUATION = "valuation"

NO_PRICE = (
    "its premium was not set on a curve that starts at the valuation date: give the one that is "
    "charged, as in columns={'premium': ...} or columns={'instalment': ...}; or give priced_on a "
    "table with its own rate; or if it has no more premiums, the status 'paid-up'"
)
NO_PAST = (
    "a retrospective reserve needs the rates since issue, and the curve starts at the valuation "
    "date: leave method out, or give a curve from issue with basis_at='issue'"
)

STANDARD = (1, 0, 0)
"""The `RATINGS` of a life that is not rated."""


@dataclass(frozen=True)
class Basis:
    """Tables by their keys. A single table has the empty key, and serves every policy.

    `basis_at` and `amounts_at` are None where the user has not said, and are then as at issue.
    """

    tables: dict[Key, Table]
    pricing: dict[Key, Table]
    i: Rate | None
    fractional: str | None
    method: str
    basis_at: str | None = None
    amounts_at: str | None = None
    priced_expenses: Expenses | None = None
    actual: tuple[dict[Key, Table], Expenses | None] | None = None
    _rated: dict[tuple[Table, Key], Table] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        tables: Tables,
        priced_on: Tables | None,
        keys: int,
        i: Rate | None,
        fractional: str | None,
        method: str,
        *,
        basis_at: str | None,
        amounts_at: str | None,
        priced_expenses: Expenses | None,
    ) -> "Basis":
        valuing = _by_key("tables", tables, keys)
        require(
            () not in valuing or not keys, "by= names the column that picks from a dict of tables"
        )
        pricing = {} if priced_on is None else _by_key("priced_on", priced_on, keys)
        how = choose("method", method, METHODS)
        require(
            how not in MODIFIED or not pricing,
            f"method={how!r} sets its own premiums, so it cannot take priced_on",
        )
        for table in (*valuing.values(), *pricing.values()):
            table.mortality(fractional)
        costs = as_expenses("priced_expenses", priced_expenses)
        require(costs is None or bool(pricing), "priced_expenses goes with priced_on: give both")
        as_at = _as_at("basis_at", basis_at), _as_at("amounts_at", amounts_at)
        return cls(valuing, pricing, i, fractional, how, *as_at, costs)

    def starts_today(self, discount: Discount) -> bool:
        """Whether this is a curve whose time 0 is the valuation date, and not the date of issue."""
        return self.basis_at == VALUATION and varies(discount)

    @staticmethod
    def has_rate(table: Table) -> bool:
        """A model may have a curve of its own."""
        return table.basis.get("i") is not None or getattr(table, "rate", None) is not None

    def is_priced_at_valuation_rate(self, key: Key) -> bool:
        return not (self.pricing and self.has_rate(self._pricing_table(key, STANDARD)))

    def meeting(self, mortality: Tables | None, expenses: Expenses | None, keys: int) -> "Basis":
        tables = self.tables if mortality is None else _by_key("mortality", mortality, keys)
        return replace(self, actual=(tables, as_expenses("actual_expenses", expenses)))

    def met(self, key: Key, rating: Key) -> tuple[Table, Expenses | None] | None:
        if self.actual is None:
            return None
        return self._table(self.actual[0], key, rating, "table in mortality"), self.actual[1]

    @property
    def is_generational(self) -> bool:
        every = (self.tables, self.pricing, self.actual[0] if self.actual else {})
        return any(table.KIND == "generational" for tables in every for table in tables.values())

    @property
    def has_models(self) -> bool:
        kinds = {table.KIND == "model" for table in (*self.tables.values(), *self.pricing.values())}
        require(len(kinds) == 1, "a book is on life tables or on models, and not on both")
        return kinds.pop()

    def check_rates(self, *, has_own: bool) -> None:
        """Before any work: there is one rate for each table, unless each policy `has_own`."""
        if self.i is not None or not has_own:
            for table in self.tables.values():
                _discount(table, self.i)

    def key_for(self, cells: Key) -> Key:
        return matching(cells, list(self.tables), "table")

    def valued_on(self, key: Key, rating: Key, own_rate: Real | None) -> tuple[Table, Discount]:
        table = self._table(self.tables, key, rating, "table")
        return table, _discount(table, self.i) if own_rate is None else Flat(np.log1p(own_rate))

    def priced_on(self, key: Key, rating: Key, own_rate: Real | None) -> tuple[Table, Discount]:
        """A pricing table keeps its own rate, so that a change of interest does not reprice."""
        table = self._pricing_table(key, rating)
        if self.is_priced_at_valuation_rate(key):
            return table, self.valued_on(key, rating, own_rate)[1]
        return table, _discount(table, None)

    def _pricing_table(self, key: Key, rating: Key) -> Table:
        return self._table(self.pricing, key, rating, "table in priced_on")

    def _table(self, tables: dict[Key, Table], key: Key, rating: Key, what: str) -> Table:
        table = tables[()] if () in tables else tables[matching(key, list(tables), what)]
        if rating == STANDARD:
            return table
        if (table, rating) not in self._rated:
            self._rated[table, rating] = table_of(rated(table.frame(), *rating))
        return self._rated[table, rating]


def _as_at(name: str, given: str | None) -> str | None:
    require(
        not any(map(str.isdigit, str(given))),
        f"{name} is 'valuation' or 'issue': the date itself is valuation_date",
    )
    return None if given is None else choose(name, given, get_args(AsAt))


def _by_key(name: str, given: Tables, keys: int) -> dict[Key, Table]:
    if _is_one(given):
        return {(): _table_of(given)}
    frames = flattened(given) if isinstance(given, Mapping) else {}
    require(
        len(frames) > 0 and all(map(_is_one, frames.values())),
        f"{name} is a life table, or a dict of them with by=",
    )
    require(keys > 0, "by= names the column that picks from a dict of tables")
    for key in frames:
        require(
            len(key) == keys,
            f"by names {keys} column{'s' * (keys > 1)}, so each key of {name} has as many parts, "
            f"and {_shown(key)} has {len(key)}",
        )
    return {key: _table_of(frame) for key, frame in frames.items()}


def _is_one(given: Any) -> bool:
    return isinstance(given, pd.DataFrame | MultiState)


def _table_of(given: Any) -> Table:
    return given._table if isinstance(given, MultiState) else table_of(given)


def flattened(tables: Mapping[Any, Any]) -> dict[Key, Any]:
    """Several keys may be a tuple, or dicts within dicts."""
    flat: dict[Key, Any] = {}
    for key, value in tables.items():
        parts = key if isinstance(key, tuple) else (key,)
        inner = flattened(value) if isinstance(value, Mapping) else {(): value}
        flat |= {parts + rest: frame for rest, frame in inner.items()}
    return flat


def matching(key: Key, known: list[Key], what: str) -> Key:
    found = tuple(_part(cell, {own[k] for own in known}) for k, cell in enumerate(key))
    if found not in known:
        raise ActTablesError(
            f"there is no {what} for {_shown(key)}, only for {', '.join(map(_shown, known))}"
        )
    return found


def _part(cell: Hashable, known: set[Hashable]) -> Hashable:
    if cell is None or cell in known:
        return cell
    for loosely in (False, True):
        alike = [k for k in known if key_of(k, loosely=loosely) == key_of(cell, loosely=loosely)]
        if len(alike) == 1:
            return alike[0]
    return cell


def _shown(key: Key) -> str:
    return repr(key[0] if len(key) == 1 else key)


def _discount(table: Table, i: Rate | None) -> Discount:
    to_discount, rate = bind(table.interest(i), lambda discount: discount)
    require(
        all(as_floats("i", r).ndim == 0 and r == r for r in rate.values()),
        "i= is one rate or curve for the whole book: give each policy's own as a column i",
    )
    discount: Discount = to_discount(**rate)
    return discount.after(0.0)
