"""The skew that a change of cheapest bond gives options on a bond future, beside flat Black-76."""

from _shared import save_chart

import qlext as qx
from qlext.charts import plot_skew
from qlext.samples import USM06_LABEL, USM06_MODEL, usm06_market

# 100 basis points higher, yields are near the notional 6%, where the cheapest bond changes most readily.
market = usm06_market().shifted(0.01)
future = qx.BondFuture.listed("USM06", market.bonds)
engine = qx.HJMFutureOptionEngine(USM06_MODEL.scaled(0.5))
option = qx.FutureOption.listed(future, "call", 100)
skew = engine.skew(option, market)

quality = future.value(market, qx.HJMQualityEngine(engine.model))
cheapest = quality.expected_prices.idxmin()
alone = qx.BondFuture.listed("USM06", [market.bonds[cheapest]])
pinned = qx.HJMFutureOptionEngine(engine.model, futures_price=quality.price)
no_switch = pinned.skew(qx.FutureOption.listed(alone, "call", 100), market, skew.index)

print(USM06_LABEL)
print(f"With yields 100 bp higher, the future is at {quality.price:.3f}; expiry is {option.expiry}.\n")
print(skew.assign(one_bond_volatility=no_switch["volatility"]).iloc[::2].round(4).to_string())
print(
    "\nAs prices fall, a longer bond becomes cheapest, so the future grows more volatile and puts cost more."
)
save_chart(plot_skew({"Full basket": skew, "Only the cheapest bond": no_switch}), "switching_skew.png")
