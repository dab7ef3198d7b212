"""One valuation, set up from the user's arguments: its policies, its basis, and its record."""

import math
import os
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import pandas as pd

from acttables.arrays import Floats
from acttables.arrays.batches import slices
from acttables.contracts.bonus import Bonus
from acttables.contracts.expenses import Expenses, as_expenses
from acttables.contracts.patterns import Pattern
from acttables.contracts.reserves import MODIFIED
from acttables.errors import ActTablesError, require, warn
from acttables.files.grids.opening import naming
from acttables.files.paths import as_path
from acttables.frames.model import ModelTable
from acttables.portfolios.basis import Basis, Rate, Tables
from acttables.portfolios.book import Book
from acttables.portfolios.cells import Habits, is_blank
from acttables.portfolios.faults import BadRowsError
from acttables.portfolios.files.sources import Source, opened
from acttables.portfolios.files.stray_rows import without_stray_rows
from acttables.portfolios.files.text import Batch
from acttables.portfolios.groups import Result
from acttables.portfolios.headings import CHARGED, named
from acttables.portfolios.mapping import REST, Day, as_list, sources_of
from acttables.portfolios.policy_numbers import Numbers, heading_of_numbers, repeated_in_words
from acttables.portfolios.products import Products
from acttables.portfolios.record import record_of
from acttables.portfolios.rows import Rows
from acttables.portfolios.shaping import restored
from acttables.portfolios.state_book import StateBook
from acttables.portfolios.state_terms import StateTerms
from acttables.portfolios.suspicions import of_headings, of_pricing

if TYPE_CHECKING:
    import dask.dataframe

FilePath: TypeAlias = str | os.PathLike[str]
Policies: TypeAlias = "pd.DataFrame | dask.dataframe.DataFrame | FilePath"
Headings: TypeAlias = Hashable | Sequence[Hashable]
ProductTerms: TypeAlias = Mapping[Any, Mapping[str, Any] | str] | pd.DataFrame | FilePath
Keyword: TypeAlias = (
    float | str | Day | Mapping[Any, float | str] | Sequence[str] | Pattern | Bonus | None
)

ROWS = 2**21
"""How many of a frame's policies are worked on at a time, which bounds the memory."""


class Valuation:
    """The arguments are those of `value`. The headings `_besides` are for a projection."""

    def __init__(
        self,
        policies: Policies,
        tables: Tables,
        keywords: Mapping[str, Any],
        *,
        by: Headings = None,
        columns: Mapping[str, Hashable] | None = None,
        ignore: Headings = None,
        products: ProductTerms | None = None,
        priced_on: Tables | None = None,
        expenses: Expenses | None = None,
        priced_expenses: Expenses | None = None,
        method: str = "prospective",
        basis_at: str | None = None,
        amounts_at: str | None = None,
        valuation_date: Day | None = None,
        age_rule: str | None = None,
        dayfirst: bool | None = None,
        i: Rate | None = None,
        fractional: str | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        _besides: Sequence[Hashable] = (),
    ) -> None:
        as_expenses("expenses", expenses)
        require(isinstance(columns, Mapping | None), 'columns is a dict, such as {"age": "Entry"}')
        keys, mapping, keywords = as_list(by), dict(columns or {}), dict(keywords)
        self.basis = Basis.of(
            tables,
            priced_on,
            len(keys),
            i,
            fractional,
            method,
            basis_at=basis_at,
            amounts_at=amounts_at,
            priced_expenses=priced_expenses,
        )
        self.path = as_path(policies) if isinstance(policies, str | os.PathLike) else None
        with self.naming():
            if self.path is None:
                require(sheet is None and encoding is None, "sheet and encoding go with a path")
                self.source, index = _of_frame(policies)
            else:
                self.source = opened(self.path, [*mapping.values(), *keys], sheet, encoding)
                index = []
            ignored, self.states = as_list(ignore), None
            labels = [*self.source.headings, *index]
            self.besides = [named(labels, heading) for heading in _besides]
            mapping = self._holding_expenses(ignored) | mapping
            if self.basis.has_models:
                listed = isinstance(products, Mapping) and all(
                    isinstance(p, Mapping) for p in products.values()
                )
                entries = (
                    {code: dict(each) for code, each in cast(Any, products).items()}
                    if listed
                    else {}
                )
                self.states = StateTerms.taken(labels, mapping, keywords, entries, ignored)
                products = entries or products
            catalogue = _products(products, encoding)
            self.sources = sources = sources_of(
                self.source.headings,
                index=index,
                by=keys,
                columns=mapping,
                ignore=ignored,
                products=catalogue,
                keywords={**keywords, **({} if expenses is None else {"expenses": expenses})},
                valuation_date=valuation_date,
                age_rule=age_rule,
                dayfirst=dayfirst,
                sample=self._sample,
                besides=self.besides,
                by_birth=self.basis.is_generational,
            )
        if self.states is not None:
            chain = cast(ModelTable, next(iter(self.basis.tables.values()))).chain
            self.sources = self.states.completing(sources, 1 if chain.is_yearly else math.inf)
        self.basis.check_rates(has_own=sources.gives("i"))
        self._check_premiums()
        self.habits = Habits(self.source.point, self.source.epoch, self._whole_column)
        name = None if self.path is None else self.path.name
        self.record = record_of(name, self.source.sheet, self.sources, self.basis)
        self.record |= {} if self.states is None else {"states": self.states.in_words()}
        if doubt := self.sources.doubt(is_priced=priced_on is not None):
            warn(doubt)
        for doubt in (*of_headings(sources, self.basis), *of_pricing(sources, self.basis)):
            warn(doubt)
        self.numbers = heading_of_numbers([h for h in labels if h not in _named(labels, ignored)])
        self._said: set[str] = set()
        for name in (*sources.fixed, *([] if i is None else ["i"])):
            if catalogue.all_give(name):
                warn(f"every product gives its own {name}, which comes before the keyword")

    @classmethod
    def of(cls, policies: Policies, tables: Tables, options: Mapping[str, Any]) -> "Valuation":
        """From the arguments of `value`, with its keywords among them."""
        settings = {k: options[k] for k in options if k in (cls.__init__.__kwdefaults__ or {})}
        return cls(
            policies, tables, {k: options[k] for k in options if k not in settings}, **settings
        )

    def meeting(
        self, mortality: Tables | None, expenses: Expenses | None, *, new_business: bool
    ) -> None:
        """For a projection: what is experienced, where that is not what is assumed."""
        self.basis = self.basis.meeting(mortality, expenses, len(self.sources.by))
        self.sources = self.sources._replace(new_business=new_business)

    def naming(self) -> AbstractContextManager[None]:
        """Errors begin with the file's name, if there is one."""
        return nullcontext() if self.path is None else naming(self.path)

    def each(
        self,
        work: Callable[[Book], Result],
        *,
        coerce: bool = False,
        premiums: Floats | None = None,
    ) -> Iterator[tuple[Book, Result]]:
        """`work` on each batch. After a bad row nothing is given, but all the rest are checked.

        `premiums` is where to put them, if the number of policies is known.
        """
        bad: BadRowsError | None = None
        used, done = {*self.sources.columns.values(), *self.sources.by}, 0
        numbers, unchosen = Numbers(), set[str]()
        key = self.sources.columns.get("age", self.sources.columns.get("birth"))
        for frame, flaws in self.source.batches():
            frame = frame if self.path is None or key is None else without_stray_rows(frame, key)
            if frame.empty and (self.path is not None or not len(frame)):
                continue
            wrong = {row: why for (row, heading), why in reversed(flaws.items()) if heading in used}
            rows = Rows(frame, self.sources, self.habits, wrong)
            out = None if premiums is None else premiums[done : done + rows.size]
            book, done = self._book(rows, out), done + rows.size
            result = work(book)
            unchosen |= rows.unchosen
            self._say(*rows.doubts)
            if self.numbers is not None:
                numbers.add(rows.cells(self.numbers))
            if rows.faults.found and not coerce:
                bad = rows.faults.error(frame.index).after(bad)
            if bad is None:
                yield book, result
        if bad is not None:
            raise bad
        require(done > 0 or self.path is None, "it has headings but no policies")
        self._say(*[repeated_in_words(self.numbers, numbers.repeated)] * bool(numbers.repeated))
        self._say(*[_unchosen_in_words(unchosen)] * bool(unchosen))

    def on(self, frame: pd.DataFrame, known: Mapping[Hashable, str | None]) -> "Valuation":
        """The same valuation of one part of its policies, with the habits `known` from all."""
        part = Valuation.__new__(Valuation)
        part.__dict__ = self.__dict__ | {"source": _of_frame(frame)[0], "_said": set()}
        part.habits = Habits(known=dict(known))
        return part

    def needs_tables(self, what: str) -> None:
        require(self.states is None, f"{what} are for a book on life tables, and not on a model")

    def _book(self, rows: Rows, premiums: Floats | None) -> Book:
        """One on a model serves as a `Book` for premiums and reserves, and for no more."""
        if self.states is None:
            return Book(rows, self.basis, premiums)
        return cast(Book, StateBook(rows, self.basis, self.states, premiums))

    def _say(self, *doubts: str) -> None:
        """Each once, however many batches or passes give it."""
        for doubt in doubts:
            if doubt not in self._said:
                self._said.add(doubt)
                warn(doubt)

    def _sample(self, heading: Hashable) -> "pd.Series[Any]":
        """The first part of a column to have anything in it."""
        parts = self._whole_column(heading)
        filled = (part for part in parts if not all(map(is_blank, part.dropna().iloc[:10_000])))
        return next(filled, pd.Series([], name=heading))

    def _holding_expenses(self, ignored: Sequence[Hashable]) -> dict[str, Hashable]:
        """Such a column is known by its cells, since one of figures could mean any of them."""
        for heading in self.source.headings:
            if str(heading).casefold() == "expenses" and heading not in ignored:
                cells = (cell for cell in self._sample(heading).dropna() if not is_blank(cell))
                if any(isinstance(restored(cell, Expenses), Expenses) for cell in cells):
                    return {"expenses": heading}
        return {}

    def _whole_column(self, heading: Hashable) -> "Iterator[pd.Series[Any]]":
        for frame, _ in self.source.batches():
            yield frame[heading] if heading in frame else frame.index.to_frame()[heading]

    def _check_premiums(self) -> None:
        if any(map(self.sources.gives, CHARGED)):
            require(
                not self.basis.pricing,
                "the premium charged is given, so priced_on has nothing to fix: leave one out",
            )
            require(
                self.basis.method not in MODIFIED,
                f"method={self.basis.method!r} sets its own premiums, so it cannot take those "
                "that are charged",
            )


def is_dask(frame: Any) -> bool:
    return hasattr(frame, "map_partitions") and hasattr(frame, "columns")


def _of_frame(policies: Any) -> tuple[Source, list[Hashable]]:
    """And the names in its index."""
    is_frame = isinstance(policies, pd.DataFrame)
    require(
        is_frame or is_dask(policies),
        "policies must be a DataFrame, one row a policy, or the path of a file",
    )
    index = [name for name in (policies if is_frame else policies._meta).index.names if name]
    rows = len(policies) if is_frame else 0
    return Source(list(policies.columns), rows, partial(_batches, policies)), index


def _batches(policies: Any) -> Iterator[Batch]:
    if isinstance(policies, pd.DataFrame):
        return (Batch(policies.iloc[run], {}) for run in slices(len(policies), ROWS))
    return (Batch(part.compute(), {}) for part in policies.partitions)


def _named(labels: Sequence[Hashable], words: Sequence[Hashable]) -> list[Hashable]:
    return [named(labels, word) for word in words if word != REST]


def _unchosen_in_words(unchosen: set[str]) -> str:
    """Where today's figures and those at issue differ, and the user has not said which is meant."""
    taken = {
        "curve": "the curve starts at each policy's issue",
        "expenses": "the expenses have been inflating since issue",
        "amounts": "the amounts and premiums that grow or vary are taken as the first year's",
    }
    return (
        f"{', and '.join(taken[name] for name in taken if name in unchosen)}. Say which is meant: "
        "basis_at='valuation' is for today's curve and expenses, and amounts_at='valuation' for "
        "today's amounts and premiums; 'issue' keeps these figures"
    )


def _products(given: ProductTerms | None, encoding: str | None) -> Products:
    if not isinstance(given, str | os.PathLike):
        return Products.of(given)
    with naming(given):
        source = opened(as_path(given), ["code"], None, encoding, of_products=True)
        batches = list(source.batches())
        for (row, _), flaw in (item for batch in batches for item in batch.flaws.items()):
            raise ActTablesError(f"row {row}: {flaw}")
        require(len(batches) > 0, "it has headings but no products")
        frame = pd.concat([batch.frame for batch in batches], ignore_index=True)
        return Products.of(frame, source.point or ".")
