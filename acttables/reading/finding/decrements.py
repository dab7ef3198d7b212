"""Multiple-decrement tables: a column for each cause."""

import re
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from acttables.errors import ActTablesError, warn
from acttables.frames.decrement.making import decrement_table
from acttables.reading.finding import rates, words
from acttables.reading.finding.blocks import Block, Column
from acttables.reading.finding.found import Built, Found, Options, check_ages, checked
from acttables.reading.finding.life_building import Source, build_life

_IN_BRACKETS = re.compile(
    r"(?:[qdμ]|mu)\W{0,3}x?\W{0,3}\((?P<cause>[^()]{1,30})\)\W?x?", re.IGNORECASE
)
_SYMBOL = re.compile(r"^([qd]\W?x?|mu|μ|force of)[\s_]+|[\s_]+([qd]x|rates?)$", re.IGNORECASE)
_UNIT = re.compile(r"[\s,(\[]*(in )?([%‰]|per ?(cent|mille|[\d,. ]+))[)\]]?$", re.IGNORECASE)
_LETTERED = re.compile(r"q_?(?P<cause>[dwirl])_?x?")
_FORCE = re.compile(r"^(mu(?![^\W\d_x])|μ|force)", re.IGNORECASE)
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
    lettered = [column for column in columns if _LETTERED.fullmatch(column.heading)]
    if not causes and "d" in [_cause(column.heading) for column in lettered]:
        causes = lettered
    if lives is not None and 2 < len(columns) < 30:
        causes = _adding_up(lives, columns[1:]) or causes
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
    heading = _UNIT.sub("", heading)
    bracketed = _IN_BRACKETS.fullmatch(heading) or _LETTERED.fullmatch(heading)
    return bracketed["cause"] if bracketed else _SYMBOL.sub("", heading)


@lru_cache(maxsize=4096)
def _is_cause(heading: str) -> bool:
    if _IN_BRACKETS.fullmatch(_UNIT.sub("", heading)):
        return not re.match(r"\s*[xy]\b", _cause(heading), re.IGNORECASE)
    return bool(words.CAUSE.search(heading)) and len(heading) < 40


def _adding_up(lives: Column, columns: list[Column]) -> list[Column]:
    """The neighbouring columns, if there are several, that best account for the fall in lives."""
    exits = np.nan_to_num([column.values[:-1] for column in columns], posinf=0)
    falls = -np.diff(np.nan_to_num(lives.values, posinf=0))
    totals = np.cumsum([0 * falls, *exits], axis=0)
    starts, stops = np.triu_indices(len(totals), 1)
    misfits = np.abs(totals[stops] - totals[starts] - falls)
    best = int(np.argmin(np.round(misfits.sum(axis=1), 6) + 1e-9 * (starts - stops)))
    chosen = slice(starts[best], stops[best])
    is_shared = np.sum(exits[chosen].sum(axis=1) > 0.002 * falls.sum()) > 1
    return (
        columns[chosen]
        if is_shared and np.median(misfits[best]) <= 0.002 * np.median(falls)
        else []
    )


def _units(exits: Exits, per: float | None) -> dict[str, float]:
    """What each cause is out of: by its own headings, or if it is too large, by the title."""
    is_large = max(column.numbers.max() for column in exits.causes.values()) > 1
    titled = words.per(exits.block.context) if is_large and exits.lives is None else None

    def unit(column: Column) -> float:
        said = words.per(" | ".join(column.headings[: 1 if exits.lives else None])) or titled
        return per or (said if said and not column.shows_percent else 1)

    return {name: unit(column) for name, column in exits.causes.items()}


def _given(exits: Exits, units: dict[str, float]) -> str:
    block, columns = exits.block, exits.causes.values()
    if all(_FORCE.search(column.heading) for column in columns):
        return "force"
    if max(column.numbers.max() for column in columns) > 1 and set(units.values()) == {1}:
        total = sum(float(column.numbers.sum()) for column in columns)
        if exits.lives is None and not rates.is_near_a_radix(total):
            raise ActTablesError(
                f"{block.sheet.place()}: its causes have figures above 1, and no lx beside them: "
                "pass per=100 or per=1000 if they are rates, or given='dx' if they are exits"
            )
        return "dx"
    said = " | ".join([*(column.heading for column in columns), block.context])
    return "independent" if words.INDEPENDENT.search(said) else "qx"


def _build(exits: Exits, options: Options) -> Built:
    block, whole = exits.block, slice(0, exits.block.ages.size)
    if exits.mark is None:
        check_ages(block)
    units = _units(exits, options.per)
    given: Any = options.given or _given(exits, units)
    others = [
        column.heading or column.letter
        for column in block.columns
        if column not in (exits.mark, *exits.causes.values()) and column.numbers.size
        if not (words.TOTAL.search(_cause(column.heading)) or words.symbol(column.heading))
        if column.numbers.max() <= max(units.values())
    ]
    if others and exits.lives is None:
        warn(
            f"{', '.join(map(repr, others))} was not taken as a cause of exit: if it is one, head "
            f"it as q({others[0]})"
        )
    data = {"age": block.ages}
    for name, column in exits.causes.items():
        # Print leaves a cause blank at the ages where it does not apply.
        for k in np.flatnonzero(~np.isfinite(column.values)).tolist():
            if np.isinf(column.values[k]) or column.sheet.fault(*column.cell(k)):
                checked(block, column, name, slice(k, k + 1))
        if given in ("qx", "independent"):
            values = rates.probabilities(block, column, whole, units[name], name)
        else:
            values = column.values / (units[name] if given == "force" else 1)
        data[name] = np.nan_to_num(values)
    if exits.lives is not None:
        data["lx"] = checked(block, exits.lives, "lx", whole)
    if exits.mark is not None:
        data["exact_age"] = np.nan_to_num(exits.mark.values, posinf=1)
    try:
        table = decrement_table(pd.DataFrame(data), given=given, **options.making)
    except ActTablesError as error:
        raise ActTablesError(f"{block.sheet.place()}: {error}") from None
    per = units if len(set(units.values())) > 1 else max(units.values())
    cells = {name: column.extent() for name, column in exits.causes.items()}
    return Built(table, {"age": block.age.extent(), "causes": cells, "given": given, "per": per})
