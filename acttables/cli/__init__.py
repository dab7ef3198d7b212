"""The command line."""

import argparse
import os
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from acttables.cli import audit, listing, page, study, table, value
from acttables.cli.options import with_flags
from acttables.errors import ActTablesError
from acttables.version import __version__

BAD_INPUT, INTERRUPTED = 2, 130

_COMMANDS = {
    "table": table,
    "print": page,
    "audit": audit,
    "value": value,
    "study": study,
    "list": listing,
}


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

    for name, command in _COMMANDS.items():
        about, epilog = command.run.__doc__, f"example: acttables {name} {command.EXAMPLE}"
        own = commands.add_parser(name, help=about, description=about, epilog=epilog)
        own.set_defaults(run=command.run)
        command.add_options(own)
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
