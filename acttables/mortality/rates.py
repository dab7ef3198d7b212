"""A column of rates with its survivors, and the ways to arrive at one."""

from dataclasses import dataclass

import numpy as np

from acttables.arrays import Floats, Mask
from acttables.errors import ActTablesError, require, show

RADIX = 100_000.0


@dataclass(frozen=True, eq=False)
class Rates:
    """`q` at consecutive ages, and `l` at those and the one after. Only the last q may be 1."""

    first_age: int
    q: Floats
    l: Floats

    @property
    def ages(self) -> Floats:
        return np.arange(self.first_age, self.first_age + self.q.size, dtype=float)

    @property
    def last_age(self) -> int:
        return self.first_age + self.q.size - 1

    @property
    def is_closed(self) -> bool:
        return bool(self.q[-1] == 1)

    def with_radix(self, radix: float) -> "Rates":
        return Rates(self.first_age, self.q, self.l / self.l[0] * radix)


def from_qx(first_age: int, q: Floats, radix: float = RADIX) -> Rates:
    q = _until(q, q == 1)
    _check_probabilities("qx", first_age, q)
    return Rates(first_age, q, radix * np.cumprod(np.append(1.0, 1 - q)))


def from_px(first_age: int, p: Floats, radix: float = RADIX) -> Rates:
    p = _until(p, p == 0)
    _check_probabilities("px", first_age, p)
    return from_qx(first_age, 1 - p, radix)


def from_lx(first_age: int, l: Floats) -> Rates:
    """The last lx gives the rate of the age before it, and has none of its own."""
    l = np.where(np.isnan(l) & np.logical_or.accumulate(l == 0), 0.0, l)
    _check_counts("lx", first_age, l)
    ages = first_age + np.arange(l.size)
    require(l[0] > 0, f"lx at the first age, {first_age}, must be more than 0")
    require(l.size > 1, "lx is needed at two ages or more to give a rate")
    require(
        l[1:] <= l[:-1],
        "lx rises from {before} at age {x} to {after} at age {y}: survivors can only fall",
        before=l[:-1],
        after=l[1:],
        x=ages[:-1],
        y=ages[1:],
    )
    l = _until(l, l == 0)
    return Rates(first_age, (l[:-1] - l[1:]) / l[:-1], l)


def from_dx(first_age: int, d: Floats, radix: float | None = None) -> Rates:
    """Deaths out of `radix` lives; without a radix, they are all the lives there are."""
    _check_counts("dx", first_age, d)
    l = np.append(np.cumsum(d[::-1])[::-1], 0.0)
    require(l[0] > 0, "dx is 0 at every age")
    if radix is not None and abs(radix - l[0]) > 1e-12 * radix:
        require(
            radix > l[0],
            "dx adds up to {total}, more than the radix of {radix}",
            total=l[0],
            radix=radix,
        )
        l += radix - l[0]
    q = d[l[:-1] > 0] / l[:-1][l[:-1] > 0]
    q = _until(q, q == 1)
    return Rates(first_age, q, l[: q.size + 1])


def capped(q: Floats) -> Floats:
    """Rates that scaling has taken past 1 at the oldest ages, brought back to 1."""
    tail = np.logical_and.accumulate(q[::-1] >= 1)[::-1]
    return np.where(tail, 1.0, q)


def _until(column: Floats, ends: Mask) -> Floats:
    return column[: int(np.argmax(ends)) + 1] if ends.any() else column


def _check_probabilities(name: str, first_age: int, column: Floats) -> None:
    _check_present(name, first_age, column)
    outside = (column < 0) | (column > 1)
    if outside.any():
        k = int(np.argmax(outside))
        scaled = outside.sum() > 1 and column[k] > 1
        hint = " (divide rates per mille by 1,000, and percentages by 100)" if scaled else ""
        raise ActTablesError(
            f"{name} at age {first_age + k} is {show(column[k])}: "
            f"a probability lies between 0 and 1{hint}"
        )


def _check_counts(name: str, first_age: int, column: Floats) -> None:
    _check_present(name, first_age, column)
    require(
        (column >= 0) & np.isfinite(column),
        f"{name} at age {{age}} is {{value}}: a number of lives is finite, and 0 or more",
        age=first_age + np.arange(column.size),
        value=column,
    )


def _check_present(name: str, first_age: int, column: Floats) -> None:
    require(column.size > 0, f"{name} is empty")
    ages = first_age + np.arange(column.size)
    require(~np.isnan(column), f"{name} is missing at age {{age}}", age=ages)
