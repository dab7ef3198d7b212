"""One stream of payments, shown: its symbol, and its commutation formula or else its sum."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acttables.arrays import Floats
from acttables.arrays.snapping import NEAR, are_whole, ceil, floor
from acttables.errors import show
from acttables.frames.life.table import Table
from acttables.interest.rates.discount import Discount, Flat
from acttables.mortality.life import Life
from acttables.notation import Symbol
from acttables.values.columns import columns_of
from acttables.values.payments import Annuity, Insurance, Woolhouse
from acttables.values.summation import Lump, Stream, present_value
from acttables.workings.expressions import Shown, combination, number

Flow = Stream | Lump
Entries = dict[tuple[str, int], float]
"""Coefficients of commutation columns, by letter and by years from now."""

_SHOWN_YEARS = 3


@dataclass(frozen=True)
class Terms:
    """Flows on one life, seen from time `t`."""

    table: Table
    life: Life
    discount: Discount
    t: float = 0.0

    def age(self, years: float = 0.0) -> str:
        age, entry = float(self.life.age) + years, float(self.life.entry)
        if self.table.KIND != "select":
            return show(age)
        return f"[{show(entry)}]" + (f"+{show(age - entry)}" if age > entry else "")

    def value(self, flow: Flow) -> float:
        return float(present_value(flow, self.life, self.discount, self.t))

    def symbol(self, flow: Flow) -> Symbol:
        x = self.age(self.t)
        if isinstance(flow, Lump):
            return Symbol("E", x, left_sub=show(max(float(flow.time) - self.t, 0.0)))
        payments, (begin, end) = flow.payments, self.span(flow)
        letter = "A" if isinstance(payments, Insurance) else "ä" if payments.due else "a"
        letter = {"A": "Ā"}.get(letter, "ā") if payments.m == math.inf else letter
        slope, is_finite = payments.amounts.slope, end < math.inf
        marks = "1" * (isinstance(payments, Insurance) and is_finite)
        marks += f"({show(payments.m)})" * (1 < payments.m < math.inf)
        moment = payments.moment if isinstance(payments, Insurance) else 1
        return Symbol(
            f"({'I' if slope > 0 else 'D'}{letter})" if slope else letter,
            x + ":" * is_finite,
            marks + "*" * (not slope and not payments.amounts.is_level),
            show(end - begin) if is_finite else "",
            f"{show(begin - self.t)}|" if begin > self.t else "",
            show(moment) if moment != 1 else "",
        )

    def entries(self, flow: Flow) -> Entries | None:
        """The flow's value times D now, in commutation columns; `None` if there is no such form."""
        if not (self._columns and are_whole(self.t)):
            return None
        if isinstance(flow, Lump):
            time = float(flow.time)
            return (
                None if not are_whole(time) else self._inside({("D", time): float(time >= self.t)})
            )
        payments, (begin, end) = flow.payments, self.span(flow)
        amounts, is_insurance = payments.amounts, isinstance(payments, Insurance)
        is_plain = not isinstance(payments, Insurance) or (payments.moment, payments.cause) == (
            1,
            None,
        )
        is_yearly = (
            payments.m == amounts.steps == 1 and amounts.listed is None and not amounts.log_growth
        )
        if not (
            is_plain
            and is_yearly
            and self.table.rates.is_closed
            and are_whole(np.array([begin, end, flow.start]))
        ):
            return None
        if end <= begin:
            return {}
        one, two = "MR" if is_insurance else "NS"
        late = int(not isinstance(payments, Insurance) and not payments.due)
        before = float(amounts.first + amounts.slope * (begin - flow.start - 1))
        last = before + amounts.slope * (end - begin) if end < math.inf else 0.0
        a, b = begin + late, end + late
        return self._inside(
            {(one, a): before, (two, a): amounts.slope, (two, b): -amounts.slope, (one, b): -last}
        )

    def in_columns(self, *parts: tuple[float, Entries]) -> tuple[Shown, Shown]:
        """A combination of entries as symbols, and with the numbers put in."""
        total: Entries = defaultdict(float)
        for size, entries in parts:
            for place, coefficient in entries.items():
                total[place] += size * coefficient
        common = max(map(abs, total.values()), default=1.0) or 1.0
        common = common if all(abs(size) in (0, common) for size in total.values()) else 1.0
        names = [
            (size / common, Shown.of(Symbol(letter, self.age(k))))
            for (letter, k), size in total.items()
        ]
        numbers = [
            (size / common, number(self._columns[f"{letter}x"][k]))
            for (letter, k), size in total.items()
        ]
        return combination([(common, combination(names))]), combination(
            [(common, combination(numbers))]
        )

    def as_sum(self, flow: Flow) -> list[Shown]:
        """The flow's symbol, its definition, its first and last years' terms, and its value."""
        name, result = Shown.of(self.symbol(flow)), number(self.value(flow))
        if isinstance(flow, Lump):
            n = max(float(flow.time) - self.t, 0.0)
            v, p = (
                float(np.exp(-log))
                for log in (self.discount.after(self.t).log(n), self.life.aged(self.t).hazard(n))
            )
            symbols = Symbol("v", sup=show(n)), Symbol("p", self.age(self.t), left_sub=show(n))
            return [
                name,
                Shown.of(symbols[0]).times(Shown.of(symbols[1])),
                number(v).times(number(p)),
                result,
            ]
        last = min(float(flow.term), float(self.life.horizon() - flow.start))
        first = math.floor(max(float(flow.skip), self.t - float(flow.start)) + NEAR)
        years = np.arange(first, float(ceil(last)))
        by_year = flow._replace(
            skip=np.maximum(years, flow.skip), term=np.minimum(years + 1, flow.term)
        )
        values = (
            np.ravel(present_value(by_year, self.life, self.discount, self.t))
            if years.size
            else years
        )
        parts = [number(value) for value in values[values != 0].tolist()]
        if len(parts) > _SHOWN_YEARS + 1:
            is_spent = abs(values[values != 0][-1]) < 1e-8 * abs(values.sum())
            parts[_SHOWN_YEARS : None if is_spent else -1] = [Shown("...", r"\cdots")]
        return [name, self._definition(flow), combination((1, part) for part in parts), result]

    def _definition(self, flow: Stream) -> Shown:
        payments, x = flow.payments, self.age(self.t)
        first, last = self.span(flow)
        if payments.m < math.inf:
            # The period under way began before now. If due, it has been paid.
            is_paid = isinstance(payments, Annuity) and payments.due
            periods = (ceil if is_paid else floor)((first - flow.start) * payments.m)
            first = float(flow.start + periods / payments.m)
        if first < self.t - NEAR and isinstance(payments, Insurance):
            return self._from_within(flow, first + 1 / payments.m)
        begin, end = (show(time - self.t).replace("inf", "∞") for time in (first, last))
        b = "" if payments.amounts.is_level else "b(t) "
        step = "" if payments.m == 1 else f"1/{show(payments.m)}"
        v = "v^t" if isinstance(self.discount, Flat) else "v(t)"
        if isinstance(payments, Woolhouse):
            what = f"Woolhouse's {payments.terms} terms for year t"
            text, formula = f"{b}{v} tp_{x} ({what})", rf"{b}{v} {{}}_tp_{{{x}}} (\text{{{what}}})"
        elif isinstance(payments, Annuity):
            each = f"{step} " if payments.m < math.inf and step else ""
            text, formula = f"{each}{b}{v} tp_{x}", rf"{each}\,{b}{v} {{}}_tp_{{{x}}}"
        else:
            own = "(j)" if payments.cause else ""
            power = "" if payments.moment == 1 else f"^{show(payments.moment)}"
            if payments.m == math.inf:
                paid, text, formula = (
                    f"{b}{v}",
                    f"tp_{x} μ{own}(t)",
                    rf"{{}}_tp_{{{x}}}\,\mu^{{{own}}}(t)",
                )
            else:
                paid, text, formula = (
                    f"{b}v(t+{step or 1})",
                    f"t|{step}q{own}_{x}",
                    rf"{{}}_{{t|{step}}}q^{{{own}}}_{{{x}}}",
                )
            paid = f"({paid}){power}" if power else paid
            text, formula = f"{paid} {text}", rf"{paid}\,{formula}"
        upper = end.replace("∞", r"\infty")
        if payments.m == math.inf and not isinstance(payments, Woolhouse):
            return Shown(
                f"∫ {text} dt, from {begin} to {end}",
                rf"\int_{{{begin}}}^{{{upper}}} {formula}\,dt",
            )
        lower, higher = (
            ("<", "≤") if isinstance(payments, Annuity) and not payments.due else ("≤", "<")
        )
        higher = "<" if last == math.inf else higher
        by = f", t by {step}" if step and not isinstance(payments, Woolhouse) else ""
        limits = f"{begin} {lower} t {higher} {upper}".replace("≤", r"\le") + rf"\text{{{by}}}"
        return Shown(
            f"Σ {text}, over {begin} {lower} t {higher} {end}{by}", rf"\sum_{{{limits}}} {formula}"
        )

    def _from_within(self, flow: Stream, period_end: float) -> Shown:
        """An insurance from inside one of its periods: the rest of that, and then whole ones."""
        s, b = show(period_end - self.t), "" if flow.payments.amounts.is_level else "b "
        q = Symbol(
            "q", self.age(self.t), "(j)" * bool(getattr(flow.payments, "cause", None)), left_sub=s
        )
        rest = Shown(f"{b}v({s}) {q.text()}", rf"{b}v({s})\,{q.formula()}")
        if period_end > flow.start + flow.term - NEAR:
            return rest
        later = self._definition(flow._replace(skip=period_end - flow.start))
        return combination([(1, rest), (1, later)])

    def span(self, flow: Stream) -> tuple[float, float]:
        begin = max(float(flow.start + flow.skip), self.t)
        return begin, max(float(flow.start + flow.term), begin)

    def _inside(self, entries: dict[tuple[str, float], float]) -> Entries | None:
        """Past the end of a closed table, every column is 0."""
        count = self._columns["Dx"].size
        if not self.table.rates.is_closed and any(k >= count for _, k in entries):
            return None
        return {
            (letter, int(k)): size for (letter, k), size in entries.items() if size and k < count
        }

    @cached_property
    def _columns(self) -> dict[str, Floats]:
        """From the life's age now, at this call's rate."""
        life, rates = self.life, self.life.table
        if not (isinstance(self.discount, Flat) and are_whole(life.age)):
            return {}
        ages = np.arange(float(life.age), float(rates.end[life.row]))
        k = (np.append(ages, ages[-1] + 1) - rates.first_age).astype(np.intp)
        l, q = self.table.survivors[life.row, k], rates.q[life.row, k[:-1]]
        return columns_of(
            ages, l, q, np.asarray(rates.closed[life.row]), float(np.expm1(self.discount.delta))
        )
