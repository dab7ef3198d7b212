"""A book projected with lapses: its flows, numbers in force, reserves and profit, by period.

Policies of one kind, whose periods fall on the same days of the year, share one track from issue.
Each row joins its track at its own duration, so the work goes with the kinds and not the rows.
"""

from collections.abc import Callable, Iterator
from functools import partial, reduce
from operator import iadd
from typing import NamedTuple, cast

import numpy as np

from acttables.arrays import Floats, Ints, Real
from acttables.arrays.batches import distinct, slices, split_by
from acttables.arrays.snapping import NEAR, floor
from acttables.contracts.experience import Experience
from acttables.contracts.items import Contract
from acttables.contracts.reserves import check_duration
from acttables.interest.rates.discount import NO_INTEREST, Curved, Discount, Flat, v
from acttables.mortality.life import Life
from acttables.portfolios.book import Book
from acttables.portfolios.flows import FLOWS, added
from acttables.portfolios.groups import Priced, salvaged
from acttables.portfolios.own_lapses import OwnLapses
from acttables.portfolios.suspicions import of_lapses
from acttables.portfolios.tracks import SIZES, Layers, Tracks, across, combined

PROJECTED = (*FLOWS, "surrenders", "in_force", "opening_reserve", "interest", "reserve", "profit")

Measure = Callable[[Tracks, Discount], dict[str, Layers]]
"""From tracks and the interest that is earned: columns, in layers."""

_CELLS = 2**14
_BAND = 64
_YEARS = 400


class Joining(NamedTuple):
    """Rows: the track of each, the `cell` in it where each is now, and their sizes by layer."""

    track: Ints
    cell: Ints
    sizes: Floats


def flows(tracks: Tracks, earned: Discount) -> dict[str, Layers]:
    paid = partial(tracks.outgo, tracks.actual, tracks.met)
    found = tracks.closing(tracks.actual, tracks.met, earned, True)
    found |= {
        "premiums": combined((-1.0, paid(NO_INTEREST, "premium"))),
        "benefits": paid(NO_INTEREST, "death", "survival"),
        "expenses": paid(NO_INTEREST, "expenses"),
        "present_value": combined(
            (1.0, paid(tracks.discount)), (tracks.discounting(tracks.discount), found["surrenders"])
        ),
        "in_force": tracks.in_force,
        "interest": tracks.interest(earned),
        "opening_reserve": tracks.reserves[0],
    }
    return {name: found.get(name, {}) for name in PROJECTED}


def steps(tracks: Tracks, earned: Discount) -> dict[str, Layers]:
    """The profit of those who are really in force, as each part of the experience comes in."""
    bases = {
        "expected": (tracks.policy, tracks.life, tracks.discount, False),
        "interest": (tracks.policy, tracks.life, earned, False),
        "mortality": (tracks.policy, tracks.met, earned, False),
        "lapses": (tracks.policy, tracks.met, earned, True),
        "expenses": (tracks.actual, tracks.met, earned, True),
    }
    return {name: tracks.closing(*basis)["profit"] for name, basis in bases.items()}


def projected(
    book: Book, experience: Experience, own: OwnLapses, measure: Measure, columns: int
) -> Floats:
    """A row for each future period. Interest is earned at one rate through each future year."""
    experience = own.of(book.rows, experience)
    book.rows.doubts += of_lapses(book.rows.terms, book.rows.sources, book.t, experience)
    rates: list[Discount | None] = [None]
    of_year: Ints = np.zeros(_YEARS, dtype=np.intp)
    if experience.earned is not None:
        forces = experience.earned.after(np.arange(float(_YEARS))).log(1.0) + np.zeros(_YEARS)
        _, firsts, of_year = np.unique(forces.round(12), return_index=True, return_inverse=True)
        rates = [Flat(force) for force in forces[firsts]]
    total = np.zeros((0, columns))
    with np.errstate(all="ignore"):
        for tracks, rows in _joined(book, experience):
            each = np.array(
                [_summed(tracks, rows, measure(tracks, rate or tracks.discount)) for rate in rates]
            )
            period = np.arange(each.shape[1])
            total = added(
                [total, each[of_year.take(period // experience.every, mode="clip"), period]],
                columns,
            )
    return total


def _joined(book: Book, experience: Experience) -> Iterator[tuple[Tracks, Joining]]:
    """The good rows in force, a few tracks at a time."""
    kind, t, every = book.kinds.of_row, book.t.astype(float), experience.every
    lags = book.rows.dates.lags(book.t, every)
    if lags is not None:  # what is still to be sold simply goes by the calendar
        t, lags = t + lags * (t < 0), lags * (t > 0)
    rows = np.flatnonzero((book.group_of[kind] >= 0) & ~book.rows.faults.has(np.arange(kind.size)))
    reasons = np.full(kind.size, None, dtype=object)
    experience.check_for(np.inf, float(book.amount.max(initial=0)))

    def own(rows: Ints) -> Priced:
        return cast(
            Priced, book.groups[book.group_of[kind[rows[0]]]].some(book.place_of[kind[rows]])
        )

    def check(rows: Ints) -> Priced:
        priced = own(rows)
        priced.policy.check_projected()
        for life in (priced.group.life, cast(tuple[Contract, Life], priced.actual)[1]):
            check_duration(priced.policy, life, np.maximum(t[rows], 0.0))
            life.check_known(priced.policy.end)
        return priced

    alike = split_by(book.group_of[kind[rows]]) if rows.size else []
    for good, priced in (found for some in alike for found in salvaged(rows[some], check, reasons)):
        cell = np.asarray(floor(t[good] * every)).astype(np.intp)
        phase, at_issue = np.maximum(t[good] * every - cell, 0.0), np.abs(t[good]) < NEAR
        phase[phase < NEAR * every] = 0.0
        # No row may join a track that none are left on: at its end, or where nearly all lapse.
        end = priced.policy.end + np.zeros(good.size)
        is_over = t[good] > end - NEAR
        apart = cell.clip(-1) + 1 if experience.most_lapsing > 0.9 else at_issue + 2 * is_over
        starts_today = book.basis.starts_today(priced.group.discount)
        lag, met = np.zeros(1) if lags is None else lags[good], experience.of_policies(good)
        shared = [np.rint(phase * 1e12), apart, kind[good], *[cell] * starts_today]
        shared += [np.rint(lag * 1e12), cell % every * (lag != 0)] * bool(lag.any())
        shared += [each[:, 0] for each in (met.own_lapse, met.own_surrender) if each is not None]
        track = np.broadcast_to(distinct(tuple(shared))[1], good.size)
        years = np.zeros(track.max() + 1)
        years[track] = np.minimum(end, priced.group.life.horizon())
        track, years = np.argsort(np.argsort(-years)).take(track), -np.sort(-years)
        order = np.argsort(track.astype(np.min_scalar_type(track.max())), kind="stable")
        firsts = np.append(np.flatnonzero(np.diff(track[order], prepend=-1)), order.size)
        run = slice(0, 0)
        while run.stop < years.size:
            count = max(int(_CELLS / (years[run.stop] * every + 2)), 1)
            run = slice(run.stop, min(run.stop + count, years.size))
            some, head = order[firsts[run.start] : firsts[run.stop]], order[firsts[run]]
            sizes = [book.amount[good[some]], book.premium[good[some]], np.ones(some.size)]
            heads = own(good[head]).from_today(t[good[head]]) if starts_today else own(good[head])
            # The ends of whole years from now need no moving.
            is_within = np.arange(every) != cell[head, np.newaxis] % every
            moved = is_within * lag.take(head, mode="clip")[:, np.newaxis]
            tracks = Tracks(heads, phase[head], moved, at_issue[head], met.of_policies(head))
            yield (
                tracks,
                Joining(track[some] - run.start, cell[some] + 1, book.count[good[some]] * sizes),
            )
    book.rows.faults.of_rows(np.arange(kind.size), reasons)


def _summed(tracks: Tracks, rows: Joining, columns: dict[str, Layers]) -> Floats:
    """Σ size · X[cell + k] · S[cell + k] / S[cell] for each future period k, with S in force."""
    count, width = tracks.start.shape
    cells, place = np.unique(rows.cell, return_inverse=True)
    key = rows.track * cells.size + place
    sizes = np.reshape(
        [np.bincount(key, each, count * cells.size) for each in rows.sizes], (len(SIZES), count, -1)
    )
    first = np.full(count, width)
    np.minimum.at(first, rows.track, rows.cell)
    is_joined = sizes.any(axis=0)
    is_before = np.arange(width) < first[:, np.newaxis]

    def weighted(factors: Floats, waiting: Real) -> tuple[Floats, Floats, Floats]:
        S = np.ones((count, width))
        np.cumprod(np.where(is_before, 1.0, factors)[:, :-1], axis=1, out=S[:, 1:])
        per_row = np.where(is_joined, waiting / S.take(cells.clip(0), axis=1), 0.0)
        return S, per_row, sizes * per_row

    staying = tracks.surviving(tracks.met) * (1 - tracks.lapsing)
    wait = np.maximum(-tracks.edges[:, :1] - cells / tracks.experience.every, 0.0)
    plain = weighted(staying, 1.0)
    present = weighted(
        staying * tracks.discounting(tracks.discount), v(_from_time_0(tracks.discount), wait)
    )
    total = np.zeros((width - cells[0], len(columns)))
    # Rows that join at later cells have fewer periods left, so the cells go in bands.
    bands = [(run, max(int(cells[run.start]), 0)) for run in slices(cells.size, _BAND)]
    future = [np.maximum(np.arange(k, width) - cells[run, np.newaxis] + 1, 0) for run, k in bands]
    has_floor = any("shortfall" in layers for layers in columns.values())
    short = _shortfalls(tracks, rows, key) if has_floor else None
    for j, (name, layers) in enumerate(columns.items()):
        S, per_row, weights = present if name == "present_value" else plain
        each = {SIZES.index(layer): layers[layer] * S for layer in SIZES if layer in layers}
        for (run, k), periods in zip(bands if each else (), future, strict=False):
            sums = reduce(iadd, (weights[n, :, run].T @ each[n][:, k:] for n in each))
            total[:, j] += np.bincount(periods.ravel(), sums.ravel(), len(total) + 1)[1:]
        if short is not None and "shortfall" in layers:
            track, cell = np.divmod(short.key, cells.size)
            sums = (
                short.size * (layers["shortfall"] * S)[track, short.period] * per_row[track, cell]
            )
            total[:, j] += np.bincount(short.period - cells[cell], sums, len(total))
    return total


class _Shortfalls(NamedTuple):
    """By how much, in `size`, the rows of a `key` close a `period` with reserves below nothing."""

    key: Ints
    period: Ints
    size: Floats


def _shortfalls(tracks: Tracks, rows: Joining, key: Ints) -> _Shortfalls:
    """Unlike all else, these are not linear in a row's sizes, so each row is looked at."""
    closing, width = tracks.reserves[1], tracks.start.shape[1]
    sizes = {layer: rows.sizes[SIZES.index(layer), :, np.newaxis] for layer in closing}
    keys, which = np.unique(key, return_inverse=True)
    found = np.zeros(keys.size * width)
    for run in slices(key.size, 8 * _CELLS // width):
        V = reduce(iadd, (sizes[layer][run] * closing[layer][rows.track[run]] for layer in closing))
        row, period = np.nonzero((V < 0) & (np.arange(width) >= rows.cell[run, np.newaxis]))
        np.add.at(found, which[run][row] * width + period, -V[row, period])
    place, period = np.divmod(np.flatnonzero(found), width)
    return _Shortfalls(keys[place], period, found[found != 0])


def _from_time_0(discount: Discount) -> Discount:
    """For the wait until a policy is sold."""
    return across(discount._replace(now=0.0) if isinstance(discount, Curved) else discount)
