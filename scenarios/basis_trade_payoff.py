"""A long basis trade in the cheapest bond, with a month's carry: it pays like a put on bonds."""

import numpy as np
from _shared import save_chart

import qlext as qx
from qlext import charts
from qlext.samples import USM06_LABEL, USM06_MODEL, usm06_market

market = usm06_market()
future = qx.BondFuture.listed("USM06", market.bonds)
engine = qx.HJMQualityEngine(USM06_MODEL)
cheapest = future.value(market, engine).ctd_probabilities.idxmax()
longest = future.basket.bonds[-1]

portfolio = [qx.basis_trade(future, bond, 10_000_000, engine) for bond in (cheapest, longest)]
results = qx.run_scenarios(
    portfolio, market, qx.scenario_grid(parallel=np.linspace(-0.01, 0.025, 15), days=[30])
)

print(USM06_LABEL)
print(
    results.set_index(["position", "scenario"])[["pnl", "carry", "curve", "option"]]
    .sort_index(level=0, sort_remaining=False)
    .round()
)
save_chart(charts.plot_pnl(results), "basis_trade_payoff.png")
