import gzip
import io
import re
import shutil
import subprocess
import zipfile

import openpyxl
import pytest

import acttables as at
from acttables import limits
from acttables.files.grids.numerals import TEXT, number
from tests.reading.test_layouts import CLEAN, TEXTS, lines, read

PLAIN = TEXTS["plain"]


def spoilt(age, row, text=PLAIN):
    return re.sub(rf"(?m)^{age},.*\n", row and row + "\n", text)


def workbook(**cells):
    content = io.BytesIO()
    CLEAN[["age", "qx"]].to_excel(content, index=False, sheet_name="Male")
    book = openpyxl.load_workbook(content)
    for address, value in cells.items():
        book["Male"][address] = value
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def zipped(parts):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as package:
        for name, text in parts.items():
            package.writestr(name, text)
    return content.getvalue()


ENTITY = '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><XTbML>&b;</XTbML>'

FAULTS = {
    "gap": (spoilt(50, ""), r"cell A32: age 50 is missing \(49 is followed by 51\)"),
    "repeat": (spoilt(50, "49,0.004,95000"), "cell A32: age 49 is repeated"),
    "spoilt age": (spoilt(50, "5O?,0.004,95000"), "age 50 is missing|out of order"),
    "spoilt first age": (spoilt(20, ",0.000745,100000"), "cell A2: this row is part of the table"),
    "out of range": (spoilt(50, "50,1.2,95000"), "cell B32: qx at age 50 is 1.2"),
    "negative": (spoilt(50, "50,-0.01,95000"), "cell B32: qx at age 50 is -0.01"),
    "early end": (spoilt(50, "50,1", lines("{x},{q}", "x,qx\n")), "B32.*rates follow it"),
    "text": (spoilt(50, "50,#REF!,95000"), "cell B32: qx at age 50 is '#REF!'"),
    "blank": (spoilt(50, "50,,95000"), "cell B32: qx at age 50 is blank"),
    "blank first": (spoilt(20, "20,,100000"), "cell B2: qx at age 20 is blank"),
    "disagreeing": (lines("{x},{f},{l}", "x,qx,lx\n"), "qx and lx disagree at age 20"),
    "rising": (spoilt(50, "50,99999", lines("{x},{l}", "x,lx\n")), "cell B32: lx rises"),
    "unit unknown": (lines("{x},{mille}", "x,qx\n", slice(45)), "per=1000"),
    "every fifth age": (lines("{x},{q}", "x,qx\n", slice(0, 80, 5)), "steps of 5.*given='nqx'"),
    "error cell": (workbook(B10="#DIV/0!"), 'sheet "Male", cell B10: .* the error #DIV/0!'),
    "error at the end": (workbook(B92="#N/A"), "cell B92: .* the error #N/A"),
    "formula": (workbook(B10="=B9*1.1"), "cell B10: .* formula with no stored value"),
    "all formulas": (workbook(**{f"B{k}": "=1/9" for k in range(2, 93)}), "B2: .* no stored value"),
    "far cell": (workbook(XFD1000000=1), "more than 10,000,000 cells"),
    "empty": (b"", "it is empty"),
    "cut text": (PLAIN[:-400].rsplit(",", 1)[0], "cut short"),
    "cut workbook": (workbook()[:2000], "damaged or cut short"),
    "cut Parquet": (CLEAN.to_parquet()[:900], "damaged or cut short"),
    "cut XML": ("<XTbML><Table>", "damaged or cut short"),
    "encrypted": (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
    "other zip": (zipped({"a.txt": "b"}), "no workbook"),
    "gzip": (gzip.compress(PLAIN.encode()), "unpack it first"),
    "cut page": ("<table><tr><td>0<td>0.1<tr><td>1<td>0.2", "cut short"),
    "vast cell": ("<table><tr><td rowspan=999999 colspan=999999>1</table>", "10,000,000 cells"),
    "binary": (bytes(range(256)) * 9, "not text"),
    "entity": (ENTITY, "XML entities"),
    "entity in a workbook": (zipped({"xl/sharedStrings.xml": ENTITY}), "XML entities"),
    "prose": ("Dear Sir,\nthere is no table here.\n", "no table was found"),
    "par yields": ("Term,Par yield\n1,2.5\n2,2.7\n", "par or swap"),
}


@pytest.mark.parametrize(("content", "message"), FAULTS.values(), ids=FAULTS)
def test_a_fault_is_named_with_its_file_and_place(tmp_path, content, message):
    path = tmp_path / "rates.dat"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(at.ActTablesError, match=rf"^rates\.dat.*({message})"):
        at.read(path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"qx": "male"}, "no table has qx='male'.*'age', 'qx', 'lx'"),
        ({"pick": "female"}, "none of its tables matches"),
        ({"sheet": "A"}, "not a workbook"),
        ({"rows": "attained"}, "rows= does not apply"),
        ({"encoding": "utf-9"}, "unknown encoding"),
    ],
)
def test_an_option_that_does_not_fit_says_so(options, message):
    with pytest.raises(at.ActTablesError, match=message):
        read(PLAIN, **options)


def test_a_missing_file_and_a_misspelt_sheet(tmp_path):
    with pytest.raises(at.ActTablesError, match="No such file"):
        at.read(tmp_path / "none.csv")
    with pytest.raises(at.ActTablesError, match="did you mean 'Male'"):
        read(workbook(), sheet="Males")


@pytest.mark.parametrize("unit", list(limits.LIMITS)[:3])
def test_a_file_past_a_limit_is_refused(monkeypatch, unit):
    content = workbook()
    monkeypatch.setitem(limits.LIMITS, unit, 100)
    with pytest.raises(at.ActTablesError, match=f"more than 100 {unit},"):
        read(content)


@pytest.mark.parametrize(
    ("text", "point", "value"),
    [
        ("1,234", ".", 1234),
        ("1,234", ",", 1.234),
        ("0,123", ".", 0.123),
        ("1.234,5", ".", 1234.5),
        ("1,00,000", ".", 100_000),
        ("1'234.5", ",", 1234.5),
        ("0.001 234 5", ".", 0.0012345),
        ("1,234E-03", ".", 0.001234),
        ("−1,5 ‰", ".", -0.0015),
        ("'0.5", ".", 0.5),
        ("0·25", ".", 0.25),
        ("１２", ",", 12),
        ("1.2.3", ".", TEXT),
        ("1_0", ".", TEXT),
        ("20 21", ".", TEXT),
    ],
)
def test_numbers_as_people_write_them(text, point, value):
    assert number(text, point) == value


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize("ending", ["xls", "ods"])
def test_older_formats_show_their_errors_and_their_percent_formats(tmp_path, ending):
    book = openpyxl.load_workbook(io.BytesIO(workbook(B92="=1/0")))
    young = book.create_sheet("Young")
    young.append(["age", "qx (%)"])
    for age in range(20, 30):
        young.append([age, age / 10_000])
        young.cell(young.max_row, 2).number_format = "0.00%"
    book.save(tmp_path / "rates.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", ending, "rates.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=120)
    path = tmp_path / f"rates.{ending}"
    assert at.read(path, sheet="Young", close=False).loc[20, "qx"] == 0.002
    with pytest.raises(at.ActTablesError, match=r"cell B92: .*#DIV/0!"):
        at.read(path, sheet="Male")
