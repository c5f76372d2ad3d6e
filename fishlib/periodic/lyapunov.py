"""The largest Lyapunov exponent, from a disturbance that is carried along a run and kept at length 1."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy as sp

from fishlib.compiled import Compiled
from fishlib.equations import Equations
from fishlib.periodic.field import compiled_in_logs, for_a_solver, rates_of
from fishlib.runs.lsoda import plain_lsoda

_BLOCKS = 20
_TOLERANCE = 1e-7  # no run follows one chaotic orbit for long; this keeps it on the attractor
_PRECISE = 0.04  # the standard error aimed at, as a share of the exponent
_MOST_ROUNDS = 4


class Exponent(NamedTuple):
    """The exponent, its standard error over blocks of the run, and whether both halves of the run show it."""

    value: float
    error: float
    is_positive: bool


@lru_cache(maxsize=32)
def _with_disturbance(equations: Equations, live: tuple[int, ...]) -> Compiled:
    """Rates of the states, of a disturbance v of length 1, and of the logarithm of its growth."""
    _, rates, jacobian = rates_of(equations, live)
    disturbance = sp.Matrix([sp.Dummy() for _ in live])
    change = jacobian @ disturbance
    growth = change.dot(disturbance) / disturbance.dot(disturbance)
    formulas = [*rates, *(change - growth * disturbance), growth]
    return compiled_in_logs(equations, live, formulas, [*disturbance, sp.Dummy()])


def largest_exponent(
    equations: Equations, parameters: tuple[float, ...], live: tuple[int, ...], start: np.ndarray, length: float
) -> Exponent | None:
    """Run for ``length``, and on while that sharpens the estimate. ``start`` holds logarithms where x' = x·g.

    None if the run fails.
    """
    function = for_a_solver(_with_disturbance(equations, live), parameters)
    direction = np.cos(np.arange(1, len(live) + 1))
    state = np.concatenate([start, direction / np.linalg.norm(direction), [0]])
    rates: list[float] = []
    for _ in range(_MOST_ROUNDS):
        times = np.linspace(0, length, _BLOCKS + 1)
        solution = plain_lsoda(lambda u, _: function(u), state, times, _TOLERANCE)
        if solution is None:
            return None
        state = np.append(solution[-1, :-1], 0)
        rates += (np.diff(solution[:, -1]) / np.diff(times)).tolist()
        settled = np.array(rates[1:])  # in the first block the disturbance is still turning
        value, error = float(settled.mean()), float(settled.std(ddof=1) / np.sqrt(len(settled)))
        # On a cycle or a torus the growth stays bounded, and chaos that dies away fails in the later blocks.
        latest = settled[-_BLOCKS // 4 :].mean()
        is_positive = value > 4 * error and value * length > 10 and latest > value / 4
        if not is_positive or error < _PRECISE * value:
            break
    return Exponent(value, error, bool(is_positive))
