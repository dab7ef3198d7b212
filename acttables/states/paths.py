"""Simulated paths through a model, exact in time: no grid of dates comes into them."""

from typing import NamedTuple

import numpy as np

from acttables.arrays import Floats, Ints
from acttables.arrays.roots import halved
from acttables.limits import check_size
from acttables.states.steps import Steps, basis, series_of


class Stays(NamedTuple):
    """A row for each time that a life spends in a state. `then` is the next, or -1 if none is."""

    life: Ints
    state: Ints
    enters: Floats
    leaves: Floats
    then: Ints


def stays(
    steps: Steps, age: Floats, state: Ints, end: Floats, generator: np.random.Generator
) -> Stays:
    """Of lives followed from `age` to the age `end`."""
    life, free, forces = np.arange(age.size), age, series_of(steps.forces)
    found: list[Stays] = []
    while life.size:
        check_size(sum(each.life.size for each in found), "values in one simulation")
        leaves, panel = _leaving(steps, state, free, generator)
        has_moved, then = leaves < end[life], np.full(life.size, -1)
        k = np.flatnonzero(has_moved)
        terms = basis(steps.share(panel[k], leaves[k]))
        odds = np.einsum("cn,cnj->cj", terms, forces[panel[k], :, state[k]]).clip(0)
        odds = np.cumsum(odds + steps.instant[panel[k], state[k]], axis=1)
        then[k] = np.sum(odds < odds[:, -1:] * (1 - generator.random((k.size, 1))), axis=1)
        found.append(Stays(life, state, age, np.where(has_moved, leaves, np.inf), then))
        life, state, age = life[k], then[k], leaves[k]
        # In a yearly chain, no one moves twice between birthdays.
        free = steps.start[panel[k]] + 1 if steps.is_yearly else age
    return Stays(*map(np.concatenate, zip(*found, strict=True)))


def _leaving(
    steps: Steps, state: Ints, age: Floats, generator: np.random.Generator
) -> tuple[Floats, Ints]:
    """When the hazard reaches an exponential draw, and in which panel."""
    target = steps.hazard(state, age) + generator.exponential(size=age.size)
    panel, now = np.zeros(age.size, dtype=np.intp), steps.panel(age)
    for j in np.unique(state):
        panel[state == j] = np.searchsorted(steps.before[1:, j], target[state == j])
    is_instant = steps.is_instant[now, state]
    panel = np.where(is_instant, now, panel)
    k, leaves = np.flatnonzero(panel < steps.start.size), np.full(age.size, np.inf)
    own, rest = (panel[k], state[k]), target[k] - steps.before[panel[k], state[k]]
    u = halved(lambda u: steps.within(*own, u) >= rest, k.size)
    leaves[k] = np.where(is_instant[k], age[k], steps.start[own[0]] + u * steps.width[own[0]])
    return leaves, panel
