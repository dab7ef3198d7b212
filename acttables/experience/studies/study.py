"""A study: claims and exposure added up by group, and compared with what was expected."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd

from acttables import data
from acttables.arrays.arguments import as_float
from acttables.arrays.batches import slices
from acttables.errors import choose, require, warn
from acttables.experience.columns import Mapped, Spellings, needed, with_index
from acttables.experience.studies.adding import ATTAINED, Adding, totals
from acttables.experience.studies.census import CENSUS
from acttables.experience.studies.crude_rates import MANY_CLAIMS, crude_rates
from acttables.experience.studies.expected import Expectation, Expected
from acttables.experience.studies.exposure import PERIODS, Exposing, Exposure, Period
from acttables.frames.basis import KEY, basis_of
from acttables.guidance.public import public
from acttables.interest.rates.percent import percent, read_rate
from acttables.library import load
from acttables.portfolios import headings
from acttables.portfolios.mapping import as_list
from acttables.portfolios.valuation import Headings, Policies, is_dask
from acttables.portfolios.words import key_of, plain

_EXPOSED = Spellings(
    exposure="exposure; initial exposure",
    central_exposure="central exposure",
    claim="claim; claims, deaths, death",
    exposed_from="exposed from",
)
_ROWS = 2**20


@public
def study(
    exposed: Policies,
    by: Headings = None,
    expected: Expected | None = None,
    weight: Hashable = None,
    confidence: float | str = 0.95,
    tolerance: float | str = 0.05,
    *,
    expected_by: Headings = None,
    columns: Mapped = None,
    period: Period | None = None,
    **exposing: Unpack[Exposing],
) -> pd.DataFrame:
    """For each group: `claims`, `exposure`, the crude `rate`, its limits and its `credibility`.

    Parameters
    ----------
    exposed
        What `expose` gives. Or a census, with `end` and any other argument of `expose`, whose `by`
        is `period` here: only the totals are then held.
    by
        A column to group by, or several. Policy years can also be grouped by "attained_age".
    expected, expected_by
        A table of any kind, a column or a rate; or a dict of tables, and the column of its keys.
        It adds `expected_rate`, actual over expected `ae`, and the `blended_rate`.
    weight
        A column of amounts, for a study by amount.
    confidence, tolerance
        The limits' confidence. Credibility is full where, with it, the rate is within `tolerance`
        of the true one.

    Examples
    --------
    >>> import pandas as pd
    >>> exposed = pd.DataFrame({"age": 60, "exposure": [1.0] * 1000, "claim": False})
    >>> exposed.loc[:19, "claim"] = True
    >>> at.study(exposed, expected=ilt)[["claims", "rate", "lower", "upper", "ae"]].round(3)
           claims  rate  lower  upper     ae
    group
    all       20  0.02  0.012  0.031  1.453
    """
    keys = [by] if isinstance(by, pd.Series | np.ndarray) else as_list(by)
    if isinstance(exposed, pd.DataFrame):
        exposed = exposed.copy(deep=False)
        keys = [_as_column(exposed, key, f"group {k + 1}") for k, key in enumerate(keys)]
        expected, weight = (
            _as_column(exposed, expected, "expected"),
            _as_column(exposed, weight, "weight"),
        )
    job = Study(exposed, keys, period, columns, exposing)
    adding = job.adding(expected, expected_by, weight)
    return job.rates(adding, job.sums(adding), job.by, confidence, tolerance)


class Study:
    """The arguments are those of `study`."""

    def __init__(
        self,
        exposed: Any,
        by: Sequence[Hashable],
        period: str | None,
        columns: Mapped,
        exposing: Exposing,
        *,
        with_period: bool = False,
    ) -> None:
        for name in exposing:
            choose("argument", name, Exposing.__annotations__)
        self.exposure: Exposure | None = None
        if exposing or period:
            require("end" in exposing, "to study a census, give its last day, as end=")
            self.exposure = Exposure(exposed, period or _period_for(by), columns, **exposing)
            self.frame, basis, columns = self.exposure.cells.frame, self.exposure.basis, None
            labels = self.exposure.columns()
        else:
            require(
                isinstance(exposed, pd.DataFrame) or is_dask(exposed),
                "study takes what at.expose gives, or a census with its last day, as end="
                if isinstance(exposed, str | os.PathLike)
                else "study takes a DataFrame, as at.expose gives",
            )
            self.frame, basis = with_index(exposed), {} if is_dask(exposed) else basis_of(exposed)
            labels = list(self.frame.columns)
        self.basis = basis if basis.get("kind") == "exposure" else {}
        self.labels, (self.columns, self.period) = labels, _columns(labels, self.basis, columns)
        named = [self.period] * with_period + list(by)
        self.by = list(dict.fromkeys(_key(labels, h, self.period, self.columns) for h in named))

    def adding(self, expected: Expected | None, expected_by: Headings, weight: Hashable) -> Adding:
        weight = None if weight is None else headings.named(self.labels, weight)
        for label in self.labels:
            if headings.name_for(label) == "count" and label not in (weight, *self.by):
                warn(f"each row is taken as one policy: weight={label!r} would count them")
        return Adding(
            self.by, self.columns, self.period, weight, self._expectation(expected, expected_by)
        )

    def sums(self, adding: Adding, done: Callable[[int], Any] = lambda _: None) -> pd.DataFrame:
        """`done` is told how many more policies have been added."""
        keys = [f"key {k}" for k in range(len(self.by))]
        return totals(pd.concat(self._parts(adding, done), ignore_index=True), keys)

    def rates(
        self,
        adding: Adding,
        sums: pd.DataFrame,
        by: Sequence[Hashable],
        confidence: float | str,
        tolerance: float | str,
    ) -> pd.DataFrame:
        """By all of the study's groups, or by some."""
        level, within = as_share("confidence", confidence), as_share("tolerance", tolerance)
        keys = [f"key {self.by.index(heading)}" for heading in by]
        sums = totals(
            sums.drop(columns=[c for c in sums if str(c)[:4] == "key " and c not in keys]), keys
        )
        require(sums["exposure"].sum() > 0, "there is no exposure to study")
        index = (
            sums.set_index(keys).index.set_names(by) if keys else pd.Index(["all"], name="group")
        )
        figures = {str(name): sums[name].to_numpy() for name in sums if name not in keys}
        frame = pd.DataFrame(crude_rates(figures, level, within), index)
        counted, weight = "claim_count" if "amount" in sums else "claims", adding.weight
        frame = frame if np.any(frame[counted] % 1) else frame.astype({counted: np.int64})
        terms = {
            "Weighted by": weight and str(weight),
            "Expected": adding.expectation and adding.expectation.words,
            "Limits": f"{percent(level)}, Clopper-Pearson"
            + f", or normal from {MANY_CLAIMS} claims" * (weight is not None),
            "Full credibility": f"within {percent(within)}, at that confidence",
        }
        grouped = " and ".join(str(heading).replace("_", " ") for heading in by)
        frame.attrs[KEY] = basis = {
            "kind": "study",
            "name": f"Experience by {grouped}" if by else "Experience in all",
            "terms": self.basis.get("terms", []) + [[k, v] for k, v in terms.items() if v],
        }
        if adding.period not in ("age", None) and adding.columns.get("age") in by:
            basis["ages"] = "at issue"
        if weight is not None:
            basis["amount_of_a_life"] = float(sums["square"].sum() / sums["amount"].sum())
        return frame

    def _parts(self, adding: Adding, done: Callable[[int], Any]) -> Iterable[pd.DataFrame]:
        if is_dask(self.frame):
            rows: Any = self.frame if self.exposure is None else self.exposure.frame()
            yield rows.map_partitions(adding, meta=adding(rows._meta).iloc[:0]).compute()
        elif self.exposure is None:
            for run in slices(max(len(self.frame), 1), _ROWS):
                yield adding(self.frame.iloc[run])
        else:
            require(self.exposure.size > 0, "there is no exposure to study")
            with self.exposure.naming():
                for count, rows in self.exposure.batches(adding.headings):
                    yield adding(rows)
                    done(count)

    def _expectation(self, expected: Expected | None, by: Headings) -> Expectation | None:
        require(
            by is None or isinstance(expected, Mapping), "expected_by goes with a dict of tables"
        )
        if expected is None:
            return None
        keys = [headings.named(self.labels, heading) for heading in as_list(by)]
        if isinstance(expected, Mapping) and not keys and not is_dask(self.frame):
            keys = _holding(self.frame.iloc[:1000], list(expected))
        claims = dict(self.basis.get("terms", [])).get("Claims", "")
        one: Any = expected
        if isinstance(expected, str):
            is_table = expected not in self.labels and expected.casefold() in data.names()
            one = load(expected) if is_table else headings.named(self.labels, expected)
        return Expectation(one, keys, claims.split(", "))


def _as_column(frame: pd.DataFrame, given: Any, name: str) -> Any:
    """What has a value for each row is added to the frame, and stands for its heading."""
    is_aligned = isinstance(given, pd.Series) and given.index.equals(frame.index)
    if not is_aligned and not (isinstance(given, np.ndarray) and given.shape == (len(frame),)):
        return given
    name = str(getattr(given, "name", None) or name)
    name = f"{name} (given)" if name in frame else name
    frame[name] = getattr(given, "array", given)
    return name


def _period_for(by: Sequence[Hashable]) -> str:
    """The period that a census must be exposed by, to be grouped so."""
    words = [plain(heading) for heading in by]
    named = [name for name in PERIODS if plain(name) in words]
    require(
        len(named) < 2,
        f"a census is exposed by one period, and not by {' and '.join(named)}: say which, with "
        f"period=. Policy years can be grouped by {ATTAINED!r} too",
    )
    return named[0] if named else "policy_year"


def _columns(
    labels: list[Hashable], basis: Mapping[str, Any], columns: Mapped
) -> tuple[dict[str, Hashable], str | None]:
    """The headings that matter, and the period."""
    given = dict(columns or {})
    own = {name: given.pop(name) for name in list(given) if _EXPOSED.name_for(name)}
    found = _EXPOSED.found(labels, own)
    require(
        "exposure" in found or "issue_date" not in CENSUS.found(labels, None),
        "this is a census: expose it first, or give its last day, as end=",
    )
    for name in ("exposure", "claim"):
        needed(name, found, labels)
    before = labels[labels.index("exposed_from") - 1] if "exposed_from" in labels else None
    period = basis.get("period") or (before if before in PERIODS else None)
    period = period if period in labels else next((p for p in PERIODS if p in labels), None)
    known = {name: h for name, h in basis.get("columns", {}).items() if h in labels}
    others = [label for label in labels if label != period]
    return CENSUS.found(others, known | given) | found, None if period is None else str(period)


def _key(
    labels: list[Hashable], heading: Hashable, period: str | None, found: Mapping[str, Hashable]
) -> Hashable:
    if plain(heading) != plain(ATTAINED) or heading in labels:
        return headings.named(labels, heading)
    require(
        period == "age" or (period == "policy_year" and "age" in found),
        f"{ATTAINED!r} needs policy years and an age at issue: otherwise, expose by 'age'",
    )
    return ATTAINED


def _holding(frame: pd.DataFrame, keys: list[Any]) -> list[Hashable]:
    """The one column whose cells are all keys, if there is just one."""
    known = {key_of(key, loosely=True) for key in keys}
    found = [
        heading
        for heading, cells in frame.items()
        if all(key_of(cell, loosely=True) in known for cell in cells.unique())
    ]
    return found if len(found) == 1 else []


def as_share(name: str, given: float | str) -> float:
    share = as_float(name, read_rate(name, given))
    require(0 < share < 1, f"{name} is between 0 and 1, and not {given}: write 95% as 0.95")
    return share
