"""From one steady state up to the nearest best one, keeping to stable states and to the ranges.

SciPy's SLSQP moves the states and the efforts together, so a fold is no obstacle. Newton's method on the conditions
of Karush, Kuhn and Tucker then gives the last digits, and shows that the top was reached.
"""

import warnings
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear, minimize

from fishlib.bifurcation.diagram import Branch
from fishlib.harvest.differences import slopes
from fishlib.harvest.face import Face, row_sizes

# All of these are in units of `Face.scales`.
_STRIDE = 4.0  # the scales are worked out again after a move this long
_MOST_STRIDES = 12
_ACTIVE = 1e-6  # SLSQP ends at least this near to a limit that stops it
_FEASIBLE = 1e-10  # Newton's method meets the constraints to rounding, well within this
_SETTLED = 1e-8  # a slope or a step this small is zero, for an answer good to 1e-6
_NEAR = 0.02  # Newton's method may only refine, and not jump to another top
_FLAT = 1e-7  # a relative singular value below this is the noise of second differences
_WELL_INSIDE = 1e-3  # a margin of stability that no rounding can explain
_GAIN = 1e-14  # SLSQP stops when a step gains less, which is about rounding
_LEAST_HEIGHT = 1e-3  # of the objective's value, as its unit where its slopes all vanish
_UNDEFINED_LOSS = 1e30  # makes SLSQP step back from where the objective is undefined


class Top(NamedTuple):
    """Where a climb ended."""

    value: float
    point: np.ndarray
    branch: Branch
    is_confirmed: bool
    is_on_edge: bool
    is_flat: bool = False


class _Local:
    """The problem near one point, scaled so that its variables and its slopes are of size 1."""

    def __init__(self, face: Face, point: np.ndarray, branch: Branch) -> None:
        problem = face.problem
        self.face, self.origin = face, point
        self.all_scales = face.scales(point, branch)
        self.scales = self.all_scales[face.moving]
        self.floor = np.concatenate([np.zeros(len(face.live)), problem.low])
        self.ceiling = np.concatenate([np.full(len(face.live), np.inf), problem.high])
        self.low = (self.floor - point[face.moving]) / self.scales
        self.high = (self.ceiling - point[face.moving]) / self.scales
        self.start = np.zeros(len(face.moving))
        self.height = row_sizes(problem.gradient(point, self.all_scales, face.moving)[None] * self.scales)[0]
        self.height = max(self.height, _LEAST_HEIGHT * abs(problem.value(point)))
        self.weights = row_sizes(face.balance(point)[:, 1:] * self.scales)
        rises = slopes(face.margins, point, self.all_scales, face.moving) * self.scales
        self.margin_weights = row_sizes(np.column_stack([face.margins(point), rises]))

    def point(self, move: np.ndarray) -> np.ndarray:
        point = self.origin.copy()
        moved = point[self.face.moving] + move * self.scales
        point[self.face.moving] = np.select([move == self.low, move == self.high], [self.floor, self.ceiling], moved)
        return point

    def loss(self, move: np.ndarray) -> float:
        value = self.face.problem.value(self.point(move))
        return -value / self.height if np.isfinite(value) else _UNDEFINED_LOSS

    def loss_slopes(self, move: np.ndarray) -> np.ndarray:
        gradient = self.face.problem.gradient(self.point(move), self.all_scales, self.face.moving)
        return -gradient * self.scales / self.height

    def balance(self, move: np.ndarray) -> np.ndarray:
        return self.face.balance(self.point(move))[:, 0] / self.weights

    def balance_slopes(self, move: np.ndarray) -> np.ndarray:
        return self.face.balance(self.point(move))[:, 1:] * self.scales / self.weights[:, None]

    def margins(self, move: np.ndarray) -> np.ndarray:
        return self.face.margins(self.point(move)) / self.margin_weights

    def margin_slopes(self, move: np.ndarray) -> np.ndarray:
        return slopes(self.margins, move, np.ones(len(move)), range(len(move)))

    def stride(self, least_margin: float) -> np.ndarray:
        """The best move of limited length."""
        constraints = [{"type": "ineq", "fun": lambda m: self.margins(m) - least_margin, "jac": self.margin_slopes}]
        if self.face.live:
            constraints.append({"type": "eq", "fun": self.balance, "jac": self.balance_slopes})
        bounds = list(zip(np.maximum(self.low, -_STRIDE), np.minimum(self.high, _STRIDE), strict=True))
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of steps clipped to the bounds
            return minimize(
                self.loss,
                self.start,
                jac=self.loss_slopes,
                bounds=bounds,
                constraints=constraints,
                method="SLSQP",
                options={"ftol": _GAIN, "maxiter": 60},
            ).x

    def is_feasible(self, move: np.ndarray, slack: float) -> bool:
        is_steady = (np.abs(self.balance(move)) < slack).all()
        is_inside = (move >= self.low).all() and (move <= self.high).all()
        return bool(is_steady and is_inside and (self.margins(move) > -slack).all())

    def refined(self) -> tuple[np.ndarray, bool] | None:
        """The top beside the origin and whether it is flat, or None if the conditions for a top do not hold."""
        at_low, at_high = self.low > -_ACTIVE, self.high < _ACTIVE
        move = np.select([at_low, at_high], [self.low, self.high], self.start)
        free, active = np.flatnonzero(~at_low & ~at_high), self.margins(move) < _ACTIVE

        def normals(move: np.ndarray) -> np.ndarray:
            rows = self.balance_slopes(move)
            return np.vstack([rows, self.margin_slopes(move)[active]]) if active.any() else rows

        is_flat = False
        for _ in range(8 if free.size else 0):
            rows, gradient = normals(move)[:, free], self.loss_slopes(move)[free]
            if not (np.isfinite(rows).all() and np.isfinite(gradient).all()):
                return None
            prices = np.linalg.lstsq(rows.T, gradient, rcond=_FLAT)[0]

            def tilt(move: np.ndarray, prices: np.ndarray = prices) -> np.ndarray:
                return (self.loss_slopes(move) - prices @ normals(move))[free]

            curvature = slopes(tilt, move, np.ones(len(move)), free)
            matrix = np.block([[curvature, -rows.T], [rows, np.zeros((len(rows), len(rows)))]])
            residual = np.concatenate([tilt(move), self.balance(move), self.margins(move)[active]])
            if not (np.isfinite(matrix).all() and np.isfinite(residual).all()):
                return None
            step = np.linalg.lstsq(matrix, residual, rcond=_FLAT)[0][: len(free)]
            move[free] -= step
            is_flat = np.linalg.matrix_rank(matrix[:, : len(free)], tol=_FLAT) < len(free)
            if np.abs(move).max() > _NEAR:
                return None
            if np.abs(step).max() < _FEASIBLE:
                break
        if not self.is_feasible(move, _FEASIBLE):
            return None
        # At a top, the slope is held by the constraints, and a limit can only push one way.
        walls = np.eye(len(move))
        pushes = np.vstack([normals(move), walls[at_low], -walls[at_high]])
        gradient = self.loss_slopes(move)
        if not (np.isfinite(pushes).all() and np.isfinite(gradient).all()):
            return None
        if len(pushes):
            least = np.where(np.arange(len(pushes)) < len(self.face.live), -np.inf, 0)
            gradient = lsq_linear(pushes.T, gradient, (least, np.inf), method="bvls", tol=_GAIN).fun
        return (move, bool(is_flat)) if np.abs(gradient).max() < _SETTLED else None


def climb(face: Face, point: np.ndarray, branch: Branch) -> Top | None:
    """The top that is reached from a stable steady state, or None if the climb left the steady states."""
    reached = None
    for _ in range(_MOST_STRIDES):
        local = _Local(face, point, branch)
        move = local.stride(0.0)
        if not local.is_feasible(move, _ACTIVE):
            break
        point = local.point(move)
        there = _Local(face, point, branch)
        if (refined := there.refined()) is not None:
            point, is_on_edge = there.point(refined[0]), there.margins(refined[0]).min() < _SETTLED
            return Top(face.problem.value(point), point, branch, True, bool(is_on_edge), refined[1])
        if there.is_feasible(there.start, _FEASIBLE):
            reached = Top(face.problem.value(point), point, branch, False, there.margins(there.start).min() < _ACTIVE)
        if np.abs(move).max() < _SETTLED:
            break
    return reached


def stable_point_near(face: Face, point: np.ndarray, branch: Branch) -> np.ndarray | None:
    """A stable steady state reached from an unstable one. It may lie in a patch that no line has crossed."""
    local = _Local(face, point, branch)
    move = local.stride(2 * _WELL_INSIDE)
    if local.is_feasible(move, _ACTIVE) and local.margins(move).min() > _WELL_INSIDE:
        return local.point(move)
    return None
