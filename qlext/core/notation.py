"""Prices in 32nds, in and out."""

import re
from typing import Literal

from qlext.core.checks import finite, one_of, positive
from qlext.core.errors import InputError

Notation = Literal["cash", "futures"]
HIGHEST_PRICE = 500.0  # per 100 face

_THIRTY_SECONDS = re.compile(r"(\d{1,4})\s*[-'’:]\s*(\d{1,2})(?:(\d)|\s*([+¼½¾])|(\.\d+))?", re.ASCII)
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_SIGNS = {"+": 0.5, "¼": 0.25, "½": 0.5, "¾": 0.75}
# The third digit for 0 to 7 eighths of a 32nd. Futures cut the decimal off: .375 shows as 3.
_EIGHTHS = {"cash": "01234567", "futures": "01235678"}


def parse_price(price: float | str, notation: Notation = "cash", name: str = "price") -> float:
    """A price per 100 from a number, decimal text, or 32nds such as "110-16+".

    A third digit is eighths of a 32nd in cash notation ("110-166" is 16.75/32) and a cut-off decimal in
    futures notation ("110-167" is 16.75/32).
    """
    digits = _EIGHTHS[one_of(notation, _EIGHTHS, "notation")]
    if not isinstance(price, str):
        return positive(price, name)
    text = price.strip()
    if _DECIMAL.fullmatch(text):
        return positive(float(text), name)
    match = _THIRTY_SECONDS.fullmatch(text)
    if match is None:
        raise InputError(f"{name} is {price!r}; write a decimal such as 110.5, or 32nds such as 110-16+.")
    points, ticks, third, sign, decimals = match.groups()
    if int(ticks) > 31:
        raise InputError(f"{name} is {price!r}, but 32nds run from 00 to 31.")
    if third and third not in digits:
        raise InputError(
            f"{name} is {price!r}, but in {notation} notation the third digit is one of {digits}."
        )
    part = digits.index(third) / 8 if third else _SIGNS[sign] if sign else float(decimals or 0)
    return positive(int(points) + (int(ticks) + part) / 32, name)


def format_32nds(price: float, notation: Notation = "cash") -> str:
    """`price` to the nearest eighth of a 32nd: 110.515625 is "110-16+" in cash and "110-165" in futures."""
    digits = _EIGHTHS[one_of(notation, _EIGHTHS, "notation")]
    total = round(abs(finite(price, "price")) * 256)
    points, rest = divmod(total, 256)
    ticks, eighths = divmod(rest, 8)
    tail = "" if eighths == 0 else "+" if (eighths, notation) == (4, "cash") else digits[eighths]
    return f"{'-' if price < 0 and total else ''}{points}-{ticks:02d}{tail}"
