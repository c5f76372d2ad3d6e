"""A closed curve as a polynomial on each interval of a mesh over [0, 1].

Its values are held at Chebyshev's nodes, in an array of intervals by nodes by states.
"""

import numpy as np
from numpy.polynomial import chebyshev, legendre

from fishlib.interpolation import differentiation_matrix, interpolation_matrix

DEGREE = 7
NODES = (1 - np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)) / 2
_WEIGHTS = (-1.0) ** np.arange(DEGREE + 1) * np.array([0.5, *np.ones(DEGREE - 1), 0.5])
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(2 * NODES - 1, DEGREE))
SLOPES = differentiation_matrix(NODES, _WEIGHTS)
FEWEST_INTERVALS, MOST_INTERVALS = 8, 400


def reader(shares: np.ndarray) -> np.ndarray:
    """The matrix that gives an interval's values at these shares of its length."""
    return interpolation_matrix(NODES, _WEIGHTS, shares)


def gauss_rule(count: int) -> tuple[np.ndarray, np.ndarray]:
    """The reader of an interval's Gauss points, and their weights."""
    points, weights = legendre.leggauss(count)
    return reader((points + 1) / 2), weights / 2


AT_GAUSS, GAUSS_WEIGHTS = gauss_rule(DEGREE)
GAUSS_POINTS = AT_GAUSS @ NODES
NODE_WEIGHTS = GAUSS_WEIGHTS @ AT_GAUSS
_SAMPLED = reader(np.linspace(0, 1, 17))


def node_times(edges: np.ndarray) -> np.ndarray:
    """Where each node stands in [0, 1]."""
    return edges[:-1, None] + np.diff(edges)[:, None] * NODES


def values_at(edges: np.ndarray, values: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The curve at any array of times."""
    flat = times.ravel()
    index = np.clip(edges.searchsorted(flat, side="right") - 1, 0, len(edges) - 2)
    rows = reader((flat - edges[index]) / np.diff(edges)[index])
    return np.einsum("tj,tjs->ts", rows, values[index]).reshape(*times.shape, -1)


def sampled(values: np.ndarray) -> np.ndarray:
    """Points close together along the whole curve, one to a row."""
    return (_SAMPLED @ values).reshape(-1, values.shape[-1])


def greatest(values: np.ndarray) -> float:
    """The top of one state, given as intervals by nodes. It is found among the zeros of the slope."""
    tops = (values @ _SAMPLED.T).max(axis=1)
    best = tops.max()
    for index in np.argsort(tops)[-4:]:  # a rival peak, or the next interval, may be higher between its samples
        series = _TO_CHEBYSHEV @ values[index]
        turns = np.clip(chebyshev.chebroots(chebyshev.chebder(series)).real, -1, 1)
        best = chebyshev.chebval(turns, series).max(initial=best)
    return float(best)


def spread(edges: np.ndarray, needs: np.ndarray) -> np.ndarray:
    """New edges that share the work evenly, if interval i needs to become ``needs[i]`` intervals."""
    widths = np.diff(edges)
    density = np.maximum(needs / widths, FEWEST_INTERVALS / 2)
    # An estimate may be small by chance, and the curve moves along the mesh from one step to the next.
    beside = np.maximum(np.roll(density, 1), np.roll(density, -1))
    density = np.maximum(density, np.minimum(0.6 * beside, 2 * density))
    total = np.concatenate([[0], np.cumsum(density * widths)])
    count = int(np.clip(np.ceil(total[-1]), FEWEST_INTERVALS, MOST_INTERVALS))
    return np.interp(np.linspace(0, total[-1], count + 1), total, edges)
