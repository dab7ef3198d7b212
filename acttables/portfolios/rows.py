"""A batch of policies, read: each term from its cell, its product or its keyword."""

import math
from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from acttables.arrays import Floats, Mask
from acttables.arrays.snapping import NEAR
from acttables.contracts.contract import PLANS
from acttables.contracts.expenses import Expenses
from acttables.errors import ActTablesError, choose, warn
from acttables.portfolios import words
from acttables.portfolios.basis import VALUATION, Basis
from acttables.portfolios.calendar import RowDates, months_apart
from acttables.portfolios.cells import (
    Habits,
    is_blank,
    numbers,
    plain_numbers,
    under_percent,
)
from acttables.portfolios.faults import Faults
from acttables.portfolios.headings import (
    CHARGED,
    COLUMNS,
    is_in_months,
    is_in_percent,
    least_percent,
)
from acttables.portfolios.kinds import Coded, Kinds, coded, hashable, kinds_of, objects
from acttables.portfolios.mapping import Sources
from acttables.portfolios.shaping import SHAPES, restored, shapes_in
from acttables.portfolios.suspicions import of_ratings, of_rows
from acttables.portfolios.under_way import as_at, from_the_amount

_OF_EACH_ROW = ("duration", "amount", "count", *CHARGED, "product", "birth", "issue")
"""What does not make a policy of another kind."""

_NEEDED = ("age", "duration", "amount")
_LARGEST = 1e17
_MOST_RATING = 20
_FURTHEST = 200


class Rows:
    """Whatever is wrong with a row goes into `faults`, and a harmless value takes its place."""

    def __init__(
        self, frame: pd.DataFrame, sources: Sources, habits: Habits, flaws: Mapping[Any, str] = {}
    ) -> None:
        """`flaws` are what the file's reader found wrong, by the label of the row."""
        self.frame, self.sources, self.habits = frame, sources, habits
        self.size, self.faults = len(frame), Faults(len(frame))
        self.dates = RowDates(self.cells, sources, habits, self.faults)
        self.are_charged = any(map(sources.gives, CHARGED))
        self._is_single: Mask | np.bool_ = np.False_
        if flaws:
            rows = frame.index.get_indexer(pd.Index(list(flaws)))
            self.faults.of_rows(rows[rows >= 0], objects(list(flaws.values()))[rows >= 0])
        self._is_in_payment: Mask = np.array(False)
        self.status = self._statuses()
        self.doubts: list[str] = []
        self.unchosen: set[str] = set()

    def kinds(self, basis: Basis) -> Kinds:
        terms = {f"by {k}": coded(self.cells(by)) for k, by in enumerate(self.sources.by)}
        terms |= self.terms | {"is_bought": self._are_bought(), "shares": self._amounts[1]}
        terms |= self.dates.generation(terms["age"], self.t) if basis.is_generational else {}
        multiplies = basis.amounts_at != VALUATION
        self.doubts += of_rows(terms, self.sources, self.t, self.amounts(), multiplies=multiplies)
        levels, unchosen = as_at(terms, self.t, basis, self.faults)
        self.unchosen |= unchosen
        return kinds_of(terms | levels, self.size)

    @cached_property
    def terms(self) -> dict[str, Coded]:
        """Those that make a policy of another kind."""
        terms = {name: self._term(name) for name in COLUMNS if name not in _OF_EACH_ROW}
        if np.any(self._is_single):
            terms |= self._paid_once(terms["m"], terms["pay"])
        return terms | from_the_amount(terms)

    @cached_property
    def t(self) -> Floats:
        """The durations. Only new business can have one below 0."""
        if self.sources.is_dated:
            return self.dates.durations(months_apart(self.terms))
        if not self.sources.new_business:
            return self.sizes("duration")
        column = self._numbers("duration")
        self.faults.of_levels(column, np.abs(column.levels) > _FURTHEST, "duration is {}")
        years = np.where(np.abs(column.levels) <= _FURTHEST, column.levels, 0.0)
        return np.broadcast_to(column._replace(levels=years).values(), self.size)

    def _are_bought(self) -> Coded:
        """An annuity in payment has had its premium, though it began on the valuation date."""
        if not self._is_in_payment.any():
            return Coded.of_one(False)
        is_paid = self._is_in_payment & self.terms["plan"].where(lambda plan: plan == "annuity")
        is_early = is_paid & (self.t < self.terms["defer"].values() - NEAR)
        self.faults.where(is_early, "its status is in payment, but its deferral has not ended")
        return Coded((is_paid & (self.t < NEAR)).astype(np.intp), np.array([False, True]))

    def amounts(self) -> Floats:
        return self._amounts[0]

    def sizes(self, name: str, *, blank: float = 0.0) -> Floats:
        """A number that is each row's own, and so is not coded unless it must be."""
        heading = self.sources.columns.get(name)
        if heading is not None:
            cells = self.cells(heading)
            is_numeric = isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "iuf"
            values = cells.to_numpy() if is_numeric else plain_numbers(cells, heading, self.habits)
            is_plain = values is not None and name not in self.sources.products.names
            if values is not None and is_plain and values.min() >= 0 and values.max() < _LARGEST:
                values = values if values.dtype in (np.int64, np.float64) else values.astype(float)
                return values / 12 if name == "duration" and is_in_months(heading) else values
        return self._checked_sizes(name, self._numbers(name), blank)

    def charged(self, kind: NDArray[np.int32], times: Floats, due_until: Floats) -> Floats:
        """The yearly premiums. Each `kind` pays so many `times` a year, or 0 if it pays none."""
        name = next(filter(self.sources.gives, CHARGED))
        given = self.sizes(name, blank=math.nan)
        if (is_missing := np.isnan(given)).any():
            is_due = is_missing & (self.t <= due_until.take(kind))
            self.faults.where(is_due, f"{name} is blank, and premiums are still due")
            given = np.nan_to_num(given)
        if name == "premium":
            return given if times.all() else given * (times > 0).take(kind)
        self.faults.where(np.isinf(times).take(kind), "a continuous premium has no instalment")
        return given * np.where(np.isinf(times), 0.0, times).take(kind)

    def _term(self, name: str) -> Coded:
        if name == "status":
            return self.status
        if name == "age" and self.sources.age_rule is not None:
            return self.dates.ages(self.sources.age_rule)
        if name in SHAPES:
            return self._shapes(name)
        if COLUMNS[name].unit == "word":
            return self._words(name)
        column = self._numbers(name)
        if name == "maturity" and self.sources.gives(name):
            return self._share_of_amount(column.values())
        if name == "rating":
            is_odd = (column.levels <= 0) | (column.levels >= _MOST_RATING)
            self.faults.of_levels(column, is_odd, "rating is {}: write 150% as 1.5, or with its %")
            column = column._replace(levels=np.where(is_odd, 1.0, column.levels))
            if "rating" in self.sources.columns and not self._has_text(name):
                self.doubts += of_ratings(column, self.sources.columns[name])
        if name in ("i", "growth", "premium_growth"):
            is_odd = np.abs(column.levels) >= 1
            self.faults.of_levels(column, is_odd, name + " is {}: write 5% as 0.05, or with its %")
        is_text = self._has_text(name) and COLUMNS[name].role == "choice"
        return column.merged() if is_text else column

    def _shapes(self, name: str) -> Coded:
        heading = self.sources.columns.get(name)
        own = None if heading is None else shapes_in(name, self.cells(heading))
        if own is not None:
            is_odd = np.array([isinstance(level, ActTablesError) for level in own.levels])
            why = [str(level).replace("{", "{{").replace("}", "}}") for level in own.levels]
            self.faults.of_levels(own, is_odd, why)
            own = own._replace(levels=np.where(is_odd, None, own.levels))  # type: ignore[call-overload]
        return self._filled(name, own, self._fallback(name))

    def _share_of_amount(self, maturity: Floats) -> Coded:
        """So that policies of one kind differ in size alone."""
        amount = self.amounts()
        why = "it has a maturity but no amount: make it a pure endowment of that amount"
        self.faults.where((amount == 0) & (maturity > 0), why)
        return coded(maturity / np.where(amount > 0, amount, 1.0))

    def _has_text(self, name: str) -> bool:
        heading = self.sources.columns.get(name)
        return heading is not None and self.cells(heading).dtype.kind not in "iuf"

    def cells(self, heading: Hashable) -> "pd.Series[Any]":
        if heading in self.frame.columns:
            return self.frame[heading]
        return pd.Series(self.frame.index.get_level_values(heading))  # type: ignore[arg-type]

    def _own(self, name: str) -> Coded | None:
        heading = self.sources.columns.get(name)
        return None if heading is None else coded(self.cells(heading))

    def _fallback(self, name: str) -> Coded:
        """What stands for a blank or a missing cell: the product's term, or else the keyword."""
        fixed = None if name == "i" else hashable(self.sources.fixed.get(name))
        if not self.sources.products.terms or name == "product":
            return Coded.of_one(fixed)
        values = [hashable(entry.get(name, fixed)) for entry in self._products.levels]
        if len(set(values)) == 1:
            return Coded.of_one(values[0])
        return self._products._replace(levels=objects(values)).merged()

    def _filled(self, name: str, own: Coded | None, fallback: Coded) -> Coded:
        if own is None:
            return fallback
        if pd.isna(fallback.levels).all():
            return own
        is_empty = pd.isna(own.levels)
        if name in self.sources.products.names:
            mine, theirs = own.values(), fallback.values()
            if np.any(pd.notna(mine) & pd.notna(theirs) & (mine != theirs)):
                warn(
                    f"the column {self.sources.columns[name]!r} and the products differ on the "
                    f"{name} of some policies: the column is followed, unless you ignore it"
                )
        places = np.where(is_empty[own.places()], fallback.places() + is_empty.size, own.places())
        return Coded(places, np.append(own.levels, fallback.levels)).merged()

    @cached_property
    def product_codes(self) -> Coded:
        return self._own("product") or self._fallback("product")

    @cached_property
    def _products(self) -> Coded:
        """Each row's entry. A code that spells a plan needs none."""
        codes = self.product_codes
        entries = []
        for code in codes.levels:
            entry, plan = self.sources.products.entry(code), words.plan_of(code)
            entries.append(entry if plan is None else {"plan": plan, **(entry or {})})
        is_unknown = np.array([entry is None for entry in entries])
        self.faults.of_levels(codes, pd.isna(codes.levels), "product is blank")
        self.faults.of_levels(codes, is_unknown, "the product {!r} is not among the products")
        return codes._replace(levels=objects([entry or {} for entry in entries]))

    def _words(self, name: str) -> Coded:
        def read(column: Coded) -> Coded:
            levels = [None if is_blank(cell) else _word(name, cell) for cell in column.levels]
            return column._replace(levels=objects(levels))

        own = self._own(name)
        column = self._filled(name, own and read(own), read(self._fallback(name)))
        if name == "plan":
            is_odd = [not (plan is None or plan in PLANS) for plan in column.levels]
            self.faults.of_levels(column, np.array(is_odd), list(map(_no_plan, column.levels)))
        if name == "expenses":
            is_odd = [not (c is None or isinstance(c, Expenses)) for c in column.levels]
            self.faults.of_levels(column, np.array(is_odd), "expenses is {!r}, not an at.Expenses")
        is_repeated = len(set(column.levels.tolist())) < column.levels.size
        return column.merged() if is_repeated else column

    def _statuses(self) -> Coded:
        column = self._words("status")
        known = [
            words.IN_FORCE if cell is None else words.STATUSES.get(words.plain(cell))
            for cell in column.levels
        ]
        self._is_in_payment = column.where(lambda cell: words.plain(cell) == words.IN_PAYMENT)
        is_unknown = np.array([status is None for status in known])
        meanings = ", ".join(dict.fromkeys(words.STATUSES.values()))
        self.faults.of_levels(column, is_unknown, f"status is {{!r}}, and not one of {meanings}")
        is_over = ~is_unknown & [status not in (words.IN_FORCE, words.PAID_UP) for status in known]
        if is_over.any():
            self.faults.excused = np.broadcast_to(is_over[column.places()], self.size)
        return column._replace(levels=objects(known))

    def _numbers(self, name: str, given: Coded | None = None) -> Coded:
        own, fallback = (None, given) if given else (self._own(name), self._fallback(name))
        heading = self.sources.columns.get(name)
        own = own and self._figures(name, own, heading)
        column = self._filled(name, own, self._figures(name, fallback, None))
        is_empty, default = np.isnan(column.levels), COLUMNS[name].default
        if name in _NEEDED and self.sources.gives(name):
            self.faults.of_levels(column, is_empty, f"{name} is blank")
        elif default is not None:
            return column._replace(levels=np.where(is_empty, default, column.levels))
        return column

    def _figures(self, name: str, column: Coded, heading: Hashable) -> Coded:
        """With numbers for its levels, and NaN for a blank."""
        cells, unit = column.levels, COLUMNS[name].unit
        levels = cells
        if cells.dtype.kind != "f":
            habits = self.habits if heading is not None else Habits()
            levels = numbers(cells.tolist(), heading, habits, is_money=unit in ("money", "count"))
            is_once, is_text = np.zeros((2, cells.size), dtype=bool)
            for k in np.flatnonzero(np.isinf(levels)):
                meant = words.number_for(name, unit, str(cells[k]))
                is_once[k], is_text[k] = meant == words.SINGLE, meant is None
                levels[k] = meant if isinstance(meant, float) else math.nan
            if name == "rating":
                levels = self._with_extras(column, levels, is_percent=is_in_percent(heading))
            self.faults.of_levels(column, is_text, f"{name} is {{!r}}, not a number")
            if is_once.any():
                self._is_single = self._is_single | is_once[column.places()]
        if unit == "rate" and is_in_percent(heading):
            levels = under_percent(levels, cells.tolist(), least_percent(name))
        is_months = unit == "years" and heading is not None and is_in_months(heading)
        return column._replace(levels=levels / 12 if is_months else levels)

    def _with_extras(self, column: Coded, levels: Floats, *, is_percent: bool) -> Floats:
        """A rating of +50% is 150%. One of +5 is often five years, and so is not guessed at."""
        texts = [str(cell).lstrip("' ") for cell in column.levels]
        is_extra = np.array([text.startswith("+") for text in texts])
        is_bare = is_extra & np.array(["%" not in text for text in texts]) & (levels >= 1)
        self.faults.of_levels(
            column,
            is_bare & (not is_percent),
            "rating is {!r}, which could be years or a share: write '+50%' for extra mortality, "
            "or give years as age_shift",
        )
        return np.asarray(levels + is_extra * np.where(is_bare & is_percent, 100, 1))

    def _paid_once(self, m: Coded, pay: Coded) -> dict[str, Coded]:
        once = self._is_single
        self.faults.where(
            once & (pay.values() > 1), "its premium is single, but pay is over a year"
        )
        return {
            name: Coded(np.where(once, c.levels.size, c.places()), np.append(c.levels, 1.0))
            for name, c in (("m", m), ("pay", pay))
        }

    def _checked_sizes(self, name: str, column: Coded, blank: float = 0.0) -> Floats:
        is_bad = (column.levels < 0) | (column.levels >= _LARGEST)
        self.faults.of_levels(column, is_bad, f"{name} must be finite, and 0 or more, not {{}}")
        levels = np.where(is_bad, 0.0, np.where(np.isnan(column.levels), blank, column.levels))
        return np.broadcast_to(column._replace(levels=levels).values(), self.size)

    @cached_property
    def _amounts(self) -> tuple[Floats, Coded]:
        """Amounts by cause become the largest of them, and the share of it that each cause pays."""
        heading = self.sources.columns.get("amount")
        may_vary = heading is None or self.cells(heading).dtype == object
        column = (self._own("amount") or self._fallback("amount")) if may_vary else None
        if column is None or not any(isinstance(level, tuple) for level in column.levels):
            return self.sizes("amount"), Coded.of_one(None)
        largest, shares = zip(*map(_shares, column.levels), strict=True)
        sizes = self._numbers("amount", column._replace(levels=objects(largest)))
        return self._checked_sizes("amount", sizes), column._replace(
            levels=objects(shares)
        ).merged()


def _word(name: str, cell: Any) -> Any:
    if name == "plan":
        return words.plan_of(cell) or cell
    if name == "expenses":
        return restored(cell, Expenses)
    is_none = name in ("refund", "cause") and words.plain(cell) in ("none", "no", "any", "")
    return None if is_none else cell


def _no_plan(cell: Any) -> str:
    try:
        return choose("plan", cell, PLANS)
    except ActTablesError as error:
        message = f"{error}, or say what the codes mean with products="
        return message.replace("{", "{{").replace("}", "}}")


def _shares(level: Any) -> tuple[Any, tuple[tuple[str, float], ...] | None]:
    if not isinstance(level, tuple):
        return level, None
    largest = max((amount for _, amount in level), default=math.nan)
    return largest, tuple((cause, amount / (largest or 1)) for cause, amount in level)
