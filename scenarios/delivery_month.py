"""USM06 from every side: the ladder, what is delivered, the CTD map, risk, and one evening's decision."""

from _shared import save_chart

import qlext as qx
from qlext import charts
from qlext.samples import USM06_LABEL, USM06_MODEL, usm06_market

market = usm06_market()
future = qx.BondFuture.listed("USM06", market.bonds)
engine = qx.HJMDeliveryEngine(USM06_MODEL)
month, shifts = future.value(market, engine), qx.ctd_map(future, market)

print(USM06_LABEL)
print(month.to_frame().round(4))
print(qx.futures_risk(future, market, engine))
print(shifts.switches.query("slope == 0"))
print(qx.wild_card_decision(future, qx.Scenario(days=194).apply(market), engine))

save_chart(charts.plot_ladder(month), "usm06_ladder.png")
save_chart(charts.plot_delivery_probabilities(month), "usm06_delivery.png")
save_chart(charts.plot_ctd_map(shifts), "usm06_ctd_map.png")
save_chart(charts.plot_net_basis(shifts), "usm06_net_basis.png")
