"""Actuarial tables on pandas.

>>> import acttables as at
>>> ilt = at.load("ilt", i=0.06)
>>> round(ilt.act.a_x(65, due=True), 4)
9.8969
"""

from acttables.accessor import Act
from acttables.auditing.audit import audit
from acttables.auditing.report import Audit
from acttables.errors import ActTablesError, ActTablesWarning
from acttables.files.reading import read, scan
from acttables.files.saving import save
from acttables.frames.adjusting import blend
from acttables.frames.decrement_making import decrement_table
from acttables.frames.making import life_table
from acttables.frames.select_making import select_table
from acttables.interest.bonds import Bond
from acttables.interest.compound import Interest
from acttables.interest.curve import Curve
from acttables.interest.dates import year_fraction
from acttables.interest.flows import convexity, duration, equated_time, npv
from acttables.interest.loans import amortize, loan_balance, sinking_fund, two_rate_annuity
from acttables.interest.redemption import CapitalRedemption
from acttables.interest.returns import (
    dollar_weighted,
    reinvested_value,
    reinvested_yield,
    time_weighted,
)
from acttables.interest.simple import commercial_discount, simple_interest
from acttables.interest.solving import annuity_payment, annuity_rate, annuity_term
from acttables.interest.tables import interest_constants, interest_table, mthly_bounds
from acttables.interest.yields import irr, yields
from acttables.library import catalog, load
from acttables.lives import Lives
from acttables.mortality.laws import ConstantForce, DeMoivre, Gompertz, Makeham, Weibull
from acttables.policies.projecting import cashflows
from acttables.policies.valuing import value
from acttables.printing.printed import Printed, printed
from acttables.values.expenses import Expenses
from acttables.values.loss import Loss
from acttables.version import __version__

__all__ = [
    "Act",
    "ActTablesError",
    "ActTablesWarning",
    "Audit",
    "Bond",
    "CapitalRedemption",
    "ConstantForce",
    "Curve",
    "DeMoivre",
    "Expenses",
    "Gompertz",
    "Interest",
    "Lives",
    "Loss",
    "Makeham",
    "Printed",
    "Weibull",
    "__version__",
    "amortize",
    "annuity_payment",
    "annuity_rate",
    "annuity_term",
    "audit",
    "blend",
    "cashflows",
    "catalog",
    "commercial_discount",
    "convexity",
    "decrement_table",
    "dollar_weighted",
    "duration",
    "equated_time",
    "interest_constants",
    "interest_table",
    "irr",
    "life_table",
    "load",
    "loan_balance",
    "mthly_bounds",
    "npv",
    "printed",
    "read",
    "reinvested_value",
    "reinvested_yield",
    "save",
    "scan",
    "select_table",
    "simple_interest",
    "sinking_fund",
    "time_weighted",
    "two_rate_annuity",
    "value",
    "year_fraction",
    "yields",
]
