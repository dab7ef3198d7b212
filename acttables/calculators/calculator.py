"""One policy's calculator: inputs, the premium, and the reserves by backward recursion."""

import math
from typing import Any

import numpy as np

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

NAME = "Calculator"

_RESULTS, _YEARS = 15, 20
_COLUMNS = {
    "duration": "0",
    "age": "0",
    "premium": None,
    "reserve": None,
    "rate of mortality": "0.000000",
    "value of 1 if alive a year on": "0.000000",
    "this year's premiums of 1": "0.000000",
    "this year's annuity of 1": "0.000000",
    "value of future outgo": None,
    "value of future premiums of 1, less expenses": "0.000000",
}
_FAULTS = {
    'AND(N(term)<=0,plan<>"whole_life",plan<>"annuity")': "This plan needs a term.",
    "N(pay)>years_in_all": "The premiums run beyond the end of the policy.",
    "AND({is_open},age+years_in_all>{end})": "The policy runs beyond the end of the table.",
    'AND(plan="annuity",N(defer)=0,N(pay)=0,frequency<>1)': "A single premium has frequency 1.",
    'AND(plan="annuity",claim>0,NOT(ISNUMBER(benefit_frequency)))': (
        "A continuous annuity has no payments to bear an expense."
    ),
}
_ENDLESS = 9999


def write_calculator(book: Any, quote: Quote, table: TableSheet) -> None:
    sheet, style = book.add_worksheet(NAME), cells.styles(book)
    source, rate, assumed = grounds(quote.basis | {"terms": []})
    source = ", ".join(filter(None, [source, assumed]))
    inputs.title(book, sheet, "Premium and reserves", source, f"{source}, {rate}")
    sheet.set_column(0, 0, 31)
    sheet.set_column(1, len(_COLUMNS) - 1, 14.5)
    policy, costs = _inputs(quote), inputs.costs(quote.given.get("expenses"))
    inputs.write_block(book, sheet, 0, 1, "Policy", policy)
    inputs.write_block(book, sheet, 3, 3, "Expenses", costs)
    values, money = _values(quote), cells.MONEY if quote.numbers("amount") >= 100 else "0.000000"
    _workings(book, sheet, quote, values)

    rates = quote.table.rates
    words = {"is_open": str(not rates.is_closed).upper(), "end": rates.last_age + 1}
    found = {**problems.of_inputs([*policy, *costs], quote.frequencies), **problems.of_table(table)}
    found |= {test.format(**words): message for test, message in _FAULTS.items()}
    problems.write_problem(book, sheet, _RESULTS + 2, found)
    outgo, income = (f"{column}{_YEARS + 2}" for column in "IJ")
    fair = f'IF({income}>0.000000001,{outgo}/{income},"none can fund it")'
    P = f'IF(problem<>"","",IF(ISNUMBER(premium_charged),premium_charged,{fair}))'
    each = 'IF(AND(ISNUMBER(premium),ISNUMBER(frequency)),premium/frequency,"")'
    look = style(bold=True, num_format=money, align="right", bg_color="#E2EFDA")
    for row, (name, text, value) in enumerate(
        [
            ("Yearly premium", P, values["P"]),
            ("Each instalment", each, values["P"] / quote.numbers("m") or None),
        ],
        start=_RESULTS,
    ):
        sheet.write_string(row, 0, name, style(bold=True, bg_color="#E2EFDA"))
        cells.formula(sheet, row, 1, text, value and float(value), look)
    inputs.define(book, sheet, "premium", _RESULTS, 1)
    note = (
        "Each reserve is just before any premium or benefit then due. At maturity it is paid out."
    )
    sheet.write_string(_YEARS - 1, 0, note, style(**cells.NOTE))
    count = _years(sheet, style, quote, table, values, money)
    _chart(book, sheet, values, count)
    sheet.print_area(0, 0, _YEARS + count, 14)
    cells.set_up_printing(sheet, "Premium and reserves", 1)
    sheet.fit_to_pages(1, 0)


def _inputs(quote: Quote) -> list[inputs.Input]:
    ages, charged = quote.table.entry_ages, quote.given.get("premium")
    x, n, pay, defer, m, benefit_m, amount = (
        float(quote.numbers(name))
        for name in ("x", "n", "pay", "defer", "m", "benefit_m", "amount")
    )
    return [
        inputs.whole("age", "Age at issue", x, ages[0], ages[-1]),
        inputs.choice("plan", "Plan", quote.plan, PLANS),
        inputs.whole("term", "Term (not for whole life)", n, 1, 999),
        inputs.whole("pay", "Years of premiums (blank: usual)", pay, 1, 999),
        inputs.whole("defer", "Years deferred", defer, 0, 999),
        inputs.money("amount", "Amount", amount),
        inputs.interest(quote.basis["i"]),
        inputs.choice("frequency", "Premiums a year", m, quote.frequencies),
        inputs.choice("benefit_frequency", "Benefit dates a year", benefit_m, quote.frequencies),
        inputs.money(
            "premium_charged", "Premium charged (blank: fair)", charged and float(charged)
        ),
    ]


def _values(quote: Quote) -> dict[str, Any]:
    """What the formulas come to, by the library."""
    act, call, terms = quote.frame().act, quote.call, policy_terms(quote.given)
    x, n, pay, defer = (float(quote.numbers(name)) for name in ("x", "n", "pay", "defer"))
    end = min(defer + n, _ENDLESS)
    usual = max(defer, 1) if quote.plan == "annuity" else end
    pay = usual if pay == math.inf and quote.given.get("pay") is None else min(pay, end)
    t = np.arange(min(end, float(quote.table.life(x).horizon())) + 1)
    t = t if t[-1] == end else t[:-1]
    going = t[t < end]
    ages = {"x": x, "since": going} if quote.table.KIND == "select" else {"x": x + going}

    def reserve(premium: float | None) -> Any:
        asked = terms.plus(t=t, premium=premium).choosing(method="prospective", state=None)
        return call.value(reserves.reserve, asked)

    charged = quote.given.get("premium")
    P = call.value(reserves.premium, terms) if charged is None else float(charged)
    annuities = [act.a_x(**ages, n=1, due=True, m=quote.numbers(m)) for m in ("m", "benefit_m")]
    columns = [t, x + t, P * (t < pay), reserve(charged), act.q_x(**ages), act.E_x(**ages, n=1)]
    columns += [*annuities, reserve(0), (reserve(0) - reserve(1e6)) / 1e6]
    return {"P": P, "end": end, "pay": pay, "columns": columns}


def _workings(book: Any, sheet: Any, quote: Quote, values: dict[str, Any]) -> None:
    """Named figures that each year's formulas use, to one side."""
    style, rate = cells.styles(book), Interest(quote.basis["i"])
    term = f'IF(OR(plan="whole_life",N(term)=0),{_ENDLESS},N(defer)+term)'
    pay = 'IF(N(pay)>0,pay,IF(plan="annuity",MAX(N(defer),1),years_in_all))'
    lines = [("years_in_all", term, values["end"]), ("years_paid", pay, values["pay"])]
    benefit_m = float(quote.numbers("benefit_m"))
    lines += [("benefit_discount", inputs.discount_rate("benefit_frequency"), rate.d_m(benefit_m))]
    for name, m in (("frequency", float(quote.numbers("m"))), ("benefit_frequency", benefit_m)):
        alpha, beta = inputs.udd_factors(name)
        lines += [(f"{name}_alpha", alpha, rate.alpha(m)), (f"{name}_beta", beta, rate.beta(m))]
    sheet.set_column(16, 16, 24)
    sheet.set_column(17, 17, 12)
    sheet.write_string(inputs.TOP, 16, "Workings", style(**cells.NOTE, bold=True))
    for row, (name, text, value) in enumerate(lines, start=inputs.TOP + 1):
        sheet.write_string(row, 16, name.replace("_", " "), style(**cells.NOTE))
        cells.formula(sheet, row, 17, text, value, style(**cells.NOTE))
        inputs.define(book, sheet, name, row, 17)


def _years(
    sheet: Any,
    style: cells.Style,
    quote: Quote,
    table: TableSheet,
    values: dict[str, Any],
    money: str,
) -> int:
    """Rows enough for the youngest age. Those past the policy's end are blank."""
    count = len(table.plan.frame) + 1
    sheet.set_row(_YEARS, 62)
    for k, heading in enumerate(_COLUMNS):
        sheet.write_string(
            _YEARS, k, heading, style(**cells.HEADING, align="right", text_wrap=True)
        )
    for t in range(count):
        formulas = _formulas(quote, table, t, _YEARS + 2 + t)
        for k, (text, pattern) in enumerate(zip(formulas, _COLUMNS.values(), strict=True)):
            column = values["columns"][k]
            look = style(num_format=pattern or money, **({} if k < 4 else cells.NOTE))
            value = float(column[t]) if t < len(column) else None
            cells.formula(sheet, _YEARS + 1 + t, k, text, value, look)
    return count


def _formulas(quote: Quote, table: TableSheet, t: int, row: int) -> list[str]:
    duration, age, _, _, q, kept, premiums, annuity, outgo, income = (
        f"{c}{row}" for c in "ABCDEFGHIJ"
    )
    first_age = table.plan.frame["age"].iloc[0]
    rate = (
        f"IF({age}>{quote.table.rates.last_age},1,INDEX({table.span('qx')},{age}-{first_age - 1}))"
    )
    if t < table.stamp.get("select_period", 0):
        rate = f"INDEX({table.span(label('q', t))},age-{first_age - 1})"
    is_there = (
        'problem=""' if not t else f"AND(ISNUMBER(E{row - 1}),OR(E{row - 1}<1,{t}=years_in_all))"
    )
    cost = "renewal+renewal_per_amount*amount" if t else "initial+initial_per_amount*amount"
    claims = f"(amount+claim)*(1-benefit_discount*{annuity}-{kept})"
    pension = f"(amount+claim*N(benefit_frequency))*{annuity}"
    benefit = (
        f'IF({t}<N(defer),0,IF(plan="annuity",{pension},IF(plan="pure_endowment",0,{claims})))'
    )
    matures = 'IF(OR(plan="endowment",plan="pure_endowment"),amount+claim,0)'
    share = "renewal_pct" if t else "initial_pct"

    def shown(text: str) -> str:
        return f'IF({duration}="","",{text})'

    def going(text: str, after: str = '""') -> str:
        return f"IF(ISNUMBER({q}),{text},{after})"

    return [
        f'IF({is_there},{t},"")',
        shown(f"age+{duration}"),
        shown(f"IF({duration}<years_paid,premium,0)"),
        shown(f'IF(ISNUMBER(premium),{outgo}-premium*{income},"")'),
        shown(f'IF({duration}<years_in_all,{rate},"")'),
        going(f"(1-{q})/(1+interest_rate)"),
        going(_annuity(quote.basis["fractional"], "frequency", q, kept)),
        going(_annuity(quote.basis["fractional"], "benefit_frequency", q, kept)),
        shown(going(f"{benefit}+{cost}+{kept}*N(I{row + 1})", matures)),
        shown(going(f"({duration}<years_paid)*(1-{share})*{premiums}+{kept}*N(J{row + 1})", "0")),
    ]


def _annuity(assumed: str | None, m: str, q: str, kept: str) -> str:
    """One year of an annuity-due that is paid m times in it."""
    if assumed == "constant_force":
        span = f"IF(ISNUMBER({m}),{m}*(1-{kept}^(1/{m})),-LN({kept}))"
        ordinary = f"IF(ABS(1-{kept})<0.000000001,1,(1-{kept})/{span})"
    elif assumed == "balducci":
        k = "{" + ",".join(map(str, range(12))) + "}"
        each = f"({k}<{m})*(1+interest_rate)^(-{k}/{m})*(1-{q})/(1-{q}+{k}/{m}*{q})"
        ordinary = f"SUMPRODUCT({each})/{m}"
    else:
        return f"{m}_alpha-{m}_beta*(1-{kept})"
    return f"IF({q}=1,IF(ISNUMBER({m}),1/{m},0),{ordinary})"


def _chart(book: Any, sheet: Any, values: dict[str, Any], count: int) -> None:
    """Its points stop at the policy's end: blank cells would be drawn as zeros."""
    look, points = cells.styles(book)(**cells.NOTE), (values["columns"][0], values["columns"][3])
    sheet.write_string(_YEARS, 16, "Points of the chart", look)
    for t in range(count):
        for k, (source, column) in enumerate(zip("AD", points, strict=True), start=16):
            row, before = _YEARS + 2 + t, f"{letters(k)}{_YEARS + 1 + t}" if t else "0"
            text = f"IF(ISNUMBER({source}{row}),{source}{row},{before})"
            cells.formula(sheet, row - 1, k, text, float(column[min(t, len(column) - 1)]), look)
    spans = ([sheet.name, _YEARS + 1, k, _YEARS + count, k] for k in (16, 17))
    sheet.insert_chart(inputs.TOP, 7, reserve_chart(book, *spans), {"x_offset": 16})


def reserve_chart(book: Any, durations: list[str | int], reserves: list[str | int]) -> Any:
    chart = book.add_chart({"type": "scatter", "subtype": "straight"})
    line = {"color": "#1F4E79", "width": 2}
    chart.add_series({"name": "Reserve", "categories": durations, "values": reserves, "line": line})
    faint = {"major_gridlines": {"visible": True, "line": {"color": "#E3E3E3"}}}
    chart.set_title({"name": "Reserve", "name_font": {"size": 12}})
    chart.set_x_axis(
        {"name": "Duration in years", "min": 0, "label_position": "low", "num_format": "0", **faint}
    )
    chart.set_y_axis({"num_format": "[<10]General;#,##0", **faint})
    chart.set_legend({"none": True})
    chart.set_size({"width": 560, "height": 300})
    return chart
