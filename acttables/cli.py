"""The command line."""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from acttables.errors import ActTablesError
from acttables.files.saving import ENDINGS, save
from acttables.files.text import table_text
from acttables.library import catalog, load
from acttables.version import __version__

BAD_INPUT = 2
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ActTablesError(f"{message} (see {self.prog} --help)")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    try:
        with warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("always", UserWarning)
            given = _parser().parse_args(_with_signs(sys.argv[1:] if argv is None else argv))
            given.run(given)
            sys.stdout.flush()
        for doubt in doubts:
            print(f"acttables: warning: {doubt.message}", file=sys.stderr)
    except ActTablesError as error:
        print(f"acttables: {error}", file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="acttables", description="Actuarial tables, from the command line.")
    parser.add_argument("--version", action="version", version=f"acttables {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    table = commands.add_parser(
        "table",
        help="write a life table with its commutation columns",
        description="Write a life table, with its commutation columns if there is a rate.",
        epilog="example: acttables table ilt --i 6% -o ilt.xlsx",
    )
    table.add_argument("source", metavar="SOURCE", help="a name from `acttables list`")
    table.add_argument("--i", "-i", metavar="RATE", help="the yearly rate of interest: 6%% or 0.06")
    table.add_argument(
        "--fractional",
        metavar="NAME",
        default="udd",
        help="the assumption to record: udd (the default), constant_force or balducci",
    )
    table.add_argument("--radix", metavar="N", type=float, help="lx at the first age")
    table.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help=f"a file ending in {', '.join(ENDINGS)}; by default, the terminal",
    )
    table.set_defaults(run=_table)

    listing = commands.add_parser("list", help="list the built-in tables")
    listing.add_argument("words", metavar="WORD", nargs="*", help="only tables with these words")
    listing.set_defaults(run=_list)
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
    table = load(given.source, i=given.i, fractional=given.fractional, radix=given.radix)
    if given.output is None:
        print(table_text(table))
    else:
        save(table, given.output)


def _list(given: argparse.Namespace) -> None:
    found = catalog(given.words)
    if found.empty:
        raise ActTablesError(f"no table has the words {' '.join(given.words)!r}")
    width = found["name"].str.len().max()
    for row in found.to_dict("records"):
        print(
            f"{row['name']:{width}}  {row['title']}, ages {row['first_age']} to {row['last_age']}"
        )
