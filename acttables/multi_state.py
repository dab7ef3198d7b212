"""Models of several states: the public names, each handing on to the mathematics."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from copy import copy
from typing import TYPE_CHECKING, Any, Literal, Never, Self, TypeAlias

import numpy as np
import pandas as pd

from acttables.arrays import Real, Values
from acttables.arrays.arguments import as_flag, as_float, as_term
from acttables.arrays.checks import not_negative, positive, whole_number
from acttables.contracts.expenses import Expenses
from acttables.contracts.patterns import Pattern
from acttables.contracts.several_states import on_moves
from acttables.errors import require
from acttables.frames import chains
from acttables.frames.basis import KEY, basis_of, caption
from acttables.frames.calls import Call, Terms, benefit_terms
from acttables.frames.chains import Given, Matrices
from acttables.frames.model import ModelTable
from acttables.guidance.public import public
from acttables.interest.rates.discount import Discount
from acttables.interest.rates.time_value import Rate
from acttables.limits import check_size
from acttables.state_policy import StatePolicy
from acttables.states import paths, summation
from acttables.states.chain import Chain
from acttables.states.lives import InState, Trigger
from acttables.values.benefits import life_annuity
from acttables.values.payments import Insurance
from acttables.vocabulary import Numbers, OneOrMany, Percents, Seed, Vary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Method = Literal["exact", "euler", "euler_forward"]
States: TypeAlias = str | Sequence[str]

_PAIR = ("both", "first", "second", "dead")


@public
class MultiState:
    """A life that moves between states, at forces that go by its age.

    Each force is a number, a law, a function of age or a life table. In every value, `start` is
    the state now, and is by default the first. `method="euler"` with a `step` gives the books'
    approximation in place of the exact value.

    Examples
    --------
    >>> forces = {("healthy", "sick"): 0.02, ("sick", "healthy"): 0.5}
    >>> model = at.MultiState(forces | {("healthy", "dead"): ilt, ("sick", "dead"): 0.1}, i=0.06)
    >>> round(model.a_x(50, 15, while_in="sick", m=12), 4)
    0.2589
    """

    _table: ModelTable
    _words: dict[tuple[str, str], str]

    def __init__(
        self,
        forces: Mapping[tuple[str, str], Given] | Mapping[str, Mapping[str, Given]],
        i: Rate | None = None,
        *,
        states: Sequence[str] | None = None,
        name: str = "Multi-state model",
        method: Method | None = None,
        step: float | None = None,
    ) -> None:
        given = chains.moves_of(forces)
        moves = [
            (a, b, chains.force_of(f, f"the force from {a!r} to {b!r}"))
            for (a, b), f in given.items()
        ]
        self._set(chains.by_forces(moves, states), _rate(i, *given.values()), name)
        self._table = self._table.by(method, step)
        self._words = {move: chains.in_words(force) for move, force in given.items()}

    @classmethod
    def yearly(
        cls,
        matrices: Matrices,
        states: Sequence[str] | None = None,
        first_age: int | None = None,
        i: Rate | None = None,
        *,
        name: str = "Yearly chain",
    ) -> Self:
        """From a matrix of yearly chances for each age from `first_age`, or one for every age.

        >>> chain = at.MultiState.yearly([[0.9, 0.1], [0, 1]], ["alive", "dead"])
        >>> round(chain.p_x(60, 2), 9)
        0.81
        """
        return cls.__new__(cls)._set(chains.by_matrices(matrices, states, first_age), i, name)

    @classmethod
    def common_shock(
        cls, first: Given, second: Given, shock: Given, *, age_gap: float = 0, i: Rate | None = None
    ) -> Self:
        """Two lives with forces of their own, and a `shock` that kills whichever are alive.

        The states are "both", "first", "second" and "dead": who is alive. x is the age of the
        first life, and the second is older by `age_gap`.

        >>> pair = at.MultiState.common_shock(0.02, 0.03, shock=0.01)
        >>> round(pair.p_x(60, 10, end="both"), 4)
        0.5488
        """
        force = chains.force_of(shock, "the shock")
        shocks = [(state, "dead", force) for state in _PAIR[:-1]]
        chain = _of_pair((first, second), (first, second), (1, 1), age_gap, shocks)
        return cls.__new__(cls)._set(
            chain, _rate(i, first, second), "Two lives with a common shock"
        )

    @classmethod
    def bereavement(
        cls,
        first: Given,
        second: Given,
        factor: float | tuple[float, float] = 1,
        *,
        widowed: tuple[Given, Given] | None = None,
        age_gap: float = 0,
        i: Rate | None = None,
    ) -> Self:
        """Two lives, each with its force times a `factor`, or else `widowed`, once it is alone.

        The states and ages are as in `common_shock`.

        >>> pair = at.MultiState.bereavement(ilt, ilt, 1.2, age_gap=-3)
        >>> round(pair.a_x(65, while_in="second", due=True), 4)
        2.2644
        """
        factors = [as_float("factor", each) for each in np.ravel(factor)]
        require(len(factors) in (1, 2), "factor is one number, or one for each life")
        positive("factor", np.array(factors))
        require(
            widowed is None or (isinstance(widowed, tuple | list) and len(widowed) == 2),
            "widowed is a pair of forces",
        )
        chain = _of_pair((first, second), widowed or (first, second), factors * 2, age_gap, [])
        return cls.__new__(cls)._set(chain, _rate(i, first, second), "Two lives with bereavement")

    @property
    def states(self) -> tuple[str, ...]:
        """Their names, in order."""
        return self._table.chain.states

    def with_basis(
        self, *, i: Rate | None = None, method: Method | None = None, step: float | None = None
    ) -> Self:
        """The same model at another rate of interest, or by another method.

        >>> model = at.load("standard-sickness-death", i=0.05)
        >>> round(model.with_basis(i=0.03).a_x(55, 10, while_in="sick"), 4)
        0.4551
        """
        model = copy(self)
        model._table = self._table.by(method, step, i)
        return model

    def p_x(
        self,
        x: Numbers,
        t: Numbers = 1,
        start: OneOrMany[str] | None = None,
        end: States | None = None,
        *,
        stay: bool = False,
        method: Method | None = None,
        step: float | None = None,
    ) -> Values:
        """The probability of being in the state `end` after t years, or in any of several.

        By default they are all that can be left. With `stay`, it is that of never leaving `start`.

        >>> model = at.load("standard-sickness-death", i=0.05)
        >>> round(model.p_x(55, 10, end="sick"), 5)
        0.11685
        """
        ends, stays = self._marked(end), as_flag("stay", stay)
        require(not stays or end is None, "stay=True takes no end")

        def chance(lives: InState, t: Real, start: str | None) -> Real:
            not_negative("t", t, endless=True)
            lives = lives.starting(start)
            require(not stays or lives.euler is None, "stay=True is exact, and takes no method")
            return summation.staying(lives, t) if stays else summation.chances(lives, t, 1.0 * ends)

        return self._call(x, None, method, step).probability(
            chance, Terms({"t": t}, {"start": start})
        )

    def a_x(
        self,
        x: Numbers,
        n: Numbers | None = None,
        start: OneOrMany[str] | None = None,
        while_in: States | None = None,
        m: Numbers = 1,
        due: bool = False,
        *,
        defer: Numbers = 0,
        deferred_period: Numbers = 0,
        since: Numbers = 0,
        vary: Vary | None = None,
        growth: Percents = 0,
        i: Rate | None = None,
        method: Method | None = None,
        step: float | None = None,
    ) -> Values:
        """An annuity of 1 a year while in a state, or in any of several: Σ v^k kp_x^(start, state).

        With a `deferred_period`, each stay in a state is paid only once it has lasted so long.
        `since` is how long the life has been in `start`. The rest are as on a life table.

        >>> model = at.load("standard-sickness-death", i=0.05)
        >>> round(model.a_x(55, 10, while_in="sick", m=12), 4)
        0.3646
        """
        marked = self._marked(while_in)

        def annuity(
            lives: InState, discount: Discount, start: str | None, waits: float, **case: Any
        ) -> Real:
            not_negative("deferred_period", d := as_float("deferred_period", waits))
            not_negative("since", lives.since)
            require(d > 0 or not np.any(lives.since), "since goes with a deferred_period")
            stream = life_annuity(certain=0.0, **case).stream
            parts = np.diag(1.0 * marked)[marked] if d else [1.0 * marked]
            return sum(
                summation.present_value(stream, Trigger(each, d), lives.starting(start), discount)
                for each in parts
            )

        terms = benefit_terms(
            n, defer, m, vary, 1, growth, due=due, start=start, waits=deferred_period
        )
        return self._call(x, i, method, step)._replace(since=since).value(annuity, terms)

    def A_x(
        self,
        x: Numbers,
        n: Numbers | None = None,
        start: OneOrMany[str] | None = None,
        into: States | None = None,
        m: Numbers = 1,
        *,
        out_of: States | None = None,
        defer: Numbers = 0,
        vary: Vary | None = None,
        growth: Percents = 0,
        i: Rate | None = None,
        method: Method | None = None,
        step: float | None = None,
    ) -> Values:
        """An insurance of 1 on every move `into` a state, paid at the end of its 1/m-th of a year.

        By default that is any state that cannot be left. `out_of` limits where the move is from.

        >>> model = at.load("standard-sickness-death", i=0.05)
        >>> round(model.A_x(55, into="dead"), 4)
        0.3842
        """
        on = on_moves(self._table.chain, out_of, into)

        def insurance(lives: InState, discount: Discount, start: str | None, **case: Any) -> Real:
            stream = life_annuity(certain=0.0, due=True, **case).stream
            stream = stream._replace(payments=Insurance(stream.payments.m, stream.payments.amounts))
            return summation.present_value(stream, on, lives.starting(start), discount)

        terms = benefit_terms(n, defer, m, vary, 1, growth, start=start)
        return self._call(x, i, method, step).value(insurance, terms)

    def table(
        self,
        x: float,
        start: str | None = None,
        *,
        n: int | None = None,
        method: Method | None = None,
        step: float | None = None,
    ) -> pd.DataFrame:
        """The share of lives in each state, year by year from age x, for n years or to the end.

        >>> model = at.load("standard-sickness-death", i=0.05)
        >>> model.table(55, n=2)["healthy"].round(4).tolist()
        [1.0, 0.9824, 0.9633]
        """
        lives = self._one(x, start)
        t = np.arange(1 + np.floor(self._years(lives, n, to_show=True) + 1e-9))
        shares = {
            state: self.p_x(x, t, start, state, method=method, step=step) for state in self.states
        }
        ages = x + t if x % 1 else (x + t).astype(np.int64)
        frame = pd.DataFrame(shares, pd.Index(ages, name="age"))
        name = self._table.by(method, step).basis["name"]
        frame.attrs[KEY] = {
            "kind": "states",
            "name": f"{name}: {self.states[lives.start]} at age {x:g}",
        }
        return frame

    def policy(
        self,
        x: Numbers,
        n: Numbers | None = None,
        start: OneOrMany[str] | None = None,
        *,
        annuities: Mapping[str, Numbers] | None = None,
        lumps: Mapping[Any, Numbers] | None = None,
        maturity: Mapping[str, Numbers] | None = None,
        paid_while: States | None = None,
        pay: Numbers | None = None,
        m: Numbers | None = None,
        benefit_m: Numbers | None = None,
        lump_m: Numbers | None = None,
        due: bool = True,
        deferred_period: Numbers = 0,
        amount: Numbers = 1,
        vary: Pattern | None = None,
        growth: Percents = 0,
        premium_growth: Percents = 0,
        premium: Numbers | None = None,
        expenses: Expenses | None = None,
        i: Rate | None = None,
        method: Method | None = None,
        step: float | None = None,
        **unknown: Never,
    ) -> StatePolicy:
        """A `Policy` whose reserves, schedules and profits go by state.

        Parameters
        ----------
        annuities, lumps, maturity
            By state: a yearly amount while in it, a sum on entering it, and a sum for those in it
            at the end. A key of `lumps` may be a pair of states. `amount` multiplies them all.
        paid_while
            The states in which premiums are paid, by default `start`. In the rest they are waived.
        m, benefit_m, lump_m, due
            How often premiums and benefits are paid, and the lumps if they differ. By default all
            are continuous, or in a yearly chain, yearly. Annuities are in advance if `due`.
        deferred_period
            The years that each stay in a state must last before its annuity begins.

        Examples
        --------
        >>> model = at.load("standard-sickness-death", i=0.05)
        >>> policy = model.policy(55, annuities={"sick": 12_000}, lumps={"dead": 100_000})
        >>> round(policy.premium, 2), round(policy.reserve(10, state="sick"), 2)
        (6622.4, 162297.48)
        """
        given = dict(locals())
        given = {k: given[k] for k in given if k not in ("self", "i", "method", "step", "unknown")}
        require(
            not unknown,
            f"a policy in a model takes no {', '.join(unknown)}: its terms are {', '.join(given)}",
        )
        return StatePolicy._of(self._call(x, i), given, method, step)

    def simulate(
        self,
        x: float,
        n: float | None = None,
        start: str | None = None,
        *,
        size: int = 1,
        seed: Seed = None,
    ) -> pd.DataFrame:
        """Paths at random: a row for each `path`'s first state and for each move, in order.

        Each has the `time`, the `age`, the `state` that is entered, and the `years` spent in it
        within n.

        >>> model = at.load("standard-sickness-death", i=0.05)
        >>> paths = model.simulate(55, 10, size=1000, seed=1)
        """
        lives, count = self._one(x, start), whole_number("size", size, 1)
        check_size(count, "paths in one simulation")
        end, ones = x + self._years(lives, n, to_show=False), np.ones(count)
        with np.errstate(all="ignore"):
            steps, first = lives.chain.steps(x, end), np.full(count, lives.start)
            found = paths.stays(steps, x * ones, first, end * ones, np.random.default_rng(seed))
        columns = {"path": found.life, "time": found.enters - x, "age": found.enters}
        frame = pd.DataFrame(columns).assign(
            state=np.array(self.states)[found.state],
            years=np.minimum(found.leaves, math.inf if n is None else x + n) - found.enters,
        )
        return frame.sort_values("path", kind="stable", ignore_index=True)

    def plot(
        self, x: float | None = None, start: str | None = None, *, ax: Axes | None = None
    ) -> Axes:
        """A chart of the states' shares by age, of lives aged x: by default 20, or the youngest.

        >>> model = at.load("standard-sickness-death", i=0.05)
        >>> axes = model.plot(50)
        """
        from acttables.display.charts import plot

        first = float(np.ceil(self._table.chain.ages[0]))
        return plot(self.table((first or 20) if x is None else x, start), ax=ax)

    def diagram(self, *, ax: Axes | None = None) -> Axes:
        """A box for each state, and an arrow for each move.

        >>> model = at.load("standard-sickness-death", i=0.05)
        >>> axes = model.diagram()
        """
        from acttables.display.states import diagram

        chain = self._table.chain
        return diagram(
            chain.states,
            chain.links,
            "p" if chain.is_yearly else "μ",
            self._table.basis["name"],
            ax,
        )

    def __repr__(self) -> str:
        links = np.argwhere(self._table.chain.links)
        moves = [(self.states[j], self.states[k]) for j, k in links]
        lines = (
            f"  {a} to {b}" + (f": {self._words[a, b]}" if (a, b) in self._words else "")
            for a, b in moves
        )
        return "\n".join([caption(self._table.basis), *lines])

    def _set(self, chain: Chain, i: Rate | None, name: str) -> Self:
        self._table = ModelTable(chain, str(name), i)
        self._words = {}
        return self

    def _call(
        self, x: Numbers, i: Rate | None, method: str | None = None, step: float | None = None
    ) -> Call:
        return Call(self._table.by(method, step), x, None, i, 0)

    def _marked(self, states: States | None) -> Any:
        chain = self._table.chain
        return chain.is_live if states is None else chain.marked(states)

    def _one(self, x: float, start: str | None) -> InState:
        lives = InState(self._table.chain, as_float("x", x)).starting(start)
        lives.check_alive()
        return lives

    def _years(self, lives: InState, n: float | None, *, to_show: bool) -> float:
        """Until the model's rates end, or no one is left. A table `to_show` has all of n years;
        or with no n, stops sooner, once there is nothing more to see.
        """
        chain, x = lives.chain, float(lives.age)
        if n is not None:
            not_negative("n", term := as_float("n", as_term(n)), endless=True)
            if to_show and term < math.inf:
                check_size(term, "years in a model", "leave n out")
                return term
        end = chain.ages[1] if n is None else x + n
        with np.errstate(all="ignore"):
            return (
                chain.horizon(x, end, lives.among(chain.is_live), lambda _: 1e-5 if to_show else 1)
                - x
            )


def _of_pair(
    together: Sequence[Given],
    alone: Sequence[Given],
    factors: Sequence[float],
    age_gap: float,
    others: Sequence[chains.Move],
) -> Chain:
    moves, gaps = list(others), (0.0, as_float("age_gap", age_gap))
    for k, (own, other) in enumerate((("first", "second"), ("second", "first"))):
        what = f"the {own} life's force"
        moves.append(("both", other, chains.of_a_life(together[k], what, gaps[k])))
        moves.append((own, "dead", chains.of_a_life(alone[k], what, gaps[k], factors[k])))
    return chains.by_forces(moves, _PAIR)


def _rate(i: Rate | None, *forces: Given) -> Rate | None:
    """That which is given, or else the one that the tables agree on."""
    rates: set[Hashable] = {basis_of(f).get("i") for f in forces if isinstance(f, pd.DataFrame)}
    own = next(iter(rates)) if len(rates) == 1 else None
    return own if i is None and isinstance(own, float) else i
