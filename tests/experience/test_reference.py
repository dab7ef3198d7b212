"""The values that actxps, WH, R's glm and StMoMo give on published data."""

import json

import numpy as np
import pandas as pd
import pytest

import acttables as at
from tests.shared import shared

LIMITS = {"rate_lower": "lower", "rate_upper": "upper"}
NAMES = {
    "actual_to_expected": "ae",
    **{name: name for name in ("claims", "exposure", "rate", "expected_rate", "credibility")},
    "blended_rate": "blended_rate",
}


@pytest.fixture(scope="module")
def reference():
    return json.loads(shared("experience/reference.json").read_text())


def data(name):
    return shared(f"experience/{name}")


@pytest.mark.parametrize("by", ["policy_year", "calendar_year"])
def test_the_census_gives_the_peers_studies(reference, by):
    case = reference["exposure"][by]
    exposed = at.expose(data("census.csv"), "2019-12-31", target="Surrender", by=by)
    assert (len(exposed), exposed["pol_num"].nunique()) == (case["rows"], case["policies"])
    exposed["q"] = 0.01 + 0.0005 * (exposed["age"] - 40)
    # The peer's fault: a whole year for a claim in the calendar year of issue.
    exposed.loc[exposed["claim"], "exposure"] = 1.0
    for rows, options in [
        ([case["total"]], {}),
        (case["by_period"], {"by": by}),
        (case["by_group"], {"by": "product"}),
        (case["premium_weighted_by_group"], {"by": "product", "weight": "premium"}),
    ]:
        found = at.study(exposed, expected="q", **options)
        # By count, the peer's limits are quantiles of the claims, which hold the rate too seldom.
        for theirs, ours in (NAMES | (LIMITS if "weight" in options else {})).items():
            assert found[ours].tolist() == pytest.approx([row[theirs] for row in rows], rel=1e-9), (
                ours
            )


@pytest.mark.parametrize("by", ["policy_year", "calendar_year"])
@pytest.mark.parametrize("name", ["no_start", "with_start"])
def test_the_edge_cases(reference, name, by):
    case = reference["exposure_edge_cases"][name]
    given = dict(case["inputs"])
    found = at.expose(pd.DataFrame(given.pop("census")), by=by, partial="drop", **given)
    rows = [row for row in case[by] if not row.get("peer_defect")]
    rows += case.get(f"{by}_corrected", {}).get("rows", [])
    wanted = {(row["pol_num"], row["period"]): (row["exposure"], row["claim"]) for row in rows}
    if name == "with_start":  # the peer loses a claim on the study's first day
        wanted[(3, 3) if by == "policy_year" else (3, 2018)] = (
            1 if by == "policy_year" else 184 / 365,
            1,
        )
    if by == "calendar_year":
        ends = {(9, 2018): 92, (10, 2019): 306} if name == "no_start" else {(2, 2018): 184}
        wanted |= {key: (days / 365, 1) for key, days in ends.items()}
    assert list(zip(found["pol_num"], found[by], strict=True)) == sorted(wanted)
    assert found[["exposure", "claim"]].to_numpy(float) == pytest.approx(
        np.array([wanted[key] for key in sorted(wanted)]), rel=1e-9
    )


@pytest.mark.parametrize(
    ("group", "name"),
    [
        *(("whittaker_1d", name) for name in ("fixed", "reml", "gaussian_fixed")),
        *(("whittaker_2d", name) for name in ("fixed", "reml")),
    ],
)
def test_whittaker_henderson(reference, group, name):
    case = reference[group][name]
    given, is_chosen = case["inputs"], name == "reml"
    options = {"smoothing": given["lambda"], "likelihood": given["framework"].split("_")[0]}
    fit = at.graduate(data(given["file"]), **options)
    rates, others = (1e-4, 1e-3) if is_chosen else (1e-7, 2e-5)
    assert np.ravel(fit.smoothing) == pytest.approx(case["lambda"], rel=0.005)
    for measure in ("edf", "deviance", "penalty", "reml", "aic", "bic"):
        assert getattr(fit, measure) == pytest.approx(case[measure], rel=others), measure
    for point in case["points"]:
        place = (point["age"], point["duration"]) if "duration" in point else point["age"]
        assert fit.rates.loc[place] == pytest.approx(point["rate"], rel=rates)
        assert fit.se.loc[place] == pytest.approx(point["se_log_rate"], rel=others)
    for point in case.get("extrapolated", []):
        wider = at.graduate(data(given["file"]), ages=(50, 110), **options)
        assert np.log(wider.rates[point["age"]]) == pytest.approx(point["log_rate"], rel=others)
        assert wider.se[point["age"]] == pytest.approx(point["se_log_rate"], rel=others)


@pytest.mark.parametrize("law", [at.Gompertz, at.Makeham, at.Kannisto])
def test_laws_reach_the_optimum(reference, law):
    best = reference["laws"]["ew_2011"][law.__name__.lower()]["optimum"]
    fit = at.graduate(data("england_wales_males.csv"), law, year=2011, ages=(60, 95))
    assert fit.deviance == pytest.approx(best["deviance"], rel=1e-8)
    ours = {"A": fit.law.B * fit.law.c**0.5, "B": np.log(fit.law.c), "C": getattr(fit.law, "A", 0)}
    assert ours == pytest.approx({"C": 0} | best["parameters"], rel=1e-5)
    for age, rate in best["rates"].items():
        assert fit.rates[int(age)] == pytest.approx(rate, rel=1e-6)
        assert fit.law.force(int(age) + 0.5) == pytest.approx(rate, rel=1e-6)
    tests, theirs = fit.tests.loc[["chi_square", "signs", "runs", "groups"]], best["tests"]
    statistics = ("chi_square", "positive", "runs", "positive_groups")
    chances = ("chi_square_p", "signs_p_two_sided", "runs_p_two_sided", "stevens_p_lower")
    assert tests["statistic"].tolist() == pytest.approx([theirs[k] for k in statistics], rel=1e-6)
    assert tests["p_value"].tolist() == pytest.approx([theirs[k] for k in chances], rel=1e-4, abs=0)


@pytest.mark.parametrize("name", ["lee_carter", "cbd_logit", "cbd_log"])
def test_forecasts(reference, name):
    case, path = reference["forecasts"][name], data("england_wales_males.csv")
    model, actual = (at.forecast(path, name, 2031, j, ages=(55, 89)) for j in ("fitted", "actual"))
    assert model.deviance == pytest.approx(case["deviance"], rel=1e-9)
    assert np.ravel(model.drift) == pytest.approx(case["drift"], rel=1e-6)
    assert model.covariance == pytest.approx(np.array(case["innovation_covariance"]), rel=1e-6)
    limits = np.array([case[key] for key in ("k_forecast", "k_lower95", "k_upper95")])
    assert model.k.loc[2031].to_numpy() == pytest.approx(limits.T.ravel(), rel=1e-6)
    ours = {
        "fitted_last_year": model.rates[2011],
        "forecast_from_fitted": model.rates[2031],
        "forecast_from_actual": actual.rates[2031],
    }
    if name == "lee_carter":
        ours |= {"ax": model.parameters["a"], "bx": model.parameters["b"], "kt": model.k["k"]}
    for key, values in ours.items():
        assert {place: values[int(place)] for place in case[key]} == pytest.approx(
            case[key], rel=1e-6
        )


def test_heligman_pollard_fits_a_population_whose_hump_has_gone():
    fit = at.graduate(data("england_wales_males.csv"), at.HeligmanPollard, year=2011)
    assert np.abs(np.log(fit.frame["crude"] / fit.rates)).median() < 0.1
    assert fit.parameters["se"].isna().tolist() == [name == "F" for name in "ABCDEFGH"]
