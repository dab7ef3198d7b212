"""Grids of one function: by rate and term, by age and term, and by age and rate."""

import numpy as np
import pandas as pd
import pytest

import acttables as at
from acttables.cli import main

TERMS = list(range(5, 41, 5))


def by_term(table, method="a_x", ages=range(20, 66), places=4, **terms):
    values = getattr(table.act, method)(np.array(ages)[:, None], TERMS, **terms)
    return pd.DataFrame(values, pd.Index(ages, name="age"), TERMS).round(places)


@pytest.fixture
def unknown():
    return at.load("sult", i=0.0325).act.rated(1.37, 0.001)


@pytest.mark.parametrize(("corner", "heading"), [("rate", "{}"), ("i \\ n", "n = {}"), ("", "{}")])
def test_rates_down_and_terms_across(corner, heading):
    i, n = np.arange(1, 11)[:, None] / 100, np.arange(1, 13)
    index = pd.Index([f"{k}%" for k in range(1, 11)], name=corner)
    grid = pd.DataFrame((1 - (1 + i) ** -n) / i, index, map(heading.format, n)).round(4)
    assert (len(at.audit(grid).findings), at.audit(grid).unchecked) == (0, ())
    grid.iloc[4, 9] = 7.7127
    assert at.audit(grid).findings.to_numpy().tolist() == [[10, "value", 7.7127, 7.7217, "5%"]]


def test_a_grid_on_a_built_in_table_is_recomputed(ilt):
    grid = by_term(ilt, due=True)
    right = round(sum(ilt.loc[40 + k, "lx"] / 1.06**k for k in range(20)) / ilt.loc[40, "lx"], 4)
    grid.loc[40, 20] = 11.7614
    report = at.audit(grid)
    assert (report.i, report.conventions["table"]) == (0.06, "Illustrative Life Table")
    assert report.findings.to_numpy().tolist() == [[40, "20", 11.7614, right]]


@pytest.mark.parametrize(
    ("method", "terms", "places"),
    [("a_x", {"due": True}, 4), ("a_x", {}, 3), ("A_x", {}, 6), ("A_x", {"endowment": True}, 5)],
)
def test_neighbours_find_a_misprint_on_an_unknown_table(unknown, method, terms, places):
    grid, draw = by_term(unknown, method, places=places, **terms), np.random.default_rng(5)
    assert (len(at.audit(grid).findings), at.audit(grid).unchecked) == (0, ())
    for age, n in zip(draw.integers(25, 56, 3), draw.choice(TERMS, 3), strict=True):
        copy = grid.copy()
        copy.loc[age, n] = round(grid.loc[age, n] + 90 * 10.0**-places, places)
        ((x, column, _, expected),) = at.audit(copy).findings.to_numpy().tolist()
        assert (x, column) == (age, str(n))
        assert expected == pytest.approx(grid.loc[age, n], abs=9 * 10.0**-places)


def test_a_grid_is_held_to_the_table_that_it_claims(unknown, ilt):
    grid = (1000 * by_term(unknown, "premium", places=9, plan="endowment")).round(2)
    right = grid.loc[30, 10]
    grid.loc[30, 10] = round(right + 0.01, 2)
    with pytest.raises(at.ActTablesError, match="table="):
        at.audit(grid)
    assert at.audit(grid, table=unknown).findings["expected"].tolist() == [right]
    with pytest.raises(at.ActTablesError, match="do not follow from the Illustrative"):
        at.audit(grid, table=ilt)
    with pytest.raises(at.ActTablesError, match=r"computed at 3.25%, not at 4%"):
        at.audit(grid, 0.04, table=unknown)


def test_pension_factors_by_rate_against_their_table(tmp_path, capsys):
    grid = at.printed("pension-factors", "pma92c20", [0.03, 0.045]).frame
    grid.iloc[3, 1] += 0.1
    grid.round(4).to_csv(tmp_path / "f.csv")
    assert main(["audit", str(tmp_path / "f.csv"), "--table", "pma92c20"]) == 1
    assert "1 finding" in capsys.readouterr().out


def test_named_columns_against_a_table(unknown):
    page = at.printed("commutation", unknown).frame[["lx", "Dx", "Nx", "Mx"]]
    page.loc[50, "Nx"] += 1
    assert at.audit(page, table=unknown).findings["column"].tolist() == ["Nx"]


def test_an_audit_of_little_says_so_first_and_does_not_exit_clean(tmp_path, capsys, ilt):
    page = at.printed("commutation", ilt).frame[["lx", "Dx"]]
    noise = np.random.default_rng(1).uniform(1, 9, (len(page), 4)).round(3)
    page.join(pd.DataFrame(noise, page.index, ["u1", "u2", "u3", "u4"])).to_csv(tmp_path / "t.csv")
    assert main(["audit", str(tmp_path / "t.csv")]) == 3
    assert capsys.readouterr().out.startswith("Most of the table was not checked: only 2 of its 6")


@pytest.mark.parametrize("layout", ["am92", "pa92"])
def test_the_examination_tables_raise_no_false_alarm(tmp_path, layout):
    at.printed(layout).save(tmp_path / "t.csv")
    assert at.audit(tmp_path / "t.csv").findings.empty


def test_one_misprint_in_a_small_grid(unknown):
    ages, terms = np.arange(20, 71, 10), [10, 20, 30, 40]
    values = unknown.act.a_x(ages[:, None], terms, due=True).round(3)
    grid = pd.DataFrame(values, pd.Index(ages, name="x"), [f"{n} years" for n in terms])
    grid.loc[40, "20 years"] = round(values[2, 1] + 0.09, 3)
    assert at.audit(grid).findings[["age", "column"]].to_numpy().tolist() == [[40, "20 years"]]


def test_a_column_that_has_lost_its_heading_is_named_as_unchecked(ilt):
    assert at.audit(by_term(ilt).rename(columns={10: ""}), table=ilt).unchecked == ("C",)
