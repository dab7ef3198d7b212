"""Reserves, schedules and losses on two lives, against a sum over both years of death."""

import math

import numpy as np
import pytest

import acttables as at

V, AMOUNT = 1 / 1.05, 1000
COVERS = [
    ("joint", None),
    ("last", None),
    ("last", "joint"),
    ("last", "x"),
    ("reversionary", None),
    ("first", None),
    ("second", None),
    ("second", "x"),
]


def years_of_death(q):
    return np.cumprod([1, *(1 - q[:-1])]) * q


def direct(qx, qy, status, paid_while):
    """Each outcome's chance, benefits and premiums of 1. A life that is dead has K = -1.

    Under UDD, each of two who die in one year is first with a chance of one half.
    """
    (j, dx), (k, dy) = (
        (np.array([-1]), np.ones(1)) if q is None else (np.arange(q.size), years_of_death(q))
        for q in (qx, qy)
    )
    j, k, tie = np.ix_(j, k, [0.5, -0.5])
    K = {"x": j + 0 * k, "y": k + 0 * j, "joint": np.minimum(j, k), "last": np.maximum(j, k)}
    annuity = {name: (1 - V ** (years + 1)) / (1 - V) for name, years in K.items()}
    benefit = {name: V ** (years + 1) * (years >= 0) for name, years in K.items()}
    benefit["first"], benefit["second"] = (benefit["x"] * (s * (j + tie - k) < 0) for s in (1, -1))
    benefit["reversionary"] = annuity["y"] - annuity["joint"]
    chance = np.multiply.outer(np.outer(dx, dy), [0.5, 0.5])
    payer = paid_while or ("last" if status == "last" else "joint")
    return chance, AMOUNT * benefit[status], annuity[payer]


@pytest.mark.parametrize(("status", "paid_while"), COVERS)
def test_by_who_is_alive_on_a_select_and_an_ultimate_table(ilt, status, paid_while):
    select = at.load("standard-select")
    qx, qy = select.act.select(60)["qx"].to_numpy(), ilt.loc[55:, "qx"].to_numpy()
    policy = at.Lives(select, ilt).policy(
        60, 55, status=status, paid_while=paid_while, amount=AMOUNT, i=0.05
    )
    chance, benefits, premiums = direct(qx, qy, status, paid_while)
    P = np.sum(chance * benefits) / np.sum(chance * premiums)
    assert policy.premium == pytest.approx(P, rel=1e-9)
    states = {"last": ["first", "second"], "reversionary": ["second"], "second": ["first"]}
    for state in ("both", "first", "second"):
        if state not in ("both", *states.get(status, ())):
            with pytest.raises(at.ActTablesError, match="has ended"):
                policy.reserve(1, state=state)
            continue
        alive = (None if state == "second" else qx[1:], None if state == "first" else qy[1:])
        chance, benefits, premiums = direct(*alive, status, paid_while)
        losses, loss = benefits - P * premiums, policy.loss(1, state=state)
        mean, years = np.sum(chance * losses), policy.schedule(state=state)
        found = [policy.reserve(1, state=state), loss.mean, years["reserve"][1]]
        found += [policy.explain.reserve(1, state=state).value]
        assert found == pytest.approx([mean] * 4, rel=1e-8)
        assert loss.var == pytest.approx(np.sum(chance * (losses - mean) ** 2), rel=1e-8)
        assert loss.cdf(mean) == pytest.approx(np.sum(chance * (losses <= mean)), rel=1e-8)
        assert np.sum(chance * (losses <= loss.quantile(0.9) + 1e-6)) >= 0.9
        assert np.sum(chance * (losses < loss.quantile(0.9) - 1e-6)) < 0.9
        ends = years.eval(
            "opening_reserve + premium - expenses - survival_benefit + interest - cost_of_insurance"
        )
        np.testing.assert_allclose(ends[:40], years["reserve"][:40], atol=1e-7)


@pytest.mark.parametrize(("status", "paid_while"), COVERS)
def test_the_mean_loss_is_the_reserve_between_anniversaries(sult, status, paid_while):
    plan = {"reversionary": "annuity", "first": "term", "second": "term"}.get(status, "endowment")
    terms = {"plan": plan, "m": 4, "benefit_m": 2, "expenses": at.Expenses(renewal=5, claim=9)}
    policy = at.Lives(sult).policy(70, 66.5, 12, status=status, paid_while=paid_while, **terms)
    assert policy.loss(3.1).mean == pytest.approx(policy.reserve(3.1), rel=1e-9)


def test_a_continuous_last_survivor_loss(sult):
    couple, terms = at.Lives(sult), {"status": "last", "m": math.inf}
    policy = couple.policy(70, 65, benefit_m=math.inf, **terms)
    first, second = (couple.A_xy(70, 65, moment=k, **terms) for k in (1, 2))
    expected = (1 + policy.premium / math.log(1.05)) ** 2 * (second - first**2)
    assert policy.loss().var == pytest.approx(expected, rel=1e-7)


def test_a_continuous_loss_that_hangs_on_both_deaths():
    """De Moivre's law makes the two deaths uniform on a rectangle, which a fine grid covers."""
    table, delta = at.life_table(at.DeMoivre(10), i=0.05), math.log(1.05)
    terms = {"status": "last", "paid_while": "joint", "m": math.inf, "benefit_m": math.inf}
    policy = at.Lives(table).policy(2, 3.5, **terms)
    Tx, Ty = 8 * (np.arange(2000)[:, None] + 0.5) / 2000, 6.5 * (np.arange(1999) + 0.5) / 1999
    paid = -np.expm1(-delta * np.minimum(Tx, Ty)) / delta
    losses, loss = np.exp(-delta * np.maximum(Tx, Ty)) - policy.premium * paid, policy.loss()
    assert loss.mean == pytest.approx(0, abs=1e-12)
    assert loss.var == pytest.approx(losses.var(), rel=2e-6)
    levels = [-0.5, 0, 0.7]
    assert loss.cdf(levels) == pytest.approx([np.mean(losses <= c) for c in levels], abs=2e-5)
    assert loss.quantile(0.9) == pytest.approx(np.quantile(losses, 0.9), abs=1e-4)


@pytest.mark.parametrize("fractional", ["udd", "constant_force", "balducci"])
@pytest.mark.parametrize(("status", "paid_while"), COVERS)
def test_the_mean_of_a_continuous_loss_is_the_reserve(status, paid_while, fractional):
    table = at.life_table(qx=[0.1, 0.3, 0.2, 0.6, 1], i=0.05, fractional=fractional)
    terms = {"status": status, "paid_while": paid_while, "m": math.inf, "benefit_m": math.inf}
    for y in (0, 1.3):
        policy = at.Lives(table).policy(0, y, **terms)
        assert policy.loss(0.4).mean == pytest.approx(policy.reserve(0.4), abs=1e-8)


def test_last_survivor_reserves_from_an_examination(sult):
    """Premiums are half-yearly for 20 years, by Woolhouse's formula, and yearly after that."""
    couple, last = at.Lives(sult), {"status": "last", "due": True}
    paid = couple.a_xy(50, 50, 20, m=2, method="woolhouse2", **last)
    paid += couple.a_xy(50, 50, defer=20, **last)
    G = 100_000 * couple.A_xy(50, 50, status="last") / (0.9 * paid - 0.7)
    assert pytest.approx(847.5368, abs=5e-5) == G
    terms = {"status": "last", "amount": 100_000, "premium": G}
    policy = couple.policy(50, 50, expenses=at.Expenses(initial_pct=0.1, renewal_pct=0.1), **terms)
    expected = [22437.91, 33657.87, 33657.87]
    assert policy.reserve(20, state=["both", "first", "second"]) == pytest.approx(
        expected, abs=5e-3
    )
    # At 19.5 one more half-yearly premium is due than this policy has.
    earlier = policy.on(fractional="constant_force").reserve(19.5) - 0.9 * G / 2
    assert earlier == pytest.approx(21618.94, abs=5e-3)


def test_a_joint_endowment_from_an_examination(sult):
    couple, terms = at.Lives(sult), {"plan": "endowment", "amount": 200_000}
    net = couple.policy(60, 50, 10, **terms)
    gross = couple.policy(
        60, 50, 10, expenses=at.Expenses(initial_pct=0.25, renewal_pct=0.1), **terms
    )
    assert [net.premium, gross.premium] == pytest.approx([15778.679, 17909.494], abs=5e-4)
    found = [net.reserve(5), *gross.reserve([1, 5])]
    assert found == pytest.approx([86895.05, 13244.16, 85375.81], abs=5e-3)
    assert "7.904361" in repr(net.explain)


def test_a_couple_on_another_basis(ilt, sult):
    policy = at.Lives(sult).policy(60, 58, status="last")
    other = at.Lives(ilt, sult)
    expected = other.A_xy(70, 68, status="last", i=0.03)
    expected -= policy.premium * other.a_xy(70, 68, status="last", due=True, i=0.03)
    assert policy.on(other, i=0.03).reserve(10) == pytest.approx(expected)
    with pytest.raises(at.ActTablesError, match="goes by who is alive"):
        policy.reserve(1, "fpt")


def test_a_couple_s_schedule_is_drawn_and_saved(sult, tmp_path):
    years = at.Lives(sult).policy(60, 58, 10, plan="term", status="last").schedule()
    assert "at ages 60 and 58" in at.plot(years).get_title(loc="left") + at.plot(years).get_title()
    at.save(years, tmp_path / "years.xlsx")
    assert at.read(tmp_path / "years.xlsx").equals(years)


@pytest.mark.parametrize(("status", "paid_while"), COVERS[2:])
def test_a_refund_needs_one_status_for_premiums_and_benefit(sult, status, paid_while):
    with pytest.raises(at.ActTablesError, match="a refund goes with"):
        at.Lives(sult).policy(60, 58, status=status, paid_while=paid_while, refund="death")


@pytest.mark.parametrize("status", ["joint", "last", "first", "second"])
def test_the_causes_premiums_add_up_to_that_for_any_exit(status):
    service = at.load("standard-service", i=0.05)
    couple, terms = at.Lives(service), {"plan": "term", "status": status}
    parts = [couple.policy(58, 55.5, 9, cause=c, **terms) for c in service.act.basis["causes"]]
    whole = couple.policy(58, 55.5, 9, **terms)
    assert sum(part.premium for part in parts) == pytest.approx(whole.premium, rel=1e-8)
    assert parts[-1].loss(1).mean == pytest.approx(parts[-1].reserve(1), abs=1e-9)
