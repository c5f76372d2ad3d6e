"""SymPy expressions as fast Python functions, compiled once for all parameter values."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, Literal

import sympy as sp

from fishlib.equations import Equations


@lru_cache(maxsize=512)
def compile_function(
    equations: Equations, expressions: sp.ImmutableMatrix, backend: Literal["math", "numpy"] = "math"
) -> Callable[..., list[Any]]:
    """Return ``f(states, parameters)``, which lists the entries of ``expressions`` row by row.

    Arguments are in the order of ``equations.states`` and ``equations.parameters``. If the expressions hold
    delayed states, a third argument gives their values in the order of ``equations.delayed``.
    """
    groups = {"u": list(equations.variables), "p": [sp.Symbol(name) for name in equations.parameters]}
    delayed = [item.term for item in equations.delayed]
    if delayed and expressions.has(*delayed):
        groups["d"] = delayed
    # Every name is replaced, so none of a user's text reaches the generated source.
    arguments = [[sp.Symbol(f"{prefix}{i}") for i in range(len(group))] for prefix, group in groups.items()]
    renamed = {
        old: new
        for group, fresh in zip(groups.values(), arguments, strict=True)
        for old, new in zip(group, fresh, strict=True)
    }
    if strangers := expressions.xreplace(dict.fromkeys(delayed, sp.Symbol(equations.states[0]))).free_symbols - set(
        renamed
    ):
        raise ValueError(f"The model has no {', '.join(sorted(map(str, strangers)))}.")
    return sp.lambdify(arguments, list(expressions.xreplace(renamed)), modules=backend, docstring_limit=0)
