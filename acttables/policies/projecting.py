"""A portfolio's expected cash flows, year by year."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Real
from acttables.arrays.batches import slices, take
from acttables.arrays.snapping import NEAR, ceil
from acttables.errors import require
from acttables.interest.discount import NO_INTEREST
from acttables.policies.groups import LARGE, Basis, Group, each_group
from acttables.policies.portfolio import Portfolio, Reading, bad_rows
from acttables.policies.valuing import ROWS
from acttables.values.contract import Item
from acttables.values.expenses import Expenses
from acttables.values.payments import E
from acttables.values.reserves import check_duration
from acttables.values.summation import Lump, present_value

_COLUMNS = ("premiums", "benefits", "expenses", "present_value")
_PLACES = {"premium": 0, "death": 1, "survival": 1, "expenses": 2}


def cashflows(
    policies: pd.DataFrame,
    tables: pd.DataFrame | Mapping[Any, pd.DataFrame],
    *,
    by: object = None,
    columns: Mapping[str, object] | None = None,
    expenses: Expenses | None = None,
    valuation_date: object = None,
    age_rule: str | None = None,
    dayfirst: bool | None = None,
    i: object = None,
    fractional: str | None = None,
    **fixed: object,
) -> pd.DataFrame:
    """The expected `premiums`, `benefits` and `expenses` of each future year, times each `count`.

    `present_value` is that of the year's outgo less its premiums, each from its own date, so its
    sum is the total reserve. A claim belongs to the year of death, and a maturity to the year
    that it ends. The arguments are those of `value`.

    Examples
    --------
    >>> import pandas as pd
    >>> policies = pd.DataFrame({"age": [47], "term": [3], "duration": [1], "count": [10]})
    >>> at.cashflows(policies, ilt, plan="endowment", amount=1000).round(2)
          premiums  benefits  expenses  present_value
    year
    1      2979.59     50.44       0.0       -2932.01
    2      2964.56   9949.56       0.0        6058.32
    """
    require(isinstance(policies, pd.DataFrame), "policies must be a pandas DataFrame")
    reading = Reading.of(policies.columns, columns, by, fixed, valuation_date, age_rule, dayfirst)
    basis = Basis.of(tables, by, i, fractional, expenses)
    parts, bad = [np.zeros((0, len(_COLUMNS)))], None
    for run in slices(len(policies), ROWS):
        part = Portfolio(policies.iloc[run], reading)
        parts += _of_portfolio(part, basis)
        why = part.reasons()
        bad = bad if why is None else bad_rows(part.frame.index, why).plus(bad)
    if bad is not None:
        raise bad
    total = np.zeros((max(map(len, parts)), len(_COLUMNS)))
    for flows in parts:
        total[: len(flows)] += flows
    total[:, 0] = 0.0 - total[:, 0]
    total = total[: np.flatnonzero(total.any(axis=1)).max(initial=-1) + 1]
    frame = pd.DataFrame(
        total, index=pd.RangeIndex(1, len(total) + 1, name="year"), columns=list(_COLUMNS)
    )
    frame.attrs["acttables"] = {"kind": "cash flows"}
    return frame


def _of_portfolio(part: Portfolio, basis: Basis) -> list[Floats]:
    kinds, count = part.kinds(), part.sizes("count")
    large = np.bincount(kinds.key, count * (part.sizes("amount") / LARGE), kinds.size)[kinds.keys]
    weights = {LARGE: large}
    if basis.expenses is not None:
        weights[0.0] = np.bincount(kinds.key, count, kinds.size)[kinds.keys] - large

    def work(group: Group) -> list[Floats]:
        flows = []
        for amount, weight in weights.items():
            policy = group.policy(amount)
            check_duration(policy, group.life, group.t)
            P = group.premium(amount)
            flows += [
                _of_item(item, group, policy.end, item.size(P) * weight[group.members])
                for item in policy.items
            ]
        return flows

    reasons = np.full(kinds.keys.size, None, dtype=object)
    found = [flows for _, group in each_group(kinds, basis, work, reasons) for flows in group]
    part.blame_kinds(kinds, reasons)
    return found


def _of_item(item: Item, group: Group, end: Real, sizes: Any) -> Floats:
    life, discount, t, flow = group.life, group.discount, group.t, item.flow
    left = np.broadcast_to(np.minimum(end, life.horizon()) - t, sizes.shape)
    flows = np.zeros((int(ceil(left.max())) + 1, len(_COLUMNS)))
    places = ((_PLACES[item.account], NO_INTEREST), (-1, discount))
    if isinstance(flow, Lump):
        year = np.broadcast_to(np.clip(ceil(flow.time - t) - 1, 0, len(flows) - 1), sizes.shape)
        for place, rate in places:
            np.add.at(
                flows[:, place], year.astype(np.intp), sizes * present_value(flow, life, rate, t)
            )
        return flows
    for k in range(len(flows)):
        running = np.flatnonzero(left > k + NEAR)
        for place, rate in places if running.size else ():
            stream, lives, now, size = take((flow, life, t, sizes), running)
            reached = E(lives.aged(now), rate.after(now), k)
            flows[k, place] = np.sum(
                size * reached * present_value(stream, lives, rate, now + k, now + k + 1)
            )
    return flows
