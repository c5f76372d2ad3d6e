"""SymPy expressions as fast Python functions, compiled once for all parameter values."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import sympy as sp
from sympy.printing.numpy import NumPyPrinter
from sympy.printing.pycode import MpmathPrinter

from fishlib.equations import Equations
from fishlib.precise import mp

Backend = Literal["math", "numpy", "mpmath"]
Compiled = Callable[..., list[Any]]
# What the math backend raises where a formula is undefined. A negative base gives a complex power, then TypeError.
UNDEFINED = (ArithmeticError, ValueError, TypeError)


def compile_groups(
    groups: Sequence[Sequence[sp.Expr]],
    expressions: Iterable[sp.Expr],
    backend: Backend,
    preludes: Sequence[tuple[sp.Expr, sp.Expr]] = (),
) -> Compiled:
    """A function that takes one sequence for each group of symbols and lists the values of ``expressions``.

    Each prelude is a symbol and the formula, in the arguments, that is assigned to it first.
    """
    # Every name is replaced, so none of a user's text reaches the generated source.
    arguments = [[sp.Symbol(f"a{g}_{i}") for i in range(len(group))] for g, group in enumerate(groups)]
    renamed = {old: arguments[g][i] for g, group in enumerate(groups) for i, old in enumerate(group)}
    renamed |= {old: sp.Symbol(f"b{i}") for i, (old, _) in enumerate(preludes)}
    bodies = [sp.S(expression).xreplace(renamed) for expression in expressions]
    used = set().union(*(body.free_symbols for body in bodies))
    if strangers := used - set(renamed.values()):
        raise ValueError(f"The model has no {', '.join(sorted(map(str, strangers)))}.")
    first = [(renamed[old], formula.xreplace(renamed)) for old, formula in preludes if renamed[old] in used]

    def assignments(expressions: list[sp.Expr]) -> tuple[list[Any], list[sp.Expr]]:
        shared, rest = sp.cse(expressions, order="none")
        return first + shared, rest

    # For NumPy, a namespace of only what is needed: lambdify would otherwise import every submodule.
    options: dict[str, Any] = {"modules": backend}
    if backend == "numpy":
        options = _numpy_options()
    elif backend == "mpmath":
        options = _precise_options()
    return sp.lambdify(arguments, bodies, cse=assignments, docstring_limit=0, **options)


def _numpy_options() -> dict[str, Any]:
    used = (
        "exp",
        "expm1",
        "log",
        "sqrt",
        "sin",
        "cos",
        "tan",
        "tanh",
        "abs",
        "sign",
        "e",
        "pi",
        "minimum",
        "maximum",
        "heaviside",
    )
    names = {name: getattr(np, name) for name in used}
    return {"modules": [names], "printer": NumPyPrinter({"fully_qualified_modules": False, "inline": True})}


def _precise_options() -> dict[str, Any]:
    names = {name: getattr(mp, name) for name in dir(mp) if not name.startswith("_")}
    return {"modules": [names], "printer": MpmathPrinter({"fully_qualified_modules": False, "inline": True})}


@lru_cache(maxsize=512)
def compile_function(equations: Equations, expressions: sp.ImmutableMatrix, backend: Backend = "math") -> Compiled:
    """Return ``f(states, parameters)``, which lists the entries of ``expressions`` row by row.

    Arguments are in the order of ``equations.states`` and ``equations.parameters``.
    """
    return compile_groups([equations.variables, equations.parameter_symbols], expressions, backend)
