"""Solving for one cycle by orthogonal collocation, with a mesh that adapts (Doedel's method, as in AUTO)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu

from fishlib.bifurcation.curve import Lost
from fishlib.periodic import mesh
from fishlib.periodic.field import Field
from fishlib.periodic.floquet import Spectrum, collocation_matrices, spectrum
from fishlib.periodic.mesh import AT_GAUSS, DEGREE, NODE_WEIGHTS, SLOPES

_CONVERGED = 1e-8  # Newton's last step, after which the error is about its square
_MOST_ITERATIONS = 9
DEFECT = 1e-7  # in u' - f at an interval's ends, times its length. The error in u is some fifty times smaller
_AIM = 0.1  # a new mesh aims at this share of the defect allowed, so that it still serves after a step
_STIFFEST = 3.0  # an interval times a rate of growth or decay; up to here the method's exp is right to 3e-9
_FOR_STIFFNESS = 150  # intervals at most; a direction that needs more has a multiplier of zero anyway
_LARGEST_DENSE = 96  # beyond it a sparse solver is quicker, and BLAS would start threads that only wait


@dataclass(frozen=True, eq=False)
class Orbit:
    """A cycle, or a guess at one.

    ``position`` holds the values on the mesh, the logarithm of the period, and the parameter in multiples of ``unit``.
    ``tangent`` is the way along the branch, of length 1 under `weights`.
    """

    field: Field
    edges: np.ndarray
    position: np.ndarray
    unit: float = 1.0
    tangent: np.ndarray | None = None
    maps: np.ndarray | None = None

    @property
    def values(self) -> np.ndarray:
        """Intervals by nodes by live states."""
        return self.position[:-2].reshape(-1, DEGREE + 1, self.field.size)

    @property
    def period(self) -> float:
        """The time of one loop."""
        return math.exp(self.position[-2])

    @property
    def value(self) -> float:
        """The parameter."""
        return float(self.position[-1] * self.unit)

    @cached_property
    def shares(self) -> np.ndarray:
        """The share of the period that each node stands for."""
        return (np.diff(self.edges)[:, None] * NODE_WEIGHTS)[..., None]

    @cached_property
    def sizes(self) -> np.ndarray:
        """For each entry of the position, what counts as a change of 1. It grows with the entry, so steps do."""
        states = np.maximum(1, np.abs(self.values).max(axis=(0, 1)))
        return np.concatenate([np.broadcast_to(states, self.values.shape).ravel(), [1, max(1, abs(self.position[-1]))]])

    @cached_property
    def weights(self) -> np.ndarray:
        """Those of the inner product of two changes in the position."""
        return np.concatenate([np.broadcast_to(self.shares, self.values.shape).ravel(), [1, 1]]) / self.sizes**2

    @cached_property
    def swing(self) -> np.ndarray:
        """The position's departure from its mean over the period."""
        return np.append(self.values - (self.values * self.shares).sum(axis=(0, 1)), [0, 0])

    def length(self, change: np.ndarray) -> float:
        """The size of a change in the position."""
        return math.sqrt(self.weights @ change**2)

    def moved(self, change: np.ndarray) -> "Orbit":
        """A guess near this orbit."""
        return Orbit(self.field, self.edges, self.position + change, self.unit)

    def carry(self, vector: np.ndarray, edges: np.ndarray) -> np.ndarray:
        """A position or a direction on this mesh, on another."""
        if edges is self.edges:
            return vector
        values = mesh.values_at(self.edges, vector[:-2].reshape(self.values.shape), mesh.node_times(edges))
        return np.append(values, vector[-2:])

    @cached_property
    def _at_edges(self) -> tuple[np.ndarray, np.ndarray]:
        return self.field.linearised(self.values[:, 0], self.value)[:2]

    @cached_property
    def _defects(self) -> np.ndarray:
        flow = self._at_edges[0]
        rises = np.stack([flow, np.roll(flow, -1, axis=0)], axis=1) * self._durations[:, None, None]
        return np.abs(SLOPES[[0, -1]] @ self.values - rises).max(axis=(1, 2))

    @cached_property
    def _durations(self) -> np.ndarray:
        return np.diff(self.edges) * self.period

    @cached_property
    def _stiffness(self) -> np.ndarray:
        """How many intervals each should be for the multipliers' sake. In a plane, Liouville's formula needs none."""
        if self.field.size == 2:
            return np.zeros(len(self._durations))
        rates = np.abs(np.linalg.eigvals(self._at_edges[1])).max(axis=1)
        needs = np.maximum(rates, np.roll(rates, -1)) * self._durations / _STIFFEST
        return needs * min(1, _FOR_STIFFNESS / needs.sum())

    def is_resolved(self, defect: float = DEFECT) -> bool:
        """Whether the mesh is fine enough."""
        return bool(self._defects.max() < defect and self._stiffness.max() < 1.3)

    def remeshed(self, defect: float = DEFECT) -> "Orbit":
        """The same curve and tangent, on a mesh that suits it."""
        needs = np.maximum((self._defects / (_AIM * defect)) ** (1 / (DEGREE + 1)), self._stiffness)
        edges = mesh.spread(self.edges, needs)
        tangent = None if self.tangent is None else self.carry(self.tangent, edges)
        return Orbit(self.field, edges, self.carry(self.position, edges), self.unit, tangent)

    @cached_property
    def spectrum(self) -> Spectrum:
        """The multipliers. Only a solved orbit has them."""
        assert self.maps is not None
        points, durations = AT_GAUSS @ self.values, self._durations[:, None, None, None]
        with np.errstate(all="ignore"):
            invasion = self.field.invasion(points, self.value) * durations if self.field.absent else None
            jacobians = self.field.linearised(points, self.value)[1] * durations
            try:
                return spectrum(self.maps, self._at_edges[0], jacobians, invasion)
            except np.linalg.LinAlgError:
                count = len(self.field.model.states) - 1
                return Spectrum(np.full(count, np.nan), np.zeros(count, dtype=bool), math.inf)


def solved(guess: Orbit, direction: np.ndarray | None = None, defect: float = DEFECT) -> Orbit:
    """The cycle on the plane through ``guess`` at right angles to ``direction``, or else at the guess's parameter.

    The mesh is changed until the defect is small enough. Raises `Lost` if Newton's method or the mesh fails.
    """
    with np.errstate(all="ignore"):
        try:
            for _ in range(5):
                orbit = _newton(guess, direction)
                if orbit.is_resolved(defect):
                    return orbit
                guess = orbit.remeshed(defect)
                direction = None if direction is None else orbit.carry(direction, guess.edges)
        except (np.linalg.LinAlgError, RuntimeError, OverflowError, ValueError):  # a singular or undefined system
            pass
    raise Lost


def _newton(guess: Orbit, direction: np.ndarray | None) -> Orbit:
    """Two more equations fix the phase, by Doedel's integral condition, and the place along the branch."""
    conditions = np.zeros((2, len(guess.position)))
    conditions[0, :-2] = (SLOPES @ guess.values * NODE_WEIGHTS[:, None]).ravel() / guess.sizes[:-2] ** 2
    if direction is None:
        conditions[1, -1] = 1
    else:
        conditions[1] = guess.weights * direction
    conditions /= np.abs(conditions).sum(axis=1, keepdims=True)
    orbit, last = guess, 1.0
    for iteration in range(_MOST_ITERATIONS):
        step, tangent, maps = _step(orbit, conditions)
        length = np.abs(step / guess.sizes).max()
        if not length < (last if iteration > 1 else 1.0):
            break
        orbit, last = orbit.moved(step), length
        if length < _CONVERGED:
            return replace(orbit, tangent=tangent / orbit.length(tangent), maps=maps)
    raise Lost


def _step(orbit: Orbit, conditions: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Newton's step, the tangent, and each interval's map.

    Each interval's inner values are first put in terms of its first value, the period and the parameter.
    """
    values, size = orbit.values, orbit.field.size
    count, durations = len(values), orbit._durations[:, None, None]
    rates, jacobians, by_parameter = orbit.field.linearised(AT_GAUSS @ values, orbit.value)
    matrices = collocation_matrices(jacobians * durations[..., None])
    rises = rates * durations
    columns = np.stack([rises, by_parameter * durations * orbit.unit, rises - AT_GAUSS @ SLOPES @ values], axis=-1)
    sides = np.concatenate([-matrices[..., :size], columns.reshape(count, -1, 3)], axis=-1)
    first = np.broadcast_to(np.eye(size, size + 3), (count, size, size + 3))
    changes = np.concatenate([first, np.linalg.solve(matrices[..., size:], sides)], axis=1)
    ends = changes[:, -size:]
    rows = np.einsum("cij,ijk->cik", conditions[:, :-2].reshape(2, count, -1), changes)

    border = np.concatenate([rows[..., :size].reshape(2, -1), rows[..., size:-1].sum(axis=1) + conditions[:, -2:]], 1)
    wanted = np.zeros((count * size + 2, 2))
    wanted[:-2, 0] = (ends[..., -1] + values[:, -1] - np.roll(values[:, 0], -1, axis=0)).ravel()
    wanted[-2:, 0], wanted[-1, 1] = -rows[..., -1].sum(axis=1), 1
    solution = _solve_ring(ends[..., :-1], border, wanted)

    shared = np.broadcast_to(np.vstack([solution[-2:], [1, 0]]), (count, 3, 2))
    whole = changes @ np.concatenate([solution[:-2].reshape(count, size, 2), shared], axis=1)
    step, tangent = np.concatenate([whole.reshape(-1, 2), solution[-2:]]).T
    return step, tangent, ends[..., :size]


def _solve_ring(ends: np.ndarray, border: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Solve the equations that join each interval's end to the next one's start, and the two in ``border``."""
    count, size, _ = ends.shape
    total = count * size
    own = np.arange(total).reshape(count, size)
    unknowns = np.concatenate([own, np.broadcast_to([total, total + 1], (count, 2))], axis=1)
    blocks = [
        (own[:, :, None], unknowns[:, None, :], -ends),
        (own, np.roll(own, -1, axis=0), np.ones(1)),
        (np.array([[total], [total + 1]]), np.arange(total + 2), border),
    ]
    if total <= _LARGEST_DENSE:
        matrix = np.zeros((total + 2, total + 2))
        for rows, columns, entries in blocks:
            matrix[rows, columns] = entries
        return np.linalg.solve(matrix, wanted)
    flat = [[part.ravel() for part in np.broadcast_arrays(*block)] for block in blocks]
    rows, columns, entries = map(np.concatenate, zip(*flat, strict=True))
    return splu(coo_array((entries, (rows, columns))).tocsc()).solve(wanted)
