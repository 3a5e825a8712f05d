"""Documents about a fitted curve."""

from qlext.curves.fitting import CurveFit
from qlext.market.market import Market
from qlext.report.document import Document, Section, Style
from qlext.report.markets import BOND_COLUMNS, left_out_notes, market_values


def curve_document(fit: CurveFit, market: Market) -> Document:
    residuals: dict[str, tuple[str, Style]] = {
        **BOND_COLUMNS,
        "price": ("price", ".4f"),
        "model_price": ("model", ".4f"),
        "price_error": ("price error", "+.4f"),
        "yield": ("yield", ".3%"),
        "yield_error": ("yield error, bp", lambda error: f"{error * 1e4:+.1f}"),
    }
    unused = len(market.quotes) - len(fit.residuals)
    return Document(
        title=f"{fit.method} curve on {market.date}, fitted to {len(fit.residuals)} bonds",
        facts=[
            *((name, f"{value:.6f}") for name, value in fit.parameters.items()),
            ("Price RMSE", f"{fit.price_rmse:.4f}"),
            ("Yield RMSE", f"{fit.yield_rmse * 1e4:.1f} bp"),
            ("Converged", "yes" if fit.converged else "NO"),
        ],
        values={
            **market_values(market),
            "method": fit.method,
            "parameters": fit.parameters,
            "price_rmse": fit.price_rmse,
            "weighted_rmse": fit.weighted_rmse,
            "yield_rmse": fit.yield_rmse,
            "converged": fit.converged,
        },
        sections=[
            Section(
                "curve",
                fit.curve.to_frame(),
                {"zero_rate": ("zero rate", ".3%"), "discount": ("discount", ".6f")},
            ),
            Section("residuals", fit.residuals, residuals, title="Market less model"),
        ],
        notes=[
            *([f"Not in the fit: {unused} bills, strips or callable bonds."] if unused else []),
            *left_out_notes(market),
        ],
    )
