import json

import numpy as np
import pandas as pd
import pytest

import acttables as at
from acttables import data

Q = [0.1, 0.5, 1.0]
AGES = pd.Index([90, 91, 92], name="age")


@pytest.mark.parametrize(
    "given",
    [
        {"qx": Q, "first_age": 90},
        {"qx": [*Q, 0.3, np.nan], "first_age": 90},
        {"qx": dict(zip(AGES, Q, strict=True))},
        {"px": [0.9, 0.5, 0], "first_age": 90},
        {"lx": [1000, 900, 450, 0, 0], "first_age": 90},
        {"dx": [100, 450, 450], "first_age": 90},
        {"data": pd.Series(Q, index=AGES)},
        {"data": pd.Series([1000, 900, 450, 0], index=[90, 91, 92, 93])},
        {"data": pd.DataFrame({"Age": [92, 90, 91], "Q_X": ["1", "0.1", "0.5"]})},
        {"data": pd.DataFrame({"x": AGES, "male": Q, "female": 0.2}), "qx": "male"},
        {"data": pd.DataFrame({"qx": Q, "lx": [1000, 900, 450], "Lx": [950, 675, 225]}, AGES)},
    ],
)
def test_each_way_of_giving_a_table_makes_the_same_one(given):
    table = at.life_table(**given, radix=1000)
    assert table.index.equals(AGES)
    assert table.index.name == "age"
    assert list(table["qx"]) == pytest.approx(Q)
    assert list(table["lx"]) == pytest.approx([1000, 900, 450])
    assert type(table) is pd.DataFrame
    assert (table.dtypes == "float64").all()


def test_append_adds_an_age_and_warns_when_many_reach_it():
    with pytest.warns(at.ActTablesWarning, match="adding age 2 .* 45.00%"):
        table = at.life_table(qx=[0.1, 0.5])
    assert list(table["qx"]) == Q
    assert table.act.basis["closing"] == "append"


def test_append_is_silent_when_few_reach_the_added_age():
    assert list(at.life_table(qx=[0.99, 0.95])["qx"]) == [0.99, 0.95, 1]


def test_last_sets_the_last_rate_to_one():
    assert list(at.life_table(qx=[0.1, 0.5, 0.7], close="last")["qx"]) == Q
    assert list(at.life_table(lx=[1000, 900, 450], close="last")["qx"]) == Q


def test_extrapolate_recovers_a_gompertz_tail():
    whole = at.life_table(at.Gompertz(0.0003, 1.07))
    table = at.life_table(qx=whole.loc[:80, "qx"], close="extrapolate")
    assert list(table.loc[:120, "qx"]) == pytest.approx(list(whole.loc[:120, "qx"]), rel=1e-9)
    assert table["qx"].iloc[-1] == 1


def test_an_open_table_values_only_what_lies_inside_it():
    table = at.life_table(qx=[0.1, 0.5], close=False, i=0)
    assert table.act.a_x(0, 3, due=True) == pytest.approx(2.35)
    with pytest.raises(at.ActTablesError, match="rates beyond age 1"):
        table.act.a_x(0, 3)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"qx": [0.1, 1.2, 1]}, "qx at age 1 is 1.2"),
        ({"qx": [-0.1, 1]}, "qx at age 0 is -0.1"),
        ({"qx": [20.42, 1.34, 1.22]}, "per mille"),
        ({"qx": [0.1, np.nan, 1]}, "qx is missing at age 1"),
        ({"qx": [0.1, "n/a", 1]}, "qx at age 1 is 'n/a'"),
        ({"qx": []}, "qx is empty"),
        ({"lx": [100, 90, 95, 0]}, "lx rises from 90 at age 1 to 95 at age 2"),
        ({"dx": [5, -1]}, "dx at age 1 is -1"),
        ({"qx": {20: 0.1, 22: 1}}, r"age 21 is missing \(20 is followed by 22\)"),
        ({"qx": pd.Series([0.1, 1], index=[20, 20])}, "age 20 is repeated"),
        ({"qx": {20.5: 0.1, 21.5: 1}}, "20.5 is not an age"),
        ({"qx": Q, "lx": [3, 2, 1]}, "just one of"),
        ({}, "just one of"),
        ({"qx": Q, "i": 6}, "0.06"),
        ({"qx": Q, "i": [0.01, 0.02]}, "single rate"),
        ({"qx": Q, "radix": 0}, "radix must be more than 0"),
        ({"qx": Q, "close": "apend"}, "did you mean 'append'"),
        ({"qx": Q, "fractional": "exact"}, "not made from one"),
        ({"qx": [0.5, 0.4], "close": "extrapolate"}, "rise with age"),
        ({"data": pd.Series([0.9, 0.5, 0.1])}, "not clear what these numbers are"),
        ({"data": pd.DataFrame({"age": AGES, "male": Q})}, "needs a column qx or lx"),
        ({"data": pd.DataFrame({"qx": Q, "lx": [1000, 800, 400]})}, "disagree at age 0"),
    ],
)
def test_data_that_is_no_life_table_is_refused(given, message):
    with pytest.raises(at.ActTablesError, match=message):
        at.life_table(**given)


def test_a_second_table_is_unaffected_by_the_first(ilt):
    ilt["qx"] = 0.5
    ilt.attrs["acttables"]["law"]["A"] = 1
    fresh = at.load("ilt", i=0.06)
    assert fresh.act.A_x(30) == pytest.approx(0.102483527167)
    assert fresh.act.basis["law"]["A"] == 0.0007


def test_a_misspelt_table_gets_the_nearest_name():
    with pytest.raises(at.ActTablesError, match="'ilt2': did you mean 'ilt'"):
        at.load("ilt2")


def test_every_built_in_table_loads_with_its_provenance():
    for name in at.catalog("built in")["name"]:
        table = at.load(name.upper(), i=0.05)
        assert json.loads(json.dumps(table.attrs)) == table.attrs
        assert table.act.basis["source"]
    assert "inferred" in at.load("ilt").act.basis["source"]


def test_adding_a_table_takes_only_a_data_file(tmp_path, monkeypatch):
    text = 'title = "Tiny"\nsource = "A test."\nfirst_age = 90\nqx = [0.1, 0.5, 1]\n'
    (tmp_path / "tiny.toml").write_text(text)
    monkeypatch.setattr(data, "FOLDER", tmp_path)
    assert list(at.catalog("tiny")["last_age"]) == [92]
    assert at.load("tiny").act.e_x(90) == pytest.approx(1.35)
