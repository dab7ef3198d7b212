"""What the public arguments take, for editors and type checkers.

At run time, words are also taken in any letter case.
"""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, Literal, TypeAlias, TypeVar, Union

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_Item = TypeVar("_Item")

OneOrMany: TypeAlias = Union[
    _Item, Sequence[_Item | None], NDArray[Any], "pd.Series[Any]", "pd.Index[Any]"
]
"""One for all cases, or one for each."""

Numbers: TypeAlias = OneOrMany[float | np.number[Any] | Decimal] | Sequence[Sequence[float]]
Percents: TypeAlias = Numbers | OneOrMany[float | str]
"""Rates, which may also be written as "6%"."""

Yearly: TypeAlias = Percents | pd.DataFrame
"""One figure, or one for each year from the first, of which the last continues."""

Dates: TypeAlias = OneOrMany[str | datetime.date | np.datetime64]
Times: TypeAlias = Numbers | Dates
Amounts: TypeAlias = Numbers | pd.DataFrame | Mapping[Any, float]
"""Cash flows: a sequence, a dict by time, or several streams."""

Column: TypeAlias = Numbers | Mapping[int, float] | str
"""A table's values by age; or beside a frame, their heading."""

Improvement: TypeAlias = Percents | Mapping[int, float] | pd.DataFrame
Pick: TypeAlias = str | int | Iterable[str | int]

Seed: TypeAlias = int | np.random.Generator | None

Argument: TypeAlias = Percents | Dates | Amounts | Sequence["Argument"] | None
"""Any that broadcasts, before it is checked: numbers, rates, words, flags or dates."""

Cell: TypeAlias = str | float | Decimal | datetime.date | datetime.time | datetime.timedelta | None
"""What a file may hold in one place."""

Plan = Literal["whole_life", "term", "endowment", "pure_endowment", "annuity"]
Refund = Literal["death", "survival"]
ReserveMethod = Literal["prospective", "retrospective", "fpt", "zillmer", "crvm"]
AnnuityMethod = Literal["exact", "woolhouse2", "woolhouse3"]
CertainMethod = Literal["exact", "usual", "closer"]
Fractional = Literal["udd", "constant_force", "balducci", "exact", "udd_single"]
Closing: TypeAlias = Literal["append", "last", "extrapolate"] | bool
Vary: TypeAlias = Literal["increasing", "decreasing"] | Numbers
DayCount = Literal[
    "actual/365",
    "actual/360",
    "30/360",
    "30E/360",
    "30/360 US",
    "actual/actual",
    "actual/actual ISDA",
]
Every = Literal["year", "quarter", "month"]
AsAt = Literal["valuation", "issue"]
AgeRule = Literal["last", "nearest", "next", "exact"]

TwoLives = Literal["joint", "last"]
Covered = Literal["joint", "last", "reversionary", "first", "second"]
PaidWhile = Literal["joint", "last", "x", "y"]
State = Literal["both", "first", "second"]
