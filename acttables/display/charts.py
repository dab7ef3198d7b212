"""Charts, on matplotlib."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from acttables.arrays.checks import whole_number
from acttables.contracts.loss import Loss
from acttables.errors import choose, extra, require
from acttables.frames.basis import basis_of, caption
from acttables.frames.editing import with_basis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MEANINGS = {
    "qx": "Rate of mortality",
    "px": "Chance of surviving the year",
    "lx": "Survivors",
    "dx": "Deaths",
    "ex": "Curtate expectation of life",
}
_ASSUMPTIONS = {"udd": "UDD", "constant_force": "Constant force", "balducci": "Balducci"}

Tables = pd.DataFrame | Sequence[pd.DataFrame] | Mapping[str, pd.DataFrame]


def plot(
    what: Tables | Loss,
    column: str | None = None,
    *,
    ax: "Axes | None" = None,
    log: bool | None = None,
) -> "Axes":
    """A chart, on `ax` or on new axes. It needs the extra "plot".

    Parameters
    ----------
    what
        A table, or a list or dict of tables to compare; a policy's `schedule`; a loan from
        `amortize`; a portfolio's `cashflows`; or a `loss`.
    column
        The column to draw, in place of the usual: qx for a life table, or the reserve.
    log
        Whether the scale is logarithmic. By default it is for rates of mortality.

    Examples
    --------
    >>> at.plot([ilt, at.load("sult")], "ex").get_title()
    'Curtate expectation of life'
    """
    if isinstance(what, Loss):
        require(column is None, "a loss has no columns")
        axes = _distribution(what, ax)
    elif isinstance(what, pd.DataFrame) and column is None and "opening_reserve" in what:
        axes = _reserve(what, ax)
    elif (
        isinstance(what, pd.DataFrame) and column is None and {"interest", "principal"} <= set(what)
    ):
        axes = _loan(what, ax)
    elif (
        isinstance(what, pd.DataFrame) and column is None and {"premiums", "benefits"} <= set(what)
    ):
        axes = _cash_flows(what, ax)
    else:
        axes = _columns(what, column or "qx", ax, log)
    if log:
        axes.set_yscale("log")
    return axes


def plot_fractional(frame: pd.DataFrame, x: float, what: str, ax: "Axes | None") -> "Axes":
    age, is_force = whole_number("x", x), choose("chart", what, ("survival", "force")) == "force"
    t, act = np.linspace(0, 1 - 1e-6, 101), frame.act
    curves = {
        label: act.mu_x(age + t, fractional=name) if is_force else act.p_x(age, t, fractional=name)
        for name, label in _ASSUMPTIONS.items()
    }
    axes = _axes(ax)
    for (label, values), dashes in zip(curves.items(), ("-", "--", ":"), strict=True):
        axes.plot(age + t, values, dashes, label=label)
    label = "Force of mortality" if is_force else f"Chance of surviving from {age}"
    return _labelled(
        axes, f"Within the year of age {age}, where qx = {act.q_x(age):.4g}", "Age", label
    )


def _columns(tables: Tables, column: str, ax: "Axes | None", log: bool | None) -> "Axes":
    frames: Any = [tables] if isinstance(tables, pd.DataFrame) else tables
    named = dict(frames) if isinstance(frames, Mapping) else dict(enumerate(frames))
    require(
        len(named) > 0 and all(isinstance(frame, pd.DataFrame) for frame in named.values()),
        "plot takes a table or several, a schedule, a loan, cash flows or a loss",
    )
    lines = []
    for key, frame in named.items():
        basis = basis_of(frame)
        is_life = basis.get("kind", "life") in ("life", "select", "decrement") and (
            "qx" in frame or "lx" in frame
        )
        table = with_basis(frame, None, None) if is_life else frame
        table = frame if column in frame and frame.index.name == "age" else table
        values = table[choose("column", column, map(str, table.columns))]
        lines.append(
            (key if isinstance(key, str) else basis.get("name") or f"Table {key + 1}", values)
        )
    axes, name = _axes(ax), str(values.name)
    is_log = name.startswith(("qx", "q[")) if log is None else log
    for label, values in lines:
        axes.plot(
            values.index, values.where(values > 0) if is_log else values, label=_literal(label)
        )
    if is_log:
        axes.set_yscale("log")
    meaning = _MEANINGS.get(name, name)
    about = (
        f": {caption(basis, brief=name in _MEANINGS)}" if len(axes.lines) == 1 and is_life else ""
    )
    return _labelled(axes, meaning + about, str(values.index.name or "row").capitalize(), name)


def _reserve(years: pd.DataFrame, ax: "Axes | None") -> "Axes":
    axes = _axes(ax)
    durations = [years.index[0] - 1, *years.index]
    values = [years["opening_reserve"].iloc[0], *years["reserve"]]
    # In a last year that no one survives, there is no one to hold a reserve for.
    count = len(values) - int(years["qx"].iloc[-1] == 1)
    axes.locator_params(axis="x", integer=True)
    axes.plot(durations[:count], values[:count], marker="o" if count < 45 else None, markersize=3)
    ages = [f"{years[name].iloc[0]:g}" for name in ("age", "age_x", "age_y") if name in years]
    return _labelled(
        axes,
        f"Reserve of a policy from age{'s' * (len(ages) > 1)} {' and '.join(ages)}",
        "Duration in years",
        "Reserve",
    )


def _loan(loan: pd.DataFrame, ax: "Axes | None") -> "Axes":
    require(loan.index.nlevels == 1, "a chart is of one loan: take it with .loc")
    axes, width = _axes(ax), 0.8 if len(loan) < 61 else 1.0
    axes.bar(loan.index, loan["interest"], width, label="Interest")
    axes.bar(loan.index, loan["principal"], width, bottom=loan["interest"], label="Principal")
    axes.margins(y=0.3)
    return _labelled(axes, "Interest and principal in each payment", "Payment number", "Amount")


def _cash_flows(flows: pd.DataFrame, ax: "Axes | None") -> "Axes":
    axes, outgo, width = _axes(ax), -flows["benefits"], 0.8 if len(flows) < 61 else 1.0
    axes.bar(flows.index, flows["premiums"], width, label="Premiums")
    axes.bar(flows.index, outgo, width, label="Benefits")
    if flows["expenses"].any():
        axes.bar(flows.index, -flows["expenses"], width, bottom=outgo, label="Expenses")
    axes.plot(
        flows.index, flows["premiums"] + outgo - flows["expenses"], "k", linewidth=1, label="Net"
    )
    return _labelled(
        axes, "Expected cash flows", f"Future {flows.index.name or 'year'}", "Income less outgo"
    )


def _distribution(loss: Loss, ax: "Axes | None") -> "Axes":
    require(isinstance(loss.mean, float), "a chart is of one policy's loss")
    low, high = np.asarray(loss.quantile([1e-4, 1 - 1e-4]))
    margin = 0.03 * (high - low) or 1.0
    levels, axes = np.linspace(low - margin, high + margin, 1500), _axes(ax)
    axes.plot(levels, loss.cdf(levels), drawstyle="steps-post", label="Distribution")
    for name, level, dashes in (
        ("Mean", loss.mean, "--"),
        ("95th percentile", loss.quantile(0.95), ":"),
    ):
        axes.axvline(float(np.asarray(level)), color="grey", linestyle=dashes, label=name)
    return _labelled(
        axes, "Distribution of the present value", "Present value", "Chance of this or less"
    )


def _axes(ax: "Axes | None") -> "Axes":
    pyplot = extra("matplotlib.pyplot", "plot") if ax is None else None
    return ax or pyplot.subplots(figsize=(7, 4), layout="constrained")[1]  # type: ignore[union-attr]


def _labelled(axes: "Axes", title: str, across: str, up: str) -> "Axes":
    axes.set(title=_literal(title), xlabel=_literal(across), ylabel=_literal(up), axisbelow=True)
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    if axes.get_yscale() == "linear" and max(map(abs, axes.get_ylim())) > 1000:
        axes.yaxis.set_major_formatter("{x:,.0f}")
    if len(axes.get_legend_handles_labels()[1]) > 1:
        axes.legend()
    return axes


def _literal(text: str) -> str:
    """Between dollar signs, matplotlib would see mathematics."""
    return text.replace("$", r"\$")
