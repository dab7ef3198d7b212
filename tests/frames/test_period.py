import numpy as np
import pandas as pd
import pytest

import acttables as at
from tests.shared import printed


def test_by_hand_with_the_infant_year_and_the_open_group():
    t = at.period_table(deaths=[20, 10, 50], exposure=[2000, 100, 100], sex="female", radix=1)
    a0 = 0.14903 - 2.05527 * 0.01
    l1 = 1 - 0.01 / (1 + (1 - a0) * 0.01)
    l2 = l1 * 0.95 / 1.05
    L = [l1 + a0 * (1 - l1), (l1 + l2) / 2, l2 / 0.5]
    assert t["Lx"].tolist() == pytest.approx(L)
    assert t["mx"].tolist() == pytest.approx([0.01, 0.1, 0.5])
    assert t.loc[0, ["ex_complete", "ex"]].tolist() == pytest.approx([sum(L), l1 + l2])
    again = at.period_table(qx=t["qx"], sex="F", ax={2: 2.0}, radix=1)
    pd.testing.assert_frame_equal(again, t)
    with pytest.warns(at.ActTablesWarning, match="open group"):
        t.act.a_x(0, i=0.05)


def test_it_is_never_stale_and_comes_back_from_a_file(tmp_path):
    t = at.period_table(0.0005 * 1.07 ** np.arange(111.0), i=0.03)
    for ending in ("xlsx", "csv", "parquet"):
        at.save(t, tmp_path / f"t.{ending}")
        pd.testing.assert_frame_equal(at.read(tmp_path / f"t.{ending}"), t)
    assert at.read(tmp_path / "t.csv", radix=1).loc[0, "Tx"] == pytest.approx(
        t.loc[0, "ex_complete"]
    )
    assert "Lx" not in t.act.rated(2)
    t.loc[50, "qx"] = 0.5
    assert t.act.rebuild().loc[50, "mx"] == pytest.approx(2 / 3)
    with pytest.raises(at.ActTablesError, match="mx disagrees"):
        t.act.rebuild().assign(mx=0.1).act.q_x(5)


def test_a_frame_with_its_own_headings():
    frame = pd.DataFrame({"Age": ["84", "85+"], "Died": [10, 50], "Exposure": [100, 100], "Z": 1})
    with pytest.warns(at.ActTablesWarning, match="columns Z are not used"):
        assert at.period_table(frame, deaths="Died")["mx"].to_dict() == {84: 0.1, 85: 0.5}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"mx": [0.1, -1]}, "mx at age 1 is -1"),
        ({"mx": [0.1, 0]}, "open group from age 1"),
        ({"mx": [0.1, 3, 4]}, "no one would survive age 1"),
        ({"deaths": [1, 2]}, "deaths and exposure"),
        ({"deaths": [1, 2], "exposure": [5, 0]}, "no exposure at age 1"),
        ({"mx": [0.1, 0.2], "ax": {7: 0.5}}, "age 7"),
        ({"mx": [0.1, 0.2], "ax": [1.5, 0.5]}, "ax at age 0 is 1.5"),
    ],
)
def test_bad_input_names_its_age(given, message):
    with pytest.raises(at.ActTablesError, match=message):
        at.period_table(**given)


def figures(name):
    table = printed(name).replace("110+", "110").astype(float)
    return table[table["year"] == 2017] if "year" in table else table


def infant(table):
    first = table.iloc[0]
    return (first["Lx"] - first["lx"] + first["dx"]) / first["dx"]


PUBLISHERS = {
    "cdc": (
        "cdc_us_males_2017",
        lambda t: {"qx": t.qx.values, "ax": {0: infant(t), 100: 1924 / 971}},
    ),
    "ssa": ("ssa_tr2020_male_2.3pct", lambda t: {"qx": t.qx.values, "ax": {0: infant(t)}}),
    "ons": ("ons_uk_males_2017_19", lambda t: {"qx": t.qx.values, "ax": {100: 2.02}}),
    "hmd": ("hmd_usa_females_2022", lambda t: {"mx": t.mx.values, "ax": t.ax.values}),
}


@pytest.mark.parametrize("layout", PUBLISHERS)
def test_each_publisher_s_table_within_the_rounding_of_its_inputs(layout):
    """The room is how far the results move when every input is half a unit up, plus a unit."""
    name, inputs = PUBLISHERS[layout]
    theirs, texts, given = figures(name), printed(name), inputs(figures(name))
    source = next(iter(given))
    half = 0.5 * 10.0 ** -len(texts[source][0].partition(".")[2])
    moved = given | {source: np.where(given[source] < 1, given[source] + half, given[source])}
    ours, other = (at.printed(layout, at.period_table(**g)).frame for g in (given, moved))
    assert list(ours) == list(theirs)[-len(ours.columns) :]
    for column in ours:
        unit = 10.0 ** -len(texts[column][1].partition(".")[2])
        room = (ours[column] - other[column]).abs() + 1.001 * unit
        room += {"Tx": 1.5}.get(column, 0)  # the years of the last age are themselves rounded
        start = int((layout, column) == ("ons", "mx"))  # m0 is as printed
        assert ((ours[column] - theirs[column].to_numpy()).abs() <= room)[start:].all(), column
