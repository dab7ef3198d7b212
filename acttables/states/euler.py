"""The books' approximations: Euler's steps forwards with Simpson's rule, or back through Thiele."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

import numpy as np

from acttables.arrays import Floats
from acttables.arrays.batches import take
from acttables.arrays.snapping import floor, is_whole, split
from acttables.errors import require
from acttables.interest.rates.discount import v
from acttables.limits import check_size
from acttables.states.chain import ByForces
from acttables.states.lives import Euler, InState, Trigger
from acttables.values.payments import Insurance

if TYPE_CHECKING:
    from acttables.states.summation import Span


def chances(lives: InState, ends: Floats, spans: "Span") -> Floats:
    return np.array([_forward(_grid(lives, span)[1])[-1] @ ends for span in _each(spans)])


def values(lives: InState, on: Trigger, spans: "Span") -> Floats:
    return np.array([_value(lives, on, span) for span in _each(spans)])


def _each(spans: "Span") -> "Iterator[Span]":
    return (take(spans, np.asarray(k)) for k in range(np.size(spans.age)))


def _grid(lives: InState, span: "Span") -> tuple[Floats, Floats]:
    """The times, and at each the chance of each move in one step, which is never more than 1."""
    h = cast(Euler, lives.euler).step
    for time in (span.lo, span.hi):
        require(
            np.abs(time / h - np.round(time / h)) < 1e-6,
            f"{time:g} years is no whole number of steps of {h:g}",
        )
    check_size(float(span.hi) / h, "steps in a model's years")
    t = h * np.arange(round(float(span.hi) / h) + 1.0)
    ages = np.minimum(span.age + t, lives.chain.ages[1] - 1e-9)[:, np.newaxis]
    Q = h * np.minimum(cast(ByForces, lives.chain).forces(*split(ages))[:, 0], 1e100)
    return t, Q / np.maximum(Q.sum(axis=-1, keepdims=True), 1.0)


def _staying(moving: Floats) -> Floats:
    return np.asarray(moving + np.eye(moving.shape[-1]) * (1 - moving.sum(axis=-1, keepdims=True)))


def _forward(moving: Floats) -> Floats:
    P = [np.eye(moving.shape[-1])]
    for step in _staying(moving)[:-1]:
        P.append(P[-1] @ step)
    return np.array(P)


def _value(lives: InState, on: Trigger, span: "Span") -> Floats:
    from scipy.integrate import simpson

    scheme, discount = cast(Euler, lives.euler), span.discount
    payments, h = span.payments, scheme.step
    if span.hi <= span.lo:
        return np.zeros(len(on.states))
    (t, moving), m, first = _grid(lives, span), payments.m, round(float(span.lo) / h)
    paid = (
        np.sum(moving * on.amounts, axis=-1) / h
        if on.is_on_moves
        else on.amounts + 0 * moving[:, 0]
    )

    def amounts(times: Floats) -> Floats:
        return payments.amounts.in_year(floor(times - span.origin)) + 0 * times

    if m == math.inf and scheme.direction == "backward":
        V, rates = np.zeros(len(on.states)), amounts(t - h / 2)[:, np.newaxis] * paid
        delta, steps = discount.force(t) + 0 * t, _staying(moving)
        for n in range(t.size - 1, 0, -1):
            V = steps[n] @ V - h * delta[n] * V + h * rates[n] * (n > first)
        return V
    expected, t = np.einsum("nij,nj->ni", _forward(moving), paid)[first:], t[first:]
    if m == math.inf:
        weights = amounts(np.minimum(t, t[-1] - h / 2)) * v(discount, t)
        return np.asarray(simpson(weights[:, np.newaxis] * expected, dx=h, axis=0))
    require(
        is_whole(1 / (m * h)) & is_whole(span.origin / h),
        f"payments with m={m:g} fall between steps of {h:g}",
    )
    periods = (t - span.origin) * m
    if isinstance(payments, Insurance):
        weights = h * amounts(t) * v(discount, span.origin + (np.floor(periods + 1e-7) + 1) / m)
        return np.asarray(weights[:-1] @ expected[:-1])
    is_paid = np.abs(periods - np.round(periods)) < 1e-7
    is_paid[-1 if payments.due else 0] = False
    return np.asarray(is_paid * amounts(t - (not payments.due) / m) * v(discount, t) / m @ expected)
