"""For a command that reads more than the market with the market's own reading flags."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from qlext.cli.read_flags import read_options_from_flags
from qlext.io.table import ReadOptions

Built = TypeVar("Built")


class WithFile(NamedTuple, Generic[Built]):
    built: Built
    file: Path
    options: ReadOptions


def with_file(builder: Callable[..., Built]) -> Callable[..., WithFile[Built]]:
    """A builder with the same flags, which also gives the FILE and how it was read."""

    @functools.wraps(builder)
    def build(**flags: Any) -> WithFile[Built]:
        reading = flags.keys() & inspect.signature(read_options_from_flags).parameters
        options = read_options_from_flags(**{name: flags[name] for name in reading})
        return WithFile(builder(**flags), flags["file"], options)

    return build
