from dataclasses import replace
from enum import StrEnum
from typing import Annotated

import typer

from qlext.cli.flags import DeliveryFlag, FuturesFlag, flag_groups
from qlext.cli.market_flags import Listing, listing_from_flags
from qlext.cli.model_flags import model_from_flags, model_notes
from qlext.cli.output import Format, FormatFlag, show
from qlext.engines.monte_carlo import MonteCarloQualityEngine
from qlext.engines.quality import HJMQualityEngine, ProportionalQualityEngine, QualityEngine
from qlext.instruments.bond_future import parse_futures_price
from qlext.models.gaussian_hjm import GaussianHJM
from qlext.report.futures import quality_document


class EngineName(StrEnum):
    EXACT = "exact"
    PROPORTIONAL = "proportional"
    MONTE_CARLO = "monte-carlo"


_QUALITY_ENGINES: dict[EngineName, type[QualityEngine]] = {
    EngineName.EXACT: HJMQualityEngine,
    EngineName.PROPORTIONAL: ProportionalQualityEngine,
    EngineName.MONTE_CARLO: MonteCarloQualityEngine,
}


@flag_groups(listing=listing_from_flags, model=model_from_flags)
def value(
    listing: Listing,
    model: GaussianHJM,
    futures: FuturesFlag = None,
    engine: Annotated[EngineName, typer.Option("--engine")] = EngineName.EXACT,
    delivery: DeliveryFlag = None,
    form: FormatFlag = Format.TABLE,
) -> None:
    """The fair futures price and the delivery options."""
    future, market = listing
    quoted = None if futures is None else parse_futures_price(futures)
    result = future.value(market, _QUALITY_ENGINES[engine](model, delivery=delivery))
    document = quality_document(result, market, quoted)
    show(replace(document, notes=[*model_notes(model, future), *document.notes]), form)


def register(app: typer.Typer) -> None:
    app.command()(value)
