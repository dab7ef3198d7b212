"""A policy as a list of what is paid, by whom and when."""

import math
from typing import Literal, NamedTuple

import numpy as np

from acttables.arrays import Real
from acttables.arrays.snapping import NEAR, ceil
from acttables.contracts.expenses import Expenses
from acttables.limits import check_size
from acttables.states.lives import Trigger
from acttables.values.payments import Annuity, Insurance
from acttables.values.summation import Lump, Stream

Account = Literal["premium", "expenses", "death", "survival"]
Role = Literal["premiums", "benefit", "policy"]


class Item(NamedTuple):
    """An outgo of `fixed + per_premium * P` times a flow. Premiums are a negative outgo.

    On two lives, the `role` says whose survival it hangs on. In a model, it is paid `on` states.
    An expense that `inflates` is at the prices of the first year.
    """

    account: Account
    flow: Stream | Lump
    fixed: Real = 0.0
    per_premium: Real = 0.0
    role: Role = "benefit"
    on: Trigger | None = None
    inflates: bool = False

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
    below `floor`. The `expenses` are at so many times the `prices` of the first year.
    """

    items: tuple[Item, ...]
    premiums: Stream
    end: Real
    amount: Real
    expenses: Expenses | None
    plan: str
    unusual: tuple[str, ...] = ()
    floor: float = -math.inf
    prices: Real = 1.0

    def paid_up(self) -> "Contract":
        """Without its premiums, and the expenses that go with them."""
        return self._replace(items=tuple(item for item in self.items if item.role != "premiums"))

    def needs_premium_until(self) -> Real:
        """The last time at which anything that is still to be paid goes by the premium."""
        last: Real = -1.0
        for item in (item for item in self.items if np.any(item.per_premium)):
            flow = item.flow
            if isinstance(flow, Lump):
                last = np.maximum(last, flow.time)
            elif isinstance(flow.payments, Annuity) and (m := flow.payments.m) < math.inf:
                last = np.maximum(last, flow.start + (ceil(flow.term * m) - 1) / m)
            else:
                last = np.maximum(last, flow.start + flow.term - 2 * NEAR)
        return last + NEAR

    def check_projected(self) -> None:
        """Each period of a projection sums every payment in its year."""
        times = (item.flow.payments.m for item in self.items if isinstance(item.flow, Stream))
        most = max((m for m in times if m < math.inf), default=1.0)
        check_size(most, "payments a year in a projection", "m=math.inf is continuous")

    def net(self) -> "Contract":
        items = tuple(item for item in self.items if item.account != "expenses")
        return self._replace(items=items, expenses=None)
