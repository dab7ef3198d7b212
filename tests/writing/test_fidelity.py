"""What is saved comes back equal, or is refused."""

import datetime
import io
import tempfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import acttables as at

ENDINGS = ["xlsx", "csv", "parquet"]
KEPT = Path(__file__).parent / "formats"
DAYS = pd.to_datetime(["2020-01-02", None, "1899-05-06 07:08"], format="ISO8601")
FRAMES = {
    "text": pd.DataFrame({"id": ["007", "1e5", "-"], "note": [" a,b", None, "'=1"], "x": 1.5}),
    "empty text": pd.DataFrame({"a": ["", "NA", ""], "b": [1.0, np.inf, np.nan]}),
    "whole": pd.DataFrame({"a": [2**62 + 1, 2, 3], "b": pd.array([1, None, 3], "Int64")}),
    "flags": pd.DataFrame({"a": [True, False], "b": pd.Categorical(["01", "x"])}),
    "dates": pd.DataFrame(
        {"a": DAYS, "b": datetime.date(2020, 1, 2), "c": DAYS.tz_localize("UTC")}
    ),
    "decimals": pd.DataFrame({"a": [Decimal("1.25"), Decimal("2.50")]}),
    "ids": pd.DataFrame({"x": [1.5, 2.5]}, index=["P01", "002"]),
    "filtered": pd.DataFrame({"x": [1.5, 2.5]}, index=[3, 9]),
    "levels": pd.DataFrame({"x": [1.5, 2.5]}, pd.MultiIndex.from_arrays([["a", "b"], [1, 2]])),
    "index and column": pd.DataFrame({"id": ["a", "b"], "x": 1.5}).set_index("id", drop=False),
    "headings": pd.DataFrame([[1.5, 2.5, 3.5, 4.5]], columns=[2020, "acttables", "a", "a"]),
    "blank rows": pd.DataFrame({"x": [np.nan, 1.5, np.nan]}),
    "no rows": pd.DataFrame({"x": np.empty(0)}),
}


def again(frame, ending, folder):
    at.save(frame, Path(folder, f"frame.{ending}"))
    return at.read(Path(folder, f"frame.{ending}"))


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("name", FRAMES)
def test_a_frame_comes_back_equal(name, ending, tmp_path):
    pd.testing.assert_frame_equal(again(FRAMES[name], ending, tmp_path), FRAMES[name])


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_file_in_format_2_opens(ending):
    assert at.read(KEPT / f"2.{ending}")["code"].tolist() == ["007", " a"]


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_table_keeps_its_own_text(ilt, ending, tmp_path):
    assert set(again(ilt.assign(code="007"), ending, tmp_path)["code"]) == {"007"}


@pytest.mark.parametrize("ending", ENDINGS)
@given(
    st.lists(st.text(" '\"=,;#.-0123eE\n\r\t_xé", min_size=1, max_size=7), min_size=1, max_size=4)
)
def test_any_text_comes_back_or_is_refused(ending, texts):
    with tempfile.TemporaryDirectory() as folder:
        try:
            at.save(pd.DataFrame({"t": texts, "x": 1.5}), Path(folder, f"t.{ending}"))
        except at.ActTablesError:
            assert ending != "parquet"
            assert not list(Path(folder).iterdir())
        else:
            assert at.read(Path(folder, f"t.{ending}"))["t"].tolist() == texts


@pytest.mark.parametrize(
    ("cell", "ending", "message"),
    [
        ("x" * 40_000, "xlsx", "cell A3: its text is longer"),
        ([1, 2], "xlsx", "cell A3, under 'a'"),
        (b"\xff", "csv", "cell A3, under 'a'"),
        ("\ud800", "csv", "no letter"),
    ],
    ids=["long", "list", "bytes", "surrogate"],
)
def test_what_would_be_lost_is_refused(cell, ending, message, tmp_path):
    with pytest.raises(at.ActTablesError, match=message):
        at.save(pd.DataFrame({"a": pd.Series(["a", cell], dtype=object)}), tmp_path / f"a.{ending}")
    assert not list(tmp_path.iterdir())


def test_a_sheet_may_be_named_in_emoji(ilt, tmp_path):
    at.save({"😀" * 20: ilt, "😀" * 21: ilt}, tmp_path / "a.xlsx")
    assert len(at.scan(io.BytesIO((tmp_path / "a.xlsx").read_bytes()))) == 2
