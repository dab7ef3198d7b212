"""Generational tables: life tables for a run of years, or base rates with a trend beside them."""

import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.errors import ActTablesError, ActTablesWarning, require, warn
from acttables.frames.basis import revised
from acttables.frames.generational.making import generational
from acttables.frames.generational.table import GenerationalTable
from acttables.mortality.closing import MATERIAL, closing_name
from acttables.mortality.generations import Grid
from acttables.reading.finding import words
from acttables.reading.finding.found import Built, Found, Options
from acttables.reading.finding.life import FEWEST_YEARS

KIND = GenerationalTable.KIND

_FUTURE = 2035
"""A run of calendar years that reaches this is a projection, and not a record of the past."""

_BASE = re.compile(
    r"(?i)(?:base|basis|bezugs)\W*(?:year|jahr)?\D{0,8}(\d{4})|\bq_?\(?[xy]?\W{0,3}(\d{4})"
)
_EXPONENTIAL = re.compile(r"(?i)\bexp\b|\be\^|λ|lambda|F\s?\([xy]\)|trendfunktion|mejora|millora")
_YEARLY = re.compile(r"(?i)improve|scale|\bAA[xy]?\b|\(1\s*[-−]")


def generational_tables(found: Sequence[Found], options: Options) -> Iterator[Found]:
    """Of the tables that have been found in a file."""
    lives = [table for table in found if table.again and table.listed]
    runs: dict[tuple[str, ...], dict[int, Found]] = {}
    for table in lives:
        texts = [table.sheet.name or "", *table.words]
        for k, year in enumerate(map(words.year_in, texts)):
            if year:
                rest = (*texts[:k], words.YEAR.sub("", texts[k]).strip(), *texts[k + 1 :])
                runs.setdefault(rest, {}).setdefault(year, table)
    for rest, run in runs.items():
        if len(run) >= FEWEST_YEARS and np.mean(np.diff(sorted(run)) == 1) > 0.7:
            yield _of_years(dict(sorted(run.items())), rest, options)
    scales = [table for table in found if table.kind == "scale"]
    for life in lives if len(lives) < 20 else ():
        for scale in (scale for scale in scales if _goes_with(life, scale)):
            own = dict.fromkeys((*life.words, *scale.words, KIND))
            build = partial(_with_trend, life, scale, options)
            is_meant = (options.base_year or _base_year(life)) is not None
            yield Found(
                KIND,
                life.sheet,
                life.ages,
                life.cells,
                build,
                tuple(own),
                life.titles,
                is_meant,
                is_meant,
            )


def _of_years(run: dict[int, Found], rest: tuple[str, ...], options: Options) -> Found:
    first, *_, last = run.values()
    ages = min(t.ages[0] for t in run.values()), max(t.ages[1] for t in run.values())
    years = options.years or _years_said(run)
    is_meant = years == "birth" or max(run) >= _FUTURE
    cells = f"{first.cells.partition(':')[0]}:{last.cells.partition(':')[2]}"
    sheet = first.sheet if first.sheet is last.sheet else replace(first.sheet, name=rest[0] or None)
    titles = tuple(words.YEAR.sub("", title) for title in first.titles)
    build = partial(_from_years, run, years, cells, options)
    return Found(KIND, sheet, ages, cells, build, (*rest[1:], KIND), titles, is_meant, is_meant)


def _years_said(run: dict[int, Found]) -> str | None:
    """By the ages at which they start, or by the nearest words that say."""
    starts = np.array([table.ages[0] + year for year, table in run.items() if table.ages[0] > 20])
    if len({table.ages[0] for table in run.values()}) > 3 and starts.size and np.ptp(starts) <= 1:
        return "birth"
    first = next(iter(run.values()))
    top = (
        first.sheet.text(row, k)
        for row in range(min(len(first.sheet.cells), 8))[::-1]
        for k in range(min(first.sheet.cells.shape[1], 4))
    )
    texts = [
        text
        for text in (*first.words, *top, *first.titles, first.sheet.name or "")
        if len(text) < 200
    ]
    if any(re.search("calend[ae]r|kalender", text, re.IGNORECASE) for text in texts):
        return (
            None
            if any(words.BIRTH.search(text) and len(text) < 30 for text in texts)
            else "calendar"
        )
    if any(map(words.BIRTH.search, texts)):
        return "birth"
    return "calendar" if any(map(words.CALENDAR.search, texts)) or min(run) >= 1995 else None


def _from_years(run: dict[int, Found], years: str | None, cells: str, options: Options) -> Built:
    making, listed = dict(options.making), np.array(list(run))
    require(
        options.base_year is None and options.trend is None,
        "it has rates for each year, so no base_year or trend",
    )
    require(np.diff(listed) == 1, "the year {a} is followed by {b}", a=listed[:-1], b=listed[1:])
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always", ActTablesWarning)
        opened = options._replace(making={"close": False})
        built = {year: table.again(opened) for year, table in run.items() if table.again}
    for doubt in doubts[:1]:
        warn(str(doubt.message))
    columns = pd.DataFrame({year: each.table["qx"] for year, each in built.items()}).sort_index()
    starts = columns.notna().idxmax().to_numpy() + listed
    if years is None and (starts == starts[0]).sum() > 3:
        years = "birth"
    if years is None:
        raise ActTablesError(
            f"nothing says what the years {listed[0]} to {listed[-1]} are: "
            "pass years='birth' or years='calendar'"
        )
    q = columns.mask((columns == 1).cummax(), 1.0).to_numpy()
    q, closing = _closed(q, int(columns.index[-1]), closing_name(making.get("close", "append")))
    ages, first = int(columns.index[0]) + np.arange(len(q)), int(listed[0])
    if years == "birth":
        by_birth, q = q, np.full((len(q), len(q) + listed.size - 1), np.nan)
        rows = np.arange(len(q))[:, np.newaxis]
        q[rows, rows + np.arange(listed.size)] = by_birth
        used = np.flatnonzero((q < 1).any(axis=0))[0]
        q, first = q[:, used:], first + int(ages[0]) + int(used)
    basis = revised({"closing": closing}, making.get("i"), making.get("fractional", "udd"))
    grid = Grid(int(ages[0]), first, q)
    table = GenerationalTable.of(grid, basis | {"year": making.get("year")}).frame()
    per = {each.record.get("per", 1) for each in built.values()}
    require(len(per) == 1, "the years' rates seem to be out of different numbers: pass per=")
    return Built(table, {"rates": cells, "per": per.pop(), "years": years})


def _closed(q: Floats, last_age: int, how: str | None) -> tuple[Floats, str]:
    """The tables that reach the last age and are open there."""
    is_open = q[-1] < 1
    require(how != "extrapolate", "a generational table is closed by 'append' or 'last'")
    if how is None or not is_open.any():
        return q, "open" if is_open.any() else "given"
    left = np.nanprod(1 - q[:, is_open], axis=0).max()
    if how == "append" and left > MATERIAL:
        warn(
            f"the table was closed by adding age {last_age + 1} with qx = 1, but up to {left:.2%} "
            "of its lives reach that age: close=False leaves it open"
        )
    return np.vstack([q[: None if how == "append" else -1], 0 * q[-1] + 1]), how


def _goes_with(life: Found, scale: Found) -> bool:
    sexes = [words.sex(" ".join(table.words)) for table in (life, scale)]
    is_beside = life.sheet is scale.sheet and abs(life.ages[0] - scale.ages[0]) <= 1
    return is_beside and (None in sexes or sexes[0] == sexes[1])


def _base_year(life: Found) -> int | None:
    said = (_BASE.search(text) for text in life.titles)
    years = {int(found[1] or found[2]) for found in said if found}
    return years.pop() if len(years) == 1 and 1900 < min(years) < 2100 else None


def _with_trend(life: Found, scale: Found, options: Options) -> Built:
    base, making = options.base_year or _base_year(life), dict(options.making)
    if base is None or life.again is None:
        raise ActTablesError("it does not say which year its rates are for: pass base_year=")
    require(options.years is None, "years= is for a file with a column for each year")
    year, texts = making.pop("year", None), " | ".join(scale.titles)
    table, record = life.again(options._replace(making=making))
    falls, trend = scale.build().table, options.trend
    if trend is None:
        is_yearly = _YEARLY.search(texts) and not _EXPONENTIAL.search(texts)
        trend = "yearly" if is_yearly or falls.shape[1] > 1 else "exponential"
        if trend == "exponential" and not _EXPONENTIAL.search(texts):
            warn(
                "the trend F is taken as exponential, q exp(-F t): pass trend='exponential' to "
                "confirm, or trend='yearly' for q (1 - F)^t"
            )
    if trend == "exponential":
        falls = -np.expm1(-falls * (-1 if np.median(falls) < 0 else 1))
    record |= {"trend": f"{trend}, in {scale.cells}", "base_year": base}
    return Built(generational(table, falls, base, year, None), record)
