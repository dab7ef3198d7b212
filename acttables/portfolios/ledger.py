"""The policies on one table, laid along its commutation columns, so that a value is a look-up.

Each item of a contract is a leg: a size, and the cells of a column from its start to its stop.
What does not fit the columns, such as weekly premiums or an age to the day, is left out, and is
valued by `present_value` itself.
"""

from collections import Counter
from collections.abc import Sequence
from functools import reduce
from operator import iadd
from typing import Any, NamedTuple

import numpy as np

from acttables.arrays import Floats, Ints, Mask, Real
from acttables.arrays.batches import collapsed, distinct, joined, shape_of
from acttables.arrays.snapping import NEAR, ceil, is_whole
from acttables.contracts.items import Account, Item
from acttables.interest.annuities.varying import Amounts
from acttables.interest.rates.discount import Discount
from acttables.mortality.life import Life
from acttables.portfolios.commutation import MONTHS, Columns, columns_of, is_continual, polynomial
from acttables.portfolios.groups import Priced, linear
from acttables.values.payments import Payments
from acttables.values.summation import Lump, Stream

MOST_CELLS = 2**20
"""The longest that a ledger's columns may be, which bounds the memory."""

_MOST_LOG_GROWTH = 10
"""Where payments grow by more, a difference of two N would lose its digits."""


class Leg(NamedTuple):
    """One item of each kind of policy. A lump sum falls at `stop`.

    `offset` is where its payments' run begins in N. A leg that `lasts` stops with each policy.
    """

    account: Account
    is_lump: bool
    is_continual: bool
    lasts: bool
    offset: Any
    start: Any
    stop: Any
    per_amount: Real
    fixed: Real
    per_premium: Real

    def size(self, kind: Ints, amount: Floats, premium: Floats) -> Real:
        parts = ((self.per_amount, amount), (self.per_premium, premium), (self.fixed, 1.0))
        sizes = [of(part, kind) * times for part, times in parts if _is_there(part)]
        return sum(sizes[1:], sizes[0]) if sizes else 0.0

    def worth(self, columns: Columns, at_stop: Floats, at: "Place") -> Floats:
        """Of 1 of this leg from now on, times D."""
        if self.is_lump:
            worth = at_stop.take(at.kind)
            return worth if self.lasts else worth * (at.j <= of(self.stop, at.kind))
        cell = at.cell + of(self.offset, at.kind) if _is_there(self.offset) else at.cell
        now, u = cell, at.u if self.is_continual else None
        if _is_there(self.start) or not self.lasts:
            start, stop = of(self.start, at.kind), of(self.stop, at.kind)
            now = cell + (np.minimum(np.maximum(at.j, start), stop) - at.j)
            u = u if u is None else u * ((at.j > start) & (at.j <= stop))
        worth = columns.N.take(now, mode="clip")
        worth -= at_stop.take(at.kind)
        if u is not None:
            worth += polynomial(columns.N_before, cell, u)
        return worth


class Place(NamedTuple):
    """Rows at a share `u` of a period before period `j` from issue, at the columns' `cell`."""

    kind: Ints
    j: Ints
    cell: Ints
    u: Floats | None


class Ledger(NamedTuple):
    """Times are in periods from issue. Each kind has its cohort's `origin`, and its `end`."""

    life: Life
    discount: Discount
    payments: tuple[Payments, ...]
    years: int
    per_year: int
    origin: Ints
    end: Ints
    legs: tuple[Leg, ...]

    def columns(self, discount: Discount, *, between: bool) -> Columns:
        cohorts = self.life._replace(age=self.life.age + np.zeros(self.cohorts))
        return columns_of(
            cohorts, discount, self.payments, self.years, self.per_year, between=between
        )

    @property
    def cohorts(self) -> int:
        return max(shape_of((self.life, self.discount)), default=1)

    def place(self, kind: Ints, t: Floats, *, between: bool) -> Place:
        periods = t * self.per_year if self.per_year > 1 else t
        whole = np.ceil(periods - NEAR * self.per_year) if between else periods
        j = whole.astype(np.intp, copy=False)
        return Place(kind, j, self.origin.take(kind) + j, whole - periods if between else None)

    def holds(self, columns: Columns, at: Place) -> Mask:
        return (at.j <= self.end.take(at.kind)) & columns.is_usable.take(at.cell, mode="clip")

    def at_stops(self, columns: Columns) -> list[Floats]:
        """For each leg and each kind: D where a lump sum falls, or N where a stream stops."""
        return [
            (columns.D if leg.is_lump else columns.N).take(self.origin + leg.offset + leg.stop)
            for leg in self.legs
        ]

    def reserves(
        self, columns: Columns, at_stops: list[Floats], at: Place, amount: Floats, premium: Floats
    ) -> Floats:
        """Σ size (N[now] - N[stop]) / D[now], over the legs."""
        worths = [
            leg.worth(columns, stop, at) for leg, stop in zip(self.legs, at_stops, strict=True)
        ]
        total = np.zeros(len(amount))
        for part, times in (("per_amount", amount), ("per_premium", premium), ("fixed", 1.0)):
            sizes = (getattr(leg, part) for leg in self.legs)
            terms = [w * of(s, at.kind) for w, s in zip(worths, sizes, strict=True) if _is_there(s)]
            if terms:
                total += reduce(iadd, terms) * times
        total /= columns.D_at(at.cell, at.u)
        return total


def _is_there(values: Any) -> bool:
    """A value that all kinds share is a scalar, so one that is 0 for all needs no work."""
    return isinstance(values, np.ndarray) or bool(values)


def of(values: Any, kind: Ints) -> Any:
    """Each row's own value, or the one that all share."""
    return values.take(kind) if isinstance(values, np.ndarray) else values


def fits(priced: Priced, per_year: int, *, between: bool) -> Mask:
    """The kinds whose payments grow at one rate or none, and keep to the columns' dates."""
    life, end = priced.group.life, priced.policy.end
    ok = np.full(priced.group.members.size, not priced.looks_back)
    ok &= life.table.closed[life.row] | (end < life.horizon() - 1 + NEAR)
    ok &= is_whole(end * per_year) & (is_whole(life.age * MONTHS) | (not between))
    for item in priced.policy.items:
        for time in _span(item):
            ok &= is_whole(time * per_year)
        if isinstance(item.flow, Stream):
            payments, m = item.flow.payments, item.flow.payments.m
            growth = payments.amounts.log_growth
            ok &= payments.amounts.is_geometric and (m == np.inf or per_year % m == 0)
            if not payments.amounts.is_level:
                ok &= is_whole(item.flow.start) & (not np.ndim(growth))
                ok &= growth * np.minimum(end, life.horizon()) < _MOST_LOG_GROWTH
            ok &= m == np.inf or is_whole(item.flow.start * m)
    return ok


def ledger_of(groups: Sequence[Priced], per_year: int) -> Ledger:
    """The kinds are numbered in the order of the groups, which all `fit` and share a table."""
    counts = [priced.group.members.size for priced in groups]
    lives = joined([(priced.group.life, priced.group.discount) for priced in groups], counts)
    (life, discount), cohort = distinct(lives)
    horizon = ceil(lives[0].horizon())
    end = np.minimum(joined([priced.policy.end for priced in groups], counts), horizon)
    years = int(ceil(end.max())) + 1

    def periods(time: Real) -> Any:
        return collapsed(np.rint(np.clip(time, 0, end) * per_year).astype(np.intp))

    payments: dict[Payments, int] = {}
    slots: dict[tuple[Account, bool, bool, int], list[tuple[Any, ...]]] = {}
    for k, priced in enumerate(groups):
        seen: Counter[tuple[Account, bool, bool]] = Counter()
        for item in priced.policy.items:
            paid = item.flow.payments if isinstance(item.flow, Stream) else None
            column = 0 if paid is None else payments.setdefault(_as_key(paid), len(payments))
            sort = item.account, paid is None, paid is not None and is_continual(paid)
            seen[sort] += 1
            # A group that lacks this leg has one of no size, in the same column as the first.
            slot = slots.setdefault(
                (*sort, seen[sort]), [(column, 0, np.inf, 0, 0, 0)] * len(groups)
            )
            sizes = [*linear(item.fixed), item.per_premium]
            if isinstance(item.flow, Stream) and not item.flow.payments.amounts.is_level:
                # A column grows from issue, and the item only from its own start.
                late = np.exp(-item.flow.payments.amounts.log_growth * item.flow.start)
                sizes = [size * late for size in sizes]
            slot[k] = (column, *_span(item), *sizes)
    origin = np.broadcast_to(cohort, end.shape) * years * per_year
    last, legs = np.broadcast_to(periods(end), end.shape).copy(), []
    for (account, is_lump, continual, _), slot in slots.items():
        columns, start, stop, *sizes = joined(slot, counts)
        offset = collapsed(columns * (origin.max() + years * per_year))
        start, stop = periods(0.0 if is_lump else start), periods(stop)
        lasts, sizes = bool(np.all(stop == last)), list(collapsed(tuple(sizes)))
        legs.append(Leg(account, is_lump, continual, lasts, offset, start, stop, *sizes))
    return Ledger(life, discount, tuple(payments), years, per_year, origin, last, tuple(legs))


def columns_in(groups: Sequence[Priced]) -> int:
    """How many different kinds of payment they have."""
    flows = (item.flow for priced in groups for item in priced.policy.items)
    return len({_as_key(flow.payments) for flow in flows if isinstance(flow, Stream)})


def _as_key(payments: Payments) -> Payments:
    """Those that fit a ledger differ in their amounts by one rate of growth alone."""
    return payments._replace(amounts=Amounts(log_growth=float(np.max(payments.amounts.log_growth))))


def _span(item: Item) -> tuple[Real, Real]:
    flow = item.flow
    if isinstance(flow, Lump):
        return flow.time, flow.time
    return flow.start + flow.skip, flow.start + np.maximum(flow.term, flow.skip)
