"""What a valuation was made of: as plain JSON for its result."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from acttables.contracts.bonus import Bonus
from acttables.contracts.expenses import Expenses
from acttables.contracts.patterns import ByYear
from acttables.errors import show
from acttables.frames.basis import caption
from acttables.frames.life.table import Table
from acttables.interest.rates.level import Interest, as_interest, single_rate
from acttables.interest.rates.percent import percent
from acttables.mortality.fractional import assumption_name
from acttables.portfolios.basis import VALUATION, Basis, Key, Rate
from acttables.portfolios.headings import is_in_months
from acttables.portfolios.mapping import Sources
from acttables.version import __version__

Record = dict[str, Any]


def record_of(file: str | None, sheet: str | None, sources: Sources, basis: Basis) -> Record:
    tables = [_table(key, t, basis.i, basis.fractional) for key, t in basis.tables.items()]
    pricing = [_table(key, t, None, basis.fractional) for key, t in basis.pricing.items()]
    curves = {table["interest"] for table in tables if table["i"] is None} - {None}
    start = "the valuation date" if basis.basis_at == VALUATION else "issue"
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
        "basis_at": basis.basis_at or "issue",
        "amounts_at": basis.amounts_at or "issue",
        "priced_expenses": basis.priced_expenses and _plain(basis.priced_expenses),
        "age_rule": sources.age_rule,
        "date_order": sources.order,
        "by": [str(heading) for heading in sources.by],
        "columns": {name: str(heading) for name, heading in sources.columns.items()},
        "in_months": [name for name, heading in sources.columns.items() if is_in_months(heading)],
        "keywords": _plain(sources.fixed),
        "products": {show(code): _plain(terms) for code, terms in sources.products.terms.items()},
        "defaults": sources.defaults(is_priced=bool(pricing)),
        "unused": [str(heading) for heading in sources.unused],
        "ignored": [str(heading) for heading in sources.ignored],
    } | ({"interest": f"on a curve from {start}"} if curves else {})


def key_in_words(key: Key) -> str:
    return ", ".join(map(show, key))


def _table(key: Key, table: Table, i: Rate | None, fractional: str | None) -> Record:
    rate, i = table.basis.get("i"), getattr(table, "rate", None) if i is None else i
    if i is not None:
        interest = as_interest(i)
        rate = single_rate(interest) if isinstance(interest, Interest) else None
    assumed = fractional or table.basis.get("fractional")
    curve = None if i is None else f"the {as_interest(i)!r}"
    return {
        "key": key_in_words(key),
        "name": caption(table.basis, brief=True) if table.basis.get("name") else "An unnamed table",
        "source": table.basis.get("source"),
        "adjustments": table.basis.get("adjustments", []),
        "i": rate,
        "interest": curve if rate is None else f"{percent(rate)} a year",
        "fractional": None if assumed is None else assumption_name(assumed),
    }


def _plain(value: Any) -> Any:
    if isinstance(value, Expenses | Bonus):
        return {name: cost for name, cost in asdict(value).items() if cost}
    if isinstance(value, ByYear) and not value.is_loan:
        return list(value.amounts)
    if isinstance(value, Mapping):
        return {str(name): _plain(each) for name, each in value.items()}
    value = value.item() if isinstance(value, np.number) else value
    is_json = isinstance(value, str | int | None) or (
        isinstance(value, float) and np.isfinite(value)
    )
    return value if is_json else str(value)
