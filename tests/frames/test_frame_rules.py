"""No stale answer, no value for life from a slice, and no guessed basis."""

import io
import pickle

import pandas as pd
import pytest

import acttables as at
from acttables.frames import recognising as reading

A30 = pytest.approx(0.102483527167)


def scale_rates(t):
    t["qx"] *= 1.1


def set_one_rate(t):
    t.loc[50, "qx"] = 0.5


def set_one_survivor(t):
    t.iat[50, 0] = t.iat[50, 0] - 1


def set_one_death(t):
    t.loc[50, "dx"] = 1.0


def set_one_chance(t):
    t.loc[50, "px"] = 0.5


@pytest.mark.parametrize(
    "edit", [scale_rates, set_one_rate, set_one_survivor, set_one_death, set_one_chance]
)
def test_an_edit_is_noticed_by_the_next_call(ilt, edit):
    act = ilt.act
    assert act.A_x(30) == A30
    edit(ilt)
    for accessor in (act, ilt.act):
        with pytest.raises(at.ActTablesError, match=r"disagree at age .*rebuild"):
            accessor.A_x(30)


def test_an_edit_to_a_lone_column_gives_the_new_answer():
    frame = pd.DataFrame({"age": [0, 1], "qx": [0.2, 1]})
    assert frame.act.e_x(0) == pytest.approx(0.8)
    frame.loc[0, "qx"] = 0.5
    assert frame.act.e_x(0) == pytest.approx(0.5)


def test_an_edit_to_the_basis_or_the_ages_gives_the_new_answer(ilt):
    assert ilt.act.A_x(30) == A30
    ilt.index = ilt.index + 2
    assert ilt.act.A_x(32) == A30
    ilt.attrs["acttables"]["i"] = 0.0
    assert ilt.act.A_x(32) == pytest.approx(1)


def test_stored_commutation_columns_are_never_read(ilt):
    ilt[["Dx", "Nx", "Mx"]] = 1.0
    assert ilt.act.A_x(30) == A30


def test_rebuild_from_scaled_rates_closes_the_table_again(ilt):
    for factor in (1.1, 0.8):
        table = ilt.assign(qx=ilt["qx"] * factor, note="mine").act.rebuild()
        assert table.loc[65, "qx"] == ilt.loc[65, "qx"] * factor
        assert table["qx"].iloc[-1] == 1
        assert table.act.A_x(30) == pytest.approx(table.loc[30, "Mx"] / table.loc[30, "Dx"])
        assert table.loc[65, "note"] == "mine"
        assert table.act.basis["name"] == "Illustrative Life Table (edited)"


@pytest.mark.parametrize(
    ("source", "column"), [("lx", [100, 80, 20]), ("px", [0.8, 0.25, 0]), ("dx", [20, 60, 20])]
)
def test_rebuild_follows_the_column_that_is_named(source, column):
    table = at.life_table(qx=[0.1, 0.5, 1], radix=100).assign(**{source: column})
    assert list(table.act.rebuild(source)["qx"]) == pytest.approx([0.2, 0.75, 1])


def test_rebuild_gives_up_a_law_that_the_rates_have_left():
    table = at.load("sult", fractional="exact")
    table["qx"] *= 0.9
    with pytest.warns(at.ActTablesWarning, match="no longer follow"):
        assert table.act.rebuild().act.basis["fractional"] is None


def test_a_slice_gives_the_values_inside_it(ilt):
    part = ilt.loc[20:64]
    assert part.act.A_x(45, 20) == pytest.approx(0.0884643008676)
    assert part.act.p_x(40, 25) == pytest.approx(0.808958455781)
    assert part.act.premium(30, 30, plan="term") == pytest.approx(0.00332051170218)
    assert ilt.loc[30:].act.A_x(30) == A30


@pytest.mark.parametrize(
    "value",
    [
        lambda t: t.act.a_x(40),
        lambda t: t.act.A_x(45, 17),
        lambda t: t.act.e_x(40),
        lambda t: t.act.p_x(40, 21.5),
        lambda t: t.act.E_x(40, 22),
        lambda t: t.act.premium(40, pay=10),
        lambda t: t.act.loss(40, premium=0.01),
        lambda t: t.act.schedule(40, premium=0.01),
        lambda t: t.act.with_basis(i=0.03).act.A_x(40),
        lambda t: t.act.rebuild().act.A_x(40),
    ],
)
def test_a_slice_refuses_values_that_need_later_ages(ilt, value):
    with pytest.raises(at.ActTablesError, match="rates beyond age 60"):
        value(ilt.loc[20:60])


def test_every_fifth_row_is_not_a_table(ilt):
    with pytest.raises(at.ActTablesError, match="age 1 is missing"):
        ilt.iloc[::5].act.p_x(40)


@pytest.mark.parametrize(
    "strip",
    [
        lambda t: pd.read_csv(io.StringIO(t.to_csv())),
        lambda t: pd.DataFrame({"age": t.index, "qx": t["qx"].to_numpy()}),
        lambda t: t.reset_index().merge(pd.DataFrame({"age": t.index, "note": "a"})),
    ],
)
def test_a_frame_without_a_basis_has_no_defaults(ilt, strip):
    frame = strip(ilt)
    assert frame.act.basis == {}
    assert frame.act.p_x(40, 25) == pytest.approx(0.808958455781)
    assert frame.act.A_x(30, i=0.06) == A30
    with pytest.raises(at.ActTablesError, match="needs a rate of interest"):
        frame.act.A_x(30)
    for terms in ({"x": 30.5}, {"x": 30, "m": 12}, {"x": 30, "m": float("inf")}):
        with pytest.raises(at.ActTablesError, match="pass fractional="):
            frame.act.A_x(i=0.06, **terms)
    assert frame.act.a_x(65.5, due=True, i=0.06, fractional="udd") == pytest.approx(9.76796335657)


def test_a_users_rounded_table_is_taken_as_it_is(ilt):
    frame = pd.DataFrame({"age": ilt.index, "lx": ilt["lx"].round(), "qx": ilt["qx"].round(5)})
    assert frame.reset_index(drop=True).act.A_x(30, i=0.06) == pytest.approx(0.10248, abs=1e-4)


@pytest.mark.parametrize(
    "change",
    [
        lambda t: t.copy(),
        lambda t: t.reset_index(),
        lambda t: t.iloc[::-1],
        lambda t: t[["lx"]],
        lambda t: t[["qx"]],
        lambda t: t.assign(note="a"),
        lambda t: pickle.loads(pickle.dumps(t)),
    ],
)
def test_ordinary_pandas_keeps_the_table_working(ilt, change):
    assert change(ilt).act.A_x(30) == A30


def test_row_numbers_are_not_taken_for_ages(sult):
    with pytest.raises(at.ActTablesError, match="does not say its ages"):
        sult.reset_index(drop=True).act.p_x(40)


def test_nothing_changes_the_callers_frame(ilt):
    before = ilt.copy()
    other = ilt.act.with_basis(i=0.03, fractional="balducci")
    ilt.act.rebuild()
    ilt.act.basis["i"] = 0.5
    ilt.act.a_x(40, i=0.01, m=12)
    pd.testing.assert_frame_equal(ilt, before)
    assert ilt.attrs == before.attrs
    assert other.loc[1, "Dx"] == pytest.approx(97_957.83 / 1.03)


def test_the_tables_remembered_are_bounded():
    for k in range(reading.REMEMBERED + 5):
        assert at.life_table(qx=[k / 1000, 1]).act.q_x(0) == pytest.approx(k / 1000)
    assert len(reading._tables) == reading.REMEMBERED


def test_a_loop_over_ages_gives_each_its_own_answer(ilt):
    for table, ages in ((ilt, range(141)), (ilt.loc[:60], range(52))):
        looped = [table.act.E_x(x, 10, i=0.031) for x in ages]
        l = ilt["lx"].reindex(range(151), fill_value=0)
        assert looped == pytest.approx([l[x + 10] / l[x] / 1.031**10 for x in ages])
