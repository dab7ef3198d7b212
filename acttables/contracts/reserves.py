"""Premiums by the equivalence principle, and reserves."""

import math
from typing import Any, cast, get_args

import numpy as np

from acttables.arrays import Real
from acttables.arrays.checks import not_negative
from acttables.arrays.snapping import NEAR
from acttables.contracts.insured import Insured, alive, in_state, insured, worth
from acttables.contracts.items import Contract, Item
from acttables.contracts.several_states import then_due
from acttables.contracts.two_lives import Couple, Cover
from acttables.errors import ActTablesError, choose, require, warn
from acttables.interest.rates.discount import Discount
from acttables.mortality.life import Life, Status
from acttables.states.lives import InState
from acttables.values.payments import Annuity
from acttables.values.summation import Lump, Stream, present_value
from acttables.vocabulary import ReserveMethod

METHODS = get_args(ReserveMethod)


def method_name(method: str) -> str:
    return choose("method", method, METHODS)


def premium(lives: Life | Couple, discount: Discount, **terms: Any) -> Real:
    return fair_premium(*insured(lives, **terms), discount)


def reserve(
    lives: Life | Couple,
    discount: Discount,
    t: Real,
    premium: Real | None,
    method: str,
    state: str | None,
    **terms: Any,
) -> Real:
    policy, life = insured(lives, **terms)
    now = in_state(life, state)
    if not isinstance(life, Cover):
        return reserve_of(policy, life, discount, t, method, premium)
    require(
        method_name(method) == "prospective",
        f"method={method!r} is for one life, or a joint one: this reserve goes by who is alive",
    )
    check_duration(policy, alive(now), t)
    return prospective(policy, now, discount, t, premium_charged(policy, life, discount, premium))


def reserve_in_model(
    lives: InState,
    discount: Discount,
    t: Real,
    premium: Real,
    method: str,
    state: str | None,
    **terms: Any,
) -> Real:
    policy, lives = insured(lives, **terms)
    now = lives.now_in(state)
    require(
        method_name(method) == "prospective",
        f"method={method!r} is for one life: this reserve goes by state",
    )
    check_duration(policy, now, t)
    return just_before(policy, now, discount, t, premium)


def just_before(policy: Contract, lives: InState, discount: Discount, t: Real, P: Real) -> Real:
    """A model's reserve, with any payment in arrears that falls due at t."""
    return prospective(policy, lives, discount, t, P) + then_due(policy, lives, t)


def reserve_of(
    policy: Contract,
    life: Status,
    discount: Discount,
    t: Real,
    method: str,
    premium: Real | None = None,
) -> Real:
    how = method_name(method)
    check_duration(policy, life, t)
    if how == "crvm":
        modified = _commissioners(policy, life, discount)
        if premium is not None:
            _check_sufficient(premium, -modified.items[-1].fixed)
        return np.maximum(prospective(modified, life, discount, t, 0.0), modified.floor)
    if how in MODIFIED:
        require(
            premium is None, f"method={how!r} sets its own premiums, so it cannot take premium="
        )
        value = prospective(MODIFIED[how](policy, life, discount), life, discount, t, 0.0)
        return np.where((how == "fpt") & ((t < NEAR) | (np.abs(t - 1) < NEAR)), 0.0, value)

    P = premium_charged(policy, life, discount, premium)
    value = prospective(policy, life, discount, t, P)
    if how == "retrospective" and premium is not None:
        # The past and the future add up to the value at issue, which is nil for a fair premium.
        # Accumulating the past instead would divide its rounding error by a tiny E at old ages.
        kept = present_value(Lump(t), life, discount)
        require(kept > 0, "no one survives to t={t}, so there is no retrospective reserve", t=t)
        value = value - prospective(policy, life, discount, 0.0, P) / kept
    return value


def fair_premium(policy: Contract, life: Insured, discount: Discount) -> Real:
    """The yearly premium at which the policy is worth nothing at issue."""
    return equivalent_premium(*_outgo_and_income(policy, life, discount, 0.0))


def equivalent_premium(outgo: Real, income: Real) -> Real:
    require(
        income > 1e-9,
        "no premium can fund this policy: refunds and expenses take all of every premium "
        "(a premium of 1 a year leaves {income} after them)",
        income=np.round(income, 9),
    )
    return outgo / income


def premium_charged(
    policy: Contract, life: Insured, discount: Discount, premium: Real | None
) -> Real:
    if premium is None:
        return fair_premium(policy, life, discount)
    not_negative("premium", premium)
    return premium


def prospective(policy: Contract, life: Insured, discount: Discount, t: Real, P: Real) -> Real:
    outgo, income = _outgo_and_income(policy, life, discount, t)
    value = outgo - P * income
    # What is left of two equal sides is rounding, and would print as -1.4e-17.
    return np.where(np.abs(value) < 1e-15 * np.abs(outgo), 0.0, value)


def check_duration(policy: Contract, life: Status | InState, t: Real) -> None:
    not_negative("t", t)
    require(
        t <= policy.end + NEAR,
        "t={t} is after the contract has ended, at {end} years",
        t=t,
        end=policy.end,
    )
    life.aged(t).check_alive(unless=np.asarray(t > policy.end - NEAR))


def _outgo_and_income(
    policy: Contract, life: Insured, discount: Discount, t: Real
) -> tuple[Real, Real]:
    """At time t: the value of the fixed outgo, and of a premium of 1 less what it brings on."""
    outgo: Real = 0.0
    income: Real = 0.0
    for item in policy.items:
        value = worth(item, life, discount, t)
        if np.any(item.fixed):
            outgo = outgo + item.fixed * value
        if np.any(item.per_premium):
            income = income - item.per_premium * value
    return outgo, income


def _preliminary_term(policy: Contract, life: Status, discount: Discount) -> Contract:
    """The first year's premium pays for that year's cover alone, and later ones for the rest."""
    if policy.expenses is not None:
        raise ActTablesError(
            "method='fpt' is a net premium method and takes no expenses: "
            "use method='zillmer' or 'prospective' with them"
        )
    require(
        (policy.premiums.term > 1 + NEAR) & (life.horizon() > 1 + NEAR),
        "method='fpt' needs premiums after the first year, but pay={pay}",
        pay=np.minimum(policy.premiums.term, life.horizon()),
    )
    P = fair_premium(policy, life, discount)
    alpha, beta = preliminary_premiums(policy, life, discount, P)
    first = Item("premium", policy.premiums._replace(term=1.0), -alpha)
    later = Item("premium", policy.premiums._replace(skip=1.0), -beta)
    return _paid_for_by(policy, P, first, later)


def _paid_for_by(policy: Contract, P: Real, *premiums: Item) -> Contract:
    """The policy with other premiums in place of its own. Any refund is still of P."""
    outgo = (item for item in policy.items if item.account != "premium")
    return policy._replace(items=(*(Item(i.account, i.flow, i.size(P)) for i in outgo), *premiums))


def preliminary_premiums(
    policy: Contract, life: Status, discount: Discount, P: Real
) -> tuple[Real, Real]:
    """α for the first year, and β for the rest."""
    alpha, beta = (
        _benefits(policy, life, discount, P, *span)
        / present_value(policy.premiums, life, discount, *span)
        for span in ((0.0, 1.0), (1.0, math.inf))
    )
    return alpha, beta


def _benefits(
    policy: Contract, life: Status, discount: Discount, P: Real, at: Real, until: Real = math.inf
) -> Real:
    items = (item for item in policy.items if item.account != "premium")
    return sum(item.size(P) * present_value(item.flow, life, discount, at, until) for item in items)


def _zillmer(policy: Contract, life: Status, discount: Discount) -> Contract:
    """The net premium, raised so as to recover the extra first-year expense."""
    extra, net = zillmer_allowance(policy, life, discount), policy.net()
    P = fair_premium(net, life, discount)
    raised = P + extra / present_value(policy.premiums, life, discount)
    return _paid_for_by(net, P, Item("premium", policy.premiums, -raised))


def zillmer_allowance(policy: Contract, life: Status, discount: Discount) -> Real:
    """How much more the first year costs than a later one."""
    costs, premiums = policy.expenses, policy.premiums
    if costs is None:
        raise ActTablesError(
            "method='zillmer' spreads the initial expenses over the premiums, so it needs them: "
            "pass, say, expenses=at.Expenses(initial_per_amount=0.035)"
        )
    first_year = fair_premium(policy, life, discount) * present_value(
        premiums, life, discount, until=1.0
    )
    return (
        (costs.initial - costs.renewal / policy.prices)
        + (costs.initial_per_amount - costs.renewal_per_amount) * policy.amount
        + (costs.initial_pct - costs.renewal_pct) * first_year
    )


def _commissioners(policy: Contract, life: Status, discount: Discount) -> Contract:
    """Section 5A of the Standard Valuation Law: the net premium, raised to repay an allowance."""
    net, (c, b, cap) = policy.net(), commissioners_premiums(policy, life, discount)
    allowance = np.maximum(np.minimum(b, cap) - c, 0.0)
    beta = (_benefits(net, life, discount, 0.0, 0.0) + allowance) / present_value(
        policy.premiums, life, discount
    )
    return _paid_for_by(net, 0.0, Item("premium", policy.premiums, -beta))._replace(floor=0.0)


def commissioners_premiums(
    policy: Contract, life: Status, discount: Discount
) -> tuple[Real, Real, Real]:
    """For the first year's cover; for the rest; and for 19-pay whole life, a year older."""
    odd = [f"the plan {policy.plan!r}"] * (policy.plan in ("annuity", "pure_endowment"))
    for words in (*odd, *policy.unusual):
        raise ActTablesError(
            "method='crvm' is defined for level life insurance bought by level premiums, "
            f"and not for {words}: use another method"
        )
    net, (cover,) = policy.net(), (item for item in policy.items if item.account == "death")
    anniversaries = Stream(Annuity(), term=policy.premiums.term, skip=1.0)
    c = cover.fixed * present_value(cover.flow, life, discount, until=1.0)
    later = present_value(anniversaries, life, discount)
    if not np.any(later):
        return c, c, c
    # With no premium after the first year, there is nothing to repay an allowance from.
    rest = _benefits(net, life, discount, 0.0, 0.0) - c
    b = np.where(later > 0, rest / np.where(later > 0, later, 1.0), c)
    try:
        life.check_known(math.inf)
    except ActTablesError as error:
        raise ActTablesError(f"method='crvm' has a cap that is for whole life: {error}") from None
    for_life = Stream(cast(Stream, cover.flow).payments)
    A, a = (present_value(f, life, discount, 1.0) for f in (for_life, Stream(Annuity(), 1.0, 19.0)))
    return c, b, cover.fixed * A / a


def _check_sufficient(premium: Real, beta: Real) -> None:
    not_negative("premium", premium)
    if np.any(premium < beta * (1 - 1e-9)):
        warn(
            "the premium is less than CRVM's modified net premium, so the law asks for a "
            "deficiency reserve as well, which is not included"
        )


MODIFIED = {"fpt": _preliminary_term, "zillmer": _zillmer, "crvm": _commissioners}
"""Methods that set their own premiums. Each gives a contract whose reserve is the method's."""
