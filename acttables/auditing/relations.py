"""What must hold between neighbouring cells of a life table, as table makers checked it.

Each relation is a residual that is 0, and is linear in each of its cells.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from acttables.auditing.figures import Figures


class Relation(NamedTuple):
    """`residual(v, *cells)`, where a cell is a column some rows on. The first is the one derived.

    Of relations with the same `choice` of convention, the one that fits is the table's. One that
    is `doubtful` rests on a guess, so it counts only if nearly all rows keep it.
    """

    cells: tuple[tuple[Figures, int], ...]
    residual: Callable[..., Any]
    choice: tuple[str, str] | None = None
    doubtful: bool = False


Maker = Callable[..., Iterator[Relation]]


def relations(columns: Sequence[Figures]) -> list[Relation]:
    """Those of one life, of each pair of lives, and of each year of selection."""
    groups = dict.fromkeys((column.older, column.since) for column in columns)
    return [r for key in groups for r in _among([c for c in columns if (c.older, c.since) == key])]


def maker(plain: Mapping[str, Figures]) -> Maker:
    def made(
        cells: str, residual: Callable[..., Any], *more: Any, **named: Any
    ) -> Iterator[Relation]:
        """`cells` are letters, with a prime for each year on."""
        pairs = [(plain.get(name.rstrip("'")), name.count("'")) for name in cells.split()]
        found = tuple((column, later - column.ahead) for column, later in pairs if column)
        if len(found) == len(pairs):
            yield Relation(found, residual, *more, **named)

    return made


def _among(columns: Sequence[Figures]) -> list[Relation]:
    plain = {column.kind: column for column in columns if column.term is None}
    made = maker(plain)
    found = [*_of_survivors(made), *_of_commutation(made), *_of_values(made, "l" in plain)]
    found += _of_remainders(made)
    for lived, is_guess in _years_lived(plain):
        found += (r._replace(doubtful=is_guess) for r in _of_years(maker(plain | {"lived": lived})))
    if columns[0].since is not None:  # the next row is of other lives
        return [r for r in found if len({later + c.ahead for c, later in r.cells}) == 1]
    for column in columns:
        found += _with_term(column, plain, columns) if column.term else []
    return found


def _years_lived(plain: Mapping[str, Figures]) -> list[tuple[Figures, bool]]:
    """ax, if it is printed. Else half a year exactly, and again with room for any assumption.

    The first year of life and the last age have rules of their own.
    """
    if "lived" in plain or not plain:
        return [(plain["lived"], False)] if plain else []
    q = np.ones(next(iter(plain.values())).values.size)
    if "q" in plain or "l" in plain:
        l = plain["l"].values if "l" in plain else q
        q = plain["q"].values if "q" in plain else 1 - np.append(l[1:], 0) / l
    values = np.append(np.full(q.size - 1, 0.5), np.nan)
    rooms = np.array([np.zeros(q.size), 0.04 + np.nan_to_num(q, nan=1) / 4])
    rooms[:, 0] = 0.5
    return [(Figures("", "lived", values, room), not k) for k, room in enumerate(rooms)]


def _of_years(made: Maker) -> Iterator[Relation]:
    yield from made("L l l' lived", lambda v, L, l, l1, a: L - l1 - a * (l - l1))
    yield from made("L l d lived", lambda v, L, l, d, a: L - l + (1 - a) * d)
    yield from made("m q lived", lambda v, m, q, a: m * (1 - (1 - a) * q) - q)
    for letter, choice in (("e", ("expectation", "complete")), ("e°", None)):
        yield from made(
            f"{letter} {letter}' l l' lived",
            lambda v, e, e1, l, l1, a: e * l - l1 * (1 + e1) - a * (l - l1),
            choice,
        )


def _of_remainders(made: Maker) -> Iterator[Relation]:
    """The IRS's factors, in which a payment on death earns half a year's simple interest."""
    yield from made("life_estate remainder", lambda v, e, r: e + r - 1)
    yield from made("annuity remainder", lambda v, a, r: a * (1 / v - 1) + r - 1)
    yield from made("annuity life_estate", lambda v, a, e: a * (1 / v - 1) - e)
    yield from made("M̄ N° D", lambda v, M, N, D: M + (1 / v - 1) * N - D)
    yield from made("N° N°' D D'", lambda v, N, N1, D, D1: N - N1 - (v * D + D1) / 2)
    yield from made("M̄ M̄' D D'", lambda v, M, M1, D, D1: M - M1 - (1 + v) / 2 * (D - D1 / v))
    yield from made(
        "remainder remainder' D D'",
        lambda v, r, r1, D, D1: r * D - r1 * D1 - (1 + v) / 2 * (D - D1 / v),
    )
    # The fall in R is the mean of two M̄, and the later of them follows from the earlier.
    yield from made(
        "R̄ R̄' remainder D D'",
        lambda v, R, R1, r, D, D1: R - R1 - r * D + (1 + v) / 4 * (D - D1 / v),
    )


def _of_survivors(made: Maker) -> Iterator[Relation]:
    yield from made("d l l'", lambda v, d, l, l1: d - l + l1)
    yield from made("q l l'", lambda v, q, l, l1: q * l - l + l1)
    yield from made("d q l", lambda v, d, q, l: d - q * l)
    yield from made("p q", lambda v, p, q: p + q - 1)
    yield from made("p l l'", lambda v, p, l, l1: p * l - l1)
    yield from made("L T T'", lambda v, L, T, T1: L - T + T1)
    yield from made("m d L", lambda v, m, d, L: m * L - d)
    yield from made("e° T l", lambda v, e, T, l: e * l - T)
    yield from made("e T l", lambda v, e, T, l: e * l - T, ("expectation", "complete"))
    yield from made(
        "e e' l l'", lambda v, e, e1, l, l1: e * l - l1 * (1 + e1), ("expectation", "curtate")
    )


def _of_commutation(made: Maker) -> Iterator[Relation]:
    yield from made("D' D l l'", lambda v, D1, D, l, l1: D1 * l - v * D * l1)
    yield from made("D' D q", lambda v, D1, D, q: D1 - v * D * (1 - q))
    yield from made("S S' N", lambda v, S, S1, N: S - S1 - N)
    yield from made("M M' C", lambda v, M, M1, C: M - M1 - C)
    yield from made("R R' M", lambda v, R, R1, M: R - R1 - M)
    yield from made("N N' D", lambda v, N, N1, D: N - N1 - D, ("sums", "x"))
    yield from made("N N' D'", lambda v, N, N1, D1: N - N1 - D1, ("sums", "x+1"))
    yield from made("M D N", lambda v, M, D, N: M - D + (1 - v) * N, doubtful=True)
    for deaths, early in (("end", 0.0), ("mid", 0.5)):
        yield from _of_deaths(made, early, ("deaths", deaths))


def _of_deaths(made: Maker, early: float, choice: tuple[str, str]) -> Iterator[Relation]:
    yield from made("C D D'", lambda v, C, D, D1: C * v**early - v * D + D1, choice)
    yield from made("C D l l'", lambda v, C, D, l, l1: C * v**early * l - v * D * (l - l1), choice)
    yield from made("M M' D D'", lambda v, M, M1, D, D1: (M - M1) * v**early - v * D + D1, choice)


def _of_values(made: Maker, has_survivors: bool) -> Iterator[Relation]:
    yield from made("12ä ä", lambda v, monthly, a: monthly - 12 * a + 5.5, doubtful=True)
    yield from made("A M D", lambda v, A, M, D: A * D - M)
    # Each recursion takes the lives at the two ages, or else 1 and 1 - q.
    cells = "l l'" if has_survivors else "q"

    def recursion(
        letter: str, step: Callable[..., Any], choice: tuple[str, str] | None = None
    ) -> Iterator[Relation]:
        def residual(v: Any, now: Any, later: Any, *lives: Any) -> Any:
            l, l1 = lives if has_survivors else (1, 1 - lives[0])
            return now * l - step(v, l, l1, later)

        return made(f"{letter} {letter}' {cells}", residual, choice)

    def annuity(letter: str, lacks: int, choice: tuple[str, str] | None) -> Iterator[Relation]:
        """One in arrears lacks the first payment of one due."""
        yield from made(f"{letter} A", lambda v, a, A: (1 - v) * (a + lacks) + A - 1, choice)
        yield from made(f"{letter} N D", lambda v, a, N, D: (a + lacks) * D - N, choice)
        yield from recursion(
            letter, lambda v, l, l1, a1: l * (1 - lacks) + v * l1 * (a1 + lacks), choice
        )

    yield from annuity("ä", 0, None)
    yield from annuity("a", 0, ("a", "due"))
    yield from annuity("a", 1, ("a", "immediate"))
    yield from recursion("A", lambda v, l, l1, A1: v * (l - l1 + l1 * A1))
    yield from recursion("2A", lambda v, l, l1, A1: v * v * (l - l1 + l1 * A1))


def _with_term(
    column: Figures, plain: dict[str, Figures], columns: Sequence[Figures]
) -> Iterator[Relation]:
    n, own = column.term or 0, (column, 0)
    if "l" not in plain:
        return
    lives = (plain["l"], 0), (plain["l"], n)
    if column.kind == "E":
        yield Relation((own, *lives), lambda v, E, l, ln: E * l - v**n * ln)
    elif column.kind in plain:
        cells = (own, (plain[column.kind], 0), (plain[column.kind], n), *lives)
        for name, matures in (("term", 0), ("endowment", 1))[: 1 + (column.kind == "A")]:
            yield Relation(
                cells,
                lambda v, part, now, later, l, ln, paid=matures: (
                    (part - now) * l + v**n * ln * (later - paid)
                ),
                ("insurances", name) if column.kind == "A" else None,
            )
    for other in columns:
        if (column.kind, other.kind, other.term) == ("A", "ä", n):
            choice = ("insurances", "endowment")
            yield Relation((own, (other, 0)), lambda v, A, a: A + (1 - v) * a - 1, choice)
