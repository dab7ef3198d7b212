"""Deviances, and finding the parameters that make one least."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from acttables.arrays import Floats
from acttables.errors import ActTablesError

_STEPS = 100
_SETTLED = 1e-9


class Slopes(NamedTuple):
    """The gradient of half the deviance, and its matrix of second derivatives."""

    gradient: Floats
    curvature: Floats


def poisson_deviance(deaths: Floats, expected: Floats) -> float:
    from scipy.special import kl_div

    return float(2 * kl_div(deaths, expected).sum())


def least(
    what: str,
    deviance: Callable[[Floats], float],
    slopes: Callable[[Floats], Slopes],
    start: Floats,
) -> Floats:
    """SciPy's trust region comes near, and Newton's method settles the last digits."""
    from scipy.linalg import LinAlgError, cho_factor, cho_solve
    from scipy.optimize import minimize

    def half(θ: Floats) -> float:
        value = deviance(θ)
        return value / 2 if np.isfinite(value) else 1e300

    def step(θ: Floats) -> Floats:
        gradient, curvature = slopes(θ)
        return np.asarray(cho_solve(cho_factor(curvature), -gradient))

    def slope(k: int) -> Callable[[Floats], Floats]:
        return lambda θ: np.nan_to_num(slopes(θ)[k], posinf=0, neginf=0)

    try:
        with np.errstate(all="ignore"):
            near = minimize(
                half,
                start,
                method="trust-exact",
                jac=slope(0),
                hess=slope(1),
                options={"maxiter": _STEPS, "gtol": 1e-3},
            )
            return settled(what, half, step, near.x)
    except (LinAlgError, ValueError):
        raise not_converged(what) from None


def settled(
    what: str, loss: Callable[[Floats], float], step: Callable[[Floats], Floats], θ: Floats
) -> Floats:
    """Newton's steps, halved where they overshoot, until they are next to nothing."""
    now = loss(θ)
    for _ in range(_STEPS):
        move = step(θ)
        if np.all(np.abs(move) <= _SETTLED * (1 + np.abs(θ))):
            return θ + move
        for _ in range(40):
            # Near the minimum, rounding is larger than the gain.
            if (then := loss(θ + move)) <= now + 1e-9 * (1 + abs(now)):
                break
            move = move / 2
        else:
            break
        θ, now = θ + move, then
    raise not_converged(what)


def not_converged(what: str) -> ActTablesError:
    return ActTablesError(
        f"{what} does not converge on these deaths: they are too few, or do not have its shape. "
        "Try other ages, or another method"
    )
