"""Derivatives by differences, for functions that have no formula."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

_STEP = 3e-4  # relative; a rule of fourth order then has about 1e-12 of rounding, and less of truncation
_CENTRAL = ((-2, -1, 1, 2), np.array([1, -8, 8, -1]) / 12)
_ONE_SIDED = np.array([48, -36, 16, -3]) / 12
_RULES = (_CENTRAL, ((1, 2, 3, 4), _ONE_SIDED), ((-1, -2, -3, -4), -_ONE_SIDED))


def slopes(
    function: Callable[[np.ndarray], Any], point: np.ndarray, scales: np.ndarray, which: Iterable[int]
) -> np.ndarray:
    """The derivatives by the entries ``which`` of the point, along the last axis.

    Where the function is NaN on one side, only the other side is used.
    """
    centre = np.asarray(function(point))
    columns = []
    for index in which:
        move = np.zeros(len(point))
        move[index] = _STEP * scales[index]
        for multiples, weights in _RULES:
            changes = np.array([function(point + multiple * move) for multiple in multiples]) - centre
            column = weights @ changes / move[index]
            if np.isfinite(column).all():
                break
        columns.append(column)
    return np.array(columns).reshape(len(columns), *centre.shape).T
