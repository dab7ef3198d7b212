"""A policy in a book, summed payment by payment from its valuation date.

It shares no code and no method with the product. Deaths are uniform within each year of age.
Its figures are the first year's, and `today` gives those of the year under way.
"""

import math
from dataclasses import dataclass, field

import numpy as np

SLACK = 1e-9
POINTS, WEIGHTS = np.polynomial.legendre.leggauss(6)


def spot_curve(rates):
    """v(t), with a level forward rate between two terms and after the last."""
    terms = np.array([0.0, *rates])
    logs = terms * np.log1p([0.0, *rates.values()])
    last = (logs[-1] - logs[-2]) / (terms[-1] - terms[-2])
    return lambda t: np.exp(-np.interp(t, terms, logs) - last * np.maximum(t - terms[-1], 0))


def in_year(pattern, growth, year, years):
    year = np.clip(np.floor(np.asarray(year) + SLACK), 0, math.ceil(years - SLACK) - 1)
    if pattern is None or isinstance(pattern, str):
        level = {None: 1, "increasing": year + 1, "decreasing": 1 - year / years}[pattern]
    else:
        level = np.take(pattern, year.astype(int), mode="clip")
    return level * (1 + growth) ** year


@dataclass
class Policy:
    lx: object
    age: float
    plan: str
    term: float
    amount: float
    pay: float
    defer: float = 0
    m: int = 1
    benefit_m: float = 1
    vary: object = None
    growth: float = 0
    premium_vary: object = None
    premium_growth: float = 0
    maturity: float | None = None
    bonus: tuple = (0, 0)
    refund: str | None = None
    costs: dict = field(default_factory=dict)

    def alive(self, t):
        return np.interp(self.age + t, self.lx.index, self.lx.to_numpy())

    def bonuses(self, count):
        added = [0.0]
        for _ in range(math.ceil(self.term) + 1):
            added.append(added[-1] * (1 + self.bonus[1]) + self.amount * self.bonus[0])
        return np.take(added, np.floor(np.asarray(count) + SLACK).astype(int), mode="clip")

    def benefit(self, t):
        u = np.clip(np.asarray(t, dtype=float) - self.defer, 0, self.term - 1e-6)
        return self.amount * in_year(self.vary, self.growth, u, self.term) + self.bonuses(u)

    def premium(self, t):
        return in_year(self.premium_vary, self.premium_growth, t, self.pay)

    def prices(self, t):
        year = np.floor(np.minimum(t, self.defer + self.term - 1e-6) + SLACK)
        return (1 + self.costs.get("inflation", 0)) ** year

    def today(self, t, P):
        """The amount, the premium and the maturity of the year under way."""
        u = min(max(t - self.defer, 0), self.term - 1e-6)
        maturity = self.maturity and self.maturity + float(self.bonuses(u))
        return float(self.benefit(t)), P * float(self.premium(t)), maturity

    def flows(self, t, P, kinks=()):
        """For one alive at t: each payment's account, when it arises and is paid, and its size."""
        end, cost = self.defer + self.term, lambda name: self.costs.get(name, 0)
        dates = np.arange(round(self.pay * self.m)) / self.m
        paid = P * self.premium(dates) / self.m
        years = np.arange(1, math.ceil(end - SLACK))
        if cost("while_paying"):
            years = years[(years < self.pay - SLACK) & (self.premium(years) > 0)]
        shares = np.where(dates < 1 - SLACK, cost("initial_pct"), cost("renewal_pct"))
        sure = [
            ("premiums", dates, -paid),
            ("expenses", dates, paid * shares),
            ("expenses", np.zeros(1), np.full(1, cost("initial"))),
            ("expenses", years, cost("renewal") * self.prices(years)),
        ]
        until = self.defer if self.plan == "annuity" else end
        if self.plan == "annuity":
            each = self.defer + np.arange(round(self.term * self.benefit_m)) / self.benefit_m
            sure.append(("benefits", each, self.benefit(each) / self.benefit_m))
            sure.append(("expenses", each, cost("claim") * self.prices(each)))
        if self.plan.endswith("endowment"):
            usual = self.amount * in_year(self.vary, self.growth, self.term, self.term)
            total = (self.maturity or usual) + self.bonuses(self.term)
            sure.append(("benefits", np.full(1, end), np.full(1, total)))
            sure.append(("expenses", np.full(1, end), cost("claim") * self.prices(np.full(1, end))))
        if self.refund == "survival":
            sure.append(("benefits", np.full(1, until), np.full(1, paid.sum())))
        found = [
            (name, when[left], when[left], (size * self.alive(when))[left])
            for name, when, size in sure
            for left in [when > t - SLACK]
        ]

        months = np.arange(12 * math.ceil(end) + 1) / 12
        cuts = np.concatenate([months, t + months, months - self.age % 1, kinks, [t, end]])
        cuts = np.unique(cuts[(cuts >= t) & (cuts <= end)])
        width = np.diff(cuts)[:, np.newaxis] / 2
        T = (cuts[:-1, np.newaxis] + width * (1 + POINTS)).ravel()
        deaths = (-np.diff(self.alive(cuts))[:, np.newaxis] * WEIGHTS / 2).ravel()
        when = T if self.benefit_m == math.inf else np.ceil(T * self.benefit_m) / self.benefit_m
        if self.plan in ("term", "endowment"):
            claims = deaths * (self.defer < T)
            found.append(("benefits", T, when, claims * self.benefit(T)))
            found.append(("expenses", T, when, claims * cost("claim") * self.prices(T)))
        if self.refund == "death":
            so_far = np.append(0, np.cumsum(paid))[np.searchsorted(dates, T)]
            found.append(("benefits", T, when, deaths * so_far * (until > T)))
        return [(name, arises, due, size / self.alive(t)) for name, arises, due, size in found]

    def reserve(self, t, P, v, kinks=()):
        """`v` discounts from time t, and turns its corners at the `kinks` after then."""
        flows = self.flows(t, P, t + np.asarray(kinks, dtype=float))
        return sum(size @ v(np.maximum(due - t, 0)) for _, _, due, size in flows)

    def fair(self, v, kinks=()):
        free = self.reserve(0, 0, v, kinks)
        return free / (free - self.reserve(0, 1, v, kinks))

    def with_lapses(self, t, P, v, lapse, share):
        """At a level rate, by future year: lapses end each, and are paid a share of the reserve."""
        end = self.defer + self.term
        count = max(math.ceil(end - t - SLACK), 1)
        staying = (1 - lapse) ** np.arange(count)
        found = {name: np.zeros(count) for name in ("premiums", "benefits", "expenses")}
        for name, arises, _, size in self.flows(t, P):
            year = np.minimum(np.floor(arises - t + SLACK).astype(int), count - 1)
            found[name] += np.bincount(year, size, count) * staying
        later = t + np.arange(1, count)
        held = np.array([self.reserve(then, P, v) for then in later])
        leaving = self.alive(later) / self.alive(t) * staying[:-1] * lapse
        found["surrenders"] = np.append(leaving * share * np.maximum(held, 0), 0)
        found["reserve"] = np.append(leaving * (1 / lapse - 1) * held, 0)
        return found | {"premiums": -found["premiums"]}
