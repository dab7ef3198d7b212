import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import acttables as at
from tests import reference
from tests.draws import RATES, Draw
from tests.shared import matching_cells, printed, shared
from tests.values.test_against_reference import close_to

LETTERS = {"wx": "withdrawal", "ix": "disability", "rx": "retirement", "dx": "death"}
ASSUMPTIONS = ["udd", "constant_force", "udd_single"]


@pytest.fixture
def service():
    return at.load("standard-service", i=0.05)


def test_every_cell_of_the_standard_service_table(service):
    table = printed("service_standard")
    rows = service.loc[table["x"].astype(int)]
    is_exact, at_once = table["exact_age"].to_numpy() == "1", rows["lx"] * rows["exact_retirement"]
    computed = {
        letter: np.where(is_exact, 0, rows[f"dx_{cause}"]) for letter, cause in LETTERS.items()
    }
    computed["rx"] = np.where(is_exact, at_once, rows["dx_retirement"] - at_once)
    computed["lx"] = np.where(is_exact, rows["lx"], rows["lx"] - at_once)
    assert matching_cells(table, computed) == 5 * len(table)


def test_printed_service_tables_are_taken_as_they_stand(service):
    table = at.decrement_table(
        pd.read_csv(shared("printed/service_standard.csv")).rename(columns=LETTERS)
    )
    for cause in LETTERS.values():
        expected = service.act.q_x(35, math.inf, cause=cause)
        assert table.act.q_x(35, math.inf, cause=cause) == pytest.approx(expected, abs=1e-5)
    exam = at.decrement_table(pd.read_csv(shared("printed/service_illustrative_exam.csv")))
    assert exam.act.q_x(30, 2, cause="d_death") == close_to(180 / 100_000)


def test_exits_at_an_exact_age_come_just_after_reaching_it(service):
    act, l = service.act, service["lx"]
    assert act.p_x(59, 1) == close_to(l[60] / l[59])
    assert act.q_x(60, 1e-7, cause="retirement") == pytest.approx(0.3)
    assert act.q_x(59.5, 0.5, cause="retirement") == 0
    assert act.A_x(64.5, m=math.inf, cause="retirement") > act.E_x(64.5, 0.5)
    assert act.A_x(65, m=math.inf, cause="retirement") == close_to(1)


def test_commutation_columns_by_cause_are_direct_sums(service):
    deaths = service.loc[40:, "dx_death"]
    M = sum(d / 1.05 ** (x + 1) for x, d in deaths.items())
    assert service.loc[40, "Mx_death"] == close_to(M)
    assert service.act.A_x(40, cause="Death") == close_to(M / service.loc[40, "Dx"])
    assert list(service.filter(like="Mx_").sum(axis="columns")) == close_to(list(service["Mx"]))


def test_each_way_of_giving_a_table_by_hand():
    def rates(data, **terms):
        return list(at.decrement_table(data, **terms).loc[0, ["qx_a", "qx_b"]])

    assert rates({"a": [10], "b": [30]}, radix=200) == close_to([0.05, 0.15])
    assert rates({"lx": [200], "a": [10], "b": [30]}) == close_to([0.05, 0.15])
    assert rates({"a": [10], "b": [30]}, exact={"b": {0: 60}}) == close_to([0.1, 0.9])
    assert rates({"a": [0.1], "b": [0.2]}, given="qx", exact={"b": {0: 0.5}}) == close_to(
        [0.05, 0.6]
    )
    single = {"a": [0.1], "b": [0.2]}
    assert rates(single, given="independent", fractional="udd_single") == close_to([0.09, 0.19])
    shares = np.log([0.9, 0.8]) / math.log(0.72)
    assert rates(single, given="independent") == close_to(list(0.28 * shares))
    assert rates(single, given="force") == close_to(list(np.array([1, 2]) / 3 * -math.expm1(-0.3)))


@given(
    st.lists(
        st.lists(st.just(0.0) | st.floats(1e-5, 0.9), min_size=3, max_size=3),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from(ASSUMPTIONS),
)
def test_single_decrement_rates_come_back_under_each_assumption(rates, fractional):
    single = {f"cause {k}": column for k, column in enumerate(rates)}
    table = at.decrement_table(single, given="independent", fractional=fractional)
    assert list(table["px"]) == close_to(list(np.prod(1 - np.array(rates), axis=0)))
    for cause, column in single.items():
        assert list(table.act.single_decrement(cause)["qx"]) == close_to(column)


class Exits:
    """A life subject to associated single-decrement rates, seen through one cause."""

    def __init__(self, single, exact, x, fractional, cause):
        self.single, self.exact, self.x = np.array(single), np.array(exact), x
        self.fractional, self.cause = fractional, cause
        self.p = np.prod(1 - self.single, axis=0)
        self.l = np.cumprod(np.append(1, self.p * (1 - self.exact.sum(axis=0))))
        self.end = len(self.p) - x
        self.dates = np.arange(len(self.p)) - x

    def _left_and_leaving(self, age):
        k = np.minimum(np.floor(np.round(age, 11)).astype(int), len(self.p) - 1)
        s, q, p = np.round(age - k, 14), self.single[:, k], self.p[k]
        left = self.l[k] * np.where(s > 0, 1 - self.exact.sum(axis=0)[k], 1)
        if self.fractional == "udd_single":
            left = left * np.prod(1 - s * q, axis=0)
            return left, left * q[self.cause] / (1 - s * q[self.cause])
        force = -np.log(1 - q[self.cause])
        if self.fractional == "constant_force":
            return left * p**s, left * p**s * force
        return left * (1 - s * (1 - p)), left * (1 - p) * force / -np.log(p)

    def survival(self, t):
        return self._left_and_leaving(self.x + t)[0] / self._left_and_leaving(self.x)[0]

    def density(self, t):
        return self._left_and_leaving(self.x + t)[1] / self._left_and_leaving(self.x)[0]

    def atoms(self):
        shares = zip(self.dates, self.exact[self.cause], strict=True)
        return [(t, share * self.survival(t)) for t, share in shares if t >= 0]


@pytest.mark.parametrize("seed", range(60))
def test_values_by_cause_agree_with_the_reference(seed):
    draw, causes = Draw(seed), ["a", "b", "c"]
    single = [[draw.uniform(0.001, 0.3) for _ in range(8)] for _ in causes]
    exact = [[0] * 8, [0, 0, 0, 0.1, 0, 0, 0, 0], [0, 0, 0.2, 0.3, 0, 0, 0, 1]]
    i, fractional, x = draw.choice(RATES), draw.choice(ASSUMPTIONS), draw.time(4)
    act = at.decrement_table(
        dict(zip(causes, single, strict=True)),
        given="independent",
        exact={cause: dict(enumerate(row)) for cause, row in zip(causes, exact, strict=True)},
        i=i,
        fractional=fractional,
    ).act
    lives = [Exits(single, exact, x, fractional, cause) for cause in range(3)]
    annuity, cover = draw.benefit(annuity=True), draw.benefit(annuity=False) | {"endowment": False}
    by_cause = [reference.A_x(life, i, **cover) for life in lives]
    assert list(act.A_x(x, cause=causes, **cover)) == close_to(by_cause, scale=0.1)
    assert act.A_x(x, **cover) == close_to(sum(by_cause), scale=0.1)
    expected = sum(reference.a_x(life, i, **annuity) for life in lives)
    assert act.a_x(x, **annuity) == close_to(expected, scale=0.1)
    forces = [float(life.density(0.013) / life.survival(0.013)) for life in lives]
    assert list(act.mu_x(x + 0.013, cause=causes)) == close_to(forces)
    assert sum(act.q_x(x, 2.6, defer=0.3, cause=causes)) == close_to(act.q_x(x, 2.6, defer=0.3))

    amounts, t = {"a": 100, "b": 0, "c": 30}, draw.time(2)
    terms = {"m": draw.choice([1, 12, math.inf]), "benefit_m": draw.choice([1, 4, math.inf])}
    policies = [
        reference.Policy(life, i, amount=amount, pay=3, **terms)
        for life, amount in zip(lives, amounts.values(), strict=True)
    ]
    terms |= {"amount": amounts, "pay": 3}
    P = act.premium(x, **terms)
    assert sum(policy.mean(P) for policy in policies) == close_to(0, scale=100)
    reserve = sum(policy.mean(P, t) for policy in policies)
    assert act.reserve(x, t, **terms) == close_to(reserve, scale=100)
    deaths = [(policy, *policy.deaths(t)) for policy in policies]
    variance = sum(w @ (policy.loss(T, P, t) - reserve) ** 2 for policy, T, w in deaths)
    assert act.loss(x, t=t, **terms).var == close_to(variance, scale=1e4)


def test_an_endowment_by_cause_names_its_maturity_amount(service):
    act, amounts = service.act, {"death": [1000, 0], "maturity": 500}
    benefits = np.array([1000, 0]) * act.A_x(40, 10, cause="death") + 500 * act.E_x(40, 10)
    expected = benefits / act.a_x(40, 10, due=True)
    assert list(act.premium(40, 10, plan="endowment", amount=amounts)) == close_to(list(expected))
    years = act.schedule(40, 10, plan="term", cause="death", amount=1000)
    fund = years.eval("opening_reserve + premium + interest - cost_of_insurance")
    assert list(fund) == close_to(list(years["reserve"]), scale=1000)


def test_a_table_is_open_until_a_cause_closes_it():
    rates = {"death": [0.1], "retirement": [0.2]}
    with pytest.raises(at.ActTablesError, match="beyond age 0"):
        at.decrement_table(rates, given="qx").act.e_x(0)
    table = at.decrement_table(rates, given="qx", close="retirement")
    assert table.act.q_x(0, math.inf, cause="retirement") == close_to(0.9)


def test_an_edit_to_a_cause_is_noticed_and_rebuilt(service):
    before = service.act.q_x(40, cause="death")
    service["qx_death"] *= 2
    with pytest.raises(at.ActTablesError, match="rebuild"):
        service.act.p_x(40)
    assert service.act.rebuild().act.q_x(40, cause="death") == close_to(2 * before)
    assert service.act.rebuild("dx").act.q_x(40, cause="death") == close_to(before)


def test_columns_of_the_users_own_are_not_causes(ilt, service):
    frame = ilt.assign(qx_male=ilt["qx"], qx_female=ilt["qx"] / 2)
    assert frame.act.A_x(30) == close_to(0.102483527167)
    frame.attrs.clear()
    assert frame.act.A_x(30, i=0.06) == close_to(0.102483527167)
    expected = service.act.q_x(40, cause="death")
    service.attrs.clear()
    assert service.act.q_x(40, cause="death") == close_to(expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda d: at.decrement_table({"a": [0.6], "b": [0.5]}, given="qx"),
            "add up to 1.1 at age 0",
        ),
        (lambda d: at.decrement_table({"a": [-1], "b": [5]}), "exits by a at age 0 are -1"),
        (lambda d: at.decrement_table({"a": [0.1, None]}, given="qx"), "a is missing at age 1"),
        (lambda d: at.decrement_table({"a": [1], "Total": [2]}), "is a total"),
        (lambda d: at.decrement_table({"lx": [1000, 800], "a": [100, 5]}), "next lx is 800"),
        (lambda d: at.decrement_table({"a": [1]}, exact={"a": {9: 1}}), "exact age 9 is outside"),
        (lambda d: d.act.q_x(40, cause="deth"), "did you mean 'death'"),
        (lambda d: d.act.premium(40, amount={"lapse": 1}), "unknown cause 'lapse'"),
        (lambda d: d.act.premium(40, 5, plan="endowment", amount={"death": 1}), "'maturity'"),
        (lambda d: d.act.premium(40, plan="annuity", cause="death"), "takes no cause"),
        (lambda d: d.drop(columns="qx_death").act.p_x(40), "disagree"),
        (lambda d: d.act.rated(age_shift=2), "one cause alone"),
        (lambda d: at.load("ilt").act.q_x(40, cause="death"), "has just one"),
        (lambda d: at.load("ilt", fractional="udd_single"), "for decrement tables"),
    ],
)
def test_a_call_with_no_meaning_says_why(service, call, message):
    with pytest.raises(at.ActTablesError, match=message):
        call(service)
