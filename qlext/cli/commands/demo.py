from dataclasses import replace

import typer

from qlext.cli.output import Format, FormatFlag, show
from qlext.engines.quality import HJMQualityEngine
from qlext.instruments.bond_future import BondFuture
from qlext.report.futures import quality_document
from qlext.samples import USM06_FUTURES_PRICE, USM06_LABEL, USM06_MODEL, usm06_market


def demo(form: FormatFlag = Format.TABLE) -> None:
    """Value the June 2006 Treasury bond future from a sample inside the package."""
    market = usm06_market()
    result = BondFuture.listed("USM06", market.bonds).value(market, HJMQualityEngine(USM06_MODEL))
    show(replace(quality_document(result, market, USM06_FUTURES_PRICE), notes=[USM06_LABEL]), form)


def register(app: typer.Typer) -> None:
    app.command()(demo)
