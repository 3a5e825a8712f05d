"""Futures on three-month rates, quoted as 100 less the rate in percent."""

import datetime as dt
from dataclasses import dataclass

from qlext.core.calendars import Calendar
from qlext.core.checks import positive
from qlext.core.errors import InputError
from qlext.core.frozen import set_fields
from qlext.exchanges.option_rules import (
    OptionRules,
    friday_before_third_wednesday,
    two_days_before_third_wednesday,
    with_future_or_friday,
)
from qlext.exchanges.registry import split_code


@dataclass(frozen=True, kw_only=True, repr=False)
class RateFutureTerms:
    """The rate is simple, Act/360, for three months from the third Wednesday of the contract's month.

    Attributes:
        point_value: Money per contract for one point of price, which is 100 basis points.
        compounded: An overnight rate compounded up to the third Wednesday three months on, which trades
            until the day before. Otherwise a term rate, fixed two business days before it starts.
        last_month: The last contract, where it is no longer listed.
    """

    root: str
    name: str
    exchange: str
    currency: str
    point_value: float
    calendar: Calendar
    options: OptionRules
    compounded: bool = False
    aliases: tuple[str, ...] = ()
    last_month: dt.date | None = None

    def __post_init__(self) -> None:
        set_fields(self, point_value=positive(self.point_value, f"{self.root}: point_value"))

    def __repr__(self) -> str:
        return f"RateFutureTerms({self.exchange} {self.root}, {self.name})"


RATE_FUTURES = (
    RateFutureTerms(
        root="SR3",
        aliases=("SFR", "SOFR"),
        name="Three-month SOFR",
        exchange="CME",
        currency="USD",
        point_value=2500,
        calendar=Calendar("UnitedStates.SOFR"),
        options=OptionRules(expiry=friday_before_third_wednesday),
        compounded=True,
    ),
    RateFutureTerms(
        root="ER",
        aliases=("I", "FEU3", "EURIBOR"),
        name="Three-month Euribor",
        exchange="ICE and Eurex",
        currency="EUR",
        point_value=2500,
        calendar=Calendar("TARGET"),
        options=OptionRules(
            expiry=with_future_or_friday, futures_style=True, unverified=("expiry", "premium")
        ),
    ),
    RateFutureTerms(
        root="GE",
        aliases=("ED",),
        name="Eurodollar",
        exchange="CME",
        currency="USD",
        point_value=2500,
        calendar=Calendar("UnitedKingdom.Settlement"),
        options=OptionRules(expiry=with_future_or_friday, unverified=("expiry",)),
        last_month=dt.date(2023, 6, 1),
    ),
    # 250 pesetas a basis point, as in Lucía's time. QuantLib has no Spanish calendar.
    RateFutureTerms(
        root="MIBOR",
        aliases=("MIBOR90",),
        name="MIBOR-90",
        exchange="MEFF",
        currency="ESP",
        point_value=25_000,
        calendar=Calendar("WeekendsOnly"),
        options=OptionRules(expiry=two_days_before_third_wednesday, unverified=("expiry", "exercise")),
    ),
)


def find_rate_future(code: str, date: dt.date | None = None) -> tuple[RateFutureTerms, dt.date]:
    """The terms for a code such as SR3Z24, and the first day of its month."""
    root, month = split_code(code, date)
    for terms in RATE_FUTURES:
        if root == terms.root or root in terms.aliases:
            if terms.last_month and month > terms.last_month:
                raise InputError(
                    f"{code} was never settled: {terms.name} futures ended with {terms.last_month:%B %Y}."
                )
            return terms, month
    known = ", ".join(terms.root for terms in RATE_FUTURES)
    raise InputError(f"Unknown rate future {code}: no root is called {root}. The roots are {known}.")
