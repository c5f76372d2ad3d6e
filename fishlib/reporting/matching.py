"""Which formulas belong to which numbers."""

import cmath
from collections.abc import Mapping

import sympy as sp

from fishlib.model import Model
from fishlib.steady.symbolic import SymbolicEquilibrium

_AGREEMENT = 1e-6  # relative; an optimum is flat, so its place is known to only about half the digits of a float
_ROUNDING = 1e-12  # as a share of the largest state, for a formula that should give zero


def agrees(formula: sp.Expr, value: float, numbers: Mapping[str, float | sp.Expr], floor: float = 0.0) -> bool:
    """Whether the formula gives this value. ``floor`` is a difference that is too small to count."""
    return abs(_evaluated(formula, numbers) - value) <= _AGREEMENT * abs(value) + floor


def gives(model: Model, formulas: SymbolicEquilibrium, state: Mapping[str, float]) -> bool:
    """Whether the formulas give this state at the model's values."""
    if formulas.free:
        return False
    numbers = {**model.values, **state}
    for polynomial in formulas.polynomials.values():
        terms = [_evaluated(term, numbers) for term in sp.Add.make_args(polynomial)]
        if not abs(sum(terms)) <= _AGREEMENT * sum(map(abs, terms)):
            return False
    floor = _ROUNDING * max(map(abs, state.values()))
    return all(agrees(step, state[name], numbers, floor) for name, step in formulas.steps.items())


def _evaluated(formula: sp.Expr, numbers: Mapping[str, float | sp.Expr]) -> complex:
    value = sp.Add(formula.xreplace({sp.Symbol(name): sp.N(number, 30) for name, number in numbers.items()}))
    return complex(value) if value.is_number and value.is_finite else cmath.nan
