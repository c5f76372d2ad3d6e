"""The branches of equilibria along one line of the plane."""

import numpy as np
import sympy as sp

from fishlib.bifurcation.curve import Node
from fishlib.bifurcation.points import Track
from fishlib.bifurcation.survey import State, Survey
from fishlib.linear import Undefined, lagged_jacobians, linear_system
from fishlib.regimes.locus import leading_roots
from fishlib.regimes.plane import Plane
from fishlib.steady.elimination import LIGHT_WORK, TooHard
from fishlib.steady.exact import critical_values
from fishlib.steady.polynomials import NotRational, steady_rates

# Fractions of a slice at which to start branches. They can be few, as the other slices and the checks look between.
_STARTS = (0.0037, 0.2371, 0.7119, 0.9963)
_MOST_CUTS = 20  # an elimination that meets more has met mostly false ones, and each would cost a solution


class _LeadingTrack(Track):
    """A track that watches only the rightmost root. Under a delay there is no end to the crossings of the others."""

    def roots(self, node: Node) -> np.ndarray:
        if (key := node.position.tobytes()) not in self._roots:
            try:
                matrices = lagged_jacobians(self.curve.model.equations, *self.curve.point(node.position))
                roots, is_certain = leading_roots(linear_system(*matrices), 1)
                self.is_certain &= is_certain
            except (Undefined, np.linalg.LinAlgError):
                roots = np.empty(0)
            self._roots[key] = roots[[roots.real.argmax()]] if roots.size else np.array([np.nan + 0j])
        return self._roots[key]


class Slice(Survey):
    """The ``tracks`` and their ``events`` on the line through a place, with the parameter of ``axis`` varying."""

    def __init__(self, plane: Plane, axis: int, place: np.ndarray) -> None:
        name, values = plane.names[axis], plane.rounded(place)
        super().__init__(plane.model.with_values(**values), name, plane.ranges[name], True)
        self.plane, self.axis = plane, axis
        self.events = self.run([values[name]])

    def states(self) -> list[State]:
        """The equilibria that were solved for on the way."""
        return [state for value in self._found for state in self._states(value)]

    def _first_values(self) -> list[float]:
        """One between each two values at which equilibria can appear, if a quick elimination finds those."""
        low, high = self.ends
        values = [low + (high - low) * fraction for fraction in _STARTS]
        unknowns = (*self.model.equations.variables, sp.Symbol(self.name))
        try:
            rates = steady_rates(self.model, keep=self.name)
            stretches = self._stretches(critical_values(rates, unknowns, dict(self.model.values), LIGHT_WORK))
        except (NotRational, TooHard):
            return values
        if len(stretches) > _MOST_CUTS:
            return values
        return [middle for _, middle, _ in stretches]

    def _follow(self, value: float, state: State) -> None:
        known = len(self.tracks)
        super()._follow(value, state)
        if self.model.equations.delayed:
            self.tracks[known:] = [_LeadingTrack(track.curve, track.nodes) for track in self.tracks[known:]]

    def _note_doubts(self) -> None:
        """Nothing: the map checks its own regions."""
