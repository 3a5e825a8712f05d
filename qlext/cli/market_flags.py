"""The flags that describe a market."""

from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from qlext.cli.flags import ContractArgument, ExcludeFlag, flag_groups, percent
from qlext.core.errors import InputError
from qlext.curves.forms import Flat
from qlext.instruments.bond_future import BondFuture
from qlext.io.prices import read_market
from qlext.market.market import Market
from qlext.market.repo import Repo

_REPO_HELP = "A rate such as 4.9%; or, repeated, KEY=RATE for an end date, a tenor such as 3M, or a bond id."


def market_from_flags(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A price file.")],
    date: Annotated[str, typer.Option("--date", help="The day of the prices, YYYY-MM-DD.")],
    repo: Annotated[list[str] | None, typer.Option("--repo", help=_REPO_HELP)] = None,
    terms: Annotated[Path | None, typer.Option("--terms", help="The Treasury's auction list.")] = None,
    flat_curve: Annotated[
        str | None, typer.Option("--flat-curve", help="Use this continuous rate instead of fitting a curve.")
    ] = None,
) -> Market:
    curve = None if flat_curve is None else Flat(percent(flat_curve, "--flat-curve"))
    market = read_market(file, date=date, terms=terms, curve=curve)
    return market.replace(repo=repo_from_flags(repo or [], market))


class Listing(NamedTuple):
    future: BondFuture
    market: Market


@flag_groups(market=market_from_flags)
def listing_from_flags(contract: ContractArgument, market: Market, exclude: ExcludeFlag = None) -> Listing:
    """A contract, and the market that its basket comes from."""
    return Listing(BondFuture.listed(contract, market.bonds, exclude=exclude or ()), market)


def repo_from_flags(texts: list[str], market: Market) -> Repo:
    rates: dict[str, Any] = {}
    for text in texts:
        key, _, rate = text.rpartition("=")
        if key in rates:
            raise InputError(f"--repo gives two rates for {key or 'all bonds'}; keep one.")
        rates[key] = percent(rate, "--repo")
    by_bond = {key: rates.pop(key) for key in list(rates) if key in market.prices}
    if "" in rates and len(rates) > 1:
        other = next(key for key in rates if key)
        raise InputError(
            f"--repo gives one rate for all terms, and also {other}, which is no bond's id; drop one."
        )
    return Repo(rates.get("", rates), by_bond)
