"""Cusp, Bogdanov-Takens and Bautin points along a traced curve."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise

import numpy as np

from fishlib.bifurcation.curve import Lost, Node
from fishlib.bifurcation.hopf import lyapunov_coefficient
from fishlib.compiled import UNDEFINED
from fishlib.regimes.conditions import Fold, Hopf, characteristic, pace
from fishlib.regimes.locus import Locus

Test = Callable[[Node], float]
_TRUE_ZERO = 1e-4  # a test must fall to this share of its size at the nodes either side, or it has a pole or a jump
_AROUND = (1e-3, 1e-5)  # distances along a curve at which to look; the shorter serves where another point is close
_BENT = 0.3  # the spread allowed among the slopes there
_CENTRAL_STEP = 1e-5  # gives a second derivative to about 1e-10
_FLAT = 1e-9  # a second derivative below this share of the first is the error of that difference
_COMPLEX_STEP = 1e-9  # as a share of a typical rate; the derivative's error is its square
_CANCELLED = 1e-11  # a smaller share of its terms is rounding
_PRESENT = 1e-7  # a state with a smaller coordinate is dying out, which gives a zero root of its own


def special_points(locus: Locus, nodes: Sequence[Node]) -> Iterator[tuple[str, Node]]:
    """The kind and the node of each point of codimension two."""
    found: list[tuple[str, Node]] = []
    if isinstance(locus, Fold):
        found += [("cusp", node) for node in _cusps(locus, nodes)]
        if len(locus.group) > 1 or locus.equations.delayed:
            double_root = partial(_slope_at_zero, locus, pace(locus))
            found += [("bogdanov-takens", node) for node in _zeros(locus, nodes, double_root)]
    elif isinstance(locus, Hopf) and not locus.equations.delayed:
        found += [("bautin", node) for node in _zeros(locus, nodes, partial(_without_poles, locus))]
    for kind, node in found:
        if node.position[: len(locus.live)].min() > _PRESENT:
            yield kind, node


def first_lyapunov(locus: Locus, node: Node) -> float:
    """l₁ at a node of a Hopf curve; NaN where it is not known."""
    frequency = locus.frequency(node.position)
    if frequency and not locus.equations.delayed:
        with suppress(*UNDEFINED):
            jacobian = locus.jacobians(node.position)[0][0]
            value = lyapunov_coefficient(locus.equations, *locus.point(node.position), jacobian, frequency)
            return np.nan if value is None else value
    return np.nan


def _without_poles(locus: Hopf, node: Node) -> float:
    """l₁ times the determinant, which cancels its pole where a third root passes through zero."""
    return first_lyapunov(locus, node) * float(characteristic(locus, node.position[None], np.zeros(1))[0])


def _slope_at_zero(locus: Fold, rate: float, node: Node) -> float:
    """Δ'(0), which vanishes where the zero root is double."""
    try:
        value = characteristic(locus, node.position[None], np.array([1j * _COMPLEX_STEP * rate]))[0]
        sizes = np.abs(locus.jacobians(node.position)[0]).sum(axis=0)[np.ix_(locus.group, locus.group)]
    except UNDEFINED:
        return np.nan
    slope = float(value.imag) / (_COMPLEX_STEP * rate)
    # The product of all but the smallest of these is the size of the largest terms in the slope.
    terms = np.sort(np.abs(np.linalg.eigvals(sizes)))[1:].prod()
    return slope if abs(slope) > _CANCELLED * terms else 0.0


def _cusps(locus: Fold, nodes: Sequence[Node]) -> Iterator[Node]:
    """Where the fold's quadratic coefficient p·B(q, q) vanishes. The sign of p is carried from node to node."""
    own = [locus.live.index(index) for index in locus.group]

    def coefficient(node: Node, guide: np.ndarray) -> tuple[float, np.ndarray]:
        try:
            weights = np.linalg.norm(locus.rates(node.position)[own, 1:], axis=1, keepdims=True)
            lefts, _, rights = np.linalg.svd(locus.slopes(node.position) / weights)
            move = np.zeros(len(node.position))
            move[own] = _CENTRAL_STEP * rights[-1]
            change = (locus.slopes(node.position + move) - locus.slopes(node.position - move)) / weights
        except UNDEFINED:
            return np.nan, guide
        left = lefts[:, -1] if lefts[:, -1] @ guide >= 0 else -lefts[:, -1]
        return float(left @ change @ rights[-1]) / (2 * _CENTRAL_STEP), left

    def value(guide: np.ndarray, node: Node) -> float:
        return coefficient(node, guide)[0]

    before, guide = coefficient(nodes[0], np.ones(len(own)))
    for a, b in pairwise(nodes):
        after, next_guide = coefficient(b, guide)
        if before * after < 0 and max(abs(before), abs(after)) > _FLAT:
            yield from _zeros(locus, [a, b], partial(value, guide))
        before, guide = after, next_guide


def _zeros(locus: Locus, nodes: Sequence[Node], test: Test) -> Iterator[Node]:
    """The nodes where ``test`` passes through zero."""
    if len(nodes) > 2 and np.array_equal(nodes[0].position, nodes[-1].position):
        nodes = [*nodes, nodes[1]]  # a loop may start on a zero; a point found twice is listed once
    values = [test(node) for node in nodes]
    for i in range(len(nodes) - 1):
        if values[i] * values[i + 1] < 0:
            with suppress(ValueError):  # the test is undefined somewhere between
                node = locus.zero(nodes[i], nodes[i + 1], test)[1]
                is_small = abs(test(node)) < _TRUE_ZERO * max(abs(values[i]), abs(values[i + 1]))
                if is_small and _is_smooth_zero(locus, node, test):
                    yield node
        elif i > 0 and values[i] == 0 and values[i - 1] * values[i + 1] < 0 and _is_smooth_zero(locus, nodes[i], test):
            yield nodes[i]


def _is_smooth_zero(locus: Locus, node: Node, test: Test) -> bool:
    """Whether ``test`` is a straight line through zero around the node. Rounding and corners give other shapes."""
    shares = np.array([-2, -1, 1, 2])
    for distance in _AROUND:
        with suppress(Lost):
            near = [locus.node(node.position + share * distance * node.tangent, node.tangent) for share in shares]
            slopes = np.array([test(other) for other in near]) / shares
            if np.ptp(slopes) < _BENT * np.abs(slopes).min():
                return True
    return False
