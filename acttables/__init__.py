"""Actuarial tables on pandas.

>>> import acttables as at
>>> ilt = at.load("ilt", i=0.06)
>>> round(ilt.act.a_x(65, due=True), 4)
9.8969
"""

from acttables.accessor import Act
from acttables.errors import ActTablesError, ActTablesWarning
from acttables.frames.builtin import catalog, load
from acttables.frames.making import life_table
from acttables.interest.compound import Interest
from acttables.mortality.laws import ConstantForce, DeMoivre, Gompertz, Makeham, Weibull
from acttables.values.expenses import Expenses
from acttables.values.loss import Loss
from acttables.version import __version__

__all__ = [
    "Act",
    "ActTablesError",
    "ActTablesWarning",
    "ConstantForce",
    "DeMoivre",
    "Expenses",
    "Gompertz",
    "Interest",
    "Loss",
    "Makeham",
    "Weibull",
    "__version__",
    "catalog",
    "life_table",
    "load",
]
