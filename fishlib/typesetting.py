"""Formulas as LaTeX, in the order a person would write them and broken to fit a page."""

import re
from typing import Any

import numpy as np
import sympy as sp
from sympy.printing.latex import LatexPrinter, greek_letters_set

LINE_WIDTH = 72  # typeset characters that fit on one line of a notebook
_EIGENVALUE = sp.Symbol("lambda")


class _Unknown(sp.Symbol):
    """A polynomial's variable, which is printed after its coefficient."""


def ordered_terms(total: sp.Expr | sp.Poly) -> list[sp.Expr]:
    """A polynomial's terms by falling power; any other sum's with gains before losses."""
    if isinstance(total, sp.Poly):
        powers = [(c, _Unknown(str(total.gen)) ** n) for (n,), c in total.terms()]
        return [term for c, power in powers for term in (ordered_terms(c) if power == 1 else [c * power])]
    terms = total.as_ordered_terms()
    if any(term.as_coeff_exponent(_EIGENVALUE)[1] for term in terms if term.has(_EIGENVALUE)):
        return sorted(terms, key=lambda term: (term.has(sp.exp), -term.as_powers_dict()[_EIGENVALUE]))
    return sorted(terms, key=lambda term: term.as_coeff_Mul()[0].is_negative is True)


def _factor_order(factor: sp.Expr) -> tuple[int, Any]:
    """Numbers, Greek, small letters, capitals, x y z, brackets, functions, and λ: parameters tend to lead."""
    base = factor.base if factor.is_Pow and factor.exp.is_Integer else factor
    if base.is_Symbol:
        stem = re.split(r"[0-9_^]", base.name)[0]
        rank = (
            7
            if isinstance(base, _Unknown) or stem == "lambda"
            else 1
            if stem in greek_letters_set
            else 4
            if stem in "xyz"
            else 2 + stem.isupper()
        )
    else:
        rank = 0 if base.is_Number else 5 if base.is_Add else 8 if isinstance(base, sp.exp) else 6
    return rank, sp.default_sort_key(base)


class _Printer(LatexPrinter):
    def _print_Add(self, total: sp.Expr, order: str | None = None) -> str:
        parts = [f"\\left({self._print(t)}\\right)" if t.is_Add else self._print(t) for t in ordered_terms(total)]
        return " ".join([parts[0], *(part if part.startswith("-") else f"+ {part}" for part in parts[1:])])

    def _print_Poly(self, polynomial: sp.Poly) -> str:
        return self._print_Add(polynomial) if polynomial.is_univariate else self._print(polynomial.as_expr())

    def _print_Mul(self, product: sp.Expr) -> str:
        coefficient, factors = product.as_coeff_mul(rational=False)
        differences = [f for f in factors if f.is_Add and any(term.as_coeff_Mul()[0] < 0 for term in f.args)]
        if coefficient < 0 and differences:  # -r(d - a) reads better as r(a - d)
            coefficient, factors = -coefficient, [-f if f is differences[-1] else f for f in factors]
        numbers = (abs(coefficient.p), coefficient.q) if coefficient.is_Rational else (abs(coefficient), 1)
        above, below = ([sp.S(number)] * (number != 1) for number in numbers)
        for factor in sorted(factors, key=_factor_order):
            if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
                below.append(factor.base**-factor.exp)
            else:
                above.append(factor)
        sign = "- " * bool(coefficient < 0)
        if not below:
            return sign + self._product(above, is_alone=not sign)
        return rf"{sign}\frac{{{self._product(above, True)}}}{{{self._product(below, True)}}}"

    def _product(self, factors: list[sp.Expr], is_alone: bool) -> str:
        if len(factors) == 1 and is_alone:
            return str(self._print(factors[0]))
        parts = [rf"\left({self._print(f)}\right)" if f.is_Add or f.is_Mul else self._print(f) for f in factors]
        return " ".join(r"\cdot " * (i > 0 and part[0].isdigit()) + part for i, part in enumerate(parts)) or "1"

    def _print_Float(self, number: sp.Float) -> str:
        mantissa, _, exponent = f"{float(number):.15g}".partition("e")
        return mantissa + (rf" \times 10^{{{int(exponent)}}}" if exponent else "")

    def _print_Derivative(self, derivative: sp.Derivative) -> str:
        if derivative.expr.is_Symbol and derivative.derivative_count == 1:
            return rf"\frac{{d {self._print(derivative.expr)}}}{{d {self._print(derivative.variables[0])}}}"
        return str(super()._print_Derivative(derivative))


def latex(expression: Any) -> str:
    """LaTeX for a SymPy object, or a tuple of them."""
    return str(_Printer({"ln_notation": True}).doprint(expression))


def rounded(value: Any, digits: int = 6) -> Any:
    """A formula, number, tuple or array as a SymPy object whose floats have ``digits`` significant digits."""
    if isinstance(value, tuple | list):
        return sp.Tuple(*(rounded(item, digits) for item in value))
    if isinstance(value, str):
        raise TypeError(f"Expected a formula or a number, not the text {value!r}.")
    if isinstance(value, sp.Poly) and not value.as_expr().has(sp.Float):
        return value
    value = value.as_expr() if isinstance(value, sp.Poly) else value
    value = sp.ImmutableMatrix(value) if isinstance(value, np.ndarray) else sp.sympify(value, strict=True)
    if isinstance(value, sp.Expr) and value.is_number and value.has(sp.Float):
        value = value.evalf()
    return value.xreplace({item: sp.Float(f"{float(item):.{digits}g}") for item in value.atoms(sp.Float)})


def typeset_width(tex: str) -> int:
    """A rough width of typeset LaTeX, in characters."""
    tex = re.sub(r"\\left|\\right|\s", "", tex)
    while True:
        simpler = re.sub(r"[_^]\{([^{}]*)\}", r"\1", tex)
        simpler = re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", lambda m: " " + max(m[1], m[2], key=typeset_width), simpler)
        simpler = re.sub(r"\\(?:sqrt|ln|exp)\{([^{}]*)\}", r" vv\1", simpler)
        if simpler == tex:
            break
        tex = simpler
    tex = re.sub(rf"\\(?:{'|'.join(sorted(greek_letters_set, key=len, reverse=True))}|[A-Za-z]+)", "x", tex)
    return len(re.sub(r"[{} ]", "", tex)) + len(re.findall(r"[-+=]", tex))


def width(expression: sp.Basic) -> int:
    """A rough width of the typeset expression, in characters."""
    size = sum(1 for _, _ in zip(sp.preorder_traversal(expression), range(800), strict=False))
    return typeset_width(latex(expression)) if size < 800 else 100 * LINE_WIDTH


def fits(expression: sp.Basic, room: int = LINE_WIDTH) -> bool:
    """Whether a formula can be read: one line, or a few for a sum, which can be broken."""
    if isinstance(expression, sp.Add | sp.Poly):
        return width(expression) <= 4 * room and all(width(term) <= room for term in ordered_terms(expression))
    return width(expression) <= room


def split_sum(expression: Any, room: int = LINE_WIDTH) -> list[list[Any]]:
    """The terms on each line. Anything but a sum is one term."""
    is_sum = isinstance(expression, sp.Add) or (isinstance(expression, sp.Poly) and expression.is_univariate)
    lines: list[list[Any]] = [[]]
    used = 0
    for term in ordered_terms(expression) if is_sum else [expression]:
        size = width(term) + 2 if is_sum else 0
        if lines[-1] and used + size > room:
            lines.append([])
            used = 0
        lines[-1].append(term)
        used += size
    return lines


def wrapped_latex(expression: Any, room: int = LINE_WIDTH) -> str:
    """LaTeX for the right side of an aligned equation, in several lines if need be."""
    lines = [[latex(term) for term in line] for line in split_sum(expression, room)]
    signed = [" ".join(tex if tex.startswith("-") else f"+ {tex}" for tex in line) for line in lines]
    return " \\\\\n&\\quad ".join(signed).removeprefix("+ ")
