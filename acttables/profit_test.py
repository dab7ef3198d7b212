"""A profit test's results: its frame, its measures, and the premium for a target."""

from __future__ import annotations

import html
import os
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.arrays.arguments import as_float
from acttables.contracts.experience import PERIODS
from acttables.contracts.profit import Assumed, Profits, Reserves, left_over, profits, zeroised
from acttables.errors import ActTablesError, require
from acttables.frames.basis import KEY
from acttables.guidance.public import public
from acttables.interest.flows.yields import irr, yields
from acttables.interest.rates.percent import percent, read_rate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SOURCES = ("expected", "interest", "mortality", "lapses", "expenses")


@public
@dataclass(frozen=True, eq=False, repr=False)
class ProfitTest:
    """What `policy.profit_test` gives. Its measures are all at the `hurdle` rate.

    Examples
    --------
    >>> policy = ilt.act.policy(40, 10, plan="term", amount=100_000, premium=500)
    >>> test = policy.profit_test(0.06, 0.10, reserves=0, before=100)
    >>> round(test.margin, 4), test.payback, round(test.premium_for(margin=0.05), 2)
    (0.2564, 1.0, 387.05)
    """

    _expected: Assumed
    _actual: Assumed
    _held: Callable[[float], Reserves]
    premium: float
    hurdle: float
    _basis: dict[str, Any]

    def __post_init__(self) -> None:
        _ = self._profits

    @cached_property
    def _profits(self) -> Profits:
        return self._run(self.premium)

    @property
    def frame(self) -> pd.DataFrame:
        """From time 0: each flow and the `profit`, for a policy in force at the period's start.

        The `signature` is the profit times the chance `in_force` of that.
        """
        columns = self._profits.columns | {"npv_to_date": np.cumsum(self._present(self._profits))}
        frame = pd.DataFrame(columns).rename_axis(self._period)
        frame.attrs[KEY] = basis = deepcopy(self._basis)
        basis["name"] = f"Profit test: {basis['name']}"
        basis["terms"] += map(list, self._measures().items())
        return frame

    @property
    def npv(self) -> float:
        """The present value of the signature."""
        return float(self._present(self._profits).sum())

    @property
    def irr(self) -> float:
        """The signature's yield. Where there are two, it is as `at.irr` reports them."""
        return cast(float, irr(self._signature, self._profits.times))

    @property
    def margin(self) -> float:
        """The NPV over the present value of the premiums."""
        premiums = self._profits.premiums(self.hurdle)
        require(premiums > 0, "a policy with no premiums has no margin")
        return self.npv / premiums

    @property
    def payback(self) -> float | None:
        """The years after which the NPV to date is first 0 or more; None if it never is."""
        running = np.cumsum(self._present(self._profits))
        is_repaid = running >= -1e-9 * self.premium
        first = np.flatnonzero(is_repaid & (np.arange(running.size) >= np.argmin(is_repaid)))
        return float(self._profits.times[first[0]]) if first.size else None

    @property
    def zeroised(self) -> pd.Series[float]:
        """By period from 0, the least reserves with which no later period makes a loss."""
        held = profits(self._actual, self.premium, zeroised).columns["opening_reserve"][1:]
        return pd.Series(held, pd.RangeIndex(held.size, name=self._period), name="reserve")

    @property
    def surplus(self) -> pd.DataFrame:
        """Each period's profit by its source, as `at.surplus` splits a book's."""
        count, held = self._profits.times.size, self._held(self.premium)
        bases = self._expected.towards(self._actual)
        steps = [profits(each, self.premium, held).columns["profit"][:count] for each in bases]
        frame = by_source(pd.DataFrame(steps).T.fillna(0).rename_axis(self._period))
        frame.attrs[KEY] = self.frame.attrs[KEY] | {"name": "Analysis of surplus"}
        return frame

    def premium_for(self, margin: float | str | None = None, *, npv: float | None = None) -> float:
        """The yearly premium that gives this margin, or this NPV.

        >>> policy = ilt.act.policy(40, 10, plan="term", amount=100_000, premium=500)
        >>> test = policy.profit_test(0.06, 0.10, reserves=0, before=100)
        >>> round(test.premium_for(0.05), 2)
        387.05
        """
        from scipy.optimize import root_scalar

        require((margin is None) != (npv is None), "give one target: margin= or npv=")
        share = 0.0 if margin is None else as_float("margin", read_rate("margin", margin))
        least = 0.0 if npv is None else as_float("npv", npv)

        def miss(P: float) -> float:
            found = self._run(abs(P))
            return float(self._present(found).sum() - share * found.premiums(self.hurdle) - least)

        first = self.premium or 1.0
        found = root_scalar(miss, x0=first, x1=1.1 * first, method="secant", xtol=1e-11 * first)
        require(found.converged and found.root > 0, "no premium reaches that target")
        return float(found.root)

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """A chart of the signature, and of the NPV to date.

        >>> policy = ilt.act.policy(40, 10, plan="term", amount=100_000, premium=500)
        >>> test = policy.profit_test(0.06, 0.10, reserves=0, before=100)
        >>> axes = test.plot()
        """
        from acttables.display.charts import plot

        return plot(self.frame, ax=ax)

    def to_excel(self, path: str | os.PathLike[str]) -> None:
        """Write the test and its analysis of surplus, under a summary of its measures.

        >>> policy = ilt.act.policy(40, 10, plan="term", amount=100_000, premium=500)
        >>> test = policy.profit_test(0.06, 0.10, reserves=0, before=100)
        >>> test.to_excel("profit.xlsx")
        """
        from acttables.writing.save import ending_of, save

        save({"Profit test": self.frame, "Surplus": self.surplus}, ending_of(path, [".xlsx"])[0])

    def __repr__(self) -> str:
        digits = dict.fromkeys(["profit", "signature"], 2 if self.premium >= 1 else 6)
        shown = self.frame[["in_force", *digits]].round(digits).to_string(max_rows=26)
        return "\n".join([*(f"{k:<12}{text}" for k, text in self._measures().items()), shown])

    def _repr_html_(self) -> str:
        from acttables.display.styling import as_html

        words = "; ".join(f"{name} {text}" for name, text in self._measures().items())
        return f"<p>{html.escape(words)}</p>{as_html(None, self.frame)}"

    @property
    def _period(self) -> str:
        return next(name for name, count in PERIODS.items() if count == self._profits.every)

    @property
    def _signature(self) -> Floats:
        """Without what is only rounding, which would change its sign again and again."""
        columns = self._profits.columns
        size = 1e-11 * (self.premium + np.abs(columns["closing_reserve"]).max())
        return np.where(np.abs(columns["signature"]) < size, 0.0, columns["signature"])

    def _run(self, P: float) -> Profits:
        return profits(self._actual, P, self._held(P))

    def _present(self, found: Profits) -> Floats:
        return np.asarray(found.columns["signature"] * (1 + self.hurdle) ** -found.times)

    def _measures(self) -> dict[str, str]:
        try:
            rates = [
                f"{rate:.2%}" for rate in np.ravel(yields(self._signature, self._profits.times))
            ]
        except ActTablesError:
            rates = []
        return {
            "Hurdle": percent(self.hurdle),
            "NPV": f"{self.npv:z,.2f}" if self.premium >= 1 else f"{self.npv:z.6f}",
            "IRR": " and ".join(rates) or "none",
            "Margin": f"{self.margin:z.2%}" if self.premium else "none",
            "Payback": "never" if self.payback is None else f"{self.payback:.4g} years",
        }


def by_source(steps: pd.DataFrame) -> pd.DataFrame:
    """From the profit as each of the `SOURCES` comes in."""
    profit = steps.to_numpy()
    parts = left_over(profit, -np.pad(profit[:, :-1], ((0, 0), (1, 0))))
    return pd.DataFrame(parts, steps.index, list(SOURCES)).assign(profit=steps.iloc[:, -1])
