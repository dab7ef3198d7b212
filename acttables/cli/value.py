"""The command that values a file of policies."""

import argparse
import re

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
from acttables.errors import ActTablesError, require
from acttables.files.grids.opening import name_of
from acttables.files.paths import check_not_input
from acttables.interest.rates.curve import Curve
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
_PASSED = ("products", "valuation_date", "age_rule", "dayfirst", "fractional", "method")
_AS_AT = ("basis_at", "amounts_at")
_OF_CURVE = ("pick", "sheet", "given", "per")


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument

    def add_many(flag: str, metavar: str, about: str, *, required: bool = False) -> None:
        add(flag, metavar=metavar, action="append", default=[], required=required, help=about)

    add("policies", metavar="POLICIES", help="a workbook, CSV or Parquet file, one row a policy")
    add_many("--table", "SOURCE", f"{SOURCE}; with --by, KEY=SOURCE for each key", required=True)
    add_rate_and_output(parser, ENDINGS)
    add("--curve", metavar="FILE", help="a yield curve, in place of --i")
    add(
        "--basis-at",
        metavar="WHEN",
        help="valuation, if the curve and the expenses are today's; or issue",
    )
    add(
        "--amounts-at",
        metavar="WHEN",
        help="valuation, if benefits and premiums that change are this year's; or issue",
    )
    add_many("--by", "HEADING", "a column that picks the table; with two, a key is like M,NS")
    add_many("--column", "NAME=HEADING", "such as age=Entry, or instalment=Premium")
    add_many("--ignore", "HEADING", "a column that does not matter, or rest")
    add("--products", metavar="FILE", help="a row for each product's code, with its terms")
    add_many("--priced-on", "SOURCE", "as --table, for the tables on which premiums are fixed")
    add("--priced-at", metavar="RATE", help="the rate at which premiums are fixed")
    add_many("--expense", "NAME=VALUE", "such as renewal=20")
    add_many("--priced-expense", "NAME=VALUE", "those that fixed premiums were set on")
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
    curve = parser.add_argument_group("reading the curve")
    curve.add_argument(
        "--curve-pick", metavar="WORD", nargs="+", help="words from the label of one of its curves"
    )
    curve.add_argument("--curve-sheet", metavar="NAME", help=READING["sheet"])
    curve.add_argument("--curve-given", metavar="KIND", help="spot or forward")
    curve.add_argument("--curve-per", metavar="N", type=float, help="100, for rates in percent")
    fixed = parser.add_argument_group("one value for a column that the file lacks")
    for name in _FIXED:
        fixed.add_argument(f"--{name.replace('_', '-')}", metavar="VALUE")


def run(given: argparse.Namespace) -> None:
    """Work out the premium and the reserve of each policy in a file, and their totals."""
    sources = [*given.table, *given.priced_on]
    files = [given.policies, given.products, *sources, *(s.partition("=")[2] for s in sources)]
    check_not_input(given.output, [*files, curve := _curve_file(given)])
    costs, priced_on = pairs("--expense", given.expense), None
    priced_costs = pairs("--priced-expense", given.priced_expense)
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
        priced_expenses=expenses_of(priced_costs) if priced_costs else None,
        i=given.i if curve is None else _curve(curve, given),
        **chosen(given, *_PASSED, *_AS_AT, "sheet", "encoding"),
    )
    valuation.record |= {} if curve is None else {"curve": name_of(curve)}
    lines = terms_in_words(valuation.record)
    lines += [
        (name, valuation.record[name]) for name in ("curve", *_AS_AT) if name in valuation.record
    ]
    print(*(f"{name:<11} {words}" for name, words in lines), "", sep="\n")
    outcome = value_file(valuation, given.output, coerce=given.errors == "coerce")
    if given.output is None:
        more = outcome.summary.rows > len(outcome.head)
        print(outcome.head.to_string(index=False) + "\n... -o writes every row" * more, end="\n\n")
    print(_totals(outcome))


def _curve_file(given: argparse.Namespace) -> str | None:
    """It may be given as --i too."""
    require(given.curve is None or given.i is None, "give --i or --curve, and not both")
    path: str | None = given.i if given.i and re.search(r"\.[a-zA-Z]+$", given.i) else given.curve
    for name in chosen(given, *(f"curve_{name}" for name in _OF_CURVE)):
        require(path is not None, f"--{name.replace('_', '-')} goes with --curve")
    return path


def _curve(path: str, given: argparse.Namespace) -> Curve:
    from acttables.reading.read import read

    options = {name: getattr(given, f"curve_{name}") for name in _OF_CURVE}
    options["pick"] = options["pick"][0] if len(options["pick"] or ()) == 1 else options["pick"]
    try:
        curve = read(path, **options)
    except ActTablesError as error:
        advice = re.sub(rf"\b({'|'.join(_OF_CURVE)})=", r"--curve-\1 ", str(error))
        raise ActTablesError(f"--curve takes a file of terms and their rates. {advice}") from None
    if not isinstance(curve, Curve):
        raise ActTablesError(
            f"{name_of(path)} is read as a table, and not as a curve: if it has rates of interest "
            "by term, pass --curve-given spot"
        )
    return curve


def _totals(outcome: Outcome) -> str:
    _, policies, *money = outcome.summary.total()
    figures = {"rows read": f"{outcome.summary.rows:,}", "policies": f"{policies:,.12g}"}
    figures |= {
        n: f"{x:,.2f}" for n, x in zip(("amount", "premium", "reserve"), money, strict=True)
    }
    for status, sums in outcome.summary.apart():
        figures[status] = f"{sums[0 if status == NOT_VALUED else 1]:,.12g}"
    width = max(map(len, figures.values()))
    return "\n".join(f"{name:<12}{text:>{width}}" for name, text in figures.items())
