"""The `.act` accessor: the public names, each handing on to the mathematics."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, Unpack, cast, overload

import pandas as pd

from acttables.arrays import Values
from acttables.arrays.arguments import as_flag, as_term
from acttables.contracts.contract import PolicyTerms
from acttables.contracts.expenses import Expenses
from acttables.contracts.loss import Loss, annuity_value
from acttables.errors import require
from acttables.frames import adjusting, drawing, editing, inner_tables
from acttables.frames.basis import basis_of
from acttables.frames.calls import Call, Terms, benefit_terms, conversion_terms, insurance_terms
from acttables.frames.generational import making as generations
from acttables.frames.keywords import Bases, Benefits, ManyPolicies, OneBasis, OneBenefit, OnePolicy
from acttables.frames.remembering import remembered
from acttables.guidance.public import public
from acttables.interest.rates.time_value import Formula, Rate
from acttables.mortality.life import Life
from acttables.policy import Policy, policy_of
from acttables.values import benefits, pensions
from acttables.values.pensions import Form
from acttables.vocabulary import (
    AnnuityMethod,
    Closing,
    Fractional,
    Improvement,
    Numbers,
    OneOrMany,
    Percents,
    Plan,
    Refund,
    ReserveMethod,
    Seed,
    Vary,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas.io.formats.style import Styler

    from acttables.portfolios.valuation import Policies
    from acttables.workings.explaining import Explain


@public
class Act:
    """Actuarial values of a table: any frame with ages and a column qx or lx.

    One age gives one number, a list of ages an array, and a Series a Series.
    With `x` left out, the result is a Series over all ages. Every value takes `i=` and
    `fractional=`, for that call alone.

    On a select table x is the age at selection, and `since` is the years since then. On a
    decrement table, `cause` picks one cause of exit.

    >>> round(ilt.act.a_x(65, due=True), 4)
    9.8969
    >>> ilt.act.A_x([40, 50]).round(5)
    array([0.16132, 0.24905])
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame

    @property
    def basis(self) -> dict[str, Any]:
        """A copy of what the table rests on. It is empty for a frame that has no basis.

        >>> ilt.act.basis["i"], ilt.act.basis["fractional"]
        (0.06, 'udd')
        """
        return basis_of(self._frame)

    def with_basis(
        self,
        *,
        i: Rate | None = None,
        fractional: Fractional | None = None,
        year: int | None = None,
        name: str | None = None,
    ) -> pd.DataFrame:
        """The same lives, with new columns at another rate or under another assumption.

        On a generational table, `year` is the calendar year in which x is the age. `name` is what
        titles, messages and saved files call the table.

        >>> round(ilt.act.with_basis(i="4%").act.a_x(65, due=True), 4)
        11.3969
        """
        return editing.with_basis(self._frame, i, fractional, year, name)

    def rebuild(
        self, source: Literal["qx", "lx", "dx", "px"] = "qx", *, close: Closing | None = None
    ) -> pd.DataFrame:
        """A new table, with every column worked out again from the one that was edited.

        `source` is "qx", "lx", "px" or "dx". A table that was closed stays closed and a slice
        stays open, unless `close` says otherwise, as in `life_table`.

        >>> heavier = ilt.assign(qx=ilt["qx"] * 1.1).act.rebuild("qx")
        >>> round(heavier.act.q_x(65) / ilt.act.q_x(65), 6)
        1.1
        """
        return editing.rebuild(self._frame, source, close)

    def rated(
        self,
        multiple: float = 1,
        extra_force: float = 0,
        age_shift: int = 0,
        *,
        cause: str | None = None,
    ) -> pd.DataFrame:
        """A heavier or lighter table: q'_x = 1 - (1 - multiple · q_(x+age_shift)) e^(-extra_force).

        Where that reaches 1, the table ends. Of several causes, only death or `cause` is rated.

        >>> round(ilt.act.rated(multiple=1.5, age_shift=5).act.q_x(60) / ilt.act.q_x(65), 9)
        1.5
        """
        return adjusting.rated(self._frame, multiple, extra_force, age_shift, cause)

    @overload
    def project(
        self, scale: Improvement, base_year: int, *, year: int | None = ..., born: int | None = ...
    ) -> pd.DataFrame: ...
    @overload
    def project(
        self,
        scale: Improvement,
        base_year: int,
        *,
        year: Iterable[int] | None = ...,
        born: Iterable[int] | None = ...,
    ) -> dict[int, pd.DataFrame]: ...
    def project(
        self,
        scale: Improvement,
        base_year: int,
        *,
        year: int | Iterable[int] | None = None,
        born: int | Iterable[int] | None = None,
    ) -> pd.DataFrame | dict[int, pd.DataFrame]:
        """The table improved from `base_year`: for a calendar `year`, or for those `born` in one.

        `scale` is the yearly fall in qx: one rate, a Series by age, or a frame with a row for each
        age and a column for each year. Its end ages and its last year serve for those beyond.
        Several years give a dict of tables.

        >>> later = ilt.act.project(0.01, base_year=2020, year=2022)
        >>> round(later.act.q_x(65) / ilt.act.q_x(65), 9)
        0.9801
        """
        return adjusting.project(self._frame, scale, base_year, year, born)

    def generational(
        self,
        scale: Improvement,
        base_year: int,
        year: int | None = None,
        decimals: int | None = None,
    ) -> pd.DataFrame:
        """A table of qx by age and calendar year, on which x is the age in `year`.

        `scale` is as in `project`. `decimals` rounds each projected qx once: the 2012 IAR has 6.

        >>> table = ilt.act.generational(0.01, base_year=2020, year=2025)
        >>> round(table.act.a_x(65), 4), round(table.act.cohort(1960).act.a_x(65), 4)
        (9.3289, 9.3289)
        """
        return generations.generational(self._frame, scale, base_year, year, decimals)

    def cohort(self, born: int) -> pd.DataFrame:
        """From a generational table, the life table of those born in one year.

        >>> table = ilt.act.generational(0.01, base_year=2020, year=2025)
        >>> round(table.act.cohort(1960).act.q_x(65), 6)
        0.020275
        """
        return generations.cohort(self._frame, born)

    def period(self, year: int) -> pd.DataFrame:
        """From a generational table, the life table of one calendar year.

        >>> table = ilt.act.generational(0.01, base_year=2020, year=2025)
        >>> round(table.act.period(2030).act.q_x(65), 6)
        0.019282
        """
        return generations.period(self._frame, year)

    def select(self, x: int) -> pd.DataFrame:
        """From a select table, the ordinary life table of those selected at age x.

        >>> round(at.load("standard-select").act.select(20).act.l_x(20), 2)
        99995.08
        """
        return inner_tables.selected(self._frame, x)

    def ultimate(self) -> pd.DataFrame:
        """From a select table, the ordinary life table of its ultimate rates.

        >>> round(at.load("am92").act.ultimate().act.l_x(40), 4)
        9856.2863
        """
        return inner_tables.ultimate(self._frame)

    def single_decrement(
        self, cause: str, *, fractional: Fractional | None = None, close: Closing = False
    ) -> pd.DataFrame:
        """From a decrement table, the life table of one cause as if it were the only one.

        The rates follow from the table's assumption, or from `fractional`. `close` is as in
        `life_table`.

        >>> round(at.load("standard-service").act.single_decrement("disability").act.q_x(40), 6)
        0.001
        """
        return inner_tables.single_decrement(self._frame, cause, fractional, close)

    @property
    def explain(self) -> Explain:
        """The working of `a_x`, `A_x`, `E_x`, `premium` or `reserve`, with its result as `.value`.

        >>> round(ilt.act.explain.premium(35, amount=1000).value, 4)
        8.3624
        """
        from acttables.workings.explaining import Explain

        return Explain(self._frame)

    def style(self) -> Styler:
        """The frame with sensible digits, and its basis as a caption.

        >>> ilt.act.style().caption
        'Illustrative Life Table, i = 6%, UDD'
        """
        from acttables.display.styling import styled

        return styled(self._frame)

    def plot(
        self, column: str | None = None, *, ax: Axes | None = None, log: bool | None = None
    ) -> Axes:
        """A chart of a column; by default, qx on a log scale. `at.plot` says what else it draws.

        >>> ilt.act.plot("qx").get_yscale()
        'log'
        """
        from acttables.display.charts import plot

        return plot(self._frame, column, ax=ax, log=log)

    def plot_fractional(self, x: int, what: str = "survival", *, ax: Axes | None = None) -> Axes:
        """A chart of "survival" or of the "force" through a year of age, under each assumption.

        >>> axes = ilt.act.plot_fractional(90, "force")
        """
        from acttables.display.charts import plot_fractional

        return plot_fractional(self._frame, x, what, ax)

    def to_excel(
        self, path: str | os.PathLike[str], *, formulas: bool = True, title: bool = True
    ) -> None:
        """Write the frame and its basis to an .xlsx workbook, as `save` does.

        >>> ilt.act.to_excel("ilt.xlsx")
        """
        from acttables.writing.save import ending_of, save

        save(self._frame, ending_of(path, [".xlsx"])[0], formulas=formulas, title=title)

    @overload
    def l_x(self, x: float, *, since: float = ..., **terms: Unpack[OneBasis]) -> float: ...
    @overload
    def l_x(
        self, x: Numbers | None = ..., *, since: Numbers = ..., **terms: Unpack[Bases]
    ) -> Values: ...
    @remembered
    def l_x(
        self,
        x: Numbers | None = None,
        *,
        since: Numbers = 0,
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """The survivors at age x, l_x.

        >>> round(ilt.act.l_x(65.5), 2)
        74536.51
        """
        return Call.on(self._frame, x, fractional, i, since).survivors()

    @overload
    def p_x(
        self,
        x: float,
        t: float = ...,
        *,
        cause: str | None = ...,
        since: float = ...,
        **terms: Unpack[OneBasis],
    ) -> float: ...
    @overload
    def p_x(
        self,
        x: Numbers | None = ...,
        t: Numbers = ...,
        *,
        cause: str | None = ...,
        since: Numbers = ...,
        **terms: Unpack[Bases],
    ) -> Values: ...
    @remembered
    def p_x(
        self,
        x: Numbers | None = None,
        t: Numbers = 1,
        *,
        cause: str | None = None,
        since: Numbers = 0,
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """The probability of surviving t years: tp_x = l_(x+t) / l_x.

        With a `cause`, it is that of not leaving by that cause: 1 less its `q_x`.

        >>> round(ilt.act.p_x(40, 25), 6)
        0.808958
        """
        call = Call.on(self._frame, x, fractional, i, since)
        return call.probability(benefits.survival, Terms({"t": t}, {"cause": cause}))

    @overload
    def q_x(
        self,
        x: float,
        t: float = ...,
        *,
        defer: float = ...,
        cause: str | None = ...,
        since: float = ...,
        **terms: Unpack[OneBasis],
    ) -> float: ...
    @overload
    def q_x(
        self,
        x: Numbers | None = ...,
        t: Numbers = ...,
        *,
        defer: Numbers = ...,
        cause: str | None = ...,
        since: Numbers = ...,
        **terms: Unpack[Bases],
    ) -> Values: ...
    @remembered
    def q_x(
        self,
        x: Numbers | None = None,
        t: Numbers = 1,
        *,
        defer: Numbers = 0,
        cause: str | None = None,
        since: Numbers = 0,
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """The probability of dying in the t years after `defer`: u|tq_x = up_x · tq_(x+u).

        >>> round(ilt.act.q_x(0, 50), 6)
        0.10491
        """
        call = Call.on(self._frame, x, fractional, i, since)
        return call.probability(benefits.failure, Terms({"t": t, "defer": defer}, {"cause": cause}))

    @overload
    def mu_x(
        self, x: float, *, cause: str | None = ..., since: float = ..., **terms: Unpack[OneBasis]
    ) -> float: ...
    @overload
    def mu_x(
        self,
        x: Numbers | None = ...,
        *,
        cause: str | None = ...,
        since: Numbers = ...,
        **terms: Unpack[Bases],
    ) -> Values: ...
    @remembered
    def mu_x(
        self,
        x: Numbers | None = None,
        *,
        cause: str | None = None,
        since: Numbers = 0,
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """The force of mortality under the fractional assumption; on a birthday, just after it.

        >>> round(at.life_table(qx=[0.1, 1]).act.mu_x(0.25, fractional="balducci"), 6)
        0.108108
        """
        return Call.on(self._frame, x, fractional, i, since).probability(
            Life.force, Terms({}, {"cause": cause})
        )

    @overload
    def e_x(
        self,
        x: float,
        n: float | None = ...,
        *,
        complete: bool = ...,
        since: float = ...,
        **terms: Unpack[OneBasis],
    ) -> float: ...
    @overload
    def e_x(
        self,
        x: Numbers | None = ...,
        n: Numbers | None = ...,
        *,
        complete: bool = ...,
        since: Numbers = ...,
        **terms: Unpack[Bases],
    ) -> Values: ...
    @remembered
    def e_x(
        self,
        x: Numbers | None = None,
        n: Numbers | None = None,
        *,
        complete: bool = False,
        since: Numbers = 0,
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """The expectation of life over n years: curtate, Σ kp_x, or `complete`, ∫ tp_x dt.

        >>> round(ilt.act.e_x(65), 4), round(ilt.act.e_x(65, complete=True), 4)
        (15.0217, 15.5217)
        """
        terms = Terms({"n": as_term(n)}, {"complete": complete})
        return Call.on(self._frame, x, fractional, i, since).probability(
            benefits.expectation, terms
        )

    @overload
    def E_x(
        self, x: float, n: float | None = ..., *, since: float = ..., **terms: Unpack[OneBasis]
    ) -> float: ...
    @overload
    def E_x(
        self,
        x: Numbers | None = ...,
        n: Numbers | None = ...,
        *,
        since: Numbers = ...,
        **terms: Unpack[Bases],
    ) -> Values: ...
    @remembered
    def E_x(
        self,
        x: Numbers | None = None,
        n: Numbers | None = None,
        *,
        since: Numbers = 0,
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """The pure endowment of 1 in n years: nE_x = v^n np_x = D_(x+n) / D_x.

        >>> round(ilt.act.E_x(45, 20), 5)
        0.25634
        """
        require(n is not None, "a pure endowment needs its term: give n")
        call = Call.on(self._frame, x, fractional, i, since)
        return call.value(benefits.pure_endowment, Terms({"n": as_term(n)}))

    @overload
    def a_x(
        self,
        x: float,
        n: float | None = ...,
        *,
        due: bool = ...,
        certain: float = ...,
        complete: bool = ...,
        deaths_before: bool = ...,
        method: AnnuityMethod = ...,
        since: float = ...,
        **terms: Unpack[OneBenefit],
    ) -> float: ...
    @overload
    def a_x(
        self,
        x: Numbers | None = ...,
        n: Numbers | None = ...,
        *,
        due: bool = ...,
        certain: Numbers = ...,
        complete: bool = ...,
        deaths_before: bool = ...,
        method: OneOrMany[AnnuityMethod] = ...,
        since: Numbers = ...,
        **terms: Unpack[Benefits],
    ) -> Values: ...
    @remembered
    def a_x(
        self,
        x: Numbers | None = None,
        n: Numbers | None = None,
        *,
        due: bool = False,
        defer: Numbers = 0,
        m: Numbers = 1,
        vary: Vary | None = None,
        steps: Numbers = 1,
        growth: Percents = 0,
        certain: Numbers = 0,
        complete: bool = False,
        deaths_before: bool = True,
        method: OneOrMany[AnnuityMethod] = "exact",
        since: Numbers = 0,
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """A life annuity of 1 a year: a_x = N_(x+1) / D_x, or if `due`, ä_x = N_x / D_x.

        Examples
        --------
        >>> round(ilt.act.a_x(65, due=True), 6)
        9.896928
        >>> round(ilt.act.a_x(90, due=True, m=12, fractional="balducci"), 6)
        3.144172
        """
        terms = benefit_terms(n, defer, m, vary, steps, growth, due=due, method=method)
        call = Call.on(self._frame, x, fractional, i, since)
        formula: Formula = (
            benefits.complete_annuity if as_flag("complete", complete) else benefits.annuity
        )
        if not as_flag("deaths_before", deaths_before):
            formula = partial(pensions.without_deaths, formula)
        return call.value(formula, terms.plus(certain=certain))

    @overload
    def s_x(
        self,
        x: float,
        n: float | None = ...,
        *,
        due: bool = ...,
        method: AnnuityMethod = ...,
        since: float = ...,
        **terms: Unpack[OneBenefit],
    ) -> float: ...
    @overload
    def s_x(
        self,
        x: Numbers | None = ...,
        n: Numbers | None = ...,
        *,
        due: bool = ...,
        method: OneOrMany[AnnuityMethod] = ...,
        since: Numbers = ...,
        **terms: Unpack[Benefits],
    ) -> Values: ...
    @remembered
    def s_x(
        self,
        x: Numbers | None = None,
        n: Numbers | None = None,
        *,
        due: bool = False,
        defer: Numbers = 0,
        m: Numbers = 1,
        vary: Vary | None = None,
        steps: Numbers = 1,
        growth: Percents = 0,
        method: OneOrMany[AnnuityMethod] = "exact",
        since: Numbers = 0,
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """The annuity `a_x`, accumulated with interest and survivorship: s_x:n = a_x:n / nE_x.

        >>> round(ilt.act.s_x(40, 10, due=True), 6)
        14.341363
        """
        terms = benefit_terms(n, defer, m, vary, steps, growth, due=due, method=method)
        call = Call.on(self._frame, x, fractional, i, since)
        call = call.reaching(n) if x is None and n is not None else call
        return call.value(benefits.accumulated_annuity, terms.plus(certain=0))

    @overload
    def A_x(
        self,
        x: float,
        n: float | None = ...,
        *,
        endowment: bool = ...,
        moment: float = ...,
        cause: str | None = ...,
        since: float = ...,
        **terms: Unpack[OneBenefit],
    ) -> float: ...
    @overload
    def A_x(
        self,
        x: Numbers | None = ...,
        n: Numbers | None = ...,
        *,
        endowment: bool = ...,
        moment: Numbers = ...,
        cause: str | None = ...,
        since: Numbers = ...,
        **terms: Unpack[Benefits],
    ) -> Values: ...
    @remembered
    def A_x(
        self,
        x: Numbers | None = None,
        n: Numbers | None = None,
        *,
        endowment: bool = False,
        defer: Numbers = 0,
        m: Numbers = 1,
        vary: Vary | None = None,
        steps: Numbers = 1,
        growth: Percents = 0,
        moment: Numbers = 1,
        cause: str | None = None,
        since: Numbers = 0,
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """An insurance of 1: A_x = M_x / D_x, or for a term, (M_x - M_(x+n)) / D_x.

        Examples
        --------
        >>> round(ilt.act.A_x(30), 7), round(ilt.act.A_x(45, 20), 7)
        (0.1024835, 0.0884643)
        """
        terms = insurance_terms(n, endowment, defer, m, vary, steps, growth, moment)
        terms = terms.choosing(cause=cause)
        return Call.on(self._frame, x, fractional, i, since).value(benefits.insurance, terms)

    def conversion(
        self,
        x: Numbers | None = None,
        into: Form = "lump_sum",
        *,
        of: Form | None = None,
        due: bool = True,
        m: Numbers = 1,
        deaths_before: bool = True,
        method: OneOrMany[AnnuityMethod] = "exact",
        since: Numbers = 0,
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """What 1 a year `of` one `Pension` turns `into`, at the same value: another, or a lump sum.

        By default it is of a life pension from now, in advance. The rest is as in `a_x`.

        >>> round(ilt.act.conversion(65, at.Pension(certain=10), m=12), 4)
        0.9159
        """
        terms = conversion_terms(into, of, m, due=due, deaths_before=deaths_before, method=method)
        return Call.on(self._frame, x, fractional, i, since).value(pensions.conversion, terms)

    def policy(
        self,
        x: Numbers | None = None,
        n: Numbers | None = None,
        *,
        premium: Numbers | None = None,
        since: Numbers = 0,
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
        **terms: Unpack[PolicyTerms[Numbers, OneOrMany[Plan]]],
    ) -> Policy:
        """A policy on this table, with its `premium`, `reserve`, `schedule`, `loss` and `explain`.

        Examples
        --------
        >>> round(ilt.act.policy(35, amount=100_000).on(i=0.05).reserve(10), 2)
        12047.58
        """
        call = Call.on(self._frame, x, fractional, i, since)
        return policy_of(call, terms, x=x, n=n, premium=premium, since=since)

    @overload
    def premium(
        self, x: float, n: float | None = ..., *, since: float = ..., **terms: Unpack[OnePolicy]
    ) -> float: ...
    @overload
    def premium(
        self,
        x: Numbers | None = ...,
        n: Numbers | None = ...,
        *,
        since: Numbers = ...,
        **terms: Unpack[ManyPolicies],
    ) -> Values: ...
    def premium(
        self,
        x: Numbers | None = None,
        n: Numbers | None = None,
        *,
        plan: OneOrMany[Plan] | None = None,
        pay: Numbers | None = None,
        defer: Numbers = 0,
        m: Numbers = 1,
        benefit_m: Numbers = 1,
        amount: Numbers | Mapping[str, Numbers] = 1,
        expenses: Expenses | None = None,
        refund: Refund | None = None,
        cause: str | None = None,
        since: Numbers = 0,
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """The level yearly premium that pays for a policy: P = A / ä.

        It is `policy(...).premium`, in short.

        Examples
        --------
        >>> round(ilt.act.premium(47, 20, plan="endowment", amount=1000), 3)
        30.538
        """
        return self._policy(locals())._fair

    @overload
    def reserve(
        self,
        x: float,
        t: float,
        n: float | None = ...,
        *,
        premium: float | None = ...,
        method: ReserveMethod = ...,
        since: float = ...,
        **terms: Unpack[OnePolicy],
    ) -> float: ...
    @overload
    def reserve(
        self,
        x: Numbers | None = ...,
        t: Numbers | None = ...,
        n: Numbers | None = ...,
        *,
        premium: Numbers | None = ...,
        method: OneOrMany[ReserveMethod] = ...,
        since: Numbers = ...,
        **terms: Unpack[ManyPolicies],
    ) -> Values: ...
    def reserve(
        self,
        x: Numbers | None = None,
        t: Numbers | None = None,
        n: Numbers | None = None,
        *,
        plan: OneOrMany[Plan] | None = None,
        pay: Numbers | None = None,
        defer: Numbers = 0,
        m: Numbers = 1,
        benefit_m: Numbers = 1,
        amount: Numbers | Mapping[str, Numbers] = 1,
        expenses: Expenses | None = None,
        refund: Refund | None = None,
        cause: str | None = None,
        premium: Numbers | None = None,
        method: OneOrMany[ReserveMethod] = "prospective",
        since: Numbers = 0,
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """The reserve at duration t, just before a premium then due: tV = A_(x+t) - P ä_(x+t).

        It is `policy(...).reserve(t, method)`, in short.

        Examples
        --------
        >>> round(ilt.act.reserve(35, 10, amount=100_000), 2)
        8319.13
        """
        return self._policy(locals()).reserve(cast(Numbers, t), method)

    def schedule(
        self,
        x: Numbers,
        n: Numbers | None = None,
        *,
        plan: Plan | None = None,
        pay: Numbers | None = None,
        defer: Numbers = 0,
        m: Numbers = 1,
        benefit_m: Numbers = 1,
        amount: Numbers | Mapping[str, Numbers] = 1,
        expenses: Expenses | None = None,
        refund: Refund | None = None,
        cause: str | None = None,
        premium: Numbers | None = None,
        since: Numbers = 0,
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> pd.DataFrame:
        """One policy year by year: `policy(...).schedule()`, in short.

        >>> years = ilt.act.schedule(47, 2, plan="endowment", amount=1000)
        >>> years[["premium", "interest", "cost_of_insurance", "reserve"]].round(2)
              premium  interest  cost_of_insurance  reserve
        year
        1      459.13     27.55                2.4   484.27
        2      459.13     56.60                0.0  1000.00
        """
        return self._policy(locals()).schedule()

    def loss(
        self,
        x: Numbers | None = None,
        n: Numbers | None = None,
        *,
        t: Numbers = 0,
        plan: OneOrMany[Plan] | None = None,
        pay: Numbers | None = None,
        defer: Numbers = 0,
        m: Numbers = 1,
        benefit_m: Numbers = 1,
        amount: Numbers | Mapping[str, Numbers] = 1,
        expenses: Expenses | None = None,
        refund: Refund | None = None,
        cause: str | None = None,
        premium: Numbers | None = None,
        since: Numbers = 0,
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Loss:
        """The insurer's loss at duration t, tL: outgo less premiums, given the time of death.

        It takes the arguments of `reserve`, and has `mean`, `var`, `std`, `cdf` and `quantile`.

        >>> round(ilt.act.loss(35, t=10, amount=100_000).mean, 2)
        8319.13
        """
        return self._policy(locals()).loss(t)

    def lifetimes(
        self,
        x: Numbers,
        size: int | None = None,
        seed: Seed = None,
        *,
        causes: bool = False,
        since: Numbers = 0,
        fractional: Fractional | None = None,
    ) -> Any:
        """Future lifetimes at random: one for each x, or `size` of each along a first axis.

        With `causes`, a decrement table gives a pair: the times, and the cause of each exit.

        >>> print(ilt.act.lifetimes(65, 100_000, seed=1).mean().round(1))
        15.5
        """
        return drawing.lifetimes(
            Call.on(self._frame, x, fractional, None, since), size, seed, causes
        )

    def value(self, policies: Policies, **options: Any) -> Any:
        """The `premium` and `reserve` of each row of a frame of policies, as `at.value` gives them.

        >>> import pandas as pd
        >>> policies = pd.DataFrame({"age": [35], "duration": [10], "amount": [100_000]})
        >>> ilt.act.value(policies).round(2)
           premium  reserve
        0   836.24  8319.13
        """
        from acttables.portfolios.valuing import value

        return value(policies, self._frame, **options)

    def cashflows(self, policies: Policies, **options: Any) -> pd.DataFrame:
        """A portfolio's expected flows by future period, as `at.cashflows` gives them.

        >>> import pandas as pd
        >>> book = pd.DataFrame({"age": [35, 47], "duration": [10, 5], "amount": 100_000})
        >>> ilt.act.cashflows(book, plan="whole_life")["benefits"].round(2).tolist()[:2]
        [1096.91, 1181.96]
        """
        from acttables.portfolios.projecting import cashflows

        return cashflows(policies, self._frame, **options)

    def surplus(self, policies: Policies, **options: Any) -> pd.DataFrame:
        """A portfolio's profit by its sources, as `at.surplus` gives it.

        >>> import pandas as pd
        >>> book = pd.DataFrame({"age": [35, 47], "duration": [10, 5], "amount": 100_000})
        >>> profits = ilt.act.surplus(book, plan="whole_life", earned=0.07)
        >>> profits["interest"].round(2).tolist()[:2]
        [172.97, 196.5]
        """
        from acttables.portfolios.projecting import surplus

        return surplus(policies, self._frame, **options)

    def sensitivity(self, policies: Policies, **options: Any) -> pd.Series[float]:
        """A portfolio's reserve, duration and convexity, as `at.sensitivity` gives them.

        >>> import pandas as pd
        >>> book = pd.DataFrame({"age": [35, 47], "duration": [10, 5], "amount": 100_000})
        >>> round(float(ilt.act.sensitivity(book, plan="whole_life")["reserve"]), 2)
        14870.38
        """
        from acttables.portfolios.projecting import sensitivity

        return sensitivity(policies, self._frame, **options)

    def annuity_distribution(
        self,
        x: Numbers | None = None,
        n: Numbers | None = None,
        *,
        due: bool = False,
        defer: Numbers = 0,
        m: Numbers = 1,
        vary: Vary | None = None,
        steps: Numbers = 1,
        growth: Percents = 0,
        certain: Numbers = 0,
        since: Numbers = 0,
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Loss:
        """The present value of the annuity `a_x` as a random variable, with its `var` and `cdf`.

        For ä_x the variance is (²A_x - A_x²) / d².

        >>> round(ilt.act.annuity_distribution(65, due=True).var, 4)
        13.2987
        """
        terms = benefit_terms(n, defer, m, vary, steps, growth, due=due)
        call = Call.on(self._frame, x, fractional, i, since)
        return call.distribution(
            annuity_value, terms.plus(certain=certain), "Present value of the annuity"
        )

    def _policy(self, arguments: dict[str, Any]) -> Policy:
        """From all the arguments of one of the short forms."""
        basis = (arguments[name] for name in ("x", "fractional", "i", "since"))
        return Policy(Call.on(self._frame, *basis), arguments)
