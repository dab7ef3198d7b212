"""What an export, or an actuary who has not read the manual, means by a column or an argument."""

import re
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import acttables as at
from acttables.cli import main
from acttables.portfolios import valuation
from acttables.portfolios.files import text
from tests.portfolios.books import AT_ISSUE, one

SULT = at.load("sult", i=0.04)


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def cents(expected):
    return pytest.approx(expected, abs=0.005)


def values(book, table=SULT, **options):
    return at.value(book, table, **options)[["premium", "reserve"]].to_numpy().ravel().tolist()


def test_decreasing_cover_starts_at_the_sum_assured():
    book = one(age=35, term=25, duration=0, amount=200_000)
    assert values(book.assign(vary="Decreasing"))[0] == cents(80.55)
    assert values(book, vary="decreasing")[0] == cents(80.55)
    by_product = {"DTA": {"plan": "term", "vary": "decreasing"}}
    assert values(book.assign(plan="DTA"), products=by_product)[0] == cents(80.55)
    flows = at.cashflows(book, SULT, premium_vary="decreasing", premium=500)
    assert flows["premiums"][:2].tolist() == cents([500, 480 * SULT["px"][35]])


def test_a_policy_says_when_its_pattern_multiplies_a_sum_assured():
    loan = at.amortize(200_000, 0.04, 25)
    assert SULT.act.policy(35, plan="term", vary=loan).premium == cents(95.86)
    for terms in (
        {"vary": loan, "amount": 200_000},
        {"vary": "decreasing", "amount": 200_000},
        {"premium_vary": [500, 600], "premium": 500},
    ):
        with pytest.warns(at.ActTablesWarning, match="multiply"):
            SULT.act.policy(35, 25, plan="term", **terms)


def test_a_stress_that_would_reprice_says_how_to_hold_the_premium():
    book, costs = one(term=25, duration=10, amount=500_000), at.Expenses(200, 50)
    with pytest.warns(at.ActTablesWarning, match=r"rating= applies to priced_on.*act\.rated"):
        assert values(book, priced_on=SULT, rating=1.15) == cents([884.93, 5912.21])
    assert values(book, SULT.act.rated(1.15), priced_on=SULT) == cents([770.50, 7216.93])
    with pytest.warns(at.ActTablesWarning, match="priced_expenses="):
        values(book, priced_on=SULT, expenses=costs)
    with pytest.warns(at.ActTablesWarning, match="no rate of its own"):
        values(book, priced_on=at.load("sult"), i=0.03)
    found = values(book, priced_on=SULT, expenses=costs, priced_expenses=at.Expenses())
    policy = SULT.act.policy(40, 25, plan="term", amount=500_000).on(expenses=costs)
    assert found == cents([770.50, policy.reserve(10)])


def test_no_surrender_is_paid_less_than_nothing():
    book = one(age=30, duration=0)
    flows = at.cashflows(book, SULT, expenses=at.Expenses(1500, 30), lapse=0.1, surrender="90%")
    assert flows.loc[1, ["surrenders", "profit"]].tolist() == cents([0, -139.87])


def test_a_column_of_lapses_or_surrenders_is_each_policys_own():
    book = one(plan="endowment", rate=[0.02, 0.2], value=[20_000, 5000], share=["90%", "50%"])
    book.to_csv("book.csv", index=False)
    for paid in ("value", "share"):
        each = [
            at.cashflows(one(plan="endowment"), SULT, lapse=row["rate"], surrender=row[paid])
            for _, row in book.iterrows()
        ]
        for policies, lapse, surrender in (
            (book, book["rate"], book[paid]),
            (book.set_axis(["a", "b"])[::-1], book.set_axis(["a", "b"])["rate"], paid),
            (book, (book["rate"] * 2 / 2).rename("own"), paid),
            (book, book[["rate"]], paid),
            ("book.csv", "Rate", paid),
        ):
            found = at.cashflows(policies, SULT, lapse=lapse, surrender=surrender, ignore="rest")
            assert found.to_numpy() == pytest.approx(sum(each).to_numpy(), abs=1e-6)
    with pytest.raises(at.ActTablesError, match="row 1: lapse is 20"):
        at.surplus(one(rate=[0.02, 20]), SULT, lapse="rate")
    with pytest.raises(at.ActTablesError, match="give the heading: lapse='rate'"):
        at.cashflows("book.csv", SULT, lapse=book["rate"], ignore="rest")
    with pytest.raises(at.ActTablesError, match="earned goes by future year"):
        at.cashflows(book, SULT, earned=book["rate"])
    with pytest.warns(at.ActTablesWarning, match="taken to go by year"):
        at.cashflows(one(age=[40, 50]), SULT, lapse=np.array([0.1, 0.2]))


def test_lapses_by_year_stay_so_whatever_the_size_of_the_book():
    book, rates = one(age=[40, 50]), pd.Series([0.1, 0.2], pd.Index([1, 2], name="year"))
    expected = at.cashflows(book, SULT, lapse=[0.1, 0.2]).to_numpy()
    assert at.cashflows(book.set_axis([1, 2]), SULT, lapse=rates).to_numpy() == cents(expected)


@pytest.mark.parametrize("numbers", [[7, 8, 9, 7], ["A7", "B8", "9", "A7"], ["9", "B", "7", "9"]])
@pytest.mark.parametrize("rows", [1, 2, 100])
def test_a_policy_number_that_is_repeated_is_named(monkeypatch, numbers, rows):
    monkeypatch.setattr(valuation, "ROWS", rows)
    book, said = one(**{"Policy No": numbers}), f"'Policy No'.*: {numbers[0]}\\. "
    for policies in (book, book.set_index("Policy No")):
        with pytest.warns(at.ActTablesWarning, match=said):
            values(policies)
    with pytest.warns(at.ActTablesWarning, match=said):
        at.value(dd.from_pandas(book, 2), SULT).compute()
    assert values(book, ignore="Policy No")[:6] == values(book[:3])
    assert len(values(one(client_id=[1, 1], policy_id=["", ""]))) == 4


def test_a_rating_of_plus_five_is_not_guessed_at():
    found = at.value(one(rating=["+5", "+50%", "150%", "+2.5"]), SULT, errors="coerce")
    assert found["reason"].str.contains("years or a share").tolist() == [True, *[pd.NA] * 2, True]
    assert found["reserve"][1:3].tolist() == cents([values(one(rating=1.5))[1]] * 2)


def test_a_percent_sign_in_a_heading_is_read():
    ilt, book = at.load("ilt", i=0.04), one(plan="WL", term=None, duration=0)
    for cell in ("5%", "5", "0.05"):
        Path("products.csv").write_text(
            f"Product,Plan,Renewal,Renewal %\nWL,whole life,20,{cell}\n"
        )
        assert values(book, ilt, products="products.csv")[0] == cents(1539.40)
    for costs in ({"renewal": "5%"}, {"Renewal %": 0.05, "renewal_pct": 0.04}):
        with pytest.raises(at.ActTablesError, match=r"is money for each policy|given twice"):
            values(book, products={"WL": costs})
    expected = values(one(growth=[0.005, 0.03], rating=[1.5, 1]), **AT_ISSUE)
    book = one(**{"Growth %": [0.5, 3], "Rating (%)": [150, 100]})
    assert values(book, **AT_ISSUE) == cents(expected)
    with pytest.warns(at.ActTablesWarning, match="'Maturity %' is not used"):
        values(one(plan="endowment", **{"Maturity %": 150}))


def test_dask_and_csv_keep_a_column_of_expenses_or_bonuses():
    costs, bonus = at.Expenses(200, 20, while_paying=True), at.Bonus(0.02, 0.03, "start")
    book = one(age=[40, 45, 50], expenses=[None, None, costs], bonus=[None, None, bonus])
    expected = values(book, **AT_ISSUE)
    assert expected[-1] == cents(
        SULT.act.policy(50, 20, plan="term", amount=1e5, expenses=costs, bonus=bonus).reserve(5)
    )
    found = at.value(dd.from_pandas(book, 3), SULT, **AT_ISSUE).compute()
    assert found.to_numpy().ravel().tolist() == cents(expected)
    book.to_csv("book.csv", index=False)
    assert values("book.csv", **AT_ISSUE) == cents(expected)


def test_what_a_paid_up_policy_says_of_its_premiums_is_past():
    deferred = one(age=35.214, duration=2, defer=29.786, plan="annuity", term=None, amount=1000)
    assert values(deferred, status="paid-up") == cents([0, 4756.35])
    P = 1000 * SULT.act.a_x(35.214, due=True, defer=29.786) / SULT.act.a_x(35.214, 30, due=True)
    assert values(deferred)[0] == cents(P)
    net = values(one(status="paid-up"))
    assert values(one(status="paid-up", pay=0)) == cents(net)
    costs = at.Expenses(renewal=50, while_paying=True)
    assert values(one(status="paid-up"), expenses=costs) == cents(net)


def test_a_name_is_suggested_only_where_it_is_close():
    with pytest.raises(at.ActTablesError, match="'certain': choose from"):
        values(one(), certain=10)
    with pytest.raises(at.ActTablesError, match="did you mean 'growth'"):
        values(one(), grwth=0.03)


@pytest.mark.parametrize(
    ("name", "heading", "taken"),
    [
        ("age", "Current Age", "the age at issue"),
        ("duration", "PolicyYear", "years completed"),
        ("term", "Remaining term", "from issue"),
        ("term", "Expiry age", "not as an age"),
        ("duration", "Days in force", "taken as years"),
        ("amount", "Monthly pension", "a whole year's benefit"),
        ("premium", "Modal premium", "map it as instalment"),
        ("instalment", "Annual premium", "map it as premium"),
    ],
)
def test_a_heading_that_says_otherwise_is_warned_of(name, heading, taken):
    book = one(m=12, **{name: 20 if name != "duration" else 2}).rename(columns={name: heading})
    with pytest.warns(at.ActTablesWarning, match=f"{heading!r} is.*{taken}"):
        values(book, columns={name: heading})


@pytest.mark.parametrize(
    ("terms", "options", "words"),
    [
        ({"Premium mode": [1, 3, 6, 12]}, {}, "months between payments"),
        ({"plan": "annuity", "defer": 9, "Payment frequency": 12}, {}, "annuities are paid yearly"),
        ({"plan": "endowment", "Maturity value": 0}, {}, "pays nothing at maturity"),
        ({"rating": [1, 5]}, {}, "5 is 500%"),
        ({"Interest rate": 0.07}, {}, "a loan's rate"),
        ({"status": "PUP", "duration": 0}, {"expenses": at.Expenses(90)}, "initial expenses"),
        ({"plan": "annuity", "status": "in payment"}, {"lapse": 0.05}, "annuities in payment"),
    ],
)
def test_cells_that_may_mean_otherwise_are_warned_of(terms, options, words):
    with pytest.warns(at.ActTablesWarning, match=words):
        at.cashflows(one(**terms), SULT, **options)


def lines(count, heading="id,age,duration,amount,name", row="{},40,5,1000,Holder"):
    return [heading, *(row.format(k) for k in range(count))]


@pytest.mark.parametrize("count", [20, 20_000])
@pytest.mark.parametrize(
    "spoilt",
    [
        {9: '"Holder'},
        {9: '"Holder', 10: '"Other'},
        {9: '"Holder', 14: '"Quoted, properly"'},
        {9: '"Holder', 14: "Tall 6'2\""},
    ],
)
def test_a_quote_that_would_lose_rows_names_its_line(capsys, count, spoilt):
    rows = [line.replace("Holder", spoilt.get(k, "Holder")) for k, line in enumerate(lines(count))]
    Path("in.csv").write_text("\n".join(rows))
    assert main(["value", "in.csv", "--table", "sult", "--i", "4%", "-o", "out.csv"]) == 2
    assert "line 10 opens a quote" in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["in.csv"]


def test_every_reader_refuses_an_unclosed_quote(monkeypatch):
    monkeypatch.setattr(text, "CHARACTERS", 60)
    readers = {
        "id,issue_date,term_date,name|{},2020-01-01,,Holder": lambda f: at.expose(f, "2024-12-31"),
        "age,deaths,exposure,name|{},5,1000,Holder": at.graduate,
        "age,qx,name|{},0.01,Holder": at.read,
        "product,pay,name|P{},5,Holder": lambda f: at.value(one(plan="P1"), SULT, products=f),
    }
    for layout, read in readers.items():
        rows = lines(30, *layout.split("|"))
        rows[19] = rows[19].replace("Holder", '"Holder')
        Path("in.csv").write_text("\n".join(rows))
        with pytest.raises(at.ActTablesError, match="line 20 opens a quote"):
            read("in.csv")


def test_an_address_may_run_over_lines_but_no_policy_may_stand_above_the_headings(capsys):
    rows = lines(5, row='{},40,5,1000,"Flat 2, 14 High St,\n12, Town, County, Land, 4"')
    Path("in.csv").write_text("\n".join(rows))
    assert main(["value", "in.csv", "--table", "sult", "--i", "4%"]) == 0
    assert re.search(r"rows read +5\n", capsys.readouterr().out)
    rows = lines(5)
    Path("in.csv").write_text("\n".join([*rows[1:3], rows[0], *rows[3:]]))
    with pytest.raises(at.ActTablesError, match="row 1 is like those below the headings"):
        at.value("in.csv", SULT)


def test_one_odd_cell_does_not_lose_a_column_of_growth():
    found = at.value(one(growth=[0.03, "RPI", 0.03]), SULT, errors="coerce", **AT_ISSUE)
    assert found["reason"][1] == "growth is 'RPI', not a number"
    assert found["reserve"][0] == cents(values(one(growth=0.03), **AT_ISSUE)[1])


def test_a_curve_whose_first_rate_is_blank_says_so():
    Path("curve.csv").write_text("Term,Spot rate\n1,\n5,2.5%\n10,3.1%\n20,3.6%\n30,3.7%\n")
    with pytest.warns(at.ActTablesWarning, match="no rate for the term 1"):
        at.read("curve.csv")
