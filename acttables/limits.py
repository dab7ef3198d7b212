"""How large anything may be. Each limit is far above what users bring, and is in the manual."""

from acttables.errors import ActTablesError

LIMITS = {
    "bytes in a file of tables": 100_000_000,
    "bytes in a workbook, unpacked": 400_000_000,
    "cells in a file of tables": 10_000_000,
    "words in space-separated text": 2_000_000,
    "ages in a table": 100_000,
    "rows in a schedule": 100_000,
    "rows in all the schedules of one call": 5_000_000,
    "rows in an interest table": 1_000_000,
    "payments a year": 1_000_000,
    "periods a year in a value on lives": 100_000,
    "years of payments that are summed one by one": 20_000,
    "payments that are summed one by one": 20_000_000,
    "years along a force function": 100_000,
    "dates of payment in a loss": 2_000_000,
    "instalments of a bond whose yield is sought": 2_500,
    "years in a model": 5_000,
    "steps in a model's years": 100_000,
    "states in a model": 500,
    "lives in a group": 10,
    "values in one simulation": 200_000_000,
    "paths in one simulation": 10_000_000,
    "policies in one simulation": 50_000_000,
    "lifetimes in one simulation": 20_000_000_000,
    "payments a year in a projection": 2_000,
    "ages or years in a fit": 1_500,
    "cells in a fit": 40_000,
    "ages in a forecast's table": 1_000,
    "rates in a printed table": 2_000,
    "columns in a printed grid": 2_000,
}


def check_size(size: float, what: str, advice: str = "") -> None:
    if size > LIMITS[what]:
        raise ActTablesError(
            f"it has more than {LIMITS[what]:,} {what}, which is the limit{advice and ': '}{advice}"
        )
