"""A Dask frame's text is first looked through as a whole, so that all its parts are read alike."""

from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any

import pandas as pd

from acttables.portfolios.cells import proof_for


def habits_shown(frame: Any, units: Mapping[Hashable, str]) -> Any:
    """A row for each part, with the decimal mark or the order of dates that each column shows."""
    prove = partial(_shown, units=units)
    return as_one(frame.map_partitions(prove, meta=prove(frame._meta).iloc[:0]))


def as_one(frame: Any) -> Any:
    """In one part, which `map_partitions` gives to each part of another frame."""
    return frame.clear_divisions().repartition(npartitions=1)


def habits_known(shown: pd.DataFrame | None) -> dict[Hashable, str | None]:
    columns = () if shown is None else shown.items()
    return {heading: next(iter(habits.dropna()), None) for heading, habits in columns}


def _shown(part: pd.DataFrame, units: Mapping[Hashable, str]) -> pd.DataFrame:
    shown = {h: [proof_for(unit)(part[h].dropna().unique().tolist())] for h, unit in units.items()}
    return pd.DataFrame(shown, dtype=object)
