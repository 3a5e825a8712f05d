"""A grid of scenarios against single valuations, and history runs on synthetic days."""

import itertools
import tempfile
from pathlib import Path

import numpy as np

import qlext as qx
from qlext.analysis.scenarios.position import Position
from qlext.analysis.scenarios.run import run_scenarios
from qlext.analysis.scenarios.scenario import scenario_grid
from qlext.history.run import run_history
from tests.benchmarks.harness import best_times, peak_megabytes, report, report_speed_up
from tests.support.data import reference_market
from tests.support.made_up_days import write_days


def grid():
    market, engine = reference_market(), qx.HJMQualityEngine(qx.preset_model())
    future = qx.BondFuture.listed("ZBZ24", market.bonds)
    cells = scenario_grid(parallel=np.linspace(-0.01, 0.01, 41), slope=np.linspace(-0.005, 0.005, 21))
    times = best_times(
        lambda: run_scenarios(Position(future, 1, engine), market, cells),
        lambda: [future.value(cell.apply(market), engine).price for cell in cells],
        repeat=2,
    )
    report_speed_up("41 by 21 grid against a loop that shifts and values", *times, 3)


def history(folder):
    outputs = (folder / f"out{number}" for number in itertools.count())

    def runner(days, engine, workers):
        return lambda: run_history("ZB", days, engine, output=next(outputs), repo=0.03, workers=workers)

    days, month = write_days(folder / "year", 250, 40), qx.HJMDeliveryEngine(qx.preset_model("two_factors"))
    one, two = best_times(runner(days, month, 1), runner(days, month, 2), repeat=1)
    report_speed_up("two workers against one, 250 synthetic days", two, one, 1.7)
    one_day = qx.HJMQualityEngine(qx.preset_model("one_factor"))
    few, many = (
        peak_megabytes(runner(each, one_day, 2)) for each in (days, write_days(folder / "decade", 2500, 40))
    )
    report(
        "KB of the parent's peak for each further day",
        (many - few) / 2.25,
        at_most=5,
        detail=f"{few:.1f} MB, then {many:.1f} MB",
    )


def run():
    with tempfile.TemporaryDirectory() as folder:
        history(Path(folder))
    grid()
