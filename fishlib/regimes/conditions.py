"""The kinds of border, each as a condition on an equilibrium."""

import math
from contextlib import suppress
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp
from scipy.sparse.csgraph import connected_components

from fishlib.compiled import UNDEFINED
from fishlib.equations import Equations
from fishlib.linear import lagged_jacobians, steady_switches
from fishlib.regimes.locus import Locus, Spot

_NO_FREQUENCY = 1e-7  # as a share of the usual one; its square is rounding, so the limit at zero is reached
_OFF_CORNER = 1e-6  # a relative move that surely leaves a corner, which is located to about 1e-11
_FASTEST = 60.0  # e^60 times the first squared frequency: the roots have run off to infinity


@lru_cache(maxsize=256)
def groups(equations: Equations, live: tuple[int, ...]) -> list[tuple[int, ...]]:
    """The sets of states that feed back on each other when only ``live`` are present. Each has roots of its own."""
    zeros = {x: sp.S.Zero for i, x in enumerate(equations.variables) if i not in live}
    size = len(equations.states)
    links = np.zeros((size, size), dtype=bool)
    for block in equations.delay_jacobians.values():
        links |= np.array([entry != 0 for entry in block.xreplace(zeros)]).reshape(size, size)
    is_live = np.isin(np.arange(size), live)
    links[np.ix_(~is_live, is_live)] = False
    count, labels = connected_components(links, connection="strong")
    return [tuple(np.flatnonzero(labels == label).tolist()) for label in range(count)]


def characteristic(locus: Locus, positions: np.ndarray, points: np.ndarray) -> np.ndarray:
    """det(λI - Σ Aₖ exp(-λτₖ)) over the locus's group, with one λ in ``points`` for each position."""
    blocks, lags = map(np.array, zip(*map(locus.jacobians, positions), strict=True))
    blocks = blocks[:, :, locus.group][..., locus.group]
    sums = np.einsum("pk,pkij->pij", np.exp(-points[:, None] * lags), blocks)
    return np.linalg.det(points[:, None, None] * np.eye(len(locus.group)) - sums)


def pace(locus: Locus) -> float:
    """A typical rate of the locus's group at its seed, whatever the units of the states."""
    blocks = lagged_jacobians(locus.equations, locus.seed.state, locus.plane.parameters(locus.seed.place))[0]
    sizes = np.abs(blocks).sum(axis=0)[np.ix_(locus.group, locus.group)]
    return float(np.abs(np.linalg.eigvals(sizes)).max()) or 1.0


class Fold(Locus):
    """Two equilibria meet and vanish."""

    kind = "fold"

    def slopes(self, position: np.ndarray) -> np.ndarray:
        """The derivatives of the group's rates by its coordinates."""
        own = [self.live.index(index) for index in self.group]
        return self.rates(position)[own][:, 1:][:, own]

    def conditions(self, positions: np.ndarray) -> np.ndarray:
        return np.linalg.det([self.slopes(position) for position in positions])[:, None]


class Invasion(Locus):
    """The absent states in the group are just able to grow."""

    kind = "branch"

    def conditions(self, positions: np.ndarray) -> np.ndarray:
        return characteristic(self, positions, np.zeros(len(positions)))[:, None]


class Crossing(Locus):
    """Two branches with the same species cross, as under a symmetry. Moore's extra unknown makes this regular."""

    kind = "branch"
    extra_bounds = ((-math.inf, math.inf),)
    axis = 0  # the parameter along which the crossing was seen

    @cached_property
    def _null_vectors(self) -> tuple[np.ndarray, np.ndarray]:
        left, _, right = np.linalg.svd(self.rates(self.position(self.seed))[:, 1:-2])
        return left[:, -1], right[-1]

    def conditions(self, positions: np.ndarray) -> np.ndarray:
        left, right = self._null_vectors
        values = []
        for position in positions:
            rates = self.rates(position)
            bordered = np.block([[rates[:, 1:-2].T, right[:, None]], [left, 0]])
            solution = np.linalg.solve(bordered, np.eye(len(bordered))[-1])
            values.append([solution[-1], solution[:-1] @ rates[:, self.axis - 2]])
        return np.array(values)

    def linearised(self, position: np.ndarray) -> np.ndarray:
        rows, count = super().linearised(position), len(self.live)
        rows[:count, 0] += position[count] * self._null_vectors[0]
        rows[:count, count + 1] = self._null_vectors[0]
        return rows


class Hopf(Locus):
    """The roots ±iω are on the axis, with or without a delay.

    With Δ the characteristic function, Re Δ(iω) and Im Δ(iω)/ω are smooth in ω², which is the extra unknown. So the
    curve is regular where it ends at ω = 0, and never goes on among the neutral saddles beyond.
    """

    kind = "hopf"
    extra_bounds = ((0.0, _FASTEST),)

    @cached_property
    def _unit(self) -> float:
        return self.seed.frequency / 2 or pace(self) / 10

    def extras(self, spot: Spot) -> list[float]:
        return [math.asinh((spot.frequency / self._unit) ** 2)]

    def frequency(self, position: np.ndarray) -> float:
        return self._unit * math.sqrt(max(math.sinh(position[-3]), 0))

    def critical_roots(self, position: np.ndarray) -> list[complex]:
        return [1j * self.frequency(position), -1j * self.frequency(position)]

    def conditions(self, positions: np.ndarray) -> np.ndarray:
        squares = np.sinh(positions[:, -3])
        values = self._parts(positions, np.abs(squares))
        # Newton's method may stray to ω² < 0. A reflection carries the conditions on smoothly, with no loss of digits.
        if (is_beyond := squares < 0).any():
            values[is_beyond] = 2 * self._parts(positions, np.zeros(len(squares)))[is_beyond] - values[is_beyond]
        return values

    def _parts(self, positions: np.ndarray, squares: np.ndarray) -> np.ndarray:
        frequencies = self._unit * np.maximum(np.sqrt(squares), _NO_FREQUENCY)
        values = characteristic(self, positions, 1j * frequencies)
        return np.column_stack([values.real, values.imag / frequencies])


class Edge(Locus):
    """An equilibrium leaves, with no root on the axis: the state in the group reaches zero or grows without bound."""

    kind = "edge"

    def critical_roots(self, position: np.ndarray) -> list[complex]:
        return []

    def conditions(self, positions: np.ndarray) -> np.ndarray:
        index = self.live.index(self.group[0])
        return positions[:, [index]] - self.position(self.seed)[index]


class Corner(Locus):
    """An equilibrium is on a corner of abs, min or max."""

    kind = "corner"
    switch = 0  # which corner

    def conditions(self, positions: np.ndarray) -> np.ndarray:
        function = steady_switches(self.equations)
        return np.array([[function(*self.point(position))[self.switch]] for position in positions], dtype=float)

    def other_growth(self, position: np.ndarray) -> float:
        """The largest real part on the more stable side."""
        state, parameters = self.point(position)
        moves = 1 + _OFF_CORNER * np.vstack([np.eye(len(state)), -np.eye(len(state))])
        growths = []
        for moved in (moves * state).tolist():
            with suppress(*UNDEFINED):
                growths.append(float(self.roots(moved, parameters).real.max()))
        return min(growths, default=-1.0)
