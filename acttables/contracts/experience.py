"""What a projection assumes, by year: the interest earned, lapses, and what they are paid."""

import math
import re
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Ints, Real
from acttables.arrays.arguments import as_floats, in_order
from acttables.arrays.snapping import NEAR, ceil, floor
from acttables.contracts.insured import Insured
from acttables.contracts.items import Contract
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
    """`surrender` is money, or it `is_share` of the reserve. `listed` has the lists' lengths.

    `lapse` has a row for each of the `lapse_ages` at issue, if it goes by them. In a book,
    `own_lapse` and `own_surrender` may take their places, with a row for each policy.
    """

    every: int
    lapse: Floats
    surrender: Floats
    is_share: bool
    earned: Discount | None
    listed: dict[str, int]
    lapse_ages: Floats | None = None
    own_lapse: Floats | None = None
    own_surrender: Floats | None = None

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
        ages, rates = _lapses(0 if lapse is None else lapse)
        listed = {
            n: len(each)
            for n, each in given.items()
            if isinstance(each, list | tuple | np.ndarray) and np.ndim(each)
        }
        return cls(every, rates, paid, is_share, _earning(earned), listed, ages)

    @property
    def most_lapsing(self) -> float:
        return float((self.lapse if self.own_lapse is None else self.own_lapse).max())

    @property
    def most_paid(self) -> float:
        return float((self.surrender if self.own_surrender is None else self.own_surrender).max())

    def of_policies(self, rows: Ints) -> "Experience":
        lapse, paid = (
            None if own is None else own[rows] for own in (self.own_lapse, self.own_surrender)
        )
        return self._replace(own_lapse=lapse, own_surrender=paid)

    def check_for(self, years: float, amount: float) -> None:
        for name, count in self.listed.items():
            require(count <= ceil(years), f"{name} has figures for {count} years, of {years:g}")
        if self.most_paid and not self.most_lapsing:
            warn("surrender= is not used, since there are no lapses: give lapse= too")
        if not self.is_share and 0 < self.most_paid <= 1 and amount >= 100:
            warn("surrender is taken as money: for a share of the reserve, write it as '90%'")

    def lapsing(self, start: Floats, end: Floats, x: Real) -> Floats:
        """The share of the survivors that leave at the end of each period, of those issued at x."""
        if self.own_lapse is not None:
            return np.asarray(1 - (1 - self.own_lapse) ** (end - start))
        turn = np.minimum(floor(start) + 1, end)
        ages = np.zeros(1) if self.lapse_ages is None else self.lapse_ages
        require(
            self.lapse_ages is None or (x >= ages[0] - 5) & (x <= ages[-1] + 5),
            f"the table of lapses is for ages {ages[0]:g} to {ages[-1]:g}, and not {{x}}",
            x=x,
        )
        row = np.searchsorted((ages[1:] + ages[:-1]) / 2, x) if ages.size > 1 else 0
        years = (np.minimum(floor(time), self.lapse.shape[1] - 1) for time in (start, turn))
        first, second = (1 - self.lapse[row, year.astype(np.intp)] for year in years)
        return np.asarray(
            1 - first ** (turn - start) * second ** ((end - turn) * (end > turn + NEAR))
        )

    def paid(self, start: Floats, reserve: Floats) -> Floats:
        each = in_years(self.surrender, start) if self.own_surrender is None else self.own_surrender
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
        start, axis = given.index[0] if len(given) else 0, str(given.index.name).casefold()
        require(
            axis not in ("age", "month", "week", "day"),
            f"{name} goes by {axis}, and must go by policy year: give a list, from the first year",
        )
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


def _lapses(given: Yearly) -> tuple[Floats | None, Floats]:
    """A published table may go by age at issue and by duration. The nearest age serves."""
    content = getattr(given, "attrs", {}).get("acttables", {}).get("content")
    if content and not re.search("voluntary|persistency|lapse", content, re.IGNORECASE):
        warn(f"lapse= is a table of {content.casefold()}, and not of lapses")
    if not (isinstance(given, pd.DataFrame) and given.index.name == "age" and given.shape[1] > 1):
        return None, by_year("lapse", given, most=1)[np.newaxis]
    require(given.columns.dtype.kind in "iu", "lapse by age needs a column for each policy year")
    rows = given.sort_index().ffill(axis="columns").iterrows()
    rates = [by_year(f"lapse at age {age}", row, most=1) for age, row in rows]
    return np.sort(given.index.to_numpy(dtype=float)), np.array(rates)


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
