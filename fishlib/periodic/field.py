"""A model's rates in the coordinates in which its cycles are solved for."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from fishlib.compiled import Compiled, compile_function, compile_groups
from fishlib.equations import Equations, is_defined, is_defined_at, per_capita, vanishing_form
from fishlib.errors import ModelError
from fishlib.model import Model

_HUGE = 1e30
_FLOOR = -600.0  # below this logarithm a state changes no rate, and a ratio such as tanh(x)/x would become 0/0
ACROSS_A_CORNER = "Cycles are not solved for across a corner of abs, min or max."


def why_not_covered(equations: Equations) -> str:
    """What keeps this model's branches of cycles from being followed; empty if nothing does."""
    if equations.switches:
        return ACROSS_A_CORNER
    return "Branches of cycles are not followed in a model with a delay." if equations.delayed else ""


def refuse_uncovered(equations: Equations) -> None:
    """Raise `ModelError` unless the equations are ordinary, smooth and free of time."""
    equations.refuse_seasons("the model has no Hopf points at which cycles are born")
    if reason := why_not_covered(equations):
        raise ModelError(f"{reason} Use continuation for the Hopf points, and long_run or simulate for one value.")


def stacked(entries: Sequence[Any], shape: tuple[int, ...]) -> np.ndarray:
    """What a compiled function lists, some of it constant, as one array with the entries along its last axis."""
    result = np.empty((*shape, len(entries)))
    for position, entry in enumerate(entries):
        result[..., position] = entry
    return result


@lru_cache(maxsize=128)
def rates_of(equations: Equations, live: tuple[int, ...]) -> tuple[np.ndarray, sp.ImmutableMatrix, sp.ImmutableMatrix]:
    """With the other states at zero: which live ones have x' = x·g, and the rates and Jacobian with log x for those."""
    states = [equations.variables[i] for i in live]
    zeros = {state: sp.S.Zero for state in equations.variables if state not in states}
    whole = [equations.rhs[index].xreplace(zeros) for index in live]
    growths = [_growth(rate, state) for rate, state in zip(whole, states, strict=True)]
    factors = [1 if growth is None else state for state, growth in zip(states, growths, strict=True)]
    rates, jacobian = [], []
    for row, (rate, growth) in enumerate(zip(whole, growths, strict=True)):
        rates.append(rate if growth is None else growth)
        jacobian.append([rates[-1].diff(state) * factor for state, factor in zip(states, factors, strict=True)])
        if growth is not None and per_capita(rate, states[row]) is None:  # with no x² below the line to underflow
            jacobian[row][row] = rate.diff(states[row]) - growth
    return np.array([growth is not None for growth in growths]), sp.ImmutableMatrix(rates), sp.ImmutableMatrix(jacobian)


def _growth(rate: sp.Expr, state: sp.Symbol) -> sp.Expr | None:
    """The g of x' = x·g, if it stays finite at x = 0. The x may hide in a term such as tanh(x) or 1 - exp(-x)."""
    at_zero = {state: sp.S.Zero}
    if (growth := per_capita(rate, state)) is not None:
        return growth if is_defined(growth.xreplace(at_zero)) else None
    exact = vanishing_form(rate, state)
    is_smooth = is_defined_at(rate, at_zero) and is_defined_at(rate.diff(state), at_zero)
    return exact / state if exact is not None and is_smooth else None


def compiled_in_logs(
    equations: Equations, live: tuple[int, ...], formulas: Iterable[sp.Expr], more: Sequence[sp.Symbol] = ()
) -> Compiled:
    """``f(u, parameters)``, where u holds the live states, or their logarithms as in `rates_of`, and then ``more``."""
    states, is_log = [equations.variables[i] for i in live], rates_of(equations, live)[0]
    logs = {state: sp.Dummy() for state, logged in zip(states, is_log, strict=True) if logged}
    groups = [[*(logs.get(state, state) for state in states), *more], equations.parameter_symbols]
    return compile_groups(groups, formulas, "math", [(state, sp.exp(log)) for state, log in logs.items()])


def for_a_solver(function: Compiled, parameters: Sequence[float]) -> Callable[[np.ndarray], list[float]]:
    """A long trial step out of a trough may overflow. Huge rates make the solver try a shorter one."""

    def rates(carried: np.ndarray) -> list[float]:
        try:
            return function(carried.tolist(), parameters)
        except OverflowError:
            return [_HUGE] * len(carried)

    return rates


@lru_cache(maxsize=128)
def plain_rates(equations: Equations, live: tuple[int, ...]) -> Compiled:
    """The rates of `rates_of`, for a solver that takes one point at a time."""
    return compiled_in_logs(equations, live, rates_of(equations, live)[1])


@lru_cache(maxsize=128)
def _system(equations: Equations, parameter: str | None, live: tuple[int, ...]) -> tuple[Compiled, Compiled]:
    """Rows of (rate, derivatives by the states, derivative by the parameter), and the absent states' own Jacobian."""
    _, rates, jacobian = rates_of(equations, live)
    rows = rates.row_join(jacobian).row_join(rates.applyfunc(lambda rate: rate.diff(sp.Symbol(parameter or "t"))))
    absent = [i for i in range(len(equations.states)) if i not in live]
    invasion = sp.ImmutableMatrix([equations.jacobian[i, j] for i in absent for j in absent])
    return compile_function(equations, rows, "numpy"), compile_function(equations, invasion, "numpy")


class Field:
    """The rates of the ``live`` states, with the others at zero.

    A state with x' = x·g is carried as u = log(x/centre), so a deep trough is as well resolved as a peak. Any other
    is carried as u = (x - centre)/scale.
    """

    def __init__(
        self, model: Model, parameter: str | None, live: Sequence[int], centre: np.ndarray, scales: np.ndarray
    ) -> None:
        self.model, self.live, self.size = model, list(live), len(live)
        self.absent = len(model.states) - self.size
        self.index = model.parameters.index(parameter) if parameter else None
        self.is_log = rates_of(model.equations, tuple(live))[0]
        self._key = model.equations, parameter, tuple(live)
        self.centre, self.scales = centre[self.live], np.where(self.is_log, 1.0, scales[self.live])

    def states(self, carried: np.ndarray) -> np.ndarray:
        """Every state, along the last axis."""
        states = np.zeros((*carried.shape[:-1], len(self.model.states)))
        grown = self.centre * np.exp(np.where(self.is_log, carried, 0))
        states[..., self.live] = np.where(self.is_log, grown, self.centre + self.scales * carried)
        return states

    def carried(self, states: np.ndarray) -> np.ndarray:
        """The inverse of `states`."""
        live = states[..., self.live]
        ratios = np.divide(live, self.centre, out=np.ones_like(live), where=self.is_log)
        return np.where(self.is_log, np.log(ratios), (live - self.centre) / self.scales)

    def linearised(self, carried: np.ndarray, value: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rates, their Jacobian and their derivative by the parameter, at any array of points."""
        rows = (
            self._evaluated(_system(*self._key)[0], carried, value).reshape(*carried.shape, -1) / self.scales[:, None]
        )
        return rows[..., 0], rows[..., 1:-1] * self.scales, rows[..., -1]

    def invasion(self, carried: np.ndarray, value: float) -> np.ndarray:
        """The Jacobian of the absent states by themselves, which says whether they could return."""
        return self._evaluated(_system(*self._key)[1], carried, value).reshape(
            *carried.shape[:-1], self.absent, self.absent
        )

    def _evaluated(self, function: Compiled, carried: np.ndarray, value: float) -> np.ndarray:
        parameters = np.array(self.model.parameter_floats)
        if self.index is not None:
            parameters[self.index] = value
        states = self.states(np.where(self.is_log, np.maximum(carried, _FLOOR), carried))
        return stacked(function(np.moveaxis(states, -1, 0), parameters), carried.shape[:-1])
