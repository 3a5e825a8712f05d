"""The one reader behind every file: a source and the columns wanted in, typed columns out."""

import csv
import datetime as dt
import io
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias, TypeVar

import numpy as np
import pandas as pd

from qlext.core.arrays import Floats
from qlext.core.checks import finite
from qlext.core.dates import to_date
from qlext.core.errors import InputError
from qlext.core.notation import parse_price

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Cell = TypeVar("Cell")

_EMPTY = {"", "null", "n/a", "--", "."}
_SLASHED = re.compile(r"(\d{1,2})/(\d{1,2})/(\d{4}|\d{2})")


@dataclass(frozen=True)
class Column:
    """A column that a reader wants, and the other headers that it goes by."""

    name: str
    aliases: tuple[str, ...] = ()
    required: bool = True


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What settles a file that cannot speak for itself.

    Attributes:
        columns: Our column names mapped to the file's headers.
        day_first: The order of a date such as 03/04/2031.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    day_first: bool | None = None


@dataclass(frozen=True)
class Table:
    """A file's data rows. Columns are asked for by our name or by the file's header."""

    source: str
    headers: tuple[str, ...]
    rows: Sequence[Sequence[str]]
    row_numbers: Sequence[int]
    places: Mapping[str, int]
    options: ReadOptions

    def __len__(self) -> int:
        return len(self.rows)

    def has(self, column: str) -> bool:
        return column in self.places

    def error(self, index: int, column: str | None, problem: str) -> InputError:
        """An error about the data row at `index`, naming the file, row and column."""
        where = f", column {self.headers[self.places[column]]}" if column else ""
        return InputError(f"{self.source}, row {self.row_numbers[index]}{where}: {problem}")

    def text(self, column: str) -> list[str]:
        """Trimmed cells; "" where a cell is empty, or the optional column is absent."""
        place = self.places.get(column)
        cells = (row[place] if place is not None and place < len(row) else "" for row in self.rows)
        return ["" if cell.lower() in _EMPTY else cell for cell in cells]

    def numbers(self, column: str) -> Floats:
        """NaN where a cell is empty."""
        return np.array(self._parse(column, _number), dtype=float)

    def prices(self, column: str) -> Floats:
        """Decimals or 32nds; NaN where a cell is empty or zero, which means no quote."""
        return np.array(self._parse(column, lambda c: parse_price(c) if c.strip("0.") else None), dtype=float)

    def dates(self, column: str) -> list[dt.date | None]:
        day_first = self.options.day_first
        slashed = [match for cell in self.text(column) if (match := _SLASHED.fullmatch(cell))]
        if day_first is None and slashed:
            day_first = any(int(match[1]) > 12 for match in slashed)
            if not day_first and all(int(match[2]) <= 12 for match in slashed):
                raise InputError(
                    f"{self.source}, column {column}: {slashed[0][0]} could be day or month first; "
                    "pass day_first=."
                )
        return self._parse(column, lambda cell: _date(cell, bool(day_first)))

    def timestamps(self, column: str) -> pd.DatetimeIndex:
        """Dates with times of day; NaT where a cell is empty."""
        return pd.DatetimeIndex(self._parse(column, pd.Timestamp))

    def _parse(self, column: str, parse: Callable[[str], Cell]) -> list[Cell | None]:
        parsed: list[Cell | None] = []
        for index, cell in enumerate(self.text(column)):
            try:
                parsed.append(parse(cell) if cell else None)
            except ValueError as problem:
                raise self.error(index, column, str(problem)) from None
        return parsed


def _number(cell: str) -> float:
    try:
        return finite(float(cell), "the cell")
    except ValueError:
        raise InputError(f"{cell!r} is not a finite number.") from None


def _date(cell: str, day_first: bool) -> dt.date:
    if match := _SLASHED.fullmatch(cell):
        year = "%Y" if len(match[3]) == 4 else "%y"
        return dt.datetime.strptime(cell, f"%d/%m/{year}" if day_first else f"%m/%d/{year}").date()
    return to_date(cell, "the cell")


def read_rows(source: Source) -> tuple[str, list[list[str]]]:
    """The source's name, and its cells as trimmed text."""
    if isinstance(source, pd.DataFrame):
        name, text = "the DataFrame", source.to_csv(index=source.index.name is not None)
    else:
        name = Path(source).name
        try:
            text = Path(source).read_text(encoding="utf-8-sig")
        except (OSError, UnicodeError) as problem:
            raise InputError(f"Cannot read {source}: {getattr(problem, 'strerror', problem)}.") from None
    return name, [[cell.strip() for cell in row] for row in csv.reader(io.StringIO(text))]


def read_table(source: Source, columns: Sequence[Column], options: ReadOptions | None = None) -> Table:
    """Find the wanted columns in a file or DataFrame."""
    return to_table(*read_rows(source), columns, options or ReadOptions())


def to_table(
    name: str, rows: list[list[str]], columns: Sequence[Column], options: ReadOptions, first_row: int = 1
) -> Table:
    numbered = [(number, row) for number, row in enumerate(rows, first_row) if any(row)]
    if len(numbered) < 2:
        raise InputError(f"{name} has no data rows.")
    headers = tuple(numbered[0][1])
    places = {header: place for place, header in enumerate(headers)}
    keys = {_key(header): place for header, place in places.items()}
    for column in columns:
        names = (
            [options.columns[column.name]]
            if column.name in options.columns
            else [column.name, *column.aliases]
        )
        found = [keys[_key(each)] for each in names if _key(each) in keys]
        if found:
            places[column.name] = found[0]
        elif column.required:
            raise InputError(f"{name} has no {names[0]} column; its headers are {', '.join(headers)}.")
    return Table(
        name, headers, [row for _, row in numbered[1:]], [n for n, _ in numbered[1:]], places, options
    )


def _key(header: str) -> str:
    return re.sub(r"[\W_]+", "", header.lower())
