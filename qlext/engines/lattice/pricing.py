"""Caplets and exercise rights on a coarse and a fine lattice, extrapolated to no step at all."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from qlext.core.arrays import Floats
from qlext.core.dates import DAYS_A_YEAR
from qlext.curves.curve import YieldCurve
from qlext.engines.claims import Caplets, Estimate, ExerciseRight, compounding_variance
from qlext.engines.kernels.black import black_price
from qlext.engines.lattice.clock import step_times
from qlext.engines.lattice.diffusion import positive_part
from qlext.engines.lattice.grid import Lattice
from qlext.engines.lattice.processes import Process, TwoStateProcess, process_for
from qlext.engines.lattice.two_states import TwoStateLattice
from qlext.models.base import TermStructureModel
from qlext.models.gaussian_hjm import GaussianHJM

_COARSE_GAPS = 56
_COARSE_ROWS = 7
# A right's value is carried across kinks, which takes finer steps than summing a payoff once.
_RIGHT_REFINEMENT = 3.0
# Exercise this frequent leaves no kink to correct: holding on and exercising meet smoothly.
_DENSE_EXERCISE = 4.5 / DAYS_A_YEAR


def value_right(
    model: TermStructureModel, curve: YieldCurve, right: ExerciseRight, resolution: float = 1.0
) -> Estimate:
    """A right with any number of exercises. `curve` is the market's; `resolution` scales the grid."""
    own = model.initial_curve(curve)
    events = np.append(right.strike_times, right.payment_times)
    process = process_for(model, own, float(events.max()))
    now = 0.0
    if right.times[0] == 0:
        times, amounts = right.flows(0)
        now = max(float(amounts @ own.discount_at(times)), 0.0)
    if right.times[-1] == 0:
        return Estimate(now, 0.0)
    observed = np.append(right.times[right.last_exercise], right.times[right.strike_times > right.times])
    lattices = _lattices(process, right.times, events, observed, _RIGHT_REFINEMENT * resolution)
    held, error = _extrapolate(*(np.array(_hold(lattice, right)) for lattice in lattices))
    return Estimate(max(float(held), now), float(error))


def value_caplets(
    model: TermStructureModel, curve: YieldCurve, caplets: Caplets, resolution: float = 1.0
) -> tuple[Floats, Floats]:
    """Each caplet's value and its error estimate, all from one pass of state prices."""
    own = model.initial_curve(curve)
    process = process_for(model, own, float(caplets.ends.max()))
    floating, fixed = caplets.legs(own)
    values, errors = np.maximum(caplets.signs * (floating - fixed), 0.0), np.zeros(len(fixed))
    live = np.flatnonzero(((caplets.expiries > 0) | caplets.compounded) & (caplets.ends > caplets.starts))
    if not len(live):
        return values, errors
    # Whichever of caplet and floorlet is out of the money gives the time value of both.
    signs, strikes = np.where(floating > fixed, -1.0, 1.0), caplets.strike_growths / caplets.growths
    terms = np.column_stack([caplets.expiries, caplets.starts, caplets.ends, signs, strikes])
    options, places = np.unique(terms[live], axis=0, return_inverse=True)
    periods = np.split(options, 1 + np.flatnonzero(np.diff(options[:, :3], axis=0).any(axis=1)))
    lattices = _lattices(process, options[:, 0], options[:, 1:3].ravel(), options[:, 0], resolution)
    time_values, misses = _extrapolate(
        *(np.concatenate([_period(each, rows, caplets.compounded) for rows in periods]) for each in lattices)
    )
    values[live] += caplets.growths[live] * np.maximum(time_values, 0.0)[places.ravel()]
    errors[live] = caplets.growths[live] * misses[places.ravel()]
    return values, errors


def _lattices(
    process: Process, exercises: Floats, payments: Floats, observed: Floats, resolution: float
) -> Iterator[Lattice]:
    # Where zeros have a closed form, the lattice can stop at the last exercise.
    closed_form = process.loadings(np.ones(1)) is not None and exercises.max() > 0
    events = exercises if closed_form else np.append(exercises, payments)
    gaps = 2 * math.ceil(_COARSE_GAPS / 2 * resolution)
    for split, times in enumerate(step_times(events, process.mean_reversion, resolution), 1):
        if isinstance(process, TwoStateProcess):
            rows = max(round(_COARSE_ROWS * math.sqrt(split * resolution)), 5)
            yield TwoStateLattice(process, times, split * gaps + 1, observed, rows)
        else:
            yield Lattice(process, times, split * gaps + 1, observed)


def _extrapolate(coarse: Floats, fine: Floats) -> tuple[Floats, Floats]:
    """Richardson's value, and the size of that correction, which usually far exceeds the error left."""
    correction = (fine - coarse) / 3
    return fine + correction, np.abs(correction)


def _hold(lattice: Lattice, right: ExerciseRight) -> float:
    """The right's value if it is not exercised today."""
    values = np.zeros((2, *lattice.shape))  # the right, and the payments that it is on
    at = lattice.step_at(right.times[-1])
    waits = np.diff(right.times, append=np.inf)
    for exercise in np.flatnonzero(right.times > 0)[::-1]:
        step = lattice.step_at(right.times[exercise])
        values, at = lattice.roll_back(values, at, step), step
        if (added := right.last_exercise == exercise).any():
            values[1] += lattice.payments(step, right.payment_times[added], right.amounts[added])
        strike = right.strikes[exercise, None]
        if right.strike_times[exercise] > right.times[exercise]:
            strike = lattice.payments(step, right.strike_times[exercise, None], strike)
        gain = right.sign * (values[1] - strike) - values[0]
        values[0] += positive_part(gain) if waits[exercise] > _DENSE_EXERCISE else np.maximum(gain, 0.0)
    return float((lattice.prices[0] * lattice.roll_back(values[0], at, 0)).sum())


def _period(lattice: Lattice, options: Floats, compounded: bool) -> Floats:
    """The options on one period, from rows of expiry, start, end, sign and strike growth."""
    expiry, start, end = options[0, :3]
    step, one = lattice.step_at(expiry), np.ones(1)
    signs, strikes = options[:, 3, None, None], options[:, 4, None, None]
    lent = lattice.payments(step, np.array([start]), one) if start > expiry else 1.0
    repaid = lattice.payments(step, np.array([end]), one)
    if compounded:
        payoffs = _compounded_payoffs(lattice.process, round(end - start, 12), repaid, signs, strikes)
    else:
        payoffs = positive_part(signs * (lent - strikes * repaid))
    values: Floats = payoffs.reshape(len(options), -1) @ lattice.prices[step].ravel()
    return values


def _compounded_payoffs(
    process: Process, years: float, zeros: Floats, signs: Floats, strikes: Floats
) -> Floats:
    """At the start of a period whose rate goes on moving, each node holds a small option, not a kink.

    It is Black's, as under Hull-White with the volatility that the period's rate has at that node. That is
    exact for a Gaussian model.
    """
    logs = np.log(np.maximum(zeros, 1e-100))
    exposure = _compounding_exposure(process.mean_reversion, years)
    deviations = np.sqrt(process.rate_variance(-logs / years) * exposure)
    # An option much narrower than the gap between nodes is still a kink to them.
    gaps = np.empty(logs.shape)
    gaps[:, :-1] = np.abs(logs[:, 1:] - logs[:, :-1]) + 1e-100
    gaps[:, -1] = gaps[:, -2]
    sharpness = np.exp(-2 * np.minimum(np.pi * deviations / gaps, 10.0) ** 2)
    payoffs = positive_part(signs * (1 - strikes * zeros), sharpness)
    distances = np.abs(logs + np.log(strikes))
    near = np.flatnonzero(distances < 6 * deviations)
    option, node = np.divmod(near, logs.size)
    fixed = strikes.take(option) * zeros.take(node)
    payoffs.reshape(-1)[near] += black_price(
        1.0, fixed, deviations.take(node), np.where(fixed > 1, 1.0, -1.0)
    )
    return payoffs


@lru_cache(maxsize=256)
def _compounding_exposure(mean_reversion: float, years: float) -> float:
    """`∫ B(a, s)² ds` over the period."""
    return float(compounding_variance(GaussianHJM(mean_reversion, 0.1), np.array(years))) / 0.1**2
