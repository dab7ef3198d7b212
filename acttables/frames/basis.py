"""A table's basis: plain JSON in the frame's `attrs`."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any, TypeAlias

import pandas as pd

from acttables.interest.rates.level import single_rate
from acttables.interest.rates.percent import percent
from acttables.interest.rates.time_value import Rate
from acttables.mortality.fractional import assumption_name

KEY = "acttables"

_TABLES = ("life", "select", "decrement", "generational", "interest")

Basis: TypeAlias = Mapping[str, Any]


def basis_of(frame: pd.DataFrame) -> dict[str, Any]:
    """A copy of the frame's basis, which is empty if it has none."""
    stored = frame.attrs.get(KEY)
    return deepcopy(stored) if isinstance(stored, dict) else {}


def revised(basis: Basis, i: Rate | None = None, fractional: str | None = None) -> dict[str, Any]:
    """The basis with another rate or assumption, where one is given."""
    return {
        "name": None,
        "source": None,
        **basis,
        "i": basis.get("i") if i is None else single_rate(i),
        "fractional": basis.get("fractional")
        if fractional is None
        else assumption_name(fractional),
    }


def title(basis: Basis) -> str:
    """What a message calls the table."""
    name = basis.get("name")
    if not name:
        return "the table"
    is_named = "table" in name.casefold() or basis.get("kind") == "model"
    return f"the {name}" if is_named else f"the table {name!r}"


def caption(basis: Basis, *, brief: bool = False) -> str:
    """The frame's name, then what it rests on."""
    kind = basis.get("kind", "life")
    name = basis.get("name") or (f"{kind} table" if kind in _TABLES else kind).capitalize()
    name = f"{name}, ages in {basis['year']}" if basis.get("year") else name
    return str(name) if brief else ", ".join(filter(None, [name, *grounds(basis)]))


def grounds(basis: Basis) -> tuple[str, str, str]:
    """The tables that a result is on, its rate and its assumption. Any may be empty."""
    tables = [table["name"] for table in basis.get("tables", ())]
    tables += [basis["source"]] if "terms" in basis and basis.get("source") else []
    rate = basis.get("interest", "") if basis.get("i") is None else f"i = {percent(basis['i'])}"
    assumed = (basis.get("fractional") or "").replace("udd", "UDD").replace("_", " ")
    return " and ".join(dict.fromkeys(tables)), rate, assumed
