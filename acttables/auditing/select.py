"""What ties a select table's columns to those of the next year, and to the ultimate ones."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from acttables.auditing.figures import Figures
from acttables.auditing.relations import Relation

_STEPS: dict[str, Callable[..., Any]] = {
    "l' l q": lambda v, l1, l, q: l1 - l * (1 - q),
    "d l l'": lambda v, d, l, l1: d - l + l1,
    "D D' l l'": lambda v, D, D1, l, l1: D1 * l - v * D * l1,
    "N N' D": lambda v, N, N1, D: N - N1 - D,
    "M M' C": lambda v, M, M1, C: M - M1 - C,
    "S S' N": lambda v, S, S1, N: S - S1 - N,
    "R R' M": lambda v, R, R1, M: R - R1 - M,
}
"""Between one year since selection and the next, which has a prime."""


def select_relations(columns: Sequence[Figures]) -> list[Relation]:
    known = {(c.kind, c.since): c for c in columns if c.term is None and c.older is None}
    period = 1 + max((since for _, since in known if since is not None), default=-1)

    def made(
        cells: Sequence[tuple[str, int | None]], residual: Callable[..., Any]
    ) -> Iterator[Relation]:
        """A cell is a kind so many years after selection, or with None, the ultimate one at x."""
        keys = [(kind, None if s == period else s) for kind, s in cells]
        if all(key in known for key in keys):
            later = (period * (s == period) for _, s in cells)
            found = tuple(
                (known[key], k - known[key].ahead) for key, k in zip(keys, later, strict=True)
            )
            # With a column for the first year alone, the period is not known.
            yield Relation(found, residual, doubtful=period == 1 and any(s == 1 for _, s in cells))

    def annuity(v: Any, a: Any, later: Any, *l: Any) -> Any:
        return a * l[0] - sum(v**s * l[s] for s in range(period)) - v**period * l[-1] * later

    found: list[Relation] = []
    for s in range(period):
        for names, residual in _STEPS.items():
            found += made([(name[0], s + name.count("'")) for name in names.split()], residual)
    if period:
        lives = [("l", s) for s in range(period + 1)]
        found += made([("ä", 0), ("ä", period), *lives], annuity)
        found += made(
            [("D", 0), ("l", 0), ("D", None), ("l", None)], lambda v, D, l, D0, l0: D * l0 - D0 * l
        )
    return found
