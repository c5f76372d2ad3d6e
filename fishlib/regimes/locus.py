"""Following a curve of equilibria that meet one more condition, as two parameters change."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fishlib.bifurcation.curve import SPAN, Arc, Lost, Node, is_singular_at_zero, reduced_system
from fishlib.compiled import UNDEFINED
from fishlib.linear import LinearDelaySystem, lagged_jacobians, linear_system
from fishlib.regimes.plane import Plane

MARGIN = 1e-7 * SPAN  # curves stop this short of the frame, where a rate or a capacity is often zero
_LONGEST_STEP = 0.08  # in the plane, a fiftieth of a range
_LONGEST_IN_STATES = 0.25  # where the parameters hardly move; a state then changes by about a quarter
_SHORTEST_STEP = 1e-9
_MOST_NODES = 3000
_STRAIGHT = 0.99  # the least cosine between neighbouring tangents; a sharper turn may be a jump to another curve
_DIFFERENCE = 1e-7  # the step for the slopes of a condition, which steer Newton's method but do not move its root
_FINEST_SHARE = 1e-4  # of that step, for a parameter near zero; a finer one would be lost in rounding
_ROUNDING = 1e-9  # a coordinate this near to a bound is on it
_FAR = 1e12  # a state this many times its usual size, or this small a part of it, has left the picture
_LINEAR_BELOW = 0.3  # the share of its usual size below which a state's steps stop being relative
_TINY = 1e-200  # as a scale, this makes a coordinate a logarithm


def leading_roots(system: LinearDelaySystem, count: int) -> tuple[np.ndarray, bool]:
    """Every eigenvalue or, under a delay, the ``count`` rightmost roots; and whether their verdict is certain.

    A state that is far from stable may have hundreds of roots on the right, which would be slow to list.
    """
    if not system.lags.size:
        return np.linalg.eigvals(system.now).astype(complex), True
    roots, is_certain = system.rightmost(count)
    if is_certain or (roots.size and roots[-1].real > 0):
        return roots, True
    return system.deciding_roots()


@dataclass(frozen=True)
class Spot:
    """An equilibrium at a place, with the frequency of its critical roots if they are a pair."""

    state: Sequence[float]
    place: np.ndarray
    frequency: float = 0.0


class Locus(Arc):
    """The equilibria with just the ``live`` states present, at which the `conditions` of a subclass are zero.

    A position holds asinh(state/scale) for each live state, any unknowns of the conditions, and then the place.
    The critical roots belong to the states in ``group``.
    """

    kind = ""
    noise = 1e-7  # a slope of (1 - exp(-x))/x, for one, loses half its digits where x is small
    extra_bounds: tuple[tuple[float, float], ...] = ()

    def __init__(
        self, plane: Plane, live: tuple[int, ...], group: tuple[int, ...], seed: Spot, usual: np.ndarray
    ) -> None:
        self.plane, self.seed, self.equations = plane, seed, plane.model.equations
        self.live, self.group = list(live), list(group)
        self.function = reduced_system(self.equations, plane.names, live)
        sizes, usual = np.abs(seed.state)[self.live], usual[self.live]
        is_log = np.array([is_singular_at_zero(self.equations, live, index) for index in live], dtype=bool)
        smaller = np.where(sizes > _ROUNDING * usual, np.minimum(sizes, usual), usual)
        self.scales = np.where(is_log, _TINY, _LINEAR_BELOW * smaller)
        lowest = np.arcsinh(np.where(is_log, smaller / _FAR, 0) / self.scales)
        highest = np.arcsinh(np.maximum(sizes, usual) * _FAR / self.scales)
        frame = (MARGIN, SPAN - MARGIN)
        self.lower, self.upper = np.array([*zip(lowest, highest, strict=True), *self.extra_bounds, frame, frame]).T

    def conditions(self, positions: np.ndarray) -> np.ndarray:
        """The values that vanish on the curve, a row for each position."""
        raise NotImplementedError

    def extras(self, spot: Spot) -> list[float]:
        """The unknowns of the conditions at a spot."""
        return [0.0] * len(self.extra_bounds)

    def frequency(self, position: np.ndarray) -> float:
        """The frequency of the critical roots."""
        return 0.0

    def critical_roots(self, position: np.ndarray) -> list[complex]:
        """The roots that are on the axis all along the curve."""
        return [0j]

    def position(self, spot: Spot) -> np.ndarray:
        """The coordinates of a spot."""
        states = np.arcsinh(np.array(spot.state)[self.live] / self.scales)
        return np.concatenate([states, self.extras(spot), spot.place])

    def point(self, position: np.ndarray) -> tuple[list[float], list[float]]:
        """The whole state and all the parameter values at a position."""
        state = np.zeros(len(self.equations.states))
        state[self.live] = self.scales * np.sinh(position[: len(self.live)])
        return state.tolist(), self.plane.parameters(position[-2:])

    def spot(self, position: np.ndarray) -> Spot:
        """The spot at a position."""
        return Spot(self.point(position)[0], position[-2:], self.frequency(position))

    def rates(self, position: np.ndarray) -> np.ndarray:
        """The live states' rates, in column 0, and their derivatives by those states' coordinates and the place."""
        count = len(self.live)
        rows = np.array(self.function(*self.point(position)), dtype=float).reshape(count, count + 3)
        rows[:, 1:-2] *= self.scales * np.cosh(position[:count])
        rows[:, -2:] *= self.plane.stretch
        return rows

    def jacobians(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The whole model's matrices and lags."""
        return lagged_jacobians(self.equations, *self.point(position))

    def roots(self, state: Sequence[float], parameters: Sequence[float], count: int = 1) -> np.ndarray:
        """The eigenvalues, or at least the ``count`` rightmost characteristic roots."""
        return leading_roots(linear_system(*lagged_jacobians(self.equations, state, parameters)), count)[0]

    def other_growth(self, position: np.ndarray) -> float:
        """The largest real part among the roots that are not critical. Where it is negative, the curve is a border."""
        try:
            critical = self.critical_roots(position)
            roots = self.roots(*self.point(position), len(critical) + 1)
            for root in critical:
                roots = np.delete(roots, np.abs(roots - root).argmin())
        except UNDEFINED:
            return np.nan
        return float(roots.real.max()) if roots.size else -1.0

    def linearised(self, position: np.ndarray) -> np.ndarray:
        count, size = len(self.live), len(position)
        steps = np.full(size, _DIFFERENCE)
        steps[-2:] *= np.clip(np.abs(self.plane.low / self.plane.stretch + position[-2:]), _FINEST_SHARE, 1)
        rows = np.zeros((size - 1, size + 1))
        try:
            rates = self.rates(position)
            values = self.conditions(position + np.vstack([np.zeros(size), np.diag(steps)]))
        except UNDEFINED:
            raise Lost from None
        rows[:count, : count + 1], rows[:count, -2:] = rates[:, :-2], rates[:, -2:]
        rows[count:, 0], rows[count:, 1:] = values[0], (values[1:] - values[0]).T / steps
        if not np.isfinite(rows).all():
            raise Lost
        return rows

    def follow(self) -> tuple[list[Node], list[Node]]:
        """The nodes of the whole curve through the seed, and those of its ends at which it was lost."""
        position = self.position(self.seed)
        slopes = self.linearised(position)[:, 1:]
        slopes /= np.abs(slopes).max(axis=1, keepdims=True, initial=_TINY)
        first = self.node(position, np.linalg.svd(slopes)[2][-1])
        if not self._is_inside(first.position):
            raise Lost
        ahead, ending = self._march(first)
        if ending == "closed":
            return ahead, []
        behind, other = self._march(first.turned())
        nodes = [node.turned() for node in behind[:0:-1]] + ahead
        if len(nodes) < 2:
            raise Lost
        return nodes, [node for node, why in ((nodes[0], other), (nodes[-1], ending)) if why == "lost"]

    def _is_inside(self, position: np.ndarray) -> bool:
        return bool(((position > self.lower - _ROUNDING) & (position < self.upper + _ROUNDING)).all())

    def _march(self, first: Node) -> tuple[list[Node], str]:
        nodes, step = [first], _LONGEST_STEP / 4
        while len(nodes) < _MOST_NODES and step > _SHORTEST_STEP:
            last = nodes[-1]
            bounds = np.where(last.tangent > 0, self.upper, self.lower)
            room = np.abs(bounds - last.position) / np.maximum(np.abs(last.tangent), _TINY)
            room[np.abs(last.tangent) < _ROUNDING] = np.inf
            nearest = int(room.argmin())
            if room[nearest] < 10 * _ROUNDING:
                return nodes, "bound"
            normal, length = last.tangent, min(step, room[nearest])
            if room[nearest] <= step:  # land on the bound
                normal = np.eye(len(bounds))[nearest] * np.sign(last.tangent[nearest])
            try:
                node = self._next(last, length, normal)
            except Lost:
                step = length / 2.3
                continue
            if len(nodes) > 5 and self.passes_through([last, node], first.position):
                return [*nodes, first], "closed"
            nodes.append(node)
            in_plane = max(float(np.hypot(*node.tangent[-2:])), _TINY)
            step = min(1.6 * step, _LONGEST_STEP / in_plane, _LONGEST_IN_STATES)
        return nodes, "lost"

    def _next(self, last: Node, length: float, normal: np.ndarray) -> Node:
        """The node one step on, unless it may be on another curve or is out of bounds."""
        guess = last.position + length * last.tangent
        node = self.node(guess, normal)
        if node.tangent @ last.tangent < _STRAIGHT or np.abs(node.position - guess).max() > 0.1 * length:
            raise Lost
        if not self._is_inside(node.position):
            raise Lost
        return node
