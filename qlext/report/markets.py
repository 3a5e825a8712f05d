"""What every document says about the market behind it."""

from typing import Any

import pandas as pd

from qlext.market.market import Market
from qlext.report.document import Document, Section, Style

BOND_COLUMNS: dict[str, tuple[str, Style]] = {"coupon": ("coupon", ".3%"), "maturity": ("maturity", "")}


def market_values(market: Market) -> dict[str, Any]:
    return {"date": market.date, "left_out": market.left_out_counts()}


def left_out_notes(market: Market) -> list[str]:
    counts = ", ".join(f"{count} {reason}" for reason, count in market.left_out_counts().items())
    return [f"Left out of {market.source}: {counts}. `qlext quotes --left-out` lists them."] if counts else []


def curve_in_words(market: Market) -> str:
    if market.given_curve:
        return f"given, {type(market.given_curve.form).__name__.lstrip('_')}"
    fit = market.curve_fit
    return f"{fit.method}, fitted to {len(fit.residuals)} bonds, price RMSE {fit.price_rmse:.3f}"


def quotes_document(market: Market, *, left_out: bool) -> Document:
    if left_out:
        rows = [(row.id, row.row, row.reason) for row in market.left_out]
        section = Section("rows", pd.DataFrame(rows, columns=["id", "row", "reason"]).set_index("id"))
    else:
        prices: dict[str, tuple[str, Style]] = {side: (side, ".6f") for side in ("price", "bid", "ask")}
        section = Section("bonds", market.to_frame(), {"type": ("type", ""), **BOND_COLUMNS, **prices})
    return Document(
        title=f"{market.source} on {market.date}: {len(market.quotes)} quotes",
        values=market_values(market),
        sections=[section],
        notes=[] if left_out else left_out_notes(market),
    )
