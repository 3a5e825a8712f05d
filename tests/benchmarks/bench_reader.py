"""How reading grows with the rows, and how soon a file over a limit is refused."""

import contextlib
import tempfile
from functools import partial
from pathlib import Path

import qlext as qx
from qlext.io.reading import limits
from qlext.io.table import Column, read_table
from tests.benchmarks.harness import best_times, report


def price_file(folder, rows):
    lines = (
        f"B{n};{1 + n % 40 / 8};{1 + n % 28}/02/{2030 + n % 25};{90 + n % 20}-{n % 32:02d}+"
        for n in range(rows)
    )
    path = Path(folder, f"prices_{rows}.csv")
    path.write_text("\n".join(["id;coupon;maturity;price", *lines]).replace(".", ","))
    return path


def series_file(folder, rows):
    lines = (
        f"2024-01-02 {n // 3600 % 24:02d}:{n // 60 % 60:02d}:{n % 60:02d},{100 + n % 97 / 8}"
        for n in range(rows)
    )
    path = Path(folder, f"series_{rows}.csv")
    path.write_text("\n".join(["time,price", *lines]))
    return path


def read_prices(path):
    return qx.read_market(path, date="2024-09-09")


def read_series(path):
    table = read_table(path, [Column("time"), Column("price")])
    return table.timestamps("time"), table.numbers("price")


def refuse(path):
    with contextlib.suppress(qx.InputError):
        read_prices(path)
        raise AssertionError(f"{path} was not refused")


def run():
    with tempfile.TemporaryDirectory() as folder:
        for name, write, read, rows in (
            ("Price file", price_file, read_prices, 3000),
            ("Time series", series_file, read_series, 20_000),
        ):
            few, many = best_times(
                *(partial(read, write(folder, count)) for count in (rows, 10 * rows)), repeat=3
            )
            detail = f"{rows:,} rows in {few:.3g} s, {10 * rows:,} in {many:.3g} s"
            report(f"{name}, ten times the rows, times as long", many / few, at_most=13, detail=detail)
        (seconds,) = best_times(partial(refuse, price_file(folder, 2 * limits.MOST_BOND_ROWS)), repeat=2)
        report("Refusing a price file with too many rows, seconds", seconds, at_most=1)
