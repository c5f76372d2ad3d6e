"""Gathering every curve in the plane, and cutting each into stretches that are borders and stretches that are not."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from fishlib.bifurcation.curve import SPAN, Lost, Node
from fishlib.compiled import UNDEFINED
from fishlib.linear import is_on_corner
from fishlib.regimes.conditions import Fold, Hopf
from fishlib.regimes.locus import Locus, Spot
from fishlib.regimes.plane import Plane
from fishlib.regimes.points import first_lyapunov, special_points
from fishlib.regimes.seeds import loci_at_junction, loci_on_slice, present_states
from fishlib.regimes.slices import Slice

_HALVINGS = 30  # of one step, to find where a stretch ends to about 1e-10
_SAME_POINT = 1e-6  # in the coordinates of a curve; points are located far more sharply
_BY_THE_FRAME = 1e-4 * SPAN  # a curve that is lost this near to the frame leaves no gap that can be seen
_ON_A_CURVE = 1e-3 * SPAN  # a seed this near to a traced curve needs no curve of its own
_BY_A_CORNER = 1e-5  # a relative distance; a curve cannot be followed through a corner of abs, min or max
_DYING_OUT = 1e-4  # a share of a state's usual size; a curve gets this near to zero before it is lost there
_TOWARDS_ENDS = (0.5, 0.9, 0.99)  # more nodes in the last step of a curve, since l₁ may not exist at its very end
_PIECES = 4  # each step is drawn as this many chords of Hermite's cubic
_BRIEF = 0.01 * SPAN  # a length in the plane
_MOST_CURVES = 200

Nature = tuple[bool, bool | None]


@dataclass(frozen=True)
class Stretch:
    """Part of a curve that is a border all along or nowhere, with one criticality."""

    locus: Locus
    nodes: Sequence[Node]
    is_border: bool
    supercritical: bool | None

    def places(self) -> np.ndarray:
        """A smooth line through the nodes, a row for each place."""
        f = np.linspace(0, 1, _PIECES + 1)[1:, None]
        parts = [self.nodes[0].position[None]]
        for a, b in pairwise(self.nodes):
            chord = b.position - a.position
            length = np.linalg.norm(chord)
            bend = (1 - f) * (length * a.tangent - chord) - f * (length * b.tangent - chord)
            parts.append(a.position + f * chord + f * (1 - f) * bend)
        return np.vstack(parts)[:, -2:]


class Atlas:
    """The ``stretches`` and the special ``points`` found so far."""

    def __init__(self, plane: Plane, say: Callable[[str], None]) -> None:
        self.plane, self.say = plane, say
        self.stretches: list[Stretch] = []
        self.points: list[tuple[str, Spot]] = []
        self.slices: list[Slice] = []
        self._curves: list[tuple[Locus, list[Node]]] = []
        self._lost: list[tuple[Locus, Spot]] = []
        self._unfollowed: list[Spot] = []
        self._usual = np.ones(len(plane.model.states))

    def add_slices(self, lines: Iterable[tuple[int, np.ndarray]]) -> None:
        """Follow each curve that crosses these lines, which are given by an axis and a place on them."""
        known = len(self.slices)
        for axis, place in lines:
            self.say(f"Looking for borders along slice {len(self.slices) + 1}")
            self.slices.append(Slice(self.plane, axis, place))
        if not known:
            states = [state for item in self.slices for state in item.states()]
            for i, column in enumerate(np.array(states).T):
                self._usual[i] = np.median(column[column > 0]) if column.any() else 1.0
        for item in self.slices[known:]:
            for locus in loci_on_slice(item, self._usual):
                if not self._follow(locus):
                    self._unfollowed.append(locus.seed)

    def loose_ends(self) -> list[np.ndarray]:
        """The places where a curve was lost or could not be started."""
        places = [spot.place for spot in self._unfollowed if not self._is_on_a_curve(spot.place)]
        places += [spot.place for locus, spot in self._lost if not self._is_natural_end(locus, spot)]
        return [place for place in places if _BY_THE_FRAME < place.min() and place.max() < SPAN - _BY_THE_FRAME]

    def _is_natural_end(self, locus: Locus, spot: Spot) -> bool:
        """Whether a curve ends on a corner, on an edge or as states die out, where Newton's method may well fail."""
        if is_on_corner(locus.equations, spot.state, self.plane.parameters(spot.place), _BY_A_CORNER):
            return True
        is_dying_out = len(present_states(self.plane, spot, self._usual, _DYING_OUT)) < len(locus.live)
        other_kind = "branch" if is_dying_out else "edge"
        return self._is_on_a_curve(spot.place, other_kind, apart_from=locus)

    def _is_on_a_curve(self, place: np.ndarray, kind: str | None = None, apart_from: Locus | None = None) -> bool:
        for stretch in self.stretches:
            if kind not in (None, stretch.locus.kind) or stretch.locus is apart_from:
                continue
            line = stretch.places()
            chords, offsets = np.diff(line, axis=0), place - line[:-1]
            fractions = np.clip((offsets * chords).sum(axis=1) / ((chords**2).sum(axis=1) + 1e-300), 0, 1)
            if np.abs(offsets - fractions[:, None] * chords).max(axis=1).min() < _ON_A_CURVE:
                return True
        return False

    def _follow(self, locus: Locus) -> bool:
        """Trace a curve, and those that meet it, unless it is known or not wanted. False if that fails."""
        try:
            # Under a delay there is no end to the Hopf curves of states that are already unstable.
            is_endless = isinstance(locus, Hopf) and bool(locus.equations.delayed)
            if is_endless and not self._may_be_a_border(locus) or self._is_known(locus):
                return True
            if len(self._curves) >= _MOST_CURVES:
                return False
            self.say(f"Following curve {len(self._curves) + 1}")
            nodes, lost = locus.follow()
        except (Lost, *UNDEFINED):
            return False
        self._curves.append((locus, nodes))
        nodes = _with_close_ends(locus, nodes)
        stretches = _stretches(locus, nodes)
        self.stretches += stretches
        for stretch in stretches:
            if stretch.is_border or not is_endless:
                ends = [node for node in lost if any(node is end for end in (stretch.nodes[0], stretch.nodes[-1]))]
                self._lost += [(locus, locus.spot(node.position)) for node in ends]
        for kind, node in special_points(locus, nodes):
            self._add_point(kind, locus, node)
        for node in [nodes[0], *(stretch.nodes[-1] for stretch in stretches)]:
            self._branch_off(locus, node)
        return True

    def _may_be_a_border(self, locus: Locus) -> bool:
        """Whether no other root is clearly right of the axis. At a junction, one is on it."""
        return not locus.other_growth(locus.position(locus.seed)) > _SAME_POINT * locus.seed.frequency

    def _is_known(self, locus: Locus) -> bool:
        for other, nodes in self._curves:
            if type(other) is type(locus) and (other.live, other.group) == (locus.live, locus.group):
                if locus.kind == "edge":  # two seeds of one edge are not equally far out
                    return self._is_on_a_curve(locus.seed.place, "edge")
                position = other.position(locus.seed)
                is_an_end = any(np.abs(nodes[i].position - position).max() < _SAME_POINT for i in (0, -1))
                if is_an_end or other.passes_through(nodes, position):
                    return True
        return False

    def _add_point(self, kind: str, locus: Locus, node: Node) -> None:
        for other, spot in self.points:
            is_same_face = np.flatnonzero(spot.state).tolist() == locus.live
            if other == kind and is_same_face and np.abs(locus.position(spot) - node.position).max() < _SAME_POINT:
                return
        spot = locus.spot(node.position)
        self.points.append((kind, spot))
        if kind == "bogdanov-takens":
            self._follow(Hopf(self.plane, tuple(locus.live), tuple(locus.group), spot, self._usual))

    def _branch_off(self, locus: Locus, node: Node) -> None:
        spot = locus.spot(node.position)
        if spot.place.min() < _BY_THE_FRAME or spot.place.max() > SPAN - _BY_THE_FRAME:
            return
        if isinstance(locus, Hopf) and node.position[-3] < _SAME_POINT:
            self._follow(Fold(self.plane, tuple(locus.live), tuple(locus.group), spot, self._usual))
        if locus.kind not in ("edge", "corner"):
            for other in loci_at_junction(self.plane, spot, self._usual):
                self._follow(other)


def _with_close_ends(locus: Locus, nodes: list[Node]) -> list[Node]:
    if len(nodes) < 3 or not isinstance(locus, Hopf):
        return nodes
    first = [locus.between(nodes[0], nodes[1], 1 - fraction) for fraction in reversed(_TOWARDS_ENDS)]
    last = [locus.between(nodes[-2], nodes[-1], fraction) for fraction in _TOWARDS_ENDS]
    return [nodes[0], *first, *nodes[1:-1], *last, nodes[-1]]


def _nature(locus: Locus, node: Node) -> Nature:
    """Whether the curve is a border at a node and, if it is a Hopf border, whether it is supercritical."""
    if not locus.other_growth(node.position) <= 0:
        return False, None
    lyapunov = first_lyapunov(locus, node)
    return True, (lyapunov < 0 if abs(lyapunov) > 0 else None)


def _stretches(locus: Locus, nodes: list[Node]) -> list[Stretch]:
    natures = [_nature(locus, node) for node in nodes]
    if len(nodes) > 2:  # a curve often ends where a second root is zero, so its nature is read just inside
        for end, inner, fraction in ((0, 1, 1e-3), (-1, -2, 1 - 1e-3)):
            a, b = (nodes[0], nodes[1]) if end == 0 else (nodes[-2], nodes[-1])
            is_hopf = isinstance(locus, Hopf)
            natures[end] = natures[inner] if is_hopf else _nature(locus, locus.between(a, b, fraction))
    natures = _without_brief_doubts(natures, nodes)
    stretches: list[Stretch] = []
    start: list[Node] = []
    for nature, run in groupby(range(len(nodes)), natures.__getitem__):
        indices = list(run)
        own = start + [nodes[i] for i in indices]
        if indices[-1] + 1 < len(nodes):
            after = indices[-1] + 1
            start = [_end_of(locus, nature, natures[after], own[-1], nodes[after])]
            own += start
        stretches.append(Stretch(locus, own, *nature))
    return stretches


def _without_brief_doubts(natures: list[Nature], nodes: list[Node]) -> list[Nature]:
    """l₁ is lost in rounding just beside another zero root. A node there takes the criticality next to it."""
    places = np.array([node.position[-2:] for node in nodes])
    along = np.concatenate([[0], np.linalg.norm(np.diff(places, axis=0), axis=1).cumsum()])
    decided = [i for i, (_, supercritical) in enumerate(natures) if supercritical is not None]
    filled = list(natures)
    for i, nature in enumerate(natures):
        if decided and nature == (True, None):
            nearest = decided[int(np.abs(np.array(decided) - i).argmin())]
            if abs(along[nearest] - along[i]) < _BRIEF:
                filled[i] = natures[nearest]
    return filled


def _end_of(locus: Locus, nature: Nature, following: Nature, a: Node, b: Node) -> Node:
    """The node between ``a`` and ``b`` at which the curve changes from this nature to the following."""
    low, high = 0.0, 1.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        node = locus.between(a, b, middle)
        found = _nature(locus, node)
        is_before = found == nature if nature[0] == following[0] else found[0] == nature[0]
        low, high = (middle, high) if is_before else (low, middle)
    return node
