"""What the option commands show."""

import pandas as pd

from qlext.core.premium_notation import format_64ths
from qlext.core.volatility import LognormalVolatility, NormalPriceVolatility, PriceVolatility
from qlext.engines.hjm_future_option import HJMFutureOptionResult
from qlext.engines.option_chain import ChainResult
from qlext.report.document import Document, Section

_FORMULAS = {
    PriceVolatility: "Black-76 on the price",
    LognormalVolatility: "Black-76 on the rate",
    NormalPriceVolatility: "Bachelier",
}
_GREEK_UNITS = "Vega and rho are per 100% of volatility and of rate; theta is per year."


def chain_document(result: ChainResult) -> Document:
    """One option as facts, or several as a table. A normal volatility is shown as a share of 100 points."""
    chain, quotes, frame = result.chain, result.volatility, result.to_frame()
    if quotes.scale is NormalPriceVolatility:
        frame = frame.assign(volatility=frame["volatility"] / 100, vega=frame["vega"] * 100)
    first = frame.iloc[0]
    model = _FORMULAS[quotes.scale] + (f", shifted by {quotes.shift * 100:g}%" if quotes.shift else "")
    premium = "futures-style" if chain.futures_style else f"up front, discounted at {first['rate'] * 100:g}%"
    title = f"{chain.exercise.title()} {first['kind']} on a future at {first['futures_price']:.10g}"
    facts = [("Model", model), ("Years to expiry", f"{first['years']:g}"), ("Premium", premium)]
    values = {"exercise": chain.exercise, "futures_style": chain.futures_style, "shift": quotes.shift}
    columns = {"strike": ("Strike", ".10g"), "volatility": ("Volatility", ".4%")}
    columns |= {name: (name.title(), ".6f") for name in ("price", "delta", "gamma", "vega", "theta", "rho")}
    if len(frame) > 1:
        problems = [f"Strike {frame['strike'][row]:g}: {why}" for row, why in result.problems.items()]
        table = Section("options", frame, columns)
        return Document(
            title=title, facts=facts, values=values, sections=[table], notes=[*problems, _GREEK_UNITS]
        )
    figures = {label: format(first[name], style) for name, (label, style) in columns.items()}
    figures["Price"] += f" ({format_64ths(result.row()['price'])} in 64ths)"
    values = {**first.drop("problem").to_dict(), **values}
    return Document(title=title, facts=[*facts, *figures.items()], values=values, notes=[_GREEK_UNITS])


def skew_document(result: HJMFutureOptionResult, skew: pd.DataFrame) -> Document:
    option = result.option
    flat = float(skew["flat_volatility"].iloc[0])
    columns = {
        name: (name.replace("_", " ").capitalize(), ".4f")
        for name in ("call", "flat_call", "put", "flat_put")
    }
    return Document(
        title=f"European options on {option.future.code}, expiring on {option.expiry}",
        facts=[
            ("Model", result.model.describe()),
            ("Futures price", f"{result.futures_price:.4f}"),
            ("Volatility at the money", f"{flat:.3%}"),
        ],
        values={"expiry": option.expiry, "futures_price": result.futures_price, "flat_volatility": flat},
        sections=[
            Section(
                "skew", skew, {"strike": ("Strike", ".3f"), "volatility": ("Volatility", ".3%"), **columns}
            )
        ],
        notes=["Flat premiums are Black-76 at the volatility at the money."],
    )
