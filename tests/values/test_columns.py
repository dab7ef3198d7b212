import pytest

import acttables as at


def test_every_column_is_its_direct_sum(sult):
    l = {**sult["lx"], 131: 0.0}
    ages = list(sult.index)
    D = {x: l[x] / 1.05**x for x in ages}
    C = {x: (l[x] - l[x + 1]) / 1.05 ** (x + 1) for x in ages}
    for x in ages:
        later = range(x, 131)
        expected = {
            "lx": l[x],
            "dx": l[x] - l[x + 1],
            "qx": 1 - l[x + 1] / l[x],
            "px": l[x + 1] / l[x],
            "ex": sum(l[y + 1] for y in later) / l[x],
            "Dx": D[x],
            "Nx": sum(D[y] for y in later),
            "Sx": sum((y - x + 1) * D[y] for y in later),
            "Cx": C[x],
            "Mx": sum(C[y] for y in later),
            "Rx": sum((y - x + 1) * C[y] for y in later),
        }
        assert list(sult.columns) == list(expected)
        assert dict(sult.loc[x]) == pytest.approx(expected, rel=1e-10, abs=0)


def test_values_are_the_ratios_of_the_columns(ilt):
    for column, value in {
        "Nx": ilt.act.a_x(due=True),
        "Sx": ilt.act.a_x(due=True, vary="increasing"),
        "Mx": ilt.act.A_x(),
        "Rx": ilt.act.A_x(vary="increasing"),
    }.items():
        assert list(value) == pytest.approx(list(ilt[column] / ilt["Dx"]), rel=1e-11)
    assert list(ilt.act.e_x()) == pytest.approx(list(ilt["ex"]), rel=1e-9, abs=0)


def test_a_table_without_a_rate_has_no_commutation_columns():
    assert list(at.load("ilt").columns) == ["lx", "dx", "qx", "px", "ex"]


def test_an_open_table_leaves_blank_what_needs_later_ages():
    table = at.life_table(qx=[0.1, 0.2], i=0.05, close=False)
    assert list(table.columns[table.isna().all()]) == ["ex", "Nx", "Sx", "Mx", "Rx"]
