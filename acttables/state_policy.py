"""A policy in a model of several states."""

import math
import os
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Literal, NoReturn, Self, cast

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Real, Values
from acttables.arrays.arguments import as_floats, as_term
from acttables.arrays.checks import not_negative, whole_number
from acttables.contracts import reserves
from acttables.contracts.expenses import Expenses
from acttables.contracts.insured import Insured, insured, states_of
from acttables.contracts.items import Contract
from acttables.contracts.loss import Loss
from acttables.contracts.patterns import pattern_of
from acttables.contracts.schedule import schedule_in_model
from acttables.contracts.several_states import BENEFITS, then_due
from acttables.contracts.simulation import losses
from acttables.errors import ActTablesError, require
from acttables.frames.basis import KEY
from acttables.frames.calls import Call, Terms
from acttables.frames.model import METHODS, ModelTable
from acttables.interest.rates.discount import Discount
from acttables.interest.rates.percent import read_growth
from acttables.interest.rates.time_value import Rate
from acttables.policy import Policy, check_not_by_year, check_size_of_cover
from acttables.states.lives import UNSAID, InState
from acttables.values.distribution import Simulated
from acttables.vocabulary import Fractional, Numbers, OneOrMany, ReserveMethod, Seed
from acttables.wording.basis import Lines
from acttables.wording.policy import model_name_of, model_terms_of


class StatePolicy(Policy):
    """What `model.policy` gives. `state` is any of the model's, and by default that at issue.

    With a deferred period, `since` is how long the life has been in its state. Without it, a value
    is the mean over those in that state, of policies from issue.
    """

    @classmethod
    def _of(
        cls, call: Call, given: Mapping[str, Any], method: str | None, step: float | None
    ) -> Self:
        model = cast(ModelTable, call.table)
        usual = 1 if model.chain.is_yearly else math.inf
        given = dict(given) | {name: usual for name in ("m", "benefit_m") if given[name] is None}
        given["vary"] = pattern_of("vary", given["vary"])
        for name in BENEFITS:
            require(
                isinstance(given[name], Mapping | None),
                f"{name} is a dict of amounts by state: the states are {model.chain.named()}",
            )
        sizes = {f"{b} {key!r}": size for b in BENEFITS for key, size in (given[b] or {}).items()}
        check_not_by_year(
            given | sizes | {"paid_while": None},
            dict.fromkeys(["amount", "growth", *sizes], "vary"),
        )
        table = model.by(method, step, backward=bool(np.all(np.isinf(as_floats("m", given["m"])))))
        call = call._replace(table=table, x=deepcopy(call.x), i=deepcopy(call.i), since=UNSAID)
        policy = cls(call, deepcopy(given))._checked()
        check_size_of_cover(given["vary"], given["n"], sizes | {"amount": given["amount"]})
        return cast(Self, policy)

    def reserve(  # type: ignore[override]
        self,
        t: Numbers,
        method: Literal["prospective", "exact", "euler", "euler_forward"] = "prospective",
        *,
        state: OneOrMany[str] | None = None,
        since: Numbers | None = None,
        step: float | None = None,
    ) -> Values:
        """The reserve at duration t in a state, which solves Thiele's equation."""
        is_solver = isinstance(method, str) and method.casefold() in METHODS
        call = self._since(since)
        if is_solver or step is not None:
            table = cast(ModelTable, call.table).by(
                method if is_solver else None, step, backward=True
            )
            call, method = call._replace(table=table), "prospective" if is_solver else method
        terms = self._terms.plus(t=t, premium=self.premium).choosing(state=state, method=method)
        return call.value(reserves.reserve_in_model, terms)

    def schedule(self, *, state: str | None = None) -> pd.DataFrame:
        """The policy year by year, for those in a state at the start of each. In each row,

        opening_reserve + premium - expenses - survival_benefit - claims + interest is the sum, over
        the states k, of p_k times reserve_k. `qx` is the chance that the policy ends.
        """
        policy, lives, discount = self._parts
        lives = cast(InState, lives).now_in(state)
        with np.errstate(all="ignore"):
            frame = pd.DataFrame(schedule_in_model(policy, lives, discount, self._premium))
        frame = frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="year"))
        frame.attrs[KEY] = basis = self._basis(
            "schedule", {"state": lives.chain.states[int(lives.state)]}
        )
        basis["name"] += f", while {basis['terms'][-1][1]}"
        return frame

    def loss(
        self,
        t: Numbers = 0,
        *,
        state: OneOrMany[str] | None = None,
        since: Numbers | None = None,
        size: int = 100_000,
        seed: Seed = 0,
    ) -> Loss:
        """The insurer's loss at duration t. Its mean is exact; the rest is from `size` paths."""
        count, generator = whole_number("size", size, 2), np.random.default_rng(seed)

        def simulated(
            lives: InState,
            discount: Discount,
            t: Real,
            premium: Real,
            state: str | None,
            **terms: Any,
        ) -> Simulated:
            policy, lives = insured(lives, **terms)
            lives = lives.now_in(state)
            reserves.check_duration(policy, lives, t)

            draw = partial(_losses_of_one, policy, lives, discount, t, premium)
            mean = float(reserves.just_before(policy, lives, discount, t, premium))
            return Simulated(draw(count, generator), mean, draw)

        terms = self._terms.plus(t=t, premium=self.premium).choosing(state=state)
        return self._since(since).distribution(simulated, terms, f"{self._name()}: loss, simulated")

    def on(
        self,
        table: Any = None,
        *,
        i: Rate | None = None,
        fractional: Fractional | None = None,
        expenses: Expenses | None = None,
    ) -> Policy:
        """The same policy at the same premium, in another model, or at another rate or expenses."""
        policy, own = self._with(), cast(ModelTable, self._call.table)
        if table is not None:
            other = getattr(table, "_table", None)
            require(
                isinstance(other, ModelTable) and set(other.chain.states) == set(own.chain.states),
                f"this policy goes on a MultiState with the states {own.chain.named()}",
            )
            rate = self._call.interest() if table._table.rate is None else None
            policy = replace(policy, _call=self._call._replace(table=table._table, i=rate))
            if self._arguments["start"] is None:
                policy = replace(
                    policy, _arguments={**policy._arguments, "start": own.chain.states[0]}
                )
        return Policy.on(policy, i=i, fractional=fractional, expenses=expenses)

    def to_excel(self, path: str | os.PathLike[str]) -> None:
        """Write a schedule for each state, as values."""

        from acttables.writing.save import ending_of, save

        sheets = {state: self.schedule(state=state) for state in states_of(self._parts[1])}
        save(sheets, ending_of(path, [".xlsx"])[0])

    @property
    def explain(self) -> NoReturn:
        """A model has no working in symbols: see `schedule`."""
        raise ActTablesError("a policy in a model has no working in symbols: see its schedule()")

    @cached_property
    def _terms(self) -> Terms:
        given = self._arguments
        numbers = {name: given[name] for name in ("pay", "amount")}
        numbers |= {name: read_growth(given[name], name) for name in ("growth", "premium_growth")}
        numbers["n"] = None if given["n"] is None else as_term(given["n"])
        keyed = {f"{name} {key!r}": (name, key) for name in BENEFITS for key in given[name] or {}}
        numbers |= {word: given[name][key] for word, (name, key) in keyed.items()}
        choices = ("start", "m", "benefit_m", "lump_m", "due", "deferred_period")
        fixed = {name: given[name] for name in ("paid_while", "vary", "expenses")}
        return Terms(numbers, {name: given[name] for name in choices}, fixed | {"keyed": keyed})

    def _since(self, since: Numbers | None) -> Call:
        if since is None:
            return self._call
        require(np.any(self._arguments["deferred_period"]), "since goes with a deferred_period")
        not_negative("since", np.nan_to_num(as_floats("since", since)))
        return self._call._replace(since=since)

    def _held_in(self, state: str, t: Floats, method: ReserveMethod) -> Floats:
        """A period pays what is due in arrears at its end, so nothing is held for that."""
        policy, lives, _ = self._parts
        paid = then_due(policy, cast(InState, lives).now_in(state), t)
        return np.asarray(self.reserve(t, cast(Any, method), state=state) - paid)

    def _met(self, mortality: Any) -> Insured:
        return (self if mortality is None else self.on(mortality))._parts[1]

    def _given_up(self, *_: Any, **__: Any) -> NoReturn:
        raise ActTablesError("cash values are for a policy on lives, and not in a model")

    def _name(self) -> str:
        return model_name_of(self._arguments)

    def _in_words(self) -> Lines:
        return model_terms_of({**self._arguments, "premium": self.premium})


def _losses_of_one(
    policy: Contract,
    lives: InState,
    discount: Discount,
    t: Real,
    premium: Real,
    size: int,
    generator: np.random.Generator,
) -> Floats:
    return losses(policy, lives, discount, np.full(1, t), premium, size, generator)[:, 0]
