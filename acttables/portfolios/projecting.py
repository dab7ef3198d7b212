"""A book's expected cash flows, and how its reserve moves with interest."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.arrays.arguments import as_flag
from acttables.contracts.expenses import Expenses
from acttables.contracts.experience import PERIODS, Experience, period_name
from acttables.errors import require
from acttables.frames.basis import KEY
from acttables.guidance.public import public
from acttables.interest.rates.discount import Discount, Flat
from acttables.interest.rates.time_value import TimeValue
from acttables.portfolios import projection
from acttables.portfolios.basis import Rate, Tables
from acttables.portfolios.book import Book
from acttables.portfolios.flows import FLOWS, added, flows_of
from acttables.portfolios.mapping import Day
from acttables.portfolios.own_lapses import OwnLapses, by_policy, goes_by_year
from acttables.portfolios.valuation import Headings, Keyword, Policies, ProductTerms, Valuation
from acttables.profit_test import SOURCES, by_source
from acttables.vocabulary import AgeRule, AsAt, Every, Fractional, Yearly
from acttables.wording.policy import assumptions_of

_STEP = 5e-4
_SHIFTS = _STEP * np.arange(-2, 3)
_DIFFERENCES = np.array([[0, 0, 12, 0, 0], [1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]]) / 12
"""A value and its first two derivatives, from five values a step apart."""


class _Given(NamedTuple):
    lapse: Yearly | None = None
    surrender: Yearly | None = None
    earned: Yearly | TimeValue | None = None
    mortality: Tables | None = None
    actual_expenses: Expenses | None = None
    new_business: bool = False


@public
def cashflows(
    policies: Policies,
    tables: Tables,
    *,
    every: Every = "year",
    lapse: Yearly | None = None,
    surrender: Yearly | None = None,
    earned: Yearly | TimeValue | None = None,
    mortality: Tables | None = None,
    actual_expenses: Expenses | None = None,
    new_business: bool = False,
    by: Headings = None,
    columns: Mapping[str, Hashable] | None = None,
    ignore: Headings = None,
    products: ProductTerms | None = None,
    priced_on: Tables | None = None,
    priced_expenses: Expenses | None = None,
    expenses: Expenses | None = None,
    valuation_date: Day | None = None,
    basis_at: AsAt | None = None,
    amounts_at: AsAt | None = None,
    age_rule: AgeRule | None = None,
    dayfirst: bool | None = None,
    i: Rate | None = None,
    fractional: Fractional | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    **fixed: Keyword,
) -> pd.DataFrame:
    """The expected `premiums`, `benefits` and `expenses` of each future period, times each `count`.

    `every` is "year", "quarter" or "month", counted from the valuation. `present_value` is that of
    the period's outgo less its premiums, each from its own date, so its sum is the total reserve.
    A claim belongs to the period of death, and a maturity to the period that it ends. With
    `lapse`, `earned` or any other experience there are also `surrenders`, the number `in_force` at
    each period's start, its reserves, its `interest` and its `profit`.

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
    period = period_name(every)
    _check_keywords(fixed)
    given = _Given(lapse, surrender, earned, mortality, actual_expenses, new_business)
    policies, own, besides = by_policy(policies, lapse, surrender, earned)
    valuation = Valuation(
        policies,
        tables,
        fixed,
        by=by,
        columns=columns,
        ignore=ignore,
        products=products,
        priced_on=priced_on,
        priced_expenses=priced_expenses,
        expenses=expenses,
        valuation_date=valuation_date,
        basis_at=basis_at,
        amounts_at=amounts_at,
        age_rule=age_rule,
        dayfirst=dayfirst,
        i=i,
        fractional=fractional,
        sheet=sheet,
        encoding=encoding,
        _besides=besides,
    )
    if new_business or any(each is not None for each in given[:-1]):
        frame = _projected(valuation, period, given, own, projection.flows, projection.PROJECTED)
        frame["surrenders"] = frame["surrenders"].clip(lower=0)  # but for rounding, it is
        return frame
    frame = _by_period(valuation, period, partial(flows_of, every=PERIODS[period]), FLOWS)
    frame["premiums"] = 0.0 - frame["premiums"]
    return frame


@public
def surplus(
    policies: Policies,
    tables: Tables,
    *,
    every: Every = "year",
    **options: Any,
) -> pd.DataFrame:
    """Each period's `profit`, as the sum of its sources. The arguments are those of `cashflows`.

    What is `expected` on the valuation basis comes first. The actual `interest`, `mortality`,
    `lapses` and `expenses` then come in, in that order, and each has the change that it makes.

    Examples
    --------
    >>> import pandas as pd
    >>> policies = pd.DataFrame({"age": [47], "term": [3], "duration": [1], "count": [10]})
    >>> at.surplus(policies, ilt, plan="endowment", amount=1000, earned=0.07).round(2)
          expected  interest  mortality  lapses  expenses  profit
    year
    1          0.0     61.06        0.0     0.0       0.0   61.06
    2          0.0     93.86        0.0     0.0       0.0   93.86
    """
    given = _Given(**{name: options.pop(name) for name in _Given._fields if name in options})
    _check_keywords(options)
    policies, own, besides = by_policy(policies, given.lapse, given.surrender, given.earned)
    valuation = Valuation.of(policies, tables, options | {"_besides": besides})
    steps = _projected(valuation, period_name(every), given, own, projection.steps, SOURCES)
    frame = by_source(steps)
    frame.attrs[KEY] = steps.attrs[KEY] | {"name": "Analysis of surplus"}
    return frame


def _check_keywords(keywords: Mapping[str, Any]) -> None:
    for name in ("method", "errors"):
        require(name not in keywords, f"{name}= is for value: cash flows are those of every policy")


def _projected(
    valuation: Valuation,
    period: str,
    given: _Given,
    own: Sequence[str],
    measure: projection.Measure,
    names: Sequence[str],
) -> pd.DataFrame:
    """Of what is `given`, some may be each policy's `own`."""
    headings = dict(zip(own, valuation.besides, strict=False))
    lapse, surrender = (None if n in own else getattr(given, n) for n in ("lapse", "surrender"))
    for name, value in (("lapse", lapse), ("surrender", surrender)):
        if isinstance(value, pd.Series) and value.name in valuation.source.headings:
            is_by_year = goes_by_year(value)
            require(
                is_by_year, f"for each policy's own {name}, give the heading: {name}={value.name!r}"
            )
    experience = Experience.of(PERIODS[period], lapse, surrender, given.earned)
    is_new = as_flag("new_business", given.new_business)
    valuation.meeting(given.mortality, given.actual_expenses, new_business=is_new)
    work = partial(
        projection.projected,
        experience=experience,
        own=OwnLapses(headings),
        measure=measure,
        columns=len(names),
    )
    frame = _by_period(valuation, period, work, names)
    assumed = given._replace(new_business=is_new or None)._asdict()  # type: ignore[arg-type]
    assumed |= {name: f'each policy\'s own, in the column "{h}"' for name, h in headings.items()}
    frame.attrs[KEY]["experience"] = list(map(list, assumptions_of(assumed)))
    return frame


def _by_period(
    valuation: Valuation, period: str, work: Callable[[Book], Floats], names: Sequence[str]
) -> pd.DataFrame:
    valuation.needs_tables("cash flows")
    with valuation.naming():
        total = added([found for _, found in valuation.each(work)], len(names))
    total = total[: np.flatnonzero(total.any(axis=1)).max(initial=-1) + 1]
    frame = pd.DataFrame(total + 0.0, pd.RangeIndex(1, len(total) + 1, name=period), list(names))
    frame.attrs[KEY] = valuation.record | {"kind": "cash flows"}
    return frame


@public
def sensitivity(policies: Policies, tables: Tables, **options: Any) -> pd.Series[float]:
    """A book's total `reserve`, with its `duration`, `modified_duration` and `convexity`.

    The premiums stay fixed while interest moves. With V the reserve, the duration is Macaulay's,
    -V'(δ)/V; the modified duration is -V'(i)/V; and the convexity is V''(i)/V. On a curve, all
    three are for a parallel shift of the force of interest. The arguments are those of `value`.

    Examples
    --------
    >>> import pandas as pd
    >>> policies = pd.DataFrame({"age": [40], "term": [20], "duration": [10], "pay": [1]})
    >>> at.sensitivity(policies, ilt, plan="pure_endowment", amount=1000).round(2)
    reserve              510.81
    duration              10.00
    modified_duration      9.43
    convexity             97.90
    dtype: float64
    """
    require("errors" not in options, "errors= is for value: these are the totals of every policy")
    valuation = Valuation.of(policies, tables, options)
    require(
        valuation.basis.method != "retrospective",
        "a retrospective reserve has no future flows, and so no duration: leave method out",
    )
    valuation.needs_tables("sensitivities")
    with valuation.naming():
        sums = sum((found for _, found in valuation.each(derivatives)), np.zeros(4))
    measures = measures_of(sums)
    measures.attrs[KEY] = valuation.record | {"kind": "sensitivity"}
    return measures


def derivatives(book: Book) -> Floats:
    """Summed over the good rows: V, -V'(δ), -V'(i) and V''(i)."""
    reserves = [book.reserves(shift=partial(_shifted, by=by)) for by in _SHIFTS]
    V, slope, bend = _DIFFERENCES @ reserves / _STEP ** np.arange(3)[:, np.newaxis]
    v, is_level = np.ones(book.kinds.size), np.zeros(book.kinds.size)
    for (members, _, discount), *_ in book.groups:
        if isinstance(discount, Flat):
            v[members], is_level[members] = np.exp(-discount.delta), 1
    v, is_level = v[book.kinds.of_row], is_level[book.kinds.of_row]
    each = np.array([V, -slope, -slope * v, (bend - is_level * slope) * v**2])
    is_good = ~book.rows.faults.has(np.arange(book.rows.size))
    return np.asarray(each[:, is_good] @ book.count[is_good])


def measures_of(sums: Floats) -> pd.Series[float]:
    """The ratios are NaN for a book with no reserve."""
    ratios = sums[1:] / sums[0] if sums[0] else [np.nan] * 3
    return pd.Series([sums[0], *ratios], ["reserve", "duration", "modified_duration", "convexity"])


def _shifted(discount: Discount, by: float) -> Discount:
    return discount.shifted(by)
