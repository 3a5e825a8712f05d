"""The flags that set up a curve fit."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from qlext.cli.flags import percent
from qlext.core.errors import InputError
from qlext.curves.fitting import METHODS
from qlext.market.market import Market

MethodFlag = Annotated[str, typer.Option("--method", help=f"One of {', '.join(METHODS)}.")]
# Gives the keyword arguments of `Market.fit_curve` for a market.
FitSettings = Callable[[Market], dict[str, Any]]
_TAX_HELP = "The share of each coupon lost to tax, as 0.6%; or, repeated, ID=RATE for single bonds."


def fit_settings_from_flags(
    weights: Annotated[
        str, typer.Option("--weights", help="equal, sqrt-duration or duration.")
    ] = "sqrt-duration",
    coupon_tax: Annotated[list[str] | None, typer.Option("--coupon-tax", help=_TAX_HELP)] = None,
    bills: Annotated[bool, typer.Option("--with-bills", help="Also fit the bills.")] = False,
    with_repo: Annotated[
        bool, typer.Option("--with-repo", help="Also fit the term rates of --repo.")
    ] = False,
    knots: Annotated[
        int | None, typer.Option("--knots", help="Of McCulloch's spline, ends included.")
    ] = None,
) -> FitSettings:
    taxes: dict[str, float] = {}
    for bond, _, rate in (text.rpartition("=") for text in coupon_tax or ()):
        if bond in taxes:
            raise InputError(f"--coupon-tax gives two rates for {bond or 'all bonds'}; keep one.")
        taxes[bond] = percent(rate, "--coupon-tax")
    general = taxes.pop("", 0.0)

    def settings(market: Market) -> dict[str, Any]:
        rest = {bond.id: general for bond in market.bonds if bond.coupon and not bond.first_call}
        tax = {**rest, **taxes} if taxes else general
        return {"weights": weights, "coupon_tax": tax, "bills": bills, "repo": with_repo, "knots": knots}

    return settings
