"""What a valuation was made of: as plain JSON for its result, and in words for a reader."""

import datetime
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from acttables.contracts.expenses import Expenses
from acttables.errors import show
from acttables.frames.life.table import Table
from acttables.interest.rates.level import Interest, as_interest, single_rate
from acttables.interest.rates.percent import percent
from acttables.mortality.fractional import assumption_name
from acttables.portfolios.basis import Basis, Key, Rate
from acttables.portfolios.headings import CHARGED, is_in_months
from acttables.portfolios.mapping import Sources
from acttables.version import __version__

Record = dict[str, Any]
Lines = list[tuple[str, str]]

_METHODS = {
    "prospective": "Prospective: future outgo less future premiums",
    "retrospective": "Retrospective: past premiums less past outgo, accumulated",
    "fpt": "Full preliminary term",
    "zillmer": "Zillmer",
}
_ASSUMPTIONS = {
    "udd": "deaths spread evenly between birthdays (UDD)",
    "udd_single": "each cause spread evenly between birthdays, taken alone",
    "constant_force": "a constant force between birthdays",
    "balducci": "Balducci's assumption between birthdays",
    "exact": "the table's own law between birthdays",
    None: "no assumption between birthdays",
}


def record_of(file: str | None, sheet: str | None, sources: Sources, basis: Basis) -> Record:
    tables = [_table(key, t, basis.i, basis.fractional) for key, t in basis.tables.items()]
    pricing = [_table(key, t, None, basis.fractional) for key, t in basis.pricing.items()]
    day, has_own_rates = sources.valuation_day, sources.gives("i")
    rates, assumed = ({table[name] for table in tables} for name in ("i", "fractional"))
    return {
        "kind": "valuation",
        "version": __version__,
        "file": file,
        "sheet": sheet,
        "tables": tables,
        "priced_on": pricing,
        "i": rates.pop() if len(rates) == 1 and not has_own_rates else None,
        "fractional": assumed.pop() if len(assumed) == 1 else None,
        "method": basis.method,
        "valuation_date": None if day is None else str(np.datetime64(int(day), "D")),
        "age_rule": sources.age_rule,
        "date_order": sources.order,
        "by": [str(heading) for heading in sources.by],
        "columns": {name: str(heading) for name, heading in sources.columns.items()},
        "keywords": _plain(sources.fixed),
        "products": {show(code): _plain(terms) for code, terms in sources.products.terms.items()},
        "defaults": sources.defaults(is_priced=bool(pricing)),
        "unused": [str(heading) for heading in sources.unused],
        "ignored": [str(heading) for heading in sources.ignored],
    }


def terms_in_words(record: Record) -> Lines:
    """Where each term came from."""
    lines = [
        (name, f'the column "{heading}"' + ", in months" * is_in_months(heading))
        for name, heading in record["columns"].items()
    ]
    lines += [("table", "picked by " + " and ".join(f'"{h}"' for h in record["by"]))] * bool(
        record["by"]
    )
    by_product = dict.fromkeys(name for terms in record["products"].values() for name in terms)
    lines += [(name, "by product") for name in by_product]
    lines += [(name, f"{_words(value)}, as given") for name, value in record["keywords"].items()]
    lines += [(name, f"by default, {words}") for name, words in record["defaults"].items()]
    for name, key in (("not used", "unused"), ("ignored", "ignored")):
        lines += [(name, ", ".join(f'"{h}"' for h in record[key]))] * bool(record[key])
    merged: dict[str, list[str]] = {}
    for name, words in lines:
        merged.setdefault(name, []).append(words)
    return [(name, "; or else ".join(words)) for name, words in merged.items()]


def basis_in_words(record: Record) -> Lines:
    sheet = f', sheet "{record["sheet"]}"' if record["sheet"] else ""
    lines = [("Policies", f"{record['file']}{sheet}")]
    lines += [("Valuation date", _date(record["valuation_date"]))] * bool(record["valuation_date"])
    if record["age_rule"] is not None:
        rule = "Exact" if record["age_rule"] == "exact" else f"Age {record['age_rule']} birthday"
        lines += [("Age at issue", f"{rule}, from the dates of birth and issue")]
    given = {*record["columns"], *record["keywords"]}
    given |= {name for terms in record["products"].values() for name in terms}
    for title, tables in (("Valued on", record["tables"]), ("Priced on", record["priced_on"])):
        for table in tables:
            own = "i" in given and (title == "Valued on" or table["interest"] is None)
            rate = table["interest"] or "the valuation's rate"
            rate = f"each policy's own rate (or else {rate})" if own else rate
            words = f"{table['name']}, at {rate}, with {_ASSUMPTIONS[table['fractional']]}"
            lines += [(f"{title}, for {table['key']}" if table["key"] else title, words)]
            lines += [("    adjusted by", _words(change)) for change in table["adjustments"]]
            lines += [("    its source", table["source"])] * bool(table["source"])
    premiums = "Fair premiums on the valuation basis, by the equivalence principle"
    if given & set(CHARGED):
        premiums = "Those charged" + ": the instalment times the payments a year" * (
            "instalment" in given
        )
    elif record["priced_on"]:
        premiums = "Fair premiums on the pricing basis, by the equivalence principle"
    return [
        *lines,
        ("Method", _METHODS[record["method"]]),
        ("Premiums", premiums),
        ("Made by", f"acttables {record['version']}"),
    ]


def products_in_words(record: Record) -> Lines:
    return [(code, _words(terms)) for code, terms in record["products"].items()]


def key_in_words(key: Key) -> str:
    return ", ".join(map(show, key))


def _table(key: Key, table: Table, i: Rate | None, fractional: str | None) -> Record:
    rate = table.basis.get("i")
    if i is not None:
        interest = as_interest(i)
        rate = single_rate(interest) if isinstance(interest, Interest) else None
    assumed = fractional or table.basis.get("fractional")
    curve = None if i is None else f"the {as_interest(i)!r}"
    return {
        "key": key_in_words(key),
        "name": table.basis.get("name") or "An unnamed table",
        "source": table.basis.get("source"),
        "adjustments": table.basis.get("adjustments", []),
        "i": rate,
        "interest": curve if rate is None else f"{percent(rate)} a year",
        "fractional": None if assumed is None else assumption_name(assumed),
    }


def _plain(value: Any) -> Any:
    if isinstance(value, Expenses):
        return {name: cost for name, cost in asdict(value).items() if cost}
    if isinstance(value, Mapping):
        return {str(name): _plain(each) for name, each in value.items()}
    value = value.item() if isinstance(value, np.number) else value
    is_json = isinstance(value, str | int | None) or (
        isinstance(value, float) and np.isfinite(value)
    )
    return value if is_json else str(value)


def _words(value: Any, name: str = "") -> str:
    if not isinstance(value, Mapping):
        return percent(value) if name.endswith("_pct") else show(value)
    parts = (
        f"{name} ({_words(each)})" if isinstance(each, Mapping) else f"{name} {_words(each, name)}"
        for name, each in value.items()
    )
    return ", ".join(parts) or "none"


def _date(text: str | None) -> str:
    return "" if text is None else f"{datetime.date.fromisoformat(text):%d %B %Y}".lstrip("0")
