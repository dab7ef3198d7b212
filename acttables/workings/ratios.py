"""The value of some flows as a textbook sets it out."""

from collections.abc import Sequence

from acttables.arrays.snapping import NEAR
from acttables.notation import Symbol
from acttables.values.summation import Lump
from acttables.workings.expressions import ONE, Shown, combination, number, total
from acttables.workings.symbols import Flow, Terms

Steps = list[list[Shown]]
Sized = Sequence[tuple[float, Flow]]


def ratio(on: Terms, symbol: Symbol, flows: Sized, per: Sized | None = None) -> Steps:
    """The value of some flows, or its ratio to that of others: in columns, or part by part."""
    name = Shown.of(symbol)
    sides = [
        [(size, flow) for size, flow in side if on.value(flow)]
        for side in (flows, per or [(1, Lump(on.t))])
    ]
    totals = [total(size * on.value(flow) for size, flow in side) for side in sides]
    result = number(totals[0] / totals[1] if totals[1] else 0.0)
    if per is None and all(_is_now(on, flow) for _, flow in sides[0]):
        return [[name, result]]
    entries = [[(size, on.entries(flow)) for size, flow in side] for side in sides]
    if all(found is not None for side in entries for _, found in side) and all(
        found for _, found in entries[1]
    ):
        (a, x), (b, y) = (
            on.in_columns(*((size, found or {}) for size, found in side)) for side in entries
        )
        return [[name, a.over(b), x.over(y), result]]
    if per is None and len(flows) == 1 and flows[0][0] == 1:
        return [[name, *on.as_sum(flows[0][1])[1:]]]

    steps: Steps = []
    forms = []
    for side in sides[: 1 + (per is not None)]:
        parts = [
            [ONE] if _is_now(on, flow) else ratio(on, on.symbol(flow), [(1, flow)])[0]
            for _, flow in side
        ]
        steps += [part for part in parts if part != [ONE]]
        sizes = [size for size, _ in side]
        forms.append(
            [combination(zip(sizes, (part[k] for part in parts), strict=True)) for k in (0, -1)]
        )
    return [*steps, [name, *(forms[0] if per is None else map(Shown.over, *forms)), result]]


def _is_now(on: Terms, flow: Flow) -> bool:
    return isinstance(flow, Lump) and abs(float(flow.time) - on.t) < NEAR
