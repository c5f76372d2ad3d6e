"""`equilibria`: exact elimination where it applies and finishes, a numerical search otherwise."""

from collections.abc import Callable
from typing import Any

from fishlib.budget import Result, within
from fishlib.model import Model
from fishlib.steady.elimination import TooHard
from fishlib.steady.exact import solve_exactly
from fishlib.steady.polynomials import NotRational, steady_rates
from fishlib.steady.results import Equilibria, Solutions
from fishlib.steady.search import search
from fishlib.steady.stability import judge


def equilibria(model: Model, nonnegative: bool = True, *, seconds: float = 5.0) -> Equilibria:
    """The equilibria at the model's values, each with its eigenvalues and verdict.

    A polynomial or rational model is solved by exact elimination, which finds every real equilibrium and none
    at a pole. Any other model is searched numerically, and the result says that it may be incomplete.

    Parameters
    ----------
    nonnegative
        Leave out equilibria with a negative state.
    seconds
        Time allowed for the elimination, after which the search takes over for at most half as long.
    """
    found = solve(model, nonnegative, seconds)
    points = sorted(found.points, key=lambda point: (sum(map(bool, point)), [not x for x in point], point))
    return Equilibria(tuple(judge(model, points)), tuple(found.families), found.complete, tuple(found.notes))


def eliminate(seconds: float, function: Callable[..., Result], *problem: Any) -> Result:
    """Run an elimination here while it stays small, and otherwise again under a time limit."""
    try:
        return function(*problem, True)
    except TooHard:
        return within(seconds, function, *problem, False)


def solve(model: Model, nonnegative: bool, seconds: float) -> Solutions:
    """The points and families, without their stability."""
    _ = model.parameter_floats  # names any missing value
    problem = steady_rates(model), model.equations.variables, dict(model.values), nonnegative
    try:
        return eliminate(seconds, solve_exactly, *problem)
    except NotRational:
        return search(model, nonnegative, seconds / 2)
    except TimeoutError:
        found = search(model, nonnegative, seconds / 2)
        found.notes.insert(0, f"Exact elimination did not finish within {seconds:.3g} s.")
        return found
