"""No false alarm on anything that is printed, and a planted misprint is found in each column."""

import random

import pandas as pd
import pytest

import acttables as at
from acttables import data
from tests.auditing.test_audit import audited
from tests.printing.test_printed import TABLES
from tests.shared import FOLDER, printed

KEYS = ("rate_pct", "percent", "x", "n", "m", "months", "older", "younger", "exact_age")
KEYS += ("table", "row", "column", "year", "Year", "Age")
PUBLISHED = sorted(path.stem for path in FOLDER.glob("printed/*.csv")) or ["sult_single_5pct"]
MISPRINTS = {"irs_90cm_table_c": [[55, "remainder", 0.5275, 0.52755, "2.8%"]]}


GRIDS = ("generational", "pension-factors", "standard-sickness-death", "am92", "pa92")
GRIDS += ("interest-logarithms",)
"""An audit cannot tell what these rest on."""


def plant(table, column, draw):
    """A digit goes wrong, two places from the end of a figure in the middle of the table."""
    long = table.index[table[column].str.replace(r"^[0.]+|\.", "", regex=True).str.len() > 1]
    row = long[int(len(long) * draw.uniform(0.25, 0.6))]
    digits = list(table.loc[row, column])
    k = [k for k, digit in enumerate(digits) if digit != "."][-2]
    digits[k] = str((int(digits[k]) + 3) % 10)
    table.loc[row, column] = "".join(digits)
    return float(table.loc[row, column])


def check_that_misprints_are_found(table, known=0):
    draw = random.Random(8)
    columns = [name for name in table if name not in KEYS]
    for column in draw.sample(columns, min(len(columns), 3)):
        copy = table.copy()
        wrong, findings = plant(copy, column, draw), audited(copy).findings
        # A row of exits shows that one of them is wrong, and not always which.
        assert wrong in findings["printed"].tolist() or column.startswith("d_"), column
        assert len(findings) == known + 1, column


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_table(name):
    table = printed(name)
    assert audited(table).findings.to_numpy().tolist() == MISPRINTS.get(name, [])
    table = table[table["year"] == "2017"] if "year" in table else table
    check_that_misprints_are_found(table, len(MISPRINTS.get(name, [])))


@pytest.mark.parametrize(
    ("layout", "is_rated"),
    [(layout, False) for layout in data.names("layouts") if layout not in GRIDS]
    + [(layout, True) for layout in TABLES],
)
def test_what_printed_writes(tmp_path, layout, is_rated):
    table = TABLES.get(layout) and at.load(TABLES[layout], i=0.04)
    is_of_rates = layout.startswith(("irs", "classical"))
    rates = [0.02, 0.046, 0.07, 0.1, 0.15] if is_of_rates else None
    page = at.printed(layout, table.act.rated(1.3) if is_rated else table, rates)
    page.save(tmp_path / "t.csv")
    table = pd.read_csv(tmp_path / "t.csv", dtype=str, keep_default_na=False)
    report = audited(table)
    assert (len(report.findings), report.unchecked) == (0, ())
    check_that_misprints_are_found(table)


@pytest.mark.parametrize("ending", [".xlsx", ".html"])
@pytest.mark.parametrize("layout", ["ilt", "select", "classical-interest", "hmd"])
def test_other_formats_raise_no_false_alarm(tmp_path, layout, ending):
    at.printed(layout, TABLES.get(layout), [0.025, 0.04, 0.05] if "class" in layout else 0.04).save(
        tmp_path / f"t{ending}"
    )
    assert at.audit(tmp_path / f"t{ending}").findings.empty
