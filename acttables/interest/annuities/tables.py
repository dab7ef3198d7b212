"""Tables of compound interest, as DataFrames."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.arrays.arguments import as_flag, as_floats
from acttables.arrays.checks import positive, whole_number
from acttables.errors import require
from acttables.guidance.public import public
from acttables.interest.loans.schedules import described
from acttables.interest.rates.level import Interest, as_interest, level_interest
from acttables.interest.rates.time_value import Rate, TimeValue
from acttables.limits import check_size
from acttables.vocabulary import CertainMethod, Vary


@public
def interest_table(
    i: Rate, n: int | Sequence[float] = 50, *, premium: bool = False
) -> pd.DataFrame:
    """(1+i)^n, v^n, s_n, a_n, 1/s_n and 1/a_n for terms 1 to `n`, or for a sequence of terms.

    For several rates the index is (i, n), so that `.loc[0.05]` is one rate's table. `premium`
    adds `Pn`, the yearly premium for a capital redemption policy of 1: P_n = 1 / s̈_n.

    Examples
    --------
    >>> at.interest_table(0.06, 2).round(4)
           un      vn    sn      an  inv_sn  inv_an
    n
    1  1.0600  0.9434  1.00  0.9434  1.0000  1.0600
    2  1.1236  0.8900  2.06  1.8334  0.4854  0.5454
    """
    rate = as_interest(i)
    count = len(n) if isinstance(n, range) else np.size(n) if np.ndim(n) else None
    rows = whole_number("n", n, 1) if count is None else count
    rates = np.size(rate.i) if isinstance(rate, Interest) else 1
    check_size(rows * rates, "rows in an interest table", "a_n and s_n take any term")
    terms = np.arange(1.0, rows + 1) if count is None else as_floats("n", n)
    positive("n", terms)

    def columns(r: TimeValue, n: Floats) -> dict[str, Any]:
        s, a = r.s_n(n), r.a_n(n)
        values = {"un": r.accumulate(n), "vn": r.discount(n), "sn": s, "an": a}
        values |= {"inv_sn": 1 / s, "inv_an": 1 / a}
        return values | ({"Pn": 1 / r.s_n(n, due=True)} if as_flag("premium", premium) else {})

    table = _table(rate, "n", terms, columns)
    if not isinstance(rate, Interest):
        return table
    return described(table, kind="interest", i=rate.i if isinstance(rate.i, float) else None)


@public
def interest_constants(i: Rate, m: Sequence[float] = (1, 2, 4, 12, math.inf)) -> pd.DataFrame:
    """d, v and δ, and for each m: i(m), d(m), i/i(m), d/d(m), α(m) and β(m).

    Examples
    --------
    >>> at.interest_constants(0.06).loc[[2, 12], ["i_m", "i_over_i_m", "alpha", "beta"]].round(5)
              i_m  i_over_i_m    alpha     beta
    m
    2.0   0.05913     1.01478  1.00021  0.25739
    12.0  0.05841     1.02721  1.00028  0.46812
    """

    def columns(r: Interest, m: Floats) -> dict[str, Any]:
        return {
            "d": r.d,
            "v": r.v,
            "delta": r.delta,
            "i_m": r.i_m(m),
            "d_m": r.d_m(m),
            "i_over_i_m": r.mthly_factor(m),
            "d_over_d_m": r.mthly_factor(m, due=True),
            "alpha": r.alpha(m),
            "beta": r.beta(m),
        }

    return _table(level_interest(i), "m", as_floats("m", m), columns)


@public
def mthly_bounds(
    i: Rate,
    n: float | None,
    m: Sequence[float] = (1, 2, 4, 12, 52, 365, math.inf),
    *,
    due: bool = False,
    vary: Vary | None = None,
) -> pd.DataFrame:
    """An m-thly annuity between its two approximations, as m grows towards the continuous value.

    Examples
    --------
    >>> at.mthly_bounds(0.06, 10, m=[2, 12, math.inf]).round(4)
          closer   exact   usual
    m
    2.0   7.4681  7.4689  7.4705
    12.0  7.5593  7.5604  7.5625
    inf   7.5777  7.5787  7.5809
    """
    require(as_floats("n", n).ndim == 0, "the table is for one term: give n as a single number")

    def columns(r: Interest, m: Floats) -> dict[str, Any]:
        methods: tuple[CertainMethod, ...] = ("closer", "exact", "usual")
        return {how: r.a_n(n, due=due, m=m, vary=vary, method=how) for how in methods}

    return _table(level_interest(i), "m", as_floats("m", m), columns)


def _table(
    rate: TimeValue, name: str, rows: Floats, columns: Callable[[Any, Floats], Mapping[str, Any]]
) -> pd.DataFrame:
    rows = np.ravel(rows)
    is_whole = np.isfinite(rows).all() and (rows % 1 == 0).all()
    index = pd.Index(rows.astype(np.int64) if is_whole else rows, name=name)
    if isinstance(rate, Interest) and np.ndim(rate.i):
        rates = np.ravel(rate.i)
        check_size(rates.size * rows.size, "rows in an interest table")
        index = pd.MultiIndex.from_product([rates, index], names=["i", name])
        rate, rows = Interest(np.repeat(rates, rows.size)), np.tile(rows, rates.size)
    return pd.DataFrame(columns(rate, rows), index=index)
