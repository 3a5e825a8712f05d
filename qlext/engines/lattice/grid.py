"""The lattice: state prices forward from today, fitted to the curve, and values backward."""

import numpy as np

from qlext.core.arrays import Floats
from qlext.engines.lattice.diffusion import Diffusion, jump_rates
from qlext.engines.lattice.processes import Process

_CELLS_A_BLOCK = 30_000  # steps are prepared in blocks that stay in the processor's cache


class Lattice:
    """Nodes that spread with the state's deviation, so that a week and thirty years are resolved alike.

    Values and state prices are by row and node; a model with one state has one row. A step discounts for
    half its length, diffuses, and discounts again, each half fitted to the curve. So every zero that matures
    on a step is repriced to rounding. At time zero all nodes coincide, and share the price of 1.

    Args:
        observed: The times at which state prices are kept.
    """

    def __init__(self, process: Process, times: Floats, nodes: int, observed: Floats, rows: int = 1) -> None:
        self.process, self.times, self.shape = process, times, (rows, nodes)
        self._spans, self._middles = np.diff(times), (times[1:] + times[:-1]) / 2
        self._places = np.linspace(-1, 1, nodes)
        self.states = process.nodes(times, self._places)
        self._halves = np.append(np.column_stack([times[:-1], self._middles]), times[-1])
        self._zeros = process.curve.discount_at(self._halves)
        self._half_forwards = -np.diff(np.log(self._zeros)) / np.diff(self._halves)
        process.check_forwards(self._half_forwards, self._halves)
        self._forwards = self._half_forwards.reshape(-1, 2).mean(axis=1)
        self._block = max(_CELLS_A_BLOCK // (rows * nodes), 1)
        self._prepared: dict[int, Diffusion] = {}
        self._discounts: list[Floats] = []
        self.prices: dict[int, Floats] = {}
        self._fit(set(np.searchsorted(times, observed).tolist()))

    def step_at(self, time: float) -> int:
        return int(self.times.searchsorted(time))

    def roll_back(self, values: Floats, later: int, earlier: int) -> Floats:
        """Values at one step as they stand at an earlier one. Leading axes are separate claims."""
        for step in range(later - 1, earlier - 1, -1):
            moved = self._expect(step, values * self._discounts[2 * step + 1])
            values = moved * self._discounts[2 * step]
        return values

    def payments(self, step: int, times: Floats, amounts: Floats) -> Floats:
        """What sure payments are worth at each node of an observed step."""
        if step == 0:
            return np.full(self.shape, amounts @ self.process.curve.discount_at(times))
        loadings = self.process.loadings(times - self.times[step])
        if loadings is not None:
            shapes = np.exp(self._log_zeros(step, loadings[:, None, None])).reshape(len(times), -1)
            scales = amounts * self.process.curve.discount_at(times) / (shapes @ self.prices[step].ravel())
            return np.asarray(scales @ shapes).reshape(self.shape)
        values, at = np.zeros(self.shape), self.step_at(times.max())
        for place in np.argsort(-times):
            due = self.step_at(times[place])
            values, at = self.roll_back(values, at, due) + amounts[place], due
        return self.roll_back(values, at, step)

    def _fit(self, observed: set[int]) -> None:
        bell = np.exp(-0.5 * (self.process.width * self._places) ** 2)
        prices = np.zeros(self.shape)
        prices[0] = bell / bell.sum()
        self.prices[0] = prices
        for step in range(len(self._spans)):
            prices = self._spread(step, self._discount(2 * step, step, prices))
            prices = self._discount(2 * step + 1, step + 1, prices)
            if step + 1 in observed:
                self.prices[step + 1] = prices

    def _discount(self, half: int, step: int, prices: Floats) -> Floats:
        """Fit that half step's discount factors, on the nodes of `step`, and apply them."""
        weights = (prices[0] if len(prices) == 1 else prices.sum(axis=0)) / self._zeros[half]
        start, years = self._halves[half], self._spans[half // 2] / 2
        discounts = self.process.discounts(
            self.states[step], weights, self._half_forwards[half], years, start
        )
        discounts *= self._zeros[half + 1] / self._zeros[half] / (weights @ discounts)
        self._discounts.append(discounts)
        return prices * discounts

    def _diffusion(self, step: int) -> Diffusion:
        if step not in self._prepared:
            first = step - step % self._block
            steps = slice(first, min(first + self._block, len(self._spans)))
            before, after = self.states[steps], self.states[steps.start + 1 : steps.stop + 1]
            states, spans, times = (before + after) / 2, self._spans[steps, None], self._middles[steps]
            drift = self.process.drift(times, states) * spans - (after - before)
            variance = self.process.variance(times, self._forwards[steps], states) * spans
            moves = jump_rates(states[:, None], drift[:, None] + self._row_drift(steps), variance[:, None])
            self._prepared = {first + k: Diffusion(*each) for k, each in enumerate(zip(*moves, strict=True))}
            self._prepare_rows(steps)
        return self._prepared[step]

    # A lattice with a second state overrides the rest.

    def _row_drift(self, steps: slice) -> Floats | float:
        return 0.0

    def _prepare_rows(self, steps: slice) -> None:
        return

    def _spread(self, step: int, prices: Floats) -> Floats:
        return self._diffusion(step).spread(prices)

    def _expect(self, step: int, values: Floats) -> Floats:
        return self._diffusion(step).expect(values)

    def _log_zeros(self, step: int, loadings: Floats) -> Floats:
        """The logarithm of each zero's price, but for a constant."""
        logs: Floats = -loadings * self.states[step]
        return logs
