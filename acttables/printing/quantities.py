"""What a printed column can hold. Each is worked out for all rows and all rates at once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Mask, Real
from acttables.arrays.checks import whole_number
from acttables.errors import ActTablesError, choose, require
from acttables.frames.basis import title
from acttables.frames.decrement.table import DecrementTable
from acttables.frames.life.table import Table
from acttables.frames.period.table import PeriodTable
from acttables.frames.recognising import table_of
from acttables.frames.select.table import SelectTable
from acttables.interest.rates.curve import Curve
from acttables.interest.rates.level import Interest
from acttables.lives import Lives
from acttables.mortality.population import population_columns, usual_years
from acttables.multi_state import MultiState
from acttables.values.columns import columns_of
from acttables.values.pensions import Pension

COUNTS = ("lx", "dx", "Dx", "Nx", "Sx", "Cx", "Mx", "Rx", "Mx_bar", "Nx_ring", "Rx_bar")
SELECT = tuple(f"{letter}[x]" for letter in "qldDNSCMR")
POPULATION = ("mx", "Lx", "Tx", "ex_complete", "lived", "q_yearly", "d_yearly")
ONE_LIFE = (
    "l_x",
    "p_x",
    "q_x",
    "mu_x",
    "e_x",
    "E_x",
    "a_x",
    "A_x",
    "premium",
    "reserve",
    "conversion",
)
TWO_LIVES = ("p_xy", "q_xy", "e_xy", "E_xy", "a_xy", "A_xy")
BY_AGE = (
    *POPULATION,
    *SELECT,
    *COUNTS,
    "monthly_annuity",
    "remainder",
    "life_estate",
    "annuity",
    "exits",
    "exact_age",
    *ONE_LIFE,
    *TWO_LIVES,
)
BY_TERM = ("un", "vn", "sn", "an", "inv_sn", "inv_an", "Pn")
LOGARITHM = "log_"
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


def interest_of(payout: Floats) -> Floats:
    """A fund that pays out this share of itself each year is valued at this rate of interest."""
    return payout / (1 - payout)


def by_term(name: str, rate: Interest, n: Floats, terms: Mapping[str, Any]) -> Floats:
    kind = choose("quantity by term", name, [*BY_TERM, *(LOGARITHM + each for each in BY_TERM)])
    if kind.startswith(LOGARITHM):
        return np.log10(by_term(kind.removeprefix(LOGARITHM), rate, n, terms))
    if kind == "Pn":
        return np.asarray(1 / rate.s_n(n, **{**terms, "due": True}))
    method: Any = {"u": rate.accumulate, "v": rate.discount, "s": rate.s_n, "a": rate.a_n}[kind[-2]]
    return np.asarray(method(n, **terms) ** (-1 if kind.startswith("inv") else 1))


def by_timing(rate: Interest, m: Floats, months: Floats) -> Floats:
    """A year's payments of 1, in m parts, of which the first is so many months away."""
    return np.asarray(rate.a_n(1, m=m, due=True, defer=months / 12))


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
    spouse: pd.DataFrame | None = None
    curve: Curve | None = None

    @cached_property
    def table(self) -> Table:
        return table_of(self.frame)

    def values(self, name: str, x: Floats, terms: Mapping[str, Any]) -> Floats:
        """A row for each rate, and a column for each age. A select table has blanks."""
        is_lived = name == "ax" and isinstance(self.table, PeriodTable)
        kind, terms = choose("quantity by age", "lived" if is_lived else name, BY_AGE), dict(terms)
        if isinstance(self.table, SelectTable):
            return self._of_select(self.table, kind, x, terms)
        require(
            kind not in SELECT and not terms.pop("ultimate", False),
            f"{name} is for a select table, and {title(self.table.basis)} is not one",
        )
        if kind in (*ONE_LIFE, *TWO_LIVES):
            return self._by_method(kind, x, terms)
        require(not terms, f"{kind} takes no terms")
        require(
            self.table.KIND != "generational",
            f"{kind} is a column of a life table: take .act.cohort(born) or .act.period(year)",
        )
        require(x % 1 == 0, f"{kind} is for whole ages, not {{x}}", x=x)
        self._check_has(kind, self.table.rates.is_closed)
        return self._columns[kind][..., (x - self.table.rates.first_age).astype(np.intp)]

    def _check_has(self, kind: str, is_closed: bool) -> None:
        require(kind in self._columns, f"{kind} needs a rate: pass i")
        require(
            is_closed or not np.isnan(self._columns[kind]).all(),
            f"{kind} sums over all later ages, and this table is open: close it first",
        )

    def _of_select(self, table: SelectTable, kind: str, x: Floats, terms: dict[str, Any]) -> Floats:
        """`shift` moves the age: of selection, or in an ultimate column, the one attained."""
        x = x + terms.pop("shift", 0)
        is_ultimate = terms.pop("ultimate", False) or kind not in (*SELECT, *ONE_LIFE, *TWO_LIVES)
        ages = table.rates.ages if is_ultimate else table.entry_ages
        inside = (x >= ages[0]) & (x <= ages[-1])
        x = np.where(inside, x, ages[0])
        if is_ultimate:
            values = replace(self, frame=table.ultimate().frame()).values(kind, x, terms)
        elif kind in SELECT:
            self._check_has(kind[0].replace("q", "l") + "x", table.rates.is_closed)
            row, years = (x - ages[0]).astype(np.intp), whole_number("since", terms.pop("since", 0))
            require(not terms, f"{kind} takes no term but since")
            values = self._select_columns[f"{kind[0]}x"][..., row, row + years]
            inside &= x + years < table.mortality().end[row]
        else:
            values = self._by_method(kind, x, terms)
        return np.where(inside, values, np.nan)

    def remainders(self, older: Floats, younger: Floats) -> Floats:
        """1 at the second death, which is taken to be worth half a year's simple interest more."""
        if self.i is None:
            raise ActTablesError("a remainder needs a rate: pass i")
        insurance = Lives(self.frame).A_xy(older, younger, status="last", i=Interest(self.i))
        return np.asarray((1 + self.i / 2) * insurance)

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
        frame, inside = self.frame, np.ones(x.shape, dtype=bool)
        if "born" in terms or "year" in terms:
            is_born = "born" in terms
            frame = (
                frame.act.cohort(terms.pop("born"))
                if is_born
                else frame.act.with_basis(year=terms.pop("year"))
            )
            ages = table_of(frame).entry_ages
            x, inside = x.clip(ages[0], ages[-1]), (x >= ages[0]) & (x <= ages[-1])
            require("spouse" not in terms and "older" not in terms, "a grid by year is of one life")
        if "until" in terms:
            years = terms.pop("until") - x
            terms["n"], inside = np.maximum(years, 1), inside & (years > 0)
        is_pair = name in TWO_LIVES or "spouse" in terms or "older" in terms
        require(is_pair or self.spouse is None, "a second table needs across={'spouse': ages}")
        owner: Any = Lives(frame, self.spouse) if is_pair else frame.act
        older = x + terms.pop("older", 0)
        lives = (x, terms.pop("spouse", older)) if is_pair else (x,)
        if name == "conversion" and "of" not in terms:
            form = {f.name: terms.pop(f.name) for f in fields(Pension) if f.name in terms}
            terms["of"] = Pension(**form)
        if is_pair and name == "conversion":
            shares = (getattr(terms.get(form), "share", 0) for form in ("of", "into"))
            require(
                any(shares), "a grid by the spouse's age needs a share: give terms={'share': 0.5}"
            )
        rate = self.curve if self.i is None else Interest(self.i)
        try:
            values = np.asarray(getattr(owner, name)(*lives, i=rate, **terms))
        except TypeError as error:
            raise ActTablesError(f"the terms of {name} do not fit it: {error}") from None
        return np.where(inside, values * self._scale if name == "l_x" else values, np.nan)

    @cached_property
    def _columns(self) -> dict[str, Floats]:
        table = self.table
        rates, l = table.rates, self._scale * table.rates.l
        columns = self._commuted(rates.ages, l, rates.q, np.asarray(rates.is_closed), self.i)
        years = table.years if isinstance(table, PeriodTable) else usual_years(rates)
        columns |= population_columns(rates.q, l, years)
        q = np.append(rates.q[:-1], years.last_rate(rates.q))
        return columns | {"lived": years.lived, "q_yearly": q, "d_yearly": q * l[..., :-1]}

    @cached_property
    def _select_columns(self) -> dict[str, Floats]:
        """By rate, age at selection and age attained."""
        paths, i = self.table.mortality(), None if self.i is None else self.i[..., np.newaxis]
        ages = paths.first_age + np.arange(paths.q.shape[1] - 1.0)
        l = np.asarray(self._scale)[..., np.newaxis] * self.table.survivors
        return self._commuted(ages, l, paths.q[:, :-1], paths.closed, i)

    def _commuted(
        self, ages: Floats, l: Floats, q: Floats, closed: Mask, i: Floats | None
    ) -> dict[str, Floats]:
        conventions = self.conventions
        columns = columns_of(ages - conventions.origin, l, q, closed, i)
        if i is None:
            return columns
        D, N, M, R = (columns[name] for name in ("Dx", "Nx", "Mx", "Rx"))
        # N° is (D - M̄)/i, here in a form that holds at a rate of zero.
        M_bar, N_ring = (1 + i / 2) * M, N / (1 + i) - M / 2
        columns |= {"Mx_bar": M_bar, "Nx_ring": N_ring, "Rx_bar": (1 + i / 2) * (R - M / 2)}
        columns |= {"remainder": M_bar / D, "life_estate": 1 - M_bar / D, "annuity": N_ring / D}
        columns["monthly_annuity"] = N / D - 11 / 24
        if conventions.deaths == "mid":
            columns |= {name: columns[name] * np.sqrt(1 + i) for name in ("Cx", "Mx", "Rx")}
        if conventions.sums == "x+1":
            for name in ("Nx", "Sx"):
                columns[name] = np.append(columns[name][..., 1:], 0 * N[..., :1], axis=-1)
        return columns


@dataclass(frozen=True, eq=False)
class InModel(Life):
    """A model of several states in the place of the life table."""

    model: MultiState = field(kw_only=True)

    @cached_property
    def table(self) -> Table:
        return self.model._table

    def values(self, name: str, x: Floats, terms: Mapping[str, Any]) -> Floats:
        kind = choose("quantity of a model", name, ("p_x", "a_x", "A_x"))
        rate = {} if kind == "p_x" else {"i": self.curve or self.i}
        try:
            return np.asarray(getattr(self.model, kind)(x, **terms, **rate))
        except TypeError as error:
            raise ActTablesError(f"the layout's terms do not suit {kind}: {error}") from None
