"""The look that every chart shares."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

FIGURE_SIZE = (8, 4.5)
# Okabe and Ito's colours, which readers with colour blindness can tell apart, and two greys.
COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#CC79A7",
    "#F0E442",
    "#555555",
    "#AAAAAA",
)


def axes_for(ax: "Axes | None" = None) -> "Axes":
    """The user's axes as they are, or new ones in qlext's style. Matplotlib's settings are left alone."""
    if ax is not None:
        return ax
    from matplotlib import pyplot as plt

    return styled(plt.subplots(figsize=FIGURE_SIZE, layout="constrained")[1])


def styled(axes: "Axes") -> "Axes":
    axes.set_prop_cycle(color=COLOURS)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#E6E6E6", linewidth=0.8)
    axes.set_axisbelow(True)
    return axes


def legend_beside(axes: "Axes", handles: "Sequence[Artist] | None" = None) -> None:
    axes.legend(handles=handles, frameon=False, loc="upper left", bbox_to_anchor=(1.01, 1), fontsize="small")


def literal(text: object) -> str:
    """A user's text as a label: Matplotlib would read dollar signs as mathematics."""
    return str(text).replace("$", r"\$")
