"""A frame's headings are used where they are plain."""

import math

import numpy as np
import pandas as pd
import pytest

import acttables as at

CAUSES = {"death": [0.03, 0.04, 0.06, 0.09], "lapse": [0.07, 0.06, 0.02, 0.02]}
TOTAL = [0.1, 0.1, 0.08, 0.11]


@pytest.mark.parametrize("heading", ["qx", "qx_total", "q(τ)", "All causes", "Gesamt", "合計"])
def test_a_total_is_checked_and_is_no_cause(heading):
    table = at.decrement_table({heading: TOTAL} | CAUSES, given="qx")
    assert (table["qx"].tolist(), table.act.basis["causes"]) == (pytest.approx(TOTAL), list(CAUSES))
    with pytest.raises(at.ActTablesError, match=r"is a total, but at age 63 it is 0\.12"):
        at.decrement_table(CAUSES | {heading: [*TOTAL[:3], 0.12]}, given="qx", first_age=60)


def test_a_total_in_any_language_is_known_by_its_numbers():
    with pytest.warns(at.ActTablesWarning, match="taken as their total"):
        table = at.decrement_table(CAUSES | {"Jumla": TOTAL}, given="qx")
    assert table["qx"].tolist() == pytest.approx(TOTAL)
    with pytest.warns(at.ActTablesWarning, match="taken as a cause"):
        at.decrement_table({"death": [0.03], "lapse": [0.07], "Jumla": [0.1]}, given="qx")
    for names in (["q1", "q2", "q3"], ["death", "lapse", "total disability"], ["wx", "rx", "ix"]):
        causes = dict(zip(names, [[0.01], [0.02], [0.03 + 0.01 * ("wx" in names)]], strict=True))
        assert at.decrement_table(causes, given="qx").act.basis["causes"] == names


@pytest.mark.parametrize("pattern", ["{}", "dur {}", "q[x]+{}"])
def test_select_columns_go_by_their_headings(pattern):
    rates = np.linspace(0.01, 0.2, 13) * np.linspace(1, 2, 20)[:, np.newaxis]
    frame = pd.DataFrame(rates, columns=[*(pattern.format(k) for k in range(1, 13)), "Ultimate"])
    table = at.select_table(frame.sort_index(axis="columns"), rows="selection", close=False)
    assert table.act.q_x(0, since=np.arange(13)) == pytest.approx(rates[0])
    with pytest.raises(at.ActTablesError, match="duration 5 is missing"):
        at.select_table(frame.drop(columns=pattern.format(5)), rows="selection")


def test_qx_beside_select_rates_is_at_the_row_s_own_age():
    columns = at.load("standard-select")[["q[x]", "q[x]+1", "qx"]]
    for frame in (columns, pd.DataFrame(columns.to_dict()).rename_axis("age")):
        table = at.select_table(frame, rows="selection", i=0.05)
        assert table.act.a_x(60) == pytest.approx(13.9134, abs=5e-5)
    with pytest.warns(at.ActTablesWarning, match="is that of rows='selection'"):
        at.select_table(columns, rows="attained")


def test_a_series_of_forces_is_not_taken_for_rates():
    with pytest.raises(at.ActTablesError, match="central rates or forces"):
        at.life_table(pd.Series([0.1, 0.2, 0.9], name="mx"))


def test_one_cause_alone_keeps_its_exits_at_an_exact_age():
    forces = {"retirement": [0.1] * 3, "death": [0.02] * 3}
    exits = at.decrement_table(forces, given="force", exact={"retirement": {60: 0.3}}, first_age=59)
    alone = exits.act.single_decrement("retirement")
    assert alone.act.p_x(60, [0.5, 1]) == pytest.approx(0.7 * np.exp([-0.05, -0.1]))
    assert alone.act.rated(2).act.q_x(60) == pytest.approx(2 - 1.4 * math.exp(-0.1))
    assert exits.act.single_decrement("retirement", close="last").act.p_x(61) == 0


@pytest.mark.parametrize(("name", "age", "safe"), [("ilt", 130, 105), ("standard-service", 64, 40)])
def test_woolhouse_s_formula_warns_where_it_fails(name, age, safe):
    act, terms = at.load(name, i=0.06).act, {"due": True, "m": 12, "method": "woolhouse3"}
    for x in (safe, safe + 1):
        act.a_x(x, **terms)
    for _ in range(2):
        with pytest.warns(at.ActTablesWarning, match="Woolhouse's formula fails"):
            act.a_x(age, **terms)
