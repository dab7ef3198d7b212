"""A table from its description in a data file."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from acttables.arrays import Floats, Real
from acttables.frames.basis import Basis, revised
from acttables.frames.decrement.making import exact_exits
from acttables.frames.decrement.table import DecrementTable
from acttables.frames.life.table import Table
from acttables.frames.select.table import SelectTable
from acttables.mortality.closing import closed
from acttables.mortality.decrements import Decrements, from_force_functions
from acttables.mortality.laws import law_from_json, table_rates
from acttables.mortality.rates import RADIX, from_lx, from_qx
from acttables.mortality.select import Selection

Described = Mapping[str, Any]


def table_from(described: Described, radix: float | None) -> Table:
    """The listed rates, continued by the law if there is one; or else the causes of exit."""
    first_age, law, per = described["first_age"], described.get("law"), described.get("per", 1)
    size = radix or described.get("radix", RADIX)
    basis = revised({"name": described["title"], "source": described["source"]})
    if "causes" in described:
        return _by_causes(described, size, basis)

    if "lx" in described:
        rates = from_lx(first_age, np.array(described["lx"], dtype=float))
        return Table(rates.with_radix(radix) if radix else rates, basis | {"closing": "given"})

    q = np.array(described.get("qx", []), dtype=float) / per
    if law:
        by_law = table_rates(law_from_json(law), first_age + q.size, described.get("last_age"))
        q = np.append(q, by_law)
    rates, closing = closed(from_qx(first_age, q, size), "append")
    basis |= {"closing": closing} | ({"law": law} if law else {})
    select = described.get("select")
    if not select:
        return Table(rates, basis)
    if "qx" in select:
        return SelectTable(rates, basis, Selection.checked(first_age, np.array(select["qx"]) / per))
    ages = rates.ages[: -select["period"]]
    return SelectTable(rates, basis, Selection.by_law(law_from_json(basis["law"]), ages, **select))


def _by_causes(described: Described, radix: float, basis: Basis) -> Table:
    first_age, causes = described["first_age"], described["causes"]
    ages = np.arange(first_age, described["last_age"] + 1.0)

    def force(cause: Described, x: Real) -> Real:
        return law_from_json(cause["law"]).force(x) if "law" in cause else _stepped(cause, x)

    def hazard(x: Real, t: Real) -> Real:
        return sum(
            law_from_json(cause["law"]).hazard(x, t) if "law" in cause else _stepped(cause, x) * t
            for cause in causes.values()
        )

    during = from_force_functions([partial(force, c) for c in causes.values()], hazard, ages)
    exact = {
        name: {int(age): share for age, share in cause.get("exact", {}).items()}
        for name, cause in causes.items()
    }
    exits = Decrements(
        tuple(causes), exact_exits(tuple(causes), first_age, ages.size, exact), during
    )
    table = DecrementTable.of(first_age, exits, radix, basis)
    return table.on({**basis, "closing": "given" if table.rates.is_closed else "open"})


def _stepped(cause: Described, x: Real) -> Floats:
    steps = sorted((int(age), force) for age, force in cause.get("force", {}).items())
    forces = np.array([0.0, *(force for _, force in steps)])
    return np.asarray(forces[np.searchsorted([age for age, _ in steps], x, side="right")])
