"""Shapes in which a zero curve can move. Each takes times in years and gives the change in rate at each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from qlext.core.arrays import Floats
from qlext.core.checks import decimal_rate, listing, non_negative
from qlext.core.errors import InputError

KEY_RATES = (2.0, 5.0, 10.0, 20.0, 30.0)
_SHORT, _MIDDLE, _LONG = 2.0, 10.0, 30.0
# Ten percentage points at once has not happened; a larger number is in percent or basis points.
LARGEST_SHIFT = 0.1


@dataclass(frozen=True)
class CurveShift:
    """Changes in continuous zero rates at some times, straight between them and flat beyond. They add."""

    years: tuple[float, ...] = (0.0,)
    moves: tuple[float, ...] = (0.0,)

    @classmethod
    def through(cls, moves: Mapping[float, float]) -> "CurveShift":
        points = sorted(
            (non_negative(years, "A shift's maturity"), shift_size(move, f"The {years}-year shift"))
            for years, move in moves.items()
        )
        return cls(tuple(years for years, _ in points), tuple(move for _, move in points))

    @classmethod
    def shaped(cls, parallel: float = 0.0, slope: float = 0.0, curvature: float = 0.0) -> "CurveShift":
        """`slope` widens 30 years against 2, about 10; `curvature` lifts 10 years against both."""
        level, tilt = shift_size(parallel, "parallel"), shift_size(slope, "slope") / (_LONG - _SHORT)
        hump = shift_size(curvature, "curvature")
        moves = (level + tilt * (_SHORT - _MIDDLE), level + hump, level + tilt * (_LONG - _MIDDLE))
        return cls((_SHORT, _MIDDLE, _LONG), moves)

    @classmethod
    def at_key_rates(cls, moves: Mapping[float, float], keys: Sequence[float] = KEY_RATES) -> "CurveShift":
        """Each move fades to nothing at the keys on either side, so equal moves make a parallel shift."""
        if unknown := [f"{years}" for years in moves if years not in keys]:
            raise InputError(
                f"{listing(unknown)} is no key rate; those are {', '.join(f'{k:g}' for k in keys)} years."
            )
        return cls.through({years: moves.get(years, 0.0) for years in keys})

    def __call__(self, years: Floats) -> Floats:
        return np.interp(years, self.years, self.moves)

    def __add__(self, other: "CurveShift") -> "CurveShift":
        years = np.union1d(self.years, other.years)
        return CurveShift(tuple(years.tolist()), tuple((self(years) + other(years)).tolist()))


def shift_size(value: float, name: str) -> float:
    if isinstance(value, int | float | np.number) and LARGEST_SHIFT < abs(value) < np.inf:
        raise InputError(
            f"{name} is {value:g}, but shifts are decimals: {value:g} basis points is {value / 1e4:g}."
        )
    return decimal_rate(value, name)
