"""Exposure of a million policies beside actxps, each in a process of its own; and graduation."""

import json
import resource
import subprocess
import sys
import time

import numpy as np
import pandas as pd
from measure import report

END, ROUNDS = "2019-12-31", 5


def census():
    """The file that is named, 50 times over; or else one like actxps' own. Dates are parsed."""
    if len(sys.argv) > 2:
        one = pd.read_csv(sys.argv[2], parse_dates=["issue_date", "term_date"])
    else:
        rng, n = np.random.default_rng(1), 20_000
        issue = pd.Series(
            pd.Timestamp("2005-01-01") + pd.to_timedelta(rng.integers(0, 5478, n), "D")
        )
        exit = issue + pd.to_timedelta(rng.exponential(9000, n).astype(int), "D")
        status = np.where(exit > END, "Active", rng.choice(["Death", "Surrender"], n))
        one = pd.DataFrame(
            {"status": status, "issue_date": issue, "term_date": exit.mask(exit > END)}
        )
        one["age"], one["gender"] = rng.integers(40, 80, n), rng.choice(["M", "F"], n)
        one["product"], one["inc_guar"] = rng.choice(list("abc"), n), rng.random(n) < 0.5
        one["premium"] = rng.integers(100, 5000, n)
    whole = pd.concat([one] * 50, ignore_index=True)
    return whole.assign(pol_num=np.arange(len(whole)) + 1)


def exposing():
    from acttables import expose

    policies = census()
    return lambda: expose(policies, END, target="Surrender")


def totals():
    from acttables import study

    policies = census()
    return lambda: study(policies, "policy_year", end=END, target="Surrender")


def peer():
    import polars as pl
    from actxps import ExposedDF

    policies = pl.from_pandas(census()).with_columns(
        pl.col("issue_date", "term_date").cast(pl.Date)
    )
    return lambda: ExposedDF(policies, END, target_status="Surrender")


def graduating():
    from acttables import graduate

    cells = pd.MultiIndex.from_product([range(100), range(1970, 2020)], names=["age", "year"])
    age, year = (cells.get_level_values(k).to_numpy() for k in (0, 1))
    m = (0.0005 + 0.01 * np.exp(-age) + 3e-5 * 1.1**age) * 0.985 ** (year - 1970)
    data = pd.DataFrame(
        {"deaths": np.random.default_rng(1).poisson(1e5 * m), "exposure": 1e5}, cells
    )
    return lambda: graduate(data)


JOBS = {job.__name__: job for job in (exposing, totals, peer, graduating)}


def measured(job):
    """Seconds, and the whole process' most megabytes."""
    command = [sys.executable, __file__, job.__name__, *sys.argv[1:]]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def span(values):
    return f"{min(values):.2f} to {max(values):.2f}"


if sys.argv[1:] and sys.argv[1] in JOBS:
    work, start = JOBS[sys.argv[1]](), time.perf_counter()
    work()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    print([time.perf_counter() - start, peak / 1e6])
else:
    measured(exposing), measured(peer)  # to warm up
    ours, summed, theirs = np.array(
        [list(map(measured, (exposing, totals, peer))) for _ in range(ROUNDS)]
    ).transpose(1, 2, 0)
    report("expose 1,000,000 policies: times faster than actxps", span(theirs[0] / ours[0]), "2")
    report("  its memory over actxps'", span(ours[1] / theirs[1]), "1 at most")
    report(
        "  a study of totals alone: its memory over actxps'", span(summed[1] / theirs[1]), "less"
    )
    report(
        "graduate 100 ages by 50 years, by REML: megabytes", f"{measured(graduating)[1]:.0f}", "500"
    )
