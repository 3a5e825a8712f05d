"""The way to statsmodels and arch, which are optional and slow to import."""

import importlib
from typing import Any

from qlext.core.errors import QlextError


def stats_module(name: str) -> Any:
    """A module of statsmodels or arch, or an error that says how to install them."""
    try:
        return importlib.import_module(name)
    except ImportError as problem:
        raise QlextError(
            f"Estimating from history needs statsmodels and arch ({problem}). Run `pip install statsmodels "
            'arch`, or `pip install ".[stats]"` in a clone of qlext.'
        ) from None
