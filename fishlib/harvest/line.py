"""The steady states and the objective along one effort, with any others held still."""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from fishlib.bifurcation.curve import SPAN, Node
from fishlib.bifurcation.diagram import Branch, Diagram, continuation, diagram_through
from fishlib.display import number
from fishlib.harvest.problem import Problem
from fishlib.model import Frozen, Model
from fishlib.steady.numeric import equilibria

_ASKED = (0.0317, 0.2683, 0.4817, 0.7393, 0.9671)  # fractions of a gap, chosen to miss round numbers
_SAME_EFFORT = 1e-7  # as a fraction of the range; special points are located more sharply than this
_SLOPE_REACH = 1e-5  # a central difference this wide balances rounding against curvature
_CORNER_REACH = 1e-10  # at a corner of the objective, the top is found only to within the difference's width
_TIE = 1e-13  # relative; values this close differ only by rounding


class Candidate(NamedTuple):
    """A steady state, and the branch that it was reached from."""

    value: float
    point: np.ndarray
    where: str
    branch: Branch


class _Gap(NamedTuple):
    """A stretch where no branch is stable, and what `equilibria` says there."""

    low: float
    high: float
    stable_at: list[float]
    is_certain: bool

    def note(self) -> str:
        stretch = f"from {number(self.low)} to {number(self.high)}"
        if self.stable_at:
            values = ", ".join(map(number, self.stable_at))
            return (
                f"equilibria() finds a stable state at {values}, but its branch was lost. Do not rely on this result."
            )
        if self.is_certain:
            return f"No steady state is stable {stretch}; that range was left out."
        return (
            f"No steady state was shown to be stable {stretch}, so that range was left out. "
            "One may be missing or undecided there; see equilibria()."
        )


class Line:
    """Every branch as effort number ``index`` crosses its range, through the point ``efforts`` of the box."""

    def __init__(self, problem: Problem, index: int, efforts: np.ndarray) -> None:
        self.problem, self.index, self.efforts = problem, index, efforts.copy()
        self.efforts[index] = problem.low[index]
        span = float(problem.low[index]), float(problem.high[index])
        model = problem.model_at(self.efforts)
        self.diagram, self.gaps = _checked_diagram(model, problem.names[index], span, model.title, model.comments)

    def point(self, branch: Branch, position: np.ndarray) -> np.ndarray:
        """The states and the efforts at a position on a branch."""
        curve = branch.track.curve
        state, parameters = curve.point(position)
        point = np.concatenate([state, self.efforts])
        point[len(state) + self.index] = parameters[curve.index]
        return point

    def candidate(self, branch: Branch, node: Node, where: str = "interior") -> Candidate:
        """The steady state at a node."""
        point = self.point(branch, node.position)
        states = point[: self.problem.count]
        states[states < 0] = 0  # by rounding, at the end of a branch
        return Candidate(self.problem.value(point), point, where, branch)

    def _height(self, branch: Branch, position: np.ndarray) -> float:
        return self.problem.value(self.point(branch, position))

    @cached_property
    def curves(self) -> tuple[np.ndarray, ...]:
        """The objective at the nodes of each branch."""
        branches = self.diagram.branches
        return tuple(np.array([self._height(b, node.position) for node in b.track.nodes]) for b in branches)

    def best(self) -> Candidate | None:
        """The best stable steady state. Among equal values, that with the least effort."""
        found = [item for branch in self.diagram.branches for item in self._candidates(branch)]
        found = [item for item in found if math.isfinite(item.value)]
        if not found:
            return None
        top = max(item.value for item in found)
        ties = [item for item in found if item.value >= top - _TIE * abs(top)]
        return min(ties, key=lambda item: item.point[self.problem.count + self.index])

    def _candidates(self, branch: Branch) -> Iterator[Candidate]:
        """The ends of each stable stretch, its turning points, and its nodes in case the objective jumps."""
        track, diagram = branch.track, self.diagram
        height, candidate = partial(self._height, branch), partial(self.candidate, branch)
        for i in np.flatnonzero(branch.stable):
            a, b = track.nodes[i : i + 2]
            for node, beyond in ((a, i - 1), (b, i + 1)):
                is_inside = 0 <= beyond < len(branch.stable) and branch.stable[beyond]
                is_bound = min(node.position[-1], SPAN - node.position[-1]) < 1e-12
                is_inside = is_inside or _goes_on(diagram, branch, node)
                yield candidate(node, "interior" if is_inside else "bound" if is_bound else "edge")

            def slope(node: Node, reach: float = _SLOPE_REACH) -> float:
                return height(node.position + reach * node.tangent) - height(node.position - reach * node.tangent)

            stops = [track.curve.between(a, b, fraction) for fraction in (0, 1 / 3, 2 / 3, 1)]
            for first, second in zip(stops, stops[1:], strict=False):
                if slope(first) > 0 >= slope(second):
                    top = candidate(track.curve.zero(first, second, slope)[1], "interior")
                    yield top
                    sharp = partial(slope, reach=_CORNER_REACH)
                    if sharp(first) > 0 >= sharp(second):
                        peak = candidate(track.curve.zero(first, second, sharp)[1], "interior")
                        if peak.value > top.value + _CORNER_REACH * abs(top.value):
                            yield peak

    def has_rival(self, effort: float) -> bool:
        """Whether two steady states are stable at this effort."""
        stretches = _stable_stretches(self.diagram)
        margin = _SAME_EFFORT * (self.diagram.span[1] - self.diagram.span[0])
        sides = (effort - margin, effort + margin)
        return any(sum(low <= side < high for low, high in stretches) > 1 for side in sides)

    def undefined(self) -> Iterator[str]:
        """A note, if the objective is undefined on part of a stable branch."""
        ends = zip(self.diagram.branches, self.curves, strict=True)
        if any((~np.isfinite(curve[1:] + curve[:-1]) & branch.stable).any() for branch, curve in ends):
            yield "The objective is undefined at some stable steady states, which were left out."

    def doubts(self) -> list[str]:
        """Notes on the stretches where a stable state may have been missed."""
        return [gap.note() for gap in self.gaps if gap.stable_at or not gap.is_certain]


@lru_cache(maxsize=128)
def _checked_diagram(
    model: Model, effort: str, span: tuple[float, float], *_labels: str | Frozen[str]
) -> tuple[Diagram, list[_Gap]]:
    """Kept, as the branches serve every objective and discount rate. Equal models may differ in their labels."""
    diagram = continuation(model, effort, span)
    gaps = _gaps(diagram)
    if missed := [value for gap in gaps for value in gap.stable_at]:
        diagram = diagram_through(model, effort, span, True, missed)
        gaps = _gaps(diagram)
    return diagram, gaps


def _goes_on(diagram: Diagram, branch: Branch, node: Node) -> bool:
    """Whether a node is on a corner from which another stable branch goes on."""
    curve = branch.track.curve
    if not curve.is_at_corner(node):
        return False
    for other in diagram.branches:
        for end in (0, -1) if other is not branch and other.stable.size else ():
            state = [column[end] for column in other.states.values()]
            if (
                other.stable[end]
                and np.abs(curve.position(state, other.values[end]) - node.position).max() < _SAME_EFFORT
            ):
                return True
    return False


def _stable_stretches(diagram: Diagram) -> list[tuple[float, float]]:
    stretches = []
    for branch in diagram.branches:
        for i in np.flatnonzero(branch.stable):
            ends = branch.values[i : i + 2]
            stretches.append((float(ends.min()), float(ends.max())))
    return sorted(stretches)


def _gaps(diagram: Diagram) -> list[_Gap]:
    reached, end = diagram.span
    margin = _SAME_EFFORT * (end - reached)
    gaps = []
    for low, high in [*_stable_stretches(diagram), (end, end)]:
        if low > reached + margin:
            gaps.append(_ask_equilibria(diagram, reached, low))
        reached = max(reached, high)
    return gaps


def _ask_equilibria(diagram: Diagram, low: float, high: float) -> _Gap:
    stable_at, is_certain = [], True
    for fraction in _ASKED:
        value = low + fraction * (high - low)
        found = equilibria(diagram.model.with_values(**{diagram.parameter: value}))
        if any(point.stable for point in found):
            stable_at.append(value)
        if found.families or not found.complete or any(point.stable is None for point in found):
            is_certain = False
    return _Gap(low, high, stable_at, is_certain)
