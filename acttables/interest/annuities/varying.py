"""How payments change from year to year: `vary`, `steps` and `growth`."""

import math
import reprlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acttables.arrays import Floats, Real
from acttables.arrays.arguments import as_floats, in_order
from acttables.arrays.checks import finite, frequency, whole_periods
from acttables.arrays.snapping import ceil, floor
from acttables.errors import ActTablesError, choose, require, show
from acttables.vocabulary import Numbers, Vary


@dataclass(frozen=True, eq=False)
class Listed:
    """Amounts in order: one for each year, or for each of its `Amounts.steps`."""

    by_year: Floats


class Amounts(NamedTuple):
    """The yearly rate of payment from now on.

    It starts at `first` and changes by `slope` a year, in `steps` steps; or it is read from
    `listed`, starting at `offset`. Each year it is multiplied by e^`log_growth`.
    """

    first: Real = 1.0
    slope: float = 0.0
    steps: float = 1.0
    log_growth: Real = 0.0
    listed: Listed | None = None
    offset: Real = 0.0

    @property
    def is_geometric(self) -> bool:
        """Whether each year looks like the last, but for a factor."""
        return self.slope == 0 and self.listed is None

    @property
    def is_level(self) -> bool:
        return self.is_geometric and not self._grows

    @property
    def _grows(self) -> bool:
        return bool(np.count_nonzero(self.log_growth))

    @property
    def drift(self) -> float:
        """The slope between one step and the next."""
        return self.slope if self.steps == math.inf else 0.0

    def at(self, s: Real) -> Real:
        """The rate at time `s` within the first year."""
        if self.listed is not None:
            place = self.offset if self.steps == 1 else floor((self.offset + s) * self.steps)
            return np.asarray(self.listed.by_year.take(np.asarray(place, np.intp), mode="clip"))
        if self.slope == 0:
            return self.first
        stepped = s if self.steps == math.inf else floor(s * self.steps) / self.steps
        return self.first + self.slope * stepped

    def after(self, years: Real) -> tuple[Real, "Amounts"]:
        """The same payments, whole `years` on: the log of a factor, and the pattern it scales."""
        later = self
        if self.listed is not None:
            later = self._replace(offset=self.offset + years)
        elif self.slope:
            later = self._replace(first=self.first + self.slope * years)
        return (self.log_growth * years if self._grows else 0.0), later

    def in_year(self, year: Real, s: Real = 0.0) -> Floats:
        """The rate at time `s` after whole `year`s."""
        log_factor, later = self.after(year)
        return np.asarray(np.exp(log_factor) * later.at(s))


def amounts_for(vary: Vary | None, steps: float, growth: Real, n: Real) -> Amounts:
    """Check `vary`, `steps` and `growth` against a term of `n` years."""
    finite("growth", growth)
    require(growth > -1, "growth must be above -1, not {growth}", growth=growth)
    times = frequency("steps", steps)
    level = Amounts(log_growth=np.log1p(growth))
    if not isinstance(vary, str):
        if times != 1:
            raise ActTablesError(
                f"steps={show(times)} has nothing to step: "
                "it goes with vary='increasing' or vary='decreasing'"
            )
        return level if vary is None else level._replace(listed=Listed(_listed(vary)))
    if choose("vary", vary, ("increasing", "decreasing")) == "increasing":
        return level._replace(first=1 / times, slope=1.0, steps=times)
    require(np.isfinite(n), "vary='decreasing' runs down from n, so it needs a finite term n")
    whole_periods("n", n, times, "steps")
    return level._replace(first=n, slope=-1.0, steps=times)


def term_for(vary: Vary | None, n: Numbers | None, every: Real = 1.0) -> Numbers | None:
    """The term that goes with `vary`: a sequence of amounts has its own, which `n` must fill."""
    if vary is None or isinstance(vary, str):
        return n
    require(not callable(vary), "vary takes a function only in an annuity-certain: give a list")
    years = _listed(in_order("vary", vary)).size
    if n is None:
        return years * every
    given = np.asarray(as_floats("n", n) / every)
    given = given[~np.isnan(given)]
    if given.size and ceil(given.max()) != years:
        raise ActTablesError(
            f"vary has amounts for {years} years but n is {show(given.max())}: "
            "give one amount for each year, or leave n out"
        )
    return n


def check_steps(amounts: Amounts, m: float) -> None:
    """An annuity's amount can change only from one payment to the next."""
    if m != math.inf and amounts.slope and m % amounts.steps:
        raise ActTablesError(
            f"steps={show(amounts.steps)} does not fit m={show(m)}: payments can step only "
            "between one and the next, so m must be a multiple of steps"
        )


def _listed(vary: Vary | None) -> Floats:
    amounts = as_floats("vary", vary)
    if amounts.ndim != 1 or not amounts.size or not np.isfinite(amounts).all():
        raise ActTablesError(
            "vary must be 'increasing', 'decreasing' or a sequence of finite amounts by year, "
            f"not {reprlib.repr(vary)}"
        )
    return amounts
