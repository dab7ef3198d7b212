"""A grid of premiums by age and term, by formulas on the table's commutation columns."""

import math
from typing import Any

import numpy as np

from acttables.arrays import Floats
from acttables.calculators import inputs, problems
from acttables.calculators.quote import Quote
from acttables.contracts import reserves
from acttables.contracts.contract import PLANS
from acttables.files.grids.sheet import letters
from acttables.frames.basis import grounds
from acttables.frames.calls import policy_terms
from acttables.frames.select.table import label
from acttables.interest.rates.level import Interest
from acttables.writing import cells
from acttables.writing.table_sheet import TableSheet

NAME, WORKINGS = "Rate book", "Workings"

_GRID = 14
_LIFE = 999
_BLOCKS = (
    "Annuity-due over the term",
    "Term insurance",
    "Pure endowment",
    "Annuity-due over the years of premiums",
    "Pure endowment at the end of the premiums",
    "Pure endowment for one year",
)


def axes_of(quote: Quote) -> tuple[Floats, str | None, Floats] | None:
    """The ages, and the term that runs across them, if the policies are such a grid."""
    varying = quote.arrays()
    across = next((name for name in varying if name != "x"), None)
    if not set(varying) <= {"x", across} or across not in (None, "n", "pay"):
        return None
    x, years = np.broadcast_arrays(quote.numbers("x"), quote.numbers(across) if across else 0.0)
    ages, terms = (np.array(list(dict.fromkeys(a.ravel().tolist()))) for a in (x, years))
    is_grid = len(set(zip(x.flat, years.flat, strict=True))) == ages.size * terms.size
    return (ages, across, terms) if is_grid and not np.isnan(x + years).any() else None


def obstacle(quote: Quote) -> str | None:
    is_yearly = quote.numbers("m") == quote.numbers("benefit_m") == 1
    reasons = {
        "a rate book of annuities or deferred cover": quote.plan == "annuity"
        or quote.numbers("defer") > 0,
        "a rate book at a fixed premium": quote.given.get("premium") is not None,
        "a rate book on an open table": not quote.table.rates.is_closed,
        "this frequency under this assumption": not is_yearly and _frequencies(quote) == (1,),
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


def write_rate_book(book: Any, quote: Quote, table: TableSheet) -> None:
    ages, across, terms = axes_of(quote) or (np.empty(0), None, np.empty(0))
    sheet, style = book.add_worksheet(NAME), cells.styles(book)
    source, rate, assumed = grounds(quote.basis | {"terms": []})
    source = ", ".join(filter(None, [source, assumed]))
    inputs.title(book, sheet, "Rate book: yearly premiums", source, f"{source}, {rate}")
    sheet.set_column(0, 0, 31)
    sheet.set_column(1, max(terms.size, 7), 12.5)
    policy, costs = _inputs(quote, across), inputs.costs(quote.given.get("expenses"))
    inputs.write_block(book, sheet, 0, 1, "Policy", policy)
    inputs.write_block(book, sheet, 3, 3, "Expenses", costs)
    found = problems.of_inputs([*policy, *costs], _frequencies(quote))
    problems.write_problem(book, sheet, _GRID - 2, {**found, **problems.of_table(table)})
    words = {"n": "Term", "pay": "Years of premiums", None: "Premium"}[across]
    sheet.write_string(_GRID - 1, 1, words, style(bold=True))
    heading = {**cells.HEADING, **cells.INPUT, "align": "right"}
    sheet.write_string(_GRID, 0, "Age at issue", style(**cells.HEADING, align="right"))
    for k, years in enumerate(terms.tolist(), start=1):
        shown = None if across is None else "life" if years == math.inf else years
        cells.write(sheet, _GRID, k, shown, style(**(heading if across else cells.HEADING)))
    for row, age in enumerate(ages.tolist(), start=_GRID + 1):
        cells.write(sheet, row, 0, age, style(**cells.INPUT, bold=True))

    given = {**quote.given, **({across: terms[np.newaxis]} if across else {})}
    grid = Quote(quote.call._replace(x=ages[:, np.newaxis]), given)
    premiums = np.asarray(grid.call.value(reserves.premium, policy_terms(given)))
    workings = book.add_worksheet(WORKINGS)
    _factors(book, workings, quote)
    places = _write_workings(workings, style, grid, table, across, premiums.shape)
    look = style(num_format=cells.MONEY if quote.numbers("amount") >= 100 else "0.000000")
    for (row, k), premium in np.ndenumerate(premiums):
        parts = (f"{WORKINGS}!{letters(k + 1)}{top + row + 1}" for top in places)
        text = _premium(_years(across, k), *parts)
        cells.formula(sheet, _GRID + 1 + row, k + 1, text, float(premium), look)
    for each in (sheet, workings):
        cells.set_up_printing(each, "Rate book", 1, is_wide=terms.size > 7)
        each.fit_to_pages(1, 0)


def _frequencies(quote: Quote) -> tuple[float, ...]:
    return quote.frequencies if quote.basis["fractional"] == "udd" else (1,)


def _inputs(quote: Quote, across: str | None) -> list[inputs.Input]:
    def one(name: str) -> float:
        return float(quote.numbers(name))

    labels = {
        "n": ("term", "Term (not for whole life)"),
        "pay": ("pay", "Years of premiums (blank: all)"),
    }
    times = _frequencies(quote)
    return [
        inputs.choice("plan", "Plan", quote.plan, [plan for plan in PLANS if plan != "annuity"]),
        *(inputs.whole(*labels[name], one(name), 1, _LIFE) for name in labels if name != across),
        inputs.money("amount", "Amount", one("amount")),
        inputs.interest(quote.basis["i"]),
        inputs.choice("frequency", "Premiums a year", one("m"), times),
        inputs.choice("benefit_frequency", "Benefit dates a year", one("benefit_m"), times),
    ]


def _years(across: str | None, k: int) -> tuple[str, str]:
    """The term and the years of premiums, of column k."""
    own = f"{cells.reference(NAME)}{letters(k + 1)}${_GRID + 1}"
    n, pay = (own if across == name else given for name, given in (("n", "term"), ("pay", "pay")))
    term = f'IF(OR(plan="whole_life",N({n})=0),{_LIFE},{n})'
    return term, f"IF(N({pay})>0,{pay},{term})"


def _premium(years: tuple[str, str], a: str, A: str, E: str, paid: str, kept: str, one: str) -> str:
    term, pay = years
    claims = f'(plan<>"pure_endowment")*claim_factor*{A}+(RIGHT(plan,9)="endowment")*{E}'
    costs = f"initial+initial_per_amount*amount+(renewal+renewal_per_amount*amount)*({a}-1)"
    every, first = (
        f"(frequency_alpha*{x}-frequency_beta*(1-{y}))" for x, y in ((paid, kept), ("1", one))
    )
    income = f"(1-renewal_pct)*{every}-(initial_pct-renewal_pct)*{first}"
    is_odd = f'problem<>"",{term}<0,MOD({term},1)+MOD({pay},1)>0'
    is_void = f'OR({is_odd},{pay}>{term},AND(plan<>"whole_life",{term}={_LIFE}),{income}<=0)'
    return f'IFERROR(IF({is_void},"",((amount+claim)*({claims})+{costs})/({income})),"")'


def _factors(book: Any, sheet: Any, quote: Quote) -> None:
    rate, m, style = Interest(quote.basis["i"]), float(quote.numbers("m")), cells.styles(book)
    alpha, beta = inputs.udd_factors("frequency")
    _, earlier = inputs.udd_factors("benefit_frequency")
    claims = float(quote.numbers("benefit_m"))
    lines = [
        ("frequency_alpha", alpha, rate.alpha(m)),
        ("frequency_beta", beta, rate.beta(m)),
        (
            "claim_factor",
            f"1+{earlier}*{inputs.discount_rate('benefit_frequency')}",
            rate.mthly_factor(claims),
        ),
    ]
    sheet.write_string(0, 0, "Workings of the rate book", style(**cells.TITLE))
    sheet.set_column(0, 0, 18)
    sheet.set_column(1, 200, 11)
    for row, (name, text, value) in enumerate(lines, start=2):
        sheet.write_string(row, 0, name.replace("_", " "))
        cells.formula(sheet, row, 1, text, value, style(num_format="0.000000"))
        inputs.define(book, sheet, name, row, 1)


def _write_workings(
    sheet: Any,
    style: cells.Style,
    grid: Quote,
    table: TableSheet,
    across: str | None,
    shape: tuple[int, ...],
) -> list[int]:
    """Each of the `_BLOCKS`, shaped as the grid. It gives their first rows."""
    act, x, n = grid.frame().act, np.asarray(grid.call.x), grid.numbers("n")
    pay = np.minimum(grid.numbers("pay"), n)
    values = [act.a_x(x, n, due=True), act.A_x(x, n), act.E_x(x, n)]
    values += [act.a_x(x, pay, due=True), act.E_x(x, pay), act.E_x(x, 1)]
    tops = [8 + k * (shape[0] + 3) for k in range(len(_BLOCKS))]
    for block, (top, words) in enumerate(zip(tops, _BLOCKS, strict=True)):
        sheet.write_string(top - 1, 0, words, style(bold=True))
        for (row, k), value in np.ndenumerate(np.broadcast_to(values[block], shape)):
            age, (term, paid) = f"$A{top + row + 1}", _years(across, k)
            if not k:
                own = f"{cells.reference(NAME)}A{_GRID + 2 + row}"
                cells.formula(sheet, top + row, 0, own, float(np.ravel(x)[row]), style(bold=True))
            letter, years = "NMDNDD"[block], (term, term, term, paid, paid, "1")[block]
            now, later = (_entry(table, letter, age, when) for when in ("0", years))
            text = (
                f"({later if letter == 'D' else f'{now}-{later}'})/{_entry(table, 'D', age, '0')}"
            )
            cells.formula(sheet, top + row, k + 1, text, float(value), style(num_format="0.000000"))
    return tops


def _entry(table: TableSheet, letter: str, age: str, years: str) -> str:
    """A commutation column so many years after issue, which is 0 past the table's end."""
    ages, period = table.span("age"), table.stamp.get("select_period", 0)
    ultimate = f"SUMIF({ages},{age}+{years},{table.span(letter + 'x')})"
    if not period:
        return ultimate
    block = table.span(label(letter, 0), label(letter, period - 1))
    return f"IF({years}<{period},N(INDEX({block},MATCH({age},{ages},0),{years}+1)),{ultimate})"
