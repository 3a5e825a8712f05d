"""Black-76 and Bachelier prices and their inverses, for arrays that broadcast.

Prices are undiscounted. `deviation` is the volatility times the root of the time to expiry, and `sign` is 1
for a call and −1 for a put. Nothing is checked here: an input with no answer gives NaN.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np
from scipy.special import erfcx, ndtr

from qlext.core.arrays import Floats

Numbers: TypeAlias = Floats | float

_ROOT_HALF = math.sqrt(0.5)
_ROOT_TWO_PI = math.sqrt(2 * math.pi)
# Stands in for no deviation, so that the formulas give their own limit with no special case.
TINY_DEVIATION = 1e-100
_BLOCK = 16_384  # options at a time, so that intermediate arrays stay in the processor's cache
_TABLE_STEP = 1 / 512
_MOST_STEPS = 100
_MILLS_STEPS = 2048  # table rows to a deviation
# Deviations beyond which an option is worth its upper bound, or nothing, to the last digit.
_NEAREST, _FARTHEST = -9, 40


def normal_density(x: Numbers) -> Floats:
    density: Floats = np.exp(-0.5 * np.square(x)) * (1 / _ROOT_TWO_PI)
    return density


def black_price(forward: Numbers, strike: Numbers, deviation: Numbers, sign: Numbers = 1.0) -> Floats:
    """`sign × (F N(sign × d1) − K N(sign × d2))`, for a forward above zero and a strike of zero or more."""
    return in_blocks(_black, forward, strike, deviation, sign)


def bachelier_price(forward: Numbers, strike: Numbers, deviation: Numbers, sign: Numbers = 1.0) -> Floats:
    """`s (d N(d) + n(d))`, with `d = sign × (F − K) / s`."""
    return in_blocks(_bachelier, forward, strike, deviation, sign)


def black_implied_deviation(price: Numbers, forward: Numbers, strike: Numbers, sign: Numbers = 1.0) -> Floats:
    """Zero at the intrinsic value; NaN below it, and from the forward (a put's strike) up."""
    return in_blocks(_invert_black, price, forward, strike, sign)


def bachelier_implied_deviation(
    price: Numbers, forward: Numbers, strike: Numbers, sign: Numbers = 1.0
) -> Floats:
    """Zero at the intrinsic value, and NaN below it."""
    return in_blocks(_invert_bachelier, price, forward, strike, sign)


def in_blocks(formula: Callable[..., Floats], *inputs: Numbers) -> Floats:
    """An elementwise `formula` of one-dimensional arrays, applied to inputs of any shapes that broadcast."""
    arrays = np.broadcast_arrays(*(np.asarray(each, dtype=float) for each in inputs))
    flat = [each.reshape(-1) for each in arrays]
    result = np.empty(arrays[0].size)
    with np.errstate(all="ignore"):
        for start in range(0, len(result), _BLOCK):
            result[start : start + _BLOCK] = formula(*(each[start : start + _BLOCK] for each in flat))
    return result.reshape(arrays[0].shape)


@cache
def _mills_table() -> Floats:
    """Taylor's coefficients of `M(z) = N(−z) / n(z)`, by step and power. They follow from `M' = z M − 1`."""
    z = np.arange(_NEAREST * _MILLS_STEPS, (_FARTHEST + 20) * _MILLS_STEPS) / _MILLS_STEPS
    ratio = _ROOT_TWO_PI / 2 * erfcx(z * _ROOT_HALF)
    first = z * ratio - 1
    second = z * first + ratio
    third = z * second + 2 * first
    return np.column_stack([ratio, first, second / 2, third / 6]) / float(_MILLS_STEPS) ** np.arange(4)


def _mills_ratio(place: Floats) -> Floats:
    """`M` at `place / _MILLS_STEPS`, in a third of the time that SciPy's `ndtr` takes. `place` is spent."""
    nearest = np.rint(place)
    place -= nearest
    nearest -= _NEAREST * _MILLS_STEPS
    terms = _mills_table().take(nearest.astype(np.intp), axis=0, mode="clip")
    ratio: Floats = terms[:, 3] * place
    for power in (2, 1):
        ratio += terms[:, power]
        ratio *= place
    ratio += terms[:, 0]
    return ratio


def _black(forward: Floats, strike: Floats, deviation: Floats, sign: Floats) -> Floats:
    # The option that is out of the money has no large terms to cancel; parity gives the other.
    low = np.minimum(forward, strike)
    deviation = deviation.clip(TINY_DEVIATION, 1e3)
    distance = (np.abs(np.log(forward / strike)) / deviation - 0.5 * deviation).clip(_NEAREST, _FARTHEST)
    # Both of Black's terms are `low × n(distance)` times a Mills ratio.
    ratios = _mills_ratio(distance * _MILLS_STEPS) - _mills_ratio((distance + deviation) * _MILLS_STEPS)
    time_value = low * np.abs(normal_density(distance) * ratios).clip(max=1.0)
    price: Floats = time_value + np.maximum(sign * (forward - strike), 0.0)
    return price


def _bachelier(forward: Floats, strike: Floats, deviation: Floats, sign: Floats) -> Floats:
    gap = forward - strike
    distance = -np.abs(gap) / np.maximum(deviation, TINY_DEVIATION)
    time_value = deviation * (distance * ndtr(distance) + normal_density(distance))
    price: Floats = np.maximum(time_value, 0.0) + np.maximum(sign * gap, 0.0)
    return price


def _time_value(price: Floats, forward: Floats, strike: Floats, sign: Floats) -> Floats:
    """The price less the intrinsic value; zero where only rounding makes it negative."""
    intrinsic = np.maximum(sign * (forward - strike), 0.0)
    excess = price - intrinsic
    rounding = 4e-16 * (np.abs(forward) + np.abs(strike)) * (intrinsic > 0)
    return np.where(excess >= -rounding, np.maximum(excess, 0.0), np.nan)


def _value_over_vega(distance: Floats) -> Floats:
    """Bachelier's time value over `s n(h)`, at `h` deviations from the money: `1 − h N(−h) / n(h)`."""
    ratio: Floats = 1 - distance * (_ROOT_TWO_PI / 2) * erfcx(distance * _ROOT_HALF)
    return ratio


@cache
def _bachelier_table() -> Floats:
    """`s / (value + gap)` at even steps of `√ln(1 + gap / value)`, in which it is smooth and bounded."""
    distance = np.linspace(1e-5, math.sqrt(40), 40_000) ** 2
    log_odds = np.log(distance * _ROOT_TWO_PI / _value_over_vega(distance)) + distance**2 / 2
    ratio = 1 / (normal_density(distance) + distance * ndtr(distance))
    table: Floats = np.interp(np.arange(0, 28, _TABLE_STEP), np.sqrt(np.logaddexp(0, log_odds)), ratio)
    return table


def _bachelier_guess(value: Floats, gap: Floats) -> Floats:
    """The deviation at which Bachelier's time value is `value`, to about six digits."""
    table = _bachelier_table()
    place = np.fmin(np.sqrt(np.log(value + gap) - np.log(value)) / _TABLE_STEP, len(table) - 2)
    cell = place.astype(np.intp)
    left = table[cell]
    guess: Floats = (value + gap) * (left + (place - cell) * (table[cell + 1] - left))
    return guess


def _bachelier_root(value: Floats, gap: Floats) -> Floats:
    """One of Halley's steps on the logarithm of the value takes the guess to full precision."""
    deviation = _bachelier_guess(value, gap)
    distance = gap / deviation
    ratio = _value_over_vega(distance)
    miss = np.log(value) - np.log(deviation * ratio / _ROOT_TWO_PI) + distance**2 / 2
    root: Floats = deviation * (1 + miss * ratio / (1 + 0.5 * miss * (ratio * distance**2 - 1)))
    return root


def _invert_bachelier(price: Floats, forward: Floats, strike: Floats, sign: Floats) -> Floats:
    value = _time_value(price, forward, strike, sign)
    return np.where(value == 0, 0.0, _bachelier_root(value, np.abs(forward - strike)))


def _invert_black(price: Floats, forward: Floats, strike: Floats, sign: Floats) -> Floats:
    """Halley's method on the logarithm of the time value, which is concave in the deviation.

    Scaled by `√(FK)`, Black's value is Bachelier's in the log-moneyness with the vega damped by
    `exp(−s²/8)`. So Bachelier's root lies just below Black's, and one step is usually enough.
    """
    value = _time_value(price, forward, strike, sign)
    value[(value >= np.minimum(forward, strike)) & (value > 0)] = np.nan
    value /= np.sqrt(forward * strike)
    gap = np.abs(np.log(forward / strike))
    deviation = _bachelier_guess(value, gap)
    # The damping to first order. The ratio is a rough `_value_over_vega`, good enough for a start.
    squared = np.minimum(gap / deviation, 40.0) ** 2
    deviation *= 1 + np.minimum(deviation**2, 4.0) / (24 + 8 * squared)
    target = np.log(value * _ROOT_TWO_PI)

    # So small a deviation would lose digits in Black's formula, and there the two models agree.
    small = np.flatnonzero(deviation < 1e-6)
    rows: slice | np.ndarray[tuple[int, ...], np.dtype[np.intp]] = slice(None)
    for _ in range(_MOST_STEPS):
        current = deviation[rows]
        step = _halley_step(current, gap[rows], target[rows])
        moving = np.flatnonzero((np.abs(step) > 2e-5 * current) & (current >= 1e-6))
        deviation[rows] = current + step
        rows = moving if isinstance(rows, slice) else rows[moving]
        if not len(rows):
            break
    deviation[rows] = np.nan
    if len(small):
        deviation[small] = _bachelier_root(value[small], gap[small])
    return np.where(value == 0, 0.0, deviation)


def _halley_step(deviation: Floats, gap: Floats, target: Floats) -> Floats:
    distance, half = gap / deviation, deviation / 2
    # The value over the vega, through the scaled error function so that nothing underflows.
    ratio = (_ROOT_TWO_PI / 2) * (
        erfcx((distance - half) * _ROOT_HALF) - erfcx((distance + half) * _ROOT_HALF)
    )
    distance, half = distance**2, half**2
    miss = target - np.log(ratio) + 0.5 * (distance + half)
    step = miss * ratio / np.maximum(1 + 0.5 * miss * (ratio * (distance - half) / deviation - 1), 0.5)
    limited: Floats = np.maximum(step, -0.5 * deviation)
    return limited
