"""A file holds what the frame showed, and reading gives what the workbook's formulas do."""

import json
import shutil
import subprocess

import openpyxl
import pandas as pd
import pytest
from openpyxl.workbook.defined_name import DefinedName

import acttables as at
from acttables.cli import main
from tests.spreadsheets import edit, table_in

ENDINGS = [".xlsx", ".csv", ".parquet"]


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize(
    ("name", "column"), [("sult", "ex"), ("sult", "Nx"), ("standard-select", "D[x]")]
)
def test_an_edit_that_is_not_saved_is_named(tmp_path, ending, name, column):
    table = at.load(name, i=0.05)
    table.loc[65:, column] += 0.5
    with pytest.warns(at.ActTablesWarning, match=r"no longer follows .* at age 65") as heard:
        at.save(table, tmp_path / f"t{ending}")
    assert column in str(heard[0].message)


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("name", ["sult", "standard-select", "standard-service"])
def test_a_slice_is_saved_as_it_shows(tmp_path, ending, name):
    part = at.load(name, i=0.05).loc[50:60]
    at.save(part, tmp_path / f"t{ending}")
    pd.testing.assert_frame_equal(at.read(tmp_path / f"t{ending}"), part, rtol=1e-12)


def test_a_slices_sums_are_values_and_do_not_outlive_their_rate(tmp_path):
    path = tmp_path / "t.xlsx"
    at.save((table := at.load("sult", i=0.05)).loc[60:70], path)
    summed = sum(l / 1.05**x for x, l in table.loc[60:, "lx"].items())
    assert table_in(path).loc[60, "Nx"] == pytest.approx(summed)
    assert not openpyxl.load_workbook(path).defined_names
    assert at.read(path, i=0.04)["Nx"].isna().all()


def test_columns_at_a_lost_rate_are_kept(tmp_path, ilt):
    bare = pd.DataFrame(ilt.to_dict())
    at.save(bare.rename_axis("age"), tmp_path / "t.xlsx")
    assert round(table_in(tmp_path / "t.xlsx").loc[65, "Nx"], 2) == 16890.51
    assert round(at.read(tmp_path / "t.xlsx").loc[65, "Nx"], 2) == 16890.51


def renamed(tmp_path, reference):
    at.save(at.load("ilt", i=0.04), path := tmp_path / "t.xlsx")
    book = openpyxl.load_workbook(path)
    book.create_sheet("Ann's inputs")["C3"] = 0.06
    book.defined_names["interest_rate"] = DefinedName("interest_rate", attr_text=reference)
    book.save(path)
    return path


@pytest.mark.parametrize("reference", ["'Ann''s inputs'!$C$3", "0.06", "6%"])
def test_an_input_is_read_where_its_name_points(tmp_path, reference):
    assert at.read(renamed(tmp_path, reference)).act.basis["i"] == 0.06


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_a_name_is_followed_in_other_kinds_of_workbook(tmp_path, kind):
    if not shutil.which("soffice"):
        pytest.skip("needs LibreOffice")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    path = renamed(tmp_path, "'Ann''s inputs'!$C$3")
    command = ["soffice", profile, "--headless", "--convert-to", kind, path]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=240)
    assert at.read(tmp_path / f"t.{kind}").act.basis["i"] == 0.06


@pytest.mark.parametrize(
    ("reference", "words"),
    [("Basis!$B$3+0.01", "make it one cell"), ("Basis!$Z$90", "cell Z90: interest_rate is blank")],
)
def test_a_name_that_gives_no_number_is_refused(tmp_path, reference, words):
    with pytest.raises(at.ActTablesError, match=words):
        at.read(renamed(tmp_path, reference))


def test_a_copied_sheet_is_a_second_table_on_its_originals_basis(tmp_path, ilt):
    at.save({"ILT": ilt, "SULT": at.load("sult", i=0.05)}, path := tmp_path / "t.xlsx")
    book = openpyxl.load_workbook(path, data_only=True)
    copy = book.copy_worksheet(book["SULT"])
    copy.title = "Heavy"
    copy.cell(50, [cell.value for cell in copy[4]].index("qx") + 1).value = 0.25
    book.save(path)
    assert len(at.scan(path)) == 3
    heavy = at.read(path, pick="Heavy")
    assert (heavy.loc[65, "qx"], heavy.act.basis["i"]) == (0.25, 0.05)
    assert round(at.read(path, pick="SULT").loc[65, "qx"], 6) == 0.005915


@pytest.mark.parametrize("name", ["ilt", "sult", "standard-select"])
def test_changed_rates_do_not_claim_the_law(name):
    table = at.load(name, i=0.05)
    for changed in (table.assign(qx=table["qx"] * 1.5).act.rebuild(), table.act.rated(1.5)):
        assert "akeham" not in json.dumps(changed.act.basis)
        assert table.act.basis["name"] in changed.act.basis["source"]


def test_rates_changed_in_a_workbook_do_not_claim_the_law(tmp_path):
    at.save(at.load("sult", i=0.05), path := tmp_path / "t.xlsx")
    edit(path, D50=0.25)
    assert not at.read(path).act.basis["law"]


def test_a_table_takes_a_new_name_into_its_file(tmp_path, ilt):
    at.save(ilt.act.rated(1.5).act.with_basis(name="Our 2026 basis"), tmp_path / "t.xlsx")
    assert openpyxl.load_workbook(tmp_path / "t.xlsx").active["A1"].value == "Our 2026 basis"
    assert at.read(tmp_path / "t.xlsx").act.basis["name"] == "Our 2026 basis"
    with pytest.raises(at.ActTablesError, match="name must be text"):
        ilt.act.with_basis(name=3)


@pytest.mark.parametrize("heading", ["<b>x</b>", "<NA>", "<?xml", "<table>"])
def test_a_first_heading_like_markup_is_text(tmp_path, heading):
    frame = pd.DataFrame({heading: ["a", "b"], "n": [1.0, 2.0]})
    at.save(frame, tmp_path / "t.csv")
    assert at.read(tmp_path / "t.csv").to_dict("list") == frame.to_dict("list")


def test_the_commands_csv_guards_a_plus_and_keeps_a_negative_number(tmp_path):
    source, target = tmp_path / "in.csv", tmp_path / "out.csv"
    source.write_text("age,duration,amount,plan,note\n40,1,9,whole life,+1\n41,1,9,whole life,-2\n")
    main(["value", str(source), "--table=ilt", "--i=6%", "--ignore=note", f"-o{target}"])
    assert pd.read_csv(target, dtype=str)["note"].tolist() == ["'+1", "-2"]


@pytest.mark.parametrize("heading", ["Basis", "Table"])
def test_the_basis_sheet_is_no_copy_of_a_table(tmp_path, heading):
    at.save(pd.DataFrame({heading: [1.5, 2.5]}), tmp_path / "t.xlsx")
    assert at.read(tmp_path / "t.xlsx")[heading].tolist() == [1.5, 2.5]
