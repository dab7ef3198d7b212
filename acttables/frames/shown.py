"""What a table's frame shows, against what its rates and basis give."""

import numpy as np
import pandas as pd

from acttables.errors import show, warn
from acttables.frames.life.source_columns import stated_ages
from acttables.values.columns import COMMUTATION_COLUMNS, LIFE_COLUMNS


def with_shown(new: pd.DataFrame, old: pd.DataFrame) -> pd.DataFrame:
    """The table, with the old frame's figures where its own rates give none.

    A slice shows sums over ages that it no longer has, and a frame that has lost its basis shows
    columns at a rate that it no longer knows.
    """
    result = new.copy()
    for name, shown in _figures(new, old).items():
        if name not in new:
            result[name] = shown
        elif new[name].hasnans:
            result[name] = new[name].fillna(shown)
    return result


def edited_columns(new: pd.DataFrame, old: pd.DataFrame) -> dict[str, int]:
    """Those in which the old frame differs from the table, each with the first such age."""
    edited: dict[str, int] = {}
    for name, shown in _figures(new, old).items():
        if name in new:
            differs = ~np.isclose(shown, new[name], rtol=1e-6, atol=1e-12)
            ages = new.index[differs & shown.notna() & new[name].notna()]
            edited |= {str(name): int(age) for age in ages[:1]}
    return edited


def warn_of_edits(new: pd.DataFrame, old: pd.DataFrame) -> None:
    if edited := edited_columns(new, old):
        name, age = next(iter(edited.items()))
        shown = _figures(new, old).loc[age, name]
        warn(
            f"{', '.join(edited)} no longer follow{'s' * (len(edited) == 1)} from qx and the "
            f"basis, so the file has what does: at age {age}, {name} is saved as "
            f"{show(new.loc[age, name])}, not {show(shown)}. To keep your own figures, put them in "
            "a column of another name"
        )


def _figures(new: pd.DataFrame, old: pd.DataFrame) -> pd.DataFrame:
    """The old frame's columns of numbers that a table has, at the new one's ages."""
    ages, known = stated_ages(old), {*LIFE_COLUMNS, *COMMUTATION_COLUMNS, *new.columns}
    kept = old.loc[:, old.columns.isin(known) & ~old.columns.duplicated()].iloc[ages.order]
    kept = kept.select_dtypes("number").dropna(axis="columns", how="all").astype(float)
    return kept.set_axis(ages.first + np.arange(len(old))).reindex(new.index)
