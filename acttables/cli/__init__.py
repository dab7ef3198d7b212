"""The command line."""

import argparse
import os
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from acttables import data
from acttables.cli import value
from acttables.cli.options import (
    SOURCE,
    add_pick,
    add_rate_and_output,
    add_reading,
    chosen,
    pick_of,
    reading_of,
    table_of,
    with_flags,
)
from acttables.errors import ActTablesError, require
from acttables.files.paths import as_path, check_not_input
from acttables.frames.basis import basis_of, caption
from acttables.library import catalog
from acttables.printing import printed as printing
from acttables.printing.layout import FOLDER
from acttables.reading import soa
from acttables.reading.read import scan
from acttables.version import __version__
from acttables.writing import save

FINDINGS, BAD_INPUT, INTERRUPTED = 1, 2, 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ActTablesError(f"{message} (see {self.prog} --help)")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # not every terminal has ä and δ
    try:
        with warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("always", UserWarning)
            given = _parser().parse_args(_with_signs(sys.argv[1:] if argv is None else argv))
            status: int = given.run(given) or 0
            sys.stdout.flush()
        ours = (str(each.message) for each in doubts if issubclass(each.category, UserWarning))
        for doubt in dict.fromkeys(ours):
            print(f"acttables: warning: {with_flags(doubt)}", file=sys.stderr)
    except ActTablesError as error:
        print(f"acttables: {with_flags(str(error))}", file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return INTERRUPTED
    return status


def run() -> None:
    """The installed command. Being told to stop is an interruption, and leaves no part file."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.exit(main())


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="acttables", description="Actuarial tables, from the command line.")
    parser.add_argument("--version", action="version", version=f"acttables {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, work: Any, example: str) -> argparse.ArgumentParser:
        about, epilog = work.__doc__, f"example: acttables {name} {example}"
        added = commands.add_parser(name, help=about, description=about, epilog=epilog)
        added.set_defaults(run=work)
        return added

    table = command("table", _table, "ilt --i 6% -o ilt.xlsx")
    table.add_argument("table", metavar="SOURCE", help=SOURCE)
    add_rate_and_output(table, save.ENDINGS)
    table.add_argument("--radix", metavar="N", type=float, help="lx at the first age")
    add_reading(table)

    page = command("print", _print, "ilt -o ilt.pdf")
    page.add_argument(
        "layout", metavar="LAYOUT", help=f"{', '.join(data.names(FOLDER))}, or a .toml file"
    )
    page.add_argument("--table", metavar="SOURCE", help=SOURCE)
    add_rate_and_output(page, printing.ENDINGS)
    page.add_argument("--radix", metavar="N", type=float, help="lx at the first age")
    page.add_argument(
        "--origin", metavar="AGE", type=float, help="the age that Dx is discounted to"
    )
    page.add_argument("--deaths", metavar="WHEN", help="end (the default) or mid, for Cx")
    page.add_argument("--sums", metavar="FROM", help="x (the default) or x+1, for Nx")
    page.add_argument("--decimals", metavar="N", type=int, help="decimal places for every column")
    page.add_argument(
        "--figures", metavar="N", type=int, help="significant figures for every column"
    )
    add_reading(page)

    check = command("audit", _audit, "theirs.xlsx")
    check.add_argument("file", metavar="FILE")
    check.add_argument("--i", "-i", metavar="RATE", help="the rate that it should be at")
    add_pick(check)

    value.add_options(command("value", value.run, "policies.xlsx --table ilt --i 6% -o out.xlsx"))

    listing = command("list", _list, "2017 CSO male")
    listing.add_argument("words", metavar="WORD | FILE", nargs="*")
    return parser


def _with_signs(argv: Sequence[str]) -> list[str]:
    """Join `--i -0.5%`, which argparse would take for two options."""
    joined: list[str] = []
    for word in argv:
        if joined and joined[-1] in ("--i", "-i") and re.match(r"-[\d.,]", word):
            joined[-1] = f"--i={word}"
        else:
            joined.append(word)
    return joined


def _table(given: argparse.Namespace) -> None:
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
        save.save(table, given.output)


def _print(given: argparse.Namespace) -> None:
    """Write a table rounded and set as it is printed."""
    check_not_input(given.output, [given.table, given.layout])
    reading = reading_of(given)
    require(
        given.table is not None or not reading, f"--{next(iter(reading), '')} goes with --table"
    )
    table = None if given.table is None else table_of(given, given.table, **reading)
    options = chosen(given, "i", "radix", "origin", "deaths", "sums", "decimals", "figures")
    page = printing.printed(given.layout, table, **options)
    if given.output is None:
        print(page, end="")
    else:
        page.save(given.output)


def _audit(given: argparse.Namespace) -> int:
    """List the cells of someone's table that rounding cannot explain; exit with 1 if any."""
    from acttables.auditing.audit import audit

    report = audit(given.file, given.i, pick=pick_of(given))
    print(report)
    return 0 if report.findings.empty else FINDINGS


def _list(given: argparse.Namespace) -> None:
    """List the tables in a file, or those known by name that have all the words."""
    first = as_path(" ".join(given.words))
    if len(given.words) == 1 and (first.is_file() or first.suffix[1:].isalpha()):
        found = scan(first)
        require(not found.empty, f"{first.name}: no table was found")
        print(found.drop(columns="sheet").to_string(index=False))
        return
    found = catalog(given.words or "built in")
    advice = "" if soa.folder() else f". {soa.NEEDED}"
    require(not found.empty, f"no table has the words {' '.join(given.words)!r}{advice}")
    width = found["name"].str.len().max()
    for row in found.to_dict("records"):
        ages = "" if row["first_age"] is None else f", ages {row['first_age']} to {row['last_age']}"
        print(f"{row['name']:{width}}  {row['title']}{ages}")
