"""Expressions that can be shown as plain text or as LaTeX."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from acttables.notation import Symbol, latex


class Shown(NamedTuple):
    text: str
    latex: str
    is_sum: bool = False

    @classmethod
    def of(cls, symbol: Symbol) -> "Shown":
        return cls(symbol.text(), symbol.formula())

    def bracketed(self) -> "Shown":
        return Shown(f"({self.text})", rf"\left({self.latex}\right)") if self.is_sum else self

    def over(self, other: "Shown") -> "Shown":
        if other == ONE:
            return self
        below = f"({other.text})" if " " in other.text else other.text
        return Shown(
            f"{self.bracketed().text} / {below}", rf"\frac{{{self.latex}}}{{{other.latex}}}"
        )

    def times(self, other: "Shown") -> "Shown":
        a, b = self.bracketed(), other.bracketed()
        return Shown(f"{a.text} × {b.text}", rf"{a.latex} \times {b.latex}")


_ALSO = "As an examination shows it:"
ONE = Shown("1", "1")


def number(value: float) -> Shown:
    """To eight figures, or to the cent."""
    text = f"{value:.2f}".removesuffix(".00") if 1e6 <= abs(value) < 1e15 else f"{value:.8g}"
    figures, _, power = text.partition("e")
    return Shown(text, rf"{figures} \cdot 10^{{{int(power)}}}" if power else text, value < 0)


def total(parts: Iterable[float]) -> float:
    """Their sum. What rounding leaves of parts that cancel would be shown as 1.4e-17."""
    each = list(parts)
    return 0.0 if abs(sum(each)) < 1e-13 * sum(map(abs, each)) else sum(each)


def combination(terms: Iterable[tuple[float, Shown]]) -> Shown:
    """Σ coefficient × term, with those that are added first."""
    kept = sorted(((size, term) for size, term in terms if size), key=lambda pair: pair[0] < 0)
    text = formula = ""
    for size, term in kept:
        is_bare = math.isclose(abs(size), 1, rel_tol=1e-12)
        part = number(abs(size)) if term == ONE else number(abs(size)).times(term)
        part = (term.bracketed() if size < 0 else term) if is_bare else part
        sign = " - " if size < 0 else " + "
        text, formula = text + sign + part.text, formula + sign + part.latex
    is_sum = len(kept) > 1 or any(size < 0 or (term.is_sum and size == 1) for size, term in kept)
    return Shown(
        text.removeprefix(" + ").strip() or "0", formula.removeprefix(" + ") or "0", is_sum
    )


@dataclass(frozen=True, repr=False)
class Working:
    """A result, `value`, with the steps that led to it."""

    value: float
    _steps: Sequence[Sequence[Shown]]
    _basis: str
    _examined: Sequence[Sequence[Shown]] = ()

    def __repr__(self) -> str:
        also = ["", _ALSO, *_in_text(self._examined)] if self._examined else []
        return "\n".join([*_in_text(self._steps), *also, f"({self._basis})"])

    def _repr_latex_(self) -> str:
        also = [rf"& \text{{{_ALSO}}}", *_in_latex(self._examined)] if self._examined else []
        lines = [*_in_latex(self._steps), *also]
        # MathJax takes no escapes inside \text, so what would need one is left out.
        note = "".join(c if c == "%" or latex(c) == c else " " for c in self._basis)
        note = rf"\text{{{note}}}".replace("%", r"}\%\text{")
        steps = r" \\[4pt] ".join([*lines, rf"& \scriptstyle{{{note}}}"])
        return rf"$\displaystyle \begin{{aligned}} {steps} \end{{aligned}}$"


def _said_once(steps: Sequence[Sequence[Shown]]) -> list[list[Shown]]:
    """Without a form that repeats the one before it, or a step that repeats another."""
    each = ([next(same) for _, same in groupby(step, lambda f: f.text)] for step in steps)
    return list({tuple(step): step for step in each}.values())


def _in_text(steps: Sequence[Sequence[Shown]]) -> Iterator[str]:
    for name, *forms in _said_once(steps):
        leads = [name.text, *[" " * len(name.text)] * len(forms)]
        yield from (f"{lead} = {form.text}" for lead, form in zip(leads, forms, strict=False))


def _in_latex(steps: Sequence[Sequence[Shown]]) -> Iterator[str]:
    for name, *forms in _said_once(steps):
        joint = " = " if sum(len(form.text) for form in forms) < 90 else r" \\[4pt] &= "
        yield f"{name.latex} &= {joint.join(form.latex for form in forms)}"
