"""The errors and warnings that qlext raises."""


class QlextError(Exception):
    """Base of every qlext error. The message names the object, the value and the way out."""


class InputError(QlextError, ValueError):
    """An argument or a file holds something that cannot be used."""


class ConvergenceError(QlextError):
    """A solver stopped before it reached its tolerance."""


class QlextWarning(UserWarning):
    """A result stands, but rests on something the user should know."""
