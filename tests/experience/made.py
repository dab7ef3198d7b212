"""Censuses and deaths from known tables."""

import numpy as np
import pandas as pd

END = "2024-12-31"


def census_from(table, size, seed=1):
    """Lives who die by the table, evenly within each year of age, and lapse at 4% a year."""
    rng = np.random.default_rng(seed)
    issue = np.datetime64("2005-01-01") + rng.integers(0, 7000, size)
    age = rng.uniform(45, 80, size)
    alive = np.interp(age, table.index, table["lx"]) * rng.random(size)
    death = np.interp(-alive, -table["lx"], table.index) - age
    lapse = rng.exponential(25, size)
    exit = issue + (np.minimum(death, lapse) * 365.25).astype(int)
    is_over = exit <= np.datetime64(END)
    return pd.DataFrame(
        {
            "policy_id": np.arange(size) + 1,
            "birth_date": issue - (age * 365.25).astype(int),
            "issue_date": issue,
            "term_date": np.where(is_over, exit, np.datetime64("NaT", "D")),
            "status": np.where(is_over, np.where(death < lapse, "Death", "Lapse"), "Active"),
            "sex": rng.choice(["M", "F"], size),
            "amount": rng.integers(1, 50, size) * 1000,
        }
    )


def deaths_from(force, ages, exposure=50_000.0, seed=None):
    """With no seed, just those expected."""
    mean = exposure * force(np.asarray(ages) + 0.5)
    deaths = mean if seed is None else np.random.default_rng(seed).poisson(mean)
    return pd.DataFrame({"age": ages, "deaths": deaths, "exposure": exposure})


def population(seed=None, ages=range(50, 100), years=range(1980, 2021)):
    """On a Lee-Carter model. It gives the data, and b and k."""
    x, t = np.array(ages), np.array(years)
    b = np.linspace(2, 0.5, x.size) / np.linspace(2, 0.5, x.size).sum()
    k = np.cumsum(np.random.default_rng(5).normal(-0.8, 0.6, t.size))
    k -= k.mean()
    mean = 1e5 * np.exp((-10.3 + 0.095 * x)[:, None] + np.outer(b, k))
    deaths = mean if seed is None else np.random.default_rng(seed).poisson(mean)
    data = pd.MultiIndex.from_product([x, t], names=["age", "year"]).to_frame(index=False)
    return data.assign(deaths=deaths.ravel(), exposure=1e5), b, k
