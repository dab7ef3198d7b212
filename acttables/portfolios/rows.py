"""A batch of policies, read: each term from its cell, its product or its keyword."""

import math
from collections.abc import Hashable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Mask
from acttables.arrays.snapping import NEAR, floor
from acttables.contracts.contract import PLANS
from acttables.contracts.expenses import Expenses
from acttables.contracts.patterns import is_in_money
from acttables.errors import ActTablesError, choose, warn
from acttables.portfolios import calendar, dates, words
from acttables.portfolios.basis import VALUATION, Basis
from acttables.portfolios.cells import (
    Habits,
    coded_dates,
    days_in,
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
from acttables.portfolios.suspicions import of_rows
from acttables.portfolios.under_way import KEYS, Levels, from_the_amount, levels_at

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
        terms |= self._generation(terms["age"]) if basis.is_generational else {}
        multiplies = basis.amounts_at != VALUATION
        self.doubts += of_rows(terms, self.sources, self.t, self.amounts(), multiplies=multiplies)
        return kinds_of(terms | self._as_at(basis), self.size)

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
            if not self.sources.new_business:
                is_later = self._issue.levels > self.sources.valuation_day
                self.faults.of_levels(
                    self._issue, is_later, "it was issued after the valuation date"
                )
            return self._durations(calendar.has_monthly_dates(self.terms))
        if not self.sources.new_business:
            return self.sizes("duration")
        column = self._numbers("duration")
        self.faults.of_levels(column, np.abs(column.levels) > _FURTHEST, "duration is {}")
        years = np.where(np.abs(column.levels) <= _FURTHEST, column.levels, 0.0)
        return np.broadcast_to(column._replace(levels=years).values(), self.size)

    def lags(self, every: int) -> Floats | None:
        """What moves the ends of each row's periods onto the calendar's, where that matters."""
        if every == 1 or not self.sources.is_dated:
            return None
        return calendar.lags(self.t, self._durations(np.array(True)), every)

    def figures(self, heading: Hashable, name: str, most: float) -> tuple[Floats, bool]:
        """A column that is no term, with 0 for a blank; and whether its figures are shares."""
        column = coded(self.cells(heading))
        cells = column.levels.tolist()
        levels = numbers(cells, heading, self.habits, is_money=most > 1)
        levels = under_percent(levels, cells, 1.0) if is_in_percent(heading) else levels
        self.faults.of_levels(column, np.isnan(levels), f"{name} is blank: write 0 for none")
        is_bad = ~((levels >= 0) & (levels <= most))
        limit = f"from 0 to {most:g}" if most < _LARGEST else "0 or more"
        self.faults.of_levels(column, is_bad, f"{name} is {{!r}}, and not a number {limit}")
        is_share = np.array(["%" in str(cell) or is_in_percent(heading) for cell in cells])
        if most > 1 and is_share.any():
            is_money = ~is_share & (levels > 0)
            self.faults.of_levels(column, is_money, f"{name} is {{}}, among shares such as '90%'")
        return column._replace(levels=np.where(is_bad, 0.0, levels)).values(), bool(is_share.any())

    def _durations(self, by_month: Mask) -> Floats:
        day, is_new = cast(float, self.sources.valuation_day), self.sources.new_business
        return calendar.durations(self._issue, day, by_month, self.size, may_be_later=is_new)

    def _as_at(self, basis: Basis) -> dict[str, Coded]:
        """The levels that apply. Any that would, had the user chosen, are noted in `unchosen`."""
        actual = basis.actual and basis.actual[1]
        faults = self.faults if basis.amounts_at == VALUATION else None
        now, found = levels_at(self.terms, self.t, actual, faults), {}
        for name, level, usual in zip(Levels._fields, now, Levels(), strict=True):
            choice = basis.basis_at if name == "anniversaries" else basis.amounts_at
            if np.ndim(level) and choice == VALUATION:
                found[KEYS[name]] = coded(np.asarray(level, dtype=float))
            elif np.ndim(level) and choice is None:
                is_valued = self.status.where(lambda status: status in words.VALUED)
                # Where a pattern is in money, a new policy's amount can only be its multiplier.
                is_plain = self.terms["vary"].where(is_in_money) & (self.t < NEAR)
                if np.any((level != usual) & is_valued & ~is_plain):
                    self.unchosen.add("expenses" if name == "anniversaries" else "amounts")
        return found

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

    def charged(self, times: Floats, *, is_due: Mask) -> Floats:
        """The yearly premiums, given how many are paid a year, which is 0 where none is charged."""
        name = next(filter(self.sources.gives, CHARGED))
        given = self.sizes(name, blank=math.nan)
        self.faults.where(np.isnan(given) & is_due, f"{name} is blank, and premiums are still due")
        if name == "instalment":
            self.faults.where(np.isinf(times), "a continuous premium has no instalment")
            return np.nan_to_num(given) * np.where(np.isinf(times), 0.0, times)
        return np.nan_to_num(given) * (times > 0)

    def _term(self, name: str) -> Coded:
        if name == "status":
            return self.status
        if name == "age" and self.sources.age_rule is not None:
            return self._ages(self.sources.age_rule)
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
        if name in ("i", "growth", "premium_growth"):
            is_odd = np.abs(column.levels) >= 1
            self.faults.of_levels(column, is_odd, name + " is {}: write 5% as 0.05, or with its %")
        is_text = self._has_text(name) and COLUMNS[name].role == "choice"
        return column.merged() if is_text else column

    def _generation(self, age: Coded) -> dict[str, Coded]:
        """The age `now`; and the year `born`, if there are dates to say it."""
        at_issue = np.nan_to_num(age.values()) + np.zeros(self.size)
        found = {"now": floor(at_issue + self.t)}
        if self.sources.gives("birth"):
            born = self._days("birth")
            found["born"] = born._replace(levels=dates.year_of(born.levels)).values()
        elif self.sources.valuation_day is not None and not self.sources.is_dated:
            found["born"] = dates.year_of(np.array(self.sources.valuation_day)) - found["now"]
        elif self.sources.is_dated:
            issued = self._issue._replace(levels=dates.year_of(self._issue.levels))
            found["born"] = issued.values() - floor(at_issue)
        return {name: coded(each + np.zeros(self.size)) for name, each in found.items()}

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

    @cached_property
    def _dates(self) -> dict[str, Coded | None]:
        """Coding a column of written dates is the slowest step, so the two go side by side."""
        with ThreadPoolExecutor(1) as pool:
            birth = pool.submit(self._own_dates, "birth")
            return {"issue": self._own_dates("issue"), "birth": birth.result()}

    def _own_dates(self, name: str) -> Coded | None:
        heading = self.sources.columns.get(name)
        if heading is None:
            return None
        return coded_dates(self.cells(heading), heading, self.habits, self.sources.order)

    @cached_property
    def _issue(self) -> Coded:
        return self._days("issue")

    def _ages(self, rule: str) -> Coded:
        born, issued = self._days("birth"), self._issue
        since = issued._replace(levels=dates.month_marks(issued.levels, is_end=True)).values()
        since = since - born._replace(levels=dates.month_marks(born.levels, is_end=False)).values()
        self.faults.where(since < 0, "it was issued before the date of birth")
        if rule == "exact":
            return coded(
                np.broadcast_to(dates.years_since(born.values(), issued.values()), self.size)
            )
        return coded(np.broadcast_to(dates.age_by(rule, since >> 5), self.size))

    def _days(self, name: str) -> Coded:
        column = self._dates[name] or Coded.of_one(self.sources.fixed.get(name))
        heading, order = self.sources.columns.get(name), self.sources.order
        days, faults = days_in(name, column, heading, self.habits, order)
        self.faults.of_levels(column, np.isnan(days), faults)
        return column._replace(levels=np.nan_to_num(days))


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
