"""One option on a future, from a quoted volatility: Black-76 on the price or the rate, or Bachelier."""

import math
from dataclasses import KW_ONLY, dataclass, fields

import pandas as pd

from qlext.core.errors import InputError
from qlext.core.frozen import set_fields
from qlext.core.premium_notation import parse_premium
from qlext.core.volatility import PriceVolatility, Volatility, check_volatility
from qlext.engines.option_chain import OptionChain, Volatilities
from qlext.engines.option_scales import FUTURES_SCALES, Quote, Scale, make_quote
from qlext.engines.rate_future import RateFutureEngine
from qlext.engines.yield_volatility import BOND_SCALES, YIELD_SCALES, YieldLink, cheapest_to_deliver
from qlext.instruments.bond_future import BondFuture, parse_futures_price
from qlext.instruments.future_option import FutureOption
from qlext.market.market import Market


@dataclass(frozen=True, kw_only=True, repr=False)
class FutureOptionValue:
    """What every engine gives for an option on a future. Prices are in points of the futures price.

    Attributes:
        delta, gamma: Per point of the futures price.
    """

    option: FutureOption
    futures_price: float
    price: float
    delta: float
    gamma: float

    @property
    def money(self) -> float:
        """The premium of one contract, in its currency."""
        return self.price * self.option.point_value

    def to_frame(self) -> pd.DataFrame:
        figures = {each.name: getattr(self, each.name) for each in fields(self)}
        numbers = {name: value for name, value in figures.items() if isinstance(value, float)}
        terms = {"kind": self.option.kind, "strike": self.option.strike, "expiry": self.option.expiry}
        return pd.DataFrame([{**terms, **numbers, "money": self.money}])

    def __repr__(self) -> str:
        option = self.option
        return (
            f"{type(self).__name__}({option.future.code} {option.strike:g} {option.kind}: price "
            f"{self.price:.4f}, delta {self.delta:.4f}, future at {self.futures_price:.4f})"
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class FutureOptionResult(FutureOptionValue):
    """A premium and its Greeks. Prices are in points of the futures price.

    Attributes:
        vega: Per 1 of the volatility's value: divide by 100 for one percent.
        theta: The change as a year passes, at today's pace.
        rho: Per 1 of the discount rate, with the futures price fixed.
    """

    volatility: Volatility
    vega: float
    theta: float
    rho: float


@dataclass(frozen=True)
class FutureOptionEngine:
    """The kind of volatility chooses the formula; American exercise is valued by QuantLib.

    | Quote | Rate future | Bond future |
    |---|---|---|
    | `PriceVolatility` | Black-76 on the price | The same |
    | `NormalPriceVolatility` | Bachelier on the price | The same |
    | `LognormalVolatility` | Black-76 on the rate, shifted or not | Refused |
    | `NormalVolatility` | Bachelier on the rate | Of the cheapest bond's yield; Black-76 on the price |
    | `YieldVolatility` | Refused | Likewise |

    The discount rate is the curve's zero rate to expiry, taken as constant.

    Attributes:
        futures_price: By default the market implies it, so that it moves in a scenario: a rate future's from
            the forward rate, and a bond future's from the least forward price over factor.
    """

    volatility: Volatility
    _: KW_ONLY
    futures_price: float | str | None = None

    def __post_init__(self) -> None:
        check_volatility(self.volatility, (*FUTURES_SCALES, YIELD_SCALES[0]), "FutureOptionEngine")
        if self.futures_price is not None:
            set_fields(self, futures_price=parse_futures_price(self.futures_price))

    def value(self, option: FutureOption, market: Market, /) -> FutureOptionResult:
        chain = _as_chain(option, market, self.futures_price)
        scale, multiple = _chain_scale(type(self.volatility), option, market, chain)
        shift = getattr(self.volatility, "shift", 0.0)
        figures = chain.value(
            Volatilities(scale, self.volatility.value * multiple, shift, largest=math.inf)
        ).row()
        figures["vega"] *= multiple
        futures_price = float(chain.futures_price[0])
        return FutureOptionResult(
            option=option, volatility=self.volatility, futures_price=futures_price, **figures
        )


def implied_volatility(
    option: FutureOption,
    market: Market,
    premium: float | str,
    scale: type[Quote] = PriceVolatility,  # type: ignore[assignment]
    *,
    futures_price: float | str | None = None,
    shift: float = 0.0,
) -> Quote:
    """The quote at which `FutureOptionEngine` gives `premium`, in points as a number or in 64ths.

    Args:
        scale: The class of the quote wanted.
    """
    chain = _as_chain(option, market, futures_price)
    inner, multiple = _chain_scale(scale, option, market, chain)
    found = chain.implied_volatility(parse_premium(premium), inner, shift=shift)
    if found.problems:
        raise InputError(f"{option!r}: {found.problems[0]}")
    return make_quote(scale, float(found.values[0]) / multiple, Scale(inner, shift).shift)


def _as_chain(option: FutureOption, market: Market, futures_price: float | str | None) -> OptionChain:
    if not isinstance(option, FutureOption):
        raise InputError(f"{option!r} is not a FutureOption; a BondOption takes a BondOptionEngine.")
    years, future = option.years_to_expiry(market.date), option.future
    if futures_price is not None:
        price = parse_futures_price(futures_price)
    elif isinstance(future, BondFuture):
        price = cheapest_to_deliver(future, market)[2]
    else:
        price = future.value(market, RateFutureEngine()).price
    return OptionChain(
        kind=option.kind,
        futures_price=price,
        strike=option.strike,
        years=years,
        rate=None if option.futures_style else market.curve.zero_rate(option.expiry),
        exercise=option.exercise,
        futures_style=option.futures_style,
    )


def _chain_scale(
    kind: type[Volatility], option: FutureOption, market: Market, chain: OptionChain
) -> tuple[type[Volatility], float]:
    """The kind of volatility that the chain takes for this one, and its size for a quote of 1."""
    future = option.future
    allowed = BOND_SCALES if isinstance(future, BondFuture) else FUTURES_SCALES
    if kind not in allowed:
        names = ", ".join(each.__name__ for each in allowed)
        raise InputError(
            f"An option on {future.code} cannot take a {getattr(kind, '__name__', repr(kind))}; "
            f"give one of {names}."
        )
    if isinstance(future, BondFuture) and kind in YIELD_SCALES:
        link = YieldLink.of_future(future, market, float(chain.futures_price[0]))
        return PriceVolatility, link.points(kind) / link.price
    return kind, 1.0
