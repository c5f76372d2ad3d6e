"""A rational model's steady-state equations as polynomials with integer coefficients."""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import sympy as sp
from sympy.polys.rings import PolyElement, PolyRing

from fishlib.errors import ModelError
from fishlib.model import Model
from fishlib.steady.elimination import TooHard

_ROUNDED_DIGITS = 80


class NotRational(Exception):
    """A state stands inside a function or under a fractional power."""


class Polynomials(NamedTuple):
    """The equilibria are where all ``numerators`` vanish and no ``denominators`` do.

    The ring's generators are the unknowns and then stand-ins for ``constants``: the parameters, and any
    functions of them.
    """

    numerators: tuple[PolyElement, ...]
    denominators: tuple[PolyElement, ...]
    constants: tuple[sp.Expr, ...] = ()
    is_exact: bool = True


def steady_rates(model: Model, keep: str = "") -> sp.ImmutableMatrix:
    """The steady right-hand sides, with whole-number exponents put in: x^n is a polynomial when n is 2."""
    rates = model.equations.steady_rhs
    whole = {
        symbol: model.values[symbol.name]
        for symbol in _exponent_symbols(rates)
        if symbol.name != keep and model.values.get(symbol.name, sp.S.Half).is_Integer
        if abs(model.values[symbol.name]) <= 20
    }
    return rates.xreplace(whole) if whole else rates


@lru_cache(maxsize=128)
def _exponent_symbols(rates: sp.ImmutableMatrix) -> frozenset[sp.Symbol]:
    return frozenset().union(*(power.exp.free_symbols for power in rates.atoms(sp.Pow)))


@lru_cache(maxsize=128)
def as_polynomials(rates: sp.ImmutableMatrix, unknowns: tuple[sp.Symbol, ...], guarded: bool = False) -> Polynomials:
    """Clear the denominators, and remember every one that was written, even if it cancels."""
    constants = sorted({leaf for rate in rates for leaf in _leaves(rate, unknowns)}, key=sp.default_sort_key)
    generators = [*unknowns, *(constant for constant in constants if constant not in unknowns)]
    ring = PolyRing([f"g{i}" for i in range(len(generators))], sp.ZZ)
    denominators: list[PolyElement] = []

    def times(left: PolyElement, right: PolyElement) -> PolyElement:
        if guarded and len(left) * len(right) > 20_000:
            raise TooHard
        return left * right

    def fraction(expression: sp.Expr) -> tuple[PolyElement, dict[PolyElement, int]]:
        """A numerator, and the factors below it with their powers."""
        if expression in generators:
            return ring.gens[generators.index(expression)], {}
        if expression.is_Rational:
            return ring(expression.p), {ring(expression.q): 1}
        if expression.is_Pow:
            (above, below), power = fraction(expression.base), int(expression.exp)
            if power < 0:
                denominators.append(above)
                above, below = product(below), {above: 1}
            return product({above: abs(power)}), {factor: n * abs(power) for factor, n in below.items()}
        parts = [fraction(part) for part in expression.args]
        combine = sum if expression.is_Mul else max
        common = {f: combine([below.get(f, 0) for _, below in parts]) for _, below in parts for f in below}
        if expression.is_Mul:
            total = ring.one
            for above, _ in parts:
                total = times(total, above)
            return total, common
        scaled = (times(a, product({f: n - below.get(f, 0) for f, n in common.items()})) for a, below in parts)
        return sum(scaled, ring.zero), common

    def product(powers: Mapping[PolyElement, int]) -> PolyElement:
        total = ring.one
        for factor, power in powers.items():
            for _ in range(power):
                total = times(total, factor)
        return total

    numerators = tuple(fraction(rate)[0] for rate in rates)
    return Polynomials(numerators, tuple(dict.fromkeys(denominators)), tuple(generators[len(unknowns) :]))


def _leaves(expression: sp.Expr, unknowns: tuple[sp.Symbol, ...]) -> set[sp.Expr]:
    if expression.is_Rational:
        return set()
    if expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer):
        return set().union(*(_leaves(part, unknowns) for part in expression.args))
    if not expression.is_Symbol and expression.has(*unknowns):
        raise NotRational
    return {expression}


def with_numbers(polynomials: Polynomials, values: Mapping[str, sp.Expr]) -> Polynomials:
    """The same polynomials in the unknowns alone. An irrational constant is rounded, and `is_exact` says so."""
    numbers, is_exact = [], True
    for constant in polynomials.constants:
        value = values[constant.name] if constant.is_Symbol else constant
        if not value.is_Rational:
            value = value.evalf(_ROUNDED_DIGITS, subs={s: values[s.name] for s in value.free_symbols})
            if not value.is_real or (value and not 1e-300 < abs(value) < 1e300):
                raise ModelError(f"With these values, {constant} is not a real number of usable size.")
            value = sp.Rational(value)
            is_exact &= value.q == 1
        numbers.append(Fraction(value.p, value.q))
    count = polynomials.numerators[0].ring.ngens - len(numbers)
    ring = PolyRing([f"g{i}" for i in range(count)], sp.ZZ)

    def evaluated(polynomial: PolyElement) -> PolyElement:
        terms: dict[tuple[int, ...], Fraction] = {}
        for powers, coefficient in polynomial.items():
            term = math.prod((x**n for x, n in zip(numbers, powers[count:], strict=True) if n), start=Fraction(1))
            terms[powers[:count]] = terms.get(powers[:count], 0) + int(coefficient) * term
        scale = math.lcm(*(term.denominator for term in terms.values()))
        return ring.from_dict({powers: int(term * scale) for powers, term in terms.items()})

    denominators = tuple(map(evaluated, polynomials.denominators))
    if not all(denominators):
        zeros = ", ".join(f"{name} = 0" for name, value in values.items() if value == 0)
        raise ModelError(f"With these values the model divides by zero{f' ({zeros})' if zeros else ''}.")
    return Polynomials(tuple(map(evaluated, polynomials.numerators)), denominators, (), is_exact)
