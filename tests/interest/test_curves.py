import math

import numpy as np
import pandas as pd
import pytest

import acttables as at
from tests import reference
from tests.values.test_against_reference import close_to, drawn, with_expenses

TERMS, SPOT = np.array([0.25, 1, 2.5, 6, 7]), np.array([0.01, -0.005, 0.02, 0.04, 0.041])


def stepped(t):
    logs = TERMS * np.log1p(SPOT)
    beyond = np.maximum(t - 7, 0) * (logs[-1] - logs[-2])
    return np.exp(-np.interp(t, [0, *TERMS], [0, *logs]) - beyond)


CURVES = [
    (at.Curve.spot(SPOT, TERMS), stepped),
    (at.Curve.force(lambda t: 0.5 / (10 + t)), lambda t: (1 + np.asarray(t) / 10) ** -0.5),
]


def test_each_way_of_giving_a_curve():
    curves = [
        at.Curve.forward([0.25, "60%"]),
        at.Curve.spot([0.25, 2**0.5 - 1]),
        at.Curve.spot({2: 2**0.5 - 1, 1: 0.25}),
        at.Curve.spot(pd.Series([0.25, 2**0.5 - 1], index=[1, 2])),
        at.Curve.force(lambda t: math.log(1.25 if t < 1 else 1.6)),
    ]
    for curve in curves:
        assert curve.accumulate([0.5, 1, 2, 3]) == pytest.approx([1.25**0.5, 1.25, 2, 3.2])
        assert curve.a_n(2) == pytest.approx(1.3)
        assert curve.s_n(2) == pytest.approx(2.6)
        assert curve.a_n(4, every=2, due=True) == pytest.approx(1.5)
        assert at.npv(curve, [1, 10, 100]) == pytest.approx(59)
        assert curve.forward_rate(1) == pytest.approx(0.6)
        assert curve.spot_rate(2) == pytest.approx(2**0.5 - 1)
    assert curves[0].a_n(None) == pytest.approx(0.8 + 0.8 / 0.6)


def test_a_force_may_jump_at_any_time():
    curve = at.Curve.force(lambda t: np.where(t < 1.37, 0.02, 0.07))
    assert curve.accumulate(3) == pytest.approx(math.exp(0.0274 + 0.1141), rel=1e-12)
    expected = -math.expm1(-0.0274) / 0.02 - math.exp(-0.0274) * math.expm1(-0.1141) / 0.07
    assert curve.a_n(3, m=math.inf) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("curve", "v"), CURVES, ids=["spot", "force"])
@pytest.mark.parametrize("seed", range(15))
def test_life_values_on_a_curve_agree_with_the_reference(seed, curve, v):
    draw, table, x, life, _ = drawn(seed)
    life.dates = np.append(life.dates, TERMS)
    annuity, insurance = draw.benefit(annuity=True), draw.benefit(annuity=False)
    annuity.pop("certain", None)
    assert table.act.a_x(x, i=curve, **annuity) == close_to(reference.a_x(life, v, **annuity))
    assert table.act.A_x(x, i=curve, **insurance) == close_to(reference.A_x(life, v, **insurance))

    terms = draw.policy() | {"refund": None}
    terms["benefit_m"] = 1 if terms["plan"] == "pure_endowment" else terms["benefit_m"]
    policy, given = reference.Policy(life, v, **terms), with_expenses(terms) | {"i": curve}
    P, t = policy.premium(), draw.time(min(policy.end, life.end - 1))
    scale = terms["amount"] + P
    assert table.act.premium(x, **given) == close_to(P)
    assert table.act.reserve(x, t, **given) == close_to(policy.mean(P, t), scale)
    assert table.act.loss(x, t=t, **given).var == close_to(policy.variance(P, t), scale**2)


def test_a_level_curve_gives_the_values_of_its_rate(ilt):
    for curve in (at.Curve.spot([0.06] * 3), at.Curve.force(lambda t: math.log(1.06))):
        assert ilt.act.a_x([65, 65.5], due=True, i=curve) == close_to(
            [9.89692768279, 9.76796335657]
        )
        assert ilt.act.a_x(65, due=True, certain=10, i=curve) == close_to(10.6880759746)
        assert ilt.act.reserve(35, 10, i=curve) == close_to(0.0831912914891)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: at.Curve.spot([3, 4]), "0.03"),
        (lambda: at.Curve.spot([]), "sequence of rates"),
        (lambda: at.Curve.spot([0.03, np.nan]), "term 2 is missing"),
        (lambda: at.Curve.forward([0.03, -1]), "above -1"),
        (lambda: at.Curve.spot([0.03, 0.04], [1, 1]), "term 1 is repeated"),
        (lambda: at.Curve.force(0.05), "function of time"),
        (lambda: at.Curve.force(lambda t: np.sqrt(1 - t)).discount(2), "force of interest at t="),
        (lambda: at.Curve.force(lambda t: 0.05).a_n(None), "give n"),
        (lambda: at.Curve.spot([0.03]).a_n(2.5), "whole number of periods"),
        (lambda: at.Curve.spot([0.03]).discount(-1), "0 or more"),
        (lambda: at.load("ilt", i=at.Curve.spot([0.03])), "pass a curve to the value itself"),
    ],
)
def test_bad_curves_say_why(call, message):
    with pytest.raises(at.ActTablesError, match=message):
        call()
