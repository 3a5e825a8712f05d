"""The protocol between instruments and whatever values them."""

from typing import Protocol, TypeVar

Instrument_contra = TypeVar("Instrument_contra", contravariant=True)
Market_contra = TypeVar("Market_contra", contravariant=True)
Result_co = TypeVar("Result_co", covariant=True)


class Engine(Protocol[Instrument_contra, Market_contra, Result_co]):
    """Anything with this one method is an engine; `instrument.value(market, engine)` calls it.

    An engine holds settings and perhaps a model, and keeps nothing from one call to the next.
    """

    def value(self, instrument: Instrument_contra, market: Market_contra, /) -> Result_co: ...
