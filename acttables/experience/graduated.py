"""A graduation: its rates, its tests, and the table that it makes."""

from __future__ import annotations

import html
import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.arrays.checks import whole_number
from acttables.errors import choose, require
from acttables.experience.fitting.adherence import adherence
from acttables.experience.observed import Observed
from acttables.frames.basis import KEY, revised, title
from acttables.frames.life.making import life_table
from acttables.frames.life.table import Table
from acttables.guidance.public import public
from acttables.interest.rates.time_value import Rate
from acttables.limits import check_size
from acttables.mortality.closing import closed, closing_name, logistic_tail
from acttables.mortality.laws import Law
from acttables.mortality.rates import from_qx
from acttables.vocabulary import Closing, Fractional

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LAST_AGE = 120
_Z = 1.959963984540054


@public
@dataclass(frozen=True, eq=False, repr=False)
class Graduation:
    """What `graduate` gives.

    `edf` is its effective number of parameters. A formula has `parameters`, with their standard
    errors, and Whittaker-Henderson has its `smoothing`, its `penalty` and the criterion `reml`.
    """

    method: str
    deviance: float
    edf: float
    smoothing: float | tuple[float, ...] | None = None
    penalty: float | None = None
    reml: float | None = None
    law: Law | None = None
    parameters: pd.DataFrame | None = None
    _seen: Observed = field(kw_only=True)
    _rate: Floats = field(kw_only=True)
    _se: Floats = field(kw_only=True)
    _standard: Table | None = field(kw_only=True)

    @property
    def rates(self) -> Any:
        """Central rates: a Series by age, or a frame with ages down and the second axis across."""
        return self._seen.labelled(self._rate.copy(), "mx")

    @property
    def se(self) -> Any:
        """The standard error of each rate's logarithm, which is its error as a share of itself."""
        return self._seen.labelled(self._se.copy(), "se")

    @property
    def frame(self) -> pd.DataFrame:
        """Each cell's `crude` and graduated `rate`, its 95% limits, and its deviation `z`."""
        seen, rate = self._seen, self._rate
        expected = seen.exposure * rate
        with np.errstate(all="ignore"):
            columns = {"deaths": seen.deaths, "exposure": seen.exposure}
            columns |= {"crude": seen.deaths / seen.exposure, "rate": rate}
            columns |= {
                "lower": rate * np.exp(-_Z * self._se),
                "upper": rate * np.exp(_Z * self._se),
            }
            columns |= {"expected": expected, "z": (seen.deaths - expected) / np.sqrt(expected)}
        index = seen.axes[0] if rate.ndim == 1 else pd.MultiIndex.from_product(seen.axes)
        return self._described(
            pd.DataFrame({k: v.ravel() for k, v in columns.items()}, index), "Graduation"
        )

    @property
    def tests(self) -> pd.DataFrame:
        """A row for each test of adherence: its `statistic`, that `expected`, and its `p_value`."""
        deaths, exposure, rate = (a.ravel("F") for a in (*self._seen[:2], self._rate))
        found = adherence(deaths[exposure > 0], (exposure * rate)[exposure > 0], self.edf)
        frame = pd.DataFrame(list(found.values()), pd.Index(list(found), name="test"), dtype=float)
        return self._described(frame, "Tests of the graduation")

    @property
    def aic(self) -> float:
        """The deviance plus twice the `edf`."""
        return self.deviance + 2 * self.edf

    @property
    def bic(self) -> float:
        """The deviance plus the `edf` times the log of the number of cells with exposure."""
        return self.deviance + float(np.log(np.count_nonzero(self._seen.exposure))) * self.edf

    def table(
        self,
        i: Rate | None = None,
        *,
        close: Literal["logistic"] | Closing = "logistic",
        last_age: int | None = None,
        year: int | None = None,
        duration: int | None = None,
        fractional: Fractional = "udd",
        name: str = "Graduated table",
    ) -> pd.DataFrame:
        """The life table, with q = 1 - exp(-m). Of two dimensions, one `year` or `duration`.

        A law goes on by itself, and a standard's other ages keep the ratio at the nearer end.
        Other rates are continued to `last_age`, 120, with the odds of death growing as over the
        last 15 ages. Or `close` is as in `life_table`.

        >>> data = {"age": [70, 71, 72, 73], "deaths": [20, 25, 23, 30], "exposure": 1000}
        >>> fit = at.graduate(data, at.Gompertz)
        >>> round(fit.table(i=0.04).act.a_x(70), 2)
        9.76
        """
        ages, m = self._seen.axes[0], self._by_age({"year": year, "duration": duration})
        first, terms = int(ages[0]), self._terms()
        terms |= {
            k: str(v) for k, v in {"Year": year, "Duration": duration}.items() if v is not None
        }
        record = {"graduation": "; ".join(f"{k}: {text}" for k, text in terms.items())}
        last = None if last_age is None else whole_number("last_age", last_age, first + 1)
        check_size((last or first) - first, "ages in a table", "give a lower last_age")
        require(last is None or close == "logistic", "last_age goes with the default way to close")
        if self.law is not None and close == "logistic":
            made = life_table(
                self.law, first_age=first, last_age=last, i=i, fractional=fractional, name=name
            )
            made.attrs[KEY] |= record
            return made
        q = -np.expm1(-m)
        if self._standard is not None and close == "logistic":
            base = self._standard.rates
            ratio = np.interp(base.ages, ages, m / central_rates(self._standard, ages.to_numpy()))
            first, q = base.first_age, 1 - (1 - base.q) ** ratio
            last = last or (base.last_age if base.is_closed else None)
        if close == "logistic":
            given, q = q, logistic_tail(q, first, last or max(LAST_AGE, first + len(q)))
            rates, closing = from_qx(first, q), "given" if given[-1] == 1 else "logistic"
        else:
            rates, closing = closed(from_qx(first, q), closing_name(close))
        basis = revised(
            {"name": str(name), "source": self.method, "closing": closing}, i, fractional
        )
        return Table(rates, basis | record).frame()

    def plot(
        self, what: Literal["rates", "residuals"] = "rates", *, ax: Axes | None = None
    ) -> Axes:
        """Crude against graduated rates with their limits, or each age's deviation.

        >>> data = {"age": [70, 71, 72, 73], "deaths": [20, 25, 23, 30], "exposure": 1000}
        >>> fit = at.graduate(data, at.Gompertz)
        >>> axes = fit.plot("residuals")
        """
        from acttables.display import experience

        is_rates = choose("chart", what, ("rates", "residuals")) == "rates"
        draw = experience.graduated if is_rates else experience.residuals
        return draw(self.frame, self.method, ax)

    def to_excel(self, path: str | os.PathLike[str]) -> None:
        """Write the rates, the tests and any parameters.

        >>> data = {"age": [70, 71, 72, 73], "deaths": [20, 25, 23, 30], "exposure": 1000}
        >>> fit = at.graduate(data, at.Gompertz)
        >>> fit.to_excel("graduation.xlsx")
        """
        from acttables.writing.save import ending_of, save

        save(self._sheets(), ending_of(path, [".xlsx"])[0])

    def __repr__(self) -> str:
        lines = [f"{label:<12}{words}" for label, words in self._terms(own=True).items()]
        return "\n".join([*lines, self.tests.round(4).to_string()])

    def _repr_html_(self) -> str:
        words = "; ".join(f"{name}: {text}" for name, text in self._terms(own=True).items())
        return f"<p>{html.escape(words)}</p>{self.tests.round(4).to_html()}"

    def _sheets(self) -> dict[str, pd.DataFrame]:
        sheets = {"Graduation": self.frame, "Tests": self.tests}
        if self.parameters is not None:
            named = self.parameters.rename_axis("parameter")
            sheets["Parameters"] = self._described(named, "Parameters of the graduation")
        return sheets

    def _by_age(self, picks: dict[str, int | None]) -> Floats:
        ages, *others = self._seen.axes
        require(ages.name == "age", f"a life table is by age, and these rates are by {ages.name}")
        second = str(others[0].name) if others else None
        for name, value in picks.items():
            require(value is None or name == second, f"these rates are not by {name}")
        if second is None:
            return self._rate
        require(
            picks[second] in others[0],
            f"these rates are by {self._seen.span}: say which makes the table, with {second}=",
        )
        return self._rate[:, others[0].get_loc(picks[second])]

    def _terms(self, *, own: bool = False) -> dict[str, str]:
        fit = f"deviance {self.deviance:,.2f}, with {self.edf:.4g} parameters"
        data = {} if own else self._seen.terms
        return data | {"Method": self.method, "Fitted to": self._seen.span, "Fit": fit}

    def _described(self, frame: pd.DataFrame, name: str) -> pd.DataFrame:
        terms = [list(term) for term in self._terms().items()]
        frame.attrs[KEY] = {"kind": "graduation", "name": name, "terms": terms}
        return frame


def central_rates(standard: Table, ages: Floats) -> Floats:
    require(
        standard.KIND == Table.KIND,
        f"the standard is an ordinary life table, and {title(standard.basis)} is {standard.KIND}",
    )
    rates = standard.rates
    q = np.interp(ages, rates.ages, rates.q, np.nan, np.nan)
    require(
        (q > 0) & (q < 1), f"{title(standard.basis)} has no rate for age {{x}} to scale", x=ages
    )
    return np.asarray(-np.log1p(-q))
