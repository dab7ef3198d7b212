"""Observed deaths, and the exposure or the population that they are out of."""

import re
from collections.abc import Sequence

import numpy as np

from acttables.reading.finding import rates, words
from acttables.reading.finding.blocks import Column
from acttables.reading.finding.life_building import Source

_EXPOSURE = re.compile(
    r"expos|esposti|at risk|person.?years|(?<![a-z])(pop|etr|(?-i:E)_?c?x?)(?![a-z])|popula|poblaci"
    r"|popolaz|bev[öo]lk|befolk|bestand|人口|인구",
    re.IGNORECASE,
)
_DEATHS = re.compile(r"(?<![a-z])(dea?ths?|dths?|dead|died|(?-i:D)_?x?|dx)(?![a-z])", re.IGNORECASE)


def observed(columns: Sequence[Column], *, may_guess: bool) -> list[Source]:
    """By their headings; or for two columns alone, by a ratio with the shape of mortality."""
    counts = [column for column in columns if rates.is_full(column) and column.numbers.max() > 2]
    exposures = [c for c in counts if _EXPOSURE.search(" ".join(c.headings[:2]))]
    deaths = [c for c in counts if c not in exposures and _is_deaths(" ".join(c.headings[:2]))]
    pairs = [pair for pair in zip(deaths, exposures, strict=False) if len(deaths) == len(exposures)]
    if pairs and all(_sex(d) == _sex(e) and d.numbers.sum() < e.numbers.sum() for d, e in pairs):
        return [Source("mx", d, exposure=e) for d, e in pairs]
    if may_guess and len(counts) == len(columns) == 2:
        d, e = sorted(counts, key=lambda column: column.numbers.sum())
        ratio = rates.ratios(d.values, e.values)
        is_rate = ratio.size > 9 and rates.looks_like_rates(ratio) and ratio[-1] > 3 * ratio[0]
        if is_rate and not np.any(d.numbers % 1) and not rates.has_round_radix(e.numbers):
            return [Source("mx", d, is_guess=True, exposure=e)]
    return []


def _is_deaths(heading: str) -> bool:
    return words.phrase(heading) == "dx" or _DEATHS.search(heading) is not None


def _sex(column: Column) -> str | None:
    return words.sex(" ".join(column.headings))
