"""The columns that a book of policies can have, and the headings that they are known by."""

import re
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence

from acttables.contracts.contract import TERMS, Term
from acttables.errors import ActTablesError, choose, require
from acttables.portfolios.words import plain

COLUMNS = {
    "age": Term("number", "years"),
    "duration": Term("number", "years", 0, "valued at issue"),
    **{"term" if name == "n" else name: term for name, term in TERMS.items()},
    "i": Term("number", "rate"),
    "rating": Term("choice", "rate", 1, "standard"),
    "extra_force": Term("choice", "rate", 0),
    "age_shift": Term("choice", "years", 0),
    "since": Term("number", "years", 0),
    "status": Term("choice", "word", None, "in force"),
    "count": Term("number", "count", 1, "one policy a row"),
    "premium": Term("number", "money", None, "the fair one"),
    "instalment": Term("number", "money"),
    "product": Term("choice", "word"),
    "birth": Term("number", "date"),
    "issue": Term("number", "date"),
}
"""A policy's own terms, and what a book says besides. A term's `n` is the column `term`."""

CHARGED = ("premium", "instalment")
"""A heading does not say whether a premium is yearly, net or current, so these must be mapped."""

_OTHERS = {
    "age": "age at entry, entry age, age at issue, issue age, age at inception",
    "duration": "duration in force, years in force, elapsed duration, policy duration",
    "term": "policy term, benefit term, cover term, coverage term, term of policy; n",
    "plan": "; plan type, policy type",
    "pay": "premium term, premium paying term, premium payment term, payment term, paying term, "
    "pay term, premium paying period, premium payment period, premium period, ppt",
    "defer": "deferral, deferment, deferred period, deferral period, deferment period",
    "m": "premium frequency, payment frequency, premium freq, payment freq, premium mode, "
    "payment mode",
    "benefit_m": "benefit frequency, annuity frequency",
    "amount": "sum assured, sum insured, face amount; face value, benefit amount, death benefit",
    "refund": "premium refund",
    "growth": "benefit growth; benefit escalation, benefit indexation",
    "premium_growth": "premium escalation, premium indexation",
    "maturity": "maturity amount, maturity benefit; maturity value, maturity sum",
    "i": "valuation rate, valuation interest rate; interest rate",
    "rating": "mortality rating, mortality multiple; multiple",
    "status": "policy status",
    "count": "policy count; number of policies, no of policies",
    "product": "product code, plan code; product name, product type, plan name",
    "birth": "birth date, date of birth, dob",
    "issue": "issue date, date of issue, entry date; commencement date, inception date, start date",
}
"""Other headings. Those after a semicolon count only where none before it is there."""

_MONTHS = r"(in)?(months?|mths?)"
_UNITS = {"years": rf"(in)?(years?|yrs?)|{_MONTHS}", "money": "usd|eur|gbp|chf"}
_LABEL = re.compile(
    r"""(pol|policy|contract|certificate|cert|member|client|customer|account|record|row|point
        |modelpoint|mp|policyholder|holder|owner|insured|assured|life|lifeassured|annuitant|person
        |employee|agent|first|middle|last|full|given|family|sur|fore|vor|nach|unique|serial
        |policen?|vertrags?|versicherungsschein|polis)
        (id|identifier|no|nr|num|number|nummer|ref|reference|key|code|name)?
      |id|uid|uuid|identifier|no|nr|ref|reference|key|index|name|unnamed0|nom|prenom|nombre|nome|naam
      |(n|no|num|numero)?(de|di)?(police|poliza|polizza|apolice|contrat|contrato)""",
    re.VERBOSE,
)
_ANY_LABEL = re.compile(r"(?i:[\W_](id|name|ref)$|^name of )|[a-z](I[Dd]|Name)$")
_OF_TERMS = re.compile("plan|prod|tari|table|rat|prem|pay|freq|stat|class|type|cover|benef|option")
"""A plan's id, or a table's name, bears on the value."""

_NOT_LABELS = ("life", "insured", "assured", "first", "last", "full", "family", "annuitant")


def spellings(name: str) -> list[list[str]]:
    """A column's headings in ranks, the surest first. Beside an age at entry, "age" is age now."""
    sure, _, less = _OTHERS.get(name, "").partition(";")
    own, others, last = [name], *([w.strip() for w in s.split(",") if w] for s in (sure, less))
    return [others, own, last] if name == "age" else [own, others, last]


def name_for(heading: Hashable) -> str | None:
    """The column that a heading is known to be."""
    word = plain(heading)
    bare = {unit: _without(unit, word) for unit in _UNITS}
    found = (n for n, term in COLUMNS.items() if bare.get(term.unit, word) in _SPELLINGS[n])
    return next((name for name in found if _suits(heading, name)), None)


def column_named(word: Hashable, what: str = "column") -> str:
    """The column that a keyword or a key means. An unknown one is an error."""
    return name_for(word) or choose(what, word, COLUMNS)


def matched(labels: Sequence[Hashable], taken: Collection[str]) -> dict[str, Hashable]:
    """The heading of each column that is there, apart from those already `taken`."""
    found: dict[str, Hashable] = {}
    for name in (name for name in COLUMNS if name not in (*taken, *CHARGED, "expenses")):
        free = [label for label in labels if label not in found.values() and _suits(label, name)]
        matches = next((rank for rank in _ranked(free, name) if rank), [])
        matches = [label for label in matches if _bare(label, name) == plain(label)] or matches
        require(
            len(matches) < 2,
            f"{matches} could each be the {name}: say which, with columns={{{name!r}: ...}}",
        )
        if matches:
            found[name] = matches[0]
    return found


def mapped(labels: Sequence[Hashable], columns: Mapping[str, Hashable]) -> dict[str, Hashable]:
    """The user's own mapping, which may run from heading to name, as pandas' `rename` does."""
    require(isinstance(columns, Mapping), 'columns is a dict, such as {"age": "Entry"}')
    found: dict[str, Hashable] = {}
    for word, heading in columns.items():
        if heading in COLUMNS and word not in COLUMNS and _alike(labels, word):
            word, heading = str(heading), word
        name = column_named(word)
        require(name not in found, f"columns gives two headings for the {name}")
        found[name] = named(labels, heading)
    return found


def named(labels: Sequence[Hashable], wanted: Hashable) -> Hashable:
    matches = _alike(labels, wanted)
    if len(matches) != 1:
        raise ActTablesError(
            f"{len(matches) or 'no'} columns are headed {wanted!r}: there are {listed(labels)}"
        )
    return matches[0]


def listed(labels: Sequence[Hashable]) -> str:
    more = f" and {len(labels) - 30} more" * (len(labels) > 30)
    return ", ".join(map(repr, labels[:30])) + more


def is_known(heading: Hashable, others: Iterable[Hashable] = ()) -> bool:
    return plain(heading) in map(plain, others) or name_for(heading) is not None


def is_label(heading: Hashable) -> bool:
    """Whether it heads ids or names, which no value depends on."""
    word = plain(heading)
    if _ANY_LABEL.search(str(heading).strip()) and not _OF_TERMS.search(word):
        return True
    return word not in _NOT_LABELS and _LABEL.fullmatch(word) is not None


def is_in_months(label: Hashable) -> bool:
    return re.search(rf"...{_MONTHS}$", plain(label)) is not None


def is_in_percent(label: Hashable) -> bool:
    return "%" in str(label)


def least_percent(name: str) -> float:
    """The least bare figure under a heading with % that cannot be a share, as 0.05 is."""
    return {"rating": 20.0, "initial_pct": 2.0, "renewal_pct": 1.0}.get(name, 0.2)


def _suits(label: Hashable, name: str) -> bool:
    """A heading such as "Maturity %" is of a share, and not of a sum of money."""
    return COLUMNS[name].unit in ("rate", "word", "by year") or not is_in_percent(label)


def _alike(labels: Sequence[Hashable], wanted: Hashable) -> list[Hashable]:
    exact = [label for label in labels if label == wanted]
    return exact or [label for label in labels if plain(label) == plain(wanted)]


def _ranked(labels: Sequence[Hashable], name: str) -> list[list[Hashable]]:
    bare = [_bare(label, name) for label in labels]
    return [[a for a, b in zip(labels, bare, strict=True) if b in rank] for rank in _RANKS[name]]


def _bare(label: Hashable, name: str) -> str:
    return _without(COLUMNS[name].unit, plain(label))


def _without(unit: str, word: str) -> str:
    """Without an ending such as (years)."""
    return re.sub(f"(?<=...)({_UNITS[unit]})$", "", word) if unit in _UNITS else word


_RANKS = {name: [set(map(plain, rank)) for rank in spellings(name)] for name in COLUMNS}
_SPELLINGS = {name: set().union(*ranks) for name, ranks in _RANKS.items()}
