"""Other people's tables and files, which lie beside the checkout and are not part of it."""

import os
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

import pandas as pd
import pytest

FOLDER = Path(os.environ.get("ACTTABLES_SHARED", Path(__file__).parents[2] / "shared"))


def shared(name):
    if not (FOLDER / name).exists():
        pytest.skip(f"the published file {name} is not here: see docs/architecture.md")
    return FOLDER / name


def printed(name):
    """A printed table as text, so that trailing zeros count."""
    return pd.read_csv(shared(f"printed/{name}.csv"), dtype=str, keep_default_na=False)


def matching_cells(table, computed):
    """Check each computed column against print, to its last digit, and count the cells."""
    count = 0
    for name, values in computed.items():
        for row, (text, value) in enumerate(zip(table[name], values, strict=True)):
            rounded = Decimal(repr(float(value))).quantize(Decimal(text), ROUND_HALF_UP)
            assert rounded == Decimal(text), f"{name}, row {table.iloc[row, 0]}: {value}"
            count += 1
    return count
