"""How exchanges list options on their futures."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass

from qlext.core.calendars import Calendar

_WEDNESDAY, _FRIDAY = 2, 4
_ONE_DAY = dt.timedelta(days=1)


@dataclass(frozen=True, kw_only=True)
class OptionRules:
    """Every option listed here is American.

    Attributes:
        expiry: Takes the first day of the option's month and the exchange's calendar.
        futures_style: Whether the premium is margined like a future, and not paid up front.
        unverified: What no exchange text has confirmed.
    """

    expiry: Callable[[dt.date, Calendar], dt.date]
    futures_style: bool = False
    unverified: tuple[str, ...] = ()


def third_wednesday(month: dt.date) -> dt.date:
    return month.replace(day=15 + (_WEDNESDAY - month.replace(day=1).weekday()) % 7)


def friday_before_third_wednesday(month: dt.date, calendar: Calendar) -> dt.date:
    return calendar.preceding(third_wednesday(month) - 5 * _ONE_DAY)


def two_days_before_third_wednesday(month: dt.date, calendar: Calendar) -> dt.date:
    return calendar.advance(third_wednesday(month), -2)


def with_future_or_friday(month: dt.date, calendar: Calendar) -> dt.date:
    """A quarterly option expires with its month's future, and a serial one on the Friday before."""
    rule = friday_before_third_wednesday if month.month % 3 else two_days_before_third_wednesday
    return rule(month, calendar)


def last_friday_of_month_before(month: dt.date, calendar: Calendar) -> dt.date:
    """The last Friday at least two business days before the previous month's last; earlier if a holiday."""
    # A Friday that is a holiday counts, so the search starts on the eve of the last two business days.
    latest = calendar.advance(month, -2) - _ONE_DAY
    return calendar.preceding(latest - (latest.weekday() - _FRIDAY) % 7 * _ONE_DAY)


def six_days_before_month(month: dt.date, calendar: Calendar) -> dt.date:
    return calendar.advance(month, -6)


def last_day_of_month_before(month: dt.date, calendar: Calendar) -> dt.date:
    return calendar.advance(month, -1)


_BOND_FUTURE_OPTIONS = {
    "CBOT": OptionRules(expiry=last_friday_of_month_before),
    "EUREX": OptionRules(expiry=last_friday_of_month_before, futures_style=True, unverified=("expiry",)),
    "ICE": OptionRules(expiry=six_days_before_month, futures_style=True, unverified=("expiry", "premium")),
    "JPX": OptionRules(expiry=last_day_of_month_before, unverified=("expiry", "premium")),
}


def bond_future_option_rules(exchange: str) -> OptionRules | None:
    """By the first word of the exchange's name; None if no rules are known."""
    return _BOND_FUTURE_OPTIONS.get(exchange.partition(" ")[0].upper())
