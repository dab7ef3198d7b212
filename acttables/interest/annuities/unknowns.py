"""An annuity-certain's equation of value, solved for the payment, the term or the rate."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from acttables.arrays import Floats, Real, Values
from acttables.arrays.arguments import elementwise
from acttables.arrays.checks import finite, not_negative, positive
from acttables.arrays.roots import bisect
from acttables.errors import require
from acttables.guidance.public import public
from acttables.interest.annuities.certain import Certain, certain
from acttables.interest.flows.hand_yields import ByHand, YieldMethod, of_annuity
from acttables.interest.loans.schedules import check_is_in_years
from acttables.interest.rates.discount import Discount, Flat
from acttables.interest.rates.level import as_interest, level_interest
from acttables.interest.rates.percent import read_growth
from acttables.interest.rates.time_value import Rate, annuity_terms, apply
from acttables.vocabulary import Numbers, Percents, Vary

_STRONGEST = 30.0
_LONGEST = 1e9


@public
def annuity_payment(
    i: Rate,
    n: Numbers | None = None,
    *,
    present: Numbers | None = None,
    accumulated: Numbers | None = None,
    due: bool = False,
    defer: Numbers = 0,
    m: Numbers = 1,
    vary: Vary | Callable[[Any], Any] | None = None,
    steps: Numbers = 1,
    increase: Numbers = 0,
    growth: Percents = 0,
    every: Numbers = 1,
) -> Values:
    """Each payment of an annuity that has a given `present` or `accumulated` value.

    The other arguments are those of `a_n`. Where payments vary, this is the one that counts as 1;
    where they are continuous, it is a year's. `increase` is added to each in each later year.

    Examples
    --------
    >>> round(at.annuity_payment(at.Interest.nominal(0.06, 12), 5, present=100_000, m=12), 2)
    1933.28
    """
    worth, value = _target(present, accumulated)

    def payment(discount: Discount, value: Real, **case: Any) -> Real:
        finite("the value", value)
        annuity = certain(**case, vary=vary)
        check_is_in_years(np.where(annuity.n > 100, annuity.n, 0), annuity.m)
        unit, owed = worth(annuity._replace(increase=0.0), discount), value * annuity.instalment
        if np.any(annuity.increase):
            owed = owed - annuity.increase * worth(annuity.rises(), discount)
        return np.where(unit == 0, np.nan, owed / unit)

    numbers, choices = annuity_terms(
        n, due, defer, m, vary, steps, growth, every, increase=increase
    )
    reason = "no payment has a value of {value} over n={n} years at this rate"
    return apply(as_interest(i), payment, {"value": value, **numbers}, choices, unsolved=reason)


@public
def annuity_term(
    i: Rate,
    payment: Numbers,
    *,
    present: Numbers | None = None,
    accumulated: Numbers | None = None,
    due: bool = False,
    defer: Numbers = 0,
    m: Numbers = 1,
    increase: Numbers = 0,
    growth: Percents = 0,
    every: Numbers = 1,
) -> Values:
    """The years of payments that have a given `present` or `accumulated` value.

    `payment` is each of the first year's, and `increase` is added to it in each later year.
    The term is in general fractional, in the sense of `a_n`.

    Examples
    --------
    >>> round(at.annuity_term(0.05, 100, present=1000), 4)
    14.2067
    """
    worth, value = _target(present, accumulated)

    def term(discount: Flat, value: Real, payment: Real, increase: Real, **case: Any) -> Real:
        def at_term(n: Real) -> Real:
            return _value(worth, discount, payment, increase, n=n, **case)

        not_negative("the value", value)
        not_negative("increase", increase)
        n = _root(at_term, value, 0.0, _LONGEST, lambda n: np.round(n * 12) / 12)
        # Payments of just the interest come within rounding of the value, but never reach it.
        return np.where(at_term(_LONGEST) <= value * (1 + 1e-14), np.nan, np.where(value, n, 0.0))

    numbers = {"value": value, "payment": payment, "increase": increase, "defer": defer}
    return apply(
        level_interest(i),
        term,
        {**numbers, "growth": read_growth(growth)},
        {"due": due, "m": m, "every": every},
        unsolved="payments of {payment} never repay or reach {value} at i={i}",
    )


@public
def annuity_rate(
    payment: Numbers,
    n: Numbers | None = None,
    *,
    present: Numbers | None = None,
    accumulated: Numbers | None = None,
    due: bool = False,
    defer: Numbers = 0,
    m: Numbers = 1,
    vary: Vary | Callable[[Any], Any] | None = None,
    steps: Numbers = 1,
    increase: Numbers = 0,
    growth: Percents = 0,
    every: Numbers = 1,
    fund_i: Rate | None = None,
    method: YieldMethod = "exact",
    near: Percents | None = None,
) -> Values:
    """The effective yearly rate at which payments have a given `present` or `accumulated` value.

    `payment` and `increase` are as in `annuity_term`, and the rest as in `a_n`. With `fund_i`, it
    is the yield while a fund at that rate replaces the price, as in `two_rate_annuity`.

    Examples
    --------
    >>> round(at.annuity_rate(200, None, increase=50, present=46_530), 6)
    0.035
    """
    worth, value = _target(present, accumulated)
    sign, by_hand = -1 if accumulated is None else 1, ByHand.of(method, near)
    require(by_hand is None or fund_i is None, "with fund_i the yield is exact: leave method out")

    def is_level(annuity: Certain, increase: Real, growth: Real) -> bool:
        is_even = vary is None and not any(map(np.any, (increase, growth, annuity.defer)))
        return is_even and not annuity.due and annuity.every == 1 and accumulated is None

    def with_fund(value: Real, payment: Real, increase: Real, fund_i: Real, **case: Any) -> Real:
        annuity = certain(**case, vary=vary)
        require(
            is_level(annuity, increase, case["growth"]),
            "fund_i goes with the present value of a level annuity in arrears",
        )
        positive("the value", value)
        positive("n", annuity.n)
        nominal = payment / annuity.instalment / value
        nominal = nominal - 1 / annuity.accumulated(Flat(np.log1p(fund_i)))
        m = annuity.m
        return np.expm1(nominal if m == math.inf else m * np.log1p(nominal / m))

    def rate(value: Real, payment: Real, increase: Real, **case: Any) -> Real:
        def at_force(delta: Real) -> Real:
            return sign * _value(worth, Flat(delta), payment, increase, vary=vary, **case)

        positive("the value", value)
        require(vary is None or not np.any(increase), "give vary or increase, not both")
        annuity = certain(**case, vary=vary)
        listed, years = annuity.amounts.listed, np.ceil(annuity.n / annuity.every)
        require(
            ((increase >= 0) | (payment + increase * (years - 1) >= 0))
            & (listed is None or (listed.by_year >= 0).all()),
            "some of these payments are negative, so there may be several rates: use at.yields",
        )

        def expanded() -> Real:
            require(
                is_level(annuity, increase, case["growth"]) & np.isfinite(annuity.n),
                "this series is for the present value of a level annuity in arrears, for a term: "
                "expand about a rate, with near=",
            )
            return of_annuity(value / payment, annuity.n * annuity.m)

        if by_hand is not None:
            return by_hand.rate(at_force, sign * value, annuity.m, expanded)
        return np.expm1(_root(at_force, sign * value, -_STRONGEST, _STRONGEST, np.zeros_like))

    numbers, choices = annuity_terms(n, due, defer, m, vary, steps, growth, every)
    numbers |= {} if fund_i is None else {"fund_i": level_interest(fund_i, "fund_i").i}
    return elementwise(
        rate if fund_i is None else with_fund,
        {"value": value, "payment": payment, **numbers, "increase": increase},
        choices,
        unsolved="no one rate gives payments of {payment} for n={n} years a value of {value}",
    )


Worth = Callable[[Certain, Discount], Real]


def _target(present: Numbers | None, accumulated: Numbers | None) -> tuple[Worth, Numbers | None]:
    require((present is None) != (accumulated is None), "give just one of present and accumulated")
    return (Certain.accumulated, accumulated) if present is None else (Certain.present, present)


def _value(worth: Worth, discount: Discount, payment: Real, increase: Real, **terms: Any) -> Real:
    positive("payment", payment)
    annuity = certain(**terms)
    value = worth(annuity, discount)
    if not np.any(increase):
        return payment * value / annuity.instalment
    finite("increase", increase)
    return (payment * value + increase * worth(annuity.rises(), discount)) / annuity.instalment


def _root(
    f: Callable[[Real], Real], target: Real, lo: float, hi: float, tidied: Callable[[Floats], Real]
) -> Floats:
    """Where a rising function meets its target, or NaN. A tidy root is kept if it is as good.

    The function may be NaN, by overflow or divergence, at the end that is further from zero.
    """
    is_high = math.isclose(lo, 0)

    def reached(x: Real) -> Any:
        return ~(f(x) < target) if is_high else f(x) >= target

    root = bisect(reached, lo, hi)
    tidy = tidied(root)
    root = np.where(np.abs(f(tidy) - target) <= 4e-16 * np.abs(target), tidy, root)
    is_root = np.abs(f(root) - target) <= 1e-9 * np.abs(target)
    # The value must depend on the unknown: one payment due now is worth the same at any rate.
    is_alone = ~(np.abs(f(root + 0.5) - target) <= 1e-14 * np.abs(target))
    return np.where(is_root & is_alone, root, np.nan)
