"""Places from which to follow a border: on slices through the plane, and where one border meets another."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from fishlib.bifurcation.curve import SPAN, absent_states
from fishlib.bifurcation.points import Event, Track
from fishlib.bifurcation.survey import Survey
from fishlib.compiled import UNDEFINED
from fishlib.linear import lagged_jacobians, linear_system, steady_switches
from fishlib.regimes.conditions import Corner, Crossing, Edge, Fold, Hopf, Invasion, groups
from fishlib.regimes.locus import Locus, Spot
from fishlib.regimes.plane import Plane

_STARTS = (0.0013, 0.0417, 0.3371, 0.6619, 0.9983)  # fractions of a slice, where no exact method says where to look
_ON_AXIS = 1e-6  # a real part below this share of the model's rates marks a root worth trying as critical
_GONE = 1e-8  # a state below this share of its usual size is absent
_SETTLED = 1e-7  # a branch that runs away has reached its border once the parameter moves by less than this
_RUNNING_AWAY = 1e-4  # the parameter's share of the tangent on such a branch


class Slice(Survey):
    """The branches along one line of the plane, with the parameter of ``axis`` varying."""

    def __init__(self, plane: Plane, axis: int, place: np.ndarray) -> None:
        name = plane.names[axis]
        super().__init__(plane.model.with_values(**plane.rounded(place)), name, plane.ranges[name], True)
        self.plane, self.axis = plane, axis
        self.events = self.run([plane.rounded(place)[name]])

    def _first_values(self) -> list[float]:
        values = super()._first_values()
        if not self.notes:
            return values
        # Each numerical search is slow, and the other slices and the checks look between these.
        self.notes.clear()
        return [self.ends[0] + (self.ends[1] - self.ends[0]) * fraction for fraction in _STARTS]

    def states(self) -> list[list[float]]:
        """The equilibria that were solved for on the way."""
        return [state for value in self._found for state in self._states(value)]

    def loci(self, usual: np.ndarray) -> Iterator[Locus]:
        """A curve to follow from each special point, and from each end of a branch inside the range."""
        for track, event in sorted(self.events, key=lambda pair: pair[1].rank):
            yield from self._from_event(track, event, usual)
        for track in self.tracks:
            yield from self._from_end(track, 0, usual)
            yield from self._from_end(track, -1, usual)

    def _spot(self, track: Track, position: np.ndarray, frequency: float = 0.0) -> Spot:
        state, parameters = track.curve.point(position)
        return Spot(state, self.plane.place(parameters), frequency)

    def _from_event(self, track: Track, event: Event, usual: np.ndarray) -> Iterator[Locus]:
        plane, live = self.plane, tuple(track.curve.live)
        spot = self._spot(track, event.node.position, event.frequency or 0.0)
        if event.kind == "corner":
            corner = Corner(plane, live, live, spot, usual)
            switches = steady_switches(plane.model.equations)(spot.state, plane.parameters(spot.place))
            corner.switch = int(np.abs(switches).argmin())
            yield corner
        elif event.kind == "branch" and event.rank > 0:
            if _present(plane, spot, usual) == live:  # otherwise it is an invasion, seen from the other branch
                crossing = Crossing(plane, live, live, spot, usual)
                crossing.axis = self.axis
                yield crossing
        else:
            roots = _roots_by_group(plane, live, spot)
            if event.kind != "hopf":
                roots = {group: own for group, own in roots.items() if (group[0] in live) == (event.kind == "fold")}
            if roots:
                group = min(roots, key=lambda group: np.abs(roots[group] - 1j * spot.frequency).min(initial=np.inf))
                yield {"fold": Fold, "branch": Invasion, "hopf": Hopf}[event.kind](plane, live, group, spot, usual)

    def _from_end(self, track: Track, end: int, usual: np.ndarray) -> Iterator[Locus]:
        node, live = track.nodes[end], tuple(track.curve.live)
        if not live or not 0 < node.position[-1] < SPAN or track.curve.is_at_corner(node):
            return
        if (zeros := np.flatnonzero(node.position[:-1] == 0)).size:
            spot = self._spot(track, node.position)
            if _present(self.plane, spot, usual) == live:
                yield Edge(self.plane, live, (live[zeros[0]],), spot, usual)
        elif abs(node.tangent[-1]) < _RUNNING_AWAY:
            last = node.position[-1]
            for inner in track.nodes if end == 0 else track.nodes[::-1]:
                if abs(inner.position[-1] - last) > _SETTLED:
                    break
                node = inner
            runaway = live[int(np.abs(node.tangent[:-1]).argmax())]
            yield Edge(self.plane, live, (runaway,), self._spot(track, node.position), usual)


def loci_at_junction(plane: Plane, spot: Spot, usual: np.ndarray) -> Iterator[Locus]:
    """The curves that may leave a spot where a second root is on the axis, or a species has just died out."""
    present = _present(plane, spot, usual)
    spot = Spot([x if i in present else 0.0 for i, x in enumerate(spot.state)], spot.place)
    roots = _roots_by_group(plane, present, spot)
    with suppress(*UNDEFINED):
        blocks = lagged_jacobians(plane.model.equations, spot.state, plane.parameters(spot.place))[0]
        small = _ON_AXIS * np.abs(np.linalg.eigvals(np.abs(blocks).sum(axis=0))).max()
        critical = [(group, z) for group, own in roots.items() for z in own if abs(z.real) <= small and z.imag >= 0]
        invaders = [group for group, _ in critical if group[0] not in present]
        for face in dict.fromkeys([present, *(tuple(sorted(present + group)) for group in invaders)]):
            for old, root in critical:
                group = next(group for group in groups(plane.model.equations, face) if old[0] in group)
                if root.imag > small:
                    yield Hopf(plane, face, group, Spot(spot.state, spot.place, float(root.imag)), usual)
                elif old[0] in present:
                    yield Fold(plane, face, group, spot, usual)
                elif old[0] not in face:
                    yield Invasion(plane, face, group, spot, usual)


def _present(plane: Plane, spot: Spot, usual: np.ndarray) -> tuple[int, ...]:
    zeros = frozenset(np.flatnonzero(np.abs(spot.state) < _GONE * usual).tolist())
    absent = absent_states(plane.model.equations, zeros)
    return tuple(i for i in range(len(usual)) if i not in absent)


def _roots_by_group(plane: Plane, live: tuple[int, ...], spot: Spot) -> dict[tuple[int, ...], np.ndarray]:
    equations, roots = plane.model.equations, {}
    with suppress(*UNDEFINED):
        blocks, lags = lagged_jacobians(equations, spot.state, plane.parameters(spot.place))
        for group in groups(equations, live):
            roots[group] = linear_system(blocks[:, group][..., group], lags).deciding_roots()[0]
    return roots
