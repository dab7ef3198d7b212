"""Graduation: smooth rates from deaths and exposures, by each method."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, Unpack

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.arrays.arguments import as_floats
from acttables.arrays.checks import positive, whole_number
from acttables.errors import choose, require
from acttables.experience.fitting import formulas
from acttables.experience.fitting.likelihood import poisson_deviance
from acttables.experience.fitting.whittaker import whittaker
from acttables.experience.graduated import Graduation, central_rates
from acttables.experience.observed import Data, Observed, observed
from acttables.experience.observed_rows import Choosing
from acttables.frames.basis import caption, title
from acttables.frames.life.table import Table
from acttables.frames.recognising import table_of
from acttables.guidance.public import public
from acttables.mortality.laws import LAWS, Law

Method = Literal["whittaker", "multiple", "linear"] | type[Law] | pd.DataFrame

_ALSO = {"whittaker_henderson": "whittaker", "standard": "multiple", "reference": "multiple"}


@public
def graduate(
    data: Data | None = None,
    method: Method = "whittaker",
    smoothing: float | Sequence[float] | Literal["reml"] | None = None,
    order: int | Sequence[int] = 2,
    *,
    standard: pd.DataFrame | None = None,
    likelihood: Literal["poisson", "gaussian"] = "poisson",
    **choosing: Unpack[Choosing],
) -> Graduation:
    """Smooth central rates, from deaths and central exposures.

    Parameters
    ----------
    data
        A frame or a file with `age`, `deaths` and `exposure`, and for two dimensions a `year` or
        a `duration`; or a `study` by age.
    method
        "whittaker"; a law, such as `at.Makeham`; or a "multiple" of the rates of a `standard`
        table, or "linear" in them.
    smoothing, order, likelihood
        For Whittaker-Henderson: λ, which by default is chosen by REML; the order of differences;
        and "gaussian" to fit the log crude rates by least squares. Two axes take a pair.
    standard
        A life table. With "whittaker", it is the ratio to its rates that is smoothed.

    Examples
    --------
    >>> data = {"age": [70, 71, 72, 73], "deaths": [20, 25, 23, 30], "exposure": 1000}
    >>> at.graduate(data, at.Gompertz).rates.round(4).tolist()
    [0.0205, 0.0229, 0.0257, 0.0289]
    """
    if isinstance(method, pd.DataFrame):
        require(standard is None, "the standard table is given twice")
        standard = method
        method = "multiple"
    require(not isinstance(method, Law), "method is a law's class, such as at.Makeham, with no ()")
    kinds = {kind.__name__: kind for kind in (*LAWS.values(), method) if isinstance(kind, type)}
    how = choose(
        "method",
        getattr(method, "__name__", method),
        ["whittaker", "multiple", "linear", *kinds, *_ALSO],
    )
    how, is_gaussian = (
        _ALSO.get(how, how),
        choose("likelihood", likelihood, ("poisson", "gaussian")) == "gaussian",
    )
    if isinstance(smoothing, str):
        choose("smoothing", smoothing, ("reml", "auto"))
        smoothing = None
    seen = observed(data, **choosing)
    base = None if standard is None else table_of(standard)
    if how == "whittaker":
        return _by_whittaker(seen, smoothing, order, base, is_gaussian)
    require(
        smoothing is None and order == 2 and not is_gaussian,
        "smoothing, order and likelihood are for method='whittaker'",
    )
    require(
        [axis.name for axis in seen.axes] == ["age"],
        f"{how} is fitted by age alone, and the data has {seen.span}: take one year, with year=",
    )
    require(
        (base is None) == (how in kinds),
        f"method={how!r} {'takes no' if base else 'needs a'} table as standard=",
    )
    ages, law = seen.axes[0].to_numpy(dtype=float), None
    if base is None:
        law, fit = formulas.fitted_law(kinds[how], ages, seen.deaths, seen.exposure)
        names, words = formulas.names_of(kinds[how]), f"{how} law, "
        words += ", ".join(f"{k} = {p:.6g}" for k, p in zip(names, fit.parameters, strict=True))
    else:
        fit = formulas.by_reference(how, central_rates(base, ages), seen.deaths, seen.exposure)
        names = ["a", "b"][-fit.parameters.size :]
        words = " + ".join(f"{p:.6g}" for p in fit.parameters) + f" times {title(base.basis)}"
    return Graduation(
        words,
        poisson_deviance(seen.deaths, seen.exposure * fit.rate),
        float(np.isfinite(fit.errors).sum()),
        law=law,
        parameters=pd.DataFrame({"estimate": fit.parameters, "se": fit.errors}, names),
        _seen=seen,
        _rate=fit.rate,
        _se=fit.se,
        _standard=base,
    )


def _by_whittaker(
    seen: Observed,
    smoothing: float | Sequence[float] | None,
    order: int | Sequence[int],
    standard: Table | None,
    is_gaussian: bool,
) -> Graduation:
    orders = [whole_number("order", k, 1) for k in _for_each_axis("order", order, seen)]
    for axis, k in zip(seen.axes, orders, strict=True):
        require(len(axis) > k, f"differences of order {k} need more than {len(axis)} {axis.name}s")
    λ = None if smoothing is None else _for_each_axis("smoothing", smoothing, seen)
    if λ is not None:
        positive("smoothing", λ)
    base = np.ones(len(seen.deaths))
    if standard is not None:
        require(seen.axes[0].name == "age", "a standard table is by age, and the data is not")
        base = central_rates(standard, seen.axes[0].to_numpy())
    base = base.reshape(-1, *[1] * (seen.deaths.ndim - 1))
    fit = whittaker(seen.deaths, seen.exposure * base, orders, λ, is_gaussian=is_gaussian)
    amounts = " and ".join(f"{each:.5g}" for each in fit.smoothing)
    words = (
        f"Whittaker-Henderson{', Gaussian' * is_gaussian}, order {' and '.join(map(str, orders))}, "
        f"smoothing {amounts}{' by REML' * (λ is None)}"
    )
    chosen = fit.smoothing.tolist()
    return Graduation(
        words + (f", of the ratio to {caption(standard.basis, brief=True)}" if standard else ""),
        fit.deviance,
        fit.edf,
        chosen[0] if len(chosen) == 1 else tuple(chosen),
        fit.penalty,
        fit.reml,
        _seen=seen,
        _rate=np.exp(fit.log_rate) * base,
        _se=fit.se,
        _standard=standard,
    )


def _for_each_axis(name: str, given: float | Sequence[float], seen: Observed) -> Floats:
    values = as_floats(name, given).ravel()
    require(
        values.size in (1, len(seen.axes)),
        f"{name} is one number, or one for each axis: {seen.span}",
    )
    return values + np.zeros(len(seen.axes))
