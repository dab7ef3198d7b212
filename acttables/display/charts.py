"""Charts, on matplotlib."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from acttables.arrays.checks import whole_number
from acttables.contracts.loss import Loss
from acttables.display.axes import labelled, literal, new_axes
from acttables.display.experience import actual_to_expected
from acttables.display.states import shares
from acttables.errors import choose, require
from acttables.files.stamps import LIVES
from acttables.frames.basis import Basis, basis_of, caption, grounds
from acttables.frames.editing import with_basis
from acttables.frames.select.table import label as label_of
from acttables.guidance.public import public
from acttables.interest.rates.curve import Curve
from acttables.wording.columns import meaning

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ASSUMPTIONS = {"udd": "UDD", "constant_force": "Constant force", "balducci": "Balducci"}

_TAKES = (
    "plot takes a table or several, a policy, a schedule, a curve, a loan, cash flows or a loss"
)

Tables = pd.DataFrame | Sequence[pd.DataFrame] | Mapping[str, pd.DataFrame]


@runtime_checkable
class Drawable(Protocol):
    """A result that draws itself."""

    def plot(self, *, ax: Axes | None = None) -> Axes: ...


@public
def plot(
    what: Tables | Loss | Curve | Drawable,
    column: str | None = None,
    *,
    ax: Axes | None = None,
    log: bool | None = None,
) -> Axes:
    """A chart, on `ax` or on new axes. It needs the extra "plot".

    Parameters
    ----------
    what
        A table, or a list or dict of tables to compare; a policy, or its `schedule`; a `Curve`; a
        loan from `amortize`; a book's `cashflows`; a `loss`; a `study`; or what has a `plot`.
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
    elif isinstance(what, Curve):
        require(column is None, "a curve has no columns")
        axes = _curve(what, ax)
    elif isinstance(what, Drawable) and not isinstance(what, pd.DataFrame):
        require(not isinstance(what, pd.Series), _TAKES)
        require(column is None, "only a frame has columns")
        axes = what.plot(ax=ax)
    elif isinstance(what, pd.DataFrame) and column is None and (draw := _chart_of(what)):
        axes = draw(what, ax)
    else:
        axes = _columns(what, column or "qx", ax, log)
    if log:
        axes.set_yscale("log")
    return axes


def plot_fractional(frame: pd.DataFrame, x: float, what: str, ax: Axes | None) -> Axes:
    age, is_force = whole_number("x", x), choose("chart", what, ("survival", "force")) == "force"
    t, act = np.linspace(0, 1 - 1e-6, 101), frame.act
    curves = {
        label: act.mu_x(age + t, fractional=name) if is_force else act.p_x(age, t, fractional=name)
        for name, label in _ASSUMPTIONS.items()
    }
    axes = new_axes(ax)
    for (label, values), dashes in zip(curves.items(), ("-", "--", ":"), strict=True):
        axes.plot(age + t, values, dashes, label=label)
    label = "Force of mortality" if is_force else f"Chance of surviving from {age}"
    return labelled(
        axes,
        f"Within the year of age {age}, where qx = {act.q_x(age):.4g}",
        caption(basis_of(frame), brief=True),
        "Age",
        label,
    )


def _columns(tables: Tables, column: str, ax: Axes | None, log: bool | None) -> Axes:
    frames: Any = [tables] if isinstance(tables, pd.DataFrame) else tables
    require(np.iterable(frames), _TAKES)
    named = dict(frames) if isinstance(frames, Mapping) else dict(enumerate(frames))
    require(
        len(named) > 0 and all(isinstance(frame, pd.DataFrame) for frame in named.values()),
        _TAKES,
    )
    lines: list[tuple[str, pd.Series[float]]] = []
    meanings, bases = [], [basis_of(frame) for frame in named.values()]
    for (key, frame), basis in zip(named.items(), bases, strict=True):
        is_life = basis.get("kind", "life") in LIVES and ("qx" in frame or "lx" in frame)
        table = with_basis(frame, None, None) if is_life else frame
        table = frame if column in frame and frame.index.name == "age" else table
        if basis.get("kind") == "generational":
            is_life, table = True, _by_generation(frame, column, basis.get("year"))
        name = choose("column", column, map(str, table.columns))
        meanings.append(
            meaning(name, basis.get("kind", "life").replace("generational", "life"))
            or name.replace("_", " ")
        )
        label = key if isinstance(key, str) else basis.get("name") or f"Table {key + 1}"
        parts = _parts(table, basis) if name == "qx" and len(named) == 1 else []
        lines += parts or [(label, table[name])]
    axes, is_log = new_axes(ax), name.startswith(("qx", "q[", "mx")) if log is None else log
    for label, values in lines:
        shown = values.where(values > 0) if is_log else values
        axes.plot(values.index, shown, label=literal(label))
    if is_log:
        axes.set_yscale("log")
    title = meanings[0] if len(set(meanings)) == 1 else name
    title = "Rates of exit" if parts and basis["kind"] == "decrement" else title
    has_rate = name[0].isupper() or not is_life
    about = caption(basis, brief=not has_rate) if len(named) == 1 and basis else ""
    if len(named) > 1 and has_rate:
        about = " and ".join(dict.fromkeys(filter(None, (grounds(each)[1] for each in bases))))
    return labelled(axes, title, about, str(values.index.name or "row").capitalize(), name)


def _by_generation(frame: pd.DataFrame, column: str, year: int | None) -> pd.DataFrame:
    """The expectations of life of those alive in the year, or its rates and some later ones."""
    if choose("column", column, ("qx", "ex")) == "ex":
        return pd.DataFrame({"ex": frame.act.e_x()})
    now = year or int(str(frame.notna().sum().idxmax()))
    later = [each for each in map(int, frame.columns) if each >= now and (each - now) % 20 == 0][:4]
    return frame[[now, *later]].set_axis(["qx", *later], axis="columns")


def _parts(table: pd.DataFrame, basis: Basis) -> list[tuple[str, pd.Series[float]]]:
    """The rates inside a select or a decrement table, each at the age attained."""
    if basis.get("kind") == "generational":
        return [(str(year), table[year]) for year in table.columns[1:]]
    if basis.get("kind") == "decrement":
        causes = (cause for cause in basis["causes"] if f"qx_{cause}" in table)
        return [("All causes", table["qx"]), *((c, table[f"qx_{c}"]) for c in causes)]
    period = basis.get("select_period", 0)
    years = [s for s in (0, 1, 4, 9, 19) if s < period and label_of("q", s) in table]
    select = [
        (f"Year {s + 1} after selection", table[label_of("q", s)].set_axis(table.index + s))
        for s in years
    ]
    return [("Ultimate", table["qx"]), *select] if select else []


def _chart_of(frame: pd.DataFrame) -> Callable[[pd.DataFrame, Axes | None], Axes] | None:
    charts = {
        ("signature", "npv_to_date"): _signature,
        ("opening_reserve", "qx"): _reserve,
        ("claims", "rate", "lower", "upper"): actual_to_expected,
        ("cash", "paid_up"): _cash_values,
        ("interest", "principal"): _loan,
        ("premiums", "benefits"): _cash_flows,
    }
    by_kind = {"rates": _rates, "states": shares}.get(basis_of(frame).get("kind", ""))
    return by_kind or next(
        (draw for marks, draw in charts.items() if set(marks) <= set(frame)), None
    )


def _reserve(years: pd.DataFrame, ax: Axes | None) -> Axes:
    axes = new_axes(ax)
    durations = [years.index[0] - 1, *years.index]
    values = [years["opening_reserve"].iloc[0], *years["reserve"]]
    # In a last year that no one survives, there is no one to hold a reserve for.
    count = len(values) - int(years["qx"].iloc[-1] == 1)
    axes.locator_params(axis="x", integer=True)
    axes.plot(durations[:count], values[:count], marker="o" if count < 45 else None, markersize=3)
    basis = basis_of(years)
    title = f"Reserve: {basis['name']}" if basis.get("name") else "Reserve"
    return labelled(axes, title, _grounds(years), "Duration in years", "Reserve")


def _rates(rates: pd.DataFrame, ax: Axes | None) -> Axes:
    axes, basis = new_axes(ax), basis_of(rates)
    for name in rates.columns[:: -(-rates.shape[1] // 6)]:
        axes.plot(rates.index, rates[name], label=f"{rates.columns.name or ''} {name}".strip())
    axes.locator_params(axis="x", integer=True)
    axis = str(rates.index.name).capitalize()
    return labelled(axes, basis.get("content", "Rates"), basis.get("name", ""), axis, "Rate")


def _curve(curve: Curve, ax: Axes | None) -> Axes:
    """To a little beyond its last term. The forward rate is the force, as a yearly rate."""
    shape = curve._shape
    last = min(1.2 * shape.last_term, 150.0) if shape.last_term < np.inf else 50.0
    t, axes = np.linspace(last / 2000, last, 2000), new_axes(ax)
    axes.plot(t, curve.spot_rate(t), label="Spot rate")
    if not shape.jumps():  # segments have no forward rate where one ends
        axes.plot(t, np.expm1(shape.force(t)), "--", linewidth=1, label="Forward rate")
    axes.yaxis.set_major_formatter("{x:.2%}")
    return labelled(axes, "Yield curve", repr(curve), "Term in years", "Effective yearly rate")


def _signature(test: pd.DataFrame, ax: Axes | None) -> Axes:
    axes = new_axes(ax)
    axes.bar(
        test.index, test["signature"], 0.8 if len(test) < 61 else 1.0, label="Profit signature"
    )
    axes.plot(test.index, test["npv_to_date"], "k", linewidth=1, label="NPV to date")
    axes.locator_params(axis="x", integer=True)
    basis, period = basis_of(test), str(test.index.name or "year").capitalize()
    measures = (
        f"{k} {text}"
        for k, text in basis.get("terms", [])
        if k in ("Hurdle", "NPV", "IRR", "Margin")
    )
    return labelled(
        axes, basis.get("name", "Profit test"), ", ".join(measures), period, "For each policy sold"
    )


def _cash_values(years: pd.DataFrame, ax: Axes | None) -> Axes:
    axes = new_axes(ax)
    axes.plot(years.index, years["cash"], label="Cash")
    axes.plot(years.index, years["paid_up"], "--", label="Paid-up amount")
    axes.locator_params(axis="x", integer=True)
    return labelled(
        axes, basis_of(years).get("name", "Cash values"), _grounds(years), "End of year", "Amount"
    )


def _loan(loan: pd.DataFrame, ax: Axes | None) -> Axes:
    require(loan.index.nlevels == 1, "a chart is of one loan: take it with .loc")
    axes, width = new_axes(ax), 0.8 if len(loan) < 61 else 1.0
    axes.bar(loan.index, loan["interest"], width, label="Interest")
    axes.bar(loan.index, loan["principal"], width, bottom=loan["interest"], label="Principal")
    axes.margins(y=0.3)
    paid = loan["interest"] + loan["principal"]
    usual = paid[paid <= 3 * paid.median()].max()
    if 0 < 2 * usual < paid.max() and (paid > usual).mean() < 0.25:
        # A few large payments would flatten the rest, so their bars are cut off and labelled.
        axes.set_ylim(top=1.7 * usual)
        for period, amount in paid[paid > 1.7 * usual].nlargest(6).items():
            place = (float(str(period)), 1.1 * usual)
            axes.annotate(
                f"{amount:,.0f} ↑",
                place,
                (-4, 0),
                textcoords="offset points",
                ha="right",
                fontsize=8,
            )
    basis = basis_of(loan)
    lent = f"Loan of {basis['principal']:,.2f}".removesuffix(".00") if "principal" in basis else ""
    about = ", ".join(filter(None, [lent, _grounds(loan)]))
    return labelled(
        axes, "Interest and principal in each payment", about, "Payment number", "Amount"
    )


def _cash_flows(flows: pd.DataFrame, ax: Axes | None) -> Axes:
    axes, outgo, width = new_axes(ax), -flows["benefits"], 0.8 if len(flows) < 61 else 1.0
    axes.bar(flows.index, flows["premiums"], width, label="Premiums")
    axes.bar(flows.index, outgo, width, label="Benefits")
    if flows["expenses"].any():
        axes.bar(flows.index, -flows["expenses"], width, bottom=outgo, label="Expenses")
    outgo = outgo - flows["expenses"]
    if "surrenders" in flows and flows["surrenders"].any():
        axes.bar(flows.index, -flows["surrenders"], width, bottom=outgo, label="Surrenders")
        outgo = outgo - flows["surrenders"]
    axes.plot(flows.index, flows["premiums"] + outgo, "k", linewidth=1, label="Net")
    return labelled(
        axes,
        "Expected cash flows",
        _grounds(flows),
        f"Future {flows.index.name or 'year'}",
        "Income less outgo",
    )


def _distribution(loss: Loss, ax: Axes | None) -> Axes:
    require(isinstance(loss.mean, float), "a chart is of one policy's loss")
    low, high = np.asarray(loss.quantile([1e-4, 1 - 1e-4]))
    margin = 0.03 * (high - low) or 1.0
    levels, axes = np.linspace(low - margin, high + margin, 1500), new_axes(ax)
    axes.plot(levels, loss.cdf(levels), drawstyle="steps-post", label="Distribution")
    for name, level, dashes in (
        ("Mean", loss.mean, "--"),
        ("95th percentile", loss.quantile(0.95), ":"),
    ):
        axes.axvline(float(np.asarray(level)), color="grey", linestyle=dashes, label=name)
    return labelled(axes, *loss._words, "Present value", "Chance of this or less")


def _grounds(frame: pd.DataFrame) -> str:
    return ", ".join(filter(None, grounds(basis_of(frame))))
