"""How large a file of tables may be. Real ones are a hundredth of this."""

from acttables.errors import ActTablesError

LIMITS = {"bytes": 100_000_000, "bytes unpacked": 400_000_000, "cells": 10_000_000}


def check_size(size: int, unit: str) -> None:
    if size > LIMITS[unit]:
        raise ActTablesError(
            f"it has more than {LIMITS[unit]:,} {unit}, which is the limit for a file of tables: "
            "save just the part that holds the table"
        )
