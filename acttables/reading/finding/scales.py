"""Improvement scales, by age or by age and calendar year."""

import re
from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np
import pandas as pd

from acttables.files.grids.numerals import scaled
from acttables.reading.finding import rates, words
from acttables.reading.finding.blocks import Block, Column
from acttables.reading.finding.found import (
    Built,
    Found,
    Options,
    check_ages,
    checked,
    distinguishing,
    filled,
    refuse,
)

_YEAR = re.compile(r"(1[89]|2[01])\d\d(?=\W*$|\s*(and|or|&) )")


def scale_columns(block: Block, options: Options) -> list[Column]:
    """Small rates that do not rise with age as mortality does, and are so called or go below 0."""
    is_titled = any(map(_is_scale, [block.sheet.name or "", *block.context.split(" | ")]))
    found = []
    for column in block.columns:
        is_headed = any(map(_is_scale, column.headings))
        if words.symbol(column.heading) and not is_headed:
            continue
        values = column.numbers
        if not values.size or np.abs(values).max() > 20:
            continue
        is_rising = values[-1] > 3 * np.median(np.abs(values)) and values[-1] > 0.05
        # A heading that reaches over qx from the scale beside it does not make that a scale.
        is_rising |= words.symbol(column.heading) == "qx" and values[-1] > max(2 * values[0], 0.1)
        is_said = is_headed or is_titled or np.mean(values < 0) > 0.05
        if options.given == "scale" or (is_said and not is_rising and rates.is_full(column)):
            found.append(column)
    years = [column for column in block.columns if _YEAR.match(column.heading)]
    if len(years) > 1:
        is_scale = len(set(years) & set(found)) > len(years) / 2 or any(
            c.numbers.min() < 0 for c in years[:3]
        )
        found = [c for c in block.columns if (is_scale if c in years else c in found)]
    return found


def scales(block: Block, columns: list[Column], options: Options) -> Iterator[Found]:
    """Columns under calendar years make one scale, until the years start again."""
    groups: list[list[Column]] = []
    for column in columns:
        before = groups[-1][-1].heading if groups else ""
        is_next = _YEAR.match(column.heading) and _YEAR.match(before) and before < column.heading
        groups += [] if is_next else [[]]
        groups[-1].append(column)
    for group, name in zip(groups, distinguishing([g[0].headings for g in groups]), strict=True):
        # Beside a life table for each sex, the sex alone would not tell the scale from it.
        if name and len(columns) < len(block.columns) and len(group) == 1:
            name = tuple(dict.fromkeys((*name, group[0].heading)))
        yield Found.of("scale", block, group[0], partial(_build, block, group, options), name)


@lru_cache(maxsize=4096)
def _is_scale(text: str) -> bool:
    return words.SCALE.search(text) is not None


def _build(block: Block, columns: list[Column], options: Options) -> Built:
    part = filled(columns[0])
    check_ages(block, part)
    values = np.column_stack([checked(block, column, "the rate", part) for column in columns])
    said = words.per(" | ".join([*columns[0].headings, block.context]))
    is_fraction = np.abs(values).max() < (0.1 if said else 0.25) or columns[0].shows_percent
    if options.per is None and not said and np.all((values > 0.85) & (values < 1.05)):
        refuse(
            columns[0],
            part.start,
            "these look like factors, and a scale has the yearly rate, 1 less the factor. If they "
            "are rates in percent, pass per=100",
        )
    per = options.per or (1 if is_fraction else said or 100)
    if per != 1:
        values = np.vectorize(lambda value: scaled(float(value), per))(values)
    labels = [int(column.heading[:4]) for column in columns] if len(columns) > 1 else ["rate"]
    index = pd.Index(block.ages[part].astype(np.int64), name="age")
    corners = columns[0].extent(part).split(":")[0], columns[-1].extent(part).split(":")[1]
    record = {"age": block.age.extent(part), "rates": ":".join(corners), "per": per}
    return Built(pd.DataFrame(values, index=index, columns=labels), record)
