import io

import numpy as np
import pandas as pd
import pytest

import acttables as at
from tests.shared import printed

PLANTED = {
    "ilt_exam_single_6pct": (
        0.06,
        [
            (5, "1000_2Ax", "8.54"),
            (40, "lx", "9313766"),
            (65, "adue_x", "9.8968"),
            (90, "1000Ax", "739.46"),
        ],
    ),
    "grm80_6pct": (
        0.06,
        [
            (15, "Sx", "265641469.85"),
            (30, "lx", "897000.10"),
            (50, "Nx", "1.00"),
            (70, "Cx", "999.99"),
        ],
    ),
    "compound_interest_6pct": (0.06, [(1, "accum", "1.600000"), (17, "a_n", "10.477620")]),
}


def audited(table, **options):
    return at.audit(io.StringIO(table.to_csv(index=False)), **options)


@pytest.mark.parametrize("name", PLANTED)
def test_an_original_is_clean_and_each_planted_misprint_is_one_finding(name):
    table, (i, misprints) = printed(name), PLANTED[name]
    clean = audited(table)
    assert (clean.i, len(clean.findings), clean.unchecked) == (i, 0, ())
    expected = []
    for age, column, text in misprints:
        row = table.iloc[:, 0] == str(age)
        expected.append(
            [
                age,
                column,
                float(text),
                pytest.approx(float(table.loc[row, column].item()), rel=1e-6),
            ]
        )
        table.loc[row, column] = text
    assert audited(table).findings.to_numpy().tolist() == expected


@pytest.fixture
def commutation(ilt):
    page = at.printed(
        "commutation", ilt.act.rated(1.3).loc[20:], 0.035, origin=20, deaths="mid", sums="x+1"
    )
    return page.frame.loc[:100].reset_index()


def test_the_rate_and_the_conventions_are_worked_out(commutation):
    report = at.audit(commutation.assign(notes=range(500, 581)))
    assert (report.i, report.conventions) == (0.035, {"origin": 20, "sums": "x+1", "deaths": "mid"})
    assert report.findings.empty
    assert report.unchecked == ("notes",)
    assert "No findings" in repr(report)


@pytest.mark.parametrize("column", ["lx", "Dx", "Nx", "Cx", "Mx", "Sx", "Rx"])
@pytest.mark.parametrize("row", [3, 40, 61])
def test_one_misprint_is_one_finding_in_any_column(commutation, column, row):
    right = commutation.loc[row, column]
    commutation.loc[row, column] = round(right + 7, 2)
    findings = at.audit(commutation).findings
    assert findings[["age", "column"]].to_numpy().tolist() == [[20 + row, column]]
    assert findings["expected"].item() == pytest.approx(right, abs=0.2)


def test_a_slip_carried_up_a_sum_is_one_finding(commutation):
    table = commutation[["x", "Dx", "Nx"]].copy()
    table.loc[:30, "Nx"] += 100
    assert len(at.audit(table).findings) == 1


def test_a_sparse_table_of_values_on_lives_that_are_not_built_in(ilt):
    table = at.printed("ilt", ilt.act.rated(1.3)).frame
    assert at.audit(table).findings.empty
    table.loc[10, "1000_5Ex"] += 2
    table.loc[60, "1000Ax"] -= 0.3
    assert at.audit(table).findings[["age", "column"]].to_numpy().tolist() == [
        [10, "1000_5Ex"],
        [60, "1000Ax"],
    ]


def test_text_among_the_numbers_is_a_finding():
    table = at.printed("sult").frame.astype(object)
    table.loc[40, "Ax"] = "O.12106"
    assert at.audit(table).findings[["age", "expected"]].to_numpy().tolist() == [[40, 0.12106]]


def test_what_cannot_be_audited_says_why(commutation):
    with pytest.raises(at.ActTablesError, match=r"computed at 3\.5%, not at 4%"):
        at.audit(commutation, i=0.04)
    with pytest.raises(at.ActTablesError, match="nothing ties its columns together: lx"):
        at.audit(commutation[["x", "lx"]])
    with pytest.raises(at.ActTablesError, match="no table was found"):
        at.audit(pd.DataFrame({"a": ["b"]}))


@pytest.mark.parametrize(
    ("layout", "row", "column"),
    [
        ("ilt-joint", 50, "adue_x_x10"),
        ("sult-joint", 40, "2Axx"),
        ("interest-functions", 12, "beta_m"),
        ("irs-k", 5.0, "p4"),
    ],
)
def test_tables_on_two_lives_and_of_constants(layout, row, column):
    table = at.printed(layout, i=0.06 if layout == "interest-functions" else None).frame
    assert (len(at.audit(table).findings), at.audit(table).unchecked) == (0, ())
    right = table.loc[row, column]
    table.loc[row, column] = round(right + 0.0002, 5)
    assert at.audit(table).findings[["age", "column", "expected"]].to_numpy().tolist() == [
        [row, column, right]
    ]


def test_no_part_of_an_interest_table_is_passed_over():
    stacked = at.interest_table([0.03, 0.04], 20).round(5).reset_index()
    stacked.loc[30, "an"] += 0.001
    with pytest.raises(at.ActTablesError, match=r"2 tables.*'0\.03', '0\.04'"):
        at.read(stacked)
    assert at.audit(stacked).findings[["age", "table"]].to_numpy().tolist() == [[11, "4%"]]
    assert at.audit(stacked, pick="0.04").findings["age"].tolist() == [11]
    stacked.loc[5, "n"] = 9
    with pytest.raises(at.ActTablesError, match="cell B8: 7 follows 9"):
        at.audit(stacked, pick="0.03")


def test_a_rate_that_is_round_only_as_a_force():
    table = pd.DataFrame({"n": range(1, 21), "vn": np.exp(-0.05 * np.arange(1, 21)).round(6)})
    report = at.audit(table)
    assert (len(report.findings), report.i) == (0, pytest.approx(np.expm1(0.05), abs=1e-12))


@pytest.mark.parametrize("table", ["sult", "rated"])
def test_a_column_that_is_wrong_throughout_is_one_finding(sult, table):
    copy = at.printed("sult", sult if table == "sult" else sult.act.rated(1.2)).frame
    copy = copy.assign(**{"20Ex": (copy["20Ex"] / 10).round(5)}).rename(columns={"2Ax": "A2x"})
    report = at.audit(copy)
    assert (report.findings["column"].tolist(), report.unchecked) == (["20Ex"], ())
    assert "20Ex disagrees with the others throughout" in repr(report)


def test_a_population_table_with_both_expectations_and_another_assumption():
    t = at.period_table(0.0005 * 1.07 ** np.arange(101.0), sex="female")
    assert (len(at.audit(t).findings), at.audit(t).unchecked) == (0, ())
    L = np.append(t["dx"] / -np.log(t["px"].where(t["px"] > 0)), [])
    steady = t[["lx", "dx"]].assign(Lx=L).iloc[:-1].round()
    assert at.audit(steady).findings.empty
