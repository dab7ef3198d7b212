"""The tables of the UK examinations, grids by term, and the decimal comma."""

import numpy as np
import pandas as pd
import pytest

import acttables as at
from acttables.cli import main
from tests.shared import shared


def test_am92_has_the_books_figures():
    table = at.load("am92", i=0.04)
    assert table.loc[[17, 19, 40], "lx"].round(4).tolist() == [10_000, 9988.0636, 9856.2863]
    assert round(table.loc[40, "Dx"], 2) == 2052.96
    ultimate = table.act.ultimate().act
    assert (round(ultimate.a_x(40, due=True), 3), round(ultimate.A_x(40), 5)) == (20.005, 0.23056)


def test_am92_has_the_rates_that_the_cmi_publishes():
    path = shared("files/cmi_92_series_am92.xls")
    theirs, ours = at.read(path, sheet="AM92"), at.load("am92")
    columns = ["q[x]", "q[x]+1", "qx"]
    np.testing.assert_allclose(ours[columns], theirs.loc[17:, columns], rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "l65", "annuity"), [("pma92c20", 9647.797, 13.666), ("pfa92c20", 9703.708, 14.871)]
)
def test_the_pensioners_tables_have_the_books_figures(name, l65, annuity):
    table = at.load(name, i=0.04)
    assert (round(table.loc[65, "lx"], 3), round(table.act.a_x(65, due=True), 3)) == (l65, annuity)
    cells = at.printed("pa92").frame.sort_index().loc[f"{name.upper()} at 4%", 65]["value"]
    assert (cells["lx"], cells["adue_x"]) == (l65, annuity)


def summed(i, *rates):
    """An annuity-due while all live, for as many years as the shortest list of rates has."""
    count = min(map(len, rates))
    alive = np.cumprod([1, *np.prod([1 - np.array(q[:count]) for q in rates], axis=0)])[:-1]
    return alive @ (1 + i) ** -np.arange(count)


def test_the_am92_layout_is_at_both_rates():
    cells, table = at.printed("am92").frame["value"].sort_index(), at.load("am92")
    select = [*table.loc[40, ["q[x]", "q[x]+1"]], *table.loc[42:, "qx"]]
    assert cells["Whole life functions at 4%", 40, "aduex"] == 20.005
    assert cells["Whole life functions at 6%", 40, "adue[x]"] == round(summed(0.06, select), 3)
    assert cells["To age 65 at 6%", 40, "adue[x]:n"] == round(summed(0.06, select[:25]), 3)
    assert cells["D, N and S at 4%", 40, "Dx"] == 2052.96
    assert "i = " not in at.printed("am92").basis


def test_another_rate_takes_the_place_of_both():
    titles = at.printed("am92", i=0.05).frame.index.unique("table")
    assert [t for t in titles if t.startswith("Whole")] == ["Whole life functions at 5%"]


def test_the_joint_annuities_are_of_a_man_and_a_woman():
    cells = at.printed("pa92").frame["value"].sort_index()
    his, hers = at.load("pma92c20").loc[65:, "qx"], at.load("pfa92c20").loc[62:, "qx"]
    (title,) = [t for t in cells.index.unique("table") if t.startswith("Joint")]
    assert cells[title, 65, "d=-3"] == round(summed(0.04, list(his), list(hers)), 3)


def test_a_grid_has_a_column_for_each_term(ilt):
    layout = {"columns": [{"name": "a_x", "terms": {"due": True}}], "decimals": 4, "at": [30, 40]}
    grid = at.printed(layout, ilt, across={"n": range(5, 41, 5)}).frame
    assert grid.columns.tolist() == [str(n) for n in range(5, 41, 5)]
    assert grid.loc[40, "20"] == round(summed(0.06, list(ilt.loc[40:59, "qx"])), 4)


def test_built_in_layouts_take_terms_across(ilt):
    due = summed(0.06, list(ilt.loc[60:69, "qx"]))
    pure = (1 - ilt.loc[60:69, "qx"]).prod() / 1.06**10
    factors = at.printed("pension-factors", ilt, across={"n": [5, 10]}).frame
    assert factors.loc[60, "10"] == round(due - 11 / 24 * (1 - pure), 4)
    several = at.printed("ilt", across={"n": [10]}).frame["value"]
    assert several.xs((60, "10"), level=[1, 2]).iloc[0] == round(due, 4)
    certain = at.printed("compound-interest", i=[0.04, 0.05], across={"n": [10]}).frame["value"]
    assert round((1 - 1.05**-10) / 0.05, 4) in certain.round(4).tolist()
    with pytest.raises(at.ActTablesError, match="no annuity"):
        at.printed("commutation", ilt, across={"n": [10]})


def test_a_decimal_comma_is_in_every_figure_and_not_in_a_name(tmp_path, ilt):
    named = ilt.act.with_basis(name="Tafel 1.2")
    page = at.printed("commutation", named, 0.025, decimal=",")
    assert page.frame.equals(at.printed("commutation", named, 0.025).frame)
    assert "Tafel 1.2, i = 2,5%" in str(page)
    assert "75\xa0339,64" in str(page)
    assert str(page).count(".") == 1
    for ending in (".csv", ".md", ".html", ".tex", ".typ", ".xlsx", ".pdf"):
        page.save(tmp_path / f"t{ending}")
    back = pd.read_csv(tmp_path / "t.csv", sep=";", decimal=",", index_col=0)
    np.testing.assert_array_equal(back, page.frame)
    assert at.audit(tmp_path / "t.csv").findings.empty
    with pytest.raises(at.ActTablesError, match="give decimals="):
        at.printed("ilt", decimal=2)


def test_the_command_takes_a_decimal_comma(capsys):
    main(["print", "classical-interest", "--decimal", ","])
    assert "1,25%" in (text := capsys.readouterr().out)
    assert "1,01250" in text


def test_a_column_of_logarithms():
    layout = {"rows": "n", "at": [10], "decimals": 7, "columns": [{"name": "log_un"}]}
    assert at.printed(layout, i=0.05).frame.loc[10, "log_un"] == 0.2118930
