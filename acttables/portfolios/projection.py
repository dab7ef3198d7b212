"""A book projected with lapses: its flows, numbers in force, reserves and profit, by period.

Policies of one kind, whose periods fall on the same days of the year, share one track from issue.
Each row joins its track at its own duration, so the work goes with the kinds and not the rows.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Ints, Real
from acttables.arrays.batches import slices, take
from acttables.arrays.snapping import NEAR, floor
from acttables.contracts.experience import Experience
from acttables.contracts.items import Contract
from acttables.contracts.reserves import check_duration
from acttables.interest.rates.discount import Discount, Flat, v
from acttables.mortality.life import Life
from acttables.portfolios.book import Book
from acttables.portfolios.flows import FLOWS, added
from acttables.portfolios.groups import Priced, salvaged, split_by
from acttables.portfolios.tracks import Tracks

PROJECTED = (*FLOWS, "surrenders", "in_force", "opening_reserve", "interest", "reserve", "profit")

Measure = Callable[[Tracks, Discount], dict[str, Floats]]
"""From tracks and the interest that is earned: columns, in layers."""

_CELLS = 2**15
_YEARS = 400


class Joining(NamedTuple):
    """Rows: the track of each, the `cell` in it where each is now, and their sizes by layer."""

    track: Ints
    cell: Ints
    sizes: Floats


def flows(tracks: Tracks, earned: Discount) -> dict[str, Floats]:
    found = tracks.period(tracks.actual, tracks.met, earned, lapses=True)
    surrenders = found["surrenders"] * tracks.discounting(tracks.discount)
    found["present_value"] = tracks.value(tracks.actual, tracks.met, tracks.discount) + surrenders
    return {name: found[name] for name in PROJECTED}


def steps(tracks: Tracks, earned: Discount) -> dict[str, Floats]:
    """The profit of those who are really in force, as each part of the experience comes in."""
    bases = {
        "expected": (tracks.policy, tracks.life, tracks.discount, False),
        "interest": (tracks.policy, tracks.life, earned, False),
        "mortality": (tracks.policy, tracks.met, earned, False),
        "lapses": (tracks.policy, tracks.met, earned, True),
        "expenses": (tracks.actual, tracks.met, earned, True),
    }
    return {
        name: tracks.period(*basis[:3], lapses=basis[3])["profit"] for name, basis in bases.items()
    }


def projected(book: Book, experience: Experience, measure: Measure, columns: int) -> Floats:
    """A row for each future period. Interest is earned at one rate through each future year."""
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
    rows = np.flatnonzero((book.group_of[kind] >= 0) & ~book.rows.faults.has(np.arange(kind.size)))
    reasons = np.full(kind.size, None, dtype=object)
    experience.check_for(np.inf, float(book.amount.max(initial=0)))

    def own(rows: Ints) -> Priced:
        return cast(
            Priced, book.groups[book.group_of[kind[rows[0]]]].some(book.place_of[kind[rows]])
        )

    def check(rows: Ints) -> None:
        priced = own(rows)
        for life in (priced.group.life, cast(tuple[Contract, Life], priced.actual)[1]):
            check_duration(priced.policy, life, np.maximum(t[rows], 0.0))
            life.check_known(priced.policy.end)

    alike = split_by(book.group_of[kind[rows]]) if rows.size else []
    for good, _ in (found for some in alike for found in salvaged(rows[some], check, reasons)):
        cell = np.asarray(floor(t[good] * every)).astype(np.intp)
        phase, is_new = np.maximum(t[good] * every - cell, 0.0), cell < 0
        phase[phase < NEAR * every] = 0.0
        # No row may join a track that none are left on: at its end, or where nearly all lapse.
        is_over = t[good] > own(good).policy.end - NEAR
        apart = cell.clip(-1) + 1 if experience.lapse.max() > 0.9 else is_new + 2 * is_over
        track = pd.factorize(np.rint(phase * 1e12))[0] * (apart.max() + 1) + apart
        track = pd.factorize(track * book.kinds.size + kind[good])[0]
        order = np.argsort(track.astype(np.min_scalar_type(track.max())), kind="stable")
        firsts = np.append(np.flatnonzero(np.diff(track[order], prepend=-1)), order.size)
        heads = own(good[order[firsts[:-1]]])
        years = np.max(np.minimum(heads.policy.end, heads.group.life.horizon()))
        for run in slices(firsts.size - 1, int(_CELLS / (years * every + 2))):
            some, head = order[firsts[run.start] : firsts[run.stop]], order[firsts[run]]
            sizes = [book.amount[good[some]], book.premium[good[some]], np.ones(some.size)]
            tracks = Tracks(own(good[head]), phase[head], is_new[head], experience)
            yield (
                tracks,
                Joining(track[some] - run.start, cell[some] + 1, book.count[good[some]] * sizes),
            )
    book.rows.faults.of_rows(np.arange(kind.size), reasons)


def _summed(tracks: Tracks, rows: Joining, columns: dict[str, Floats]) -> Floats:
    """Σ size · X[cell + k] · S[cell + k] / S[cell] for each future period k, with S in force."""
    count, width = tracks.start.shape
    cells, place = np.unique(rows.cell, return_inverse=True)
    key = rows.track * cells.size + place
    sizes = np.reshape(
        [np.bincount(key, each, count * cells.size) for each in rows.sizes], (3, count, -1)
    )
    first = np.full(count, width)
    np.minimum.at(first, rows.track, rows.cell)
    staying = tracks.surviving(tracks.met) * (1 - tracks.lapsing)
    is_before = np.arange(width) < first[:, np.newaxis]
    total = np.zeros((width - cells[0], len(columns)))

    def add(names: list[str], factors: Floats, waiting: Real) -> None:
        S = np.ones((count, width))
        np.cumprod(np.where(is_before, 1.0, factors)[:, :-1], axis=1, out=S[:, 1:])
        weights = np.where(sizes != 0, sizes * waiting / S[:, cells.clip(0)], 0.0)
        sums = np.zeros((len(names), cells.size, width))
        for k, name in enumerate(names):
            for weight, layer in zip(weights, columns[name], strict=True):
                if layer.any():
                    sums[k] += weight.T @ np.where(S > 0, layer * S, 0.0)
        own = np.zeros((len(names), len(total)))
        for k, cell in enumerate(cells.tolist()):
            own[:, max(-cell, 0) : width - cell] += sums[:, k, max(cell, 0) :]
        total[:, [list(columns).index(name) for name in names]] = own.T

    add([name for name in columns if name != "present_value"], staying, 1.0)
    if "present_value" in columns:
        wait = np.maximum(-tracks.edges[:, :1] - cells / tracks.experience.every, 0.0)
        waiting = v(take(tracks.discount, (slice(None), np.newaxis)), wait)
        add(["present_value"], staying * tracks.discounting(tracks.discount), waiting)
    return total
