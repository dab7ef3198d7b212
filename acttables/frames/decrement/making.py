"""Making a multiple-decrement table."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.arrays.arguments import as_float
from acttables.arrays.checks import whole_number
from acttables.contracts.contract import MATURITY
from acttables.errors import choose, require
from acttables.frames.basis import revised
from acttables.frames.columns import age_labels, column, numbers, source_labels
from acttables.frames.decrement.table import DecrementTable, check_rates
from acttables.frames.decrement.totals import total_among
from acttables.frames.life.agreement import half_unit
from acttables.frames.life.making import ages_from, as_radix
from acttables.guidance.public import public
from acttables.interest.rates.time_value import Rate
from acttables.mortality.decrements import Decrements, dependent, from_forces
from acttables.mortality.fractional import EACH_UNIFORM
from acttables.mortality.rates import RADIX, from_dx
from acttables.vocabulary import Fractional

GIVEN = ("dx", "qx", "independent", "force")

_MARK = re.compile(r"exact[\s_]*age", re.IGNORECASE)


@public
def decrement_table(
    data: pd.DataFrame | Mapping[str, Any],
    *,
    given: Literal["dx", "qx", "independent", "force"] = "dx",
    exact: Mapping[str, Mapping[int, float]] | None = None,
    first_age: int = 0,
    i: Rate | None = None,
    fractional: Fractional | None = None,
    radix: float | None = None,
    close: str | bool = False,
    name: str | None = None,
) -> pd.DataFrame:
    """A table of exits by several causes, as a DataFrame.

    Parameters
    ----------
    data
        A frame with ages and one column a cause, or a dict of columns. A column lx gives the
        lives that exits are out of. A column `exact_age` marks rows of exits at an exact age.
        A column of totals is checked.
    given
        What the columns are: exits "dx", dependent rates "qx", associated single-decrement rates
        "independent", or forces that are constant over each year, "force".
    exact
        Exits at exact ages, before those of the year: `{"retirement": {60: 0.3}}`. They are
        shares of those who reach the age, or with `given="dx"`, numbers of lives.
    fractional
        "udd" in the multiple table, "constant_force", "balducci", or "udd_single" for UDD in each
        single-decrement table. By default "udd", or for forces, "constant_force".
    radix
        lx at the first age. Exits with no radix and no lx are all the lives there are.
    close
        A cause by which all who remain leave on reaching the age after the last. By default a
        table with lives left at its end stays open.

    Examples
    --------
    >>> exits = {"death": [10, 20], "retirement": [90, 880]}
    >>> round(at.decrement_table(exits, first_age=64).act.q_x(64, 2, cause="death"), 9)
    0.03
    """
    kind = choose("given", given, GIVEN)
    default = "constant_force" if kind == "force" else "udd"
    basis = revised({"name": None if name is None else str(name)}, i, fractional or default)
    require(isinstance(data, pd.DataFrame | Mapping), "data must be a frame, one column a cause")
    frame = _without_total(pd.DataFrame(data), kind, first_age, exact)
    frame, marked = _without_marked_rows(frame)
    ages = ages_from(frame, whole_number("first_age", first_age))
    labels = _cause_labels(frame)
    causes = tuple(str(label) for label in labels)
    values = np.array([column(str(label), frame[label], ages) for label in labels])
    at_once = exact_exits(causes, ages.first, len(frame), marked, exact or {})
    values = np.pad(values, [(0, 0), (0, at_once.shape[1] - len(frame))])
    lives = source_labels(frame).get("lx")
    l = None if lives is None else column("lx", frame[lives], ages)

    size = as_radix(radix)
    if kind == "dx":
        decrements, own = _from_exits(ages.first, causes, values, at_once, l, size)
    else:
        own = RADIX if l is None else l[0]
        during = _dependent(ages.first, causes, values, kind, basis["fractional"] == EACH_UNIFORM)
        decrements = Decrements(causes, at_once, during)
    table = DecrementTable.of(ages.first, decrements, size or own, basis)
    closing = "given" if table.rates.is_closed else "open"
    if close is not False:
        last = np.array(causes)[:, np.newaxis] == table.cause(str(close))
        if closing == "open":
            exits = np.hstack([decrements.exact, last]), np.hstack([decrements.during, 0 * last])
            table = DecrementTable.of(ages.first, Decrements(causes, *exits), size or own, basis)
            closing = "append"
    return table.on(basis | {"source": f"given {kind}", "closing": closing}).frame()


def exact_exits(causes: tuple[str, ...], first_age: int, count: int, *given: Any) -> Floats:
    """Exits by cause and exact age as a matrix, which has one more age if some leave then."""
    exits = np.zeros((len(causes), count + 1))
    for by_cause in given:
        require(
            isinstance(by_cause, Mapping) and all(hasattr(v, "items") for v in by_cause.values()),
            "exact is a dict by cause and age, such as {'retirement': {60: 0.3}}",
        )
        for cause, by_age in by_cause.items():
            j = causes.index(choose("cause", cause, causes))
            for age, share in by_age.items():
                k = whole_number("an exact age", age) - first_age
                require(0 <= k <= count, f"the exact age {age} is outside the table")
                exits[j, k] += as_float("exact", share)
    return exits if exits[:, -1].any() else exits[:, :-1]


def _cause_labels(frame: pd.DataFrame) -> list[Any]:
    skipped = [*age_labels(frame), source_labels(frame).get("lx")]
    labels = [label for label in frame.columns if label not in skipped]
    names = [str(label) for label in labels]
    require(len(labels) > 0, "the frame has no column for a cause")
    require(len(set(names)) == len(names), f"two causes have the same name: {', '.join(names)}")
    for name in names:
        require(name not in ("px", "mx", "ex"), f"the column {name!r} is no cause: drop it")
        require(name != MATURITY, f"{MATURITY!r} is the amount paid on survival: rename that cause")
    return labels


def _without_total(frame: pd.DataFrame, kind: str, first_age: int, exact: Any) -> pd.DataFrame:
    labels = [label for label in _cause_labels(frame) if not _MARK.fullmatch(str(label))]
    ages = numbers(frame[age_labels(frame)[0]] if age_labels(frame) else frame.index)
    is_numbered = not age_labels(frame) and frame.index.equals(pd.RangeIndex(len(frame)))
    ages = ages + whole_number("first_age", first_age) * is_numbered
    # A total may or may not count the exits at an exact age that are given apart.
    by_cause = exact.values() if isinstance(exact, Mapping) else ()
    unchecked = [age for ages in by_cause if hasattr(ages, "items") for age, _ in ages.items()]
    columns = {label: numbers(frame[label]) for label in labels}
    total = total_among(columns, ages, kind, unchecked) if len(frame) else None
    return frame if total is None else frame.drop(columns=[total])


def _without_marked_rows(frame: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, dict[float, float]]]:
    """A printed service table has a row of its own for the exits at an exact age."""
    marks = [label for label in frame.columns if _MARK.fullmatch(str(label))]
    if not marks:
        return frame, {}
    words = frame[marks[0]].fillna("").astype(str).str.strip().str.casefold()
    is_exact = ~words.isin(["", "0", "0.0", "no", "n", "false"]).to_numpy()
    frame = frame.drop(columns=marks)
    ages = numbers(frame[age_labels(frame)[0]] if age_labels(frame) else frame.index)
    labels, rows = _cause_labels(frame), frame[is_exact]
    marked = {
        str(label): dict(zip(ages[is_exact], np.nan_to_num(numbers(rows[label])), strict=True))
        for label in labels
    }
    # The first row for an age has the lx that reaches it; the exits of the year are the other's.
    years = frame[~is_exact].copy()
    lives = source_labels(frame).get("lx")
    if lives is not None:
        reaching = dict(zip(ages[is_exact], numbers(rows[lives]), strict=True))
        own = zip(ages[~is_exact], numbers(years[lives]), strict=True)
        years[lives] = [reaching.get(age, l) for age, l in own]
    return years, marked


def _from_exits(
    first_age: int,
    causes: tuple[str, ...],
    d: Floats,
    at_once: Floats,
    l: Floats | None,
    radix: float | None,
) -> tuple[Decrements, float]:
    ages = first_age + np.arange(d.shape[1])
    require(
        (d >= 0) & (at_once >= 0) & np.isfinite(d),
        "the exits by {cause} at age {age} are {d}: a number of lives is 0 or more",
        cause=np.array(causes)[:, np.newaxis],
        age=ages,
        d=np.where(at_once < 0, at_once, d),
    )
    exits = (d + at_once).sum(axis=0)
    if l is None:
        reaching = from_dx(first_age, exits, radix).l[:-1]
    else:
        slack = (len(causes) + 2) * half_unit(np.append(l, d)).max()
        reaching = np.append(l, l[-1] - exits[l.size - 1])[: exits.size]
        left = reaching - exits
        require(
            np.abs(left[:-1] - reaching[1:]) <= slack,
            "lx less the exits at age {age} is {left}, but the next lx is {l}",
            age=ages[:-1],
            left=left[:-1],
            l=reaching[1:],
        )
        # The last exits take everyone if only rounding is left.
        reaching = np.where(np.abs(left) <= slack * (ages == ages[-1]), exits, reaching)
        reaching = reaching[reaching > 0]
    q, exact = ((part[:, : reaching.size] / reaching) for part in (d + at_once, at_once))
    check_rates(first_age, causes, q)
    return Decrements.from_totals(causes, q, exact), float(reaching[0])


def _dependent(
    first_age: int, causes: tuple[str, ...], values: Floats, kind: str, uniform: bool
) -> Floats:
    if kind == "qx":
        return values
    if kind == "independent":
        for cause, row in zip(causes, values, strict=True):
            check_rates(first_age, (cause,), row[np.newaxis])
        return dependent(values, uniform=uniform)
    require(
        (values >= 0) & np.isfinite(values),
        "the force of {cause} at age {age} is {force}: it must be finite, and 0 or more",
        cause=np.array(causes)[:, np.newaxis],
        age=first_age + np.arange(values.shape[1]),
        force=values,
    )
    return from_forces(values)
