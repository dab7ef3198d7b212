"""The terms that only a book on a model of several states has, and where each comes from."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

from acttables.contracts.several_states import BENEFITS
from acttables.errors import require, warn
from acttables.portfolios import headings
from acttables.portfolios.mapping import Sources
from acttables.portfolios.words import plain

_OF_ROWS = {
    "state": "(current|health)?state",
    "start": "start(state)?|stateatissue|issuestate",
    "deferred_period": "(deferred|waiting|elimination)period(in)?(years|months|weeks|days)?",
}
_NAMES = (*_OF_ROWS, *BENEFITS, "paid_while", "lump_m", "due")
_PER_YEAR = {"months": 12, "weeks": 365.25 / 7, "days": 365.25}
_NOT_FOR_MODELS = "plan defer refund cause premium_vary maturity bonus rating extra_force age_shift"


class StateTerms(NamedTuple):
    """A term comes from its row's cell; failing that, from its product; failing that, `fixed`."""

    columns: dict[str, Hashable]
    products: dict[Hashable, dict[str, Any]]
    fixed: dict[str, Any]

    @classmethod
    def taken(
        cls,
        labels: Sequence[Hashable],
        columns: dict[str, Hashable],
        keywords: dict[str, Any],
        products: Mapping[Hashable, dict[str, Any]],
        ignore: list[Hashable],
    ) -> "StateTerms":
        """They leave `columns`, `keywords` and the `products`. Their headings join `ignore`."""
        own = {
            name: headings.named(labels, columns.pop(name)) for name in _OF_ROWS if name in columns
        }
        fixed = _out_of(keywords)
        for name, spelt in _OF_ROWS.items():
            alike = [h for h in labels if re.fullmatch(spelt, plain(h)) and h not in ignore]
            require(name in own or len(alike) < 2, f"{alike} could each be the {name}: say which")
            own = {**dict(zip([name], alike, strict=False)), **own}
        terms = cls(own, {code: _out_of(entry) for code, entry in products.items()}, fixed)
        named = {
            f"benefit {h}": headings.named(labels, h) for h in terms._sizes() if isinstance(h, str)
        }
        terms.columns.update(named)
        amounts = [h for h in labels if headings.name_for(h) == "amount" and h not in ignore]
        amounts = [headings.named(labels, columns["amount"])] if "amount" in columns else amounts
        is_scaled = any(not isinstance(size, str) for size in terms._sizes())
        ignore += [h for h in terms.columns.values() if not (is_scaled and h in amounts)]
        if not is_scaled and (idle := [h for h in amounts if h not in ignore]):
            warn(f"every benefit has a column of its own, so {idle[0]!r} is not used")
        if set(amounts) <= set(ignore):
            keywords.setdefault("amount", 1)
        return terms

    def of(self, code: Hashable) -> dict[str, Any]:
        return self.fixed | self.products.get(code, {})

    def per_year(self) -> float:
        """Of the unit that the column of deferred periods is headed with."""
        word = plain(self.columns["deferred_period"])
        return next((count for unit, count in _PER_YEAR.items() if word.endswith(unit)), 1.0)

    def completing(self, sources: Sources, usual_m: float) -> Sources:
        """With a model's own defaults."""
        given = {*sources.columns, *sources.fixed, *sources.products.names}
        for name in _NOT_FOR_MODELS.split():
            require(
                name not in given,
                f"{name} is no term of a policy in a model: leave it out, or ignore it",
            )
        own = {
            name for each in (self.columns, self.fixed, *self.products.values()) for name in each
        }
        if "state" not in own:
            warn("the policies have no column 'state', so each is taken to be as it was at issue")
        if "since" in given and "deferred_period" not in own:
            warn("since is not used: it goes with a deferred_period")
        for name in (name for name in self.columns if name in self.fixed):
            warn(
                f"the column {self.columns[name]!r} gives each policy's {name}, so {name}= serves "
                "only where it is blank"
            )
        defaults = dict.fromkeys(_NOT_FOR_MODELS.split()) | {"m": usual_m, "benefit_m": usual_m}
        ours = list(self.columns.values())
        return sources._replace(
            fixed=defaults | sources.fixed, ignored=[h for h in sources.ignored if h not in ours]
        )

    def in_words(self) -> dict[str, Any]:
        products = {str(code): repr(terms) for code, terms in self.products.items()}
        return {"columns": {k: str(h) for k, h in self.columns.items()}, "products": products} | {
            name: repr(value) for name, value in self.fixed.items()
        }

    def _sizes(self) -> list[Any]:
        benefits = [
            each.get(name) or {}
            for each in (self.fixed, *self.products.values())
            for name in BENEFITS
        ]
        require(
            any(benefits) and all(isinstance(each, Mapping) for each in benefits),
            "say what the policies pay, as in annuities={'sick': 1} for the amount, "
            "or lumps={'dead': 'Sum assured'} for a column",
        )
        return [size for each in benefits for size in each.values()]


def _out_of(terms: dict[str, Any]) -> dict[str, Any]:
    return {name: terms.pop(name) for name in _NAMES if name in terms}
