import datetime
import re
import tempfile
from decimal import Decimal
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import acttables as at
from acttables.cli import main
from acttables.portfolios import summary, valuation
from acttables.portfolios.files import sources, text
from acttables.writing import cells
from tests.shared import shared

CLEAN = (
    "id,age,plan,term,duration,amount\n007,35,whole_life,,10,100000\n008,47,endowment,20,0,2500.5\n"
)
PREMIUMS = pytest.approx([836.240778632, 0.0305380593876 * 2500.5])
READERS = {
    "csv": pd.read_csv,
    "parquet": pd.read_parquet,
    "xlsx": lambda path: pd.read_excel(path, engine="openpyxl"),
}


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(source="in.csv", *more, output="out.csv"):
    return main(["value", str(source), "--table", "ilt", "--i", "6%", "-o", output, *more])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.upper().encode("utf-16"),
        CLEAN.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        f'Polices à évaluer\n"As at 31 December, 2026"\n\n{CLEAN}'.encode("cp1252"),
        CLEAN.replace(",", ";")
        .replace("100000", "100.000")
        .replace("2500.5", "2.500,50 €")
        .encode(),
        CLEAN.replace(",", "\t").replace("100000", "100,000").encode(),
        CLEAN.replace("000\n", "000,,\n").encode(),
        "".join(f'"{line}"\n' for line in CLEAN.split()).encode(),
        CLEAN.replace("age", "Age (years)")
        .replace("whole_life,", "Whole of Life Assurance,Life")
        .replace("duration", "duration_mth")
        .replace(",10,", ",120,")
        .encode(),
        CLEAN.replace("amount", "Amount (USD),m").replace("0\n", "0,Annual\n")[:-1].encode()
        + b",1",
        CLEAN.replace(",", ", ").replace("100000", '"$100,000.00"').encode(),
    ],
)
def test_each_way_of_saving_text_gives_the_same_values(content, capsys):
    Path("in.csv").write_bytes(content)
    assert run() == 0
    result = pd.read_csv("out.csv", dtype={"id": str, "ID": str})
    assert result["premium"].tolist() == PREMIUMS
    assert result.iloc[:, 0].tolist() == ["007", "008"]
    assert "8,319.13" in capsys.readouterr().out


@pytest.mark.parametrize("target", READERS)
@pytest.mark.parametrize("source", READERS)
def test_from_and_to_each_format_in_batches(source, target, monkeypatch):
    monkeypatch.setattr(sources, "BATCH", 4)
    monkeypatch.setattr(text, "CHARACTERS", 1)
    Path("in.csv").write_text(CLEAN)
    frame = pd.concat([pd.read_csv("in.csv")] * 5).assign(note="@home", premium=9)
    getattr(frame, f"to_{source.replace('xlsx', 'excel')}")(f"in.{source}", index=False)
    assert run(f"in.{source}", output=f"out.{target}") == 0
    result = READERS[target](f"out.{target}")
    assert list(result.columns) == [*frame.columns, "premium (acttables)", "reserve"]
    assert result["premium (acttables)"][8:].tolist() == PREMIUMS
    assert set(result["note"]) == {"'@home" if target == "csv" else "@home"}


def test_the_published_model_points_need_only_their_plan(capsys, ilt, sult):
    path = shared("files/lifelib_model_points.xlsx")
    words = ["--table", "M=ilt", "--table", "F=sult", "--by", "sex", "--i", "6%", "--plan", "term"]
    assert main(["value", str(path), *words, "-o", "out.parquet"]) == 0
    assert "5,060,517,000.00" in capsys.readouterr().out
    first = pd.read_parquet("out.parquet").iloc[0]
    assert first["premium"] == pytest.approx(ilt.act.premium(47, 10, plan="term", amount=622_000))


def test_totals_notes_and_headings_are_left_out_with_a_warning(capsys):
    heading, first, second = CLEAN.split()
    rows = [
        heading,
        ",(years),,,,($)",
        first,
        heading,
        second,
        "Total,82,,20,10,102500.5",
        "Source: us",
    ]
    Path("in.csv").write_text("\n".join(rows))
    assert run() == 0
    assert "rows 2, 4, 6, 7" in capsys.readouterr().err
    assert pd.read_csv("out.csv")["premium"].tolist() == PREMIUMS
    Path("in.csv").write_text(f"{CLEAN}Total Care Ltd,,term,5,0,1\n009,,,,,\n")
    assert run() == 2
    assert "2 of the policies" in capsys.readouterr().err


def test_dates_and_expenses_from_the_command_line(ilt):
    Path("in.csv").write_text("DOB;Issue date;Sum\n01.02.1981;01.03.2016;100000\n")
    words = ["--column", "amount=Sum", "--valuation-date", "2026-03-01", "--age-rule", "last"]
    assert run("in.csv", *words) == 2
    assert (
        run(
            "in.csv",
            *words,
            "--dayfirst",
            "--expense",
            "renewal_pct=20%",
            "--expense",
            "initial_pct=0.2",
        )
        == 0
    )
    assert pd.read_csv("out.csv").iloc[0, -2:].tolist() == pytest.approx(
        [836.240778632 / 0.8, 8319.12914891]
    )


def test_bad_rows_in_any_batch_are_named_by_their_rows_and_nothing_is_written(capsys, monkeypatch):
    monkeypatch.setattr(text, "CHARACTERS", 20)
    Path("in.csv").write_text(
        f"Title\n\n{CLEAN}9,150,term,5,0,1\n\n{CLEAN[33:]}10,40,term,5,0,lots\n"
    )
    Path("out.csv").write_text("old")
    assert run() == 2
    message = capsys.readouterr().err
    assert "row 6: age 150" in message
    assert "row 10: amount is 'lots'" in message
    assert "--errors coerce" in message
    assert Path("out.csv").read_text() == "old"
    assert run("in.csv", "--errors", "coerce") == 0
    assert pd.read_csv("out.csv")["reason"].notna().tolist() == [
        False,
        False,
        True,
        False,
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        (CLEAN[:33], "no policies"),
        (CLEAN + "9,40,term,5,0,1,000\n", "row 4 has more cells"),
        (CLEAN.replace(",", " "), "row 2 lacks a cell"),
        (CLEAN.replace("amount", "cover"), "--column amount=HEADING"),
    ],
)
def test_a_bad_file_is_refused(capsys, content, message):
    Path("in.csv").write_text(content)
    assert run() == 2
    assert message in capsys.readouterr().err


def test_a_result_too_long_for_a_sheet_is_refused_before_the_work(capsys, monkeypatch):
    monkeypatch.setattr(cells, "MOST_ROWS", 2)
    monkeypatch.setattr(valuation, "Book", None)
    Path("in.csv").write_text(CLEAN)
    assert run(output="out.xlsx") == 2
    assert "will not fit" in capsys.readouterr().err


@pytest.mark.parametrize("target", READERS)
def test_an_interrupted_run_leaves_no_file(monkeypatch, target):
    def interrupt_the_second(totals, *_):
        if totals.sums:
            raise KeyboardInterrupt
        totals.sums[None] = 1

    monkeypatch.setattr(text, "CHARACTERS", 1)
    monkeypatch.setattr(summary.Summary, "add", interrupt_the_second)
    Path("in.csv").write_text(CLEAN)
    assert run(output=f"out.{target}") == 130
    assert [path.name for path in Path().iterdir()] == ["in.csv"]


EXPORT = """\
Policy No,Product,Sex,Date of Birth,Issue Date,Term (years),Sum Assured,Premium Frequency,\
Premium,Status
000101,Term Assurance,Male,14/03/1980,01/06/2015,25,"250,000.00",Monthly,31.50,In force
000104,Endowment,Female,23/07/1988,31/01/2020,15,"75,000.00",Half-yearly,"2,200.00",Paid-up
000105,Term Assurance,Male,05/05/1990,28/02/2022,30,"400,000.00",Monthly,29.99,Lapsed
100106,Whole Life,Female,17/12/1958,01/04/2012,,"20,000.00",Single,"7,900.00",In force
"""
DATED = ["--valuation-date", "2025-12-31", "--age-rule", "last"]


def sheet_rows(name, path="out.xlsx"):
    return list(openpyxl.load_workbook(path)[name].values)


def test_an_export_goes_to_a_workbook_on_its_own_premiums_and_statuses(ilt, capsys):
    Path("in.csv").write_text(EXPORT)
    options = ["--column", "instalment=Premium", "--ignore", "Sex", *DATED]
    assert run("in.csv", *options, output="out.xlsx") == 0
    printed = capsys.readouterr()
    assert not printed.err
    for line in (r'm +the column "Premium Frequency"', "pay +by default", r"lapsed +1\n"):
        assert re.search(line, printed.out)

    reserves = [
        ilt.act.reserve(35, 10 + 7 / 12, 25, plan="term", m=12, amount=250_000, premium=378),
        ilt.act.reserve(31, 5 + 334 / 365, 15, plan="endowment", amount=75_000, premium=0),
        0,
        ilt.act.reserve(53, 13 + 274 / 365, amount=20_000, premium=0),
    ]
    _, *rows = sheet_rows("Policies")
    assert [row[-1] for row in rows] == pytest.approx(reserves)
    assert [row[-2] for row in rows] == [378, 0, 0, 7900]
    assert [row[0] for row in rows] == ["000101", "000104", "000105", "100106"]
    assert rows[0][3:9] == ("14/03/1980", "01/06/2015", 25, 250_000, "Monthly", 31.5)
    money = openpyxl.load_workbook("out.xlsx")["Policies"]
    assert {money[f"{column}2"].number_format for column in "GIMN"} == {"#,##0.00"}
    lines = {row[0]: row[2:] for row in sheet_rows("Summary")}
    assert lines["Total"] == pytest.approx((3, 345_000, 8278, sum(reserves)))
    assert lines["Lapsed"][:2] == (1, 400_000)
    words = dict(sheet_rows("Basis"))
    assert words["Valued on"].startswith("Illustrative Life Table, at 6% a year")
    assert (words["Valuation date"], words["ignored"]) == ("31 December 2025", '"Sex"')

    basis = {"columns": {"instalment": "Premium"}, "ignore": "rest"}
    basis |= {"valuation_date": "2025-12-31", "age_rule": "last"}
    for policies in ("in.csv", Path("out.xlsx"), pd.read_csv("in.csv")):
        assert ilt.act.value(policies, **basis)["reserve"].tolist() == pytest.approx(reserves)
    assert ilt.act.value("in.csv", **basis)["Policy No"][0] == "000101"


@pytest.mark.parametrize(
    ("content", "words", "expected"),
    [
        (
            "age_at_entry,policy_term,duration,sum_assured,payment_freq,payment_term\n"
            "45,10,3,100000,12,5\n",
            ["--plan", "term"],
            {"premium": 1004.38, "reserve": 1866.38},
        ),
        ("Product,Age,Duration,Amount\nAnnuity,65,5,10000\n", [], {"reserve": 96560.90}),
    ],
)
def test_known_figures(content, words, expected):
    Path("in.csv").write_text(content)
    assert run("in.csv", *words, "--i", "4%") == 0
    found = pd.read_csv("out.csv").iloc[0][list(expected)].to_dict()
    assert found == pytest.approx(expected, abs=0.005)


def test_an_unused_column_is_warned_of_in_the_command_s_own_words(capsys):
    Path("in.csv").write_text("age,duration,amount,Dauer\n" + "40,0,1,5\n" * 11)
    assert main(["value", "in.csv", "--table", "ilt", "--i", "6%"]) == 0
    printed = capsys.readouterr()
    assert "-o writes every row" in printed.out
    assert 'not used    "Dauer"' in printed.out
    assert "--column term=HEADING" in printed.err
    assert "--ignore 'Dauer', or --ignore rest" in printed.err


def test_products_two_keys_and_a_pricing_basis(ilt, sult):
    Path("in.csv").write_text(
        "plan,age,duration,amount,sex,smoker\nT,40,2,1,Male,N\nWL,40,2,1,M,Y\n"
    )
    Path("codes.csv").write_text("Code;Plan;Term;renewal_pct\nT;Term;10;2,5%\nWL;Whole life;;\n")
    words = ["--by", "sex", "--by", "smoker", "--table", "M,N=sult", "--table", "M,Y=ilt"]
    words += ["--products", "codes.csv", "--i", "3%", "--priced-at", "5%", "-o", "out.parquet"]
    assert main(["value", "in.csv", *words]) == 0
    costs = at.Expenses(renewal_pct=0.025)
    premiums = [
        sult.act.premium(40, 10, plan="term", i=0.05, expenses=costs),
        ilt.act.premium(40, i=0.05),
    ]
    found = pd.read_parquet("out.parquet")
    assert found["premium"].tolist() == pytest.approx(premiums)
    assert found["reserve"][1] == pytest.approx(ilt.act.reserve(40, 2, i=0.03, premium=premiums[1]))
    assert found.attrs["acttables"]["by"] == ["sex", "smoker"]


def test_a_row_cut_short_is_a_bad_row(capsys):
    Path("in.csv").write_text("age,duration,amount,pay\n40,1,1000,\n40,1,1000,10\n40,1,10")
    assert run() == 2
    assert "row 4: the row is cut short before its 'pay'" in capsys.readouterr().err
    Path("in.csv").write_text("age,duration,amount,pay\n40,1,1000\n40,1,1000,10\n40,1,1000\n")
    assert run() == 0
    assert "taken as blank" in capsys.readouterr().err


@pytest.mark.parametrize("order", [1, -1])
def test_a_file_s_dates_keep_one_order_through_its_batches(monkeypatch, order):
    monkeypatch.setattr(text, "CHARACTERS", 20)
    Path("in.csv").write_text(
        "\n".join(["issue,age", *["25/01/2020,35", *["03/04/2020,35"] * 4][::order]])
    )
    assert run("in.csv", "--amount", "100000", "--valuation-date", "2030-04-03") == 0
    assert pd.read_csv("out.csv")["reserve"][2] == pytest.approx(8319.12914891)


def test_text_comes_back_as_it_went_in(monkeypatch):
    monkeypatch.setattr(text, "CHARACTERS", 1)
    names = ['O"Neil, A', "two\nlines", "Zoë", "-1.50", "007", "", "a-b"]
    frame = pd.DataFrame({"name": names, "age": "40", "duration": "1", "amount": "1e3"})
    frame.to_csv("in.csv", index=False)
    assert run() == 0
    assert pd.read_csv("out.csv", dtype=str, keep_default_na=False)[frame.columns].equals(frame)


def test_a_workbook_keeps_its_epoch_and_its_formats():
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.append(["id", "issue", "age", "amount", "Seen"])
    day = (datetime.date(2016, 4, 3) - datetime.date(1904, 1, 1)).days
    book.active.append([7, day, 35, 100_000, datetime.date(2020, 1, 2)])
    book.active["A2"].number_format, book.active["E2"].number_format = "000000", "d mmm yyyy"
    book.save("in.xlsx")
    assert run("in.xlsx", "--valuation-date", "2026-04-03", output="out.xlsx") == 0
    sheet = openpyxl.load_workbook("out.xlsx")["Policies"]
    assert sheet["I2"].value == pytest.approx(8319.12914891)
    assert [(sheet[k].value, sheet[k].number_format) for k in ("A2", "E2")] == [
        (7, "000000"),
        (datetime.datetime(2020, 1, 2), "d mmm yyyy"),
    ]


@pytest.mark.parametrize("source", ["csv", "parquet"])
def test_long_ids_stay_apart_and_decimals_are_numbers(source):
    ids = [123456789012345678, 123456789012345679]
    frame = pd.DataFrame({"id": ids, "age": 35, "duration": 10, "amount": Decimal("100000.50")})
    getattr(frame.assign(fee=Decimal("1.25")), f"to_{source}")(f"in.{source}", index=False)
    assert run(f"in.{source}", output="out.xlsx") == 0
    assert [row[:5] for row in sheet_rows("Policies")[1:]] == [
        (str(each), 35, 10, 100_000.5, 1.25) for each in ids
    ]


def test_no_command_overwrites_an_input(ilt, capsys):
    Path("in.csv").write_text(CLEAN)
    at.save(ilt, "table.csv")
    Path("link.csv").symlink_to("table.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for words in (
        "value in.csv --table ilt --i 6% -o ./in.csv",
        "value in.csv --table 007=table.csv --by id -o table.csv",
        "table table.csv -o link.csv",
        "print ilt --table table.csv -o table.csv",
    ):
        assert main(words.split()) == 2
        assert "is an input" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("target", READERS)
def test_lists_and_bytes_in_a_column_do_not_stop_the_job(target):
    frame = pd.DataFrame({"age": [35], "duration": 10, "amount": 1, "a": [[1, 2]], "b": [b"\xff"]})
    frame.to_parquet("in.parquet")
    assert run("in.parquet", output=f"out.{target}") == 0
    assert READERS[target](f"out.{target}").shape == (1, 7)


def test_a_failed_workbook_leaves_no_temporary_sheet(monkeypatch, tmp_path):
    (tmp_path / "temp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    monkeypatch.setattr(text, "CHARACTERS", 1)
    Path("in.csv").write_text(CLEAN + "9,150,term,5,0,1\n")
    assert run(output="out.xlsx") == 2
    assert not list((tmp_path / "temp").iterdir())
