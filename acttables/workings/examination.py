"""The working as an examination shows it: from the whole life values that a table prints."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from acttables.arrays.snapping import NEAR, are_whole
from acttables.contracts.items import Contract
from acttables.errors import show
from acttables.interest.rates import conversions
from acttables.interest.rates.discount import Flat
from acttables.notation import Symbol
from acttables.values.payments import Annuity, Insurance, Woolhouse
from acttables.values.summation import Lump, Stream
from acttables.workings.expressions import ONE, Shown, combination, number
from acttables.workings.ratios import Sized, Steps
from acttables.workings.symbols import Flow, Terms


class NoSuchFormError(Exception):
    """The value does not follow from whole life values and pure endowments."""


class Term(NamedTuple):
    """An expression in symbols, the same with its figures put in, and what they come to."""

    symbols: Shown
    figures: Shown
    value: float

    @classmethod
    def named(cls, symbol: Symbol, value: float) -> "Term":
        return cls(Shown.of(symbol), number(value), value)

    def times(self, other: "Term") -> "Term":
        if ONE in (self.symbols, other.symbols):
            return other if self.symbols == ONE else self
        both = self.symbols.times(other.symbols), self.figures.times(other.figures)
        return Term(*both, self.value * other.value)

    def over(self, other: "Term") -> "Term":
        both = self.symbols.over(other.symbols), self.figures.over(other.figures)
        return Term(*both, self.value / other.value)


_ONE, _NOTHING = Term(ONE, ONE, 1.0), Term(number(0), number(0), 0.0)


def _sum(*terms: tuple[float, Term]) -> Term:
    kept = [(size, term) for size, term in terms if term.value]
    return Term(
        combination((size, term.symbols) for size, term in kept),
        combination((size, term.figures) for size, term in kept),
        sum(size * term.value for size, term in kept),
    )


def _fraction(top: float, bottom: float) -> Term:
    shown = Shown(f"{show(top)}/{show(bottom)}", rf"\tfrac{{{show(top)}}}{{{show(bottom)}}}")
    return Term(shown, shown, top / bottom)


@dataclass
class Script:
    """Each value is set down as a step before it is used. All is worked from the figures shown."""

    on: Terms
    steps: Steps = field(default_factory=list)

    def at(self, t: float) -> "Script":
        return Script(replace(self.on, t=float(t)), self.steps)

    def step(self, symbol: Symbol, term: Term) -> Term:
        named = Term.named(symbol, term.value)
        if term.symbols != named.symbols:
            self.steps.append([named.symbols, term.symbols, term.figures, named.figures])
        return named

    def total(self, flows: Sized) -> Term:
        """A term insurance and a pure endowment of one amount are an endowment insurance."""
        sizes: dict[Symbol, float] = {}
        kept: dict[Symbol, Flow] = {}
        for size, flow in ((size, flow) for size, flow in flows if size and self.on.value(flow)):
            symbol = self.on.symbol(flow)
            sizes[symbol], kept[symbol] = sizes.get(symbol, 0.0) + size, flow
        parts = []
        for symbol, flow in kept.items():
            if symbol in sizes:
                size, term = sizes.pop(symbol), self.factor(flow)
                if isinstance(flow, Stream) and isinstance(flow.payments, Insurance):
                    end = Lump(flow.start + flow.term)
                    if math.isclose(sizes.get(self.on.symbol(end), math.nan), size):
                        del sizes[self.on.symbol(end)]
                        whole = symbol._replace(sup=symbol.sup.removeprefix("1"))
                        term = self.step(whole, _sum((1, term), (1, self.factor(end))))
                parts.append((size, term))
        return _sum(*parts)

    def factor(self, flow: Flow) -> Term:
        on = self.on
        if not (isinstance(on.discount, Flat) and on.table.rates.is_closed):
            raise NoSuchFormError
        if isinstance(flow, Lump):
            return self._kept(float(flow.time))
        payments, (begin, end) = flow.payments, on.span(flow)
        is_whole = are_whole(np.array([on.life.age, on.t, begin, end, flow.start], dtype=float))
        is_plain = not isinstance(payments, Insurance) or (payments.moment, payments.cause) == (
            1,
            None,
        )
        if not (is_whole and is_plain and payments.amounts.is_level):
            raise NoSuchFormError
        yearly = Stream(
            Insurance() if isinstance(payments, Insurance) else Annuity(), begin, end - begin
        )
        found = self._yearly(yearly)
        if on.symbol(flow) != on.symbol(yearly):
            found = self.step(on.symbol(flow), self._adjusted(found, flow))
        # α and β, and i / i(m), hold only where deaths are uniform.
        if not math.isclose(found.value, on.value(flow), rel_tol=1e-9):
            raise NoSuchFormError
        return found

    def _kept(self, time: float) -> Term:
        if abs(time - self.on.t) < NEAR:
            return _ONE
        value = self.on.value(Lump(time)) if time < math.inf else 0.0
        return Term.named(self.on.symbol(Lump(time)), value) if value else _NOTHING

    def _yearly(self, stream: Stream) -> Term:
        parts = []
        for sign, time in zip((1, -1), self.on.span(stream), strict=True):
            if (kept := self._kept(time)).value:
                then, for_life = self.at(time).on, Stream(stream.payments, time)
                printed = Term.named(then.symbol(for_life), then.value(for_life))
                parts.append((sign, kept.times(printed)))
        return self.step(self.on.symbol(stream), _sum(*parts))

    def _adjusted(self, yearly: Term, stream: Stream) -> Term:
        """From yearly payments in advance, or claims at the year's end, to the stream's own."""
        payments, delta = stream.payments, float(self.on.discount.force(0.0))
        m, times = payments.m, show(payments.m).replace("inf", "∞")
        if isinstance(payments, Insurance):
            rate = Symbol("δ") if m == math.inf else Symbol("i", sup=f"({times})")
            if not delta:
                return yearly
            i, nominal = math.expm1(delta), float(conversions.nominal(delta, m))
            return Term.named(Symbol("i"), i).over(Term.named(rate, nominal)).times(yearly)
        begin, end = self.on.span(stream)
        fall = _sum((1, self._kept(begin)), (-1, self._kept(end)))
        if isinstance(payments, Woolhouse):
            lead = _fraction(1, 2) if m == math.inf else _fraction(m - 1, 2 * m)
            parts = [(1.0, yearly), (-1.0, lead.times(fall))]
            if payments.terms == 3:
                third = _fraction(1, 12) if m == math.inf else _fraction(m**2 - 1, 12 * m**2)
                forces = _sum((1, self._force(begin, delta)), (-1, self._force(end, delta)))
                parts.append((-1, third.times(forces)))
        elif m == 1:
            parts = [(1, yearly)]
        else:
            alpha = Term.named(Symbol(f"α({times})"), float(conversions.alpha(delta, m)))
            beta = Term.named(Symbol(f"β({times})"), float(conversions.beta(delta, m)))
            parts = [(1, alpha.times(yearly)), (-1, beta.times(fall))]
        if not payments.due and m < math.inf:
            parts.append((-1, (_ONE if m == 1 else _fraction(1, m)).times(fall)))
        return _sum(*parts)

    def _force(self, time: float, delta: float) -> Term:
        if not (kept := self._kept(time)).value:
            return _NOTHING
        mu = Term.named(
            Symbol("μ", self.on.age(time)), float(self.on.life.aged(time).smooth_force())
        )
        return kept.times(_sum((1, Term.named(Symbol("δ"), delta)), (1, mu)))


def of_value(on: Terms, symbol: Symbol, flows: Sized) -> Steps:
    script = Script(on)
    try:
        script.step(symbol, script.total(flows))
    except NoSuchFormError:
        return []
    return script.steps


def of_policy(
    on: Terms, policy: Contract, symbol: Symbol, charged: float | None, t: float | None = None
) -> Steps:
    """The premium as A / ä; and at a duration t, the reserve as A - Pä."""
    outgo = [(float(item.fixed), item.flow) for item in policy.items]
    income = [(-float(item.per_premium), item.flow) for item in policy.items]
    script = Script(on)
    try:
        if charged is None:
            P = script.step(symbol, script.total(outgo).over(script.total(income)))
        else:
            P = Term.named(Symbol("P"), float(charged))
        if t is not None:
            later = script.at(t)
            benefits, premiums = later.total(outgo), later.total(income)
            own = symbol._replace(base="V", sup="", left_sub=show(t))
            later.step(own, _sum((1, benefits), (-1, P.times(premiums))))
    except NoSuchFormError:
        return []
    return script.steps
