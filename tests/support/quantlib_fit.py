"""QuantLib's own Svensson fit, as a yardstick."""

import pandas as pd
import QuantLib as ql

from qlext.core.bridge import evaluation_date, ql_date


def plain_quantlib_bond(bond, date):
    """A Treasury built directly in QuantLib, with a schedule that starts a year back."""
    schedule = ql.Schedule(
        ql_date(date) - ql.Period(1, ql.Years),
        ql_date(bond.maturity),
        ql.Period(ql.Semiannual),
        ql.NullCalendar(),
        ql.Unadjusted,
        ql.Unadjusted,
        ql.DateGeneration.Backward,
        True,
    )
    return ql.FixedRateBond(
        1, 100, schedule, [bond.coupon], ql.ActualActual(ql.ActualActual.ISMA), ql.Unadjusted
    )


def quantlib_svensson_errors(market, ids):
    """Market less model price by id. QuantLib weights each error by one over the bond's duration."""
    with evaluation_date(market.date):
        bonds = {each: plain_quantlib_bond(market.bonds[each], market.date) for each in ids}
        helpers = [ql.BondHelper(ql.makeQuoteHandle(market.prices[each]), bonds[each]) for each in ids]
        curve = ql.FittedBondDiscountCurve(
            ql_date(market.date), helpers, ql.Actual365Fixed(), ql.SvenssonFitting()
        )
        return pd.Series(
            {each: market.prices[each] - ql.BondFunctions.cleanPrice(bonds[each], curve) for each in ids}
        )
