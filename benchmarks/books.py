"""Books as users have them: plans as text, durations to the day, monthly premiums, dates, files.

Each figure is the range over several rounds, in each of which the two sides take turns.
"""

import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyliferisk as lr
from measure import ratios, report

import acttables as at

COUNT, DATE = 1_000_000, pd.Timestamp("2025-12-31")
ILT = at.load("ilt", i=0.06)
PER_MILLE = [0, *(1000 * ILT.loc[:120, "qx"]), 1000]
COSTS = at.Expenses(initial=200, renewal=20, initial_pct=0.5, renewal_pct=0.05, claim=50)
CURVE = at.Curve.spot(0.04 - 0.02 * np.exp(-np.arange(1, 51) / 8))


@cache
def book():
    random = np.random.default_rng(0)
    term = random.integers(5, 41, COUNT)
    columns = {
        "age": random.integers(20, 61, COUNT),
        "plan": random.choice(["term", "endowment"], COUNT),
        "term": term,
        "duration": random.integers(0, 365 * term) / 365.25,
        "m": random.choice([1, 12], COUNT),
        "amount": 1000.0 * random.integers(10, 500, COUNT),
    }
    return pd.DataFrame(columns)


def whole():
    return book().drop(columns="m").assign(duration=book()["duration"].astype(int))


@cache
def loop():
    """pyliferisk at whole durations and yearly premiums, with its lists made beforehand."""
    lists = [column.tolist() for _, column in whole().items()]

    def run():
        table, found = lr.Actuarial(nt=PER_MILLE, i=0.06), []
        for x, plan, n, t, amount in zip(*lists, strict=True):
            benefit = lr.Axn if plan == "term" else lr.AExn
            P = benefit(table, x, n) / lr.aaxn(table, x, n)
            V = benefit(table, x + t, n - t) - P * lr.aaxn(table, x + t, n - t)
            found.append((amount * P, amount * V))
        return found

    return run


def against_the_loop(what, work, target):
    report(f"{what}: times faster than the loop", ratios(loop(), work), target)


def values():
    assert np.allclose(ILT.act.value(whole()), loop()(), rtol=1e-8, atol=1e-6)
    some = book().sample(5000, random_state=0)
    terms = {name: some[name] for name in ("plan", "m", "amount")}
    summed = ILT.act.reserve(some["age"], some["duration"], some["term"], **terms)
    assert np.allclose(ILT.act.value(book())["reserve"][some.index], summed, rtol=1e-10, atol=1e-6)
    value = partial(ILT.act.value, book())
    against_the_loop("value, durations to the day", value, 10)
    against_the_loop("  under constant force", partial(value, fractional="constant_force"), 10)
    against_the_loop("  under Balducci", partial(value, fractional="balducci"), 10)
    against_the_loop("  with expenses", partial(value, expenses=COSTS), "none")
    against_the_loop("value, whole durations", partial(ILT.act.value, whole()), 20)


def cash_flows():
    flows = partial(ILT.act.cashflows, book())
    assert np.isclose(flows()["present_value"].sum(), ILT.act.value(book())["reserve"].sum(), 1e-11)
    against_the_loop("cashflows, durations to the day", flows, 2)
    against_the_loop("  under Balducci", partial(flows, fractional="balducci"), 2)
    against_the_loop("  by month", partial(flows, every="month"), "none")


@cache
def birth_and_issue():
    random = np.random.default_rng(1)
    issue = DATE - pd.to_timedelta((book()["duration"] * 365.25).round(), unit="D")
    days = (book()["age"] * 365.25).round() + random.integers(2, 364, COUNT)
    return {"birth": issue - pd.to_timedelta(days, unit="D"), "issue": issue}


def dates():
    given = birth_and_issue()
    cases = {"dates of birth and issue": given}
    for pattern in ("%Y-%m-%d", "%d/%m/%Y"):
        written = {name: column.dt.strftime(pattern) for name, column in given.items()}
        cases[f"  as text such as {DATE:{pattern}}"] = written
    for label, columns in cases.items():
        dated = book().drop(columns=["age", "duration"]).assign(**columns)
        work = partial(ILT.act.value, dated, valuation_date=DATE, age_rule="last")
        found = ratios(work, partial(ILT.act.value, book()))
        report(f"{label}: time over that by durations", found, "at most 2")


def today():
    """By dates of birth and issue, on the premiums charged, as at the valuation date."""
    dated = book().drop(columns=["age", "duration"]).assign(**birth_and_issue())
    dated["premium"] = dated["amount"] / dated["term"] / 2
    basis = {"valuation_date": DATE, "age_rule": "last", "columns": {"premium": "premium"}}
    basis |= {"basis_at": "valuation", "amounts_at": "valuation"}
    level = partial(ILT.act.value, dated, **basis)
    value = partial(level, i=CURVE)
    few = dated.sample(90, random_state=0)  # so few are summed one by one
    summed = ILT.act.value(few, i=CURVE, **basis)
    assert np.allclose(value().loc[few.index], summed, rtol=1e-10, atol=1e-6)
    against_the_loop("value, dated and charged, on a curve from today", value, 2)
    against_the_loop("  with claims paid at once", partial(value, benefit_m=np.inf), "none")
    rising = partial(value, growth=0.03, expenses=replace(COSTS, inflation=0.03))
    against_the_loop("  with growth, and expenses that inflate", rising, "none")
    against_the_loop("  at a level rate", level, "none")
    some = partial(ILT.act.cashflows, dated[: COUNT // 20], **basis)
    found = ratios(partial(some, i=CURVE), some, 3)
    report("cashflows of 50,000 on that curve: time over a level rate's", found, "none")


def unlike():
    random = np.random.default_rng(2)
    for count, duration in ((16, 1.5), (300, random.uniform(0, 10, 300))):
        columns = {
            "age": random.integers(20, 61, count),
            "plan": random.choice(["whole_life", "annuity"], count),
            "m": random.choice([1, 2, 4, 12], count),
            "benefit_m": random.choice([1, 4, 12], count),
            "pay": random.integers(5, 31, count),
        }
        few = pd.DataFrame(columns).assign(duration=duration, amount=100_000)
        for label, frame in (("", few), (", ages to the day", few.eval("age = age + pay / 365"))):
            work = (partial(job, frame, ILT, expenses=COSTS) for job in (at.cashflows, at.value))
            what = f"cashflows of {count} unlike policies{label}: time over value's"
            report(what, ratios(*work), "at most 10")


def command():
    """Both sides are whole processes, and write the same columns."""
    copy = (
        "import sys, pandas as pd; d = pd.read_csv(sys.argv[1]); "
        "d.assign(premium=d.amount / 97, reserve=d.amount * d.duration / 89)"
        ".to_csv(sys.argv[2], index=False)"
    )
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.csv"), Path(folder, "out.csv")
        book().to_csv(source, index_label="id")
        words = ["-m", "acttables", "value", source, "--table", "ilt", "--i", "6%", "-o", target]
        theirs, ours = (
            partial(subprocess.check_output, [sys.executable, *arguments])
            for arguments in (["-c", copy, source, target], words)
        )
        found = ratios(theirs, ours, 5)
    report("the command, CSV to CSV: times faster than pandas' reading and writing", found, 2)


def main():
    for part in (values, cash_flows, dates, today, unlike, command):
        if not sys.argv[1:] or part.__name__ in sys.argv[1:]:
            part()


if __name__ == "__main__":
    main()
