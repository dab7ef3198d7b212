"""Kinds of policy in groups that share a formula, with those that have no value set aside."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from acttables.arrays import Ints, Real
from acttables.arrays.arguments import as_floats
from acttables.arrays.batches import collapsed, distinct, slices, take
from acttables.errors import ActTablesError, require, show
from acttables.frames.reading import table_of
from acttables.frames.table import Table
from acttables.interest.discount import Discount
from acttables.interest.time_value import bind
from acttables.mortality.life import Life
from acttables.policies.headings import plain
from acttables.policies.kinds import Kinds
from acttables.values.contract import Contract, contract
from acttables.values.expenses import Expenses
from acttables.values.reserves import fair_premium

Result = TypeVar("Result")

LARGE = 2.0**17
"""Values are linear in the amount, so those for 0 and for this much give them for any."""

_CHOICES = ("by", "plan", "m", "benefit_m")
_CASES = 2**16


class Basis(NamedTuple):
    """The tables by their key, each with its discount."""

    tables: Mapping[object, tuple[Table, Discount]]
    fractional: object
    expenses: Expenses | None

    @classmethod
    def of(
        cls, tables: object, by: object, i: object, fractional: object, expenses: object
    ) -> "Basis":
        frames: Any = {None: tables} if isinstance(tables, pd.DataFrame) else tables
        require(
            isinstance(frames, Mapping)
            and len(frames) > 0
            and all(isinstance(t, pd.DataFrame) for t in frames.values()),
            "give a life table, or a dict of them with by=",
        )
        require(
            (by is None) == (frames is not tables),
            "by= names the column that picks from a dict of tables",
        )
        if not (expenses is None or isinstance(expenses, Expenses)):
            raise ActTablesError(f"expenses must be an at.Expenses(...), not {expenses!r}")
        ready = {}
        for key, frame in frames.items():
            table = table_of(frame)
            table.mortality(fractional)
            to_discount, rate = bind(table.interest(i), lambda discount: discount)
            require(
                all(as_floats("i", r).ndim == 0 and r == r for r in rate.values()),
                "a portfolio is valued at one rate or curve",
            )
            ready[key] = table, to_discount(**rate)
        return cls(ready, fractional, expenses)

    def table_for(self, key: Any) -> tuple[Table, Discount]:
        if None in self.tables or key in self.tables:
            return self.tables[None if None in self.tables else key]
        alike = [known for known in self.tables if plain(show(known)) == plain(show(key))]
        if len(alike) != 1 or pd.isna(key):
            raise ActTablesError(
                f"there is no table for {key!r}, only for {', '.join(map(repr, self.tables))}"
            )
        return self.tables[alike[0]]


class Group(NamedTuple):
    """Some kinds of policy, by their places among all the kinds."""

    members: Ints
    life: Life
    discount: Discount
    t: Any
    terms: dict[str, Any]

    def policy(self, amount: float) -> Contract:
        return contract(**self.terms, amount=amount, refund=None)

    def premium(self, amount: float) -> Real:
        """Worked out once for all the durations of a policy."""
        (life, terms), which = distinct((self.life, tuple(self.terms.values())))
        once = self._replace(terms=dict(zip(self.terms, terms, strict=True)))
        try:
            return np.take(fair_premium(once.policy(amount), life, self.discount), which)
        except ActTablesError:
            # Again in full, for an error that says which of the kinds it is for.
            return fair_premium(self.policy(amount), self.life, self.discount)


def each_group(
    kinds: Kinds, basis: Basis, work: Callable[[Group], Result], reasons: NDArray[Any]
) -> Iterator[tuple[Ints, Result]]:
    """`work` for every kind that has a value. The others get their `reasons`."""
    for members in _alike(kinds):
        for run in slices(members.size, _CASES):
            left = members[run]
            while left.size:
                try:
                    with np.errstate(all="ignore"):
                        result = work(_group(kinds, basis, left))
                except ActTablesError as error:
                    fails, why = error.cases(left.size)
                    reasons[left[fails]], left = why, left[~fails]
                else:
                    yield left, result
                    break


def _alike(kinds: Kinds) -> list[Ints]:
    """Those with the same choices, and the same blanks for the term and the premium term."""
    group = np.zeros(kinds.keys.size, dtype=np.intp)
    for name in _CHOICES:
        codes, levels, _ = kinds.terms[name]
        group = group * levels.size + codes if levels.size > 1 else group
    for name in ("term", "pay"):
        codes, levels, _ = kinds.terms[name]
        group = group * 2 + np.isnan(levels)[codes] if levels.size > 1 else group
    order = np.argsort(group.astype(np.int16) if group.max() < 2**15 else group, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(group[order])) + 1)


def _group(kinds: Kinds, basis: Basis, members: Ints) -> Group:
    terms: dict[str, Any] = {}
    for name, (codes, levels, _) in kinds.terms.items():
        terms[name] = collapsed(levels[take(codes, members[0] if name in _CHOICES else members)])
    table, discount = basis.table_for(terms.pop("by"))
    x, t = terms.pop("age"), terms.pop("duration")
    require(~(np.isnan(x) | np.isnan(t)), "its age or its duration is missing")
    life = table.life(x, basis.fractional)
    life.check_alive()
    plan = terms["plan"]
    terms["plan"] = None if pd.isna(plan) or not str(plan).strip() else plan
    terms["n"] = terms.pop("term")
    terms |= {name: None for name in ("n", "pay") if np.isnan(terms[name]).any()}
    return Group(members, life, discount, t, terms | {"expenses": basis.expenses})
