"""Dickson, Hardy and Waters' examples and the Society of Actuaries' questions, solved exactly."""

import math

import numpy as np
import pytest

import acttables as at
from tests.states.models import STATES, D

EULER = {"method": "euler", "step": 1 / 12}
INF = math.inf


def to(digits, figures):
    return pytest.approx(figures, abs=0.51 * 10.0**-digits)


@pytest.fixture(scope="module")
def model():
    return at.MultiState(D, i=0.05)


def test_probabilities(model):
    def both(model, **options):
        return [model.p_x(60, 10, "healthy", end, **options) for end in STATES[:2]]

    assert both(at.MultiState(D | {("sick", "healthy"): 0})) == to(8, [0.58395260, 0.20576534])
    assert both(model) == to(8, [0.58687347, 0.20284447])
    assert both(model, **EULER) == to(8, [0.58755680, 0.20263242])
    assert model.p_x(60, 10, stay=True) == to(8, 0.58395260)


@pytest.mark.parametrize(
    ("m", "options", "factors", "premium"),
    [
        (INF, {}, [6.568243, 0.665024, 0.162269], 3260.2243),
        (12, {}, [6.594914, 0.670209, 0.162269], 3262.7654),
        (INF, EULER | {"method": "euler_forward"}, [6.571382, 0.663591, 0.162315], 3254.6489),
        (12, EULER, [6.598035, 0.668771, 0.162315], 3257.2037),
    ],
)
def test_a_premium(model, m, options, factors, premium):
    assert [
        model.a_x(60, 10, while_in="healthy", m=m, due=True, **options),
        model.a_x(60, 10, while_in="sick", m=m, **options),
        model.A_x(60, 10, into="dead", m=INF, **options),
    ] == to(6, factors)
    terms = {"annuities": {"sick": 20_000}, "lumps": {"dead": 50_000}, "due": False, "lump_m": INF}
    assert model.policy(60, 10, m=m, benefit_m=m, **terms, **options).premium == to(4, premium)


@pytest.mark.parametrize(
    ("options", "reserves", "fair"),
    [
        ({}, [17964.04, 828361.69, 3634.03], 5782.7933),
        (EULER, [18083.95, 829731.34, 3815.35], 5796.5943),
    ],
)
def test_thieles_reserves(model, options, reserves, fair):
    terms = {
        "annuities": {"sick": 100_000},
        "lumps": {"dead": 500_000},
        "i": at.Interest(delta=0.04),
    }
    when = {"t": [10, 10, 0], "state": ["healthy", "sick", "healthy"]}
    assert model.policy(40, 20, premium=5500, **terms, **options).reserve(**when) == to(2, reserves)
    assert model.policy(40, 20, premium=5500, **terms).reserve(**when, **options) == to(2, reserves)
    assert model.policy(40, 20, **terms, **options).premium == to(4, fair)


def test_the_standard_sickness_death_model():
    model = at.load("standard-sickness-death", i=0.05)
    assert [model.p_x(55, 10, end=end) for end in STATES[:2]] == to(6, [0.740829, 0.116852])
    books = [model.p_x(55, 10, end=end, method="euler", step=0.01) for end in STATES[:2]]
    assert books == to(6, [0.740913, 0.116818])
    row = at.printed("standard-sickness-death", decimals=6).frame.loc[65]
    wanted = {"abar01": 2.884668, "abar10": 0.039446, "abar11": 8.812148, "Abar12": 0.568129}
    assert row[list(wanted)].to_dict() == wanted
    for m, P, V in ((INF, 6622.403, [44243.82, 162297.48]), (4, 6518.001, [43790.70, 163460.88])):
        policy = model.policy(
            55, annuities={"sick": 12_000}, lumps={"dead": 100_000}, m=m, benefit_m=m
        )
        assert policy.premium == to(3, P)
        assert policy.reserve(10, state=STATES[:2]) == to(2, V)
    assert model.A_x(55, m=INF, method="euler", step=1 / 12) == pytest.approx(
        model.A_x(55, m=INF), rel=0.01
    )


def test_a_yearly_chain():
    first, change = np.array([[0.9, 0.05, 0.05], [0.7, 0.2, 0.1], [0, 0, 1]]), np.zeros((3, 3))
    change[:2] = [-0.01, 0, 0.01]
    model = at.MultiState.yearly(
        [first + k * change for k in range(10)], STATES, first_age=60, i=0.06
    )
    assert model.table(60).loc[62].tolist() == pytest.approx([0.8355, 0.055, 0.1095])
    policy = model.policy(
        60, 10, lumps={"dead": 50_000}, premium=5000, expenses=at.Expenses(150, 150)
    )
    assert isinstance(policy, at.Policy)
    assert policy.reserve(2, state=STATES[:2]) == to(4, [416.9594, 8881.1139])
    assert policy.reserve(3, state=STATES[:2]) == to(4, [1787.6503, 10196.8928])
    year = policy.profit_test(earned=0.057, expenses=at.Expenses(60, 60)).frame.loc[3]
    assert year[["profit_healthy", "profit_sick", "signature"]].tolist() == to(
        4, [79.3291, 68.9367, 70.0710]
    )


def test_the_catalog_lists_a_model_only_for_those_who_ask():
    assert "standard-sickness-death" in at.catalog("sickness")["name"].tolist()
    assert "standard-sickness-death" not in at.catalog("standard")["name"].tolist()


def test_a_whole_model_can_go_by_eulers_method(model):
    books = model.with_basis(**EULER)
    assert at.printed("standard-sickness-death", books, rows=[60]).frame.loc[60, "10p00"] == 0.58756
    terms = {"annuities": {"sick": 100_000}, "lumps": {"dead": 500_000}, "i": math.expm1(0.04)}
    assert books.policy(40, 20, **terms).premium == to(4, 5796.5943)
    assert books.policy(40, 20, method="exact", **terms).premium == to(4, 5782.7933)
