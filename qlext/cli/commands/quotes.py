from typing import Annotated

import typer

from qlext.cli.flags import flag_groups
from qlext.cli.market_flags import market_from_flags
from qlext.cli.output import Format, FormatFlag, show
from qlext.market.market import Market
from qlext.report.markets import quotes_document


@flag_groups(market=market_from_flags)
def quotes(
    market: Market,
    left_out: Annotated[bool, typer.Option("--left-out", help="List the rows that gave no quote.")] = False,
    form: FormatFlag = Format.TABLE,
) -> None:
    """A price file as qlext reads it."""
    show(quotes_document(market, left_out=left_out), form)


def register(app: typer.Typer) -> None:
    app.command()(quotes)
