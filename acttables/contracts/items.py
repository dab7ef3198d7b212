"""A policy as a list of what is paid, by whom and when."""

import math
from typing import Literal, NamedTuple

from acttables.arrays import Real
from acttables.contracts.expenses import Expenses
from acttables.states.lives import Trigger
from acttables.values.payments import Insurance
from acttables.values.summation import Lump, Stream

Account = Literal["premium", "expenses", "death", "survival"]
Role = Literal["premiums", "benefit", "policy"]


class Item(NamedTuple):
    """An outgo of `fixed + per_premium * P` times a flow. Premiums are a negative outgo.

    On two lives, the `role` says whose survival it hangs on. In a model, it is paid `on` states.
    """

    account: Account
    flow: Stream | Lump
    fixed: Real = 0.0
    per_premium: Real = 0.0
    role: Role = "benefit"
    on: Trigger | None = None

    def size(self, premium: Real) -> Real:
        return self.fixed + self.per_premium * premium

    @property
    def cause(self) -> str | None:
        """The one cause of exit on which this is paid, if it is not paid on all."""
        payments = self.flow.payments if isinstance(self.flow, Stream) else None
        return payments.cause if isinstance(payments, Insurance) else None


class Contract(NamedTuple):
    """A policy's items, and the terms that they were drawn from.

    `unusual` is what sets it apart from level cover for level premiums, in words. No reserve is
    below `floor`.
    """

    items: tuple[Item, ...]
    premiums: Stream
    end: Real
    amount: Real
    expenses: Expenses | None
    plan: str
    unusual: tuple[str, ...] = ()
    floor: float = -math.inf

    def net(self) -> "Contract":
        items = tuple(item for item in self.items if item.account != "expenses")
        return self._replace(items=items, expenses=None)
