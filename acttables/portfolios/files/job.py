"""Valuing a file of policies into another, a batch at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.files.paths import replacing
from acttables.portfolios.book import Book
from acttables.portfolios.files.targets import write_csv, write_parquet
from acttables.portfolios.files.workbook import USED, write_workbook
from acttables.portfolios.projecting import derivatives
from acttables.portfolios.record import Record
from acttables.portfolios.summary import Summary
from acttables.portfolios.valuation import Valuation
from acttables.portfolios.valuing import results
from acttables.wording.results import unlike_theirs
from acttables.writing.cells import check_fits
from acttables.writing.save import ENDINGS, ending_of


@dataclass
class Outcome:
    """The totals, the first few rows, and the sums for the duration if they were wanted."""

    summary: Summary = field(default_factory=Summary)
    head: pd.DataFrame = field(default_factory=pd.DataFrame)
    derivatives: Floats | None = None


def value_file(valuation: Valuation, output: str | None, *, coerce: bool) -> Outcome:
    outcome = Outcome()
    target, ending = (None, None) if output is None else ending_of(output, ENDINGS)
    with valuation.naming():
        if ending == ".xlsx":
            check_fits(valuation.source.rows)
            outcome.derivatives = None if valuation.basis.method == "retrospective" else np.zeros(4)
        batches = _valued(valuation, outcome, coerce=coerce, is_for_reading=ending == ".xlsx")
        if target is None:
            for _ in batches:
                pass
            return outcome
        with replacing(target) as file:
            if ending == ".xlsx":
                write_workbook(batches, file, valuation, outcome.summary, outcome.derivatives)
            elif ending == ".csv":
                write_csv(batches, file)
            else:
                write_parquet(batches, file, valuation.source.schema, valuation.record)
    return outcome


def _valued(
    valuation: Valuation, outcome: Outcome, *, coerce: bool, is_for_reading: bool
) -> Iterator[pd.DataFrame]:
    from tqdm import tqdm

    rows = valuation.source.rows
    with tqdm(total=rows, unit=" rows", unit_scale=True, delay=1, leave=False, disable=None) as bar:
        for book, reserves in valuation.each(Book.reserves, coerce=coerce):
            bar.update(book.rows.size)
            outcome.summary.add(book, reserves)
            if outcome.derivatives is not None:
                outcome.derivatives += derivatives(book)
            theirs, ours = book.rows.frame, results(book, reserves, coerce=coerce)
            ours = _for_reading(ours, book, valuation.record) if is_for_reading else ours
            ours.columns = pd.Index([_unlike(name, theirs.columns) for name in ours.columns])
            batch = pd.concat([theirs, ours], axis="columns")
            outcome.head = batch.head(10) if outcome.head.empty else outcome.head
            yield batch


def _for_reading(ours: pd.DataFrame, book: Book, record: Record) -> pd.DataFrame:
    """With the age and duration used, if the file lacks them, and no heading like one of theirs."""
    rows = book.rows
    if not {"age", "duration"} <= set(record["columns"]) - set(record["in_months"]):
        ages = np.broadcast_to(rows.terms["age"].values(), rows.size).astype(float)
        for k, (name, years) in enumerate(zip(USED, (ages, rows.t), strict=True)):
            ours.insert(k, name, np.where(ours["reserve"].notna(), years, np.nan))
    return ours.rename(columns=unlike_theirs(rows.frame.columns))


def _unlike(name: str, taken: "pd.Index[str]") -> str:
    others = [f"{name} (acttables{f' {k}' * (k > 1)})" for k in range(1, len(taken) + 2)]
    return next(each for each in (name, *others) if each not in taken)
