"""Forms of pension, and the factors that turn one into another."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np

from acttables.arrays import Real
from acttables.arrays.arguments import as_flag
from acttables.arrays.checks import not_negative
from acttables.errors import ActTablesError, require
from acttables.guidance.public import public
from acttables.interest.rates.discount import Discount, v
from acttables.interest.rates.percent import read_growth, read_rate
from acttables.mortality.joint import Joint
from acttables.mortality.life import Life, Status, p
from acttables.values.benefits import annuity, life_annuity
from acttables.values.summation import present_value
from acttables.vocabulary import Argument, Numbers, Percents


@public
@dataclass(frozen=True)
class Pension:
    """A form of pension, for `conversion`. By default it is for life, from now.

    Parameters
    ----------
    start
        The age at which it begins. For those who are older, it begins at once.
    certain
        The years that are guaranteed.
    share
        What continues to a spouse, if the member dies after it has begun.
    growth
        Its yearly rise in payment.

    Examples
    --------
    >>> round(ilt.act.conversion(60, at.Pension(), of=at.Pension(start=65)), 4)
    0.6105
    """

    start: Numbers = 0
    certain: Numbers = 0
    share: Percents = 0
    growth: Percents = 0


Form: TypeAlias = Pension | Literal["lump_sum"]


def numbers_of(name: str, form: Form) -> dict[str, Argument]:
    """A form's terms, named for the argument that gave it. A lump sum has none."""
    if isinstance(form, str) and form.casefold().replace(" ", "_") == "lump_sum":
        return {}
    if not isinstance(form, Pension):
        raise ActTablesError(f"{name} is an at.Pension(...) or 'lump_sum', not {form!r}")
    read = {"share": read_rate("share", form.share, meant=True), "growth": read_growth(form.growth)}
    return {f"{name}.{f.name}": read.get(f.name, getattr(form, f.name)) for f in fields(form)}


def conversion(lives: Life | tuple[Life, Life], discount: Discount, **terms: Any) -> Real:
    """What the form `of` is worth over what the form `into` is."""
    x, y = (lives, None) if isinstance(lives, Life) else lives
    forms = [
        {f.name: terms.pop(key) for f in fields(Pension) if (key := f"{name}.{f.name}") in terms}
        for name in ("of", "into")
    ]

    def value(start: Real, share: Real, **form: Real) -> Real:
        not_negative("start", start)
        own: dict[str, Any] = (
            terms
            | form
            | {"n": math.inf, "vary": None, "steps": 1, "defer": np.maximum(start - x.age, 0.0)}
        )
        if y is not None:
            return joint_and_survivor((x, y), discount, share, False, **own)
        require(
            not np.any(share), "a share for a spouse needs two lives: use at.Lives(...).conversion"
        )
        return deferred(x, discount, **own)

    given, wanted = (value(**form) if form else 1.0 for form in forms)
    require(wanted > 0, "no one lives to be paid the pension that is asked for")
    return given / wanted


def deferred(life: Status, discount: Discount, deaths_before: bool, **terms: Any) -> Real:
    """An annuity, with or without deaths before it begins."""
    formula = (
        annuity if as_flag("deaths_before", deaths_before) else partial(without_deaths, annuity)
    )
    return formula(life, discount, **terms)


def without_deaths(
    formula: Callable[..., Real], life: Status, discount: Discount, **terms: Any
) -> Real:
    u = terms["defer"]
    not_negative("defer", u)
    life.aged(u).check_alive()
    return v(discount, u) * formula(life.aged(u), discount.after(u), **terms | {"defer": 0.0})


def joint_and_survivor(
    couple: tuple[Life, Life],
    discount: Discount,
    share: Real,
    spouse_before: bool,
    deaths_before: bool,
    **terms: Any,
) -> Real:
    """a_x + share (a_y - a_xy). The spouse's part waits for the end of any guarantee."""
    require((share >= 0) & (share <= 1), "share is {share}: it lies from 0 to 1", share=share)
    (x, y), u = couple, terms["defer"]
    member = deferred(x, discount, deaths_before, **terms)
    if not np.any(share):
        return member
    stream, factor = life_annuity(**terms).stream, v(discount, 0.0)
    if not deaths_before:
        x, y, factor, discount = x.aged(u), y.aged(u), v(discount, u), discount.after(u)
        stream = stream._replace(start=0.0)
        y.check_alive()
    retires = p(x, stream.start)
    spouse = retires * present_value(stream, y, discount) - present_value(
        stream, Joint(x, y), discount
    )
    if as_flag("spouse_before", spouse_before) and np.any(stream.start):
        spouse = spouse + (1 - retires) * present_value(stream._replace(skip=0.0), y, discount)
    return member + share * factor * spouse
