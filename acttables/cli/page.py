"""The command that prints a table."""

import argparse
import math

from acttables import data
from acttables.cli.options import (
    SOURCE,
    add_rate_and_output,
    add_reading,
    chosen,
    reading_of,
    table_of,
)
from acttables.errors import require
from acttables.files.grids.numerals import number
from acttables.files.paths import check_not_input
from acttables.printing import printed as printing
from acttables.printing.layout import FOLDER

EXAMPLE = "ilt -o ilt.pdf"


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "layout", metavar="LAYOUT", help=f"{', '.join(data.names(FOLDER))}, or a .toml file"
    )
    parser.add_argument("--table", metavar="SOURCE", help=SOURCE)
    add_rate_and_output(parser, printing.ENDINGS)
    parser.add_argument("--radix", metavar="N", type=float, help="lx at the first age")
    parser.add_argument(
        "--origin", metavar="AGE", type=float, help="the age that Dx is discounted to"
    )
    parser.add_argument("--deaths", metavar="WHEN", help="end (the default) or mid, for Cx")
    parser.add_argument("--sums", metavar="FROM", help="x (the default) or x+1, for Nx")
    parser.add_argument("--decimals", metavar="N", type=int, help="decimal places for every column")
    parser.add_argument(
        "--figures", metavar="N", type=int, help="significant figures for every column"
    )
    parser.add_argument("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    parser.add_argument("--range", metavar="ROWS", help="the ages or terms, such as 1-100")
    parser.add_argument(
        "--across", metavar="NAME=RANGE", help="a grid's columns: n=5-40:5, born=, year= or spouse="
    )
    parser.add_argument(
        "--term", metavar="NAME=VALUE", action="append", help="of a grid, such as start=62"
    )
    add_reading(parser)


def run(given: argparse.Namespace) -> None:
    """Write a table rounded and set as it is printed."""
    check_not_input(given.output, [given.table, given.layout])
    reading = reading_of(given)
    stray = [*reading, *["ultimate"] * given.ultimate]
    require(given.table is not None or not stray, f"--{next(iter(stray), '')} goes with --table")
    table = None if given.table is None else table_of(given, given.table, **reading)
    options = chosen(given, "i", "radix", "origin", "deaths", "sums", "decimals", "figures")
    options |= chosen(given, "decimal")
    options["across"] = given.across and dict([given.across.partition("=")[::2]])
    options["terms"] = given.term and {
        name: _value(text) for name, _, text in (term.partition("=") for term in given.term)
    }
    page = printing.printed(given.layout, table, rows=given.range, **options)
    if given.output is None:
        print(page, end="")
    else:
        page.save(given.output)


def _value(text: str) -> float | bool | str:
    figure = number(text)
    return {"true": True, "false": False}.get(
        text.casefold(), figure if math.isfinite(figure) else text
    )
