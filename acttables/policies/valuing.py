"""Premiums and reserves for a portfolio."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.arrays.batches import over_blocks, slices
from acttables.errors import choose, require
from acttables.policies.groups import LARGE, Basis, Group, each_group
from acttables.policies.portfolio import Portfolio, Reading, bad_rows
from acttables.values.expenses import Expenses
from acttables.values.reserves import METHODS, reserve_of

ROWS = 2**21
"""How many policies are worked on at a time, which bounds the memory."""

_BLOCK = 2**15


def value(
    policies: Any,
    tables: pd.DataFrame | Mapping[Any, pd.DataFrame],
    *,
    by: object = None,
    columns: Mapping[str, object] | None = None,
    expenses: Expenses | None = None,
    method: str = "prospective",
    valuation_date: object = None,
    age_rule: str | None = None,
    dayfirst: bool | None = None,
    errors: str = "raise",
    i: object = None,
    fractional: str | None = None,
    **fixed: object,
) -> Any:
    """The `premium` and `reserve` of each policy, as a frame with the policies' index.

    Parameters
    ----------
    policies
        A frame, one row a policy: `age` at issue, `plan`, `term` (blank is for life), `duration`
        and `amount`; and optionally `pay`, `defer`, `m`, `benefit_m` and `count`. A Dask frame
        gives a Dask frame, and nothing is computed yet.
    tables, by
        A table; or a dict of them, and the column that holds each policy's key.
    columns
        Your own headings, as in `{"age": "age_at_entry"}`.
    valuation_date, age_rule, dayfirst
        A column `issue` of dates then gives the duration. With `birth` too it gives the age, by
        the rule "last", "nearest" or "next" birthday, or "exact". `dayfirst` reads 03/04/2020.
    errors
        Bad rows "raise" together; or with "coerce", they are NaN, with a column `reason`.
    expenses, method, i, fractional
        As in `reserve`.
    fixed
        A keyword such as `plan="term"` stands for a missing column.

    Examples
    --------
    >>> import pandas as pd
    >>> policies = pd.DataFrame({"age": [35, 47], "term": [None, 20], "duration": [10, 0]})
    >>> policies["plan"] = ["whole_life", "endowment"]
    >>> at.value(policies, ilt, amount=100_000).round(2)
       premium  reserve
    0   836.24  8319.13
    1  3053.81     0.00
    """
    require(hasattr(policies, "columns"), "policies must be a DataFrame, one row a policy")
    reading = Reading.of(policies.columns, columns, by, fixed, valuation_date, age_rule, dayfirst)
    basis = Basis.of(tables, by, i, fractional, expenses)
    coerce = choose("errors", errors, ("raise", "coerce")) == "coerce"
    work = partial(
        valued,
        reading=reading,
        basis=basis,
        method=choose("method", method, METHODS),
        coerce=coerce,
    )
    if isinstance(policies, pd.DataFrame):
        return work(policies)
    require(hasattr(policies, "map_partitions"), "policies must be a pandas or a Dask DataFrame")
    return policies.map_partitions(work, meta=work(policies._meta))


def valued(
    policies: pd.DataFrame, reading: Reading, basis: Basis, method: str, *, coerce: bool
) -> pd.DataFrame:
    values = np.empty((2, len(policies)))
    reasons = np.full(len(policies) if coerce else 0, None, dtype=object)
    bad = None
    for run in slices(len(policies), ROWS):
        part = Portfolio(policies.iloc[run], reading)
        _fill(values[:, run], part, basis, method)
        why = part.reasons()
        if why is not None and coerce:
            reasons[run] = why
            values[:, run][:, pd.notna(why)] = np.nan
        elif why is not None:
            bad = bad_rows(part.frame.index, why).plus(bad)
    if bad is not None:
        raise bad
    frame = pd.DataFrame(values.T, index=policies.index, columns=["premium", "reserve"], copy=False)
    return frame.assign(reason=pd.array(reasons, dtype="string")) if coerce else frame


def _fill(values: Floats, part: Portfolio, basis: Basis, method: str) -> None:
    """Each kind of policy is valued once, and each policy looks its kind up."""
    kinds, amounts = part.kinds(), part.sizes("amount")
    if "count" in part.reading.columns:
        part.sizes("count")
    sizes = (1.0,) if basis.expenses is None else (0.0, LARGE)

    def work(group: Group) -> Floats:
        found = np.empty((len(sizes), group.members.size, 2))
        for k, amount in enumerate(sizes):
            policy = group.policy(amount)
            found[k, :, 0] = P = group.premium(amount)
            found[k, :, 1] = reserve_of(policy, group.life, group.discount, group.t, method, fair=P)
        return found

    # A premium and its reserve lie side by side, so that one look-up fetches both.
    known = np.zeros((len(sizes), kinds.size), dtype=complex)
    reasons = np.full(kinds.keys.size, None, dtype=object)
    count = 0
    for members, found in each_group(kinds, basis, work, reasons):
        for row, pairs in zip(known, found.view(complex)[..., 0], strict=True):
            row[kinds.keys[members]] = pairs
        count += members.size
    if count < kinds.keys.size:
        part.blame_kinds(kinds, reasons)
    slopes = known[0] if basis.expenses is None else (known[1] - known[0]) / LARGE

    def look_up(run: slice) -> None:
        key = kinds.key[run].astype(np.intp)
        pairs = slopes.take(key)
        np.multiply(pairs.real, amounts[run], out=values[0, run])
        np.multiply(pairs.imag, amounts[run], out=values[1, run])
        if basis.expenses is not None:
            values[:, run] += known[0].take(key).view(float).reshape(-1, 2).T

    over_blocks(look_up, len(amounts), _BLOCK)
