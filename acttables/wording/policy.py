"""A policy's terms in words."""

import math
from collections.abc import Mapping
from dataclasses import asdict, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

from acttables.contracts.contract import PLANS, TERMS
from acttables.contracts.patterns import ByYear
from acttables.errors import choose
from acttables.frames.basis import basis_of, caption
from acttables.interest.rates.percent import percent
from acttables.wording.basis import Lines, in_words

_LABELS = {
    "x": "Age at issue",
    "y": "Age of the second life",
    "status": "Pays on the status",
    "paid_while": "Premiums while",
    "since": "Years since selection",
    **{name: term.label for name, term in TERMS.items()},
    "premium": "Yearly premium",
}
_IN_A_MODEL = {
    "start": "State at issue",
    "annuities": "A year, while",
    "deferred_period": "Deferred period, years",
    "lumps": "On becoming",
    "lump_m": "Dates of sums a year",
    "maturity": "At maturity, if",
}


def terms_of(given: Mapping[str, Any]) -> Lines:
    """Those that are not left to their defaults."""
    defaults = {name: _text(term.default) for name, term in TERMS.items()} | {"since": "0"}
    texts = {name: _text(given[name]) for name in _LABELS if given.get(name) is not None}
    return [
        (_LABELS[name], text.replace("_", " ") if name == "plan" else text)
        for name, text in texts.items()
        if text != defaults.get(name) or name == "amount"
    ]


def model_terms_of(given: Mapping[str, Any]) -> Lines:
    """Those of a policy in a model of several states."""
    own = {label: given[name] for name, label in _IN_A_MODEL.items() if given[name] is not None}
    lines = [(label, _text(value)) for label, value in own.items() if np.any(value)]
    lines += [("Annuities", "in arrears")] * (given["due"] is False)
    times = {k: "continuous" for k in ("m", "benefit_m") if np.all(given[k] == math.inf)}
    shared = terms_of({**given, **times, "maturity": None})
    return [line for line in shared[:-1] if line != ("Amount", "1")] + lines + shared[-1:]


def model_name_of(given: Mapping[str, Any]) -> str:
    n, x = (None if given[name] is None or np.ndim(given[name]) else given[name] for name in "nx")
    words = "Policy" if n in (None, math.inf) else f"{_text(n)}-year policy"
    return words + ("" if x is None else f" at age {_text(x)}")


def assumptions_of(given: Mapping[str, Any]) -> Lines:
    """What a projection was given besides the policy."""
    texts = {name: _assumed(value) for name, value in given.items() if value is not None}
    for name in ("earned", "lapse"):
        if name in texts and np.asarray(given[name]).dtype.kind in "fi":
            texts[name] = ", ".join(map(percent, np.ravel(given[name]).tolist()))
    return [(name.capitalize().replace("_", " "), text) for name, text in texts.items()]


def _assumed(value: Any) -> str:
    if hasattr(value, "_table"):
        return caption(value._table.basis, brief=True)
    if hasattr(value, "_frames"):
        return " and ".join(map(_assumed, value._frames))
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {_assumed(each)}" for key, each in value.items())
    if isinstance(value, pd.DataFrame) and basis_of(value).get("name"):
        return caption(basis_of(value), brief=True)
    return ", ".join(map(_text, np.ravel(value).tolist())) if np.ndim(value) else _text(value)


def name_of(given: Mapping[str, Any]) -> str:
    """Such as "20-year endowment of 100,000 at age 40". What differs by policy is left out."""
    one = {name: value for name, value in given.items() if value is not None and not np.ndim(value)}
    usual = "annuity" if one.get("status") == "reversionary" else "whole_life"
    plan = choose("plan", one["plan"], PLANS) if "plan" in one else usual
    words = f"{_text(one['n'])}-year " if one.get("n", math.inf) < math.inf else ""
    words += {"last": "last-survivor ", "joint": "joint "}.get(one.get("status", ""), "")
    words += "policies" if np.ndim(given.get("plan", "")) else plan.replace("_", " ")
    words += " insurance" * words.endswith(("term", "life"))
    amount = one.get("amount", 1 if given.get("amount") is None else None)
    if not (amount is None or isinstance(amount, Mapping)):
        words += f" of {_text(amount)}" + " a year" * (plan == "annuity")
    ages = [_text(one[name]) for name in "xy" if name in one]
    words += ", varying," * (given.get("vary") is not None or bool(np.any(given.get("growth"))))
    words += f" at age{'s' * (len(ages) > 1)} {' and '.join(ages)}" * bool(ages)
    return words[0].upper() + words[1:].removesuffix(",")


def _text(value: Any) -> str:
    if isinstance(value, ByYear):
        return str(value)
    if is_dataclass(value) and not isinstance(value, type):
        return in_words({name: part for name, part in asdict(value).items() if part})
    if isinstance(value, Mapping):
        return ", ".join(
            f"{' to '.join(np.ravel(k).astype(str))} {_text(v)}" for k, v in value.items()
        )
    if np.ndim(value):
        first = ", ".join(map(_text, np.ravel(value)[:3].tolist()))
        return first + f", ... {np.size(value):,} in all" * (np.size(value) > 3)
    if not isinstance(value, int | float | np.number):
        return str(value)
    return f"{value:,.2f}".removesuffix(".00") if abs(float(value)) >= 100 else f"{value:.8g}"
