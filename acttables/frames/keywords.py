"""Keywords that many values share, for their overloads: one case gives a float."""

from typing import TypedDict

from acttables.contracts.contract import ShortTerms
from acttables.interest.rates.time_value import Rate, TimeValue
from acttables.vocabulary import Fractional, Numbers, OneOrMany, Percents, Plan, Vary


class OneBasis(TypedDict, total=False):
    i: float | str | TimeValue | None
    fractional: Fractional | None


class Bases(TypedDict, total=False):
    i: Rate | None
    fractional: OneOrMany[Fractional] | None


class OneBenefit(OneBasis, total=False):
    defer: float
    m: float
    vary: Vary | None
    steps: float
    growth: float | str


class Benefits(Bases, total=False):
    defer: Numbers
    m: Numbers
    vary: Vary | None
    steps: Numbers
    growth: Percents


class OnePolicy(ShortTerms[float, Plan], OneBasis, total=False): ...


class ManyPolicies(ShortTerms[Numbers, OneOrMany[Plan]], Bases, total=False): ...
