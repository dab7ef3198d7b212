"""Rows of deaths and exposures, read and checked: their headings, their sex and their numbers."""

import os
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.errors import ActTablesError, choose, require, warn
from acttables.experience.columns import Cells, Mapped, Spellings, needed, with_index
from acttables.portfolios import headings
from acttables.portfolios.faults import Faults
from acttables.portfolios.files.stray_rows import without_stray_rows
from acttables.portfolios.mapping import as_list
from acttables.portfolios.valuation import FilePath, Headings
from acttables.portfolios.words import key_of

Part: TypeAlias = "pd.DataFrame | pd.Series[Any] | FilePath"
Span: TypeAlias = int | Sequence[int] | None
_COLUMNS = Spellings(
    age="attained age; age, age last birthday; x, ages, issue age, alter, edad",
    year="year, calendar year; years, period, jahr",
    duration="duration, policy year; dur",
    deaths="deaths, death, claims, claim; actual deaths, number of deaths, dx, d, dxt, actual",
    exposure="central exposure, central exposed to risk, ecx, exc; exposure, exposures;"
    "exposed to risk, exposure to risk, person years, population, etr, ex, e, ext",
    initial_exposure="initial exposure, initial exposed to risk",
    sex="sex, gender",
)
AXES = ("age", "year", "duration")
_OF_A_STUDY = "exposure rate lower upper credibility expected_rate ae blended_rate claim_count"
_SEXES = {"m": "male", "f": "female", "total": "total", "both": "total"}
NOT_READ = "rows cannot be fitted"


class Choosing(TypedDict, total=False):
    """Which of the data to take, and how to read it."""

    deaths: Part
    exposure: Part
    ages: Span
    years: Span
    year: int
    sex: Literal["male", "female", "total"]
    columns: Mapped
    ignore: Headings
    sheet: str | None
    encoding: str | None


def cells_of(part: Any, columns: Mapping[str, Hashable], choosing: Choosing) -> Cells:
    sheet, encoding = choosing.get("sheet"), choosing.get("encoding")
    if isinstance(part, str | os.PathLike):
        cells = Cells.of_file(
            part, [*_COLUMNS.words, "male", "female", "total", *columns.values()], sheet, encoding
        )
        age = _COLUMNS.found(
            list(cells.frame.columns), {k: v for k, v in columns.items() if k == "age"}
        ).get("age")
        cells.frame = cells.frame if age is None else without_stray_rows(cells.frame, age)
        return cells
    require(sheet is None and encoding is None, "sheet and encoding go with a path")
    require(
        isinstance(part, pd.DataFrame | pd.Series),
        "the data is a DataFrame or a file, with the columns age, deaths and exposure",
    )
    frame = part.to_frame() if isinstance(part, pd.Series) else part
    has_axis = any(_COLUMNS.name_for(each) in AXES for each in (*frame, *frame.index.names))
    if (
        not has_axis
        and not columns
        and frame.index.names == [None]
        and not isinstance(frame.index, pd.RangeIndex)
    ):
        frame = frame.rename_axis("age")
    return Cells(with_index(frame))


def rows_of(
    cells: Cells, wanted: Sequence[str], columns: Mapping[str, Hashable], choosing: Choosing
) -> pd.DataFrame:
    """The axes and the `wanted` columns, as numbers under our own names."""
    every = list(cells.frame.columns)
    ignore = as_list(choosing.get("ignore"))
    ignored = [headings.named(every, word) for word in ignore if word != "rest"]
    labels = [label for label in every if label not in ignored]
    found = _COLUMNS.found(labels, columns)
    spare = _of_one_sex(cells, found, wanted, choosing.get("sex"))
    if len(wanted) == 1 and len(others := [h for h in labels if h not in found.values()]) == 1:
        found.setdefault(wanted[0], others[0])
    is_initial = "exposure" in wanted and "exposure" not in found and "initial_exposure" in found
    found |= {"exposure": found["initial_exposure"]} if is_initial else {}
    require(not is_initial or len(wanted) == 2, "exposures apart from their deaths must be central")
    axes = [name for name in AXES if name in found] or ["age"]
    used = {name: needed(name, found, labels) for name in (*axes, *wanted)}
    cells.check_flaws(list(used.values()))
    if "central_exposure" in labels and "rate" in labels:
        spare += [*_OF_A_STUDY.split()]
    unused = [h for h in labels if h not in (*used.values(), *spare) and not headings.is_label(h)]
    _without_open_group(cells, used.get("age"), choosing.get("ages"))
    rows = pd.DataFrame(
        {name: _figures(cells, h, name) for name, h in used.items()}, cells.frame.index
    )
    faults = Faults(len(rows))
    for name, values in rows.items():
        is_count = name in wanted
        is_good = (values >= 0) & (values < np.inf if is_count else values % 1 == 0)
        why = "a number, 0 or more" if is_count else "one whole number"
        faults.where(
            ~(is_good | (values.isna() & is_count)).to_numpy(), f"{used[str(name)]!r} is not {why}"
        )
    faults.check(rows.index, NOT_READ)
    is_twin = rows.duplicated(axes, keep=False) & ~_is_split_year(cells, used.get("year"))
    if is_twin.any():
        twins = rows[(rows[axes] == rows.loc[is_twin, axes].iloc[0]).all(axis="columns")]
        hint = f"take one group of {headings.listed(unused[:5])}; " * bool(unused)
        raise ActTablesError(
            f"{', '.join(f'{name} {twins[name].iloc[0]:g}' for name in axes)} is in several rows "
            f"({headings.listed(twins.index[:5].tolist())}): {hint}add them up, as at.study does; "
            "or name a second axis, as in columns={'duration': ...}"
        )
    if unused and "rest" not in ignore:
        warn(
            f"not used: the column{'s' * (len(unused) > 1)} {headings.listed(unused)}. "
            f"If that is right, pass ignore=[{unused[0]!r}], or ignore='rest'"
        )
    if is_initial:
        rows["exposure"] = (rows["exposure"] - rows["deaths"] / 2).clip(lower=0)
    return (
        rows.groupby(axes, as_index=False).sum(min_count=1) if rows.duplicated(axes).any() else rows
    )


def _of_one_sex(
    cells: Cells, found: dict[str, Hashable], wanted: Sequence[str], sex: str | None
) -> list[Hashable]:
    """Take its rows, or its column. It gives the headings that are thus accounted for."""
    spelt = {_SEXES.get(key_of(h, loosely=True)): h for h in cells.frame}
    headed = {name: heading for name, heading in spelt.items() if name}
    word = sex and _SEXES.get(key_of(str(sex).removesuffix("s"), loosely=True), sex)
    if len(wanted) == 1 and wanted[0] not in found and headed:
        require(word is not None or len(headed) == 1, f"say which, with sex=: {', '.join(headed)}")
        found[wanted[0]] = headed[choose("sex", word or next(iter(headed)), headed)]
        return list(headed.values())
    require(
        len(wanted) == 1 or len(headed) < 2,
        "it has no exposures: give their file too, as exposure=",
    )
    if word is None:
        return []
    column = cells.frame[needed("sex", found, list(cells.frame.columns))]
    sexes = column.map({c: _SEXES.get(key_of(c, loosely=True), str(c)) for c in column.unique()})
    cells.frame = cells.frame[sexes == choose("sex", word, sexes.unique())]
    return [found["sex"]]


def _without_open_group(cells: Cells, heading: Hashable, ages: Span) -> None:
    """The rate of 110+ is not that of the age 110."""
    if heading is not None and cells.frame[heading].dtype.kind not in "fiu":
        texts = cells.frame[heading].astype(str).str.strip()
        is_open = texts.str.fullmatch(r"\d+ ?\+").to_numpy(dtype=bool)
        age = int(texts[is_open].iloc[0].rstrip("+ ")) if is_open.any() else None
        if age is not None and (age < 110 if ages is None else age <= np.max(ages)):
            warn(f"the open group of ages {age}+ is left out")
        cells.frame = cells.frame[~is_open]


def _figures(cells: Cells, heading: Hashable, name: str) -> Floats:
    column = cells.frame[heading]
    if column.dtype.kind not in "fiub":
        marks = r"(?<=\d)[+-]$" if name == "year" else r"^\.$"
        column = column.astype("string").str.strip().str.replace(marks, "", regex=True)
    return Cells(column.to_frame(), cells.habits).figures(heading, is_money=name == "deaths")


def _is_split_year(cells: Cells, heading: Hashable) -> Any:
    """Where a country's borders changed, a year is given for both, as 1914- and 1914+."""
    if heading is None or cells.frame[heading].dtype.kind in "fiu":
        return np.zeros(len(cells.frame), dtype=bool)
    return cells.frame[heading].astype(str).str.contains(r"\d[+-]\s*$").to_numpy(dtype=bool)
