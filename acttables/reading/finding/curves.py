"""Yield curves: spot rates, forward rates or discount factors, in the unit that is stated."""

import re

import numpy as np

from acttables.arrays import Floats
from acttables.errors import show, warn
from acttables.files.grids.numerals import scaled
from acttables.interest.rates.curve import Curve
from acttables.interest.rates.level import Interest
from acttables.reading.finding import words
from acttables.reading.finding.blocks import Block, Column
from acttables.reading.finding.found import Built, Options, filled, refuse
from acttables.reading.finding.terms import check_terms

_CURVE = re.compile(r"spot|zero|forward|yield|curve|rate|zins|taux|tasa", re.IGNORECASE)
_NOT_SPOT = re.compile(r"\bpar\b|swap|constant maturity|coupon(?<!zero.coupon)", re.IGNORECASE)
_FACTORS = re.compile(r"discount.factor", re.IGNORECASE)
_POINTS = re.compile(r"\bbps?\b|basis point", re.IGNORECASE)
_COMPOUNDED = {
    np.inf: re.compile(r"continuous|stetig", re.IGNORECASE),
    2: re.compile(r"semi.?annual|half.?yearly|bond.equivalent", re.IGNORECASE),
    4: re.compile(r"(compounded|convertible) quarterly|quarterly.compound", re.IGNORECASE),
    12: re.compile(r"(compounded|convertible) monthly|monthly.compound", re.IGNORECASE),
}


def is_curve(block: Block, column: Column, options: Options) -> bool:
    about = " | ".join(column.headings)
    if options.given in ("spot", "forward") or _FACTORS.search(about):
        return True
    is_other = words.MORTALITY.search(about) or re.search(r"lapse|claim|factor", about, re.I)
    is_said = _CURVE.search(f"{about} | {block.context} | {block.sheet.name}")
    is_small = np.abs(column.numbers).max() < 60 or _POINTS.search(about)
    return bool(is_said and not is_other and is_small)


def curve(block: Block, column: Column, options: Options) -> Built:
    check_terms(block)
    part, about = filled(column), " | ".join(column.headings)
    for k in np.flatnonzero(~np.isfinite(column.values[part]))[:1] + part.start:
        refuse(column, k, f"the rate for the term {show(block.ages[k])} is not a number")
    if len(blank := [show(term) for term in block.ages[: part.start] if term > 0]):
        warn(f"there is no rate for the term {', '.join(blank)}, so the next one serves from 0")
    is_future = block.ages[part] > 0
    terms, values = block.ages[part][is_future], column.values[part][is_future]
    if _FACTORS.search(about):
        if options.given or options.per or not np.all((values > 0) & (values < 2)):
            refuse(column, part.start, "discount factors lie near 1 or below, and take no options")
        return Built(Curve.spot(values ** (-1 / terms) - 1, terms), {})

    kind = options.given or ("forward" if "forward" in about.casefold() else "spot")
    if options.given is None and _NOT_SPOT.search(about if _CURVE.search(about) else block.context):
        message = "these are par or swap rates, and a curve needs spot or forward ones"
        refuse(column, part.start, message)
    if kind == "forward" and not is_future.all():
        message = "forward rates are given by the end of their period, so none is at 0"
        refuse(column, part.start, message)
    per = options.per or _unit(block, column)
    rates = _effective(np.array([scaled(v, per) for v in values.tolist()]), about, block.context)
    return Built((Curve.forward if kind == "forward" else Curve.spot)(rates, terms), {})


def _unit(block: Block, column: Column) -> float:
    said = " | ".join([*column.headings, block.context])
    if column.shows_percent:
        return 1
    if _POINTS.search(" | ".join(column.headings)):
        return 10_000
    largest, is_percent = np.abs(column.numbers).max(), words.per(said) == 100
    if largest < 1 and is_percent != (largest >= 0.25):
        message = "these rates could be percent or not: pass per=100 or per=1"
        refuse(column, filled(column).start, message)
    return 100 if largest >= 0.25 else 1


def _effective(rates: Floats, *texts: str) -> Floats:
    for text in texts:
        for m, said in _COMPOUNDED.items():
            if said.search(text):
                return np.asarray(Interest.nominal(rates, m).i)
    return rates
