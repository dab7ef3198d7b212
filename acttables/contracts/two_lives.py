"""Two lives. Each status is a sum, with signs, of each life and their joint life."""

from collections.abc import Callable
from typing import Any, NamedTuple, get_args

import numpy as np

from acttables.arrays import Real
from acttables.contracts.contract import contract
from acttables.contracts.items import Contract, Role
from acttables.errors import choose, require
from acttables.mortality.joint import Joint
from acttables.mortality.life import Life, Status
from acttables.vocabulary import Covered, PaidWhile, TwoLives

STATUSES = get_args(TwoLives)

SIGNS = {
    "x": {"x": 1},
    "y": {"y": 1},
    "joint": {"joint": 1},
    "last": {"x": 1, "y": 1, "joint": -1},
    "reversionary": {"y": 1, "joint": -1},
    "first": {"x first": 1},
    "second": {"x": 1, "x first": -1},
}
"""The two lifetimes are the first and the last in some order, so last = x + y - joint."""

ALIVE = {"both": "joint", "first": "x", "second": "y"}


class Couple(NamedTuple):
    x: Life
    y: Life

    def part(self, name: str) -> Status:
        alone = {"x": self.x, "y": self.y}
        return alone[name] if name in alone else Joint(self.x, self.y, name == "x first")

    def summed(self, signs: dict[str, int], formula: Callable[[Status], Real]) -> Real:
        total: Real = 0.0
        size: Real = 0.0
        for name, sign in signs.items():
            value = formula(self.part(name))
            total, size = total + sign * value, size + np.abs(value)
        return np.where(np.abs(total) < 1e-15 * size, 0.0, total)


class Cover(NamedTuple):
    """The status that each role of an item hangs on, and who is alive."""

    couple: Couple
    statuses: dict[Role, str]
    state: str = "both"

    def signs(self, role: Role) -> dict[str, int]:
        """Once one has died, all that is left of a status is the other's own part in it."""
        every = SIGNS[self.statuses[role]]
        return {k: every[k] for k in every if self.state == "both" or k == ALIVE[self.state]}

    def after_a_death(self) -> list["Cover"]:
        """The other states in which the policy goes on."""
        later = (self._replace(state=state) for state in ("first", "second"))
        return [cover for cover in later if self.state == "both" and cover.signs("policy")]


def on_couple(lives: Couple, **terms: Any) -> tuple[Contract, Joint | Cover]:
    """A policy's items, and whom they are on. The terms have `status` and `paid_while` too."""
    cover = choose("status", terms.pop("status"), get_args(Covered))
    if cover not in STATUSES:
        plans = ("annuity",) if cover == "reversionary" else ("whole_life", "term")
        if cover == "reversionary" and terms["plan"] is None:
            terms["plan"] = "annuity"
        if terms["plan"] is not None:
            terms["plan"] = choose(f"plan for status={cover!r},", terms["plan"], plans)
    if cover == "reversionary" and terms["pay"] is None:
        terms["pay"] = terms["defer"] + (np.inf if terms["n"] is None else terms["n"])
    usual = "last" if cover == "last" else "joint"
    payer = choose("paid_while", terms.pop("paid_while") or usual, get_args(PaidWhile))
    in_force = {"reversionary": "y", "first": "joint", "second": "x"}.get(cover, cover)
    require(
        payer in ("joint", in_force) or in_force == "last",
        f"with paid_while={payer!r}, premiums could go on after this policy has ended",
    )
    require(
        terms["refund"] is None or payer == cover,
        "a refund goes with status 'joint' or 'last', and premiums paid while that status lasts",
    )
    statuses: dict[Role, str] = {"premiums": payer, "benefit": cover, "policy": in_force}
    return contract(**terms), Joint(*lives) if cover == "joint" else Cover(lives, statuses)
