"""Lucía's table I and densities: Black-76 on a rate future's price against Black-76 on its rate."""

from pathlib import Path

import numpy as np
import pandas as pd
from _shared import save_chart

import qlext as qx
from qlext.charts import plot_distributions
from qlext.options import (
    ImpliedDistribution,
    OptionChain,
    Volatilities,
    convert_volatility,
    historical_volatility,
)

printed = pd.read_csv(Path(__file__).with_name("lucia_table_1.csv"), comment="#")
table = printed.iloc[:, :5].copy()
for kind in ("call", "put"):
    chain = OptionChain(
        kind=kind, futures_price=printed.futures_price, strike=87, years=printed.years, rate=printed.rate
    )
    for name, scale in (("price", qx.PriceVolatility), ("rate", qx.LognormalVolatility)):
        result = chain.value(Volatilities(scale, printed[f"{name}_volatility"]))
        table[f"{kind}_on_{name}"], table[f"{kind}_delta_on_{name}"] = result.price * 100, result.delta

print("Table I: options on MIBOR-90 struck at 87. Premiums are in basis points, each worth 250 pesetas.")
print(table.round(4).to_string(index=False))
misses = (table - printed).abs().max().filter(like="_on_")
deltas = misses.index.str.contains("delta")
print(
    f"\nMost it differs from the print: premium {misses[~deltas].max():.4f}, delta {misses[deltas].max():.5f}"
)

print("\nThe future in six months, from 91:")
laws = {
    "Lognormal price, 1.48%": ImpliedDistribution(qx.PriceVolatility(0.0148), futures_price=91, years=0.5),
    "Lognormal rate, 15%": ImpliedDistribution(qx.LognormalVolatility(0.15), futures_price=91, years=0.5),
}
for label, law in laws.items():
    low, high = law.quantile([0.02275, 0.97725])
    print(f"  {label}: 95.4% from {low:.4f} to {high:.4f}, skewness {law.skewness:+.3f}")
same = convert_volatility(qx.LognormalVolatility(0.15), qx.PriceVolatility, futures_price=91, years=0.5)
print(f"  At the money, 15% on the rate is {same.value:.4%} on the price.")
save_chart(plot_distributions(laws), "lucia_price_densities.png")
save_chart(plot_distributions(laws, of="rate"), "lucia_rate_densities.png")

rates = 12 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.15 / 252**0.5, 20)))
on_price, on_rate = (
    historical_volatility(100 - rates, each) for each in (qx.PriceVolatility, qx.LognormalVolatility)
)
print(f"\nOver 20 simulated days, historical volatility is {on_price.value:.2%} on the price", end=" ")
print(f"and {on_rate.value:.2%} on the rate. Lucía's own prices are not published.")
