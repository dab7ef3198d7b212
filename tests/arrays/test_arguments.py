import math

import numpy as np
import pandas as pd
import pytest

import acttables as at

CALLS = {
    "l_x": {},
    "p_x": {"t": 2.5},
    "q_x": {"defer": 1},
    "mu_x": {},
    "e_x": {"complete": True},
    "E_x": {"n": 5},
    "a_x": {"m": 12},
    "A_x": {"m": math.inf},
    "premium": {"pay": 10},
    "reserve": {"t": 3},
}


@pytest.fixture(params=CALLS)
def call(request, ilt):
    return lambda *x: getattr(ilt.act, request.param)(*x, **CALLS[request.param])


def test_the_result_has_the_shape_of_the_ages(call):
    one, other = call(40), call(50.5)
    assert type(one) is float
    np.testing.assert_allclose(call([[40], [50.5]]), [[one], [other]], rtol=1e-12)
    ages = pd.Series([50.5, 40], index=["b", "a"])
    pd.testing.assert_series_equal(call(ages), pd.Series([other, one], index=["b", "a"]))
    assert call([]).shape == (0,)


def test_with_no_age_the_result_is_for_all_ages(call, ilt):
    values = call()
    assert values.index.equals(ilt.index)
    assert values[40] == pytest.approx(call(40), rel=1e-12)


@pytest.mark.parametrize("ages", [[40, np.nan], [40, None], pd.Series([40, pd.NA], dtype="Int64")])
def test_a_missing_age_is_missing_in_that_place_alone(call, ages):
    assert list(call(ages)) == pytest.approx([call(40), np.nan], nan_ok=True)


@pytest.mark.parametrize("name", ["t", "n", "pay", "defer", "m", "amount", "i", "premium"])
def test_any_missing_number_is_missing_in_that_place_alone(ilt, name):
    terms = {"t": 3, "n": 10, "pay": 5, "defer": 1, "m": 4, "amount": 9, "i": 0.03, "premium": 1}
    values = ilt.act.reserve(40, plan="term", **terms | {name: [terms[name], np.nan]})
    expected = [ilt.act.reserve(40, plan="term", **terms), np.nan]
    assert list(values) == pytest.approx(expected, nan_ok=True)


def test_ages_broadcast_against_rates(ilt):
    grid = ilt.act.a_x(np.array([[30], [65]]), due=True, i=[0.06, -0.005])
    assert grid[1] == pytest.approx([9.89692768279, 16.8263951033])


def test_plans_and_terms_can_be_mixed_in_one_call(ilt):
    premiums = ilt.act.premium(
        [35, 30, 47], [None, 30, 20], plan=["whole_life", "Term", "endowment"]
    )
    assert premiums == pytest.approx([0.00836240778632, 0.00332051170218, 0.0305380593876])


@pytest.mark.parametrize("i", ["6%", " 6 % ", "6,0%", "0.06", at.Interest(0.06), np.float64(0.06)])
def test_a_rate_is_taken_as_people_write_it(i):
    assert at.load("ilt", i=i).act.basis["i"] == 0.06


def test_a_rate_above_100_percent_must_be_meant():
    assert at.life_table(qx=[1]).act.A_x(0, i=at.Interest(1.5)) == pytest.approx(0.4)


def test_series_with_different_indexes_are_not_paired_by_position(ilt):
    with pytest.raises(at.ActTablesError, match="different indexes"):
        ilt.act.a_x(pd.Series([30, 40], index=[1, 2]), pd.Series([5, 9], index=[2, 1]))


def test_many_fractional_ages_are_each_right_across_the_batches(ilt):
    ages = np.random.default_rng(1).uniform(0, 110, 3000)
    values = ilt.act.a_x(ages, due=True)
    l = np.append(ilt["lx"], 0)
    for k in range(0, 3000, 150):
        alive = np.interp(ages[k] + np.arange(141), np.arange(142), l)
        assert values[k] == pytest.approx(alive @ 1.06 ** -np.arange(141.0) / alive[0], rel=1e-11)
