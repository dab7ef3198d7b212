"""Actuarial tables on pandas.

>>> import acttables as at
>>> ilt = at.load("ilt", i=0.06)
>>> round(ilt.act.a_x(65, due=True), 4)
9.8969
"""

import importlib
from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    from acttables.accessor import Act
    from acttables.auditing.audit import audit
    from acttables.auditing.report import Audit
    from acttables.contracts.expenses import Expenses
    from acttables.contracts.loss import Loss
    from acttables.display.charts import plot
    from acttables.errors import ActTablesError, ActTablesWarning
    from acttables.frames.adjusting import blend
    from acttables.frames.decrement.making import decrement_table
    from acttables.frames.life.making import life_table
    from acttables.frames.select.making import select_table
    from acttables.interest.annuities.tables import interest_constants, interest_table, mthly_bounds
    from acttables.interest.annuities.unknowns import annuity_payment, annuity_rate, annuity_term
    from acttables.interest.bonds.bond import Bond
    from acttables.interest.flows.fund_returns import (
        dollar_weighted,
        reinvested_value,
        reinvested_yield,
        time_weighted,
    )
    from acttables.interest.flows.present_value import convexity, duration, equated_time, npv
    from acttables.interest.flows.yields import irr, yields
    from acttables.interest.loans.amortization import (
        amortize,
        loan_balance,
        sinking_fund,
        two_rate_annuity,
    )
    from acttables.interest.loans.capital_redemption import CapitalRedemption
    from acttables.interest.rates.curve import Curve
    from acttables.interest.rates.day_counts import year_fraction
    from acttables.interest.rates.level import Interest
    from acttables.interest.rates.simple import commercial_discount, simple_interest
    from acttables.library import catalog, load
    from acttables.lives import Lives
    from acttables.mortality.laws import ConstantForce, DeMoivre, Gompertz, Makeham, Weibull
    from acttables.portfolios.projecting import cashflows, sensitivity
    from acttables.portfolios.valuing import value
    from acttables.printing.printed import Printed, printed
    from acttables.reading.read import read, scan
    from acttables.version import __version__
    from acttables.writing.save import save

# Each name is loaded when it is first used, so that importing costs next to nothing beyond pandas.
_HOMES = {
    "accessor": "Act",
    "auditing.audit": "audit",
    "auditing.report": "Audit",
    "display.charts": "plot",
    "errors": "ActTablesError ActTablesWarning",
    "reading.read": "read scan",
    "writing.save": "save",
    "frames.adjusting": "blend",
    "frames.decrement.making": "decrement_table",
    "frames.life.making": "life_table",
    "frames.select.making": "select_table",
    "interest.bonds.bond": "Bond",
    "interest.rates.level": "Interest",
    "interest.rates.curve": "Curve",
    "interest.rates.day_counts": "year_fraction",
    "interest.flows.present_value": "convexity duration equated_time npv",
    "interest.loans.amortization": "amortize loan_balance sinking_fund two_rate_annuity",
    "interest.loans.capital_redemption": "CapitalRedemption",
    "interest.flows.fund_returns": "dollar_weighted reinvested_value reinvested_yield time_weighted",
    "interest.rates.simple": "commercial_discount simple_interest",
    "interest.annuities.unknowns": "annuity_payment annuity_rate annuity_term",
    "interest.annuities.tables": "interest_constants interest_table mthly_bounds",
    "interest.flows.yields": "irr yields",
    "library": "catalog load",
    "lives": "Lives",
    "mortality.laws": "ConstantForce DeMoivre Gompertz Makeham Weibull",
    "portfolios.projecting": "cashflows sensitivity",
    "portfolios.valuing": "value",
    "printing.printed": "Printed printed",
    "contracts.expenses": "Expenses",
    "contracts.loss": "Loss",
    "version": "__version__",
}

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
    "plot",
    "printed",
    "read",
    "reinvested_value",
    "reinvested_yield",
    "save",
    "scan",
    "select_table",
    "sensitivity",
    "simple_interest",
    "sinking_fund",
    "time_weighted",
    "two_rate_annuity",
    "value",
    "year_fraction",
    "yields",
]


def _load(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            globals()[name] = getattr(importlib.import_module(f"acttables.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'acttables' has no attribute {name!r}")


if not TYPE_CHECKING:
    __getattr__ = _load


def __dir__() -> list[str]:
    return __all__


class _Accessor:
    """Stands as `.act` until its first use, which loads the real one."""

    def __new__(cls, frame: pd.DataFrame) -> Any:
        return _load("Act")(frame)


pd.api.extensions.register_dataframe_accessor("act")(_Accessor)
