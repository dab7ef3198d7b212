"""The command that values a file of policies."""

import argparse

from acttables.cli.options import (
    READING,
    SOURCE,
    add_pick,
    add_rate_and_output,
    add_ultimate,
    chosen,
    pairs,
    tables_of,
)
from acttables.contracts.contract import TERMS
from acttables.files.paths import check_not_input
from acttables.portfolios.files.job import Outcome, value_file
from acttables.portfolios.headings import COLUMNS
from acttables.portfolios.products import expenses_of
from acttables.portfolios.summary import NOT_VALUED
from acttables.portfolios.valuation import Valuation
from acttables.wording.valuation import terms_in_words
from acttables.writing.save import ENDINGS

EXAMPLE = "policies.xlsx --table ilt --i 6% -o out.xlsx"

_FIXED = [
    "duration",
    *(name for name in COLUMNS if name in (*TERMS, "term") and name not in ("expenses", "bonus")),
    "rating",
]
_PASSED = ("products", "valuation_date", "age_rule", "dayfirst", "i", "fractional", "method")


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument

    def add_many(flag: str, metavar: str, about: str, *, required: bool = False) -> None:
        add(flag, metavar=metavar, action="append", default=[], required=required, help=about)

    add("policies", metavar="POLICIES", help="a workbook, CSV or Parquet file, one row a policy")
    add_many("--table", "SOURCE", f"{SOURCE}; with --by, KEY=SOURCE for each key", required=True)
    add_rate_and_output(parser, ENDINGS)
    add_many("--by", "HEADING", "a column that picks the table; with two, a key is like M,NS")
    add_many("--column", "NAME=HEADING", "such as age=Entry, or instalment=Premium")
    add_many("--ignore", "HEADING", "a column that does not matter, or rest")
    add("--products", metavar="FILE", help="a row for each product's code, with its terms")
    add_many("--priced-on", "SOURCE", "as --table, for the tables on which premiums are fixed")
    add("--priced-at", metavar="RATE", help="the rate at which premiums are fixed")
    add_many("--expense", "NAME=VALUE", "such as renewal=20")
    add("--method", help="prospective (the default), retrospective, fpt, zillmer or crvm")
    add("--fractional", metavar="NAME", help="udd, constant_force or balducci")
    add("--valuation-date", metavar="DATE", help="for durations from a column of issue dates")
    add("--age-rule", metavar="RULE", help="for ages from dates: last, nearest, next or exact")
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="how to read 03/04/2020")
    add(
        "--errors", choices=["raise", "coerce"], help="coerce values the good rows despite bad ones"
    )
    add("--sheet", metavar="NAME", help="the sheet of policies")
    add("--encoding", metavar="NAME", help=READING["encoding"])
    add_pick(parser)
    add_ultimate(parser)
    fixed = parser.add_argument_group("one value for a column that the file lacks")
    for name in _FIXED:
        fixed.add_argument(f"--{name.replace('_', '-')}", metavar="VALUE")


def run(given: argparse.Namespace) -> None:
    """Work out the premium and the reserve of each policy in a file, and their totals."""
    sources = [*given.table, *given.priced_on]
    files = [given.policies, given.products, *sources, *(s.partition("=")[2] for s in sources)]
    check_not_input(given.output, files)
    costs, priced_on = pairs("--expense", given.expense), None
    if given.priced_on or given.priced_at:
        named = given.priced_on or given.table
        keys = 0 if len(named) == 1 and "=" not in named[0] else len(given.by)
        rate = {"i": given.priced_at} if given.priced_at else {}
        priced_on = tables_of("--priced-on", named, keys, given, **rate)
    valuation = Valuation(
        given.policies,
        tables_of("--table", given.table, len(given.by), given),
        chosen(given, *_FIXED),
        by=given.by,
        columns=pairs("--column", given.column),
        ignore=given.ignore,
        priced_on=priced_on,
        expenses=expenses_of(costs) if costs else None,
        **chosen(given, *_PASSED, "sheet", "encoding"),
    )
    print(*(f"{name:<12}{words}" for name, words in terms_in_words(valuation.record)), "", sep="\n")
    outcome = value_file(valuation, given.output, coerce=given.errors == "coerce")
    if given.output is None:
        more = outcome.summary.rows > len(outcome.head)
        print(outcome.head.to_string(index=False) + "\n... -o writes every row" * more, end="\n\n")
    print(_totals(outcome))


def _totals(outcome: Outcome) -> str:
    _, policies, *money = outcome.summary.total()
    figures = {"rows": f"{outcome.summary.rows:,}", "policies": f"{policies:,.12g}"}
    figures |= {
        n: f"{x:,.2f}" for n, x in zip(("amount", "premium", "reserve"), money, strict=True)
    }
    for status, sums in outcome.summary.apart():
        figures[status] = f"{sums[0 if status == NOT_VALUED else 1]:,.12g}"
    width = max(map(len, figures.values()))
    return "\n".join(f"{name:<12}{text:>{width}}" for name, text in figures.items())
