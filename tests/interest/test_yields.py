import datetime

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import acttables as at


@given(st.lists(st.integers(1, 40), min_size=1, max_size=6, unique=True))
def test_flows_built_from_their_yields_give_them_all_back(eighths):
    growth = np.sort(eighths) / 8
    assert at.yields(np.poly(growth)) == pytest.approx(growth - 1, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("seed", range(40))
def test_random_flows_have_the_real_roots_of_their_polynomial(seed):
    random = np.random.default_rng(seed)
    flows = random.normal(size=random.integers(2, 80)).round(3)
    roots = np.roots(flows)
    expected = np.sort(roots[(np.abs(roots.imag) < 1e-9) & (roots.real > 0)].real) - 1
    assert at.yields(flows) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("growth", "expected"),
    [
        ([1, 1], [0]),
        ([1.25, 1.25], [0.25]),
        ([1.25, 1.25, 1.25, 2], [0.25, 1]),
        ([1.5] * 4, [0.5]),
        ([1.25, 1.25 + 2**-16], [0.25, 0.25 + 2**-16]),
    ],
)
def test_repeated_and_close_yields(growth, expected):
    assert at.yields(np.poly(growth)) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("price", [1, 300, 699.99999, 700.0000001, 5000])
def test_a_yield_has_twelve_digits_near_zero_and_far_from_it(price):
    rate = at.irr([-price, *[1] * 700])
    with mp.workdps(50):
        exact = mp.findroot(lambda i: (1 - (1 + i) ** -700) / i - price, (rate, rate * 1.000001))
    assert rate == pytest.approx(float(exact), rel=1e-12, abs=0)


def test_flows_may_come_at_any_times_in_any_order():
    assert at.irr([121, -60, -40, 0], [2.5, 0.5, 0.5, 9]) == pytest.approx(0.1)
    assert at.irr({0.5: -100, 2.5: 121}) == pytest.approx(0.1)


@pytest.mark.parametrize(
    "dates",
    [
        ["2025-01-01", "2026-01-01"],
        [datetime.date(2025, 1, 1), datetime.date(2026, 1, 1)],
        pd.to_datetime(["2025-01-01 00:00", "2026-01-01 09:30"]),
        pd.Series(pd.to_datetime(["2025-01-01", "2026-01-01"]).tz_localize("Asia/Tokyo")),
        np.array(["2025-01-01", "2026-01-01"], dtype="M8[D]"),
    ],
)
def test_times_may_be_dates(dates):
    assert at.irr([-100, 110], dates) == pytest.approx(0.1)
    assert at.npv(0.1, [0, 110], dates, day_count="actual/360") == pytest.approx(
        110 / 1.1 ** (365 / 360)
    )


def test_a_frame_holds_a_stream_in_each_column_and_may_be_indexed_by_date():
    flows = pd.DataFrame({"a": [-100, 121], "b": [-100, np.nan]}, pd.to_datetime(["2025", "2027"]))
    pd.testing.assert_series_equal(at.irr(flows), pd.Series({"a": 0.1, "b": np.nan}))


def test_rates_broadcast_against_streams():
    assert at.npv([0, 0.25], [1, 10, 100]) == pytest.approx([111, 73])
    values = at.npv([[0], [0.25]], [[1, 10, 100], [0, 0, 1]])
    np.testing.assert_allclose(values, [[111, 1], [73, 0.64]])


def test_duration_and_convexity_are_the_derivatives_of_the_value():
    flows, times = [5, 5, 105], [0.5, 2, 3.25]

    def value(i):
        return sum(c * (1 + i) ** -t for c, t in zip(flows, times, strict=True))

    slope, bend = (float(mp.diff(value, 0.05, k) / value(0.05)) for k in (1, 2))
    assert at.duration(0.05, flows, times, kind="modified") == pytest.approx(-slope, rel=1e-12)
    assert at.duration(0.05, flows, times) == pytest.approx(-slope * 1.05, rel=1e-12)
    assert at.convexity(0.05, flows, times) == pytest.approx(bend, rel=1e-12)
    assert at.convexity([0, 0.1], [7], [3], kind="macaulay") == pytest.approx([9, 9])


@pytest.mark.parametrize("i", [-0.2, 1e-9, 0.05, 0.9])
def test_the_equated_time(i):
    flows, times = [100, 200, 500], [2, 3, 80]
    with mp.workdps(50):
        u = 1 + mp.mpf(i)
        exact = -mp.log(sum(c * u**-t for c, t in zip(flows, times, strict=True)) / 800) / mp.log(u)
    assert at.equated_time([i, 0], flows, times) == pytest.approx([float(exact), 51], rel=1e-12)
    assert at.equated_time(i, flows, times, method="approximate") == pytest.approx(51)


def test_flows_with_no_yield_have_an_empty_list_of_them():
    assert at.yields([-100, 200, -101]).size == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: at.irr([100, 110]), "no yield"),
        (lambda: at.irr([-100, 200, -101]), "no yield"),
        (lambda: at.irr([0, 0]), "no yield"),
        (lambda: at.irr([]), "sequence of amounts"),
        (lambda: at.yields([0, 0]), "at every rate"),
        (lambda: at.npv(0.05, [1, 2], [1, 2, 3]), "2 flows but 3 times"),
        (lambda: at.npv(5, [1, 2]), "0.05"),
        (lambda: at.duration(0.1, [-100, 110]), "present value of 0"),
        (lambda: at.dollar_weighted(100, 120, [10], [4]), "time 4 is not between"),
        (lambda: at.time_weighted([100, 120], [10]), "need 3 values"),
        (lambda: at.reinvested_yield([10, 10], reinvest_i=0.02), "no yield"),
    ],
)
def test_flows_with_no_answer_say_why(call, message):
    with pytest.raises(at.ActTablesError, match=message):
        call()
