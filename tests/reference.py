"""An independent reference, which shares no code and no method with the product.

The product sums expected payments year by year. Here a benefit is what it is worth if death comes
at time T, found payment by payment, and its value is the mean of that over the density of T.
"""

import math
from dataclasses import dataclass, field

import numpy as np

POINTS, WEIGHTS = np.polynomial.legendre.leggauss(24)
POINTS, WEIGHTS = (POINTS + 1) / 2, WEIGHTS / 2
INSTANT = 1e-12
SLACK = 1e-9


class Lifetime:
    """A life aged x, on rates `q` from `first_age` of which the last is 1."""

    def __init__(self, q, x, fractional="udd", first_age=0):
        self.q, self.x, self.fractional = np.append(q, 1.0), x - first_age, fractional
        self.l = np.cumprod(np.append(1.0, 1 - self.q))
        self.end = len(q) - self.x
        self.dates = np.arange(len(q) + 1) - self.x
        self.alive = self._l_and_deaths(self.x)[0]

    def _l_and_deaths(self, age):
        k = np.minimum(np.floor(np.round(age, 11)).astype(int), len(self.q) - 1)
        s, q, l = np.maximum(np.round(age - k, 14), 0), self.q[k], self.l[k]
        if self.fractional == "udd":
            return l * (1 - s * q), l * q
        at_once, q = q == 1, np.where(q == 1, 0, q)
        if self.fractional == "constant_force":
            left, force = l * (1 - q) ** s, -np.log(1 - q)
        else:
            left, force = l * (1 - q) / (1 - (1 - s) * q), q / (1 - (1 - s) * q)
        return np.where(at_once & (s > 0), 0, left), left * force

    def survival(self, t):
        return self._l_and_deaths(self.x + t)[0] / self.alive

    def density(self, t):
        return self._l_and_deaths(self.x + t)[1] / self.alive

    def atoms(self):
        """Times at which some die all at once, and how many."""
        last = self.end - 1
        return [] if self.fractional == "udd" else [(last, float(self.survival(last)))]


class LawLifetime:
    """A life aged x under a force of mortality, integrated numerically."""

    def __init__(self, force, x, end):
        self.force, self.x, self.end = force, x, end
        self.dates = np.arange(0, end, 0.5)

    def survival(self, t):
        t = np.asarray(t, dtype=float)[..., None]
        ages = [self.x + t * (k + POINTS) / 8 for k in range(8)]
        return np.exp(-sum((self.force(age) * t / 8) @ WEIGHTS for age in ages))

    def density(self, t):
        return self.survival(t) * self.force(self.x + t)

    def atoms(self):
        return []


def deaths(life, dates, since=0.0):
    """Times of death after `since` and their weights, for functions smooth between the dates."""
    cuts = np.concatenate([[since, life.end], life.dates, dates])
    cuts = np.unique(np.round(cuts[(cuts >= since) & (cuts <= life.end)], 12))
    width = np.diff(cuts)[:, None]
    times = (cuts[:-1, None] + width * POINTS).ravel()
    weights = (width * WEIGHTS).ravel() * life.density(times)
    for time, share in life.atoms():
        if time > since - SLACK:
            times, weights = np.append(times, time + INSTANT), np.append(weights, share)
    return times, weights / life.survival(since)


def discount(i):
    """v(t) for a rate; a function is taken as v itself."""
    return i if callable(i) else lambda t: (1 + i) ** -np.asarray(t, dtype=float)


@dataclass
class Benefit:
    """The terms that annuities and insurances share."""

    n: float | None = None
    defer: float = 0
    m: float = 1
    vary: object = None
    steps: float = 1
    growth: float = 0

    @property
    def term(self):
        return math.inf if self.n is None else self.n

    def rate(self, u):
        """The yearly amount at time u after the deferral."""
        year = np.floor(u)
        if self.vary is None:
            amount = 1.0
        elif not isinstance(self.vary, str):
            amount = np.asarray(self.vary)[np.clip(year.astype(int), 0, len(self.vary) - 1)]
        elif self.vary == "increasing":
            amount = u if self.steps == math.inf else (np.floor(u * self.steps) + 1) / self.steps
        else:
            amount = self.n - (
                u if self.steps == math.inf else np.floor(u * self.steps) / self.steps
            )
        return amount * (1 + self.growth) ** year

    def dates(self, until):
        last = min(self.term, math.ceil(until) + 1)
        counts = {1, self.m, self.steps} - {math.inf}
        grids = [np.arange(0, last * count + SLACK) / count for count in counts]
        return self.defer + np.concatenate([[last], *grids])


@dataclass
class Annuity(Benefit):
    due: bool = False
    certain: float = 0

    def dates(self, until):
        return np.append(super().dates(until + self.certain), self.defer + self.certain)

    def worth(self, T, v, since=0.0):
        """The value at time 0 of the payments from `since` on, if death comes at each time T."""
        if self.certain:
            T = np.where(self.defer < T, np.maximum(T, self.defer + self.certain), T)
        if self.m == math.inf:
            return self._flow(T, v, since)
        count = round(min(self.term, math.ceil(T.max()) + 1) * self.m)
        k = np.arange(count)
        times = self.defer + (k if self.due else k + 1) / self.m
        paid = self.rate((k + 0.5) / self.m) / self.m * v(times) * (times > since - SLACK)
        made = np.searchsorted(times, T)
        if self.certain:
            made = np.where(self.defer < T, np.searchsorted(times, T - SLACK / 1e4), made)
            guaranteed = round(self.certain * self.m)
            made = np.where(self.defer < T, np.maximum(made, guaranteed), made)
        return np.append(0.0, np.cumsum(paid))[made]

    def _flow(self, T, v, since):
        first = max(self.defer, since)
        T = np.clip(T, first, max(self.defer + self.term, first))
        cuts = np.concatenate([[first], T, self.dates(T.max()), np.arange(T.max())])
        cuts = np.unique(cuts[(cuts >= first) & (cuts <= T.max())])
        width = np.diff(cuts)[:, None]
        t = cuts[:-1, None] + width * POINTS
        pieces = (self.rate(t - self.defer) * v(t) * width) @ WEIGHTS
        return np.append(0.0, np.cumsum(pieces))[np.searchsorted(cuts, T)]


@dataclass
class Insurance(Benefit):
    endowment: bool = False

    def worth(self, T, v):
        u = T - self.defer
        paid = T if self.m == math.inf else self.defer + np.ceil(u * self.m) / self.m
        value = np.where((u > 0) & (u < self.term), self.rate(u) * v(paid), 0.0)
        if self.endowment:
            last = self.rate(np.asarray(self.n - (0 if self.steps == math.inf else SLACK)))
            if self.steps == math.inf and float(self.n).is_integer():
                last = last / (1 + self.growth)
            value = value + (u > self.n) * last * v(self.defer + self.n)
        return value


def expected(life, i, benefit, moment=1):
    T, weights = deaths(life, benefit.dates(life.end))
    return weights @ benefit.worth(T, discount(i)) ** moment


def a_x(life, i, **terms):
    return expected(life, i, Annuity(**terms))


def A_x(life, i, moment=1, **terms):
    return expected(life, i, Insurance(**terms), moment)


@dataclass
class Policy:
    """A policy, with its expenses as a dict."""

    life: object
    i: object
    n: float | None = None
    plan: str = "whole_life"
    pay: float | None = None
    defer: float = 0
    m: float = 1
    benefit_m: float = 1
    amount: float = 1
    expenses: dict = field(default_factory=dict)
    refund: str | None = None

    def __post_init__(self):
        self.end = self.defer + (math.inf if self.n is None else self.n)
        if self.pay is None:
            self.pay = (self.defer or 1) if self.plan == "annuity" else self.end

    def loss(self, T, P, t=0.0):
        """The loss at time t on a death at each time T."""
        v = discount(self.i)

        def cost(name):
            return self.expenses.get(name, 0)

        def premiums(years):
            return P * Annuity(years, m=self.m, due=True).worth(T, v, t)

        first, total = premiums(min(self.pay, 1)), premiums(self.pay)
        loss = cost("initial_pct") * first + cost("renewal_pct") * (total - first) - total
        if t == 0:
            loss = loss + cost("initial") + cost("initial_per_amount") * self.amount
        years = math.ceil(self.end - SLACK) if self.end < math.inf else None
        upkeep = Annuity(years, due=True).worth(T, v, max(t, 1))
        loss = loss + (cost("renewal") + cost("renewal_per_amount") * self.amount) * upkeep

        if self.plan == "annuity":
            instalments = Annuity(self.n, self.defer, self.benefit_m, due=True).worth(T, v, t)
            claims = cost("claim") * self.benefit_m if cost("claim") else 0
            loss = loss + (self.amount + claims) * instalments
        if self.plan in ("whole_life", "term", "endowment"):
            cover = Insurance(self.n, self.defer, self.benefit_m).worth(T, v)
            loss = loss + (self.amount + cost("claim")) * cover
        if self.plan in ("endowment", "pure_endowment"):
            loss = loss + (self.amount + cost("claim")) * (self.end < T) * v(self.end)

        until = self.defer if self.plan == "annuity" else self.end
        if self.refund == "survival" and t < until + SLACK:
            loss = loss + P * self.pay * (until < T) * v(until)
        if self.refund == "death":
            paid = np.minimum(T if self.m == math.inf else np.ceil(T * self.m) / self.m, self.pay)
            loss = loss + P * paid * Insurance(until, m=self.benefit_m).worth(T, v)
        return loss / v(t)

    def deaths(self, t=0.0):
        benefits = [
            Benefit(self.pay, m=self.m),
            Benefit(self.n, self.defer, self.benefit_m),
            Benefit(m=self.benefit_m),
        ]
        return deaths(self.life, np.concatenate([b.dates(self.life.end) for b in benefits]), t)

    def mean(self, P, t=0.0):
        T, weights = self.deaths(t)
        return weights @ self.loss(T, P, t)

    def variance(self, P, t=0.0):
        T, weights = self.deaths(t)
        return weights @ (self.loss(T, P, t) - self.mean(P, t)) ** 2

    def premium(self):
        free = self.mean(0.0)
        return free / (free - self.mean(free or 1.0)) * (free or 1.0)


class Pair:
    """Two independent lives, failing at the first death or at the last."""

    def __init__(self, one, other, status):
        self.lives, self.status = (one, other), status
        self.end = max(one.end, other.end)
        self.dates = np.append(one.dates, other.dates)

    def survival(self, t):
        a, b = (life.survival(t) for life in self.lives)
        return a * b if self.status in ("joint", "first") else 1 - (1 - a) * (1 - b)

    def _weight(self, other, t):
        """The chance that a death at t fails the status, with a tie counted as half."""
        alive = (other.survival(t) + other.survival(t + 1e-9 * (np.ndim(t) == 0))) / 2
        if np.ndim(t) == 0 and alive > other.survival(t) - 1e-7:
            alive = other.survival(t)
        return alive if self.status in ("joint", "first") else 1 - alive

    def _deaths(self):
        one, other = self.lives
        return [(one, other)] + ([] if self.status in ("first", "second") else [(other, one)])

    def density(self, t):
        return sum(life.density(t) * self._weight(other, t) for life, other in self._deaths())

    def atoms(self):
        return [
            (time, share * self._weight(other, time))
            for life, other in self._deaths()
            for time, share in life.atoms()
        ]
