"""A policy as a workbook's formulas see it, and what they cannot express."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.arrays.arguments import as_floats, as_term
from acttables.contracts.contract import PLANS, TERMS
from acttables.errors import choose
from acttables.frames.calls import Call
from acttables.frames.life.table import Table

FREQUENCIES = (1.0, 2.0, 3.0, 4.0, 6.0, 12.0)

_EXPRESSED = ("n", "plan", "pay", "defer", "m", "benefit_m", "amount", "expenses")


class Quote(NamedTuple):
    """The call that values a policy, and its arguments."""

    call: Call
    given: Mapping[str, Any]

    @property
    def table(self) -> Table:
        return self.call.table

    @property
    def basis(self) -> dict[str, Any]:
        return self.call.basis()

    @property
    def plan(self) -> str:
        return choose("plan", self.given.get("plan") or "whole_life", PLANS)

    @property
    def frequencies(self) -> tuple[float, ...]:
        """Those that there are formulas for, under the table's assumption."""
        assumed = self.basis["fractional"] if self.table.KIND != "decrement" else None
        if assumed in ("udd", "constant_force"):
            return (*FREQUENCIES, 26.0, 52.0, math.inf)
        return FREQUENCIES if assumed == "balducci" else FREQUENCIES[:1]

    def frame(self) -> pd.DataFrame:
        """The table, on the policy's basis."""
        own = {key: self.basis[key] for key in ("i", "fractional")}
        return self.table.on({**self.table.basis, **own}).frame()

    def numbers(self, name: str) -> Floats:
        """A term, with infinity for one that is left to run on."""
        value = self.given.get(name, TERMS[name].default if name in TERMS else None)
        return as_floats(name, as_term(value))

    def arrays(self) -> list[str]:
        """The terms that differ from policy to policy."""
        names = ("x", "y", "since", "premium", "status", "paid_while", *TERMS)
        names = tuple(n for n in names if n not in TERMS or TERMS[n].role != "object")
        return [name for name in names if np.ndim(self.given.get(name, 0))]

    def obstacle(self) -> str | None:
        """What the formulas have no place for, if anything."""
        given = self.given
        others = [
            term.label.lower()
            for name, term in TERMS.items()
            if name not in _EXPRESSED
            and given.get(name) is not None
            and not (np.ndim(given[name]) == 0 and given[name] == term.default)
        ]
        if self.call.second or self.table.KIND not in ("life", "select", "decrement"):
            return "two lives" if self.call.second else f"a {self.table.KIND} table"
        if others or isinstance(given.get("amount"), Mapping):
            return f"the term “{others[0] if others else 'amounts by cause'}”"
        if getattr(given.get("expenses"), "inflation", 0):
            return "expenses that inflate"
        if any(getattr(given.get("expenses"), name, 0) for name in ("per_refund", "while_paying")):
            return "expenses on refunds, or that stop with the premiums"
        if self.basis["i"] is None or not isinstance(self.call.fractional, str | None):
            return "a basis that varies"
        times = [self.numbers(name) for name in ("x", "n", "pay", "defer")]
        if np.any(given.get("since", 0)):
            return "years since selection"
        if any(np.any(t[np.isfinite(t)] % 1) for t in times):
            return "parts of a year"
        if not all(np.isin(self.numbers(m), self.frequencies).all() for m in ("m", "benefit_m")):
            return "this frequency under this assumption"
        return None
