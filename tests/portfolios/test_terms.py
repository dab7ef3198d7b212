"""Every term reaches the value, from a column, a keyword or a product; and no column is lost."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import acttables as at
from acttables.portfolios import headings
from tests.portfolios.books import AT_ISSUE, EXPENSES, office, one, terms_of
from tests.values.test_against_reference import close_to

TERM = {"n": 20, "plan": "term", "amount": 100_000}
EXITS = at.decrement_table(
    {"death": [0.01] * 30, "lapse": [0.05] * 30}, first_age=40, i=0.05, close=False
)
EXAMPLES = {
    "n": 15,
    "plan": "endowment",
    "pay": 10,
    "defer": 2,
    "m": 4,
    "benefit_m": 12,
    "amount": 500,
    "expenses": EXPENSES,
    "refund": "death",
    "cause": "death",
    "vary": [1, 2, 0.5],
    "growth": 0.03,
    "premium_vary": "increasing",
    "premium_growth": 0.02,
    "maturity": 30_000,
    "bonus": at.Bonus(0.02, 0.04),
}


def with_term(name, value):
    return TERM | {name: value} | ({"plan": "endowment"} if name == "maturity" else {})


def cents(expected):
    return pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("name", "value"), [*EXAMPLES.items(), ("amount", {"death": 300, "lapse": 20}), ("i", 0.01)]
)
def test_each_term_as_a_column_a_keyword_and_a_product(name, value):
    terms = with_term(name, value)
    policy = EXITS.act.policy(40, **terms)
    expected = [policy.premium, policy.reserve(5.3)]
    book = pd.DataFrame([{"age": 40, "duration": 5.3} | terms])
    rest = book.drop(columns=name)
    for found in (
        EXITS.act.value(book, **AT_ISSUE),
        EXITS.act.value(rest, **{name: value}, **AT_ISSUE),
        EXITS.act.value(rest.assign(product="A"), products={"a": {name: value}}, **AT_ISSUE),
    ):
        assert found.iloc[0].tolist() == close_to(expected)
    flows = EXITS.act.cashflows(book, **AT_ISSUE)
    assert flows["present_value"].sum() == close_to(expected[1])


def test_known_figures(ilt):
    assert ilt.act.value(one(refund="survival"))["premium"].item() == cents(957.74)
    annuity = one(plan="annuity", n=20).drop(columns="term")
    assert round(ilt.act.value(annuity)["premium"].item()) == 1_176_126


def test_each_policy_has_its_own_rate_and_rating(ilt):
    book = one(i=[0.01, "9%", None], rating=["Standard", "150%", "+25%"], duration=2.2)
    tables = [
        ilt.act.with_basis(i=0.01),
        ilt.act.rated(1.5).act.with_basis(i=0.09),
        ilt.act.rated(1.25),
    ]
    expected = [table.act.reserve(40, 2.2, **TERM) for table in tables]
    assert ilt.act.value(book)["reserve"].tolist() == close_to(expected)
    with pytest.warns(at.ActTablesWarning, match="serves only where it is blank"):
        assert ilt.act.value(book, i=0.06)["reserve"].tolist() == close_to(expected)
    for column, advice in (({"i": 4}, "write 5% as 0.05"), ({"rating": 150}, "write 150% as 1.5")):
        with pytest.raises(at.ActTablesError, match=advice):
            ilt.act.value(one(**column))


def test_a_single_premium_is_a_frequency(ilt):
    book = one(**{"Premium Frequency": ["Single", "Monthly", "annual", "Half-yearly"]})
    expected = ilt.act.premium(40, pay=[1, 20, 20, 20], m=[1, 12, 1, 2], **TERM)
    assert ilt.act.value(book)["premium"].tolist() == close_to(list(expected))
    with pytest.raises(at.ActTablesError, match="row 0: its premium is single"):
        ilt.act.value(book.assign(pay=10))


@pytest.mark.parametrize("heading", ["Premium Term", "Premium Paying Term", "payment_term (years)"])
def test_headings_of_the_premium_term(ilt, heading):
    found = ilt.act.value(one(**{heading: 5}))["premium"].item()
    assert found == close_to(ilt.act.premium(40, pay=5, **TERM))


def test_the_manual_lists_every_known_heading():
    manual = (Path(__file__).parents[2] / "docs/reference/portfolios.md").read_text(
        encoding="utf-8"
    )
    for name in headings.COLUMNS:
        assert [w for rank in headings.spellings(name) for w in rank if w not in manual] == []


@pytest.mark.parametrize("job", [at.value, at.cashflows, at.sensitivity])
def test_one_warning_names_the_unused_columns_and_the_defaults(ilt, job):
    book = one(Beitragsdauer=5, Premium=900, Name="A", policy_id=1, Sex="M").drop(
        columns="duration"
    )
    with pytest.warns(at.ActTablesWarning) as caught:
        job(book, {"M": ilt}, by="sex")
    (message,) = (str(warning.message) for warning in caught)
    assert message.startswith("the columns 'Beitragsdauer', 'Premium' are not used")
    for part in ("duration (valued at issue)", "pay (premiums", "'instalment'", "ignore="):
        assert part in message


def test_mapping_or_ignoring_ends_the_warning(ilt):
    book, expected = (
        one(Dauer=5, Agent="x", loan_id=1, BrokerName="y", Region="N"),
        ilt.act.premium(40, pay=5, **TERM),
    )
    for options in (
        {"columns": {"pay": "dauer"}, "ignore": "Region"},
        {"columns": {"Dauer": "pay"}, "ignore": "rest"},
        {"pay": 5, "ignore": ["Dauer", "Region"]},
    ):
        assert ilt.act.value(book, **options)["premium"].item() == close_to(expected)
    assert ilt.act.value(one(pay=2), ignore="pay", premium_term=5)["premium"][0] == close_to(
        expected
    )
    with pytest.raises(at.ActTablesError, match="no columns are headed 'Regio'"):
        ilt.act.value(book, ignore="Regio")


@pytest.mark.parametrize(
    ("column", "options"),
    [
        ({"Premium Frequency": "Monthly"}, {"m": 1}),
        ({"Product": "Annuity"}, {}),
        ({"Expenses": 120}, {}),
        ({"Tariff ID": 3}, {}),
        ({"Number of premiums": 5}, {}),
        ({"issue": "2001-01-01"}, {}),
    ],
)
def test_a_column_that_something_else_outranks_is_warned_of(ilt, column, options):
    with pytest.warns(at.ActTablesWarning, match=f"{next(iter(column))!r} is not used"):
        assert ilt.act.value(one(**column), **options)["premium"].item() == cents(511.27)


@pytest.mark.parametrize(("name", "own", "keyword"), [("i", 0.03, 0.05), ("pay", 5, 10)])
def test_a_keyword_that_every_product_outranks_is_warned_of(ilt, name, own, keyword):
    products = {"T": {"plan": "term", name: own}}
    with pytest.warns(at.ActTablesWarning, match=f"every product gives its own {name}"):
        valued = ilt.act.value(one(plan="T"), products=products, **{name: keyword})
    assert valued["premium"].item() == close_to(ilt.act.premium(40, **{name: own}, **TERM))


def test_a_named_index_is_a_column(ilt):
    book = one(pay=5, contract="A7").set_index(["contract", "pay"])
    assert ilt.act.value(book)["premium"].item() == close_to(ilt.act.premium(40, pay=5, **TERM))


def test_products_give_terms_by_code(ilt):
    book = one(plan=["EN10", "wl", "Term assurance"], term=[20, None, 20])
    expected = [
        ilt.act.premium(40, 20, plan="endowment", pay=10, amount=100_000, expenses=EXPENSES),
        ilt.act.premium(40, amount=100_000),
        ilt.act.premium(40, **TERM),
    ]
    entries = {"EN10": {"plan": "endowment", "pay": 10, "expenses": EXPENSES}, "WL": "whole_life"}
    frame = pd.DataFrame({"Code": ["EN10", "WL"], "Plan": ["Endowment", "Whole life"]})
    frame = frame.assign(
        Name="x", pay=[10, None], **{k: [v, None] for k, v in vars(EXPENSES).items()}
    )
    for products in (entries, frame, frame.set_index("Code")):
        assert ilt.act.value(book, products=products)["premium"].tolist() == close_to(expected)
    with pytest.raises(at.ActTablesError, match="row 1: the product 'wl' is not among"):
        ilt.act.value(book, products={"EN10": "endowment"})
    with pytest.raises(at.ActTablesError, match=r"product 'WL': unknown term 'pya'.*'pay'"):
        ilt.act.value(book, products={"WL": {"pya": 5}})
    with pytest.raises(at.ActTablesError, match="say what the codes mean with products="):
        ilt.act.value(book)


def test_a_cell_comes_before_its_product_and_that_before_a_keyword(ilt):
    book = one(product=["A", "A", "B"], pay=[5, None, None])
    with pytest.warns(at.ActTablesWarning, match="differ on the pay"):
        found = ilt.act.value(book, products={"A": {"pay": 10, "m": 12}, "B": {}}, m=4)
    expected = ilt.act.premium(40, pay=[5, 10, 20], m=[12, 12, 4], **TERM)
    assert found["premium"].tolist() == close_to(list(expected))


@pytest.mark.parametrize("method", ["prospective", "retrospective"])
def test_reserves_on_the_premium_charged(ilt, method):
    book = office(100, seed=6).assign(Modal=lambda book: book["amount"] / 150)
    basis = {"expenses": EXPENSES, "method": method}
    for name, yearly in (("premium", book["Modal"]), ("instalment", book["Modal"] * book["m"])):
        found = ilt.act.value(book, columns={name: "Modal"}, **basis)
        expected = ilt.act.reserve(
            book["age"], book["duration"], premium=yearly, **terms_of(book), **basis
        )
        np.testing.assert_allclose(found, np.column_stack([yearly, expected]), 1e-9, 1e-6)


def test_a_keyword_may_name_its_column(ilt):
    assert ilt.act.value(one(Modal=50, m=12), instalment="Modal")["premium"].item() == 600


def test_a_premium_may_be_blank_only_when_none_is_due(ilt):
    book = one(pay=[5, 6], Paid=None)
    found = ilt.act.value(book, columns={"premium": "Paid"}, errors="coerce")
    assert found["reserve"][0] == close_to(100_000 * ilt.act.A_x(45, 15))
    assert "premiums are still due" in found["reason"][1]


def test_a_stress_does_not_reprice(ilt):
    P, heavier = ilt.act.premium(40, **TERM), ilt.act.rated(1.1)
    found = heavier.act.value(one(), priced_on=ilt, i=0.03)
    expected = [P, heavier.act.reserve(40, 5, premium=P, i=0.03, **TERM)]
    assert found.iloc[0].tolist() == close_to(expected)
    for options in ({"method": "fpt"}, {"premium": 5}):
        with pytest.raises(at.ActTablesError, match="priced_on"):
            heavier.act.value(one(), priced_on=ilt, **options)


def test_statuses(ilt):
    status = ["In force", "PAID UP", "Lapsed", "matured", "Dead", "surrendered", "Pending", 0]
    book = one(Status=status, duration=[5, 5, 5, 25, None, 5, 5, 5])
    found = ilt.act.value(book, errors="coerce")
    assert found["reserve"][:6].tolist() == close_to(
        [ilt.act.reserve(40, 5, **TERM), 100_000 * ilt.act.A_x(45, 15), 0, 0, 0, 0]
    )
    assert not found["premium"][1:6].any()
    assert found["reason"][6:].str.startswith("status is").all()


def test_several_keys_in_any_spelling(ilt, sult):
    tables = {("M", "NS"): ilt, ("F", "NS"): sult, ("M", "S"): ilt.act.rated(2)}
    book = one(Sex=["Male", "f", "m"], Smoker=["Non-smoker", "ns", "Smoker"])
    expected = [table.act.premium(40, **TERM) for table in tables.values()]
    assert at.value(book, tables, by=["sex", "smoker"])["premium"].tolist() == close_to(expected)
    with pytest.raises(at.ActTablesError, match=r"no table for \('Female', 'S'\)"):
        at.value(one(Sex="Female", Smoker="S"), tables, by=["sex", "smoker"])
    with pytest.raises(at.ActTablesError, match="by names 1 column"):
        at.value(book, tables, by="sex")
    with pytest.raises(at.ActTablesError, match=r"no table for 'A\+'"):
        at.value(one(grade="A+"), {"A": ilt}, by="grade")


@pytest.mark.parametrize("count", [1, 1500])
@pytest.mark.parametrize("text", ["250,000.00", "250.000,00", "$250,000", "250000", "250 000"])
def test_text_in_a_frame_is_read_as_in_a_file(ilt, text, count):
    book = one(amount=[text] * count).astype({"amount": "string"})
    assert ilt.act.value(book)["premium"][0] == close_to(2.5 * ilt.act.premium(40, **TERM))


def test_a_named_index_and_an_idle_dayfirst_are_not_passed_over(ilt):
    book = pd.DataFrame({"age": [40], "duration": [1], "amount": [1], "Loading": [2]})
    with pytest.warns(at.ActTablesWarning, match="'Loading' is not used"):
        at.value(book.set_index("Loading"), ilt)
    with pytest.warns(at.ActTablesWarning, match="dayfirst= is not used"):
        at.value(book, ilt, ignore="rest", dayfirst=True)
