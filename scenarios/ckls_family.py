"""The nine models of Moreno's table I on the three-month bill, before rates reached zero."""

from _shared import market_file, save_chart

from qlext.charts import plot_volatility_by_level
from qlext.econometrics import estimate_ckls, print_summary, read_rate_history
from qlext.samples import simulated_ckls_rates

if path := market_file("rates/bill_3m.csv"):
    rates = read_rate_history(path, "DTB3", end="2007-12-31")
else:
    print("SIMULATED rates, not market data, from a square-root model: the true power is 0.5.\n")
    rates = simulated_ckls_rates()

estimate = estimate_ckls(rates)
print_summary(estimate)
axes = plot_volatility_by_level(estimate)
axes.set_title("" if path else "Simulated data")
save_chart(axes, "ckls_volatility.png")
