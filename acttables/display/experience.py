"""Charts of studies, graduations and forecasts."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from acttables.display.axes import labelled, literal, new_axes
from acttables.frames.basis import basis_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def actual_to_expected(study: pd.DataFrame, ax: "Axes | None") -> "Axes":
    """Or the crude rates, where nothing was expected."""
    axes, basis, has_expected = new_axes(ax), basis_of(study), "expected_rate" in study
    shown = study[["rate", "lower", "upper"]].div(
        study["expected_rate"] if has_expected else 1, axis="index"
    )
    names = [str(name or "").replace("_", " ") for name in study.index.names]
    rest = [study.index.get_level_values(k) for k in range(1, len(names))]
    groups = shown.groupby(rest) if rest else [((), shown)]
    keys = study.index.get_level_values(0).unique()
    is_numeric = keys.dtype.kind in "iuf" and not keys.hasnans
    for k, (label, part) in enumerate(groups):
        own = part.index.get_level_values(0)
        x = (own.to_numpy(dtype=float) if is_numeric else keys.get_indexer(own)) + 0.12 * k
        rate = part["rate"].to_numpy()
        errors = np.abs(part[["lower", "upper"]].to_numpy().T - rate)
        axes.errorbar(
            x,
            rate,
            errors,
            fmt="o",
            markersize=4,
            linewidth=1,
            label=literal(", ".join(map(str, label))),
        )
    if is_numeric:
        axes.locator_params(axis="x", integer=True)
    else:
        axes.set_xticks(range(len(keys)), [literal(str(key)) for key in keys])
        axes.set_xlim(-0.5, len(keys) - 0.5 + 0.12 * k)
    if has_expected:
        axes.axhline(1, color="grey", linewidth=1)
        axes.yaxis.set_major_formatter("{x:.0%}")
    # The limits of a group with next to no exposure would flatten the rest.
    axes.set_ylim(0, min(1.05 * shown["upper"].max(), 3 * shown["upper"].median()))
    terms = dict(basis.get("terms", []))
    about = "; ".join(
        f"{k}: {terms[k]}" for k in ("Claims", "Expected", "Weighted by", "Limits") if k in terms
    )
    up = "Actual over expected" if has_expected else "Crude rate"
    return labelled(axes, basis.get("name", "Experience"), about, names[0].capitalize(), up)


def graduated(fit: pd.DataFrame, method: str, ax: "Axes | None") -> "Axes":
    axes, parts = new_axes(ax), {"Graduated": fit}
    if fit.index.nlevels == 2:
        second = fit.index.unique(1)
        some = second[np.linspace(0, len(second) - 1, 4).astype(int)].unique()
        parts = {
            f"{str(second.name).capitalize()} {k}": pd.DataFrame(fit.xs(k, level=1)) for k in some
        }
    for k, (label, part) in enumerate(parts.items()):
        words = {} if len(parts) > 1 else {"limits": "95% limits", "crude": "Crude"}
        axes.plot(part.index, part["rate"], f"C{k}", label=label)
        axes.fill_between(
            part.index,
            part["lower"],
            part["upper"],
            color=f"C{k}",
            alpha=0.2,
            linewidth=0,
            label=words.get("limits"),
        )
        crude = part["crude"].where(part["crude"] > 0)
        axes.plot(
            part.index,
            crude,
            ".",
            color="k" if words else f"C{k}",
            markersize=4,
            label=words.get("crude"),
        )
    axes.set_yscale("log")
    return labelled(
        axes,
        "Crude and graduated rates",
        method,
        str(fit.index.names[0]).capitalize(),
        "Central rate",
    )


def residuals(fit: pd.DataFrame, method: str, ax: "Axes | None") -> "Axes":
    axes, names = new_axes(ax), [str(name).capitalize() for name in fit.index.names]
    what = "(Actual - expected) / √expected"
    if len(names) == 1:
        axes.bar(fit.index, fit["z"], 0.7)
        for level in (-1.96, 1.96):
            axes.axhline(level, color="grey", linestyle="--", linewidth=1)
        return labelled(axes, "Deviations from the graduation", method, names[0], what)
    z = fit["z"].unstack()
    most = max(3.0, float(np.nanpercentile(np.abs(z), 99)))
    cells = axes.pcolormesh(z.index, z.columns, z.T, cmap="RdBu_r", vmin=-most, vmax=most)
    axes.figure.colorbar(cells, ax=axes, label=what)
    return labelled(axes, "Deviations from the graduation", method, *names)


def fan(
    crude: pd.DataFrame,
    central: pd.DataFrame,
    bands: Mapping[float, Sequence[pd.DataFrame]],
    words: tuple[str, str, str],
    ax: "Axes | None",
) -> "Axes":
    """`words` are the title, the data and the rate."""
    axes = new_axes(ax)
    for k, age in reversed(list(enumerate(central.index))):
        for lower, upper in bands.values():
            axes.fill_between(
                central.columns,
                lower.iloc[k],
                upper.iloc[k],
                color=f"C{k}",
                alpha=0.18,
                linewidth=0,
            )
        axes.plot(central.columns, central.iloc[k], f"C{k}", linewidth=1, label=f"Age {age}")
        axes.plot(crude.columns, crude.iloc[k].where(crude.iloc[k] > 0), f"C{k}.", markersize=3)
    axes.set_yscale("log")
    shares = ", ".join(f"{share:.0%}" for share in bands)
    return labelled(axes, words[0], f"Fitted to {words[1]}; bands of {shares}", "Year", words[2])
