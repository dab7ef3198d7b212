# The public names. Type checkers read them here, and so does __init__.py.
from acttables.accessor import Act as Act
from acttables.auditing.audit import audit as audit
from acttables.auditing.report import Audit as Audit
from acttables.contracts.bonus import Bonus as Bonus
from acttables.contracts.expenses import Expenses as Expenses
from acttables.contracts.loss import Loss as Loss
from acttables.display.charts import plot as plot
from acttables.errors import ActTablesError as ActTablesError, ActTablesWarning as ActTablesWarning
from acttables.experience.forecasting import Forecast as Forecast, forecast as forecast
from acttables.experience.graduated import Graduation as Graduation
from acttables.experience.graduation import graduate as graduate
from acttables.experience.studies.exposure import expose as expose
from acttables.experience.studies.study import study as study
from acttables.frames.combining import blend as blend, splice as splice
from acttables.frames.decrement.making import decrement_table as decrement_table
from acttables.frames.life.making import life_table as life_table
from acttables.frames.period.making import period_table as period_table
from acttables.frames.select.making import select_table as select_table
from acttables.interest.annuities.tables import (
    interest_constants as interest_constants,
    interest_table as interest_table,
    mthly_bounds as mthly_bounds,
)
from acttables.interest.annuities.unknowns import (
    annuity_payment as annuity_payment,
    annuity_rate as annuity_rate,
    annuity_term as annuity_term,
)
from acttables.interest.bonds.bond import Bond as Bond
from acttables.interest.flows.fund_returns import (
    dollar_weighted as dollar_weighted,
    reinvested_value as reinvested_value,
    reinvested_yield as reinvested_yield,
    time_weighted as time_weighted,
)
from acttables.interest.flows.present_value import (
    convexity as convexity,
    duration as duration,
    equated_time as equated_time,
    npv as npv,
)
from acttables.interest.flows.yields import irr as irr, yields as yields
from acttables.interest.loans.amortization import (
    amortize as amortize,
    loan_balance as loan_balance,
    sinking_fund as sinking_fund,
    two_rate_annuity as two_rate_annuity,
)
from acttables.interest.loans.capital_redemption import CapitalRedemption as CapitalRedemption
from acttables.interest.rates.curve import Curve as Curve
from acttables.interest.rates.day_counts import year_fraction as year_fraction
from acttables.interest.rates.level import Interest as Interest
from acttables.interest.rates.simple import (
    commercial_discount as commercial_discount,
    simple_interest as simple_interest,
)
from acttables.library import catalog as catalog, load as load
from acttables.lives import Lives as Lives
from acttables.mortality.laws import (
    Beard as Beard,
    ConstantForce as ConstantForce,
    DeMoivre as DeMoivre,
    Gompertz as Gompertz,
    HeligmanPollard as HeligmanPollard,
    Kannisto as Kannisto,
    Makeham as Makeham,
    Weibull as Weibull,
)
from acttables.multi_state import MultiState as MultiState
from acttables.policy import Policy as Policy
from acttables.portfolios.projecting import (
    cashflows as cashflows,
    sensitivity as sensitivity,
    surplus as surplus,
)
from acttables.portfolios.simulating import simulate as simulate
from acttables.portfolios.valuing import value as value
from acttables.printing.printed import Printed as Printed, printed as printed
from acttables.profit_test import ProfitTest as ProfitTest
from acttables.reading.read import read as read, scan as scan
from acttables.values.pensions import Pension as Pension
from acttables.version import __version__ as __version__
from acttables.writing.save import save as save
