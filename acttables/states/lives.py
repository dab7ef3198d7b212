"""Lives in a model, and what a payment to them hangs on."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from acttables.arrays import Floats, Ints, Mask, Real
from acttables.arrays.snapping import NEAR
from acttables.errors import require
from acttables.states.chain import Chain

UNSAID = -1.0
"""As `since`: the lives have been in their state for all the times that lives from issue have."""


@dataclass(frozen=True)
class Euler:
    """The books' approximation, in steps of so many years."""

    step: float
    direction: Literal["forward", "backward"]


@dataclass(frozen=True, eq=False)
class Trigger:
    """The amount while in each state; or in a matrix, that on each move.

    An annuity is paid only after an unbroken `deferred` time in its one state.
    """

    amounts: Floats
    deferred: float = 0.0

    @classmethod
    def while_in(cls, states: Mask, deferred: float = 0.0) -> "Trigger":
        return cls(states.astype(float), deferred)

    @property
    def is_on_moves(self) -> bool:
        return self.amounts.ndim == 2

    @property
    def states(self) -> Mask:
        """Those that a life is in when it is paid, or that it leaves."""
        return np.asarray(self.amounts.reshape(len(self.amounts), -1).any(axis=1))


@dataclass(frozen=True, eq=False)
class Reach:
    """The states in which a policy is in force, and those in which its premiums are paid."""

    in_force: Mask
    paying: Mask


class InState(NamedTuple):
    """Lives who were aged `age` and in the state `start` at time 0, and are in `state` when valued.

    By then they have been in it for the time `since`. A policy on them has a `reach` and an `end`.
    """

    chain: Chain
    age: Real
    start: int = 0
    state: int | Ints = 0
    since: Real = UNSAID
    euler: Euler | None = None
    reach: Reach | None = None
    end: Real = np.inf

    def starting(self, state: str | None) -> "InState":
        number = 0 if state is None else self.chain.number(state)
        lives = self._replace(start=number, state=number)
        lives._check_possible(False)
        return lives

    def now_in(self, state: str | None) -> "InState":
        return self if state is None else self._replace(state=self.chain.number(state))

    def among(self, wanted: Mask) -> Mask:
        """The states that matter: on the way from theirs to one of those wanted."""
        theirs = np.bincount(np.ravel(self.state), minlength=len(wanted)) > 0
        return self.chain.reaches[theirs].any(axis=0) & self.chain.leading_to(wanted)

    def aged(self, t: Real) -> "InState":
        return self._replace(age=self.age + t)

    def horizon(self) -> Real:
        """Of one life: a time by which its policy is over."""
        age = float(self.age)
        among = self.among(self.chain.is_live if self.reach is None else self.reach.in_force)
        return self.chain.horizon(age, age + float(self.end), among) - age

    def check_alive(self, unless: bool | Mask = False) -> None:
        self.chain.check_known(float(np.min(self.age)), -np.inf)
        self.chain.check_known(np.inf, float(np.max(np.where(unless, -np.inf, self.age))))
        if self.reach is not None:
            self._check_possible(unless)

    def _check_possible(self, unless: bool | Mask) -> None:
        oldest = self.chain.oldest[self.state]
        require(
            (self.age < oldest - NEAR) | unless,
            "no one is in the state '{state}' at age {x}: its table ends at {oldest}",
            state=np.take(self.chain.states, self.state),
            x=self.age,
            oldest=oldest,
        )
