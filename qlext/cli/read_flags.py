"""The flags that settle how a file is read."""

from typing import Annotated

import typer

from qlext.io.table import ReadOptions


def read_options_from_flags(
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="The order of a date such as 03/04/2031.")
    ] = None,
) -> ReadOptions:
    return ReadOptions(day_first=day_first)
