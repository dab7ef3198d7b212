"""Frequencies against yearly values, and memory at fractional ages."""

import math
from functools import partial

import numpy as np
from measure import megabytes, report, seconds

import acttables as at

ASSUMPTIONS = ("udd", "constant_force", "balducci")


def main():
    act, random = at.load("ilt", i=0.06).act, np.random.default_rng(0)
    whole, fractional = random.integers(0, 111, 1_000_000), random.uniform(20, 100, 100_000)
    for value in (act.a_x, act.A_x):
        yearly = seconds(partial(value, whole))
        for label, m in (("monthly", 12), ("continuous", math.inf)):
            slowest = max(seconds(partial(value, whole, m=m, fractional=f)) for f in ASSUMPTIONS)
            what = f"{value.__name__} {label} / yearly, a million whole ages, slowest assumption"
            report(what, f"{slowest / yearly:.2f}", "at most 3")
    for value in (act.a_x, act.A_x):
        peak = max(megabytes(partial(value, fractional, m=m)) for m in (1, 12, math.inf))
        what = f"{value.__name__} at 100,000 fractional ages, most of yearly, monthly, continuous"
        report(what, f"{peak:.0f} MB", "under 500 MB")


if __name__ == "__main__":
    main()
