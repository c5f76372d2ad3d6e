"""The variables that are actually integrated.

A state with x' = x·g is carried as u = log|x|, so it keeps its sign and survives troughs below the smallest
float. A state that provably cannot turn negative has its error measured against its own present size. Any
other state is left alone, and may cross zero.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from fishlib.compiled import Backend, Compiled, compile_groups
from fishlib.equations import TIME, Equations, is_defined, per_capita, vanishing_form

LOG_OF_LARGEST = 690.0  # a little below the logarithm of the largest float
FLOOR = 1e-100  # below this, a non-negative state that is not carried as a logarithm is no longer resolved


@dataclass(frozen=True, eq=False)
class Coordinates:
    """``is_log`` and ``is_nonnegative`` are masks over the states; the second leaves out the first."""

    equations: Equations
    rates: tuple[sp.Expr, ...]
    is_log: np.ndarray
    is_nonnegative: np.ndarray
    start_signs: np.ndarray
    _compiled: dict[tuple[Any, ...], Compiled] = field(default_factory=dict)

    def function(self, backend: Backend, early: tuple[int, ...] = ()) -> Compiled:
        """``f(u, parameters)``, or with delays ``f(u, parameters, delayed u)``. Any time follows the parameters.

        The delayed terms numbered in ``early`` are given as they are, since a history may have no logarithm.
        """
        if (key := ("rates", backend, early)) not in self._compiled:
            self._compiled[key] = self._compile(self.rates, backend, early)
        return self._compiled[key]

    def switches(self, early: tuple[int, ...] = ()) -> Compiled:
        """Like `function` for NumPy, but it gives the formulas that are zero on the corners."""
        if (key := ("switches", early)) not in self._compiled:
            self._compiled[key] = self._compile(self.equations.switches, "numpy", early)
        return self._compiled[key]

    def _compile(self, formulas: Sequence[sp.Expr], backend: Backend, early: tuple[int, ...]) -> Compiled:
        equations, size = self.equations, len(self.equations.states)
        terms = [*equations.variables, *(item.term for item in equations.delayed)]
        owners = [*equations.states, *(item.state for item in equations.delayed)]
        carried, preludes = list(terms), []
        for position, index in enumerate(map(equations.states.index, owners)):
            if self.is_log[index] and position - size not in early:
                carried[position] = sp.Dummy()
                preludes.append((terms[position], int(self.start_signs[index]) * sp.exp(carried[position])))
        constants = (*equations.parameter_symbols, TIME) if equations.is_seasonal else equations.parameter_symbols
        groups = [carried[:size], constants, carried[size:]][: 3 if equations.delayed else 2]
        return compile_groups(groups, formulas, backend, preludes)

    def from_states(self, states: np.ndarray) -> np.ndarray:
        """States, one row each, as integration variables."""
        carried = np.array(states, dtype=float)
        carried[self.is_log] = np.log(np.abs(np.where(states == 0, 1.0, states)))[self.is_log]
        return carried

    def to_states(self, carried: np.ndarray) -> np.ndarray:
        """The inverse of `from_states`."""
        states = carried.copy()
        with np.errstate(over="ignore"):
            states[self.is_log] = self.start_signs[self.is_log, None] * np.exp(carried[self.is_log])
        noise = self.is_nonnegative[:, None] & (states < 0) & (states > -1e6 * FLOOR)
        states[noise] = 0
        return states

    def tolerances(self, start: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
        """Relative and absolute bounds on one step's error, shaped like ``start`` (states by runs)."""
        size = np.abs(start)
        smallest = np.where(size > 0, size, np.inf).min(axis=0)
        scale = np.minimum(1, np.where(size > 0, size, smallest))
        absolute = np.where(self.is_nonnegative[:, None], FLOOR, 1e-3 * tolerance * scale)
        is_log = np.broadcast_to(self.is_log[:, None], start.shape)
        return np.where(is_log, 1e-13, tolerance), np.where(is_log, tolerance, absolute)


def signs(values: Sequence[Any]) -> tuple[int, ...]:
    """The sign of each value; of an array, the sign of its least entry."""
    least = [float(value.min() if isinstance(value, np.ndarray) else value) for value in values]
    return tuple((value > 0) - (value < 0) for value in least)


@lru_cache(maxsize=256)
def coordinates(
    equations: Equations,
    parameter_signs: tuple[int, ...],
    start_signs: tuple[int, ...],
    once_negative: frozenset[str] = frozenset(),
) -> Coordinates:
    """Choose the variables for runs whose parameters and starts have these signs.

    ``once_negative`` names the states whose history goes below zero.
    """
    states = equations.variables
    zeros = {p: sp.S.Zero for p, sign in zip(equations.parameter_symbols, parameter_signs, strict=True) if sign == 0}
    growth = [per_capita(rate, state) for rate, state in zip(equations.rhs, states, strict=True)]
    # x*(1 - h/x) has the factor x, yet it can cross zero: g must stay finite there.
    is_log = [
        g is not None and is_defined(g.xreplace({**zeros, x: sp.S.Zero})) for g, x in zip(growth, states, strict=True)
    ]
    rates = tuple(
        (g if sign else sp.S.Zero) if logged else _accurate(rate, x)
        for rate, x, g, logged, sign in zip(equations.rhs, states, growth, is_log, start_signs, strict=True)
    )
    kept = _nonnegative_states(equations, parameter_signs, start_signs, is_log, once_negative)
    is_nonnegative = [name in kept and not logged for name, logged in zip(equations.states, is_log, strict=True)]
    return Coordinates(equations, rates, np.array(is_log), np.array(is_nonnegative), np.array(start_signs))


def _accurate(rate: sp.Expr, state: sp.Symbol) -> sp.Expr:
    exact = vanishing_form(rate, state) if rate.has(sp.exp) else None
    return rate if exact is None else exact


def _nonnegative_states(
    equations: Equations,
    parameter_signs: tuple[int, ...],
    start_signs: tuple[int, ...],
    is_log: list[bool],
    once_negative: frozenset[str],
) -> set[str]:
    """The largest set of states none of which can decrease from zero while all of them are non-negative."""
    kept = {name for name, sign in zip(equations.states, start_signs, strict=True) if sign >= 0}
    known = {
        symbol: sp.Dummy(positive=True)
        for symbol, sign in zip(equations.parameter_symbols, parameter_signs, strict=True)
        if sign >= 0
    }
    known[TIME] = sp.Dummy(positive=True)
    known |= {item.term: sp.Dummy() for item in equations.delayed}
    while True:
        terms = [sp.Symbol(name) for name in kept]
        terms += [item.term for item in equations.delayed if item.state in kept - once_negative]
        signed = known | {term: sp.Dummy(positive=True) for term in terms}
        lost = {
            name
            for name, rate, logged in zip(equations.states, equations.rhs, is_log, strict=True)
            if name in kept and not logged and not rate.xreplace(signed | {sp.Symbol(name): sp.S.Zero}).is_nonnegative
        }
        if not lost:
            return kept
        kept -= lost
