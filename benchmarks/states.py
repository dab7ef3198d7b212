"""The reserves of 100,000 disability policies, beside SciPy's solve_ivp on each."""

import numpy as np
import pandas as pd
from measure import ratios, report
from scipy.integrate import solve_ivp

import acttables as at

COUNT, SOME, DELTA = 100_000, 100, 0.04


def falling_ill(x):
    return 4e-4 + 3.4674e-6 * np.exp(0.138155 * x)


def dying(x):
    return 5e-4 + 7.5858e-5 * np.exp(0.087498 * x)


def ours(policies):
    """From a new model, so that integrating its years is counted."""
    forces = {("healthy", "sick"): falling_ill, ("sick", "healthy"): lambda x: 0.1 * falling_ill(x)}
    forces |= {("healthy", "dead"): dying, ("sick", "dead"): dying}
    model = at.MultiState(forces, i=at.Interest(delta=DELTA))
    terms = {"annuities": {"sick": "income"}, "lumps": {"dead": "cover"}}
    return at.value(policies, model, columns={"premium": "premium"}, **terms)["reserve"]


def one_by_one(policies):
    """Thiele's equation, to a tolerance of 1e-8."""

    def reserve(p):
        def slope(t, V):
            ill, dies = falling_ill(p.age + t), dying(p.age + t)
            return [
                DELTA * V[0] + p.premium - ill * (V[1] - V[0]) - dies * (p.cover - V[0]),
                DELTA * V[1] - p.income - 0.1 * ill * (V[0] - V[1]) - dies * (p.cover - V[1]),
            ]

        found = solve_ivp(slope, (p.term, p.duration), [0.0, 0.0], rtol=1e-8, atol=1e-6)
        return found.y[int(p.state == "sick"), -1]

    return np.array([reserve(p) for p in policies.itertuples()])


rng = np.random.default_rng(1)
book = pd.DataFrame({"age": rng.integers(20, 61, COUNT), "term": rng.integers(5, 31, COUNT)})
book["duration"] = rng.integers(0, book["term"])
book["state"] = rng.choice(["healthy", "sick"], COUNT, p=[0.95, 0.05])
book["income"], book["cover"] = 1000 * rng.integers(10, 100, (2, COUNT))
book["premium"] = (book["income"] * rng.uniform(0.02, 0.1, COUNT)).round(2)

gap = np.abs(ours(book)[:SOME] - one_by_one(book[:SOME])) / book["income"][:SOME]
report(
    "disability reserves: largest gap to solve_ivp, per 1 of income", f"{gap.max():.0e}", "its own"
)
by_day = book.assign(duration=book["duration"] + rng.integers(0, 365, COUNT) / 365)
for words, policies, target in (("whole years", book, "1,000"), ("days", by_day, "none")):
    found = ratios(
        lambda p=policies: one_by_one(p[:SOME]), lambda p=policies: ours(p), scale=COUNT / SOME
    )
    report(f"  times faster for each policy, with durations in {words}", found, target)
