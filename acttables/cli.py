"""The command line."""

import argparse
import os
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NoReturn

from acttables import data
from acttables.auditing.audit import audit
from acttables.errors import ActTablesError, choose, require
from acttables.files import saving
from acttables.files.grids.numerals import number
from acttables.files.policy_files import value_file
from acttables.files.reading import scan
from acttables.files.terminal import table_text, totals_text
from acttables.library import catalog, table_from_source
from acttables.policies.groups import Basis
from acttables.printing import printed as printing
from acttables.printing.layout import FOLDER
from acttables.values.expenses import Expenses
from acttables.version import __version__

FINDINGS, BAD_INPUT, INTERRUPTED = 1, 2, 130

_SOURCE = "a name from `acttables list`, or a file"
_ADVICE = re.compile(
    r"\b(per|given|rows|close|errors|plan|duration|first_age|age|qx|lx)=('?)([\w.]*)\2"
)
_FIXED = ("plan", "term", "duration", "amount", "pay", "defer", "m", "benefit_m")
_READING = {
    "sheet": "the only sheet to look in",
    "age": "the column of ages, by its heading or letter",
    "qx": "the column of rates",
    "lx": "the column of survivors",
    "given": "what the rates are, if not qx: px, mx, nqx, independent, ...",
    "rows": "for a select table: selection or attained",
    "close": "append (the default), last, extrapolate or open",
    "encoding": "for text whose letters come out wrong, such as cp1250",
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
        for doubt in dict.fromkeys(str(doubt.message) for doubt in doubts):
            print(f"acttables: warning: {_with_flags(doubt)}", file=sys.stderr)
    except ActTablesError as error:
        print(f"acttables: {_with_flags(str(error))}", file=sys.stderr)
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
    table.add_argument("table", metavar="SOURCE", help=_SOURCE)
    _add_rate_and_output(table, saving.ENDINGS)
    table.add_argument("--radix", metavar="N", type=float, help="lx at the first age")
    _add_reading(table)

    page = command("print", _print, "ilt -o ilt.pdf")
    page.add_argument(
        "layout", metavar="LAYOUT", help=f"{', '.join(data.names(FOLDER))}, or a .toml file"
    )
    page.add_argument("--table", metavar="SOURCE", help=_SOURCE)
    _add_rate_and_output(page, printing.ENDINGS)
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
    _add_reading(page)

    check = command("audit", _audit, "theirs.xlsx")
    check.add_argument("file", metavar="FILE")
    check.add_argument("--i", "-i", metavar="RATE", help="the rate that it should be at")
    _add_pick(check)

    _add_valuing(command("value", _value, "policies.xlsx --table ilt --i 6% -o out.xlsx"))

    listing = command("list", _list, "2017 CSO male")
    listing.add_argument("words", metavar="WORD | FILE", nargs="*")
    return parser


def _add_valuing(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("policies", metavar="POLICIES", help="a workbook, CSV or Parquet file, one row a policy")
    add(
        "--table",
        metavar="SOURCE",
        action="append",
        required=True,
        help=f"{_SOURCE}; with --by, KEY=SOURCE for each key",
    )
    _add_rate_and_output(parser, saving.ENDINGS)
    add("--by", metavar="HEADING", help="the column that picks each policy's table")
    add("--column", metavar="NAME=HEADING", action="append", default=[], help="such as age=entry")
    add("--expense", metavar="NAME=VALUE", action="append", default=[], help="such as renewal=20")
    add("--method", default="prospective", help="prospective (the default), fpt or zillmer")
    add("--fractional", metavar="NAME", help="udd, constant_force or balducci")
    add("--valuation-date", metavar="DATE", help="for durations from a column of issue dates")
    add("--age-rule", metavar="RULE", help="for ages from dates: last, nearest, next or exact")
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="how to read 03/04/2020")
    add(
        "--errors", choices=["raise", "coerce"], help="coerce values the good rows despite bad ones"
    )
    add("--sheet", metavar="NAME", help="the sheet of policies")
    add("--encoding", metavar="NAME", help=_READING["encoding"])
    _add_pick(parser)
    fixed = parser.add_argument_group("one value for a column that the file lacks")
    for name in _FIXED:
        fixed.add_argument(f"--{name.replace('_', '-')}", metavar="VALUE")


def _add_rate_and_output(parser: argparse.ArgumentParser, endings: Sequence[str]) -> None:
    parser.add_argument(
        "--i", "-i", metavar="RATE", help="the yearly rate of interest: 6%% or 0.06"
    )
    where = f"a file ending in {', '.join(endings)}; by default, the terminal"
    parser.add_argument("-o", "--output", metavar="FILE", help=where)


def _add_pick(parser: Any) -> None:
    words = "words from the label of one of the file's tables"
    parser.add_argument("--pick", metavar="WORD", nargs="+", action="extend", help=words)


def _add_reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--fractional", metavar="NAME", help="udd (the default), constant_force or balducci"
    )
    group = parser.add_argument_group("reading a table from a file")
    _add_pick(group)
    group.add_argument("--per", metavar="N", type=float, help="what the rates are out of")
    group.add_argument("--first-age", metavar="N", type=int, help="if the file has no ages")
    for name, about in _READING.items():
        group.add_argument(f"--{name}", metavar="TEXT", help=about)


def _with_flags(message: str) -> str:
    """Advice in Python's spelling, such as per=1000, in the command line's."""
    message = message.replace("dayfirst=True or False", "--dayfirst or --no-dayfirst").replace(
        "close=False", "--close open"
    )
    message = message.replace("give valuation_date", "give --valuation-date").replace(
        "age_rule is", "--age-rule is"
    )
    message = _ADVICE.sub(
        lambda found: f"--{found[1].replace('_', '-')} {found[3] or ''}".strip(), message
    )
    return re.sub(r"columns=\{'(\w+)': \.\.\.\}", r"--column \1=HEADING", message)


def _with_signs(argv: Sequence[str]) -> list[str]:
    """Join `--i -0.5%`, which argparse would take for two options."""
    joined: list[str] = []
    for word in argv:
        if joined and joined[-1] in ("--i", "-i") and re.match(r"-[\d.,]", word):
            joined[-1] = f"--i={word}"
        else:
            joined.append(word)
    return joined


def _given(given: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(given, name) for name in names if getattr(given, name) is not None}


def _pick(given: argparse.Namespace) -> object:
    """One word may be a whole label."""
    return given.pick[0] if given.pick and len(given.pick) == 1 else given.pick


def _reading(given: argparse.Namespace) -> dict[str, Any]:
    options = _given(given, *_READING, "per", "first_age", "fractional")
    options |= {"close": False} if given.close == "open" else {}
    return options | ({"pick": _pick(given)} if given.pick else {})


def _table(given: argparse.Namespace) -> None:
    """Write a table at full precision, with its commutation columns if there is a rate."""
    table = table_from_source(given.table, **_reading(given), **_given(given, "i", "radix"))
    if given.output is None:
        print(table_text(table))
    else:
        saving.save(table, given.output)


def _print(given: argparse.Namespace) -> None:
    """Write a table rounded and set as it is printed."""
    reading = _reading(given)
    require(
        given.table is not None or not reading, f"--{next(iter(reading), '')} goes with --table"
    )
    table = None if given.table is None else table_from_source(given.table, **reading)
    options = _given(given, "i", "radix", "origin", "deaths", "sums", "decimals", "figures")
    page = printing.printed(given.layout, table, **options)
    if given.output is None:
        print(page, end="")
    else:
        page.save(given.output)


def _audit(given: argparse.Namespace) -> int:
    """List the cells of someone's table that rounding cannot explain; exit with 1 if any."""
    report = audit(given.file, given.i, pick=_pick(given))
    print(report)
    return 0 if report.findings.empty else FINDINGS


def _value(given: argparse.Namespace) -> None:
    """Work out the premium and the reserve of each policy in a file, and their totals."""
    options = {"pick": _pick(given)} if given.pick else {}
    require(given.by is not None or len(given.table) == 1, "several tables need --by")
    sources = _pairs("--table", given.table) if given.by else {"": given.table[0]}
    tables = {key: table_from_source(source, **options) for key, source in sources.items()}
    costs = {
        choose("expense", k, asdict(Expenses())): number(v)
        for k, v in _pairs("--expense", given.expense).items()
    }
    basis = Basis.of(
        tables if given.by else tables[""],
        given.by,
        given.i,
        given.fractional,
        Expenses(**costs) if costs else None,
    )
    reading = {
        name: getattr(given, name) for name in ("by", "valuation_date", "age_rule", "dayfirst")
    }
    reading |= {"columns": _pairs("--column", given.column), "fixed": _given(given, *_FIXED)}
    totals = value_file(
        Path(given.policies).expanduser(),
        given.output,
        basis,
        reading,
        method=given.method,
        coerce=given.errors == "coerce",
        **_given(given, "sheet", "encoding"),
    )
    print(totals_text(totals, with_rows=given.output is None))


def _pairs(option: str, texts: Sequence[str]) -> dict[str, str]:
    for text in texts:
        require("=" in text, f"{option} takes two parts joined by =, not {text!r}")
    return {text.partition("=")[0]: text.partition("=")[2] for text in texts}


def _list(given: argparse.Namespace) -> None:
    """List the tables in a file, or those known by name that have all the words."""
    first = Path(" ".join(given.words)).expanduser()
    if len(given.words) == 1 and (first.is_file() or first.suffix[1:].isalpha()):
        found = scan(first)
        require(not found.empty, f"{first.name}: no table was found")
        print(found.drop(columns="sheet").to_string(index=False))
        return
    found = catalog(given.words or "built in")
    require(not found.empty, f"no table has the words {' '.join(given.words)!r}")
    width = found["name"].str.len().max()
    for row in found.to_dict("records"):
        ages = "" if row["first_age"] is None else f", ages {row['first_age']} to {row['last_age']}"
        print(f"{row['name']:{width}}  {row['title']}{ages}")
