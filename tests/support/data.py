"""The real market files, which are not part of the project, and the reference figures."""

import json
import os
from functools import cache
from pathlib import Path

import pytest

import qlext as qx

ROOT = Path(__file__).parents[2]
REFERENCE = json.loads((ROOT / "tests/reference/delivery_options.json").read_text())
FEDINVEST = "treasury/fedinvest_2024-09-09.csv"


def market_file(name):
    """A file under QLEXT_MARKET_DATA. Without it the test is skipped, or fails in CI."""
    folder = os.environ.get("QLEXT_MARKET_DATA")
    if folder and (Path(folder) / name).exists():
        return Path(folder) / name
    reason = f"needs {name} in the folder that QLEXT_MARKET_DATA names"
    return pytest.fail(reason) if folder and os.environ.get("CI") else pytest.skip(reason)


@cache
def reference_market():
    """The market of the reference figures: FedInvest's prices, 4.9% repo and a flat 4% curve."""
    return qx.read_market(
        market_file(FEDINVEST),
        date="2024-09-09",
        repo=0.049,
        curve=qx.YieldCurve.flat(0.04, "2024-09-09"),
        terms=market_file("treasury/auctions.csv"),
    )


def reference_model(name):
    return qx.GaussianHJM(**REFERENCE["models"][name])


def case_name(case):
    return f"{case['contract']}-{case['model']}"
