"""A table as text for the terminal."""

import pandas as pd

from acttables.frames.basis import basis_of
from acttables.interest.rates import percent


def table_text(table: pd.DataFrame) -> str:
    """A line that gives the basis, then every row, to ten significant figures."""
    basis = basis_of(table)
    caption = basis.get("name") or f"{basis.get('kind', 'life').capitalize()} table"
    if basis.get("i") is not None:
        caption += f", i = {percent(basis['i'])}"
    rows = table.reset_index().to_string(index=False, float_format="{:.10g}".format, na_rep="")
    return f"{caption}\n\n{rows}"
