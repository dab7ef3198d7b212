"""Forecasts of mortality, their limits, and the generational table that they make."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, Unpack, get_args

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.arrays.arguments import as_floats
from acttables.arrays.checks import whole_number
from acttables.errors import choose, require, warn
from acttables.experience.fitting.trends import Trend, cairns_blake_dowd, lee_carter
from acttables.experience.graduated import LAST_AGE
from acttables.experience.observed import Data, Observed, observed
from acttables.experience.observed_rows import Choosing
from acttables.experience.studies.study import as_share
from acttables.frames.basis import KEY, revised
from acttables.frames.generational.table import GenerationalTable
from acttables.guidance.public import public
from acttables.interest.rates.percent import percent
from acttables.interest.rates.time_value import Rate
from acttables.limits import check_size
from acttables.mortality.closing import FITTED_AGES, logistic_tail
from acttables.mortality.generations import Grid
from acttables.portfolios.headings import listed
from acttables.vocabulary import Fractional, Numbers, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Model = Literal["lee_carter", "cbd", "cbd_log"]

_NAMES = {
    "lee_carter": "Lee-Carter",
    "cbd": "Cairns-Blake-Dowd",
    "cbd_log": "Cairns-Blake-Dowd (log)",
}
_FEWEST_YEARS = 3


@public
def forecast(
    data: Data | None = None,
    model: Model = "lee_carter",
    to: int | None = None,
    jump_off: Literal["fitted", "actual"] = "fitted",
    *,
    confidence: float | str = 0.95,
    **choosing: Unpack[Choosing],
) -> Forecast:
    """A model of deaths by age and year, carried forward as a random walk with drift.

    Parameters
    ----------
    data
        A frame or a file with `age`, `year`, `deaths` and central `exposure`. Or a pair, deaths
        and exposures: the Human Mortality Database's 1x1 files, or frames with years across.
    model
        "lee_carter", log m = a + b k; "cbd", logit q = k1 + k2 (x - its mean); or "cbd_log",
        the same of log m.
    to
        The last year of `rates`. By default it is 50 after the data's.
    jump_off
        Whether the future starts from the last year's "fitted" rates or its "actual" ones.
    confidence
        That of the limits, which allow for the future steps of k alone.

    Examples
    --------
    >>> import pandas as pd
    >>> data = pd.DataFrame({"age": [70, 80] * 3, "year": [2020, 2020, 2021, 2021, 2022, 2022]})
    >>> data["deaths"], data["exposure"] = [200, 600, 190, 580, 185, 575], 10_000
    >>> at.forecast(data, "cbd", to=2030).rates[2030].round(4).tolist()[::5]
    [0.0134, 0.0254, 0.0473]
    """
    name = choose(
        "model", {"lc": "lee_carter", "cbd_logit": "cbd"}.get(model, model), get_args(Model)
    )
    is_actual = choose("jump_off", jump_off, ("fitted", "actual", "observed")) != "fitted"
    seen = observed(data, **choosing)
    require(
        [axis.name for axis in seen.axes] == ["age", "year"] and len(seen.axes[1]) >= _FEWEST_YEARS,
        f"a forecast needs deaths by age, in {_FEWEST_YEARS} years or more: these have {seen.span}",
    )
    years = seen.axes[1]
    last = years[-1] + 50 if to is None else whole_number("to", to)
    require(
        years[-1] <= last < years[-1] + 500, f"to={last} is not a calendar year from {years[-1]} on"
    )
    require(
        seen.deaths.any(axis=0), "there are no deaths in {year}: choose other years=", year=years
    )
    if name == "lee_carter":
        trend = _lee_carter(seen)
    else:
        trend = cairns_blake_dowd(seen.deaths, seen.exposure, is_logit=name == "cbd")
    jump = _jump(seen, trend) if is_actual else None
    return Forecast(name, int(last), as_share("confidence", confidence), seen, trend, jump)


@public
@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """What `forecast` gives. Its frames have ages down, and the data's years and later across."""

    model: str
    to: int
    confidence: float
    _seen: Observed
    _trend: Trend
    _jump: Floats | None

    @property
    def rates(self) -> pd.DataFrame:
        """Fitted, then forecast on the central path: qx for "cbd", and otherwise central rates."""
        return self._frame(self._rates(self._trend.central(self._ahead)), "")

    @property
    def lower(self) -> pd.DataFrame:
        """The lower limit of each rate."""
        return self._frame(self._quantile((1 - self.confidence) / 2), ", lower limit")

    @property
    def upper(self) -> pd.DataFrame:
        """The upper limit of each rate."""
        return self._frame(self._quantile((1 + self.confidence) / 2), ", upper limit")

    @property
    def deviance(self) -> float:
        """Of the fit to the past."""
        return self._trend.deviance

    @property
    def drift(self) -> Any:
        """The mean yearly step of k; or an array, of k1 and k2."""
        drift = self._trend.drift
        return drift if drift.size > 1 else float(drift[0])

    @property
    def covariance(self) -> Floats:
        """That of the yearly steps."""
        return self._trend.covariance

    @property
    def parameters(self) -> pd.DataFrame:
        """By age: `a` and `b`; or what multiplies k1 and k2."""
        a, b = self._trend.a, self._trend.b.T
        columns = {"a": a, "b": b[0]} if len(b) == 1 else {"b1": b[0], "b2": b[1]}
        return pd.DataFrame(columns, self._seen.axes[0], copy=True)

    @property
    def k(self) -> pd.DataFrame:
        """By year: each index on its central path, and its limits."""
        from scipy.special import ndtri

        paths = self._trend.central(self._ahead)
        columns: dict[str, Floats] = {}
        z = ndtri((1 + self.confidence) / 2) * np.sqrt(self._trend.ahead(self._ahead))
        for j, (k, variance) in enumerate(zip(paths, self.covariance.diagonal(), strict=True)):
            name, error = f"k{j + 1}" if len(paths) > 1 else "k", z * np.sqrt(variance)
            columns |= {name: k, f"{name}_lower": k - error, f"{name}_upper": k + error}
        return pd.DataFrame(columns, self._years)

    @property
    def scale(self) -> pd.DataFrame:
        """Each year's fall in qx from the year before, as `project` and `generational` take it."""
        rates = self._trend.rates(self._trend.central(self._ahead))
        q = self._as_qx(rates if self._jump is None else rates * self._jump)
        scale = pd.DataFrame(1 - q[:, 1:] / q[:, :-1], self._seen.axes[0], self._years[1:])
        scale.attrs[KEY] = {"kind": "scale", "name": f"{self._name} improvement", "source": None}
        return scale

    def simulate(self, size: int, seed: Seed = None) -> Floats:
        """So many futures, along a first axis, each shaped as `rates`.

        >>> import pandas as pd
        >>> data = pd.DataFrame({"age": [70, 80] * 3, "year": [2020, 2020, 2021, 2021, 2022, 2022]})
        >>> data["deaths"], data["exposure"] = [200, 600, 190, 580, 185, 575], 10_000
        >>> future = at.forecast(data, "cbd", to=2030)
        >>> len(future.simulate(100, seed=1))
        100
        """
        count = whole_number("size", size, 1)
        check_size(count * len(self._years) * len(self._trend.a), "values in one simulation")
        return self._rates(self._trend.simulated(self._ahead, count, np.random.default_rng(seed)))

    def table(
        self,
        year: int | None = None,
        i: Rate | None = None,
        *,
        rates: Numbers | pd.DataFrame | None = None,
        last_age: int | None = None,
        fractional: Fractional = "udd",
        name: str | None = None,
    ) -> pd.DataFrame:
        """A generational table, in which x is the age in `year`.

        It follows the central path as far as its lives need, or other `rates`, such as `lower` or
        one simulated future. The old ages are closed as a graduation's are.

        >>> import pandas as pd
        >>> data = pd.DataFrame({"age": [70, 80] * 3, "year": [2020, 2020, 2021, 2021, 2022, 2022]})
        >>> data["deaths"], data["exposure"] = [200, 600, 190, 580, 185, 575], 10_000
        >>> future = at.forecast(data, "cbd", to=2030)
        >>> round(future.table(2025, i=0.04).act.a_x(70), 2)
        10.88
        """
        ages, first = self._seen.axes[0], int(self._years[0])
        now = None if year is None else whole_number("year", year)
        last = (
            max(LAST_AGE, ages[-1] + 1)
            if last_age is None
            else whole_number("last_age", last_age, ages[0] + 1)
        )
        check_size(last - ages[0], "ages in a forecast's table", "give a lower last_age")
        require(
            now is None or first <= now < self.to + 500, f"year={now} is not one from {first} on"
        )
        if rates is None:
            ahead = max(self.to, now or 0) + last - ages[0] - self._seen.axes[1][-1]
            given = self._rates(self._trend.central(int(ahead)))
        else:
            given = self._in_order(rates)
        grid = Grid(int(ages[0]), first, logistic_tail(self._as_qx(given), int(ages[0]), int(last)))
        terms = self._terms() | ({} if rates is None else {"Path": "given"})
        basis = {"name": name or f"{self._name} forecast", "source": self._name, "year": now}
        basis |= {
            "closing": "logistic",
            "forecast": "; ".join(f"{k}: {v}" for k, v in terms.items()),
        }
        return GenerationalTable.of(grid, revised(basis, i, fractional)).frame()

    def plot(self, ages: Numbers | None = None, *, ax: Axes | None = None) -> Axes:
        """A fan chart at some ages: crude rates, the fit, and the middle 50%, 80% and 95%.

        >>> import pandas as pd
        >>> data = pd.DataFrame({"age": [70, 80] * 3, "year": [2020, 2020, 2021, 2021, 2022, 2022]})
        >>> data["deaths"], data["exposure"] = [200, 600, 190, 580, 185, 575], 10_000
        >>> future = at.forecast(data, "cbd", to=2030)
        >>> axes = future.plot([70, 80])
        """
        from acttables.display.experience import fan

        every = self._seen.axes[0]
        spread = every[np.linspace(0, len(every) - 1, 4).astype(int)].unique()
        wanted = as_floats("ages", spread if ages is None else ages).ravel()
        require(np.isin(wanted, every), f"age {{x}} is not among {self._seen.span}", x=wanted)
        some = [int(age) for age in wanted]
        bands = {
            share: [self._frame(self._quantile((1 + k * share) / 2), "").loc[some] for k in (-1, 1)]
            for share in (0.5, 0.8, 0.95)
        }
        crude = self._seen.labelled(_crude(self._seen, self._trend), "").loc[some]
        rate = "Rate of mortality" if self._trend.is_logit else "Central rate of mortality"
        return fan(
            crude,
            self.rates.loc[some],
            bands,
            (f"{self._name} forecast", self._seen.span, rate),
            ax,
        )

    def __repr__(self) -> str:
        return "\n".join(f"{label:<12}{words}" for label, words in self._terms().items())

    @property
    def _name(self) -> str:
        return _NAMES[self.model]

    @property
    def _ahead(self) -> int:
        return self.to - int(self._seen.axes[1][-1])

    @property
    def _years(self) -> pd.Index[int]:
        return pd.Index(np.arange(self._seen.axes[1][0], self.to + 1), name="year")

    def _rates(self, k: Floats, shift: Floats | float = 0.0) -> Floats:
        rates = self._trend.rates(k, shift)
        if self._jump is not None:
            rates[..., self._trend.k.shape[1] :] *= self._jump
        return np.minimum(rates, 1.0) if self._trend.is_logit else rates

    def _in_order(self, rates: Numbers | pd.DataFrame) -> Floats:
        """A frame goes by its labels, where it has any."""
        given, axes = as_floats("rates", np.asarray(rates)), (self._seen.axes[0], self._years)
        require(given.shape == tuple(map(len, axes)), "rates must have the shape of the model's")
        for k, labels in enumerate(rates.axes if isinstance(rates, pd.DataFrame) else []):
            if not labels.equals(pd.RangeIndex(len(labels))):
                numbers, own = pd.to_numeric(labels.to_numpy(), errors="coerce"), axes[k]
                require(
                    np.array_equal(np.sort(numbers), own),
                    f"rates must have the model's {own.name}s, {own[0]} to {own[-1]}",
                )
                given = given.take(np.argsort(numbers), axis=k)
        return given

    def _quantile(self, p: float) -> Floats:
        from scipy.special import ndtri

        trend = self._trend
        variance = np.outer(
            np.sum(trend.b @ trend.covariance * trend.b, axis=1), trend.ahead(self._ahead)
        )
        return self._rates(trend.central(self._ahead), ndtri(p) * np.sqrt(variance.clip(0)))

    def _as_qx(self, rates: Floats) -> Floats:
        return rates if self._trend.is_logit else -np.expm1(-rates)

    def _frame(self, rates: Floats, what: str) -> pd.DataFrame:
        frame = pd.DataFrame(rates, self._seen.axes[0], self._years)
        terms = self._terms() | ({"Limits": percent(self.confidence)} if what else {})
        name = f"{self._name} {'qx' if self._trend.is_logit else 'central rates'}{what}"
        frame.attrs[KEY] = {
            "kind": "forecast",
            "name": name,
            "terms": [list(t) for t in terms.items()],
        }
        return frame

    def _terms(self) -> dict[str, str]:
        start = "fitted" if self._jump is None else "actual"
        return self._seen.terms | {
            "Model": self._name,
            "Fitted to": self._seen.span,
            "Deviance": f"{self.deviance:,.2f}",
            "Drift": " and ".join(f"{each:.5g}" for each in self._trend.drift),
            "Forecast": f"to {self.to}, from the {start} rates",
        }


def _lee_carter(seen: Observed) -> Trend:
    """An age with too few deaths to have a trend of its own takes its neighbours'."""
    ages, years = seen.axes[0].to_numpy(), len(seen.axes[1])
    has = np.count_nonzero(seen.deaths, axis=1) >= max(_FEWEST_YEARS, years / 5)
    require(
        has.sum() > 1, "the Lee-Carter model needs deaths in several years, at two ages or more"
    )
    trend = lee_carter(seen.deaths[has], seen.exposure[has])
    if has.all():
        return trend
    warn(
        f"the ages {listed(ages[~has].tolist())} have deaths in too few years to be fitted, "
        "and take their rates from their neighbours"
    )
    slope = np.polyfit(ages[has][-FITTED_AGES:], trend.a[-FITTED_AGES:], 1)[0]
    a, b = (np.interp(ages, ages[has], values) for values in (trend.a, trend.b[:, 0]))
    a += max(slope, 0) * np.maximum(ages - ages[has][-1], 0)
    return trend._replace(a=a, b=b[:, np.newaxis] / b.sum(), k=trend.k * b.sum())


def _crude(seen: Observed, trend: Trend) -> Floats:
    with np.errstate(all="ignore"):
        return np.asarray(seen.deaths / (seen.exposure + trend.is_logit * seen.deaths / 2))


def _jump(seen: Observed, trend: Trend) -> Floats:
    """The last year's actual rates over its fitted ones, in a column."""
    ratio = (_crude(seen, trend) / trend.rates(trend.k))[:, -1:]
    if not np.all(ratio > 0):
        ages = listed(seen.axes[0][~(ratio[:, 0] > 0)].tolist())
        warn(f"the ages {ages} have no deaths in the last year, so they start from fitted rates")
    return np.where(ratio > 0, ratio, 1.0)
