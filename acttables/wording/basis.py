"""What a frame rests on, in words: its title, and a line for each part of its basis."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from acttables.errors import show
from acttables.frames.basis import Basis, caption
from acttables.interest.rates.percent import percent
from acttables.mortality.laws import law_from_json, law_text

Lines: TypeAlias = list[tuple[str, str]]

ASSUMPTIONS = {
    "udd": "deaths spread evenly between birthdays (UDD)",
    "udd_single": "each cause spread evenly between birthdays, taken alone",
    "constant_force": "a constant force between birthdays",
    "balducci": "Balducci's assumption between birthdays",
    "exact": "the table's own law between birthdays",
    None: "no assumption between birthdays",
}
INPUTS = {
    "i": "Rate of interest",
    "fund_i": "Rate that the fund earns",
    "radix": "Lives at the first age",
    "principal": "Amount lent",
}
"""The parts of a basis that are numbers which a workbook's formulas use."""

_LABELS = {
    "name": "Name",
    "fractional": "Assumption",
    "source": "Source",
    "law": "Law",
    "adjustments": "Adjusted by",
    "year": "Ages are those in",
    "select_period": "Select period, in years",
    "causes": "Causes of exit",
    "closing": "End of the table",
    "open_age": "Open group from age",
    "last_age": "Last age",
    "read": "Read from",
    "m": "Payments a year",
    "due": "Paid in advance",
    "level": "Level payments",
    "cleared": "The last payment clears it",
    "decimals": "Rounded to decimals",
}
_CLOSINGS = {
    "given": "The last rate is 1",
    "append": "Closed by adding an age whose rate is 1",
    "last": "Closed by setting the last rate to 1",
    "extrapolate": "Continued by Gompertz's law",
    "logistic": "Continued with the odds of death growing as at the last ages fitted",
    "open": "Open: lives remain after the last age",
}
_UNSAID = ("kind", "name", "check", "terms", "maturity", "period", "columns", *INPUTS)


def title_of(basis: Basis) -> str:
    return caption(basis, brief=True)


def lines_of(basis: Basis) -> Lines:
    """All but the title and the `INPUTS`. A policy's `terms` are in words already."""
    keys = [key for key in dict.fromkeys([*_LABELS, *basis]) if key not in _UNSAID]
    lines = [(str(label), str(words)) for label, words in basis.get("terms") or ()]
    for key in (key for key in keys if basis.get(key) not in (None, [], {})):
        label = "Table" if key == "source" and "terms" in basis else _LABELS.get(key)
        lines.append((label or key.replace("_", " ").capitalize(), _part(key, basis[key])))
    return lines


def in_words(value: Any, name: str = "") -> str:
    """Plain JSON, without its brackets."""
    if isinstance(value, Mapping):
        parts = (
            f"{key.replace('_', ' ')} "
            + (f"({in_words(each)})" if isinstance(each, Mapping) else in_words(each, key))
            for key, each in value.items()
            if each is not None
        )
        return ", ".join(parts) or "none"
    if isinstance(value, list | tuple):
        joint = "; then " if any(isinstance(each, Mapping) for each in value) else ", "
        return joint.join(map(in_words, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return percent(value) if name.endswith("_pct") or name == "inflation" else show(value)


def _part(key: str, value: Any) -> str:
    if key == "law":
        return law_text(law_from_json(value))
    if key == "fractional":
        return (words := ASSUMPTIONS.get(value, str(value)))[0].upper() + words[1:]
    if key == "closing":
        return _CLOSINGS.get(value, str(value))
    return in_words(bool(value) if key == "due" else value)
