"""Annuities-certain: their terms, closed forms at a level rate, and otherwise yearly sums."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from acttables.arrays import Floats, Real
from acttables.arrays.arguments import as_flag, as_float, as_floats
from acttables.arrays.batches import shape_of, slices
from acttables.arrays.checks import finite, frequency, not_negative, positive, whole_periods
from acttables.arrays.quadrature import piecewise_integral
from acttables.arrays.snapping import NEAR, ceil, floor, is_whole
from acttables.errors import choose, require, show
from acttables.interest.annuities.varying import Amounts, amounts_for, check_steps
from acttables.interest.rates.conversions import METHODS, mthly_factor
from acttables.interest.rates.discount import Curved, Discount, Flat, v
from acttables.interest.rates.exponentials import exprel, mean_time, span
from acttables.interest.rates.forces import evaluated
from acttables.limits import check_size
from acttables.vocabulary import Vary

DIVERGES = (
    "this perpetuity has no finite value: payments for ever need a rate of interest above "
    "their growth, which is {growth}"
)


class Certain(NamedTuple):
    """An annuity-certain on a clock whose year lasts `every` years, each amount times `size`."""

    amounts: Amounts
    n: Real
    due: bool
    defer: Real
    m: float
    every: float
    size: float
    method: str
    increase: Real = 0.0
    rate: Callable[[Any], Any] | None = None

    def present(self, discount: Discount) -> Real:
        if np.any(self.defer):
            return v(discount, self.defer) * self._at_start(discount.after(self.defer))
        return self._at_start(discount)

    def accumulated(self, discount: Discount) -> Real:
        require(np.isfinite(self.n), "a perpetuity has no accumulated value: give a term n")
        later = discount.after(self.defer)
        return np.asarray(self._at_start(later) * np.exp(later.log(self.n)))

    @property
    def instalment(self) -> float:
        """Each payment of the level annuity; if it is continuous, a year's."""
        return 1.0 if self.m == math.inf else self.size / self.m

    def rises(self) -> "Certain":
        """The annuity of 0, 1, 2, ... a year, which is what an increase of 1 adds."""
        require(self.size == 1, "increase goes by the year: for rarer payments use every=, not m")
        return self._replace(amounts=self.amounts._replace(first=0.0, slope=1.0), increase=0.0)

    def _at_start(self, discount: Discount) -> Real:
        if np.any(self.increase):
            level = self._replace(increase=0.0)._at_start(discount)
            return level + self.increase * self.rises()._at_start(discount)
        n = self.n
        if self.every != 1:
            discount, n = discount.stretched(self.every), n / self.every
        if self.rate is not None:
            whole_periods("n", n, self.m)
            return paid_at_rate(discount, self.rate, self.every, n, self.m, self.due)
        if not isinstance(discount, Flat):
            require(self.method == "exact", f"method={self.method!r} needs a level rate")
            whole_periods("n", n, self.m)
        elif self.method != "exact":
            factor = mthly_factor(discount.delta, self.m, self.due, self.method)
            return self.size * factor * annuity_certain(discount, self.amounts, n, 1.0, self.due)
        value = annuity_certain(discount, self.amounts, n, self.m, self.due)
        return value if self.size == 1 else self.size * value


def certain(
    n: Real,
    due: bool = False,
    defer: Real = 0.0,
    m: float = 1,
    vary: Vary | Callable[[Any], Any] | None = None,
    steps: float = 1,
    growth: Real = 0.0,
    every: float = 1,
    method: str = "exact",
    increase: Real = 0.0,
) -> Certain:
    finite("increase", increase)
    require(vary is None or not np.any(increase), "give vary or increase, not both")
    not_negative("n", n, endless=True)
    not_negative("defer", defer)
    years, size = as_float("every", every), 1.0
    positive("every", years)
    require(years == 1 or m == 1, f"give m={show(m)} or every={show(years)}, not both")
    if 0 < as_floats("m", m) < 1:
        require(
            vary is None and not np.any(growth),
            f"vary and growth go by the year, and m={show(m)} pays less often: "
            "use every=, with which they go by the payment",
        )
        years = size = 1 / as_float("m", m)
        m = 1
    times = frequency("m", m)
    rate = vary if callable(vary) else None
    if rate is not None:
        is_plain = steps == 1 and method == "exact" and not np.any(growth)
        require(
            is_plain, "a function as vary gives every amount: leave steps, growth and method out"
        )
        require(np.isfinite(n), "a function as vary needs a finite term n")
    amounts = amounts_for(
        None if callable(vary) else vary, steps, growth, n if years == 1 else n / years
    )
    check_steps(amounts, times)
    how = choose("method", method, METHODS)
    if how != "exact":
        require(
            is_whole(n) & (amounts.steps == 1) & (years == 1),
            f"method={how!r} scales a yearly annuity: n must be whole, steps 1, and m 1 or more",
        )
    return Certain(amounts, n, as_flag("due", due), defer, times, years, size, how, increase, rate)


def annuity_certain(discount: Discount, amounts: Amounts, n: Real, m: float, due: bool) -> Real:
    """The value of `n` years of payments, `m` times a year. NaN for a perpetuity that diverges."""
    if isinstance(discount, Flat) and amounts.listed is None:
        if amounts.is_level and m != math.inf and np.min(discount.delta) > 1e-290:
            return _textbook_form(discount, amounts.first, n, m, due)
        return _closed_form(discount.delta, amounts, n, m, due)

    # Once a curve is level, the rest has a closed form.
    years = math.inf
    if isinstance(discount, Curved) and amounts.listed is None:
        varies_for = (discount.shape.level_from - np.min(discount.now)) / discount.year
        years = max(0.0, float(np.ceil(varies_for)))
    term = np.asarray(np.minimum(n, years))
    require(np.isfinite(term), "a perpetuity cannot be valued on a force function: give n")
    _check_count(term, 1 if isinstance(discount, Flat) else m)
    value: Real = np.zeros(shape_of((discount, amounts, term)))
    is_flat = isinstance(discount, Flat)
    for run in slices(int(ceil(term.max())), 2**14 // max(np.size(value), 1) if is_flat else 1):
        k: Any = np.arange(run.start, run.stop).reshape(-1, *[1] * np.ndim(value))
        k = k if is_flat else run.start
        log_factor, later = amounts.after(k)
        year = _year(discount.after(k), later, np.clip(term - k, 0, 1), m, due)
        worth = np.exp(log_factor - discount.log(k)) * year
        value = value + (np.sum(worth, axis=0) if is_flat else worth)
    if np.any(n > years):
        log_factor, later = amounts.after(years)
        tail = _closed_form(discount.force(years + 0.5), later, np.maximum(n - years, 0), m, due)
        value = value + np.where(n > years, np.exp(log_factor - discount.log(years)) * tail, 0.0)
    return value


def paid_at_rate(
    discount: Discount, rate: Callable[[Any], Any], year: float, n: Real, m: float, due: bool
) -> Real:
    """Each payment is 1/m of `rate` at its own time, on a clock whose year lasts `year` years."""
    _check_count(n, m)

    def flow(batch: tuple[Discount, Real], s: Floats) -> Real:
        later, k = batch
        return evaluated(rate, (k + s) * year, "vary") * v(later, s)

    value: Real = np.zeros(shape_of((discount, n)))
    for k in range(int(ceil(np.max(n)))):
        later, left = discount.after(k), np.clip(n - k, 0, 1)
        if m == math.inf:
            worth = piecewise_integral(flow, (later, float(k)), left, later.kinks())
        else:
            start = np.arange(m).reshape(-1, *[1] * np.ndim(value)) / m
            is_paid = start < left - NEAR
            paid = flow((later, k), np.where(is_paid, start, 0) + (not due) / m)
            worth = np.sum(np.where(is_paid, paid, 0.0), axis=0) / m
        value = value + v(discount, k) * worth
    return value


def _check_count(years: Real, m: float) -> None:
    check_size(np.max(years), "years of payments that are summed one by one")
    count = np.max(years) * (m if m < math.inf else 0)
    check_size(count, "payments that are summed one by one", "m=math.inf is continuous")


def _textbook_form(flat: Flat, amount: Real, n: Real, m: float, due: bool) -> Real:
    """(1 - v^n) / i(m), which needs no limit at rates above zero, and is the quickest."""
    times = -m if due else m
    value = np.asarray(flat.delta * n)
    np.expm1(np.negative(value, out=value), out=value)
    value /= flat.i if times == 1 and flat.i is not None else np.expm1(flat.delta / times)
    value *= amount / -times
    return value


def _closed_form(delta: Real, amounts: Amounts, n: Real, m: float, due: bool) -> Real:
    """The payments valued as if continuous, then moved to the start or the end of each period."""
    if amounts.is_level:
        continuous = amounts.first * span(delta, n)
    else:
        years = floor(n)
        net = delta - amounts.log_growth
        # Growth that equals the rate but for rounding must make a perpetuity diverge.
        net = np.where(np.abs(net) < 1e-15 * np.abs(delta), 0.0, net)
        mean_year = mean_time(net, years) - mean_time(net, 1.0)
        whole = _sloped(delta, amounts.after(mean_year)[1], 1.0) * span(net, years) / exprel(-net)
        rest = np.exp(-net * years) * _sloped(delta, amounts.after(years)[1], n - years)
        continuous = whole + np.where(is_whole(n), 0.0, rest)
    return continuous if m == math.inf else continuous / exprel(delta / (-m if due else m))


def _sloped(delta: Real, amounts: Amounts, t: Real) -> Real:
    """Continuous payment over the first `t` of a year, stepping as `amounts` do."""
    level = amounts.first * span(delta, t)
    if amounts.slope == 0 or amounts.steps == 1:
        return level
    stepped = t if amounts.steps == math.inf else floor(t * amounts.steps) / amounts.steps
    mean = mean_time(delta, stepped) - mean_time(delta, 1 / amounts.steps)
    last = stepped * np.exp(-delta * stepped) * span(delta, t - stepped)
    return np.asarray(level + amounts.slope * (mean * span(delta, stepped) + last))


def _year(discount: Discount, amounts: Amounts, t: Real, m: float, due: bool) -> Real:
    """The first `t` of one year's payments."""
    if isinstance(discount, Flat):
        return _closed_form(discount.delta, Amounts(first=amounts.at(0.0)), t, m, due)
    if m == math.inf:
        steps = np.arange(1, 1 if amounts.steps == math.inf else amounts.steps) / amounts.steps
        return piecewise_integral(_flow, (discount, amounts), t, [*steps, *discount.kinks()])
    start = np.arange(m).reshape(-1, *[1] * len(shape_of((discount, amounts, t)))) / m
    paid = amounts.at(start) / m * v(discount, start if due else start + 1 / m)
    return np.asarray(np.sum(np.where(start < t - NEAR, paid, 0.0), axis=0))


def _flow(batch: tuple[Discount, Amounts], s: Floats) -> Real:
    discount, amounts = batch
    return amounts.at(s) * v(discount, s)
