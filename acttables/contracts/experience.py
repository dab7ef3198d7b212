"""What a projection assumes, by year: the interest earned, lapses, and what they are paid."""

import math
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Real
from acttables.arrays.arguments import as_floats, in_order
from acttables.arrays.snapping import NEAR, ceil, floor
from acttables.contracts.items import Contract
from acttables.contracts.two_lives import Insured
from acttables.errors import ActTablesError, choose, require, warn
from acttables.interest.rates.curve import Curve
from acttables.interest.rates.discount import Discount, Flat
from acttables.interest.rates.level import single_rate
from acttables.interest.rates.percent import read_rate
from acttables.interest.rates.time_value import Rate, TimeValue, bind
from acttables.mortality.fractional import Uniform
from acttables.mortality.life import Life
from acttables.mortality.rates import from_qx
from acttables.mortality.survival import Mortality
from acttables.vocabulary import Yearly

PERIODS = {"year": 1, "quarter": 4, "month": 12}


def period_name(every: str) -> str:
    return choose("every", str(every).casefold().removesuffix("ly"), PERIODS)


class Experience(NamedTuple):
    """`surrender` is money, or it `is_share` of the reserve. `listed` has the lists' lengths."""

    every: int
    lapse: Floats
    surrender: Floats
    is_share: bool
    earned: Discount | None
    listed: dict[str, int]

    @classmethod
    def of(
        cls,
        every: int,
        lapse: Yearly | None,
        surrender: Yearly | None,
        earned: Yearly | TimeValue | None,
    ) -> "Experience":
        given = {"lapse": lapse, "surrender": surrender, "earned": earned}
        if isinstance(surrender, pd.DataFrame) and "cash" in surrender:
            surrender = surrender["cash"]
        is_share = any(
            isinstance(each, str) for each in np.ravel(np.asarray(surrender, dtype=object))
        )
        paid = by_year("surrender", 0 if surrender is None else surrender)
        rates = by_year("lapse", 0 if lapse is None else lapse, most=1)
        if paid.any() and not rates.any():
            warn("surrender= is not used, since there are no lapses: give lapse= too")
        listed = {
            n: len(each)
            for n, each in given.items()
            if isinstance(each, list | tuple | np.ndarray) and np.ndim(each)
        }
        return cls(every, rates, paid, is_share, _earning(earned), listed)

    def check_for(self, years: float, amount: float) -> None:
        for name, count in self.listed.items():
            require(count <= ceil(years), f"{name} has figures for {count} years, of {years:g}")
        if not self.is_share and 0 < self.surrender.max() <= 1 and amount >= 100:
            warn("surrender is taken as money: for a share of the reserve, write it as '90%'")

    def lapsing(self, start: Floats, end: Floats) -> Floats:
        """The share of the survivors that leave at the end of each period."""
        turn = np.minimum(floor(start) + 1, end)
        first, second = (1 - in_years(self.lapse, time) for time in (start, turn))
        return np.asarray(
            1 - first ** (turn - start) * second ** ((end - turn) * (end > turn + NEAR))
        )

    def paid(self, start: Floats, reserve: Floats) -> Floats:
        each = in_years(self.surrender, start)
        return each * np.maximum(reserve, 0.0) if self.is_share else each


def by_year(
    name: str,
    given: Yearly,
    least: float = 0.0,
    most: float = math.inf,
    years: float = math.inf,
    first: int = 1,
) -> Floats:
    """One figure, or one for each year from the `first`."""
    if isinstance(given, pd.DataFrame):
        if given.shape[1] != 1:
            raise ActTablesError(f"{name} has {given.shape[1]} columns: pass one of them")
        given = given.iloc[:, 0]
    if isinstance(given, pd.Series):
        start = given.index[0] if len(given) else 0
        require(
            start in (0, first) and given.index.equals(pd.RangeIndex(start, start + len(given))),
            f"{name} goes year by year from {first}, and its index does not: it starts at {start}",
        )
    is_text = any(isinstance(each, str) for each in np.ravel(np.asarray(given, dtype=object)))
    numbers = read_rate(name, given, meant=True) if is_text else in_order(name, given)
    figures = np.atleast_1d(as_floats(name, numbers))
    require(figures.ndim == 1 and figures.size > 0, f"{name} is one figure, or one for each year")
    require(
        figures.size <= years, f"{name} has {figures.size} figures, for {years + first - 1:g} years"
    )
    allowed = (
        "a number" + f", from {least:g}" * (least > -math.inf) + f" to {most:g}" * (most < math.inf)
    )
    require(
        np.isfinite(figures) & (figures >= least) & (figures <= most),
        f"{name} is {{figure}} in year {{year}}: it must be {allowed}",
        figure=figures,
        year=np.arange(figures.size) + first,
    )
    return figures


def in_years(figures: Floats, t: Real) -> Floats:
    """The figure of the year in which each time falls. The last continues."""
    return np.asarray(figures.take(np.asarray(floor(t)).astype(np.intp), mode="clip"))


def life_with(q: Floats, policy: Contract, lives: Insured) -> Life:
    """A life like the policy's, with these rates by policy year."""
    if not isinstance(lives, Life) or lives.causes():
        raise ActTablesError("here mortality is a table: rates by year are for one ordinary life")
    require(
        q.size > 1 or q[0] < 0.5,
        "one figure is every year's qx: for a multiple, pass t.act.rated(...)",
    )
    years = int(ceil(np.minimum(policy.end, lives.horizon())))
    require(q.size <= years, f"mortality has rates for {q.size} years, of {years}")
    rates = in_years(q, np.arange(years + 1.0))
    rates[years - (policy.end > years) :] = 1.0
    return Life(Mortality.of("the experience", from_qx(0, rates), Uniform()), 0.0, 0.0)


def _earning(earned: Yearly | TimeValue | None) -> Discount | None:
    if earned is None:
        return None
    if not isinstance(earned, Curve) and not np.ndim(np.asarray(earned, dtype=object)):
        return Flat(math.log1p(single_rate(cast(Rate, earned), "earned")))
    curve = (
        earned
        if isinstance(earned, TimeValue)
        else Curve.forward(by_year("earned", earned, -0.99, 0.999))
    )
    discount: Discount = bind(curve, lambda discount: discount)[0]()
    return discount
