"""Editing a workbook as its reader would, and recalculating it in LibreOffice."""

import shutil
import subprocess

import openpyxl
import pandas as pd
import pytest


def edit(path, **changes):
    """By a defined name, with those of the other tables too; or by a cell of the first sheet."""
    book = openpyxl.load_workbook(path)
    for key, value in changes.items():
        names = [n for n in book.defined_names if key in (n, n.rstrip("0123456789")[:-1])]
        places = [place for n in names for place in book.defined_names[n].destinations]
        for sheet, address in places or [(book.sheetnames[0], key)]:
            book[sheet][address.replace("$", "")] = value
    book.save(path)


def named(path, name):
    book = openpyxl.load_workbook(path, data_only=True)
    ((sheet, address),) = book.defined_names[name].destinations
    return book[sheet][address.replace("$", "")].value


def table_in(path, sheet=0, header=3):
    return pd.read_excel(path, sheet, header=header, index_col=0, engine="openpyxl")


def recalculated(paths):
    if not shutil.which("soffice"):
        pytest.skip("needs LibreOffice")
    folder = paths[0].parent
    command = ["soffice", f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
    command += ["--convert-to", "xlsx", "--outdir", "out", *paths]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=240)
    return [folder / "out" / path.name for path in paths]
