"""What a printed column can hold. Each is worked out for all rows and all rates at once."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Real
from acttables.errors import ActTablesError, choose, require
from acttables.frames.decrement.table import DecrementTable
from acttables.frames.life.table import Table
from acttables.frames.recognising import table_of
from acttables.interest.rates.level import Interest
from acttables.lives import Lives
from acttables.values.columns import columns_of

COUNTS = ("lx", "dx", "Dx", "Nx", "Sx", "Cx", "Mx", "Rx", "Mx_bar", "Nx_ring")
ONE_LIFE = ("l_x", "p_x", "q_x", "mu_x", "e_x", "E_x", "a_x", "A_x", "premium", "reserve")
TWO_LIVES = ("p_xy", "q_xy", "e_xy", "E_xy", "a_xy", "A_xy")
BY_AGE = (
    *COUNTS,
    "remainder",
    "life_estate",
    "annuity",
    "exits",
    "exact_age",
    *ONE_LIFE,
    *TWO_LIVES,
)
BY_TERM = ("un", "vn", "sn", "an", "inv_sn", "inv_an", "Pn")
BY_RATE = (
    "i",
    "d",
    "v",
    "delta",
    "log10_u",
    "i_m",
    "d_m",
    "i_over_i_m",
    "d_over_d_m",
    "alpha",
    "beta",
)


@dataclass(frozen=True)
class Conventions:
    """The age at which v^0 stands, when in the year deaths are paid, and where N's sum starts."""

    origin: float = 0
    deaths: str = "end"
    sums: str = "x"


def by_term(name: str, rate: Interest, n: Floats, terms: Mapping[str, Any]) -> Floats:
    kind = choose("quantity by term", name, BY_TERM)
    if kind == "Pn":
        return np.asarray(1 / rate.s_n(n, **{**terms, "due": True}))
    method: Any = {"u": rate.accumulate, "v": rate.discount, "s": rate.s_n, "a": rate.a_n}[kind[-2]]
    return np.asarray(method(n, **terms) ** (-1 if kind.startswith("inv") else 1))


def by_rate(name: str, rate: Interest, m: Real | None) -> Floats:
    kind = choose("quantity by rate", name, BY_RATE)
    if kind in BY_RATE[:5]:
        return np.asarray(
            np.divide(rate.delta, np.log(10)) if kind == "log10_u" else getattr(rate, kind)
        )
    if m is None:
        raise ActTablesError(f"{kind} needs m: give terms = {{ m = 12 }}, say")
    if "_over_" in kind:
        return np.asarray(rate.mthly_factor(m, due=kind[0] == "d"))
    return np.asarray(getattr(rate, kind)(m))


@dataclass(frozen=True, eq=False)
class Life:
    """A life table at a column of rates, each with its own radix."""

    frame: pd.DataFrame
    i: Floats | None
    radix: Floats | None = None
    conventions: Conventions = Conventions()

    @cached_property
    def table(self) -> Table:
        return table_of(self.frame)

    def values(self, name: str, x: Floats, terms: Mapping[str, Any]) -> Floats:
        """A row for each rate, and a column for each age."""
        kind = choose("quantity by age", name, BY_AGE)
        if kind in (*ONE_LIFE, *TWO_LIVES):
            return self._by_method(kind, x, dict(terms))
        require(not terms, f"{kind} takes no terms")
        require(
            self.table.KIND != "select", f"{kind} is for one column of lives: take .act.ultimate()"
        )
        require(x % 1 == 0, f"{kind} is for whole ages, not {{x}}", x=x)
        require(kind in ("lx", "dx") or self.i is not None, f"{kind} needs a rate: pass i")
        require(
            self.table.rates.is_closed or kind in ("lx", "dx", "Dx", "Cx"),
            f"{kind} sums over all later ages, and this table is open: close it first",
        )
        return self._columns[kind][..., (x - self.table.rates.first_age).astype(np.intp)]

    def exits(self, x: Floats) -> tuple[Floats, dict[str, Floats]]:
        """The ages, with another row for exits at an exact age, and each row's lives and exits."""
        table = self.table
        if not isinstance(table, DecrementTable):
            raise ActTablesError("this layout is for a decrement table")
        k = (x - table.rates.first_age).astype(np.intp)
        l = np.ravel(self._scale)[0] * table.rates.l[k]
        exact, during = table.decrements.exact[:, k], table.decrements.during[:, k]
        staying = l * (1 - exact.sum(axis=0))
        is_row = np.column_stack([exact.any(axis=0), staying > 1e-12 * l])

        def both(first: Floats, second: Floats) -> Floats:
            return np.asarray(np.column_stack([first, second])[is_row])

        columns = {"lx": both(l, staying), "exact_age": both(1 + 0 * l, 0 * l)}
        for j, cause in enumerate(table.decrements.causes):
            columns[f"exits {cause}"] = both(l * exact[j], staying * during[j])
        return both(x, x), columns

    @property
    def _scale(self) -> Any:
        return 1.0 if self.radix is None else self.radix / self.table.rates.l[0]

    def _by_method(self, name: str, x: Floats, terms: dict[str, Any]) -> Floats:
        """A public method by its name, so that a layout's terms are that method's arguments."""
        owner: Any = Lives(self.frame) if name in TWO_LIVES else self.frame.act
        ages = (x, x + terms.pop("older", 0)) if name in TWO_LIVES else (x,)
        rate = None if self.i is None else Interest(self.i)
        try:
            values = np.asarray(getattr(owner, name)(*ages, i=rate, **terms))
        except TypeError as error:
            raise ActTablesError(f"the terms of {name} do not fit it: {error}") from None
        return values * self._scale if name == "l_x" else values

    @cached_property
    def _columns(self) -> dict[str, Floats]:
        rates, conventions, i = self.table.rates, self.conventions, self.i
        ages, l = rates.ages - conventions.origin, self._scale * rates.l
        columns = columns_of(ages, l, rates.q, np.asarray(rates.is_closed), i)
        if i is None:
            return columns
        D, N, M = (columns[name] for name in ("Dx", "Nx", "Mx"))
        # N° is (D - M̄)/i, here in a form that holds at a rate of zero.
        M_bar, N_ring = (1 + i / 2) * M, N / (1 + i) - M / 2
        columns |= {"Mx_bar": M_bar, "Nx_ring": N_ring, "annuity": N_ring / D}
        columns |= {"remainder": M_bar / D, "life_estate": 1 - M_bar / D}
        if conventions.deaths == "mid":
            columns |= {name: columns[name] * np.sqrt(1 + i) for name in ("Cx", "Mx", "Rx")}
        if conventions.sums == "x+1":
            for name in ("Nx", "Sx"):
                columns[name] = np.append(columns[name][..., 1:], 0 * N[..., :1], axis=-1)
        return columns
