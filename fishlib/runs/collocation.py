"""A Radau collocation solver of high order, for delay equations and for runs that defeat LSODA.

Each step is one polynomial, so the past is known everywhere to the accuracy of the steps. The method is
implicit: it copes with stiffness, and a step may be far longer than a delay.
"""

import itertools
import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg.lapack import dgetrf, dgetrs

from fishlib.errors import SimulationError
from fishlib.interpolation import differentiation_matrix, interpolation_matrix
from fishlib.runs.coordinates import LOG_OF_LARGEST, Coordinates

DEGREE = 14
MOST_STEPS = 50_000


@cache
def scheme() -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Nodes on [0, 1], their weights, the integration matrix, and the rows that give the top Legendre terms."""
    radau = legendre.legroots([0] * (DEGREE - 1) + [-1, 1]).real
    nodes = np.concatenate([[0], (radau[:-1] + 1) / 2, [1]])
    weights = 1 / (nodes[:, None] - nodes + np.eye(DEGREE + 1)).prod(axis=1)
    weights /= np.abs(weights).max()
    integrate = np.linalg.inv(differentiation_matrix(nodes, weights)[1:, 1:])
    return nodes, weights, integrate, np.linalg.inv(legendre.legvander(2 * nodes - 1, DEGREE))[-2:]


class Collocation:
    """One run from t = 0, with a constant history. ``lags`` follows the order of the delayed terms."""

    def __init__(
        self,
        frame: Coordinates,
        parameters: Sequence[float],
        start: np.ndarray,
        lags: Sequence[float],
        tolerance: float,
    ) -> None:
        equations = frame.equations
        self.frame, self.parameters, self.function = frame, np.array(parameters), frame.function("numpy")
        self.lags = np.array(lags)
        self.sources = np.array([equations.states.index(item.state) for item in equations.delayed], dtype=int)
        self.relative, self.absolute = (bound[:, 0] for bound in frame.tolerances(start[:, None], tolerance))
        self.nodes, self.weights, self.integrate, self.tail = scheme()
        self.start, self.state, self.most_steps = start, frame.from_states(start), MOST_STEPS
        # Piece 0 is the history. The piece being solved for is stored too, since a short delay looks into it.
        self.count = self.first = 1
        self.edges = np.zeros(64)
        self.edges[0] = -2 * max(lags, default=0) - 1
        self.pieces = np.zeros((63, len(start), DEGREE + 1))
        self.pieces[0] = self.state[:, None]

    def solve(self, times: np.ndarray, max_gap: float) -> np.ndarray:
        """The integration variables at ``times``, one row each, with nodes at most ``max_gap`` apart.

        Raises `SimulationError`.
        """
        longest = max_gap / np.diff(self.nodes).max()
        end, now = times[-1], 0.0
        step, cause = end, ""
        with np.errstate(all="ignore"):
            for stop in self._stops(end):
                while now < stop:
                    pieces_left = math.ceil((stop - now) / min(step, longest) - 0.05) or 1
                    planned = stop if pieces_left == 1 else now + (stop - now) / pieces_left
                    after, error = self._step(now, planned)
                    if (
                        after > 1.001 * now
                        and self.pieces[self.count, self.frame.is_log, -1].max(initial=0) > LOG_OF_LARGEST
                    ):
                        error = math.inf  # close in on the time of the overflow
                    cause = "undefined" if math.isnan(error) else "" if error < math.inf else cause
                    change = min(6, 0.85 * max(error, 1e-20) ** (-1 / (DEGREE - 3))) if error < math.inf else 0.3
                    step = (after - now) * max(change, 0.1)
                    if error <= 1:
                        if after < planned:  # a corner cut the step short, which says nothing of the next
                            step = max(step, planned - now)
                        now = after
                        self._accept(now)
                    elif step < 1e-13 * now or step < 1e-40 * end:
                        raise self._failure(now, cause)
        return self._read(times)

    def _stops(self, end: float) -> list[float]:
        """The end, and the times where a low derivative jumps: sums of a few delays."""
        lags = sorted({lag for lag in self.lags.tolist() if lag > 0})
        most = 5 if len(lags) < 3 else 3 if len(lags) < 6 else 1
        sums = {sum(c) for n in range(1, most + 1) for c in itertools.combinations_with_replacement(lags, n)}
        ordered = sorted(time for time in sums if time < end) + [end]
        return [time for time, later in itertools.pairwise([*ordered, math.inf]) if later > time * (1 + 1e-10)]

    def _step(self, now: float, after: float) -> tuple[float, float]:
        """Try one step. Returns where it ended, and its error."""
        return after, self._attempt(now, after)

    def _floor(self, rates: np.ndarray, after: float) -> np.ndarray:
        """The absolute error allowed in each state."""
        return self.absolute

    def _attempt(self, now: float, after: float) -> float:
        """Solve for one piece by simplified Newton. Returns its error over the tolerance; inf or nan on failure."""
        size, length, index = len(self.state), after - now, self.count
        self.edges[index + 1] = after
        piece = self.pieces[index]
        piece[:] = self.state[:, None]
        past, own = self._delayed(now, length)
        inner, integrate = piece[:, 1:], length * self.integrate.T
        previous, factors = math.inf, None
        for iteration in range(14):
            delayed = past if own is None else past + (own @ inner[self.sources, :, None])[..., 0]
            if factors is None:
                rates, matrix = self._linearised(inner, delayed, own, length)
                factors = dgetrf(matrix, overwrite_a=True)[:2]
            else:
                rates = self._rates(inner, delayed)
            residual = piece[:, :1] + rates @ integrate - inner
            correction = dgetrs(*factors, residual.ravel())[0].reshape(size, DEGREE)
            inner += correction
            floor = self._floor(rates, after)
            scale = floor + self.relative * np.abs(inner).max(axis=1)
            change = float((np.abs(correction).max(axis=1) / scale).max())
            if not math.isfinite(change):
                return math.inf if np.isfinite(rates).all() else math.nan
            if change < 0.05 or (iteration and change < previous and change**2 < 0.02 * (previous - change)):
                break
            if iteration > 2 and change > previous:
                return math.inf
            if change > 0.03 * previous:
                factors = None
            previous = change
        else:
            return math.inf
        if self.frame.is_nonnegative.any():  # a falling stock must be right at its small end too
            scale = np.where(
                self.frame.is_nonnegative,
                np.minimum(scale, floor + 1e2 * self.relative * np.abs(inner[:, -1])),
                scale,
            )
        self.factors, self.scale = factors, scale
        return float((np.abs(piece @ self.tail.T).max(axis=1) / scale).max())

    def _delayed(self, now: float, length: float) -> tuple[np.ndarray, np.ndarray | None]:
        """Each delayed term at the inner nodes: the known part, and the matrix on the piece's own unknowns."""
        if not self.lags.size:
            return np.empty((0, DEGREE)), None
        which, rows = self._looking_back(now + length * self.nodes[1:])
        values = self.pieces[which, self.sources.repeat(DEGREE)]
        is_own = which == self.count
        if not is_own.any():
            return (rows * values).sum(axis=1).reshape(-1, DEGREE), None
        values[is_own, 1:] = 0
        return (rows * values).sum(axis=1).reshape(-1, DEGREE), (rows[:, 1:] * is_own[:, None]).reshape(
            -1, DEGREE, DEGREE
        )

    def _looking_back(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each delayed term at each time, the piece that holds it and the row that reads it there."""
        earlier = (times - self.lags[:, None]).ravel()
        which = self.edges[1 : self.count + 1].searchsorted(earlier)
        return which, self._rows(which, earlier)

    def _rows(self, which: np.ndarray, times: np.ndarray) -> np.ndarray:
        left = self.edges[which]
        return interpolation_matrix(self.nodes, self.weights, (times - left) / (self.edges[which + 1] - left))

    def _rates(self, states: np.ndarray, delayed: np.ndarray) -> np.ndarray:
        rates = np.empty(states.shape)
        arguments = (states, self.parameters, delayed) if self.lags.size else (states, self.parameters)
        for row, rate in enumerate(self.function(*arguments)):
            rates[row] = rate
        return rates

    def _linearised(
        self, inner: np.ndarray, delayed: np.ndarray, own: np.ndarray | None, length: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The rates, and Newton's matrix from differences that are all taken in one call."""
        size, inputs = len(inner), np.concatenate([inner, delayed])
        floor = np.where(self.frame.is_log, 1, self.absolute / self.relative)
        nudges = 1e-7 * np.maximum(np.abs(inputs), np.concatenate([floor, floor[self.sources]])[:, None])
        stacked = inputs[:, None] + np.eye(len(inputs), len(inputs) + 1, 1)[:, :, None] * nudges[:, None]
        rates = self._rates(stacked[:size], stacked[size:])
        slopes = (rates[:, 1:] - rates[:, :1]) / nudges
        blocks = slopes[:, :size, None, :] * self.integrate
        for term, source in enumerate(self.sources if own is not None else ()):
            blocks[:, source] += (self.integrate * slopes[:, size + term, None, :]) @ own[term]  # type: ignore[index]
        matrix = -length * blocks.transpose(0, 2, 1, 3).reshape(size * DEGREE, -1)
        matrix.flat[:: len(matrix) + 1] += 1
        return rates[:, 0], matrix

    def _accept(self, now: float) -> None:
        self.state = self.pieces[self.count, :, -1].copy()
        self.count += 1
        if self._sizes().max() > LOG_OF_LARGEST:
            name = self.frame.equations.states[self._sizes().argmax()]
            raise SimulationError(f"{name} grows without bound: it has passed 1e300 by t = {now:.6g}.", now)
        if self.count > self.most_steps:
            raise SimulationError(
                f"The run stopped at t = {now:.6g} after {self.most_steps:,} steps: the solution changes too fast for "
                "a run this long. Try a shorter one.",
                now,
            )
        if self.count == len(self.pieces):
            self.edges = np.concatenate([self.edges, np.zeros(self.count)])
            self.pieces = np.concatenate([self.pieces, np.zeros_like(self.pieces)])

    def _sizes(self) -> np.ndarray:
        return np.where(self.frame.is_log, self.state, np.log(np.abs(self.state)))

    def _failure(self, now: float, cause: str) -> SimulationError:
        names, states = self.frame.equations.states, self.frame.to_states(self.state[:, None])[:, 0]
        growth = np.abs(states) / np.where(self.start == 0, 1, np.abs(self.start))
        where = ", ".join(f"{name} = {value:.3g}" for name, value in zip(names, states, strict=True))
        if growth.max() > 1e3 and self._is_running_away(int(growth.argmax())):
            problem = f"{names[growth.argmax()]} blows up near t = {now:.6g}"
        elif (self.frame.is_log & (self.state < -LOG_OF_LARGEST)).any():
            problem = f"At t = {now:.6g} a stock has fallen below 1e-300, too small for the ratios in the equations"
        elif cause == "undefined":
            problem = (
                f"The equations become undefined at t = {now:.6g}: a division by zero, or the root or log of a negative"
            )
        else:
            problem = f"The rates become infinite near t = {now:.6g}, as at a pole"
        return SimulationError(f"{problem} ({where}).", now)

    def _is_running_away(self, index: int) -> bool:
        recent = self.frame.to_states(self.pieces[max(self.first, self.count - 4), :, :1])[index, 0]
        return abs(self.frame.to_states(self.state[:, None])[index, 0]) > 1.01 * abs(recent)

    def _read(self, times: np.ndarray) -> np.ndarray:
        values = np.empty((len(self.state), len(times)))
        for first in range(0, len(times), 4096):  # in blocks, to bound the memory
            block = slice(first, first + 4096)
            which = np.maximum(self.edges[1 : self.count].searchsorted(times[block]), self.first)
            rows = self._rows(which, times[block])
            values[:, block] = np.einsum("tn,tsn->st", rows, self.pieces[which])
        return values
