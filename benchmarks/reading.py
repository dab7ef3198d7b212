"""Reading files beside pandas. Give the files as arguments."""

import contextlib
import io
import sys
import warnings
from functools import partial
from pathlib import Path

import pandas as pd
from measure import megabytes, report, seconds

import acttables as at


def with_pandas(path):
    if path.suffix not in (".csv", ".txt"):
        engine = "openpyxl" if path.suffix == ".xlsx" else "calamine"
        return pd.read_excel(path, sheet_name=None, header=None, engine=engine)
    separator = r"\s+" if path.suffix == ".txt" else ";" if b";;" in path.read_bytes() else ","
    return pd.read_csv(path, sep=separator, names=range(40), encoding="latin-1", low_memory=False)


def with_acttables(path, label):
    with contextlib.suppress(at.ActTablesError):
        at.read(path, pick=label)


def stacked(years):
    rates = at.load("ilt")[["qx", "lx", "dx", "ex"]].loc[:109].round(6)
    return pd.concat(dict.fromkeys(range(1000, 1000 + years), rates), names=["year"]).to_csv()


def from_text(text):
    at.read(io.StringIO(text), pick=1001)


def main():
    warnings.simplefilter("ignore")
    for path in map(Path, sys.argv[1:]):
        label = next(iter(at.scan(path)["label"]), None)
        allowed = 2 * seconds(partial(with_pandas, path)) + 0.2
        share = seconds(partial(with_acttables, path, label)) / allowed
        report(f"{path.name}: of twice pandas' time plus 0.2 s", f"{share:.2f}", "at most 1")
    small, large = (partial(from_text, stacked(years)) for years in (100, 1000))
    report("ten times the rows: time", f"{seconds(large) / seconds(small):.1f}", "about 10")
    report("ten times the rows: memory", f"{megabytes(large) / megabytes(small):.1f}", "about 10")


if __name__ == "__main__":
    main()
