"""What options on futures and options on bonds have in common."""

from typing import Any, Literal, TypeVar, get_args

from qlext.core.checks import one_of
from qlext.core.engine import Engine
from qlext.core.errors import InputError

OptionKind = Literal["call", "put"]
Result = TypeVar("Result")


def option_sign(kind: str) -> float:
    """1 for a call and −1 for a put."""
    return 1.0 if one_of(kind, get_args(OptionKind), "The option's kind") == "call" else -1.0


def run_engine(engine: Engine[Any, Any, Result], option: object, market: object, example: str) -> Result:
    if not callable(getattr(engine, "value", None)) or isinstance(engine, type):
        raise InputError(f"{engine!r} is not an engine; wrap it in one, as in {example}.")
    return engine.value(option, market)
