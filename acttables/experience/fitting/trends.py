"""Models of mortality by age and year: a predictor a_x + Σ b_x k_t, with k a random walk."""

from typing import NamedTuple

import numpy as np

from acttables.arrays import Floats
from acttables.experience.fitting.likelihood import Slopes, least, not_converged, poisson_deviance


class Trend(NamedTuple):
    """`b` has a column, and `k` a row, for each index. The rate is a logit q, or a log m."""

    a: Floats
    b: Floats
    k: Floats
    is_logit: bool
    deviance: float

    @property
    def drift(self) -> Floats:
        return np.asarray(np.diff(self.k).mean(axis=1))

    @property
    def covariance(self) -> Floats:
        return np.atleast_2d(np.cov(np.diff(self.k)))

    def central(self, years: int) -> Floats:
        """k in the past, and on its drift for so many years."""
        return np.hstack([self.k, self.k[:, -1:] + np.outer(self.drift, np.arange(1, years + 1))])

    def simulated(self, years: int, size: int, generator: np.random.Generator) -> Floats:
        """Paths of k, along a first axis."""
        steps = generator.multivariate_normal(0 * self.drift, self.covariance, (size, years))
        wander = np.pad(steps.cumsum(axis=1), ((0, 0), (self.k.shape[1], 0), (0, 0)))
        return np.asarray(self.central(years) + wander.swapaxes(1, 2))

    def ahead(self, years: int) -> Floats:
        """The years that each column of `central` lies in the future."""
        return np.maximum(np.arange(1.0 - self.k.shape[1], years + 1), 0)

    def rates(self, k: Floats, shift: Floats | float = 0.0) -> Floats:
        from scipy.special import expit

        predictor = self.a[:, np.newaxis] + self.b @ k + shift
        return np.asarray(expit(predictor) if self.is_logit else np.exp(predictor))


def lee_carter(deaths: Floats, exposure: Floats) -> Trend:
    """log m = a + b k by Poisson likelihood, with Σ b = 1 and Σ k = 0."""
    what, (ages, years) = "the Lee-Carter model", deaths.shape
    a = np.log(deaths.sum(axis=1) / exposure.sum(axis=1))
    level = np.exp(a)[:, np.newaxis]
    # Half a death more, and its exposure, keep empty cells in the start.
    left, sizes, right = np.linalg.svd(np.log((deaths + 0.5) / (exposure * level + 0.5)))
    b, k = left[:, 0] * np.sqrt(sizes[0]), right[0] * np.sqrt(sizes[0])
    # The likelihood is flat along two directions. These terms fix them, and are 0 at the minimum.
    pins = np.zeros((2, 2 * ages + years))
    pins[0, ages : 2 * ages], pins[1, 2 * ages :] = left[:, 0], years**-0.5
    pins *= np.sqrt(deaths.sum() / ages)
    start = np.concatenate([a + b * k.mean(), b, k - k.mean()])

    def parts(θ: Floats) -> tuple[Floats, Floats, Floats]:
        a, b, k = np.split(θ, [ages, 2 * ages])
        return exposure * np.exp(a[:, np.newaxis] + np.outer(b, k)), b, k

    def deviance(θ: Floats) -> float:
        return poisson_deviance(deaths, parts(θ)[0]) + float(np.sum((pins @ (θ - start)) ** 2))

    def slopes(θ: Floats) -> Slopes:
        w, b, k = parts(θ)
        miss, wb = w - deaths, w * b[:, np.newaxis]
        blocks = [
            [np.diag(w.sum(axis=1)), np.diag(w @ k), wb],
            [np.diag(w @ k), np.diag(w @ k**2), wb * k + miss],
            [wb.T, (wb * k + miss).T, np.diag(b @ wb)],
        ]
        gradient = np.concatenate([miss.sum(axis=1), miss @ k, b @ miss])
        return Slopes(gradient + pins.T @ (pins @ (θ - start)), np.block(blocks) + pins.T @ pins)

    θ = least(what, deviance, slopes, start)
    expected, b, k = parts(θ)
    if abs(b.sum()) < 1e-8 * np.abs(b).sum():
        raise not_converged(what)
    scaled = (b / b.sum())[:, np.newaxis], (k * b.sum())[np.newaxis]
    return Trend(θ[:ages], *scaled, False, poisson_deviance(deaths, expected))


def cairns_blake_dowd(deaths: Floats, exposure: Floats, *, is_logit: bool) -> Trend:
    """k1 + (x - its mean) k2 is logit q, binomial on initial exposure; or log m, Poisson."""
    x = np.arange(len(deaths)) - (len(deaths) - 1) / 2
    trend = Trend(0 * x, np.column_stack([np.ones(x.size), x]), np.empty((2, 0)), is_logit, 0.0)
    lives = np.maximum(exposure + deaths / 2, deaths) if is_logit else exposure

    def deviance(θ: Floats) -> float:
        expected = lives * trend.rates(θ.reshape(2, -1))
        of_survivors = poisson_deviance(lives - deaths, lives - expected) if is_logit else 0.0
        return poisson_deviance(deaths, expected) + of_survivors

    def slopes(θ: Floats) -> Slopes:
        rate = trend.rates(θ.reshape(2, -1))
        w = lives * rate * (1 - rate * is_logit)
        blocks = [[np.diag(x ** (j + k) @ w) for j in (0, 1)] for k in (0, 1)]
        return Slopes((trend.b.T @ (lives * rate - deaths)).ravel(), np.block(blocks))

    level = np.log(deaths.sum(axis=0) / lives.sum(axis=0))
    θ = least("the Cairns-Blake-Dowd model", deviance, slopes, np.append(level, 0 * level))
    return trend._replace(k=θ.reshape(2, -1), deviance=deviance(θ))
