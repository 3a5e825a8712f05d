"""The `--format` flag."""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from qlext.report.document import Document


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


FormatFlag = Annotated[Format, typer.Option("--format", help="CSV and JSON give rates as decimals.")]


def show(document: Document, form: Format) -> None:
    if form is Format.TABLE:
        document.print()
    elif form is Format.JSON:
        print(document.to_json())
    else:
        print(document.to_csv(), end="")
        for note in document.notes:
            print(note, file=sys.stderr)
