"""Select tables: columns by duration, their ultimate rates, and what their rows mean."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.errors import ActTablesError
from acttables.frames.select.making import goes_by_issue_age, select_table
from acttables.mortality.rates import from_qx
from acttables.mortality.select import Selection
from acttables.reading.finding import rates, words
from acttables.reading.finding.ages import is_abridged
from acttables.reading.finding.blocks import Block, Column
from acttables.reading.finding.found import (
    Built,
    Found,
    Options,
    check_ages,
    checked,
    distinguishing,
    filled,
)

_BRACKETED = re.compile(r"\[\s*x\s*(?P<back>[-−–]\s*\d+)?\s*\]\s*(?:\+\s*(?P<years>\d+))?", re.I)
_YEAR = r"(?:policy |select )?(?:y(?:ea)?r|jahr|an(?:née|no|o)?|año|jaar)"
_NUMBERED = re.compile(
    rf"(?P<start>(?:ab|from|dès) )?(?:dur\w*|dauer|sel(?:ect)?|{_YEAR}|[dtqk])?[\s_.=:]*"
    rf"(?P<years>\d{{1,2}})(?:(?:\.|st|nd|rd|th|e|re|º)? {_YEAR})?\s*(?P<on>\+|and .*|or .*)?",
    re.IGNORECASE,
)
_ATTAINED = re.compile(r"\[\s*x\s*[-−–]\s*\w+\s*\]", re.IGNORECASE)
_ISSUE = re.compile(
    r"iss(ue|\.)|entry|eintritt|entrée|at selection|select age|^\[x\]$", re.IGNORECASE
)


class Select(NamedTuple):
    """The select columns of one block, and the ultimate column, of that block or another."""

    block: Block
    columns: tuple[Column, ...]
    later: Block | None = None
    ultimate: Column | None = None


def selects_in(block: Block, following: Block | None, *, is_said: bool) -> Iterator[Select]:
    columns, k = block.columns, 0
    single = following if following and len(following.columns) == 1 else None
    while k < len(columns):
        is_label = np.unique(columns[k].numbers).size == 1 and columns[k].numbers[0] > 1
        first, count = None if is_label else _duration(columns[k].heading), 1
        while first in (0, 1) and _duration_at(columns, k + count) == first + count:
            count += 1
        after = columns[k + count] if k + count < len(columns) else None
        if first in (0, 1) and after is not None and _is_ultimate(after, first + count):
            yield Select(block, columns[k : k + count], block, after)
            count += 1
        elif (
            first in (0, 1)
            and count > 1
            and (is_said or single or count > 3 or not _is_code(columns[k]))
        ):
            yield Select(
                block, columns[k : k + count], single, single.columns[0] if single else None
            )
        k += count
    if len(columns) == 1 and single and _are_select_and_ultimate(block, single):
        yield Select(block, columns, single, single.columns[0])


def select_tables(selects: Sequence[Select], options: Options) -> Iterator[Found]:
    names = distinguishing([select.columns[0].headings for select in selects])
    for select, name in zip(selects, names, strict=True):
        yield Found.of(
            "select", select.block, select.columns[0], partial(_build, select, options), name
        )


@lru_cache(maxsize=4096)
def _duration(heading: str) -> int | None:
    parts = _BRACKETED.search(heading) or _NUMBERED.fullmatch(heading)
    if parts is None or parts.groupdict().get("on") or parts.groupdict().get("start"):
        return 0 if re.fullmatch(r"select( rates?)?", heading, re.IGNORECASE) else None
    return int(parts["years"] or 0)


def _is_code(column: Column) -> bool:
    """With no ultimate rates, bare headings 1 and 2 are sexes or tables, rather than durations."""
    about = " ".join(column.headings)
    return column.heading.isdigit() and not re.search(r"dur|select|year", about, re.IGNORECASE)


def _duration_at(columns: Sequence[Column], k: int) -> int | None:
    return _duration(columns[k].heading) if k < len(columns) else None


def _is_ultimate(column: Column, years: int) -> bool:
    parts = _NUMBERED.fullmatch(column.heading)
    if parts:
        return bool(parts["on"] or parts["start"]) and int(parts["years"]) == years
    is_symbol = words.symbol(column.heading) in ("qx", "lx", "Lx") and "[" not in column.heading
    return is_symbol or any(words.ULTIMATE.search(text) for text in column.own)


def _are_select_and_ultimate(first: Block, second: Block) -> bool:
    one, other = (
        " ".join((*block.columns[0].own, *_description(block))) for block in (first, second)
    )
    is_ultimate = words.ULTIMATE.search(other) or (not words.SELECT.search(other) and "[x" in one)
    return bool(words.SELECT.search(one) and is_ultimate)


def _description(block: Block) -> list[str]:
    return [
        title
        for title in block.titles
        if words.SELECT.search(title) or words.ULTIMATE.search(title)
    ][:1]


def _build(select: Select, options: Options) -> Built:
    block = select.block
    if is_abridged(block.ages):
        raise ActTablesError(
            f"{block.sheet.place()}: its select rates are for groups of ages at selection, "
            "and a select table needs a row for each age"
        )
    if select.ultimate is None and options.rows:
        select = Select(block, select.columns[:-1], block, select.columns[-1])
    later, ultimate = select.later, select.ultimate
    if later is None or ultimate is None:
        raise ActTablesError(
            f"{block.sheet.place()}: it has select rates, and no column is headed as the ultimate "
            "one. If its last is, pass rows='selection' or rows='attained'"
        )
    check_ages(block)
    check_ages(later)
    is_lx = rates.looks_like_survivors(ultimate.numbers) and ultimate.numbers[0] >= 1
    part = filled(ultimate)
    for owner, column in (*((block, c) for c in select.columns), (later, ultimate)):
        checked(owner, column, "lx" if is_lx else "qx", filled(column), ends=False)
    values = np.column_stack([column.values for column in select.columns])
    last = pd.Series(ultimate.values[part], index=later.ages[part], copy=True)

    layout: Any = options.rows or _layout(select, values, last, is_lx)
    older = len(select.columns) * (later is block and layout == "selection")
    last.index += older
    per = 1.0 if is_lx else options.per or rates.unit(later, ultimate, older=older)
    notes = {}
    if not is_lx:
        whole = slice(0, block.ages.size)
        values = np.column_stack(
            [rates.probabilities(block, c, whole, per) for c in select.columns]
        )
        last[:] = rates.probabilities(later, ultimate, part, per)
        last = _without_padding(last)
        if layout == "selection" and not older and _is_by_issue(select, values, last):
            last.index += len(select.columns)
            notes = {"ultimate_ages": "at issue"}
    table = select_table(
        values,
        rows=layout,
        ultimate=last.rename_axis("age"),
        given="lx" if is_lx else "qx",
        first_age=int(block.ages[0]),
        **options.making,
    )
    corners = select.columns[0].extent().split(":")[0], select.columns[-1].extent().split(":")[1]
    record = {"age": block.age.extent(), "select": ":".join(corners), "rows": layout, "per": per}
    return Built(table, record | {"ultimate": ultimate.extent(part)} | notes)


def _without_padding(q: "pd.Series[float]") -> "pd.Series[float]":
    """Zeros after a rate of next to 1 only fill the column."""
    count = len(np.trim_zeros(q.to_numpy(), "b"))
    return q.iloc[:count] if count and q.iloc[count - 1] > 0.9 else q


def _is_by_issue(select: Select, values: Floats, ultimate: "pd.Series[float]") -> bool:
    """Whether ultimate rates in a table of their own are those that follow each age at issue."""
    selection = Selection.checked(int(select.block.ages[0]), values)
    return goes_by_issue_age(selection, from_qx(int(ultimate.index[0]), np.asarray(ultimate)))


def _layout(select: Select, values: Floats, ultimate: "pd.Series[float]", is_lx: bool) -> str:
    """By the notation, then by where the blanks are, then by the order that the rates must have."""
    block, is_apart = select.block, select.later is not select.block
    headings = " ".join(column.heading for column in select.columns)
    ultimate_heading = select.ultimate.heading if select.ultimate else ""
    if _ATTAINED.search(f"{headings} {block.context}"):
        return "attained"
    if "]+" in headings.replace(" ", "") or re.search(r"x\s*\+\s*\d", ultimate_heading):
        return "selection"
    if any(map(_ISSUE.search, block.age.own[:2])) and "[" not in block.age.heading:
        return "selection"
    if "attained" in block.age.heading.casefold():
        return "attained"
    known = ~np.isnan(values)
    starts, ends = known.argmax(axis=0), -known[::-1].argmax(axis=0)
    lean = np.sign(starts[-1] - starts[0]) + np.sign(ends[-1] - ends[0])
    if lean:
        return "attained" if lean > 0 else "selection"
    if values.shape[1] == 1 and is_apart:
        return "selection"
    breaches = {
        rows: _breaches(select, values, ultimate, rows) for rows in ("selection", "attained")
    }
    if not is_lx and breaches["selection"] > 0 == breaches["attained"]:
        return "attained"
    # Ultimate rates in a table of their own go with rows by age at selection, as XTbML defines it.
    if is_apart or (not is_lx and breaches["attained"] > 2 * breaches["selection"] + 2):
        return "selection"
    raise ActTablesError(
        f"{block.sheet.place()}: nothing shows what the rows of this select table are. Pass "
        "rows='selection' if a row follows lives selected at its age, or rows='attained' if all "
        "in a row are of its age"
    )


def _breaches(select: Select, values: Floats, ultimate: "pd.Series[float]", rows: str) -> int:
    """How often, at one attained age, those selected longer ago would have the lower rate."""
    step, period = int(rows == "selection"), values.shape[1]
    ages = select.block.ages
    columns = [pd.Series(values[:, s], index=ages + step * s) for s in range(period)]
    shift = step * period * (select.later is select.block)
    by_age = pd.concat(
        [*columns, ultimate.set_axis(ultimate.index + shift)], axis="columns"
    ).to_numpy()
    return int(np.sum(by_age[:, 1:] < by_age[:, :-1] * (1 - 1e-9)))
