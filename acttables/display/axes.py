"""What all our charts share: their size, and how they are titled and labelled."""

import textwrap
from typing import TYPE_CHECKING

from acttables.errors import extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def new_axes(ax: "Axes | None") -> "Axes":
    """Unless some are given."""
    return (
        ax or extra("matplotlib.pyplot", "plot").subplots(figsize=(7, 4), layout="constrained")[1]
    )


def labelled(axes: "Axes", title: str, basis: str, across: str, up: str) -> "Axes":
    lines = [line for text in (title, basis) for line in textwrap.wrap(text, 80, max_lines=2)]
    axes.set_title(literal("\n".join(lines)), fontsize=10.5)
    axes.set(xlabel=literal(across), ylabel=literal(up), axisbelow=True)
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    if axes.get_yscale() == "linear" and max(map(abs, axes.get_ylim())) > 1000:
        axes.yaxis.set_major_formatter("{x:,.0f}")
    if max(map(abs, axes.get_xlim())) > 5000:
        axes.xaxis.set_major_formatter("{x:,.0f}")
    if len(axes.get_legend_handles_labels()[1]) > 1:
        axes.legend(fontsize=9)
    return axes


def literal(text: str) -> str:
    """Between dollar signs, matplotlib would see mathematics."""
    return text.replace("$", r"\$")
