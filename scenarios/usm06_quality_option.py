"""The quality option in USM06 on 1 December 2005, the case in Antunes (2010), and what moves it."""

import pandas as pd

import qlext as qx
from qlext.samples import USM06_FUTURES_PRICE, USM06_LABEL, USM06_MODEL, usm06_market

market = usm06_market()
future = qx.BondFuture.listed("USM06", market.bonds)
result = future.value(market, qx.HJMQualityEngine(USM06_MODEL))

print(USM06_LABEL)
print(result)
print(f"The market price was {USM06_FUTURES_PRICE}. From her own curve, Antunes has 111.769 and 0.113.\n")
print(result.to_frame().query("ctd_probability > 0.005"), end="\n\n")

options = {
    f"volatility × {multiple}": {
        shift: future.value(
            market.shifted(shift / 1e4), qx.HJMQualityEngine(USM06_MODEL.scaled(multiple))
        ).quality_option
        for shift in (-100, -50, 0, 50, 100, 150)
    }
    for multiple in (0.5, 1, 1.5)
}
print("The option in points. It grows as yields near the 6% notional coupon.")
print(pd.DataFrame(options).rename_axis("shift, bp").round(3))
