"""A batch of policies on a model of several states."""

from collections.abc import Callable, Hashable, Iterator
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Ints, Mask, Real
from acttables.arrays.batches import collapsed, split_by
from acttables.arrays.snapping import NEAR
from acttables.contracts.items import Contract
from acttables.contracts.reserves import check_duration, fair_premium, just_before
from acttables.contracts.several_states import BENEFITS, in_model
from acttables.errors import require
from acttables.frames.life.table import Table
from acttables.interest.rates.discount import Discount, varies
from acttables.portfolios.basis import NO_PRICE, STANDARD, Basis
from acttables.portfolios.cells import is_blank, numbers
from acttables.portfolios.groups import Result, alike, salvaged, terms_of
from acttables.portfolios.kinds import Coded, coded, kinds_of
from acttables.portfolios.rows import Rows
from acttables.portfolios.state_terms import StateTerms
from acttables.portfolios.under_way import KEYS, Levels
from acttables.portfolios.words import IN_FORCE, PAID_UP
from acttables.states.lives import UNSAID, InState

_CHOICES = {"start", "deferred_period"}
_AS_A_POLICY_HAS = ("pay", "m", "benefit_m", "vary", "growth", "premium_growth", "expenses")


class InForce(NamedTuple):
    """Some rows that share a formula, each in its state now."""

    policy: Contract
    lives: InState
    discount: Discount


class StateBook:
    """`premium` is each row's yearly premium, and is filled in place."""

    def __init__(self, rows: Rows, basis: Basis, own: StateTerms, premium: Floats | None) -> None:
        require(basis.method == "prospective", "reserves in a model are prospective")
        self.rows, self._basis, self._own = rows, basis, own
        self.kinds = rows.kinds(basis)
        self.t, self.amount, self.count = rows.t, rows.amounts(), rows.sizes("count")
        self._cells = {name: self._read(name, heading) for name, heading in own.columns.items()}
        self.premium = np.empty(rows.size) if premium is None else premium
        self.premium[:] = 0.0
        if rows.are_charged:
            m, status, pay, term = (
                np.broadcast_to(self.kinds.terms[name].values(), self.kinds.size)
                for name in ("m", "status", "pay", "term")
            )
            last = np.nan_to_num(np.fmin(pay, term), nan=np.inf) - 1 / m + NEAR
            times, due_until = (np.where(status == IN_FORCE, x, 0) for x in (m, last))
            self.premium[:] = rows.charged(self.kinds.of_row, times, due_until - (times == 0))
        self._groups = self._grouped()
        for _ in () if rows.are_charged else self._each(self._price):
            pass

    def reserves(self, out: Floats | None = None) -> Floats:
        def reserve(held: InForce, rows: Ints) -> Real:
            return just_before(*held, collapsed(self.t[rows].astype(float)), self.premium[rows])

        out = np.empty(self.rows.size) if out is None else out
        out[:] = 0.0
        for rows, found in self.in_force(reserve):
            out[rows] = found
        return out

    def in_force(self, work: Callable[[InForce, Ints], Result]) -> Iterator[tuple[Ints, Result]]:
        """`work` on the good rows in force."""

        def in_their_states(rows: Ints, terms: dict[str, Any]) -> Result:
            table, discount = self._basis.valued_on(terms["key"], STANDARD, terms["i"])
            policy, lives = self._policy(table, rows, terms)
            lives = lives._replace(state=self._states(lives, rows, terms.get("state")))
            check_duration(policy, lives, t := self.t[rows])
            if self._basis.starts_today(discount):
                discount = discount.after(-collapsed(t.astype(float)))
            elif self._basis.basis_at is None and varies(discount) and np.any(t > NEAR):
                self.rows.unchosen.add("curve")
            return work(InForce(policy, lives, discount), rows)

        return self._each(in_their_states)

    def _price(self, rows: Ints, terms: dict[str, Any]) -> None:
        if terms["status"] == IN_FORCE:
            on = self._basis.priced_on if self._basis.pricing else self._basis.valued_on
            table, discount = on(terms["key"], STANDARD, terms["i"])
            if self._basis.priced_expenses is not None:
                terms |= {"expenses": self._basis.priced_expenses, KEYS["anniversaries"]: 0.0}
            policy, lives = self._policy(table, rows, terms)
            is_known: Mask | bool = True
            if self._basis.starts_today(discount) and self._basis.is_priced_at_valuation_rate(
                terms["key"]
            ):
                is_known = self.t[rows] < NEAR
                require(is_known | (self.t[rows] > policy.needs_premium_until()), NO_PRICE)
            self.premium[rows] = is_known * fair_premium(
                policy, lives._replace(since=0.0), discount
            )

    def _each(
        self, work: Callable[[Ints, dict[str, Any]], Result]
    ) -> Iterator[tuple[Ints, Result]]:
        reasons = np.full(self.rows.size, None, dtype=object)
        for group in self._groups:
            good = group[~self.rows.faults.has(group)]
            if good.size and self._terms(good[:1])["status"] in (IN_FORCE, PAID_UP):
                yield from salvaged(good, lambda rows: work(rows, self._terms(rows)), reasons)
        self.rows.faults.of_rows(np.arange(self.rows.size), reasons)

    def _grouped(self) -> list[Ints]:
        group = np.zeros(self.kinds.size, dtype=np.intp)
        for k, members in enumerate(alike(self.kinds)):
            group[members] = k
        columns = {name: self._cells[name] for name in _CHOICES & set(self._cells)}
        columns |= {"product": self.rows.product_codes, "group": coded(group[self.kinds.of_row])}
        return split_by(kinds_of(columns, self.rows.size).of_row)

    def _read(self, name: str, heading: Hashable) -> Coded:
        column = coded(self.rows.cells(heading))
        if name in ("state", "start"):
            return column
        levels = numbers(column.levels.tolist(), heading, self.rows.habits, is_money=True)
        said = f"{heading!r}".replace("{", "{{").replace("}", "}}")
        self.rows.faults.of_levels(column, np.isinf(levels), said + " is {!r}, not a number")
        return column._replace(
            levels=levels / (self._own.per_year() if name == "deferred_period" else 1)
        )

    def _terms(self, rows: Ints) -> dict[str, Any]:
        terms = terms_of(self.kinds, self.kinds.of_row[rows].astype(np.intp))
        code = self.rows.product_codes.values(rows[:1]).item()
        terms |= self._own.of(self.rows.sources.products.code_for(code))
        for name in _CHOICES & set(self._cells):
            cell = self._cells[name].values(rows[:1]).item()
            terms |= {} if is_blank(cell) else {name: _as_word(cell) if name == "start" else cell}
        return terms

    def _policy(self, table: Table, rows: Ints, terms: dict[str, Any]) -> tuple[Contract, InState]:
        keyed: dict[str, tuple[str, Hashable]] = {}
        sizes: dict[str, Any] = {}
        for name in BENEFITS:
            for key, size in (terms.get(name) or {}).items():
                keyed[word := f"{name} {key!r}"] = name, key
                is_column = isinstance(size, str)
                sizes[word] = (
                    self._cells[f"benefit {size}"].values(rows)
                    if is_column
                    else size * self.amount[rows]
                )
                require(~np.isnan(sizes[word]), "{size!r} is blank: write 0 for none", size=size)
        since = terms["since"] if self.rows.sources.gives("since") else UNSAID
        lives = cast(InState, table.life(terms["age"], None, since))
        require(lives.euler is None, "a book is valued exactly, and not by Euler's method")
        require(
            lives.age >= lives.chain.ages[0], "age {x} is before the model's first", x=lives.age
        )
        usual = {
            "start": None,
            "paid_while": None,
            "lump_m": None,
            "due": True,
            "deferred_period": 0,
        }
        given: dict[str, Any] = {name: terms.get(name, default) for name, default in usual.items()}
        given |= {name: terms[name] for name in _AS_A_POLICY_HAS}
        now = Levels.of(terms)
        policy, lives = in_model(
            lives, n=terms["term"], amount=1 / now.benefit, keyed=keyed, **given | sizes
        )
        return now.on(policy.paid_up() if terms["status"] == PAID_UP else policy), lives

    def _states(self, lives: InState, rows: Ints, fixed: str | None) -> int | Ints:
        if "state" not in self._cells:
            return lives.now_in(fixed).state
        column, reasons = (
            self._cells["state"],
            np.full(self._cells["state"].levels.size, None, dtype=object),
        )
        found = np.zeros(reasons.size, dtype=np.intp)

        def number(cell: Any, _: Ints) -> int:
            require(fixed is not None or not is_blank(cell), "state is blank")
            return lives.chain.number(cast(str, fixed) if is_blank(cell) else _as_word(cell))

        for k, cell in enumerate(column.levels):
            for _, each in salvaged(np.array([k]), partial(number, cell), reasons):
                found[k] = each
        places = column.places(rows)
        require(pd.isna(reasons)[places], "{why}", why=reasons[places])
        return found[places]


def _as_word(cell: Any) -> Any:
    """A state's number may be in a cell as 1.0, or as text."""
    text = str(cell).strip().removesuffix(".0")
    return int(text) if text.isdigit() else text
