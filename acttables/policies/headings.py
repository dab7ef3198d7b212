"""Which of the user's columns is which, and the other ways of spelling what is in them."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from acttables.errors import ActTablesError, choose, require

NAMES = {
    "age": ("age at entry", "entry age", "age at issue", "issue age"),
    "plan": (),
    "term": ("policy term",),
    "duration": (),
    "amount": ("sum assured", "sum insured", "face amount"),
    "pay": ("premium term",),
    "defer": (),
    "m": (),
    "benefit_m": (),
    "count": ("policy count",),
    "birth": ("birth date", "date of birth", "dob"),
    "issue": ("issue date", "date of issue", "entry date"),
}
"""Each column, and the other headings that can mean nothing else."""

NUMBERS = tuple(name for name in NAMES if name not in ("plan", "birth", "issue"))


TIMES = ("age", "term", "duration", "pay", "defer")

_MONTHS = r"(in)?(months?|mths?)"
_UNITS = dict.fromkeys(TIMES, rf"(in)?(years?|yrs?)|{_MONTHS}") | {"amount": "usd|eur|gbp|chf"}
_TIMES_A_YEAR = {"annual": 1, "annually": 1, "yearly": 1, "halfyearly": 2, "semiannual": 2}
_TIMES_A_YEAR |= {"semiannually": 2, "quarterly": 4, "monthly": 12}


def matched(
    headings: Iterable[Any], mapped: Mapping[str, object], by: object = None
) -> dict[str, Any]:
    """The heading of each column that is there. The key that picks a table is "by"."""
    labels = list(headings)
    wanted = {choose("column", name, NAMES): label for name, label in mapped.items()}
    found = {name: _named(labels, label) for name, label in wanted.items()}
    found |= {} if by is None else {"by": _named(labels, by)}
    for name, others in NAMES.items():
        free = [label for label in labels if label not in found.values()]
        own = [label for label in free if _bare(label, name) == plain(name)]
        # Beside an age at entry, a bare age is the age now.
        other = [label for label in free if _bare(label, name) in map(plain, others)]
        matches = (other or own) if name == "age" else (own or other)
        matches = [label for label in matches if _bare(label, name) == plain(label)] or matches
        if name not in found and matches:
            require(
                len(matches) == 1, f"{matches} could each be the {name}: say which, with columns="
            )
            found[name] = matches[0]
    return found


def is_known(heading: object, mapped: Iterable[object] = ()) -> bool:
    known = (*NAMES, *(other for others in NAMES.values() for other in others), *mapped)
    return not {_bare(heading, name) for name in NAMES}.isdisjoint(map(plain, known))


def plain(label: object) -> str:
    return re.sub(r"[\W_]+", "", str(label)).casefold()


def is_in_months(label: object) -> bool:
    return re.search(rf"...{_MONTHS}$", plain(label)) is not None


def in_our_words(name: str, cell: object) -> object:
    """A plan, a frequency or a term for life, as a sheet of policies may spell it."""
    if not isinstance(cell, str):
        return cell
    word = plain(cell)
    if name == "plan":
        short = re.sub(
            r"(?<=....)((?<=term)life)?(assurance|insurance|policy)?$", "", word, count=1
        )
        return "whole_life" if short == "wholeoflife" else short if short != word else cell
    if name in ("m", "benefit_m"):
        return _TIMES_A_YEAR.get(word, cell)
    return (
        math.inf if name in ("term", "pay") and word in ("life", "forlife", "wholelife") else cell
    )


def _bare(label: object, name: str) -> str:
    """Without a unit such as (years)."""
    return (
        re.sub(f"(?<=...)({_UNITS[name]})$", "", plain(label)) if name in _UNITS else plain(label)
    )


def _named(labels: list[Any], wanted: object) -> Any:
    matches = [label for label in labels if label == wanted]
    matches = matches or [label for label in labels if plain(label) == plain(wanted)]
    if len(matches) != 1:
        listed = ", ".join(map(repr, labels[:30]))
        raise ActTablesError(
            f"{len(matches) or 'no'} columns are headed {wanted!r}: there are {listed}"
        )
    return matches[0]
