"""Values from direct sums and closed forms, worked at high precision."""

import math

import pytest

import acttables as at

inf = math.inf


def digits(expected):
    return pytest.approx(expected, rel=1e-10)


ILT = [
    ("p_x", (40, 25), {}, 0.808958455781),
    ("q_x", (0, 50), {}, 0.104909878858),
    ("A_x", (30,), {}, 0.102483527167),
    ("A_x", (27,), {}, 0.0893961823316),
    ("A_x", (30,), {"defer": 20}, 0.0731551470844),
    ("A_x", (45, 20), {}, 0.0884643008676),
    ("a_x", (65,), {"due": True}, 9.89692768279),
    ("a_x", (25,), {}, 15.2241912197),
    ("premium", (21,), {}, 0.00414568077032),
    ("premium", (35,), {}, 0.00836240778632),
    ("premium", (35,), {"pay": 20}, 0.0108333211135),
    ("reserve", (35, 10), {}, 0.0831912914891),
    ("premium", (30, 30), {"plan": "term"}, 0.00332051170218),
    ("premium", (47, 20), {"plan": "endowment"}, 0.0305380593876),
    ("premium", (40, 20), {"plan": "term", "amount": 1e5, "refund": "death"}, 541.814483395),
    ("premium", (40, 20), {"plan": "term", "amount": 1e5, "refund": "survival"}, 957.738697694),
    ("a_x", (90, 80), {"due": True}, 3.64881032688),
    ("reserve", (53, 33, 34), {"plan": "endowment"}, 0.920445997119),
    ("a_x", (45,), {"due": True, "m": 12, "defer": 20}, 2.41770666094),
    ("a_x", (40,), {"due": True, "m": 12, "defer": 25, "method": "woolhouse2"}, 1.77904489866),
    ("a_x", (40,), {"due": True, "m": 12, "defer": 45, "method": "woolhouse2"}, 0.0779943052413),
    ("a_x", (65, 1), {"due": True, "m": 12}, 0.96436816741),
    ("a_x", (40, 10), {"due": True, "vary": "increasing"}, 38.4206244348),
    ("a_x", (45, 10), {"due": True, "vary": "increasing", "defer": 20}, 8.58286870174),
    ("A_x", (40,), {"vary": "increasing"}, 4.17335029684),
    ("A_x", (40, 10), {"vary": "increasing"}, 0.155145459132),
    ("a_x", (65,), {"due": True, "certain": 10}, 10.6880759746),
    ("A_x", (40,), {"m": 12, "moment": 2}, 0.0513303221837),
    ("a_x", (65,), {"due": True, "m": 12, "i": 0}, 15.5633876961),
    ("a_x", (65,), {"due": True, "i": -0.005}, 16.8263951033),
]


@pytest.mark.parametrize(("name", "ages", "terms", "expected"), ILT)
def test_the_illustrative_table_at_six_percent(ilt, name, ages, terms, expected):
    assert getattr(ilt.act, name)(*ages, **terms) == digits(expected)


def test_the_last_printed_age_counts_the_tail(ilt):
    assert round(ilt.act.a_x(110, due=True), 5) == 1.32234


@pytest.mark.parametrize(
    ("fractional", "expected"),
    [
        ("udd", [9.76796335657, 3.18171615275, 3.13998821487, 0.817036315197]),
        ("constant_force", [9.7639363731, 3.16292064865, 3.12106085468, 0.818139191809]),
        ("balducci", [9.75992578391, 3.14417157449, 3.10217471954, 0.819239666282]),
    ],
)
def test_each_assumption_has_its_own_values(ilt, fractional, expected):
    act = ilt.act.with_basis(fractional=fractional).act
    values = [act.a_x(65.5, due=True), act.a_x(90, due=True, m=12), act.a_x(90, m=inf)]
    assert [*values, act.A_x(90, m=inf)] == digits(expected)


def test_the_last_year_of_the_table_is_counted(linear):
    assert linear.act.A_x(7, m=2, i=[0, 0.06]) == digits([1, 0.904174364812])


def test_payments_from_a_fractional_age_fall_on_their_own_dates(linear):
    assert linear.act.a_x(6.2, due=True, m=4, i=0.04) == digits(1.93554894492)


def test_probabilities_from_part_way_through_a_year():
    act = at.life_table(qx=[0.5, 1]).act
    assumptions = ["udd", "constant_force", "balducci"]
    assert act.p_x(0.2, 0.5, fractional=assumptions) == digits([13 / 18, 0.5**0.5, 12 / 17])
    assert act.q_x(0.5, 0.5, fractional=["udd", "balducci"]) == digits([1 / 3, 1 / 4])


def test_the_force_under_each_assumption():
    act = at.life_table(qx=[0.1, 1]).act
    forces = act.mu_x(0.25, fractional=["udd", "constant_force", "balducci"])
    assert forces == digits([0.1 / 0.975, -math.log(0.9), 0.108108108108])


def test_the_variance_of_a_whole_life_insurance(ilt):
    assert ilt.act.A_x(65, moment=2) - ilt.act.A_x(65) ** 2 == digits(0.042608855289)
    assert ilt.act.loss(65, premium=0).var == digits(0.042608855289)


def test_constant_force_has_its_closed_form():
    table = at.life_table(at.ConstantForce(0.02), i=math.expm1(0.03), fractional="exact")
    assert table.act.A_x([0, 40.5], m=inf) == digits([0.4, 0.4])
    # The loss is 1.666..(v^T - 0.4), and v^T = U^1.5 for a uniform U.
    loss = table.act.loss(40, m=inf, benefit_m=inf)
    assert loss.var == digits(0.25)
    assert loss.cdf(0) == digits(0.4 ** (2 / 3))
    assert loss.quantile(0.9) == digits((0.9**1.5 - 0.4) / 0.6)


def test_de_moivre_has_its_closed_forms():
    act = at.life_table(at.DeMoivre(100), i=0.05).act
    assert act.A_x(40, 20, endowment=True) == digits(0.458963160958)
    assert act.A_x(40, vary="increasing") == digits(5.55454085884)
    assert act.e_x(40.5, complete=True, fractional="exact") == digits(29.75)


def test_a_two_row_table_by_hand():
    act = at.life_table(qx=[0.2, 1], i=0.25).act
    assert act.a_x(0, due=True) == digits(1 + 0.8 * 0.8)
    assert act.A_x(0) == digits(0.8 * 0.2 + 0.64 * 0.8)
    assert act.premium(0) == digits(0.672 / 1.64)
    assert act.reserve(0, 1) == digits(0.8 - 0.672 / 1.64)
    assert act.e_x(0, complete=True) == digits(1.3)
    assert act.l_x(1.5) == digits(40_000)
    assert act.q_x(0, 0.5, defer=1) == digits(0.4)


@pytest.mark.parametrize("fractional", ["constant_force", "balducci"])
def test_with_a_rate_of_one_all_die_at_the_start_of_the_year(fractional):
    act = at.life_table(qx=[0.2, 1], i=0.25, fractional=fractional).act
    assert act.A_x(1, m=inf) == digits(1)
    assert act.A_x(1, m=2) == digits(0.8**0.5)
    assert act.a_x(1, due=True, m=12) == digits(1 / 12)
    assert act.e_x(1, complete=True) == 0
    with pytest.raises(at.ActTablesError, match=r"no one reaches age 1\.5"):
        act.a_x(1.5)


def test_woolhouse_three_terms_uses_the_force_at_both_ends(sult):
    act = sult.act.with_basis(fractional="exact").act

    def force(x):
        return 0.00022 + 2.7e-6 * 1.124**x + math.log(1.05)

    E = act.E_x(60, 10)
    expected = act.a_x(60, 10, due=True) - 11 / 24 * (1 - E)
    expected -= 143 / 1728 * (force(60) - E * force(70))
    assert act.a_x(60, 10, due=True, m=12, method="woolhouse3") == digits(expected)


def test_woolhouse_three_terms_estimates_the_force_of_a_table_from_its_neighbours(ilt):
    force = -math.log(ilt.loc[66, "lx"] / ilt.loc[64, "lx"]) / 2
    expected = 9.89692768279 - 11 / 24 - 143 / 1728 * (force + math.log(1.06))
    assert ilt.act.a_x(65, due=True, m=12, method="woolhouse3") == digits(expected)
