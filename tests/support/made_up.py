"""Made-up bonds and markets."""

import datetime as dt

from hypothesis import strategies as st

import qlext as qx
from qlext.core.dates import add_months

DATE = dt.date(2024, 9, 9)


def made_up_market(rows, date=DATE, repo=0.049, **others):
    """Treasuries from rows of coupon, maturity and yield, on a flat curve."""
    quotes = []
    for number, (coupon, maturity, bond_yield) in enumerate(rows):
        bond = qx.Bond(id=f"B{number}", coupon=coupon, maturity=maturity)
        quotes.append(qx.Quote(bond, bond.clean_price(bond_yield, bond.settlement(date))))
    return qx.Market(
        date=date, quotes=quotes, repo=repo, **{"curve": qx.YieldCurve.flat(0.05, date), **others}
    )


# Yields near the notional 6%, where the cheapest bond switches easily.
ZB_ROWS = [(0.045, "2040-05-15", 0.057), (0.02, "2044-08-15", 0.0575), (0.06, "2049-02-15", 0.058)]

zb_rows = st.lists(
    st.tuples(
        st.integers(8, 64).map(lambda eighths: eighths / 800),
        st.integers(0, 115).map(lambda months: add_months(dt.date(2040, 1, 15), months)),
        st.floats(0.055, 0.06),
    ),
    min_size=1,
    max_size=6,
)
