"""An option on a bond future whose cheapest bond can switch, before expiry and after it."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass

import numpy as np
import pandas as pd

from qlext.core.arrays import Floats
from qlext.core.checks import positive
from qlext.core.dates import DateLike, optional_date
from qlext.core.errors import InputError, QlextWarning
from qlext.core.frozen import set_fields
from qlext.core.notation import parse_price
from qlext.engines.forward_basket import ForwardBasket
from qlext.engines.future_option import FutureOptionValue
from qlext.engines.kernels.black import black_implied_deviation, black_price
from qlext.engines.kernels.cheapest import expected_cheapest
from qlext.engines.kernels.future_distribution import LEVELS, FutureDistribution, SwitchingFuture
from qlext.engines.kernels.vanilla import Vanillas
from qlext.instruments.bond_future import BondFuture, parse_futures_price
from qlext.instruments.future_option import FutureOption
from qlext.market.market import Market
from qlext.models.base import TermStructureModel, check_model
from qlext.models.gaussian_hjm import matrix_root

_SKEW_DEVIATIONS = np.linspace(-2.5, 2.5, 21)
_LEAST_TIME_VALUE = 1e-7  # below which the integration cannot give a volatility


@dataclass(frozen=True, kw_only=True, repr=False)
class HJMFutureOptionResult(FutureOptionValue):
    """An option's premium with the delivery choice valued. Prices are in points of the futures price.

    Attributes:
        delta, gamma: Against the future, when the curve moves in the way that moves the future most.
        early_exercise: The part of `price` that is for American exercise. It is that of Black-76 at the
            option's own volatility, so it is an approximation.
        implied_volatility: The `PriceVolatility` at which `FutureOptionEngine` gives `price` at this
            `futures_price`, as a number; NaN where there is none.
        error_estimate: Of the European price: the change between the last two rules.
    """

    model: TermStructureModel
    early_exercise: float
    implied_volatility: float
    error_estimate: float


@dataclass(frozen=True)
class HJMFutureOptionEngine:
    """At expiry the future is `E[min_j Y_j / cf_j]`, given the curve then; the option pays on that.

    It takes any Gaussian model, and one delivery day, as `HJMQualityEngine` does.

    Attributes:
        futures_price: Moves the future by a constant, to stand at this price today and not at the model's.
        delivery: The delivery day; the last by default.
        match_quotes: Whether each bond reprices to its quote and repo.
        tolerance: In points.
    """

    model: TermStructureModel
    _: KW_ONLY
    futures_price: float | str | None = None
    delivery: DateLike | None = None
    match_quotes: bool = True
    tolerance: float = 3e-4

    def __post_init__(self) -> None:
        check_model(self.model, "HJMFutureOptionEngine")
        self.model.to_gaussian_hjm()
        set_fields(
            self,
            futures_price=None if self.futures_price is None else parse_futures_price(self.futures_price),
            delivery=optional_date(self.delivery, "delivery"),
            tolerance=positive(self.tolerance, "tolerance"),
        )

    def value(self, option: FutureOption, market: Market, /) -> HJMFutureOptionResult:
        expiry = _AtExpiry(self, option, market)
        strike, sign = option.strike, option.sign
        found, (value,), error = expiry.refine(np.array([strike]), np.array([sign]))
        price = expiry.discount * float(value)
        delta, gamma = (expiry.discount * each for each in _hedge(found, strike, sign))

        terms = np.array([[expiry.today], [strike], [sign], [-math.log(expiry.discount)]])
        black = Vanillas(terms[0], terms[1], terms[2], terms[3], lognormal=True, american=False)
        implied, early = black.implied_deviation(np.array([price])), 0.0
        if option.exercise == "american" and not option.futures_style:
            deviation, at_once = np.nan_to_num(implied), float(black.intrinsic[0])
            early, extra = float(black.early_exercise(deviation)[0]), black.early_exercise_greeks(deviation)
            delta, gamma = delta + float(extra.delta[0]), gamma + float(extra.gamma[0])
            if 0 < price + early <= at_once * (1 + 1e-12):
                early, delta, gamma = at_once - price, sign, 0.0
        return HJMFutureOptionResult(
            option=option,
            model=self.model,
            futures_price=expiry.today,
            price=price + early,
            delta=delta,
            gamma=gamma,
            early_exercise=early,
            implied_volatility=float(implied[0]) / math.sqrt(expiry.years) if expiry.years else math.nan,
            error_estimate=error,
        )

    def skew(
        self, option: FutureOption, market: Market, strikes: Iterable[float | str] | None = None
    ) -> pd.DataFrame:
        """European premiums by strike, on `option`'s future and expiry, beside Black-76 at one volatility.

        `volatility` is Black's, at the future's mean under the pricing measure, so a call and a put share
        it. `flat_volatility` is its value at the money, and prices `flat_call` and `flat_put`. The strikes
        span 2.5 deviations each way by default.
        """
        expiry = _AtExpiry(self, option, market)
        mean = expiry.mean
        at_the_money = expiry.refine(np.array([mean]), np.ones(1))[1][0]
        if at_the_money < _LEAST_TIME_VALUE:
            raise InputError(f"{option!r} has no time or no volatility left, so it has no skew.")
        flat = float(black_implied_deviation(at_the_money, mean, mean))
        if strikes is None:
            levels = mean * np.exp(flat * _SKEW_DEVIATIONS)
        else:
            levels = np.array([parse_price(each, "futures", "A strike") for each in strikes])
        signs = np.where(levels >= mean, 1.0, -1.0)
        time_values = expiry.refine(levels, signs)[1]
        readable = np.where(time_values > _LEAST_TIME_VALUE, time_values, np.nan)
        columns = {
            "call": expiry.discount * (time_values + np.maximum(mean - levels, 0)),
            "put": expiry.discount * (time_values + np.maximum(levels - mean, 0)),
            "flat_call": expiry.discount * black_price(mean, levels, flat, 1.0),
            "flat_put": expiry.discount * black_price(mean, levels, flat, -1.0),
            "volatility": black_implied_deviation(readable, mean, levels, signs) / math.sqrt(expiry.years),
            "flat_volatility": flat / math.sqrt(expiry.years),
        }
        return pd.DataFrame(columns, index=pd.Index(levels, name="strike"))


class _AtExpiry:
    """The future at an option's expiry, under the measure that prices the option.

    That is the risk-neutral measure for a futures-style premium, and else the forward measure of the expiry.

    Attributes:
        today: The futures price.
        mean: Its mean at expiry under that measure.
    """

    def __init__(self, engine: HJMFutureOptionEngine, option: FutureOption, market: Market) -> None:
        if not isinstance(option, FutureOption) or not isinstance(future := option.future, BondFuture):
            raise InputError(
                f"HJMFutureOptionEngine was given {option!r}; it values a FutureOption on a BondFuture. "
                "For a rate future, use FutureOptionEngine."
            )
        self.years = years = option.years_to_expiry(market.date)
        day = future.delivery_day(engine.delivery or future.last_delivery_day).delivery
        if day < option.expiry:
            raise InputError(
                f"delivery is {day}, before the option expires on {option.expiry}; choose a later day."
            )
        model, curve = engine.model.to_gaussian_hjm(), engine.model.initial_curve(market.curve)
        basket = ForwardBasket.of(future.carry(market, day), curve, engine.match_quotes)
        issued, delivery = basket.available[0], basket.delivery_times[0]
        maturities, values = basket.on_nodes(model)
        growth, loadings = model.forward_zero(delivery, delivery, maturities)
        values = (values[0] * growth / basket.factors[:, None])[issued]
        offsets = (basket.accrued[0] / basket.factors)[issued]
        lasting = loadings * np.exp(-np.array(model.mean_reversion) * (delivery - years))
        whole = loadings @ matrix_root(model.covariance(delivery))

        def expected(values: Floats) -> float:
            choice = expected_cheapest(values, offsets, whole, min(engine.tolerance, 5e-5))
            return float((values.sum(axis=1) - offsets).min() - choice.option)

        fair = expected(values)
        self.today = fair if engine.futures_price is None else float(engine.futures_price)
        self.mean, self.discount, self._tolerance = self.today, 1.0, engine.tolerance
        if years and not option.futures_style:
            values = values * np.exp(lasting @ model.drift(years))
            self.mean, self.discount = self.today + expected(values) - fair, curve.discount(option.expiry)
        outer = lasting @ matrix_root(model.covariance(years))
        inner = loadings @ matrix_root(model.covariance(delivery - years))
        self._future = SwitchingFuture(values, offsets, outer, inner) if np.abs(outer).max() > 1e-12 else None

    def refine(self, strikes: Floats, signs: Floats) -> tuple[FutureDistribution, Floats, float]:
        """The distribution, the undiscounted premiums and their error, once two rules agree."""
        if self._future is None:
            certain = FutureDistribution(np.full((1, 1), self.mean), np.ones((1, 1)), np.zeros(1))
            return certain, np.maximum(signs * (self.mean - strikes), 0.0), 0.0
        values = np.full(len(strikes), np.inf)
        for level in LEVELS:
            found, previous = self._future.distribution(level, self.mean), values
            values = np.array(
                [found.expect(_payoff(found, *terms))[0] for terms in zip(strikes, signs, strict=True)]
            )
            error = float(np.abs(values - previous).max(initial=0.0))
            if error <= self._tolerance and level is not LEVELS[0]:
                return found, values, error
        message = f"The option's price is good to about {error:.1e}, not to {self._tolerance:.1e}."
        warnings.warn(message, QlextWarning, stacklevel=4)
        return found, values, error


def _payoff(found: FutureDistribution, strike: float, sign: float) -> Floats:
    return np.maximum(sign * (found.prices - strike), 0.0)


def _hedge(found: FutureDistribution, strike: float, sign: float) -> tuple[float, float]:
    """The undiscounted delta and gamma."""
    centre = float(found.expect(found.prices)[0])
    if found.prices.size == 1:
        return sign * float(
            np.heaviside(sign * (centre - strike), 0.5)
        ), math.inf if centre == strike else 0.0
    # From the side that is out of the money, where the payoff is small; parity gives the other.
    side = 1.0 if strike >= centre else -1.0
    _, slope, bend = found.expect(found.prices - centre)
    _, gain, curvature = found.expect(_payoff(found, strike, side))
    delta = float(gain / slope)
    return delta + (sign - side) / 2, float((curvature - delta * bend) / slope**2)
