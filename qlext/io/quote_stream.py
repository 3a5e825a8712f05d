"""A file of timed quotes for the streamed bounds."""

import numpy as np
import pandas as pd

from qlext.io.table import Column, ReadOptions, Source, read_table

_COLUMNS = (Column("time", ("timestamp",)), Column("id"), Column("bid"), Column("ask", ("offer",)))


def read_quote_stream(source: Source, *, options: ReadOptions | None = None) -> pd.DataFrame:
    """Read `time,id,bid,ask` for `stream_bounds`. Prices are decimals, and the repo rows are in percent."""
    table = read_table(source, _COLUMNS, options)
    times, ids = table.timestamps("time"), pd.Series(table.text("id"))
    for column, empty in (("time", times.isna()), ("id", (ids == "").to_numpy())):
        if empty.any():
            raise table.error(
                int(empty.argmax()), column, f"the {column} is missing; give one, or drop the row."
            )
    unit = np.where(ids.str.lower() == "repo", 100.0, 1.0)
    return pd.DataFrame(
        {"time": times, "id": ids, **{side: table.numbers(side) / unit for side in ("bid", "ask")}}
    )
