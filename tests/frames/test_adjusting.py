import json
import math

import pandas as pd
import pytest

import acttables as at
from tests.values.test_against_reference import close_to

SCALE = pd.DataFrame({2021: [0.1, 0.2], 2022: [0.5, 0.25]}, index=pd.Index([61, 62], name="age"))


@pytest.fixture
def table():
    return at.life_table(qx=[0.1, 0.2, 0.4, 0.6, 1], first_age=60, i=0.05, name="Small")


def rates(table):
    return table.index[0], pytest.approx(list(table["qx"]))


def test_a_multiple_that_passes_one_closes_the_table_there(table):
    assert rates(table.act.rated(multiple=3)) == (60, [0.3, 0.6, 1])
    assert rates(table.act.rated(multiple="50%")) == (60, [0.05, 0.1, 0.2, 0.3, 1])


def test_an_extra_force_acts_on_an_annuity_as_interest_does(ilt):
    expected = ilt.act.a_x(40, i=1.06 * math.exp(0.01) - 1)
    assert ilt.act.rated(extra_force=0.01).act.a_x(40) == close_to(expected)


def test_an_age_shift_gives_each_age_the_rates_of_an_older_one(ilt):
    assert ilt.act.rated(age_shift=3).act.A_x(27) == close_to(0.102483527167)
    assert ilt.act.rated(age_shift=-3).act.A_x(33) == close_to(0.102483527167)
    assert ilt.act.rated(age_shift=3).index[0] == 0


def test_the_basis_records_each_adjustment(table):
    basis = table.act.rated(1.5).act.project(0.01, 2020, born=1960).act.basis
    assert json.loads(json.dumps(basis["adjustments"])) == [
        {"multiple": 1.5, "extra_force": 0, "age_shift": 0},
        {"scale": 0.01, "base_year": 2020, "born": 1960},
    ]
    assert (basis["name"], basis["i"]) == ("Small (rated) (projected)", 0.05)
    assert "adjustments" not in table.act.basis


def test_a_scale_by_age(table):
    scale = pd.Series({61: 0.1, 62: 0.0, 63: 0.05})
    period = table.act.project(scale, base_year=2020, year=2022)
    assert rates(period) == (60, [0.081, 0.162, 0.4, 0.6 * 0.9025, 1])
    cohort = table.act.project(scale, base_year=2020, born=1959)
    assert rates(cohort) == (60, [0.1 / 0.9, 0.2, 0.4, 0.6 * 0.9025, 1])


def test_a_scale_by_age_and_year_keeps_its_ends_for_what_lies_beyond(table):
    scale = SCALE / 10
    period = table.act.project(scale, base_year=2020, year=2023)
    young, old = 0.99 * 0.95**2, 0.98 * 0.975**2
    assert rates(period) == (60, [0.1 * young, 0.2 * young, 0.4 * old, 0.6 * old, 1])
    cohort = table.act.project(scale.reset_index().astype(str), base_year=2021, born=1959)
    assert rates(cohort) == (61, [0.2 / 0.99, 0.4, 0.6 * 0.975, 1])


def test_a_select_table_is_adjusted_at_each_attained_age():
    select = at.load("standard-select")
    cohort = select.act.project(0.01, base_year=2020, born=1980).act.rated(1.2, age_shift=2)
    for since in (0, 1, 5):
        expected = select.act.q_x(52, since=since) * 0.99 ** (12 + since) * 1.2
        assert cohort.act.q_x(50, since=since) == close_to(expected)


def test_a_blend_of_rates_and_of_lives(table):
    other = at.life_table(qx=[0.9, 0.5, 0.5, 1], first_age=59, i=0.05)
    blended = at.blend([table, other], weights=[0.6, 0.4])
    assert rates(blended) == (60, [0.26, 0.32, 0.64, 0.76, 1])
    assert (blended.act.basis["i"], blended.act.basis["adjustments"][0]["weights"]) == (
        0.05,
        [0.6, 0.4],
    )
    mixed = at.blend([table, other], weights=[0.6, 0.4], pivot=61)
    assert mixed.act.a_x(61) == close_to(0.6 * table.act.a_x(61) + 0.4 * other.act.a_x(61))


def test_a_blend_does_not_choose_between_rates(ilt, sult):
    with pytest.raises(at.ActTablesError, match="needs a rate"):
        at.blend([ilt, sult]).act.a_x(40)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: t.act.rated(0), "multiple must be more than 0"),
        (lambda t: t.act.rated(age_shift=1.5), "whole years"),
        (lambda t: t.act.rated(age_shift=70), "leaves no ages"),
        (lambda t: t.act.rated(extra_force=-0.2), "negative at age 60"),
        (lambda t: t.act.project(0.01, 2020), "year= .* or born="),
        (lambda t: t.act.project(0.01, 2020, year=10), "calendar years"),
        (lambda t: t.act.project({60: 1.5}, 2020, year=2030), "write 1.5% as 0.015"),
        (lambda t: t.act.project({60: 0.01, 62: 0.01}, 2020, year=2030), "age 61 is missing"),
        (lambda t: t.act.project(SCALE / 10, 2012, year=2030), "starts in 2021.* from 2013"),
        (lambda t: t.act.project(SCALE.set_axis([2021, 2023], axis=1), 2020, year=2030), "2021 is"),
        (
            lambda t: t.act.project(SCALE.set_axis(["m", "f"], axis=1), 2020, year=2030),
            "'m' is not",
        ),
        (lambda t: at.blend([t, t], [0.6, 0.6]), "add up to 1.2"),
        (lambda t: at.blend([t, t], [1]), "a weight for each"),
        (lambda t: at.blend([t, at.load("standard-service")]), "decrement and life tables do not"),
    ],
)
def test_an_adjustment_with_no_meaning_says_why(table, call, message):
    with pytest.raises(at.ActTablesError, match=message):
        call(table)
