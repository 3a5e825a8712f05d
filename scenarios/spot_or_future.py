"""Blanco's (1999) study of which market leads, on the SPY fund and the E-mini S&P 500 future."""

from _shared import market_file, save_chart

from qlext.charts import plot_cross_correlations, plot_daily_pattern, plot_impulse_responses
from qlext.econometrics import lead_lag, print_summary, read_intraday
from qlext.samples import simulated_bars

if path := market_file("intraday/spy_es_2013-10.csv"):
    print("The file has no quotes, so each spread is taken as one tick: 0.01 in 168, and 0.25 in 1680.\n")
    study = lead_lag(read_intraday(path), spot_spread=0.01 / 168, future_spread=0.25 / 1680)
else:
    print("SIMULATED bars, not market data: the future leads by one bar.\n")
    study = lead_lag(simulated_bars())

print_summary(study, details=bool(path))
charts = {
    "lead_lag_impulses.png": plot_impulse_responses(study),
    "lead_lag_correlations.png": plot_cross_correlations(study),
    "lead_lag_daily_pattern.png": plot_daily_pattern(study),
}
for name, axes in charts.items():
    axes.set_title("" if path else "Simulated data", loc="left")
    save_chart(axes, name)
