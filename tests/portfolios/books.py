"""Seeded books of the kind that offices have: whole ages and terms, at any duration."""

import math

import numpy as np
import pandas as pd

import acttables as at

COSTS = {"initial": 100, "renewal": 10, "initial_pct": 0.3, "renewal_pct": 0.04, "claim": 25}
COSTS |= {"renewal_per_amount": 0.001}
EXPENSES = at.Expenses(**COSTS)
AT_ISSUE = {"basis_at": "issue", "amounts_at": "issue"}
TODAY = {"basis_at": "valuation", "amounts_at": "valuation"}


def office(count, seed=0, *, whole=False):
    random = np.random.default_rng(seed)
    plans = ["whole_life", "term", "endowment", "pure_endowment", "annuity"]
    plan, term = random.choice(plans, count), random.integers(3, 30, count)
    defer = random.choice([0, 0, 2], count)
    frequent = np.where(plan == "annuity", 4, math.inf)
    # A fifth of the durations fall on a month's end, when payments are due.
    duration = random.integers(0, 365 * term + 1) / 365
    duration = np.where(random.random(count) < 0.2, np.round(12 * duration) / 12, duration)
    columns = {
        "age": random.integers(25, 66, count),
        "plan": plan,
        "term": np.where(plan == "whole_life", np.nan, term),
        "pay": np.where(random.random(count) < 0.5, term, random.integers(2, term)),
        "defer": defer,
        "m": random.choice([1, 12], count),
        "benefit_m": np.where(
            (plan == "pure_endowment") | (random.random(count) < 0.5), 1, frequent
        ),
        "duration": np.floor(duration) if whole else duration,
        "amount": 1000.0 * random.integers(1, 99, count),
        "count": random.integers(1, 4, count),
    }
    return pd.DataFrame(columns)


def terms_of(book):
    """As `premium` and `reserve` take them."""
    names = [name for name in ("plan", "pay", "defer", "m", "benefit_m", "amount") if name in book]
    return {"n": book["term"].fillna(math.inf), **{name: book[name] for name in names}}


def one(**columns):
    terms = {"age": 40, "plan": "term", "term": 20, "duration": 5, "amount": 100_000} | columns
    return pd.DataFrame(terms, index=None if any(map(np.ndim, terms.values())) else [0])
