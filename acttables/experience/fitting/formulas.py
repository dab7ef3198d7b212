"""Rates that are a formula, by maximum Poisson likelihood: laws, and a standard table's."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from acttables.arrays import Floats
from acttables.errors import ActTablesError, require
from acttables.experience.fitting.likelihood import Slopes, least, not_converged, poisson_deviance
from acttables.mortality import laws
from acttables.mortality.laws import Law

_TINY = 1e-30
"""A step along the imaginary axis gives a derivative with no subtraction, and so no rounding."""


class Formula(NamedTuple):
    """`rate(x, *parameters)`. Each is sought in its `units`; or if that is 0, by its log."""

    rate: Callable[..., Any]
    units: Sequence[float]
    starts: Iterable[Sequence[float]]


class Fitted(NamedTuple):
    """`se` is that of the log rate, and `errors` those of the parameters."""

    rate: Floats
    se: Floats
    parameters: Floats
    errors: Floats


def fitted(what: str, formula: Formula, x: Floats, deaths: Floats, exposure: Floats) -> Fitted:
    """The best of the fits from each start."""
    has = exposure > 0
    d, e, size = deaths[has], exposure[has], len(formula.units)
    require(d.size >= size, f"{what} has {size} parameters, and there are only {d.size} ages")
    unit = np.array(formula.units, dtype=float)
    is_logged = unit == 0

    def parameters(θ: Any) -> Any:
        return np.where(is_logged, np.exp(θ * is_logged), θ * unit)

    def rate(θ: Any) -> Any:
        return formula.rate(x, *parameters(θ)) + 0 * x

    def deviance(θ: Floats) -> float:
        m = rate(θ)
        return poisson_deviance(d, e * m[has]) if np.all(m > 0) else np.inf

    def log_slopes(θ: Floats) -> Floats:
        return np.array([np.log(rate(θ + 1j * h)).imag / _TINY for h in _TINY * np.eye(size)])

    def gradient(θ: Floats) -> Floats:
        return np.asarray(log_slopes(θ)[:, has] @ (e * rate(θ)[has] - d))

    def slopes(θ: Floats) -> Slopes:
        here = gradient(θ)
        curvature = np.array([gradient(θ + h) - here for h in 1e-7 * np.eye(size)]) / 1e-7
        return Slopes(here, (curvature + curvature.T) / 2)

    found: list[Floats] = []
    with np.errstate(all="ignore"):
        for start in map(np.array, formula.starts):
            with suppress(ActTablesError):
                θ = np.where(is_logged, np.log(start), start / unit)
                found.append(least(what, deviance, slopes, θ))
    if not found:
        raise not_converged(what)
    θ = min(found, key=deviance)
    J = log_slopes(θ)
    information = (J * exposure * rate(θ)) @ J.T
    sizes = np.sqrt(np.outer(information.diagonal(), information.diagonal()))
    covariance = np.linalg.inv(information / sizes) / sizes
    errors = np.sqrt(covariance.diagonal()) * np.where(is_logged, parameters(θ), unit)
    return Fitted(rate(θ), np.sqrt(np.sum(J * (covariance @ J), axis=0)), parameters(θ), errors)


def fitted_law(
    kind: type[Law], ages: Floats, deaths: Floats, exposure: Floats
) -> tuple[Law, Fitted]:
    """The force in the middle of each year of age is its central rate."""
    what, x = f"the {kind.__name__} law", ages + 0.5
    if kind is laws.HeligmanPollard:
        require(
            ages[exposure > 0][0] < 3, f"{what} is for the whole of life: it needs childhood too"
        )
    formula = _formula(kind, x, deaths, exposure)
    fitting = _with_hump_inside if kind is laws.HeligmanPollard else fitted
    fit = fitting(what, formula, x, deaths, exposure)
    if kind is laws.Beard and fit.parameters[2] < 0:
        # The rates do not level off, so the best that the law can do is Gompertz's.
        fit = fitted_law(laws.Gompertz, ages, deaths, exposure)[1]
        fit = Fitted(*fit[:2], np.append(fit.parameters, 0.0), np.append(fit.errors, np.nan))
    if kind is laws.DeMoivre:
        whole = {max(f(fit.parameters[0]), ages[-1] + 1) for f in (np.floor, np.ceil)}
        omega = min(whole, key=lambda omega: poisson_deviance(deaths, exposure / (omega - x)))
        fit = fit._replace(rate=1 / (omega - x), parameters=np.array([omega]))
    try:
        return kind(*fit.parameters), fit
    except ActTablesError as error:
        raise ActTablesError(
            f"these rates do not have the shape of {what}: at best, {error}"
        ) from None


def names_of(kind: type[Law]) -> list[str]:
    return [field.name for field in fields(kind)]


def by_reference(form: str, standard: Floats, deaths: Floats, exposure: Floats) -> Fitted:
    """A "multiple" b of the standard's central rates m, or "linear" in them, a + b m."""
    b = deaths.sum() / (exposure @ standard)
    formula = Formula(lambda m, b: b * m, [0], [[b]])
    if form == "linear":
        formula = Formula(lambda m, a, b: a + b * m, [deaths.sum() / exposure.sum(), 0], [[0.0, b]])
    return fitted(
        f"a graduation that is {form} of the standard", formula, standard, deaths, exposure
    )


def _with_hump_inside(
    what: str, formula: Formula, x: Floats, deaths: Floats, exposure: Floats
) -> Fitted:
    """Where accidents are few, the hump's peak F drifts on for ever. It is held at the last age."""
    oldest = float(x[exposure > 0][-1] - 0.5)
    within = formula._replace(rate=lambda x, *p: formula.rate(x, *p) * (p[5].real <= oldest))
    held = Formula(
        lambda x, *p: formula.rate(x, *p[:5], oldest, *p[5:]),
        formula.units[1:],
        [[*start[:5], *start[6:]] for start in formula.starts],
    )
    with suppress(ActTablesError):
        return fitted(what, within, x, deaths, exposure)
    fit = fitted(what, held, x, deaths, exposure)
    return Fitted(*fit[:2], np.insert(fit.parameters, 5, oldest), np.insert(fit.errors, 5, np.nan))


def _formula(kind: type[Law], x: Floats, deaths: Floats, exposure: Floats) -> Formula:
    mean, has = deaths.sum() / exposure.sum(), deaths > 0
    # A line through the log rates of the adult ages is the start for all that grow with age.
    some = has & (x > 30) if np.sum(has & (x > 30)) > 1 else has
    B, c = mean, 1.0
    if some.sum() > 1:
        crude = np.log(deaths[some] / exposure[some])
        c, B = np.exp(np.polyfit(x[some], crude, 1, w=np.sqrt(deaths[some])))
    n = max(float(np.log(c) * np.average(x, weights=deaths)), 0.1)
    humps = [(0.001, 10, 20), (0.0003, 3, 25), (0.001, 1, 40), (0.01, 5, 75)]
    known: dict[type[Law], Formula] = {
        laws.DeMoivre: Formula(lambda x, omega: 1 / (omega - x), [0], [[x[-1] + 1 / mean]]),
        laws.ConstantForce: Formula(lambda x, mu: mu, [0], [[mean]]),
        laws.Gompertz: Formula(lambda x, B, c: B * c**x, [0] * 2, [[B, c]]),
        laws.Makeham: Formula(lambda x, A, B, c: A + B * c**x, [mean, 0, 0], [[0, B, c]]),
        laws.Weibull: Formula(
            lambda x, k, n: k * x**n, [0] * 2, [[deaths.sum() / (exposure @ x**n), n]]
        ),
        laws.Kannisto: Formula(lambda x, B, c: 1 / (1 + c**-x / B), [0] * 2, [[B, c]]),
        laws.Beard: Formula(
            lambda x, B, c, K: 1 / (K + c**-x / B),
            [0, 0, 1 / mean],
            [[B, c, 0], [B, c, 0.3 / mean]],
        ),
        laws.HeligmanPollard: Formula(
            lambda x, *rest: np.log(1 + laws.heligman_pollard_odds(x - 0.5, *rest)),
            [0] * 8,
            [[0.0005, 0.02, 0.1, *hump, B, c] for hump in humps],
        ),
    }
    require(kind in known, f"there is no way to fit a {kind.__name__}")
    return known[kind]
