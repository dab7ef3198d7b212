"""The command that writes a table."""

import argparse

from acttables.cli.options import (
    SOURCE,
    add_rate_and_output,
    add_reading,
    chosen,
    reading_of,
    table_of,
)
from acttables.errors import require
from acttables.files.paths import as_path, check_not_input
from acttables.frames.basis import basis_of, caption
from acttables.printing import printed as printing
from acttables.writing import save

EXAMPLE = "ilt --i 6% -o ilt.xlsx"


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("table", metavar="SOURCE", help=SOURCE)
    add_rate_and_output(parser, save.ENDINGS)
    parser.add_argument("--radix", metavar="N", type=float, help="lx at the first age")
    parser.add_argument("--no-title", action="store_true", help="put a sheet's headings in row 1")
    add_reading(parser)


def run(given: argparse.Namespace) -> None:
    """Write a table at full precision, with its commutation columns if there is a rate."""
    check_not_input(given.output, [given.table])
    ending = as_path(given.output or "").suffix.lower()
    require(
        ending in save.ENDINGS or ending not in printing.ENDINGS,
        f"table writes {', '.join(save.ENDINGS)}. For {ending}, set it as a page: "
        f"acttables print LAYOUT --table {given.table} -o {given.output}",
    )
    table = table_of(given, given.table, **reading_of(given), **chosen(given, "i", "radix"))
    if given.output is None:
        rows = table.reset_index().to_string(index=False, float_format="{:.10g}".format, na_rep="")
        print(f"{caption(basis_of(table))}\n\n{rows}")
    else:
        save.save(table, given.output, title=not given.no_title)
