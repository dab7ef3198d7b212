"""The policy year under way: how far benefits, premiums and prices have moved since issue.

A contract is written from its issue. Where a book gives today's figures, these levels take them
back to the first year's, so that everything after this works on the one contract.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Ints, Mask, Real
from acttables.arrays.batches import split_by
from acttables.arrays.snapping import NEAR, floor, is_whole
from acttables.contracts.bonus import Bonus
from acttables.contracts.expenses import Expenses
from acttables.contracts.items import Contract
from acttables.contracts.patterns import ByYear, amounts_of, is_in_money
from acttables.portfolios.basis import VALUATION, Basis
from acttables.portfolios.faults import Faults
from acttables.portfolios.kinds import Coded, coded, objects
from acttables.portfolios.words import PAID_UP, VALUED

Terms = Mapping[str, Coded]

_LONGEST = 200
_MOMENT = 100 * NEAR


class Levels(NamedTuple):
    """For each row, today's `benefit` and `premium` over the figures that a contract is given.

    The benefit includes the bonuses `declared`. Prices have risen on `anniversaries` occasions.
    """

    benefit: Real = 1.0
    declared: Real = 0.0
    premium: Real = 1.0
    anniversaries: Real = 0.0

    @classmethod
    def of(cls, terms: Mapping[str, Any]) -> "Levels":
        """From a group's terms, which have only the levels that apply."""
        return cls(**{name: terms[key] for name, key in KEYS.items() if key in terms})

    def on(self, policy: Contract) -> Contract:
        """The contract whose premium is today's, and whose expenses are at today's prices."""
        if np.all(self.premium == 1) and not np.any(self.anniversaries):
            return policy
        rise = (1 + (policy.expenses or Expenses()).inflation) ** self.anniversaries
        items = (
            item._replace(
                fixed=item.fixed / rise if item.inflates else item.fixed,
                per_premium=item.per_premium / self.premium if np.any(item.per_premium) else 0.0,
            )
            for item in policy.items
        )
        return policy._replace(items=tuple(items), prices=rise)


KEYS = {name: f"{name} today" for name in Levels._fields}
"""What each level is called among the terms of a kind of policy."""


def as_at(
    terms: Terms, t: Floats, basis: Basis, faults: Faults
) -> tuple[dict[str, Coded], set[str]]:
    """The levels that apply, as more terms; and what would have some, had the user chosen."""
    actual = basis.actual and basis.actual[1]
    now = _levels_at(terms, t, actual, faults if basis.amounts_at == VALUATION else None)
    found, unchosen = {}, set()
    for name, level, usual in zip(Levels._fields, now, Levels(), strict=True):
        is_of_prices = name == "anniversaries"
        choice = basis.basis_at if is_of_prices else basis.amounts_at
        if np.ndim(level) and choice == VALUATION:
            found[KEYS[name]] = coded(np.asarray(level, dtype=float))
        elif np.ndim(level) and choice is None:
            is_valued = terms["status"].where(lambda status: status in VALUED)
            # Where a pattern is in money, a new policy's amount can only be its multiplier.
            is_plain = terms["vary"].where(is_in_money) & (t < NEAR)
            if np.any((level != usual) & is_valued & ~is_plain):
                unchosen.add("expenses" if is_of_prices else "amounts")
    return found, unchosen


def _levels_at(terms: Terms, t: Floats, actual: Expenses | None, faults: Faults | None) -> Levels:
    """A year in which nothing is paid has no level, and goes into the `faults`."""
    found = Levels()
    with np.errstate(all="ignore"):
        if _moves(terms["vary"], terms["growth"]) or pd.notna(terms["bonus"].levels).any():
            since = t - np.nan_to_num(terms["defer"].values())
            u = np.clip(since, 0.0, np.maximum(_benefit_years(terms) - _MOMENT, 0.0))
            declared = _declared(terms["bonus"], floor(u)) * (since > -NEAR)
            level = _level(terms["vary"], terms["growth"], u, "benefit", faults) + declared
            found = found._replace(benefit=_usable(level), declared=declared)
        if _moves(terms["premium_vary"], terms["premium_growth"]):
            years = np.minimum(_premium_years(terms), _each(terms["premium_vary"], _years_paid))
            u = np.clip(t, 0.0, np.maximum(years - _MOMENT, 0.0))
            level = _level(terms["premium_vary"], terms["premium_growth"], u, "premium", faults)
            is_paying = terms["status"].where(lambda status: status != PAID_UP)
            found = found._replace(premium=np.where(is_paying, _usable(level), 1.0))
    inflates = terms["expenses"].where(lambda costs: _inflates(costs) or _inflates(actual))
    if inflates.any():
        found = found._replace(anniversaries=inflates * np.sign(t) * floor(np.abs(t)))
    return found


def from_the_amount(terms: Terms) -> dict[str, Coded]:
    """In a book, "decreasing" starts at the sum assured or the premium, and not at n times it."""
    spans = {"vary": _benefit_years, "premium_vary": _premium_years}
    found = {}
    for name, years_of in spans.items():
        column = terms[name]
        is_falling = column.where(lambda pattern: pattern == "decreasing")
        if is_falling.any():
            years = years_of(terms)
            # Any other term is left for the contract to refuse.
            is_falling = is_falling & is_whole(years) & (years >= 1) & (years <= _LONGEST)
            n = coded(np.atleast_1d(np.where(is_falling, np.rint(years), 0.0)))
            lists = [_falling(int(each)) if each > 0 else None for each in n.levels]
            places = np.where(is_falling, n.places() + column.levels.size, column.places())
            levels = np.append(column.levels, objects(lists))
            found[name] = Coded(places.reshape(is_falling.shape), levels).merged()
    return found


def _falling(n: int) -> ByYear:
    return ByYear(tuple((n - k) / n for k in range(n)))


def _moves(vary: Coded, growth: Coded) -> bool:
    return bool(pd.notna(vary.levels).any() or np.nan_to_num(growth.levels).any())


def _inflates(costs: Expenses | None) -> bool:
    return isinstance(costs, Expenses) and bool(
        costs.inflation and (costs.renewal or costs.claim or costs.per_refund)
    )


def _usable(level: Floats) -> Floats:
    return np.where((level > 0) & np.isfinite(level), level, 1.0)


def _level(vary: Coded, growth: Coded, u: Floats, what: str, faults: Faults | None) -> Floats:
    """At the time u after the payments begin."""
    year = floor(u)
    level = np.asarray((1 + np.nan_to_num(growth.values())) ** year)
    for pattern, rows in _parts(vary, u.size):
        if isinstance(pattern, ByYear) or pattern == "increasing":
            amounts = amounts_of("vary", pattern, 0.0, math.inf, may_step=True)
            level[rows] *= amounts.in_year(year[rows], u[rows] - year[rows])
        if faults is not None and isinstance(pattern, ByYear):
            faults.of_rows(
                rows[(level[rows] == 0) & (u[rows] < _years_paid(pattern))],
                f"its pattern has no {what} in the year under way, so today's figure does not "
                "say what later years have: give the first year's, with amounts_at='issue'",
            )
    return level


def _declared(bonus: Coded, year: Floats) -> Floats:
    declared = np.zeros(year.size)
    for each, rows in _parts(bonus, year.size):
        if isinstance(each, Bonus):
            declared[rows] = each.declared(np.nan_to_num(year[rows]) + (each.when == "start"))
    return declared


def _parts(column: Coded, count: int) -> Iterator[tuple[Any, Ints]]:
    """Each level that is not blank, with its rows."""
    if pd.notna(column.levels).any():
        places = np.broadcast_to(column.places(), count)
        yield from ((column.levels[places[rows[0]]], rows) for rows in split_by(places))


def _each(column: Coded, figure: Callable[[Any], float]) -> Floats:
    return column._replace(levels=np.array([float(figure(x)) for x in column.levels])).values()


def _years_paid(pattern: str | ByYear | None) -> float:
    """The time after which a pattern pays nothing."""
    if not isinstance(pattern, ByYear) or (pattern.amounts[-1] and not pattern.is_loan):
        return math.inf
    return len(np.trim_zeros(np.array(pattern.amounts), "b")) / pattern.steps


def _benefit_years(terms: Terms) -> Floats:
    """A plan that needs a term, and has none, takes that of its list."""
    listed = _each(
        terms["vary"], lambda p: len(p.amounts) / p.steps if isinstance(p, ByYear) else math.inf
    )
    needs_one: Mask = terms["plan"].where(lambda plan: str(plan).endswith(("term", "endowment")))
    years = terms["term"].values()
    return np.where(np.isnan(years), np.where(needs_one, listed, math.inf), years)


def _premium_years(terms: Terms) -> Floats:
    pay, defer = terms["pay"].values(), np.nan_to_num(terms["defer"].values())
    is_annuity = terms["plan"].where(lambda plan: plan == "annuity")
    usual = np.where(is_annuity, np.maximum(defer, 1.0), defer + _benefit_years(terms))
    return np.where(np.isnan(pay), usual, pay)
