"""Every public object pickles, as Dask and joblib need, even once it has been used."""

import inspect
import math
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import acttables as at
from tests.portfolios.books import one
from tests.test_limits import CURVE, DEATHS

ILT, SICKNESS = at.load("ilt", i=0.06), at.load("standard-sickness-death", i=0.05)
LEVEL = at.MultiState({("well", "ill"): 0.02, ("well", "dead"): ILT, ("ill", "dead"): 0.2}, i=0.05)
TERM = {"plan": "term", "amount": 1000}


def policy(table=ILT):
    table.act.a_x(40)
    return table.act.policy(40, 10, **TERM)


def in_model():
    return LEVEL.policy(40, 10, annuities={"ill": 100})


def from_file(ending):
    getattr(one(), {"xlsx": "to_excel"}.get(ending, f"to_{ending}"))(f"a.{ending}", index=False)
    return at.simulate(Path(f"a.{ending}"), ILT, size=50, seed=1)


def audited():
    at.printed("ilt").save("ilt.csv")
    return at.audit("ilt.csv")


def reserve(found):
    return found.reserve(3)


def sampled(loss):
    return [loss.std, *loss.sample(5, seed=1)]


def measures(test):
    return [test.margin, test.premium_for(npv=5), test.surplus["profit"].sum()]


CASES = {
    "accessor": (lambda: ILT.act, lambda act: act.a_x(65)),
    "table": (lambda: ILT, lambda table: table.act.a_x(65)),
    "policy": (policy, reserve),
    "select": (lambda: policy(at.load("standard-select", i=0.05)), reserve),
    "decrements": (lambda: policy(at.load("standard-service", i=0.05)), reserve),
    "generations": (lambda: policy(ILT.act.generational(0.01, base_year=2000, year=2025)), reserve),
    "law": (
        lambda: at.life_table(at.Gompertz(3e-4, 1.07), fractional="exact", i=0.05).act.policy(40.5),
        reserve,
    ),
    "lives": (lambda: at.Lives(ILT), lambda lives: lives.a_xy(60, 65)),
    "pair": (lambda: at.Lives(ILT).policy(40, 45, 10, status="last", **TERM), reserve),
    "model": (lambda: LEVEL, lambda model: model.a_x(40, 5)),
    "built-in model": (lambda: SICKNESS, lambda model: model.a_x(40, 5)),
    "shock": (
        lambda: at.MultiState.common_shock(at.Gompertz(3e-4, 1.07), 0.03, 0.01),
        lambda model: model.p_x(40),
    ),
    "chain": (
        lambda: at.MultiState.yearly([[0.9, 0.1], [0, 1]], ["a", "b"]),
        lambda model: model.p_x(40),
    ),
    "in a model": (in_model, reserve),
    "test": (lambda: policy().profit_test(lapse=0.1), measures),
    "zeroised": (lambda: policy().profit_test(reserves="zeroised"), measures),
    "given reserves": (
        lambda: policy().profit_test(0.05, mortality=[0.001], reserves=[0, 5]),
        measures,
    ),
    "test in a model": (lambda: in_model().profit_test(), lambda test: test.margin),
    "loss": (lambda: policy().loss(2), sampled),
    "annuity": (lambda: ILT.act.annuity_distribution(80, m=math.inf), sampled),
    "two deaths": (
        lambda: at.Lives(ILT).policy(60, 65, 3, status="last", paid_while="joint", **TERM).loss(),
        sampled,
    ),
    "loss in a model": (lambda: in_model().loss(size=50), sampled),
    "book": (lambda: at.simulate(one(), ILT, size=50, seed=1), sampled),
    **{
        ending: (lambda ending=ending: from_file(ending), sampled)
        for ending in ("csv", "xlsx", "parquet")
    },
    "on a standard": (
        lambda: at.graduate(DEATHS, policy() and ILT, year=2020),
        lambda fit: fit.table()["qx"],
    ),
    "fitted law": (
        lambda: at.graduate(DEATHS, at.Makeham, year=2020),
        lambda fit: fit.table()["qx"],
    ),
    "forecast": (lambda: at.forecast(DEATHS), lambda model: model.simulate(2, seed=1)),
    "working": (lambda: ILT.act.explain.a_x(65), repr),
    "explain": (lambda: policy().explain, repr),
    "printed": (lambda: at.printed("ilt"), str),
    "audit": (audited, repr),
    "curve": (lambda: CURVE, lambda curve: curve.a_n(7)),
    "force": (lambda: at.Curve.force(np.sqrt), lambda curve: curve.a_n(2)),
    "interest": (lambda: at.Interest(0.05), lambda rate: rate.a_n(7)),
    "bond": (lambda: at.Bond(100, 0.05, 10), lambda bond: bond.price(0.04)),
    "redemption": (lambda: at.CapitalRedemption(0.04, 10), repr),
    "terms": (lambda: (at.Expenses(1, 2), at.Bonus(0.01), at.Pension(certain=5)), repr),
}


@pytest.mark.parametrize("name", CASES)
def test_a_copy_gives_the_same(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make, use = CASES[name]
    expected = use(made := make())
    np.testing.assert_array_equal(use(pickle.loads(pickle.dumps(made))), expected)


def test_an_error_pickles_with_its_rows():
    with pytest.raises(at.ActTablesError) as caught:
        at.value(pd.concat([one(), one(amount=-1)]), ILT)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    assert all(inspect.isclass(pickle.loads(pickle.dumps(kind))) for kind in (at.Makeham, at.Lives))
