"""Kinds of policy in groups that share a formula, priced, with those that have no price apart."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from acttables.arrays import Floats, Ints, Real
from acttables.arrays.batches import collapsed, mapped, slices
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
from acttables.portfolios.words import IN_FORCE, PAID_UP

Result = TypeVar("Result")

_LARGE = 2.0**17
_AMOUNTS = np.array([[0.0], [_LARGE]])
"""Values are linear in the amount, so those for these two give them for any."""

_CASES = 2**16
_NUMBERS = {"now", "born", *(name for name, term in COLUMNS.items() if term.role == "number")}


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
    `actual` contract and life too.
    """

    group: Group
    policy: Contract
    premium: Real | None
    looks_back: bool
    label: Label
    actual: tuple[Contract, Life] | None = None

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
        is_valued = terms["status"] in (IN_FORCE, PAID_UP)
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


def split_by(labels: NDArray[Any]) -> list[Ints]:
    """The places that have each label, from the lowest label up."""
    small = labels.astype(np.int16) if labels.max() < 2**15 else labels
    order = np.argsort(small, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(small[order])) + 1)


def alike(kinds: Kinds) -> list[Ints]:
    """Those with the same choices, and with the same numbers left blank."""
    group = np.zeros(kinds.size, dtype=np.intp)
    for name, column in kinds.terms.items():
        if column.codes.ndim:
            codes = np.isnan(column.values()) if name in _NUMBERS else column.places()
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
    life = lives_on(table, needs_past=is_priced_here and terms["status"] != PAID_UP)
    policy = _contract(terms, table)
    if isinstance(table, GenerationalTable):
        life.check_known(policy.end)
    premium: Real | None = None
    looks_back = basis.method == "retrospective" and (is_charged or bool(basis.pricing))
    if terms["status"] == PAID_UP:
        require(
            terms["refund"] is None,
            "it is paid-up, so the premiums that it refunds are not known: give them as amount",
        )
        policy = policy.net() if basis.method in MODIFIED else policy
        premium, looks_back = 0.0, False
    elif basis.pricing:
        priced_on, rate = basis.priced_on(key, rating, terms["i"])
        premium = fair_premium(
            _contract(terms, priced_on), lives_on(priced_on, needs_past=True), rate
        )
    elif not is_charged:
        premium = fair_premium(policy, life, discount)
        if basis.method in MODIFIED:
            policy = MODIFIED[basis.method](policy, life, discount)
    label = Label(terms["status"], terms["plan"] or "whole_life", basis.key_for(key))
    priced = Priced(Group(members, life, discount), policy, premium, looks_back, label)
    if met := basis.met(key, rating):
        spent = terms | {"expenses": met[1] or terms["expenses"]}
        return priced._replace(actual=(_contract(spent, met[0]), lives_on(met[0])))
    return priced


def _contract(terms: dict[str, Any], table: Table) -> Contract:
    amount: Floats | dict[str, Floats] = _AMOUNTS
    if terms["shares"] is not None:
        amount = {
            name if name == MATURITY else table.cause(name): share * _AMOUNTS
            for name, share in terms["shares"]
        }
    cause = None if terms["cause"] is None else table.cause(terms["cause"])
    maturity = None if terms["maturity"] is None else terms["maturity"] * _AMOUNTS
    n = term_of(terms["term"], terms["plan"], terms["vary"])
    given: dict[str, Any] = terms | {"n": n, "amount": amount, "cause": cause, "maturity": maturity}
    return contract(**{name: given[name] for name in TERMS})


def _is_blank(value: Any) -> bool:
    return isinstance(value, float | np.ndarray) and bool(np.isnan(value).any())
