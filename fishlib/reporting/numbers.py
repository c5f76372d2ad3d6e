"""The report's analysis at the model's values."""

from collections.abc import Iterator, Sequence

import numpy as np
import sympy as sp

from fishlib.display import cell, symbol_text
from fishlib.model import Model
from fishlib.reporting.algebra import readable
from fishlib.reporting.blocks import Block, Formulas, Heading, Paragraph, Table
from fishlib.reporting.letters import own_letters
from fishlib.routh import characteristic_coefficients, routh_hurwitz
from fishlib.steady.results import Equilibria, Equilibrium
from fishlib.typesetting import rounded

MOST_DETAILED = 16
_LARGEST_TABLE = 10


def overview_blocks(found: Equilibria) -> Iterator[Block]:
    """Every equilibrium in one table, the families, and whether the list is complete."""
    if found:
        rows = [[i, cell(item.state).plain, item.kind] for i, item in enumerate(found, 1)]
        yield Table(["No.", "State", "Kind"], rows)
    elif not found.limits:
        yield Paragraph("No isolated non-negative equilibrium was found.")
    if found.limits:
        yield from _limit_blocks(found)
    for family in found.families:
        yield Paragraph(f"There is a family of equilibria, with {', '.join(map(symbol_text, family.free))} free:")
        yield from readable([(None, equation) for equation in (*family.equations, *family.conditions)])
    proof = ["Exact elimination shows that there is no other non-negative equilibrium."] if found.complete else []
    yield Paragraph(" ".join([*proof, *found.notes]))


def _limit_blocks(found: Equilibria) -> Iterator[Block]:
    opening = "There are also" if found else "No ordinary equilibrium was found, but there are"
    yield Paragraph(f"{opening} states where a ratio is 0/0 and the rates tend to zero. They have no Routh table.")
    words = {True: "stable", False: "unstable", None: "undecided"}
    yield Table(["0/0 state", "Stability"], [[cell(item.state).plain, words[item.stable]] for item in found.limits])
    for item in found.limits:
        if item.stable is not None:  # the notes say why the others are undecided
            yield Paragraph(f"At {cell(item.state).plain}: {item.reason}")


def equilibrium_blocks(model: Model, index: int, item: Equilibrium) -> Iterator[Block]:
    """The Jacobian, polynomial, Routh table, eigenvalues and verdict at one equilibrium."""
    yield Heading(f"Equilibrium {index}: {item.kind}", 3)
    yield Paragraph(f"At {cell(item.state).plain}{', and at zero delay' if model.equations.delayed else ''}:")
    if np.isfinite(item.jacobian).all() and len(item.state) <= _LARGEST_TABLE:
        coefficients = characteristic_coefficients(item.jacobian)
        letters = own_letters(model)
        unknown, degree = letters.eigenvalue, len(item.state)
        polynomial = unknown**degree + sum(rounded(float(c)) * unknown**n for n, c in enumerate(coefficients[:0:-1]))
        matrix = [(sp.Symbol(letters.jacobian), rounded(sp.ImmutableMatrix(item.jacobian), 4))] if degree <= 5 else []
        yield Formulas([*matrix, (sp.S.Zero, polynomial)])
        yield from _routh_blocks(coefficients, item, has_delay=bool(model.equations.delayed))
    word = "rightmost characteristic roots" if model.equations.delayed else "eigenvalues"
    listed = f"The {word} are {cell(item.eigenvalues).plain}. " if item.eigenvalues.size else ""
    yield Paragraph(f"{listed}Verdict: {item.kind}; {item.reason}")


def _routh_blocks(coefficients: Sequence[sp.Expr], item: Equilibrium, has_delay: bool) -> Iterator[Block]:
    table = routh_hurwitz(coefficients)
    roots = np.linalg.eigvals(item.jacobian) if has_delay else item.eigenvalues
    on_axis = np.abs(roots.real) <= (1e-12 * np.abs(roots).max() if has_delay else 0)
    if (table.right, table.axis) != ((roots.real[~on_axis] > 0).sum(), on_axis.sum()):
        yield Paragraph("A root is on or so near the imaginary axis that rounding would decide a Routh table.")
        return
    yield Table(*table.layout("Routh row"))
    yield Paragraph(" ".join([*table.notes, table.verdict]))
