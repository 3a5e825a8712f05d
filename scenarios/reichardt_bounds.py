"""The quality option without a model, on the December 2002 Bund future of Reichardt (2009).

The contract, bonds and factors are hers. Her quotes are not public, so these are simulated.
"""

import pandas as pd
from _shared import save_chart

import qlext as qx
from qlext.arbitrage import CallAndPut, StaticBoundsEngine, stream_bounds
from qlext.charts import plot_bounds
from qlext.contracts import GERMANY
from qlext.samples import simulated_basket_quotes, trading_minutes

# Each is taken as issued ten years before it matures, with regular coupons.
bonds = [
    qx.Bond(
        id=f"5% {year}-{month}",
        coupon=0.05,
        maturity=f"{year}-{month}-04",
        issue_date=f"{year - 10}-{month}-04",
        conventions=GERMANY,
    )
    for year, month in ((2011, "07"), (2012, "01"), (2012, "07"))
]
future = qx.BondFuture.listed("FGBLZ02", bonds, date="2002-09-10")
print("Her table 1 has the factors 0.934161, 0.931496 and 0.928434.")
print(future.basket.to_frame(), end="\n\n")

quotes = simulated_basket_quotes(future, trading_minutes("2002-09-10", 61 * 20, a_day=20), 0.045, 0.033)
full, printed = (
    stream_bounds(future, quotes, tolerance="5s", formula=form) for form in ("full", "printed-clean")
)
print(f"SIMULATED quotes. {full}")
print("The largest option on each Tuesday, in euros a contract, by her formula on clean prices.")
print("Her table 2 falls from 2,068 to 602 over these days.")
print(printed.daily().iloc[::5, 1:5].round(0), end="\n\n")

means = {
    "her formula": printed.daily()["value_mean"],
    "with accrued at delivery": full.daily()["value_mean"],
    "the smallest option": full.daily("smallest")["value_mean"],
}
print("Her formula leaves out the accrued interest that the long pays, so carry counts as option value:")
print(pd.DataFrame(means).iloc[::15].round(0), end="\n\n")
save_chart(plot_bounds(full), "reichardt_bounds.png")

first = quotes.head(5).set_index("id")
priced = [
    qx.Quote(b, first.loc[b.id, ["bid", "ask"]].mean(), *first.loc[b.id, ["bid", "ask"]]) for b in bonds
]
market = qx.Market(date="2002-09-10", quotes=priced, repo=0.033)
bid, ask = first.loc["future", ["bid", "ask"]]
strike = round(bid)
call = 1.2 + (bid + ask) / 2 - strike
options = CallAndPut(strike=strike, call=(call - 0.01, call + 0.01), put=(1.19, 1.21))
print("\nFrom the future:        ", future.value(market, StaticBoundsEngine((bid, ask), repo_spread=4e-4)))
by_options = future.value(market, StaticBoundsEngine(options=options, repo_spread=4e-4))
print("From a call and a put:  ", by_options)
print("\nBuying the largest option:")
print(by_options.trades().round(4))
