"""The working behind a value, from the same flows that gave it."""

import inspect
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from acttables.arrays import Values
from acttables.arrays.snapping import NEAR
from acttables.contracts import reserves
from acttables.contracts.contract import Contract, contract
from acttables.contracts.two_lives import Couple
from acttables.errors import ActTablesError, require, show
from acttables.frames import calls
from acttables.interest.rates.discount import Discount
from acttables.mortality.life import Life
from acttables.notation import Symbol
from acttables.values import benefits
from acttables.values.summation import Lump
from acttables.vocabulary import ReserveMethod, State
from acttables.workings import two_lives
from acttables.workings.expressions import Shown, Working, combination, number
from acttables.workings.symbols import Flow, Terms

Steps = list[list[Shown]]
Sized = Sequence[tuple[float, Flow]]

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
        return _working(self._call(given), value, terms.plus(certain=given["certain"]), _annuity)

    def A_x(self, *args: Any, **kwargs: Any) -> Working:
        """The working of an insurance."""
        value, given = self._called("A_x", args, kwargs)
        terms = calls.insurance_terms(**{k: given[k] for k in (*_BENEFIT, "endowment", "moment")})
        return _working(self._call(given), value, terms.choosing(cause=given["cause"]), _insurance)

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
        return _working(
            self._call, value, self._terms, lambda on, **case: _premium(on, contract(**case))
        )

    def reserve(
        self, t: float, method: ReserveMethod = "prospective", *, state: State | None = None
    ) -> Working:
        """The working of a reserve, after that of its premium."""
        terms = self._terms.plus(t=t, premium=self._charged).choosing(method=method)
        value = _single(self._call.value(reserves.reserve, terms.choosing(state=state)))
        if self._call.second:
            return _working(self._call, value, terms.choosing(state=state), two_lives.reserve)
        return _working(self._call, value, terms, _reserve)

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
    call: calls.Call, value: float, terms: calls.Terms, steps_of: Callable[..., Steps]
) -> Working:
    def working(lives: Life | Couple, discount: Discount, **case: Any) -> Working:
        on = (
            (lives, discount) if isinstance(lives, Couple) else [Terms(call.table, lives, discount)]
        )
        steps = steps_of(*on, **case)
        steps[-1][-1] = number(value)
        return Working(value, steps, call.caption())

    result: Working = call.for_one(working, terms)
    return result


def _annuity(on: Terms, **terms: Any) -> Steps:
    benefit = benefits.life_annuity(**terms)
    whole = on.symbol(benefit.stream._replace(skip=0.0))
    if not benefit.stream.skip:
        return _ratio(on, whole, [(1, benefit.stream)])
    certain = (float(benefit.guaranteed(on.discount)), Lump(benefit.stream.start))
    whole = whole._replace(
        sub=f"{whole.sub.rstrip(':')},{show(benefit.stream.skip)}c" + ":" * bool(whole.angle)
    )
    return _ratio(on, whole, [certain, (1, benefit.stream)])


def _insurance(on: Terms, **terms: Any) -> Steps:
    stream, maturity, power = benefits.life_insurance(**terms)
    on = replace(on, discount=on.discount.raised(power))
    symbol = on.symbol(stream)
    if maturity is None:
        return _ratio(on, symbol, [(1, stream)])
    flows: Sized = [(1, stream), (float(maturity), Lump(stream.start + stream.term))]
    return _ratio(on, symbol._replace(sup=symbol.sup.removeprefix("1")), flows)


def _endowment(on: Terms, n: float) -> Steps:
    return _ratio(on, on.symbol(Lump(n)), [(1, Lump(n))])


def _premium(on: Terms, policy: Contract) -> Steps:
    outgo = [(float(item.fixed), item.flow) for item in policy.items if item.fixed]
    income = [(-float(item.per_premium), item.flow) for item in policy.items if item.per_premium]
    return _ratio(on, _premium_symbol(on, policy), outgo, income)


def _premium_symbol(on: Terms, policy: Contract) -> Symbol:
    m, pay, is_finite = policy.premiums.payments.m, policy.premiums.term, policy.end < math.inf
    return Symbol(
        ("G" if policy.expenses else "P") + "\u0304" * (m == math.inf),
        on.age() + ":" * bool(is_finite),
        f"({show(m)})" * (1 < m < math.inf),
        show(float(policy.end)) if is_finite else "",
        show(float(pay)) if pay < policy.end else "",
    )


def _reserve(on: Terms, t: float, premium: float | None, method: str, **terms: Any) -> Steps:
    policy, life, discount = contract(**terms), on.life, on.discount
    how, later = reserves.method_name(method), replace(on, t=float(t))
    symbol = _premium_symbol(on, policy)._replace(base="V", sup="", left_sub=show(t))
    steps, P = [], float(reserves.premium_charged(policy, life, discount, premium))
    if how == "fpt":
        alpha, beta = map(float, reserves.preliminary_premiums(policy, life, discount, P))
        steps = [
            [Shown.of(Symbol(name)), number(size)] for name, size in (("α", alpha), ("β", beta))
        ]
        first = policy.premiums._replace(term=1.0)
        flows = [
            (float(item.size(P)), item.flow) for item in policy.items if item.account != "premium"
        ]
        flows += [(-alpha, first)] * bool(t < 1 - NEAR) + [
            (-beta, policy.premiums._replace(skip=1.0))
        ]
        return steps + _ratio(later, symbol._replace(sup="FPT"), flows)
    if how == "zillmer":
        allowance, policy = float(reserves.zillmer_allowance(policy, life, discount)), policy.net()
        P, symbol = float(reserves.fair_premium(policy, life, discount)), symbol._replace(sup="Z")
    if premium is None:
        steps = _premium(on, policy)
        steps[-1][-1] = number(P)
    flows = [(float(item.size(P)), item.flow) for item in policy.items]
    if how == "zillmer":
        steps.append([Shown("Z", "Z"), number(allowance)])
        flows.append((-allowance / on.value(policy.premiums), policy.premiums))
    if how == "retrospective" and premium is not None:
        at_issue = _ratio(on, symbol._replace(left_sub="0"), flows)
        ahead, kept = _ratio(later, symbol, flows), _endowment(on, t)
        forms = [
            combination([(1, ahead[-1][k]), (-1, at_issue[-1][k].over(kept[-1][k]))])
            for k in (0, -1)
        ]
        return [*at_issue, *ahead, *kept, [Shown.of(symbol._replace(sup="R")), *forms, number(0)]]
    return steps + _ratio(later, symbol, flows)


def _ratio(on: Terms, symbol: Symbol, flows: Sized, per: Sized | None = None) -> Steps:
    """The value of some flows, or its ratio to that of others: in columns, or part by part."""
    name = Shown.of(symbol)
    sides = [
        [(size, flow) for size, flow in side if on.value(flow)]
        for side in (flows, per or [(1, Lump(on.t))])
    ]
    totals = [sum(size * on.value(flow) for size, flow in side) for side in sides]
    result = number(totals[0] / totals[1] if totals[1] else 0.0)
    entries = [[(size, on.entries(flow)) for size, flow in side] for side in sides]
    if all(found is not None for side in entries for _, found in side) and all(
        found for _, found in entries[1]
    ):
        (a, x), (b, y) = (
            on.in_columns(*((size, found or {}) for size, found in side)) for side in entries
        )
        return [[name, a.over(b), x.over(y), result]]
    if per is None and len(flows) == 1 and flows[0][0] == 1:
        return [[name, *on.as_sum(flows[0][1])[1:]]]

    steps: Steps = []
    forms = []
    for side in sides[: 1 + (per is not None)]:
        parts = [_ratio(on, on.symbol(flow), [(1, flow)])[0] for _, flow in side]
        steps += [part for part in parts if part not in steps and not part[0].text.startswith("0E")]
        sizes = [size for size, _ in side]
        forms.append(
            [combination(zip(sizes, (part[k] for part in parts), strict=True)) for k in (0, -1)]
        )
    return [*steps, [name, *(forms[0] if per is None else map(Shown.over, *forms)), result]]
