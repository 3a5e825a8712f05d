"""The errors and warnings that qlext raises."""

import inspect
import warnings


class QlextError(Exception):
    """Base of every qlext error. The message names the object, the value and the way out."""


class InputError(QlextError, ValueError):
    """An argument or a file holds something that cannot be used."""


class ConvergenceError(QlextError):
    """A solver stopped before it reached its tolerance."""


class QlextWarning(UserWarning):
    """A result stands, but rests on something the user should know."""


def warn(message: str) -> None:
    """A `QlextWarning` that points at the user's own line, however deep in qlext it arose."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("qlext", "functools"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, QlextWarning, stacklevel=level)
