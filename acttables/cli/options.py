"""Options that several commands share, and advice in their spelling."""

import argparse
import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from acttables.errors import require
from acttables.frames.inner_tables import ultimate
from acttables.library import table_from_source
from acttables.portfolios.basis import Tables
from acttables.vocabulary import Pick

SOURCE = "a name from `acttables list`, or a file"
READING = {
    "sheet": "the only sheet to look in",
    "age": "the column of ages, by its heading or letter",
    "qx": "the column of rates",
    "lx": "the column of survivors",
    "given": "what the rates are, if not qx: px, mx, nqx, independent, ...",
    "rows": "for a select table: selection or attained",
    "years": "for a generational table: birth or calendar",
    "trend": "for base rates with a trend: exponential or yearly",
    "close": "append (the default), last, extrapolate or open",
    "encoding": "for text whose letters come out wrong, such as cp1250",
}

_ADVICE = re.compile(
    r"\b(per|given|rows|close|errors|plan|duration|first_age|age|qx|lx|products|sheet|ignore|fractional"
    r"|years|base_year|trend|target|age_rule|period|weight|expected_by|basis_at|amounts_at|partial"
    r"|rating|extra_force|age_shift)"
    r"=('?)([\w.]*)\2"
)
_PHRASES = {
    "dayfirst=True or False": "--dayfirst or --no-dayfirst",
    "close=False": "--close open",
    "give valuation_date": "give --valuation-date",
    "age_rule is": "--age-rule is",
    "so i= serves": "so --i serves",
    "take .act.ultimate() or .act.select(x)": "pass --ultimate",
    "take .act.ultimate()": "pass --ultimate",
    "give later years as since=, or use .act.ultimate()": "for other ages, pass --ultimate",
    "pass i=0.05, say, or set one with .act.with_basis(i=...)": "pass --i 5%, say",
    "at.catalog('words of its name')": "acttables list WORDS",
    "at.audit lists": "acttables audit lists",
    "with .act.with_basis(year=...)": "with --year, or by dates of birth or issue",
    "give it one with .act.with_basis(i=...)": "give it one with --priced-at",
    "set at i=": "set at --i",
    "loaded for expenses=": "loaded for --expense",
    "as priced_expenses=": "with --priced-expense",
    "is at.Expenses()": "is --priced-expense renewal=0",
    "priced_on": "--priced-on",
}


def add_rate_and_output(parser: argparse.ArgumentParser, endings: Sequence[str]) -> None:
    parser.add_argument(
        "--i", "-i", metavar="RATE", help="the yearly rate of interest: 6%% or 0.06"
    )
    where = f"a file ending in {', '.join(endings)}; by default, the terminal"
    parser.add_argument("-o", "--output", metavar="FILE", help=where)


def add_pick(parser: Any) -> None:
    words = "words from the label of one of the file's tables"
    parser.add_argument("--pick", metavar="WORD", nargs="+", action="extend", help=words)


def add_ultimate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--ultimate", action="store_true", help="of a select table, those rates alone"
    )


def table_of(given: argparse.Namespace, source: str, **options: Any) -> pd.DataFrame:
    table = table_from_source(source, **options)
    return ultimate(table) if given.ultimate else table


def tables_of(
    option: str, sources: Sequence[str], keys: int, given: argparse.Namespace, **options: str
) -> Tables:
    """One table; or where there are `keys`, a dict from KEY=SOURCE."""
    reading = {**options, **({"pick": pick_of(given)} if given.pick else {})}
    if not keys:
        require(len(sources) == 1, "several tables need --by")
        return table_of(given, sources[0], **reading)
    return {
        tuple(re.split(r"[,/]", key)) if keys > 1 else key: table_of(given, source, **reading)
        for key, source in pairs(option, sources).items()
    }


def pairs(option: str, texts: Sequence[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        name, sign, value = text.partition("=")
        require(bool(sign), f"{option} takes two parts joined by =, not {text!r}")
        require(found.setdefault(name, value) == value, f"{option} is given twice for {name!r}")
    return found


def add_reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--fractional", metavar="NAME", help="udd (the default), constant_force or balducci"
    )
    group = parser.add_argument_group("reading a table from a file")
    add_pick(group)
    add_ultimate(parser)
    group.add_argument("--per", metavar="N", type=float, help="what the rates are out of")
    group.add_argument("--first-age", metavar="N", type=int, help="if the file has no ages")
    group.add_argument("--year", metavar="N", type=int, help="in which a generational x is the age")
    group.add_argument("--base-year", metavar="N", type=int, help="that of rates with a trend")
    for name, about in READING.items():
        group.add_argument(f"--{name}", metavar="TEXT", help=about)


def chosen(given: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(given, name) for name in names if getattr(given, name) is not None}


def pick_of(given: argparse.Namespace) -> Pick | None:
    """One word may be a whole label."""
    words: list[str] | None = given.pick
    return words[0] if words and len(words) == 1 else words


def reading_of(given: argparse.Namespace) -> dict[str, Any]:
    options = chosen(given, *READING, "per", "first_age", "fractional", "year", "base_year")
    options |= {"close": False} if given.close == "open" else {}
    return options | ({"pick": pick_of(given)} if given.pick else {})


def with_flags(message: str) -> str:
    """Advice in Python's spelling, such as per=1000, in the command line's."""
    for phrase, flags in _PHRASES.items():
        message = message.replace(phrase, flags)
    message = re.sub(r", or set one with \.act\.with_basis\(.*?\)", "", message)
    message = re.sub(r"at\.catalog\('(.*?)'\)", r"acttables list \1", message)
    message = re.sub(r"ignore=\[(.+?['\"])\]", r"--ignore \1", message)
    message = _ADVICE.sub(
        lambda found: f"--{found[1].replace('_', '-')} {found[3]}".strip(), message
    )
    return re.sub(r"columns=\{'(\w+)': \.\.\.\}", r"--column \1=HEADING", message)
