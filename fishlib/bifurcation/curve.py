"""Following one curve of equilibria by pseudo-arclength continuation."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import sympy as sp
from scipy.linalg.lapack import dgesv
from scipy.optimize import bisect, brentq

from fishlib.compiled import UNDEFINED, Compiled, compile_function
from fishlib.corners import corners_in
from fishlib.equations import Equations, is_defined_at, without_own_factors
from fishlib.linear import steady_switches
from fishlib.model import Model

SPAN = 4.0  # the parameter's range, in the coordinates of the curve
_LONGEST_STEP = 0.08
_MOST_NODES = 5000
_FAR = 35.0  # e^35 times the largest size seen: the branch has run off to infinity
_ROUNDING = 1e-9  # a coordinate that is less negative than this counts as zero
_LANDING = 1e-6  # from this near a boundary, the tangent reaches it with an error of about 1e-12
_AT_CORNER = 1e-8  # a march gives up once its steps are below 1e-10, so it ends well within this of a corner
_TINY = 1e-200  # as a scale, this makes a state's coordinate a logarithm


class Lost(Exception):
    """Newton's method did not find the curve."""


@dataclass(frozen=True)
class Node:
    """A point of a curve, the unit tangent there, and a determinant that changes sign where two curves cross.

    The determinant is of rows scaled to size 1, and ``weight`` is the product of their true sizes.
    """

    position: np.ndarray
    tangent: np.ndarray
    crossing: float
    weight: float = 1.0

    def turned(self) -> "Node":
        """The same point, facing the other way."""
        return Node(self.position, -self.tangent, -self.crossing, self.weight)


@lru_cache(maxsize=256)
def absent_states(equations: Equations, zeros: frozenset[int]) -> frozenset[int]:
    """The largest part of ``zeros`` that stays at zero whatever the other states are."""
    rates = equations.steady_rhs.xreplace({equations.variables[i]: sp.S.Zero for i in zeros})
    kept = frozenset(i for i in zeros if rates[i] == 0)
    return zeros if kept == zeros else absent_states(equations, kept)


@lru_cache(maxsize=256)
def reduced_system(equations: Equations, parameters: tuple[str, ...], live: tuple[int, ...]) -> Compiled:
    """Rows of (rate, derivatives by the live states, derivatives by the parameters), with absent states at zero.

    A rate x·g is replaced by g, so the curve passes smoothly through the point where x reaches zero.
    """
    states = [equations.variables[i] for i in live]
    zeros = {x: sp.S.Zero for x in equations.variables if x not in states}
    rates = []
    for index, state in zip(live, states, strict=True):
        rate = equations.steady_rhs[index].xreplace(zeros)
        rate = without_own_factors(rate, state)
        rates.append(rate)
    rows = [[rate, *(rate.diff(symbol) for symbol in (*states, *map(sp.Symbol, parameters)))] for rate in rates]
    return compile_function(equations, sp.ImmutableMatrix(rows))


@lru_cache(maxsize=256)
def is_singular_at_zero(equations: Equations, live: tuple[int, ...], index: int) -> bool:
    """Whether the equations are undefined where this live state is zero."""
    zeros = {x: sp.S.Zero for i, x in enumerate(equations.variables) if i == index or i not in live}
    return not is_defined_at(equations.steady_rhs, zeros)


class Arc:
    """A curve given by one equation fewer than it has coordinates, with the means to find points on it."""

    noise = 0.0  # Newton's method has also converged if its steps stop shrinking below this

    def linearised(self, position: np.ndarray) -> np.ndarray:
        """The residuals, in column 0, and their derivatives by the position."""
        raise NotImplementedError

    def node(self, guess: np.ndarray, normal: np.ndarray) -> Node:
        """Where the curve meets the plane through ``guess`` with this normal; the tangent points along it."""
        position, size = guess.copy(), len(guess)
        matrix, sides = np.empty((size, size)), np.zeros((size, 2))
        matrix[-1], sides[-1, 1] = normal, 1
        length = math.inf
        for _ in range(12):
            rows = self.linearised(position)
            sizes = np.abs(rows[:, 1:]).max(axis=1, keepdims=True, initial=1e-300)
            rows /= sizes
            matrix[:-1], sides[:-1, 0] = rows[:, 1:], rows[:, 0]
            factors, pivots, solution, singular = dgesv(matrix, sides)
            length, before = np.abs(solution[:, 0]).max(), length
            if singular or not length < 1:
                break
            position -= solution[:, 0]
            if length < 1e-11 or before / 2 < length < self.noise:
                norm = np.sqrt(solution[:, 1] @ solution[:, 1])
                swaps = np.count_nonzero(pivots != np.arange(size))
                crossing = factors.diagonal().prod() * norm * (-1) ** swaps
                return Node(position, solution[:, 1] / norm, crossing, math.prod(sizes.ravel().tolist()))
        raise Lost

    def between(self, a: Node, b: Node, fraction: float) -> Node:
        """The node a given fraction of the way from ``a`` to ``b``."""
        if fraction in (0, 1):
            return b if fraction else a
        chord = b.position - a.position
        length = np.sqrt(chord @ chord)
        # Hermite's cubic starts Newton close enough to keep to this curve even where another crosses it.
        bend = (1 - fraction) * (length * a.tangent - chord) - fraction * (length * b.tangent - chord)
        guess = a.position + fraction * chord + fraction * (1 - fraction) * bend
        try:
            return self.node(guess, chord / length)
        except Lost:  # only exactly where two curves cross
            return Node(guess, chord / length, 0.0)

    def zero(self, a: Node, b: Node, test: Callable[[Node], float]) -> tuple[float, Node]:
        """The fraction and the node at which ``test``, of opposite signs at ``a`` and ``b``, vanishes."""
        fraction = brentq(lambda f: test(self.between(a, b, f)), 0, 1, xtol=1e-13, disp=False)
        return fraction, self.between(a, b, fraction)

    def passes_through(self, nodes: Sequence[Node], position: np.ndarray) -> bool:
        """Whether a known equilibrium lies on the stretch of curve through these nodes."""
        points = np.array([node.position for node in nodes])
        if len(nodes) < 2:
            return bool(np.abs(points - position).max() < 1e-7)
        chords = np.diff(points, axis=0)
        squares = (chords**2).sum(axis=1) + 1e-300
        fractions = ((position - points[:-1]) * chords).sum(axis=1) / squares
        gaps = ((points[:-1] + fractions[:, None] * chords - position) ** 2).sum(axis=1)
        for i in np.flatnonzero((fractions > -0.02) & (fractions < 1.02) & (gaps < 0.01 * squares)):
            try:
                if np.abs(self.node(points[i] + fractions[i] * chords[i], chords[i]).position - position).max() < 1e-7:
                    return True
            except Lost:  # the equilibrium is where two curves cross, and so on this one
                return True
        return False


class Curve(Arc):
    """The equilibria at which just the ``live`` states are present.

    A position holds asinh(state/scale) for each live state, so that steps are relative at every size, and then
    the parameter, scaled to run from 0 to `SPAN`. The scales come from the states in ``seen``.
    """

    def __init__(
        self,
        model: Model,
        parameter: str,
        span: tuple[float, float],
        live: tuple[int, ...],
        seen: Sequence[Sequence[float]],
    ) -> None:
        self.model, self.span, self.live = model, span, list(live)
        sizes = np.abs(seen)[:, self.live]
        self.scales = np.array([min(column[column > 0], default=1.0) for column in sizes.T])
        # Where the equations are undefined at x = 0, as in x*log(K/x), x may shrink for ever without reaching it.
        self.is_log = np.array([is_singular_at_zero(model.equations, live, index) for index in live], dtype=bool)
        self.scales[self.is_log] = _TINY
        self.reach = _FAR + np.arcsinh(sizes.max(axis=0) / self.scales)
        self.index = model.parameters.index(parameter)
        self.function = reduced_system(model.equations, (parameter,), live)
        self.switches = steady_switches(model.equations) if corners_in(model.equations.steady_rhs) else None
        self.stretch = (span[1] - span[0]) / SPAN
        self.along_parameter = np.eye(len(live) + 1)[-1]

    def position(self, state: Sequence[float], value: float) -> np.ndarray:
        """The coordinates of a state at a value of the parameter."""
        return np.append(np.arcsinh(np.array(state)[self.live] / self.scales), (value - self.span[0]) / self.stretch)

    def point(self, position: np.ndarray) -> tuple[list[float], list[float]]:
        """The whole state and all the parameter values at a position."""
        state, parameters = np.zeros(len(self.model.states)), list(self.model.parameter_floats)
        state[self.live] = self.scales * np.sinh(position[:-1])
        parameters[self.index] = (
            self.span[1] if position[-1] == SPAN else self.span[0] + self.stretch * float(position[-1])
        )
        return state.tolist(), parameters

    def sides(self, position: np.ndarray) -> np.ndarray:
        """For each abs, min and max, the side of its corner that a position is on: 1, -1, or 0 if on neither."""
        with suppress(*UNDEFINED):
            if self.switches:
                return np.sign(np.array(self.switches(*self.point(position)), dtype=float))
        return np.zeros(1)

    def is_at_corner(self, node: Node) -> bool:
        """Whether the curve meets a corner at this node."""
        ahead, behind = (self.sides(node.position + side * _AT_CORNER * node.tangent) for side in (1, -1))
        return bool((ahead * behind < 0).any())

    def onto_corner(self, node: Node) -> Node:
        """A node that `is_at_corner`, moved the last small way along its tangent."""
        sides, move = self.sides(node.position - _AT_CORNER * node.tangent), node.tangent

        def side(distance: float) -> int:
            return -1 if (self.sides(node.position + distance * move) * sides < 0).any() else 1

        return replace(node, position=node.position + bisect(side, -_AT_CORNER, _AT_CORNER, xtol=1e-16) * move)

    def linearised(self, position: np.ndarray) -> np.ndarray:
        """The residuals, in column 0, and their derivatives by the position."""
        try:
            rows = np.array(self.function(*self.point(position)), dtype=float).reshape(-1, len(position) + 1)
        except UNDEFINED:
            raise Lost from None
        rows[:, 1:-1] *= self.scales * np.cosh(position[:-1])
        rows[:, -1] *= self.stretch
        return rows

    def first_node(self, position: np.ndarray) -> Node:
        """The node at a known equilibrium, with its tangent towards larger values of the parameter."""
        slopes = self.linearised(position)[:, 1:]
        slopes /= np.abs(slopes).max(axis=1, keepdims=True, initial=1e-300)
        tangent = np.linalg.svd(slopes)[2][-1] if self.live else self.along_parameter
        return self.node(position, tangent if tangent[-1] >= 0 else -tangent)

    def follow(self, first: Node, nonnegative: bool) -> tuple[list[Node], list[float]]:
        """The nodes of the whole curve, both ways from ``first``, and the parameter values where it was lost.

        A curve ends on a corner of abs, min or max. What lies beyond is another curve.
        """
        ahead, ending = self._march(first, nonnegative)
        if ending == "closed":
            return ahead, []
        behind, other = self._march(first.turned(), nonnegative)
        nodes = [node.turned() for node in behind[:0:-1]] + ahead
        ends = [
            node
            for node, why in ((nodes[0], other), (nodes[-1], ending))
            if why == "lost" and not self.is_at_corner(node)
        ]
        return nodes, [self.point(n.position)[1][self.index] for n in ends if 1e-6 < n.position[-1] < SPAN - 1e-6]

    def _march(self, first: Node, nonnegative: bool) -> tuple[list[Node], str]:
        nodes, step, sides = [first], _LONGEST_STEP / 4, self.sides(first.position)
        while len(nodes) < _MOST_NODES and step > 1e-10:
            last = nodes[-1]
            if nonnegative and _distance_to_boundary(last, 1.2 * step) < math.inf:
                try:
                    landing = self._land(last, 1.2 * step)
                except Lost:
                    landing = None
                if landing is not None and not self._has_crossed(landing, sides):
                    is_there = np.abs(landing.position - last.position).max() < 1e-11
                    return (nodes if is_there else [*nodes, landing]), "boundary"
                step = min(step, _distance_to_boundary(last, 1.2 * step)) / 2
            guess, normal = last.position + step * last.tangent, last.tangent
            # The last step lands on the end of the range, since the model may be undefined beyond it.
            if is_last := not 0 < guess[-1] < SPAN:
                end = SPAN * (guess[-1] >= SPAN)
                if abs(end - last.position[-1]) < 1e-12:
                    return nodes, "range"
                guess = last.position + last.tangent * (end - last.position[-1]) / last.tangent[-1]
                guess[-1], normal = end, self.along_parameter * np.sign(last.tangent[-1])
            try:
                node = self._next(last, guess, normal, step, nonnegative)
                if self._has_crossed(node, sides):
                    raise Lost
            except Lost:
                step /= 2.3
                continue
            if len(nodes) > 5 and self.passes_through([last, node], first.position):
                return [*nodes, first], "closed"
            nodes.append(node)
            if is_last or (np.abs(node.position[:-1]) > self.reach).any():
                return nodes, "range"
            if (np.abs(node.position[:-1][self.is_log]) < 10).any():
                break
            # Steps may lengthen on the way to infinity, where the parameter hardly moves.
            step = min(1.6 * step, _LONGEST_STEP * (6 if abs(node.tangent[-1]) < 0.05 else 1))
        return nodes, "lost"

    def _has_crossed(self, node: Node, sides: np.ndarray) -> bool:
        return self.switches is not None and bool((self.sides(node.position) * sides < 0).any())

    def _next(self, last: Node, guess: np.ndarray, normal: np.ndarray, step: float, nonnegative: bool) -> Node:
        """The node near ``guess``, unless it may be on another curve or is out of bounds."""
        node = self.node(guess, normal)
        if node.tangent @ last.tangent < 0.99 or np.abs(node.position - guess).max() > 0.1 * step:
            raise Lost
        if not -1e-13 <= node.position[-1] <= SPAN + 1e-13:
            raise Lost
        if nonnegative and node.position[:-1].min(initial=0) < -_ROUNDING:
            raise Lost
        return node

    def _land(self, start: Node, reach: float) -> Node:
        """The node ahead where a state reaches zero.

        Where several states vanish together, another curve crosses this one, and Newton's method cannot tell
        them apart. So the boundary is neared in ever shorter steps, and only the tangent touches it.
        """
        node = start
        for _ in range(60):
            distance = _distance_to_boundary(node, reach)
            if distance == math.inf or node.tangent @ start.tangent < 0.99:
                break
            if distance < _LANDING:
                position = node.position + distance * node.tangent
                if not -1e-11 <= position[-1] <= SPAN + 1e-11:
                    break
                position[-1] = np.clip(position[-1], 0, SPAN)
                position[:-1][position[:-1] < 1e-10] = 0
                return Node(position, self._tangent_on_boundary(position, node.tangent), node.crossing, node.weight)
            step = 0.9 * distance
            node = self._next(node, node.position + step * node.tangent, node.tangent, 0.3 * step, True)
        raise Lost

    def _tangent_on_boundary(self, position: np.ndarray, nearby: np.ndarray) -> np.ndarray:
        """The tangent itself where the curve is regular, so that a fold just there is seen; else the one nearby."""
        if np.count_nonzero(position[:-1] == 0) == 1:
            with suppress(Lost):
                tangent = self.node(position, nearby).tangent
                if np.abs(tangent - nearby).max() < 100 * _LANDING:
                    return tangent
        return nearby


def _distance_to_boundary(node: Node, reach: float) -> float:
    """How far along the tangent the first state reaches zero; infinite if none does within ``reach``."""
    coordinates, slopes = node.position[:-1], node.tangent[:-1]
    falling = coordinates + reach * slopes < -_ROUNDING
    return max(float((-coordinates[falling] / slopes[falling]).min(initial=math.inf)), 0.0)
