"""What a file's headings say is used, or else is warned of. The samples are made up."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import acttables as at
from tests.reading.test_layouts import AGES, Q, lines, read

SAMPLES = Path(__file__).parent / "samples"
TRUE = pytest.approx([0.05766, 0.14813, 0.35226], abs=1e-5)


def sample(name, **options):
    return at.read(SAMPLES / f"{name}.csv", **{"close": False} | options)


def rates(table):
    return table.loc[[80, 90, 100], "qx"].tolist()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("intensity", {}),
        ("intensity", {"given": "force"}),
        ("borrowed_ages", {"pick": "Base"}),
        ("heading_spill", {"pick": "qx(2010)"}),
        ("commented_heading_lx", {}),
        ("improvement_spanish", {"pick": "Hombres"}),
        ("prefix_labels", {"pick": ["T-10", "Male"]}),
    ],
)
def test_the_true_rates(name, options):
    assert rates(sample(name, **options)) == pytest.approx(TRUE.expected, rel=4e-4)


@pytest.mark.parametrize("heading", ["mu", "μx", "Force of mortality", "Hazard", "Dødsintensitet"])
def test_forces_are_not_rates(heading):
    text = f"age,{heading}\n" + "".join(
        f"{x},{-np.log1p(-q)}\n" for x, q in zip(AGES, Q[:-1], strict=False)
    )
    assert read(text, close=False)["qx"].to_numpy() == pytest.approx(Q[:-1])


@pytest.mark.parametrize("heading", ["x,Voima\n", ",Voima,\nx,Male,Female\n"])
def test_an_unknown_heading_over_rates_is_a_doubt(heading):
    text, pick = lines("{x},{q}" + ",{f}" * ("Male" in heading), heading), "Male" in heading
    with pytest.warns(at.ActTablesWarning, match="'Voima' does not say"):
        read(text, pick="Male" if pick else None)
    assert read(text, pick="Male" if pick else None, given="qx")["qx"].tolist() == Q.tolist()


@pytest.mark.parametrize("headings", ["Wk,qx A,Age,qx B", "Age,qx A,Wk,qx B"])
def test_each_block_has_its_own_ages_however_they_are_headed(headings):
    text = lines("{x},{q},{y},{q}", headings + "\n")
    assert at.scan(io.StringIO(text))["first_age"].tolist() == [20, 21]


def test_ages_may_stand_after_their_rates():
    text = lines("{q},{x},{q},{y}", "qx A,Age,qx B,Wk\n")
    assert at.scan(io.StringIO(text))["first_age"].tolist() == [20, 21]


@pytest.mark.parametrize("name", ["intensity", "deaths_exposure"])
def test_a_row_is_not_lost_for_a_spoilt_age(name):
    with pytest.raises(at.ActTablesError, match="'about 80' is no age"):
        read((SAMPLES / f"{name}.csv").read_text().replace("\n80", "\nabout 80"))


def test_no_row_of_a_long_select_table_is_lost_in_silence():
    text = (SAMPLES / "select_long.csv").read_text()
    assert read(text.replace("Male", "MALE ", 1), close=False).index[0] == 90
    with pytest.warns(at.ActTablesWarning, match="unlike the others: row 2"):
        read(text.replace("Male", "Mael", 1), close=False)
    with pytest.raises(at.ActTablesError, match="cell E2"):
        read(text.replace("0.08888", "#N/A"))


def test_scales_beside_life_tables():
    kinds = at.scan(SAMPLES / "heading_spill.csv").set_index("cells")["kind"]
    assert [cells[0] for cells in kinds.index[kinds == "scale"]] == ["D", "E"]
    assert sorted(cells[0] for cells in kinds.index[kinds == "life"]) == ["B", "C", "G", "H"]
    scale = at.read(SAMPLES / "improvement_spanish.csv", pick=["Hombres", "mejora"])
    assert scale.loc[[80, 90], "rate"].tolist() == [0.021, 0.011]


def test_an_open_group_in_any_language():
    assert sample("open_group_korean").index[-1] == 94
    text = lines("{x} v,{q}", "x,qx\n", slice(60)) + "80 v ja yli,1\n"
    assert read(text, close=False).index[-1] == 79
    assert read(text.replace(" ja yli", "")).index[-1] == 80


@pytest.mark.parametrize("dropped", [[], ["Age"], ["Duration"], ["Sex"]])
def test_a_select_table_in_long_form(dropped):
    long = pd.read_csv(SAMPLES / "select_long.csv").drop(columns=dropped)
    table = read(long.to_csv(index=False), close=False)
    assert table.act.basis["select_period"] == 2
    assert table.act.q_x(90, since=[0, 1, 2]) == pytest.approx([0.08888, 0.12985, 0.17770])


def test_long_select_tables_by_sex_with_an_ultimate_row():
    rows = [
        (sex, x, d, round(f * Q[x + k - 20] * (0.5, 0.8, 1)[k], 6))
        for sex, f in (("M", 1), ("F", 0.5))
        for x in range(40, 60)
        for k, d in enumerate((1, 2, "Ultimate"))
    ]
    text = pd.DataFrame(rows, columns=["Sex", "Issue age", "Duration", "qx"]).to_csv(index=False)
    found = read(text, pick="F", close=False).act.q_x(45, since=[0, 1, 2, 3])
    assert found == pytest.approx(Q[25:29] * [0.25, 0.4, 0.5, 0.5], abs=1e-6)


def test_rates_and_survivors_that_differ_a_little_are_read_by_the_rates():
    with pytest.warns(at.ActTablesWarning, match="It is read by qx"):
        assert rates(sample("lx_drift")) == [0.0577, 0.1481, 0.3523]


def test_deaths_with_exposures():
    m, text = 641 / 10800, (SAMPLES / "deaths_exposure.csv").read_text()
    assert sample("deaths_exposure", age="age")["qx"][80] == pytest.approx(m / (1 + m / 2))
    assert read(text.replace("pop", "Initial exposure"), close=False)["qx"][80] == pytest.approx(m)
    with pytest.warns(at.ActTablesWarning, match="taken as deaths"):
        guessed = read(text.replace("pop,dths", "väki,kuolleet"), close=False)
    assert guessed["qx"][80] == pytest.approx(m / (1 + m / 2))


def test_an_interest_table_of_more_than_a_thousand_terms():
    table = at.interest_table(0.002, 1200).round(8)
    assert len(read(table.to_csv())) == 1200
    table.loc[1100, "an"] += 0.001
    findings = at.audit(io.BytesIO(table.to_csv().encode())).findings
    assert len(findings) == 1
    assert "1100" in findings.to_string()
