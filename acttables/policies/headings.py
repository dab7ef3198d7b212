"""Which of the user's columns is which."""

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
        own = [label for label in free if plain(label) == plain(name)]
        # Beside an age at entry, a bare age is the age now.
        other = [label for label in free if plain(label) in map(plain, others)]
        matches = (other or own) if name == "age" else (own or other)
        if name not in found and matches:
            require(
                len(matches) == 1, f"{matches} could each be the {name}: say which, with columns="
            )
            found[name] = matches[0]
    return found


def is_known(heading: object, mapped: Iterable[object] = ()) -> bool:
    known = (*NAMES, *(other for others in NAMES.values() for other in others), *mapped)
    return plain(heading) in map(plain, known)


def plain(label: object) -> str:
    return re.sub(r"[\W_]+", "", str(label)).casefold()


def _named(labels: list[Any], wanted: object) -> Any:
    matches = [label for label in labels if label == wanted]
    matches = matches or [label for label in labels if plain(label) == plain(wanted)]
    if len(matches) != 1:
        listed = ", ".join(map(repr, labels[:30]))
        raise ActTablesError(
            f"{len(matches) or 'no'} columns are headed {wanted!r}: there are {listed}"
        )
    return matches[0]
