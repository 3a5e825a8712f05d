from typing import Annotated

import typer

from qlext.cli.chart_flag import ChartFlag, save_chart
from qlext.cli.fit_flags import FitSettings, MethodFlag, fit_settings_from_flags
from qlext.cli.flags import flag_groups
from qlext.cli.market_flags import market_from_flags
from qlext.cli.output import Format, FormatFlag, show
from qlext.curves.comparison import COMPARED, CurveComparison
from qlext.market.market import Market
from qlext.report.charts.curves import plot_curves
from qlext.report.curves import comparison_document, curve_document


@flag_groups(market=market_from_flags, settings=fit_settings_from_flags)
def curve(
    market: Market,
    settings: FitSettings,
    method: MethodFlag = "svensson",
    compare: Annotated[
        bool, typer.Option("--compare", help="Set the methods side by side, with a rich-cheap table.")
    ] = False,
    chart: ChartFlag = None,
    form: FormatFlag = Format.TABLE,
) -> None:
    """Fit a yield curve to a file's notes and bonds."""
    if compare:
        fits = market.compare_curves(dict.fromkeys([*COMPARED, method]), **settings(market))
        document = comparison_document(fits, market)
    else:
        fit = market.fit_curve(method, **settings(market))
        fits, document = CurveComparison([fit]), curve_document(fit, market)
    if chart:
        save_chart(plot_curves(fits), chart)
    show(document, form)


def register(app: typer.Typer) -> None:
    app.command()(curve)
