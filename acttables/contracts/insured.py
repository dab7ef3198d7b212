"""Whom a policy is on: one life, two lives, or a life in a model of several states."""

from typing import Any, TypeAlias, cast, get_args, overload

import numpy as np

from acttables.arrays import Real
from acttables.arrays.snapping import is_whole
from acttables.contracts.contract import contract
from acttables.contracts.items import Contract, Item
from acttables.contracts.several_states import in_model
from acttables.contracts.two_lives import ALIVE, Couple, Cover, on_couple
from acttables.errors import choose, require
from acttables.interest.rates.discount import Discount
from acttables.mortality.joint import Joint
from acttables.mortality.life import Life, Status, p
from acttables.states import summation
from acttables.states.lives import InState, Trigger
from acttables.values.summation import present_value
from acttables.vocabulary import State

OnLives: TypeAlias = Status | Cover
Insured: TypeAlias = OnLives | InState


@overload
def insured(lives: Life | Couple, **terms: Any) -> tuple[Contract, OnLives]: ...
@overload
def insured(lives: InState, **terms: Any) -> tuple[Contract, InState]: ...
def insured(lives: Life | Couple | InState, **terms: Any) -> tuple[Contract, Insured]:
    """A policy's items, and whom they are on."""
    if isinstance(lives, InState):
        return in_model(lives, **terms)
    return on_couple(lives, **terms) if isinstance(lives, Couple) else (contract(**terms), lives)


def in_state(lives: OnLives, state: str | None) -> OnLives:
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


def alive(lives: OnLives) -> Status:
    """The status that fails when the present state is left."""
    return lives.couple.part(ALIVE[lives.state]) if isinstance(lives, Cover) else lives


def horizon(lives: Insured) -> float:
    """Of one policy: a time by which no one is left in this state."""
    return float((lives if isinstance(lives, InState) else alive(lives)).horizon())


def states_of(lives: Insured) -> dict[str, Insured]:
    """Those in which the policy is in force, with the one at issue first."""
    if isinstance(lives, InState) and lives.reach is not None:
        numbers = [lives.start, *np.flatnonzero(lives.reach.in_force).tolist()]
        return {lives.chain.states[k]: lives._replace(state=k) for k in numbers}
    if not isinstance(lives, Cover):
        return {"both": lives}
    return {cover.state: cover for cover in (lives, *lives.after_a_death())}


def may_lapse(lives: Insured) -> bool:
    """In a model, only those who pay the premiums do."""
    return not (isinstance(lives, InState) and lives.reach) or bool(lives.reach.paying[lives.state])


def chance(one: Insured, other: Insured, start: Real, end: Real) -> Real:
    """Of being in the `other` state at `end`, from `one` at `start`."""
    if isinstance(one, InState):
        require(
            is_whole(one.age + start) | (not one.chain.is_yearly),
            "a yearly chain is followed from birthday to birthday: use whole ages and years",
        )
        return summation.chances(
            one.aged(start), end - start, np.eye(len(one.chain.states))[cast(InState, other).state]
        )
    stays, lives = (p(alive(each).aged(start), end - start) for each in (one, cast(OnLives, other)))
    if one is other:
        return stays
    return lives - stays if isinstance(one, Cover) and one.state == "both" else 0.0


def worth(item: Item, lives: Insured, discount: Discount, at: Real, until: Real = np.inf) -> Real:
    """`present_value` of 1 of an item, whomever it is on."""
    if isinstance(lives, InState):
        return summation.present_value(
            item.flow, cast(Trigger, item.on), lives, discount, at, until
        )
    if not isinstance(lives, Cover):
        return present_value(item.flow, lives, discount, at, until)
    return lives.couple.summed(
        lives.signs(item.role), lambda part: present_value(item.flow, part, discount, at, until)
    )
