"""The flags that the option commands share."""

from enum import StrEnum
from typing import Annotated

import typer

from qlext.cli.flags import number, percent
from qlext.core.errors import InputError


class Kind(StrEnum):
    CALL = "call"
    PUT = "put"


KindArgument = Annotated[Kind, typer.Argument(metavar="call|put", case_sensitive=False)]
AmericanFlag = Annotated[bool, typer.Option("--american", help="Exercise on any day up to expiry.")]


def volatility_from_flag(text: str, absolute: bool) -> float:
    """A decimal from "15%"; or from "120bp", where the volatility is absolute."""
    if not text.strip().lower().endswith("bp"):
        return percent(text, "--vol")
    if not absolute:
        raise InputError(
            f"--vol is {text}, which is a normal volatility, but this --model takes a relative one."
        )
    return number(text.strip()[:-2], "--vol") / 1e4
