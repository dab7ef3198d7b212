"""The terms of a policy, declared once. `contract` takes them by these names."""

from typing import Literal, NamedTuple


class Term(NamedTuple):
    """How a term is given, and what it is when it is not.

    A `number` may differ from case to case within one formula. Each value of a `choice` has a
    formula of its own. An `object` is a choice that is never taken for an array.
    """

    role: Literal["number", "choice", "object"]
    unit: Literal["years", "times a year", "money", "rate", "count", "date", "word"]
    default: float | None = None
    default_in_words: str | None = None


TERMS = {
    "n": Term("number", "years", None, "for life"),
    "plan": Term("choice", "word", None, "whole life"),
    "pay": Term("number", "years", None, "premiums throughout"),
    "defer": Term("number", "years", 0, "none"),
    "m": Term("choice", "times a year", 1, "yearly premiums"),
    "benefit_m": Term("choice", "times a year", 1, "yearly benefits"),
    "amount": Term("number", "money", 1),
    "expenses": Term("object", "word", None, "none"),
    "refund": Term("object", "word", None, "none"),
    "cause": Term("choice", "word", None, "any"),
}
