"""Term repo rates as zero-coupon bonds, so that a fit can use them at the short end."""

import datetime as dt
from collections.abc import Mapping

from qlext.bonds.bond import Bond
from qlext.bonds.conventions import BondConventions
from qlext.core.errors import InputError


def repo_bills(
    rates: Mapping[dt.date, float], date: dt.date, conventions: BondConventions
) -> dict[Bond, float]:
    """For each end date, the bill that a loan from settlement amounts to, with its price."""
    start = conventions.settlement(date)
    if early := [end for end in rates if end <= start]:
        raise InputError(f"The repo term to {min(early)} ends by settlement, {start}; give a later end date.")
    return {
        Bond(id=f"repo {end}", coupon=0.0, maturity=end, type="bill", conventions=conventions): 100
        / (1 + rate * (end - start).days / conventions.repo_basis)
        for end, rate in sorted(rates.items())
    }
