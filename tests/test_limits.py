"""Every size has a limit, which the manual states, and past which the refusal is plain."""

import io
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import acttables as at
from acttables.limits import LIMITS
from tests.portfolios.books import one

CURVE = at.Curve.spot({1: 0.02, 5: 0.03})
MODEL = at.load("standard-sickness-death", i=0.05)
DEATHS = pd.DataFrame(
    {"age": age, "year": year, "deaths": 1.1**age / 5 * 0.98 ** (year - 2020), "exposure": 5000}
    for age in range(70, 90)
    for year in range(2017, 2022)
)


def test_the_manual_has_every_limit():
    manual = (Path(__file__).parents[1] / "docs/limits.md").read_text(encoding="utf-8")
    assert [what for what, most in LIMITS.items() if f"| {what} | {most:,} |" not in manual] == []


@pytest.mark.parametrize(
    "call",
    [
        lambda ilt: at.interest_table(0.05, 10**9),
        lambda ilt: at.interest_table(0.05, range(1, 10**10)),
        lambda ilt: at.interest_table(np.linspace(0, 0.1, 2000), 1000),
        lambda ilt: at.Curve.force(lambda t: 0.05).a_n(10**7),
        lambda ilt: at.Curve.spot({10**8: 0.02, 10**9: 0.03}).a_n(10**7),
        lambda ilt: at.Curve.force(lambda t: 0.05).a_n(100, m=10**6),
        lambda ilt: at.Interest(0.05).a_n(10**7, vary=lambda t: t),
        lambda ilt: ilt.act.A_x(65, m=10**6, fractional="constant_force"),
        lambda ilt: ilt.act.A_x(65, m=999, steps=1000, vary="increasing"),
        lambda ilt: ilt.act.loss(65, m=10**6).quantile(0.5),
        lambda ilt: ilt.act.loss(5, m=10**5).quantile(0.5),
        lambda ilt: at.life_table(at.ConstantForce(1e-3), i=0.01).act.A_x(5, m=10**5),
        lambda ilt: at.Bond.cumulative(100, 0.05, 300, m=12).yield_rate(90),
        lambda ilt: at.printed("irs-b", i=np.linspace(0.001, 0.2, 10**5)),
        lambda ilt: at.amortize(np.arange(1, 10**6), 0.05, 30),
        lambda ilt: at.read(io.StringIO("1 2 3 4\n" * 600_000)),
        lambda ilt: at.graduate(DEATHS, ages=(0, 20_000)),
        lambda ilt: at.graduate(DEATHS, ages=(0, 1000), years=(1900, 2100)),
        lambda ilt: at.graduate(DEATHS, year=2020).table(last_age=10**9),
        lambda ilt: at.graduate(DEATHS, at.Gompertz, year=2020).table(last_age=10**9),
        lambda ilt: at.forecast(DEATHS).table(last_age=10**9),
        lambda ilt: at.forecast(DEATHS).table(last_age=90_000),
        lambda ilt: at.forecast(DEATHS).simulate(10**9),
        lambda ilt: MODEL.table(40, n=10**9),
        lambda ilt: MODEL.simulate(40, size=10**8),
        lambda ilt: MODEL.policy(40, 10, lumps={"dead": 1}).loss(size=10**9),
        lambda ilt: MODEL.policy(40, 10, lumps={"dead": 1}).loss(size=10).sample(10**8),
        lambda ilt: ilt.act.loss(40).sample(10**9),
        lambda ilt: at.simulate(one(), ilt, size=10**9),
        lambda ilt: at.simulate(one(count=10**9), ilt, size=2),
        lambda ilt: at.simulate(one(count=10**7), ilt, size=10**6),
        lambda ilt: at.printed("pension-factors", ilt, across={"spouse": range(10**9)}),
        lambda ilt: at.printed("pension-factors", ilt, across={"spouse": range(10**4)}),
        lambda ilt: at.printed("pension-factors", ilt, rows=range(10**9)),
        lambda ilt: at.MultiState({(k, k + 1): 0.1 for k in range(2000)}),
        lambda ilt: at.MultiState.yearly(np.eye(2000), range(2000)),
        lambda ilt: at.cashflows(one(m=100_000), ilt, lapse=0.1),
        lambda ilt: at.cashflows(one(benefit_m=100_000), ilt, every="month"),
        lambda ilt: ilt.act.policy(40, m=100_000).profit_test(lapse=0.1),
    ],
)
def test_past_a_limit(ilt, call):
    with pytest.raises(at.ActTablesError, match="which is the limit"):
        call(ilt)


def test_a_long_annuity_on_a_curve_has_a_closed_form():
    first = sum(CURVE.discount(t) for t in range(1, 6))
    assert CURVE.a_n(10**7) == pytest.approx(first + CURVE.discount(5) / CURVE.forward_rate(5))
    paid = np.arange(1, 12 * 40.5 + 1) / 12
    expected = np.sum(np.ceil(paid) * CURVE.discount(paid)) / 12
    assert CURVE.a_n(40.5, m=12, vary="increasing") == pytest.approx(expected, rel=1e-12)
    assert CURVE.a_n(3, m=math.inf) < CURVE.a_n(None, m=math.inf)


@pytest.mark.parametrize("fit", [at.graduate, at.forecast])
@pytest.mark.parametrize(
    ("name", "value"), [("year", 20170), ("year", 217), ("age", 99999), ("age", 999)]
)
def test_a_mistyped_age_or_year_is_named_by_its_row(fit, name, value):
    data = DEATHS.copy()
    data.loc[12, name] = value
    with pytest.raises(at.ActTablesError, match=f"row 12: the {name} {value} is far"):
        fit(data)
    with pytest.raises(at.ActTablesError, match="row 0: the year 20171231 is no year"):
        fit(DEATHS.assign(year=DEATHS["year"] * 10_000 + 1231))
