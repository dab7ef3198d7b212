"""Premiums and reserves for a book of policies."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.contracts.expenses import Expenses
from acttables.errors import choose, warn
from acttables.frames.basis import KEY
from acttables.guidance.public import public
from acttables.portfolios.basis import Rate, Tables
from acttables.portfolios.book import Book
from acttables.portfolios.cells import is_blank
from acttables.portfolios.headings import COLUMNS
from acttables.portfolios.mapping import Day
from acttables.portfolios.partitions import as_one, habits_known, habits_shown
from acttables.portfolios.policy_numbers import repeated_in_words
from acttables.portfolios.valuation import Headings, Keyword, Policies, ProductTerms, Valuation
from acttables.vocabulary import AgeRule, AsAt, Fractional, ReserveMethod


@public
def value(
    policies: Policies,
    tables: Tables,
    *,
    by: Headings = None,
    columns: Mapping[str, Hashable] | None = None,
    ignore: Headings = None,
    products: ProductTerms | None = None,
    priced_on: Tables | None = None,
    priced_expenses: Expenses | None = None,
    expenses: Expenses | None = None,
    method: ReserveMethod = "prospective",
    valuation_date: Day | None = None,
    basis_at: AsAt | None = None,
    amounts_at: AsAt | None = None,
    age_rule: AgeRule | None = None,
    dayfirst: bool | None = None,
    errors: Literal["raise", "coerce"] = "raise",
    i: Rate | None = None,
    fractional: Fractional | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    **fixed: Keyword,
) -> Any:
    """The yearly `premium` and the `reserve` of each policy, as a frame with the policies' index.

    A Dask frame gives a Dask frame, and nothing is computed yet. A path gives the file's own
    columns too.

    Examples
    --------
    >>> import pandas as pd
    >>> policies = pd.DataFrame({"age": [35, 47], "term": [None, 20], "duration": [10, 0]})
    >>> policies["plan"] = ["whole_life", "endowment"]
    >>> at.value(policies, ilt, amount=100_000).round(2)
       premium  reserve
    0   836.24  8319.13
    1  3053.81     0.00
    """
    coerce = choose("errors", errors, ("raise", "coerce")) == "coerce"
    valuation = Valuation(
        policies,
        tables,
        fixed,
        by=by,
        columns=columns,
        ignore=ignore,
        products=products,
        priced_on=priced_on,
        priced_expenses=priced_expenses,
        expenses=expenses,
        method=method,
        valuation_date=valuation_date,
        basis_at=basis_at,
        amounts_at=amounts_at,
        age_rule=age_rule,
        dayfirst=dayfirst,
        i=i,
        fractional=fractional,
        sheet=sheet,
        encoding=encoding,
    )
    if valuation.path is not None:
        return _of_file(valuation, coerce=coerce)
    if isinstance(policies, pd.DataFrame):
        return _of_frame(policies, valuation, coerce=coerce)
    return _of_dask(policies, valuation, coerce=coerce)


def results(book: Book, reserves: Floats, *, coerce: bool) -> pd.DataFrame:
    """A batch's new columns. Those of its bad rows are made NaN where they stand."""
    columns: dict[str, Any] = {"premium": book.premium, "reserve": reserves}
    if coerce:
        reasons = book.rows.faults.reasons()
        book.premium[pd.notna(reasons)] = reserves[pd.notna(reasons)] = np.nan
        columns["reason"] = pd.array(reasons, dtype="string")
    return pd.DataFrame(columns, index=book.rows.frame.index, copy=False)


def _of_frame(policies: pd.DataFrame, valuation: Valuation, *, coerce: bool) -> pd.DataFrame:
    values, done = np.empty((2, len(policies))), 0
    reasons = np.full(len(policies) if coerce else 0, None, dtype=object)

    def work(book: Book) -> None:
        nonlocal done
        run, done = slice(done, done + book.rows.size), done + book.rows.size
        book.reserves(values[1, run])
        if coerce and book.rows.faults.found:
            reasons[run] = book.rows.faults.reasons()
            values[:, run][:, pd.notna(reasons[run])] = np.nan

    for _ in valuation.each(work, coerce=coerce, premiums=values[0]):
        pass
    frame = pd.DataFrame(values.T, index=policies.index, columns=["premium", "reserve"], copy=False)
    frame = frame.assign(reason=pd.array(reasons, dtype="string")) if coerce else frame
    frame.attrs[KEY] = valuation.record
    return frame


def _of_file(valuation: Valuation, *, coerce: bool) -> pd.DataFrame:
    parts = []
    with valuation.naming():
        for book, reserves in valuation.each(lambda book: book.reserves(), coerce=coerce):
            ours = results(book, reserves, coerce=coerce)
            theirs = book.rows.frame.rename(columns={name: f"{name} (given)" for name in ours})
            parts.append(pd.concat([theirs, ours], axis="columns"))
    frame = pd.concat(parts, ignore_index=True)
    frame.attrs[KEY] = valuation.record
    return frame


def _of_dask(policies: Any, valuation: Valuation, *, coerce: bool) -> Any:
    empty = policies._meta
    units = {
        heading: COLUMNS[name].unit
        for name, heading in valuation.sources.columns.items()
        if COLUMNS[name].unit != "word" and heading in empty and empty[heading].dtype.kind in "OU"
    }
    work = partial(_of_partition, valuation=valuation.on(empty, {}), coerce=coerce)
    shown = habits_shown(policies, units) if units else None
    repeated = None
    if valuation.numbers in empty.columns:
        counts = policies[valuation.numbers].value_counts(split_out=1)
        repeated = as_one(counts[counts > 1])
    return policies.map_partitions(work, shown, repeated, meta=work(empty))


def _of_partition(
    part: pd.DataFrame,
    shown: pd.DataFrame | None = None,
    repeated: pd.Series[int] | None = None,
    *,
    valuation: Valuation,
    coerce: bool,
) -> pd.DataFrame:
    """`repeated` counts the policy numbers that come more than once in the whole book."""
    own = valuation.on(part, habits_known(shown))
    if repeated is not None:
        own.numbers, numbers = None, [each for each in repeated.index if not is_blank(each)]
        if numbers and part[valuation.numbers].isin(numbers).any():
            warn(repeated_in_words(valuation.numbers, numbers))
    return _of_frame(part, own, coerce=coerce)
