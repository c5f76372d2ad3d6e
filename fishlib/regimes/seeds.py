"""Places from which to follow a border: on slices through the plane, and where one border meets another."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import takewhile

import numpy as np
import sympy as sp

from fishlib.bifurcation.curve import SPAN, Curve, Node, absent_states
from fishlib.bifurcation.points import Event, Track
from fishlib.compiled import UNDEFINED
from fishlib.equations import is_defined_at
from fishlib.linear import lagged_jacobians, linear_system, steady_switches
from fishlib.regimes.conditions import Corner, Crossing, Edge, Fold, Hopf, Invasion, groups
from fishlib.regimes.locus import Locus, Spot, leading_roots
from fishlib.regimes.plane import Plane
from fishlib.regimes.slices import Slice

_ON_AXIS = 1e-6  # a real part below this share of the model's rates marks a root worth trying as critical
_TWO_PAIRS = 4  # the most roots that are on the axis where two borders meet
_AT_CROSSING = 1e-5  # a relative distance; where two branches cross, a location is no sharper
_GONE = 1e-8  # a state below this share of its usual size is absent
_SETTLED = 1e-7  # a branch that runs away has reached its border once the parameter moves by less than this
_SHORT_OF_ZERO = 1e-6  # along a branch that ends where the equations are undefined
_RUNNING_AWAY = 1e-4  # the parameter's share of the tangent on such a branch


def loci_on_slice(line: Slice, usual: np.ndarray) -> Iterator[Locus]:
    """A curve to follow from each special point, and from each end of a branch inside the range."""
    crossings = [_spot(line.plane, track.curve, event.node) for track, event in line.events if event.kind == "branch"]
    for track, event in sorted(line.events, key=lambda pair: pair[1].rank):
        spot = _spot(line.plane, track.curve, event.node)
        # The side branch of a pitchfork turns back just where it crosses the other, and that is no fold.
        if event.kind != "fold" or not any(_is_same(spot, other, usual) for other in crossings):
            yield from _from_event(line, track, event, usual)
    for track in line.tracks:
        yield from _from_end(line.plane, track.curve, track.nodes, usual)
        yield from _from_end(line.plane, track.curve, [node.turned() for node in reversed(track.nodes)], usual)


def _spot(plane: Plane, curve: Curve, node: Node, frequency: float = 0.0) -> Spot:
    state, parameters = curve.point(node.position)
    return Spot(state, plane.place(parameters), frequency)


def _is_same(spot: Spot, other: Spot, usual: np.ndarray) -> bool:
    is_same_state = np.allclose(spot.state, other.state, rtol=_AT_CROSSING, atol=_GONE * usual.min())
    return is_same_state and np.allclose(spot.place, other.place, rtol=_AT_CROSSING)


def _from_event(line: Slice, track: Track, event: Event, usual: np.ndarray) -> Iterator[Locus]:
    plane, live = line.plane, tuple(track.curve.live)
    spot = _spot(plane, track.curve, event.node, event.frequency or 0.0)
    if event.kind == "corner":
        corner = Corner(plane, live, live, spot, usual)
        switches = steady_switches(plane.model.equations)(spot.state, plane.parameters(spot.place))
        corner.switch = int(np.abs(switches).argmin())
        yield corner
    elif event.kind == "branch" and event.rank > 0:
        if present_states(plane, spot, usual) == live:  # otherwise it is an invasion, seen from the other branch
            crossing = Crossing(plane, live, live, spot, usual)
            crossing.axis = line.axis
            yield crossing
    else:
        # Zero is a root at every delay or at none.
        roots = _roots_by_group(plane, live, spot, with_delay=event.kind == "hopf")
        if event.kind != "hopf":
            roots = {group: own for group, own in roots.items() if (group[0] in live) == (event.kind == "fold")}
        if roots:
            group = min(roots, key=lambda group: np.abs(roots[group] - 1j * spot.frequency).min(initial=np.inf))
            yield {"fold": Fold, "branch": Invasion, "hopf": Hopf}[event.kind](plane, live, group, spot, usual)


def _from_end(plane: Plane, curve: Curve, nodes: Sequence[Node], usual: np.ndarray) -> Iterator[Locus]:
    """The edge, if any, at the first of these nodes."""
    node, live = nodes[0], tuple(curve.live)
    if not live or len(nodes) < 2 or not 0 < node.position[-1] < SPAN or curve.is_at_corner(node):
        return
    if (zeros := np.flatnonzero(node.position[:-1] == 0)).size:
        vanished = {plane.model.equations.variables[i]: sp.S.Zero for i in range(len(usual)) if i not in live}
        vanished |= {plane.model.equations.variables[live[i]]: sp.S.Zero for i in zeros}
        if not is_defined_at(plane.model.equations.steady_rhs, vanished):  # as at 0/0, so stop just short
            length = float(np.linalg.norm(nodes[1].position - node.position))
            node = curve.between(node, nodes[1], min(_SHORT_OF_ZERO / length, 1))
        elif present_states(plane, _spot(plane, curve, node), usual) != live:
            return  # an invasion, seen from the other branch
        yield Edge(plane, live, (live[zeros[0]],), _spot(plane, curve, node), usual)
    elif abs(node.tangent[-1]) < _RUNNING_AWAY:
        *_, node = takewhile(lambda inner: abs(inner.position[-1] - nodes[0].position[-1]) < _SETTLED, nodes)
        runaway = live[int(np.abs(node.tangent[:-1]).argmax())]
        yield Edge(plane, live, (runaway,), _spot(plane, curve, node), usual)


def loci_at_junction(plane: Plane, spot: Spot, usual: np.ndarray) -> Iterator[Locus]:
    """The curves that may leave a spot where a second root is on the axis, or a species has just died out."""
    present = present_states(plane, spot, usual)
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


def present_states(plane: Plane, spot: Spot, usual: np.ndarray, gone: float = _GONE) -> tuple[int, ...]:
    """The states that have not died out at a spot. One below the share ``gone`` of its usual size counts as zero."""
    zeros = frozenset(np.flatnonzero(np.abs(spot.state) < gone * usual).tolist())
    absent = absent_states(plane.model.equations, zeros)
    return tuple(i for i in range(len(usual)) if i not in absent)


def _roots_by_group(
    plane: Plane, live: tuple[int, ...], spot: Spot, with_delay: bool = True
) -> dict[tuple[int, ...], np.ndarray]:
    equations, roots = plane.model.equations, {}
    with suppress(*UNDEFINED):
        blocks, lags = lagged_jacobians(equations, spot.state, plane.parameters(spot.place))
        if not with_delay:
            lags = np.zeros_like(lags)
        for group in groups(equations, live):
            roots[group] = leading_roots(linear_system(blocks[:, group][..., group], lags), _TWO_PAIRS)[0]
    return roots
