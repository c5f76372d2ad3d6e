"""Pontryagin's conditions at a steady state, and Newton's method on them.

With the current-value Hamiltonian H = objective + ν·rates they are: every rate is zero, δν = ∂H/∂x, and the efforts
make H greatest. A state that acts after a delay τ enters ∂H/∂x with the factor exp(-δτ).
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from fishlib.bifurcation.diagram import Branch
from fishlib.harvest.differences import slopes
from fishlib.harvest.face import Face, row_sizes

_MOST_STEPS = 40
_LONGEST_STEP = 1.0  # in units of `Face.scales`, as are the next two
_SETTLED = 1e-10  # the noise of an objective that is differentiated numerically is below this
_ON_BOUND = 1e-9
BALANCED = 1e-8  # a sum that is this small beside its terms is zero
_SINGULAR = 1e-11  # a relative singular value


class Solution(NamedTuple):
    """A point that meets the conditions, the prices of its live states, and which moving entries no limit holds."""

    point: np.ndarray
    prices: np.ndarray
    free: np.ndarray


class Conditions:
    """The conditions on one face. ``prices`` are the shadow prices of its live states."""

    def __init__(self, face: Face, discount: float) -> None:
        self.face, self.discount, self.size = face, discount, len(face.live)

    def effects(self, point: np.ndarray) -> np.ndarray:
        """What each price adds to ∂H/∂x - δν for each state, and to ∂H/∂E for each effort. A row for each price."""
        blocks, lags = self.face.jacobians(point)
        by_state = (np.exp(-self.discount * lags)[:, None, None] * blocks).sum(axis=0)
        return np.hstack([by_state - self.discount * np.eye(len(by_state)), self.face.by_effort(point)])

    def terms(self, point: np.ndarray, scales: np.ndarray) -> np.ndarray:
        """A row for each moving entry: the objective's slope, and then the effect of each live price."""
        face = self.face
        gradient = face.problem.gradient(point, scales, face.moving)
        return np.column_stack([gradient, self.effects(point)[face.live][:, face.moving].T])

    def imbalance(self, prices: np.ndarray, scales: np.ndarray, point: np.ndarray) -> np.ndarray:
        """∂H/∂x - δν for each live state, and then the switching function ∂H/∂E of each effort."""
        return self.terms(point, scales) @ np.append(1, prices)

    def signs(self, point: np.ndarray, prices: np.ndarray, scales: np.ndarray) -> np.ndarray:
        """The sign of each `imbalance`, or 0 if it is only rounding."""
        terms = self.terms(point, scales) * np.append(1, prices) * scales[self.face.moving, None]
        sums = terms.sum(axis=1)
        return np.where(np.abs(sums) <= BALANCED * np.abs(terms).max(), 0, np.sign(sums))

    def switching(self, point: np.ndarray, scales: np.ndarray, index: int) -> float:
        """A determinant that is zero where one effort's switching function is, and has none of its poles."""
        terms = self.terms(point, scales)[[*range(self.size), self.size + index]]
        return float(np.linalg.det(terms)) if np.isfinite(terms).all() else np.nan

    def idle(self, point: np.ndarray, scales: np.ndarray) -> np.ndarray:
        """For each effort, whether it changes nothing, as when it is free and its fish are gone."""
        problem = self.face.problem
        probe = point.copy()
        probe[problem.count :] = (problem.low + np.e * problem.high) / (1 + np.e)  # not a round number
        terms = np.hstack([self.terms(place, scales)[self.size :] for place in (point, probe)])
        return np.count_nonzero(terms, axis=1) == 0

    def matrix(self, point: np.ndarray, prices: np.ndarray, scales: np.ndarray, free: np.ndarray) -> np.ndarray:
        """The derivatives of the balances and of the ``free`` imbalances, by the prices and the ``free`` entries."""
        face = self.face
        curvature = slopes(partial(self.imbalance, prices, scales), point, scales, np.array(face.moving)[free])
        upper = np.hstack([np.zeros((self.size, self.size)), face.balance(point)[:, 1:][:, free]])
        return np.vstack([upper, np.hstack([self.terms(point, scales)[free, 1:], curvature[free]])])

    def solutions(self, start: np.ndarray, branch: Branch) -> Iterator[Solution]:
        """What Newton's method reaches from a steady state."""
        face, problem = self.face, self.face.problem
        efforts = start[problem.count :]
        is_inside = (efforts > problem.low) & (efforts < problem.high)
        free = np.append(np.ones(self.size, dtype=bool), is_inside & ~self.idle(start, face.scales(start, branch)))
        if solution := self._solve(start.copy(), free.copy(), np.zeros_like(is_inside), branch):
            yield solution
        # A quota can empty a stock. The stock is then held by its limit of zero, and the quota by the stock.
        acts = np.nan_to_num(face.by_effort(start)[face.live]) != 0
        emptied = (start[face.live] == 0) & acts.any(axis=1)
        if emptied.any():
            bound_to = acts[emptied].any(axis=0)
            free = np.append(~emptied, free[self.size :] | bound_to)
            if solution := self._solve(start.copy(), free, bound_to, branch):
                yield solution

    def _solve(self, point: np.ndarray, free: np.ndarray, stay_free: np.ndarray, branch: Branch) -> Solution | None:
        """An effort that is on a bound, or reaches one, is held until its switching function pulls it back inside."""
        face, problem = self.face, self.face.problem
        for _ in range(2 * len(problem.names) + 1):
            prices = self._newton(point, free, stay_free, branch)
            if prices is None:
                return None
            signs = self.signs(point, prices, face.scales(point, branch))
            if signs[free].any() or (signs[: self.size] > 0).any():
                return None
            pulls, efforts = signs[self.size :], point[problem.count :]
            pulled = ((pulls > 0) & (efforts < problem.high)) | ((pulls < 0) & (efforts > problem.low))
            if not pulled.any():
                return Solution(point, prices, free)
            free[self.size + pulled.argmax()] = True
        return None

    def _newton(self, point: np.ndarray, free: np.ndarray, stay_free: np.ndarray, branch: Branch) -> np.ndarray | None:
        """The prices. It moves ``point``, and takes from ``free`` each effort that reaches a bound."""
        face, problem, size = self.face, self.face.problem, self.size
        states, efforts = point[: problem.count], point[problem.count :]
        prices = self._fitted_prices(point, face.scales(point, branch), free)
        for _ in range(_MOST_STEPS):
            if not free.any():
                return prices
            scales, entries = face.scales(point, branch), np.array(face.moving)[free]
            step, misfit = self._step(point, prices, scales, free)
            length = np.abs(step[size:] / scales[entries]).max()
            if not np.isfinite(length):
                return None
            step /= max(1, length / _LONGEST_STEP)
            prices = prices + step[:size]
            point[entries] += step[size:]
            near = _ON_BOUND * scales[problem.count :]
            below, above = efforts < problem.low + near, efforts > problem.high - near
            efforts[below], efforts[above] = problem.low[below], problem.high[above]
            stopped = (below | above) & free[size:] & ~stay_free
            if stopped.any():
                free[size:] &= ~stopped
            elif (states < -_LONGEST_STEP * scales[: problem.count]).any():
                return None
            elif length < _SETTLED:
                states[np.abs(states) < _SETTLED * scales[: problem.count]] = 0
                return prices if misfit < BALANCED and states.min() >= 0 else None
        return None

    def _step(
        self, point: np.ndarray, prices: np.ndarray, scales: np.ndarray, free: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """Newton's step in the prices and the free entries, and how far the point is from being steady."""
        face = self.face
        terms = (self.terms(point, scales) * scales[face.moving, None])[free]
        matrix = self.matrix(point, prices, scales, free)
        residual = np.append(face.balance(point)[:, 0], self.imbalance(prices, scales, point)[free])
        if not (np.isfinite(matrix).all() and np.isfinite(residual).all()):
            return np.full(len(matrix), np.nan), np.nan
        # Money is counted in units of the greatest term, so that the matrix is free of the model's units.
        money = np.abs(terms * np.append(1, prices)).max() or 1.0
        columns = np.append(money / row_sizes(terms[:, 1:].T), scales[face.moving][free])
        rows = row_sizes(matrix * columns)
        step = np.linalg.lstsq(matrix * columns / rows[:, None], -residual / rows, rcond=_SINGULAR)[0]
        return step * columns, np.abs(residual / rows)[: self.size].max(initial=0)

    def _fitted_prices(self, point: np.ndarray, scales: np.ndarray, free: np.ndarray) -> np.ndarray:
        """The prices that come nearest to balancing the free entries."""
        terms = (self.terms(point, scales) * scales[self.face.moving, None])[free]
        if not np.isfinite(terms).all():
            return np.full(self.size, np.nan)
        units = row_sizes(terms[:, 1:].T)
        return np.linalg.lstsq(terms[:, 1:] / units, -terms[:, 0])[0] / units

    def all_prices(self, point: np.ndarray, prices: np.ndarray, scales: np.ndarray) -> np.ndarray:
        """The prices of all the states. That of an absent one is the worth of its first few fish, or NaN."""
        face = self.face
        whole = np.full(face.problem.count, np.nan)
        whole[face.live] = prices
        if face.absent:
            effects = self.effects(point)[:, face.absent]
            earned = face.problem.gradient(point, scales, face.absent) + prices @ effects[face.live]
            if np.isfinite(effects).all() and np.linalg.det(effects[face.absent]):
                whole[face.absent] = np.linalg.solve(effects[face.absent].T, -earned)
        return whole + 0.0

    def prices_at(self, point: np.ndarray, branch: Branch) -> np.ndarray | None:
        """All the prices at a known optimum. None if the conditions fail there, as on most edges of stability."""
        problem, scales = self.face.problem, self.face.scales(point, branch)
        efforts = point[problem.count :]
        free = np.append(np.ones(self.size, dtype=bool), (efforts > problem.low) & (efforts < problem.high))
        prices = self._fitted_prices(point, scales, free)
        return None if self.signs(point, prices, scales)[free].any() else self.all_prices(point, prices, scales)
