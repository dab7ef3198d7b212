"""A policy's expenses."""

from __future__ import annotations

from dataclasses import dataclass, fields

from acttables.arrays.arguments import as_flag, as_float
from acttables.arrays.checks import not_negative
from acttables.errors import ActTablesError, require, show, warn
from acttables.guidance.public import public
from acttables.interest.rates.percent import read_rate


@public
@dataclass(frozen=True)
class Expenses:
    """What it costs to write and keep a policy. With it, premiums and reserves are gross.

    In the first year each initial expense stands in place of its renewal one.

    Parameters
    ----------
    initial, renewal
        For each policy: at issue, and at the start of each later year that it is in force, whether
        or not premiums are still being paid.
    initial_pct, renewal_pct
        The share of each premium paid in the first year, and later: 0.05 or "5%".
    initial_per_amount, renewal_per_amount
        As `initial` and `renewal`, for each 1 of `amount`.
    claim
        With each benefit payment: on death, at maturity, or with each instalment of an annuity.
    inflation
        The yearly rise in the expenses for each policy: `renewal`, `claim` and `per_refund`.
    per_refund
        With a refund of premiums.
    while_paying
        Whether the renewal expenses stop when the premiums do.

    Examples
    --------
    >>> costs = at.Expenses(initial=200, renewal=20, initial_pct=0.5, renewal_pct=0.05)
    >>> round(ilt.act.premium(35, amount=100_000, expenses=costs), 2)
    942.62
    """

    initial: float = 0
    renewal: float = 0
    initial_pct: float = 0
    renewal_pct: float = 0
    initial_per_amount: float = 0
    renewal_per_amount: float = 0
    claim: float = 0
    inflation: float = 0
    per_refund: float = 0
    while_paying: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "while_paying", as_flag("while_paying", self.while_paying))
        for field in fields(self)[:-1]:
            name, given = field.name, getattr(self, field.name)
            if name.endswith("_pct"):
                given = read_rate(name, given, meant=True)
            if name == "inflation":
                given = read_rate(name, given)
            cost = as_float(name, given)
            not_negative(name, cost)
            object.__setattr__(self, name, cost)
        require(
            self.renewal_pct < 1,
            "renewal_pct={share} would take the whole premium: write 5% as 0.05",
            share=self.renewal_pct,
        )
        # Commission can exceed the first year's premium, but hardly twice over.
        if self.initial_pct >= 2:
            warn(
                f"initial_pct={show(self.initial_pct)} is {self.initial_pct:.0%} of the first "
                "year's premium: write 5% as 0.05"
            )


def as_expenses(name: str, given: Expenses | None) -> Expenses | None:
    if not (given is None or isinstance(given, Expenses)):
        raise ActTablesError(f"{name} must be an at.Expenses(...), not {given!r}")
    return given
