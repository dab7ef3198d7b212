import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils import get_column_letter

import acttables as at
from acttables.files.paths import replacing
from tests.spreadsheets import edit, recalculated, table_in

ENDINGS = [".xlsx", ".csv", ".parquet"]
KEPT = Path(__file__).parent / "formats"
TABLES = {
    "life": lambda: at.load("ilt", i=0.06, fractional="balducci"),
    "no rate": lambda: at.load("sult", fractional="exact", radix=1000),
    "slice": lambda: at.load("ilt", i=0).loc[20:60].act.with_basis(),
    "rated": lambda: at.load("sult", i=-0.005).act.rated(1.5).assign(note="=né"),
    "select": lambda: at.load("standard-select", i=0.05),
    "decrement": lambda: at.load("standard-service", i=0.05),
    "interest": lambda: at.interest_table(0.04, 10),
    "rates": lambda: at.interest_table([0, 0.04], 3),
    "loan": lambda: at.amortize(1000, 0.05, 2, m=4, decimals=2),
    "extra": lambda: at.amortize(1000, 0.05, 5, extra={2: 100}),
    "fund": lambda: at.sinking_fund(1000, 0.05, 3, fund_i=0.03),
    "schedule": lambda: at.load("ilt", i=0.06).act.schedule(40, 5, plan="term"),
}


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("make", TABLES.values(), ids=TABLES)
def test_what_is_saved_reads_back_with_its_basis(tmp_path, make, ending):
    table = make()
    at.save(table, tmp_path / f"t{ending}")
    again = at.read(tmp_path / f"t{ending}")
    pd.testing.assert_frame_equal(again, table, rtol=1e-12, atol=1e-300)
    assert again.filter(like="q").equals(table.filter(like="q"))
    stated = [
        {k: v for k, v in t.act.basis.items() if v is not None and k != "check"}
        for t in (again, table)
    ]
    assert stated[0] == stated[1]


@pytest.mark.parametrize("path", sorted(KEPT.iterdir()), ids=lambda path: path.name)
def test_a_file_of_each_format_version_still_opens(path):
    table = at.read(path)
    assert (table.act.basis["name"], table.act.basis["fractional"]) == ("Kept", "balducci")
    assert table.act.A_x(90) == pytest.approx(0.672)
    assert table["lx"].tolist() == [1000, 800]


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "t.csv").write_text(
        (KEPT / "1.csv").read_text().replace('format"": 1', 'format"": 99')
    )
    with pytest.raises(at.ActTablesError, match=r"format 99.*upgrade"):
        at.read(tmp_path / "t.csv")


def edited(ilt):
    ilt.loc[50, "qx"] = 0.02
    return ilt.act.rebuild().act.with_basis(i=0.03)


def test_every_other_column_is_a_formula_with_its_value(tmp_path, ilt):
    ilt.act.to_excel(tmp_path / "t.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").worksheets[0]
    live = {
        head.value
        for head, *cells in sheet.iter_cols(min_row=4)
        if all(c.data_type == "f" for c in cells)
    }
    assert live == {*ilt.columns, "äx", "Ax", "Px"} - {"qx"}
    assert sheet.freeze_panes == "B5"
    seen = table_in(tmp_path / "t.xlsx")
    assert [seen.loc[65, "äx"], seen.loc[35, "Px"]] == pytest.approx(
        [9.89692768279, 0.00836240778632]
    )


@pytest.mark.parametrize("formulas", [True, False])
def test_an_edited_workbook_reads_as_the_edited_table(tmp_path, ilt, formulas):
    ilt.act.to_excel(tmp_path / "t.xlsx", formulas=formulas)
    edit(tmp_path / "t.xlsx", D55=0.02)
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    book["Basis"]["B3"] = 0.03
    book.save(tmp_path / "t.xlsx")
    pd.testing.assert_frame_equal(at.read(tmp_path / "t.xlsx"), edited(ilt), rtol=1e-12)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"D55": 2}, "cell D55: qx is 2"),
        ({"D55": "=D54"}, "no stored value"),
        ({"B55": 5}, "disagree"),
    ],
)
def test_a_bad_edit_is_refused(tmp_path, ilt, cells, message):
    ilt.act.to_excel(tmp_path / "t.xlsx", formulas=False)
    edit(tmp_path / "t.xlsx", **cells)
    with pytest.raises(at.ActTablesError, match=message):
        at.read(tmp_path / "t.xlsx")


def test_a_spreadsheet_program_recalculates_to_the_librarys_values(tmp_path, ilt):
    def others(i):
        return {
            "Interest": at.interest_table(i, 20),
            "Loan": at.amortize(18_731, i, 3, m=12, decimals=2),
            "In advance": at.amortize(1000, i, 5, due=True),
            "Given": at.amortize(1000, i, 3, payment=[100, 200, 0]),
            "Fund": at.sinking_fund(1000, i, 4, m=2, fund_i=0.02, decimals=2),
        }

    at.save({"ILT": ilt, **others(0.06)}, tmp_path / "t.xlsx")
    edit(tmp_path / "t.xlsx", interest_rate=0.03, D55=0.02)
    (path,) = recalculated([tmp_path / "t.xlsx"])
    sheets = {name: table_in(path, name) for name in ("ILT", *others(0.03))}
    assert openpyxl.load_workbook(path, data_only=True)["ILT"]["A2"].value == "i = 3%, UDD"
    table = edited(ilt)
    derived = {"äx": table.act.a_x(due=True), "Ax": table.act.A_x(), "Px": table.act.premium()}
    for name, expected in {"ILT": table.assign(**derived), **others(0.03)}.items():
        np.testing.assert_allclose(sheets[name], expected, rtol=1e-8, atol=1e-9, err_msg=name)
    pd.testing.assert_frame_equal(at.read(path, pick="ILT"), table, rtol=1e-8)


def test_an_edited_schedule_is_saved_as_values(tmp_path):
    loan = at.amortize(1000, 0.05, 3)
    loan.loc[2, "payment"] = 1.0
    loan.act.to_excel(tmp_path / "t.xlsx")
    assert at.read(tmp_path / "t.xlsx").loc[2, "payment"] == 1


def test_a_users_text_stays_text(tmp_path):
    table = at.decrement_table({"=A1": [1], "<b>&%#\\": [2]}, name="=1+1").assign(
        **{"=B2": "=SUM(1)"}
    )
    at.save([table, table], tmp_path / "t.xlsx")
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert book.sheetnames == ["=1+1", "=1+1 (2)", "Summary", "Basis", "acttables"]
    cells = [
        c for sheet in book for row in sheet.rows for c in row if "'=1+1'!" not in str(c.value)
    ]
    assert {c.data_type for c in cells if re.search("=(1.1|A1|B2|SUM)", str(c.value))} == {"s"}
    at.save(table, tmp_path / "t.csv")
    assert ",=" not in (tmp_path / "t.csv").read_text()
    pd.testing.assert_frame_equal(at.read(tmp_path / "t.csv"), table)


def test_a_stale_table_is_not_written(tmp_path, ilt):
    ilt["qx"] *= 0.9
    with pytest.raises(at.ActTablesError, match="rebuild"):
        ilt.act.to_excel(tmp_path / "t.xlsx")
    assert not list(tmp_path.iterdir())


def test_a_failed_write_leaves_the_old_file_whole(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("old")

    def write_half():
        with replacing(path) as file:
            file.write(b"new")
            raise OSError(28, "No space left on device")

    with pytest.raises(at.ActTablesError, match=r"t\.csv: No space left"):
        write_half()
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("how", ["csv", "excel", "parquet"])
@pytest.mark.parametrize("name", ["sult", "standard-select", "standard-service"])
def test_what_pandas_saves_of_our_tables_reads_back(tmp_path, name, how):
    table, path = at.load(name, i=0.05), tmp_path / f"t.{how.replace('excel', 'xlsx')}"
    getattr(table, f"to_{how}")(path)
    again = at.read(path) if how == "parquet" else at.read(path, i=0.05)
    pd.testing.assert_frame_equal(again, table, rtol=1e-9, atol=1e-12)


def test_select_and_decrement_tables_recalculate(tmp_path):
    ragged = [[0.1, 0.2, 0.3], [0.15, 0.25, 0.4], [0.2, 0.3, 1], [0.3, 0.5, None], [0.6, 1, None]]
    tables = {
        "select": (at.load("standard-select", i=0.05), "q[x]+1"),
        "ragged": (at.select_table(ragged, rows="selection", first_age=90, i=0.05), "q[x]"),
        "open": (at.load("standard-select", i=0.05).loc[:40].act.with_basis(), "qx"),
        "service": (at.load("standard-service", i=0.05), "qx_withdrawal"),
    }
    for name, (table, column) in tables.items():
        table.act.to_excel(tmp_path / f"{name}.xlsx")
        place = table_in(tmp_path / f"{name}.xlsx").columns.get_loc(column)
        cell = f"{get_column_letter(place + 2)}6"
        edit(tmp_path / f"{name}.xlsx", interest_rate=0.03, **{cell: 0.02})
        table.loc[table.index[1], column] = 0.02
    paths = recalculated([tmp_path / f"{name}.xlsx" for name in tables])
    for path, (table, _) in zip(paths, tables.values(), strict=True):
        expected = table.act.rebuild().act.with_basis(i=0.03)
        found = table_in(path)[table.columns]
        np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-200, err_msg=path.name)
        for file in (path, tmp_path / path.name):
            pd.testing.assert_frame_equal(at.read(file), expected, rtol=1e-9)


def test_a_schedule_s_sheet_is_fit_to_send(tmp_path, ilt):
    years = ilt.act.schedule(40, 20, plan="endowment", amount=100_000)
    years.act.to_excel(tmp_path / "t.xlsx")
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    sheet, basis = book["Table"], dict(book["Basis"].values)
    assert sheet["A1"].value == "20-year endowment of 100,000 at age 40"
    assert sheet["A2"].value == "Illustrative Life Table, i = 6%, UDD"
    last = {head.value: cell for head, cell in zip(sheet[4], sheet[24], strict=True)}
    formats = [last[name].number_format for name in ("age", "qx", "premium")]
    assert formats == ["0", "#,##0.000000", "#,##0.00"]
    assert last["maturity"].value == 100_000
    assert (basis["Term, in years"], basis["Yearly premium"]) == ("20", "2,842.12")
    assert book["acttables"].sheet_state == "hidden"


def test_no_basis_is_shown_as_json(tmp_path, ilt):
    policies = pd.DataFrame({"age": [40], "duration": [1], "amount": [1]})
    frames = [*(make() for make in TABLES.values()), ilt.act.value(policies)]
    at.save([*frames, ilt.act.cashflows(policies)], tmp_path / "t.xlsx")
    cells = [
        cell for row in openpyxl.load_workbook(tmp_path / "t.xlsx")["Basis"].values for cell in row
    ]
    assert not [
        cell
        for cell in cells
        if re.search(r"[{}]|^\[|[0-9a-f]{12}", str(cell)) and isinstance(cell, str)
    ]


def test_without_its_title_a_sheet_begins_with_its_headings(tmp_path, ilt):
    ilt.act.to_excel(tmp_path / "t.xlsx", title=False)
    assert pd.read_excel(tmp_path / "t.xlsx", engine="openpyxl").loc[0, "lx"] == 100_000
    pd.testing.assert_frame_equal(at.read(tmp_path / "t.xlsx"), ilt)


def test_a_users_own_column_is_not_taken_for_one_that_the_sheet_adds(tmp_path, ilt):
    ilt.assign(Ax=7.0).act.to_excel(tmp_path / "t.xlsx")
    assert set(at.read(tmp_path / "t.xlsx")["Ax"]) == {7}
