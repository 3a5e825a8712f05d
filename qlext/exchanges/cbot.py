"""CBOT Treasury futures."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any

from qlext.bonds.bond import Bond
from qlext.bonds.conventions import US_TREASURY
from qlext.core.dates import month_end, whole_months
from qlext.exchanges.factors import price_for_whole_months
from qlext.exchanges.grades import term_in_words, window_in_words
from qlext.exchanges.terms import ContractDates, ContractTerms, DeliveryDay, UnknownOriginalTermError

_LONGEST_NOTE = 120
# The 5 3/8% of February 2031 stood alone at the short end of ZB's window, five years from the next bond.
_BARRED = (0.05375, dt.date(2031, 2, 15))
_BARRED_MONTHS = (dt.date(2015, 6, 1), dt.date(2015, 9, 1), dt.date(2015, 12, 1))


@dataclass(frozen=True)
class DeliveryMonth:
    """Delivery on any business day of the month, with notice two business days before."""

    trades_to_month_end: bool

    def __call__(self, month: dt.date) -> ContractDates:
        calendar = US_TREASURY.calendar
        last = calendar.preceding(month_end(month))
        days = calendar.business_days(month, calendar.advance(last, 3 if self.trades_to_month_end else 0))
        return ContractDates(
            month=month,
            last_trading_day=calendar.advance(last, 0 if self.trades_to_month_end else -7),
            days=tuple(DeliveryDay(calendar.advance(day, -2), day) for day in days),
            evening_hours=4.0 if month.year >= 2009 else 6.0,
        )


def _remaining_months(bond: Bond, dates: ContractDates) -> int:
    return whole_months(dates.month, bond.first_call or bond.maturity)


@dataclass(frozen=True)
class Grade:
    """Limits in whole months: the remaining term from the month's first day, and the original term."""

    shortest: int
    longest: int | None = None
    longest_original: int | None = None

    def __call__(self, bond: Bond, dates: ContractDates) -> str | None:
        remaining = max(_remaining_months(bond, dates), 0)
        left = f"{term_in_words(remaining)} {'to first call' if bond.first_call else 'left'}"
        if bond.coupon == 0:
            return "pays no coupon"
        if remaining < self.shortest:
            return f"{left}; the least is {term_in_words(self.shortest)}"
        if self.longest is not None and remaining > self.longest:
            return f"{left}; the most is {term_in_words(self.longest)}"
        if (round(bond.coupon, 8), bond.maturity) == _BARRED and dates.month in _BARRED_MONTHS:
            return "barred by the exchange from June to December 2015"
        if self.longest_original is None:
            return None
        return self._original_term(bond, dates, self.longest_original, remaining)

    def __str__(self) -> str:
        return window_in_words(self.shortest, self.longest, self.longest_original)

    def _original_term(self, bond: Bond, dates: ContractDates, limit: int, remaining: int) -> str | None:
        original = bond.original_term(dates.last_delivery_day)
        if original is not None:
            too_long = f"first issued for {term_in_words(original)}; the most is {term_in_words(limit)}"
            return too_long if original > limit else None
        if bond.type == "bond" or remaining > limit:
            return f"first issued for more than {term_in_words(limit)}"
        if bond.type == "note" and limit >= _LONGEST_NOTE:
            return None
        raise UnknownOriginalTermError(f"notes first issued for at most {term_in_words(limit)}")


@dataclass(frozen=True)
class Factor:
    """The clean price per 1 at the notional yield, for the term floored to `step` months; four decimals."""

    step: int

    def __call__(self, bond: Bond, dates: ContractDates, notional_coupon: float) -> float:
        months = _remaining_months(bond, dates) // self.step * self.step
        return round(price_for_whole_months(bond.coupon, months, notional_coupon, 2), 4)


def _history(
    root: str, alias: str, name: str, grades: dict[str, Grade], *, short: bool = False, **others: Any
) -> list[ContractTerms]:
    """A contract's terms at each change of grade, and at the change of notional coupon."""
    six_percent_from = dt.date(2000, 3, 1)
    changes = {dt.date.fromisoformat(f"{month}-01"): grade for month, grade in grades.items()}
    if min(changes) < six_percent_from:
        changes[six_percent_from] = changes[max(day for day in changes if day <= six_percent_from)]
    first = ContractTerms(
        root=root,
        aliases=(alias,) if alias else (),
        name=name,
        exchange="CBOT",
        face=100_000,
        notional_coupon=0.06,
        conventions=US_TREASURY,
        dates=DeliveryMonth(trades_to_month_end=short),
        exclusion=changes[min(changes)],
        conversion_factor=Factor(step=1 if short else 3),
        quoted_in_32nds=True,
    )
    return [
        replace(
            first,
            effective_from=day,
            exclusion=grade,
            notional_coupon=0.06 if day >= six_percent_from else 0.08,
            **others,
        )
        for day, grade in sorted(changes.items())
    ]


CONTRACTS = (
    *_history("ZT", "TU", "2-year note", {"1970-01": Grade(21, 24, 63)}, short=True, face=200_000),
    *_history(
        "Z3N",
        "3Y",
        "3-year note",
        {"1970-01": Grade(33, 36, 63), "2020-01": Grade(33, 36, 84)},
        short=True,
        face=200_000,
        unverified=("the original-term limit before 2020, and the month it changed",),
    ),
    *_history(
        "ZF",
        "FV",
        "5-year note",
        {"1970-01": Grade(51, None, 63), "2005-01": Grade(50, None, 63)},
        short=True,
        unverified=("the month in which the least term went from 51 to 50 months; 2005 is assumed",),
    ),
    *_history("ZN", "TY", "10-year note", {"1970-01": Grade(78, 120, 120), "2023-09": Grade(78, 95, 120)}),
    *_history("TN", "UXY", "Ultra 10-year note", {"1970-01": Grade(113, 120, 120)}),
    *_history("TWE", "", "20-year bond", {"1970-01": Grade(230, 238)}),
    *_history("ZB", "US", "Treasury bond", {"1970-01": Grade(180), "2011-03": Grade(180, 299)}),
    *_history("UB", "WN", "Ultra Treasury bond", {"1970-01": Grade(300)}),
)
