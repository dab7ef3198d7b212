"""Two lives: the public names, each handing on to the mathematics."""

from typing import Any, Unpack

import pandas as pd

from acttables.arrays import Real, Values
from acttables.arrays.arguments import as_term
from acttables.contracts import two_lives
from acttables.contracts.contract import PolicyTerms
from acttables.contracts.expenses import Expenses
from acttables.contracts.two_lives import Couple
from acttables.errors import choose, require
from acttables.frames.calls import Call, Terms, benefit_terms, insurance_terms
from acttables.frames.recognising import table_of
from acttables.interest.rates.discount import Discount
from acttables.interest.rates.time_value import Formula, Rate
from acttables.policy import Policy, policy_of
from acttables.values import benefits
from acttables.vocabulary import Covered, Fractional, Numbers, OneOrMany, PaidWhile, Plan


class Lives:
    """Two independent lives: x on the first table, and y on the second, or on the same one.

    `status` is "joint", which fails at the first death, or "last", at the second. The other
    arguments are those of the values on one life. Each life follows its own table's assumption
    between birthdays, unless `fractional` is given for both.

    Examples
    --------
    >>> round(at.Lives(ilt, ilt).a_xy(65, 65, due=True), 4)
    7.8552
    """

    def __init__(self, first: pd.DataFrame, second: pd.DataFrame | None = None) -> None:
        self._frames = first, first if second is None else second
        for frame in self._frames:
            require(isinstance(frame, pd.DataFrame), "Lives takes one life table, or two")
            table_of(frame)

    def p_xy(
        self,
        x: object,
        y: object,
        t: object = 1,
        *,
        status: str = "joint",
        i: object = None,
        fractional: str | None = None,
    ) -> Values:
        """The probability that the status survives t years: tp_xy = tp_x · tp_y."""
        return self._call(x, y, i, fractional).probability(
            _over(benefits.survival), Terms({"t": t}).choosing(status=status)
        )

    def q_xy(
        self,
        x: object,
        y: object,
        t: object = 1,
        *,
        defer: object = 0,
        status: str = "joint",
        i: object = None,
        fractional: str | None = None,
    ) -> Values:
        """The probability that the status fails in the t years after `defer`."""
        terms = Terms({"t": t, "defer": defer})
        return self._call(x, y, i, fractional).probability(
            _over(benefits.failure), terms.choosing(status=status)
        )

    def e_xy(
        self,
        x: object,
        y: object,
        n: object = None,
        *,
        complete: bool = False,
        status: str = "joint",
        i: object = None,
        fractional: str | None = None,
    ) -> Values:
        """The expected years that the status survives, within n."""
        terms = Terms({"n": as_term(n)}, {"complete": complete})
        return self._call(x, y, i, fractional).probability(
            _over(benefits.expectation), terms.choosing(status=status)
        )

    def E_xy(
        self,
        x: object,
        y: object,
        n: object,
        *,
        status: str = "joint",
        i: object = None,
        fractional: str | None = None,
    ) -> Values:
        """The pure endowment of 1 if the status survives n years: v^n np_xy."""
        formula = _over(benefits.pure_endowment)
        return self._call(x, y, i, fractional).value(formula, Terms({"n": n}, {"status": status}))

    def a_xy(
        self,
        x: object,
        y: object,
        n: object = None,
        *,
        status: str = "joint",
        due: bool = False,
        defer: object = 0,
        m: object = 1,
        vary: object = None,
        steps: object = 1,
        growth: object = 0,
        certain: object = 0,
        method: str = "exact",
        i: object = None,
        fractional: str | None = None,
    ) -> Values:
        """An annuity of 1 a year while the status survives: a_xy = Σ v^k kp_xy."""
        terms = benefit_terms(
            n, defer, m, vary, steps, growth, due=due, method=method, status=status
        )
        return self._call(x, y, i, fractional).value(
            _over(benefits.annuity), terms.plus(certain=certain)
        )

    def A_xy(
        self,
        x: object,
        y: object,
        n: object = None,
        *,
        status: str = "joint",
        endowment: bool = False,
        defer: object = 0,
        m: object = 1,
        vary: object = None,
        steps: object = 1,
        growth: object = 0,
        moment: object = 1,
        i: object = None,
        fractional: str | None = None,
    ) -> Values:
        """An insurance of 1 when the status fails: A_xy = Σ v^(k+1) k|q_xy."""
        terms = insurance_terms(n, endowment, defer, m, vary, steps, growth, moment)
        terms = terms.choosing(status=status)
        return self._call(x, y, i, fractional).value(_over(benefits.insurance), terms)

    def reversionary(
        self,
        x: object,
        y: object,
        n: object = None,
        *,
        due: bool = False,
        defer: object = 0,
        m: object = 1,
        vary: object = None,
        steps: object = 1,
        growth: object = 0,
        method: str = "exact",
        i: object = None,
        fractional: str | None = None,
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

    def contingent(
        self,
        x: object,
        y: object,
        n: object = None,
        *,
        order: str = "first",
        defer: object = 0,
        m: object = 1,
        vary: object = None,
        steps: object = 1,
        growth: object = 0,
        moment: object = 1,
        i: object = None,
        fractional: str | None = None,
    ) -> Values:
        """An insurance of 1 on x's death, if it is the "first" of the two, or the "second".

        With `i=0` it is the probability of that order of deaths.

        >>> round(at.Lives(ilt).contingent(65, 65, i=0), 9)
        0.5
        """
        terms = insurance_terms(n, False, defer, m, vary, steps, growth, moment)
        formula = _over(benefits.insurance, ("first", "second"), "order")
        return self._call(x, y, i, fractional).value(formula, terms.choosing(status=order))

    def premium(
        self,
        x: object,
        y: object,
        n: object = None,
        *,
        status: str = "joint",
        paid_while: str | None = None,
        plan: object = None,
        pay: object = None,
        defer: object = 0,
        m: object = 1,
        benefit_m: object = 1,
        amount: object = 1,
        expenses: Expenses | None = None,
        i: object = None,
        fractional: str | None = None,
    ) -> Values:
        """The level yearly premium for a policy on the two lives.

        `status` may also be "reversionary", or "first" or "second" for a contingent insurance.
        `paid_while` is "joint" (the default), "last" (the default for that status), "x" or "y".

        >>> round(at.Lives(ilt).premium(65, 65, amount=1000), 2)
        70.7
        """
        return Policy(self._call(x, y, i, fractional), locals())._fair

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
        names = (table_of(frame).basis.get("name") or "a table" for frame in self._frames)
        return f"Lives({', '.join(names)})"

    def _call(self, x: object, y: object, i: object, fractional: object) -> Call:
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
