"""A book as at its valuation date: today's curve, amounts and expenses, and the calendar."""

import math
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import acttables as at
from acttables.cli import main
from acttables.portfolios import flows as flowing
from tests.portfolios import by_hand
from tests.portfolios.books import AT_ISSUE, TODAY, office, one

SULT = at.load("sult", i=0.04)
CURVE = at.Curve.spot({5: 0.02, 20: 0.04})
DATED = {"valuation_date": "2025-12-31", "age_rule": "last"}
CHARGED = {"columns": {"premium": "premium"}}
BOTH = "basis_at='valuation'.*amounts_at='valuation'"


def cents(expected):
    return pytest.approx(expected, abs=0.005)


def dated(birth, issue, **terms):
    return pd.DataFrame([{"birth": birth, "issue": issue, "amount": 100_000} | terms])


def reserve(book, table=SULT, **options):
    return at.value(book, table, **options)["reserve"].item()


ENDOWED = dated("1970-12-31", "2010-12-31", plan="pure_endowment", term=20, status="paid-up")
PENSION = dated("1945-12-31", "2010-12-31", plan="annuity", amount=12_000, growth=0.03)
RISING = one(plan="endowment", duration=10, premium=3000, premium_growth=0.05)
PAID_UP = one(plan="whole_life", term=None, duration=20, amount=10_000, status="paid-up")
CHOICES = [
    (ENDOWED, DATED | {"i": CURVE}, "basis_at", 78_589.52, 89_451.12),
    (PENSION.assign(status="in payment"), DATED, "amounts_at", 203_214.50, 130_435.65),
    (RISING, CHARGED, "amounts_at", 17_113.13, 36_671.99),
    (PAID_UP, {"expenses": at.Expenses(renewal=50, inflation=0.04)}, "basis_at", 6665.77, 5015.47),
]


@pytest.mark.parametrize(("book", "options", "name", "at_issue", "today"), CHOICES)
def test_the_choice_is_warned_of_until_it_is_made(book, options, name, at_issue, today):
    with pytest.warns(at.ActTablesWarning, match=BOTH) as said:
        unsaid = at.value(book, SULT, **options)
    assert len(said) == 1
    assert unsaid["reserve"].item() == cents(at_issue)
    assert unsaid.attrs["acttables"][name] == "issue"
    assert reserve(book, **options, **{name: "issue"}) == cents(at_issue)
    found = at.value(book, SULT, **options, **{name: "valuation"})
    assert found["reserve"].item() == cents(today)
    assert found.attrs["acttables"][name] == "valuation"


@pytest.mark.parametrize(("book", "options", "name", "_", "today"), CHOICES)
def test_every_function_of_a_book_takes_the_choice(book, options, name, _, today):
    for work in (at.cashflows, at.surplus, at.sensitivity, at.simulate):
        with pytest.warns(at.ActTablesWarning, match=BOTH):
            work(book, SULT, **options)
    options = options | {name: "valuation"}
    assert at.cashflows(book, SULT, **options)["present_value"].sum() == cents(today)
    assert at.cashflows(book, SULT, lapse=0, **options)["opening_reserve"][1] == cents(today)
    assert not at.surplus(book, SULT, **options).to_numpy().round(6).any()
    assert at.sensitivity(book, SULT, **options)["reserve"] == cents(today)
    loss = at.simulate(book, SULT, size=20_000, seed=1, **options)
    assert loss.mean == cents(today)
    assert abs(loss.sample(20_000, seed=2).mean() - today) < 4 * loss.std / 20_000**0.5


def test_segment_rates_start_today_too():
    segments = at.Curve.segments(0.02, 0.04, 0.05)
    expected = 100_000 * SULT["lx"][60] / SULT["lx"][55] / 1.04**5
    assert reserve(ENDOWED, i=segments, basis_at="valuation", **DATED) == cents(expected)
    found = at.sensitivity(ENDOWED, SULT, i=CURVE, basis_at="valuation", **DATED)
    assert found["duration"] == pytest.approx(5)


@pytest.mark.parametrize(
    "terms",
    [
        {"expenses": at.Expenses(100, 10)},
        {"i": at.Curve.spot([0.03, 0.03])},
        {"i": CURVE, "duration": 0},
        {"growth": 0.03, "expenses": at.Expenses(renewal=5, inflation=0.02), "duration": 0.9},
        {"growth": 0.03, "status": "lapsed"},
        {"premium_growth": 0.03, "status": "paid-up"},
        {"vary": [1] * 6 + [2]},
    ],
)
def test_where_the_choice_changes_nothing_there_is_no_warning(terms):
    book = one().drop(columns=list(terms), errors="ignore")
    found = at.value(book, SULT, **terms)
    assert at.value(book, SULT, **terms, **TODAY).to_numpy() == pytest.approx(found.to_numpy())


def test_a_curve_from_today_cannot_price_what_was_sold_before():
    basis = {"i": CURVE, "basis_at": "valuation"}
    for options in ({}, {"priced_on": at.load("sult")}, {"method": "fpt"}):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with pytest.raises(at.ActTablesError, match=r"row 0.*'premium'.*priced_on.*paid-up"):
                at.value(one(), SULT, **basis, **options)
    with pytest.raises(at.ActTablesError, match="rates since issue"):
        at.value(one(), SULT, premium=100, method="retrospective", **basis)
    P = SULT.act.premium(40, 20, plan="term", amount=100_000)
    cover, paying = SULT.act.A_x(45, 15, i=CURVE), SULT.act.a_x(45, 15, due=True, i=CURVE)
    assert reserve(one(), priced_on=SULT, **basis) == cents(100_000 * cover - P * paying)
    found = at.value(one(pay=[5, 20], duration=[5, 0]), SULT, **basis).to_numpy()
    today = SULT.act.premium(40, 20, plan="term", amount=100_000, i=CURVE)
    assert found == cents(np.array([[0, 100_000 * cover], [today, 0]]))


def test_new_business_is_priced_on_the_forward_rates():
    later = at.Curve.forward(CURVE.forward_rate(np.arange(3, 23)))
    book, basis = one(duration=-3, plan="endowment"), {"i": CURVE, "basis_at": "valuation"}
    flows = at.cashflows(book, SULT, new_business=True, **basis)
    P = SULT.act.premium(40, 20, plan="endowment", amount=100_000, i=later)
    assert flows["premiums"][4] == cents(P)
    first = -P + 100_000 * SULT["qx"][40] * later.discount(1)
    assert flows["present_value"][4] == cents(first * CURVE.discount(3))


def test_a_book_on_a_model_is_as_at_today_too():
    model = at.load("standard-sickness-death", i=0.05)
    book = pd.DataFrame([{"age": 50, "duration": 7, "term": 15, "state": "sick", "amount": 9000}])
    terms = {"annuities": {"sick": 1}, "growth": 0.03, "premium_growth": 0.02, "m": 12}
    terms |= {"expenses": at.Expenses(renewal=60, inflation=0.04), "i": CURVE}
    with pytest.warns(at.ActTablesWarning, match=BOTH):
        at.value(book, model, premium=700, **terms)
    anew = terms | {"expenses": at.Expenses(60, 60, inflation=0.04)}
    expected = model.policy(57, 8, amount=9000, premium=700, **anew).reserve(0, state="sick")
    assert reserve(book, model, premium=700, **terms, **TODAY) == cents(expected)
    with pytest.raises(at.ActTablesError, match="priced_on"):
        at.value(book, model, **terms, **TODAY)


def test_todays_cover_on_a_loan_is_what_is_owed_today():
    loan = at.amortize(200_000, 0.04, 20, m=12)
    owed, book = loan["balance"].iloc[65], one(duration=5.5 + 1e-3, amount=1)
    expected = reserve(book, vary=loan, amounts_at="issue")
    assert reserve(book.assign(amount=owed), vary=loan, amounts_at="valuation") == cents(expected)
    with pytest.warns(at.ActTablesWarning, match="gives only its shape"):
        reserve(book, vary=loan, amounts_at="valuation")
    with pytest.warns(at.ActTablesWarning, match="multiply"):
        reserve(book.assign(amount=owed), vary=loan, amounts_at="issue")


def test_a_year_with_nothing_to_pay_does_not_say_what_later_years_pay():
    for terms in ({"vary": [1, 0, 1]}, {"premium_vary": [1, 0, 1]}):
        with pytest.raises(at.ActTablesError, match="in the year under way"):
            reserve(one(duration=1), amounts_at="valuation", **terms)
    with pytest.raises(at.ActTablesError, match="the date itself is valuation_date"):
        reserve(one(), basis_at="2025-12-31")


def test_a_premium_of_1_january_is_not_paid_by_31_december():
    book = dated("1980-03-01", "2020-07-01", plan="endowment", term=20, m=2)
    assert reserve(book, **DATED) == pytest.approx(20_214, abs=0.5)


@pytest.mark.parametrize("day", ["2025-12-31", "2024-02-28", "2024-02-29", "2025-06-30"])
@pytest.mark.parametrize("m", [2, 4, 12])
def test_each_day_of_issue_has_the_payments_left_that_the_calendar_has(day, m):
    """With no deaths and no interest, a reserve counts the payments."""
    issue = pd.date_range("2022-01-01", "2022-12-31")
    book = pd.DataFrame({"issue": issue, "age": 0, "term": 5, "amount": m, "benefit_m": m})
    table = at.life_table(qx=[0] * 9 + [1], i=0)
    left = sum(issue + pd.DateOffset(months=k) >= day for k in range(0, 60, 12 // m))
    found = table.act.value(book, plan="annuity", valuation_date=day)["reserve"]
    assert found.to_numpy() == pytest.approx(left)


def test_a_term_in_months_ends_by_the_calendar():
    book = dated(
        "1980-03-01", "2015-07-01", plan="endowment", term=10.5, pay=10, benefit_m=math.inf
    )
    assert reserve(book, **DATED) == cents(100_000)


@pytest.mark.parametrize("way", ["looked up", "summed", "with lapses"])
@pytest.mark.parametrize(("every", "months"), [("month", 1), ("quarter", 3)])
def test_a_yearly_premium_falls_in_its_own_month(monkeypatch, every, months, way):
    if way == "summed":
        monkeypatch.setattr(flowing, "columns_or_none", lambda *_, **__: None)
    issue = pd.date_range("2022-01-01", periods=12, freq="MS")
    book = pd.DataFrame({"issue": issue, "age": 40, "term": 6, "amount": 9000, "premium": 1000})
    basis = {"plan": "endowment", "valuation_date": "2025-12-31", **CHARGED}
    flows = at.cashflows(book, SULT, every=every, lapse=0 if "lapses" in way else None, **basis)
    assert flows["premiums"][: 12 // months].tolist() == pytest.approx(
        [1000 * months] * (12 // months), 1e-3
    )
    assert flows["present_value"].sum() == cents(at.value(book, SULT, **basis)["reserve"].sum())
    years = at.cashflows(book, SULT, **basis)
    added = flows.groupby((flows.index - 1) * months // 12).sum()[years.columns]
    assert added.to_numpy() == pytest.approx(years.to_numpy(), abs=1e-6)


def test_an_annuity_in_payment_has_been_bought():
    book = dated("1960-12-31", "2025-12-31", plan="annuity", amount=10_000)
    assert reserve(book.assign(status="In payment"), **DATED) == cents(148_745.93)
    with pytest.warns(at.ActTablesWarning, match="valued before that is paid"):
        assert reserve(book.assign(status="Active"), **DATED) == 0
    with pytest.raises(at.ActTablesError, match="its deferral has not ended"):
        reserve(book.assign(status="In payment", defer=5), **DATED)


def test_a_date_labels_a_book_that_has_durations():
    book = office(20)
    found = at.value(book, SULT, valuation_date="2025-12-31")
    assert found.to_numpy() == pytest.approx(at.value(book, SULT).to_numpy())
    assert found.attrs["acttables"]["valuation_date"] == "2025-12-31"
    improving = SULT.act.generational(0.02, base_year=2010, year=2015)
    later = improving.act.with_basis(year=2025)
    assert reserve(one(), improving, valuation_date="2025-12-31") == cents(reserve(one(), later))


EXPORT = """\
Policy No,Product,Date of Birth,Start Date,Term,Sum Assured,Benefit Frequency,Growth,Premium,Status
P1,Annuity,31/12/1945,31/12/2010,,"12,000",Monthly,3%,,In payment
P2,Annuity,15/06/1955,01/07/2020,,"8,400",Quarterly,2.5%,,In payment
P3,Endowment,14/03/1980,31/12/2015,20,"50,000",Annual,0,"1,900",In force
"""


@pytest.mark.parametrize("flag", ["--curve", "--i"])
def test_one_command_values_an_export_on_a_curve_from_a_file(tmp_path, monkeypatch, capsys, flag):
    monkeypatch.chdir(tmp_path)
    Path("export.csv").write_text(EXPORT)
    Path("curve.csv").write_text("Term,Spot rate\n1,2.0%\n5,2.5%\n10,3.1%\n20,3.6%\n30,3.7%\n")
    words = f"value export.csv --table sult {flag} curve.csv --valuation-date 2025-12-31 "
    words += "--age-rule last --column premium=Premium -o out.xlsx"
    assert main(words.split()) == 0
    assert "--basis-at valuation" in capsys.readouterr().err
    assert main(f"{words} --basis-at valuation --amounts-at valuation".split()) == 0
    printed = capsys.readouterr()
    assert not printed.err
    assert ["rows", "read", "3"] in [line.split() for line in printed.out.splitlines()]

    v = by_hand.spot_curve({1: 0.02, 5: 0.025, 10: 0.031, 20: 0.036, 30: 0.037})
    pension = {"lx": SULT["lx"], "plan": "annuity", "term": 60, "pay": 1, "age": 65}
    policies = [
        (by_hand.Policy(amount=12_000 / 1.03**15, benefit_m=12, growth=0.03, **pension), 15, 0),
        (
            by_hand.Policy(amount=8400 / 1.025**5, benefit_m=4, growth=0.025, **pension),
            5.5,  # the pension of 1 January is still to be paid
            0,
        ),
        (by_hand.Policy(SULT["lx"], 35, "endowment", 20, 50_000, 20), 10, 1900),
    ]
    book = openpyxl.load_workbook("out.xlsx")
    found = [row[-1] for row in book["Policies"].values][1:]
    assert found == cents([policy.reserve(t, P, v) for policy, t, P in policies])
    basis = dict(book["Basis"].values)
    assert basis["Curve"] == "curve.csv"
    assert basis["Basis as at"].startswith("The valuation date")
    assert basis["Amounts as at"].startswith("The valuation date")
    assert main([*words.split(), "--curve-pick", "nothing", "-o", "curve.csv"]) == 2


def test_as_at_issue_a_book_of_one_is_its_policy():
    terms = {"growth": 0.03, "expenses": at.Expenses(50, 20, inflation=0.03), "i": CURVE}
    policy = SULT.act.policy(40, 20, plan="term", amount=100_000, **terms)
    assert reserve(one(), **terms, **AT_ISSUE) == cents(policy.reserve(5))
