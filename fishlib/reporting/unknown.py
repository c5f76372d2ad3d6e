"""Routh's conditions solved for the one parameter that has no value. It runs under a time budget."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from fishlib.display import symbol_text
from fishlib.equations import Equations, is_defined
from fishlib.inequalities import NotSolved, allowed_values, in_words, where_positive
from fishlib.model import Model
from fishlib.reporting.algebra import readable
from fishlib.reporting.blocks import Block, Heading, Paragraph, Points, Section
from fishlib.reporting.letters import Letters
from fishlib.reporting.wording import listed
from fishlib.routh import routh_hurwitz
from fishlib.steady.symbolic import SymbolicEquilibrium


def with_lone_unknown(model: Model) -> Model | None:
    """The model at zero delay with its values put in, if just one parameter is then left."""
    values = {sp.Symbol(name): value for name, value in model.values.items()}
    equations = Equations(model.states, model.equations.steady_rhs.xreplace(values))
    if len(equations.parameters) != 1 or not is_defined(equations.rhs):
        return None
    return replace(model, equations=equations, values={})


def solved_section(equations: Equations, cases: Sequence[SymbolicEquilibrium], letters: Letters) -> Section:
    """For each equilibrium, the positive values of the parameter at which it exists and is stable."""
    (name,) = equations.parameters
    blocks: list[Block] = [
        Paragraph(f"Every other parameter has its value, and {symbol_text(name)} is taken to be positive.")
    ]
    if not cases:
        blocks.append(Paragraph("No formula gives a non-negative equilibrium."))
    answers = []
    for case in cases:
        present = [symbol_text(state) for state, value in case.state.items() if value != 0]
        which = f"steady state with {listed(present)}" if present else "steady state with every state at zero"
        blocks.append(Heading(f"A {which}", 3))
        blocks += readable(case.formulas())
        try:
            if when := _solve(equations, case, letters, blocks):
                answers.append(f"A {which} is stable {when}.")
        except NotSolved as reason:
            blocks.append(Paragraph(f"Not solved for {symbol_text(name)}: {reason}. Give it a value to get numbers."))
            answers.append(f"For a {which}, the conditions could not be solved.")
    return Section([Points(list(dict.fromkeys(answers)))] if answers else [], blocks)


def _solve(equations: Equations, case: SymbolicEquilibrium, letters: Letters, blocks: list[Block]) -> str:
    """Add the working to ``blocks``, and return when the case is stable, in words, if it ever is."""
    (parameter,) = equations.parameter_symbols
    unknown = sp.Symbol(symbol_text(parameter.name), positive=True)
    if case.free:
        raise NotSolved("this is a family of equilibria")
    if case.polynomials or not all(value.is_rational_function(parameter) for value in case.state.values()):
        raise NotSolved("this equilibrium is a root of a quadratic or a higher equation")
    point = {sp.Symbol(name): value for name, value in case.state.items()}
    exists = where_positive([value.xreplace({parameter: unknown}) for value in point.values() if value != 0], unknown)
    if exists is sp.EmptySet:
        blocks.append(Paragraph(f"No positive {unknown} makes these stocks positive."))
        return ""
    jacobian = equations.jacobian.xreplace(point).applyfunc(sp.cancel)
    if not is_defined(jacobian):
        raise NotSolved("the Jacobian is undefined here")
    variable = letters.eigenvalue
    coefficients = [sp.factor(coefficient) for coefficient in jacobian.charpoly(sp.Dummy()).all_coeffs()]
    blocks += readable([(sp.S.Zero, sp.Add(*(c * variable**n for n, c in enumerate(reversed(coefficients)))))])
    table = routh_hurwitz([coefficient.xreplace({parameter: unknown}) for coefficient in coefficients])
    blocks.append(Paragraph(f"It exists {_range_words(exists, unknown)}."))
    if table.stable is None and table.stable_set is None:
        raise NotSolved("Routh's conditions are beyond the exact method")
    stable = exists if table.stable else sp.EmptySet
    if table.stable is None:
        stable = exists & table.stable_set
    if stable is not sp.EmptySet:
        blocks.append(Paragraph(f"By Routh-Hurwitz, it is stable {_range_words(stable, unknown)}."))
        return _range_words(stable, unknown)
    if not table.right and table.notes:  # the table needed a special step, so a root may stay on the axis
        blocks.append(
            Paragraph("Routh's conditions never hold. Where no root has a positive real part, they do not decide.")
        )
    else:
        blocks.append(Paragraph("By Routh-Hurwitz, it is never stable."))
    return ""


def _range_words(values: sp.Set, unknown: sp.Symbol) -> str:
    if values == allowed_values(unknown):
        return f"for every positive {unknown}"
    return f"when {in_words(values, unknown)}"
