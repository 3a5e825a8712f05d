"""Charts of fitted curves."""

from typing import TYPE_CHECKING

import numpy as np

from qlext.core.dates import years_between
from qlext.curves.comparison import CurveComparison
from qlext.report.charts.style import COLOURS, axes_for, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_curves(comparison: CurveComparison, ax: "Axes | None" = None) -> "Axes":
    """Each fit's zero rates, and its three-month forward rates as a dotted line."""
    axes, forwards = axes_for(ax), comparison.forward_rates()
    years = np.linspace(0.02, forwards.index[-1] + 0.25, 300)
    for number, (name, fit) in enumerate(comparison.fits.items()):
        colour = COLOURS[number % len(COLOURS)]
        axes.plot(years, 100 * fit.curve.form.zero_rates(years), color=colour, label=literal(name))
        axes.plot(forwards.index + 0.125, 100 * forwards[name], color=colour, linestyle=":", linewidth=1.2)
    axes.set(xlabel="Years", ylabel="Percent", title="Zero rates (solid) and forward rates (dotted)")
    axes.legend(frameon=False)
    return axes


def plot_rich_cheap(comparison: CurveComparison, ax: "Axes | None" = None) -> "Axes":
    """Each bond's yield less the fits' mean, by maturity."""
    axes, table = axes_for(ax), comparison.rich_cheap()
    date = next(iter(comparison.fits.values())).curve.date
    for verdict, colour in (("cheap", COLOURS[0]), ("", COLOURS[-1]), ("rich", COLOURS[3])):
        bonds = table[table["verdict"] == verdict]
        years = [years_between(date, maturity) for maturity in bonds["maturity"]]
        axes.scatter(years, 1e4 * bonds["mean_yield_error"], s=12, color=colour, label=verdict or "neither")
    axes.set(xlabel="Years to maturity", ylabel="Yield less the fits' mean, bp")
    axes.legend(frameon=False)
    return axes
