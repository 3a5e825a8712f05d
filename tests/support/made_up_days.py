"""A folder of synthetic daily price files, and engines that misbehave."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import qlext as qx


def write_days(folder, count, bonds=6):
    """Synthetic prices from a random walk in yield; none is a real quote."""
    folder.mkdir()
    rng = np.random.default_rng(0)
    coupons, years = 2 + np.arange(bonds) % 7 * 0.5, 2040 + np.arange(bonds) * 13 / bonds
    for day, move in zip(
        pd.bdate_range("2021-01-04", periods=count), rng.normal(0, 3e-4, count).cumsum(), strict=True
    ):
        rate = 0.055 + move
        discount = (1 + rate / 2) ** (-2 * (years - day.year))
        table = {
            "id": [f"SYNTHETIC{number}" for number in range(bonds)],
            "coupon": coupons,
            "maturity": [f"{int(year)}-{2 + int(year % 1 * 4) * 3:02}-15" for year in years],
            "price": (coupons / rate * (1 - discount) + 100 * discount).round(4),
        }
        pd.DataFrame(table).to_csv(folder / f"synthetic_{day:%Y-%m-%d}.csv", index=False)
    return folder


@dataclass(frozen=True)
class Unreliable:
    """Kills its process on one day, once or always, and may be slow."""

    fatal_day: str = ""
    marker: str = ""
    pause: float = 0.0

    def value(self, future, market):
        time.sleep(self.pause)
        if str(market.date) == self.fatal_day and not (self.marker and Path(self.marker).exists()):
            if self.marker:
                Path(self.marker).touch()
            os._exit(9)
        return qx.HJMQualityEngine(qx.preset_model("one_factor")).value(future, market)
