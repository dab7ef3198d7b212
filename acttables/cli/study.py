"""The command that studies a census."""

import argparse
from collections.abc import Hashable
from copy import deepcopy
from typing import Any, cast

import numpy as np
import pandas as pd

from acttables.cli.options import READING, SOURCE, add_pick, add_ultimate, chosen, pairs, tables_of
from acttables.errors import ActTablesError, require, show, warn
from acttables.experience.graduation import graduate
from acttables.experience.studies.exposure import Exposing
from acttables.experience.studies.study import Study
from acttables.files.paths import check_not_input
from acttables.frames.basis import KEY
from acttables.wording.columns import formats_of
from acttables.writing.save import ENDINGS, ending_of, save

EXAMPLE = "census.csv --end 2025-12-31 --target Death --by sex --expected ilt -o study.xlsx"

_MOST_GROUPS = 50


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument

    def add_many(flag: str, metavar: str, about: str) -> None:
        add(flag, metavar=metavar, action="append", default=[], help=about)

    add("census", metavar="CENSUS", help="a workbook, CSV or Parquet file, one row a policy")
    add("--end", metavar="DATE", required=True, help="the last day of the study")
    add("--start", metavar="DATE", help="its first day")
    add("--target", metavar="STATUS", action="append", help="a status that is a claim")
    add("--period", metavar="NAME", help="policy_year (the default), calendar_year or age")
    add("--partial", choices=["drop", "keep"], help="the years that are under way at the start")
    add_many("--by", "HEADING", "a column to group by, on a sheet of its own")
    add_many("--expected", "SOURCE", f"a column; {SOURCE}; with --expected-by, KEY=SOURCE")
    add_many("--expected-by", "HEADING", "a column that picks the expected table")
    add("--weight", metavar="HEADING", help="a column of amounts, for a study by amount")
    add("--confidence", metavar="RATE", default="95%", help="that of the limits")
    add("--tolerance", metavar="RATE", default="5%", help="for full credibility")
    add(
        "--graduate",
        metavar="METHOD",
        help="whittaker or a law: adds tests and a table, for all and for each group",
    )
    add_many("--column", "NAME=HEADING", "such as term_date=Left")
    add("--age-rule", metavar="RULE", help="for ages at issue from dates: last, nearest or next")
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="how to read 03/04/2020")
    add("--sheet", metavar="NAME", help="the sheet of policies")
    add("--encoding", metavar="NAME", help=READING["encoding"])
    add_pick(parser)
    add_ultimate(parser)
    add("-o", "--output", metavar="FILE", help="a workbook; or CSV or Parquet, for one frame")


def run(given: argparse.Namespace) -> None:
    """Work out a census' exposure, its crude rates and its actual to expected."""
    from tqdm import tqdm

    sources = [*given.expected, *(source.partition("=")[2] for source in given.expected)]
    check_not_input(given.output, [given.census, *sources])
    is_workbook = given.output is None or ending_of(given.output, ENDINGS)[1] == ".xlsx"
    require(is_workbook or not given.graduate, "--graduate adds sheets, so write .xlsx")
    job = Study(
        given.census,
        given.by,
        given.period or ("age" if given.graduate else None),
        pairs("--column", given.column),
        cast(Exposing, chosen(given, *Exposing.__annotations__)),
        with_period=is_workbook or not given.by,
    )
    adding = job.adding(_expected(given, job.labels), given.expected_by or None, given.weight)
    size = job.exposure and job.exposure.size
    with tqdm(
        total=size, unit=" policies", unit_scale=True, delay=1, leave=False, disable=None
    ) as bar:
        sums = job.sums(adding, bar.update)
    groups = [[], *([each] for each in job.by)] if is_workbook else [job.by]
    studies = [job.rates(adding, sums, by, given.confidence, given.tolerance) for by in groups]
    names = (f"By {by[0]}".replace("_", " ") if by else "Total" for by in groups)
    sheets = dict(zip(names, studies, strict=True))
    if given.graduate:
        sheets |= _graduated(studies[1], given.graduate)
        keys = [job.by[0], *(key for key in job.by[1:] if key != "attained_age")]
        if len(keys) > 1:
            each = job.rates(adding, sums, keys, given.confidence, given.tolerance)
            sheets |= _graduated_by_group(each, given.graduate)
    print(
        *(f"{name:<25}{words}" for name, words in studies[0].attrs["acttables"]["terms"]), sep="\n"
    )
    for frame in sheets.values() if given.output is None else studies[:1]:
        print("", frame.to_string(formatters=formats_of(frame, {})), sep="\n")
    if given.output is not None:
        save(sheets if is_workbook else studies[0], given.output)


def _graduated(study: pd.DataFrame, method: Any, group: str = "") -> dict[str, pd.DataFrame]:
    fit, label = graduate(study, method), f", {group}" * bool(group)
    table = (
        {"Table": fit.table(name=f"Graduated table{label}")} if study.index.name == "age" else {}
    )
    return {f"{name}{label}": sheet for name, sheet in (fit._sheets() | table).items()}


def _graduated_by_group(study: pd.DataFrame, method: str) -> dict[str, pd.DataFrame]:
    """The study's first level is its period. A group that has too little to fit is warned of."""
    keys = list(study.index.names[1:])
    sheets: dict[str, pd.DataFrame] = {}
    groups = study.reset_index(keys).groupby(keys, observed=True, dropna=False)
    require(
        len(groups) <= _MOST_GROUPS,
        f"--graduate makes a table for each group of --by, and there are {len(groups):,}: "
        f"the most is {_MOST_GROUPS}",
    )
    for key, rows in groups:
        group = ", ".join(
            "blank" if pd.isna(part) else show(part)
            for part in np.atleast_1d(np.array(key, dtype=object))
        )
        own = rows.drop(columns=keys)
        own.attrs = deepcopy(study.attrs)
        own.attrs[KEY]["terms"].append([" and ".join(map(str, keys)), group])
        try:
            sheets |= _graduated(own, method, group)
        except ActTablesError as error:
            warn(f"the group {group} has no table of its own: {error}")
    return sheets


def _expected(given: argparse.Namespace, labels: list[Hashable]) -> Any:
    if not given.expected or (len(given.expected) == 1 and given.expected[0] in labels):
        require(not (given.pick or given.ultimate), "--pick and --ultimate go with a table")
        return next(iter(given.expected), None)
    require(len(given.expected) == 1 or given.expected_by, "several tables need --expected-by")
    return tables_of("--expected", given.expected, len(given.expected_by), given)
