"""The textbook's disability model, and an independent solution of any model."""

import math

import numpy as np
from scipy.integrate import solve_ivp

STATES = ("healthy", "sick", "dead")


def sickness(x):
    return 4e-4 + 3.4674e-6 * math.exp(0.138155 * x)


def death(x):
    return 5e-4 + 7.5858e-5 * np.exp(0.087498 * x)


D = {
    ("healthy", "sick"): sickness,
    ("sick", "healthy"): lambda x: 0.1 * sickness(x),
    ("healthy", "dead"): death,
    ("sick", "dead"): death,
}
BRISK = D | {("sick", "healthy"): lambda x: 2.5 - x / 50, ("healthy", "sick"): lambda x: x / 300}


def generator(forces, x):
    Q = np.array(
        [[forces.get((a, b), lambda _: 0)(x) for b in STATES] for a in STATES], dtype=float
    )
    return Q - np.diag(Q.sum(axis=1))


def solved(slope, first, n):
    found = solve_ivp(slope, (0, n), first, "DOP853", dense_output=True, rtol=1e-12, atol=1e-14)
    return found.sol


def kolmogorov(forces, x, n):
    """P(t), as a function."""
    P = solved(
        lambda t, P: (P.reshape(3, 3) @ generator(forces, x + t)).ravel(), np.eye(3).ravel(), n
    )
    return lambda t: P(t).reshape(3, 3)
