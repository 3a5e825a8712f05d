"""Every CBOT contract on eight real days: the fair price beside the market's.

The futures prices are snapshots, not settlements, and can be 0.1 to 0.4 off the bonds' close. Repo is the
three-month bill rate, and the model is one preset for all days. So this checks sanity, not option values.
"""

import pandas as pd
from _shared import market_file

import qlext as qx

ROOTS = ("ZT", "Z3N", "ZF", "ZN", "TN", "TWE", "ZB", "UB")


def compare(snapshots: pd.DataFrame) -> pd.DataFrame:
    engine, rows = qx.HJMDeliveryEngine(qx.preset_model("two_factors")), []
    for date, day in snapshots.groupby("date"):
        market = qx.read_market(
            market_file(f"treasury/crsp_{date}.xlsx"),
            date=date,
            repo=day["bill_3m_pct"].iloc[0] / 100,
            terms=market_file("treasury/auctions.csv"),
        )
        quoted, month = day.set_index("contract")["price"], day["contract"].iloc[0][-3:]
        for root in ROOTS:
            ladder = qx.BondFuture.listed(root + month, market.bonds).value(market, engine).ladder
            rows.append((date, root, ladder["carry"], ladder["wild_card"], quoted.get(root + month)))
    table = pd.DataFrame(rows, columns=["date", "root", "carry", "model", "market"])
    return table.assign(options=table["carry"] - table["model"], gap=table["market"] - table["model"])


if (prices := market_file("treasury/futures_prices.csv")) is None:
    print("This needs the real Treasury files. Point QLEXT_MARKET_DATA at the folder that holds them.")
else:
    table = compare(pd.read_csv(prices))
    print(__doc__)
    print(table.round(3).to_string(index=False), end="\n\n")
    quoted = table.dropna().groupby("root", sort=False)
    summary = {
        "days": quoted.size(),
        "options": quoted["options"].mean(),
        "market less model": quoted["gap"].mean(),
        "mean absolute gap": quoted["gap"].agg(lambda gap: gap.abs().mean()),
    }
    print(pd.DataFrame(summary).round(2))
