"""Making a model's chain: from forces as users give them, or from yearly matrices."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.arrays.arguments import as_float, as_floats
from acttables.arrays.checks import not_negative, whole_number
from acttables.errors import ActTablesError, require, show
from acttables.frames.basis import caption, title
from acttables.frames.life.making import life_table
from acttables.frames.life.table import Table
from acttables.frames.recognising import table_of
from acttables.limits import check_size
from acttables.mortality.laws import DeMoivre, Law, law_text
from acttables.states.chain import ByForces, ByMatrices
from acttables.states.forces import Force, Level, OfAge, OfTable

Given: TypeAlias = float | Law | Callable[[Any], Any] | pd.DataFrame
Matrices: TypeAlias = Sequence[Any] | Mapping[int, Any] | Floats | pd.DataFrame
Move: TypeAlias = tuple[str, str, Force | None]

_INSTEAD = {
    "select": ".act.ultimate() or .act.select(x)",
    "generational": ".act.cohort(born)",
    "decrement": ".act.single_decrement(cause), or a function of age from .act.mu_x",
}


def force_of(given: Given, move: str, gap: float = 0.0, times: float = 1.0) -> Force | None:
    """None for a force of 0, which is no move at all."""
    if isinstance(given, pd.DataFrame):
        table = table_of(given)
        require(
            table.KIND == Table.KIND,
            f"{move} is a life table, and {title(table.basis)} is {table.KIND}: "
            f"take {_INSTEAD.get(table.KIND)}",
        )
        return OfTable(table.mortality(), gap, times)
    if isinstance(given, Law) or callable(given):
        require(not isinstance(given, type), f"{move} is a law with its parameters, not its class")
        oldest = given.omega - gap if isinstance(given, DeMoivre) else math.inf
        return OfAge(given.force if isinstance(given, Law) else given, gap, times, oldest)
    level = as_float(move, given)
    not_negative(move, level)
    return OfAge(Level(level), times=times) if level else None


def of_a_life(given: Given, move: str, gap: float = 0.0, times: float = 1.0) -> Force | None:
    """A law is given an end, since its force is still asked for while another life goes on."""
    if isinstance(given, Law) and given.force(150.0) > 20:
        given = life_table(given, fractional="exact")
    return force_of(given, move, gap, times)


def moves_of(forces: Mapping[Any, Any]) -> dict[tuple[str, str], Given]:
    """Keys are pairs of states, or there are dicts within dicts."""
    require(isinstance(forces, Mapping), 'forces is a dict, such as {("healthy", "sick"): 0.02}')
    pairs: list[tuple[Any, Any]] = []
    for key, value in forces.items():
        pairs += (
            [((key, to), f) for to, f in value.items()]
            if isinstance(value, Mapping)
            else [(key, value)]
        )
    for key, _ in pairs:
        require(
            isinstance(key, tuple) and len(key) == 2, f"the key {key!r} is not a pair of states"
        )
        require(key[0] != key[1], f"the move {key!r} goes nowhere: staying needs no force")
    require(len(pairs) > 0, "a model needs a force")
    return {(str(one), str(other)): force for (one, other), force in pairs}


def by_forces(moves: Sequence[Move], states: Sequence[Hashable] | None = None) -> ByForces:
    """The states come in the order in which they are left, then in which they are entered."""
    named = list(dict.fromkeys([move[k] for k in (0, 1) for move in moves]))
    names = _names(named if states is None else states)
    for name in named:
        require(name in names, f"unknown state {name!r}: the states are {', '.join(names)}")
    return ByForces(
        names, [(names.index(a), names.index(b), f) for a, b, f in moves if f is not None]
    )


def by_matrices(
    given: Matrices, states: Sequence[Hashable] | None, first_age: int | None
) -> ByMatrices:
    if isinstance(given, Mapping):
        ages = sorted(whole_number("an age", age) for age in given)
        require(
            np.diff(ages) == 1, "the matrix for age {a} is followed by {b}", a=ages[:-1], b=ages[1:]
        )
        require(
            len(ages) > 0 and first_age in (None, ages[0]),
            "first_age is not the matrices' first age",
        )
        given, first_age = [given[age] for age in ages], ages[0]
    require(np.iterable(given) and len(given) > 0, "matrices is one matrix, or one for each age")
    goes_on = isinstance(given, pd.DataFrame) or np.ndim(given[0]) < 2
    each: list[Any] = [given] if goes_on else list(given)
    require(goes_on or first_age is not None, "say the age of the first matrix, with first_age=")
    if states is None:
        require(isinstance(each[0], pd.DataFrame), "name the matrices' rows, with states=")
    names, first = (
        _names(each[0].index if states is None else states),
        whole_number("first_age", first_age or 0),
    )
    places = ["" if goes_on else f" at age {first + k}" for k in range(len(each))]
    matrices = np.array(
        [_matrix(one, names, place) for one, place in zip(each, places, strict=True)]
    )
    return ByMatrices(names, matrices, first, goes_on=goes_on)


def in_words(given: Given) -> str:
    if isinstance(given, pd.DataFrame):
        return caption(table_of(given).basis, brief=True)
    if isinstance(given, Law):
        return law_text(given)
    return "a function of age" if callable(given) else show(given)


def _names(states: Any) -> list[str]:
    require(not isinstance(states, str), "states is a list of names")
    names = [str(state) for state in states]
    check_size(len(names), "states in a model")
    alike = [name.casefold().strip() for name in names]
    for name, word in zip(names, alike, strict=True):
        require(alike.count(word) == 1, f"the state {name!r} is named twice, or spelt in two ways")
    return names


def _matrix(given: Any, names: list[str], place: str) -> Floats:
    if isinstance(given, pd.DataFrame) and not all(
        isinstance(a, pd.RangeIndex) for a in given.axes
    ):
        if isinstance(given.columns, pd.RangeIndex) and given.shape[0] == given.shape[1]:
            given = given.set_axis(given.index, axis="columns")
        given = given.rename(index=str, columns=str)
        for name in (*given.index, *given.columns):
            require(
                name in names, f"unknown state {name!r}{place}: the states are {', '.join(names)}"
            )
        given = given.reindex(index=names, columns=names)
    matrix = as_floats(f"the matrix{place}", given)
    if matrix.shape != (len(names),) * 2:
        raise ActTablesError(
            f"the matrix{place} needs a row and a column for each of {len(names)} states"
        )
    for name, row in zip(names, matrix, strict=True):
        require(np.all(row > -1e-12), f"the row for {name!r}{place} has a chance of {row.min():g}")
        require(
            abs(row.sum() - 1) < 1e-9,
            f"the row for {name!r}{place} adds up to {row.sum():.10g}, not 1",
        )
    return np.asarray(matrix.clip(0))
