"""Charts of a fitted curve."""

from typing import TYPE_CHECKING

import numpy as np

from qlext.core.arrays import Floats
from qlext.core.dates import years_between
from qlext.curves.fitting import CurveFit
from qlext.report.charts.style import COLOURS, axes_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _years(fit: CurveFit) -> Floats:
    return np.array([years_between(fit.curve.date, day) for day in fit.residuals["maturity"]])


def _scale_past_the_front(axes: "Axes", years: Floats, values: Floats) -> None:
    """Days from maturity one tick is a huge yield, which would flatten the rest of the chart."""
    if (later := values[years > 0.25]).size < 2 or not (margin := 0.15 * np.ptp(later)):
        return
    low, high = later.min() - margin, later.max() + margin
    if hidden := int(((values < low) | (values > high)).sum()):
        axes.set_ylim(low, high)
        note = f"{hidden} within three months of maturity off the scale"
        axes.text(
            0.99,
            0.01,
            note,
            transform=axes.transAxes,
            ha="right",
            va="bottom",
            color=COLOURS[7],
            size="small",
        )


def plot_curve_fit(fit: CurveFit, ax: "Axes | None" = None) -> "Axes":
    """Each bond's yield in the market and on the curve, and the zero curve."""
    axes, years, bonds = axes_for(ax), _years(fit), fit.residuals
    axes.plot(
        years, bonds["yield"] * 100, "o", markersize=4, alpha=0.55, color=COLOURS[0], label="market yield"
    )
    fitted = (bonds["yield"] - bonds["yield_error"]) * 100
    axes.plot(years, fitted, ".", markersize=2.5, color=COLOURS[3], label="yield on the curve")
    times = np.linspace(years.min(), years.max(), 300)
    axes.plot(
        times,
        fit.curve.form.zero_rates(times) * 100,
        color=COLOURS[7],
        linewidth=1,
        label="zero rate, continuous",
    )
    axes.set(xlabel="Years to maturity", ylabel="%", title=f"The {fit.method} curve on {fit.curve.date}")
    _scale_past_the_front(axes, years, bonds["yield"].to_numpy() * 100)
    axes.legend(frameon=False, loc="upper center")
    return axes


def plot_residuals(fit: CurveFit, ax: "Axes | None" = None) -> "Axes":
    """Market yield less the curve's: a bond above the line is cheap."""
    axes = axes_for(ax)
    axes.axhline(0, color=COLOURS[7], linewidth=1)
    axes.plot(_years(fit), fit.residuals["yield_error"] * 1e4, "o", markersize=4, alpha=0.7, color=COLOURS[0])
    _scale_past_the_front(axes, _years(fit), fit.residuals["yield_error"].to_numpy() * 1e4)
    title = f"Yield less the curve's; price RMSE {fit.price_rmse:.3f}"
    axes.set(xlabel="Years to maturity", ylabel="Basis points; cheap is above zero", title=title)
    return axes
