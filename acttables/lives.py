"""Two lives: the public names, each handing on to the mathematics."""

from typing import Any

import pandas as pd

from acttables.arrays import Real, Values
from acttables.arrays.arguments import as_term, elementwise
from acttables.contracts import two_lives
from acttables.contracts.expenses import Expenses
from acttables.errors import ActTablesError, choose, require
from acttables.frames.calls import OPTIONAL, Terms, benefit_terms, insurance_terms, policy_terms
from acttables.frames.recognising import table_of
from acttables.interest.rates.level import as_interest
from acttables.interest.rates.percent import percent
from acttables.interest.rates.time_value import Formula, TimeValue, bind
from acttables.mortality.life import Life
from acttables.values import benefits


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
        return self._probability(benefits.survival, x, y, Terms({"t": t}), status, i, fractional)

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
        return self._probability(benefits.failure, x, y, terms, status, i, fractional)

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
        return self._probability(benefits.expectation, x, y, terms, status, i, fractional)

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
        return self._value(formula, x, y, Terms({"n": n}, {"status": status}), i, fractional)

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
        return self._value(
            _over(benefits.annuity), x, y, terms.plus(certain=certain), i, fractional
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
        return self._value(_over(benefits.insurance), x, y, terms, i, fractional)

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
        return self._value(_over(benefits.annuity, ("reversionary",)), x, y, terms, i, fractional)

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
        return self._value(formula, x, y, terms.choosing(status=order), i, fractional)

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
        require(
            not hasattr(amount, "keys") or isinstance(amount, pd.Series),
            "two lives take one amount",
        )
        terms = policy_terms(n, plan, pay, defer, m, benefit_m, amount, expenses, None)
        terms = terms.choosing(status=status, paid_while=paid_while)
        return self._value(two_lives.premium, x, y, terms, i, fractional)

    def __repr__(self) -> str:
        names = (table_of(frame).basis.get("name") or "a table" for frame in self._frames)
        return f"Lives({', '.join(names)})"

    def _probability(
        self,
        formula: Formula,
        x: object,
        y: object,
        terms: Terms,
        status: str,
        i: object,
        fractional: object,
    ) -> Values:
        if i is not None:
            as_interest(i)
        return self._each(_over(formula), x, y, terms.choosing(status=status), fractional)

    def _value(
        self, formula: Formula, x: object, y: object, terms: Terms, i: object, fractional: object
    ) -> Values:
        bound, rate = bind(
            self._interest(i), lambda discount, x, y, **case: formula(x, y, discount, **case)
        )
        return self._each(bound, x, y, terms.plus(**rate), fractional)

    def _each(
        self, formula: Formula, x: object, y: object, terms: Terms, fractional: object
    ) -> Values:
        first, second = (table_of(frame) for frame in self._frames)

        def for_pair(x: Real, y: Real, fractional: object, **case: Any) -> Any:
            one, other = first.life(x, fractional), second.life(y, fractional)
            one.check_alive()
            other.check_alive()
            return formula(x=one, y=other, **case, **terms.fixed)

        numbers, choices = (
            {"x": x, "y": y, **terms.numbers},
            {"fractional": fractional, **terms.choices},
        )
        return elementwise(for_pair, numbers, choices, optional=OPTIONAL)

    def _interest(self, i: object) -> TimeValue:
        tables = [table_of(frame) for frame in self._frames]
        rates = [table.basis.get("i") for table in tables]
        if i is None and rates[0] != rates[1]:
            one, other = ("none" if rate is None else percent(rate) for rate in rates)
            raise ActTablesError(
                f"the two tables have different rates of interest, {one} and {other}: pass i="
            )
        return tables[0].interest(i)


def _over(
    formula: Formula, statuses: tuple[str, ...] = two_lives.STATUSES, name: str = "status"
) -> Formula:
    """A formula for one status, summed over the parts of the status that is asked for."""

    def summed(x: Life, y: Life, *discount: object, status: object, **case: Any) -> Real:
        parts = two_lives.parts(x, y, choose(name, status, statuses))
        return two_lives.summed(parts, lambda part: formula(part, *discount, **case))

    return summed
