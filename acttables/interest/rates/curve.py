"""Interest that varies with time."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Real, Values
from acttables.arrays.arguments import as_floats, common_index
from acttables.arrays.checks import not_negative, positive
from acttables.errors import require, show
from acttables.guidance.public import public
from acttables.interest.flows.timing import as_times, per_year
from acttables.interest.rates.discount import Curved, Discount, Shape
from acttables.interest.rates.forces import Function, Segments, Stepped
from acttables.interest.rates.percent import above_total_loss, percent, read_rate
from acttables.interest.rates.time_value import Formula, TimeValue, apply
from acttables.vocabulary import Argument, Numbers, Percents


@public
class Curve(TimeValue):
    """Interest that varies with time, made by `spot`, `forward`, `segments` or `force`.

    It is accepted wherever a value takes `i`. Time 0 is now, or a policy's issue, and a value at a
    later time uses the forward rates from then. Between two terms the forward rate is level, and
    after the last it stays as it was.

    Examples
    --------
    >>> curve = at.Curve.spot([0.02, 0.03, 0.035])
    >>> round(curve.a_n(3), 6), round(curve.forward_rate(1), 6)
    (2.824931, 0.040098)
    """

    def __init__(self, shape: Shape, description: str) -> None:
        self._shape, self._description = shape, description

    @classmethod
    def spot(cls, rates: Percents | Mapping[float, Any], times: Numbers | None = None) -> Curve:
        """From effective yearly rates for terms of 1, 2, 3, ... years, or of `times`.

        A dict, or a Series with an index of its own, gives the terms too.

        >>> curve = at.Curve.spot({1: 0.02, 5: 0.03})
        >>> round(curve.discount(5), 6)
        0.862609
        """
        ends, forces = _points(rates, times)
        forward = np.diff(forces * ends, prepend=0.0) / np.diff(ends, prepend=0.0)
        return cls._stepped("spot", ends, forward)

    @classmethod
    def forward(cls, rates: Percents | Mapping[float, Any], times: Numbers | None = None) -> Curve:
        """From effective yearly rates for years 1, 2, 3, ..., or for periods ending at `times`.

        >>> round(at.Curve.forward([0.02, 0.04]).accumulate(2), 4)
        1.0608
        """
        return cls._stepped("forward", *_points(rates, times))

    @classmethod
    def segments(
        cls, first: Percents, second: float | str | None = None, third: float | str | None = None
    ) -> Curve:
        """From the IRS's three spot rates: for payments before 5 years, before 20, and later.

        >>> curve = at.Curve.segments(0.0176, 0.0415, 0.0513)
        >>> curve.spot_rate([4.9, 5, 20]).round(4)
        array([0.0176, 0.0415, 0.0513])
        """
        given: Any = first if second is None and third is None else [first, second, third]
        rates = as_floats("rates", read_rate("rates", given))
        require(
            np.shape(rates) == (3,) and not np.isnan(rates).any(), "there are three segment rates"
        )
        above_total_loss("rates", rates)
        shape = Segments(np.array([0.0, 5.0, 20.0]), np.log1p(rates), 25.0)
        return cls(shape, f"segments({', '.join(map(percent, rates))})")

    @classmethod
    def force(cls, function: Callable[[Any], Any]) -> Curve:
        """From the force of interest as a function of time: v(t) = exp(-∫ δ(s) ds).

        >>> round(at.Curve.force(lambda t: 1 / (10 + t)).accumulate(5), 9)
        1.5
        """
        require(callable(function), "Curve.force takes a function of time, such as lambda t: 0.05")
        return cls(Function(function), f"force({getattr(function, '__name__', '...')})")

    def spot_rate(self, t: Numbers) -> Values:
        """The effective yearly rate from now to time t.

        >>> curve = at.Curve.spot({1: 0.02, 5: 0.03})
        >>> round(curve.spot_rate(3), 6)
        0.028327
        """
        return apply(self, lambda discount, t: _mean_rate(discount, "t", t), {"t": t})

    def forward_rate(self, t: Numbers, n: Numbers = 1) -> Values:
        """The effective yearly rate for the n years from time t.

        >>> curve = at.Curve.spot({1: 0.02, 5: 0.03})
        >>> round(curve.forward_rate(1, 4), 6)
        0.032515
        """

        def rate(discount: Discount, t: Real, n: Real) -> Real:
            not_negative("t", t)
            return _mean_rate(discount.after(t), "n", n)

        return apply(self, rate, {"t": t, "n": n})

    def __repr__(self) -> str:
        return f"Curve.{self._description}"

    @classmethod
    def _stepped(cls, kind: str, ends: Floats, forces: Floats) -> Curve:
        description = f"{kind}(for terms from {show(ends[0])} to {show(ends[-1])})"
        return cls(Stepped(np.append(0.0, ends[:-1]), forces, ends[-1]), description)

    def _bind(self, formula: Formula) -> tuple[Formula, dict[str, Argument]]:
        return partial(formula, Curved(self._shape)), {}


def _mean_rate(discount: Discount, name: str, years: Real) -> Real:
    positive(name, years)
    return np.asarray(np.expm1(discount.log(years) / years))


def _points(rates: Percents | Mapping[float, Any], times: Numbers | None) -> tuple[Floats, Floats]:
    """The terms in rising order, and each one's rate as a force."""
    if isinstance(rates, Mapping):
        require(times is None, "a dict of rates has its own terms, so leave times out")
        rates, times = list(rates.values()), list(rates)
    elif isinstance(rates, pd.Series) and times is None:
        is_numbered = isinstance(rates.index, pd.RangeIndex) and rates.index.start == 0
        if not is_numbered:
            size = per_year(rates.index.name) if rates.index.dtype.kind in "iuf" else None
            times = as_floats("times", as_times(rates.index)) / (size or 1)
    common_index({"rates": rates, "times": times}, ())
    values = as_floats("rates", read_rate("rates", rates))
    require(values.ndim == 1 and values.size > 0, "a curve needs a sequence of rates, one a term")
    ends = np.arange(1.0, values.size + 1) if times is None else as_floats("times", times)
    require(ends.shape == values.shape, f"there are {values.size} rates but {ends.size} times")
    positive("times", ends)
    require(~np.isnan(values), "the rate for the term {t} is missing", t=ends)
    above_total_loss("rates", values)
    order = np.argsort(ends)
    ends = ends[order]
    require(np.diff(ends) > 0, "the term {t} is repeated", t=ends[1:])
    return ends, np.log1p(values[order])
