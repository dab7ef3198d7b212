"""The words in a sheet of policies: for plans, frequencies, statuses and the keys of tables."""

import math
import re
import unicodedata
from collections.abc import Hashable
from typing import Any

from acttables.contracts.contract import PLANS
from acttables.errors import show

IN_FORCE, PAID_UP, SINGLE = "in force", "paid-up", "single"
VALUED = (IN_FORCE, PAID_UP)
IN_PAYMENT = "inpayment"


def _by_word(spellings: dict[Any, str]) -> dict[str, Any]:
    return {word: meaning for meaning, words in spellings.items() for word in words.split()}


STATUSES = _by_word(
    {
        IN_FORCE: "inforce if active live current premiumpaying paying inpayment",
        PAID_UP: "paidup pup reducedpaidup rpu fullypaid",
        "lapsed": "lapsed lapse cancelled canceled terminated",
        "surrendered": "surrendered surrender",
        "matured": "matured maturity expired expiry",
        "dead": "dead death died deceased deathclaim",
    }
)
_FREQUENCIES = _by_word(
    {
        1.0: "annual annually yearly year y a",
        2.0: "halfyearly halfyear semiannual semiannually h",
        4.0: "quarterly quarter q",
        12.0: "monthly month m",
        26.0: "fortnightly",
        52.0: "weekly",
        math.inf: "continuous continuously inf",
    }
)
_ONCE = ("single", "singlepremium", "singlepay", "sp", "once", "oneoff", "lumpsum")
_FOR_LIFE = ("life", "forlife", "wholelife", "wholeoflife", "lifetime", "inf")
_PLANS = {plan.replace("_", ""): plan for plan in PLANS}
_PLANS |= {"wholeoflife": "whole_life", "lifeannuity": "annuity", "levelterm": "term"}
_KEYS = _by_word(
    {
        "m": "male man",
        "f": "female woman",
        "ns": "nonsmoker nonsmoking nsm",
        "s": "smoker smoking sm",
        "y": "yes true",
        "n": "no false",
    }
)


def plain(label: Hashable) -> str:
    """Without capitals, accents, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", str(label))).casefold()


def plan_of(cell: Hashable) -> str | None:
    """The plan that a cell spells, as "Term Assurance" does."""
    word = re.sub(r"(?<=....)((?<=term)life)?(assurance|insurance|policy)?$", "", plain(cell))
    return _PLANS.get(word)


def number_for(name: str, unit: str, cell: str) -> float | str | None:
    """What a word stands for in a column of numbers: a number, `SINGLE`, or nothing known."""
    word = plain(cell)
    if name in ("m", "pay") and word in _ONCE:
        return SINGLE
    if unit == "times a year":
        return _FREQUENCIES.get(word)
    if name == "rating" and word in ("standard", "std"):
        return 1.0
    return math.inf if name in ("term", "pay") and word in _FOR_LIFE else None


def key_of(cell: Hashable, *, loosely: bool = False) -> str:
    """A key or a code in any case; `loosely`, Male is M. A+ and A- differ, as do 1.5 and 15."""
    text = unicodedata.normalize("NFKC", show(cell)).casefold().strip()
    word = re.sub(r"[\s_]+|(?<=[^\W\d])[-./](?=\w)", "", text)
    return _KEYS.get(word, word.lstrip("0") or word) if loosely else word
