"""Two lives. Each status is a sum, with signs, of each life and their joint life."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias, get_args

import numpy as np

from acttables.arrays import Real
from acttables.contracts.contract import contract
from acttables.contracts.items import Contract, Item, Role
from acttables.errors import choose, require
from acttables.interest.rates.discount import Discount
from acttables.mortality.joint import Joint
from acttables.mortality.life import Life, Status, p
from acttables.values.summation import present_value
from acttables.vocabulary import Covered, PaidWhile, State, TwoLives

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

_ALIVE = {"both": "joint", "first": "x", "second": "y"}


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
        return {k: every[k] for k in every if self.state == "both" or k == _ALIVE[self.state]}

    def after_a_death(self) -> list["Cover"]:
        """The other states in which the policy goes on."""
        later = (self._replace(state=state) for state in ("first", "second"))
        return [cover for cover in later if self.state == "both" and cover.signs("policy")]


Insured: TypeAlias = Status | Cover


def insured(lives: Life | Couple, **terms: Any) -> tuple[Contract, Insured]:
    """A policy's items, and whom they are on. Two lives have `status` and `paid_while` too."""
    if not isinstance(lives, Couple):
        return contract(**terms), lives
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


def in_state(lives: Insured, state: str | None) -> Insured:
    """The same policy, where "both" are alive, or only the "first", or only the "second"."""
    if state is None:
        return lives
    require(isinstance(lives, Cover | Joint), "state says who is alive, and goes with two lives")
    name = choose("state", state, get_args(State))
    later = lives._replace(state=name) if isinstance(lives, Cover) else lives
    require(
        name == "both" or (isinstance(later, Cover) and bool(later.signs("policy"))),
        f"this policy has ended by the time that only the {name} life is left",
    )
    return later


def alive(lives: Insured) -> Status:
    """The status that fails when the present state is left."""
    return lives.couple.part(_ALIVE[lives.state]) if isinstance(lives, Cover) else lives


def states_of(lives: Insured) -> dict[str, Insured]:
    """Those in which the policy is in force, with the one at issue first."""
    if not isinstance(lives, Cover):
        return {"both": lives}
    return {cover.state: cover for cover in (lives, *lives.after_a_death())}


def chance(one: Insured, other: Insured, start: Real, end: Real) -> Real:
    """Of being in the `other` state at `end`, from `one` at `start`."""
    stays, lives = (p(alive(each).aged(start), end - start) for each in (one, other))
    if one is other:
        return stays
    return lives - stays if isinstance(one, Cover) and one.state == "both" else 0.0


def worth(item: Item, lives: Insured, discount: Discount, at: Real, until: Real = np.inf) -> Real:
    """`present_value` of 1 of an item, on one life or two."""
    if not isinstance(lives, Cover):
        return present_value(item.flow, lives, discount, at, until)
    return lives.couple.summed(
        lives.signs(item.role), lambda part: present_value(item.flow, part, discount, at, until)
    )
