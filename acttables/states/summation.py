"""The present value of payments that hang on states: the worth of each panel, summed backwards.

Summing so is the exact solution of Thiele's equation, for every starting state at once.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from acttables.arrays import Floats, Ints, Real
from acttables.arrays.batches import Batch, distinct, flattened, shape_of, slices, take
from acttables.arrays.snapping import NEAR, floor
from acttables.errors import require
from acttables.interest.rates.discount import NO_INTEREST, Discount, v
from acttables.states import euler
from acttables.states.lives import InState, Trigger
from acttables.states.pieces import piece_of, worth_of
from acttables.states.steps import Steps
from acttables.values.payments import Annuity, Insurance
from acttables.values.summation import Lump, Stream

_PIECES, _NODES = 2**19, 2**18

Local = Callable[["Span", Ints, Floats, Floats], tuple[Floats, Floats, Ints]]
"""Of spans, each with a panel and two times in it: the worths and moves, and which is whose."""


class Span(NamedTuple):
    """Lives aged `age` now, followed for the time `hi`. Payments count from the time `lo`.

    Their years are counted from the time `origin`.
    """

    age: Real
    hi: Real
    lo: Real = 0.0
    origin: Real = 0.0
    payments: Annuity | Insurance = Annuity()
    discount: Discount = NO_INTEREST


def chances(lives: InState, t: Real, ends: Floats) -> Real:
    """Of being in one of the states marked in `ends`, after the time t."""
    chain, oldest = lives.chain, float(np.max(lives.age))
    end = chain.horizon(oldest, float(np.max(lives.age + t)), lives.among(chain.is_live))
    span = Span(lives.age, np.minimum(t, end - lives.age))
    if lives.euler is not None:
        return _for_states(lives, span, partial(euler.chances, lives, ends))
    steps = chain.steps(float(np.min(lives.age)), end)

    def local(span: Span, panel: Ints, t0: Floats, t1: Floats) -> tuple[Floats, Floats, Ints]:
        (panel, a, b), which = _distinct((panel, *_shares(steps, span, panel, t0, t1)))
        return np.zeros((panel.size, ends.size)), steps.moves(panel, a, b), which

    return _for_states(lives, span, partial(_summed, steps, steps.start, local, ends)).clip(0, 1)


def staying(lives: InState, t: Real) -> Real:
    """The chance of not once leaving the state within the time t."""
    own = np.arange(len(lives.chain.states)) == lives.state
    end = lives.chain.horizon(
        float(np.max(lives.age)), float(np.max(lives.age + t)), own & lives.chain.is_live
    )
    steps = lives.chain.steps(float(np.min(lives.age)), end)
    later = steps.hazard(lives.state, np.minimum(lives.age + t, end))
    return np.asarray(np.exp(steps.hazard(lives.state, lives.age) - later))


def present_value(
    flow: Stream | Lump,
    on: Trigger,
    lives: InState,
    discount: Discount,
    at: Real = 0.0,
    until: Real = math.inf,
) -> Real:
    """The value at time `at`, to lives in their state then, of what is due from then to `until`."""
    now, later = lives.aged(at), discount.after(at)
    if isinstance(flow, Lump):
        counts = (flow.time > at - NEAR) & (flow.time < until - NEAR)
        time = np.where(counts, np.maximum(flow.time - at, 0.0), 0.0)
        if not np.any(time):
            return np.asarray(counts * on.amounts[lives.state])
        size = on.amounts.max() or 1.0
        return np.asarray(counts * size * v(later, time) * chances(now, time, on.amounts / size))
    lo, hi = flow.start + flow.skip - at, np.minimum(flow.start + flow.term, until) - at
    payments = cast("Annuity | Insurance", flow.payments)
    span = Span(now.age, hi, np.maximum(lo, 0.0), flow.start - at, payments, later)
    if not on.deferred:
        return _stream_value(span, on, now)
    d, (state,) = on.deferred, np.flatnonzero(on.states)
    require(lives.euler is None, "Euler's method has no deferred period")
    require(
        not lives.chain.is_yearly
        or (d % 1 == 0 and flow.payments.m == 1 and not np.any(now.age % 1)),
        "in a yearly chain, a deferred period needs whole years and ages, and yearly payments",
    )
    # A payment after the time d goes to those in the state d before it, who then stay.
    ahead = span._replace(lo=np.maximum(lo - d, 0.0), hi=hi - d, origin=span.origin - d)
    value, is_in = _stream_value(ahead, on, now), np.equal(lives.state, state)
    if not is_in.any():
        return value
    begins = np.maximum(span.lo, d - np.maximum(lives.since, 0.0))
    soon = _stream_value(span._replace(lo=begins, hi=np.minimum(hi, d)), on, now, stays=True)
    is_mixed = is_in & np.less(lives.since, 0) & np.greater(at, NEAR)
    if is_mixed.any():
        at_issue = lives._replace(state=lives.start, since=0.0)
        window = flow._replace(skip=np.maximum(flow.skip, at - flow.start))
        paid = present_value(window, on, at_issue, discount, 0.0, np.minimum(until, at + d))
        share = chances(at_issue, at, on.states.astype(float)) * v(discount, at)
        soon = np.where(is_mixed & (share > 1e-200), paid / share, soon)
    return np.asarray(value + is_in * soon)


def _stream_value(span: Span, on: Trigger, lives: InState, *, stays: bool = False) -> Real:
    """With `stays`, it is paid only while the lives have not left their state."""
    chain, payments, discount = lives.chain, span.payments, span.discount

    has = span.hi > span.lo + NEAR
    among = lives.among(on.states)
    if not np.any(has) or not among.any():
        return np.zeros(shape_of((span, lives.state)))
    begins, ends = (np.where(has, span.age + time, -np.inf) for time in (span.lo, span.hi))
    growth = float(np.max(payments.amounts.log_growth))
    rate = distinct(flattened(discount, shape_of(discount)))[0]

    def matters(t: float) -> float:
        return float(np.max(v(rate, t))) * math.exp(min(growth * t, 700))

    end = chain.horizon(float(begins.max()), float(ends.max()), among, matters)
    gone = floor(np.maximum(-span.origin, 0.0))
    log_factor, amounts = payments.amounts.after(gone)
    span = span._replace(
        hi=np.where(has, np.minimum(span.hi, end - span.age), 0.0),
        origin=np.round(span.origin + gone, 12),
        payments=payments._replace(amounts=amounts),
    )
    if lives.euler is not None:
        return np.exp(log_factor) * _for_states(lives, span, partial(euler.values, lives, on))
    d = 0.0 if stays else on.deferred
    steps = chain.steps(float(np.min(span.age)), end + d)
    edges = np.union1d(steps.start, steps.start - d)
    worth = worth_of(steps, on, stays=stays)

    def local(span: Span, panel: Ints, t0: Floats, t1: Floats) -> tuple[Floats, Floats, Ints]:
        a, b = _shares(steps, span, panel, t0, t1)

        times = (np.clip(span.lo, t0, t1) - span.origin, t0 - span.origin, t1 - span.origin)
        pieces, which = _distinct(
            piece_of(panel, a, b, *times, span.payments, span.discount.after(t0))
        )
        size = _NODES // int(12 if payments.m == math.inf else payments.m + 2)
        parts = [worth(take(pieces, run)) for run in slices(pieces.panel.size, size)]
        return np.concatenate([p[0] for p in parts]), np.concatenate([p[1] for p in parts]), which

    summed = partial(_summed, steps, edges, local, np.zeros(len(chain.states)))
    return np.exp(log_factor) * _for_states(lives, span, summed)


def _for_states(lives: InState, span: Span, work: Callable[[Span], Floats]) -> Floats:
    """`work` gives a row for each different span, and a column for each state that it starts in."""
    shape = shape_of((span, lives.state))
    cases, which = distinct(flattened(span, shape))
    count = int(which.max()) + 1
    found = work(cases._replace(age=cases.age + np.zeros(count), hi=cases.hi + np.zeros(count)))
    return np.asarray(
        found[which.reshape(shape if which.ndim else ()), lives.state] + np.zeros(shape)
    )


def _summed(steps: Steps, edges: Floats, local: Local, last: Floats, spans: Span) -> Floats:
    """Each span is cut at the `edges`. `last` is the value at its end."""
    age, hi = np.asarray(spans.age), np.asarray(spans.hi)
    first = np.searchsorted(edges, age + 1e-12, "right")
    counts = np.where(
        hi > 0, np.maximum(np.searchsorted(edges, age + hi - 1e-12) - first, 0) + 1, 0
    )
    order, V = np.argsort(-counts, kind="stable"), np.tile(last, (age.size, 1))
    for run in slices(int(np.sum(counts > 0)), _PIECES // max(int(counts.max()), 1)):
        cases = order[run]
        # The pieces lie in rounds: the first of every span, then the second of those that have one.
        sizes = np.searchsorted(-counts[cases], -np.arange(counts[cases[0]]))
        offsets = np.cumsum(sizes) - sizes
        j = np.repeat(np.arange(sizes.size), sizes)
        case = cases[np.arange(j.size) - offsets[j]]
        t0 = np.where(j == 0, 0.0, edges[first[case] + j - 1] - age[case])
        t1 = np.where(
            j + 1 == counts[case], hi[case], edges.take(first[case] + j, mode="clip") - age[case]
        )
        own = take(spans, case)
        worth, moves, which = local(own, steps.panel(age[case] + t0), t0, t1)
        factor = np.exp(own.payments.amounts.after(floor(t0 - own.origin))[0]) + np.zeros(j.size)
        values = V[cases]
        for offset, size in zip(offsets[::-1].tolist(), sizes[::-1].tolist(), strict=True):
            here = slice(offset, offset + size)
            later = np.einsum("cij,cj->ci", moves[which[here]], values[:size])
            values[:size] = factor[here, np.newaxis] * worth[which[here]] + later
        V[cases] = values
    return V


def _shares(steps: Steps, span: Span, panel: Ints, t0: Floats, t1: Floats) -> tuple[Floats, Floats]:
    """Rounded, so that a whole panel is the same to every life."""
    ends = (steps.start[panel], steps.start[panel] + steps.width[panel])
    a, b = (
        np.where(np.abs(span.age + t - end) < 2e-12, whole, steps.share(panel, span.age + t))
        for t, end, whole in zip((t0, t1), ends, (0.0, 1.0), strict=True)
    )
    return a, b


def _distinct(batch: Batch) -> tuple[Batch, Ints]:
    """As `distinct`, but its arrays stay arrays."""
    count = shape_of((batch,))[0]
    which = np.broadcast_to(distinct(batch)[1], count)
    examples = np.empty(which.max() + 1, dtype=np.intp)
    examples[which] = np.arange(count)
    return take(batch, examples), which
