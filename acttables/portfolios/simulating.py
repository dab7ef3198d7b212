"""The distribution of a whole book's loss, by simulating every life in it."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from acttables.arrays import Floats, Ints
from acttables.arrays.arguments import Arguments
from acttables.arrays.batches import slices, take
from acttables.arrays.checks import whole_number
from acttables.contracts.items import Contract
from acttables.contracts.loss import Loss
from acttables.contracts.simulation import losses
from acttables.errors import require
from acttables.frames.basis import grounds
from acttables.guidance.public import public
from acttables.interest.rates.discount import Discount
from acttables.limits import check_size
from acttables.mortality.life import Life
from acttables.portfolios.basis import Tables
from acttables.portfolios.book import Book
from acttables.portfolios.state_book import StateBook
from acttables.portfolios.valuation import Policies, Valuation
from acttables.states.lives import InState
from acttables.values.distribution import Simulated
from acttables.vocabulary import Seed

_LIVES = 2**18


@public
def simulate(
    policies: Policies, tables: Tables, size: int = 1000, seed: Seed = None, **options: Any
) -> Loss:
    """A book's total loss, from `size` futures in which every life is drawn on its own.

    It takes the arguments of `value`. The loss' `mean` is exact, and is the total reserve.

    Examples
    --------
    >>> import pandas as pd
    >>> policies = pd.DataFrame({"age": [40, 50], "duration": 5, "count": 100})
    >>> loss = at.simulate(policies, ilt, plan="term", term=10, amount=1000, seed=1)
    >>> bool(loss.percentiles()[99.5] > loss.mean + 2 * loss.std)
    True
    """
    count, valuation = whole_number("size", size, 2), Valuation.of(policies, tables, options)
    check_size(count, "paths in one simulation")
    require(valuation.basis.method == "prospective", "a loss is prospective, and takes no method")

    def mean_and_count(book: Book) -> Floats:
        return np.array([book.reserves() @ book.count, book.count.sum()])

    with valuation.naming():
        mean, policies_in_all = sum(
            (found for _, found in valuation.each(mean_and_count)), np.zeros(2)
        )
    check_size(policies_in_all, "policies in one simulation")
    draw = partial(_drawn, valuation, policies_in_all)
    simulated = Simulated(draw(count, np.random.default_rng(seed)), float(mean), draw)
    words = (
        f"The book's loss, in {count:,} futures",
        ", ".join(filter(None, grounds(valuation.record))),
    )
    return Loss(Arguments({}, {}), lambda: simulated, words)


def _drawn(valuation: Valuation, count: float, size: int, generator: np.random.Generator) -> Floats:
    check_size(count * size, "lifetimes in one simulation", "give a lower size")
    with valuation.naming():
        found = valuation.each(partial(_totals, size=size, generator=generator))
        return sum((totals for _, totals in found), np.zeros(size))


def _totals(book: Book | StateBook, size: int, generator: np.random.Generator) -> Floats:
    def work(policy: Contract, lives: Life | InState, discount: Discount, rows: Ints) -> Floats:
        counts, total = book.count[rows], np.zeros(size)
        require(counts % 1 == 0, "count is {n}: a simulation needs whole policies", n=counts)
        each = np.repeat(np.arange(rows.size), counts.astype(np.intp))
        whole = policy._replace(amount=0.0), lives, discount, book.t[rows] + 0.0, book.premium[rows]
        for run in slices(each.size, _LIVES // size):
            total += losses(*take(whole, each[run]), size, generator).sum(axis=1)
        return total

    if isinstance(book, StateBook):
        found = book.in_force(lambda held, rows: work(*held, rows))
    else:
        found = book.others(
            np.zeros(book.rows.size, dtype=bool),
            lambda priced, rows: work(
                priced.policy, priced.group.life, priced.group.discount, rows
            ),
        )
    return sum((totals for _, totals in found), np.zeros(size))
