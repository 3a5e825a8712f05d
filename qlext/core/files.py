"""Stored results: JSON that carries its format and version, written whole or not at all."""

import datetime as dt
import json
import math
import os
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from qlext.core.errors import InputError


def plain(value: Any) -> Any:
    """`value` in JSON's own types. Dates become ISO text, and NaN becomes None."""
    if isinstance(value, Mapping | pd.Series):
        return {str(plain(key)): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_whole(path: str | os.PathLike[str], text: str) -> None:
    """Write beside the target and rename, so that a crash leaves the old file or the new one."""
    target = Path(path)
    partial = target.with_name(f".{target.name}.{uuid.uuid4().hex}.partial")
    try:
        with partial.open("w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as problem:
        if partial.exists():
            partial.unlink()
        raise InputError(f"Cannot write {target}: {problem.strerror}.") from None


def write_versioned(
    path: str | os.PathLike[str], form: str, version: int, content: Mapping[str, Any]
) -> None:
    write_whole(path, json.dumps(plain({"format": form, "version": version, **content}), indent=2) + "\n")


class NewerFormatError(InputError):
    """A file was written by a later release."""


def read_versioned(path: str | os.PathLike[str], form: str, version: int) -> dict[str, Any]:
    try:
        content = json.loads(Path(path).read_bytes())
    except OSError as problem:
        raise InputError(f"Cannot read {path}: {problem.strerror}.") from None
    except (ValueError, RecursionError) as problem:
        raise InputError(f"{path} is not a {form} file: it is not JSON ({problem}).") from None
    if (
        not isinstance(content, dict)
        or content.get("format") != form
        or type(content.get("version")) is not int
    ):
        raise InputError(f'{path} is not a {form} file: it needs "format": "{form}" and a "version" number.')
    if not 1 <= content["version"] <= version:
        raise NewerFormatError(
            f"{path} is in version {content['version']} of its format, and this qlext reads up to {version}; "
            "upgrade qlext."
        )
    return content
