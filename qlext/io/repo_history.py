"""A repo rate for each day."""

import datetime as dt
import math

from qlext.io.table import Column, ReadOptions, Source, read_table

_COLUMNS = (Column("date", ("observation_date", "effective date", "day")), Column("repo", ("rate", "sofr")))


def read_repo_history(source: Source, *, options: ReadOptions | None = None) -> dict[dt.date, float]:
    """Decimals by date, from the columns `date,repo`. An empty cell is no rate."""
    table = read_table(source, _COLUMNS, options)
    rates: dict[dt.date, float] = {}
    for index, (date, rate) in enumerate(zip(table.dates("date"), table.rates("repo").tolist(), strict=True)):
        if date is None:
            raise table.error(index, "date", "the date is missing.")
        if math.isnan(rate):
            continue
        if rates.setdefault(date, rate) != rate:
            raise table.error(index, "repo", f"{date} has two different rates; keep one.")
    return rates
