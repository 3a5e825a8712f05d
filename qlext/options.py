"""Option chains, volatility scales, implied distributions and premium notation."""

from qlext.analysis.futures_distribution import ImpliedDistribution, historical_volatility
from qlext.core.premium_notation import format_64ths, parse_premium
from qlext.engines.bond_option import curve_through_quote, forward_price, vasicek_zero_option
from qlext.engines.option_chain import OptionChain, Volatilities
from qlext.engines.option_scales import convert_volatility
from qlext.engines.yield_volatility import convert_yield_volatility

__all__ = [
    "ImpliedDistribution",
    "OptionChain",
    "Volatilities",
    "convert_volatility",
    "convert_yield_volatility",
    "curve_through_quote",
    "format_64ths",
    "forward_price",
    "historical_volatility",
    "parse_premium",
    "vasicek_zero_option",
]
