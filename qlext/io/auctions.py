"""Issue dates and reopenings from the US Treasury's auction list."""

import datetime as dt
from collections import defaultdict
from dataclasses import replace

from qlext.bonds.bond import Bond
from qlext.bonds.schedule import regular_date_until
from qlext.io.table import Column, Source, read_table

_COLUMNS = (Column("id", ("cusip",)), Column("issue_date"), Column("auction_date", required=False))


def read_issue_dates(source: Source, known_on: dt.date) -> dict[str, list[dt.date]]:
    """Each id's issue dates in order. Reopenings auctioned after `known_on` are cut: nobody knew them."""
    table = read_table(source, _COLUMNS)
    issues = defaultdict(list)
    rows = zip(table.text("id"), table.dates("issue_date"), table.dates("auction_date"), strict=True)
    for index, (bond_id, issued, auctioned) in enumerate(rows):
        if issued is None:
            raise table.error(index, "issue_date", "the issue date is missing.")
        issues[bond_id].append((issued, auctioned or issued))
    return {
        bond_id: [
            issued
            for place, (issued, auctioned) in enumerate(sorted(dates))
            if not place or auctioned <= known_on
        ]
        for bond_id, dates in issues.items()
    }


def with_issue_dates(bond: Bond, issues: list[dt.date]) -> Bond:
    """The bond with its issue dates. What the price file said stands."""
    if bond.issue_date or bond.accrual_start:
        return replace(bond, reopenings=tuple(issues[1:]))
    # The Treasury dates a note or bond on its coupon cycle, even when it issues it weeks later.
    dated = regular_date_until(bond.maturity, issues[0], bond.conventions) if bond.coupon else None
    return replace(bond, issue_date=issues[0], accrual_start=dated, reopenings=tuple(issues[1:]))
