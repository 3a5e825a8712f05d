"""A market as one contract sees it: its own government's bonds, on that government's conventions."""

from dataclasses import replace

from qlext.bonds.conventions import BondConventions
from qlext.core.errors import warn
from qlext.market.market import Market
from qlext.market.quote import LeftOut


def market_under(market: Market, conventions: BondConventions) -> Market:
    """`market` itself, unless it has bonds of other governments or on assumed conventions."""
    if market.bonds.all_under(conventions):
        return market
    # Kept with the market, as a cached property is, so that the copy's curve is fitted once.
    copies: dict[BondConventions, Market] = vars(market).setdefault("_under", {})
    if conventions not in copies:
        copies[conventions] = _copy_under(market, conventions)
    return copies[conventions]


def _copy_under(market: Market, conventions: BondConventions) -> Market:
    bonds = market.bonds.under(conventions)
    quotes, left_out = [], list(market.left_out)
    for quote, bond in zip(market.quotes, bonds, strict=True):
        if bond.conventions.name != conventions.name:
            left_out.append(LeftOut(id=bond.id, reason=f"not {conventions.name}", bond=bond))
        elif bond.maturity <= bond.settlement(market.date):
            left_out.append(LeftOut(id=bond.id, reason="due by settlement"))
        else:
            quotes.append(replace(quote, bond=bond))
    if not quotes:
        return market
    # A shifted market carries the curve that it had before, and that cannot be fitted again.
    if market.given_curve and market.given_curve.is_shifted:
        warn_of_other_conventions(market, conventions)
    unpriced = {bond.id: bond for bond in bonds.unpriced}
    return market.replace(
        quotes=quotes, left_out=[replace(row, bond=unpriced.get(row.id, row.bond)) for row in left_out]
    )


def warn_of_other_conventions(market: Market, conventions: BondConventions) -> None:
    warn(
        f"The curve of {market.source} was not fitted to {conventions.name} bonds alone, on their "
        "conventions. Use future.own_market(market) in place of the market."
    )
