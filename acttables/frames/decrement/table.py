"""A decrement table as a frame: the columns for all causes together, then each cause's own.

`qx_death` is the dependent rate for the cause "death", and `exact_death` is the part of it, if
there is one, that falls at the exact age.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.errors import choose, require
from acttables.frames.basis import Basis, basis_of, revised
from acttables.frames.columns import column
from acttables.frames.life.source_columns import checked_rates, ends_as_made, stated_ages
from acttables.frames.life.table import Change, Table, by_age
from acttables.mortality.closing import closed, closing_name
from acttables.mortality.decrements import Causes, Decrements, independent, total
from acttables.mortality.fractional import EACH_UNIFORM, Assumption, Unstated, assumption_name
from acttables.mortality.rates import RADIX, from_dx, from_qx
from acttables.values.columns import columns_of


@dataclass(frozen=True, eq=False)
class DecrementTable(Table):
    """`rates` are those of all causes together."""

    KIND = "decrement"

    decrements: Decrements

    @classmethod
    def of(
        cls, first_age: int, decrements: Decrements, radix: float, basis: Basis
    ) -> "DecrementTable":
        ages, q = first_age + np.arange(decrements.exact.shape[1]), total(decrements.q)
        check_rates(first_age, decrements.causes, decrements.exact, decrements.during)
        require(q <= 1, "the causes add up to {q} at age {age}: more than 1", q=q, age=ages)
        rates = from_qx(first_age, q, radix)
        return cls(rates, basis, decrements.until(rates.q.size))

    @classmethod
    def is_in(cls, frame: pd.DataFrame) -> bool:
        causes = _causes(frame)
        if not causes or basis_of(frame):
            return bool(causes)
        # Without a basis, qx_male and qx_female are not causes unless they add up to qx.
        parts = frame[[f"qx_{cause}" for cause in causes]].apply(pd.to_numeric, errors="coerce")
        whole = pd.to_numeric(frame["qx"], errors="coerce") if "qx" in frame.columns else np.nan
        return bool(np.allclose(parts.sum(axis="columns"), whole, rtol=1e-9))

    @classmethod
    def read(cls, frame: pd.DataFrame) -> "DecrementTable":
        basis, causes = basis_of(frame), _causes(frame)
        rates = checked_rates(frame, basis)
        q, exact, d = (
            _matrix(frame, kind, causes)[:, : rates.q.size] for kind in ("qx", "exact", "dx")
        )
        check_rates(rates.first_age, causes, q, np.nan_to_num(exact))
        l = rates.l[:-1]
        differs = np.abs(q.sum(axis=0) - rates.q) > 1e-9 * rates.q + 1e-15
        if "lx" in frame.columns:
            differs |= (np.abs(d - l * q) > (1e-9 if basis else 1e-4) * l).any(axis=0)
        require(
            ~differs,
            "the causes' columns disagree with qx, lx or each other at age {age}. After editing, "
            "say which to keep: t = t.act.rebuild(source='qx') for the causes' rates, or "
            "source='dx' for their exits",
            age=rates.ages,
        )
        return cls(rates, basis, _with_exact(rates.first_age, causes, q, np.nan_to_num(exact)))

    @classmethod
    def rebuilt(
        cls, frame: pd.DataFrame, source: str, close: str | bool | None
    ) -> "DecrementTable":
        require(source in ("qx", "dx"), "a decrement table is rebuilt from source='qx' or 'dx'")
        require(close is None, "close is for life tables: at.decrement_table closes by a cause")
        basis, causes, ages = revised(basis_of(frame)), _causes(frame), stated_ages(frame)
        radix = float(column("lx", frame["lx"], ages)[0]) if "lx" in frame.columns else None
        q, exact = _matrix(frame, source, causes), np.nan_to_num(_matrix(frame, "exact", causes))
        was_closed = ends_as_made(basis, ages.first + len(frame) - 1)
        if source == "dx":
            l = from_dx(ages.first, q.sum(axis=0), None if was_closed else radix).l
            q, radix = q[:, : l.size - 1] / l[:-1], l[0]
        elif was_closed and q[:, -1].sum() > 0:
            q[:, -1] /= q[:, -1].sum()
        decrements = _with_exact(ages.first, causes, q, exact[:, : q.shape[1]])
        return cls.of(ages.first, decrements, radix or RADIX, basis)

    def adjusted(self, change: Change, shift: int) -> Table:
        """Of a table with one cause."""
        rates = super().adjusted(change, shift).rates
        k = (rates.ages + shift - self.rates.first_age).astype(np.intp)
        share = self.decrements.exact[:, k] / np.where(self.rates.q > 0, self.rates.q, 1)[k]
        exits = Decrements.from_totals(self.decrements.causes, rates.q[None], share * rates.q)
        return DecrementTable(rates, self.basis, exits)

    def with_changed(self, cause: str, change: Change) -> "DecrementTable":
        """The other causes keep their rates, so this one can take no more than they leave."""
        j, q, exact = (
            self.decrements.causes.index(cause),
            self.decrements.q,
            self.decrements.exact.copy(),
        )
        new = np.minimum(change(q[j], self.rates.ages), 1 - self.rates.q + q[j])
        require(~np.isnan(new), "this adjustment gives no rate at age {age}", age=self.rates.ages)
        new = np.where(self.rates.q == 1, q[j], new)
        exact[j] *= new / np.where(q[j] > 0, q[j], 1.0)
        q[j] = new
        exits = Decrements.from_totals(self.decrements.causes, q, exact)
        return self.of(self.rates.first_age, exits, self.rates.l[0], self.basis)

    def cause(self, name: str) -> str:
        return choose("cause", name, self.decrements.causes)

    def single(self, cause: str, fractional: str | None, close: str | bool | None) -> Table:
        """The associated single-decrement table: this cause, as if it were the only one."""
        name, given = self.cause(cause), fractional or self.basis.get("fractional")
        require(given is not None, Unstated.MESSAGE)
        assumed = assumption_name(given)
        self.mortality(assumed)
        j, exact = self.decrements.causes.index(name), self.decrements.exact
        during = independent(self.decrements.during, uniform=assumed == EACH_UNIFORM)[j]
        q = exact[j] + (1 - exact[j]) * during
        # Where others take everyone at the exact age, nothing is known of the year after it.
        q = q[:-1] if total(exact)[-1] == 1 and q[-1] < 1 and q.size > 1 else q
        rates, closing = closed(
            from_qx(self.rates.first_age, q, self.rates.l[0]), closing_name(close)
        )
        basis = dict(self.basis)
        basis["name"] = f"{basis.get('name') or 'Decrement table'}, {name} alone"
        basis |= {"closing": closing, "fractional": "udd" if assumed == EACH_UNIFORM else assumed}
        if not exact[j].any():
            return Table(rates, basis)
        # Exits at an exact age stay there, which takes a table of one cause.
        at_once = np.pad(exact[j], (0, rates.q.size))[np.newaxis, : rates.q.size]
        return DecrementTable(rates, basis, Decrements.from_totals((name,), rates.q[None], at_once))

    def _described(self) -> Basis:
        return {**super()._described(), "causes": list(self.decrements.causes)}

    def _within(self, name: str | None) -> Assumption:
        overall = None if name == EACH_UNIFORM else super()._within(name)
        return Causes(self.rates.first_age, self.decrements, overall)

    def _columns(self) -> pd.DataFrame:
        rates, (causes, exact) = self.rates, (self.decrements.causes, self.decrements.exact)
        is_closed = np.asarray(rates.is_closed)
        every = columns_of(rates.ages, rates.l, self.decrements.q, is_closed, self.basis.get("i"))
        every["exact"] = exact
        columns = {
            f"{name}_{cause}": values
            for name in ("dx", "qx", "exact", "Cx", "Mx", "Rx")
            if name in every
            for cause, values in zip(causes, every[name], strict=True)
            if name != "exact" or values.any()
        }
        return pd.concat([super()._columns(), by_age(columns, rates.ages)], axis="columns")


def check_rates(first_age: int, causes: tuple[str, ...], *rates: Floats) -> None:
    for q in rates:
        place = {"cause": np.array(causes)[:, np.newaxis], "age": first_age + np.arange(q.shape[1])}
        require(~np.isnan(q), "the rate of {cause} is missing at age {age}", **place)
        require(
            (q >= 0) & (q <= 1 + 1e-14),
            "the rate of {cause} at age {age} is {q}: a probability lies between 0 and 1",
            q=q,
            **place,
        )
        require(
            total(q) <= 1,
            "the causes add up to {q} at age {age}: more than 1",
            q=total(q),
            age=place["age"],
        )


def _with_exact(first_age: int, causes: tuple[str, ...], q: Floats, exact: Floats) -> Decrements:
    check_rates(first_age, causes, q)
    require(
        exact <= q * (1 + 1e-12),
        "exact_{cause} is more than qx_{cause} at age {age}, of which it is a part",
        cause=np.array(causes)[:, np.newaxis],
        age=first_age + np.arange(q.shape[1]),
    )
    return Decrements.from_totals(causes, q, exact)


def _causes(frame: pd.DataFrame) -> tuple[str, ...]:
    found = [name[3:] for name in frame.columns if isinstance(name, str) and name[:3] == "qx_"]
    basis = basis_of(frame)
    return tuple(name for name in found if not basis or name in basis.get("causes", ()))


def _matrix(frame: pd.DataFrame, kind: str, causes: tuple[str, ...]) -> Floats:
    """One kind of column, a row a cause; NaN for a cause that has none."""
    ages, names = stated_ages(frame), [f"{kind}_{cause}" for cause in causes]
    blank = np.full(len(frame), np.nan)
    return np.array([column(name, frame[name], ages) if name in frame else blank for name in names])
