"""Select and decrement tables, scales and curves, as they are saved."""

import math

import pandas as pd
import pytest

import acttables as at
from tests.reading.test_layouts import read

SELECT = {
    "brackets": "x,q[x],q[x]+1,qx+2,x+2\n60,.1,.25,.4,62\n61,.15,.3,.5,63\n62,.2,.35,1,64\n",
    "issue age": "Issue age,1,2,Ultimate\n60,.1,.25,.4\n61,.15,.3,.5\n62,.2,.35,1\n",
    "German": "Eintrittsalter;1. Jahr;2. Jahr;ab 3. Jahr\n"
    "60;,1;,25;,4\n61;,15;,3;,5\n62;,2;,35;1\n",
    "per mille": "Rates per 1000\n\n"
    "Iss. age,1st year,2nd year,Ult.\n60,100,250,400\n61,150,300,500\n62,200,350,1000\n",
    "attained": "x,q[x],q[x-1]+1,qx\n60,.1,,\n61,.15,.25,\n62,.2,.3,.4\n63,,.35,.5\n64,,,1\n",
    "ragged": "Age,Duration 0,Duration 1,Durations 2+\n"
    "60,.1,,\n61,.15,.25,\n62,.2,.3,.4\n63,,.35,.5\n64,,,1\n",
    "apart": "Age,1,2\n60,.1,.25\n61,.15,.3\n62,.2,.35\n\nUltimate\nAge,q\n62,.4\n63,.5\n64,1\n",
}


@pytest.mark.parametrize("text", SELECT.values(), ids=SELECT)
def test_each_layout_of_a_select_table(text):
    assert read(text).act.q_x(60, since=range(5)) == pytest.approx([0.1, 0.25, 0.4, 0.5, 1])


def test_a_select_table_that_could_be_read_either_way_is_not_guessed():
    text = "Age,Duration 0,Durations 1+\n60,.1,.4\n61,.15,.5\n62,.2,1\n"
    with pytest.raises(at.ActTablesError, match="rows='selection'"):
        read(text)
    assert read(text, rows="attained").act.q_x(60, since=1) == pytest.approx(0.5)
    assert read(text, rows="selection").act.q_x(60, since=1) == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Age,Death,Withdrawal,Total\n60,.1,.2,.3\n61,.2,,.2\n62,.5,.5,1\n", "Death"),
        ("Age,Death (%),Lapse per 1000\n60,10,200\n61,20,0\n62,50,500\n", "Death"),
        ("Age,qd,qw\n60,.1,.2\n61,.2,0\n62,.5,.5\n", "d"),
        ("x,lx,dx,wx,sx\n60,1000,100,200,1\n61,700,140,0,1.1\n62,560,280,280,1.2\n", "dx"),
        ("x,q(1)x,q(2)x\n60,.1,.2\n61,.2,0\n62,.5,.5\n", "1"),
        ("Edad,Activos,Muerte,Retiro\n60,1000,100,200\n61,700,140,0\n62,560,280,280\n", "Muerte"),
    ],
)
def test_each_layout_of_a_decrement_table(text, cause):
    assert read(text).act.q_x(60, 3, cause=cause) == pytest.approx(0.52)


def test_a_scale_projects_a_table(ilt):
    scale = read("Mortality improvement\nAge,2021,2022+\n≤ 60,1.5%,1%\n61,-0.5%,1%\n62,0%,0%\n")
    later = ilt.act.project(scale, base_year=2020, year=2022)
    assert later.act.q_x([60, 61]) / ilt.act.q_x([60, 61]) == pytest.approx(
        [0.985 * 0.99, 1.005 * 0.99]
    )


def test_interest_tables_and_curves():
    printed = at.interest_table(0.0425, 30).round(5)
    pd.testing.assert_frame_equal(at.read(printed), at.interest_table(0.0425, 30))
    by_rate = pd.DataFrame({f"{p}%": at.interest_table(p / 100)["an"].round(4) for p in (3, 4)})
    assert at.read(by_rate, pick="4%").loc[1, "un"] == pytest.approx(1.04)
    curve = read("Maturity;Spot rate (%)\n6M;1,5\n1Y;2,0\n10Y;3,25\n")
    assert curve.spot_rate([0.5, 10]) == pytest.approx([0.015, 0.0325])
    assert read("Year,Forward\n1,0.02\n2,0.03\n").accumulate(2) == pytest.approx(1.02 * 1.03)


def test_the_last_duration_is_the_ultimate_one_only_when_the_rows_are_given():
    text = "Age,0,1,2,3\n60,.1,.2,.3,.4\n61,.15,.25,.35,.5\n62,.2,.3,.4,1\n"
    with pytest.raises(at.ActTablesError, match="If its last is, pass rows="):
        read(text)
    assert read(text, rows="selection").act.q_x(60, since=[2, 3, 4]) == pytest.approx(
        [0.3, 0.4, 0.5]
    )


def test_a_numbered_heading_does_not_turn_a_decimal_point_into_thousands():
    text = "Per 1000\n\nAge,0.5,12\n" + "".join(f"{x},0.5,{x / 20:.3f}\n" for x in range(21, 40))
    assert read(text, qx="12", close=False)["qx"].iloc[0] == 0.00105


def test_forces_of_decrement_are_not_taken_for_rates():
    table = read("Age,mu death,mu lapse\n60,.1,.3\n61,.1,.3\n")
    assert table.act.q_x(60, cause="death") == pytest.approx((1 - math.exp(-0.4)) / 4)


def test_doubtful_causes_are_not_passed_over_in_silence():
    with pytest.warns(at.ActTablesWarning, match=r"'Transfer' was not taken .* q\(Transfer\)"):
        read("Age,Death,Lapse,Transfer\n60,.1,.2,.1\n61,.2,.2,.1\n")
    with pytest.raises(at.ActTablesError, match=r"per=100 .* given='dx'"):
        read("Age,Death,Lapse\n60,1.1,5\n61,1.2,5\n")


def test_a_scale_in_percent_and_one_of_factors():
    assert read("Age,Improvement %\n60,0.2\n61,0.2\n62,0.1\n")["rate"].iloc[0] == 0.002
    with pytest.raises(at.ActTablesError, match="look like factors"):
        read("Age,Improvement\n60,0.98\n61,0.985\n62,0.99\n")


@pytest.mark.parametrize(
    ("text", "discount"),
    [
        ("Term,Spot (bp)\n1,200\n2,250\n", 1.025**-2),
        ("Term,Discount factor\n1,0.98\n2,0.9\n3,0.88\n", 0.9),
        ("Term,Zero rate (continuous)\n1,2\n2,2.5\n", math.exp(-0.05)),
        ("Semi-annual rates\n\nTerm,Spot\n1,2%\n2,2.5%\n", 1.0125**-4),
        ("Term (days),Spot\n365,0.02\n730,0.025\n", 1.025**-2),
        ("Term,1,2,3\nSpot rate,2%,2.5%,3%\n", 1.025**-2),
    ],
)
def test_a_curve_is_read_in_the_unit_that_it_states(text, discount):
    assert read(text).discount(2) == pytest.approx(discount, rel=1e-12)


def test_low_rates_under_a_percent_sign_are_not_guessed():
    with pytest.raises(at.ActTablesError, match="percent or not"):
        read("Term,Spot rate %\n1,0.10\n2,0.15\n")
