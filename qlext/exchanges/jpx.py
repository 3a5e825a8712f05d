"""JPX's 10-year JGB future."""

import datetime as dt
import math
from dataclasses import dataclass

from qlext.bonds.bond import Bond
from qlext.bonds.markets import JAPAN
from qlext.exchanges.factors import calendar_months, price_for_whole_months
from qlext.exchanges.grades import original_term_exclusion, term_in_words, window_in_words
from qlext.exchanges.terms import ContractDates, ContractTerms, DeliveryDay


def contract_dates(month: dt.date) -> ContractDates:
    """Delivery on the 20th, rolled forward. Trading ends five business days before."""
    delivery = JAPAN.calendar.following(month.replace(day=20))
    last = JAPAN.calendar.advance(delivery, -5)
    return ContractDates(month=month, last_trading_day=last, days=(DeliveryDay(last, delivery),))


@dataclass(frozen=True)
class Grade:
    """Limits in calendar months. The original term keeps out 20-year bonds that have aged into the window."""

    shortest: int
    longest: int
    longest_original: int
    least_age: int

    def __call__(self, bond: Bond, dates: ContractDates) -> str | None:
        remaining = calendar_months(dates.month, bond.maturity)
        if not self.shortest <= remaining <= self.longest:
            window = f"{term_in_words(self.shortest)} to {term_in_words(self.longest)}"
            return f"{term_in_words(remaining)} left; it must be {window}"
        issued = bond.issue_date or bond.accrual_start
        if issued and calendar_months(issued, dates.month) < self.least_age:
            return f"issued on {issued}, under {term_in_words(self.least_age)} before the delivery month"
        return original_term_exclusion(bond, self.longest_original)

    def __str__(self) -> str:
        return window_in_words(self.shortest, self.longest, self.longest_original)


def conversion_factor(bond: Bond, dates: ContractDates, notional_coupon: float) -> float:
    """The semiannual clean price per 1 for a term in whole months, cut to six decimals."""
    price = price_for_whole_months(
        bond.coupon, calendar_months(dates.month, bond.maturity), notional_coupon, 2
    )
    return math.floor(round(price * 1e6, 6)) / 1e6


CONTRACTS = (
    ContractTerms(
        root="JGB",
        aliases=("JB", "JGBL"),
        name="10-year JGB",
        exchange="JPX",
        face=100_000_000,
        notional_coupon=0.06,
        conventions=JAPAN,
        dates=contract_dates,
        exclusion=Grade(shortest=84, longest=131, longest_original=132, least_age=3),
        conversion_factor=conversion_factor,
        money_decimals=0,
        unverified=(
            "the day on which the short names the bond; the last trading day is assumed",
            "the original-term limit",
        ),
    ),
)
