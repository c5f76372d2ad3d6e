"""Limits on a model's size, checked before SymPy is given work that it could not finish."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from fishlib.errors import LimitError, ModelError, Place

MAX_CHARACTERS = 100_000
MAX_TOKENS = 10_000
MAX_MARKS = 25_000  # words, numbers and signs, including those that are passed over
MAX_CELLS = 4_000
MAX_STATES = 50
MAX_NESTING = 30
MAX_FUNCTION_NESTING = 4
MAX_DEGREE = 60
MAX_NODES = 5_000
MAX_DIGITS = 300
_LARGEST = 10**MAX_DIGITS
_TOO_LONG = f"This makes a number of more than {MAX_DIGITS} digits, which is the limit. Rescale the model."


class Measure(NamedTuple):
    nodes: int
    depth: int
    degree: float
    function_depth: int
    fault: str


@lru_cache(maxsize=20_000)
def measure(expression: sp.Expr) -> Measure:
    """The size of a formula once its definitions are written out."""
    if expression.is_Atom:
        return Measure(1, 0, int(expression.is_Symbol), 0, _atom_fault(expression))
    parts = [measure(part) for part in expression.args]
    if expression.is_Pow and expression.exp.is_Rational:
        degree = parts[0].degree * abs(float(expression.exp))
    else:
        degree = (sum if expression.is_Mul else max)([part.degree for part in parts])
    is_function = expression.is_Function or (expression.is_Pow and not expression.exp.is_Integer)
    return Measure(
        1 + sum(part.nodes for part in parts),
        1 + max(part.depth for part in parts),
        degree,
        max(part.function_depth for part in parts) + is_function,
        next((part.fault for part in parts if part.fault), ""),
    )


def _atom_fault(atom: sp.Expr) -> str:
    if atom.is_Rational and max(abs(atom.p), atom.q) > _LARGEST:
        return _TOO_LONG
    if atom in (sp.zoo, sp.nan, sp.oo, -sp.oo):
        return "This divides by zero or takes the logarithm of zero. Check the numbers."
    return "This is not a real number. Check the signs." if atom is sp.I else ""


def checked(expression: sp.Expr, place: Place) -> sp.Expr:
    """``expression`` itself, if it is finite and within every limit."""
    size = measure(expression)
    if size.fault:
        raise ModelError(size.fault, place)
    for amount, limit, what in (
        (size.nodes, MAX_NODES, "symbols and operations"),
        (size.depth, 3 * MAX_NESTING, "levels of operations"),
        (size.degree, MAX_DEGREE, "factors in one term (its degree)"),
        (size.function_depth, MAX_FUNCTION_NESTING, "functions or roots inside one another"),
    ):
        if amount > limit:
            raise LimitError(f"This formula has more {what} than the limit of {limit}. Simplify it.", place)
    return expression


def check_sum(terms: Sequence[sp.Expr], place: Place) -> None:
    """Refuse fractions whose common denominator would take too long to reach."""
    common = 1
    for term in terms:
        common = math.lcm(common, *(getattr(part.as_coeff_Mul()[0], "q", 1) for part in sp.Add.make_args(term)))
        if common > _LARGEST:
            raise LimitError(_TOO_LONG, place)


def check_power(base: sp.Expr, exponent: sp.Expr, place: Place) -> None:
    """Refuse a power that SymPy would take too long to work out exactly."""
    if base.is_number and not exponent.is_Integer and base.evalf().is_negative:
        raise ModelError("This power of a negative number is not real. Check the signs.", place)
    constant = exponent.as_independent(*exponent.free_symbols, as_Add=True)[0] if exponent.free_symbols else exponent
    size = abs(constant.evalf())
    numbers = [max(abs(atom.p), atom.q) for atom in base.atoms(sp.Rational)]
    bits = max(numbers, default=1).bit_length()
    if not size <= 3 * MAX_DIGITS or size * bits > 20 * MAX_DIGITS:
        raise ModelError(
            f"This power is too large: the limits are degree {MAX_DEGREE} and {MAX_DIGITS} digits. Rescale the model.",
            place,
        )
    has_number = any(factor.is_number and abs(factor) != 1 for factor in sp.Mul.make_args(base))
    if constant.is_Rational and has_number and constant.q * bits > 10_000:
        raise ModelError("This exponent has too many decimals to keep exact. Make it a named parameter.", place)


def check_exponential(argument: sp.Expr, place: Place) -> None:
    """Refuse an exponential that is too large, including the powers that SymPy makes of exp(n*log(a))."""
    for term in sp.Add.make_args(argument):
        if term.is_number and not abs(term.evalf()) < 2.3 * MAX_DIGITS:
            raise ModelError(f"This exponential is past the limit of {MAX_DIGITS} digits. Rescale the model.", place)
    if argument.has(sp.log):
        coefficients = argument.atoms(sp.Rational)
        if any(max(abs(number.p), number.q) > 1000 for number in coefficients):
            raise ModelError("Numbers this long cannot stand beside a log inside exp. Make them parameters.", place)
