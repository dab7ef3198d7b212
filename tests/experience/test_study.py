import math

import numpy as np
import pandas as pd
import pytest

import acttables as at
from acttables.cli import main
from tests.experience.made import END, census_from

DEATHS = {"end": END, "target": "Death"}


@pytest.fixture(scope="module")
def census():
    return census_from(at.load("ilt"), 80_000)


def lives(by="policy_year", **columns):
    """One who is 60 at issue and dies in year 3."""
    given = {"issue_date": "2021-04-01", "term_date": "2023-06-01", "status": "Death"}
    return at.expose(pd.DataFrame([given | (columns or {"age": 60})]), END, by=by)


def expected(rows, table, by="policy_year", **options):
    return at.study(rows, by, table, **options)["expected_rate"].tolist()


def test_a_census_simulated_from_a_table_gives_that_table_back(census, ilt):
    by_age = at.study(census, "age", ilt, **DEATHS).loc[46:92]
    assert by_age["expected_rate"].to_numpy() == pytest.approx(ilt.loc[46:92, "qx"])
    assert by_age["expected_rate"].between(by_age["lower"], by_age["upper"]).mean() > 0.88
    fit = at.graduate(by_age)
    true = -np.log(ilt.loc[46:92, "px"])
    assert (np.abs(np.log(fit.rates / true)) < 3 * fit.se).all()
    assert fit.table(i=0.06).act.a_x(65) == pytest.approx(ilt.act.a_x(65), rel=0.01)
    law = at.graduate(by_age, at.Makeham).parameters
    assert (np.abs(law["estimate"] - [0.0007, 0.00005, 10**0.04]) < 3 * law["se"]).all()


@pytest.mark.parametrize("period", ["policy_year", "calendar_year", "age"])
def test_actual_is_expected_by_every_period_and_totals_need_no_rows(census, ilt, period):
    whole = at.study(at.expose(census, by=period, **DEATHS), "sex", ilt, "amount")
    assert whole["ae"].to_numpy() == pytest.approx(1, abs=0.03)
    direct = at.study(census, "sex", ilt, "amount", period=period, **DEATHS)
    assert direct.to_numpy() == pytest.approx(whole.to_numpy())


def test_each_kind_of_table_gives_its_own_rates(ilt, sult):
    rows, q = lives(), ilt["qx"]
    assert expected(rows, ilt) == pytest.approx(q.loc[60:62].tolist())
    assert expected(rows, q) == pytest.approx(q.loc[60:62].tolist())
    assert expected(rows, 0.02) == pytest.approx([0.02] * 3)
    assert expected(rows, at.ConstantForce(0.1)) == pytest.approx([-np.expm1(-0.1)] * 3)
    select = at.load("standard-select")
    wanted = [*select.loc[60, ["q[x]", "q[x]+1"]], select.loc[62, "qx"]]
    assert expected(rows, select) == pytest.approx(wanted)
    assert expected(lives("age"), select, "age") == pytest.approx(wanted)
    falling = ilt.act.generational(0.01, base_year=2020)
    assert expected(rows, falling) == pytest.approx([q[60 + k] * 0.99 ** (1 + k) for k in range(3)])
    lapses = pd.Series([0.2, 0.1], pd.Index([1, 2], name="policy_year"))
    assert expected(rows, lapses) == pytest.approx([0.2, 0.1, 0.1])
    causes = {"death": [0.01] * 4, "lapse": [0.3] * 4}
    exits = at.decrement_table(causes, first_age=60, given="independent", close=False)
    assert expected(rows, exits) == pytest.approx([0.01] * 3)
    by_sex = {"Male": ilt, "Female": sult}
    assert expected(lives(age=60, sex="F"), by_sex) == pytest.approx(sult.loc[60:62, "qx"].tolist())


def test_a_calendar_year_has_two_ages_rates_in_their_shares(ilt):
    q, early = ilt["qx"], 90 / 365
    wanted = [q[60], *(early * q[x] + (1 - early) * q[x + 1] for x in (60, 61))]
    assert expected(lives("calendar_year"), ilt, "calendar_year") == pytest.approx(wanted)
    assert expected(lives(), ilt, "attained_age") == pytest.approx(q.loc[60:62].tolist())


def test_limits_and_credibility_by_hand():
    rows = pd.DataFrame({"group": ["a", "b", None], "claim": [400, 0, 5000], "exposure": 1e5})
    found = at.study(rows, "group", 0.005, confidence="90%")
    Z = np.sqrt(400 / ((1.6448536270 / 0.05) ** 2 * 0.996))
    assert found["credibility"].tolist() == pytest.approx([Z, 0, 1])
    assert found.loc["a", "blended_rate"] == pytest.approx(Z * 0.004 + (1 - Z) * 0.005)
    assert found.loc["b", "upper"] == pytest.approx(-np.log(0.05) / 1e5, rel=1e-4)


def test_a_study_by_amount_is_graduated_as_so_many_lives(census):
    few = census[:5000].assign(amount=50_000)
    fits = [
        at.graduate(at.study(few, "age", weight=w, **DEATHS), at.Gompertz) for w in (None, "amount")
    ]
    assert fits[1].se.to_numpy() == pytest.approx(fits[0].se.to_numpy())


def test_what_would_mislead_is_named(ilt):
    rows = lives(age=60, count=3)
    with pytest.warns(at.ActTablesWarning, match="weight='count'"):
        at.study(rows)
    with pytest.raises(at.ActTablesError, match="age 60 is outside"):
        at.study(lives(), expected=ilt.loc[61:])
    with pytest.raises(at.ActTablesError, match="this is a census"):
        at.study(rows[["issue_date", "term_date"]])
    with pytest.raises(at.ActTablesError, match="row 1 has a claim, and no exposure"):
        at.study(pd.DataFrame({"claim": [0, 1], "exposure": [1, 0]}))
    with pytest.raises(at.ActTablesError, match="did you mean 'target'"):
        at.study(rows, end=END, targets="Death")
    both = pd.concat([lives(age=60), lives(age=61)])
    with pytest.warns(at.ActTablesWarning, match="these are ages at issue"):
        at.graduate(at.study(both, "age"), at.ConstantForce)


def test_the_command_goes_from_a_file_to_a_workbook(tmp_path, capsys, census, ilt):
    path, out = tmp_path / "census.csv", tmp_path / "study.xlsx"
    census[:4000].to_csv(path, index=False)
    words = f"study {path} --end {END} --target Death --by sex --expected ilt --graduate gompertz"
    assert main([*words.split(), "-o", str(out)]) == 0
    assert "Illustrative Life Table" in capsys.readouterr().out
    wanted = at.study(census[:4000], "sex", ilt, period="age", **DEATHS)
    assert at.read(out, pick="By sex").to_numpy() == pytest.approx(wanted.to_numpy())
    assert "Gompertz law" in at.read(out, pick="Table").act.basis["graduation"]
    assert main(["study", str(path), "--end", END]) == 2
    assert "--target" in capsys.readouterr().err
    assert main(["study", str(path), "--end", END, "--target", "Death", "--ultimate"]) == 2
    assert "go with a table" in capsys.readouterr().err


def test_charts_draw_the_figures(census, ilt):
    found = at.study(census[:3000], "sex", ilt, **DEATHS)
    assert at.plot(found).lines[0].get_ydata() == pytest.approx(found["ae"].to_numpy())
    fit = at.graduate(at.study(census[:3000], "age", **DEATHS))
    assert at.plot(fit).lines[0].get_ydata() == pytest.approx(fit.rates.to_numpy())
    assert [bar.get_height() for bar in fit.plot("residuals").patches] == fit.frame["z"].tolist()


def test_groups_and_expected_rates_may_be_given_as_values_and_rows_may_come_from_text(ilt):
    rows = lives("calendar_year")
    assert expected(
        rows, rows["exposure"] * 0 + 0.02, rows["calendar_year"] > 2021
    ) == pytest.approx([0.02] * 2)
    written = rows.astype({"issue_date": str, "exposed_from": str})
    assert expected(written, "ilt", None) == expected(rows, ilt, None)


def test_the_limits_of_one_claim_are_clopper_and_pearsons():
    rows = pd.DataFrame({"exposure": 1.0, "claim": np.arange(1000) < 1, "amount": 5000})
    for weight in (None, "amount"):
        found = at.study(rows, weight=weight).iloc[0]
        assert [found["lower"], found["upper"]] == pytest.approx([0.0000253, 0.005559], rel=1e-3)


@pytest.mark.parametrize("q", [0.0005, 0.002, 0.004, 0.03])
def test_the_limits_hold_the_true_rate_as_often_as_they_say(q):
    claims = np.arange(100)
    found = at.study(pd.DataFrame({"group": claims, "claim": claims, "exposure": 1000}), "group")
    chances = np.array([math.comb(1000, k) * q**k * (1 - q) ** (1000 - k) for k in range(100)])
    assert 0.95 <= chances[(found["lower"] <= q) & (q <= found["upper"])].sum() < 0.999


def test_the_command_graduates_each_group(census, tmp_path):
    census.rename(columns={"sex": "Gender"}).to_csv(path := tmp_path / "census.csv", index=False)
    words = f"study {path} --end {END} --target Death --by Gender --graduate gompertz -o"
    out = tmp_path / "out.xlsx"
    assert main([*words.split(), str(out)]) == 0
    for sex, own in census.groupby("sex"):
        expected = at.graduate(at.study(own, "age", **DEATHS), at.Gompertz).table()
        found = at.read(out, pick=f"Table, {sex}")
        assert found["qx"].to_numpy() == pytest.approx(expected["qx"].to_numpy(), rel=1e-6)
