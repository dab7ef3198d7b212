"""A model of several states: their shares by age, and its diagram."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from acttables.arrays import Floats, Mask
from acttables.display.axes import labelled, literal, new_axes
from acttables.frames.basis import basis_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def shares(table: pd.DataFrame, ax: "Axes | None") -> "Axes":
    axes = new_axes(ax)
    axes.stackplot(table.index, table.T, labels=[literal(str(name)) for name in table], alpha=0.8)
    axes.margins(0)
    axes.yaxis.set_major_formatter("{x:.0%}")
    return labelled(
        axes, "Share of lives in each state", basis_of(table).get("name", ""), "Age", "Share"
    )


def diagram(
    states: Sequence[str], links: Mask, letter: str, title: str, ax: "Axes | None"
) -> "Axes":
    axes, places = new_axes(ax), _places(links)
    look = {"boxstyle": "round,pad=0.7", "edgecolor": "C0"}
    boxes = [
        axes.text(
            place[0],
            place[1],
            literal(f"{k}  {name}"),
            ha="center",
            va="center",
            bbox=look | {"facecolor": "white" if row.any() else "0.9"},
        )
        for k, (name, place, row) in enumerate(zip(states, places, links, strict=True))
    ]
    for j, k in np.argwhere(links):
        # Moves each way run side by side.
        along = places[k] - places[j]
        aside = np.array([-along[1], along[0]]) / np.hypot(*along) * 0.07 * links[k, j]
        ends = {"patchA": boxes[j].get_bbox_patch(), "patchB": boxes[k].get_bbox_patch()}
        arrow = {"arrowstyle": "-|>", "color": "0.25", "shrinkA": 3, "shrinkB": 3, **ends}
        axes.annotate("", tuple(places[k] + aside), tuple(places[j] + aside), arrowprops=arrow)
        joint = "," * (len(states) > 10)
        x, y = places[j] + (0.5 if links[k, j] else 0.4) * along + 2.2 * aside
        blank = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        axes.text(
            x, y, f"${letter}^{{{j}{joint}{k}}}$", ha="center", va="center", bbox=blank, zorder=4
        )
    axes.set(xlim=(-1.4, 1.4), ylim=(places[:, 1].min() - 0.35, places[:, 1].max() + 0.35))
    axes.set_axis_off()
    axes.set_title(literal(title), fontsize=10.5)
    return axes


def _places(links: Mask) -> Floats:
    """Clockwise round a circle from the top left, so that no arrow runs through a box."""
    count = len(links)
    angles = np.pi / 2 + np.pi / count - 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.cos(angles), np.sin(angles)])
