from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from scipy.integrate import quad

import acttables as at
from tests.experience.made import deaths_from, population

MAKEHAM = at.Makeham(0.0007, 5e-5, 1.096)
LAWS = [
    MAKEHAM,
    at.Makeham(-0.0004, 5e-4, 1.07),
    at.Gompertz(3e-5, 1.1),
    at.Kannisto(1e-5, 1.115),
    at.Beard(1e-5, 1.115, 1.6),
    at.Weibull(2e-9, 4),
    at.ConstantForce(0.03),
    at.DeMoivre(115),
    at.HeligmanPollard(0.0006, 0.015, 0.11, 0.0009, 12, 21, 4e-5, 1.1),
]


@pytest.fixture
def data():
    return deaths_from(MAKEHAM.force, range(50, 96), 3000.0, seed=3)


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_a_law_is_recovered_from_its_own_deaths(law):
    fit = at.graduate(deaths_from(law.force, range(101)), type(law))
    assert astuple(fit.law) == pytest.approx(astuple(law), rel=1e-6)
    assert fit.table().loc[70, "qx"] == pytest.approx(1 - np.exp(-quad(law.force, 70, 71)[0]))
    area = quad(law.force, 20.3, 24.5, points=[21, 22, 23, 24])[0]
    assert law.hazard(20.3, 4.2) == pytest.approx(area)


def test_standard_errors_are_the_spread_of_the_estimates():
    fits = [
        at.graduate(deaths_from(MAKEHAM.force, range(30, 90), seed=k), at.Makeham)
        for k in range(60)
    ]
    spread = np.std([fit.parameters["estimate"] for fit in fits], axis=0)
    assert fits[0].parameters["se"].to_numpy() == pytest.approx(spread, rel=0.25)


def test_beard_is_gompertz_where_the_rates_do_not_level_off():
    data = deaths_from(MAKEHAM.force, range(30, 90))
    beard, gompertz = (at.graduate(data, law) for law in (at.Beard, at.Gompertz))
    assert astuple(beard.law) == (*astuple(gompertz.law), 0)


@given(st.integers(0, 99), st.integers(1, 3), st.floats(0, 6))
def test_whittaker_keeps_the_moments_and_solves_its_equations(seed, order, power):
    data = deaths_from(MAKEHAM.force, range(40, 70), 500.0, seed)
    fit = at.graduate(data, smoothing=10**power, order=order)
    D, fitted = np.diff(np.eye(30), order, axis=0), 500 * fit.rates.to_numpy()
    P = 10**power * D.T @ D
    assert (data["deaths"] - fitted).to_numpy() == pytest.approx(P @ np.log(fit.rates), abs=1e-6)
    V = np.linalg.inv(np.diag(fitted) + P)
    assert fit.se.to_numpy() == pytest.approx(np.sqrt(np.diag(V)), rel=1e-6)
    assert fitted.sum() == pytest.approx(data["deaths"].sum())


def test_two_dimensions_are_the_same_either_way_round():
    data = population(1, range(60, 80), range(2000, 2008))[0]
    swapped = data.rename(columns={"age": "duration", "year": "age"})
    fit, other = (
        at.graduate(data, smoothing=(50, 7), order=(2, 1)),
        at.graduate(swapped, smoothing=(7, 50), order=(1, 2)),
    )
    assert fit.se.to_numpy() == pytest.approx(other.se.to_numpy().T)
    assert fit.table(year=2003).loc[70, "qx"] == pytest.approx(1 - np.exp(-fit.rates.loc[70, 2003]))
    with pytest.raises(at.ActTablesError, match="with year="):
        fit.table()


@pytest.mark.parametrize("options", [{}, {"likelihood": "gaussian"}, {"method": "Makeham"}])
def test_ages_with_no_deaths_or_no_exposure_get_a_rate(data, options):
    data.loc[3, "deaths"], data.loc[7, ["deaths", "exposure"]] = 0, 0
    rates = at.graduate(data.drop(index=20), **options).rates
    assert rates.to_numpy() == pytest.approx(MAKEHAM.force(np.arange(50.5, 96)), rel=0.25)


def test_by_reference_to_a_standard(ilt):
    m = -np.log(ilt.loc[50:80, "px"])
    data = pd.DataFrame({"deaths": 1e4 * (0.001 + 0.8 * m), "exposure": 1e4})
    linear = at.graduate(data, "linear", standard=ilt)
    assert linear.parameters["estimate"].tolist() == pytest.approx([0.001, 0.8])
    b = data["deaths"].sum() / (1e4 * m.sum())
    table = at.graduate(data, ilt).table()
    assert table["px"].to_numpy() == pytest.approx(ilt["px"].to_numpy() ** b)
    smooth = at.graduate(data.assign(deaths=0.7e4 * m), standard=ilt)
    assert smooth.rates.to_numpy() == pytest.approx(0.7 * m.to_numpy())


def test_the_table_closes_smoothly_and_keeps_its_fit_in_a_file(tmp_path, data):
    fit = at.graduate(data)
    table = fit.table(i=0.04)
    assert table.loc[:95, "qx"].to_numpy() == pytest.approx(1 - np.exp(-fit.rates.to_numpy()))
    assert (table.index[-1], table["qx"].iloc[-1]) == (120, 1)
    assert np.diff(np.log(table.loc[90:119, "qx"])).max() < 0.1
    assert table["qx"].is_monotonic_increasing
    at.save(table, tmp_path / "t.xlsx")
    assert "by REML" in at.read(tmp_path / "t.xlsx").act.basis["graduation"]
    assert fit.table(close=False).index[-1] == 95
    assert fit.table(last_age=105).index[-1] == 105
    fit.to_excel(tmp_path / "fit.xlsx")
    assert at.read(tmp_path / "fit.xlsx", pick="Graduation")["rate"].tolist() == pytest.approx(
        fit.rates.tolist()
    )


def test_a_laws_small_parameters_show_their_digits(tmp_path):
    ages = np.arange(50, 90)
    deaths = 1e6 * 1.25e-5 * 1.1 ** (ages + 0.5)
    fit = at.graduate(pd.DataFrame({"age": ages, "deaths": deaths, "exposure": 1e6}), at.Gompertz)
    fit.to_excel(tmp_path / "fit.xlsx")
    shown = at.read(tmp_path / "fit.xlsx", pick="Parameters").act.style().to_html()
    assert ">0.0000125000<" in shown
    assert "Parameters of the graduation" in shown


def test_the_tests_by_hand():
    data = pd.DataFrame({"age": range(6), "deaths": [110, 120, 90, 80, 105, 95], "exposure": 1e4})
    tests = at.graduate(data, at.ConstantForce).tests
    assert tests["statistic"].tolist() == pytest.approx(
        [10.5, 3, 4, 2, 0, 20 / 300**0.5, -20 / 300**0.5]
    )
    assert tests.loc["groups", "p_value"] == pytest.approx((1 * 4 + 2 * 6) / 20)


def test_other_headings_and_initial_exposure(tmp_path, data):
    wanted = at.graduate(data, smoothing=1e3).rates.to_numpy()
    theirs = data.set_axis(["Alter", "Tote", "Initial Exposure"], axis=1)
    theirs["Initial Exposure"] += theirs["Tote"] / 2
    theirs[::-1].to_csv(tmp_path / "d.csv", sep=";", decimal=",", index=False)
    assert at.graduate(
        tmp_path / "d.csv", smoothing=1e3, deaths="Tote"
    ).rates.to_numpy() == pytest.approx(wanted)
    with pytest.warns(at.ActTablesWarning, match="not used: the column 'weight'"):
        at.graduate(data.assign(weight=2))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (
            lambda d: d.assign(exposure=d["exposure"].mask(d.index == 4, 0)),
            {},
            "row 4: it has deaths, and no",
        ),
        (
            lambda d: d.assign(deaths=d["deaths"].mask(d.index == 4)),
            {},
            "row 4: its deaths are blank",
        ),
        (lambda d: d.assign(deaths=-d["deaths"]), {}, "'deaths' is not a number, 0 or more"),
        (lambda d: d.assign(deaths=0), {}, "no deaths to fit"),
        (
            lambda d: pd.concat([d.assign(sex="M"), d.assign(sex="F")]),
            {},
            "age 50 is in several rows.*'sex'",
        ),
        (lambda d: d.assign(deaths=5 * (d["age"] == 95)), {}, "does not converge"),
        (
            lambda d: d.assign(deaths=5 * (d["age"] == 95)),
            {"method": at.Gompertz},
            "does not converge",
        ),
        (lambda d: d.assign(age=150 - d["age"]), {"method": at.Gompertz}, "not have the shape"),
        (lambda d: d, {"method": at.HeligmanPollard}, "needs childhood"),
        (lambda d: d, {"method": at.Makeham, "smoothing": 3}, "are for method='whittaker'"),
        (lambda d: d, {"method": "linear"}, "needs a table as standard="),
        (lambda d: d, {"smoothing": (1, 2)}, "one for each axis"),
        (lambda d: d, {"year": 2011}, "no years to choose from"),
    ],
)
def test_bad_input(data, change, options, message):
    with pytest.raises(at.ActTablesError, match=message):
        at.graduate(change(data), **options)
