"""The paper's program written plainly, and portfolios checked in exact fractions."""

from fractions import Fraction

import numpy as np
from scipy.optimize import linprog


def plain_m(kinds, strikes, bid, ask):
    """One snapshot's `m` from `scipy.optimize.linprog`, on arrays."""
    index = (bid + ask)[kinds == "underlying"][0] / 2
    states = np.unique([0.6 * index, 1.4 * index, *strikes[(kinds == "call") | (kinds == "put")]])[:, None]
    choices = [np.maximum(states - strikes, 0), np.maximum(strikes - states, 0), states]
    payoffs = np.select([kinds == "call", kinds == "put", kinds == "underlying"], choices, 1.0)
    buy, sell = ~np.isnan(ask), ~np.isnan(bid)
    rows = np.vstack([np.hstack([-payoffs[:, buy], payoffs[:, sell]]), np.append(0 * ask[buy], bid[sell])])
    return -linprog(np.append(ask[buy], -bid[sell]), A_ub=rows, b_ub=[0] * len(states) + [1]).fun


def snapshots_as_arrays(frame):
    size = frame["time"].nunique()
    columns = [
        frame["kind"].to_numpy(dtype=str),
        *(frame[name].to_numpy() for name in ("strike", "bid", "ask")),
    ]
    return list(zip(*(column.reshape(size, -1) for column in columns), strict=True))


def pays(name, price):
    kind, _, strike = name.partition(" ")
    if kind in ("bond", "underlying"):
        return 1 if kind == "bond" else price
    return max((price - Fraction(strike)) * (1 if kind == "call" else -1), 0)


def assert_is_arbitrage(portfolio, quotes, price_range):
    table = quotes.to_frame().set_axis(quotes.names)
    lots = {name: int(count) for name, count in portfolio.lots.items()}
    assert lots == portfolio.lots.to_dict()
    assert sum(n * Fraction(str(table.at[name, "ask" if n > 0 else "bid"])) for name, n in lots.items()) < 0
    low, high = (Fraction(str(min(end, 1e15))) for end in price_range)
    strikes = [Fraction(name.split()[1]) for name in lots if " " in name]
    for price in [low, high, *(strike for strike in strikes if low < strike < high)]:
        assert sum(n * pays(name, price) for name, n in lots.items()) >= 0
