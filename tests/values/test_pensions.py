"""Generational tables and pension factors, against regulations, reports and direct sums."""

import math
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import acttables as at
from tests.contracts.test_pricing_cases import to
from tests.values.test_against_reference import close_to

ILT = at.load("ilt", i=0.05)
FALLS = pd.Series(np.linspace(0.02, 0, 101)).rename_axis("age")
LIVING = ILT.act.generational(FALLS, base_year=2012, year=2025)
MONTHLY = {"m": 12, "method": "woolhouse2"}


def soa(number, **options):
    with warnings.catch_warnings(action="ignore", category=at.ActTablesWarning):
        return at.load(f"soa:{number}", **options)


def survival(x, year=2025):
    """To each birthday, by the rule itself."""
    k = np.arange(141 - x)
    q = ILT["qx"].to_numpy()[x:] * (1 - FALLS.to_numpy().take(x + k, mode="clip")) ** (
        year + k - 2012
    )
    return np.cumprod(np.append(1, 1 - q))


def test_the_2012_iar_is_rounded_once():
    table = soa(2585, i=0.04).act.generational(soa(2583), 2012, 2025, decimals=6)
    assert table.loc[30, [2012, 2013, 2014]].tolist() == [0.000741, 0.000734, 0.000726]
    assert table.act.cohort(1960)["qx"][[65, 66, 85]].tolist() == close_to(
        [0.00666, 0.006918, 0.041551]
    )
    assert table.act.a_x(65, due=True) == to(6, 15.623611)
    unrounded = soa(2585, i=0.04).act.generational(soa(2583), 2012, 2025)
    assert unrounded.act.a_x(65, due=True) == to(6, 15.623616)


def test_a_scale_of_two_dimensions():
    falls = np.array([[71, 47, 29, 17, 9, 1, -1, 1, 0, 0, 0, 0]]) / 1e4
    scale = pd.DataFrame(falls, pd.Index([68], name="age"), range(2013, 2025))
    base = at.life_table(qx=[0.01418, 1], first_age=68, close=False)
    assert base.act.generational(scale, 2012, 2024).act.q_x(68) == to(8, 0.01393481)
    with pytest.raises(at.ActTablesError, match=r"starts in 2013.*from 2011"):
        base.act.generational(scale, 2012, 2010)


@pytest.mark.parametrize(
    ("numbers", "expected"),
    [
        ((3398, 3400, 3482), [3.526982, 6.910348, 10.609599, 8.093354, 5.121215]),
        ((3397, 3399, 3481), [3.732959, 7.305094, 11.228847, 8.808216, 5.755759]),
    ],
)
def test_the_pub_2010_factors_whichever_of_splicing_and_projecting_is_first(numbers, expected):
    employee, retiree, scale = map(soa, numbers)
    each = [table.act.generational(scale, 2010, 2018) for table in (employee, retiree)]
    for table in (
        at.splice(*each, 62),
        at.splice(employee, retiree, 62).act.generational(scale, 2010, 2018),
    ):
        factors = table.act.conversion(range(45, 86, 10), of=at.Pension(62), i=0.07, **MONTHLY)
        assert factors == to(6, expected)


def test_the_rp_2014_factors():
    both = at.splice(soa(3123, pick="employee"), soa(3123, pick="healthy"), 62, i=0.06)
    x, act = np.arange(45, 86, 10), both.act.generational(soa(3135), 2014, 2014).act
    terms = {"due": True, "m": 12, "defer": np.maximum(62 - x, 0)}
    expected = [4.476987, 7.975528, 11.473510, 8.699437, 5.479677]
    assert act.a_x(x, method="woolhouse2", **terms) == to(6, expected)
    assert act.a_x(x, **terms) == to(6, [4.474795, 7.971513, 11.467076, 8.692225, 5.471560])


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("woolhouse2", [14.042517, 14.632207, 10.209225, 7.602000]),
        ("exact", [14.038353, 14.628113, 10.205213, 7.598891]),
    ],
)
def test_section_417e(method, expected):
    act, terms = soa(3159).act, {"due": True, "m": 12, "method": method}
    terms["i"] = at.Curve.segments(0.0176, 0.0415, 0.0513)
    later = [act.a_x(60, defer=5, deaths_before=False, **terms), act.a_x(55, defer=10, **terms)]
    assert [*act.a_x([62, 60], **terms), *later] == to(6, expected)


def test_funding_by_segment():
    terms = {"due": True, "i": at.Curve.segments("5.07%", "6.09%", "6.56%"), **MONTHLY}
    parts = 1200 * soa(3161).act.a_x(72, [5, 15, None], defer=[0, 5, 20], **terms)
    assert parts == to(2, [5029.99, 5322.26, 183.54])
    deferred = at.splice(soa(3160), soa(3161), 65).act.a_x(46, [1, None], defer=[19, 20], **terms)
    assert 23_000 * deferred == to(2, [6925.29, 61471.46])


def test_joint_and_survivor_factors():
    pair, x, y = at.Lives(soa(844, i=0.06)), [55, 55, 60, 65], [55, 50, 60, 65]
    expected = to(6, [0.899633, 0.876267, 0.877636, 0.851690])
    assert pair.conversion(x, y, at.Pension(share=1), **MONTHLY) == expected
    single = pair.joint_and_survivor(x, y, 0, due=True, **MONTHLY)
    assert single / pair.joint_and_survivor(x, y, "100%", due=True, **MONTHLY) == expected


@pytest.mark.parametrize("x", [60, 60.3])
@pytest.mark.parametrize("defer", [0, 0.4])
def test_continuous_values_allow_for_the_jumps_between_segments(x, defer):
    curve, edges = at.Curve.segments(0.01, 0.04, 0.07), defer + np.arange(25_001) / 1000
    t, l = edges[1:] - 0.0005, np.interp(x + edges, ILT.index, ILT["lx"]) / ILT.act.l_x(x)
    v = (1 + np.select([t < 5, t < 20], [0.01, 0.04], 0.07)) ** -t
    terms = {"defer": defer, "m": math.inf, "i": curve}
    assert ILT.act.A_x(x, 25, **terms) == pytest.approx(-np.diff(l) @ v, rel=1e-7)
    assert ILT.act.a_x(x, 25, **terms) == pytest.approx((l[1:] + l[:-1]) @ v / 2000, rel=1e-7)
    assert curve.a_n(25, defer=defer, m=math.inf) == pytest.approx(v.sum() / 1000, rel=1e-7)
    policy = ILT.act.policy(x, 25, plan="term", defer=defer, benefit_m=math.inf, pay=1, i=curve)
    assert policy.loss().mean == pytest.approx(0, abs=1e-9)


@given(st.integers(20, 100), st.integers(2000, 2050))
def test_a_generational_value_is_that_of_its_cohort(x, year):
    table, l = LIVING.act.with_basis(year=year), survival(x, year)
    expected = l @ 1.05 ** -np.arange(l.size)
    cohorts = [table.act.cohort(year - x), ILT.act.project(FALLS, 2012, born=[year - x])[year - x]]
    assert [each.act.a_x(x, due=True) for each in (table, *cohorts)] == close_to([expected] * 3)
    assert table.act.explain.a_x(x, due=True).value == close_to(expected)
    assert table.act.period(year)["qx"][x] == close_to(1 - l[1])
    terms = {"m": 12, "amount": 1000, "fractional": "balducci"}
    reserves = [each.act.reserve(x + 0.5, 3.2, **terms) for each in (table, cohorts[0])]
    assert reserves[0] == close_to(reserves[1])


@given(
    st.integers(50, 70),
    st.integers(45, 75),
    st.integers(0, 8),
    st.integers(0, 10),
    st.booleans(),
    st.booleans(),
)
def test_joint_and_survivor_against_a_direct_sum(x, y, u, certain, deaths, spouse):
    px, py = (np.append(survival(age), np.zeros(age)) for age in (x, y))
    px, py = (px, py) if deaths else (px / px[u], py / py[u])
    k = np.arange(px.size)
    paid = np.where(k < u + certain, px[u], px + 0.6 * (px[u] - px) * py)
    paid += 0.6 * spouse * (1 - px[u]) * py
    terms = {"defer": u, "certain": certain, "deaths_before": deaths, "spouse_before": spouse}
    found = at.Lives(LIVING).joint_and_survivor(x, y, 0.6, due=True, **terms)
    assert found == close_to((paid * 1.05**-k)[u:].sum())


@pytest.mark.parametrize("fractional", ["udd", "constant_force", "balducci"])
@pytest.mark.parametrize("due", [True, False])
def test_many_couples_are_each_of_them(fractional, due):
    x, y = np.random.default_rng(3).integers(50, 100, (2, 300))
    pair, curve = at.Lives(LIVING, ILT), at.Curve.segments(0.02, 0.04, 0.05)
    terms = {"m": 12, "due": due, "growth": 0.02, "i": curve, "fractional": fractional}
    expected = [pair.joint_and_survivor(*ages, **terms) for ages in zip(x[:4], y[:4], strict=True)]
    assert pair.joint_and_survivor(x, y, **terms)[:4] == close_to(expected)


def test_early_late_and_guaranteed_pensions():
    N, D, normal = ILT["Nx"], ILT["Dx"], at.Pension(start=65)
    assert ILT.act.conversion(55, at.Pension([60, 70]), of=normal) == close_to(
        N[65] / N[[60, 70]].to_numpy()
    )
    guaranteed = sum(1.05**-k for k in range(10)) + N[75] / D[65]
    assert ILT.act.conversion(65, at.Pension(certain=10)) == close_to(N[65] / D[65] / guaranteed)
    assert ILT.act.conversion(55, normal, of="lump_sum") == close_to(D[55] / N[65])


def test_a_book_goes_by_the_year_of_birth():
    book = pd.DataFrame({"birth": ["1960-11-02", "1948-01-15"], "issue": "2015-12-31", "amount": 1})
    found = at.value(book, LIVING, valuation_date="2025-12-31", age_rule="nearest", m=12)
    cohorts = ((1960, 55), (1948, 68))
    expected = [LIVING.act.cohort(born).act.reserve(x, 10, m=12) for born, x in cohorts]
    assert found["reserve"].tolist() == close_to(expected)
    flows = at.cashflows(
        book, LIVING, valuation_date="2025-12-31", age_rule="nearest", m=12, lapse=0
    )
    assert flows["present_value"].sum() == close_to(sum(expected))
    by_age = pd.DataFrame({"age": [55], "duration": [10], "amount": [1]})
    assert at.value(by_age, LIVING, m=12)["reserve"].item() == close_to(expected[0])


def test_premiums_that_are_charged_need_no_rates_from_before_the_table():
    late, book = LIVING.loc[:, 2020:], pd.DataFrame({"age": [50], "duration": [15], "amount": [1]})
    found = at.value(book, late, premium=0.02)["reserve"].item()
    assert found == close_to(LIVING.act.reserve(65, 0, premium=0.02))
    with pytest.raises(at.ActTablesError, match="no rate at age 50 for those born in 1960"):
        at.value(book, late)
    with pytest.warns(at.ActTablesWarning, match="no rates from age 81 for those born in 1960"):
        LIVING.loc[:, :2040].act.a_x(65)


def test_every_kind_of_table_blends_and_is_rated():
    heavy = LIVING.act.rated(1.5, age_shift=2)
    assert heavy.act.q_x(60) == close_to(1.5 * LIVING.loc[62, 2025])
    assert at.blend([LIVING, heavy], [0.25, 0.75]).loc[60, 2040] == close_to(
        0.25 * LIVING.loc[60, 2040] + 0.75 * heavy.loc[60, 2040]
    )
    mixed = at.blend([LIVING, heavy], pivot=65).act.a_x(65)
    assert mixed == close_to((LIVING.act.a_x(65) + heavy.act.a_x(65)) / 2)
    select = at.load("standard-select", i=0.05)
    q = at.blend([select, ILT]).act.q_x(50, since=[0, 1, 5])
    assert q == close_to((select.act.q_x(50, since=[0, 1, 5]) + ILT.act.q_x([50, 51, 55])) / 2)
    service = at.load("standard-service")
    rated = service.act.rated(2)
    for table, times in ((rated, 2), (at.blend([service, rated]), 1.5)):
        for cause, factor in (("death", times), ("withdrawal", 1)):
            assert table.act.q_x(40, cause=cause) == close_to(
                factor * service.act.q_x(40, cause=cause)
            )


@pytest.mark.parametrize("ending", ["xlsx", "csv", "parquet"])
def test_a_generational_table_is_saved_whole(tmp_path, ending):
    small = LIVING.loc[90:, 2020:2080].act.with_basis()
    at.save(small, tmp_path / f"table.{ending}")
    back = at.read(tmp_path / f"table.{ending}")
    pd.testing.assert_frame_equal(back, small)
    assert back.act.basis == small.act.basis
    assert at.read(tmp_path / f"table.{ending}", year=2030).act.q_x(95) == close_to(
        small.loc[95, 2030]
    )


def test_grids_and_charts():
    def grid(table=LIVING, **options):
        return at.printed("pension-factors", table, **options).frame

    born = grid(across={"born": [1950, 1960]}, terms={"start": 62})
    assert born.loc[65, "1960"] == round(LIVING.act.a_x(65, due=True, **MONTHLY), 4)
    pair = at.Lives(LIVING, ILT)
    spouse = grid(pair, across={"spouse": "55-65 by 5"}, terms={"share": 0.5})
    assert spouse.loc[65, "60"] == round(pair.joint_and_survivor(65, 60, due=True, **MONTHLY), 4)
    assert grid(i=[0.04, 0.05]).loc[65, "5%"] == born.loc[65, "1960"]
    curve = at.Curve.segments(0.02, 0.04, 0.05)
    assert grid(i=curve).loc[65].item() == round(
        LIVING.act.a_x(65, due=True, i=curve, **MONTHLY), 4
    )
    rates = at.printed("generational", LIVING).frame
    assert rates.loc[70, "2045"] == round(1000 * LIVING.loc[70, 2045], 3)
    assert [line.get_label() for line in LIVING.act.plot().lines] == [
        "2025",
        "2045",
        "2065",
        "2085",
    ]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: at.splice(ILT.loc[:55], ILT, 62), "do not meet at age 62.*no rate for 61"),
        (lambda: at.splice(ILT, ILT.loc[65:], 62), "no rate for 62, only for 65"),
        (lambda: at.splice(LIVING, LIVING.act.with_basis(year=2030), 62), "different years"),
        (lambda: at.Lives(ILT).joint_and_survivor(60, 60, 50), "share is 50"),
        (lambda: ILT.act.conversion(60, at.Pension(share=0.5)), "needs two lives"),
        (lambda: ILT.act.generational(0.01, 2012).act.a_x(65), r"with_basis\(year"),
        (lambda: ILT.act.generational(0.01, 2012, 2025, decimals=2), "decimals=6"),
        (lambda: ILT.act.with_basis(year=2020), "for a generational table"),
        (lambda: LIVING.act.period(1700), "no rates for 1700"),
        (lambda: LIVING.drop(columns=2030).act.a_x(65), "2029 is followed by 2031"),
        (lambda: LIVING.assign(note=1).act.a_x(65), "'note'.*not a calendar year"),
        (lambda: LIVING.act.project(0.01, 2020, year=2030), "projected already"),
        (lambda: at.printed("commutation", LIVING), "cohort"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(at.ActTablesError, match=words):
        call()


@pytest.mark.parametrize("fractional", ["udd", "balducci"])
def test_many_couples_at_once_are_their_direct_sums(ilt, sult, fractional):
    x, y = np.random.default_rng(0).integers(20, 131, (2, 3000))
    t, basis = np.arange(1, 12 * 125) / 12, {"fractional": fractional}
    found = at.Lives(ilt, sult).a_xy(x, y, m=12, i=0.04, **basis)
    both = ilt.act.p_x(x[:40, None], t, **basis) * sult.act.p_x(y[:40, None], t, **basis)
    assert found[:40] == pytest.approx(both @ 1.04**-t / 12, abs=1e-12)
