"""The delivery-month engine on UBZ24, against a plain NumPy grid induction."""

import time

import numpy as np

import qlext as qx
from qlext.instruments.carry import _holding
from tests.benchmarks.harness import best_times, peak_megabytes, report, report_speed_up
from tests.support.data import REFERENCE, reference_market, reference_model
from tests.support.plain_month import plain_ladder

# Nodes on each factor, and levels of the frozen price. Each grid is twice as fine as the last.
GRIDS = {
    "one_factor": [((201,), 121), ((401,), 241), ((801,), 481), ((1601,), 961)],
    "two_factors": [((151, 15), 241), ((301, 21), 481)],
}


def run():
    market = reference_market()

    def valuation(code, name):
        future, engine = qx.BondFuture.listed(code, market.bonds), qx.HJMDeliveryEngine(reference_model(name))
        return lambda: (_holding.cache_clear(), future.value(market, engine))[1]

    for name, target in (("one_factor", 100), ("two_factors", 30)):
        case = next(
            case for case in REFERENCE["cases"] if (case["contract"], case["model"]) == ("UBZ24", name)
        )
        expected, ours = list(case["ladder"].values())[3:], valuation("UBZ24", name)
        our_error, (our_time,) = np.abs(ours().ladder.iloc[3:] - expected).max(), best_times(ours)
        for nodes, levels in GRIDS[name]:
            start = time.perf_counter()
            ladder = plain_ladder(ours().future, market, reference_model(name), nodes, levels)
            taken, error = time.perf_counter() - start - our_time, np.abs(np.subtract(ladder, expected)).max()
            if error < 0.002:
                detail = f"Errors {our_error:.4f} and {error:.4f}"
                report_speed_up(
                    f"{name} against a plain grid of {nodes} by {levels}", our_time, taken, target, detail
                )
            if error < 0.0005 or (name == "two_factors" and error < 0.002):
                break
    for code in ("UBZ24", "ZBZ24"):
        two, three = best_times(valuation(code, "two_factors"), valuation(code, "three_correlated"), repeat=5)
        report(
            f"{code}, three factors over two",
            three / two,
            at_most=10,
            detail=f"{three:.2f} s against {two:.3f} s",
        )
    report("peak MB for three factors", peak_megabytes(valuation("ZBZ24", "three_correlated")), at_most=500)
