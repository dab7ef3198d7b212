"""lifelib's BasicTerm_ME: 10,000 model points by month, with lapses, against heavylight.

Its conventions are bridged so:

- Its yearly rates become 1 - (1 - q)^(1/12), which is our constant force.
- It discounts all of a month's flows, claims too, from the month's start, on spot rates from the
  valuation. So our undiscounted columns are discounted here, and the table's own rate is idle.
- Its commission is all of the first year's premiums, which is `initial_pct=1`.
- Its other expenses fall by calendar month, and are worked out here from our `in_force`.
- A negative duration is `new_business`.

heavylight has no model of this product, so `Term` is one, on NumPy arrays with no pandas in it.
It gives no reserves or profits, which our time includes.
"""

from pathlib import Path

import heavylight
import lifelib
import numpy as np
import pandas as pd
from measure import megabytes, ratios, report

import acttables as at

FOLDER = Path(lifelib.__file__).parent / "libraries" / "basiclife" / "BasicTerm_ME"
LIFELIB = {"premiums": 3444084588.30, "claims": 2896704750.30, "net": 215146132.07}
LAPSES = [0.10, 0.08, 0.06, 0.04, 0.02]


def sheet(name):
    return pd.read_excel(FOLDER / f"{name}.xlsx", engine="openpyxl")


QX = sheet("mort_table").set_index("Age")
SPOT = sheet("disc_rate_ann")["zero_spot"].to_numpy()
POINTS = sheet("model_point_table").merge(sheet("premium_table").ffill())
POINTS["monthly"] = (POINTS["sum_assured"] * POINTS.pop("premium_rate")).round(2)
TABLE = at.select_table(
    QX[QX.max(axis=1) < 1], rows="attained", i=0.01, fractional="constant_force"
)


def present(premiums, claims, commission, in_force, issued):
    t = np.arange(len(premiums))
    spent = commission + 300 * issued + 5 * 1.01 ** (t / 12) * in_force
    values = np.array([premiums, claims, spent]) @ (1 + SPOT[t // 12]) ** (-t / 12)
    return {"premiums": values[0], "claims": values[1], "net": values[0] - values[1:].sum()}


def ours(points=POINTS):
    flows = at.cashflows(
        points,
        TABLE,
        plan="term",
        m=12,
        columns={"instalment": "monthly"},
        ignore="sex",
        expenses=at.Expenses(initial_pct=1),
        lapse=LAPSES,
        new_business=True,
        every="month",
    )
    months, count = points["duration_mth"].to_numpy(), points["policy_count"].to_numpy()
    issued = np.bincount(-months[months <= 0], count[months <= 0], len(flows))
    return present(*flows[["premiums", "benefits", "expenses", "in_force"]].to_numpy().T, issued)


class Term(heavylight.LightModel):
    def __init__(self, points):
        super().__init__(agg_function=None)
        self.points = {name: column.to_numpy() for name, column in points.items()}
        self.q = QX.to_numpy()

    def months(self, t):
        return self.points["duration_mth"] + t

    def years(self, t):
        return self.months(t) // 12

    def issued(self, t):
        return self.points["policy_count"] * (self.months(t) == 0)

    def in_force(self, t):
        if t == 0:
            left = self.points["policy_count"] * (self.months(0) > 0)
        else:
            left = self.in_force(t - 1) - self.deaths(t - 1) - self.lapses(t - 1)
        return left * (self.months(t) < 12 * self.points["policy_term"]) + self.issued(t)

    def deaths(self, t):
        row = self.points["age_at_entry"] + self.years(t) - QX.index[0]
        q = self.q[row.clip(0, len(self.q) - 1), self.years(t).clip(0, 5)]
        return self.in_force(t) * (1 - (1 - q) ** (1 / 12))

    def lapses(self, t):
        rate = np.maximum(0.1 - 0.02 * self.years(t), 0.02)
        return (self.in_force(t) - self.deaths(t)) * (1 - (1 - rate) ** (1 / 12))

    def totals(self, t):
        premiums = self.in_force(t) * self.points["monthly"]
        claims = self.deaths(t) @ self.points["sum_assured"]
        commission = premiums @ (self.years(t) == 0)
        return premiums.sum(), claims, commission, self.in_force(t).sum(), self.issued(t).sum()


def theirs(points=POINTS):
    model = Term(points)
    months = (12 * points["policy_term"] - points["duration_mth"]).max()
    return present(*np.transpose([model.totals(t) for t in range(months + 1)]))


def many(times):
    """With other ages, durations and amounts, so that no row is only a copy."""
    random, points = np.random.default_rng(1), pd.concat([POINTS] * times, ignore_index=True)
    for name in ("age_at_entry", "sum_assured", "policy_count"):
        points[name] = random.permutation(points[name])
    return points.assign(policy_id=points.index)


if __name__ == "__main__":
    for found in (ours(), theirs()):
        assert all(abs(found[name] - LIFELIB[name]) < 0.01 for name in LIFELIB), found
    ten, hundred = many(10), many(100)
    report("BasicTerm_ME: times faster than heavylight", ratios(theirs, ours), "5, aim 30")
    report("the same, 100,000 points", ratios(lambda: theirs(ten), lambda: ours(ten), 3), "")
    report("100,000 points: time over 10,000", ratios(lambda: ours(ten), ours), "at most 12")
    larger = ratios(lambda: ours(hundred), lambda: ours(ten))
    report("a million points: time over 100,000", larger, "at most 12")
    for points in (POINTS, ten, hundred):
        memory = megabytes(lambda points=points: ours(points))
        report(f"memory for {len(points):,} points", f"{memory:.0f} MB", "not points x months")
    report("heavylight's memory for 10,000 points", f"{megabytes(theirs):.0f} MB", "")
