"""The spillover GARCH against arch's plain GARCH(1,1), on simulated bars."""

import numpy as np

from qlext.analysis.econometrics.lead_lag.bars import intraday_bars
from qlext.analysis.econometrics.lead_lag.grid import seasonal_means
from qlext.analysis.econometrics.lead_lag.prices import fit_prices
from qlext.analysis.econometrics.lead_lag.spillover import fit_spillover
from qlext.samples.simulated import simulated_bars
from tests.benchmarks.harness import best_times, report


def shocks(days):
    return fit_prices(intraday_bars(simulated_bars(days=days, bars=72)), "mid", True, 1).var.residuals


def run():
    from arch import arch_model

    small, large = shocks(200), shocks(2000)
    # arch gets the same shocks, already freed of the daily pattern and scaled as it likes them.
    scaled = (small / np.sqrt(seasonal_means(small**2)))[np.isfinite(small).all(axis=-1)]

    def plain():
        for series in scaled.T:
            arch_model(series, mean="Zero", dist="ged", rescale=False).fit(disp="off")

    ours, theirs, tenfold = best_times(
        lambda: fit_spillover(small), plain, lambda: fit_spillover(large), repeat=7
    )
    report(
        "Spillover GARCH over arch's GARCH(1,1), both markets, 200 days of 72 bars",
        ours / theirs,
        at_most=3,
        detail=f"{ours * 1e3:.0f} ms, with tests and standard errors, against {theirs * 1e3:.0f} ms",
    )
    report(
        "Spillover GARCH, time for ten times the days",
        tenfold / ours,
        at_most=13,
        detail=f"{tenfold * 1e3:.0f} ms",
    )
