import acttables as at
from tests.shared import matching_cells, printed


def test_every_cell_of_the_illustrative_life_table():
    table = printed("ilt_exam_single_6pct")
    act, x = at.load("ilt", i=0.06, radix=10_000_000).act, table["x"].astype(int)
    computed = {
        "lx": act.l_x(x),
        "1000qx": 1000 * act.q_x(x),
        "adue_x": act.a_x(x, due=True),
        "1000Ax": 1000 * act.A_x(x),
        "1000_2Ax": 1000 * act.A_x(x, moment=2),
        **{f"1000_{n}Ex": 1000 * act.E_x(x, n) for n in (5, 10, 20)},
    }
    assert matching_cells(table, computed) == 760


def test_every_cell_of_the_standard_ultimate_life_table(sult):
    table = printed("sult_single_5pct")
    act, x = sult.act, table["x"].astype(int)
    computed = {
        "lx": act.l_x(x),
        "qx": act.q_x(x),
        "adue_x": act.a_x(x, due=True),
        "Ax": act.A_x(x),
        "2Ax": act.A_x(x, moment=2),
        **{f"adue_x_{n}": act.a_x(x, n, due=True) for n in (10, 20)},
        **{f"Ax_{n}": act.A_x(x, n, endowment=True) for n in (10, 20)},
        **{f"{n}Ex": act.E_x(x, n) for n in (5, 10, 20)},
    }
    assert matching_cells(table, computed) == 972
