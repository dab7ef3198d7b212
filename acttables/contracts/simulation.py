"""The losses on policies, simulated: each life's future is drawn, and what is paid is valued."""

import numpy as np

from acttables.arrays import Floats, Real
from acttables.arrays.batches import flattened, take
from acttables.arrays.snapping import NEAR
from acttables.contracts.items import Contract, Item
from acttables.contracts.several_states import is_in_arrears, then_due
from acttables.errors import require
from acttables.interest.rates.discount import Discount, v
from acttables.limits import check_size
from acttables.mortality.life import Life
from acttables.mortality.lifetimes import causes_at, lifetimes
from acttables.states.lives import InState
from acttables.states.paths import stays
from acttables.values.outcomes import realised

_MOMENT = 1e-7
"""Less than any time between payments, and more than their rounding."""


def losses(
    policy: Contract,
    lives: Life | InState,
    discount: Discount,
    t: Floats,
    P: Real,
    size: int,
    generator: np.random.Generator,
) -> Floats:
    """At the durations t: a row for each of `size` futures, and a column for each policy."""
    check_size(
        size,
        "paths in one simulation" if isinstance(lives, InState) else "values in one simulation",
    )
    items = tuple(item._replace(fixed=item.size(P)) for item in policy.items)
    batch = flattened((items, lives, discount, t, np.asarray(policy.end)), t.shape)
    if isinstance(lives, InState):
        found = _in_model(*take(batch, np.tile(np.arange(t.size), size)), generator)  # type: ignore[arg-type]
        return np.asarray(found.reshape(size, -1) / v(discount, t) + then_due(policy, lives, t))
    found = _on_lives(*batch, size, generator)  # type: ignore[arg-type]
    return found.reshape(size, -1) / v(discount, t)


def _on_lives(
    items: tuple[Item, ...],
    life: Life,
    discount: Discount,
    t: Floats,
    end: Real,
    size: int,
    generator: np.random.Generator,
) -> Floats:
    """Those who outlive their policies all have the same loss, which is worked out once."""
    now = life.aged(t)
    last = np.maximum(np.minimum(end - t, now.horizon()), 0.0)
    draws = generator.exponential(size=(size, t.size))
    paid = (
        item.fixed * realised(item.flow, discount, t + last + _MOMENT, t)
        for item in items
        if not item.cause
    )
    values = np.zeros(draws.shape) + sum(paid)
    future, k = np.nonzero(draws < now.hazard(last))
    if k.size:
        items, now, discount, t = take((items, now, discount, t), k)
        T = lifetimes(now, draws[future, k])
        causes = causes_at(now, T, generator) if any(item.cause for item in items) else None
        values[future, k] = sum(
            item.fixed
            * realised(item.flow, discount, t + T, t)
            * (item.cause is None or causes == item.cause)
            for item in items
        )
    return values


def _in_model(
    items: tuple[Item, ...],
    lives: InState,
    discount: Discount,
    t: Floats,
    end: Real,
    generator: np.random.Generator,
) -> Floats:
    assert lives.reach is not None
    chain, age = lives.chain, lives.age + t
    last = chain.horizon(
        float(np.max(age)), float(np.max(lives.age + end)), lives.among(lives.reach.in_force)
    )
    states = np.broadcast_to(lives.state, t.shape)
    path = stays(
        chain.steps(float(np.min(age)), last),
        age,
        states,
        np.minimum(lives.age + end, last) + 0 * t,
        generator,
    )
    items, lives, discount, t, end = take((items, lives, discount, t, end), path.life)
    is_first, total = np.arange(t.size) < states.size, np.zeros(t.size)
    enters = np.where(is_first, t - _MOMENT, path.enters - lives.age)
    leaves = np.minimum(path.leaves - lives.age, np.minimum(end, last - lives.age) + _MOMENT)
    for item in items:
        on = item.on
        assert on is not None
        if on.is_on_moves:
            paid = on.amounts[path.state, path.then] * (path.then >= 0)
            total += (
                item.fixed * paid * realised(item.flow, discount, np.maximum(leaves, t + NEAR), t)
            )
            continue
        begins = enters
        if on.deferred:
            require(
                not np.any(is_first & on.states[path.state] & np.less(lives.since, 0) & (t > 0)),
                "to simulate a claim with a deferred period, say how long it has run, with since=",
            )
            begins = enters + on.deferred - is_first * np.maximum(lives.since, 0.0)
            begins = begins + is_first * 2 * _MOMENT * is_in_arrears(item.flow)
        before, through = (
            realised(item.flow, discount, np.maximum(time, 0), t)
            for time in (np.minimum(begins, leaves), leaves)
        )
        total += item.fixed * on.amounts[path.state] * (through - before)
    return np.bincount(path.life, total, states.size).astype(float)
