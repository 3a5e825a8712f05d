"""The arbitrage in IBEX-35 options on 29 October 1997, from Balbás, Longarela and Pardo (1999)."""

from _shared import save_chart

from qlext.arbitrage import (
    OptionQuotes,
    chen_knez,
    find_arbitrage,
    market_maker_prices,
    payoff_bounds,
    scan_arbitrage,
)
from qlext.charts import plot_payoff, plot_time_of_day
from qlext.samples import ibex_quotes, simulated_option_quotes

quotes = ibex_quotes()
found = find_arbitrage(quotes)
print(f"Their table 6, where they find 56 bp:\n  {found}")
print(f"  Any cost below {found.l * 1e4:.2f} bp of the value traded leaves a profit.")
save_chart(plot_payoff(found), "balbas_figure_3.png")

at_the_ask = find_arbitrage(quotes.with_quote("put 6400", bid=350))
print(f"\nWith the 6400 put sold at its ask, where they find 667 bp:\n  {at_the_ask}")
save_chart(plot_payoff(at_the_ask), "balbas_figure_4.png")

sound = quotes.with_quote("put 6400", bid=None)
print(f"\nWithout that put's bid: {find_arbitrage(sound)}")
print(f"A 6425 call: {payoff_bounds(sound, 'call 6425')}")
print("Two-sided quotes that a market maker could beat, fully hedged:")
print(market_maker_prices(sound).dropna().query("improves != ''").round(2))

print("\nThe index against a MADE-UP future priced off its carry, on 121 states:")
bond, states = ("bond", None, 0.997, 0.997), {"price_range": (5800, 7000)}
index = ("underlying", None, 6375.86, 6378.85)
for mispricing in (0, 5, 10, 20):
    future = ("future", None, 6396 + mispricing, 6397 + mispricing)
    measure = chen_knez(
        OptionQuotes([bond, index]), OptionQuotes([bond, future]), states=121, **states
    ).measure
    m = find_arbitrage(OptionQuotes([bond, index, future]), **states).m
    print(f"  {mispricing:2} points dear: m {m * 1e4:5.2f} bp, Chen and Knez {measure:.2e}")

scan = scan_arbitrage(OptionQuotes(simulated_option_quotes(5 * 420)), fee=0.5)
print(f"\nA week of SIMULATED minutes, set out as their tables 1 and 2: {scan}")
print(scan.by_day(), scan.by_time_of_day("1h"), sep="\n\n")
save_chart(plot_time_of_day(scan), "balbas_time_of_day.png")
