"""Multiple-decrement tables: a column for each cause."""

import re
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from acttables.errors import ActTablesError
from acttables.files.finding import rates, words
from acttables.files.finding.blocks import Block, Column
from acttables.files.finding.found import Built, Found, Options, check_ages, checked
from acttables.files.finding.life_building import Source, build_life
from acttables.frames.decrement_making import decrement_table

_IN_BRACKETS = re.compile(r"[qd]\W{0,3}x?\W{0,3}\((?P<cause>[^()]{1,30})\)\W?x?", re.IGNORECASE)
_SYMBOL = re.compile(r"^([qd]\W?x?|mu|μ)[\s_]+|[\s_]+([qd]x|rates?)$", re.IGNORECASE)
_MARK = re.compile(r"exact", re.IGNORECASE)


class Exits(NamedTuple):
    block: Block
    causes: dict[str, Column]
    lives: Column | None
    mark: Column | None


def exits_in(block: Block) -> Exits | None:
    """Causes by their headings, or else counts that add up to the fall in a column of lives."""
    mark = next((column for column in block.columns if _MARK.match(column.heading)), None)
    columns = [
        c for c in block.columns if c is not mark and not words.TOTAL.search(_cause(c.heading))
    ]
    if len(columns) < 2:
        return None
    first = columns[0].numbers
    is_lives = first.size > 1 and first[0] > 1 and rates.looks_like_survivors(first)
    is_lives = bool(is_lives and not words.CAUSE.search(columns[0].heading))
    lives = columns[0] if is_lives else None
    causes = [column for column in columns[is_lives:] if _is_cause(column.heading)]
    if lives is not None and len(columns) > 2 and _add_up(lives, columns[1:]):
        causes = columns[1:]
    names = [_cause(column.heading) or column.letter for column in causes]
    kinds = {match[0].casefold() for match in map(words.CAUSE.search, names) if match}
    is_one_cause = bool(kinds) and kinds <= {"death", "mortality"}
    if not len(set(names)) == len(names) > 1 or is_one_cause or all(map(words.sex, names)):
        return None
    return Exits(block, dict(zip(names, causes, strict=True)), lives, mark)


def decrement_tables(exits: Exits, options: Options) -> Iterator[Found]:
    block = exits.block
    yield Found.of(
        "decrement", block, next(iter(exits.causes.values())), partial(_build, exits, options)
    )
    for column in exits.causes.values():
        if column.numbers.max() <= 1:
            build = partial(build_life, block, Source("qx", column), options)
            yield Found.of("life", block, column, build, [column.heading], listed=False)


@lru_cache(maxsize=4096)
def _cause(heading: str) -> str:
    bracketed = _IN_BRACKETS.fullmatch(heading)
    return bracketed["cause"] if bracketed else _SYMBOL.sub("", heading)


@lru_cache(maxsize=4096)
def _is_cause(heading: str) -> bool:
    if _IN_BRACKETS.fullmatch(heading):
        return not re.match(r"\s*[xy]\b", _cause(heading), re.IGNORECASE)
    return bool(words.CAUSE.search(heading)) and len(heading) < 40


def _add_up(lives: Column, columns: list[Column]) -> bool:
    exits = np.nan_to_num([column.values for column in columns], posinf=0)
    falls = -np.diff(np.nan_to_num(lives.values, posinf=0))
    misfit = np.abs(exits.sum(axis=0)[:-1] - falls)
    is_shared = np.sum(exits.sum(axis=1) > 0.002 * falls.sum()) > 1
    return bool(is_shared and np.median(misfit) <= 0.002 * np.median(falls))


def _build(exits: Exits, options: Options) -> Built:
    block, whole = exits.block, slice(0, exits.block.ages.size)
    if exits.mark is None:
        check_ages(block)
    said = " | ".join([*(column.heading for column in exits.causes.values()), block.context])
    is_counts = max(column.numbers.max() for column in exits.causes.values()) > 1
    per = options.per or (words.per(said) if is_counts and exits.lives is None else None) or 1
    given = options.given or (
        "dx"
        if is_counts and per == 1
        else "independent"
        if words.INDEPENDENT.search(said)
        else "qx"
    )
    data = {"age": block.ages}
    for name, column in exits.causes.items():
        # Print leaves a cause blank at the ages where it does not apply.
        for k in np.flatnonzero(~np.isfinite(column.values)).tolist():
            if np.isinf(column.values[k]) or column.sheet.fault(*column.cell(k)):
                checked(block, column, name, slice(k, k + 1))
        is_rate = given in ("qx", "independent")
        values = rates.probabilities(block, column, whole, per, name) if is_rate else column.values
        data[name] = np.nan_to_num(values)
    if exits.lives is not None:
        data["lx"] = checked(block, exits.lives, "lx", whole)
    if exits.mark is not None:
        data["exact_age"] = np.nan_to_num(exits.mark.values, posinf=1)
    try:
        table = decrement_table(pd.DataFrame(data), given=given, **options.making)
    except ActTablesError as error:
        raise ActTablesError(f"{block.sheet.place()}: {error}") from None
    cells = {name: column.extent() for name, column in exits.causes.items()}
    return Built(table, {"age": block.age.extent(), "causes": cells, "given": given, "per": per})
