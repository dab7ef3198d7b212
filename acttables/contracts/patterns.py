"""A policy's benefits and premiums that change from year to year."""

import math
from dataclasses import dataclass
from typing import TypeAlias, cast

import numpy as np
import pandas as pd

from acttables.arrays import Real
from acttables.arrays.arguments import as_floats, in_order
from acttables.arrays.snapping import ceil
from acttables.contracts.items import Item
from acttables.errors import ActTablesError, choose, require, warn
from acttables.interest.annuities.varying import Amounts, Listed, amounts_for
from acttables.values.benefits import last_amount
from acttables.values.payments import Annuity
from acttables.values.summation import Lump, Stream
from acttables.vocabulary import Argument, Numbers, Vary


@dataclass(frozen=True)
class ByYear:
    """Amounts that have been checked: `steps` of them to a year. A loan's end in nothing."""

    amounts: tuple[float, ...]
    steps: float = 1.0
    is_loan: bool = False

    @property
    def years(self) -> int:
        return math.ceil(len(self.amounts) / self.steps)

    def __str__(self) -> str:
        first = ", ".join(f"{amount:.10g}" for amount in self.amounts[:12])
        if self.is_loan:
            return f"the balance of a loan over {self.years} years, from {self.amounts[0]:,.2f}"
        return first + f", ... {len(self.amounts)} in all" * (len(self.amounts) > 12)


Pattern: TypeAlias = Vary | pd.DataFrame | ByYear
"""As `vary` is in `A_x`; or a loan, whose balance is the amount."""

_LIFETIME = 1000
"""Years enough for any premiums that run for life."""

MONEY = 100
"""A figure as large as this is more likely a sum of money than a multiple of one."""


def pattern_of(name: str, vary: Pattern | None) -> str | ByYear | None:
    if vary is None or isinstance(vary, str | ByYear):
        return vary
    steps, is_loan = 1.0, isinstance(vary, pd.DataFrame)
    if isinstance(vary, pd.DataFrame):
        basis = vary.attrs.get("acttables", {})
        if "due" not in basis or not {"balance", "principal"} <= set(vary):
            raise ActTablesError(f"{name} is a frame, but not one loan from at.amortize")
        # What is owed through a period: in advance, after its payment, and else before it.
        vary, steps = vary["balance"] + vary["principal"] * (not basis["due"]), float(basis["m"])
    elif isinstance(vary, pd.Series) and vary.attrs.get("acttables", {}).get("m", 1) != 1:
        raise ActTablesError(f"{name} goes by year, and this loan does not: pass the whole loan")
    amounts = as_floats(name, in_order(name, vary))
    require(
        np.ndim(amounts) == 1 and np.size(amounts) > 0,
        f"{name} must be 'increasing', 'decreasing', a list of amounts by year, or a loan",
    )
    require(
        np.isfinite(amounts) & (amounts >= 0),
        f"{name} is {{amount}} in year {{year}}: it must be a number, 0 or more",
        amount=amounts,
        year=np.arange(amounts.size) // steps + 1,
    )
    return ByYear(tuple(amounts.tolist()), steps, is_loan)


def term_of(n: Numbers | None, plan: Argument, vary: Pattern | None) -> Numbers | None:
    """A plan that needs a term, and is given none, takes that of its list or its loan."""
    if n is not None or not isinstance(listed := pattern_of("vary", vary), ByYear):
        return n
    needs_one = isinstance(plan, str) and plan.casefold().endswith(("term", "endowment"))
    return len(listed.amounts) / listed.steps if needs_one else None


def amounts_of(
    name: str, vary: Pattern | None, growth: Real, n: Real, *, may_step: bool
) -> Amounts:
    """Over n years. Only what `may_step` within a year can follow a monthly loan."""
    if vary is None and not np.any(growth):
        return Amounts()
    pattern = pattern_of(name, vary)
    if not isinstance(pattern, ByYear):
        word = pattern and choose(name, pattern, ("increasing", "decreasing"))
        return amounts_for(cast(Vary | None, word), 1, growth, n)
    require(may_step or pattern.steps == 1, f"{name} changes once a year here: give a list by year")
    require(
        pattern.years <= ceil(n),
        f"{name} has amounts for {pattern.years} years, but the term is {{n}}: "
        "give no more than one for each year",
        n=n,
    )
    listed = Listed(np.array(pattern.amounts + (0.0,) * pattern.is_loan))
    return amounts_for(None, 1, growth, n)._replace(listed=listed, steps=pattern.steps)


def premiums_of(m: float, pay: Real, vary: Pattern | None, growth: Real) -> Stream:
    """Of 1 a year, times `vary`. A list that ends in nothing stops them, as `pay` does."""
    amounts = amounts_of("premium_vary", vary, growth, pay, may_step=False)
    if amounts.listed is not None and amounts.listed.by_year.any():
        by_year = np.trim_zeros(amounts.listed.by_year, "b")
        if by_year.size < amounts.listed.by_year.size:
            pay = np.minimum(pay, float(by_year.size))
        amounts = amounts._replace(listed=None if np.all(by_year == 1) else Listed(by_year))
    return Stream(Annuity(m, amounts=amounts), term=pay)


def years_paid(premiums: Stream) -> Stream:
    """1 at the start of each year in which a premium falls due."""
    listed = premiums.payments.amounts.listed
    is_due = None if listed is None or listed.by_year.all() else Listed(np.sign(listed.by_year))
    return Stream(Annuity(amounts=Amounts(listed=is_due)), term=premiums.term)


def is_in_money(vary: str | ByYear | None) -> bool:
    return isinstance(vary, ByYear) and max(vary.amounts) >= MONEY


def check_multiplied(name: str, vary: str | ByYear | None, size: str, largest: float) -> None:
    """A pattern that is in money already is multiplied by its amount all the same."""
    if isinstance(vary, ByYear) and min(first := max(vary.amounts), largest) >= MONEY:
        warn(
            f"{name} and {size} multiply, and both look like money: {first:,.0f} times "
            f"{largest:,.0f} is {first * largest:,.0f}. Give {size}=1, or give {name} as shares"
        )


def shaped(benefit: Item, amounts: Amounts, n: Real, maturity: Real | None) -> Item:
    """A level benefit with these amounts. Unless it is given, maturity pays the last of them."""
    flow = benefit.flow
    if isinstance(flow, Lump):
        usual = benefit.fixed if amounts.is_level else benefit.fixed * last_amount(amounts, n)
        return benefit._replace(fixed=usual if maturity is None else maturity)
    return benefit._replace(flow=flow._replace(payments=flow.payments._replace(amounts=amounts)))


def running_total(premiums: Stream) -> tuple[Amounts, Real]:
    """Of a premium of 1: what has been paid by each time, and in all if there is an end."""
    pay, m, amounts = premiums.term, premiums.payments.m, premiums.payments.amounts
    in_all = np.where(np.isfinite(pay), pay, 0.0)
    if amounts.is_level:
        return Amounts(first=1 / m, slope=1.0, steps=m), in_all
    require(
        m < math.inf and not (np.ndim(amounts.first) or np.ndim(amounts.log_growth)),
        "premiums that vary can be refunded only if m is finite, and one pattern serves all",
    )
    yearly = amounts.in_year(np.arange(min(np.max(ceil(pay)), _LIFETIME)))
    totals = np.cumsum(np.repeat(yearly, int(m))) / m
    last = np.append(0.0, totals)[np.rint(in_all * m).astype(np.intp)]
    return Amounts(steps=m, listed=Listed(totals)), last
