"""Business-day calendars that pickle and never change QuantLib's own."""

import datetime as dt
from dataclasses import dataclass
from functools import cache
from typing import Any

import QuantLib as ql

from qlext.core.bridge import ql_date
from qlext.core.dates import to_date
from qlext.core.errors import InputError
from qlext.core.frozen import set_fields

_ONE_DAY = dt.timedelta(days=1)


@dataclass(frozen=True)
class Calendar:
    """A QuantLib calendar by name, such as "TARGET" or "UnitedStates.GovernmentBond", plus own holidays."""

    name: str
    holidays: frozenset[dt.date] = frozenset()

    def __post_init__(self) -> None:
        _quantlib_calendar(self.name)
        set_fields(self, holidays=frozenset(to_date(day, "holiday") for day in self.holidays))

    def is_business_day(self, day: dt.date) -> bool:
        return day not in self.holidays and bool(_quantlib_calendar(self.name).isBusinessDay(ql_date(day)))

    def advance(self, day: dt.date, business_days: int) -> dt.date:
        """The day so many business days later, or earlier if negative. Zero gives `day` itself."""
        step = _ONE_DAY if business_days > 0 else -_ONE_DAY
        for _ in range(abs(business_days)):
            day += step
            while not self.is_business_day(day):
                day += step
        return day

    def following(self, day: dt.date) -> dt.date:
        return self.advance(day - _ONE_DAY, 1)

    def preceding(self, day: dt.date) -> dt.date:
        return self.advance(day + _ONE_DAY, -1)

    def business_days(self, first: dt.date, last: dt.date) -> tuple[dt.date, ...]:
        """Every business day from `first` to `last`, both included."""
        days = (first + offset * _ONE_DAY for offset in range((last - first).days + 1))
        return tuple(day for day in days if self.is_business_day(day))

    def to_quantlib(self) -> Any:
        if not self.holidays:
            return _quantlib_calendar(self.name)
        # `addHoliday` on a built-in calendar would change every instance of it.
        own = ql.BespokeCalendar(f"{self.name} holidays")
        for day in self.holidays:
            own.addHoliday(ql_date(day))
        return ql.JointCalendar(_quantlib_calendar(self.name), own)


@cache
def _quantlib_calendar(name: str) -> Any:
    country, _, market = name.partition(".")
    kind = getattr(ql, country, None)
    if isinstance(kind, type) and issubclass(kind, ql.Calendar):
        try:
            return kind(getattr(kind, market)) if market else kind()
        except (AttributeError, TypeError):
            pass
    raise InputError(
        f"QuantLib has no calendar {name!r}; name one as in 'TARGET' or 'UnitedStates.GovernmentBond'."
    )
