"""Making a select table."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import Any, Literal

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.arrays.arguments import as_floats
from acttables.arrays.checks import whole_number
from acttables.errors import ActTablesError, choose, require, warn
from acttables.frames.basis import basis_of, revised
from acttables.frames.columns import age_labels, column
from acttables.frames.life.making import ages_from, as_radix, life_table
from acttables.frames.recognising import table_of
from acttables.frames.select.table import SelectTable, implied_rates
from acttables.guidance.public import public
from acttables.interest.rates.time_value import Rate
from acttables.mortality.rates import Rates
from acttables.mortality.select import Selection
from acttables.vocabulary import Closing, Column, Fractional, Numbers

LAYOUTS = ("selection", "attained")


@public
def select_table(
    data: pd.DataFrame | Numbers,
    *,
    rows: Literal["selection", "attained"] | None = None,
    ultimate: Column | pd.DataFrame | None = None,
    given: Literal["qx", "lx"] = "qx",
    first_age: int = 0,
    i: Rate | None = None,
    fractional: Fractional = "udd",
    radix: float | None = None,
    close: Closing = "append",
    name: str | None = None,
) -> pd.DataFrame:
    """A select and ultimate table, as a DataFrame.

    Parameters
    ----------
    data
        A frame with ages, and a column for each year since selection, in order unless their
        headings number them. The last column is the ultimate one, unless `ultimate` is given.
    rows
        What the ages are; there is no default, since the wrong one gives plausible numbers.
        With "selection" (the American layout) the row for x holds q[x], q[x]+1, q_(x+2).
        With "attained" (the British one) it holds q[x], q[x-1]+1, q_x.
    ultimate
        The ultimate column by attained age: a Series, or a life table.
    given
        "qx" for rates, or "lx" for survivors.
    first_age, i, fractional, radix, close, name
        As in `life_table`.

    Examples
    --------
    >>> rates = [[0.1, 0.3], [0.2, 0.5], [0.4, 1]]
    >>> at.select_table(rates, rows="selection", first_age=90, radix=1000)[["q[x]", "l[x]", "lx"]]
         q[x]         l[x]      lx
    age
    90    0.1  1111.111111     NaN
    91    0.2   875.000000  1000.0
    92    0.4   583.333333   700.0
    93    NaN          NaN   350.0
    """
    if rows is None:
        raise ActTablesError(
            "say what the rows are: rows='selection' if the row for x follows lives selected at x "
            "(the American layout), or rows='attained' if all in it are aged x (the British one)"
        )
    is_attained = choose("rows", rows, LAYOUTS) == "attained"
    source = choose("given", given, ("qx", "lx"))
    first, values, names = _matrix(data, whole_number("first_age", first_age), ultimate is None)
    _check_notation(names, is_attained=is_attained)
    if ultimate is None:
        require(values.shape[1] > 1, "a select table needs a select column and an ultimate one")
        values, last = values[:, :-1], values[:, -1]
        is_own_age = is_attained or _is_at_own_age(data, names, values[:, -1], last, source)
        ages = first + np.arange(last.size) + (0 if is_own_age else values.shape[1])
        known = np.flatnonzero(~np.isnan(last))
        require(known.size > 0, "the last column, which holds the ultimate values, is empty")
        ultimate = pd.Series(last, index=pd.Index(ages, name="age")).iloc[known[0] : known[-1] + 1]
    if is_attained:
        values = np.column_stack([_raised(values[:, s], s) for s in range(values.shape[1])])

    terms: dict[str, Any] = {"data" if isinstance(ultimate, pd.DataFrame) else source: ultimate}
    require(hasattr(ultimate, "keys"), "ultimate needs its ages: give a Series or a life table")
    later = table_of(life_table(**terms, close=close))
    q = values if source == "qx" else implied_rates(values, first, later.rates)
    selection = Selection.checked(first, q)
    joins = selection.first_age + selection.period
    require(
        later.rates.first_age <= joins,
        f"lives selected at {selection.first_age} need an ultimate rate at age {joins}, but those "
        f"start at {later.rates.first_age}",
    )
    _check_join(selection, later.rates)
    size = as_radix(radix)
    basis = revised({**later.basis, "name": None if name is None else str(name)}, i, fractional)
    rates = later.rates if size is None else later.rates.with_radix(size)
    return SelectTable(rates, basis, selection).frame()


def goes_by_issue_age(selection: Selection, ultimate: Rates) -> bool:
    """Whether rates that are far too high at their own ages follow on from those rows of issue."""
    as_given, by_issue = (selection.join(ultimate, late=k) for k in (0, selection.period))
    return selection.period >= 5 and as_given > 1.75 and 1 <= by_issue < 1.6


def _check_join(selection: Selection, ultimate: Rates) -> None:
    period, ratio = selection.period, selection.join(ultimate)
    if goes_by_issue_age(selection, ultimate):
        cause = f"go by age at issue: add {period} to their ages"
    elif ratio < 0.8 and 1 <= selection.join(ultimate, late=-period) < 1.6:
        cause = "go by the age in their row: pass them as ultimate=, by that age"
    elif ratio < 0.5 or ratio > (2 if period > 2 else 3):
        cause = "belong to another table, or be in another unit"
    else:
        return
    warn(
        f"the ultimate rates do not follow on from the select ones: they are about {ratio:.2g} "
        f"times those of the year before. They may {cause}"
    )


def _matrix(
    data: pd.DataFrame | Numbers, first_age: int, has_ultimate: bool
) -> tuple[int, Floats, list[str]]:
    if not isinstance(data, pd.DataFrame):
        values = as_floats("data", data)
        require(values.ndim == 2, "data must have a row for each age and a column for each year")
        return first_age, values, []
    ages, skipped = ages_from(data, first_age), age_labels(data)
    columns = [
        (str(name), column(str(name), values, ages))
        for name, values in data.items()
        if name not in skipped
    ]
    # Print repeats the age, as x + 2 say, beside the ultimate column.
    columns = [(name, values) for name, values in columns if not _is_ages(values, ages.first)]
    require(len(columns) > 0, "the frame has no columns of rates")
    columns = [columns[k] for k in _by_duration([name for name, _ in columns], has_ultimate)]
    return ages.first, np.column_stack([values for _, values in columns]), [n for n, _ in columns]


def _by_duration(names: list[str], has_ultimate: bool) -> list[int]:
    """The columns' order: by their headings where those count the years, and else as they stand."""
    years = [_years(name) for name in names]
    unnumbered = [k for k, each in enumerate(years) if each is None]
    known = sorted(each for each in years if each is not None)
    if len(unnumbered) > has_ultimate or len(set(known)) < len(known) or not known or known[0] > 1:
        return list(range(len(names)))
    # A numbered ultimate column may skip one, as "26+" does after 0 to 24.
    for before, after in pairwise(known[: len(names) - has_ultimate]):
        require(after == before + 1, f"the column for duration {before + 1} is missing")
    return sorted(range(len(names)), key=lambda k: np.inf if k in unnumbered else years[k] or 0)


def _years(name: str) -> int | None:
    if re.search(r"ult|\d\s*\+\s*$", name, re.IGNORECASE) or re.search(r"(?<!\[)x\s*\+", name):
        return None
    found = re.findall(r"\d+", name.removesuffix(".0"))
    return int(found[-1]) if found else 0 if "[" in name else None


def _check_notation(names: list[str], *, is_attained: bool) -> None:
    other = r"\[x\]\s*\+" if is_attained else r"\[x\s*[-−]"
    for name in [name for name in names if re.search(other, name)][:1]:
        warn(
            f"the heading {name!r} is that of rows={LAYOUTS[not is_attained]!r}, but the rows were "
            f"taken as {LAYOUTS[is_attained]!r}: if that is right, pass the values without headings"
        )


def _is_at_own_age(
    data: pd.DataFrame | Numbers, names: list[str], select: Floats, last: Floats, given: str
) -> bool:
    """Beside q[x] and q[x]+1, a column qx is for lives aged x, unless it is loosely named."""
    if not (isinstance(data, pd.DataFrame) and names[-1] == given and "[x]" in names[0]):
        return False
    # Lives who are further on in years would have the higher rate, and be fewer.
    is_younger = last < select if given == "qx" else last > select
    if basis_of(data).get("kind") == "select" or is_younger.mean() > 0.3:
        return True
    warn(
        f"the column {given!r} was taken as that at age x + {len(names) - 1}: if it is at age x, "
        f"pass it as ultimate=, and if not, head it {given + '+' + str(len(names) - 1)!r}"
    )
    return False


def _is_ages(values: Floats, first_age: int) -> bool:
    ahead = (values - first_age - np.arange(values.size))[~np.isnan(values)]
    return bool(ahead.size > 1 and np.ptp(ahead) == 0 and ahead[0] % 1 == 0 and ahead[0] >= 0)


def _raised(values: Floats, count: int) -> Floats:
    return np.append(values[count:], np.full(min(count, values.size), np.nan))
