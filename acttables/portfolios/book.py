"""A batch of policies, priced: which of its rows a ledger serves, and the reserves of all."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from acttables.arrays import Floats, Ints, Mask, Real
from acttables.arrays.batches import distinct, joined, over_blocks, slices, split_by
from acttables.arrays.snapping import NEAR, are_whole
from acttables.contracts.items import Contract
from acttables.contracts.reserves import fair_premium, reserve_of
from acttables.errors import ActTablesError, require
from acttables.interest.rates.discount import NO_INTEREST, Discount, varies
from acttables.mortality.survival import Mortality
from acttables.portfolios import from_today
from acttables.portfolios.basis import NO_PAST, NO_PRICE, Basis
from acttables.portfolios.commutation import MONTHS, Columns
from acttables.portfolios.groups import Priced, Result, linear, priced_groups, salvaged
from acttables.portfolios.kinds import BLOCK
from acttables.portfolios.ledger import MOST_CELLS, Ledger, columns_in, fits, ledger_of
from acttables.portfolios.rows import Rows
from acttables.portfolios.words import PAID_UP
from acttables.values.summation import Stream

Shift = Callable[[Discount], Discount]
LookUp = Callable[[Any, Any, Floats, Floats], tuple[Floats, Mask]]
"""From rows' kinds, durations, amounts and premiums: their reserves, and which of those hold."""

_CASES = 2**16
_FEW_COHORTS, _ROWS_A_COHORT = 500, 8
"""Columns are worth their making if there are few cohorts, or so many rows to each."""


class Page(NamedTuple):
    """A ledger, with its rows (None is all), and the place in it of each kind of policy."""

    ledger: Ledger
    rows: Ints | None
    places: Ints


class Book:
    """`premium` is each row's yearly premium, and is filled in place."""

    def __init__(self, rows: Rows, basis: Basis, premium: Floats | None = None) -> None:
        self.rows, self.basis, self.kinds = rows, basis, rows.kinds(basis)
        self.t, self.amount, self.count = rows.t, rows.amounts(), rows.sizes("count")
        self.premium = np.empty(rows.size) if premium is None else premium
        reasons = np.full(self.kinds.size, None, dtype=object)
        self.groups = priced_groups(self.kinds, basis, reasons, are_charged=rows.are_charged)
        rows.faults.of_kinds(self.kinds.of_row, reasons)
        self.group_of = np.full(self.kinds.size, -1)
        self.place_of = np.zeros(self.kinds.size, dtype=np.intp)
        for k, priced in enumerate(self.groups):
            self.group_of[priced.group.members] = k
            self.place_of[priced.group.members] = np.arange(priced.group.members.size)
        self._unit_premiums: Floats | None = None
        self._fill_premiums()
        if any(varies(priced.group.discount) for priced in self.groups):
            self._check_curves()

    def reserves(self, out: Floats | None = None, shift: Shift = lambda same: same) -> Floats:
        """On the valuation's interest, or on that moved by `shift`, with the premiums unchanged."""
        out = np.empty(self.rows.size) if out is None else out
        per_year, between = self.grid()
        done = np.zeros(self.rows.size, dtype=bool)

        def fill(page: Page, look_up: LookUp, run: slice) -> None:
            rows = run if page.rows is None else page.rows[run]
            kind, t = self.kinds.of_row[rows], self.t[rows]
            out[rows], done[rows] = look_up(kind, t, self.amount[rows], self.premium[rows])

        for page in self.pages(per_year, between=between):
            if self.basis.starts_today(page.ledger.discount):
                self._from_today(page, shift(page.ledger.discount), out, done)
                continue
            columns = columns_or_none(page.ledger, shift(page.ledger.discount), between=between)
            if columns is not None:
                count = self.rows.size if page.rows is None else page.rows.size
                look_up = partial(_looked_up, page, columns, page.ledger.at_stops(columns), between)
                once = None if between or page.rows is not None else self._tabulated(page, look_up)
                over_blocks(partial(fill, page, once or look_up), count, BLOCK)

        def by_summing(priced: Priced, rows: Ints) -> Floats:
            _, life, discount = priced.group
            method = "retrospective" if priced.looks_back else "prospective"
            t, premium = self.t[rows], self.premium[rows]
            found = reserve_of(priced.policy, life, shift(discount), t, method, premium)
            return _without_rounding(found + np.zeros(rows.size), t, self.amount[rows])

        if not done.all():
            out[~done] = 0.0
        for rows, found in self.others(done, by_summing):
            out[rows] = found
        floor = max((priced.policy.floor for priced in self.groups), default=-np.inf)
        return np.maximum(out, floor, out=out) if floor > -np.inf else out

    def grid(self, at_least: int = 1) -> tuple[int, bool]:
        """How many cells a year the columns need, and whether any duration lies between two."""
        flows = [item.flow for priced in self.groups for item in priced.policy.items]
        times = {flow.payments.m for flow in flows if isinstance(flow, Stream)} | {at_least}
        if any(self.basis.starts_today(priced.group.discount) for priced in self.groups):
            return MONTHS, True
        if self.t.dtype.kind in "iu" or (are_whole(self.t[:100]) and are_whole(self.t)):
            return 1 if times <= {1, np.inf} else MONTHS, False
        return MONTHS, True

    def pages(self, per_year: int, *, between: bool) -> Iterator[Page]:
        """The ledgers, made one at a time."""
        tables: dict[tuple[Mortality, type], list[Priced]] = {}
        for priced in self.groups:
            with np.errstate(all="ignore"):
                places = np.flatnonzero(fits(priced, per_year, between=between))
            if places.size:
                _, life, discount = priced.group
                tables.setdefault((life.table, type(discount)), []).append(priced.some(places))
        parts = [part for groups in tables.values() for part in self._parts(groups, per_year)]
        page_of = np.full(self.kinds.size, len(parts))
        places = np.zeros(self.kinds.size, dtype=np.intp)
        for k, groups in enumerate(parts):
            members = np.concatenate([priced.group.members for priced in groups])
            page_of[members], places[members] = k, np.arange(members.size)
        rows: Sequence[Ints | None] = [None]
        if parts and page_of.any():
            rows = split_by(page_of.take(self.kinds.of_row))
        for groups, own in zip(parts, rows, strict=False):
            yield Page(ledger_of(groups, per_year), own, places)

    def others(
        self, done: Mask, work: Callable[[Priced, Ints], Result], size: int = _CASES
    ) -> Iterator[tuple[Ints, Result]]:
        """`work` on the good rows in force that are not `done`, with each row's own contract."""
        left = np.flatnonzero(~done)
        left = left[(self.group_of[self.kinds.of_row[left]] >= 0) & ~self.rows.faults.has(left)]
        if not left.size:
            return
        kind, reasons = self.kinds.of_row[left], np.full(left.size, None, dtype=object)

        def on_rows(some: Ints) -> Result:
            priced = self.groups[self.group_of[kind[some[0]]]].some(self.place_of[kind[some]])
            if self.basis.starts_today(priced.group.discount):
                priced = priced.from_today(self.t[left[some]])
            policy = _sized(priced.policy, self.amount[left[some]])
            return work(priced._replace(policy=policy), left[some])

        for alike in split_by(self.group_of[kind]):
            for run in slices(alike.size, size):
                for some, result in salvaged(alike[run], on_rows, reasons):
                    yield left[some], result
        self.rows.faults.of_rows(left, reasons)

    def _from_today(self, page: Page, curve: Discount, out: Floats, done: Mask) -> None:
        plain = columns_or_none(page.ledger, NO_INTEREST, between=True)
        if plain is not None:
            rows = slice(None) if page.rows is None else page.rows
            t, amount = self.t[rows], self.amount[rows]
            with np.errstate(all="ignore"):
                at = page.ledger.place(page.places.take(self.kinds.of_row[rows]), t, between=True)
                found, done[rows] = from_today.reserves_on(
                    curve, page.ledger, plain, at, amount, self.premium[rows]
                )
            out[rows] = _without_rounding(found, t, amount)

    def _check_curves(self) -> None:
        """A curve from today knows no earlier rates, so it prices only what is sold from today."""
        if self.basis.basis_at is None:
            if np.any(self._of_rows(lambda p: varies(p.group.discount)) & (np.abs(self.t) > NEAR)):
                self.rows.unchosen.add("curve")
            return
        if self.basis.method == "retrospective":
            looks_back = self._of_rows(
                lambda p: self.basis.starts_today(p.group.discount) and p.label.status != PAID_UP
            )
            self.rows.faults.where(looks_back & (self.t > NEAR), NO_PAST)
        if not any(priced.is_for_today for priced in self.groups):
            return
        is_other = self._of_rows(lambda priced: priced.is_for_today) & (np.abs(self.t) > NEAR)
        until = self._of_rows(lambda priced: priced.needs_premium_until, float)
        self.rows.faults.where(is_other & (self.t > 0) & (self.t <= until), NO_PRICE)
        self.premium[is_other], self._unit_premiums = 0.0, None

        def when_sold(priced: Priced, rows: Ints) -> Real:
            require(not self.basis.pricing, NO_PRICE)
            return fair_premium(priced.policy, priced.group.life, priced.group.discount)

        for rows, found in self.others(~(is_other & (self.t < 0)), when_sold):
            self.premium[rows] = found

    def _of_rows(self, figure: Callable[[Priced], Real], kind: type = bool) -> Any:
        """For each row, a figure of its group or its kind. It is 0 for those not valued."""
        found: Any = np.zeros(self.kinds.size, dtype=kind)
        for priced in self.groups:
            found[priced.group.members] = figure(priced)
        return found.take(self.kinds.of_row)

    def _tabulated(self, page: Page, look_up: LookUp) -> LookUp | None:
        """At whole durations, few kinds whose values go with the amount are each valued once."""
        years, kinds = page.ledger.years + 1, self.kinds.size
        has_fixed = any(np.any(leg.fixed) for leg in page.ledger.legs)
        if self._unit_premiums is None or has_fixed or 2 * kinds * years > self.rows.size:
            return None
        kind, t = np.divmod(np.arange(kinds * years), years)
        with np.errstate(all="ignore"):
            units, hold = look_up(kind, t, np.ones(t.size), self._unit_premiums[kind])

        def from_table(kind: Ints, t: Floats, amount: Floats, _: Floats) -> tuple[Floats, Mask]:
            cell = np.minimum(t, years - 1).astype(np.intp, copy=False)
            cell += kind * years
            return units.take(cell) * amount, hold.take(cell)

        return from_table

    def _parts(self, groups: list[Priced], per_year: int) -> Iterator[list[Priced]]:
        """One table's groups, cut up by cohort so that no ledger is too long."""
        counts = [priced.group.members.size for priced in groups]
        lives = joined([(priced.group.life, priced.group.discount) for priced in groups], counts)
        cohort = np.broadcast_to(distinct(lives)[1], sum(counts))
        if cohort.max() > max(_FEW_COHORTS, self.rows.size // _ROWS_A_COHORT):
            return
        most = from_today.MOST_CELLS if self.basis.starts_today(lives[1]) else MOST_CELLS
        width = per_year * (np.max(lives[0].horizon()) + 2) * max(columns_in(groups) / 4, 1)
        part = cohort // max(int(most / width), 1)
        if not part.any():
            yield groups
            return
        own = np.split(part, np.cumsum(counts)[:-1])
        for k in range(part.max() + 1):
            pairs = zip(groups, (np.flatnonzero(each == k) for each in own), strict=True)
            yield [priced.some(places) for priced, places in pairs if places.size]

    def _fill_premiums(self) -> None:
        per_amount, fixed = np.zeros((2, self.kinds.size))
        due_until, times = np.full(self.kinds.size, -1.0), np.zeros(self.kinds.size)
        for priced in self.groups:
            members = priced.group.members
            if priced.premium is not None:
                per_amount[members], fixed[members] = linear(priced.premium)
                continue
            times[members] = priced.policy.premiums.payments.m
            due_until[members] = np.inf if priced.looks_back else priced.needs_premium_until
        if self.rows.are_charged:
            self.premium[:] = self.rows.charged(self.kinds.of_row, times, due_until)
            return
        has_fixed = fixed.any()
        self._unit_premiums = None if has_fixed else per_amount

        def fill(run: slice) -> None:
            kind = self.kinds.of_row[run].astype(np.intp)
            np.multiply(per_amount.take(kind), self.amount[run], out=self.premium[run])
            if has_fixed:
                self.premium[run] += fixed.take(kind)

        over_blocks(fill, self.rows.size, BLOCK)


def columns_or_none(ledger: Ledger, discount: Discount, *, between: bool) -> Columns | None:
    """None on a table with no assumption between birthdays, whose rows must each say so."""
    try:
        with np.errstate(all="ignore"):
            return ledger.columns(discount, between=between)
    except ActTablesError:
        return None


def _looked_up(
    page: Page,
    columns: Columns,
    at_stops: list[Floats],
    between: bool,
    kind: Ints,
    t: Floats,
    amount: Floats,
    premium: Floats,
) -> tuple[Floats, Mask]:
    at = page.ledger.place(page.places.take(kind), t, between=between)
    found = page.ledger.reserves(columns, at_stops, at, amount, premium)
    return _without_rounding(found, t, amount), page.ledger.holds(columns, at)


def _sized(policy: Contract, amount: Floats) -> Contract:
    parts = ((item, *linear(item.fixed)) for item in policy.items)
    items = tuple(item._replace(fixed=each * amount + fixed) for item, each, fixed in parts)
    return policy._replace(items=items)


def _without_rounding(reserves: Floats, t: Floats, amount: Floats) -> Floats:
    """A reserve that its premium was set to make nil would otherwise print as -1.4e-12."""
    early = np.flatnonzero(t < 1 + NEAR)
    reserves[early[np.abs(reserves[early]) < 1e-13 * amount[early]]] = 0.0
    return reserves
