import subprocess
import sys
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

import acttables as at
from acttables.cli import main

READERS = {
    ".xlsx": partial(pd.read_excel, engine="openpyxl", header=3),
    ".csv": pd.read_csv,
    ".parquet": pd.read_parquet,
}


@pytest.mark.parametrize("ending", READERS)
def test_table_writes_a_file_that_pandas_reads(tmp_path, ilt, ending):
    path = tmp_path / f"ilt{ending}"
    assert main(["table", "ilt", "--i", "6%", "-o", str(path)]) == 0
    saved = READERS[ending](path)
    saved = saved.set_index("age") if "age" in saved else saved
    pd.testing.assert_frame_equal(saved[ilt.columns], ilt, rtol=1e-12, atol=0)
    assert list(tmp_path.iterdir()) == [path]


def test_table_goes_to_the_terminal_by_default(capsys):
    assert main(["table", "sult", "--i", "-0.5%"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == "Standard Ultimate Life Table, i = -0.5%, UDD"
    assert lines[3].split()[:2] == ["20", "100000"]
    assert len(lines) == 3 + 111


def test_list_names_the_tables_with_all_the_words(capsys):
    assert main(["list", "illustrative", "built"]) == 0
    assert capsys.readouterr().out == "ilt  Illustrative Life Table, ages 0 to 140\n"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("table itl", "did you mean 'ilt'"),
        ("table ilt --i 6", "0.06"),
        ("table ilt --fractional ud", "did you mean 'udd'"),
        ("table ilt -o ilt.doc", ".xlsx, .csv, .parquet"),
        ("table ilt -o nowhere/ilt.csv", "there is no folder nowhere"),
        ("table", "SOURCE"),
        ("", "COMMAND"),
        ("list zebra", "zebra"),
    ],
)
def test_bad_input_is_one_line_and_status_two(capsys, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    assert main(words.split()) == 2
    output = capsys.readouterr()
    assert message in output.err
    assert (output.out, output.err.count("\n")) == ("", 1)


@pytest.mark.parametrize(
    ("words", "shown"),
    [("--version", at.__version__), ("--help", "table"), ("table --help", "6%")],
)
def test_help_and_version(capsys, words, shown):
    with pytest.raises(SystemExit, match="0"):
        main(words.split())
    assert shown in capsys.readouterr().out


def test_importing_loads_nothing_beyond_pandas_and_numpy():
    code = (
        "import sys, pandas; before = set(sys.modules); import acttables; "
        "print(*{name.split('.')[0] for name in set(sys.modules) - before})"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert set(loaded.stdout.split()) - sys.stdlib_module_names - {"numpy", "pandas"} == {
        "acttables"
    }


def test_a_file_is_a_source_and_lists_its_tables(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("rates.csv").write_text("age;Male;Female\n90;0,2;0,1\n91;0,5;0,4\n92;1;1\n")
    assert main(["list", "rates.csv"]) == 0
    assert "Female life" in capsys.readouterr().out
    assert main(["table", "rates.csv", "--pick", "female", "--i", "5%", "-o", "t.xlsx"]) == 0
    assert main(["print", "commutation", "--table", "t.xlsx", "--origin", "90"]) == 0
    assert "91   90,000.00   85,714.29" in capsys.readouterr().out
    assert main(["table", "rates.csv"]) == 2
    assert "'Male', 'Female'" in capsys.readouterr().err


def test_audit_exits_with_one_on_findings(capsys, tmp_path):
    path = tmp_path / "ilt.csv"
    assert main(["print", "ilt", "-o", str(path)]) == 0
    assert main(["audit", str(path)]) == 0
    path.write_text(path.read_text().replace("9.8969", "9.8696"))
    assert main(["audit", str(path)]) == 1
    assert capsys.readouterr().out.split()[-4:] == ["65", "adue_x", "9.8696", "9.8969"]


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("table ilt -o x.pdf", "acttables print LAYOUT --table ilt -o x.pdf"),
        ("table CSO", "acttables list CSO"),
        ("table 3287", "'soa:3287'"),
        ("table ~$book.xlsx", "cannot be read"),
        ("value ~$book.xlsx --table ilt --i 4%", "cannot be read"),
        ("value mark.csv --table ilt --i 4%", "it is empty"),
        ("value mark.csv --table ilt -o ~$a/b.csv", "it is empty"),
    ],
)
def test_a_refusal_says_what_to_do_in_the_shell(words, advice, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mark.csv").write_text("\ufeff", encoding="utf-8")
    assert main(words.split()) == 2
    message = capsys.readouterr().err
    assert advice in message
    assert ".act." not in message


def test_the_ultimate_rates_of_a_select_table(capsys):
    assert main(["table", "standard-select", "--ultimate"]) == 0
    assert "q[x]" not in capsys.readouterr().out
