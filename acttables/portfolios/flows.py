"""A batch of policies' expected cash flows, summed by future period.

A claim belongs to the period of death, and a maturity to the period that it ends.
"""

from functools import partial

import numpy as np

from acttables.arrays import Floats, Ints, Real
from acttables.arrays.batches import over_blocks, take
from acttables.arrays.snapping import NEAR, ceil
from acttables.contracts.items import Item
from acttables.contracts.reserves import check_duration
from acttables.interest.rates.discount import NO_INTEREST, Discount
from acttables.portfolios.book import Book, Page, columns_or_none
from acttables.portfolios.commutation import Columns
from acttables.portfolios.groups import Priced
from acttables.portfolios.kinds import BLOCK
from acttables.portfolios.ledger import Ledger, Leg, Place, of
from acttables.values.payments import E
from acttables.values.summation import Lump, present_value

FLOWS = ("premiums", "benefits", "expenses", "present_value")

_ACCOUNTS = {"premium": 0, "death": 1, "survival": 1, "expenses": 2}
_PRESENT = 3
_CELLS = 2**17


def flows_of(book: Book, every: int) -> Floats:
    """The outgo of each 1/`every` of a year: a row a period, and a column for each of `FLOWS`."""
    (per_year, between), lags = book.grid(every), book.rows.dates.lags(book.t, every)
    done, parts = np.zeros(book.rows.size, dtype=bool), []
    for page in book.pages(per_year, between=between):
        if book.basis.starts_today(page.ledger.discount):
            continue
        plain, present = (
            columns_or_none(page.ledger, rate, between=between)
            for rate in (NO_INTEREST, page.ledger.discount)
        )
        if plain is None or present is None:
            continue
        own, of_page = page.rows, partial(_of_page, book, page, plain, present, every, between)
        if lags is not None:
            own = np.arange(book.rows.size) if own is None else own
            own, moved = own[lags[own] == 0], own[lags[own] != 0]
            moved, by_calendar = of_page(moved, book.t + lags)
            done[moved] = True
            parts.append(_with_years_of(of_page(moved, book.t)[1], by_calendar, every))
        rows, flows = of_page(own, book.t)
        done[rows] = True
        parts.append(flows)
    work = partial(_by_summing, book, every, lags)
    summed = book.others(done, work, _CELLS // (32 * every))
    return added([*parts, *(flows for _, flows in summed)])


def _with_years_of(yearly: Floats, flows: Floats, every: int) -> Floats:
    """Flows whose periods end where they did, but for whole years, which end as in `yearly`."""
    yearly, flows = (added([each, 0 * yearly, 0 * flows]) for each in (yearly, flows))
    ours, theirs = (np.cumsum(each[::-1], axis=0)[::-1][::every] for each in (flows, yearly))
    moved = np.where(np.abs(theirs - ours) > 1e-13 * np.abs(theirs), theirs - ours, 0.0)
    flows[::every] += moved
    flows[every - 1 :: every][: len(moved) - 1] -= moved[1:]
    return flows


def added(parts: list[Floats], columns: int = len(FLOWS)) -> Floats:
    total = np.zeros((max(map(len, parts), default=0), columns))
    for flows in parts:
        total[: len(flows)] += flows
    return total


def _of_page(
    book: Book,
    page: Page,
    plain: Columns,
    present: Columns,
    every: int,
    between: bool,
    wanted: Ints | None,
    starts: Floats,
) -> tuple[Ints, Floats]:
    """Of the rows `wanted` (None is all), those that fit, and their flows from the times `starts`.

    Rows in the same cell have the same future, so they are sorted, and their sizes summed.
    """
    ledger, own = page.ledger, slice(None) if wanted is None else wanted

    def place(rows: Ints | slice, t: Floats) -> Place:
        return ledger.place(page.places.take(book.kinds.of_row[rows]), t[rows], between=between)

    usable = plain._replace(is_usable=plain.is_usable & present.is_usable)
    with np.errstate(all="ignore"):
        holds = ledger.holds(usable, at := place(own, starts))
        holds = holds if starts is book.t else holds & ledger.holds(usable, place(own, book.t))
    good = np.flatnonzero(holds)
    cells = at.cell.take(good)
    order = np.argsort(cells.astype(np.uint16) if plain.D.size < 2**16 else cells, kind="stable")
    rows = good.take(order) if wanted is None else wanted.take(good.take(order))
    # A block has few rows and few cells, which bounds the memory.
    firsts = np.flatnonzero(np.diff(cells.take(order), prepend=-1))
    by_cells = firsts[:: max(_CELLS // (ledger.years * every), 1)]
    cuts = np.union1d(by_cells, [*range(0, rows.size, BLOCK), rows.size])
    parts = [np.zeros((0, len(FLOWS)))] * (len(cuts) - 1)

    def work(run: slice) -> None:
        some = rows[cuts[run.start] : cuts[run.stop]]
        at = place(some, starts)
        now = at if starts is book.t else place(some, book.t)
        count, amount, premium = book.count[some], book.amount[some], book.premium[some]
        sizes = [count * leg.size(at.kind, amount, premium) for leg in ledger.legs]
        each = [(columns, 1 / columns.D_at(now.cell, now.u)) for columns in (plain, present)]
        parts[run.start] = _of_block(ledger, at, sizes, each, every)

    over_blocks(work, len(parts), 1)
    return rows, added(parts)


def _of_block(
    ledger: Ledger, at: Place, sizes: list[Floats], each: list[tuple[Columns, Floats]], every: int
) -> Floats:
    """`each` has the plain columns and the present ones, both with every row's 1 / D."""
    step = ledger.per_year // every
    count = int((ledger.end.take(at.kind) - at.j).max()) // step + 2
    flows = np.zeros((count, len(FLOWS)))
    for leg, size in zip(ledger.legs, sizes, strict=True):
        weighted = [(columns, size * per_life) for columns, per_life in each]
        found = (_of_lumps if leg.is_lump else _of_streams)(leg, at, weighted, step, count)
        flows[:, _ACCOUNTS[leg.account]] += found[0]
        flows[:, _PRESENT] += found[1]
    return flows


def _of_lumps(
    leg: Leg, at: Place, weighted: list[tuple[Columns, Floats]], step: int, count: int
) -> list[Floats]:
    ahead = of(leg.stop, at.kind) - at.j
    is_past_its_date = 0 if at.u is None else at.u > NEAR * step
    period = np.maximum((ahead + is_past_its_date - 1) // step, 0)
    return [
        np.bincount(period, weight * (ahead >= 0) * columns.D.take(at.cell + ahead), count)  # type: ignore[misc]
        for columns, weight in weighted
    ]


def _of_streams(
    leg: Leg, at: Place, weighted: list[tuple[Columns, Floats]], step: int, count: int
) -> list[Floats]:
    """A row's periods are `step` cells each from its own cell, moved back by its share u."""
    is_new = np.diff(at.cell, prepend=-1) > 0
    cells, offset = at.cell[is_new], of(leg.offset, at.kind)
    used = np.unique(leg.offset)
    line = ((np.cumsum(is_new) - 1) * used.size + np.searchsorted(used, offset)) * (count + 1)
    edges = (cells[:, np.newaxis] + used).reshape(-1, 1) + step * np.arange(count + 1)

    def in_force(weight: Floats, first: Ints, last: Ints) -> Floats:
        """The weights of the rows that run from period `first` to `last`, by line and period."""
        changes = np.bincount(line + last, weight, edges.size)
        if is_deferred:
            changes -= np.bincount(line + first, weight, edges.size)
        running = np.cumsum(changes.reshape(edges.shape)[:, :0:-1], axis=1)[:, ::-1]
        return np.asarray(running, dtype=float)

    start, stop = of(leg.start, at.kind) - at.j, of(leg.stop, at.kind) - at.j
    is_deferred = bool(np.any(leg.start)) and bool(np.any(start >= 0))
    a = np.maximum(start, 0)
    b = np.maximum(stop, a)
    first, own = -(-a // step), at.cell + offset
    last = np.maximum(b // step, first)
    lo = np.maximum(start // step + 1, 0)
    hi, found = np.maximum(stop // step + 1, lo), []
    for columns, weight in weighted:
        N = partial(columns.N.take, mode="clip")
        whole = -np.diff(N(edges), axis=1)
        flows = np.einsum("ij,ij->j", in_force(weight, first, last), whole)
        flows += np.bincount(
            last, weight * (N(own + np.minimum(last * step, b)) - N(own + b)), count
        )
        if is_deferred:
            head = N(own + a) - N(own + np.minimum(first * step, b))
            flows += np.bincount(np.maximum(first - 1, 0), weight * head, count)
        if at.u is not None and leg.is_continual:
            moved = np.zeros(count + 1)
            for coefficients in columns.N_before:
                weight = weight * at.u
                before = coefficients.take(edges[:, :-1], mode="clip")
                moved[:-1] += np.einsum("ij,ij->j", in_force(weight, lo, hi), before)
            flows -= np.diff(moved)
        # Before a deferred leg starts, its weights cancel but for rounding.
        flows[np.abs(flows) < 1e-13 * np.maximum.accumulate(np.abs(flows[::-1]))[::-1]] = 0.0
        found.append(flows)
    return found


def _by_summing(book: Book, every: int, lags: Floats | None, priced: Priced, rows: Ints) -> Floats:
    """Each period of each row as a present value of its own."""
    policy, t = priced.policy, book.t[rows].astype(float)
    _, life, discount = priced.group
    check_duration(policy, life, t)
    policy.check_projected()
    lag = np.zeros(rows.size) if lags is None else lags[rows]
    left = np.minimum(policy.end, life.horizon()) - t - np.minimum(lag, 0.0)
    periods = ceil(left * every).astype(np.intp)
    flows = np.zeros((periods.max() + 1, len(FLOWS)))
    row = np.repeat(np.arange(rows.size), periods)
    period = np.arange(row.size) - np.repeat(np.cumsum(periods) - periods, periods)
    begins, ends = (k / every + lag[row] * (k % every > 0) for k in (period, period + 1))

    def by_period(item: Item, size: Real, rate: Discount) -> Floats:
        if isinstance(item.flow, Lump):
            when = np.clip(ceil((item.flow.time - t - lag) * every) - 1, 0, len(flows) - 1)
            values = size * present_value(item.flow, life, rate, t)
            return np.asarray(np.bincount(when.astype(np.intp), values, len(flows)), dtype=float)
        flow, lives, rates, now, sizes = take((item.flow, life, rate, t, size), row)
        reached = E(lives.aged(now), rates.after(now), begins)
        worth = present_value(flow, lives, rates, now + begins, now + ends)
        values = np.where(reached > 0, sizes * reached * worth, 0.0)
        return np.asarray(np.bincount(period, values, len(flows)), dtype=float)

    for item in policy.items:
        size = item.size(book.premium[rows]) * book.count[rows]
        if isinstance(item.flow, Lump) or row.size:
            flows[:, _ACCOUNTS[item.account]] += by_period(item, size, NO_INTEREST)
            flows[:, _PRESENT] += by_period(item, size, discount)
    return flows
