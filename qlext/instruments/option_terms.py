"""What options on futures and options on bonds have in common."""

from typing import Literal, get_args

from qlext.core.checks import one_of

OptionKind = Literal["call", "put"]


def option_sign(kind: str) -> float:
    """1 for a call and −1 for a put."""
    return 1.0 if one_of(kind, get_args(OptionKind), "The option's kind") == "call" else -1.0
