"""Tables and totals as text for the terminal."""

import pandas as pd

from acttables.files.policy_files import Totals
from acttables.frames.basis import basis_of, caption


def table_text(table: pd.DataFrame) -> str:
    """A line that gives the basis, then every row, to ten significant figures."""
    rows = table.reset_index().to_string(index=False, float_format="{:.10g}".format, na_rep="")
    return f"{caption(basis_of(table))}\n\n{rows}"


def totals_text(totals: Totals, *, with_rows: bool) -> str:
    sums = {"rows": f"{totals.rows:,}", "policies": f"{totals.policies:,.12g}"}
    sums |= {name: f"{getattr(totals, name):,.2f}" for name in ("amount", "premium", "reserve")}
    sums |= {"not valued": f"{totals.failed:,}"} if totals.failed else {}
    width = max(map(len, sums.values()))
    lines = [f"{name:<12}{text:>{width}}" for name, text in sums.items()]
    if not with_rows:
        return "\n".join(lines)
    more = "\n... -o writes every row" * (totals.rows > len(totals.head))
    return "\n".join([totals.head.to_string(index=False) + more, "", *lines])
