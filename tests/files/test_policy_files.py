from pathlib import Path

import pandas as pd
import pytest

from acttables.cli import main
from acttables.files import cells, policy_files, policy_sources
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
    monkeypatch.setattr(policy_sources, "BATCH", 4)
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
    monkeypatch.setattr(policy_sources, "BATCH", 8)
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
    ("text", "message"),
    [
        ("", "it is empty"),
        (CLEAN[:33], "no policies"),
        (CLEAN + "9,40,term,5,0,1,000\n", "row 4 has more cells"),
        (CLEAN.replace(",", " "), "row 2 lacks a cell"),
        (CLEAN.replace("amount", "cover"), "--column amount=HEADING"),
    ],
)
def test_a_bad_file_is_refused(capsys, text, message):
    Path("in.csv").write_text(text)
    assert run() == 2
    assert message in capsys.readouterr().err


def test_a_result_too_long_for_a_sheet_is_refused_before_the_work(capsys, monkeypatch):
    monkeypatch.setattr(cells, "MOST_ROWS", 2)
    monkeypatch.setattr(policy_files, "valued", None)
    Path("in.csv").write_text(CLEAN)
    assert run(output="out.xlsx") == 2
    assert "will not fit" in capsys.readouterr().err


@pytest.mark.parametrize("target", READERS)
def test_an_interrupted_run_leaves_no_file(monkeypatch, target):
    def interrupt_the_second(totals, *_):
        if totals.rows:
            raise KeyboardInterrupt
        totals.rows = 1

    monkeypatch.setattr(policy_sources, "BATCH", 4)
    monkeypatch.setattr(policy_files.Totals, "add", interrupt_the_second)
    Path("in.csv").write_text(CLEAN)
    assert run(output=f"out.{target}") == 130
    assert [path.name for path in Path().iterdir()] == ["in.csv"]
