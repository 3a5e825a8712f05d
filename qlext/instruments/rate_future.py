"""A future on a three-month rate."""

import datetime as dt
from dataclasses import dataclass
from typing import Self, TypeVar

from qlext.core.dates import DateLike, add_months, optional_date, to_date
from qlext.core.engine import Engine, run_engine
from qlext.core.errors import InputError
from qlext.core.frozen import set_fields
from qlext.curves.curve import YieldCurve
from qlext.exchanges.option_rules import third_wednesday, two_days_before_third_wednesday
from qlext.exchanges.rate_futures import RateFutureTerms, find_rate_future
from qlext.exchanges.registry import contract_code
from qlext.market.market import Market

Result = TypeVar("Result")
_MONEY_MARKET_YEAR = 360


@dataclass(frozen=True, kw_only=True)
class RateFuture:
    """One contract month of SOFR, Euribor, Eurodollar or MIBOR-90. Its price is `100 × (1 − rate)`."""

    terms: RateFutureTerms
    month: dt.date

    def __post_init__(self) -> None:
        if not isinstance(self.terms, RateFutureTerms):
            raise InputError(f"terms is {self.terms!r}; give RateFutureTerms, or use RateFuture.listed.")
        set_fields(self, month=to_date(self.month, "month").replace(day=1))

    @classmethod
    def listed(cls, code: str, *, date: DateLike | None = None) -> Self:
        """The contract for a code such as SR3Z24, ERH25, GEM19 or MIBORU93.

        Args:
            date: Settles the decade of a one-digit year.
        """
        terms, month = find_rate_future(code, optional_date(date, "date"))
        return cls(terms=terms, month=month)

    @property
    def code(self) -> str:
        return contract_code(self.terms.root, self.month)

    @property
    def point_value(self) -> float:
        """Money per contract for one point of price."""
        return self.terms.point_value

    @property
    def start(self) -> dt.date:
        """The first day of the rate's period."""
        return third_wednesday(self.month)

    @property
    def end(self) -> dt.date:
        if self.terms.compounded:
            return third_wednesday(add_months(self.month, 3))
        return self.terms.calendar.following(add_months(self.start, 3))

    @property
    def accrual(self) -> float:
        """The period's length in Act/360 years."""
        return (self.end - self.start).days / _MONEY_MARKET_YEAR

    @property
    def last_trading_day(self) -> dt.date:
        if self.terms.compounded:
            return self.terms.calendar.advance(self.end, -1)
        return two_days_before_third_wednesday(self.month, self.terms.calendar)

    def forward_rate(self, curve: YieldCurve) -> float:
        """The curve's simple rate for the period, with no adjustment for margining."""
        if curve.date > (self.start if self.terms.compounded else self.last_trading_day):
            raise InputError(
                f"On {curve.date}, {self.code}'s rate is partly or wholly fixed, so no curve gives it; "
                "choose a later contract or an earlier date."
            )
        return (curve.discount(self.start) / curve.discount(self.end) - 1) / self.accrual

    def value(self, market: Market, engine: Engine[Self, Market, Result]) -> Result:
        return run_engine(engine, self, market, "RateFutureEngine(model)")

    def __repr__(self) -> str:
        return f"RateFuture({self.code}, {self.terms.name}, {self.start} to {self.end})"
