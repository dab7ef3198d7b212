"""Time and memory for 100,000 pairs."""

import math
from functools import partial

import numpy as np
from measure import megabytes, ratios, report, seconds

import acttables as at


def main():
    male, female = at.load("ilt", i=0.05), at.load("sult", i=0.05)
    x, y = np.random.default_rng(0).integers(20, 101, (2, 100_000))
    pair = at.Lives(male, female)
    works = {
        "joint annuity": partial(pair.a_xy, x, y),
        "monthly last-survivor annuity": partial(pair.a_xy, x, y, m=12, status="last"),
        "continuous contingent insurance": partial(pair.contingent, x, y, m=math.inf),
    }
    single = seconds(partial(male.act.a_x, x))
    for name, work in works.items():
        report(f"100,000 pairs, {name}", f"{megabytes(work):.0f} MB", "under 500 MB")
        report(
            "  its time over that of a single-life annuity", f"{seconds(work) / single:.0f}", "none"
        )
    living = [table.act.generational(0.015, 2012, 2025) for table in (male, female)]
    member = np.random.default_rng(1).integers(55, 91, 100_000)
    spouse = member + np.random.default_rng(2).normal(-3, 5, member.size).round()
    for ages, both in {"couples": (member, spouse), "any ages": (x, y)}.items():
        work, usual = (
            partial(lives.joint_and_survivor, *both, 0.5, m=12, due=True)
            for lives in (at.Lives(*living), pair)
        )
        report(f"joint and survivor, {ages}: generational over period", ratios(work, usual), "5")
        report("  its memory", f"{megabytes(work):.0f} MB", "under 500 MB")


if __name__ == "__main__":
    main()
