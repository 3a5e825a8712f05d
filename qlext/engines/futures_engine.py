"""What analyses ask of any engine for a bond future."""

import dataclasses
from typing import Any, Protocol, TypeAlias, TypeVar

import pandas as pd

from qlext.core.engine import Engine
from qlext.core.errors import InputError
from qlext.instruments.bond_future import BondFuture
from qlext.market.market import Market
from qlext.models.base import TermStructureModel

AnyEngine = TypeVar("AnyEngine")


class FuturesResult(Protocol):
    @property
    def price(self) -> float: ...
    @property
    def error_estimate(self) -> float: ...
    @property
    def ctd_probabilities(self) -> pd.Series: ...


FuturesEngine: TypeAlias = Engine[BondFuture, Market, FuturesResult]


def has_model(engine: object) -> bool:
    return dataclasses.is_dataclass(engine) and isinstance(getattr(engine, "model", None), TermStructureModel)


def with_volatility(engine: AnyEngine, multiple: float) -> AnyEngine:
    """A copy of an engine with its model's volatilities multiplied."""
    if not has_model(engine):
        raise InputError(f"{type(engine).__name__} has no model field, so its volatility cannot be shifted.")
    holder: Any = engine
    scaled: AnyEngine = dataclasses.replace(holder, model=holder.model.scaled(multiple))
    return scaled
