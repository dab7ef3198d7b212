"""Probabilities, annuities and insurances, as the symbols of the textbook.

Each function checks its own arguments, then hands a stream of payments to `summation`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from acttables.arrays import Real
from acttables.arrays.arguments import as_flag
from acttables.arrays.batches import distinct
from acttables.arrays.checks import frequency, not_negative, whole_number, whole_periods
from acttables.arrays.snapping import NEAR, ceil, is_whole
from acttables.errors import ActTablesError, choose, require, warn
from acttables.interest.annuities.certain import annuity_certain
from acttables.interest.annuities.varying import Amounts, amounts_for, check_steps
from acttables.interest.rates.discount import NO_INTEREST, Discount, Flat
from acttables.interest.rates.exponentials import exprel
from acttables.mortality.life import Status, p
from acttables.values.payments import Annuity, Insurance, Woolhouse
from acttables.values.summation import Lump, Stream, present_value
from acttables.vocabulary import Vary


def survival(life: Status, t: Real, cause: str | None = None) -> Real:
    if cause is not None:
        return 1 - failure(life, t, 0.0, cause)
    not_negative("t", t, endless=True)
    life.check_known(t)
    return p(life, t)


def failure(life: Status, t: Real, defer: Real, cause: str | None = None) -> Real:
    not_negative("t", t, endless=True)
    not_negative("defer", defer)
    life.check_known(defer + t)
    if cause is not None:
        return present_value(Stream(Insurance(cause=cause), defer, t), life, NO_INTEREST)
    return p(life, defer) * -np.expm1(-life.aged(defer).hazard(t))


def expectation(life: Status, n: Real, complete: bool) -> Real:
    not_negative("n", n, endless=True)
    m = math.inf if as_flag("complete", complete) else 1.0
    require(
        is_whole(n) | (m == math.inf),
        "the curtate expectation counts whole years, so n must be whole, not {n}; "
        "or pass complete=True",
        n=n,
    )
    return present_value(Stream(Annuity(m, due=False), term=n), life, NO_INTEREST)


def pure_endowment(life: Status, discount: Discount, n: Real) -> Real:
    not_negative("n", n, endless=True)
    life.check_known(n)
    return present_value(Lump(n), life, discount)


class LifeAnnuity(NamedTuple):
    """An annuity's terms. The stream leaves out the guaranteed years, which it skips."""

    stream: Stream
    due: bool

    def guaranteed(self, discount: Discount) -> Real:
        """The value of the guaranteed payments, when they begin."""
        payments, start, _, certain = self.stream
        return annuity_certain(
            discount.after(start), payments.amounts, certain, payments.m, self.due
        )


def life_annuity(
    n: Real,
    due: bool,
    defer: Real,
    m: float,
    vary: Vary | None,
    steps: float,
    growth: Real,
    certain: Real,
    method: str = "exact",
) -> LifeAnnuity:
    times, amounts = _checked(n, defer, m, vary, steps, growth)
    in_advance = as_flag("due", due)
    check_steps(amounts, times)
    not_negative("certain", certain)
    whole_periods("certain", certain, times)
    require(
        certain <= n + NEAR,
        "certain={certain} guarantees more years than the term of n={n}",
        certain=certain,
        n=n,
    )
    how = choose("method", method, ("exact", "woolhouse2", "woolhouse3"))
    if how == "exact":
        return LifeAnnuity(
            Stream(Annuity(times, in_advance, amounts), defer, n, certain), in_advance
        )
    require(
        is_whole(n) & is_whole(certain) & (amounts.steps == 1),
        f"method={how!r} works in whole years: n and certain must be whole, and steps 1",
    )
    payments = Woolhouse(times, in_advance, amounts, terms=int(how[-1]))
    return LifeAnnuity(Stream(payments, defer, n, certain), in_advance)


def annuity(life: Status, discount: Discount, **terms: Any) -> Real:
    benefit = life_annuity(**terms)
    value = present_value(benefit.stream, life, discount)
    if isinstance(benefit.stream.payments, Woolhouse):
        _check_woolhouse(value, benefit.stream, life, discount)
    if np.any(benefit.stream.skip):
        begins = present_value(Lump(benefit.stream.start), life, discount)
        value = value + begins * benefit.guaranteed(discount)
    return value


def _check_woolhouse(value: Real, stream: Stream, life: Status, discount: Discount) -> None:
    """The formula needs a force that is small and smooth, so is checked where many leave soon."""
    payments, start = stream.payments, stream.start + stream.skip

    def when_it_begins(life: Status, start: Real) -> tuple[Status, Real]:
        wait = np.minimum(start, np.maximum(life.horizon() - 1, 0))
        return life.aged(wait), wait

    each, _ = when_it_begins(*distinct((life, start))[0])
    if not (isinstance(payments, Woolhouse) and payments.m > 1 and np.any(each.hazard(6.0) > 1.2)):
        return
    later, wait = when_it_begins(life, start)
    worth_then = present_value(Lump(wait), life, discount)
    own = stream._replace(payments=Annuity(payments.m, payments.due, payments.amounts))
    try:
        exact = present_value(own, life, discount)
    except ActTablesError:  # with no assumption between birthdays, only a negative value shows it
        exact = np.maximum(value, 0.0)
    # The usual assumptions differ among themselves by up to a quarter of the year's q.
    spread = worth_then * np.abs(payments.amounts.at(0.0)) * later.failing(1.0, None) / 4
    values, exacts, slack = np.broadcast_arrays(value, exact, spread + 0.01 * np.abs(exact))
    for k in np.flatnonzero((np.abs(values - exacts) > slack) | (values * exacts < 0))[:1]:
        warn(
            f"Woolhouse's formula fails where the force is large or jumps: it gives "
            f"{values.flat[k]:.4f} where method='exact' gives {exacts.flat[k]:.4f}"
        )


def complete_annuity(life: Status, discount: Discount, **terms: Any) -> Real:
    """Each period's payment accrues with interest, and what has accrued at death is settled."""
    benefit = life_annuity(**terms)
    payments = benefit.stream.payments
    require(
        isinstance(discount, Flat) and isinstance(payments, Annuity),
        "complete=True goes with a level rate, and with method='exact'",
    )
    continuous = annuity(life, discount, **(terms | {"m": math.inf}))
    return continuous / exprel(discount.force(0.0) / (-payments.m if benefit.due else payments.m))


def accumulated_annuity(life: Status, discount: Discount, **terms: Any) -> Real:
    end = terms["defer"] + terms["n"]
    require(np.isfinite(end), "an annuity is accumulated to the end of its term: give n")
    value, kept = annuity(life, discount, **terms), pure_endowment(life, discount, end)
    require(kept > 0, "no one survives {n} years, so nothing accumulates", n=end)
    return value / kept


class LifeInsurance(NamedTuple):
    """The cover, what an endowment pays at maturity, and the power that both are raised to."""

    stream: Stream
    maturity: Real | None
    moment: int


def life_insurance(
    n: Real,
    endowment: bool,
    defer: Real,
    m: float,
    vary: Vary | None,
    steps: float,
    growth: Real,
    moment: float,
    cause: str | None = None,
) -> LifeInsurance:
    times, amounts = _checked(n, defer, m, vary, steps, growth)
    power = whole_number("moment", moment, least=1)
    maturity = last_amount(amounts, n) ** power if as_flag("endowment", endowment) else None
    return LifeInsurance(Stream(Insurance(times, amounts, power, cause), defer, n), maturity, power)


def insurance(life: Status, discount: Discount, **terms: Any) -> Real:
    stream, maturity, power = life_insurance(**terms)
    discount = discount.raised(power)
    value = present_value(stream, life, discount)
    if maturity is None:
        return value
    matures = present_value(Lump(stream.start + stream.term), life, discount)
    return value + np.where(matures > 0, matures * maturity, 0.0)


def _checked(
    n: Real, defer: Real, m: float, vary: Vary | None, steps: float, growth: Real
) -> tuple[float, Amounts]:
    not_negative("n", n, endless=True)
    not_negative("defer", defer)
    times = frequency("m", m)
    whole_periods("n", n, times)
    return times, amounts_for(vary, steps, growth, n)


def last_amount(amounts: Amounts, n: Real) -> Real:
    """What a death at the very end of the term is paid, and so what maturity pays."""
    year = np.where(np.isfinite(n), np.maximum(ceil(n) - 1, 0.0), 0.0)
    within = n - year if amounts.drift else np.maximum(n - year - 2 * NEAR, 0.0)
    return amounts.in_year(year, within)
