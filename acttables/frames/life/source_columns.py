"""The columns of a frame that say what its rates are."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.errors import ActTablesError, warn
from acttables.frames.basis import Basis, basis_of, revised
from acttables.frames.columns import Ages, ages_of, column, source_labels
from acttables.frames.life.agreement import check_agreement
from acttables.mortality.closing import MATERIAL, closed, closing_name, with_last_age_added
from acttables.mortality.rates import RADIX, Rates, capped, from_dx, from_lx, from_px, from_qx


class Sources(NamedTuple):
    """Those of qx, lx, px and dx that a frame has, in order of age."""

    first_age: int
    columns: Mapping[str, Floats]

    @classmethod
    def of(cls, frame: pd.DataFrame, ages: Ages) -> "Sources":
        labels = source_labels(frame)
        if not labels:
            headings = ", ".join(repr(label) for label in frame.columns[:12]) or "none"
            raise ActTablesError(
                f"a life table needs a column qx or lx, and this frame's are {headings}: "
                "name the one to use, as in at.life_table(frame, qx='male')"
            )
        return cls(ages.first, {name: column(name, frame[labels[name]], ages) for name in labels})

    @property
    def best(self) -> str:
        return next(iter(self.columns))

    def rates(self, source: str, radix: float | None = None) -> Rates:
        """The rates by one column. The radix is by default the table's own, or else 100,000."""
        values, l = self.columns[source], self.columns.get("lx")
        if source == "lx":
            rates = from_lx(self.first_age, values)
            return rates if radix is None else rates.with_radix(radix)
        own = float(l[0]) if l is not None and 0 < l[0] < np.inf else None
        if source == "dx":
            return from_dx(self.first_age, values, radix or own)
        if l is not None and np.isnan(values[-1]) and not np.isnan(l[-1]):
            values = values[:-1]  # a last lx has no rate of its own
        make = from_qx if source == "qx" else from_px
        return make(self.first_age, values, radix or own or RADIX)


def stated_ages(frame: pd.DataFrame) -> Ages:
    ages = ages_of(frame)
    if ages is None:
        raise ActTablesError(
            "this frame does not say its ages: name its index or a column 'age', "
            "or use at.life_table(frame, first_age=...)"
        )
    return ages


def ends_as_made(basis: Basis, last_age: int) -> bool:
    """Whether a frame that ends at `last_age` still has the row that closed it."""
    return basis.get("last_age") == last_age and basis.get("closing", "open") != "open"


def checked_rates(frame: pd.DataFrame, basis: Basis) -> Rates:
    """The rates of a frame whose columns must agree."""
    sources = Sources.of(frame, stated_ages(frame))
    if sources.best == "dx":
        raise ActTablesError(
            "dx alone does not say how many lives there are: "
            "make a table of it with at.life_table(frame)"
        )
    check_agreement(*sources, rounded=not basis)
    rates = sources.rates(sources.best)
    if sources.best == "lx" and not rates.is_closed and ends_as_made(basis, rates.last_age + 1):
        rates = with_last_age_added(rates)
    elif basis and "lx" in sources.columns:
        # The frame's own lx, to the last bit.
        l = sources.columns["lx"][: rates.q.size]
        rates = Rates(rates.first_age, rates.q, np.append(l, rates.l[-1]))
    return rates


def edited_rates(frame: pd.DataFrame, name: str, close: str | bool | None) -> tuple[Rates, Basis]:
    """The rates by one column, whatever the others say, and the basis with its new closing."""
    basis, ages = revised(basis_of(frame)), stated_ages(frame)
    sources = Sources.of(frame, ages)
    if name not in sources.columns:
        raise ActTablesError(
            f"the frame has no {name} to rebuild from: choose from {', '.join(sources.columns)}"
        )
    rates = _capped_rates(sources) if name == "qx" else sources.rates(name)
    last_age = ages.first + len(frame) - 1
    if close is None and not rates.is_closed and ends_as_made(basis, last_age):
        # The row that closed the table is still there, so it closes it again.
        how = "last" if rates.last_age == last_age else "append"
        rates, _ = closed(rates, how, quietly=name == "lx")
    else:
        rates, closing = closed(rates, None if close is None else closing_name(close))
        basis["closing"] = basis.get("closing") if closing == "given" else closing
    return rates, basis


def _capped_rates(sources: Sources) -> Rates:
    q = sources.columns["qx"]
    rates = sources._replace(columns={**sources.columns, "qx": capped(q)}).rates("qx")
    share = rates.l[-2] / rates.l[0]
    if rates.q.size < q.size and q[rates.q.size - 1] > 1 and share > MATERIAL:
        warn(
            f"qx is above 1 from age {rates.last_age}, which {share:.2%} of the lives reach: "
            "the table now ends there, with qx = 1"
        )
    return rates
