"""Two lives: the public names, each handing on to the mathematics."""

from __future__ import annotations

from typing import Any, Literal, Unpack, cast, overload

import pandas as pd

from acttables.arrays import Real, Values
from acttables.arrays.arguments import as_term
from acttables.contracts import two_lives
from acttables.contracts.contract import PolicyTerms
from acttables.contracts.expenses import Expenses
from acttables.contracts.two_lives import Couple
from acttables.errors import choose, require
from acttables.frames.calls import Call, Terms, benefit_terms, conversion_terms, insurance_terms
from acttables.frames.keywords import Bases, Benefits, OneBasis, OneBenefit
from acttables.frames.recognising import table_of
from acttables.group import Group
from acttables.guidance.public import public
from acttables.interest.rates.discount import Discount
from acttables.interest.rates.percent import read_rate
from acttables.interest.rates.time_value import Formula, Rate
from acttables.policy import Policy, policy_of
from acttables.values import benefits, pensions
from acttables.values.pensions import Form
from acttables.vocabulary import (
    AnnuityMethod,
    Covered,
    Fractional,
    Numbers,
    OneOrMany,
    PaidWhile,
    Percents,
    Plan,
    TwoLives,
    Vary,
)


@public
class Lives(Group):
    """Two independent lives: x on the first table, and y on the second, or on the same one.

    `status` is "joint", which fails at the first death, or "last", at the second. The other
    arguments are those of the values on one life. Each life follows its own table's assumption
    between birthdays, unless `fractional` is given for both.

    `survival`, `annuity` and `insurance` take any number of lives, with a table for each or one
    for all.

    Examples
    --------
    >>> round(at.Lives(ilt, ilt).a_xy(65, 65, due=True), 4)
    7.8552
    """

    def __init__(
        self, first: pd.DataFrame, second: pd.DataFrame | None = None, *others: pd.DataFrame
    ) -> None:
        self._tables = (
            (first,)
            if second is None and not others
            else (first, cast(pd.DataFrame, second), *others)
        )
        for frame in self._tables:
            require(isinstance(frame, pd.DataFrame), "Lives takes one life table, or two, or more")
            table_of(frame)

    @property
    def _frames(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        require(
            len(self._tables) < 3,
            "this is for two lives: more have survival, annuity and insurance",
        )
        return self._tables[0], self._tables[-1]

    @overload
    def p_xy(
        self,
        x: float,
        y: float,
        t: float = ...,
        *,
        status: TwoLives = ...,
        **terms: Unpack[OneBasis],
    ) -> float: ...
    @overload
    def p_xy(
        self,
        x: Numbers,
        y: Numbers,
        t: Numbers = ...,
        *,
        status: OneOrMany[TwoLives] = ...,
        **terms: Unpack[Bases],
    ) -> Values: ...
    def p_xy(
        self,
        x: Numbers,
        y: Numbers,
        t: Numbers = 1,
        *,
        status: OneOrMany[TwoLives] = "joint",
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """The probability that the status survives t years: tp_xy = tp_x · tp_y.

        >>> round(at.Lives(ilt).p_xy(60, 70, 10), 5)
        0.47806
        """
        return self._call(x, y, i, fractional).probability(
            _over(benefits.survival), Terms({"t": t}).choosing(status=status)
        )

    @overload
    def q_xy(
        self,
        x: float,
        y: float,
        t: float = ...,
        *,
        defer: float = ...,
        status: TwoLives = ...,
        **terms: Unpack[OneBasis],
    ) -> float: ...
    @overload
    def q_xy(
        self,
        x: Numbers,
        y: Numbers,
        t: Numbers = ...,
        *,
        defer: Numbers = ...,
        status: OneOrMany[TwoLives] = ...,
        **terms: Unpack[Bases],
    ) -> Values: ...
    def q_xy(
        self,
        x: Numbers,
        y: Numbers,
        t: Numbers = 1,
        *,
        defer: Numbers = 0,
        status: OneOrMany[TwoLives] = "joint",
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """The probability that the status fails in the t years after `defer`.

        >>> round(at.Lives(ilt).q_xy(60, 70, 10), 5)
        0.52194
        """
        terms = Terms({"t": t, "defer": defer})
        return self._call(x, y, i, fractional).probability(
            _over(benefits.failure), terms.choosing(status=status)
        )

    @overload
    def e_xy(
        self,
        x: float,
        y: float,
        n: float | None = ...,
        *,
        complete: bool = ...,
        status: TwoLives = ...,
        **terms: Unpack[OneBasis],
    ) -> float: ...
    @overload
    def e_xy(
        self,
        x: Numbers,
        y: Numbers,
        n: Numbers | None = ...,
        *,
        complete: bool = ...,
        status: OneOrMany[TwoLives] = ...,
        **terms: Unpack[Bases],
    ) -> Values: ...
    def e_xy(
        self,
        x: Numbers,
        y: Numbers,
        n: Numbers | None = None,
        *,
        complete: bool = False,
        status: OneOrMany[TwoLives] = "joint",
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """The expected years that the status survives, within n.

        >>> round(at.Lives(ilt).e_xy(60, 70, status="last"), 4)
        20.7269
        """
        terms = Terms({"n": as_term(n)}, {"complete": complete})
        return self._call(x, y, i, fractional).probability(
            _over(benefits.expectation), terms.choosing(status=status)
        )

    @overload
    def E_xy(
        self, x: float, y: float, n: float, *, status: TwoLives = ..., **terms: Unpack[OneBasis]
    ) -> float: ...
    @overload
    def E_xy(
        self,
        x: Numbers,
        y: Numbers,
        n: Numbers,
        *,
        status: OneOrMany[TwoLives] = ...,
        **terms: Unpack[Bases],
    ) -> Values: ...
    def E_xy(
        self,
        x: Numbers,
        y: Numbers,
        n: Numbers,
        *,
        status: OneOrMany[TwoLives] = "joint",
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """The pure endowment of 1 if the status survives n years: v^n np_xy.

        >>> round(at.Lives(ilt).E_xy(60, 70, 10), 5)
        0.26694
        """
        formula = _over(benefits.pure_endowment)
        return self._call(x, y, i, fractional).value(formula, Terms({"n": n}, {"status": status}))

    @overload
    def a_xy(
        self,
        x: float,
        y: float,
        n: float | None = ...,
        *,
        status: TwoLives = ...,
        due: bool = ...,
        certain: float = ...,
        method: AnnuityMethod = ...,
        **terms: Unpack[OneBenefit],
    ) -> float: ...
    @overload
    def a_xy(
        self,
        x: Numbers,
        y: Numbers,
        n: Numbers | None = ...,
        *,
        status: OneOrMany[TwoLives] = ...,
        due: bool = ...,
        certain: Numbers = ...,
        method: OneOrMany[AnnuityMethod] = ...,
        **terms: Unpack[Benefits],
    ) -> Values: ...
    def a_xy(
        self,
        x: Numbers,
        y: Numbers,
        n: Numbers | None = None,
        *,
        status: OneOrMany[TwoLives] = "joint",
        due: bool = False,
        defer: Numbers = 0,
        m: Numbers = 1,
        vary: Vary | None = None,
        steps: Numbers = 1,
        growth: Percents = 0,
        certain: Numbers = 0,
        method: OneOrMany[AnnuityMethod] = "exact",
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """An annuity of 1 a year while the status survives: a_xy = Σ v^k kp_xy.

        >>> round(at.Lives(ilt).a_xy(60, 70, due=True), 4)
        7.5563
        """
        terms = benefit_terms(
            n, defer, m, vary, steps, growth, due=due, method=method, status=status
        )
        return self._call(x, y, i, fractional).value(
            _over(benefits.annuity), terms.plus(certain=certain)
        )

    @overload
    def A_xy(
        self,
        x: float,
        y: float,
        n: float | None = ...,
        *,
        status: TwoLives = ...,
        endowment: bool = ...,
        moment: float = ...,
        **terms: Unpack[OneBenefit],
    ) -> float: ...
    @overload
    def A_xy(
        self,
        x: Numbers,
        y: Numbers,
        n: Numbers | None = ...,
        *,
        status: OneOrMany[TwoLives] = ...,
        endowment: bool = ...,
        moment: Numbers = ...,
        **terms: Unpack[Benefits],
    ) -> Values: ...
    def A_xy(
        self,
        x: Numbers,
        y: Numbers,
        n: Numbers | None = None,
        *,
        status: OneOrMany[TwoLives] = "joint",
        endowment: bool = False,
        defer: Numbers = 0,
        m: Numbers = 1,
        vary: Vary | None = None,
        steps: Numbers = 1,
        growth: Percents = 0,
        moment: Numbers = 1,
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """An insurance of 1 when the status fails: A_xy = Σ v^(k+1) k|q_xy.

        >>> round(at.Lives(ilt).A_xy(60, 70), 5)
        0.57228
        """
        terms = insurance_terms(n, endowment, defer, m, vary, steps, growth, moment)
        terms = terms.choosing(status=status)
        return self._call(x, y, i, fractional).value(_over(benefits.insurance), terms)

    @overload
    def reversionary(
        self,
        x: float,
        y: float,
        n: float | None = ...,
        *,
        due: bool = ...,
        method: AnnuityMethod = ...,
        **terms: Unpack[OneBenefit],
    ) -> float: ...
    @overload
    def reversionary(
        self,
        x: Numbers,
        y: Numbers,
        n: Numbers | None = ...,
        *,
        due: bool = ...,
        method: OneOrMany[AnnuityMethod] = ...,
        **terms: Unpack[Benefits],
    ) -> Values: ...
    def reversionary(
        self,
        x: Numbers,
        y: Numbers,
        n: Numbers | None = None,
        *,
        due: bool = False,
        defer: Numbers = 0,
        m: Numbers = 1,
        vary: Vary | None = None,
        steps: Numbers = 1,
        growth: Percents = 0,
        method: OneOrMany[AnnuityMethod] = "exact",
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """An annuity to y after x has died: a_x|y = a_y - a_xy.

        The term, the payment dates and `vary` are counted from now, not from the death.

        >>> round(at.Lives(ilt).reversionary(65, 65), 4)
        2.0417
        """
        terms = benefit_terms(n, defer, m, vary, steps, growth, due=due, method=method)
        terms = terms.plus(certain=0).choosing(status="reversionary")
        return self._call(x, y, i, fractional).value(
            _over(benefits.annuity, ("reversionary",)), terms
        )

    @overload
    def contingent(
        self,
        x: float,
        y: float,
        n: float | None = ...,
        *,
        order: Literal["first", "second"] = ...,
        moment: float = ...,
        **terms: Unpack[OneBenefit],
    ) -> float: ...
    @overload
    def contingent(
        self,
        x: Numbers,
        y: Numbers,
        n: Numbers | None = ...,
        *,
        order: Literal["first", "second"] = ...,
        moment: Numbers = ...,
        **terms: Unpack[Benefits],
    ) -> Values: ...
    def contingent(
        self,
        x: Numbers,
        y: Numbers,
        n: Numbers | None = None,
        *,
        order: Literal["first", "second"] = "first",
        defer: Numbers = 0,
        m: Numbers = 1,
        vary: Vary | None = None,
        steps: Numbers = 1,
        growth: Percents = 0,
        moment: Numbers = 1,
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """An insurance of 1 on x's death, if it is the "first" of the two, or the "second".

        With `i=0` it is the probability of that order of deaths.

        >>> round(at.Lives(ilt).contingent(65, 65, i=0), 9)
        0.5
        """
        terms = insurance_terms(n, False, defer, m, vary, steps, growth, moment)
        formula = _over(benefits.insurance, ("first", "second"), "order")
        return self._call(x, y, i, fractional).value(formula, terms.choosing(status=order))

    @overload
    def premium(
        self,
        x: float,
        y: float,
        n: float | None = ...,
        *,
        status: Covered = ...,
        paid_while: PaidWhile | None = ...,
        plan: Plan | None = ...,
        pay: float | None = ...,
        defer: float = ...,
        m: float = ...,
        benefit_m: float = ...,
        amount: float = ...,
        expenses: Expenses | None = ...,
        **terms: Unpack[OneBasis],
    ) -> float: ...
    @overload
    def premium(
        self,
        x: Numbers,
        y: Numbers,
        n: Numbers | None = ...,
        *,
        status: OneOrMany[Covered] = ...,
        paid_while: OneOrMany[PaidWhile] | None = ...,
        plan: OneOrMany[Plan] | None = ...,
        pay: Numbers | None = ...,
        defer: Numbers = ...,
        m: Numbers = ...,
        benefit_m: Numbers = ...,
        amount: Numbers = ...,
        expenses: Expenses | None = ...,
        **terms: Unpack[Bases],
    ) -> Values: ...
    def premium(
        self,
        x: Numbers,
        y: Numbers,
        n: Numbers | None = None,
        *,
        status: OneOrMany[Covered] = "joint",
        paid_while: OneOrMany[PaidWhile] | None = None,
        plan: OneOrMany[Plan] | None = None,
        pay: Numbers | None = None,
        defer: Numbers = 0,
        m: Numbers = 1,
        benefit_m: Numbers = 1,
        amount: Numbers = 1,
        expenses: Expenses | None = None,
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """The level yearly premium for a policy on the two lives.

        `status` may also be "reversionary", or "first" or "second" for a contingent insurance.
        `paid_while` is "joint" (the default), "last" (the default for that status), "x" or "y".

        >>> round(at.Lives(ilt).premium(65, 65, amount=1000), 2)
        70.7
        """
        return Policy(self._call(x, y, i, fractional), locals())._fair

    def joint_and_survivor(
        self,
        x: Numbers,
        y: Numbers,
        share: Percents = 0.5,
        *,
        n: Numbers | None = None,
        due: bool = False,
        defer: Numbers = 0,
        m: Numbers = 1,
        growth: Percents = 0,
        certain: Numbers = 0,
        deaths_before: bool = True,
        spouse_before: bool = True,
        method: OneOrMany[AnnuityMethod] = "exact",
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """1 a year while x lives, and then `share` while y does: a_x + f (a_y - a_xy).

        With `spouse_before=False`, y gets nothing if x dies during the deferral.

        >>> round(at.Lives(ilt).joint_and_survivor(65, 65, 0.5, due=True), 4)
        10.9178
        """
        terms = benefit_terms(n, defer, m, None, 1, growth, due=due, method=method)
        terms = terms.plus(certain=certain, share=read_rate("share", share, meant=True))
        terms = terms.choosing(deaths_before=deaths_before, spouse_before=spouse_before)
        return self._call(x, y, i, fractional).value(pensions.joint_and_survivor, terms)

    def conversion(
        self,
        x: Numbers,
        y: Numbers,
        into: Form = "lump_sum",
        *,
        of: Form | None = None,
        due: bool = True,
        m: Numbers = 1,
        deaths_before: bool = True,
        method: OneOrMany[AnnuityMethod] = "exact",
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
    ) -> Values:
        """As `t.act.conversion`, where a `Pension` may have a share for the spouse y.

        >>> round(at.Lives(ilt).conversion(65, 62, at.Pension(share=0.5), m=12), 4)
        0.8859
        """
        terms = conversion_terms(into, of, m, due=due, deaths_before=deaths_before, method=method)
        return self._call(x, y, i, fractional).value(pensions.conversion, terms)

    def policy(
        self,
        x: Numbers,
        y: Numbers,
        n: Numbers | None = None,
        *,
        status: OneOrMany[Covered] = "joint",
        paid_while: OneOrMany[PaidWhile] | None = None,
        premium: Numbers | None = None,
        since: Numbers = 0,
        i: Rate | None = None,
        fractional: OneOrMany[Fractional] | None = None,
        **terms: Unpack[PolicyTerms[Numbers, OneOrMany[Plan]]],
    ) -> Policy:
        """A policy on the two lives, whose reserves, schedules and losses go by who is alive.

        `status` and `paid_while` are as in `premium`, and the rest as in `t.act.policy`.

        >>> couple = at.Lives(ilt).policy(60, 58, status="last", amount=100_000)
        >>> couple.reserve(10, state=["both", "first", "second"]).round(2)
        array([18144.46, 35652.63, 31617.3 ])
        """
        call = self._call(x, y, i, fractional)._replace(since=since)
        others = {"status": status, "paid_while": paid_while, "premium": premium, "since": since}
        return policy_of(call, terms, x=x, n=n, **others)

    def __repr__(self) -> str:
        names = (
            table_of(frame).basis.get("name") or "a table"
            for frame in (self._tables * 2)[: max(len(self._tables), 2)]
        )
        return f"Lives({', '.join(names)})"

    def _call(
        self,
        x: Numbers,
        y: Numbers,
        i: Rate | None,
        fractional: OneOrMany[Fractional] | None,
    ) -> Call:
        first, second = map(table_of, self._frames)
        return Call(first, x, fractional, i, 0, second, y)


def _over(
    formula: Formula, statuses: tuple[str, ...] = two_lives.STATUSES, name: str = "status"
) -> Formula:
    """A formula for one status, summed over the parts of the status that is asked for."""

    def summed(couple: Couple, *discount: Discount, status: str, **case: Any) -> Real:
        signs = two_lives.SIGNS[choose(name, status, statuses)]
        return couple.summed(signs, lambda part: formula(part, *discount, **case))

    return summed
