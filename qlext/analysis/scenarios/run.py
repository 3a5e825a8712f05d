"""Profit and loss of a portfolio over scenarios."""

import datetime as dt
from collections.abc import Iterable

import numpy as np
import pandas as pd

from qlext.analysis.scenarios.marks import Marks
from qlext.analysis.scenarios.position import Portfolio, Position, positions_in
from qlext.analysis.scenarios.scenario import Scenario
from qlext.core.checks import listing
from qlext.core.errors import InputError
from qlext.core.progress import Progress
from qlext.instruments.bond_future import BondFuture
from qlext.market.copies import narrowed, rolled
from qlext.market.market import Market

_FIGURES = ["value", "pnl", "carry", "curve", "option"]
_SETTINGS = ["parallel", "slope", "curvature", "repo", "volatility", "days"]
_BATCH = 256  # scenarios valued together, and between two reports of progress


def run_scenarios(
    portfolio: Portfolio,
    market: Market,
    scenarios: Scenario | Iterable[Scenario],
    *,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """One row for each scenario and position, in money. `pnl` is `carry + curve + option`.

    - `value`: a bond's dirty value, an option's premium, or a future's price times its point value.
    - `carry`: what the passing of time alone does to the value without options. A bond earns its coupons and
      its roll down the curve, and pays repo.
    - `curve`: what the shifts of curve, spreads and repo then do to it.
    - `option`: the change in a future's price less its price by carry, or in an option's time value.
    """
    positions = positions_in(portfolio)
    chosen = [scenarios] if isinstance(scenarios, Scenario) else list(scenarios)
    if strays := [each for each in chosen if not isinstance(each, Scenario)]:
        raise InputError(f'scenarios holds {strays[0]!r}; give a list, as in [Scenario(name="up", ...)].')
    if not positions or not chosen:
        raise InputError("run_scenarios needs at least one Position and at least one Scenario.")
    market = _own_market(positions, market)
    named = [market.bonds[bond_id] for each in chosen for bond_id in each.spreads]
    today = narrowed(market, [*named, *(bond for position in positions for bond in position.bonds)])
    start = Marks(today, today, [Scenario()])
    first = [start.of(position) for position in positions]
    names = list(dict.fromkeys(position.name for position in positions))

    figures, done = np.zeros((len(chosen), len(names), len(_FIGURES))), 0
    for days in sorted({each.days for each in chosen}):
        later = rolled(today, today.date + dt.timedelta(days))
        places = [place for place, each in enumerate(chosen) if each.days == days]
        unmoved = Marks(today, later, [Scenario()])
        aged = [
            (unmoved.of(each)[1] if days else bare, unmoved.income(each))
            for each, (_, bare) in zip(positions, first, strict=True)
        ]
        for batch in (places[at : at + _BATCH] for at in range(0, len(places), _BATCH)):
            marks = Marks(today, later, [chosen[place] for place in batch])
            for position, (price_before, bare_before), (bare_aged, income) in zip(
                positions, first, aged, strict=True
            ):
                price, bare = marks.of(position)
                carry, option = bare_aged + income - bare_before, price - bare - (price_before - bare_before)
                points = np.broadcast_arrays(
                    price, price + income - price_before, carry, bare - bare_aged, option
                )
                figures[batch, names.index(position.name)] += position.money_per_point * np.column_stack(
                    points
                )
            done += len(batch)
            if progress:
                progress(done, len(chosen))

    labels = pd.DataFrame({"scenario": [each.label for each in chosen]})
    labels = labels.assign(**{name: [getattr(each, name) for each in chosen] for name in _SETTINGS})
    for field, column in (("key_rates", "key_rate_{:g}"), ("spreads", "spread_{}")):
        moves = pd.DataFrame([dict(getattr(each, field)) for each in chosen]).fillna(0.0)
        labels = labels.join(moves.rename(columns=column.format))
    table = (
        labels.loc[labels.index.repeat(len(names))]
        .reset_index(drop=True)
        .assign(position=names * len(chosen))
    )
    return table.join(pd.DataFrame(figures.reshape(len(table), -1), columns=_FIGURES))


def _own_market(positions: list[Position], market: Market) -> Market:
    """The market on its futures' conventions. One curve moves, so the portfolio is in one market's bonds."""
    futures = [each.underlying for each in positions if isinstance(each.underlying, BondFuture)]
    own = futures[0].own_market(market) if futures else market
    held = (
        own.bonds[bond.id] if bond.id in own.prices else bond for each in positions for bond in each.bonds
    )
    if len(markets := sorted({bond.conventions.name for bond in held})) > 1:
        raise InputError(f"The portfolio mixes {listing(markets)} bonds; run each on its own market.")
    return own
