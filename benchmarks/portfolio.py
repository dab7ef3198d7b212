"""Single calls beside the peers, and the memory that very large portfolios take."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyliferisk as lr
from measure import megabytes, report, seconds, times_faster

import acttables as at

PLANS = ["whole_life", "term", "endowment", "pure_endowment"]
ILT = at.load("ilt", i=0.06)
PER_MILLE = [0, *(1000 * ILT.loc[:120, "qx"]), 1000]


def policies(count, seed=0):
    random = np.random.default_rng(seed)
    plan, term = random.integers(0, 4, count), random.integers(5, 41, count)
    columns = {
        "age": random.integers(20, 61, count),
        "plan": pd.Categorical.from_codes(plan, PLANS),
        "term": np.where(plan == 0, np.nan, term),
        "duration": random.integers(0, term),
        "amount": 1000.0 * random.integers(10, 500, count),
    }
    return pd.DataFrame(columns)


def many_rates():
    random, ages = np.random.default_rng(1), np.arange(110)

    def ours(rates=None):
        rates = random.uniform(0.01, 0.1, 100) if rates is None else rates
        return ILT.act.a_x(ages, due=True, i=rates[:, np.newaxis])

    def theirs(rates):
        tables = (lr.Actuarial(nt=PER_MILLE, i=i) for i in rates.tolist())
        return [[lr.aax(table, x) for x in range(110)] for table in tables]

    rates = random.uniform(0.01, 0.1, 100)
    assert np.allclose(ours(rates), theirs(rates), rtol=1e-8)
    ratio = seconds(partial(theirs, rates)) / seconds(ours, 30)
    report("110 ages at 100 new rates: times faster than pyliferisk", f"{ratio:.0f}", 30)


def beside_lifeactuary():
    from lifeActuary.commutation_table import CommutationFunctions

    table = CommutationFunctions(i=6, g=0, data_type="q", mt=[0, *ILT.loc[:120, "qx"]], perc=100)
    ages = np.random.default_rng(2).integers(20, 90, 20_000)

    def theirs():
        return [table.aax(x) for x in ages.tolist()]

    assert np.allclose(ILT.act.a_x(ages, due=True), theirs(), rtol=1e-8)
    ratio = times_faster(partial(ILT.act.a_x, ages, due=True), theirs)
    report("annuities for 20,000 lives: times faster than lifeactuary", f"{ratio:.0f}", "none")


def one_call():
    ratio = times_faster(
        lambda: [ILT.act.a_x(65, due=True) for _ in range(2000)],
        lambda: [ILT.loc[65, "Nx"] / ILT.loc[65, "Dx"] for _ in range(2000)],
    )
    report("one scalar a_x, asked before: times faster than two .loc", f"{ratio:.1f}", 1)
    rates = np.random.default_rng(3)
    for label, ages in (("a loop over 110 ages", range(110)), ("a single call", [65])):

        def ours(ages=ages):
            i = rates.uniform(0.01, 0.1)
            return [ILT.act.a_x(x, due=True, i=i) for x in ages]

        def theirs(ages=ages):
            return [ILT.loc[x, "Nx"] / ILT.loc[x, "Dx"] for x in ages]

        report(f"  {label}, on terms not seen before", f"{times_faster(ours, theirs):.1f}", "none")


def importing():
    code = (
        "import time; a = time.perf_counter(); import pandas; b = time.perf_counter(); "
        "import acttables; print((time.perf_counter() - b) / (b - a))"
    )
    shares = [float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(7)]
    report("import acttables, beyond import pandas", f"{np.median(shares):.1%}", "under 15%")


def ten_million():
    small, large = policies(1_000_000), policies(10_000_000)
    ratio = seconds(partial(ILT.act.value, large), 3) / seconds(partial(ILT.act.value, small))
    report("ten million policies: time over one million's", f"{ratio:.1f}", "at most 12")
    share = megabytes(partial(ILT.act.value, large)) / 160 - 1
    report("  working memory over the size of the result", f"{share:.2f}", "at most 1")


def fifty_million():
    import pyarrow as pa
    import pyarrow.parquet as pq

    # The command's own peak: its parent's would count towards the usual figure for a child.
    code = (
        "import sys; from acttables.cli import main; main(sys.argv[1:]); "
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.parquet"), Path(folder, "out.parquet")
        part = pa.Table.from_pandas(policies(1_000_000).astype({"plan": str}))
        with pq.ParquetWriter(source, part.schema) as writer:
            for _ in range(50):
                writer.write_table(part)
        words = ["value", source, "--table", "ilt", "--i", "6%", "-o", target]
        peak = int(subprocess.check_output([sys.executable, "-c", code, *words]).split()[-1])
        assert pq.read_metadata(target).num_rows == 50_000_000
    report("the command on 50 million policies in Parquet", f"{peak / 1000:.0f} MB", "under 1 GB")


def main():
    for part in (
        many_rates,
        beside_lifeactuary,
        one_call,
        importing,
        ten_million,
        fifty_million,
    ):
        if not sys.argv[1:] or part.__name__ in sys.argv[1:]:
            part()


if __name__ == "__main__":
    main()
