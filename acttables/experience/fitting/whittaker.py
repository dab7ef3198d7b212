"""Whittaker-Henderson graduation of log rates t, along one axis or two.

It makes least the deviance plus, for each axis, λ times the squared differences of t along it.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from acttables.arrays import Floats
from acttables.experience.fitting.likelihood import not_converged, poisson_deviance, settled

_WHAT = "Whittaker-Henderson graduation"
_RANGE = np.log([1e-6, 1e9])
"""Of λ over a cell's mean deaths. At the top the graduation is as good as a polynomial."""


class Smoothed(NamedTuple):
    """`se` is that of the log rate. `reml` is the criterion that the chosen λ makes least."""

    log_rate: Floats
    se: Floats
    smoothing: Floats
    edf: float
    deviance: float
    penalty: float
    reml: float


def whittaker(
    deaths: Floats,
    exposure: Floats,
    order: Sequence[int],
    smoothing: Floats | None,
    *,
    is_gaussian: bool,
) -> Smoothed:
    """With no `smoothing`, it is chosen by restricted maximum likelihood."""
    from scipy.linalg import LinAlgError

    if deaths.ndim == 2 and order[0] * deaths.shape[1] > order[1] * deaths.shape[0]:
        # The other way round, the system has a narrower band.
        λ = None if smoothing is None else smoothing[::-1]
        t, se, λ, *rest = whittaker(deaths.T, exposure.T, order[::-1], λ, is_gaussian=is_gaussian)
        return Smoothed(t.T, se.T, λ[::-1], *rest)
    problem = _Problem(deaths, exposure, order, is_gaussian)
    try:
        with np.errstate(all="ignore"):
            λ = problem.chosen() if smoothing is None else smoothing
            reml = problem.solve(λ)
    except LinAlgError:
        raise not_converged(_WHAT) from None
    t, variance = problem.t, _diagonal_of_inverse(problem.factor)
    return Smoothed(
        t.reshape(deaths.shape),
        np.sqrt(variance).reshape(deaths.shape),
        λ,
        float(variance @ problem.weights(t)),
        problem.deviance(t),
        problem.penalty(t, λ),
        reml,
    )


class _Problem:
    """It keeps its last solution `t`, as the next one's start, and the Cholesky `factor` there."""

    def __init__(self, deaths: Floats, exposure: Floats, order: Sequence[int], is_gaussian: bool):
        from scipy import sparse

        self.d, self.e, self.is_gaussian = deaths.ravel(), exposure.ravel(), is_gaussian
        self.t = np.full(self.d.size, np.log(self.d.sum() / self.e.sum()))
        self.crude = np.log(np.divide(self.d, self.e, out=np.ones(self.d.size), where=self.d > 0))
        self.differences: list[Any] = []
        self.eigenvalues: list[Floats] = []
        for axis, (size, k) in enumerate(zip(deaths.shape, order, strict=True)):
            along = np.diff(np.eye(size), k, axis=0)
            parts = [along if j == axis else np.eye(n) for j, n in enumerate(deaths.shape)]
            self.differences.append(sparse.csr_matrix(reduce(sparse.kron, parts)))
            self.eigenvalues.append(np.pad(np.linalg.svd(along, compute_uv=False) ** 2, (0, k)))
        width = order[0] * self.d.size // len(deaths)
        self.bands = np.array(
            [
                [np.pad(P.diagonal(-k), (0, k)) for k in range(width + 1)]
                for P in (D.T @ D for D in self.differences)
            ]
        )

    def weights(self, t: Floats) -> Floats:
        return self.d if self.is_gaussian else self.e * np.exp(np.where(self.e > 0, t, 0.0))

    def deviance(self, t: Floats) -> float:
        if self.is_gaussian:
            return float(self.d @ (self.crude - t) ** 2)
        return poisson_deviance(self.d, self.weights(t))

    def penalty(self, t: Floats, λ: Floats) -> float:
        return float(λ @ [np.sum((D @ t) ** 2) for D in self.differences])

    def solve(self, λ: Floats) -> float:
        """It gives the REML criterion."""
        from scipy.linalg import cho_solve_banded, cholesky_banded

        penalty = np.tensordot(λ, self.bands, 1)

        def step(t: Floats) -> Floats:
            w = self.weights(t)
            system = np.vstack([penalty[0] + w, penalty[1:]])
            self.factor: Floats = cholesky_banded(system, lower=True, check_finite=False)
            pull = w * (self.crude - t) if self.is_gaussian else self.d - w
            pull -= sum(each * (D.T @ (D @ t)) for each, D in zip(λ, self.differences, strict=True))
            return np.asarray(cho_solve_banded((self.factor, True), pull, check_finite=False))

        self.t = t = settled(_WHAT, lambda t: self.deviance(t) + self.penalty(t, λ), step, self.t)
        spectrum = reduce(np.add.outer, [a * b for a, b in zip(λ, self.eigenvalues, strict=True)])
        logs = 2 * np.log(self.factor[0]).sum() - np.log(spectrum[spectrum > 0]).sum()
        count = self.is_gaussian * np.count_nonzero(self.d) - np.sum(spectrum == 0)
        return float(self.deviance(t) + self.penalty(t, λ) + logs + count * np.log(2 * np.pi)) / 2

    def chosen(self) -> Floats:
        """A coarse search down from the smoothest comes first, since the top is flat."""
        from scipy.optimize import minimize

        axes, (low, high) = len(self.bands), _RANGE + np.log(self.d.mean())
        best, start = np.inf, high
        for level in np.arange(high - 1, low, -2.0):
            value = self.solve(np.full(axes, np.exp(level)))
            best, start = min((best, start), (value, level))
            if value > best + 50:
                break
        found = minimize(
            lambda logs: self.solve(np.exp(logs)),
            np.full(axes, start),
            method="Nelder-Mead",
            bounds=[(low, high)] * axes,
            options={
                "initial_simplex": start - np.eye(axes + 1, axes, -1) * np.sign(start - low - 1),
                "xatol": 2e-4,
                "fatol": 1e-3,
            },
        )
        if not found.success:
            raise not_converged(f"the choice of smoothing for {_WHAT}")
        return np.asarray(np.exp(found.x))


def _diagonal_of_inverse(factor: Floats) -> Floats:
    """From a banded Cholesky factor, a block at a time from the last, and never the whole."""
    from scipy import sparse
    from scipy.linalg import solve_triangular

    width, size = factor.shape
    L = sparse.dia_matrix((factor, -np.arange(width)), (size, size)).tocsr()
    block, diagonal, below = max(width, 64), np.empty(size), np.zeros((0, 0))
    for start in range(0, size, block)[::-1]:
        here, after = slice(start, start + block), slice(start + block, start + 2 * block)
        own = L[here, here].toarray()
        inverse = solve_triangular(own, np.eye(len(own)), lower=True)
        link = L[after, here].toarray() @ inverse
        below = inverse.T @ inverse + link.T @ below @ link
        diagonal[here] = below.diagonal()
    return diagonal
