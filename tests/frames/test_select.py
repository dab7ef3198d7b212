import numpy as np
import pandas as pd
import pytest

import acttables as at
from tests import reference
from tests.draws import ASSUMPTIONS, RATES, Draw
from tests.values.test_against_reference import close_to, with_expenses

AMERICAN = pd.DataFrame(
    {"x": [60, 61, 62], "0": [0.1, 0.15, 0.2], "1": [0.25, 0.3, 0.35], "ult": [0.4, 0.5, 1]}
)
BRITISH = pd.DataFrame(
    {
        "age": [60, 61, 62, 63, 64],
        "0": [0.1, 0.15, 0.2, None, None],
        "1": [None, 0.25, 0.3, 0.35, None],
        "2+": [None, None, 0.4, 0.5, 1],
    }
)


@pytest.fixture
def select():
    return at.load("standard-select", i=0.05)


def test_the_standard_select_table(select):
    assert round(select.loc[20, "l[x]"], 2) == round(select.act.l_x(20), 2) == 99_995.08
    assert select.act.a_x(40, due=True) == close_to(18.459563501)
    assert select.act.A_x(40) == close_to(0.12097316662)
    assert select.loc[40, "N[x]"] / select.loc[40, "D[x]"] == close_to(18.459563501)
    assert select.loc[40, "M[x]"] / select.loc[40, "D[x]"] == close_to(0.12097316662)
    assert select.loc[40, "N[x]+1"] == close_to(select.loc[40, "D[x]+1"] + select.loc[42, "Nx"])
    assert select.loc[40, "D[x]+1"] == close_to(select.loc[40, "l[x]+1"] / 1.05**41)


def test_after_the_select_period_a_life_is_ultimate(select, sult):
    assert select.act.a_x(40, since=2.5, m=4) == close_to(sult.act.a_x(42.5, m=4))
    assert select.act.l_x(40, since=2) == close_to(sult.act.l_x(42))
    pd.testing.assert_frame_equal(select.act.ultimate(), sult)
    assert select.act.select(40).act.A_x(41) == close_to(select.act.A_x(40, since=1))
    assert list(select.act.a_x(since=1).index) == list(range(20, 129))


@pytest.mark.parametrize(
    "table",
    [
        lambda: at.select_table(AMERICAN, rows="selection"),
        lambda: at.select_table(AMERICAN.assign(**{"x+2": [62, 63, 64]}), rows="selection"),
        lambda: at.select_table(BRITISH, rows="attained"),
        lambda: at.select_table(
            AMERICAN.drop(columns="ult"), rows="selection", ultimate={62: 0.4, 63: 0.5, 64: 1}
        ),
        lambda: at.select_table(
            [[4000 / 27, 400 / 3, 100], [12000 / 119, 600 / 7, 60], [750 / 13, 600 / 13, 30]],
            rows="selection",
            given="lx",
            first_age=60,
            close="last",
        ),
    ],
)
def test_each_layout_gives_the_same_lives(table):
    act = table().act
    assert list(act.q_x(60, since=range(5))) == close_to([0.1, 0.25, 0.4, 0.5, 1])
    assert list(act.q_x(62, since=range(3))) == close_to([0.2, 0.35, 1])


def test_the_two_readings_differ():
    rates = [[0.1, 0.2, 0.3], [0.15, 0.25, 0.4], [0.2, 0.3, 1]]
    assert at.select_table(rates, rows="selection").act.p_x(0, 2) == close_to(0.9 * 0.8)
    assert at.select_table(rates, rows="attained").act.p_x(0, 2) == close_to(0.9 * 0.75)


@pytest.mark.parametrize("seed", range(40))
def test_values_follow_the_life_from_its_age_at_selection(seed):
    draw = Draw(seed)
    ultimate, period = draw.rates(least=10), draw.randint(1, 5)
    q = [[draw.random() * 0.2 for _ in range(period)] for _ in range(4)]
    i, fractional = draw.choice(RATES), draw.choice(ASSUMPTIONS)
    later = at.life_table(qx=ultimate)
    act = at.select_table(q, rows="selection", ultimate=later, i=i, fractional=fractional).act
    x, since = [0, 1, 2, 3, 1], [draw.time(3) for _ in range(5)]
    lives = [
        reference.Lifetime(q[age] + ultimate[age + period :], years, fractional)
        for age, years in zip(x, since, strict=True)
    ]
    annuity, insurance = draw.benefit(annuity=True), draw.benefit(annuity=False)
    expected = [reference.a_x(life, i, **annuity) for life in lives]
    assert list(act.a_x(x, since=since, **annuity)) == close_to(expected)
    expected = [reference.A_x(life, i, **insurance) for life in lives]
    assert list(act.A_x(x, since=since, **insurance)) == close_to(expected)

    terms = draw.policy() | {"refund": None, "benefit_m": 1}
    policies = [reference.Policy(life, i, **terms) for life in lives]
    expected = [policy.mean(policy.premium(), 1.0) for policy in policies]
    reserves = act.reserve(x, 1, since=since, **with_expenses(terms))
    assert list(reserves) == close_to(expected, scale=terms["amount"])


def test_a_select_period_that_ends_early_joins_the_ultimate_rates():
    q = [[0.1, 0.2], [0.15, np.nan]]
    table = at.select_table(q, rows="selection", ultimate={1: 0.3, 2: 0.4, 3: 1})
    assert list(table.act.q_x(1, since=[0, 1, 2])) == close_to([0.15, 0.4, 1])


def test_an_edit_is_noticed_and_rebuilt(select):
    select["q[x]"] *= 0.5
    with pytest.raises(at.ActTablesError, match=r"l\[x\] and q\[x\] disagree"):
        select.act.q_x(40)
    assert select.act.rebuild().act.q_x(40) == close_to(select.loc[40, "q[x]"])
    assert select.act.rebuild("lx").act.q_x(40) == close_to(select.loc[40, "q[x]"] * 2)


def test_a_slice_keeps_its_survivors_and_refuses_values_for_life(select):
    part = select.loc[30:50]
    assert part.act.l_x(50) == select.loc[50, "l[x]"]
    assert part.act.A_x(40, 10) == close_to(select.act.A_x(40, 10))
    with pytest.raises(at.ActTablesError, match="beyond age 50"):
        part.act.A_x(40)


def test_a_select_table_stays_select_without_its_basis(select):
    select.attrs.clear()
    assert select.reset_index().act.A_x(40, i=0.05) == close_to(0.12097316662)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: at.select_table(AMERICAN), "say what the rows are"),
        (lambda s: at.select_table([[0.1, 0.2], [1.5, 1]], rows="selection"), r"q\[1\]\+0 is 1.5"),
        (lambda s: at.select_table([[0.1]], rows="selection", ultimate={5: 1}), "rate at age 1"),
        (lambda s: at.select_table([[0.1, None, 0.2, 1]], rows="selection"), r"\+1 is missing"),
        (lambda s: s.act.a_x(40.5), "not an age at selection"),
        (lambda s: s.act.a_x(129), "whole ages 20 to 128"),
        (lambda s: s.act.a_x(40, since=-1), "since must be 0 or more"),
        (lambda s: s.act.a_x(40, since=100), "age 140 is outside"),
        (lambda s: s.drop(columns="q[x]+1").act.a_x(40), r"lost its column q\[x\]\+1"),
        (lambda s: s.act.ultimate().act.a_x(40, since=1), "is not select"),
        (lambda s: s.act.ultimate().act.select(40), "is not select"),
        (lambda s: at.life_table(s), "this is a select table"),
    ],
)
def test_a_call_with_no_meaning_says_why(select, call, message):
    with pytest.raises(at.ActTablesError, match=message):
        call(select)


@pytest.mark.filterwarnings("ignore:the table was closed")
@pytest.mark.parametrize("number", [3601, 3602, 3603, 3604])
def test_ultimate_rates_that_go_by_age_at_issue_are_put_at_their_ages(number):
    table = at.load(f"soa:{number}")
    assert 1.05 < table["qx"][60] / table["q[x]+14"][45] < 1.3
    assert number != 3601 or (table["q[x]+14"][45], table["qx"][60]) == (0.01002, 0.01189)


@pytest.mark.parametrize(("late", "words"), [(10, "add 10 to their ages"), (-10, "in their row")])
def test_a_join_that_jumps_is_warned_of(ilt, late, words):
    q = ilt["qx"]
    select = np.column_stack([(0.5 + s / 20) * q.loc[20 + s : 80 + s] for s in range(10)])
    at.select_table(select, rows="selection", first_age=20, ultimate=q)
    with pytest.warns(at.ActTablesWarning, match=words):
        at.select_table(
            select, rows="selection", first_age=20, ultimate=q[20:].set_axis(q[20:].index - late)
        )


@pytest.mark.filterwarnings("ignore:the table was closed")
@pytest.mark.parametrize("number", [364, 369, 371])
def test_a_row_may_end_in_its_last_select_year(number):
    table = at.load(f"soa:{number}", i=0.04)
    q = np.append(table.loc[45, "q[x]":"q[x]+24"], table["qx"].loc[70:])
    alive = np.cumprod(1 - q)
    assert table.act.a_x(45) == pytest.approx(alive @ 1.04 ** -np.arange(1.0, q.size + 1))
    assert table["qx"].loc[100:].min() > 0.1
