"""The one place that touches QuantLib's global state, and converts its dates and errors."""

import datetime as dt
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import QuantLib as ql

from qlext.core.errors import QlextError

# QuantLib's serial number of a day is its `toordinal()` less this.
SERIAL_OFFSET = dt.date(1899, 12, 30).toordinal()
_LOCK = threading.RLock()


@lru_cache(maxsize=8192)
def ql_date(day: dt.date) -> Any:
    return ql.Date(day.toordinal() - SERIAL_OFFSET)


def from_ql_date(day: Any) -> dt.date:
    return dt.date.fromordinal(day.serialNumber() + SERIAL_OFFSET)


@contextmanager
def evaluation_date(day: dt.date) -> Iterator[None]:
    """Hold QuantLib's evaluation date at `day`, one thread at a time, and put it back afterwards."""
    with _LOCK:
        settings = ql.Settings.instance()
        before, wanted = settings.evaluationDate, ql_date(day)
        if before == wanted:
            yield
            return
        settings.evaluationDate = wanted
        try:
            yield
        finally:
            # An unset date reads as today; setting it back would stop it following the clock.
            settings.evaluationDate = ql.Date() if before == ql.Date.todaysDate() else before


@contextmanager
def quantlib_errors(doing: str) -> Iterator[None]:
    """Turn QuantLib's bare `RuntimeError` into a `QlextError` that starts with `doing`."""
    try:
        yield
    except RuntimeError as error:
        raise QlextError(f"{doing}: QuantLib says: {' '.join(str(error).split())}.") from error
