"""The equations of the steady states at which just some species are present, in states and efforts together."""

from functools import cached_property

import numpy as np
import sympy as sp
from scipy.sparse.csgraph import connected_components

from fishlib.bifurcation.diagram import Branch
from fishlib.compiled import UNDEFINED, Compiled
from fishlib.equations import is_defined, without_own_factors
from fishlib.harvest.problem import Problem
from fishlib.linear import linear_system

_LEAST_SCALE = 0.05  # of a state's usual size on its branch, so that a state near zero can still move
_MARGINAL = 1e-8  # a growth rate this small, beside the model's other rates, is zero


class Face:
    """The steady states with only the ``live`` states present. Each function gives NaN where it is undefined.

    ``moving`` lists the entries of a point that can change: the live states, and then the efforts.
    """

    def __init__(self, problem: Problem, live: tuple[int, ...]) -> None:
        self.problem, self.live = problem, list(live)
        self.absent = [i for i in range(problem.count) if i not in live]
        self.moving = [*live, *range(problem.count, len(problem.symbols))]
        equations = problem.model.equations
        self._zeros = {problem.symbols[i]: sp.S.Zero for i in self.absent}
        rows = []
        for index in live:
            state, rate = problem.symbols[index], equations.steady_rhs[index].xreplace(self._zeros)
            # As in `Curve`, x·g is replaced by g, so that nothing is singular where x reaches zero.
            rate = without_own_factors(rate, state)
            rows += [rate, *(rate.diff(problem.symbols[i]) for i in self.moving)]
        self._balance = problem.compiled(rows)
        self._blocks = [self._on_face(block) for block in equations.delay_jacobians.values()]
        self._jacobians = problem.compiled([entry for block in self._blocks for entry in block])
        self._lags = problem.compiled(list(equations.delay_jacobians))
        self._rates = problem.compiled(list(equations.steady_rhs))
        self._by_effort = problem.compiled(list(equations.steady_rhs.jacobian(problem.symbols[problem.count :])))

    def _on_face(self, block: sp.ImmutableMatrix) -> sp.ImmutableMatrix:
        # The numbers go in first, as the slope of x^a is written a·x^a/x.
        block = self.problem.with_numbers(block).xreplace(self._zeros)
        return block.applyfunc(lambda entry: entry if is_defined(entry) else sp.nan)

    def balance(self, point: np.ndarray) -> np.ndarray:
        """For each live state, a residual in column 0, and then its derivatives by the moving entries."""
        return _evaluated(self._balance, point, (len(self.live), len(self.moving) + 1))

    def rates(self, point: np.ndarray) -> np.ndarray:
        """The right-hand sides."""
        return _evaluated(self._rates, point, (self.problem.count,))

    def by_effort(self, point: np.ndarray) -> np.ndarray:
        """The derivative of each rate by each effort."""
        return _evaluated(self._by_effort, point, (self.problem.count, len(self.problem.names)))

    def jacobians(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The derivatives of the rates by the states at each lag, and the lags."""
        size, lags = self.problem.count, len(self._blocks)
        return _evaluated(self._jacobians, point, (lags, size, size)), _evaluated(self._lags, point, (lags,))

    @cached_property
    def groups(self) -> list[np.ndarray]:
        """The sets of states that act on each other both ways. Each set has roots of its own."""
        links = np.any([[[entry != 0 for entry in row] for row in block.tolist()] for block in self._blocks], axis=0)
        count, labels = connected_components(links, connection="strong")
        return [np.flatnonzero(labels == label) for label in range(count)]

    def margins(self, point: np.ndarray) -> np.ndarray:
        """Numbers that are all positive just where the state is stable.

        Without delay they are those of Routh and Hurwitz, which stay smooth where two roots meet.
        """
        blocks, lags = self.jacobians(point)
        margins = []
        for group in self.groups:
            part = blocks[:, group[:, None], group]
            if len(blocks) > 1:
                margins.append(-_growth(part, lags))
            else:
                margins += _hurwitz(part[0])
        return np.array(margins)

    def trend(self, point: np.ndarray, scales: np.ndarray, states: list[int]) -> float:
        """-1 if small changes to these states die out at constant effort, 1 if some grow, 0 on the edge, or NaN."""
        blocks, lags = self.jacobians(point)
        count, trends = self.problem.count, [-1.0]
        # On the edge the Jacobian itself may vanish, so the rates of fishing also set the scale.
        fishing = np.abs(self.by_effort(point)) @ scales[count:] / scales[:count]
        for group in self.groups:
            if group[0] in states:
                part = blocks[:, group[:, None], group]
                growth = _growth(part, lags)
                pace = max(np.abs(part.diagonal(axis1=1, axis2=2)).max(), fishing[group].max())
                trends.append(0.0 if abs(growth) <= _MARGINAL * pace else np.sign(growth))
        return float(np.max(trends))

    def scales(self, point: np.ndarray, branch: Branch) -> np.ndarray:
        """For each entry of a point, the size of a change that matters."""
        problem, size = self.problem, len(self.live)
        usual = np.array([np.median(column) for column in branch.states.values()])
        states = np.maximum(point[: problem.count], _LEAST_SCALE * usual)
        states[states <= 0] = states.max() if states.max() > 0 else 1.0
        rows = np.abs(self.balance(point)[:, 1:])
        with np.errstate(all="ignore"):
            # The change of an effort that weighs as much in some equation as the states do.
            reach = (rows[:, :size] @ states[self.live])[:, None] / rows[:, size:]
        efforts = np.where(reach > 0, reach, np.inf).min(axis=0, initial=np.inf)
        efforts = np.maximum(efforts, np.abs(point[problem.count :]) * _LEAST_SCALE)
        return np.concatenate([states, np.minimum(efforts, problem.high - problem.low)])


class Faces(dict[tuple[int, ...], Face]):
    """The faces of one problem, each compiled when it is first needed."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def of(self, branch: Branch) -> Face:
        """The face on which a branch lies."""
        live = tuple(branch.track.curve.live)
        if live not in self:
            self[live] = Face(self.problem, live)
        return self[live]


def row_sizes(rows: np.ndarray) -> np.ndarray:
    """The largest size in each row, or 1 for a row of zeros: what to divide it by."""
    sizes = np.nan_to_num(np.abs(rows)).max(axis=1, initial=0)
    return np.where(sizes > 0, sizes, 1.0)


def _evaluated(function: Compiled, point: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    try:
        return np.array(function(point.tolist()), dtype=float).reshape(shape)
    except UNDEFINED:
        return np.full(shape, np.nan)


def _growth(blocks: np.ndarray, lags: np.ndarray) -> float:
    """The real part of the rightmost root."""
    if not np.isfinite(blocks).all() or not (lags >= 0).all():
        return np.nan
    roots = linear_system(blocks, lags).rightmost(2)[0]
    return float(roots[0].real) if roots.size else np.nan


def _hurwitz(matrix: np.ndarray) -> list[float]:
    """The coefficients of the characteristic polynomial, and the minors that Liénard and Chipart's test adds."""
    size = len(matrix)
    if size == 1:
        return [-matrix[0, 0]]
    if size == 2:
        return [-matrix[0, 0] - matrix[1, 1], matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]]
    coefficients = np.poly(matrix).real if np.isfinite(matrix).all() else np.full(size + 1, np.nan)
    padded = np.concatenate([np.zeros(size), coefficients, np.zeros(size)])
    rows, columns = np.indices((size, size))
    table = padded[size + 2 * columns - rows + 1]
    return [*coefficients[1:], *(np.linalg.det(table[:order, :order]) for order in range(size - 1, 1, -2))]
