"""A formula for the best harvest, where there is a short one.

At a steady state of x' = f(x, E), Pontryagin's conditions for the objective P and the discount rate δ are
λ(∂f/∂x - δ) + ∂P/∂x = 0 and λ·∂f/∂E + ∂P/∂E = 0 (Clark, Mathematical Bioeconomics). They have a solution λ only if
a bordered determinant is zero. With δ = 0 that is the condition for the greatest steady P. It joins f = 0 as one
more equation for each effort, and `symbolic_equilibria` solves them all.
"""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from fishlib.effort import BestEffort
from fishlib.equations import Equations, is_defined, per_capita
from fishlib.model import Model
from fishlib.reporting.letters import own_letters
from fishlib.reporting.matching import agrees, gives
from fishlib.reporting.parts import FORMULAS_SHARE, JACOBIAN_SHARE, Parts
from fishlib.steady.symbolic import SymbolicEquilibrium, symbolic_equilibria
from fishlib.tidying import tidied
from fishlib.typesetting import LINE_WIDTH, width

OBJECTIVE = sp.Symbol("objective")
_MOST_STATES = 3  # with more, the algebra takes all its time and seldom ends in anything short
_WHAT = "A formula for the best harvest"
_WIDEST = LINE_WIDTH - 12  # it must fit on one line beside its name
_EASY = LINE_WIDTH // 2  # a formula that can be taken in at a glance


def objective_formula(model: Model, objective: str | sp.Expr) -> sp.Expr:
    """The objective at a steady state, in the model's own symbols. Raises `ModelError` for an unknown name."""
    formula = model.expression(objective) if isinstance(objective, str) else objective
    if isinstance(objective, str):  # a definition may hold a delay, which a steady state does not feel
        formula = formula.replace(
            lambda part: isinstance(part, AppliedUndef), lambda part: sp.Symbol(part.func.__name__)
        )
    names = {s: s.name if s.name in model.states else model.parameter_name(s.name) for s in formula.free_symbols}
    return formula.xreplace({symbol: sp.Symbol(name) for symbol, name in names.items()})


def optimum_formulas(
    model: Model, objective: sp.Expr, best: BestEffort, seconds: float, parts: Parts
) -> list[tuple[sp.Basic | None, sp.Basic]]:
    """The efforts, the states and the objective, as far as each has a short formula that gives the number found."""
    discount = own_letters(model).discount if best.discount else sp.S.Zero
    values = {name: value for name, value in model.values.items() if name not in best.efforts}
    if best.discount:
        values[discount.name] = sp.Float(best.discount)
    present = {name: size for name, size in best.state.items() if size}
    if len(present) > _MOST_STATES:
        return []
    point = present | best.efforts
    arguments = model.equations, objective, tuple(present), tuple(best.efforts), discount
    if (system := parts.attempt_within(JACOBIAN_SHARE * seconds, _WHAT, _conditions, *arguments)) is None:
        return []
    problem = replace(model, equations=system, values=values, start={}, history={})
    solutions = symbolic_equilibria(problem, seconds=FORMULAS_SHARE * seconds)
    if not solutions.complete and "did not finish" in solutions.notes[0]:
        parts.left_out.append(f"{_WHAT}: time ran out. Allow more with report(model, seconds=...).")
    solution = next((item for item in solutions if gives(problem, item, point)), None)
    if solution is None or solution.polynomials:
        return []
    lines = parts.attempt_within(FORMULAS_SHARE * seconds, _WHAT, _short, solution, objective, best.lost) or []
    if not any(formula.free_symbols for _, formula in lines):
        return []  # they would only repeat the numbers
    known = point | {OBJECTIVE.name: best.value}
    return list(lines) if all(agrees(formula, known[name.name], values | point) for name, formula in lines) else []


def _conditions(
    equations: Equations, objective: sp.Expr, present: Sequence[str], efforts: Sequence[str], discount: sp.Expr
) -> Equations | None:
    """Equations whose "equilibria" are the candidates for the best. The absent states stay at zero."""
    zeros = {sp.Symbol(name): sp.S.Zero for name in equations.states if name not in present}
    states = [sp.Symbol(name) for name in present]
    rates = [equations.steady_rhs[equations.states.index(name)].xreplace(zeros) for name in present]
    column = sp.Matrix([*rates, objective.xreplace(zeros)])
    if not present or not is_defined(column):
        return None
    slopes = column.jacobian(states)
    for i, state in enumerate(states):
        if (growth := per_capita(rates[i], state)) is not None:  # it is zero here, which shortens everything
            rates[i], slopes[i, i] = growth, state * growth.diff(state)
        slopes[i, i] -= discount
    bordered = [slopes.row_join(column.diff(sp.Symbol(name))).det(method="berkowitz") for name in efforts]
    return Equations((*present, *efforts), sp.ImmutableMatrix([*rates, *bordered]))


def _short(solution: SymbolicEquilibrium, objective: sp.Expr, lost: Sequence[str]) -> list[tuple[sp.Symbol, sp.Expr]]:
    """The formulas in the order of solving. One that would be long is given in terms of those before it."""
    lines: dict[sp.Symbol, sp.Expr] = {}
    unknowns = set(map(sp.Symbol, solution.state))
    for name, step in solution.steps.items():
        formula = min(tidied(solution.state[name]), solution.state[name], key=width)
        if width(formula) > _EASY:
            formula = min(formula, tidied(sp.factor(step)), key=width)
        if width(formula) <= _WIDEST and formula.free_symbols & unknowns <= lines.keys():
            lines[sp.Symbol(name)] = formula
    if lines.keys() == unknowns:
        known = {sp.Symbol(name): whole for name, whole in solution.state.items()}
        value = tidied(objective.xreplace(known | dict.fromkeys(map(sp.Symbol, lost), sp.S.Zero)))
        if width(value) <= _EASY:
            lines[OBJECTIVE] = value
    return list(lines.items())
