"""Years of age, each integrated once, as series from which every value is then built.

A year is cut into panels, short enough that the forces are smooth and that not too many move. In
each, Φ(u) is the matrix of chances from its start to a share u of the way through it, and

    P(a, u) = Φ(a)⁻¹ Φ(u).

In a yearly chain each year is one panel. A life moves at most once in it, at an even rate.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from acttables.arrays import Floats, Ints, Mask, Real
from acttables.errors import ActTablesError, require
from acttables.limits import check_size

TERMS = 16
POINTS = (1 - np.cos(np.linspace(0, np.pi, TERMS)) * (1 - 1e-7)) / 2
"""Where a panel is sampled. Two are just inside its ends, so that no jump goes unseen."""

GONE = 750.0
"""A hazard whose chance of staying is 0 in floats."""

_AT_POINTS = legendre.legvander(2 * POINTS - 1, TERMS - 1)
_TO_SERIES = np.linalg.inv(_AT_POINTS)
_MOST_HAZARD, _ROUGH, _NARROWEST, _AT_ONCE = 2.0, 1e-11, 1e-10, 1e10


def basis(u: Real) -> Floats:
    """The series' terms at shares u of a panel, along a new last axis."""
    return np.asarray(legendre.legvander(2 * np.asarray(u) - 1, TERMS - 1), dtype=float)


def series_of(samples: Floats) -> Floats:
    """From values at the `POINTS`, which run along the second axis."""
    return np.asarray(np.einsum("nk,pk...->pn...", _TO_SERIES, samples))


def integral_of(series: Floats, width: Floats) -> Floats:
    """From each panel's start. The term that this adds is below rounding."""
    total = legendre.legint(series, lbnd=-1, scl=0.5, axis=1)[:, :TERMS]
    return np.asarray(total * width.reshape(-1, *[1] * (series.ndim - 1)))


@dataclass(frozen=True, eq=False)
class Steps:
    """A row for each panel. `change` is the series of Φ - I, and `forces` are at the `POINTS`.

    `instant` has the chances of the moves that are made at once, as at the end of a life table.
    """

    start: Floats
    width: Floats
    change: Floats
    forces: Floats
    instant: Floats
    is_yearly: bool = False

    @classmethod
    def of_matrices(cls, ages: Floats, matrices: Floats) -> "Steps":
        eye = np.eye(matrices.shape[-1])
        change = np.zeros((ages.size, TERMS, *eye.shape))
        change[:, 0] = change[:, 1] = (matrices - eye) / 2
        moving = np.repeat((matrices * (1 - eye))[:, np.newaxis], TERMS, axis=1)
        return cls(ages, np.ones(ages.size), change, moving, 0 * matrices, True)

    @classmethod
    def of_forces(cls, forces: Callable[[Floats, Floats], Floats], cuts: Floats) -> "Steps":
        """`cuts` has a row for each panel to begin with: its year, and its ends within that."""
        from scipy.integrate import solve_ivp

        start, width, Q = _panels(forces, cuts)
        is_instant = np.isinf(Q).any(axis=1)
        counts = is_instant.sum(axis=-1, keepdims=True)
        Q = np.where(counts[:, np.newaxis] > 0, 0.0, Q)
        steps = cls(start, width, 0 * Q, Q, is_instant / np.maximum(counts, 1))
        eye = np.eye(Q.shape[-1])
        generator = Q @ steps.settled[:, np.newaxis] - eye * Q.sum(axis=-1, keepdims=True)
        series = np.moveaxis(series_of(generator), 1, -1) * width.reshape(-1, 1, 1, 1)

        def kolmogorov(u: float, change: Floats) -> Floats:
            return np.asarray(
                (eye + change.reshape(-1, *eye.shape)) @ (series @ basis(u)[0])
            ).ravel()

        found = solve_ivp(
            kolmogorov, (0, 1), np.zeros(Q[:, 0].size), "DOP853", POINTS, rtol=1e-12, atol=1e-15
        )
        require(found.success, f"the forces cannot be integrated: {found.message}")
        steps.change[:] = series_of(np.moveaxis(found.y.reshape(*Q[:, 0].shape, TERMS), -1, 1))
        return steps

    @classmethod
    def joined(cls, parts: Sequence["Steps"]) -> "Steps":
        """In order of age."""
        start, *rest = (
            np.concatenate([getattr(part, field.name) for part in parts])
            for field in fields(cls)[:-1]
        )
        order = np.argsort(start)
        width, change, forces, instant = (each[order] for each in rest)
        return cls(start[order], width, change, forces, instant, parts[0].is_yearly)

    def panel(self, age: Real) -> Ints:
        """The one that the time just after each age is in."""
        return np.maximum(np.searchsorted(self.start, np.add(age, 1e-12), "right") - 1, 0)

    def share(self, panel: Ints, age: Real) -> Floats:
        return np.asarray(np.clip((age - self.start[panel]) / self.width[panel], 0, 1))

    def since(self, panel: Ints, a: Floats, change: Floats) -> Floats:
        """A change since the panel's start, as it is seen from each state at the share a."""
        later = np.flatnonzero(a > 0)
        own = np.einsum("cn,cnij->cij", basis(a[later]), self.change[panel[later]])
        change = change.copy()
        if self.is_yearly:
            change[later] /= np.maximum(1 + np.einsum("cii->ci", own), 1e-300)[..., np.newaxis]
        else:
            change[later] = np.linalg.solve(own + np.eye(own.shape[-1]), change[later])
        return np.asarray(self.settled[panel] @ change)

    def moves(self, panel: Ints, a: Floats, b: Floats) -> Floats:
        """P(a, b), within one panel."""
        change = np.einsum("cn,cnij->cij", basis(b) - basis(a), self.change[panel])
        return self.settled[panel] + self.since(panel, a, change)

    def counting(self, paid: Floats) -> tuple[Floats, Floats]:
        """Where `paid` is due on each move: the series of its yearly rate; and what is at once."""
        at_once = np.einsum("pij,pjk,jk->pi", self._visits, self.instant, paid)
        rate = np.sum(self.forces * (paid + at_once[:, np.newaxis, np.newaxis]), axis=-1)
        if not self.is_yearly:
            rate = rate + np.einsum(
                "kn,pnij,pkj->pki", _AT_POINTS, self.change, rate, optimize=True
            )
        return series_of(rate), at_once

    def hazard(self, state: int | Ints, age: Real) -> Floats:
        """-log of the chance of never leaving a state, from the first panel to each age."""
        panel = self.panel(age)
        return np.asarray(
            self.before[panel, state] + self.within(panel, state, self.share(panel, age))
        )

    def within(self, panel: Ints, state: int | Ints, u: Floats) -> Floats:
        """The same, from the panel's start."""
        total = np.sum(basis(u) * self._exits[panel, :, state], axis=-1).reshape(np.shape(u))
        if self.is_yearly:
            return np.asarray(np.minimum(-np.log1p(-np.minimum(total, 1)), GONE))
        return np.asarray(total + GONE * (self.is_instant[panel, state] & (u > 0)))

    @cached_property
    def before(self) -> Floats:
        """The hazard up to the start of each panel, and to the end of the last."""
        panel, state = np.broadcast_arrays(*np.ogrid[: self.start.size, : self.instant.shape[-1]])
        whole = self.within(panel, state, np.ones(panel.shape))
        return np.asarray(np.cumsum(np.insert(whole, 0, 0.0, axis=0), axis=0))

    @cached_property
    def is_instant(self) -> Mask:
        return np.asarray(self.instant.any(axis=-1))

    @cached_property
    def settled(self) -> Floats:
        """Where a life is once it has made the moves that are made at once."""
        return np.asarray(self._visits * ~self.is_instant[:, np.newaxis])

    @cached_property
    def whole(self) -> Floats:
        """P over each whole panel."""
        count = self.start.size
        return self.moves(np.arange(count), np.zeros(count), np.ones(count))

    @cached_property
    def _visits(self) -> Floats:
        try:
            return np.asarray(np.linalg.inv(np.eye(self.instant.shape[-1]) - self.instant), float)
        except np.linalg.LinAlgError:
            raise ActTablesError("at the oldest ages, the forces to and fro are infinite") from None

    @cached_property
    def _exits(self) -> Floats:
        return integral_of(series_of(self.forces.sum(axis=-1)), self.width)


def _panels(
    forces: Callable[[Floats, Floats], Floats], cuts: Floats
) -> tuple[Floats, Floats, Floats]:
    """The panels' starts and widths, halved until each is fit; and the forces in them."""
    kept: list[tuple[Floats, Floats, Floats]] = []
    while cuts.size:
        check_size(len(cuts), "steps in a model's years", "its forces are too great, or too rough")
        k, lo, hi = cuts.T
        width = hi - lo
        Q = forces(k[:, np.newaxis], lo[:, np.newaxis] + width[:, np.newaxis] * POINTS)
        Q[Q > _AT_ONCE] = np.inf
        endless = np.asarray(np.isinf(Q).any(axis=-1))
        finite = np.where(endless[..., np.newaxis], 0.0, Q)
        most = finite.sum(axis=-1).max(axis=(1, 2))
        rough = np.abs(series_of(finite)[:, -2:]).max(axis=(1, 2, 3))
        is_fit = (most * width <= _MOST_HAZARD) & (rough * width <= _ROUGH + 1e-14 * most)
        is_fit &= (endless == endless[:, :1]).all(axis=(1, 2))
        is_fit |= width < _NARROWEST
        kept.append(((k + lo)[is_fit], width[is_fit], Q[is_fit]))
        first, second = cuts[~is_fit], cuts[~is_fit]
        first[:, 2] = second[:, 1] = (lo + hi)[~is_fit] / 2
        cuts = np.vstack([first, second])
    start, width, Q = (np.concatenate(parts) for parts in zip(*kept, strict=True))
    return start, width, Q
