"""Kinds of policy in groups that share a formula, priced, with those that have no price apart."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from acttables.arrays import Floats, Ints, Real
from acttables.arrays.batches import collapsed, mapped, slices, split_by
from acttables.arrays.snapping import NEAR
from acttables.contracts.contract import MATURITY, TERMS, contract
from acttables.contracts.items import Contract
from acttables.contracts.patterns import term_of
from acttables.contracts.reserves import MODIFIED, fair_premium
from acttables.errors import ActTablesError, require
from acttables.frames.generational.table import GenerationalTable
from acttables.frames.life.table import Table
from acttables.interest.rates.discount import Discount
from acttables.mortality.life import Life
from acttables.portfolios.basis import RATINGS, Basis, Key
from acttables.portfolios.headings import COLUMNS
from acttables.portfolios.kinds import Kinds
from acttables.portfolios.under_way import KEYS, Levels
from acttables.portfolios.words import PAID_UP, VALUED

Result = TypeVar("Result")

_LARGE = 2.0**17
_AMOUNTS = np.array([[0.0], [_LARGE]])
"""Values are linear in the amount, so those for these two give them for any."""

_CASES = 2**16
_NUMBERS = {"now", "born", *KEYS.values(), *(n for n in COLUMNS if COLUMNS[n].role == "number")}
_FEW_RATES = 8
"""Up to so many rates of growth each have a group, and so a column, of their own."""


class Group(NamedTuple):
    """Some kinds of policy, by their places among all the kinds."""

    members: Ints
    life: Life
    discount: Discount


class Label(NamedTuple):
    """What a summary sets apart."""

    status: str
    plan: str
    key: Key


class Priced(NamedTuple):
    """`policy` is the contract to be valued, and `premium` its price, both at two amounts.

    The price is None where each row has its own. A retrospective reserve `looks_back`, unless
    the premium is fair and so makes it equal to the prospective one. A projection has the
    `actual` contract and life too. A price on a curve that starts today `is_for_today` alone.
    After `needs_premium_until`, a reserve does not depend on the price.
    """

    group: Group
    policy: Contract
    premium: Real | None
    looks_back: bool
    label: Label
    actual: tuple[Contract, Life] | None = None
    is_for_today: bool = False
    needs_premium_until: Real = -1.0

    def from_today(self, t: Floats) -> "Priced":
        """With its curve's time 0 at these durations."""
        return self._replace(group=self.group._replace(discount=self.group.discount.after(-t)))

    def some(self, places: Ints) -> "Priced":
        count = self.group.members.size
        return mapped(self, lambda a: a[..., places] if a.shape[-1] == count else a)


def linear(values: Real) -> tuple[Real, Real]:
    """From a value at the two amounts: its part for each 1 of amount, and its fixed part."""
    if np.ndim(values) < 2:
        return 0.0, values
    fixed, large = np.squeeze(values, 1) if np.shape(values)[1] == 1 else np.asarray(values)
    return (large - fixed) / _LARGE, fixed


def priced_groups(
    kinds: Kinds, basis: Basis, reasons: NDArray[np.object_], *, are_charged: bool
) -> list[Priced]:
    """Every kind in force that can be priced. Those that cannot get their `reasons`."""

    def work(members: Ints) -> Priced | None:
        terms = terms_of(kinds, members)
        is_valued = terms["status"] in VALUED
        return _priced(members, terms, basis, is_charged=are_charged) if is_valued else None

    runs = (members[run] for members in alike(kinds) for run in slices(members.size, _CASES))
    return [found for run in runs for _, found in salvaged(run, work, reasons) if found]


def terms_of(kinds: Kinds, members: Ints) -> dict[str, Any]:
    """Of kinds that are `alike`: None for a blank, and the `key` of their table."""
    given = {
        name: collapsed(column.values(members))
        if name in _NUMBERS
        else column.levels[column.places(members[:1]).item()]
        for name, column in kinds.terms.items()
    }
    terms: dict[str, Any] = {name: None if _is_blank(v) else v for name, v in given.items()}
    return terms | {"key": tuple(terms[name] for name in terms if name.startswith("by "))}


def salvaged(
    cases: Ints, work: Callable[[Ints], Result], reasons: NDArray[np.object_]
) -> Iterator[tuple[Ints, Result]]:
    """The cases that `work` has an answer for, with it. The others get their `reasons`."""
    while cases.size:
        try:
            with np.errstate(all="ignore"):
                result = work(cases)
        except ActTablesError as error:
            fails, why = error.cases(cases.size)
            reasons[cases[fails]], cases = why, cases[~fails]
        else:
            yield cases, result
            return


def alike(kinds: Kinds) -> list[Ints]:
    """Those with the same choices, and with the same numbers left blank."""
    group = np.zeros(kinds.size, dtype=np.intp)
    for name, column in kinds.terms.items():
        if column.codes.ndim:
            codes = np.isnan(column.values()) if name in _NUMBERS else column.places()
            if name in ("growth", "premium_growth"):
                # Refunded premiums are added up at one rate of growth.
                is_apart = kinds.terms["refund"].where(bool) & (name == "premium_growth")
                is_apart = is_apart | (np.unique(column.places()).size <= _FEW_RATES)
                codes = np.where(is_apart, column.places() + 2, codes)
            group = group * (int(codes.max()) + 1) + codes
            group = group if group.max() < 2**15 else np.unique(group, return_inverse=True)[1]
    return split_by(group)


def _priced(members: Ints, terms: dict[str, Any], basis: Basis, *, is_charged: bool) -> Priced:
    require(terms["age"] is not None, "its age is missing")
    key, rating = terms["key"], tuple(terms[name] for name in RATINGS)

    is_priced_here = not (is_charged or basis.pricing) or basis.method == "retrospective"

    def lives_on(table: Table, *, needs_past: bool = False) -> Life:
        if isinstance(table, GenerationalTable):
            require(not np.any(terms["since"]), "since is for a select table")
            born = terms["born"] if "born" in terms else table.year - terms["now"]
            now = np.maximum(terms["now"], terms["age"]) if not needs_past else None
            life = table.life_born(terms["age"], born, basis.fractional, now=now)
        else:
            life = table.life(terms["age"], basis.fractional, terms["since"])
        life.check_alive()
        return life

    table, discount = basis.valued_on(key, rating, terms["i"])
    is_paid_up = terms["status"] == PAID_UP or bool(terms["is_bought"])
    life = lives_on(table, needs_past=is_priced_here and not is_paid_up)
    make = _without_premiums if is_paid_up else _contract
    policy = make(terms, table)
    if isinstance(table, GenerationalTable):
        life.check_known(policy.end)
    premium: Real | None = None
    until = policy.needs_premium_until() if is_charged or basis.starts_today(discount) else -1.0
    looks_back = basis.method == "retrospective" and (is_charged or bool(basis.pricing))
    if is_paid_up:
        policy = policy.net() if basis.method in MODIFIED else policy
        premium, looks_back = 0.0, False
    elif basis.pricing:
        priced_on, rate = basis.priced_on(key, rating, terms["i"])
        loaded = {"expenses": basis.priced_expenses, KEYS["anniversaries"]: 0.0}
        sold = _contract(terms if basis.priced_expenses is None else terms | loaded, priced_on)
        premium = fair_premium(sold, lives_on(priced_on, needs_past=True), rate)
    elif not is_charged:
        premium = fair_premium(policy, life, discount)
        if basis.method in MODIFIED:
            # These methods set their premiums from the first year's.
            first = (
                _contract(terms | {KEYS["premium"]: 1.0}, table)
                if KEYS["premium"] in terms
                else policy
            )
            policy = MODIFIED[basis.method](first, life, discount)
    label = Label(terms["status"], terms["plan"] or "whole_life", basis.key_for(key))
    priced = Priced(Group(members, life, discount), policy, premium, looks_back, label)
    priced = priced._replace(needs_premium_until=until)
    if basis.starts_today(discount) and not (is_paid_up or is_charged):
        priced = priced._replace(is_for_today=basis.is_priced_at_valuation_rate(key))
    if met := basis.met(key, rating):
        spent = terms | {"expenses": met[1] or terms["expenses"]}
        return priced._replace(actual=(make(spent, met[0]), lives_on(met[0])))
    return priced


def _contract(terms: dict[str, Any], table: Table) -> Contract:
    now = Levels.of(terms)
    first: Floats = _AMOUNTS / now.benefit
    amount: Floats | dict[str, Floats] = first
    if terms["shares"] is not None:
        amount = {
            name if name == MATURITY else table.cause(name): share * first
            for name, share in terms["shares"]
        }
    cause = None if terms["cause"] is None else table.cause(terms["cause"])
    maturity = None if terms["maturity"] is None else terms["maturity"] * _AMOUNTS
    if maturity is not None and np.any(now.declared):
        maturity = np.where(maturity > 0, maturity - now.declared * first, 0.0)
    n = term_of(terms["term"], terms["plan"], terms["vary"])
    given: dict[str, Any] = terms | {"n": n, "amount": amount, "cause": cause, "maturity": maturity}
    return now.on(contract(**{name: given[name] for name in TERMS}))


def _without_premiums(terms: dict[str, Any], table: Table) -> Contract:
    """What the row says of its premiums is past, and need not make sense."""
    require(
        terms["refund"] is None,
        "it is paid-up, so the premiums that it refunds are not known: give them as amount",
    )
    past: dict[str, Any] = {"premium_vary": None, "premium_growth": 0.0}
    # An annuity's m is still checked, since it may have been meant for its benefit.
    if terms["plan"] != "annuity" or terms["pay"] is not None:
        past |= {"m": np.inf, "pay": NEAR}
    return _contract(terms | past, table).paid_up()


def _is_blank(value: Any) -> bool:
    return isinstance(value, float | np.ndarray) and bool(np.isnan(value).any())
