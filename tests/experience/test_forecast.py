import numpy as np
import pandas as pd
import pytest

import acttables as at
from tests.experience.made import population


@pytest.fixture(scope="module")
def model():
    return at.forecast(population(1)[0], to=2050)


def test_lee_carter_is_recovered_from_its_own_deaths():
    data, b, k = population()
    found = at.forecast(data, to=2030)
    assert found.deviance == pytest.approx(0, abs=1e-6)
    assert found.parameters["b"].to_numpy() == pytest.approx(b)
    assert found.drift == pytest.approx((k[-1] - k[0]) / 40)
    assert found.rates.loc[50, 2030] == pytest.approx(
        np.exp(-5.55 + b[0] * (k[-1] + 10 * found.drift))
    )


@pytest.mark.parametrize("name", ["lee_carter", "cbd"])
def test_simulated_futures_are_seeded_and_fall_within_the_limits(name):
    model = at.forecast(population(1, range(60, 70))[0], name, 2040, "actual", confidence=0.9)
    paths = model.simulate(3000, seed=4)
    assert np.array_equal(paths, model.simulate(3000, seed=4))
    assert paths[7, :, :41] == pytest.approx(model.rates.loc[:, :2020].to_numpy())
    for limit, share in ((model.lower, 0.05), (model.rates, 0.5), (model.upper, 0.95)):
        assert np.mean(paths[:, 5, -1] < limit.loc[65, 2040]) == pytest.approx(share, abs=0.02)


def test_the_table_follows_each_cohort_and_the_scale_projects_it(model, tmp_path):
    table, far = model.table(year=2025, i=0.03), at.forecast(population(1)[0], to=2060).rates
    l = np.exp(-np.cumsum([0, *(far.loc[65 + k, 2025 + k] for k in range(29))]))
    assert table.act.a_x(65, 30, due=True) == pytest.approx(l @ 1.03 ** -np.arange(30))
    assert table.act.a_x(50) > table.act.period(2025).act.a_x(50)
    projected = table.act.period(2020).act.project(model.scale, base_year=2020, year=2045)
    assert projected.loc[:99, "qx"].to_numpy() == pytest.approx(table.loc[:99, 2045].to_numpy())
    light = model.table(2025, 0.03, rates=model.lower)
    assert light.act.a_x(65, 20) > table.act.a_x(65, 20)
    at.save({"rates": model.rates, "table": table}, tmp_path / "f.xlsx")
    assert at.read(tmp_path / "f.xlsx", pick="table").act.a_x(70) == pytest.approx(
        table.act.a_x(70)
    )


def test_given_rates_go_by_their_labels_and_are_no_scale(model):
    table = model.table(2025, rates=model.lower)
    for same in (model.lower.iloc[::-1, ::-1].rename(columns=str), model.lower.to_numpy()):
        assert model.table(2025, rates=same).equals(table)
    with pytest.raises(at.ActTablesError, match="the model's years, 1980 to 2050"):
        model.table(2025, rates=model.lower.rename(columns=lambda year: year + 1))
    with pytest.raises(at.ActTablesError, match=r"pass its \.scale"):
        table.act.period(2020).act.generational(model.rates, base_year=2020, year=2025)
    with pytest.raises(at.ActTablesError, match="not of its improvement"):
        table.act.period(2020).act.project(table, base_year=2020, year=2025)


def test_the_human_mortality_databases_files(tmp_path):
    data = population(1, range(100, 111), range(2000, 2010))[0]
    data["exposure"] *= 3
    for name in ("deaths", "exposure"):
        lines = [
            f"Utopia, {name} (period 1x1), \tLast modified: 05 Sep 2024;  Methods Protocol: v6"
        ]
        lines += ["", "  Year          Age             Female            Male           Total"]
        for year, age, n in data.sort_values(["year", "age"])[["year", "age", name]].to_numpy():
            label = f"{age:.0f}" + "+" * bool(age == 110)
            lines.append(f"  {year:.0f} {label:>12} {'.':>18} {n:15.2f} {2 * n:15.2f}")
        (tmp_path / f"{name}.txt").write_text("\n".join(lines))
    paths = tmp_path / "deaths.txt", tmp_path / "exposure.txt"
    wanted = at.forecast(data, ages=(100, 109)).rates
    pd.testing.assert_frame_equal(at.forecast(paths, sex="male").rates, wanted)
    pd.testing.assert_frame_equal(at.forecast(paths[0], exposure=paths[1], sex="M").rates, wanted)
    with pytest.raises(at.ActTablesError, match="say which, with sex="):
        at.forecast(paths)
    with pytest.raises(at.ActTablesError, match="give their file too"):
        at.forecast(paths[0], sex="male")


def test_frames_with_years_across(model):
    wide = population(1)[0].pivot(index="age", columns="year")
    found = at.forecast(deaths=wide["deaths"], exposure=wide["exposure"], to=2050)
    pd.testing.assert_frame_equal(found.rates, model.rates)


def test_an_age_with_no_deaths_or_exposure_still_has_rates(model):
    data = population(1)[0].query("age != 70")
    data.loc[(data["age"] == 60) | ((data["age"] == 55) & (data["year"] == 2000)), "deaths"] = 0
    with pytest.warns(at.ActTablesWarning, match="the ages 60, 70 have deaths in too few years"):
        found = at.forecast(data, to=2050)
    assert found.rates.loc[[60, 70]].to_numpy() == pytest.approx(
        model.rates.loc[[60, 70]].to_numpy(), rel=0.1
    )


def test_the_fan_chart_draws_the_rates(model):
    assert model.plot(65).lines[0].get_ydata() == pytest.approx(model.rates.loc[65].to_numpy())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"to": 30}, "not a calendar year from 2020"),
        ({"years": (2019, 2020)}, "in 3 years or more"),
        ({"years": (2010, 2022)}, "no deaths in 2021"),
        ({"year": 2010, "years": (2000, 2020)}, "not both"),
        ({"model": "apc"}, "unknown model"),
        ({"sex": "male"}, "no column 'sex'"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(at.ActTablesError, match=message):
        at.forecast(population(1)[0], **options)
