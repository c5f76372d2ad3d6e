"""Every steady state that meets Pontryagin's conditions, and what further tests say of each."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from fishlib.bifurcation.curve import Node, absent_states
from fishlib.bifurcation.diagram import Branch
from fishlib.corners import corners_in
from fishlib.errors import ModelError
from fishlib.harvest.conditions import BALANCED, Conditions, Solution
from fishlib.harvest.differences import slopes
from fishlib.harvest.face import Faces
from fishlib.harvest.line import Line
from fishlib.harvest.problem import Problem
from fishlib.harvest.survey import Survey

_SAME = 1e-6  # in units of `Face.scales`
_NOISE = 1e-6  # relative; second differences are better than this
_CLEAR_GAIN = 1e-3  # of the terms that it is made of; a smaller gain may be noise, and is too small to matter
_CLEAR_OF_ZERO = 0.1  # in the same units; nearer to zero, a logarithm or a root would pass for a corner
_TRIALS = 41  # of each effort in the Hamiltonian, and of the frequency of a swing
_REPELS = "The best plans nearby move away from this state, so it is not one to settle at."
_NOT_GREATEST = "The Hamiltonian is greater at another effort, so fishing in pulses may earn more than staying here."


class Rest(NamedTuple):
    """A steady state that meets the conditions. ``trend`` is that of `Face.trend`."""

    value: float
    point: np.ndarray
    prices: np.ndarray
    scales: np.ndarray
    trend: float
    flaw: str
    gains_by_swings: bool
    is_tied: bool = False


def refuse_uncovered(problem: Problem) -> None:
    """Raise `ModelError` where the conditions in this form do not apply."""
    equations = problem.model.equations
    formulas = [equations.steady_rhs] if problem.formula is None else [equations.steady_rhs, problem.formula]
    if any(corner.has(*problem.symbols) for formula in formulas for corner in corners_in(formula)):
        raise ModelError(
            "A discount needs a smooth model and objective, but abs, min or max gives a corner, where Pontryagin's "
            "conditions have no derivatives. Write out the piece that applies, or leave out the discount."
        )
    if equations.lags.has(*problem.symbols):
        raise ModelError("A delay depends on the effort, and a discount is not covered for such a model.")
    if problem.looks_back:
        raise ModelError("With a discount, the objective must be in the present states, but it holds a delayed one.")


def resting_points(survey: Survey, discount: float) -> list[Rest]:
    """Those without a flaw first, and then by the objective's rate."""
    faces, rests = Faces(survey.problem), list[Rest]()
    searched = 0
    while lines := survey.lines[searched:]:
        for line in lines:
            searched += 1
            survey.progress.say(f"Solving Pontryagin's conditions: line {searched} of {len(survey.lines)}")
            for branch in line.diagram.branches:
                conditions = Conditions(faces.of(branch), discount)
                for start in _starts(conditions, line, branch):
                    for solution in conditions.solutions(start, branch):
                        _add(rests, conditions, solution, branch)
        rests.sort(key=lambda rest: (bool(rest.flaw), -rest.value))
        if rests:
            survey.through(rests[0].point)
    return rests


def _starts(conditions: Conditions, line: Line, branch: Branch) -> Iterator[np.ndarray]:
    """The ends of a branch, and the points of it where the line's effort has a switching function of zero."""
    nodes = branch.track.nodes
    points = [line.point(branch, node.position) for node in nodes]
    scales = conditions.face.scales(points[len(points) // 2], branch)

    def switching(node: Node) -> float:
        point = line.point(branch, node.position)
        near = scales if conditions.face.problem.formula is not None else conditions.face.scales(point, branch)
        return conditions.switching(point, near, line.index)

    values = np.array([switching(node) for node in nodes])
    signs, sizes = np.sign(values), np.abs(values)
    for i in np.flatnonzero((signs[:-1] != signs[1:]) & np.isfinite(values[:-1] + values[1:])):
        point = line.point(branch, branch.track.curve.zero(nodes[i], nodes[i + 1], switching)[1].position)
        _refuse_corner(line.problem, point, conditions.face.scales(point, branch), conditions.face.moving)
        yield point
    # A dip may hide two zeros close together, one on each side of it.
    for i in np.flatnonzero((sizes[1:-1] < sizes[:-2]) & (sizes[1:-1] < sizes[2:]) & (signs[:-2] == signs[2:])):
        yield from (points[i], points[i + 2])
    yield from (points[0], points[-1])
    if len(line.efforts) > 1:  # the solution may be off the line, with no zero on it
        yield points[len(points) // 2]


def _add(rests: list[Rest], conditions: Conditions, solution: Solution, branch: Branch) -> None:
    point, prices, free = solution
    face, problem = conditions.face, conditions.face.problem
    scales = face.scales(point, branch)
    zeros = frozenset(np.flatnonzero(point[: problem.count] == 0).tolist())
    if len(absent_states(problem.model.equations, zeros)) > len(face.absent):
        return  # it is judged on the face where those species are absent
    if not np.isfinite(problem.value(point)) or not _settle_idle_efforts(conditions, point, prices, scales):
        return
    # Where a lost species would grow back, the conditions hold only because it is not there to start with.
    if face.trend(point, scales, face.absent) > 0:
        return
    is_emptied = not free[: conditions.size].all()
    if not is_emptied and not point[face.live].all() and face.trend(point, scales, face.live) > 0:
        return
    for i, other in enumerate(rests):
        is_same = np.abs(point - other.point) <= _SAME * np.minimum(scales, other.scales)
        if is_same[: problem.count].all():
            if is_same.all():
                return
            if np.isclose(problem.value(point), other.value, rtol=_SAME, atol=0):
                rests[i] = other._replace(is_tied=True)
                return
    _refuse_corner(problem, point, scales, face.moving)
    trend = face.trend(point, scales, list(range(problem.count)))
    flaw, gains_by_swings = "", False
    if not _is_greatest(conditions, point, prices):
        flaw = _NOT_GREATEST
    elif free[conditions.size :].any():
        matrix = conditions.matrix(point, prices, scales, free)
        flaw = _REPELS if _repels(matrix, conditions.size) else ""
        gains_by_swings = not is_emptied and _gains_by_swings(conditions, matrix, point)
    elif trend > 0 and conditions.signs(point, prices, scales)[conditions.size :].all():
        flaw = _REPELS  # near it the efforts stay on their bounds, so nothing holds it
    whole = conditions.all_prices(point, prices, scales)
    rests.append(Rest(problem.value(point), point, whole, scales, trend, flaw, gains_by_swings))


def _settle_idle_efforts(conditions: Conditions, point: np.ndarray, prices: np.ndarray, scales: np.ndarray) -> bool:
    """Put each effort that changes nothing on the bound that is best for the last few fish. False if none is.

    This is how extinction meets the conditions, in Clark's sense: even the last fish is worth more in the boat.
    """
    face, problem = conditions.face, conditions.face.problem
    idle = np.flatnonzero(conditions.idle(point, scales))
    if not (idle.size and face.absent):
        return True
    entries = (problem.count + idle).tolist()

    def switching(whole: np.ndarray, near: np.ndarray) -> np.ndarray:
        return problem.gradient(near, scales, entries) + whole @ face.by_effort(near)[:, idle]

    for are_high in itertools.product((False, True), repeat=len(idle)):
        point[entries] = np.where(are_high, problem.high[idle], problem.low[idle])
        if face.trend(point, scales, face.absent) > 0:
            continue
        whole = np.nan_to_num(conditions.all_prices(point, prices, scales))
        pulls = slopes(partial(switching, whole), point, scales, face.absent)
        # Of the species that an effort catches, the slowest to die out is the last one left.
        slowest_first = np.argsort(-conditions.effects(point).diagonal()[face.absent])
        last = np.array([next((pull for pull in row[slowest_first] if pull), 0.0) for row in pulls])
        unpriced = np.abs(slopes(partial(switching, 0 * whole), point, scales, face.absent)).max(axis=1)
        is_worth_it = (last != 0) & (last >= -BALANCED * unpriced)
        if np.where(are_high, is_worth_it, last <= BALANCED * unpriced).all():
            return True
    return False


def _refuse_corner(problem: Problem, point: np.ndarray, scales: np.ndarray, moving: list[int]) -> None:
    """A Python function cannot be read for corners, but at one its slope depends on the width of the difference."""
    inside = [i for i in moving if abs(point[i]) > _CLEAR_OF_ZERO * scales[i]]
    if problem.formula is None and inside:
        wide, narrow = (problem.gradient(point, steps, inside) * scales[inside] for steps in (scales, scales / 7))
        if np.abs(wide - narrow).max() > _NOISE * max(np.abs(wide).max(), abs(problem.value(point))):
            raise ModelError("A discount needs a smooth objective, but this one has a corner or a jump.")


def _is_greatest(conditions: Conditions, point: np.ndarray, prices: np.ndarray) -> bool:
    """Whether no other value of one effort makes the Hamiltonian greater."""
    face, problem = conditions.face, conditions.face.problem

    def terms(at: np.ndarray) -> np.ndarray:
        return np.append(problem.value(at), prices * face.rates(at)[face.live])

    here = terms(point)
    for index, ends in enumerate(zip(problem.low, problem.high, strict=True)):
        trials = np.tile(point, (_TRIALS, 1))
        trials[:, problem.count + index] = np.linspace(*ends, _TRIALS)
        there = np.array([terms(trial) for trial in trials])
        if (there.sum(axis=1) - here.sum() > _NOISE * np.nanmax(np.abs([here, *there]))).any():
            return False
    return True


def _repels(matrix: np.ndarray, size: int) -> bool:
    """Whether the determinant rules out a saddle of states and prices, which a plan needs to arrive from all sides.

    Without discount, this is the test of a bordered Hessian for a maximum.
    """
    for _ in range(4):  # scaling keeps the sign, and shows whether it is only noise
        matrix = matrix / np.abs(matrix).max(axis=1, keepdims=True, initial=np.finfo(float).tiny)
        matrix = matrix / np.abs(matrix).max(axis=0, initial=np.finfo(float).tiny)
    if not np.isfinite(matrix).all() or np.linalg.cond(matrix) > 1 / BALANCED:
        return False
    return bool(np.linalg.slogdet(matrix)[0] != (-1) ** (len(matrix) - size))


def _gains_by_swings(conditions: Conditions, matrix: np.ndarray, point: np.ndarray) -> bool:
    """Whether the second variation of the present value is positive for a small swing of the free efforts."""
    size, face = conditions.size, conditions.face
    if not size or face.problem.model.equations.delayed or not np.isfinite(matrix).all():
        return False
    effects, curvature = matrix[size:, :size].T, matrix[size:, size:]
    jacobian = face.jacobians(point)[0][0][face.live][:, face.live]
    paces = np.abs(np.linalg.eigvals(jacobian)) + conditions.discount
    for frequency in np.geomspace(paces.min() / 10, paces.max() * 10, _TRIALS):
        shift = (conditions.discount / 2 + 1j * frequency) * np.eye(size)
        response = np.vstack([np.linalg.solve(shift - jacobian, effects[:, size:]), np.eye(len(curvature) - size)])
        gain = response.conj().T @ curvature @ response
        sizes = np.sqrt((np.abs(response).T @ np.abs(curvature) @ np.abs(response)).diagonal())
        sizes[sizes == 0] = 1
        if np.linalg.eigvalsh(gain / np.outer(sizes, sizes)).max() > _CLEAR_GAIN:
            return True
    return False
