"""Each workbook of results opens on a titled summary, says its basis, and prints a page wide."""

import openpyxl
import pandas as pd
import pytest

import acttables as at
from acttables.cli import main
from tests.spreadsheets import edit, recalculated, table_in

DATA = {"age": [70, 71, 72, 73], "deaths": [20, 25, 23, 30], "exposure": 1000}
BOOK = (
    "Age,Duration,Plan,Term,Amount,Premium,Count\n40,2.5,term,20,1000,9,3\n50,1,term,10,500,8,1\n"
)


def saved(make):
    return lambda path, ilt: at.save(make(ilt), path)


WRITERS = {
    "select": saved(lambda _: at.load("am92", i=0.04)),
    "decrement": saved(lambda _: at.load("standard-service", i=0.05)),
    "generational": saved(lambda ilt: ilt.loc[60:].act.generational(0.01, 2020, 2025)),
    "loan": saved(lambda _: at.amortize(1000, 0.05, 2, m=4)),
    "graduation": lambda path, _: at.graduate(DATA, at.Gompertz).to_excel(path),
    "profit": lambda path, ilt: ilt.act.policy(40, 5, plan="term").profit_test(0.07).to_excel(path),
    "two lives": lambda path, ilt: at.Lives(ilt).policy(60, 62, 5, plan="term").to_excel(path),
    "states": lambda path, _: (
        at.load("standard-sickness-death", i=0.05).policy(55, 5, lumps={"dead": 9}).to_excel(path)
    ),
}


def figures(path):
    sheet = openpyxl.load_workbook(path, data_only=True)["Summary"]
    return {row[0]: row[1] for row in sheet.iter_rows(values_only=True)}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_workbook_opens_on_its_summary(tmp_path, ilt, kind):
    WRITERS[kind](path := tmp_path / "w.xlsx", ilt)
    book = openpyxl.load_workbook(path, data_only=True)
    assert (book.active.title, book.active["A1"].font.b) == ("Summary", True)
    assert "Basis" in book.sheetnames
    assert all(sheet.page_setup.fitToWidth in (None, 1) for sheet in book)
    assert sum(cell.data_type == "n" and bool(cell.value) for cell in book.active["B"]) > 3
    assert len(at.scan(path)) == len(book.sheetnames) - 3  # nor Basis, nor the stamps


def test_a_loans_summary_follows_its_inputs(tmp_path):
    at.save(at.amortize(1000, at.Interest.nominal(0.06), 1, m=12), path := tmp_path / "loan.xlsx")
    assert figures(path)["Nominal rate, 12 times a year"] == pytest.approx(0.06)
    edit(path, interest_rate=1.01**12 - 1, principal=2000)
    (worked,) = recalculated([path])
    payment = 2000 / sum(1.01**-k for k in range(1, 13))
    assert figures(worked)["Nominal rate, 12 times a year"] == pytest.approx(0.12)
    assert figures(worked)["Of which interest"] == pytest.approx(12 * payment - 2000)
    title = openpyxl.load_workbook(worked, data_only=True)["Table"]["A2"].value
    assert "12% a year, convertible 12 times" in title


def test_a_renamed_sheet_is_still_read_beside_its_summary(tmp_path):
    at.save(at.load("am92", i=0.04), path := tmp_path / "t.xlsx", formulas=False)
    book = openpyxl.load_workbook(path)
    book["Table"].title = "Mine"
    book.save(path)
    assert at.read(path).act.basis["select_period"] == 2


def test_a_valuation_shows_the_age_and_duration_used_and_no_heading_twice(tmp_path):
    source, path = tmp_path / "b.csv", tmp_path / "v.xlsx"
    source.write_text("Birth,Issue,Plan,Amount,Premium\n1980-03-01,2020-12-31,whole life,1000,9\n")
    options = "--table=ilt --i=6% --column=premium=Premium --valuation-date=2025-12-31"
    main(["value", str(source), *options.split(), "--age-rule=nearest", f"-o{path}"])
    policies = pd.read_excel(path, engine="openpyxl")
    assert policies.columns.str.casefold().is_unique
    assert policies[["age at issue used", "duration used, years"]].iloc[0].tolist() == [41, 5]
    assert openpyxl.load_workbook(path).active.title == "Summary"


def test_a_valued_file_is_saved_with_figures_and_totals(tmp_path, ilt):
    (source := tmp_path / "b.csv").write_text(BOOK)
    valued = at.value(source, ilt, columns={"premium": "Premium"})
    at.save(valued, path := tmp_path / "v.xlsx")
    assert openpyxl.load_workbook(path)["Policies"]["A5"].value == 40
    assert table_in(path)["Amount"].tolist() == [1000, 500]
    book = openpyxl.load_workbook(path)
    lines = {row[0]: row[1:5] for row in book["Summary"].iter_rows(values_only=True)}
    assert lines["term"] == pytest.approx((4, 3500, 3 * 9 + 8, valued["reserve"] @ [3, 1]))
    assert book.active["A1"].value == "Valuation of b.csv"
    assert table_in(path).columns.str.casefold().is_unique
    assert at.read(path)["premium"].tolist() == [9, 8]


def test_a_total_that_has_lapsed_rows_in_it_says_so(tmp_path, ilt):
    text = "Age,Duration,Plan,Amount,Status\n40,2,whole life,9,In force\n50,1,whole life,5,Lapsed\n"
    (source := tmp_path / "b.csv").write_text(text)
    at.save(at.value(source, ilt), path := tmp_path / "v.xlsx")
    found = figures(path)
    assert (found["whole life, In force"], found["All rows, in force or not"]) == (1, 2)
    assert "Total" not in found
