"""However a file is saved again or damaged, a reader gives a table or an ActTablesError."""

import io
import os
import random
import warnings
import zipfile
from contextlib import suppress
from functools import cache

import pandas as pd
import pytest

import acttables as at
from tests.portfolios.test_files import CLEAN, EXPORT
from tests.reading.test_labels import SAMPLES
from tests.writing.test_saving import KEPT, TABLES

ROUNDS = int(os.environ.get("ACTTABLES_ROUNDS", "6"))
JUNK = [
    "",
    "0",
    "-1",
    "1",
    "1e999",
    "nan",
    "x",
    '"',
    "#N/A",
    "1,5",
    "2020",
    "[x]",
    "null",
    "{}",
    "9" * 25,
]
NAMES = [*(path.name for path in sorted(SAMPLES.iterdir())), *TABLES, "2.csv", "clean", "export"]
BOOKS = {
    "clean": (CLEAN, {}),
    "export": (EXPORT, {"valuation_date": "2025-12-31", "age_rule": "last"}),
}


@cache
def original(name, ending, folder):
    if name in TABLES:
        table = TABLES[name]()
        at.save(table.iloc[-30:] if name in ("life", "no rate") else table, folder / f"t.{ending}")
        return (folder / f"t.{ending}").read_bytes()
    if name == "2.csv":
        return (KEPT / f"2.{ending}").read_bytes()
    text = BOOKS[name][0] if name in BOOKS else (SAMPLES / name).read_text(encoding="utf-8")
    if ending == "csv":
        return text.encode()
    cells, file = pd.DataFrame(line.split(",") for line in text.splitlines()), io.BytesIO()
    if ending == "xlsx":
        cells.to_excel(file, header=False, index=False, engine="openpyxl")
    else:
        cells.rename(columns=str).to_parquet(file)
    return file.getvalue()


def spoilt_text(text, draw):
    rows = [line.split(",") for line in text.split("\n")]
    row = rows[0 if draw.random() < 0.2 else draw.randrange(len(rows))]
    k, change = draw.randrange(len(row)), draw.randrange(7)
    if change < 2:
        row[k] = draw.choice(JUNK)
    elif change == 2:
        rows = [each[:k] + each[k + 1 :] for each in rows]
    elif change == 3:
        rows = [[*each[:k], draw.choice(JUNK[:4]), *each[k + 1 :]] for each in rows]
    elif change == 4:
        rows = draw.choice([rows[: draw.randrange(4)], rows * 2, rows[::-1]])
    elif change == 5:
        rows = [list(column) for column in zip(*filter(any, rows), strict=False)]
    return "\n".join(map(draw.choice(",,,;\t ").join, rows))


def spoilt_bytes(content, draw):
    k = draw.randrange(len(content) + 1)
    rest = draw.choice(
        [b"", content[k + 1 :], content[k + 40 :], draw.randbytes(3) + content[k + 3 :]]
    )
    return content[:k] + rest


def spoilt(content, ending, draw):
    if ending == "csv" and draw.random() < 0.8:
        text = spoilt_text(content.decode(), draw)
        return text.encode(draw.choice(["utf-8", "utf-8", "utf-16", "cp1252"]), "replace")
    if ending != "xlsx" or draw.random() < 0.2:
        return spoilt_bytes(content, draw)
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w") as new:
        chosen = draw.choice([name for name in old.namelist() if name.startswith("xl/")])
        for name in old.namelist():
            new.writestr(
                name, spoilt_bytes(old.read(name), draw) if name == chosen else old.read(name)
            )
    return file.getvalue()


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
@pytest.mark.parametrize("name", NAMES)
def test_a_damaged_file_gives_a_table_or_our_error(name, ending, ilt, tmp_path):
    draw, path = random.Random(name + ending), tmp_path / "damaged"
    for _ in range(ROUNDS if ending == "csv" else ROUNDS // 3):
        path.write_bytes(spoilt(original(name, ending, tmp_path), ending, draw))
        with warnings.catch_warnings(), suppress(at.ActTablesError):
            warnings.simplefilter("ignore", at.ActTablesWarning)
            if name in BOOKS:
                assert "reserve" in ilt.act.value(path, errors="coerce", **BOOKS[name][1])
            else:
                for label in at.scan(path)["label"][:2]:
                    assert isinstance(at.read(path, pick=label), pd.DataFrame | at.Curve)
