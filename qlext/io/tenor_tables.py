"""Figures by tenor, laid out as a list, as a row for each day, or as a grid of strikes."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qlext.core.checks import listing
from qlext.core.errors import InputError
from qlext.io.reading.sheet import Sheet
from qlext.io.table import Column, ReadOptions, Table, table_in

DATE = Column("date", ("day", "as of", "quote date", "trade date"), required=False)
MATURITY = Column("maturity", ("tenor", "term", "expiry"), required=False)

_TENOR = re.compile(
    r"(\d{1,3}(?:[.,]\d+)?)\s*(d|days?|w|wks?|weeks?|m|mos?|months?|y|yrs?|years?)?", re.IGNORECASE
)
_FIGURE = re.compile(r"\W*\d[\d.,]*\W*")
_MONTH_SLACK = 0.15  # a vendor's maturity in years is a count of days over 365.25


class Figure(NamedTuple):
    """One number in a table, with the row and column that it came from."""

    row: int
    column: str
    date: dt.date | None
    tenor: str
    value: float


def named_table(
    sheets: Sequence[Sheet],
    names: re.Pattern[str],
    columns: Sequence[Column],
    options: ReadOptions,
    flag: str,
) -> Table:
    """From the only sheet, or the only one whose name matches."""
    chosen = sheets if len(sheets) == 1 else [sheet for sheet in sheets if names.search(sheet.name)]
    if len(chosen) != 1:
        found = listing(sheet.name for sheet in sheets)
        raise InputError(
            f"{sheets[0].source} has the sheets {found}; choose one with {flag} (sheet= in Python)."
        )
    return table_in(chosen, columns, options)


def parse_tenor(text: str) -> str | None:
    """A tenor such as 18M from a text such as "18 mo" or "1.5", which is in years; or None."""
    if text.upper().replace("/", "") in ("ON", "OVERNIGHT"):
        return "ON"
    match = _TENOR.fullmatch(text.strip())
    if not match:
        return None
    count, unit = float(match[1].replace(",", ".")), (match[2] or "Y")[0].upper()
    if unit == "Y":
        count, unit = 12 * count, "M"
    whole = round(count)
    if whole < 1 or abs(count - whole) > _MONTH_SLACK:
        return None
    return f"{whole // 12}Y" if unit == "M" and whole % 12 == 0 else f"{whole}{unit}"


def figure_headers(table: Table) -> list[str]:
    """Of the columns that have no other role and hold figures, unlike one of remarks."""
    taken = {table.places[name] for name in ("date", "maturity", "type") if table.has(name)}
    free = (header for place, header in enumerate(table.headers) if header and place not in taken)
    return [
        header for header in free if header[0].isdigit() or any(map(_FIGURE.fullmatch, table.text(header)))
    ]


def listed_figures(table: Table, columns: Sequence[str]) -> list[Figure]:
    """From a table with a maturity column. An empty cell is no quote."""
    days, tenors = _days(table), []
    for row, text in enumerate(table.text("maturity")):
        if (tenor := parse_tenor(text)) is None:
            raise table.error(row, "maturity", f"{text!r} is not a tenor; write it as 6M or 5Y.")
        tenors.append(tenor)
    return [
        Figure(row, column, days[row], tenors[row], value)
        for column in columns
        for row, value in enumerate(table.numbers(column).tolist())
        if not np.isnan(value)
    ]


def daily_figures(table: Table) -> tuple[Table, list[Figure]]:
    """From a row for each day. Tenors are the headers, or are in a first row that is labelled "maturity"."""
    headers = figure_headers(table)
    labels = headers
    if table.text("date")[0].lower() in (MATURITY.name, *MATURITY.aliases):
        labels = [table.text(header)[0] for header in headers]
        table = table.only(range(1, len(table)))
    days, figures = _days(table), []
    for header, label in zip(headers, labels, strict=True):
        if (tenor := parse_tenor(label)) is None:
            raise InputError(
                f"{table.source} has no maturity column, and {label!r} is not a tenor; head each column "
                "with one, such as 5Y."
            )
        values = table.numbers(header).tolist()
        figures += [
            Figure(row, header, days[row], tenor, v) for row, v in enumerate(values) if not np.isnan(v)
        ]
    return table, figures


def _days(table: Table) -> list[dt.date | None]:
    if not table.has("date"):
        return [None] * len(table)
    days = table.dates("date")
    if None in days:
        raise table.error(days.index(None), "date", "the date is missing; fill it in.")
    return days
