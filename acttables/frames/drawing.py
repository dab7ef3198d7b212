"""Lifetimes drawn from a table, shaped as the ages were."""

from typing import Any

import numpy as np

from acttables.arrays.arguments import Arguments, as_flag
from acttables.arrays.batches import slices, take
from acttables.arrays.checks import whole_number
from acttables.errors import require
from acttables.frames.calls import Call
from acttables.limits import check_size
from acttables.mortality import lifetimes as drawn
from acttables.vocabulary import Seed

_BLOCK = 2**16


def lifetimes(call: Call, size: int | None, seed: Seed, causes: bool) -> Any:
    given, generator = (
        Arguments({"x": call.x, "since": call.since}, {}),
        np.random.default_rng(seed),
    )
    count, has_causes = (
        1 if size is None else whole_number("size", size, 1),
        as_flag("causes", causes),
    )
    require(
        not has_causes or call.table.KIND == "decrement", "causes=True is for a decrement table"
    )
    check_size(count * given.size, "values in one simulation")
    times = np.full((count, given.size), np.nan)
    names = np.full(times.shape if has_causes else 0, None, dtype=object)
    with np.errstate(all="ignore"):
        for where, case in given.groups():
            life = call.table.life(case["x"], call.fractional, case["since"])  # type: ignore[arg-type]
            life.check_alive()
            places = np.arange(given.size)[where]
            for run in slices(count * places.size, _BLOCK):
                row, k = np.divmod(np.arange(run.start, run.stop), places.size)
                some = take(life, k)
                times[row, places[k]] = T = drawn.lifetimes(
                    some, generator.exponential(size=k.size)
                )
                if has_causes:
                    names[row, places[k]] = drawn.causes_at(some, T, generator)
    shape = given.shape if size is None else (count, *given.shape)
    found = given.shaped(times[0]) if size is None else times.reshape(shape)
    return (found, names.reshape(shape)[()]) if has_causes else found
