"""ICE gilt futures."""

import datetime as dt
from dataclasses import replace

from qlext.bonds.bond import Bond
from qlext.bonds.markets import UK_GILT
from qlext.core.dates import month_end
from qlext.exchanges.factors import DuePayments
from qlext.exchanges.grades import TermWindow
from qlext.exchanges.terms import ContractDates, ContractTerms, DeliveryDay


def contract_dates(month: dt.date) -> ContractDates:
    """Delivery on any business day, invoiced at the price of two business days before: no wild card."""
    calendar = UK_GILT.calendar
    days = tuple(
        DeliveryDay(calendar.advance(day, -2), day) for day in calendar.business_days(month, month_end(month))
    )
    return ContractDates(month=month, last_trading_day=days[-1].notice, days=days)


def price_factor(bond: Bond, dates: ContractDates, notional_coupon: float) -> float:
    """The clean price per 1 on the month's first calendar day, ex-dividend or not; seven decimals."""
    return round(DuePayments.of(bond, dates.month).clean_price(notional_coupon, 2), 7)


_OTHER_LIMITS = "any limit on a gilt's coupon or issue size"
_LONG = ContractTerms(
    root="R",
    aliases=("FLG", "GILT"),
    name="Long gilt",
    exchange="ICE",
    face=100_000,
    notional_coupon=0.04,
    conventions=UK_GILT,
    dates=contract_dates,
    exclusion=TermWindow(105, 156),
    conversion_factor=price_factor,
    effective_from=dt.date(2011, 12, 1),
    unverified=(_OTHER_LIMITS,),
)
_OTHER = replace(_LONG, aliases=(), unverified=("the term limits and the notional coupon", _OTHER_LIMITS))

CONTRACTS = (
    replace(_OTHER, root="G", name="Short gilt", notional_coupon=0.03, exclusion=TermWindow(18, 39)),
    replace(_OTHER, root="H", name="Medium gilt", exclusion=TermWindow(48, 75)),
    replace(
        _LONG,
        notional_coupon=0.06,
        effective_from=dt.date(2004, 3, 1),
        unverified=("the 6% notional coupon from March 2004 to September 2011", _OTHER_LIMITS),
    ),
    _LONG,
    replace(_OTHER, root="U", name="Ultra long gilt", exclusion=TermWindow(336, 444)),
)
