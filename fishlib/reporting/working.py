"""The report's working at the model's own values: the model, its equilibria and their stability."""

from collections.abc import Iterator

import sympy as sp

from fishlib.corners import corners_in
from fishlib.display import cell, symbol_text
from fishlib.model import Model
from fishlib.reporting import algebra, numbers, unknown
from fishlib.reporting.blocks import Block, Formulas, Heading, Paragraph, Section, Table
from fishlib.reporting.letters import own_letters
from fishlib.reporting.matching import gives
from fishlib.reporting.parts import FORMULAS_SHARE, JACOBIAN_SHARE, STABILITY_SHARE, Parts
from fishlib.reporting.wording import listed
from fishlib.runs.history import Function
from fishlib.steady.results import Equilibria
from fishlib.steady.symbolic import SymbolicEquilibria, SymbolicEquilibrium, symbolic_equilibria
from fishlib.typesetting import rounded


def model_blocks(model: Model) -> Iterator[Block]:
    """The equations and values, as they were understood."""
    yield Heading("The model")
    time_symbol = sp.Symbol("t")
    rates = zip(model.equations.variables, model.rhs, strict=True)
    yield Formulas([(sp.Derivative(state, time_symbol), rate) for state, rate in rates])
    for name, past in model.history.items():
        if isinstance(past, Function):
            yield Paragraph(f"Before t = 0, {symbol_text(name)} follows a Python function.")
        else:
            yield from (Paragraph("Before t = 0:"), Formulas([(sp.Symbol(name), rounded(past))]))
    names = dict.fromkeys([*model.states, *model.values, *model.parameters])
    values = {
        **dict.fromkeys(model.states, "state"),
        **{name: cell(value, 10).plain for name, value in model.values.items()},
    }
    rows = [[sp.Symbol(name), values.get(name, "none"), model.comments.get(name, "")] for name in names]
    columns = 3 if any(row[2] for row in rows) else 2
    yield Table(["Name", "Value", "Meaning"][:columns], [row[:columns] for row in rows])
    yield from map(Paragraph, model.notes)


def symbolic_blocks(model: Model, found: Equilibria | None, parts: Parts, seconds: float) -> Iterator[Block]:
    """The equilibria, the Jacobian and the conditions for stability, in symbols."""
    letters = own_letters(model)
    jacobian = parts.attempt_within(
        JACOBIAN_SHARE * seconds, "The Jacobian in symbols", algebra.jacobian_blocks, model.equations, letters
    )
    formulas = symbolic_equilibria(model, seconds=FORMULAS_SHARE * seconds)
    if formulas.complete:
        yield from _formula_blocks(model, formulas, found)
    else:
        parts.left_out += formulas.notes
    if jacobian:
        yield from (Heading("The Jacobian"), *jacobian)
        if model.equations.switches:
            yield Paragraph("Here sgn(u) is 1 or -1, the sign of u. On a corner, where u = 0, there is no Jacobian.")
    patterns = list(dict.fromkeys(tuple(x != 0 for x in item.state.values()) for item in (*formulas, *(found or ()))))
    if len(patterns) > numbers.MOST_DETAILED:
        parts.left_out.append(f"Stability in symbols is given for only {numbers.MOST_DETAILED} sets of species.")
    arguments = model.equations, patterns[-numbers.MOST_DETAILED :], letters
    what = "Stability in symbols"
    if patterns and (
        blocks := parts.attempt_within(STABILITY_SHARE * seconds, what, algebra.stability_blocks, *arguments)
    ):
        yield Heading(f"{what} at zero delay" if model.equations.delayed else what)
        yield Paragraph("Each state stands for its value at the equilibrium. The equilibrium equations are used.")
        yield from blocks


def _formula_blocks(model: Model, formulas: SymbolicEquilibria, found: Equilibria | None) -> Iterator[Block]:
    yield Heading("Equilibria as formulas")
    nothing = "Where the equations are defined, no equilibrium is non-negative for positive parameters."
    yield Paragraph(" ".join(formulas.notes) if formulas else nothing)
    if found is not None and found.limits:
        yield Paragraph("Formulas leave out the states where a ratio is 0/0. Those are listed with the numbers below.")
    for title, item in _titled(model, formulas, found):
        yield Heading(title, 3)
        if lines := item.formulas():
            yield Formulas(lines)
        if conditions := item.readable_conditions():
            words = "It exists, and is non-negative, when:" if model.equations.switches else "It is non-negative when:"
            yield from (Paragraph(words), Formulas([(None, item) for item in conditions]))
        yield from map(Paragraph, item.remarks())
        if not item.conditions:
            yield Paragraph("It always exists.")


def _titled(
    model: Model, formulas: SymbolicEquilibria, found: Equilibria | None
) -> Iterator[tuple[str, SymbolicEquilibrium]]:
    """The formulas, in the order and with the numbers that their equilibria have in the rest of the report."""
    if found is None:
        yield from ((f"Case {index}", item) for index, item in enumerate(formulas, 1))
        return
    matches = [[i for i, point in enumerate(found, 1) if gives(model, item, point.state)] for item in formulas]
    for indices, item in sorted(zip(matches, formulas, strict=True), key=lambda pair: (not pair[0], pair[0])):
        if indices:
            yield f"{'Equilibria' if indices[1:] else 'Equilibrium'} {listed(map(str, indices))}", item
        else:
            yield "A family of equilibria" if item.free else "An equilibrium for other values", item


def unknown_section(model: Model, parts: Parts, seconds: float) -> Section:
    """If just one parameter has no value, the values of it at which each equilibrium is stable."""
    if (reduced := unknown.with_lone_unknown(model)) is None:
        return Section()
    what = f"Stability as {symbol_text(reduced.parameters[0])} varies"
    if corners_in(reduced.rhs):
        parts.left_out.append(f"{what}: Routh's conditions are not solved across abs, min or max. Use continuation.")
        return Section()
    cases = symbolic_equilibria(reduced, seconds=FORMULAS_SHARE * seconds)
    if not cases.complete:
        parts.left_out.append(f"{what}: it needs formulas for the equilibria. {' '.join(cases.notes)}")
        return Section()
    arguments = reduced.equations, tuple(cases), own_letters(model)
    if (solved := parts.attempt_within(STABILITY_SHARE * seconds, what, unknown.solved_section, *arguments)) is None:
        return Section()
    title = f"{what}, at zero delay" if model.equations.delayed else what
    opening: list[Block] = [Paragraph(f"{title}, by Routh's conditions:")] if solved.answer else []
    return Section(opening, [Heading(title)]) + solved


def numeric_blocks(model: Model, found: Equilibria, parts: Parts) -> Iterator[Block]:
    """Each equilibrium, with its Routh table and verdict."""
    yield Heading("Equilibria at these values")
    yield from numbers.overview_blocks(found)
    for index, item in enumerate(found[: numbers.MOST_DETAILED], 1):
        yield from numbers.equilibrium_blocks(model, index, item)
    if len(found) > numbers.MOST_DETAILED:
        parts.left_out.append(f"Routh tables are given for only the first {numbers.MOST_DETAILED} equilibria.")
