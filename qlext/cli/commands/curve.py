from typing import Annotated, cast

import typer

from qlext.cli.flags import flag_groups
from qlext.cli.market_flags import market_from_flags
from qlext.cli.output import Format, FormatFlag, show
from qlext.curves.fitting import METHODS
from qlext.curves.problem import WeightScheme
from qlext.market.market import Market
from qlext.report.curves import curve_document


@flag_groups(market=market_from_flags)
def curve(
    market: Market,
    method: Annotated[str, typer.Option("--method", help=f"One of {', '.join(METHODS)}.")] = "svensson",
    weights: Annotated[
        str, typer.Option("--weights", help="equal, sqrt-duration or duration.")
    ] = "sqrt-duration",
    form: FormatFlag = Format.TABLE,
) -> None:
    """Fit a yield curve to a file's notes and bonds."""
    show(curve_document(market.fit_curve(method, weights=cast(WeightScheme, weights)), market), form)


def register(app: typer.Typer) -> None:
    app.command()(curve)
