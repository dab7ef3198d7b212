"""Where each term of a book comes from, and the account of what is used and what is not."""

import datetime
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from acttables.arrays.arguments import as_flag
from acttables.errors import ActTablesError, choose, require, warn
from acttables.portfolios import dates, headings
from acttables.portfolios.headings import CHARGED, COLUMNS
from acttables.portfolios.kinds import objects
from acttables.portfolios.products import Products
from acttables.portfolios.shaping import SHAPES, holds, shape_of
from acttables.portfolios.words import plain

REST = "rest"
Day = str | datetime.date | np.datetime64

_NOT_KEYS = ("status", "rating")
"""A column that picks the table may be a term as well, but a rating is not applied twice."""

_VAGUE = ("maturity", "bonus", "growth", "vary")
"""Headings that often mean something else, and so count only if the cells suit them."""


class Sources(NamedTuple):
    """A term comes from its row's cell; failing that, from its product; failing that, `fixed`."""

    columns: dict[str, Hashable]
    by: tuple[Hashable, ...]
    products: Products
    fixed: dict[str, Any]
    valuation_day: float | None
    age_rule: str | None
    order: str | None
    unused: list[Hashable]
    ignored: list[Hashable]
    new_business: bool = False

    def gives(self, name: str) -> bool:
        by_product = name == "plan" and "product" in self.columns
        return by_product or name in {*self.columns, *self.fixed, *self.products.names}

    @property
    def is_dated(self) -> bool:
        """Whether durations come from dates. Otherwise a valuation date only labels the run."""
        return self.valuation_day is not None and self.gives("issue")

    def defaults(self, *, is_priced: bool = False) -> dict[str, str]:
        """The terms that nothing gives, each with what it is taken to be."""
        settled = {"duration"} if self.is_dated else set()
        settled |= {"premium"} if is_priced or self.gives("instalment") else set()
        return {
            name: term.default_in_words
            for name, term in COLUMNS.items()
            if term.default_in_words and not self.gives(name) and name not in settled
        }

    def doubt(self, *, is_priced: bool) -> str | None:
        """The one warning: of columns that go unused while terms take their defaults."""
        defaults = self.defaults(is_priced=is_priced)
        if not self.unused:
            unsaid = (
                "the policies have no duration, so they are valued at issue: duration=0 says so"
            )
            return unsaid if "duration" in defaults else None
        many = len(self.unused) > 1
        taken = ", ".join(f"{name} ({words})" for name, words in defaults.items())
        advice = f"columns={{{next(iter(defaults), 'age')!r}: ...}}"
        if any("premium" in plain(label) or "instal" in plain(label) for label in self.unused):
            advice = (
                f"{advice}. The premium charged is used only when it is mapped: "
                "columns={'premium': ...} if it is yearly, columns={'instalment': ...} if not"
            )
        return (
            f"the column{'s' * many} {headings.listed(self.unused)} {'are' if many else 'is'} not "
            f"used{f', while these terms take their defaults: {taken}' * bool(taken)}. If a column "
            f"holds a term, map it, as in {advice}. If it does not matter, pass "
            f"ignore=[{self.unused[0]!r}], or ignore='rest'"
        )


def sources_of(
    labels: Sequence[Hashable],
    *,
    index: Sequence[Hashable] = (),
    by: Sequence[Hashable],
    columns: Mapping[str, Hashable],
    ignore: Hashable | Sequence[Hashable],
    products: Products,
    keywords: Mapping[str, Any],
    valuation_date: Day | None,
    age_rule: str | None,
    dayfirst: bool | None,
    sample: "Callable[[Hashable], pd.Series[Any]]",
    by_birth: bool,
    besides: Sequence[Hashable] = (),
) -> Sources:
    """`index` is the names in a frame's index, which serve as columns. `sample` has some cells.

    The headings `besides` are used by the caller.
    """
    every = [*labels, *(name for name in index if name not in labels)]
    fixed = _fixed(keywords, every)
    pointing = {name: fixed.pop(name) for name in list(fixed) if _is_heading(name, fixed, every)}
    found = headings.mapped(every, {**pointing, **columns})
    keys = tuple(headings.named(every, heading) for heading in by)
    ignored, ignores_rest = _ignored(every, ignore, [*found.values(), *keys])
    free = [label for label in every if label not in (*found.values(), *ignored)]
    for name, label in headings.matched(free, found).items():
        is_outranked = name in fixed and plain(label) != plain(name) and name != "i"
        is_other = name in _VAGUE and plain(label) == name and not holds(name, sample(label))
        if not (is_outranked or is_other or (label in keys and name in _NOT_KEYS)):
            found[name] = label
    for name in fixed.keys() & found.keys() - {"i", "expenses"}:
        raise ActTablesError(f"{name} is given both as a keyword and as the column {found[name]!r}")
    _find_product(found, fixed, products, every)

    order = order_of(dayfirst)
    day = None if valuation_date is None else day_of("valuation_date", valuation_date, order)
    given = {*found, *fixed, *products.names}
    uses_birth = age_rule is not None or ("age" not in given and "birth" in given)
    is_dated = day is not None and ("issue" in given or "duration" not in given or uses_birth)
    _check_enough(given, every, uses_birth=uses_birth, is_dated=is_dated)
    require(
        not uses_birth or age_rule is not None,
        "say how a date of birth gives the age at issue: "
        f"age_rule is one of {', '.join(dates.AGE_RULES)}",
    )
    needless = {"age"} if uses_birth else set() if by_birth else {"birth"}
    needless |= {"duration"} if is_dated else set() if uses_birth else {"issue"}
    for name in needless & {*fixed, *products.names}:
        raise ActTablesError(f"{name} would not be used here")
    found = {name: found[name] for name in COLUMNS if name in found and name not in needless}

    left = [label for label in every if label not in (*found.values(), *keys, *ignored, *besides)]
    left = [label for label in left if not headings.is_label(label)]
    if order is not None and day is None and not uses_birth:
        warn("dayfirst= is not used: there is no valuation_date, and no age comes from dates")
    rule = choose("age_rule", age_rule, dates.AGE_RULES) if uses_birth else None
    unused, ignored = ([], ignored + left) if ignores_rest else (left, ignored)
    return Sources(found, keys, products, fixed, day, rule, order, unused, ignored)


def _fixed(keywords: Mapping[str, Any], labels: Sequence[Hashable]) -> dict[str, Any]:
    fixed = {}
    for word, value in keywords.items():
        name = headings.column_named(word, "argument or column")
        require(name not in fixed, f"the {name} is given twice")
        require(
            name in SHAPES or np.ndim(value) == 0,
            f"{word}= stands for a whole column, so it must be one value",
        )
        require(
            not (isinstance(value, pd.Series) and value.name in labels),
            f"{word}= goes by year, and this is a column of the policies: for each policy's own, "
            f"map it, as in columns={{{name!r}: ...}}",
        )
        fixed[name] = shape_of(name, value) if name in SHAPES else value
    return fixed


def _is_heading(name: str, fixed: Mapping[str, Any], labels: Sequence[Hashable]) -> bool:
    """As in premium="Annual premium". But plan="term" is a plan, whatever is so headed."""
    takes_words = COLUMNS[name].role != "number" or name in ("term", "pay")
    return not takes_words and isinstance(fixed[name], str) and fixed[name] in labels


def _ignored(
    labels: Sequence[Hashable], ignore: Hashable | Sequence[Hashable], wanted: Sequence[Hashable]
) -> tuple[list[Hashable], bool]:
    words = as_list(ignore)
    has_rest = REST in words and REST not in labels
    ignored = [headings.named(labels, word) for word in words if not (has_rest and word == REST)]
    for label in ignored:
        require(label not in wanted, f"the column {label!r} is both named for use and ignored")
    return ignored, has_rest


def as_list(given: Any) -> list[Hashable]:
    """One heading or several."""
    if given is None:
        return []
    return [given] if isinstance(given, str) or not np.iterable(given) else list(given)


def _find_product(
    found: dict[str, Hashable],
    fixed: Mapping[str, Any],
    products: Products,
    labels: Sequence[Hashable],
) -> None:
    """Codes may be headed as the plan, and plans as the product."""
    if not products.terms:
        require("product" not in fixed, "product= is a code in products, which is not given")
        if "product" in found and "plan" not in {*found, *fixed}:
            found["plan"] = found["product"]
        found.pop("product", None)
    elif "product" not in {*found, *fixed}:
        require(
            "plan" in found,
            f"products needs a column of codes, and there are only {headings.listed(labels)}: "
            "name it, as in columns={'product': ...}",
        )
        found["product"] = found.pop("plan")


def _check_enough(
    given: set[str], labels: Sequence[Hashable], *, uses_birth: bool, is_dated: bool
) -> None:
    require(
        not (uses_birth and is_dated and "birth" in given) or "issue" in given,
        "the policies have no column 'issue': name it, as in columns={'issue': ...}. For pensions "
        "that are valued from now, pass the valuation date as issue=, and status='paid-up'",
    )
    for name in ("amount", *(["birth", "issue"] if uses_birth else ["age"]), *["issue"] * is_dated):
        require(
            name in given,
            f"the policies have no column {name!r}, only {headings.listed(labels)}: "
            f"name it, as in columns={{{name!r}: ...}}",
        )
    require(
        is_dated or "duration" in given or "issue" not in given,
        "the policies have dates of issue: give valuation_date",
    )
    require(not set(CHARGED) <= given, "give the premium or the instalment, and not both")


def order_of(dayfirst: bool | None) -> str | None:
    if dayfirst is None:
        return None
    return dates.DAY_FIRST if as_flag("dayfirst", dayfirst) else dates.MONTH_FIRST


def day_of(name: str, date: Day, order: str | None) -> float:
    days, faults = dates.in_order(*dates.readings(objects([date])), order)
    if faults[0] is not None:
        raise ActTablesError(f"{name}: {faults[0].format(date)}")
    return float(days[0])
