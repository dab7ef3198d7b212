"""The working behind a value, from the same flows that gave it."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from acttables.arrays import Values
from acttables.contracts import reserves
from acttables.contracts.two_lives import Couple
from acttables.errors import ActTablesError, require, show
from acttables.frames import calls
from acttables.interest.rates.discount import Discount, Flat, v
from acttables.mortality.life import Life
from acttables.notation import Symbol
from acttables.values import benefits
from acttables.values.summation import Lump
from acttables.vocabulary import ReserveMethod, State
from acttables.workings import examination, one_life, two_lives
from acttables.workings.expressions import Shown, Working, number
from acttables.workings.ratios import Sized, Steps, ratio
from acttables.workings.symbols import Terms

_BENEFIT = ("n", "defer", "m", "vary", "steps", "growth")


class Explain:
    """`t.act.explain`: each method takes the arguments of its namesake, for one life.

    Examples
    --------
    >>> ilt.act.explain.a_x(65, due=True)
    ä_65 = N_65 / D_65
         = 16890.508 / 1706.6415
         = 9.8969277
    (Illustrative Life Table, i = 6%, UDD)
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame

    def a_x(self, *args: Any, **kwargs: Any) -> Working:
        """The working of an annuity."""
        value, given = self._called("a_x", args, kwargs)
        require(
            not given["complete"], "a complete annuity is ā δ / i(m): explain it with m=math.inf"
        )
        terms = calls.benefit_terms(
            *(given[name] for name in _BENEFIT), due=given["due"], method=given["method"]
        )
        steps = _annuity if given["deaths_before"] or not given["defer"] else _without_deaths
        also = _examined_annuity if steps is _annuity else None
        return _working(self._call(given), value, terms.plus(certain=given["certain"]), steps, also)

    def A_x(self, *args: Any, **kwargs: Any) -> Working:
        """The working of an insurance."""
        value, given = self._called("A_x", args, kwargs)
        terms = calls.insurance_terms(**{k: given[k] for k in (*_BENEFIT, "endowment", "moment")})
        terms = terms.choosing(cause=given["cause"])
        return _working(self._call(given), value, terms, _insurance, _examined_insurance)

    def E_x(self, *args: Any, **kwargs: Any) -> Working:
        """The working of a pure endowment."""
        value, given = self._called("E_x", args, kwargs)
        return _working(self._call(given), value, calls.Terms({"n": given["n"]}), _endowment)

    def premium(self, *args: Any, **kwargs: Any) -> Working:
        """The working of a premium."""
        return self._policy("premium", args, kwargs)[0].premium()

    def reserve(self, *args: Any, **kwargs: Any) -> Working:
        """The working of a reserve, after that of its premium."""
        policy, given = self._policy("reserve", args, kwargs)
        return policy.reserve(given["t"], given["method"])

    def _policy(self, name: str, args: Any, kwargs: Any) -> tuple["ExplainPolicy", dict[str, Any]]:
        _, given = self._called(name, args, kwargs)
        terms = calls.policy_terms(given)
        return ExplainPolicy(self._call(given), terms, given.get("premium")), given

    def _call(self, given: dict[str, Any]) -> calls.Call:
        return calls.Call.on(self._frame, *(given[k] for k in ("x", "fractional", "i", "since")))

    def _called(self, name: str, args: Any, kwargs: Any) -> tuple[float, dict[str, Any]]:
        method: Any = getattr(self._frame.act, name)
        value = method(*args, **kwargs)
        given = inspect.signature(method).bind(*args, **kwargs)
        given.apply_defaults()
        return _single(value), given.arguments


@dataclass(frozen=True, repr=False)
class ExplainPolicy:
    """`policy.explain`, which shows the working of the fair premium by itself."""

    _call: calls.Call
    _terms: calls.Terms
    _charged: float | None

    def premium(self) -> Working:
        """The working of the premium that is fair on the policy's basis."""
        value = _single(self._call.value(reserves.premium, self._terms))
        if self._call.second:
            return _working(self._call, value, self._terms, two_lives.premium)
        return _working(self._call, value, self._terms, one_life.premium, one_life.examined)

    def reserve(
        self, t: float, method: ReserveMethod = "prospective", *, state: State | None = None
    ) -> Working:
        """The working of a reserve, after that of its premium."""
        terms = self._terms.plus(t=t, premium=self._charged).choosing(method=method)
        value = _single(self._call.value(reserves.reserve, terms.choosing(state=state)))
        if self._call.second:
            return _working(self._call, value, terms.choosing(state=state), two_lives.reserve)
        return _working(self._call, value, terms, one_life.reserve, one_life.examined)

    def __repr__(self) -> str:
        return repr(self.premium())

    def _repr_latex_(self) -> str:
        return self.premium()._repr_latex_()


def _single(value: Values) -> float:
    if not isinstance(value, float) or math.isnan(value):
        raise ActTablesError(
            "explain shows one value: give each argument as a single number, none missing"
        )
    return value


def _working(
    call: calls.Call,
    value: float,
    terms: calls.Terms,
    steps_of: Callable[..., Steps],
    examined: Callable[..., Steps] | None = None,
) -> Working:
    def working(lives: Life | Couple, discount: Discount, **case: Any) -> Working:
        on = (
            (lives, discount) if isinstance(lives, Couple) else [Terms(call.table, lives, discount)]
        )
        also = [] if examined is None else examined(*on, **case)
        return Working(value, steps_of(*on, **case), call.caption(), also)

    result: Working = call.for_one(working, terms)
    return result


def _annuity(on: Terms, **terms: Any) -> Steps:
    benefit = benefits.life_annuity(**terms)
    whole = on.symbol(benefit.stream._replace(skip=0.0))
    if not benefit.stream.skip:
        return ratio(on, whole, [(1, benefit.stream)])
    certain = (float(benefit.guaranteed(on.discount)), Lump(benefit.stream.start))
    whole = whole._replace(
        sub=f"{whole.sub.rstrip(':')},{show(benefit.stream.skip)}c" + ":" * bool(whole.angle)
    )
    return ratio(on, whole, [certain, (1, benefit.stream)])


def _without_deaths(on: Terms, defer: float, **terms: Any) -> Steps:
    """The annuity when it begins, discounted for interest alone."""
    steps = _annuity(replace(on, t=float(defer)), defer=defer, **terms)
    name, *_, then = steps[-1]
    factor = float(v(on.discount, defer))
    is_level = isinstance(on.discount, Flat)
    discount = Symbol("v", sup=show(defer)) if is_level else Symbol(f"v({show(defer)})")
    value = benefits.annuity(on.life.aged(defer), on.discount.after(defer), defer=0.0, **terms)
    product = Shown.of(discount).times(name), number(factor).times(then)
    return [*steps, [*product, number(factor * float(value))]]


def _examined_annuity(on: Terms, **terms: Any) -> Steps:
    stream = benefits.life_annuity(**terms).stream
    return [] if stream.skip else examination.of_value(on, on.symbol(stream), [(1, stream)])


def _insured(on: Terms, **terms: Any) -> tuple[Terms, Symbol, Sized]:
    stream, maturity, power = benefits.life_insurance(**terms)
    on = replace(on, discount=on.discount.raised(power))
    symbol = on.symbol(stream)
    if maturity is None:
        return on, symbol, [(1, stream)]
    flows: Sized = [(1, stream), (float(maturity), Lump(stream.start + stream.term))]
    return on, symbol._replace(sup=symbol.sup.removeprefix("1")), flows


def _insurance(on: Terms, **terms: Any) -> Steps:
    return ratio(*_insured(on, **terms))


def _examined_insurance(on: Terms, **terms: Any) -> Steps:
    return examination.of_value(*_insured(on, **terms))


def _endowment(on: Terms, n: float) -> Steps:
    return ratio(on, on.symbol(Lump(n)), [(1, Lump(n))])
