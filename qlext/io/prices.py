"""A `Market` from a price file."""

import math
from dataclasses import replace
from typing import Any

from qlext.bonds.bond import BOND_TYPES, Bond
from qlext.core.dates import DateLike, to_date
from qlext.core.errors import InputError
from qlext.io.auctions import read_issue_dates, with_issue_dates
from qlext.io.reading.sheet import Row
from qlext.io.reading.sources import open_sheets
from qlext.io.table import Column, ReadOptions, Source, Table, table_in
from qlext.market.market import Market
from qlext.market.quote import LeftOut, Quote

_DATES = ("issue_date", "accrual_start", "first_coupon", "first_call")
_OPTIONAL = ("type", *_DATES, "bid", "ask", "repo", "conversion_factor")
_COLUMNS = (
    *(Column(name) for name in ("id", "coupon", "maturity", "price")),
    *(Column(name, required=False) for name in _OPTIONAL),
)
_FEDINVEST = ["id", "type", "coupon", "maturity", "first_call", "ask", "bid", "price"]
_UNSUPPORTED = {"tips": "TIPS", "frn": "FRN"}


def read_market(
    source: Source,
    *,
    date: DateLike,
    repo: Any = None,
    curve: Any = None,
    terms: Source | None = None,
    options: ReadOptions | None = None,
) -> Market:
    """Read the plain price file or FedInvest's. Rows that give no quote are in `market.left_out`.

    Args:
        repo, curve: As for `Market`.
        terms: The Treasury's auction list, for issue dates and reopenings.
    """
    day = to_date(date)
    options = options or ReadOptions()
    sheets = open_sheets(source, options)
    sheet, coupon_unit = sheets[0], 100
    name, first = sheet.source, sheet.head[0].cells if sheet.head else []
    if len(first) == len(_FEDINVEST) and first[1].upper().startswith(("MARKET BASED", "TIPS")):
        sheets, coupon_unit = [replace(sheet, read=lambda: [Row(0, _FEDINVEST), *sheet.rows])], 1
    table = table_in(sheets, _COLUMNS, options)
    issues = {} if terms is None else read_issue_dates(terms, day)
    quotes, left_out = [], []
    for index, cells in enumerate(_records(table)):
        row = LeftOut(id=cells["id"], reason="no quote", row=table.row_numbers[index])
        kind = cells["type"].lower().removeprefix("market based ")
        if kind in _UNSUPPORTED:
            left_out.append(replace(row, reason=_UNSUPPORTED[kind]))
            continue
        try:
            bond = _bond(cells, kind, coupon_unit)
            if bond.id in issues:
                bond = with_issue_dates(bond, issues[bond.id])
            if bond.maturity <= bond.settlement(day):
                left_out.append(replace(row, reason="matures by settlement"))
            elif cells["price"] is None:
                left_out.append(replace(row, bond=bond))
            else:
                special = None if cells["repo"] is None else cells["repo"] / 100
                quotes.append(
                    Quote(
                        bond, cells["price"], cells["bid"], cells["ask"], special, cells["conversion_factor"]
                    )
                )
        except InputError as problem:
            raise table.error(index, None, str(problem)) from None
    return Market(date=day, quotes=quotes, repo=repo, curve=curve, left_out=left_out, source=name)


def _records(table: Table) -> list[dict[str, Any]]:
    columns: dict[str, list[Any]] = {name: table.text(name) for name in ("id", "type")}
    columns |= {name: table.dates(name) for name in ("maturity", *_DATES)}
    numbers = {name: table.numbers(name) for name in ("coupon", "repo", "conversion_factor")}
    numbers |= {name: table.prices(name) for name in ("price", "bid", "ask")}
    columns |= {
        name: [None if math.isnan(x) else x for x in cells.tolist()] for name, cells in numbers.items()
    }
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]


def _bond(cells: dict[str, Any], kind: Any, coupon_unit: int) -> Bond:
    for needed in ("coupon", "maturity"):
        if cells[needed] is None:
            raise InputError(f"the {needed} is missing.")
    if kind and kind not in BOND_TYPES:
        raise InputError(f"the type is {kind!r}; use one of {', '.join([*BOND_TYPES, *_UNSUPPORTED])}.")
    return Bond(
        id=cells["id"],
        coupon=cells["coupon"] / coupon_unit,
        maturity=cells["maturity"],
        type=kind or None,
        **{name: cells[name] for name in _DATES},
    )
