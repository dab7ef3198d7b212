"""A level rate of compound interest, in each of its forms."""

from __future__ import annotations

import reprlib
from collections.abc import Callable
from typing import Any, Literal, TypeAlias, cast, get_args

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Real, Values
from acttables.arrays.arguments import as_flag, as_floats, elementwise, like
from acttables.arrays.checks import positive
from acttables.errors import ActTablesError, choose, require, show
from acttables.guidance.public import public
from acttables.interest.rates import conversions
from acttables.interest.rates.conversions import check_times
from acttables.interest.rates.discount import Flat
from acttables.interest.rates.percent import above_total_loss, read_rate
from acttables.interest.rates.time_value import Formula, Rate, TimeValue, apply
from acttables.vocabulary import Argument, CertainMethod, Numbers, OneOrMany, Percents

Doubling: TypeAlias = Literal["exact", "approximate", "rule_of_70", "rule_of_72"]

_TO_I: dict[str, Callable[[Floats], Any]] = {
    "i": lambda i: i,
    "d": lambda d: d / (1 - d),
    "v": lambda v: (1 - v) / v,
    "delta": np.expm1,
}
_FROM_I: dict[str, Callable[[Floats], Any]] = {
    "d": lambda i: i / (1 + i),
    "v": lambda i: 1 / (1 + i),
    "delta": np.log1p,
}


@public
class Interest(TimeValue):
    """A level rate of compound interest, or an array of them.

    Give one of the effective rate `i`, the rate of discount `d`, the discount factor `v` and the
    force `delta`. Here a rate of 1 or more is taken as meant.

    Examples
    --------
    >>> r = at.Interest("6%")
    >>> round(r.d, 6), round(r.delta, 6), round(r.i_m(12), 6)
    (0.056604, 0.058269, 0.058411)
    """

    def __init__(
        self,
        i: Percents | None = None,
        *,
        d: Percents | None = None,
        v: Percents | None = None,
        delta: Percents | None = None,
    ) -> None:
        forms = {"i": i, "d": d, "v": v, "delta": delta}
        named = [name for name, value in forms.items() if value is not None]
        require(len(named) == 1, "give just one of i, d, v and delta")
        name = named[0]
        given = read_rate(name, forms[name], meant=True)
        values = np.array(as_floats(name, given))
        if name == "d":
            require(~(values >= 1), "d must be below 1 (100%), not {d}", d=values)
        if name == "v":
            require(~(values <= 0), "v must be more than 0, not {v}", v=values)
        with np.errstate(all="ignore"):
            rates = np.asarray(_TO_I[name](values))
        if name != "i":
            require(~np.isinf(rates), f"{name}={{value}} is an infinite rate", value=values)
        above_total_loss("i", rates)
        self._forms = {name: values, "i": rates}
        self._index = given.index if isinstance(given, pd.Series) else None

    @classmethod
    def nominal(cls, rate: Percents, m: Numbers = 12) -> Interest:
        """From i(m), a yearly rate convertible m times a year: 1 + i = (1 + i(m)/m)^m.

        >>> round(at.Interest.nominal(0.05, m=4).accumulate(3), 6)
        1.160755
        """
        return cls._convertible(rate, m, 1)

    @classmethod
    def nominal_discount(cls, rate: Percents, m: Numbers = 12) -> Interest:
        """From d(m), a yearly rate of discount convertible m times a year: v = (1 - d(m)/m)^m.

        >>> round(at.Interest.nominal_discount(0.06, m=4).i, 6)
        0.062319
        """
        return cls._convertible(rate, m, -1)

    @property
    def i(self) -> Values:
        """The effective yearly rate."""
        return self._form("i")

    @property
    def d(self) -> Values:
        """The rate of discount, i / (1+i)."""
        return self._form("d")

    @property
    def v(self) -> Values:
        """The discount factor, 1 / (1+i)."""
        return self._form("v")

    @property
    def delta(self) -> Values:
        """The force of interest, ln(1+i)."""
        return self._form("delta")

    @property
    def approximate_delta(self) -> Values:
        """√(i d), which is a little further from zero than δ is."""
        return apply(self, lambda flat: conversions.approximate_force(flat.delta), {})

    def i_m(self, m: Numbers) -> Values:
        """The nominal rate convertible m times a year: i(m) = m ((1+i)^(1/m) - 1).

        >>> round(at.Interest(0.06).i_m(12), 5)
        0.05841
        """
        return self._for_times(conversions.nominal, m)

    def d_m(self, m: Numbers) -> Values:
        """The nominal rate of discount: d(m) = m (1 - v^(1/m)).

        >>> round(at.Interest(0.06).d_m(12), 5)
        0.05813
        """
        return self._for_times(lambda delta, m: conversions.nominal(delta, -m), m)

    def alpha(self, m: Numbers) -> Values:
        """α(m) = i d / (i(m) d(m)). Under UDD, ä(m)_x = α(m) ä_x - β(m).

        >>> round(at.Interest(0.06).alpha(12), 5)
        1.00028
        """
        return self._for_times(conversions.alpha, m)

    def beta(self, m: Numbers) -> Values:
        """β(m) = (i - i(m)) / (i(m) d(m)).

        >>> round(at.Interest(0.06).beta(12), 5)
        0.46812
        """
        return self._for_times(conversions.beta, m)

    def mthly_factor(
        self, m: Numbers, *, due: bool = False, method: OneOrMany[CertainMethod] = "exact"
    ) -> Values:
        """What turns a yearly annuity into an m-thly one: i/i(m), or if `due`, d/d(m).

        The "usual" approximation, 1 + i(m-1)/2m, is never too low, and the "closer" one,
        (1+i)^((m-1)/2m), is never too high. If `due`, each has -d in place of i.

        >>> at.Interest(0.06).mthly_factor(12, method=["closer", "exact", "usual"]).round(6)
        array([1.027066, 1.027211, 1.0275  ])
        """

        def factor(delta: Real, m: Real, due: bool, method: str) -> Real:
            return conversions.mthly_factor(delta, m, as_flag("due", due), method)

        return self._for_times(factor, m, due=due, method=method)

    def doubling_time(
        self, multiple: Percents = 2, *, method: OneOrMany[Doubling] = "exact"
    ) -> Values:
        """The years in which money doubles: ln 2 / δ, or if "approximate", ln 2 / √(i d).

        The "rule_of_70" and the "rule_of_72" divide that number by the rate in percent. With
        `multiple=3` it is the time to triple.

        >>> at.Interest(0.08).doubling_time(method=["exact", "rule_of_70", "rule_of_72"]).round(4)
        array([9.0065, 8.75  , 9.    ])
        """

        def years(flat: Flat, multiple: Real, method: str) -> Real:
            positive("multiple", multiple)
            how = choose("method", method, get_args(Doubling))
            force = flat.delta if how == "exact" else conversions.approximate_force(flat.delta)
            if how.startswith("rule"):
                force = np.log(2) * np.expm1(flat.delta) * 100 / int(how[-2:])
            time = np.where(multiple == 1, 0.0, np.log(multiple) / force)
            return np.where((time >= 0) & np.isfinite(time), time, np.nan)

        grows = "doubles" if np.all(np.equal(as_floats("multiple", multiple), 2)) else "gets there"
        reason = f"money never {grows} at i={{i}}"
        return apply(self, years, {"multiple": multiple}, {"method": method}, unsolved=reason)

    def break_even(self, simple: Percents) -> Values:
        """When this rate overtakes simple interest: the t > 0 at which 1 + simple·t = (1+i)^t.

        >>> round(at.Interest.nominal(0.08, m=4).break_even(0.08), 9)
        0.25
        """
        return apply(
            self,
            lambda flat, simple: conversions.break_even(flat.delta, simple),
            {"simple": read_rate("simple", simple)},
            unsolved="simple interest at {simple} and compound interest at {i} never cross",
        )

    def frequency_of(self, nominal: Percents) -> Values:
        """The m at which a `nominal` rate gives this effective one: the inverse of `i_m`.

        >>> round(at.Interest(0.0609).frequency_of(0.06), 9)
        2.0
        """

        def times(flat: Flat, nominal: Real) -> Real:
            is_force = np.isclose(nominal, flat.delta, rtol=1e-14, atol=0) & (nominal != 0)
            return np.where(is_force, np.inf, 1 / conversions.break_even(flat.delta, nominal))

        reason = "a nominal rate of {nominal} does not give i={i}, however often it is converted"
        return apply(self, times, {"nominal": read_rate("nominal", nominal)}, unsolved=reason)

    def __repr__(self) -> str:
        i = self._forms["i"]
        return f"Interest({np.array2string(i, separator=', ') if i.ndim else show(float(i))})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Interest) and np.array_equal(self._forms["i"], other._forms["i"])

    def __hash__(self) -> int:
        return hash((self._forms["i"] + 0.0).tobytes())

    @classmethod
    def _convertible(cls, rate: Percents, m: Numbers, sign: int) -> Interest:
        def force(rate: Real, m: Real) -> Real:
            check_times(m)
            require(
                sign * rate / m > -1,
                "a nominal rate of {rate} with m={m} takes 100% or more in each period",
                rate=rate,
                m=m,
            )
            return np.where(np.isinf(m), rate, sign * m * np.log1p(sign * rate / m))

        made = cls(delta=elementwise(force, {"rate": read_rate("rate", rate, meant=True), "m": m}))
        made._conversions = like(m, np.array(as_floats("m", m)))
        return made

    def _form(self, name: str) -> Values:
        values = self._forms[name] if name in self._forms else _FROM_I[name](self._forms["i"])
        if self._index is not None:
            return pd.Series(values, index=self._index, copy=True)
        return np.array(values) if np.ndim(values) else float(values)

    def _for_times(self, function: Formula, m: Numbers, **choices: Argument) -> Values:
        def checked(flat: Flat, m: Real, **case: Argument) -> Any:
            check_times(m)
            return function(flat.delta, m, **case)

        return apply(self, checked, {"m": m}, choices)

    def _bind(self, formula: Formula) -> tuple[Formula, dict[str, Argument]]:
        def at_rate(i: Real, **case: Any) -> Any:
            return formula(Flat(np.log1p(i), i), **case)

        return at_rate, {"i": self._forms["i"] if self._index is None else self.i}


def as_interest(i: Rate, name: str = "i") -> TimeValue:
    """Whatever may be passed as `i`."""
    if isinstance(i, TimeValue):
        return i
    require(i is not None, f"{name} is needed here: give a rate such as 0.05 or '5%'")
    if isinstance(i, list | tuple) and any(isinstance(item, Interest) for item in i):
        return Interest([single_rate(item, name) for item in i])
    rates = read_rate(name, cast(Percents, i), hint=". If it is meant, pass at.Interest(rate)")
    if name != "i":
        above_total_loss(name, as_floats(name, rates))
    return Interest(rates)


def level_interest(i: Rate, name: str = "i") -> Interest:
    """`i` where a curve will not do."""
    rate = as_interest(i, name)
    if not isinstance(rate, Interest):
        raise ActTablesError(
            f"{name} must be a level rate here, not a curve: pass a curve to the value itself, "
            "as in t.act.a_x(65, i=curve)"
        )
    return rate


def single_rate(i: Rate, name: str = "i") -> float:
    """`i` where only one level rate will do."""
    rate = level_interest(i, name).i
    if not isinstance(rate, float) or np.isnan(rate):
        raise ActTablesError(f"{name} must be a single rate here, not {reprlib.repr(i)}")
    return rate
